"""The Gibbs sampler, for full conditionals of your own."""

from collections.abc import Callable, Sequence
from typing import Any

from numpy.random import Generator
from numpy.typing import ArrayLike

from course.core.jit import kernel
from course.core.types import Ints, Seed
from course.mcmc import _functions
from course.mcmc._chain import Chain, Undefined, all_finite, end_step, record_point
from course.mcmc._job import Job, Run


@kernel
def _gibbs(conditionals: Any, edges: Ints, chain: Chain, rng: Generator, steps: int) -> None:
    """Conditional k draws the coordinates from ``edges[k]`` up to ``edges[k + 1]``."""
    y, blocks = chain.y, len(edges) - 1
    for _ in range(steps):
        for k in range(blocks):
            block = y[edges[k] : edges[k + 1]]
            block[:] = conditionals[k](y, rng)
            if not all_finite(block):
                raise Undefined
            record_point(chain, k)
        end_step(chain, blocks - 1, 0.0, 0.0)  # nothing is rejected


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
        start: A vector, or one row per chain. If it is a single number, so is x.
        draws: Sweeps kept from each chain.
        warmup: Sweeps discarded before those.
        chains: The number of chains.
        workers: Threads, for jitted functions; by default all cores. The draws do not depend on it.
        seed: A whole number or a NumPy generator.
        names: A name for each coordinate; by default the labels of a pandas ``start``.
        record: Whether to keep the state after every update, as ``moves``.

    Returns:
        A `Run`, whose ``["x"]`` has shape (chains, draws, d), or (chains, draws) for an unnamed
        single number. It has one draw for each sweep through the conditionals.

    Example:
        >>> from course import mcmc
        >>> conditionals = [lambda x, rng: rng.normal(1 + x[1] / 2),
        ...                 lambda x, rng: rng.normal(1 + x[0] / 2)]
        >>> run = mcmc.gibbs(conditionals, [0.0, 0.0], draws=500, warmup=100, seed=1)
        >>> print(run["x"].shape, round(run["x"].mean()))
        (4, 500, 2) 2
    """
    blocks = len(conditionals) if isinstance(conditionals, Sequence) else 0
    job = Job(
        start, draws, warmup, chains, workers, seed, names, record, points=blocks, dense=False
    )
    updates, edges = _functions.conditionals(conditionals, job.chains[0].x, job.scalar)
    return job.run("Gibbs sampler", _gibbs, updates, edges)
