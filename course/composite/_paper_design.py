"""The case-control design that Huang, Ning, Reid and Chen simulate."""

import math

import numpy as np
import pandas as pd

from course.composite._vector import exp
from course.core import checks, streams
from course.core.jit import kernel
from course.core.types import Floats, Seed

MAX_STRATA = 1_000_000
EACH = 5  # cases in a stratum, and controls
_STRATA_AT_ONCE = 50_000  # a fraction of a second, so that the stop button is heard
_POOL = 256  # subjects drawn at a time


def simulate_case_control(
    strata: int = 200, *, beta3: float = 0.0, seed: Seed = None
) -> pd.DataFrame:
    """Simulate the paper's case-control study, with five cases and five controls per stratum.

    A subject has x uniform on (0, 5) and log odds ``α + 2x − 0.5x² + beta3 x³`` of being a case.
    Each stratum's α is uniform on (−2.5, −2). For any other design, use :meth:`Fit.simulate`.

    Args:
        strata: How many.
        beta3: The cubic term, from −10 to 10. A fit of x and x² alone is right only if it is 0.
        seed: A whole number or a generator.

    Returns:
        A table with columns ``stratum``, ``case``, ``x`` and ``x2``, the square of x.

    Reference:
        Huang, Ning, Reid and Chen, *On specification tests for composite likelihood inference*.
    """
    X = subjects(*checked(strata, beta3), streams.generator(seed))
    stratum, place = np.divmod(np.arange(len(X)), 2 * EACH)
    case = (place < EACH).astype(np.int64)
    return pd.DataFrame({"stratum": stratum, "case": case, "x": X[:, 0], "x2": X[:, 1]})


def checked(strata: int, beta3: float, fewest: int = 1) -> tuple[int, float]:
    beta3 = checks.number("beta3", beta3)
    if abs(beta3) > 10:  # further out, cases or controls are too rare to wait for
        raise ValueError(f"beta3 must lie between −10 and 10, not {beta3:g}.")
    return checks.count("strata", strata, minimum=fewest, maximum=MAX_STRATA), beta3


def subjects(strata: int, beta3: float, rng: np.random.Generator) -> Floats:
    if strata <= _STRATA_AT_ONCE:
        return _fill_strata(strata, beta3, rng)
    remaining = range(strata, 0, -_STRATA_AT_ONCE)
    return np.vstack([_fill_strata(min(left, _STRATA_AT_ONCE), beta3, rng) for left in remaining])


@kernel
def _fill_strata(strata: int, beta3: float, rng: np.random.Generator) -> Floats:
    """Recruit subjects until each stratum is full. Rows hold x and x², cases first."""
    X, recruits = np.empty((2 * EACH * strata, 2)), np.empty((2, EACH + 1))
    pool, hurdle, used = np.empty(_POOL), np.empty(_POOL), _POOL
    for i in range(strata):
        baseline, cases, controls = math.exp(-2.5 + 0.5 * rng.random()), 0, 0
        while cases + controls < 2 * EACH:
            if used == _POOL:
                _recruit(pool, hurdle, beta3, rng)
                used = 0
            x, is_case, used = pool[used], hurdle[used] < baseline, used + 1
            # Writing to both lists and advancing one avoids a branch that cannot be predicted.
            recruits[0, cases] = recruits[1, controls] = x
            cases, controls = min(cases + is_case, EACH), min(controls + 1 - is_case, EACH)
        for k in range(2 * EACH):
            x = recruits[k // EACH, k % EACH]
            X[2 * EACH * i + k, 0], X[2 * EACH * i + k, 1] = x, x * x
    return X


@kernel
def _recruit(pool: Floats, hurdle: Floats, beta3: float, rng: np.random.Generator) -> None:
    """Draw each subject's x, and the value of exp(α) above which the subject is a case."""
    for k in range(len(pool)):
        pool[k], hurdle[k] = 5 * rng.random(), rng.random()
    for k in range(len(pool)):
        x, u = pool[k], hurdle[k]
        hurdle[k] = u / (1 - u) * exp(-x * (2 + x * (beta3 * x - 0.5)))
