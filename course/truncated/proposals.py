"""Run a kernel that makes weighted proposals: average the weights, or accept and reject by them."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd

from course.core import running, streams
from course.core.results import Report, Result, digits
from course.core.types import Floats, Seed

# Fills an array with log(weight / bound), one independent proposal for each entry, and returns
# whether the bound held for all of them.
Weigh: TypeAlias = Callable[[np.random.Generator, Floats], bool]
# Fills rows of an array, making at most so many proposals. Returns the rows filled, the proposals
# made, and whether the envelope held for all of them.
Fill: TypeAlias = Callable[[np.random.Generator, Floats, int], tuple[int, int, bool]]

STREAMS = 8  # fixed, so that the number of threads cannot change a result
MAX_DRAWS = 100_000_000
_GRACE_DRAWS = 40  # how far a stream may fall behind the least acceptable rate
_WORK_PER_CALL = 50_000_000
_DOUBTFUL_ERROR = 0.1
_TITLES = {
    "tilting": "Minimax tilting",
    "sequential": "Sequential sampling without a tilt",
    "crude": "Crude Monte Carlo",
}


@dataclass(frozen=True, eq=False, repr=False)
class Probability(Result):
    """An estimated probability.

    Attributes:
        log_prob: The natural logarithm of the unbiased estimate.
        relative_error: The estimate's standard error divided by the estimate, and so roughly the
            standard error of ``log_prob``. Infinite if crude Monte Carlo never hit the box.
        log_upper_bound: The logarithm of a bound on every weight, and so on the true probability.
            It involves no simulation. Without tilting it is 0.
        method: ``"tilting"``, ``"sequential"`` or ``"crude"``.
        draws: The number of proposals behind the estimate.
    """

    log_prob: float
    relative_error: float
    log_upper_bound: float
    method: str
    draws: int
    _notes: tuple[str, ...] = ()

    @property
    def prob(self) -> float:
        """The estimate itself, which underflows to 0 below about 1e-308."""
        return math.exp(self.log_prob)

    @property
    def acceptance(self) -> float:
        """The estimate over the bound: the share of proposals that an exact sampler would keep."""
        return math.exp(self.log_prob - self.log_upper_bound)

    def _report(self) -> Report:
        rows = {
            "probability": _from_logarithm(self.log_prob),
            "log probability": digits(self.log_prob, 6),
            "relative error": f"{digits(100 * round(self.relative_error, 10), 2)}%",
            "upper bound": _from_logarithm(self.log_upper_bound),
        }
        notes: tuple[str, ...] = ()
        if self.log_prob == -math.inf:
            rows["relative error"] = "unknown"
            notes = ('Warning: no draw hit the box. Use method="tilting".',)
        elif self.relative_error > _DOUBTFUL_ERROR:
            notes = (
                "Warning: a few draws carry most of the weight, so the estimate and its error may "
                "both be far too small.",
            )
        title = f"{_TITLES[self.method]}: {self.draws:,} draws"
        return Report(title, pd.Series(rows).to_frame("value"), self._notes + notes)


def _from_logarithm(log_value: float) -> str:
    """Four digits of a number that may be too small for a float."""
    if log_value > -700 or log_value == -math.inf:
        return digits(math.exp(log_value))
    exponent, fraction = divmod(log_value / math.log(10), 1)
    if exponent < -1e11:  # the logarithm has no digits left for a mantissa
        return f"10^({exponent:.6g})"
    mantissa, carry = f"{10**fraction:.3e}".split("e")
    return f"{mantissa}e{int(exponent) + int(carry)}"


def mean_weight(
    weigh: Weigh, log_bound: float, *, method: str, draws: int, seed: Seed, workers: int | None
) -> Probability:
    """Average the weights of ``draws`` proposals."""

    def advance(rng: np.random.Generator, part: Floats, first: int, last: int) -> None:
        if not weigh(rng, part[first:last]):
            raise _broken_bound()

    weights = np.empty(draws)
    parts = np.array_split(weights, STREAMS)
    jobs = [
        partial(advance, rng, part)
        for rng, part in zip(streams.spawn(seed, STREAMS), parts, strict=True)
    ]
    threads = running.worker_count(workers)
    running.run_chains(jobs, len(parts[0]), workers=threads, label=_TITLES[method])
    largest = float(weights.max())
    if math.isnan(largest):
        raise RuntimeError("An importance weight is not a number: the problem is too extreme.")
    if largest == -math.inf:
        return Probability(-math.inf, math.inf, log_bound, method, draws)
    weights -= largest
    mean = float(np.exp(weights, out=weights).mean())
    error = float(weights.std(ddof=1)) / (mean * math.sqrt(draws))
    log_prob = min(log_bound + largest + math.log(mean), 0.0)
    return Probability(log_prob, error, log_bound, method, draws)


@dataclass(frozen=True)
class Floor:
    """The least acceptance rate worth waiting for, and what to tell a user who falls below it."""

    rate: float
    advice: str

    def require_hope(self, log_forecast: float, *, margin: float) -> None:
        """Refuse at once a run whose forecast rate would be too low even ``margin`` times over."""
        if log_forecast < math.log(self.rate) - math.log(margin):
            rate = f"about {math.exp(log_forecast):.0e}" if log_forecast > -690 else "under 1e-300"
            raise self.collapse(rate)

    def collapse(self, rate: str) -> ValueError:
        return ValueError(
            f"Exact sampling has collapsed: the acceptance rate is {rate}, below "
            f"min_acceptance={self.rate:g}. No draws are returned. {self.advice}"
        )


def fill_all(
    fill: Fill,
    outputs: Sequence[Floats],
    generators: Sequence[np.random.Generator],
    work: float,
    floor: Floor,
    *,
    workers: int,
    label: str,
) -> float:
    """Fill each output from its own generator and return the acceptance rate.

    ``work`` is the most arithmetic that one proposal can need. Giving up cannot bias the runs that
    finish, because an accepted value is independent of the number of proposals before it.
    """
    batch = max(1, int(_WORK_PER_CALL / work))
    proposals = [0] * len(outputs)
    abandoned = threading.Event()

    def advance(index: int, done: int, last: int) -> None:
        last = min(last, len(outputs[index]))
        while done < last and not abandoned.is_set():
            allowed = int(min((done + _GRACE_DRAWS) / floor.rate - proposals[index], batch))
            if allowed < 1:
                rate = digits(done / proposals[index], 2)
                raise floor.collapse(f"{rate} ({done:,} of {proposals[index]:,} proposals)")
            filled, made, held = fill(generators[index], outputs[index][done:last], allowed)
            if not held:
                raise _broken_bound()
            done += filled
            proposals[index] += made

    try:
        jobs = [partial(advance, index) for index in range(len(outputs))]
        running.run_chains(jobs, len(outputs[0]), workers=workers, label=label)
    finally:
        abandoned.set()
    return sum(map(len, outputs)) / sum(proposals)


def _broken_bound() -> RuntimeError:
    return RuntimeError(
        "A proposal broke the bound on which exactness rests, so no result is returned. "
        "The problem is too ill-conditioned for floating-point arithmetic."
    )
