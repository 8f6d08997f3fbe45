"""Split Hamiltonian Monte Carlo for the Tobit model, with no latent responses.

Put θ = θ* + Tx, where T whitens the Hessian at the mode. The log posterior is then −|x|²/2 plus a
small remainder. Motion under the first term is a rotation of position and velocity, which is
followed exactly; only the remainder's kicks bring error, so two steps usually cross the posterior.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np

from course.core import running
from course.core.jit import inlined, kernel
from course.core.types import Floats, Seed
from course.tobit import _data, _mode, _model
from course.tobit._model import Units, store
from course.tobit._posterior import TobitPosterior, assemble
from course.truncated.univariate import LOG_ROOT_2PI, log_tail, tail_moments

_START_SPREAD = 2.0  # in posterior standard deviations, so that R-hat has something to detect
_FEWEST_LEAPS, _MOST_LEAPS = 2.0, 64.0
_TARGET_ACCEPTANCE = 0.8


class _Target(NamedTuple):
    """At x, θ is ``mode + T·x`` and the censored rows' thresholds are ``t + Z·x``."""

    mode: Floats
    T: Floats
    t: Floats
    Z: Floats
    power: float


class _State(NamedTuple):
    """Where a chain is, the remainder and its gradient there, and the chain's tuning and tally."""

    x: Floats
    gradient: Floats
    remainder: float
    leaps: float
    accepted: int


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
    """Sample the posterior of `exact` with a Markov chain that heavy censoring hardly slows.

    Use it where `exact` collapses and `gibbs` crawls. The draws are often nearly independent, but
    they are not exact: check R-hat. The method is from Shahbaba, Lan, Johnson and Neal, "Split
    Hamiltonian Monte Carlo", with the normal approximation at the mode as the part solved exactly.

    Args:
        y, X, lower, upper, prior_power, intercept: As for `exact`.
        draws: The draws kept from each chain.
        warmup: The steps discarded at the start of each chain. They also tune how finely a
            trajectory is followed, which matters when few rows are uncensored.
        chains: The number of chains. They start scattered about the mode.
        seed: A whole number or a ``numpy.random.Generator``, to make the draws repeatable.
        workers: The number of threads, by default one per core. It does not affect the draws.

    Returns:
        Correlated draws of ``beta``, shape (chains, draws, p), and of ``sigma``. ``.acceptance`` is
        the share of trajectories accepted after warm-up.
    """
    data = _data.read(y, X, lower, upper, intercept)
    q = len(data.names) + 1
    plan = running.plan(
        draws=draws, chains=chains, workers=workers, seed=seed, warmup=warmup, width=q
    )
    model = _model.reduce(data, prior_power)
    mode = _mode.find(model, model.nu - 1)
    target = _Target(mode.theta, mode.root, mode.tails.t, mode.zeta @ mode.root, model.nu - 1)
    states = [_start(target, mode.height, rng) for rng in plan.generators]
    out = np.empty((plan.chains, plan.draws, q))

    def chain(i: int) -> running.Advance:
        def advance(first: int, last: int) -> None:
            states[i] = _steps(
                target, model.units, plan.generators[i], states[i], first, last, plan.warmup, out[i]
            )

        return advance

    runners = [chain(i) for i in range(plan.chains)]
    running.run_chains(runners, plan.steps, workers=plan.workers, label="Tobit Hamiltonian")
    acceptance = sum(state.accepted for state in states) / (plan.chains * plan.draws)
    return assemble(out, data, model, "hamiltonian", acceptance)


def _start(target: _Target, height: float, rng: np.random.Generator) -> _State:
    """A scattered point, drawn in from any cliff, where every kick would be too hard to accept."""
    q = len(target.mode)
    x, gradient = _START_SPREAD * rng.standard_normal(q), np.empty(q)
    for _ in range(60):
        if (remainder := _remainder(target, x, gradient, True)) > height - q:
            break
        x /= 2
    return _State(x, gradient, remainder, _FEWEST_LEAPS, 0)


