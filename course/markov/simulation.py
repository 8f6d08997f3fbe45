"""Sample paths, by inverting each row's cumulative probabilities."""

import numpy as np

from course.core.jit import kernel
from course.core.running import run_chains
from course.core.types import Floats, Ints

_BLOCK = 16_384  # uniforms drawn at a time: few enough to stay in cache


def sample_path(P: Floats, start: int, steps: int, rng: np.random.Generator) -> Ints:
    """The positions visited, from ``start`` on. Each step uses one uniform number."""
    cumulative = np.cumsum(P, axis=1)
    cumulative /= cumulative[:, -1:].copy()  # exactly 1 from the last possible state onwards
    path = np.empty(steps + 1, dtype=np.int64)
    path[0] = start

    def advance(first: int, last: int) -> None:
        for begin in range(first, last, _BLOCK):
            end = min(begin + _BLOCK, last)
            _walk(cumulative, rng.random(end - begin), path[begin : end + 1])

    run_chains([advance], steps, workers=1, label="Simulating")
    return path


@kernel
def _walk(cumulative: Floats, uniforms: Floats, path: Ints) -> None:
    """Each next state is the number of cumulative probabilities that do not exceed a uniform."""
    state = path[0]
    for step in range(len(uniforms)):
        u = uniforms[step]
        low, width = 0, cumulative.shape[1]
        while width > 8:
            half = width // 2
            low += half * (cumulative[state, low + half - 1] <= u)
            width -= half
        # Counting the last few has no branch for the processor to mispredict.
        passed = 0
        for j in range(low, low + width - 1):
            passed += cumulative[state, j] <= u
        state = low + passed
        path[step + 1] = state
