"""How a table's columns become predictors, in a fit and again for new rows."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from course.core import checks, nondetects
from course.core.checks import as_pandas
from course.core.types import Bools, Floats

INTERCEPT = "intercept"
MAX_LEVELS = 200


@dataclass(frozen=True, eq=False)
class Coding(ABC):
    """What a fit remembers of its predictors.

    Attributes:
        names: The columns of the design matrix.
        variables: The raw columns that they were made from.
        groups: For each variable that is a grouping, the fitted rows' levels.
    """

    names: tuple[str, ...]
    variables: tuple[str, ...]
    groups: Mapping[str, pd.Categorical]

    def __post_init__(self) -> None:
        if not self.names:
            raise ValueError(
                "X has no columns and there is no intercept, so there is nothing to fit."
            )
        if repeated := [name for name, times in Counter(self.names).items() if times > 1]:
            advice = "Pass intercept=False" if INTERCEPT in repeated else "Rename one"
            raise ValueError(f"X would have two columns named {repeated[0]!r}. {advice}.")

    @abstractmethod
    def matrix(self, table: pd.DataFrame, argument: str) -> Floats:
        """The design matrix of a result of `new_rows`. Messages call it ``argument``."""

    @abstractmethod
    def _unlabelled(self, values: Floats, argument: str) -> pd.DataFrame: ...

    def new_rows(self, X: Any, argument: str) -> pd.DataFrame:
        """A table from whatever stands for one or more rows."""
        X = as_pandas(argument, X)
        known = {*self.variables, *self.names}
        if isinstance(X, pd.Series):
            is_column = self.variables == (str(X.name),) and len(X) > 1
            if known & set(map(str, X.index)) and not is_column:
                X = X.to_frame().T.infer_objects()
            elif X.name is None and len(self.variables) == 1:
                X = X.rename(self.variables[0])
        elif isinstance(X, Mapping) and all(np.ndim(value) == 0 for value in X.values()):
            X = pd.DataFrame([X])
        table = labelled_table(argument, X)
        if table is None:
            table = self._unlabelled(checks.floats(argument, X), argument)
        if len(table) == 0:
            raise ValueError(f"{argument} is empty.")
        if twice := set(table.columns[table.columns.duplicated()]) & known:
            raise ValueError(f"{argument} has two columns named {min(twice)!r}. Keep one of them.")
        return table

    def level_within(self, rows: Bools) -> str | None:
        """A level, such as ``soil=clay``, that occurs in none but these fitted rows."""
        for label, groups in self.groups.items():
            outside = np.bincount(groups.codes[~rows], minlength=len(groups.categories))
            if not outside.all():
                return f"{label}={groups.categories[outside.argmin()]}"
        return None

    def _as_fitted(self, label: str, column: pd.Series, argument: str) -> pd.Categorical:
        """A new column in the fit's levels. 1, 1.0 and "1" are one level."""
        name, levels = f"{argument} column {label!r}", self.groups[label].categories
        require_present(name, column)
        places = {form: at for at, level in enumerate(levels) for form in (str(level), level)}
        codes, found = pd.factorize(column)
        codes = np.array([places.get(each, places.get(str(each), -1)) for each in found])[codes]
        if (unseen := codes < 0).any():
            raise ValueError(
                f"{name} has a level that the fit never saw, {str(column[unseen].iloc[0])!r}, "
                f"in {checks.rows(unseen, column)}."
            )
        return pd.Categorical.from_codes(codes, dtype=self.groups[label].dtype)


