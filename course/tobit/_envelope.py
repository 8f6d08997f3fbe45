"""A radial envelope for the log-concave posterior, in p + 1 dimensions however many rows there are.

Put θ = θ* + Tx. The normal hazard is convex (Sampford, "Some inequalities on Mill's ratio and
related functions"), so each row's B(δ)/δ² rises with δ, and inside the ball |x| ≤ ρ it is at least
its value at the most negative δ within reach. That gives f* − f ≥ κ(ρ)|x|² in the ball. The
envelope is a step function of |x| out to a last radius, and by concavity exponential beyond it.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from course.core.jit import kernel
from course.core.types import Floats, Ints
from course.tobit import _mode
from course.tobit._mode import Mode
from course.tobit._model import Model
from course.tobit._tails import Tails
from course.truncated.univariate import log_tail

_RADII = 32
_SPLITS = 32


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


def build(model: Model, mode: Mode) -> Envelope:
    q = len(mode.theta)
    # Whitening the bound where most of the mass lies beats whitening the curvature at the mode.
    weights, corner = _curvatures(model, mode, mode.root, _reach(mode, mode.root), q**0.5 + 0.5)
    T = _mode.inverse_root(mode.zeta, 2 * weights, 2 * corner)
    rows, reach, last = mode.zeta @ T, _reach(mode, T), math.sqrt(q) + 7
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
        raise RuntimeError('No radial envelope was found. Try method="tilting", or tobit.gibbs.')
    shells = q * np.log(edges[1:]) + np.log1p(-((edges[:-1] / edges[1:]) ** q)) - drop
    k = np.arange(q)
    beyond = gammaln(q + 1) - gammaln(q - k) + (q - 1 - k) * math.log(last)
    log_weights = np.append(shells, beyond - (k + 1) * math.log(slope) - slope * last)
    cumulative = np.cumsum(np.exp(log_weights - log_weights.max()))
    log_ball = q / 2 * math.log(math.pi) - math.lgamma(q / 2 + 1)
    psi = _mode.log_mass(model, mode, T, log_weights.max() + math.log(cumulative[-1]) + log_ball)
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
    return _least_ratios(mode.tails, rho * reach), (model.nu - 1) * (u - math.log1p(u)) / step**2


@kernel
def _least_ratios(tails: Tails, distance: Floats) -> Floats:
    ratios = np.empty(len(distance))
    for k in range(len(distance)):
        d = max(distance[k], 1e-2)  # a longer reach is still a bound, and does not cancel
        gap = tails.S[k] + tails.hazard[k] * d - log_tail(tails.t[k] - d)
        ratios[k] = max(gap - 1e-14 * abs(tails.S[k]), 0.0) / (d * d)
    return ratios
