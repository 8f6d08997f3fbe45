"""What follows from which moves are possible, whatever their probabilities."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, shortest_path

from course.core.types import Bools, Ints


def communicating_classes(possible: Bools) -> list[Ints]:
    """The groups of states that can reach one another, in the order of their first states."""
    count, labels = connected_components(csr_array(possible), connection="strong")
    return sorted((np.flatnonzero(labels == label) for label in range(count)), key=min)


def is_closed(possible: Bools, members: Ints) -> bool:
    """Whether no move leaves the class."""
    return not np.delete(possible[members], members, axis=1).any()


def can_reach(possible: Bools, targets: Bools) -> Bools:
    """Which states have a route to a target, the targets included."""
    reached, newest = targets.copy(), targets
    while newest.any():
        newest = possible[:, newest].any(axis=1) & ~reached
        reached |= newest
    return reached


def period(possible: Bools, members: Ints) -> int:
    """The greatest common divisor of the lengths of a closed class's cycles.

    A cycle's length is the sum, over its moves, of how far each strays from a breadth-first
    ordering, so the divisor of those amounts is the divisor of the lengths.
    """
    within = possible[np.ix_(members, members)]
    depth = shortest_path(csr_array(within), indices=0, unweighted=True).astype(np.int64)
    origins, destinations = np.nonzero(within)
    return int(np.gcd.reduce(depth[origins] + 1 - depth[destinations]))
