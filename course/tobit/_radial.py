"""Exact draws under lesson 05's radial envelope, in p + 1 dimensions however many rows there are.

Put θ = θ* + Tx. The normal hazard is convex (Sampford, "Some inequalities on Mill's ratio and
related functions"), so each row's B(δ)/δ² rises with δ, and inside the ball |x| ≤ ρ it is at least
its value at the most negative δ within reach. That gives f* − f ≥ κ(ρ)|x|² in the ball. The
envelope is a step function of |x| out to a last radius, and by concavity exponential beyond it.

Most proposals are settled by a cubic polynomial in x with a bound on its error, without reading a
single row. That shortcut changes the time taken and never a decision. `_model` defines f, θ and B.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, log_ndtr

from course.core.jit import inlined, kernel
from course.core.numerics import dot
from course.core.types import Floats, Ints
from course.tobit import _model
from course.tobit._model import REMAINDER, ROUNDING, TOLERANCE, Mode, Model, Units

_RADII = 32
_SPLITS = 32
_MARGIN = 7  # from the typical radius to the last one


class Envelope(NamedTuple):
    """Shell i spans ``edges[i]`` to ``edges[i + 1]``, where f* − f ≥ ``drop[i]``.

    Beyond the last edge f* − f ≥ ``slope``·|x|, which splits into one gamma piece per dimension.
    ``cumulative`` picks among shells and pieces, and ``guide`` says where in it to start looking.
    The envelope's mass is exp(``psi``), on the scale of the censoring probability.
    """

    T: Floats
    edges: Floats
    drop: Floats
    slope: float
    cumulative: Floats
    guide: Ints
    psi: float


class Target(NamedTuple):
    """f* − f as a function of x. The censored rows' δ is ``rows @ x``.

    ``quadratic``, ``cubic`` and ``quartic`` hold the coefficients of xᵢxⱼ(xₖ) for i ≥ j (≥ k): of
    the rows' Taylor polynomial, and of the form that |x|² multiplies to bound its error.
    """

    theta: Floats
    gradient: Floats
    power: float
    rows: Floats
    t: Floats
    S: Floats
    hazard: Floats
    quadratic: Floats
    cubic: Floats
    quartic: Floats


@kernel
def accept_reject(
    envelope: Envelope,
    target: Target,
    units: Units,
    shortcut: bool,
    rng: np.random.Generator,
    out: Floats,
    allowed: int,
) -> tuple[int, int, bool]:
    """Draw a distance and a direction, then accept or reject. This is a `proposals.Fill`."""
    T, edges, drop, slope, cumulative, guide, _psi = envelope
    centre, gradient, power, rows, t, S, hazard, quadratic, cubic, quartic = target
    beta_hat, R_inverse, s = units
    q = len(centre)
    x, theta = np.empty(q), np.empty(q)
    pairs, delta = np.empty(len(quartic)), np.empty(len(t))
    kept = made = 0
    while kept < len(out) and made < allowed:
        # 1. A distance ρ, at which the envelope has fallen by `floor`, and a direction.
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
            rho = edges[-1]
            for _ in range(piece - len(drop) + 1):  # a gamma variable, as a sum of exponentials
                rho += rng.standard_exponential() / slope
            floor = slope * rho
        length = 0.0
        for i in range(q):
            x[i] = rng.standard_normal()
            length += x[i] * x[i]
        stretch = rho / math.sqrt(length)
        for i in range(q):
            x[i] *= stretch

        # 2. What the rows' gaps must reach for the envelope to hold, and may reach for acceptance.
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

        # 3. Bounds on those gaps settle most proposals. A close call reads the rows.
        low, high = -math.inf, math.inf
        if shortcut:
            taylor, error = _polynomial(quadratic, cubic, quartic, x, pairs)
            error = error * rho * rho + ROUNDING
            low, high = taylor - error, taylor + error
        if low > limit:
            continue
        if not floor <= low <= high < limit:
            for k in range(len(delta)):
                delta[k] = dot(rows[k], x)
            gap = _model.total_gap(t, S, hazard, delta)
            if not max(floor, low) - TOLERANCE < gap < high + TOLERANCE:
                return kept, made, False
            if gap > limit:
                continue
        _model.store(beta_hat, R_inverse, s, theta, theta[-1], out, kept)
        kept += 1
    return kept, made, True


@inlined
def _polynomial(
    quadratic: Floats, cubic: Floats, quartic: Floats, x: Floats, pairs: Floats
) -> tuple[float, float]:
    """The gaps' Taylor polynomial at x, and the bound on its error divided by |x|²."""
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


