"""A chain estimated by counting the moves in observed sequences, whatever their container."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.typing import SeriesGroupBy

from course.core import checks
from course.core.results import Report
from course.core.types import Ints
from course.markov._chain import MarkovChain
from course.markov._inputs import MAX_STATES

_NESTED = (
    "sequences must be one sequence of states or a list of sequences, and each state a number or "
    "text. For a state with several parts, join them into one text, such as 'dry wet'."
)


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

    Example:
        >>> from course import markov
        >>> weather = markov.fit(["dry", "dry", "wet", "dry", "wet"])
        >>> print(weather.states, weather.counts.tolist())
        ('dry', 'wet') [[1, 2], [1, 0]]
    """
    codes, lengths, states = _read(sequences)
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


def _read(sequences: Any) -> tuple[Ints, Ints, tuple[Hashable, ...]]:
    """All the sequences end to end as positions in the states, their lengths, and the states."""
    named = _by_name(sequences)
    arrays = [_as_array(name, sequence) for name, sequence in named]
    lengths = np.array([len(array) for array in arrays], dtype=np.int64)
    if lengths.max(initial=0) < 2:
        raise ValueError(
            "sequences holds no move. Give at least one sequence of two or more states."
        )
    # NumPy would turn numbers into text to join them to text.
    common = object if len({array.dtype for array in arrays}) > 1 else None
    try:
        codes, found = pd.factorize(np.concatenate(arrays, dtype=common))
    except TypeError:
        raise ValueError(_NESTED) from None
    states = [s.item() if isinstance(s, np.generic) else s for s in pd.Series(found, dtype=object)]
    if any(map(_is_sequence, states)):
        raise ValueError(_NESTED)
    blank = [code for code, s in enumerate(states) if isinstance(s, str) and not s.strip()]
    if (missing := np.isin(codes, [-1, *blank])).any():
        which = int(np.searchsorted(lengths.cumsum(), missing.argmax(), side="right"))
        name, sequence = named[which]
        own = missing[lengths[:which].sum() :][: lengths[which]]
        raise ValueError(
            f"{name} is missing a state in {checks.rows(own, sequence)}. Split the sequence at "
            "each gap and pass the pieces as a list: closing a gap up would invent a move."
        )
    _require_usable(states)
    order = _order(states, [sequence for _, sequence in named])
    return np.argsort(order)[codes], lengths, tuple(states[i] for i in order)


def _is_sequence(value: Any) -> bool:
    sized = hasattr(value, "__len__") and getattr(value, "ndim", 1) > 0
    return sized and not isinstance(value, str | bytes)


def _by_name(sequences: Any) -> list[tuple[str, Any]]:
    """Each sequence, with what to call it in a message."""
    if isinstance(sequences, SeriesGroupBy):
        if ungrouped := len(sequences.obj) - sum(len(group) for _, group in sequences):
            raise ValueError(
                f"sequences is grouped by a column that is missing in {ungrouped:,} of its rows. "
                "Fill in or remove those rows."
            )
        sequences = dict(iter(sequences))
    if isinstance(sequences, Mapping):
        keyed = list(sequences.items())
    else:
        name, sequences = _ordered("sequences", sequences)
        if not _is_sequence(next(iter(sequences), None)):
            return [(name, sequences)]
        keyed = list(
            sequences.items() if isinstance(sequences, pd.Series) else enumerate(sequences)
        )
    return [_ordered(f"sequences[{key!r}]", sequence) for key, sequence in keyed]


def _ordered(name: str, values: Any) -> tuple[str, Any]:
    """Refuse what has no clear order in time. A single column is one sequence."""
    values = checks.as_pandas(name, values)
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if isinstance(values, np.ndarray) and values.shape[1:] == (1,):
        values = values[:, 0]
    if isinstance(values, pd.DataFrame | pd.api.typing.DataFrameGroupBy):
        raise ValueError(
            f"{name} is a whole table. Pass its column of states, table['state']; or one for each "
            "unit, table.groupby('id')['state']; or, if each row is a sequence, table.to_numpy()."
        )
    if isinstance(values, str):
        raise ValueError(
            f"{name} is a single text, not a sequence of states. Pass a list of states: "
            "list(text) for its letters, or text.split() for its words."
        )
    listed = isinstance(values, Collection | pd.api.extensions.ExtensionArray)
    if not (listed and _is_sequence(values)) or isinstance(values, Set | Mapping):
        raise ValueError(
            f"{name} must be a list, an array or a column of states in order of time, not "
            f"{type(values).__name__}."
        )
    if isinstance(values, pd.Series) and values.name is not None:
        name = f"{name} (column {values.name!r})"
    return name, values


def _as_array(name: str, sequence: Any) -> np.ndarray:
    if isinstance(sequence, np.ma.MaskedArray):
        sequence = np.where(np.ma.getmaskarray(sequence), np.array(None), sequence.data)
    if not hasattr(sequence, "dtype"):
        return np.fromiter(sequence, dtype=object, count=len(sequence))
    array = np.asarray(sequence)
    if array.ndim != 1:
        raise ValueError(f"{name} has shape {array.shape}. {_NESTED}")
    return array


def _require_usable(states: list[Any]) -> None:
    if len(states) > MAX_STATES:
        raise ValueError(
            f"sequences holds {len(states):,} different values, and the limit is {MAX_STATES:,} "
            "states. If they are measurements, group them first, as with pandas.cut."
        )
    text, times = Counter(map(str, states)).most_common(1)[0]
    if times > 1:
        raise ValueError(
            f"sequences holds both {text} and the text {text!r}. Convert the states to one type."
        )


def _order(states: list[Any], sequences: list[Any]) -> list[int]:
    """The categories' order if the sequences share one; else sorted, with numbers before text."""
    kinds = [getattr(sequence, "dtype", None) for sequence in sequences]
    if all(isinstance(kind, pd.CategoricalDtype) for kind in kinds):
        categories, *others = (kind.categories for kind in kinds if kind is not None)
        if all(map(categories.equals, others)):
            return np.argsort(categories.get_indexer(states)).tolist()
    try:
        return sorted(range(len(states)), key=lambda i: (isinstance(states[i], str), states[i]))
    except TypeError:  # such as the members of an Enum
        return list(range(len(states)))
