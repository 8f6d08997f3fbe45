"""Minimax tilting, as in lesson 04: the probability of a box, and exact draws from inside it."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from course.core import checks, numerics, running, streams
from course.core.jit import helper, kernel
from course.core.numerics import dot
from course.core.types import Floats, Seed
from course.truncated import proposals
from course.truncated._box import Box, standardise
from course.truncated.proposals import Probability
from course.truncated.univariate import (
    draw_between,
    draw_excess,
    interval,
    log_interval,
    log_scale_ratio,
    tail_moments,
)

_MAX_STEPS = 200
_MAX_HALVINGS = 40
_CONVERGED = 1e-9
_LARGEST_TERMS = 1e10  # beyond this, rounding in ψ would pass one part in a million
_PILOT_DRAWS = 400
_ADVICE = (
    "Lower min_acceptance to wait longer, or use a Markov chain. truncated.probability may still "
    "work, since it rejects nothing."
)


class Tilt(NamedTuple):
    """The proposal's means (η, μ), and the point (r, z) where its log weight peaks, at ψ.

    ``log_p`` holds the log probability of each coordinate's interval there. A weight that passes
    the peak by more than ``tolerance`` cannot be put down to rounding.
    """

    eta: float
    mu: Floats
    r: float
    z: Floats
    log_p: Floats
    psi: float
    tolerance: float


@helper
def _propose(box: Box, tilt: Tilt, rng: np.random.Generator, z: Floats, x: Floats) -> float:
    """Draw one point x of the box, a coordinate at a time. Returns its log weight, as ψ − ψ*."""
    L, mu = box.L, tilt.mu
    rho, psi = _draw_scale(box.df, tilt.eta, tilt.r, rng)  # r/√ν; for a normal, 1 and 0
    for k in range(len(z)):
        shift = mu[k] + dot(L[k, :k], z)
        a, b = rho * box.lower[k] - shift, rho * box.upper[k] - shift  # a is the lesson's t − μ
        width = rho * box.width[k]
        noise, inset = draw_between(a, b, width, rng)
        z[k] = mu[k] + noise
        psi += (log_interval(a, b, width) - tilt.log_p[k]) - mu[k] * (z[k] - tilt.z[k])

        # Back to the user's units. Measured from its limit, a draw that hugs it keeps its digits.
        unit = box.unit[k] / rho
        if inset > 1.0:
            value = box.mean[k] + unit * (shift + noise)
        else:
            value = box.ceiling[k] - unit * inset if b < -a else box.floor[k] + unit * inset
        x[box.order[k]] = min(max(value, box.floor[k]), box.ceiling[k])
    return psi


@helper
def _draw_scale(
    nu: float, eta: float, peak: float, rng: np.random.Generator
) -> tuple[float, float]:
    """ρ = r/√ν, and r's term of ψ − ψ*. If η is NaN, r comes from its own distribution."""
    if math.isnan(eta):
        return 1.0 if nu == math.inf else math.sqrt(2.0 * rng.standard_gamma(nu / 2) / nu), 0.0
    r = draw_excess(-eta, rng)
    return r / math.sqrt(nu), (nu - 1) * math.log1p((r - peak) / peak) - eta * (r - peak)


@kernel
def _weigh(box: Box, tilt: Tilt, rng: np.random.Generator, out: Floats) -> bool:
    """Fill ``out`` with ψ − ψ*, and return whether the bound held throughout."""
    z, x = np.empty(len(box.L)), np.empty(len(box.L))
    for i in range(len(out)):
        out[i] = _propose(box, tilt, rng, z, x)
        if not out[i] <= tilt.tolerance:
            return False
    return True


@kernel
def _accept_reject(
    box: Box, tilt: Tilt, rng: np.random.Generator, out: Floats, allowed: int
) -> tuple[int, int, bool]:
    """Keep each proposal with probability exp(ψ − ψ*). This is a `proposals.Fill`."""
    z = np.empty(len(box.L))
    kept = made = 0
    while kept < len(out) and made < allowed:
        made += 1
        psi = _propose(box, tilt, rng, z, out[kept])
        if not psi <= tilt.tolerance:
            return kept, made, False
        if rng.standard_exponential() >= -psi:
            kept += 1
    return kept, made, True


