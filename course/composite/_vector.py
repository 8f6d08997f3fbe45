"""Arithmetic written so that the compiler can do several numbers at a time.

These are compiled into the kernels that call them, and cached with those.
"""

import math

import numba
import numpy as np

from course.core.types import Floats, Ints

_LOG2_HIGH, _LOG2_LOW = 0.693147180369123816490, 1.90821492927058770002e-10
_ROUNDER = 1.5 * 2**52 + 1023  # adding this leaves a rounded, biased exponent in the last bits
_TAYLOR = tuple(1 / math.factorial(power) for power in range(14))


@numba.njit(fastmath={"contract"}, forceinline=True)
def exp(x: float) -> float:
    """eˣ as 2ᵏeʳ, to rounding error for |x| ≤ 700 and constant beyond.

    ``math.exp`` is a call that takes one number at a time, and would be half of a fit's cost.
    """
    x = min(max(x, -700.0), 700.0)
    rounded = np.float64(x * (1 / math.log(2)) + _ROUNDER)
    k = rounded - _ROUNDER
    r, c = x - k * _LOG2_HIGH - k * _LOG2_LOW, _TAYLOR
    r2 = r * r
    r4 = r2 * r2  # the series in four parts, none of which waits for another
    low = c[2] + c[3] * r + r2 * (c[4] + c[5] * r)
    middle = c[6] + c[7] * r + r2 * (c[8] + c[9] * r)
    high = c[10] + c[11] * r + r2 * (c[12] + c[13] * r)
    total = 1 + (r + r2 * (low + r4 * (middle + r4 * high)))
    return total * np.int64(rounded.view(np.int64) << 52).view(np.float64)


@numba.njit(fastmath={"reassoc", "contract"})
def dot(a: Floats, b: Floats, c: Floats) -> float:
    """Σ abc, in any order."""
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k] * c[k]
    return total


@numba.njit(fastmath={"reassoc", "contract"})
def add_by_unit(a: Floats, b: Floats, first: int, bounds: Ints, totals: Floats) -> None:
    """Add Σ ab over ``bounds[i]:bounds[i + 1]`` to ``totals[first + i]``."""
    for i in range(len(bounds) - 1):
        total = 0.0
        for k in range(np.uint64(bounds[i]), np.uint64(bounds[i + 1])):  # unsigned: no wraparound
            total += a[k] * b[k]
        totals[first + i] += total
