"""The minimax tilt of a box: the saddle point of the log weight ψ."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from course.core.jit import kernel
from course.core.types import Floats
from course.truncated import radius
from course.truncated._box import Box
from course.truncated.univariate import interval, log_interval, tail_moments

_MAX_STEPS = 200
_MAX_HALVINGS = 40
_CONVERGED = 1e-9
_LARGEST_TERMS = 1e10  # beyond this, rounding in ψ would pass one part in a million


class Tilt(NamedTuple):
    """The proposal's means (η, μ), and the point (r, z) where its log weight peaks, at ψ.

    ``log_p`` holds each coordinate's term of ψ there. A weight that passes the peak by more than
    ``tolerance`` cannot be put down to rounding.
    """

    eta: float
    mu: Floats
    r: float
    z: Floats
    log_p: Floats
    psi: float
    tolerance: float


def no_tilt(box: Box) -> Tilt:
    """Plain sequential sampling. The NaN for η asks for r from its own distribution."""
    zeros = np.zeros(len(box.L))
    return Tilt(math.nan, zeros, 1.0, zeros, zeros, 0.0, 1e-9)


def minimax(box: Box) -> Tilt:
    """Solve the saddle-point equations, or raise."""
    coupling = box.L @ box.L.T - np.eye(len(box.L))
    if box.df == math.inf:
        eta, r, rho, psi = math.nan, 1.0, 1.0, 0.0
        x = _solve_shifts(box, coupling, rho, np.zeros(len(box.L)))
    else:
        eta, x = _solve_radius(box, coupling)
        r = tail_moments(-eta)[1]
        rho, psi = r / math.sqrt(box.df), radius.log_weight(r, eta, box.df)
    m = _moments(box, rho, x)[1]
    mu = np.tril(box.L, -1).T @ m
    z = mu + m
    log_p = _log_probabilities(box, rho, mu, z)
    psi += float(np.sum(mu * (mu / 2 - z) + log_p))
    # An independent normal coordinate has a constant weight, which no rounding can disturb.
    varies = np.tril(box.L, -1).any(axis=1) | (box.df < math.inf)
    terms = float(np.abs(mu * z).sum() - log_p[varies].sum())
    if not terms < _LARGEST_TERMS:
        raise _too_far()
    return Tilt(eta, mu, r, z, log_p, psi, 1e-7 + 1e-14 * terms)


def _solve_shifts(box: Box, coupling: Floats, rho: float, x: Floats) -> Floats:
    """Damped Newton for x = coupling·m(x), where m holds the means of the intervals less x.

    The residual is the gradient of a convex function of m, whose height guides the damping until
    its changes are lost in rounding. The residual's length then takes over.
    """

    def evaluate(x: Floats) -> tuple[Floats, Floats, Floats, float]:
        log_p, m, variance = _moments(box, rho, x)
        pull = coupling @ m
        return m, variance, pull - x, float(m @ (pull / 2 - x) + log_p.sum())

    m, variance, residual, height = evaluate(x)
    for _ in range(_MAX_STEPS):
        sizes = 1 + np.abs(x) + np.abs(coupling) @ np.abs(m)
        error, noise = np.max(np.abs(residual) / sizes), 1e-13 * (1 + sizes @ np.abs(m))
        if error < 1e-15:
            break
        step = np.linalg.solve(np.eye(len(x)) + coupling * (1 - variance), residual)
        for _ in range(_MAX_HALVINGS if error > _CONVERGED else 1):
            trial = evaluate(x + step)
            shorter = math.hypot(*trial[2]) < math.hypot(*residual)
            if trial[3] < height + (noise if shorter else -noise):
                break
            step /= 2
        else:
            break
        x = x + step
        m, variance, residual, height = trial
    if not error < _CONVERGED:
        raise _too_far() if m @ m > _LARGEST_TERMS else _no_saddle()
    return x


def _solve_radius(box: Box, coupling: Floats) -> tuple[float, Floats]:
    """Find η, solving a normal box for each trial. The search runs over asinh η."""
    x = np.zeros(len(box.L))

    def slope(position: float) -> float:
        nonlocal x
        eta = math.sinh(position)
        r = tail_moments(-eta)[1]
        rho = r / math.sqrt(box.df)
        x = _solve_shifts(box, coupling, rho, x)
        _, m, variance = _moments(box, rho, x)
        return r * eta - (box.df - 1) - float(np.sum(1 - variance - m * (m + x)))

    distance = max(0.0, box.lower.max(), -box.upper.min())
    guess = box.df / math.hypot(math.sqrt(box.df), distance)
    here = math.asinh(guess - 1 / guess)
    rising = slope(here) < 0
    for _ in range(_MAX_STEPS):
        there = here + (0.5 if rising else -0.5)
        if (slope(there) < 0) != rising:
            # Widened, since a slope within rounding of zero may change sign when recomputed.
            ends = min(here, there) - 0.01, max(here, there) + 0.01
            root, outcome = brentq(slope, *ends, xtol=1e-14, full_output=True, disp=False)
            if not outcome.converged:
                break
            slope(root)
            return math.sinh(root), x
        here = there
    raise _no_saddle()


def _no_saddle() -> RuntimeError:
    return RuntimeError(
        "The saddle-point solver did not converge, so there is no bound to trust and no result. "
        "This happens when cov is close to singular: drop nearly redundant coordinates."
    )


def _too_far() -> ValueError:
    return ValueError(
        "The box is too far in the tail (a log probability below about −1e9) for its weights to be "
        "computed accurately. Check the units of the limits, and that cov is not nearly singular."
    )


@kernel
def _moments(box: Box, rho: float, x: Floats) -> tuple[Floats, Floats, Floats]:
    log_p, mean, variance = np.empty(len(x)), np.empty(len(x)), np.empty(len(x))
    for k in range(len(x)):
        a, b = rho * box.lower[k] - x[k], rho * box.upper[k] - x[k]
        log_p[k], mean[k], variance[k] = interval(a, b, rho * box.width[k])
    return log_p, mean, variance


@kernel
def _log_probabilities(box: Box, rho: float, mu: Floats, z: Floats) -> Floats:
    log_p = np.empty(len(z))
    for k in range(len(z)):
        x = mu[k]
        for j in range(k):
            x += box.L[k, j] * z[j]
        log_p[k] = log_interval(rho * box.lower[k] - x, rho * box.upper[k] - x, rho * box.width[k])
    return log_p
