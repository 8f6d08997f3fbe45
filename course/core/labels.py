"""Whatever carries labels is matched by label or refused, never by position.

pandas' default index, 0, 1, …, and our default names, x0, x1, …, label nothing.
"""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from course.core import checks
from course.core.checks import as_pandas


def in_order(name: str, values: Any, labels: Iterable[Hashable]) -> Any:
    """A Series, a mapping or a one-row or one-column table, put in the order of ``labels``."""
    values = as_pandas(name, values)
    if isinstance(values, Mapping):
        values = pd.Series(list(values.values()), index=list(values), dtype=object)
    if isinstance(values, pd.DataFrame) and 1 in values.shape:
        across = len(values) == 1 and (values.shape[1] > 1 or is_default(values.index))
        values = values.iloc[0] if across else values.iloc[:, 0]
    if not isinstance(values, pd.Series):
        return values
    return values.iloc[_positions(name, values.index, list(labels))]


def square(name: str, table: Any, labels: Iterable[Hashable] | None = None) -> Any:
    """A square table with rows and columns in one order: that of ``labels``, or of its rows."""
    table = as_pandas(name, table)
    if not isinstance(table, pd.DataFrame) or table.shape[0] != table.shape[1]:
        return table
    if is_default(table.index) and not same_set(table.index, table.columns):
        table = table.set_axis(table.columns)
    table = table.iloc[:, _positions(f"The header of {name}", table.columns, list(table.index))]
    if labels is None:
        return table
    order = _positions(name, table.index, list(labels))
    return table.iloc[order, order]


def require_renaming(name: str, new: Sequence[Hashable], owner: str, old: pd.Index) -> None:
    """New names may replace labels, but not move one to another position."""
    if is_default(old):
        return
    places = {str(label): place for place, label in enumerate(old)}
    if moved := [n for place, n in enumerate(new) if places.get(str(n), place) != place]:
        raise ValueError(
            f"{name} puts {moved[0]!r} in another place than the labels of {owner} do "
            f"({checks.listing(old)}). Leave out {name}, or reorder {owner}."
        )


def is_default(labels: Iterable[Hashable]) -> bool:
    return all(str(label) == str(place) for place, label in enumerate(labels))


def same_set(first: Iterable[Hashable], second: Iterable[Hashable]) -> bool:
    """Whether two lists hold the same labels. A file's header turns numbers into text."""
    return sorted(map(str, first)) == sorted(map(str, second))


def _positions(name: str, own: pd.Index, wanted: list[Hashable]) -> list[int]:
    if list(own) == wanted:
        return list(range(len(own)))
    if own.is_unique and len(own) == len(wanted) and set(own) == set(wanted):
        return own.get_indexer(pd.Index(wanted, tupleize_cols=False)).tolist()
    places = {str(label): place for place, label in enumerate(own)}
    if len(places) == len(own) and same_set(own, wanted):
        return [places[str(label)] for label in wanted]
    unnamed = any(str(label) == "x0" for label in wanted) and all(
        re.fullmatch(r"intercept|x\d+", str(label)) for label in wanted
    )
    if is_default(own) or is_default(wanted) or (unnamed and "x0" not in places):
        return list(range(len(own)))
    raise ValueError(
        f"{name} is labelled {checks.listing(map(repr, own))}, but needs "
        f"{checks.listing(map(repr, wanted))}. Use those labels, or pass .to_numpy() to go by "
        "position."
    )