@kernel
def _steps(
    target: _Target,
    units: Units,
    rng: np.random.Generator,
    state: _State,
    first: int,
    last: int,
    warmup: int,
    out: Floats,
) -> _State:
    """Take steps first, …, last − 1, and return the new state."""
    x, gradient, remainder, leaps, accepted = state
    beta_hat, R_inverse, s = units
    q = len(x)
    v, theta = np.empty(q), np.empty(q)
    for step in range(first, last):
        for j in range(q):
            v[j] = rng.standard_normal()
        before = remainder - (_dot(x, x) + _dot(v, v)) / 2
        # A quarter turn would give an independent draw if the posterior were normal.
        angle = (0.9 + 0.3 * rng.random()) * math.pi / 2
        new_x, new_gradient = x.copy(), gradient.copy()
        new_remainder = _travel(target, new_x, v, new_gradient, angle, int(leaps + 0.5))
        change = new_remainder - (_dot(new_x, new_x) + _dot(v, v)) / 2 - before
        chance = math.exp(min(change, 0.0)) if math.isfinite(change) else 0.0
        if rng.random() < chance:
            x, gradient, remainder = new_x, new_gradient, new_remainder
            accepted += step >= warmup
        if step < warmup:
            leaps *= math.exp((_TARGET_ACCEPTANCE - chance) / math.sqrt(step + 10))
            leaps = min(max(leaps, _FEWEST_LEAPS), _MOST_LEAPS)
        else:
            _locate(target, x, theta)
            store(beta_hat, R_inverse, s, theta, theta[-1], out, step - warmup)
    return _State(x, gradient, remainder, leaps, accepted)


@inlined
def _travel(
    target: _Target, x: Floats, v: Floats, gradient: Floats, angle: float, leaps: int
) -> float:
    """Kick, rotate and kick, ``leaps`` times and in place. Returns the remainder at the end."""
    h = angle / leaps
    cos, sin, remainder = math.cos(h), math.sin(h), 0.0
    for leap in range(leaps):
        for j in range(len(x)):
            kicked = v[j] + h / 2 * gradient[j]
            x[j], v[j] = cos * x[j] + sin * kicked, cos * kicked - sin * x[j]
        remainder = _remainder(target, x, gradient, leap == leaps - 1)
        if remainder == -math.inf:
            break
        for j in range(len(x)):
            v[j] += h / 2 * gradient[j]
    return remainder


@kernel
def _remainder(target: _Target, x: Floats, gradient: Floats, with_tails: bool) -> float:
    """f(θ) + |x|²/2, or −∞ if r ≤ 0. Its gradient in x is written to ``gradient``.

    A kick needs only the gradient, so without ``with_tails`` the value omits the costly ΣS.
    """
    _, T, t, Z, power = target
    q = len(x)
    theta = np.empty(q)
    _locate(target, x, theta)
    r = theta[-1]
    if not r > 0.0:
        return -math.inf
    value = power * math.log(r) + (_dot(x, x) - _dot(theta, theta)) / 2
    for j in range(q):
        gradient[j] = x[j] + power / r * T[-1, j]
    for i in range(q):
        for j in range(q):
            gradient[j] -= theta[i] * T[i, j]
    for k in range(len(t)):
        S, hazard = _tail(t[k] + _dot(Z[k], x), with_tails)
        value += S
        for j in range(q):
            gradient[j] -= hazard * Z[k, j]
    return value


@inlined
def _locate(target: _Target, x: Floats, theta: Floats) -> None:
    for i in range(len(x)):
        theta[i] = target.mode[i] + _dot(target.T[i], x)


@inlined
def _tail(t: float, with_log: bool) -> tuple[float, float]:
    """S(t), or 0 if it is not wanted, and λ(t). One erfc serves both, until it would underflow."""
    if t > 30.0:
        return log_tail(t) if with_log else 0.0, tail_moments(t)[0]
    tail = 0.5 * math.erfc(t * math.sqrt(0.5))
    return math.log(tail) if with_log else 0.0, math.exp(-t * t / 2 - LOG_ROOT_2PI) / tail


@numba.njit(fastmath={"reassoc", "contract"}, forceinline=True)
def _dot(a: Floats, b: Floats) -> float:
    """Free to add in any order, and so to use vector instructions."""
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total
