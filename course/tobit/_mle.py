"""Maximum likelihood for the Tobit model."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from course.core import design, intervals
from course.core.results import Report, Result, digits
from course.core.types import Floats
from course.tobit import _model
from course.tobit._data import Data, read
from course.tobit._effects import clipped_mean
from course.truncated.univariate import LOG_ROOT_2PI


@dataclass(frozen=True, eq=False, repr=False)
class MaximumLikelihood(Result):
    """A Tobit fit, as `mle` returns it.

    Attributes:
        coef: The p estimates, intercept first.
        se: Their standard errors, from the observed information.
        sigma: The estimated standard deviation of the errors.
        log_likelihood: The maximum, with all its constants.
        names: The name of each coefficient.
        rows: The number of rows.
        censored: How many of them are censored.
    """

    coef: Floats
    se: Floats
    sigma: float
    log_likelihood: float
    names: tuple[str, ...]
    rows: int
    censored: int
    _data: Data

    def summary(self, *, level: float = 0.95) -> pd.DataFrame:
        """Tabulate the fit.

        Args:
            level: The coverage of the large-sample confidence intervals.

        Returns:
            One row per coefficient: ``coef``, ``se`` and the interval's ends (``2.5%``, ``97.5%``).

        Example:
            >>> from course import data, tobit
            >>> fit = tobit.mle("hours ~ educ + age", data.load("mroz"))
            >>> print(fit.summary().loc["educ"].round().tolist())
            [91.0, 24.0, 44.0, 138.0]
        """
        return intervals.coefficient_table(self.coef, self.se, self.names, level)

    def predict(self, X: Any = None, *, lower: Any = None, upper: Any = None) -> Floats:
        """The expected response, in which censored values count as their limit.

        Args:
            X: Rows with the fit's raw columns, which are matched by name and coded as in the fit.
                By default the fitted rows.
            lower, upper: Their limits. By default the fit's; infinite ones give the latent mean.

        Returns:
            One number for each row.

        Example:
            >>> from course import data, tobit
            >>> fit = tobit.mle("hours ~ educ + age", data.load("mroz"))
            >>> print(fit.predict({"educ": [12, 16], "age": [40, 40]}).round().tolist())
            [707.0, 939.0]
        """
        rows = self._data.other_rows(X, lower, upper)
        mean = design.predictor(rows.X, self.coef)
        with np.errstate(over="ignore"):
            return clipped_mean(mean, np.array(self.sigma), rows.lower, rows.upper)

    def _report(self) -> Report:
        title = f"Tobit maximum likelihood: {self.rows:,} rows, {self.censored:,} censored"
        note = f"sigma = {digits(self.sigma)}, log likelihood = {self.log_likelihood:.2f}"
        return Report(title, self.summary(), (self._data.censoring, note))


def mle(
    y: Any, X: Any, *, lower: Any = 0.0, upper: Any = np.inf, intercept: bool = True
) -> MaximumLikelihood:
    """Fit the model of Tobin, "Estimation of relationships for limited dependent variables".

    A latent response is N(Xβ, σ²I), and y is that response clipped to the limits.

    Args:
        y: The response, or a formula such as ``"y ~ x * g"``. A value beyond a limit, or at it
            but for rounding error, is censored at that limit.
        X: The predictors: a table, an array, or None for an intercept alone. A text or
            categorical column becomes dummies. With a formula, the table of its columns.
        lower, upper: The limits: a number, one for each row or, with a formula, a column's name.
            Infinite means none.
        intercept: Whether to put a column of ones first.

    Returns:
        The estimates ``.coef``, their standard errors ``.se``, ``.sigma`` and ``.log_likelihood``.

    Example:
        >>> from course import data, tobit
        >>> fit = tobit.mle("hours ~ educ + age", data.load("mroz"))
        >>> print(round(fit.coef[1]), round(fit.sigma))
        91 1364
    """
    data = read(y, X, lower, upper, intercept)
    model = _model.reduce(data, prior_power=2)  # the prior plays no part below
    uncensored = len(data.left) - len(model.c)
    mode = _model.find_mode(model, uncensored)  # with this power, f is the log likelihood
    beta_hat, R_inverse, s = model.units
    gamma, r = mode.theta[:-1], float(mode.theta[-1])
    sigma = s / r
    coef = beta_hat - sigma * (R_inverse @ gamma)
    jacobian = sigma * R_inverse @ np.column_stack([-np.eye(len(gamma)), gamma / r])
    se = np.hypot.reduce(jacobian @ mode.root, axis=1)
    coef.flags.writeable = se.flags.writeable = False
    log_likelihood = mode.height - uncensored * (math.log(s) + LOG_ROOT_2PI)
    counts = len(data.left), len(model.c)
    return MaximumLikelihood(coef, se, sigma, log_likelihood, data.names, *counts, data)
