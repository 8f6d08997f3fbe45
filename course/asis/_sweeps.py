"""Iterations of the Poisson AR(1) sampler: which moves are made, and what is kept."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from course.asis._series import Series
from course.asis._state import State
from course.asis._steps import (
    step_1,
    step_2,
    step_2_prime,
    step_3,
    step_3_double_prime,
    step_3_prime,
)
from course.asis._tuned import Filter, Guide, move_a, move_b, run_filter, standardise, unconstrained
from course.core.jit import kernel
from course.core.types import Floats

# The moves that can be refused, in the order of a tally's rows.
MOVES = ("step 1", "step 2", "step 3′", "step 3″", "move A", "move B")
_WALK_ACCEPTANCE = 0.44


class Recipe(NamedTuple):
    """The moves of one iteration. Step 1 is made whenever move A is not."""

    step_2: bool = False
    step_2_prime: bool = False
    step_3: bool = False
    walks: bool = False  # steps 3′ and 3″
    move_a: bool = False
    moves_b: int = 0


class Workspace(NamedTuple):
    """``filters[current[0]]`` and z describe the state between iterations."""

    spare: State
    guide: Guide
    filters: tuple[Filter, Filter]
    current: NDArray[np.int64]
    z: Floats
    scales: Floats  # of the two random walks
    tally: Floats  # for each move: accepted, tried


class Record(NamedTuple):
    """Running totals and, after warm-up, the draws. ``curves`` holds a few draws of η − guess."""

    mu: Floats
    eta: Floats
    v: Floats  # the totals of (1, v)(1, v)ᵀ
    beta: Floats
    rho: Floats
    delta: Floats
    curves: NDArray[np.float32]


@kernel
def _count(tally: Floats, move: int, accepted: float) -> None:
    tally[move, 0] += accepted
    tally[move, 1] += 1


@kernel
def _keep(series: Series, state: State, record: Record, draw: int) -> None:
    """Negative draws are warm-up."""
    for t in range(len(state.mu)):
        record.mu[t] += state.mu[t]
    if draw < 0:
        for t in range(len(state.mu)):
            record.eta[t] += state.trend[t] + state.xi[t]
        v0, v1 = unconstrained(state.ar)
        v = (1.0, v0, v1)
        for i in range(3):
            for j in range(3):
                record.v[i, j] += v[i] * v[j]
        return
    for j in range(len(state.beta)):
        record.beta[draw, j] = state.beta[j]
    record.rho[draw], record.delta[draw] = state.ar[0], state.ar[1]
    slots, draws = len(record.curves), len(record.rho)
    slot = draw * slots // draws
    if (draw + 1) * slots // draws > slot:
        for t in range(len(state.mu)):
            record.curves[slot, t] = state.trend[t] + state.xi[t] - series.guess[t]


@kernel
def iterate(
    series: Series,
    state: State,
    work: Workspace,
    record: Record,
    recipe: Recipe,
    first: int,
    last: int,
    warmup: int,
    rng: np.random.Generator,
) -> None:
    """Make iterations ``first`` to ``last − 1``."""
    spare, guide, z, scales, tally = work.spare, work.guide, work.z, work.scales, work.tally
    for step in range(first, last):
        fitted = work.filters[work.current[0]]
        # Move A alone can stick where low counts make the likelihood skewed.
        by_bin = not recipe.move_a or step % 10 == 0
        if by_bin:
            _count(tally, 0, step_1(series, state, rng))
        else:
            _count(tally, 4, move_a(series, state, spare, guide, fitted, z, rng))
        if recipe.step_2:
            _count(tally, 1, step_2(series, state, spare, rng))
        if recipe.step_2_prime:
            step_2_prime(series, state, rng)
        if recipe.step_3:
            step_3(state, rng)
        if recipe.walks:
            moved = (
                step_3_prime(series, state, spare, scales[0], rng),
                step_3_double_prime(series, state, spare, scales[1], rng),
            )
            for k in range(2):
                _count(tally, 2 + k, moved[k])
                if step < warmup:
                    scales[k] *= math.exp((moved[k] - _WALK_ACCEPTANCE) / math.sqrt(1 + step / 4))
        if recipe.moves_b and recipe.step_3:
            run_filter(series.U, guide, state.ar, fitted)
        if recipe.moves_b and by_bin:
            standardise(fitted, state, z)
        for _ in range(recipe.moves_b):
            fitted, trial = work.filters[work.current[0]], work.filters[1 - work.current[0]]
            accepted = move_b(series, state, spare, guide, fitted, trial, z, rng)
            _count(tally, 5, accepted)
            if accepted:
                work.current[0] = 1 - work.current[0]
        _keep(series, state, record, step - warmup)
