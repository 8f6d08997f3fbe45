"""A chain estimated from observed sequences."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from course.core import checks
from course.core.results import Report
from course.core.types import Ints
from course.markov import _sequences
from course.markov._chain import MarkovChain


@dataclass(frozen=True, eq=False, repr=False, init=False)
class FittedChain(MarkovChain):
    """A `MarkovChain` made by `fit`, which keeps the counts behind its probabilities.

    Attributes:
        counts: ``counts[i, j]`` moves were seen from ``states[i]`` to ``states[j]``. Read-only.
    """

    counts: Ints

    def __init__(self, counts: Ints, *, states: Iterable[Hashable]) -> None:
        weights = counts + np.diag(counts.sum(axis=1) == 0)
        super().__init__(weights / weights.sum(axis=1, keepdims=True), states=states)
        counts = counts.copy()
        counts.flags.writeable = False
        object.__setattr__(self, "counts", counts)

    def _report(self) -> Report:
        report, moves = super()._report(), self.counts.sum(axis=1)
        table = report.table.copy()
        seen = [f"{total:,}" for total in moves[: len(table)]]
        table.insert(table.shape[1], "moves seen", seen, allow_duplicates=True)
        notes = report.notes
        if assumed := self._names(np.flatnonzero(moves == 0)):
            notes += (f"Declared absorbing, not estimated: {checks.listing(assumed)}.",)
        return Report(report.title, table, notes)


def fit(sequences: Any, *, absorbing: Any = ()) -> FittedChain:
    """Estimate a chain by maximum likelihood: count the moves, and divide each row by its sum.

    The first state of each sequence is taken as given. See Anderson and Goodman, "Statistical
    inference about Markov chains".

    Args:
        sequences: States, as numbers or text, at equal steps of time: a list, an array or a
            column. Or several such sequences: a list, a mapping, the rows of an array, or
            ``table.groupby("id")["state"]``. No move is counted from one sequence to the next.
        absorbing: A state, or a list of them, that cannot be left. One that occurs only at the
            ends of sequences must be named here, since the data say nothing of what follows it.

    Returns:
        The chain, with its ``counts``. Its states are those that occur, sorted or, for
        categorical data, in the order of the categories.

    Examples:
        >>> fit(["dry", "dry", "wet", "dry", "wet"]).counts.tolist()
        [[1, 2], [1, 0]]
    """
    codes, lengths, states = _sequences.read(sequences)
    size = len(states)
    ends = lengths.cumsum()
    joins = ends[(ends > 0) & (ends < len(codes))] - 1
    moves = np.delete(codes[:-1] * size + codes[1:], joins)
    counts = np.bincount(moves, minlength=size**2).reshape(size, size)
    _require_every_row(counts, states, absorbing)
    return FittedChain(counts, states=states)


def _require_every_row(counts: Ints, states: tuple[Hashable, ...], absorbing: Any) -> None:
    """Each row is either estimated or declared, and no declaration contradicts the data."""
    several = isinstance(absorbing, Iterable) and not isinstance(absorbing, str)
    unknown = counts.sum(axis=1) == 0
    for state in absorbing if several else [absorbing]:
        if not isinstance(state, Hashable) or state not in states:
            known = checks.listing(map(repr, states), most=10)
            raise ValueError(
                f"absorbing names {state!r}, which never occurs. The states are {known}."
            )
        i = states.index(state)
        if exits := [repr(states[j]) for j in np.flatnonzero(counts[i]) if j != i]:
            raise ValueError(
                f"absorbing names {state!r}, but the sequences move from it to "
                f"{checks.listing(exits)}. Leave it out, or pass each unit's sequence separately."
            )
        unknown[i] = False
    if stuck := [states[i] for i in np.flatnonzero(unknown)]:
        names = repr(stuck) if len(stuck) <= 5 else "[...]"
        raise ValueError(
            f"sequences never shows what follows {checks.listing(map(repr, stuck))}, seen only at "
            f"the end of a sequence. If the chain stops there, pass absorbing={names}. Otherwise "
            "merge rare states, or cut off that last observation."
        )
