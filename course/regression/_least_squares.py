"""Ordinary least squares, from the one pass over the rows that the Gibbs sampler needs too."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular

from course.core import design, intervals, numerics
from course.core.results import Report, Result, digits
from course.core.types import Floats

# Within these bounds no square or ratio of squares overflows.
SMALLEST, LARGEST = 1e-50, 1e50
MAX_COLUMNS = 1000


@dataclass(frozen=True, eq=False, repr=False)
class LeastSquares(Result):
    """A least-squares fit, as `ols` returns it.

    Attributes:
        coef: The p estimates, intercept first.
        se: Their standard errors, for independent errors of equal variance.
        sigma: The residual standard deviation, with divisor ``df``.
        df: The residual degrees of freedom, n − p.
        names: The name of each coefficient.
    """

    coef: Floats
    se: Floats
    sigma: float
    df: int
    names: tuple[str, ...]
    _data: design.Design

    def summary(self, *, level: float = 0.95) -> pd.DataFrame:
        """Tabulate the fit.

        Args:
            level: The coverage of the Student t confidence intervals.

        Returns:
            One row per coefficient: ``coef``, ``se`` and the interval's ends (``2.5%``, ``97.5%``).

        Example:
            >>> from course import regression
            >>> y, x = [1.0, 3.0, 2.0, 5.0, 4.0], [1.0, 2.0, 3.0, 4.0, 5.0]
            >>> print(regression.ols(y, x).summary(level=0.9).iloc[1].round(2).tolist())
            [0.8, 0.35, -0.02, 1.62]
        """
        return intervals.coefficient_table(self.coef, self.se, self.names, level, self.df)

    def predict(self, X: Any = None) -> Floats:
        """The expected response, Xβ.

        Args:
            X: Rows with the fit's raw columns, which are matched by name and coded as in the fit.
                By default the fitted rows.

        Returns:
            One number for each row, on the scale of the response as the formula wrote it.

        Example:
            >>> from course import regression
            >>> y, x = [1.0, 3.0, 2.0, 5.0, 4.0], [1.0, 2.0, 3.0, 4.0, 5.0]
            >>> print(regression.ols(y, x).predict([0.0, 10.0]).round(2).tolist())
            [0.6, 8.6]
        """
        return design.predictor(self._data.rows_at(X), self.coef)

    def _report(self) -> Report:
        title = f"Least squares: {self.df + len(self.coef):,} rows"
        note = f"sigma = {digits(self.sigma)} on {self.df:,} degrees of freedom"
        return Report(title, self.summary(), (note,))


def ols(y: Any, X: Any, *, intercept: bool = True) -> LeastSquares:
    """Fit a linear regression by least squares.

    Uses a QR factorisation and never forms XᵀX, which would square the condition number
    (Golub, "Numerical methods for solving linear least squares problems").

    Args:
        y: The response, one value per row; or a formula such as ``"np.log(y) ~ x * g"``.
        X: The predictors: a table, an array, or None for an intercept alone. A text or
            categorical column becomes dummies. With a formula, the table of its columns.
        intercept: Whether to put a column of ones first.

    Returns:
        The estimates ``.coef``, their standard errors ``.se``, and ``.sigma``.

    Example:
        >>> from course import regression
        >>> y, x = [1.0, 3.0, 2.0, 5.0, 4.0], [1.0, 2.0, 3.0, 4.0, 5.0]
        >>> fit = regression.ols(y, x)
        >>> print(fit.coef.round(2).tolist(), round(fit.sigma, 2))
        [0.6, 0.8] 1.1
    """
    data, triangle = reduce_rows(y, X, intercept=intercept)
    (n, p), R, Qty = data.X.shape, triangle[:-1, :-1], triangle[:-1, -1]
    sigma = math.sqrt(triangle[-1, -1] ** 2 / (n - p))
    coef = solve_triangular(R, Qty)
    se = sigma * np.linalg.norm(solve_triangular(R, np.eye(p)), axis=1)
    coef.flags.writeable = se.flags.writeable = False
    return LeastSquares(coef, se, sigma, n - p, data.names, data)


def reduce_rows(y: Any, X: Any, *, intercept: bool) -> tuple[design.Design, Floats]:
    """The checked data, and the triangular factor of ``[X y]``: with n, a sufficient statistic.

    It is the R of X = QR, beside a column that holds Qᵀy above the root of the least S(β).
    """
    data = design.read(y, X, intercept=intercept)
    n, p = data.X.shape
    if n <= p:
        raise ValueError(
            f"There are {n:,} row(s) for {p:,} coefficient(s), which leaves nothing from which to "
            f"estimate sigma. Use at least {p + 1:,} rows, or fewer columns."
        )
    if p > MAX_COLUMNS:
        raise ValueError(f"X gives {p:,} coefficients; the limit is {MAX_COLUMNS:,}. Use fewer.")
    sizes = [max(data.y.max(), -data.y.min()), *np.maximum(data.X.max(axis=0), -data.X.min(axis=0))]
    for name, size in zip(
        ["y", *(f"X column {name!r}" for name in data.names)], sizes, strict=True
    ):
        if size > LARGEST or 0 < size < SMALLEST:
            raise ValueError(
                f"The largest value of {name} has size {size:.3g}, outside the range {SMALLEST:g} "
                f"to {LARGEST:g} in which sums of squares are safe. Change its units."
            )
    triangle = numerics.triangular_factor(data.X, data.y)
    design.require_full_rank(triangle, data.names)
    return data, triangle
