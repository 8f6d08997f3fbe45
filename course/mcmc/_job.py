"""What the six samplers share: checking arguments, running the chains, gathering the result."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from course.core import checks, labels, running
from course.core.posterior import Posterior
from course.core.stopping import StopGuard
from course.core.types import Floats, Ints, Seed
from course.mcmc import _chain, _functions
from course.mcmc._chain import STAYED, Chain, Ideal, Undefined
from course.mcmc._functions import Function, point

MAX_DIMENSION = 1000
MAX_EVALUATIONS = 1000  # tries or leapfrogs in one step, which cannot be interrupted
_RUNAWAY_LOG_DENSITY = 1e16  # beyond this, rounding hides a difference of one


@dataclass(frozen=True, eq=False)
class Moves:
    """What each step after warm-up looked at, for drawing. A state has d coordinates.

    Attributes:
        origin: Where each step began, of shape (chains, draws, d).
        points: The points it considered, in order, of shape (chains, draws, most, d): the
            proposal, the two stages, the tries, the leapfrog path, or the state after each Gibbs
            update. Unused places hold NaN.
        chosen: Which of them it moved to, or −1 if it stayed, of shape (chains, draws).
    """

    origin: Floats
    points: Floats
    chosen: Ints

    def __repr__(self) -> str:
        return f"Moves(origin, points, chosen), with points of shape {self.points.shape}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Run(Posterior):
    """A `Posterior` with one parameter, ``"x"``, and an account of how it was sampled.

    ``acceptance`` is the share of steps after warm-up that moved.

    Attributes:
        step: Each chain's step size after warm-up; None for a scheme that has none.
        cov: Each chain's proposal covariance before ``step`` scales it, (chains, d, d), or None.
        divergences: How many Hamiltonian paths diverged after warm-up.
        moves: The `Moves`, if ``record=True`` asked for them.
    """

    step: Floats | None = None
    cov: Floats | None = None
    divergences: int = 0
    moves: Moves | None = None


class Job:
    """One call of a sampler. ``points`` is the most that a step may have to record."""

    def __init__(
        self,
        start: Any,
        draws: Any,
        warmup: Any,
        chains: Any,
        workers: Any,
        seed: Seed,
        names: Any,
        record: Any,
        *,
        points: int,
        dense: bool = True,
    ) -> None:
        checks.switch("record", record)
        starts = checks.floats("start", start := checks.as_pandas("start", start))
        self.scalar = starts.ndim == 0
        starts = _starts(starts, checks.count("chains", chains, maximum=running.MAX_CHAINS))
        self.dim = dim = starts.shape[1]
        self.labels = _labels(start, names, dim)
        width = dim + record * (dim * (points + 1) + 1)
        self.plan = plan = running.plan(
            draws=draws, warmup=warmup, chains=chains, workers=workers, seed=seed, width=width
        )
        side = dim if dense else 0
        checks.fits_in_memory(
            f"chains={plan.chains} in {dim} dimensions", 3 * plan.chains * side**2
        )

        recorded = plan.draws if record else 0
        self.draws = np.empty((plan.chains, plan.draws, dim))
        self.moves = Moves(
            origin=np.empty((plan.chains, recorded, dim)),
            points=np.full((plan.chains, recorded, points, dim), np.nan),
            chosen=np.full((plan.chains, recorded), STAYED),
        )
        self.chains = [
            Chain(
                t=np.array([-plan.warmup]),
                x=x.copy(),
                log_pi_x=np.zeros(1),
                y=x.copy(),
                step=np.ones(1),
                L=np.eye(side),
                aim=0.0,
                seen=np.zeros(1, np.int64),
                mean=x.copy(),
                scatter=np.zeros((side, side)),
                accepted=np.zeros(1, np.int64),
                divergences=np.zeros(1, np.int64),
                draws=self.draws[c],
                origin=self.moves.origin[c],
                points=self.moves.points[c],
                chosen=self.moves.chosen[c],
            )
            for c, x in enumerate(starts)
        ]
        self._density: Function | None = None
        self._ideal: Ideal | None = None
        self._window_ends: list[int] = []

    def adopt(self, log_density: Any) -> Function:
        """Adopt the user's log density, and check that every chain starts where it is finite."""
        self._density = _functions.density(log_density, self.chains[0].x, self.scalar)
        for c, chain in enumerate(self.chains):
            chain.log_pi_x[0] = self.log_density_at(chain.x, f"the start of chain {c}")
            if chain.log_pi_x[0] == -math.inf:
                raise ValueError(
                    f"The start of chain {c}, {point(chain.x)}, is impossible: log_density is "
                    "-inf there. Start where the density is positive."
                )
        return self._density

    def log_density_at(self, x: Floats, when: str = "while finding the target's scale") -> float:
        """The log density, with NaN and +∞ refused."""
        assert self._density is not None
        try:
            with np.errstate(all="ignore"):
                value = self._density.plain(x)
        except Exception as error:
            error.add_note(f"Raised at {point(x)} ({when}).")
            raise
        if not value < math.inf:
            raise ValueError(
                f"log_density is {'NaN' if math.isnan(value) else '+inf'} at {point(x)} ({when}). "
                "It must be a finite number, or -inf where the density is zero: test for values "
                "out of range before taking a logarithm or a root."
            ) from None
        return value

    def set_proposal(self, step: Any, cov: Any, ideal: Ideal) -> None:
        """Fix what the user gave, and arrange to tune the rest. A given step fixes everything."""
        L = None if cov is None else _root(cov, self.dim, self.labels.get("x"))
        if step is None:
            self._ideal = ideal
            self.chains = [chain._replace(aim=ideal.acceptance) for chain in self.chains]
        if step is None and L is None:
            self._window_ends = _chain.window_ends(self.plan.warmup, ideal)
        for chain in self.chains:
            chain.step[0] = ideal.step if step is None else checks.positive("step", step)
            if L is not None:
                chain.L[:] = L
            elif step is None:
                chain.L[:] = np.diag(_chain.axis_scales(self.log_density_at, chain.x))

    def run(self, method: str, loop: Any, *leading: Any) -> Run:
        """Sample with the kernel ``loop(*leading, chain, rng, steps)``."""
        loops = [_functions.bind(loop, *leading)] * self.plan.chains
        self.advance(method, loops, compiled=_functions.all_jitted(leading))
        return self.result(method, has_step=self._density is not None)

    def advance(self, method: str, loops: Sequence[Callable[..., None]], *, compiled: bool) -> None:
        """Take each chain through warm-up and its draws with its own loop."""
        # Threads cannot speed up plain Python, and a user's function may not be safe on them.
        workers = self.plan.workers if compiled else 1
        chunks = [partial(self._chunk, c, loop) for c, loop in enumerate(loops)]
        running.run_chains(chunks, self.plan.steps, workers=workers, label=method)

    def result(self, method: str, *, has_step: bool) -> Run:
        """Gather the finished chains."""
        for chain in self.chains:
            if chain.log_pi_x[0] > _RUNAWAY_LOG_DENSITY or not np.isfinite(chain.x).all():
                raise _chain.ran_off(chain)
        accepted = sum(int(chain.accepted[0]) for chain in self.chains)
        return Run(
            {"x": self.draws[:, :, 0] if self.scalar and not self.labels else self.draws},
            labels=self.labels,
            method=method,
            acceptance=accepted / (self.plan.chains * self.plan.draws) if self._density else None,
            step=np.array([chain.step[0] for chain in self.chains]) if has_step else None,
            cov=np.array([c.L @ c.L.T for c in self.chains]) if has_step else None,
            divergences=sum(int(chain.divergences[0]) for chain in self.chains),
            moves=self.moves if self.moves.chosen.size else None,
        )

    def _chunk(self, c: int, loop: Callable[..., None], first: int, last: int) -> None:
        """Steps first, …, last − 1, with a pause where a tuning window or warm-up ends."""
        chain, rng, warmup = self.chains[c], self.plan.generators[c], self.plan.warmup
        cuts = [end for end in [*self._window_ends, warmup] if first < end < last]
        with StopGuard(), np.errstate(all="ignore"):  # NaN is reported below, with its place
            for begin, end in zip([first, *cuts], [*cuts, last], strict=True):
                try:
                    loop(chain, rng, end - begin)
                except Undefined:
                    when = f"chain {c}, step {warmup + chain.t[0] + 1:,}, counting warm-up"
                    raise self._explain(chain.y, when) from None
                except Exception as error:
                    error.add_note(f"Raised in chain {c} at {point(chain.y)}.")
                    raise
                if self._ideal and end in self._window_ends:
                    _chain.reshape_proposal(chain, self._ideal)

    def _explain(self, y: Floats, when: str) -> ValueError:
        if self._density is None:
            return ValueError(
                f"The conditional of coordinate {np.flatnonzero(~np.isfinite(y))[0]} did not "
                f"return a finite number, giving {point(y)} ({when}). Check its parameters."
            )
        self.log_density_at(y, when)  # raises if the density is at fault
        return ValueError(
            f"gradient is NaN at {point(y)} ({when}), or log_density does not always give the "
            "same value there. Both must be defined wherever the density is positive."
        )