def envelope(model: Model, mode: Mode) -> Envelope:
    q = len(mode.theta)
    # Whitening the bound where most of the mass lies beats whitening the curvature at the mode.
    weights, corner = _curvatures(model, mode, mode.root, _reach(mode, mode.root), q**0.5 + 0.5)
    T = _model.inverse_root(mode.zeta, 2 * weights, 2 * corner)
    rows, reach, last = mode.zeta @ T, _reach(mode, T), math.sqrt(q) + _MARGIN
    bounds = np.empty((_RADII, q, q))
    for i in range(_RADII):
        weights, corner = _curvatures(model, mode, T, reach, last * (i + 1) / _RADII)
        bounds[i] = (rows.T * weights) @ rows
        bounds[i, -1, -1] += corner * T[-1, -1] ** 2
    kappa = np.maximum(np.linalg.eigvalsh(bounds + T.T @ T / 2)[:, 0] - 1e-9, 0)
    tilt = float(np.linalg.norm(mode.gradient @ T))  # covers a mode found only to rounding error
    edges = np.linspace(0, last, _RADII * _SPLITS + 1)
    drop = np.repeat(kappa, _SPLITS) * edges[:-1] ** 2 - tilt * edges[1:]
    slope = float(kappa[-1] * last - tilt)
    if not slope > 0:
        raise RuntimeError(
            'No radial envelope was found. Try method="tilting", or tobit.hamiltonian.'
        )
    shells = q * np.log(edges[1:]) + np.log1p(-((edges[:-1] / edges[1:]) ** q)) - drop
    k = np.arange(q)
    beyond = gammaln(q + 1) - gammaln(q - k) + (q - 1 - k) * math.log(last)
    log_weights = np.append(shells, beyond - (k + 1) * math.log(slope) - slope * last)
    cumulative = np.cumsum(np.exp(log_weights - log_weights.max()))
    log_ball = q / 2 * math.log(math.pi) - math.lgamma(q / 2 + 1)
    psi = _model.log_mass(model, mode, T, log_weights.max() + math.log(cumulative[-1]) + log_ball)
    cumulative /= cumulative[-1]
    guide = np.searchsorted(cumulative, np.arange(1024) / 1024).astype(np.int64)
    return Envelope(T, edges, drop, slope, cumulative, guide, float(psi))


def _reach(mode: Mode, T: Floats) -> Floats:
    """The most that each row's truncation point can move for a unit step in x."""
    return np.linalg.norm(mode.zeta @ T, axis=1)


def _curvatures(
    model: Model, mode: Mode, T: Floats, reach: Floats, rho: float
) -> tuple[Floats, float]:
    """The least gap per squared distance within radius ρ: for each row, and for r."""
    step = rho * T[-1, -1]
    u = step / mode.theta[-1]
    d = np.maximum(rho * reach, 1e-2)  # a longer reach is still a bound, and does not cancel
    t, S, hazard = mode.tails[:3]
    gaps = np.maximum(S + hazard * d - log_ndtr(d - t) - 1e-14 * np.abs(S), 0.0)
    return gaps / (d * d), (model.nu - 1) * (u - math.log1p(u)) / step**2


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
    return Target(mode.theta, mode.gradient, model.nu - 1, rows, *mode.tails[:3], *forms)


def cost(mode: Mode, envelope: Envelope) -> float:
    """Of a proposal, in rough nanoseconds. A looser error bound means more close calls."""
    rows, q = mode.zeta.shape
    undecided = min(1.0, 0.8 * REMAINDER * (q + 2) * float(np.sum(_reach(mode, envelope.T) ** 4)))
    return 150 + 4 * q * q + q**3 / 8 + undecided * rows * (40 + q / 3)
