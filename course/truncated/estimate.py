"""A probability as the mean of importance weights, held in logarithms."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from course.core import checks, running, streams
from course.core.results import Report, Result, digits
from course.core.types import Floats, Seed
from course.truncated.rejection import envelope_failure

# Fills an array with log(weight / bound), one independent proposal for each entry, and returns
# whether the bound held for all of them.
Weigh: TypeAlias = Callable[[np.random.Generator, Floats], bool]

STREAMS = 8  # fixed, so that the number of threads cannot change a result
MAX_DRAWS = 100_000_000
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


def checked_draws(draws: Any) -> int:
    """Two draws are the fewest that give a standard error."""
    return checks.count("draws", draws, minimum=2, maximum=MAX_DRAWS)


def mean_weight(
    weigh: Weigh, log_bound: float, *, method: str, draws: int, seed: Seed, workers: int | None
) -> Probability:
    """Average the weights of ``draws`` proposals."""

    def advance(rng: np.random.Generator, part: Floats, first: int, last: int) -> None:
        if not weigh(rng, part[first:last]):
            raise envelope_failure()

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