def _starts(starts: Floats, chains: int) -> Floats:
    if starts.ndim > 2 or starts.size == 0:
        raise ValueError(
            "start must be a number, a vector, or one row per chain, "
            f"but its shape is {starts.shape}."
        )
    if starts.ndim == 2 and len(starts) != chains:
        raise ValueError(
            f"start has {len(starts)} row(s) but chains={chains}. "
            f"Give one row per chain, or pass chains={len(starts)}."
        )
    starts = np.atleast_2d(starts)
    if starts.shape[1] > MAX_DIMENSION:
        raise ValueError(
            f"start has {starts.shape[1]:,} coordinates; the limit is {MAX_DIMENSION:,}."
        )
    if len(bad := np.argwhere(~np.isfinite(starts))):
        c, j = bad[0]
        raise ValueError(
            f"start must be finite, but coordinate {j} of chain {c} is {starts[c, j]}."
        )
    return np.broadcast_to(starts, (chains, starts.shape[1]))


def _labels(start: Any, names: Any, dim: int) -> dict[str, tuple[str, ...]]:
    own = start.axes[-1] if isinstance(start, pd.Series | pd.DataFrame) else None
    names = own if names is None else names
    if names is None:
        return {}
    several = isinstance(names, Iterable) and not isinstance(names, str)
    words = tuple(map(str, names if several else [names]))
    if len(words) != dim or len(set(words)) != dim:
        raise ValueError(f"names must hold {dim} different name(s), one per coordinate of start.")
    if own is not None:
        labels.require_renaming("names", words, "start", own)
    return {"x": words}


def _root(cov: Any, dim: int, names: Sequence[str] | None) -> Floats:
    cov = labels.square("cov", cov, names)
    matrix = checks.matrix("cov", np.atleast_2d(checks.floats("cov", cov)))
    if matrix.shape != (dim, dim):
        raise ValueError(
            f"cov must be {dim} by {dim} to match start, but its shape is {np.shape(cov)}. "
            "For a list of variances, pass numpy.diag(variances)."
        )
    sd = np.sqrt(np.abs(np.diag(matrix)))
    if (np.abs(matrix - matrix.T) > 1e-8 * np.outer(sd, sd)).any():
        raise ValueError("cov must be symmetric: a covariance matrix, not its Cholesky factor.")
    try:
        return np.linalg.cholesky(matrix).astype(np.float64)
    except np.linalg.LinAlgError:
        raise ValueError("cov must be positive definite. Leave it out to have it tuned.") from None
