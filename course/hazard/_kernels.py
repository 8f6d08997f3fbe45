"""The compiled kernel weights, and their sums over events.

Family m (0 uniform, 1 Epanechnikov, 2 biweight, 3 triweight) has the boundary kernel
K₊(q, z) = (1 + z)^m (q − z)^max(m − 1, 0) (level + slope·z) on −1 ≤ z ≤ q.
"""

from typing import NamedTuple

import numpy as np

from course.core.jit import inlined, kernel
from course.core.types import Floats, Ints

_FEW_EVENTS = 16
_LOOK_AHEAD = 4
_SIMPSON_INTERVALS = 32
_CLOSED = 1e-12  # an event on a window's edge stays inside when the unit of time changes


@kernel
def second_moment(family: int, q: float) -> float:
    if family == 0:
        return (4 * q - q * q - 1) / 6
    if family == 1:
        return (6 * q - 3 * q * q - 1) / 10
    if family == 2:
        return (4 * q - 2 * q * q - 1) / 7
    return (10 * q - 5 * q * q - 3) / 18


@inlined
def _last_factor(family: int, q: float) -> tuple[float, float]:
    """The level and slope of the kernel's last linear factor."""
    r = 1 / (1 + q)
    if family == 0:
        return 4 * r**3 * (1 - q + q * q), 6 * r**3 * (1 - q)
    if family == 1:
        return 6 * r**4 * (3 * q * q - 2 * q + 1), 6 * r**4 * (2 - 4 * q)
    if family == 2:
        return 60 * r**6 * (2 * q * q - 2 * q + 1), 60 * r**6 * (2 - 3 * q)
    return 140 * r**8 * (5 * q * q - 6 * q + 3), 140 * r**8 * (6 - 8 * q)


@inlined
def _value(family: int, q: float, level: float, slope: float, z: float) -> float:
    value = level + slope * z
    if family > 0:
        value *= 1 + z
    for _ in range(family - 1):
        value *= (1 + z) * (q - z)
    return value


@kernel
def tabulate(family: int, q: float, z: Floats) -> Floats:
    level, slope = _last_factor(family, q)
    values = np.zeros(len(z))
    for i in range(len(z)):
        if -1 <= z[i] <= q:
            values[i] = _value(family, q, level, slope, z[i])
    return values


class Shape(NamedTuple):
    """A kernel family and the edges that it corrects; one left alone is at infinity."""

    family: int
    left: float
    right: float
    slack: float = 0.0  # an event this far outside a window is on its edge but for rounding


@inlined
def _position(shape: Shape, t: float, b: float) -> tuple[float, float]:
    """q, and the sign that turns (t − T)/b into the argument of K₊."""
    if t - shape.left < b:
        return max(t - shape.left, 0.0) / b, 1.0
    if shape.right - t < b:
        return max(shape.right - t, 0.0) / b, -1.0
    return 1.0, 1.0


@inlined
def _reach(shape: Shape, q: float, sign: float, b: float) -> tuple[float, float]:
    """The least and greatest T − t in the window. Comparing T with t ± b would lose digits."""
    margin = _CLOSED * b + min(shape.slack, b / 1000)
    short, full = q * b + margin, b + margin
    return (-short, full) if sign > 0 else (-full, short)


@inlined
def _count_up_to(times: Floats, t: float, offset: float, guess: int) -> int:
    """How many events have T − t ≤ offset: just beyond the guess, or else by bisection."""
    low, high = 0, len(times)
    if 0 < guess <= high - _LOOK_AHEAD and times[guess - 1] - t <= offset:
        low = guess
        for k in range(_LOOK_AHEAD):  # counting, with no branch to mispredict
            low += times[guess + k] - t <= offset
        if low < guess + _LOOK_AHEAD:
            return low
    elif high == 0 or times[0] - t > offset:
        return 0
    while low < high:
        middle = (low + high) // 2
        if times[middle] - t <= offset:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _cell_moments(times: Floats, weights: Floats, width: float, degree: int) -> tuple[Ints, Floats]:
    """Where each cell of events starts, and running sums of weight·xᵏ that restart in each.

    x runs from −½ to ½ across a cell. Sums over the whole axis would cancel catastrophically.
    """
    starts = np.empty(len(times) + 1, dtype=np.int64)
    moments = np.empty((len(times), degree + 1))
    cells, anchor = 0, -np.inf
    for j in range(len(times)):
        fresh = times[j] - anchor > width
        if fresh:
            starts[cells], anchor = j, times[j]
            cells += 1
        x, term = (times[j] - anchor) / width - 0.5, weights[j]
        for k in range(degree + 1):
            moments[j, k] = term if fresh else moments[j - 1, k] + term
            term *= x
    starts[cells] = len(times)
    return starts[: cells + 1], moments


