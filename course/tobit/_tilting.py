"""Kernels that propose from the minimax tilt, one censored row at a time.

At the saddle point the terms of ψ* − ψ that are linear in the proposal cancel. What is left is a
sum of gaps that are never negative, so a proposal can be abandoned as soon as the sum is too large.
The linear terms are added up too, as a check: unless they vanish, ψ* is not the peak.
"""

import math

import numpy as np

from course.core.jit import kernel
from course.core.types import Floats
from course.tobit._model import Units, store
from course.tobit._saddle import Tilt
from course.tobit._tails import REMAINDER, ROUNDING, total_gap
from course.truncated.univariate import draw_above, draw_excess

_TOLERANCE = 1e-6


@kernel
def _propose(
    tilt: Tilt, rng: np.random.Generator, limit: float, h: Floats, delta: Floats
) -> tuple[float, float, float, float, bool]:
    """Returns r, its gap, bounds on the sum of all gaps, and whether the linear terms cancelled.

    Stops early once the lower bound passes ``limit``. Otherwise ``h`` ends as the mean of γ, and
    ``delta`` as each truncation point less its value at the saddle.
    """
    a, c, g, mu, peak = tilt.a, tilt.c, tilt.g, tilt.mu, tilt.z
    centre, hazard, square, cube = (
        tilt.tails.t,
        tilt.tails.hazard,
        tilt.tails.square,
        tilt.tails.cube,
    )
    r = draw_excess(-tilt.eta, rng)
    u = (r - tilt.r) / tilt.r
    radius_gap = (tilt.nu - 1) * (u - math.log1p(u))
    linear = tilt.eta * (r - tilt.r) - (tilt.nu - 1) * u
    low, high = radius_gap - ROUNDING, radius_gap + ROUNDING
    h[:] = 0.0
    for k in range(len(c)):
        t = r * c[k] - mu[k]
        for j in range(len(h)):
            t -= a[k, j] * h[j]
        z = mu[k] + draw_above(t, rng)
        for j in range(len(h)):
            h[j] += g[k, j] * z
        d = delta[k] = t - centre[k]
        linear += mu[k] * (z - peak[k]) + hazard[k] * d
        taylor, error = d * d * (square[k] + cube[k] * d), REMAINDER * (d * d) ** 2
        low += max(taylor - error, 0.0)
        high += taylor + error
        if low > limit:
            return r, radius_gap, low, math.inf, True
    return r, radius_gap, low, high, abs(linear) < _TOLERANCE


@kernel
def weigh(tilt: Tilt, rng: np.random.Generator, out: Floats) -> bool:
    """Fill ``out`` with ψ − ψ*, and return whether the bound held throughout."""
    h, delta = np.empty(len(tilt.root)), np.empty(len(tilt.c))
    for i in range(len(out)):
        _, gap, _, _, held = _propose(tilt, rng, math.inf, h, delta)
        out[i] = -gap - total_gap(tilt.tails.t, tilt.tails.S, tilt.tails.hazard, delta)
        if not (held and out[i] < _TOLERANCE):
            return False
    return True


@kernel
def fill(
    tilt: Tilt, units: Units, shortcut: bool, rng: np.random.Generator, out: Floats, allowed: int
) -> tuple[int, int, bool]:
    """Acceptance-rejection, as `rejection.Fill` describes."""
    p = len(tilt.root)
    h, delta = np.empty(p), np.empty(len(tilt.c))
    filled = made = 0
    while filled < len(out) and made < allowed:
        made += 1
        limit = rng.standard_exponential()
        r, gap, low, high, held = _propose(tilt, rng, limit if shortcut else math.inf, h, delta)
        if not held:
            return filled, made, False
        if shortcut and low > limit:
            continue
        if not (shortcut and high < limit):
            gap += total_gap(tilt.tails.t, tilt.tails.S, tilt.tails.hazard, delta)
            if not (gap > -_TOLERANCE and low - _TOLERANCE < gap < high + _TOLERANCE):
                return filled, made, False
            if gap > limit:
                continue
        for j in range(p):
            noise = rng.standard_normal()
            for i in range(p):
                h[i] += tilt.root[i, j] * noise
        store(units.beta_hat, units.R_inverse, units.s, h, r, out, filled)
        filled += 1
    return filled, made, True
