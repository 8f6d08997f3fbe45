"""Observed sequences of states, in whatever container, as numbered states."""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Set
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.typing import SeriesGroupBy

from course.core import checks
from course.core.checks import as_pandas
from course.core.types import Ints
from course.markov._inputs import MAX_STATES


def read(sequences: Any) -> tuple[Ints, Ints, tuple[Hashable, ...]]:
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


_NESTED = (
    "sequences must be one sequence of states or a list of sequences, and each state a number or "
    "text. For a state with several parts, join them into one text, such as 'dry wet'."
)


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
    values = as_pandas(name, values)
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