class Cells(NamedTuple):
    """Sorted events with their weights, and what `_cell_moments` made of them."""

    times: Floats
    weights: Floats
    starts: Ints
    moments: Floats
    width: float


def into_cells(times: Floats, weights: Floats, width: float, family: int, power: int) -> Cells:
    degree = power * max(2 * family, 1)
    return Cells(times, weights, *_cell_moments(times, weights, width, degree), width)


@kernel
def window_sums(cells: Cells, shape: Shape, power: int, grid: Floats, widths: Floats) -> Floats:
    """Σ (K_t(z)/b)^power · weight at each time of a sorted grid, a cell of events at a time."""
    # Constant degrees let the compiler unroll the default kernel's loops.
    if shape.family == 1 and power == 1:
        return _window_sums(cells, shape, 1, 1, grid, widths)
    if shape.family == 1:
        return _window_sums(cells, shape, 1, 2, grid, widths)
    return _window_sums(cells, shape, shape.family, power, grid, widths)


@inlined
def _window_sums(
    cells: Cells, shape: Shape, family: int, power: int, grid: Floats, widths: Floats
) -> Floats:
    times, weights, starts, moments, width = cells
    factors = max(2 * family, 1)
    sums, held = np.empty(len(grid)), np.empty(power * factors + 1)
    first = last = cell = 0
    for i in range(len(grid)):
        t, b = grid[i], widths[i]
        q, sign = _position(shape, t, b)
        level, slope = _last_factor(family, q)
        behind, ahead = _reach(shape, q, sign, b)
        first = _count_up_to(times, t, behind, first)
        last = _count_up_to(times, t, ahead, last)
        while starts[cell] > first:
            cell -= 1
        while cell + 2 < len(starts) and starts[cell + 1] <= first:
            cell += 1
        total, low, here, per_time = 0.0, first, cell, sign / b
        while low < last:
            high = min(last, starts[here + 1])
            if high - low <= _FEW_EVENTS:
                for j in range(low, high):
                    value = _value(family, q, level, slope, (t - times[j]) * per_time)
                    total += (value * value if power == 2 else value) * weights[j]
            else:
                for k in range(power * factors + 1):
                    before = moments[low - 1, k] if low > starts[here] else 0.0
                    held[k] = moments[high - 1, k] - before
                # In this cell z = z0 + z1·x. Absorb the kernel's linear factors into the
                # weights one at a time: each uses up the highest moment that is left.
                z0, z1 = (t - times[starts[here]] - width / 2) * per_time, -width * per_time
                for absorbed in range(power * factors):
                    factor = absorbed if absorbed < factors else absorbed - factors
                    if factor == 0:
                        constant, linear = level + slope * z0, slope * z1
                    elif factor <= family:
                        constant, linear = 1 + z0, z1
                    else:
                        constant, linear = q - z0, -z1
                    for k in range(power * factors - absorbed):
                        held[k] = constant * held[k] + linear * held[k + 1]
                total += held[0]
            low, here = high, here + 1
        sums[i] = total * (per_time * per_time if power == 2 else abs(per_time))
    return sums


@kernel
def own_weights(times: Floats, shape: Shape, b: float) -> Floats:
    """K_T(0)/b: the weight that an event has in the estimate at its own time."""
    weights = np.empty(len(times))
    for j in range(len(times)):
        q = _position(shape, times[j], b)[0]
        level, slope = _last_factor(shape.family, q)
        weights[j] = _value(shape.family, q, level, slope, 0.0) / b
    return weights


@kernel
def _curvature_weight(offset: float, pilot: float) -> float:
    """The triweight's second derivative, scaled for an event ``offset`` from the centre."""
    square = (offset / pilot) ** 2
    return 105 / 16 * (1 - square) * (5 * square - 1) / pilot**3 if square < 1 else 0.0


