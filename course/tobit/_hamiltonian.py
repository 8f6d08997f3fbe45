"""Split Hamiltonian Monte Carlo for the Tobit model, with no latent responses.

Put `_model`'s θ = θ* + Tx, where T whitens the Hessian at the mode. Then f is −|x|²/2 plus a
small remainder. Motion under the first term is a rotation of position and velocity, which is
followed exactly; only the remainder's kicks bring error, so two steps usually cross the posterior.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from course.core.jit import helper, inlined, kernel
from course.core.numerics import dot
from course.core.types import Floats, Seed
from course.tobit import _data, _model
from course.tobit._model import Units, store
from course.tobit._posterior import START_SPREAD, TobitPosterior, assemble, run_markov_chains
from course.truncated.univariate import LOG_ROOT_2PI, log_tail, tail_moments

_FEWEST_LEAPS, _MOST_LEAPS = 2.0, 64.0
_TARGET_ACCEPTANCE = 0.8


class _Target(NamedTuple):
    """At x, θ is ``mode + T·x`` and the censored rows' thresholds are ``t + Z·x``."""

    mode: Floats
    T: Floats
    t: Floats
    Z: Floats
    power: float
    units: Units


class _Point(NamedTuple):
    """A position, with the remainder and its gradient there."""

    x: Floats
    remainder: float
    gradient: Floats


@helper
def _leapfrog(target: _Target, start: _Point, v: Floats, angle: float, leaps: int) -> _Point:
    """Kick, rotate and kick, ``leaps`` times. The velocity v is changed in place."""
    x, remainder, gradient = start.x.copy(), start.remainder, start.gradient.copy()
    h = angle / leaps
    cos, sin = math.cos(h), math.sin(h)
    for leap in range(leaps):
        for j in range(len(x)):
            kicked = v[j] + h / 2 * gradient[j]
            x[j], v[j] = cos * x[j] + sin * kicked, cos * kicked - sin * x[j]
        remainder = _remainder(target, x, gradient, leap == leaps - 1)
        if remainder == -math.inf:
            break
        for j in range(len(x)):
            v[j] += h / 2 * gradient[j]
    return _Point(x, remainder, gradient)


@helper
def _transition(
    target: _Target, here: _Point, leaps: int, rng: np.random.Generator
) -> tuple[_Point, bool, float]:
    """One Metropolis step. Returns the next point, whether it is new, and the chance of that."""
    v = np.empty(len(here.x))
    for j in range(len(v)):
        v[j] = rng.standard_normal()
    before = (dot(here.x, here.x) + dot(v, v)) / 2 - here.remainder  # the energy
    # A quarter turn would give an independent draw if the posterior were normal.
    there = _leapfrog(target, here, v, (0.9 + 0.3 * rng.random()) * math.pi / 2, leaps)
    after = (dot(there.x, there.x) + dot(v, v)) / 2 - there.remainder
    chance = math.exp(min(before - after, 0.0)) if math.isfinite(before - after) else 0.0
    moved = rng.random() < chance
    return there if moved else here, moved, chance


@kernel
def _steps(
    target: _Target,
    rng: np.random.Generator,
    state: tuple[_Point, float, int],
    first: int,
    last: int,
    warmup: int,
    out: Floats,
) -> tuple[_Point, float, int]:
    """Take steps first, …, last − 1: in warm-up to tune the leaps, and afterwards to keep draws."""
    here, leaps, accepted = state
    beta_hat, R_inverse, s = target.units
    for step in range(first, last):
        here, moved, chance = _transition(target, here, int(leaps + 0.5), rng)
        if step < warmup:
            leaps *= math.exp((_TARGET_ACCEPTANCE - chance) / math.sqrt(step + 10))
            leaps = min(max(leaps, _FEWEST_LEAPS), _MOST_LEAPS)
        else:
            accepted += moved
            theta = _theta(target, here.x)
            store(beta_hat, R_inverse, s, theta, theta[-1], out, step - warmup)
    return here, leaps, accepted


