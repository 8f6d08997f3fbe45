"""The six public samplers."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from course.core import checks
from course.core.types import Floats, Seed
from course.mcmc import _functions, _kernels, _tuning
from course.mcmc._job import Job, Sizes, Transition
from course.mcmc._proposals import StudentT, Supply
from course.mcmc._result import Run

MAX_EVALUATIONS = 1000  # tries or leapfrogs in one step, which cannot be interrupted
_DIFFERENCE_WIDTH = 1e-4  # of the target's scale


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
    """
    job = Job(start, names, record, Sizes(draws, warmup, chains, workers, seed), points=1)
    transition, compiled = _functions.bind(_kernels.random_walk, [job.density(log_density)])
    job.set_proposal(step, cov, _tuning.Ideal.walk(job.dim))
    job.run("Random-walk Metropolis", [transition] * job.plan.chains, compiled=compiled)
    return job.result()


def independence(
    log_density: Callable[..., Any],
    start: ArrayLike,
    *,
    proposal: Any = None,
    draws: int = 5000,
    warmup: int = 5000,
    chains: int = 4,
    workers: int | None = None,
    seed: Seed = None,
    names: Sequence[str] | None = None,
    record: bool = False,
) -> Run:
    """Independence Metropolis–Hastings: propose from one distribution, wherever the chain is.

    Hastings, "Monte Carlo sampling methods using Markov chains and their applications".

    Args:
        log_density, start: As for `random_walk`.
        proposal: A frozen SciPy distribution, or anything with its ``rvs(size, random_state)`` and
            ``logpdf``. Its tails should be no lighter than the target's. By default warm-up is a
            random walk, and a Student t with 4 degrees of freedom is fitted to it.
        draws, warmup, chains, workers, seed, names, record: As for `random_walk`.

    Returns:
        A `Run`.
    """
    if proposal is not None and not (hasattr(proposal, "rvs") and hasattr(proposal, "logpdf")):
        raise ValueError(
            "proposal must have the methods rvs and logpdf, as scipy.stats.t(4, 0, 2) has."
        )
    job = Job(start, names, record, Sizes(draws, warmup, chains, workers, seed), points=1)
    density = job.density(log_density)
    transition, compiled = _functions.bind(_kernels.independence, [density])
    transitions: list[Transition]
    if proposal is None:
        job.set_proposal(None, None, _tuning.Ideal.walk(job.dim))
        walk = _functions.bind(_kernels.random_walk, [density])[0]
        transitions = [_walk_then_propose(walk, transition) for _ in job.chains]
    else:
        transitions = [Supply(proposal, transition, chain.x) for chain in job.chains]
    job.run("Independence Metropolis–Hastings", transitions, compiled=compiled)
    return job.result(has_step=False)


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
        log_density, start, step, cov: As for `random_walk`, and describing the first proposal.
        shrink: The second proposal's step as a fraction of the first's.
        draws, warmup, chains, workers, seed, names, record: As for `random_walk`.

    Returns:
        A `Run`, whose ``acceptance`` counts a move at either stage.
    """
    shrink = checks.fraction("shrink", shrink)
    job = Job(start, names, record, Sizes(draws, warmup, chains, workers, seed), points=2)
    transition, compiled = _functions.bind(_kernels.delayed_rejection, [job.density(log_density)])
    job.set_proposal(step, cov, _tuning.Ideal.walk(job.dim))
    job.run("Delayed rejection", [partial(transition, shrink)] * job.plan.chains, compiled=compiled)
    return job.result()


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
        log_density, start, step, cov: As for `random_walk`.
        tries: Proposals per step. A step evaluates the density 2 · tries − 1 times.
        draws, warmup, chains, workers, seed, names, record: As for `random_walk`.

    Returns:
        A `Run`.
    """
    tries = checks.count("tries", tries, maximum=MAX_EVALUATIONS)
    job = Job(start, names, record, Sizes(draws, warmup, chains, workers, seed), points=tries)
    transition, compiled = _functions.bind(_kernels.multiple_try, [job.density(log_density)])
    job.set_proposal(step, cov, _tuning.Ideal.walk(job.dim, tries))
    transitions = [partial(transition, tries)] * job.plan.chains
    job.run("Multiple-try Metropolis", transitions, compiled=compiled)
    return job.result()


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
        log_density, start: As for `random_walk`.
        gradient: The gradient of ``log_density``. By default central differences, which cost two
            evaluations per coordinate. The run is compiled only if both functions are jitted.
        leapfrogs: The longest path. Each takes from 1 to this many leapfrog steps, at random.
        step: The size of a leapfrog step. Giving it turns off all tuning.
        cov: The inverse of the mass matrix, with the same defaults as for `random_walk`.
        draws, warmup, chains, workers, seed, names, record: As for `random_walk`.

    Returns:
        A `Run`. Paths whose energy rose by over 1,000, or that left the support, are rejected,
        counted in ``divergences`` and reported in ``problems``, as is a gradient that disagrees
        with the density.
    """
    leapfrogs = checks.count("leapfrogs", leapfrogs, maximum=MAX_EVALUATIONS)
    job = Job(start, names, record, Sizes(draws, warmup, chains, workers, seed), points=leapfrogs)
    density, x = job.density(log_density), job.chains[0].x
    slope = None if gradient is None else _functions.gradient(gradient, x, job.scalar)
    transition, compiled = _functions.bind(_kernels.hamiltonian, [density, slope])
    job.set_proposal(step, cov, _tuning.Ideal.hamiltonian(job.dim))
    widths = _DIFFERENCE_WIDTH * _tuning.axis_scales(job.log_density_at, x)
    transitions = [partial(transition, widths, leapfrogs)] * job.plan.chains
    job.run("Hamiltonian Monte Carlo", transitions, compiled=compiled)

    # Checked where the chain ended: a start is often the mode, where a wrong gradient is 0 too.
    problems = [] if slope is None else _gradient_problems(job, slope.plain, x, widths)
    if job.divergences:
        problems.append(
            f"{job.divergences:,} of {job.plan.chains * job.plan.draws:,} paths diverged: they met "
            "a bend too sharp for the step, or the edge of the support, so part of the target may "
            "be missing. Use a smaller step, or reparameterise (log a positive quantity, say)."
        )
    return job.result(problems=problems)


def gibbs(
    conditionals: Sequence[Callable[..., Any]],
    start: ArrayLike,
    *,
    draws: int = 5000,
    warmup: int = 1000,
    chains: int = 4,
    workers: int | None = None,
    seed: Seed = None,
    names: Sequence[str] | None = None,
    record: bool = False,
) -> Run:
    """The Gibbs sampler: draw each coordinate in turn, given the latest values of the others.

    Gelfand and Smith, "Sampling-based approaches to calculating marginal densities".

    Args:
        conditionals: Functions ``(x, rng)``, in the order of the coordinates. Each returns a draw
            from its full conditional: a number, or an array for a block of consecutive
            coordinates. The run is compiled if all are jitted and all return floats, or all arrays.
        start: As for `random_walk`.
        draws, warmup, chains, workers, seed, names, record: As for `random_walk`.

    Returns:
        A `Run`, with one draw for each sweep through the conditionals.
    """
    blocks = len(conditionals) if isinstance(conditionals, Sequence) else 0
    job = Job(
        start,
        names,
        record,
        Sizes(draws, warmup, chains, workers, seed),
        points=blocks,
        dense=False,
    )
    updates, edges = _functions.conditionals(conditionals, job.chains[0].x, job.scalar)
    transition, compiled = _functions.bind(_kernels.gibbs, [updates])
    job.run("Gibbs sampler", [partial(transition, edges)] * job.plan.chains, compiled=compiled)
    return job.result(has_step=False)


def _walk_then_propose(walk: Transition, propose: Callable[..., int]) -> Transition:
    """One chain's transition: a random walk in warm-up, then proposals from a t fitted to it."""
    supply = None

    def transition(chain: _kernels.Chain, rng: Generator, first: int, last: int) -> int:
        nonlocal supply
        if first < chain.warmup:
            failed = walk(chain, rng, first, min(last, chain.warmup))
            if failed != _kernels.FINISHED or last <= chain.warmup:
                return failed
        supply = supply or Supply(StudentT(chain.mean, chain.factor), propose, chain.x)
        return supply(chain, rng, max(first, chain.warmup), last)

    return transition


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