@kernel
def _hit_or_miss(box: Box, rng: np.random.Generator, out: Floats) -> bool:
    """Crude Monte Carlo: the log weight is 0 inside the box and −∞ outside."""
    z = np.empty(len(box.L))
    for i in range(len(out)):
        rho, out[i] = _draw_scale(box.df, math.nan, 1.0, rng)
        for k in range(len(z)):
            z[k] = rng.standard_normal()
            if not rho * box.lower[k] <= z[k] + dot(box.L[k, :k], z) <= rho * box.upper[k]:
                out[i] = -math.inf
                break
    return True


def probability(
    lower: Any,
    upper: Any,
    cov: Any,
    *,
    mean: Any = None,
    df: float | None = None,
    method: str = "tilting",
    reorder: bool = True,
    draws: int = 10_000,
    seed: Seed = None,
    workers: int | None = None,
) -> Probability:
    """Estimate P(lower ≤ X ≤ upper) for a multivariate normal or Student t, however small it is.

    The default method is from Botev, "The normal law under linear restrictions: simulation and
    estimation via minimax tilting", and Botev and L'Ecuyer, "Efficient probability estimation and
    simulation of the truncated multivariate Student-t distribution".

    Args:
        lower, upper: The limits: one for each coordinate, or a number for all. May be infinite.
        cov: The covariance matrix or, with ``df``, the scale matrix. In one dimension, a number.
        mean: The centre; zero by default.
        df: The degrees of freedom of a Student t, 1 or more. None means a normal.
        method: ``"tilting"`` or, for comparison, ``"sequential"`` (the same with no tilt) or
            ``"crude"`` (the share of unrestricted draws that fall in the box).
        reorder: Whether to take the most restricted coordinates first, which usually helps.
        draws: The number of proposals.
        seed: A whole number or a ``numpy.random.Generator``, to make the estimate repeatable.
        workers: The number of threads, by default one per core. It does not affect the estimate.

    Returns:
        The estimate: ``.log_prob``, ``.relative_error`` and ``.log_upper_bound``.

    Raises:
        RuntimeError: If the saddle point is not found, or a weight exceeds its bound.

    Example:
        >>> from course import truncated
        >>> rare = truncated.probability(3, float("inf"), [[1, 0.5], [0.5, 1]], seed=1)
        >>> print(f"{rare.prob:.1e}")
        8.2e-05
    """
    method = checks.option("method", method, ("tilting", "sequential", "crude"))
    draws = checks.count("draws", draws, minimum=2, maximum=proposals.MAX_DRAWS)
    box = standardise(lower, upper, cov, mean, df, reorder=reorder)
    tilt = minimax(box) if method == "tilting" else _no_tilt(box)
    weigh = partial(_hit_or_miss, box) if method == "crude" else partial(_weigh, box, tilt)
    return proposals.mean_weight(
        weigh, tilt.psi, method=method, draws=draws, seed=seed, workers=workers
    )


