"""Acceptance-rejection under the radial envelope.

Most proposals are settled by a cubic polynomial in x with a bound on its error, without reading a
single row. That shortcut changes the time taken and never a decision.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from course.core.jit import kernel
from course.core.types import Floats
from course.tobit._envelope import Envelope
from course.tobit._mode import Mode
from course.tobit._model import Model, Units, store
from course.tobit._tails import REMAINDER, ROUNDING, Tails, total_gap

_TOLERANCE = 1e-6


class Target(NamedTuple):
    """f* − f as a function of x. A row's δ is its column of ``columns`` times x.

    ``quadratic``, ``cubic`` and ``quartic`` hold the coefficients of xᵢxⱼ(xₖ) for i ≥ j (≥ k): of
    the rows' Taylor polynomial, and of the form that |x|² multiplies to bound its error.
    """

    theta: Floats
    gradient: Floats
    power: float
    columns: Floats
    tails: Tails
    quadratic: Floats
    cubic: Floats
    quartic: Floats


def target(model: Model, mode: Mode, envelope: Envelope) -> Target:
    rows, q = mode.zeta @ envelope.T, len(mode.theta)
    lower = np.tril_indices(q)
    orderings = np.where(lower[0] == lower[1], 1.0, 2.0)

    def packed(weights: Floats, size: int = q) -> Floats:
        count = size * (size + 1) // 2
        form = (rows[:, :size].T * weights) @ rows[:, :size]
        return form[lower[0][:count], lower[1][:count]] * orderings[:count]

    cubic = []
    for i in range(q):
        terms = packed(mode.tails.cube * rows[:, i], i + 1)
        j, k = lower[0][: len(terms)], lower[1][: len(terms)]
        cubic.append(terms * 3 / (1 + (j == i) + (k == i)))
    quartic = packed(REMAINDER * np.sum(rows**2, axis=1))
    forms = packed(mode.tails.square), np.concatenate(cubic), quartic
    return Target(mode.theta, mode.gradient, model.nu - 1, rows.T.copy(), mode.tails, *forms)


@kernel
def _exact_gap(columns: Floats, tails: Tails, x: Floats, delta: Floats) -> float:
    delta[:] = 0.0
    for i in range(len(x)):
        along = x[i]
        for k in range(len(delta)):
            delta[k] += columns[i, k] * along
    return total_gap(tails.t, tails.S, tails.hazard, delta)


@kernel
def fill(
    envelope: Envelope,
    target: Target,
    units: Units,
    shortcut: bool,
    rng: np.random.Generator,
    out: Floats,
    allowed: int,
) -> tuple[int, int, bool]:
    """Acceptance-rejection, as `rejection.Fill` describes."""
    T, edges, drop, slope, cumulative, guide, _ = envelope
    centre, gradient, power, columns, tails, quadratic, cubic, quartic = target
    beta_hat, R_inverse, s = units
    q = len(centre)
    x, theta, pairs, delta = (
        np.empty(q),
        np.empty(q),
        np.empty(len(quartic)),
        np.empty(len(tails.t)),
    )
    filled = made = 0
    while filled < len(out) and made < allowed:
        made += 1
        uniform = rng.random()
        piece = guide[int(uniform * len(guide))]
        while cumulative[piece] <= uniform:
            piece += 1
        if piece < len(drop):
            inner = (edges[piece] / edges[piece + 1]) ** q
            rho = edges[piece + 1] * (inner + (1.0 - inner) * rng.random()) ** (1.0 / q)
            floor = drop[piece]
        else:
            rho = edges[-1] + rng.standard_gamma(piece - len(drop) + 1.0) / slope
            floor = slope * rho
        length = 0.0
        for i in range(q):
            x[i] = rng.standard_normal()
            length += x[i] * x[i]
        stretch = rho / math.sqrt(length)
        for i in range(q):
            x[i] *= stretch

        # What the rows' gaps must reach for the envelope to hold, and may reach for acceptance.
        for i in range(q):
            move = 0.0
            for j in range(q):
                move += T[i, j] * x[j]
            theta[i] = centre[i] + move
            floor -= move * (0.5 * move - gradient[i])
        if theta[-1] <= 0.0:
            continue
        u = T[-1, -1] * x[-1] / centre[-1]
        floor -= power * (u - math.log1p(u))
        limit = floor + rng.standard_exponential()

        low, high = -math.inf, math.inf
        if shortcut:
            taylor, error = _polynomial(quadratic, cubic, quartic, x, pairs)
            error = error * rho * rho + ROUNDING
            low, high = taylor - error, taylor + error
        if low > limit:
            continue
        if not floor <= low <= high < limit:
            gap = _exact_gap(columns, tails, x, delta)
            if not max(floor, low) - _TOLERANCE < gap < high + _TOLERANCE:
                return filled, made, False
            if gap > limit:
                continue
        store(beta_hat, R_inverse, s, theta, theta[-1], out, filled)
        filled += 1
    return filled, made, True


@register_jitable(forceinline=True)
def _polynomial(
    quadratic: Floats, cubic: Floats, quartic: Floats, x: Floats, pairs: Floats
) -> tuple[float, float]:
    taylor = error = 0.0
    count = start = np.uint64(0)  # unsigned indices need no test for counting from the end
    for i in range(len(x)):
        for j in range(i + 1):
            pair = pairs[count] = x[i] * x[j]
            taylor += quadratic[count] * pair
            error += quartic[count] * pair
            count += np.uint64(1)
        total = 0.0
        for n in range(count):
            total += cubic[start + n] * pairs[n]
        taylor += total * x[i]
        start += count
    return taylor, error
