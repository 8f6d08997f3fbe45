"""Simulation studies: many seeded replicates, on any executor, with Monte Carlo errors."""

import math
from collections import Counter
from concurrent.futures import (
    Executor,
    ThreadPoolExecutor,
)
from dataclasses import dataclass

import numpy as np
import pandas as pd

from course.core import checks, running, streams
from course.core.replicates import Outcome, Replicate, generator_of, run
from course.core.results import Report, Result
from course.core.types import Seed

MAX_REPLICATES = 10_000_000
_BATCHES_IN_FLIGHT = 256  # an executor does not say how many workers it has
_ONLY_ONE = "One successful replicate gives no Monte Carlo error. Run more, or read .values."


@dataclass(frozen=True, eq=False, repr=False)
class Study(Result):
    """What :func:`study` returns.

    Attributes:
        values: One row for each replicate that succeeded, indexed by its number, and one column
            for each name that it returned. True and False are stored as 1 and 0.
        failures: Why each other replicate failed, by its number.
    """

    values: pd.DataFrame
    failures: dict[int, str]
    _entropy: tuple[int, ...]

    @property
    def replicates(self) -> int:
        """How many replicates were run, the failed ones included."""
        return len(self.values) + len(self.failures)

    @property
    def failed(self) -> int:
        """How many replicates failed."""
        return len(self.failures)

    def summary(self) -> pd.DataFrame:
        """Average each name over the replicates that succeeded.

        The mean of True and False is a rate. A rate of exactly 0 or 1 is not known exactly, so
        its error is the one it would have if a single replicate had gone the other way.

        Returns:
            A row per name: its ``mean``, its ``sd`` and the mean's Monte Carlo error, ``mcse``.

        Raises:
            ValueError: If only one replicate succeeded.
        """
        count = len(self.values)
        if count == 1:
            raise ValueError(_ONLY_ONE)
        # Dividing by a power of two is exact, and keeps the squares of huge values finite.
        scale = np.ldexp(0.5, np.frexp(self.values.abs().max().to_numpy())[1])
        scaled = self.values / scale
        mean, sd = scaled.mean() * scale, scaled.std() * scale
        rate = mean.clip(1 / count, 1 - 1 / count)
        is_rate = self.values.isin([0.0, 1.0]).all()
        spread = sd.mask(is_rate, np.sqrt(rate * (1 - rate)))
        return pd.DataFrame({"mean": mean, "sd": sd, "mcse": spread / math.sqrt(count)})

    def generator(self, number: int) -> np.random.Generator:
        """Recover a replicate's generator, to run that replicate again.

        Args:
            number: The replicate's number, counting from 0.

        Returns:
            A fresh copy of the generator that it was given.
        """
        number = checks.count("number", number, minimum=0, maximum=self.replicates - 1)
        return generator_of(self._entropy, number)

    def _report(self) -> Report:
        notes = []
        if self.failures:
            reason, times = Counter(self.failures.values()).most_common(1)[0]
            notes.append(
                f"{self.failed:,} of {self.replicates:,} replicates failed and are left out, which "
                "biases the means if failure depends on the outcome. See .failures. The commonest "
                f"reason ({times:,}): {reason}"
            )
        title = f"Simulation study: {self.replicates:,} replicates"
        if len(self.values) == 1:
            return Report(title, self.values, (*notes, _ONLY_ONE))
        return Report(title, self.summary(), tuple(notes))


def study(
    replicate: Replicate, *, replicates: int, seed: Seed = None, executor: Executor | None = None
) -> Study:
    """Run ``replicate(rng)`` many times and summarise what it returns.

    A replicate's generator depends on the seed and its own number alone, so every executor gives
    the same numbers, and a longer study begins with the replicates of a shorter one. A replicate
    that raises, or returns a missing or infinite number, is counted and the rest are kept.

    Args:
        replicate: Takes a ``numpy.random.Generator`` and returns a mapping from names to numbers
            or to True and False, with the same names every time.
        replicates: How many times to run it.
        seed: A whole number or a generator.
        executor: Any ``concurrent.futures.Executor``, such as a Dask client's
            ``get_executor()``. It is left open. The default is a thread for each core.

    Returns:
        A :class:`Study`, with ``.values``, ``.summary()``, ``.failed`` and ``.failures``.

    Raises:
        ValueError: If every replicate fails.

    Reference:
        Morris, White and Crowther, *Using simulation studies to evaluate statistical methods*.
    """
    if not callable(replicate):
        raise ValueError(f"replicate must be a function of a generator, not {replicate!r}.")
    replicates = checks.count("replicates", replicates, maximum=MAX_REPLICATES)
    if executor is not None and not isinstance(executor, Executor):
        raise ValueError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}. "
            "For a Dask client, pass client.get_executor()."
        )
    entropy = tuple(streams.generator(seed).integers(2**63, size=2).tolist())
    if executor is not None:
        outcomes = run(replicate, replicates, entropy, executor, _BATCHES_IN_FLIGHT)
        return _collect(outcomes, entropy)
    workers = running.worker_count(None)
    pool = ThreadPoolExecutor(workers, thread_name_prefix="course")
    try:
        return _collect(run(replicate, replicates, entropy, pool, 2 * workers), entropy)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _collect(outcomes: list[Outcome], entropy: tuple[int, ...]) -> Study:
    first = next((outcome for outcome in outcomes if isinstance(outcome, dict)), None)
    if first is None:
        raise ValueError(f"All {len(outcomes):,} replicates failed. The first: {outcomes[0]}")
    rows, failures = {}, {}
    for number, outcome in enumerate(outcomes):
        if isinstance(outcome, str):
            failures[number] = outcome
        elif outcome.keys() != first.keys():
            differing = sorted(map(repr, outcome.keys() ^ first.keys()))
            failures[number] = f"Its names differ from the first's in {checks.listing(differing)}."
        else:
            rows[number] = [outcome[name] for name in first]
    index = pd.Index(list(rows), name="replicate")
    values = pd.DataFrame(np.array(list(rows.values())), index, pd.Index(list(first)))
    return Study(values, failures, entropy)
