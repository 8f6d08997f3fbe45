"""Run a study's replicates in batches on an executor, keeping going when some fail."""

import math
import numbers
import time
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    wait,
)
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from course.core.progress import Progress

Replicate: TypeAlias = Callable[[np.random.Generator], Mapping[Any, Any]]
Outcome: TypeAlias = dict[Any, float] | str  # a replicate's numbers, or why it failed
_BATCH_SECONDS = 0.2  # short for the stop button, long beside a cluster's cost per task
_MAX_GROWTH = 8


def generator_of(entropy: tuple[int, ...], number: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(number,)))


def run(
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
            outcomes.append(_numbers(replicate(generator_of(entropy, number))))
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
