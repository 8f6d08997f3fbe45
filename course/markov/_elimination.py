"""Where a chain settles, where it ends and how long it takes, by removing states one at a time.

The elimination never subtracts, so a very sticky chain keeps its digits.
"""

from functools import partial

import numpy as np

from course.core.jit import kernel
from course.core.running import run_chains
from course.core.types import Bools, Floats, Ints

_UNDERFLOW = (
    "Some states of P are linked only by paths of probability below 1e-308, which floating "
    "point cannot hold. Order the states so that neighbours are adjacent, or treat the "
    "parts as separate chains."
)


@kernel
def _remove_states(P: Floats, exits: Floats, first: int, last: int) -> None:
    """From the last state down, replace each visit to state k by the move that ends it."""
    for removed in range(first, last):
        k = len(P) - 1 - removed
        leaving = 0.0  # 1 − P[k, k], without the cancellation
        for j in range(k):
            leaving += P[k, j]
        for j in range(k):
            exits[j] = P[k, j] / leaving
        for i in range(k):
            entering = P[i, k]
            if entering > 0:
                for j in range(k):
                    P[i, j] += entering * exits[j]


def _eliminate(P: Floats, *, keep: int) -> None:
    """In place, make row and column k those of the chain watched only while in states 0 to k."""
    remove = partial(_remove_states, P, np.empty(len(P)))
    run_chains([remove], len(P) - keep, workers=1, label="Eliminating")


def log_stationary(P: Floats) -> Floats:
    """The logarithm of an irreducible chain's stationary distribution, up to a constant."""
    reduced = P.copy()
    _eliminate(reduced, keep=1)
    # Logarithms carry the weights across a valley that is too improbable for a float to hold.
    log_weight = np.zeros(len(P))
    with np.errstate(divide="ignore", invalid="ignore"):
        for k in range(1, len(P)):
            log_inflow = np.logaddexp.reduce(log_weight[:k] + np.log(reduced[:k, k]))
            log_weight[k] = log_inflow - np.log(reduced[k, :k].sum())
    if not (log_weight < np.inf).all():
        raise ValueError(_UNDERFLOW)
    return log_weight - log_weight.max()


def mean_times(P: Floats, targets: Bools) -> Floats:
    """Mean steps to the first visit to a target: infinite wherever that visit is not certain."""
    possible = (P > 0) & ~targets[:, None]  # what follows the visit does not matter
    uncertain = _can_reach(possible, ~_can_reach(possible, targets))
    on_the_way = np.flatnonzero(~uncertain & ~targets)
    reduced, leaving = _reduce(P, on_the_way, [np.flatnonzero(targets)])
    steps = np.ones(len(reduced))
    steps[0] = 0
    with np.errstate(over="ignore", invalid="ignore"):
        for k in range(len(reduced) - 1, 0, -1):
            steps[k] /= leaving[k]  # now the mean time from k to any state before it
            steps[1:k] += reduced[1:k, k] * steps[k]
        for k in range(1, len(reduced)):
            steps[k] += reduced[k, :k] @ steps[:k] / leaving[k]
    if not np.isfinite(steps).all():
        raise ValueError(
            "The target is certain to be reached, but after more than 1e308 steps on average, "
            "which floating point cannot hold. Choose a nearer target."
        )
    times = np.where(targets, 0.0, np.inf)
    times[on_the_way] = steps[1:]
    return times


def absorption(P: Floats, closed: list[Ints]) -> Floats:
    """From each state, the probability of ending in each closed class."""
    transient = np.setdiff1d(np.arange(len(P)), np.concatenate(closed))
    reduced, leaving = _reduce(P, transient, closed)
    ends = np.eye(len(reduced), len(closed))
    for k in range(len(closed), len(reduced)):
        ends[k] = reduced[k, :k] / leaving[k] @ ends[:k]
    chances = np.zeros((len(P), len(closed)))
    chances[transient] = np.minimum(ends[len(closed) :], 1)
    for column, members in enumerate(closed):
        chances[members, column] = 1
    return chances


def _reduce(P: Floats, passing: Ints, ends: list[Ints]) -> tuple[Floats, Floats]:
    """Merge each end into one state, put those first, and eliminate the states that follow.

    Also returns each state's probability of moving to one before it.
    """
    first = len(ends)
    reduced = np.zeros((first + len(passing),) * 2)
    reduced[first:, first:] = P[np.ix_(passing, passing)]
    for column, members in enumerate(ends):
        reduced[first:, column] = P[np.ix_(passing, members)].sum(axis=1)
    _eliminate(reduced, keep=first)
    leaving = np.tril(reduced, -1).sum(axis=1)
    if not (leaving[first:] >= np.finfo(np.float64).tiny).all():
        raise ValueError(_UNDERFLOW)
    return reduced, leaving


def _can_reach(possible: Bools, targets: Bools) -> Bools:
    """Which states have a route to a target, the targets included."""
    reached, newest = targets.copy(), targets
    while newest.any():
        newest = possible[:, newest].any(axis=1) & ~reached
        reached |= newest
    return reached
