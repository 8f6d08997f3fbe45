"""Small arguments that several of the hazard functions share."""

from typing import Any

import numpy as np

from course.core import checks


def read_interval(support: Any) -> tuple[float, float]:
    """A pair of finite numbers in increasing order."""
    ends = checks.floats("support", support)
    if ends.shape != (2,) or not np.isfinite(ends).all() or ends[0] >= ends[1]:
        raise ValueError(f"support must be two finite times (L, R) with L < R, not {support!r}.")
    return float(ends[0]), float(ends[1])


def check_span(span: float) -> None:
    """Refuse a unit of time whose powers would overflow."""
    if not 1e-50 < span < 1e50:
        raise ValueError(f"The support is {span:g} long. Use another unit of time.")
