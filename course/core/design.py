"""From a user's predictors to a named, full-rank design matrix."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular

from course.core import checks
from course.core.types import Floats

INTERCEPT = "intercept"
MAX_LEVELS = 200
_BLOCK_ROWS = 4096
_RANK_TOLERANCE = 1e-13  # some hundreds of rounding errors


def response_and_design(
    y: Any, X: Any, *, intercept: bool, response: str = "y"
) -> tuple[Floats, Floats, tuple[str, ...]]:
    """The response, the design matrix and its column names. ``X=None`` means no predictors."""
    values = checks.vector(response, y)
    table = pd.DataFrame(index=range(len(values))) if X is None else _table(X)
    parts = X.values() if isinstance(X, dict) else [X]
    labelled = any(isinstance(part, pd.Series | pd.DataFrame) for part in parts)
    checks.same_rows(**{response: y, "X": table if labelled else range(len(table))})
    return (values, *design_matrix(table, intercept=intercept))


def design_matrix(X: Any, *, intercept: bool) -> tuple[Floats, tuple[str, ...]]:
    """Finite columns and their names, intercept first.

    Unnamed columns become ``x0, x1, …``. A text or categorical column becomes one dummy,
    ``column=level``, for each level but the first.
    """
    checks.switch("intercept", intercept)
    table = _table(X)
    columns = [(INTERCEPT, np.ones(len(table)))] if intercept else []
    for label, column in table.items():
        columns.extend(_encode(str(label), column))
    if not columns:
        raise ValueError("X has no columns and there is no intercept, so there is nothing to fit.")
    names = tuple(name for name, _ in columns)
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        advice = "Pass intercept=False" if intercept and INTERCEPT in repeated else "Rename one"
        raise ValueError(f"X would have two columns named {repeated[0]!r}. {advice}.")
    return np.column_stack([values for _, values in columns]), names


def _table(X: Any) -> pd.DataFrame:
    if isinstance(X, pd.DataFrame):
        return X
    if isinstance(X, pd.Series):
        return X.to_frame("x0" if X.name is None else X.name)
    if isinstance(X, dict):
        try:
            return pd.DataFrame(X)
        except ValueError as error:
            raise ValueError(f"X must map names to columns of the same length: {error}.") from None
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


def _encode(label: str, column: pd.Series) -> Iterator[tuple[str, Floats]]:
    name = f"X column {label!r}"
    if not _is_grouping(name, column):
        values = checks.floats(name, column)
        checks.complete(name, values, column)
        yield label, values
        return
    groups = pd.Categorical(column).remove_unused_categories()
    checks.complete(name, np.where(groups.codes < 0, np.nan, 0.0), column)
    levels = groups.categories
    if not 2 <= len(levels) <= MAX_LEVELS:
        raise ValueError(
            f"{name} has {len(levels):,} distinct value(s), and a grouping needs 2 to "
            f"{MAX_LEVELS}. Drop the column, or merge its levels."
        )
    for code, level in enumerate(levels[1:], start=1):
        yield f"{label}={level}", (groups.codes == code).astype(np.float64)


def _is_grouping(name: str, column: pd.Series) -> bool:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    if pd.api.types.infer_dtype(column, skipna=True) != "string":
        return False
    # Numbers read as text, for one stray word or a decimal comma, must not turn into dummies.
    text = column.dropna().astype(str)
    if text.str.fullmatch(r"\s*[-+]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?\s*").mean() > 0.5:
        words = pd.to_numeric(column, errors="coerce").isna() & column.notna()
        stray = ""
        if words.any():
            stray = f" ({checks.rows(words.to_numpy(), column)}: {column[words].iloc[0]!r})"
        raise ValueError(
            f"{name} holds numbers stored as text{stray}. Convert it with pandas.to_numeric or, "
            "if these are group labels, with .astype('category')."
        )
    return True


def triangular_factor(X: Floats, y: Floats | None = None) -> Floats:
    """The square R of ``X = QR``, or of ``[X y] = QR``, with a non-negative diagonal.

    Rows are folded in a block at a time, so Q is never formed and the work stays in cache.
    With ``y``, the last column holds Qᵀy above the root of the residual sum of squares.
    """
    width = X.shape[1] + (y is not None)
    R = np.zeros((width, width))
    for start in range(0, len(X), _BLOCK_ROWS):
        block = slice(start, start + _BLOCK_ROWS)
        fresh = X[block] if y is None else np.column_stack([X[block], y[block]])
        R = np.asarray(np.linalg.qr(np.vstack([R, fresh]), mode="r"))
    return R * np.where(np.diag(R) < 0, -1.0, 1.0)[:, None]


def change_basis(X: Floats, matrix: Floats) -> Floats:
    """``X @ matrix``, with the rounding error of a large offset left to the intercept, if any.

    Spread over the rows, that error would break their ties and so hide a separation.
    """
    if X[0, 0] != 0 and (X[:, 0] == X[0, 0]).all():
        return (X - X[0]) @ matrix + X[0] @ matrix
    return X @ matrix


def first_dependence(R: Floats) -> tuple[int, list[int]] | None:
    """The first column that the earlier ones reproduce to rounding error, and those that do.

    The test is unchanged by a column's units, and a large offset such as a year passes it.
    """
    lengths = np.hypot.reduce(R, axis=0)
    unit = R / np.where(lengths > 0, lengths, 1.0)
    for j in range(len(R)):
        weights = np.abs(solve_triangular(unit[:j, :j], unit[:j, j])) if j else np.empty(0)
        if unit[j, j] <= _RANK_TOLERANCE * (1 + weights.sum()):
            return j, np.flatnonzero(weights > 1e-8 * weights.max(initial=0)).tolist()
    return None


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
