"""Checks of binary outcomes, group labels and covariates."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular

from course.core import checks, coding, design, numerics
from course.core.labels import in_order, is_default
from course.core.types import Floats, Ints

MAX_PARAMETERS = 500
_EXTREME = 1e70  # H, J and I hold squares, and their variances fourth powers
_ROUNDING = 1e-14


def binary(name: str, values: Floats, source: Any) -> None:
    """Refuse an outcome that is not 0 or 1, or that never varies."""
    checks.binary(name, values, source)
    if values.min() == values.max():
        raise ValueError(f"{name} is {values[0]:g} in every row. Both 0 and 1 must occur.")


def groups(name: str, labels: Any, **partners: Any) -> Ints:
    """Labels of any kind, in any order, as 0, 1, … in order of first appearance."""
    labels = coding.by_position(name, labels)
    if isinstance(labels, pd.DataFrame) and labels.shape[1] == 1:
        labels = labels.iloc[:, 0]
    if not pd.api.types.is_list_like(labels, allow_sets=False) or getattr(labels, "ndim", 1) != 1:
        raise ValueError(f"{name} must be one column, with a label for each row.")
    column = labels if isinstance(labels, pd.Series) else pd.Series(labels)
    for partner, values in partners.items():
        checks.same_rows(**{partner: values, name: labels if column is labels else column.array})
    try:
        codes = pd.factorize(column)[0].astype(np.int64)
    except TypeError:
        raise ValueError(f"{name} must be one column, with a label for each row.") from None
    checks.complete(name, np.where(codes < 0, np.nan, 0.0), column)
    return codes


def moderate(what: str, size: float, extreme: float = _EXTREME) -> None:
    """Refuse a column whose scale would overflow or underflow the information matrices."""
    if size > extreme or 0 < size < 1 / extreme:
        raise ValueError(f"{what} has values of the order of {size:.0e}. Change its units.")


def covariate_sizes(X: Floats, names: Sequence[str]) -> Floats:
    """The largest magnitude in each column."""
    if len(names) > MAX_PARAMETERS:
        raise ValueError(f"X has {len(names):,} columns; the limit is {MAX_PARAMETERS}.")
    sizes = np.abs(X.T, order="C").max(axis=1)
    for name, size in zip(names, sizes, strict=True):
        moderate(f"X column {name!r}", size)
    return sizes


def orthonormal(
    X: Floats, names: Sequence[str], sizes: Floats, *, among: str = ""
) -> tuple[Floats, Floats]:
    """Uncorrelated columns of mean square one, and the ``basis`` that maps them back to X."""
    basis = numerics.triangular_factor(X) / np.sqrt(len(X))
    design.require_full_rank(basis, names, among=among)
    inverse = solve_triangular(basis, np.eye(len(basis)), check_finite=False)
    # A column that differs from the others only by the rounding of a large offset is collinear.
    if (noise := _ROUNDING * sizes @ np.abs(inverse) >= 1).any():
        basis[noise, noise] = 0
        design.require_full_rank(basis, names, among=among)
    return numerics.change_basis(X, inverse), basis


def own_labels(name: str, values: Any) -> list[str] | None:
    """The labels of a Series, a mapping or a table of one row or column, if it has any."""
    column = in_order(name, values, ())
    if isinstance(column, pd.Series) and not is_default(column.index):
        return list(map(str, column.index))
    return None


def coefficients(name: str, values: Any, names: Sequence[Any] | int) -> Floats:
    """One finite number for each parameter. Where these have no names, pass their number."""
    length = names if isinstance(names, int) else len(names)
    order = range(names) if isinstance(names, int) else names
    checked = checks.vector(name, in_order(name, values, order))
    if len(checked) != length:
        raise ValueError(f"{name} must hold {length} numbers, not {len(checked)}.")
    moderate(name, max(np.abs(checked).max(), 1.0))
    return checked