@dataclass(frozen=True, eq=False)
class Columns(Coding):
    """Numbers stand for themselves, and a grouping becomes dummies named ``column=level``."""

    intercept: bool

    def matrix(self, table: pd.DataFrame, argument: str) -> Floats:
        columns = dict(table.items())
        for label in self.groups.keys() & columns.keys():
            columns.update(dummies(label, self._as_fitted(label, table[label], argument)))
        wanted = self.names[self.intercept :]
        owners = {name: g for g in self.groups for name in wanted if name.startswith(f"{g}=")}
        if missing := {owners.get(name, name): None for name in wanted if name not in columns}:
            raise ValueError(
                f"{argument} lacks {checks.listing(map(repr, missing))}, which the fit used."
            )
        values = [checks.vector(f"{argument} column {name!r}", columns[name]) for name in wanted]
        return np.column_stack([np.ones(len(table))] * self.intercept + values)

    def _unlabelled(self, values: Floats, argument: str) -> pd.DataFrame:
        wanted = self.names[self.intercept :]
        values = values.reshape(-1, 1) if len(wanted) == 1 and values.ndim < 2 else values
        values = checks.matrix(argument, np.atleast_2d(values))
        if values.shape[1] != len(wanted):
            raise ValueError(f"{argument} needs {len(wanted)} columns: {checks.listing(wanted)}.")
        return pd.DataFrame(values, columns=wanted)


def labelled_table(name: str, X: Any) -> pd.DataFrame | None:
    """A table whose columns are named by strings, or None if X has no names."""
    X = as_pandas(name, X)
    if isinstance(X, Mapping):
        try:
            X = pd.DataFrame({label: by_position(name, column) for label, column in X.items()})
        except ValueError as error:
            raise ValueError(
                f"Each entry of {name} must be a column, and all need the same length: {error}."
            ) from None
    if isinstance(X, pd.Series):
        X = X.to_frame("x0" if X.name is None else X.name)
    if not isinstance(X, pd.DataFrame):
        return None
    if all(isinstance(label, str) for label in X.columns):
        return X
    return X.set_axis([str(label) for label in X.columns], axis=1)


def by_position(name: str, column: Any) -> Any:
    """A polars or Arrow column has no index, and must not gain one from pandas."""
    converted = as_pandas(name, column)
    if converted is column:
        return column
    converted = converted.squeeze(axis=1) if converted.ndim == 2 else converted
    return converted.array if converted.ndim == 1 else converted


def dummies(label: str, groups: pd.Categorical) -> Iterator[tuple[str, Bools]]:
    for code, level in enumerate(groups.categories):
        yield f"{label}={level}", groups.codes == code


def grouping(name: str, column: pd.Series) -> pd.Categorical:
    """A column's levels: complete, all used, and neither too few nor too many."""
    require_present(name, column)
    groups = pd.Categorical(column).remove_unused_categories()
    if not 2 <= len(groups.categories) <= MAX_LEVELS:
        raise ValueError(
            f"{name} has {len(groups.categories):,} distinct value(s), and a grouping needs 2 to "
            f"{MAX_LEVELS}. Drop the column, or merge its levels."
        )
    return groups


def require_present(name: str, column: pd.Series) -> None:
    checks.complete(name, np.where(column.isna(), np.nan, 0.0), column)


def is_grouping(name: str, column: pd.Series) -> bool:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    if pd.api.types.infer_dtype(column, skipna=True) != "string":
        return False
    # Numbers read as text, for one stray word or a decimal comma, must not turn into dummies.
    text = column.dropna().astype(str)
    numeric = text.str.fullmatch(r"\s*[-+]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?\s*")
    measured = numeric.any() and all(map(nondetects.is_nondetect, text[~numeric].unique()))
    if numeric.mean() > 0.5 or measured:
        words = pd.to_numeric(column, errors="coerce").isna() & column.notna()
        stray = ""
        if words.any():
            stray = f" ({checks.rows(words.to_numpy(), column)}: {column[words].iloc[0]!r})"
        advice = nondetects.advice(str(column.name), text) or "Otherwise use pandas.to_numeric."
        raise ValueError(
            f"{name} holds numbers stored as text{stray}. If these are group labels, convert it "
            f"with .astype('category'). {advice}"
        )
    return True
