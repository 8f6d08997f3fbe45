"""Checks of a transition matrix, of the names of its states and of a starting point."""

import numbers
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Set
from typing import Any

import numpy as np
import pandas as pd

from course.core import checks, labels
from course.core.checks import as_pandas
from course.core.types import Bools, Floats

MAX_STATES = 5000
_SUM_TOLERANCE = 1e-6  # admits single precision, and not 0.333 for a third
_ROUNDING = 1e-14


def read(P: Any, states: Any) -> tuple[Floats, tuple[Hashable, ...]]:
    """The transition matrix and the names of its rows, with a table's labels respected."""
    if max(getattr(P, "shape", ()), default=0) > MAX_STATES:
        raise ValueError(f"P has shape {P.shape}, and the limit is {MAX_STATES:,} states.")
    P = as_pandas("P", P)
    matrix = checks.matrix("P", P, square=True)
    size = checks.count("The number of states", len(matrix), maximum=MAX_STATES)
    if not isinstance(P, pd.DataFrame):
        return _normalised(matrix, P), state_names(range(size) if states is None else states, size)
    names = None if states is None else state_names(states, size)
    if names and not set(map(str, P.index)) & set(map(str, P.columns)):
        # Labels such as "from a" and "to a" say nothing of each other, but either may be states.
        own = P.columns if set(map(str, names)) & set(map(str, P.columns)) else P.index
        P = P.set_axis(own).set_axis(own, axis=1)
    P = _one_order(P)
    names = names or state_names(P.index, size)
    if labels.same_set(names, P.index):
        P = labels.square("P", P, names)
    else:
        labels.require_renaming("states", names, "P", P.index)
    return _normalised(checks.floats("P", P), P), names


def _one_order(P: pd.DataFrame) -> pd.DataFrame:
    unlabelled = labels.is_default(P.index) or labels.is_default(P.columns)
    if not (unlabelled or labels.same_set(P.index, P.columns) or set(P.index) == set(P.columns)):
        raise ValueError(
            f"P's rows are labelled {checks.listing(P.index)} but its columns "
            f"{checks.listing(P.columns)}. Use the same labels for both, or pass P.to_numpy()."
        )
    return labels.square("P", P)


def _normalised(matrix: Floats, P: Any) -> Floats:
    if (negative := matrix.min(axis=1) < 0).any():
        raise ValueError(
            f"P has a negative entry in {checks.rows(negative, P)}. Its entries are probabilities."
        )
    with np.errstate(over="ignore"):
        sums, column_sums = matrix.sum(axis=1), matrix.sum(axis=0)
    if (wrong := np.abs(sums - 1) > _SUM_TOLERANCE).any():
        advice = "If these are counts or rounded values, divide each row by its sum."
        if (np.abs(column_sums - 1) <= _SUM_TOLERANCE).all():
            advice = "Its columns do sum to 1, so pass its transpose, P.T."
        elif (sums == 0).any():
            advice = "For a state that is never left, put a 1 on the diagonal."
        raise ValueError(
            f"Each row of P must sum to 1, but {checks.rows(wrong, P)} "
            f"sum{'s' if wrong.sum() == 1 else ''} to "
            f"{checks.listing(f'{total:.8g}' for total in sums[wrong])}. {advice}"
        )
    return matrix / np.where(np.abs(sums - 1) > _ROUNDING, sums, 1.0)[:, None]


def state_names(states: Any, size: int) -> tuple[Hashable, ...]:
    """One distinct name for each of ``size`` states."""
    if not isinstance(states, Iterable) or isinstance(states, Set):
        raise ValueError(f"states must list one name for each row of P, not {states!r}.")
    # One name too many is enough to refuse, even if there is no end to them.
    given = (name for name, _ in zip(states, range(size + 1), strict=False))
    names = tuple(name.item() if isinstance(name, np.generic) else name for name in given)
    if len(names) != size:
        found = "more" if len(names) > size else len(names)
        raise ValueError(f"states must hold {size} names, one for each row of P, but has {found}.")
    if not all(isinstance(name, Hashable) for name in names):
        raise ValueError("states must be names such as strings, numbers or tuples, not lists.")
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise ValueError(f"states has {repeated[0]!r} more than once. Give each its own name.")
    return names


def position(start: Any, states: tuple[Hashable, ...], name: str = "start") -> int | None:
    """Where the state ``start`` is, or None if ``start`` is a collection of probabilities."""
    if isinstance(start, Hashable) and start in states:
        return states.index(start)
    if isinstance(start, Iterable) and not isinstance(start, str):
        return None
    if isinstance(start, numbers.Integral) and 0 <= int(start) < len(states):
        return int(start)
    known = checks.listing(map(repr, states), most=10)
    raise ValueError(f"{name}={start!r} is not a state. The states are {known}.")


def targets(target: Any, states: tuple[Hashable, ...]) -> Bools:
    """Which states ``target`` names: it is one state, or a collection of them."""
    if isinstance(target, np.ndarray):
        target = target.tolist()
    places = [position(target, states, "target")]
    if places == [None] and isinstance(target, Collection) and not isinstance(target, Mapping):
        places = [position(one, states, "target") for one in target]
        # True equals 1, so a mask would pass for the states 0 and 1.
        if any(isinstance(one, bool | np.bool_) for one in target) and not any(
            isinstance(state, bool) for state in states
        ):
            raise ValueError("target must list the states themselves, not True or False for each.")
    if not places or None in places:
        raise ValueError(f"target must be a state or a list of states, not {target!r}.")
    return np.isin(np.arange(len(states)), np.array(places))


def initial_distribution(start: Any, states: tuple[Hashable, ...]) -> Floats:
    """The probabilities of ``start``: a state, a list of them, or a mapping from states to them."""
    if (where := position(start, states)) is not None:
        return (np.arange(len(states)) == where).astype(np.float64)
    if isinstance(start, pd.Series) and not labels.is_default(start.index):
        partial = start.index.is_unique and set(start.index) < set(states)
        start = start.to_dict() if partial else start
    if not isinstance(start, Mapping):
        start = labels.in_order("start", start, states)
    else:
        if unknown := set(start) - set(states):
            raise ValueError(f"start names {unknown.pop()!r}, which is not a state.")
        start = [start.get(state, 0.0) for state in states]
    weights = checks.vector("start", start)
    if len(weights) != len(states):
        raise ValueError(
            f"start must be a state or {len(states)} probabilities, but has {len(weights)}."
        )
    if (outside := (weights < 0) | (weights > 1 + _SUM_TOLERANCE)).any():
        raise ValueError(f"start must hold probabilities, and {weights[outside][0]:g} is not one.")
    if abs(weights.sum() - 1) > _SUM_TOLERANCE:
        raise ValueError(f"start must sum to 1, not {weights.sum():.8g}. Divide it by its sum.")
    return weights / weights.sum()
