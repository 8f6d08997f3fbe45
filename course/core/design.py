"""From a user's predictors to a named, full-rank design matrix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from course.core import checks, coding
from course.core.coding import INTERCEPT, Coding
from course.core.numerics import first_dependence, triangular_factor
from course.core.types import Floats


@dataclass(frozen=True, eq=False)
class Design:
    """A regression's data.

    Attributes:
        y: The response.
        X: The design matrix.
        coding: How to code new rows in the same way.
        source: One item for each row, with the user's index if there was one.
    """

    y: Floats
    X: Floats
    coding: Coding
    source: pd.DataFrame | range

    @property
    def names(self) -> tuple[str, ...]:
        return self.coding.names

    def rows_at(self, X: Any) -> Floats:
        """The design matrix of new rows or, for None, of the fitted ones."""
        return self.X if X is None else self.coding.matrix(self.coding.new_rows(X, "X"), "X")


def read(
    y: Any, X: Any, *, intercept: bool, response: str = "y", absorbed: bool = False, gap: str = ""
) -> Design:
    """Check a response and its predictors, or a formula and its table. X=None means none.

    With ``absorbed``, the model has an intercept that it does not estimate: groupings lose their
    first level, but there is no column of ones. ``gap`` is the remedy for a missing response, if
    removing its row is none.
    """
    checks.switch("intercept", intercept)
    if isinstance(y, str):
        from course.core import formulas  # formulaic is slow to import

        table = _table_for_formula(y, X, response)
        if (column := y.partition("~")[0].strip(" `")) in table:
            _refuse_gaps(column, table[column], gap)
        y, terms = formulas.read(y, table, intercept=intercept, absorbed=absorbed)
        values = checks.vector(f"The response {y.name!r}", y)
        return Design(values, terms.fitted, terms, source_of(X, table))
    _refuse_gaps(response, y, gap)
    values = checks.vector(response, y)
    table = pd.DataFrame(index=range(len(values))) if X is None else _table(X)
    source = source_of(X, table)
    checks.same_rows(**{response: y, "X": source})
    if isinstance(y, pd.Series | pd.DataFrame):
        source = pd.DataFrame(index=y.index)
    return Design(values, *design_matrix(table, intercept=intercept, absorbed=absorbed), source)


def predictor(X: Floats, beta: Floats) -> Floats:
    """Xβ, with an overflow refused."""
    with np.errstate(over="ignore", invalid="ignore"):
        mean = X @ beta
    if not np.isfinite(mean).all():
        raise ValueError("X is so large that the predictions overflow. Check its units.")
    return mean


def source_of(X: Any, table: pd.DataFrame) -> pd.DataFrame | range:
    """The rows of ``table``, with its index only if that came from the user's X."""
    parts = X.values() if isinstance(X, Mapping) else [X]
    indexed = any(isinstance(part, pd.Series | pd.DataFrame) for part in parts)
    return pd.DataFrame(index=table.index) if indexed else range(len(table))


def beside(name: str, values: Any, y: Any, X: Any) -> Any:
    """An argument with a value for each row. Beside a formula it may name a column of the table."""
    if not (isinstance(values, str) and isinstance(y, str)):
        return coding.by_position(name, values)
    table = _table_for_formula(y, X, "y")
    if values not in table:
        known = checks.listing(map(repr, table.columns), most=25)
        raise ValueError(f"{name}={values!r} names no column. The table has {known}.")
    return table[values].array if isinstance(source_of(X, table), range) else table[values]


def design_matrix(X: Any, *, intercept: bool, absorbed: bool = False) -> tuple[Floats, Coding]:
    """Finite columns, intercept first, and how they were made.

    Unnamed columns become ``x0, x1, …``. A text or categorical column becomes one dummy for each
    level but the first. Where nothing else supplies a constant, the first grouping keeps them all.
    """
    checks.switch("intercept", intercept)
    table = _table(X)
    columns: list[tuple[str, Any]] = [(INTERCEPT, np.ones(len(table)))] if intercept else []
    groups, references = {}, []
    for label, column in table.items():
        name = f"X column {label!r}"
        if coding.is_grouping(name, column):
            groups[label] = coding.grouping(name, column)
            first, *others = coding.dummies(label, groups[label])
            references.append((len(columns), first))
            columns += others
        else:
            values = checks.floats(name, column)
            checks.complete(name, values, column)
            columns.append((label, values))
    if references and not (intercept or absorbed or _spans_a_constant(_stacked(columns))):
        columns.insert(*references[0])
    names = tuple(name for name, _ in columns)
    made = coding.Columns(names, tuple(table.columns), groups, bool(intercept))
    return _stacked(columns), made


def _refuse_gaps(name: str, y: Any, remedy: str) -> None:
    if remedy and (missing := np.isnan(np.ravel(checks.floats(name, y)))).any():
        raise ValueError(f"{name} is missing (NaN) in {checks.rows(missing, y)}. {remedy}")


def _stacked(columns: list[tuple[str, Any]]) -> Floats:
    return np.column_stack([values for _, values in columns]).astype(np.float64, copy=False)


def _spans_a_constant(X: Floats) -> bool:
    R = triangular_factor(X, np.ones(len(X)))
    return bool(np.isfinite(R).all()) and first_dependence(R) is not None


def _table_for_formula(formula: str, X: Any, response: str) -> pd.DataFrame:
    if "~" not in formula:
        raise ValueError(
            f'{response} must hold numbers, or be a formula such as "y ~ x + g", not {formula!r}.'
        )
    table = coding.labelled_table("X", X)
    if table is None:
        raise ValueError("With a formula, X must be a table that holds the formula's columns.")
    if len(table) == 0:
        raise ValueError("X is empty.")
    return table


def _table(X: Any) -> pd.DataFrame:
    if (table := coding.labelled_table("X", X)) is not None:
        return table
    try:
        array = checks.floats("X", X)
    except ValueError:
        if isinstance(X, list | tuple | np.ndarray) and _is_text_column(X):
            return pd.DataFrame({"x0": X})
        raise
    if array.ndim not in (1, 2):
        raise ValueError(f"X must have one row per observation, but its shape is {array.shape}.")
    array = array[:, None] if array.ndim == 1 else array
    return pd.DataFrame(array, columns=[f"x{j}" for j in range(array.shape[1])], copy=False)


def _is_text_column(X: Any) -> bool:
    return getattr(X, "ndim", 1) == 1 and pd.api.types.infer_dtype(X, skipna=True) == "string"


def require_full_rank(R: Floats, names: Sequence[str], *, among: str = "") -> None:
    """Refuse collinear columns by name. ``among`` is as in ``" among the uncensored rows"``."""
    found = first_dependence(R[: len(names), : len(names)])
    if found is None:
        return
    column, partners = names[found[0]], [names[j] for j in found[1]]
    if not partners:
        cause = f"is all zeros{among}, so the data say nothing about its effect"
    elif partners == [INTERCEPT]:
        cause = f"is constant{among}, so it is collinear with the intercept"
    else:
        others = checks.listing(map(repr, partners))
        cause = f"is collinear with {others}{among}, so their effects cannot be told apart"
    raise ValueError(f"X column {column!r} {cause}. Drop it.")
