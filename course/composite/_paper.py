"""The simulation study of Huang, Ning, Reid and Chen."""

import math
from concurrent.futures import Executor
from functools import lru_cache, partial
from itertools import product

import numpy as np
import pandas as pd

from course.composite import _specification
from course.composite._case_control import CaseControl
from course.core import checks, streams
from course.core.jit import helper, kernel
from course.core.stopping import StopGuard
from course.core.study import study
from course.core.types import Floats, Seed

MAX_STRATA = 1_000_000
_EACH = 5  # cases in a stratum, and controls
_ROWS_AT_ONCE = 500_000  # a fraction of a second, so that the stop button is heard
_POOL = 256  # subjects drawn at a time
_PLAIN = np.eye(2)  # x and x² are well enough scaled as they are
_LEVELS = (5, 10)
# The paper's Table 1, in per cent: matrix, ratio and max at level 5%, then at 10%.
_PRINTED = {
    (200, 0.0): (3.6, 4.9, 7.8, 5.8, 9.7, 11.4),
    (200, -0.1): (19.2, 16.6, 27.9, 25.6, 24.1, 35.5),
    (200, -0.25): (29.2, 24.2, 39.8, 37.3, 32.0, 47.6),
    (200, -0.5): (33.6, 27.1, 43.8, 41.7, 35.9, 51.4),
    (400, 0.0): (3.4, 4.6, 6.9, 5.3, 9.5, 10.3),
    (400, -0.1): (29.8, 21.5, 41.3, 38.1, 30.3, 50.0),
    (400, -0.25): (47.5, 32.3, 58.9, 56.2, 41.1, 67.0),
    (400, -0.5): (53.9, 37.5, 63.8, 61.9, 46.9, 71.2),
    (600, 0.0): (4.1, 5.2, 6.4, 6.5, 10.2, 9.9),
    (600, -0.1): (43.4, 28.6, 55.4, 52.2, 37.7, 63.8),
    (600, -0.25): (62.9, 40.5, 73.6, 71.3, 50.5, 80.9),
    (600, -0.5): (69.5, 47.2, 78.9, 77.0, 57.1, 84.8),
}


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

    Example:
        >>> from course import composite
        >>> sample = composite.simulate_case_control(50, seed=1)
        >>> print(sample.shape, sample.groupby("case")["x"].mean().round(2).tolist())
        (500, 4) [2.64, 2.1]
    """
    X = _subjects(strata, beta3, seed, fewest=1)
    stratum, place = np.divmod(np.arange(len(X)), 2 * _EACH)
    case = (place < _EACH).astype(np.int64)
    return pd.DataFrame({"stratum": stratum, "case": case, "x": X[:, 0], "x2": X[:, 1]})


def _subjects(strata: int, beta3: float, seed: Seed, *, fewest: int) -> Floats:
    """Each subject's x and x², stratum by stratum, with the cases first."""
    beta3 = checks.number("beta3", beta3)
    if abs(beta3) > 10:  # further out, cases or controls are too rare to wait for
        raise ValueError(f"beta3 must lie between −10 and 10, not {beta3:g}.")
    strata = checks.count("strata", strata, minimum=fewest, maximum=MAX_STRATA)
    X, rng = np.empty((2 * _EACH * strata, 2)), streams.generator(seed)
    for start in range(0, len(X), _ROWS_AT_ONCE):
        _recruit(X[start : start + _ROWS_AT_ONCE].reshape(-1, 2, _EACH, 2), beta3, rng)
    return X


@kernel
def _recruit(X: Floats, beta3: float, rng: np.random.Generator) -> None:
    """Recruit subjects until each stratum i has its cases, X[i, 0], and its controls, X[i, 1]."""
    x, hurdle, k = np.empty(_POOL), np.empty(_POOL), _POOL
    recruits = np.empty((2, _EACH + 1))
    for i in range(len(X)):
        baseline, cases, controls = math.exp(-2.5 + 0.5 * rng.random()), 0, 0
        while cases + controls < 2 * _EACH:
            if k == _POOL:
                _fill_pool(x, hurdle, beta3, rng)
                k = 0
            # Writing to both lists and advancing one avoids a branch that cannot be predicted.
            recruits[0, cases] = recruits[1, controls] = x[k]
            is_case, k = hurdle[k] < baseline, k + 1
            cases, controls = min(cases + is_case, _EACH), min(controls + 1 - is_case, _EACH)
        for group in range(2):
            for j in range(_EACH):
                X[i, group, j, 0], X[i, group, j, 1] = recruits[group, j], recruits[group, j] ** 2


