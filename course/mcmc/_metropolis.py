"""The Metropolis walk, and two variants that give it more chances: delayed rejection and tries.

Each loop takes ``steps`` steps of one chain, from x through a proposal y. `_chain` has their parts.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from course.core import checks
from course.core.jit import helper, kernel
from course.core.types import Seed
from course.mcmc._chain import (
    STAYED,
    Chain,
    Density,
    Ideal,
    accepts,
    copy,
    dot,
    end_step,
    evaluate,
    propose,
    record_point,
)
from course.mcmc._job import MAX_EVALUATIONS, Job, Run


@kernel
def _random_walk(log_density: Density, chain: Chain, rng: Generator, steps: int) -> None:
    x, y, z, L = chain.x, chain.y, np.empty(len(chain.x)), chain.L
    for _ in range(steps):
        propose(x, chain.step[0], L, rng, z, y)  # y = x + step · Lz
        log_pi_y = evaluate(log_density, y)
        record_point(chain, 0)  # only if the user wants to draw the moves
        log_ratio = log_pi_y - chain.log_pi_x[0]
        # Move to proposal number 0, the only one, or stay. Then keep the draw.
        end_step(chain, 0 if accepts(rng, log_ratio) else STAYED, log_pi_y, log_ratio)


def random_walk(
    log_density: Callable[..., Any],
    start: ArrayLike,
    *,
    step: float | None = None,
    cov: ArrayLike | None = None,
    draws: int = 5000,
    warmup: int = 5000,
    chains: int = 4,
    workers: int | None = None,
    seed: Seed = None,
    names: Sequence[str] | None = None,
    record: bool = False,
) -> Run:
    """Random-walk Metropolis: propose from a normal with mean x and covariance step² · cov.

    Metropolis, Rosenbluth, Rosenbluth, Teller and Teller, "Equation of state calculations by fast
    computing machines".

    Args:
        log_density: The log of the target density at x, up to a constant, and -inf where the
            density is zero. Decorated with ``numba.njit``, it runs compiled and on threads.
        start: A vector, or one row per chain. If it is a single number, so is x.
        step: The proposal's size. Giving it turns off all tuning; ``cov`` is then the identity
            unless it is given too.
        cov: The proposal's shape. By default warm-up estimates the target's covariance.
        draws: Steps kept from each chain.
        warmup: Steps discarded before those. All tuning happens here.
        chains: The number of chains.
        workers: Threads, for jitted functions; by default all cores. The draws do not depend on it.
        seed: A whole number or a NumPy generator.
        names: A name for each coordinate; by default the labels of a pandas ``start``.
        record: Whether to keep every proposal, as ``moves``.

    Returns:
        A `Run`, whose ``["x"]`` has shape (chains, draws, d), or (chains, draws) for an unnamed
        single number.

    Example:
        >>> from course import mcmc
        >>> def log_density(x):  # normal, with mean 3 and standard deviation 1
        ...     return -0.5 * (x - 3) ** 2
        >>> run = mcmc.random_walk(log_density, 0.0, draws=500, warmup=200, seed=1)
        >>> print(round(run["x"].mean()), round(run["x"].std()))
        3 1
    """
    job = Job(start, draws, warmup, chains, workers, seed, names, record, points=1)
    density = job.adopt(log_density)
    job.set_proposal(step, cov, Ideal.walk(job.dim))
    return job.run("Random-walk Metropolis", _random_walk, density)


@kernel
def _delayed_rejection(
    log_density: Density, shrink: float, chain: Chain, rng: Generator, steps: int
) -> None:
    x, y, L = chain.x, chain.y, chain.L
    z1, z2 = np.empty(len(x)), np.empty(len(x))
    for _ in range(steps):
        propose(x, chain.step[0], L, rng, z1, y)
        log_pi_y1 = evaluate(log_density, y)
        record_point(chain, 0)
        log_ratio1 = log_pi_y1 - chain.log_pi_x[0]
        if accepts(rng, log_ratio1):
            end_step(chain, 0, log_pi_y1, log_ratio1)
            continue

        propose(x, shrink * chain.step[0], L, rng, z2, y)
        log_pi_y2 = evaluate(log_density, y)
        record_point(chain, 1)
        chosen = STAYED
        if log_pi_y1 < log_pi_y2:  # else the way back would have stopped at y1
            # The way back proposes y1 from y2, and rejects it too.
            log_q_ratio = shrink * dot(z1, z2) - 0.5 * shrink**2 * dot(z2, z2)
            rejections = math.expm1(log_pi_y1 - log_pi_y2) / math.expm1(log_ratio1)
            if accepts(rng, log_pi_y2 - chain.log_pi_x[0] + log_q_ratio + math.log(rejections)):
                chosen = 1
        end_step(chain, chosen, log_pi_y2, log_ratio1)


def delayed_rejection(
    log_density: Callable[..., Any],
    start: ArrayLike,
    *,
    shrink: float = 0.25,
    step: float | None = None,
    cov: ArrayLike | None = None,
    draws: int = 5000,
    warmup: int = 5000,
    chains: int = 4,
    workers: int | None = None,
    seed: Seed = None,
    names: Sequence[str] | None = None,
    record: bool = False,
) -> Run:
    """Delayed rejection: a random walk that follows each rejection with a shorter proposal.

    Tierney and Mira, "Some adaptive Monte Carlo methods for Bayesian inference".

    Args:
        log_density: The log of the target density at x, up to a constant, and -inf where the
            density is zero. Decorated with ``numba.njit``, it runs compiled and on threads.
        start: A vector, or one row per chain. If it is a single number, so is x.
        shrink: The second proposal's step as a fraction of the first's.
        step: The first proposal's size. Giving it turns off all tuning; ``cov`` is then the
            identity unless it is given too.
        cov: The shape of both proposals. By default warm-up estimates the target's covariance.
        draws: Steps kept from each chain.
        warmup: Steps discarded before those. All tuning happens here.
        chains: The number of chains.
        workers: Threads, for jitted functions; by default all cores. The draws do not depend on it.
        seed: A whole number or a NumPy generator.
        names: A name for each coordinate; by default the labels of a pandas ``start``.
        record: Whether to keep every proposal, as ``moves``.

    Returns:
        A `Run`, whose ``["x"]`` has shape (chains, draws, d), or (chains, draws) for an unnamed
        single number. Its ``acceptance`` counts a move at either stage.

    Example:
        >>> from course import mcmc
        >>> def log_density(x):  # normal, with mean 3 and standard deviation 1
        ...     return -0.5 * (x - 3) ** 2
        >>> run = mcmc.delayed_rejection(log_density, 0.0, draws=500, warmup=200, seed=1)
        >>> print(round(run["x"].mean()), round(run["x"].std()))
        3 1
    """
    shrink = checks.fraction("shrink", shrink)
    job = Job(start, draws, warmup, chains, workers, seed, names, record, points=2)
    density = job.adopt(log_density)
    job.set_proposal(step, cov, Ideal.walk(job.dim))
    return job.run("Delayed rejection", _delayed_rejection, density, shrink)


@kernel
def _multiple_try(
    log_density: Density, tries: int, chain: Chain, rng: Generator, steps: int
) -> None:
    x, y, L = chain.x, chain.y, chain.L
    z, pick = np.empty(len(x)), np.empty(len(x))
    for _ in range(steps):
        forward, chosen, log_pi_pick = -math.inf, STAYED, -math.inf
        for k in range(tries):
            propose(x, chain.step[0], L, rng, z, y)
            log_pi_y = evaluate(log_density, y)
            record_point(chain, k)
            forward = _log_add(forward, log_pi_y)
            # Replacing the pick with this probability leaves each try picked ∝ its density.
            if log_pi_y > -math.inf and accepts(rng, log_pi_y - forward):
                chosen, log_pi_pick = k, log_pi_y
                copy(y, pick)
        if chosen == STAYED:  # every try fell outside the support
            end_step(chain, STAYED, -math.inf, -math.inf)
            continue

        backward = chain.log_pi_x[0]
        for _ in range(tries - 1):
            propose(pick, chain.step[0], L, rng, z, y)
            backward = _log_add(backward, evaluate(log_density, y))
        copy(pick, y)
        log_ratio = forward - backward
        end_step(chain, chosen if accepts(rng, log_ratio) else STAYED, log_pi_pick, log_ratio)


@helper
def _log_add(a: float, b: float) -> float:
    high, low = max(a, b), min(a, b)
    return high if low == -math.inf else high + math.log1p(math.exp(low - high))


def multiple_try(
    log_density: Callable[..., Any],
    start: ArrayLike,
    *,
    tries: int = 5,
    step: float | None = None,
    cov: ArrayLike | None = None,
    draws: int = 5000,
    warmup: int = 5000,
    chains: int = 4,
    workers: int | None = None,
    seed: Seed = None,
    names: Sequence[str] | None = None,
    record: bool = False,
) -> Run:
    """Multiple-try Metropolis: draw several proposals and pick one in proportion to its density.

    Liu, Liang and Wong, "The multiple-try method and local optimization in Metropolis sampling".

    Args:
        log_density: The log of the target density at x, up to a constant, and -inf where the
            density is zero. Decorated with ``numba.njit``, it runs compiled and on threads.
        start: A vector, or one row per chain. If it is a single number, so is x.
        tries: Proposals per step. A step evaluates the density 2 · tries − 1 times.
        step: The proposal's size. Giving it turns off all tuning; ``cov`` is then the identity
            unless it is given too.
        cov: The proposal's shape. By default warm-up estimates the target's covariance.
        draws: Steps kept from each chain.
        warmup: Steps discarded before those. All tuning happens here.
        chains: The number of chains.
        workers: Threads, for jitted functions; by default all cores. The draws do not depend on it.
        seed: A whole number or a NumPy generator.
        names: A name for each coordinate; by default the labels of a pandas ``start``.
        record: Whether to keep every proposal, as ``moves``.

    Returns:
        A `Run`, whose ``["x"]`` has shape (chains, draws, d), or (chains, draws) for an unnamed
        single number.

    Example:
        >>> from course import mcmc
        >>> def log_density(x):  # normal, with mean 3 and standard deviation 1
        ...     return -0.5 * (x - 3) ** 2
        >>> run = mcmc.multiple_try(log_density, 0.0, tries=3, draws=500, warmup=200, seed=1)
        >>> print(round(run["x"].mean()), round(run["x"].std()))
        3 1
    """
    tries = checks.count("tries", tries, maximum=MAX_EVALUATIONS)
    job = Job(start, draws, warmup, chains, workers, seed, names, record, points=tries)
    density = job.adopt(log_density)
    job.set_proposal(step, cov, Ideal.walk(job.dim, tries))
    return job.run("Multiple-try Metropolis", _multiple_try, density, tries)
