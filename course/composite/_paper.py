"""The simulation study of Huang, Ning, Reid and Chen."""

from concurrent.futures import Executor
from functools import lru_cache, partial
from itertools import product

import numpy as np
import pandas as pd

from course.composite import _statistics, _testing
from course.composite._case_control import CaseControl
from course.composite._paper_design import EACH, checked, subjects
from course.core import streams
from course.core.study import study
from course.core.types import Ints, Seed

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


def paper_replicate(seed: Seed, *, strata: int = 200, beta3: float = 0.0) -> dict[str, float]:
    """Simulate the paper's design once, fit x and x², and run the three asymptotic tests.

    The numbers are those of :func:`simulate_case_control`, :func:`case_control` and
    :meth:`Fit.tests` in turn, without the tables and input checks between them.

    Args:
        seed: A whole number or a generator, such as the one that ``course.study`` passes.
        strata, beta3: As for :func:`simulate_case_control`.

    Returns:
        The statistics ``matrix``, ``ratio`` and ``max``, and their p-values ``matrix_p``,
        ``ratio_p`` and ``max_p``.

    Reference:
        Huang, Ning, Reid and Chen, *On specification tests for composite likelihood inference*.
    """
    strata, beta3 = checked(strata, beta3, fewest=4)
    X = subjects(strata, beta3, streams.generator(seed))
    model = CaseControl(X, *_design(strata), ("x", "x2"), _PLAIN)
    found = _testing.statistics(model, model.estimate(), "observed")
    names = ("matrix", "ratio", "max", "matrix_p", "ratio_p", "max_p")
    return dict(zip(names, found.values + found.p_values, strict=True))


def paper_table(
    *, replicates: int = 5000, seed: Seed = None, executor: Executor | None = None
) -> pd.DataFrame:
    """Rerun the paper's Table 1. The printed figures do not reproduce; both are returned.

    Args:
        replicates: For each of the twelve designs.
        seed, executor: As for ``course.study``.

    Returns:
        A row for each ``strata``, ``beta3``, ``level`` and ``test``, with the percentage
        ``rejected``, its Monte Carlo error ``mcse``, the number of ``failed`` replicates, and the
        percentage ``printed`` in the paper.

    Reference:
        Huang, Ning, Reid and Chen, *On specification tests for composite likelihood inference*.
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


@lru_cache(maxsize=4)
def _design(strata: int) -> tuple[Ints, Ints]:
    """The strata's sizes and their numbers of cases."""
    return np.full(strata, 2 * EACH), np.full(strata, EACH)


def _rejections(rng: np.random.Generator, strata: int, beta3: float) -> dict[tuple[int, str], bool]:
    found = paper_replicate(rng, strata=strata, beta3=beta3)
    cells = product(_LEVELS, _statistics.TESTS)
    return {(level, test): found[f"{test}_p"] < level / 100 for level, test in cells}