def hamiltonian(
    y: Any,
    X: Any,
    *,
    lower: Any = 0.0,
    upper: Any = np.inf,
    prior_power: float = 2,
    intercept: bool = True,
    draws: int = 2500,
    warmup: int = 500,
    chains: int = 4,
    seed: Seed = None,
    workers: int | None = None,
) -> TobitPosterior:
    """Sample a censored regression by a Markov chain that heavy censoring hardly slows.

    A latent response is N(Xβ, σ²I), and y is that response clipped to the limits.
    Use it where `exact` collapses and `gibbs` crawls. The draws are often nearly independent, but
    they are not exact: check R-hat. The method is from Shahbaba, Lan, Johnson and Neal, "Split
    Hamiltonian Monte Carlo", with the normal approximation at the mode as the part solved exactly.

    Args:
        y: The response, or a formula such as ``"y ~ x * g"``. A value beyond a limit, or at it
            but for rounding error, is censored at that limit.
        X: The predictors: a table, an array, or None for an intercept alone. A text or
            categorical column becomes dummies. With a formula, the table of its columns.
        lower, upper: The limits: a number, one for each row or, with a formula, a column's name.
            Infinite means none.
        prior_power: The prior is flat in β, with density σ^(−prior_power) in σ. Botev uses 2; the
            familiar p(σ²) ∝ 1/σ² is 1.
        intercept: Whether to put a column of ones first.
        draws: The draws kept from each chain.
        warmup: The steps discarded at the start of each chain. They also tune how finely a
            trajectory is followed, which matters when few rows are uncensored.
        chains: The number of chains. They start scattered about the mode.
        seed: A whole number or a ``numpy.random.Generator``, to make the draws repeatable.
        workers: The number of threads, by default one per core. It does not affect the draws.

    Returns:
        Correlated draws of ``beta``, shape (chains, draws, p), and of ``sigma``. ``.acceptance`` is
        the share of trajectories accepted after warm-up.

    Example:
        >>> from course import data, tobit
        >>> post = tobit.hamiltonian("hours ~ educ + age", data.load("mroz"), draws=500, seed=1)
        >>> print(post["beta"].shape, round(post["sigma"].mean(), -1))
        (4, 500, 3) 1370.0
    """
    model = _model.reduce(_data.read(y, X, lower, upper, intercept), prior_power)
    mode = _model.find_mode(model, power := model.nu - 1)
    target = _Target(mode.theta, mode.root, mode.tails.t, mode.zeta @ mode.root, power, model.units)
    start, steps = partial(_start, target, mode.height), partial(_steps, target)
    sizes = {"draws": draws, "warmup": warmup, "chains": chains, "seed": seed, "workers": workers}
    out, states = run_markov_chains(model, start, steps, "Tobit Hamiltonian", **sizes)
    acceptance = sum(accepted for _, _, accepted in states) / out[:, :, 0].size
    return assemble(out, model, "hamiltonian", acceptance)


def _start(target: _Target, height: float, rng: np.random.Generator) -> tuple[_Point, float, int]:
    """A scattered point, drawn in from any cliff, where every kick would be too hard to accept."""
    q = len(target.mode)
    x, gradient = START_SPREAD * rng.standard_normal(q), np.empty(q)
    for _ in range(60):
        if (remainder := _remainder(target, x, gradient, True)) > height - q:
            break
        x /= 2
    return _Point(x, remainder, gradient), _FEWEST_LEAPS, 0


@kernel
def _remainder(target: _Target, x: Floats, gradient: Floats, with_tails: bool) -> float:
    """f(θ) + |x|²/2, or −∞ if r ≤ 0. Its gradient in x is written to ``gradient``.

    A kick needs only the gradient, so without ``with_tails`` the value omits the costly ΣS.
    """
    _, T, t, Z, power, _ = target
    q, theta = len(x), _theta(target, x)
    r = theta[-1]
    if not r > 0.0:
        return -math.inf
    value = power * math.log(r) + (dot(x, x) - dot(theta, theta)) / 2
    for j in range(q):
        gradient[j] = x[j] + power / r * T[-1, j]
    for i in range(q):
        for j in range(q):
            gradient[j] -= theta[i] * T[i, j]
    for k in range(len(t)):
        S, hazard = _tail(t[k] + dot(Z[k], x), with_tails)
        value += S
        for j in range(q):
            gradient[j] -= hazard * Z[k, j]
    return value


@inlined
def _theta(target: _Target, x: Floats) -> Floats:
    theta = np.empty(len(x))
    for i in range(len(x)):
        theta[i] = target.mode[i] + dot(target.T[i], x)
    return theta


@inlined
def _tail(t: float, with_log: bool) -> tuple[float, float]:
    """S(t), or 0 if it is not wanted, and λ(t). One erfc serves both, until it would underflow."""
    if t > 30.0:
        return log_tail(t) if with_log else 0.0, tail_moments(t)[0]
    tail = 0.5 * math.erfc(t * math.sqrt(0.5))
    return math.log(tail) if with_log else 0.0, math.exp(-t * t / 2 - LOG_ROOT_2PI) / tail
