"""The two full conditionals, on turned axes along which the coefficients are independent.

With XᵀX = W diag(λ) Wᵀ, put β = Wα. The prior N(0, τ²I) is unchanged by the turn, and

    S(β) = rss + Σ λ_j (α_j − a_j)²,

where a is the least-squares estimate of α and rss is its residual sum of squares.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg.lapack import dgejsv

from course.core import checks, design, labels, numerics
from course.core.results import Report, Result
from course.core.types import Floats
from course.regression._least_squares import LARGEST, SMALLEST, reduce_rows

MIN_TAU2 = 1e-150  # keeps σ²/τ² finite


@dataclass(frozen=True, eq=False)
class RotatedModel:
    """The sampler needs only the small arrays. ``eigenvalues`` holds λ."""

    W: Floats
    eigenvalues: Floats
    a: Floats
    rss: float
    n: int
    tau2: float
    data: design.Design


def rotate(y: Any, X: Any, *, tau2: float, intercept: bool) -> RotatedModel:
    """Check the data and the prior, refuse an improper posterior, and change coordinates."""
    tau2 = checks.positive("tau2", tau2, allow_infinite=True)
    if tau2 < MIN_TAU2:
        raise ValueError(f"tau2 must be at least {MIN_TAU2:g}, not {tau2:g}.")
    data, triangle = reduce_rows(y, X, intercept=intercept)
    if numerics.first_dependence(triangle) is not None:
        raise ValueError(
            "X fits y exactly, so the posterior is improper: it piles up at sigma = 0. "
            "Check that y is not constant and that no column of X was computed from it."
        )
    # Jacobi's SVD stays accurate however the columns' units differ (Drmač and Veselić, "New fast
    # and accurate Jacobi SVD algorithm"). The options stop it truncating or perturbing R.
    scaled, U, W, work, _, failed = dgejsv(triangle[:-1, :-1], joba=0, jobr=0, jobp=0)
    if failed:
        raise ValueError("The singular values of X did not converge. Centre and scale its columns.")
    singular = scaled * (work[0] / work[1])
    a, rss = U.T @ triangle[:-1, -1] / singular, float(triangle[-1, -1] ** 2)
    return RotatedModel(np.array(W, order="C"), singular**2, a, rss, len(data.y), tau2, data)


@dataclass(frozen=True, eq=False, repr=False)
class FullConditionals(Result):
    """The distributions between which `gibbs` alternates, as `full_conditionals` returns them."""

    _model: RotatedModel

    @property
    def names(self) -> tuple[str, ...]:
        """The name of each coefficient, intercept first."""
        return self._model.data.names

    def beta(self, sigma2: float) -> Any:
        """The distribution of β given σ²: N(V Xᵀy/σ², V), with V = (XᵀX/σ² + I/τ²)⁻¹.

        Args:
            sigma2: The error variance, not its square root.

        Returns:
            A frozen ``scipy.stats.multivariate_normal``: see ``.mean``, ``.cov``, ``.pdf(beta)``
            and ``.rvs(size, random_state=rng)``, which gives one row per draw.

        Example:
            >>> from course import regression
            >>> given = regression.full_conditionals([1.0, 3.0], None, tau2=1)
            >>> normal = given.beta(sigma2=2)
            >>> print(round(float(normal.mean[0]), 2), round(float(normal.cov[0, 0]), 2))
            1.0 0.5
        """
        from scipy import stats  # slow to import, and the sampler does without it

        sigma2 = checks.positive("sigma2", sigma2)
        if not SMALLEST**3 <= sigma2 <= LARGEST**3:
            raise ValueError(
                f"sigma2 must lie between {SMALLEST**3:g} and {LARGEST**3:g}, not {sigma2:g}."
            )
        model = self._model
        v = 1 / (model.eigenvalues + sigma2 / model.tau2)
        # Given the covariance, SciPy would call it singular if the columns' units differ widely.
        cholesky = numerics.triangular_factor((model.W * np.sqrt(v * sigma2)).T).T
        mean = model.W @ (v * model.eigenvalues * model.a)
        return stats.multivariate_normal(mean, stats.Covariance.from_cholesky(cholesky))

    def sigma2(self, beta: Any) -> Any:
        """The distribution of σ² given β: inverse gamma, with shape n/2 and scale |y − Xβ|²/2.

        Args:
            beta: One value per coefficient, labelled by ``.names`` or in their order.

        Returns:
            A frozen ``scipy.stats.invgamma``: see ``.mean()``, ``.pdf(sigma2)`` and
            ``.rvs(random_state=rng)``.

        Example:
            >>> from course import regression
            >>> given = regression.full_conditionals([1.0, 3.0], None, tau2=1)
            >>> print(round(float(given.sigma2(beta=1.0).median()), 2))
            2.89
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
            squares = model.rss + model.eigenvalues @ (model.W.T @ beta - model.a) ** 2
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
    """The full conditionals for y ~ N(Xβ, σ²I), with β ~ N(0, τ²I) and p(σ²) ∝ 1/σ².

    `gibbs` alternates between them. They are derived in Lopes, "Class material".

    Args:
        y: The response, one value per row; or a formula such as ``"np.log(y) ~ x * g"``.
        X: The predictors: a table, an array, or None for an intercept alone. A text or
            categorical column becomes dummies. With a formula, the table of its columns.
        tau2: The prior variance τ² of every coefficient, the intercept included, so its meaning
            depends on the units and the origin of y and X. The default, infinity, is a flat prior.
        intercept: Whether to put a column of ones first.

    Returns:
        An object whose ``.beta(sigma2)`` and ``.sigma2(beta)`` give SciPy distributions.

    Example:
        >>> from course import regression
        >>> given = regression.full_conditionals([1.0, 3.0], None, tau2=1)
        >>> beta = given.beta(sigma2=1).rvs(random_state=1)  # one Gibbs step, by hand
        >>> print(given.sigma2(beta).rvs(random_state=2) > 0)
        True
    """
    return FullConditionals(rotate(y, X, tau2=tau2, intercept=intercept))
