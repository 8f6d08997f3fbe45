"""The one pass over the rows. All later work needs only a (p + 1) × (p + 1) triangle."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from course.core import design, numerics
from course.core.types import Floats

# Within these bounds no square or ratio of squares overflows.
SMALLEST, LARGEST = 1e-50, 1e50
MAX_COLUMNS = 1000


@dataclass(frozen=True, eq=False)
class Reduction:
    """The triangular factor of ``[X y]``, which with ``n`` is a sufficient statistic."""

    triangle: Floats
    data: design.Design

    @property
    def n(self) -> int:
        return len(self.data.y)

    @property
    def names(self) -> tuple[str, ...]:
        return self.data.names

    @property
    def R(self) -> Floats:
        return self.triangle[:-1, :-1]

    @property
    def Qty(self) -> Floats:
        return self.triangle[:-1, -1]

    @property
    def rss(self) -> float:
        """The residual sum of squares of least squares."""
        return float(self.triangle[-1, -1] ** 2)


def reduce_rows(y: Any, X: Any, *, intercept: bool) -> Reduction:
    """Check a regression's data and factorise it."""
    data = design.read(y, X, intercept=intercept)
    response, matrix, names = data.y, data.X, data.names
    n, p = matrix.shape
    if n <= p:
        raise ValueError(
            f"There are {n:,} row(s) for {p:,} coefficient(s), which leaves nothing from which to "
            f"estimate sigma. Use at least {p + 1:,} rows, or fewer columns."
        )
    if p > MAX_COLUMNS:
        raise ValueError(f"X gives {p:,} coefficients; the limit is {MAX_COLUMNS:,}. Use fewer.")
    _require_ordinary_size("y", max(response.max(), -response.min()))
    for name, size in zip(names, np.maximum(matrix.max(axis=0), -matrix.min(axis=0)), strict=True):
        _require_ordinary_size(f"X column {name!r}", size)
    triangle = numerics.triangular_factor(matrix, response)
    design.require_full_rank(triangle, names)
    return Reduction(triangle, data)


def _require_ordinary_size(name: str, size: float) -> None:
    if size > LARGEST or 0 < size < SMALLEST:
        raise ValueError(
            f"The largest value of {name} has size {size:.3g}, outside the range {SMALLEST:g} to "
            f"{LARGEST:g} in which sums of squares are safe. Change its units."
        )
