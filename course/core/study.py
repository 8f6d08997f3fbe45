"""Simulation studies: many seeded replicates, on any executor, with Monte Carlo errors."""

import math
import numbers
import time
from collections import Counter, deque
from collections.abc import Callable, Mapping
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from course.core import checks, running, streams
from course.core.progress import Progress
from course.core.results import Report, Result
from course.core.types import Seed

MAX_REPLICATES = 10_000_000
_BATCHES_IN_FLIGHT = 256  # an executor does not say how many workers it has
_ONLY_ONE = "One successful replicate gives no Monte Carlo error. Run more, or read .values."
Replicate: TypeAlias = Callable[[np.random.Generator], Mapping[Any, Any]]
Outcome: TypeAlias = dict[Any, float] | str  # a replicate's numbers, or why it failed
_BATCH_SECONDS = 0.2  # short for the stop button, long beside a cluster's cost per task
_MAX_GROWTH = 8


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

        Example:
            >>> import course
            >>> def throw(rng):
            ...     return {"six": rng.integers(1, 7) == 6}
            >>> result = course.study(throw, replicates=1000, seed=1)
            >>> print(result.summary().loc["six", "mcse"].round(2))
            0.01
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

        Example:
            >>> import course
            >>> def throw(rng):
            ...     return {"six": rng.integers(1, 7) == 6}
            >>> result = course.study(throw, replicates=1000, seed=1)
            >>> print(throw(result.generator(7))["six"] == result.values.loc[7, "six"])
            True
        """
        number = checks.count("number", number, minimum=0, maximum=self.replicates - 1)
        return _generator_of(self._entropy, number)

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

    Example:
        >>> import course
        >>> def throw(rng):
        ...     return {"six": rng.integers(1, 7) == 6}
        >>> result = course.study(throw, replicates=1000, seed=1)
        >>> print(result.values.shape, result.failed)
        (1000, 1) 0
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
        outcomes = _run(replicate, replicates, entropy, executor, _BATCHES_IN_FLIGHT)
        return _collect(outcomes, entropy)
    workers = running.worker_count(None)
    pool = ThreadPoolExecutor(workers, thread_name_prefix="course")
    try:
        return _collect(_run(replicate, replicates, entropy, pool, 2 * workers), entropy)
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


def _generator_of(entropy: tuple[int, ...], number: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(number,)))


def _run(
    replicate: Replicate, total: int, entropy: tuple[int, ...], executor: Executor, in_flight: int
) -> list[Outcome]:
    """Hand out batches whose length follows the clock, and gather the outcomes in order."""
    outcomes: list[Outcome] = ["Not run: the executor broke down."] * total
    pending: dict[Future[tuple[list[Outcome], float]], range] = {}
    retries: deque[int] = deque()
    issued, done, length, allowed = 0, 0, 1, 2
    try:
        with Progress("Simulating", total, unit="replicate") as progress:
            while done < total:
                while len(pending) < allowed and (retries or issued < total):
                    if retries:
                        number = retries.popleft()
                        batch = range(number, number + 1)
                    else:
                        batch = range(issued, min(issued + length, total))
                        issued = batch.stop
                    pending[executor.submit(_run_batch, replicate, entropy, batch)] = batch
                for future in wait(pending, timeout=0.1, return_when=FIRST_COMPLETED).done:
                    batch = pending.pop(future)
                    try:
                        outcomes[batch.start : batch.stop], seconds = future.result()
                    except Exception as error:  # a worker died, or the task could not be sent
                        if len(batch) > 1:
                            retries.extend(batch)
                            continue
                        outcomes[batch.start] = _reason(error)
                    else:
                        growth = min(_BATCH_SECONDS / max(seconds, 1e-9), _MAX_GROWTH)
                        length = max(1, min(int(len(batch) * growth), total // 16))
                    done += len(batch)
                    allowed = min(2 * allowed, in_flight)
                progress.show(done)
    except BrokenExecutor:
        pass  # what has finished is kept, and the rest is counted as failed
    finally:
        for future in pending:
            future.cancel()
    return outcomes


def _run_batch(
    replicate: Replicate, entropy: tuple[int, ...], batch: range
) -> tuple[list[Outcome], float]:
    began = time.perf_counter()
    outcomes: list[Outcome] = []
    for number in batch:
        try:
            outcomes.append(_numbers(replicate(_generator_of(entropy, number))))
        except Exception as error:
            outcomes.append(_reason(error))
    return outcomes, time.perf_counter() - began


def _numbers(returned: Any) -> dict[Any, float]:
    if not isinstance(returned, Mapping | pd.Series) or len(returned) == 0:
        raise ValueError(
            "replicate must return a mapping from names to numbers, such as {'rejected': True}, "
            f"not {repr(returned)[:60]}."
        )
    for name, value in returned.items():
        if not isinstance(value, numbers.Real | np.bool_) or not math.isfinite(value):
            raise ValueError(f"{name!r} must be one finite number, not {repr(value)[:60]}.")
    return {name: float(value) for name, value in returned.items()}


def _reason(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"
