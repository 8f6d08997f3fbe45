"""The two full conditional distributions, for looking at and for building a sampler by hand."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from course.core import checks, labels, numerics
from course.core.results import Report, Result
from course.regression._reduction import LARGEST, SMALLEST
from course.regression._rotation import RotatedModel, rotate


@dataclass(frozen=True, eq=False, repr=False)
class FullConditionals(Result):
    """The distributions between which `gibbs` alternates, as `full_conditionals` returns them."""

    _model: RotatedModel

    @property
    def names(self) -> tuple[str, ...]:
        """The name of each coefficient, intercept first."""
        return self._model.names

    def beta(self, sigma2: float) -> Any:
        """The distribution of β given σ²: N(V Xᵀy/σ², V), with V = (XᵀX/σ² + I/τ²)⁻¹.

        Args:
            sigma2: The error variance, not its square root.

        Returns:
            A frozen ``scipy.stats.multivariate_normal``: see ``.mean``, ``.cov``, ``.pdf(beta)``
            and ``.rvs(size, random_state=rng)``, which gives one row per draw.
        """
        from scipy import stats  # slow to import, and the sampler does without it

        sigma2 = checks.positive("sigma2", sigma2)
        if not SMALLEST**3 <= sigma2 <= LARGEST**3:
            raise ValueError(
                f"sigma2 must lie between {SMALLEST**3:g} and {LARGEST**3:g}, not {sigma2:g}."
            )
        model = self._model
        v = 1 / (model.e2 + sigma2 / model.tau2)
        # Given the covariance, SciPy would call it singular if the columns' units differ widely.
        cholesky = numerics.triangular_factor((model.V * np.sqrt(v * sigma2)).T).T
        mean = model.V @ (v * model.e2 * model.o)
        return stats.multivariate_normal(mean, stats.Covariance.from_cholesky(cholesky))

    def sigma2(self, beta: Any) -> Any:
        """The distribution of σ² given β: inverse gamma, with shape n/2 and scale |y − Xβ|²/2.

        Args:
            beta: One value per coefficient, labelled by ``.names`` or in their order.

        Returns:
            A frozen ``scipy.stats.invgamma``: see ``.mean()``, ``.pdf(sigma2)`` and
            ``.rvs(random_state=rng)``.
        """
        from scipy import stats

        model = self._model
        beta = labels.in_order("beta", beta, self.names)
        # SciPy hands back one draw as a row, shape (1, p).
        beta = checks.vector("beta", np.atleast_1d(checks.floats("beta", beta).squeeze()))
        if len(beta) != len(self.names):
            raise ValueError(
                f"beta has {len(beta)} value(s) but needs {len(self.names)}, "
                f"for {checks.listing(map(repr, self.names))}."
            )
        with np.errstate(over="ignore", invalid="ignore"):
            squares = model.rss + model.e2 @ (model.V.T @ beta - model.o) ** 2
        if not np.isfinite(squares):
            raise ValueError("beta is so large that the sum of squared residuals overflows.")
        return stats.invgamma(model.n / 2, scale=squares / 2)

    def _report(self) -> Report:
        laws = {
            ".beta(sigma2)": f"normal in {len(self.names)} dimension(s)",
            ".sigma2(beta)": f"inverse gamma with shape {self._model.n / 2:.10g}",
        }
        title = f"Full conditionals: {self._model.n:,} rows, tau2 = {self._model.tau2:g}"
        return Report(title, pd.Series(laws).to_frame("distribution"))


def full_conditionals(
    y: Any, X: Any, *, tau2: float = np.inf, intercept: bool = True
) -> FullConditionals:
    """Prepare the full conditionals of the posterior that `gibbs` samples.

    They are derived in Lopes, "Class material".

    Args:
        y, X: The response and the predictors, or a formula and its table, as for `ols`.
        tau2: The prior variance of every coefficient, as for `gibbs`.
        intercept: Whether to put a column of ones first.

    Returns:
        An object whose ``.beta(sigma2)`` and ``.sigma2(beta)`` give SciPy distributions.
    """
    return FullConditionals(rotate(y, X, tau2=tau2, intercept=intercept))
