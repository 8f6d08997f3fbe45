"""The six steps of lesson 07, after Yu and Meng. Each leaves the posterior unchanged.

The model is y ~ Poisson(exp(offset + Uβ + ξ)), where U is X with orthonormal columns. The steps
work in place on ``beta``, on the record ``ar``, which holds ρ and δ, and on ``bins``, which has a
record for each bin. A Metropolis–Hastings step returns the share that it accepted.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from course.core.jit import helper
from course.core.numerics import back_solve, cholesky
from course.core.types import Floats
from course.truncated.univariate import draw_between

RHO_BOUND = 0.99
_NEWTON_STEPS = 50
_LONGEST_RISE = 2.0  # on the log scale; a full Newton step up an exponential can overflow
_JOINT_TRIES = 20

# One array of records compiles much faster than a tuple with an array for each field.
Record: TypeAlias = Any
Records: TypeAlias = NDArray[Any]


def fields(names: str) -> np.dtype[Any]:
    """The type of a record of floats."""
    return np.dtype((np.record, [(name, np.float64) for name in names.split()]))


AR = fields("rho delta")
# ``guess`` is the η = Uβ + ξ that the count suggests by itself. Every step keeps ``line`` = Uβ
# and ``mu`` = exp(offset + line + ξ). The last three fields are room for a proposal.
BIN = fields("y offset guess xi line mu new_xi new_line new_mu")


class Scratch(NamedTuple):
    """Room for a regression on p columns: its equations Lβ = s, and two more vectors."""

    L: Floats
    s: Floats
    first: Floats
    second: Floats


@helper
def step_1(ar: Record, bins: Records, rng: Generator) -> float:
    """Each ξ_t given its neighbours, from a t₅ proposal at the mode."""
    rho, last, accepted = ar.rho, len(bins) - 1, 0
    q_end, q_inside, pull = 1 / ar.delta**2, (1 + rho**2) / ar.delta**2, rho / (1 + rho**2)
    for t in range(last + 1):
        b = bins[t]
        if 0 < t < last:  # given its neighbours, ξ_t has precision q and mean m
            q, m = q_inside, pull * (bins[t - 1].xi + bins[t + 1].xi)
        else:
            q, m = q_end, rho * bins[1 if t == 0 else last - 1].xi
        y, old, log_baseline = b.y, b.xi, b.offset + b.line
        # The search ignores the current ξ_t, so stopping it early cannot bias the chain.
        mode, curvature = (q * m + (y + 0.5) * (b.guess - b.line)) / (q + y + 0.5), q
        for _ in range(_NEWTON_STEPS):
            mu = math.exp(log_baseline + mode)
            curvature = q + mu
            step = (y - mu - q * (mode - m)) / curvature
            mode += _LONGEST_RISE if step > _LONGEST_RISE else step
            if step * step * curvature < 0.01:
                break
        noise, chi2 = rng.standard_normal(), 2 * rng.standard_gamma(2.5)
        new = mode + noise / math.sqrt(curvature * chi2 / 5)
        mu = math.exp(log_baseline + new)
        log_ratio = (new - old) * (y - 0.5 * q * (new + old - 2 * m)) - (mu - b.mu)
        # Hastings's correction for the t proposal, whose density is a power of these.
        tails = (1 + noise**2 / chi2) / (1 + (old - mode) ** 2 * curvature / 5)
        if -rng.standard_exponential() < log_ratio + 3 * math.log(tails):
            b.xi, b.mu = new, mu
            accepted += 1
    return accepted / len(bins)


@helper
def step_2(beta: Floats, bins: Records, U: Floats, room: Scratch, rng: Generator) -> bool:
    """β given ξ, its ancillary augmentation: a Poisson regression, with a t₁₀ proposal.

    `find_mode` must have left the proposal's centre and shape in ``room``.
    """
    L, jump, mode, new_beta = room
    p, stretch = len(beta), math.sqrt(5 / rng.standard_gamma(5.0))
    old = new = 0.0  # squared distances from the mode, in standard deviations
    for i in range(p):
        jump[i] = noise = stretch * rng.standard_normal()
        gap = 0.0
        for k in range(i, p):
            gap += L[k, i] * (beta[k] - mode[k])
        old, new = old + gap * gap, new + noise * noise
    back_solve(L, jump)
    for i in range(p):
        new_beta[i] = mode[i] + jump[i]
    for t in range(len(bins)):
        b = bins[t]
        b.new_xi, b.new_line = b.xi, dot(U, t, new_beta)
    tails = 0.5 * (10 + p) * math.log((10 + new) / (10 + old))  # Hastings's correction
    accepted = accept(_likelihood_gain(bins) + tails, bins, rng)
    if accepted:
        copy(new_beta, beta)
    return accepted


@helper
def step_2_prime(
    beta: Floats, ar: Record, bins: Records, U: Floats, room: Scratch, rng: Generator
) -> None:
    """β given η = Uβ + ξ, its sufficient augmentation: a regression with AR(1) errors.

    Regressing ξ in place of η gives the shift in β directly.
    """
    L, shift, white_x, _ = room
    clear(L, shift)
    own, lag = math.sqrt(1 - ar.rho**2), 0.0  # the first bin is whitened by scaling alone
    for t in range(len(bins)):
        white_xi = own * bins[t].xi - lag * bins[t - 1].xi
        for i in range(len(beta)):
            white_x[i] = x = own * U[t, i] - lag * U[t - 1, i]
            shift[i] += x * white_xi
            for j in range(i + 1):
                L[i, j] += x * white_x[j]
        own, lag = 1.0, ar.rho
    cholesky(L, shift)
    for i in range(len(beta)):
        shift[i] += ar.delta * rng.standard_normal()
    back_solve(L, shift)
    for i in range(len(beta)):
        beta[i] += shift[i]
    for t in range(len(bins)):
        b = bins[t]
        b.xi, b.line = b.xi - dot(U, t, shift), dot(U, t, beta)


@helper
def step_3(ar: Record, bins: Records, rng: Generator) -> bool:
    """(ρ, δ) given ξ, their sufficient augmentation. On False, make `step_3_at_the_bound`."""
    inner, cross = 0.0, bins[0].xi * bins[1].xi
    for t in range(1, len(bins) - 1):
        inner += bins[t].xi ** 2
        cross += bins[t].xi * bins[t + 1].xi
    squares = inner + bins[0].xi ** 2 + bins[-1].xi ** 2 - cross * cross / inner
    for _ in range(_JOINT_TRIES if squares > 0 else 0):  # twice a gamma draw is a χ² draw
        delta = math.sqrt(squares / (2 * rng.standard_gamma((len(bins) - 2) / 2)))
        rho = cross / inner + delta / math.sqrt(inner) * rng.standard_normal()
        if abs(rho) < RHO_BOUND:
            ar.rho, ar.delta = rho, delta
            return True
    return False


def step_3_at_the_bound(ar: Record, xi: Floats, rng: Generator) -> None:
    """ρ given δ and then δ given ρ. Whether `step_3` gives up depends on ξ alone, so this is valid.

    Few series need it, so it is left uncompiled.
    """
    inner = xi[1:-1] @ xi[1:-1]
    mean, sd = xi[1:] @ xi[:-1] / inner, ar.delta / math.sqrt(inner)
    lower, upper = (-RHO_BOUND - mean) / sd, (RHO_BOUND - mean) / sd
    rho = mean + sd * draw_between(lower, upper, 2 * RHO_BOUND / sd, rng)[0]
    ar.rho = rho = min(max(rho, 1e-15 - RHO_BOUND), RHO_BOUND - 1e-15)
    shocks = xi[1:] - rho * xi[:-1]
    ar.delta = math.sqrt(((1 - rho**2) * xi[0] ** 2 + shocks @ shocks) / rng.chisquare(len(xi) - 1))


@helper
def step_3_prime(ar: Record, bins: Records, scale: float, rng: Generator) -> bool:
    """ρ given the shocks ζ, its ancillary augmentation, by a random walk."""
    old, new = ar.rho, ar.rho + scale * rng.standard_normal()
    if abs(new) >= RHO_BOUND:
        return False
    prior_ratio = math.sqrt((1 - old**2) / (1 - new**2))
    path = bins[0].xi * prior_ratio  # the same factor keeps ζ₁ = ξ₁√(1 − ρ²) fixed
    for t in range(len(bins)):
        b = bins[t]
        if t > 0:
            path = new * path + (b.xi - old * bins[t - 1].xi)
        b.new_xi, b.new_line = path, b.line
    accepted = accept(_likelihood_gain(bins) + math.log(prior_ratio), bins, rng)
    if accepted:
        ar.rho = new
    return accepted


@helper
def step_3_double_prime(ar: Record, bins: Records, scale: float, rng: Generator) -> bool:
    """δ given κ = ξ/δ, its ancillary augmentation, by a random walk on log δ."""
    jump = scale * rng.standard_normal()
    stretch = math.exp(jump)
    for b in bins:
        b.new_xi, b.new_line = stretch * b.xi, b.line
    accepted = accept(_likelihood_gain(bins) + jump, bins, rng)
    if accepted:
        ar.delta *= stretch
    return accepted


@helper
def accept(log_ratio: float, bins: Records, rng: Generator) -> bool:
    """The Metropolis–Hastings decision. A NaN, from an overflow in the proposal, rejects."""
    accepted = -rng.standard_exponential() < log_ratio
    if accepted:
        for b in bins:
            b.xi, b.line, b.mu = b.new_xi, b.new_line, b.new_mu
    return accepted


@helper
def _likelihood_gain(bins: Records) -> float:
    """Set ``new_mu``, and sum the change in ℓ bin by bin, since large totals would cancel."""
    total = 0.0
    for b in bins:
        b.new_mu = math.exp(b.offset + b.new_line + b.new_xi)
        total += b.y * ((b.new_line - b.line) + (b.new_xi - b.xi)) - (b.new_mu - b.mu)
    return total


@helper
def find_mode(beta: Floats, bins: Records, U: Floats, room: Scratch) -> bool:
    """Newton's method for the mode of β given ξ, and the Hessian's factor. False if it fails."""
    L, step, mode, _ = room
    copy(beta, mode)
    for _ in range(_NEWTON_STEPS):
        clear(L, step)
        for t in range(len(bins)):
            b = bins[t]
            mu = math.exp(b.offset + dot(U, t, mode) + b.xi)
            for i in range(len(mode)):
                x = U[t, i]
                step[i] += x * (b.y - mu)
                for j in range(i + 1):
                    L[i, j] += mu * x * U[t, j]
        cholesky(L, step)
        squared, damping = 0.0, 1.0
        for entry in step:
            squared += entry * entry
        back_solve(L, step)
        for t in range(len(bins) if squared > 1e-3 else 0):
            rise = dot(U, t, step)
            if rise * damping > _LONGEST_RISE:
                damping = _LONGEST_RISE / rise
        for i in range(len(mode)):
            mode[i] += damping * step[i]
        if squared < 1e-10:
            return True
    return False


# NumPy's own forms of these three take numba far longer to compile.
@helper
def dot(A: Floats, t: int, v: Floats) -> float:
    """Row t of A, as far as v reaches, times v."""
    total = 0.0
    for j in range(len(v)):
        total += A[t, j] * v[j]
    return total


@helper
def copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@helper
def clear(L: Floats, s: Floats) -> None:
    for i in range(len(s)):
        s[i] = 0.0
        for j in range(i + 1):
            L[i, j] = 0.0
