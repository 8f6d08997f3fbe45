"""Run chains in short chunks on threads, so that stop buttons and progress bars work."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from course.core import checks, streams
from course.core.progress import Progress
from course.core.types import Seed

# Takes steps first, …, last − 1 of one chain and keeps the chain's state for the next call.
# Chunk lengths follow the clock, so the draws must not depend on where the cuts fall.
Advance: TypeAlias = Callable[[int, int], object]

MAX_CHAINS = 10_000
MAX_WARMUP = 10**10
_CHUNK_SECONDS = 0.05
_MAX_GROWTH = 8


@dataclass(frozen=True)
class Plan:
    """A sampler's checked sizes, with one generator per chain."""

    draws: int
    warmup: int
    workers: int
    generators: list[np.random.Generator]

    @property
    def chains(self) -> int:
        return len(self.generators)

    @property
    def steps(self) -> int:
        return self.warmup + self.draws


def plan(*, draws: Any, chains: Any, workers: Any, seed: Seed, width: int, warmup: Any = 0) -> Plan:
    """Check the arguments that all samplers share. ``width`` counts the numbers kept per draw."""
    draws = checks.count("draws", draws, maximum=float("inf"))
    chains = checks.count("chains", chains, maximum=MAX_CHAINS)
    warmup = checks.count("warmup", warmup, minimum=0, maximum=MAX_WARMUP)
    checks.fits_in_memory(f"draws={draws:,} with chains={chains}", draws * chains * width)
    return Plan(draws, warmup, worker_count(workers), streams.spawn(seed, chains))


def worker_count(workers: Any) -> int:
    """The number of threads asked for; None means every core that this process may use."""
    if workers is not None:
        return checks.count("workers", workers)
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def run_chains(chains: Sequence[Advance], steps: int, *, workers: int, label: str) -> None:
    """Take every chain through ``steps`` steps. An error or an interrupt stops them all."""
    done = [0] * len(chains)
    stop = threading.Event()

    def drive(index: int, after_chunk: Callable[[], None]) -> None:
        length = 1
        while done[index] < steps and not stop.is_set():
            last = min(done[index] + length, steps)
            began = time.perf_counter()
            chains[index](done[index], last)
            growth = _CHUNK_SECONDS / max(time.perf_counter() - began, 1e-9)
            length = max(1, int(length * min(growth, _MAX_GROWTH)))
            done[index] = last
            after_chunk()

    with Progress(label, steps * len(chains)) as progress:
        if min(workers, len(chains)) == 1:
            for index in range(len(chains)):
                drive(index, lambda: progress.show(sum(done)))
            return
        pool = ThreadPoolExecutor(min(workers, len(chains)), thread_name_prefix="course")
        try:
            pending = {pool.submit(drive, index, lambda: None) for index in range(len(chains))}
            while pending:
                finished, pending = wait(pending, timeout=0.1, return_when=FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                progress.show(sum(done))
        finally:
            stop.set()
            # Not waiting keeps the stop button quick even while a thread is compiling.
            pool.shutdown(wait=False, cancel_futures=True)
