"""Sample paths, by inverting each row's cumulative probabilities."""

import numpy as np

from course.core.jit import kernel
from course.core.running import run_chains
from course.core.types import Floats, Ints

_BLOCK = 16_384  # uniforms drawn at a time: few enough to stay in cache
_GUIDE_CELLS = 256  # a power of two, so that the cells' edges are exact


def sample_path(P: Floats, start: int, steps: int, rng: np.random.Generator) -> Ints:
    """The positions visited, from ``start`` on. Each step uses one uniform number."""
    cumulative = np.cumsum(P, axis=1)
    cumulative /= cumulative[:, -1:].copy()  # exactly 1 from the last possible state onwards
    guide = _guide_table(cumulative, _GUIDE_CELLS)
    path = np.empty(steps + 1, dtype=np.int64)
    path[0] = start

    def advance(first: int, last: int) -> None:
        for begin in range(first, last, _BLOCK):
            end = min(begin + _BLOCK, last)
            _walk(cumulative, guide, rng.random(end - begin), path[begin : end + 1])

    run_chains([advance], steps, workers=1, label="Simulating")
    return path


@kernel
def _guide_table(cumulative: Floats, cells: int) -> Ints:
    """Cut [0, 1) into equal cells, and note for each row the state at each cell's left edge."""
    guide = np.empty((len(cumulative), cells), dtype=np.int64)
    for i in range(len(cumulative)):
        j = 0
        for cell in range(cells):
            while cumulative[i, j] <= cell / cells:
                j += 1
            guide[i, cell] = j
    return guide


@kernel
def _walk(cumulative: Floats, guide: Ints, uniforms: Floats, path: Ints) -> None:
    """Move to the first state whose cumulative probability exceeds the step's uniform."""
    state = path[0]
    for step, u in enumerate(uniforms):
        following = guide[state, int(u * guide.shape[1])]  # nearly always the answer already
        while cumulative[state, following] <= u:
            following += 1
        state = following
        path[step + 1] = state
