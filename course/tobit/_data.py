"""A user's censored data, checked."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from course.core import checks, design
from course.core.types import Floats

MAX_COEFFICIENTS = 500


@dataclass(frozen=True, eq=False)
class Rows:
    """Predictors and limits. A limit is an array with one entry per row, or none: shape ()."""

    X: Floats
    lower: Floats
    upper: Floats
    index: pd.Index


@dataclass(frozen=True, eq=False)
class Data:
    """The rows that were fitted, and what is needed to code new rows in the same way."""

    y: Floats
    rows: Rows
    names: tuple[str, ...]
    intercept: bool
    levels: dict[str, set[str]]

    def other_rows(self, X: Any, lower: Any, upper: Any, argument: str) -> Rows:
        """Rows at which to evaluate the fit. Whatever is None is as it was in the fit.

        Messages call X by the name ``argument``.
        """
        matrix, index = (self.rows.X, self.rows.index) if X is None else self._coded(X, argument)
        given = {"lower": (lower, self.rows.lower), "upper": (upper, self.rows.upper)}
        for name, (new, old) in given.items():
            if new is None and old.ndim and X is not None:
                raise ValueError(
                    f"The fit had one {name} limit per row, so pass {name}= with {argument}."
                )
        chosen = [old if new is None else new for new, old in given.values()]
        return Rows(matrix, *_limits(chosen[0], chosen[1], argument, X, len(matrix)), index)

    def _coded(self, X: Any, argument: str) -> tuple[Floats, pd.Index]:
        wanted = self.names[self.intercept :]
        table = _labelled(X, argument)
        if table is None:
            array = checks.floats(argument, X)
            array = array.reshape(-1, 1) if len(wanted) == 1 and array.ndim < 2 else array
            array = checks.matrix(argument, np.atleast_2d(array))
            if array.shape[1] != len(wanted):
                raise ValueError(
                    f"{argument} needs {len(wanted)} columns: {checks.listing(wanted)}."
                )
            table = pd.DataFrame(array, columns=wanted)
        elif isinstance(X, pd.Series) and set(map(str, X.index)) & {*wanted, *self.levels}:
            table = X.to_frame().T.rename(columns=str)  # one row of a table
        if len(table) == 0:
            raise ValueError(f"{argument} is empty.")
        if twice := set(table.columns[table.columns.duplicated()]) & {*wanted, *self.levels}:
            raise ValueError(f"{argument} has two columns named {min(twice)!r}. Keep one of them.")
        columns = dict(table.items())
        for label in self.levels.keys() & columns.keys():
            text = table[label].astype(str)
            if (unseen := ~text.isin(self.levels[label]).to_numpy()).any():
                raise ValueError(
                    f"{argument} column {label!r} has a level that the fit never saw, "
                    f"{text[unseen].iloc[0]!r}, in {checks.rows(unseen, table)}."
                )
            columns.update({f"{label}={level}": text == level for level in self.levels[label]})
        if missing := [name for name in wanted if name not in columns]:
            raise ValueError(
                f"{argument} lacks {checks.listing(map(repr, missing))}, which the fit used."
            )
        values = [checks.vector(f"{argument} column {name!r}", columns[name]) for name in wanted]
        return np.column_stack([np.ones(len(table))] * self.intercept + values), table.index


def read(y: Any, X: Any, lower: Any, upper: Any, intercept: bool) -> Data:
    """Check what every fitting function is given."""
    values, matrix, names = design.response_and_design(y, X, intercept=intercept)
    if len(names) > MAX_COEFFICIENTS:
        raise ValueError(f"X gives {len(names):,} coefficients; the limit is {MAX_COEFFICIENTS}.")
    table = _labelled(X, "X")
    levels = (
        {}
        if table is None
        else {
            label: set(column.astype(str)) for label, column in table.items() if label not in names
        }
    )
    indexed = [part for part in (y, X) if isinstance(part, pd.Series | pd.DataFrame)]
    index = indexed[0].index if indexed else pd.RangeIndex(len(values))
    limits = _limits(lower, upper, "y", indexed[0] if indexed else None, len(values))
    return Data(values, Rows(matrix, *limits, index), names, bool(intercept), levels)


def _labelled(X: Any, argument: str) -> pd.DataFrame | None:
    if isinstance(X, dict):
        try:
            X = pd.DataFrame([X] if all(np.ndim(column) == 0 for column in X.values()) else X)
        except ValueError:
            raise ValueError(
                f"Each entry of {argument} must be one value or a column, and the columns must all "
                "have the same length."
            ) from None
    if isinstance(X, pd.Series):
        X = X.to_frame("x0" if X.name is None else X.name)
    if not isinstance(X, pd.DataFrame):
        return None
    return X if all(isinstance(label, str) for label in X.columns) else X.rename(columns=str)


def _limits(lower: Any, upper: Any, owner: str, source: Any, rows: int) -> tuple[Floats, Floats]:
    labelled = isinstance(source, pd.Series | pd.DataFrame) and len(source) == rows
    source = source if labelled else range(rows)

    def checked(name: str, limit: Any, none: str) -> Floats:
        if limit is None:
            raise ValueError(f"{name} must be a number or one per row. For no limit, pass {none}.")
        if (array := checks.floats(name, limit)).ndim == 0:
            return np.array(checks.number(name, array, allow_infinite=True))
        checks.same_rows(**{owner: source, name: limit})
        return checks.vector(name, limit, allow_infinite=True)

    low, high = checked("lower", lower, "-numpy.inf"), checked("upper", upper, "numpy.inf")
    if (crossed := low >= high).any():
        where = f" in {checks.rows(crossed, source)}" if crossed.ndim else f" ({low:g}, {high:g})"
        raise ValueError(
            f"lower is at or above upper{where}. lower is 0 unless you set it; for censoring from "
            "above alone, pass lower=-numpy.inf."
        )
    return low, high