@helper
def _fill_pool(x: Floats, hurdle: Floats, beta3: float, rng: np.random.Generator) -> None:
    """Draw each subject's x, and the value of exp(α) above which the subject is a case."""
    for k in range(_POOL):
        x[k], u = 5 * rng.random(), rng.random()
        hurdle[k] = u / (1 - u)
    for k in range(_POOL):
        hurdle[k] *= math.exp(-x[k] * (2 + x[k] * (beta3 * x[k] - 0.5)))


def paper_replicate(seed: Seed, *, strata: int = 200, beta3: float = 0.0) -> dict[str, float]:
    """Simulate the paper's design once, fit x and x², and run the three asymptotic tests.

    The numbers are those of :func:`simulate_case_control`, :func:`case_control` and
    :meth:`Fit.tests` in turn, without the tables and input checks between them.

    Args:
        seed: A whole number or a generator, such as the one that ``course.study`` passes.
        strata: How many, each of five cases and five controls; at least 4.
        beta3: The true cubic term, from −10 to 10. The fitted model is right only if it is 0.

    Returns:
        The statistics ``matrix``, ``ratio`` and ``max``, and their p-values ``matrix_p``,
        ``ratio_p`` and ``max_p``.

    Reference:
        Huang, Ning, Reid and Chen, *On specification tests for composite likelihood inference*.

    Example:
        >>> from course import composite
        >>> found = composite.paper_replicate(1, strata=400, beta3=-0.25)
        >>> print(round(found["ratio"], 2), round(found["ratio_p"], 3))
        6.01 0.014
    """
    with StopGuard():  # one for all four kernels
        model = _study(strata, beta3, seed)
        start = _typical_estimate(round(float(beta3), 2))  # so that near values share one fit
        if (theta := model.quick_estimate(start)) is None:
            theta = model.estimate()
        gap = _specification.gap_in(model, theta, "observed")
    found = _specification.statistics(gap, model.units, _PLAIN)
    names = ("matrix", "ratio", "max", "matrix_p", "ratio_p", "max_p")
    return dict(zip(names, found.values + _specification.asymptotic_p_values(found), strict=True))


def _study(strata: int, beta3: float, seed: Seed) -> CaseControl:
    X = _subjects(strata, beta3, seed, fewest=4)
    cases = np.full(len(X) // (2 * _EACH), _EACH)
    return CaseControl(X, 2 * cases, cases, ("x", "x2"), _PLAIN)


@lru_cache
def _typical_estimate(beta3: float) -> Floats:
    """From here, Newton's method needs about half the steps that it does from zero."""
    return _study(4000, beta3, seed=0).estimate()


def paper_table(
    *, replicates: int = 5000, seed: Seed = None, executor: Executor | None = None
) -> pd.DataFrame:
    """Rerun the paper's Table 1. The printed figures do not reproduce; both are returned.

    Args:
        replicates: For each of the twelve designs.
        seed: A whole number or a generator.
        executor: Any ``concurrent.futures.Executor``; by default a thread for each core.

    Returns:
        A row for each ``strata``, ``beta3``, ``level`` and ``test``, with the percentage
        ``rejected``, its Monte Carlo error ``mcse``, the number of ``failed`` replicates, and the
        percentage ``printed`` in the paper.

    Reference:
        Huang, Ning, Reid and Chen, *On specification tests for composite likelihood inference*.

    Example:
        >>> from course import composite
        >>> table = composite.paper_table(replicates=4, seed=1)
        >>> print(len(table), *table.loc[0, ["strata", "test", "printed"]])
        72 200 matrix 3.6
    """
    rng, rows = streams.generator(seed), []
    for (strata, beta3), printed in _PRINTED.items():
        replicate = partial(_rejections, strata=strata, beta3=beta3)
        result = study(replicate, replicates=replicates, seed=rng, executor=executor)
        percent = 100 * result.summary()
        for key, rate, error, theirs in zip(
            percent.index, percent["mean"], percent["mcse"], printed, strict=True
        ):
            rows.append((strata, beta3, *key, rate, error, result.failed, theirs))
    columns = ["strata", "beta3", "level", "test", "rejected", "mcse", "failed", "printed"]
    return pd.DataFrame(rows, columns=columns)


def _rejections(rng: np.random.Generator, strata: int, beta3: float) -> dict[tuple[int, str], bool]:
    found = paper_replicate(rng, strata=strata, beta3=beta3)
    cells = product(_LEVELS, _specification.TESTS)
    return {(level, test): found[f"{test}_p"] < level / 100 for level, test in cells}
