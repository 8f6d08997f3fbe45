"""Where a chain ends up and how long it takes, by the elimination that never subtracts."""

import numpy as np

from course.core.types import Bools, Floats, Ints
from course.markov import _equilibrium, _structure


def mean_times(P: Floats, targets: Bools) -> Floats:
    """Mean steps to the first visit to a target: infinite wherever that visit is not certain."""
    possible = (P > 0) & ~targets[:, None]  # what follows the visit does not matter
    uncertain = _structure.can_reach(possible, ~_structure.can_reach(possible, targets))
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
    _equilibrium.eliminate(reduced, keep=first)
    leaving = np.tril(reduced, -1).sum(axis=1)
    if not (leaving[first:] >= np.finfo(np.float64).tiny).all():
        raise ValueError(_equilibrium.UNDERFLOW)
    return reduced, leaving