@kernel
def curvature_sums(times: Floats, increments: Floats, centres: Floats, pilot: float) -> Floats:
    sums = np.zeros(len(centres))
    for i, centre in enumerate(centres):
        first = _count_up_to(times, centre, -pilot, 0)
        for j in range(first, _count_up_to(times, centre, pilot, first)):
            sums[i] += _curvature_weight(times[j] - centre, pilot) * increments[j]
    return sums


@kernel
def corrected_sums(
    times: Floats,
    increments: Floats,
    variances: Floats,
    shape: Shape,
    grid: Floats,
    bandwidths: Floats,
    centres: Floats,
    pilot: float,
) -> Floats:
    """The bias-corrected estimate and its variance, in two columns, from combined weights."""
    sums = np.zeros((len(grid), 2))
    for i in range(len(grid)):
        t, b, centre = grid[i], bandwidths[i], centres[i]
        q, sign = _position(shape, t, b)
        level, slope = _last_factor(shape.family, q)
        behind, ahead = _reach(shape, q, sign, b)
        first, last = _count_up_to(times, t, behind, 0), _count_up_to(times, t, ahead, 0)
        bias_per_curvature = b * b * second_moment(shape.family, q) / 2
        low = min(first, _count_up_to(times, centre, -pilot, 0))
        high = max(last, _count_up_to(times, centre, pilot, 0))
        estimate = variance = 0.0
        for j in range(low, high):
            weight = -bias_per_curvature * _curvature_weight(times[j] - centre, pilot)
            if first <= j < last:
                weight += _value(shape.family, q, level, slope, sign * (t - times[j]) / b) / b
            estimate += weight * increments[j]
            variance += weight * weight * variances[j]
        sums[i, 0], sums[i, 1] = estimate, variance
    return sums


@kernel
def event_weights(
    times: Floats, shape: Shape, grid: Floats, bandwidths: Floats, centres: Floats, pilot: float
) -> Floats:
    """The weight that an event at ``times[i, j]`` would have at ``grid[i]``.

    A pilot of zero leaves out the bias correction.
    """
    weights = np.zeros(times.shape)
    for i in range(len(grid)):
        t, b = grid[i], bandwidths[i]
        q, sign = _position(shape, t, b)
        level, slope = _last_factor(shape.family, q)
        bias_per_curvature = b * b * second_moment(shape.family, q) / 2
        for j in range(times.shape[1]):
            z = sign * (t - times[i, j]) / b
            if -1 <= z <= q:
                weights[i, j] = _value(shape.family, q, level, slope, z) / b
            if pilot > 0:
                offset = times[i, j] - centres[i]
                weights[i, j] -= bias_per_curvature * _curvature_weight(offset, pilot)
    return weights


@kernel
def _interpolate(table: Floats, place: float) -> float:
    """Linear between entries and constant beyond them; ``place`` runs from 0 to 1."""
    index = min(max(place, 0.0), 1.0) * (len(table) - 1)
    below = min(int(index), len(table) - 2)
    return table[below] + (index - below) * (table[below + 1] - table[below])


@kernel
def local_errors(
    pilot: Floats, noise: Floats, shape: Shape, points: Floats, candidates: Floats
) -> Floats:
    """Estimated variance plus squared bias for each point (row) and bandwidth (column).

    ``pilot`` and ``noise`` = pilot / Y are tabulated from the first point to the last.
    """
    errors, span = np.empty((len(points), len(candidates))), points[-1] - points[0]
    for i, t in enumerate(points):
        place = (t - points[0]) / span
        for c, b in enumerate(candidates):
            q, sign = _position(shape, t, b)
            level, slope = _last_factor(shape.family, q)
            step, mean, variance = (1 + q) / _SIMPSON_INTERVALS, 0.0, 0.0
            for k in range(_SIMPSON_INTERVALS + 1):
                z = k * step - 1
                simpson = step / 3 * (1 if k % _SIMPSON_INTERVALS == 0 else 2 + 2 * (k % 2))
                value, there = _value(shape.family, q, level, slope, z), place - sign * z * b / span
                mean += simpson * value * _interpolate(pilot, there)
                variance += simpson * value * value * _interpolate(noise, there)
            errors[i, c] = variance / b + (mean - _interpolate(pilot, place)) ** 2
    return errors
