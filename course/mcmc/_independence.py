"""The independence sampler: Metropolis–Hastings with one fixed proposal density q."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular

from course.core.jit import kernel
from course.core.types import Floats, Seed
from course.mcmc._chain import (
    STAYED,
    Chain,
    Density,
    Ideal,
    accepts,
    copy,
    end_step,
    evaluate,
    record_point,
)
from course.mcmc._functions import bind, point
from course.mcmc._job import Job, Run
from course.mcmc._metropolis import _random_walk

_BLOCK = 1024
_DEGREES_OF_FREEDOM = 4


@kernel
def _independence(
    log_density: Density,
    ys: Floats,
    log_q_ys: Floats,
    log_q_x: Floats,
    chain: Chain,
    rng: Generator,
) -> None:
    """Take a step for each of the proposals ``ys``, by the ratio of the weights w = π/q."""
    for k in range(len(ys)):
        copy(ys[k], chain.y)
        log_pi_y = evaluate(log_density, chain.y)
        record_point(chain, 0)
        log_ratio = (log_pi_y - log_q_ys[k]) - (chain.log_pi_x[0] - log_q_x[0])
        chosen = STAYED
        if accepts(rng, log_ratio):
            chosen, log_q_x[0] = 0, log_q_ys[k]
        end_step(chain, chosen, log_pi_y, log_ratio)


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
        log_density: The log of the target density at x, up to a constant, and -inf where the
            density is zero. Decorated with ``numba.njit``, it runs compiled and on threads.
        start: A vector, or one row per chain. If it is a single number, so is x.
        proposal: A frozen SciPy distribution, or anything with its ``rvs(size, random_state)`` and
            ``logpdf``. Its tails should be no lighter than the target's. By default warm-up is a
            random walk, and a Student t with 4 degrees of freedom is fitted to it.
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
        >>> run = mcmc.independence(log_density, 0.0, draws=500, warmup=200, seed=1)
        >>> print(round(run["x"].mean()), round(run["x"].std()))
        3 1
    """
    if proposal is not None and not (hasattr(proposal, "rvs") and hasattr(proposal, "logpdf")):
        raise ValueError(
            "proposal must have the methods rvs and logpdf, as scipy.stats.t(4, 0, 2) has."
        )
    job = Job(start, draws, warmup, chains, workers, seed, names, record, points=1)
    density = job.adopt(log_density)
    walk, loop = bind(_random_walk, density), bind(_independence, density)
    if proposal is None:
        job.set_proposal(None, None, Ideal.walk(job.dim))
    loops = [_Proposer(proposal, walk, loop, chain.x) for chain in job.chains]
    method = "Independence Metropolis–Hastings"
    job.advance(method, loops, compiled=density.jitted is not None)
    return job.result(method, has_step=False)


class _Proposer:
    """Feeds one chain's loop with proposals, drawn in blocks that ignore the chunks.

    With no proposal given, it walks through warm-up and then fits one to the walk.
    """

    def __init__(
        self, proposal: Any, walk: Callable[..., None], loop: Callable[..., None], x: Floats
    ) -> None:
        self._proposal, self._walk, self._loop, self._dim = proposal, walk, loop, len(x)
        self._ys = self._log_q_ys = np.empty(0)
        if proposal is not None:
            self._draw(2, np.random.default_rng(0))  # so that a wrong shape is reported as such
            self._log_q_x = self._log_q(x[None], "the chain starts")

    def __call__(self, chain: Chain, rng: Generator, steps: int) -> None:
        if self._proposal is None:
            if chain.t[0] < 0:
                return self._walk(chain, rng, steps)
            self._proposal = _StudentT(chain.mean, chain.L)
            self._log_q_x = self._log_q(chain.x[None], "the chain starts")
        while steps:
            if not len(self._ys):
                self._ys = self._draw(_BLOCK, rng)
                self._log_q_ys = self._log_q(self._ys, "it drew a proposal")
            count = min(steps, len(self._ys))
            self._loop(self._ys[:count], self._log_q_ys[:count], self._log_q_x, chain, rng)
            self._ys, self._log_q_ys = self._ys[count:], self._log_q_ys[count:]
            steps -= count

    def _draw(self, count: int, rng: Generator) -> Floats:
        points = np.array(self._proposal.rvs(size=count, random_state=rng), np.float64, order="C")
        if points.size != count * self._dim:
            raise ValueError(
                f"proposal draws points of {points.size // count} coordinate(s), but start has "
                f"{self._dim}. For several, use for instance scipy.stats.multivariate_t."
            )
        return points.reshape(count, self._dim)

    def _log_q(self, points: Floats, occasion: str) -> Floats:
        log_q = np.array(self._proposal.logpdf(points), np.float64).reshape(len(points))
        if len(bad := np.flatnonzero(~np.isfinite(log_q))):
            raise ValueError(
                f"proposal.logpdf is {log_q[bad[0]]} at {point(points[bad[0]])}, where {occasion}. "
                "The proposal needs a finite, positive density wherever the target has one."
            )
        return log_q


@dataclass(frozen=True)
class _StudentT:
    """The default proposal. Unlike SciPy's, it accepts coordinates of wildly different scales."""

    centre: Floats
    L: Floats

    def rvs(self, size: int, random_state: Generator) -> Floats:
        normal = random_state.standard_normal((size, len(self.centre)))
        spread = random_state.chisquare(_DEGREES_OF_FREEDOM, (size, 1)) / _DEGREES_OF_FREEDOM
        return self.centre + normal @ self.L.T / np.sqrt(spread)

    def logpdf(self, x: Floats) -> Floats:
        z = solve_triangular(self.L, (x - self.centre).T, lower=True)
        power = (_DEGREES_OF_FREEDOM + len(self.centre)) / 2
        return -power * np.log1p((z**2).sum(axis=0) / _DEGREES_OF_FREEDOM)
