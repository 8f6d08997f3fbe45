"""The model in coordinates where, given σ², the coefficients are independent.

With X = U diag(e) Vᵀ, put β = Vα. The prior N(0, τ²I) is unchanged by the rotation, and

    |y − Xβ|² = rss + Σ e_j² (α_j − o_j)²,

where o is the least-squares estimate of α and rss is its residual sum of squares.
"""

from dataclasses import dataclass
from typing import Any

from course.core import checks, design, numerics
from course.core.types import Floats
from course.regression import _jacobi
from course.regression._reduction import reduce_rows

MIN_TAU2 = 1e-150  # keeps σ²/τ² finite


@dataclass(frozen=True, eq=False)
class RotatedModel:
    """The sampler needs only the small arrays. ``e2`` holds the squared singular values."""

    V: Floats
    e2: Floats
    o: Floats
    rss: float
    n: int
    tau2: float
    data: design.Design

    @property
    def names(self) -> tuple[str, ...]:
        return self.data.names


def rotate(y: Any, X: Any, *, tau2: float, intercept: bool) -> RotatedModel:
    """Check the data and the prior, refuse an improper posterior, and change coordinates."""
    tau2 = checks.positive("tau2", tau2, allow_infinite=True)
    if tau2 < MIN_TAU2:
        raise ValueError(f"tau2 must be at least {MIN_TAU2:g}, not {tau2:g}.")
    reduced = reduce_rows(y, X, intercept=intercept)
    if numerics.first_dependence(reduced.triangle) is not None:
        raise ValueError(
            "X fits y exactly, so the posterior is improper: it piles up at sigma = 0. "
            "Check that y is not constant and that no column of X was computed from it."
        )
    U, e, V = _jacobi.svd(reduced.R)
    return RotatedModel(V, e**2, U.T @ reduced.Qty / e, reduced.rss, reduced.n, tau2, reduced.data)