def sample(
    lower: Any,
    upper: Any,
    cov: Any,
    *,
    mean: Any = None,
    df: float | None = None,
    draws: int = 1000,
    min_acceptance: float = 1e-3,
    seed: Seed = None,
    workers: int | None = None,
) -> Floats:
    """Draw exactly and independently from a normal or Student t restricted to a box.

    This is acceptance-rejection under the minimax bound of Botev, "The normal law under linear
    restrictions: simulation and estimation via minimax tilting". The ``.acceptance`` that
    `probability` returns estimates the share of proposals kept.

    Args:
        lower, upper: The limits: one for each coordinate, or a number for all. May be infinite.
        cov: The covariance matrix or, with ``df``, the scale matrix. In one dimension, a number.
        mean: The centre; zero by default.
        df: The degrees of freedom of a Student t, 1 or more. None means a normal.
        draws: The number of draws.
        min_acceptance: Give up, with a ValueError, when the acceptance rate is clearly below this.
        seed: A whole number or a ``numpy.random.Generator``, to make the draws repeatable.
        workers: The number of threads, by default one per core. It does not affect the draws.

    Returns:
        An array of shape (draws, dimension).

    Raises:
        RuntimeError: If the saddle point is not found, or a weight exceeds its bound.

    Example:
        >>> from course import truncated
        >>> inside = truncated.sample(3, float("inf"), [[1, 0.5], [0.5, 1]], seed=1)
        >>> print(inside.shape, inside.min() >= 3, round(inside.mean(), 1))
        (1000, 2) True 3.4
    """
    draws = checks.count("draws", draws)
    floor = proposals.Floor(checks.fraction("min_acceptance", min_acceptance), _ADVICE)
    threads, generators = running.worker_count(workers), streams.spawn(seed, proposals.STREAMS)
    box = standardise(lower, upper, cov, mean, df, reorder=True)
    d = len(box.L)
    checks.fits_in_memory(f"draws={draws:,} in {d:,} dimensions", draws * d)
    tilt = minimax(box)
    weigh, fill = partial(_weigh, box, tilt), partial(_accept_reject, box, tilt)
    pilot = proposals.mean_weight(
        weigh, tilt.psi, method="tilting", draws=_PILOT_DRAWS, seed=0, workers=1
    )
    floor.require_hope(pilot.log_prob - tilt.psi, margin=30)
    points, label = np.empty((draws, d)), "Truncated draws"
    parts = np.array_split(points, proposals.STREAMS)
    proposals.fill_all(fill, parts, generators, d * (d + 200), floor, workers=threads, label=label)
    return points


def _no_tilt(box: Box) -> Tilt:
    """Plain sequential sampling, whose weights are at most 1."""
    zeros = np.zeros(len(box.L))
    return Tilt(math.nan, zeros, 1.0, zeros, zeros, 0.0, 1e-9)


def minimax(box: Box) -> Tilt:
    """Solve the saddle-point equations, z = μ + m and μ = earlierᵀ·m, or raise.

    m holds the means of the truncated steps, which are the lesson's λ if there are no upper limits.
    Each depends on one shift, x = μ + earlier·z, so the unknowns are the d shifts.
    """
    earlier = np.tril(box.L, -1)
    coupling = box.L @ box.L.T - np.eye(len(box.L))
    if box.df == math.inf:
        eta, r, rho, psi = math.nan, 1.0, 1.0, 0.0
        x = _solve_shifts(box, coupling, rho, np.zeros(len(box.L)))
    else:
        eta, x = _solve_scale(box, coupling)
        r = tail_moments(-eta)[1]
        rho, psi = r / math.sqrt(box.df), log_scale_ratio(r, eta, box.df)
    m = _moments(box, rho, x)[1]
    mu = earlier.T @ m
    z = mu + m
    log_p = _moments(box, rho, mu + earlier @ z)[0]
    psi += float(np.sum(mu * (mu / 2 - z) + log_p))
    # An independent normal coordinate has a constant weight, which no rounding can disturb.
    varies = earlier.any(axis=1) | (box.df < math.inf)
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

    def improves(trial: tuple[Floats, Floats, Floats, float]) -> bool:
        shorter = math.hypot(*trial[2]) < math.hypot(*residual)
        return trial[3] < height + (noise if shorter else -noise)

    m, variance, residual, height = evaluate(x)
    for _ in range(_MAX_STEPS):
        sizes = 1 + np.abs(x) + np.abs(coupling) @ np.abs(m)
        error, noise = np.max(np.abs(residual) / sizes), 1e-13 * (1 + sizes @ np.abs(m))
        if error < 1e-15:
            break
        jacobian = np.eye(len(x)) + coupling * (1 - variance)
        step = np.asarray(np.linalg.solve(jacobian, residual), float)
        tries = _MAX_HALVINGS if error > _CONVERGED else 1
        if not (moved := numerics.damped_step(x, step, evaluate, improves, tries=tries)):
            break
        x, (m, variance, residual, height) = moved
    if not error < _CONVERGED:
        raise _too_far() if m @ m > _LARGEST_TERMS else _no_saddle()
    return x


def _solve_scale(box: Box, coupling: Floats) -> tuple[float, Floats]:
    """Find η, solving a normal box for each trial. The search runs over asinh η."""
    from scipy.optimize import brentq  # slow to import, and only a Student t needs it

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
