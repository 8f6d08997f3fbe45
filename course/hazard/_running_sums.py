"""The smoother's sums, ``c @ w`` and ``c**2 @ v``, without forming the weights c.

Inside its window a kernel is a polynomial in the event's time x. So its sum over a window needs
only Σw, Σwx, Σwx², … over that window, and each of those is the difference of two running totals.
The work grows with the events plus the grid's times; the plain sum's grows with their product.
"""

from typing import Any, NamedTuple

import numpy as np

from course.core.jit import helper, inlined, kernel
from course.core.types import Floats
from course.hazard._kernels import Shape, last_factor, polynomial, window

_FEW_EVENTS = 16  # these are added one by one, which gives an exact zero where one is due
_LOOK_AHEAD = 4


class _Sum(NamedTuple):
    steps: Floats  # w or v
    totals: Floats  # [j, k] holds Σ step·xᵏ over j events; the last row is for working
    result: Floats


def running_sums(
    shape: Shape, t: Floats, b: float | Floats, T: Floats, w: Floats, v: Floats | None = None
) -> tuple[Floats, Floats]:
    """The estimate and its variance at each t; without v the second is empty. Sort t and T."""
    degree = max(2 * shape.family, 1)
    estimate = _Sum(w, np.empty((len(T) + 2, degree + 1)), np.empty(len(t)))
    variance = _Sum(w, np.empty((0, 0)), np.empty(0))
    if v is not None:
        variance = _Sum(v, np.empty((len(T) + 2, 2 * degree + 1)), np.empty(len(t)))
    _fill_sums(shape, t, np.full(len(t), b, dtype=np.float64), T, estimate, variance)
    return estimate.result, np.maximum(variance.result, 0.0, out=variance.result)


@inlined
def _slide(shape: Shape, m: int, t: Floats, b: Floats, T: Floats, w: _Sum, v: _Sum) -> None:
    """Move the window along the grid, with the kernel of family m."""
    degree, with_variance = 2 * m if m else 1, len(v.result) > 0
    drift = 1.0 if m < 2 else 0.25  # high powers lose their digits sooner
    first, last, start, stop, centre, unit = 0, 0, 0, 0, 0.0, 0.0
    for i in range(len(t)):
        q, sign, behind, ahead = window(shape, t[i], b[i])
        first, last = _count_up_to(T, t[i], behind, first), _count_up_to(T, t[i], ahead, last)
        per_time, estimate, variance = sign / b[i], 0.0, 0.0
        level, slope = last_factor(m, q)
        if last - first <= _FEW_EVENTS:
            for j in range(first, last):
                K = polynomial(m, q, level, slope, (t[i] - T[j]) * per_time)
                estimate += K * w.steps[j]
                variance += K * K * v.steps[j]
        else:
            # Totals from a distant origin would cancel catastrophically. So they start afresh,
            # with x = (T − centre)/unit, whenever the window outruns them or shrinks.
            middle, half = t[i] + (ahead + behind) / 2, (ahead - behind) / 2
            if (
                first < start
                or last > stop
                or abs(middle - centre) > drift * unit
                or half < 0.8 * unit
            ):
                centre, unit = middle + 0.9 * drift * half, half
                start = _bisect(T, t[i], behind - 0.1 * half)
                stop = _bisect(T, t[i], ahead + 2 * drift * half)
                _add_up(w, degree, T, start, stop, centre, unit)
                if with_variance:
                    _add_up(v, 2 * degree, T, start, stop, centre, unit)
            # The lesson's z is z[0] + z[1]·x.
            rows, z = (first - start, last - start), ((t[i] - centre) * per_time, -unit * per_time)
            estimate = _from_totals(w.totals, rows, z, m, 1, q, level, slope)
            if with_variance:
                variance = _from_totals(v.totals, rows, z, m, 2, q, level, slope)
        w.result[i] = estimate * abs(per_time)
        if with_variance:
            v.result[i] = variance * per_time * per_time


@inlined
def _add_up(
    of: _Sum, degree: int, T: Floats, start: int, stop: int, centre: float, unit: float
) -> None:
    for k in range(degree + 1):
        of.totals[0, k] = 0.0
    for j in range(stop - start):
        x, term = (T[start + j] - centre) * (1 / unit), of.steps[start + j]
        for k in range(degree + 1):
            of.totals[j + 1, k] = of.totals[j, k] + term
            term *= x


@inlined
def _from_totals(
    totals: Floats,
    rows: tuple[int, int],
    z: tuple[float, float],
    m: int,
    power: int,
    q: float,
    level: float,
    slope: float,
) -> Any:
    """Σ K₊(q, z[0] + z[1]·x)^power · step, over the events between two rows of the totals."""
    factors, S = 2 * m if m else 1, totals[len(totals) - 1]
    for k in range(power * factors + 1):
        S[k] = totals[rows[1], k] - totals[rows[0], k]  # Σ step·xᵏ over the window
    if m == 1:  # Epanechnikov's kernel is a0 + a1·x + a2·x²
        a0, a2 = (1 + z[0]) * (level + slope * z[0]), slope * z[1] * z[1]
        a1 = (level + slope + 2 * slope * z[0]) * z[1]
        total = a0 * S[0] + a1 * S[1] + a2 * S[2]
        if power == 2:
            total = a0 * total + a1 * (a0 * S[1] + a1 * S[2] + a2 * S[3])
            total += a2 * (a0 * S[2] + a1 * S[3] + a2 * S[4])
        return total
    # In general, multiply the steps by the kernel's linear factors, one at a time. Each uses up
    # the highest power that is left, until only the plain sum remains.
    for used in range(power * factors):
        factor = used if used < factors else used - factors
        if factor == 0:
            constant, linear = level + slope * z[0], slope * z[1]
        elif factor <= m:
            constant, linear = 1 + z[0], z[1]
        else:
            constant, linear = q - z[0], -z[1]
        for k in range(power * factors - used):
            S[k] = constant * S[k] + linear * S[k + 1]
    return S[0]


@kernel
def _fill_sums(shape: Shape, t: Floats, b: Floats, T: Floats, w: _Sum, v: _Sum) -> None:
    if shape.family == 1:  # a constant lets the compiler unroll the default kernel's loops
        _slide(shape, 1, t, b, T, w, v)
    else:
        _slide(shape, shape.family, t, b, T, w, v)


@inlined
def _count_up_to(T: Floats, t: float, offset: float, guess: int) -> int:
    """How many events have T − t ≤ offset. On a fine grid that is just beyond the last answer."""
    if guess == 0 or T[guess - 1] - t <= offset:
        limit = guess + 3 * _LOOK_AHEAD
        while guess < limit and guess + _LOOK_AHEAD <= len(T):
            passed = 0
            for k in range(_LOOK_AHEAD):  # with no branch to mispredict
                passed += T[guess + k] - t <= offset
            guess += passed
            if passed < _LOOK_AHEAD:
                return guess
    return _bisect(T, t, offset)


@helper
def _bisect(T: Floats, t: float, offset: float) -> int:
    low, high = 0, len(T)
    while low < high:
        middle = (low + high) // 2
        if T[middle] - t <= offset:
            low = middle + 1
        else:
            high = middle
    return low
