"""The one rule for values that are equal but for rounding error."""

import numpy as np

from course.core.types import Bools, Floats

DOUBLE = 2.0**-26  # 1.5e-8, as in R's survival package
SINGLE = 2.0**-15  # 3e-5: leaves room for a difference of two single-precision numbers
_COARSEST = 1e-3


def tolerance(distances: Floats, *sources: Floats) -> float:
    """How far apart two values may lie and still count as equal.

    It is a small share of the typical distance from the origin: from zero for times, and from the
    limit for a censored response. The share is larger if a source was stored in single precision.
    """
    sizes = np.abs(distances[np.isfinite(distances) & (distances != 0)])
    if not sizes.size:
        return 0.0
    # R takes the mean, which one wild value can inflate until distinct values merge.
    rank = 9 * (sizes.size - 1) // 10
    typical = float(np.partition(sizes, rank)[rank])
    if not (singles := list(filter(_was_single, sources))):
        return typical * DOUBLE
    # A difference of large numbers, such as calendar years, keeps their coarse last digit.
    coarse = min(2 * max(map(_last_digit, singles)), _COARSEST * typical)
    return max(typical * SINGLE, coarse)


def at_limit(values: Floats, limit: Floats) -> Bools:
    """Which values equal their limit, or that limit rounded to single precision."""
    with np.errstate(over="ignore", invalid="ignore"):
        gaps = values - limit
        nearest = np.fmin(np.abs(gaps), np.abs(values - limit.astype(np.float32)))
    return nearest <= tolerance(gaps, values, limit)


def _was_single(values: Floats) -> bool:
    """Judged by the digits, since a conversion to float64 keeps the error and hides the type."""
    with np.errstate(over="ignore", invalid="ignore"):
        if not (values == values.astype(np.float32)).all():
            return False
        return bool((values % 2.0**-8 > 0).any())  # whole numbers and halves are exact anyway


def _last_digit(values: Floats) -> float:
    """The largest power of two that divides every value; 0 if it is too fine to matter."""
    with np.errstate(invalid="ignore"):
        steps = 2.0 ** -np.arange(9, 20)
        return next((step for step in steps if not (values % step > 0).any()), 0.0)
