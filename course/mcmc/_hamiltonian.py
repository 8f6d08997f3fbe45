"""Hamiltonian Monte Carlo. With cov = LLᵀ, a velocity v moves the position by Lv."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from course.core import checks
from course.core.jit import helper, inlined, kernel
from course.core.types import Floats, Seed
from course.mcmc import _functions
from course.mcmc._chain import (
    STAYED,
    Chain,
    Density,
    Ideal,
    Undefined,
    accepts,
    all_finite,
    axis_scales,
    copy,
    dot,
    end_step,
    evaluate,
    fill_normal,
    push,
    record_point,
    shift,
)
from course.mcmc._job import MAX_EVALUATIONS, Job, Run

_DIVERGENT_ENERGY = 1000.0
_DIFFERENCE_WIDTH = 1e-4  # of the target's scale


@inlined
def _leapfrog(
    log_density: Density,
    gradient: Any,
    widths: Floats,
    floor: float,
    y: Floats,
    v: Floats,
    g: Floats,
    step: float,
    L: Floats,
) -> float:
    """One leapfrog step of y and v, in place. g follows the gradient at y. Returns log π(y)."""
    push(v, step / 2, L, g)
    shift(y, step, L, v, y)
    log_pi_y = evaluate(log_density, y) if all_finite(y) else -math.inf
    if log_pi_y <= floor:  # the path is lost, and the gradient may not exist
        return -math.inf
    _find_gradient(log_density, gradient, widths, y, g)
    push(v, step / 2, L, g)
    return log_pi_y


@kernel
def _hamiltonian(
    log_density: Density,
    gradient: Any,
    widths: Floats,
    most: int,
    chain: Chain,
    rng: Generator,
    steps: int,
) -> None:
    x, y, L = chain.x, chain.y, chain.L
    v, g, g_x = np.empty(len(x)), np.empty(len(x)), np.empty(len(x))
    copy(x, y)
    _find_gradient(log_density, gradient, widths, y, g_x)
    for _ in range(steps):
        fill_normal(rng, v)
        copy(x, y)
        copy(g_x, g)
        energy_start = -chain.log_pi_x[0] + dot(v, v) / 2
        floor = -energy_start - _DIVERGENT_ENERGY
        count = 1 + int(most * rng.random())  # a fixed length could come full circle every time
        for k in range(count):
            log_pi_y = _leapfrog(log_density, gradient, widths, floor, y, v, g, chain.step[0], L)
            if all_finite(y):
                record_point(chain, k)
            energy_end = -log_pi_y + dot(v, v) / 2
            if not energy_end - energy_start < _DIVERGENT_ENERGY:
                energy_end = math.inf
                chain.divergences[0] += chain.t[0] >= 0
                break
        chosen = STAYED
        if accepts(rng, energy_start - energy_end):
            chosen = count - 1
            copy(g, g_x)
        end_step(chain, chosen, log_pi_y, energy_start - energy_end)


def hamiltonian(
    log_density: Callable[..., Any],
    start: ArrayLike,
    *,
    gradient: Callable[..., Any] | None = None,
    leapfrogs: int = 16,
    step: float | None = None,
    cov: ArrayLike | None = None,
    draws: int = 1000,
    warmup: int = 1000,
    chains: int = 4,
    workers: int | None = None,
    seed: Seed = None,
    names: Sequence[str] | None = None,
    record: bool = False,
) -> Run:
    """Hamiltonian Monte Carlo: give x a random push and follow its path over the log density.

    Neal, "MCMC using Hamiltonian dynamics".

    Args:
        log_density: The log of the target density at x, up to a constant, and -inf where the
            density is zero. Decorated with ``numba.njit``, it runs compiled and on threads.
        start: A vector, or one row per chain. If it is a single number, so is x.
        gradient: The gradient of ``log_density``. By default central differences, which cost two
            evaluations per coordinate. The run is compiled only if both functions are jitted.
        leapfrogs: The longest path. Each takes from 1 to this many leapfrog steps, at random.
        step: The size of a leapfrog step. Giving it turns off all tuning; ``cov`` is then the
            identity unless it is given too.
        cov: The inverse of the mass matrix. By default warm-up estimates the target's covariance.
        draws: Steps kept from each chain.
        warmup: Steps discarded before those. All tuning happens here.
        chains: The number of chains.
        workers: Threads, for jitted functions; by default all cores. The draws do not depend on it.
        seed: A whole number or a NumPy generator.
        names: A name for each coordinate; by default the labels of a pandas ``start``.
        record: Whether to keep every path, as ``moves``.

    Returns:
        A `Run`, whose ``["x"]`` has shape (chains, draws, d), or (chains, draws) for an unnamed
        single number. Paths whose energy rose by over 1,000, or that left the support, are
        rejected, counted in ``divergences`` and reported in ``problems``, as is a gradient that
        disagrees with the density.

    Example:
        >>> from course import mcmc
        >>> def log_density(x):  # normal, with mean 3 and standard deviation 1
        ...     return -0.5 * (x - 3) ** 2
        >>> run = mcmc.hamiltonian(log_density, 0.0, leapfrogs=4, draws=500, warmup=200, seed=1)
        >>> print(round(run["x"].mean()), round(run["x"].std()))
        3 1
    """
    leapfrogs = checks.count("leapfrogs", leapfrogs, maximum=MAX_EVALUATIONS)
    job = Job(start, draws, warmup, chains, workers, seed, names, record, points=leapfrogs)
    density, x = job.adopt(log_density), job.chains[0].x
    slope = None if gradient is None else _functions.gradient(gradient, x, job.scalar)
    job.set_proposal(step, cov, Ideal.hamiltonian(job.dim))
    widths = _DIFFERENCE_WIDTH * axis_scales(job.log_density_at, x)
    run = job.run("Hamiltonian Monte Carlo", _hamiltonian, density, slope, widths, leapfrogs)

    # Checked where the chain ended: a start is often the mode, where a wrong gradient is 0 too.
    problems = [] if slope is None else _gradient_problems(job, slope.plain, x, widths)
    if run.divergences:
        problems.append(
            f"{run.divergences:,} of {job.plan.chains * job.plan.draws:,} paths diverged: they met "
            "a bend too sharp for the step, or the edge of the support, so part of the target may "
            "be missing. Use a smaller step, or reparameterise (log a positive quantity, say)."
        )
    return replace(run, problems=tuple(problems))


@helper
def _find_gradient(
    log_density: Density, gradient: Any, widths: Floats, y: Floats, g: Floats
) -> None:
    """Put the gradient at y in g, by central differences if there is no function for it.

    A rough gradient costs acceptance but not correctness: the leapfrog stays reversible.
    """
    if gradient is not None:
        given = gradient(y)
        if len(given) != len(y):
            raise ValueError("gradient must always return one number per coordinate.")
        copy(given, g)
        if math.isnan(dot(g, g)):
            raise Undefined
        return
    for j in range(len(y)):
        centre = y[j]
        y[j] = centre + widths[j]
        above = evaluate(log_density, y)
        y[j] = centre - widths[j]
        below = evaluate(log_density, y)
        y[j] = centre
        g[j] = (above - below) / (2 * widths[j]) if min(above, below) > -math.inf else 0.0


def _gradient_problems(
    job: Job, gradient: Callable[[Floats], Floats], x: Floats, widths: Floats
) -> list[str]:
    for j, (given, offset) in enumerate(zip(gradient(x), np.diag(widths), strict=True)):
        here, above, below = (
            job.log_density_at(y, "while checking the gradient")
            for y in (x, x + offset, x - offset)
        )
        if min(above, below) == -np.inf:
            continue
        # The bend allows for a kink, and the last terms for rounding.
        rise, bend = (above - below) / 2, abs(above - 2 * here + below)
        if abs(given * widths[j] - rise) > 0.01 * abs(rise) + bend + 1e-8 + 1e-14 * abs(here):
            return [
                f"gradient disagrees with log_density: at {_functions.point(x)}, entry {j} is "
                f"{given:.4g} but the slope is {rise / widths[j]:.4g}. That makes the chains slow."
            ]
    return []
