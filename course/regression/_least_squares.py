"""Ordinary least squares."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular

from course.core import design, intervals
from course.core.results import Report, Result, digits
from course.core.types import Floats
from course.regression._reduction import reduce_rows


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
        """
        return intervals.coefficient_table(self.coef, self.se, self.names, level, self.df)

    def predict(self, X: Any = None) -> Floats:
        """The expected response, Xβ.

        Args:
            X: Rows with the fit's raw columns, which are matched by name and coded as in the fit.
                By default the fitted rows.

        Returns:
            One number for each row, on the scale of the response as the formula wrote it.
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
    """
    reduced = reduce_rows(y, X, intercept=intercept)
    p = len(reduced.names)
    sigma = math.sqrt(reduced.rss / (reduced.n - p))
    coef = solve_triangular(reduced.R, reduced.Qty)
    se = sigma * np.linalg.norm(solve_triangular(reduced.R, np.eye(p)), axis=1)
    coef.flags.writeable = se.flags.writeable = False
    return LeastSquares(coef, se, sigma, reduced.n - p, reduced.names, reduced.data)
