"""Whether some β ≠ 0 has Uβ ≥ 0, in which case a probit posterior is improper.

Σ log(1 + Uβ) has a maximum exactly when there is no such β. It is self-concordant, so a Newton
decrement below 1 anywhere proves that it has one (Nesterov, "Introductory lectures on convex
optimization"). SciPy's ``nnls`` could decide too, but hears no stop for seconds on a large U.
"""

import numpy as np

from course.core.types import Floats

_FAR = 1e11  # no row is below −1, so with one this high the worst violation is rounding error
_MAX_STEPS = 500


def separated(U: Floats) -> bool:
    """``U`` has full rank and one row per observation, negated where the outcome is zero."""
    margin, ones = np.ones(len(U)), np.ones(len(U))
    for _ in range(_MAX_STEPS):
        scaled = U / margin[:, None]
        growth = scaled @ np.linalg.lstsq(scaled, ones, rcond=1e-15)[0]
        if growth @ growth < 0.25:
            return False
        margin *= 1 + _step_length(growth) * growth
        if margin.max() > _FAR:
            break
    return True


def _step_length(growth: Floats) -> float:
    """Start from the damped step, which is always safe, and double it while that pays."""
    length = 1 / (1 + float(np.linalg.norm(growth)))
    while length < 8 and 2 * length * growth.min() > -0.9:
        if np.log1p(2 * length * growth).sum() <= np.log1p(length * growth).sum():
            break
        length *= 2
    return length
