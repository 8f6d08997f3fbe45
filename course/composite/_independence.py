"""Logistic regression for clustered outcomes, treating each outcome as its own component."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr, ndtri

from course.composite import _inputs
from course.composite._fit import Fit, fitted
from course.composite._logistic import Logistic
from course.core import checks, coding, design, streams
from course.core.types import Floats, Ints, Seed

_MAX_CORRELATION = 0.95  # beyond this the quadrature below is too coarse


def independence(y: Any, X: Any, clusters: Any, *, intercept: bool = True) -> Fit:
    """Fit a logistic regression to clustered binary outcomes by the independence likelihood.

    The estimate is that of ordinary logistic regression. Its errors and tests allow for any
    dependence within a cluster.

    Args:
        y: The outcomes, 0 or 1; or a formula such as ``"y ~ x * g"``.
        X: The covariates, or the formula's table.
        clusters: Each row's cluster, as numbers or text, in any order; or, with a formula, the
            name of that column.
        intercept: Whether to add one, as the first coefficient.

    Returns:
        A :class:`Fit`, whose units are the clusters.

    Reference:
        Chandler and Bate, *Inference for clustered data using the independence loglikelihood*.

    Example:
        >>> from course import composite, data
        >>> fit = composite.independence("resp ~ smoke", data.load("ohio"), "id")
        >>> print(fit.coef.round(2), fit.se.round(2))
        [-1.82  0.27] [0.11 0.18]
    """
    data = design.read(y, X, intercept=intercept)
    outcome, covariates, names = data.y, data.X, data.names
    _inputs.binary("y", outcome, data.source)
    codes = _inputs.groups("clusters", design.beside("clusters", clusters, y, X), y=data.source)
    sizes = _inputs.covariate_sizes(covariates, names)
    working, basis = _inputs.orthonormal(covariates, names, sizes)
    return fitted(Independence(outcome, working, codes, names, basis))


def simulate_independence(
    X: Any,
    clusters: Any,
    *,
    coef: Any,
    correlation: float = 0.0,
    intercept: bool = True,
    seed: Seed = None,
) -> Ints:
    """Simulate clustered binary outcomes, each of which follows a logistic regression exactly.

    An outcome is 1 when a hidden standard normal variable falls below the quantile that gives it
    the right probability. The hidden variables of a cluster are correlated: a Gaussian copula.

    Args:
        X: The covariates, with a row for each outcome.
        clusters: Each row's cluster, as numbers or text, in any order.
        coef: The coefficients, intercept first.
        correlation: Of any two hidden variables in a cluster, from 0 to 1.
        intercept: Whether to add one, as the first coefficient.
        seed: A whole number or a generator.

    Returns:
        A 0 or a 1 for each row.

    Reference:
        Emrich and Piedmonte, *A method for generating high-dimensional multivariate binary
        variates*.

    Example:
        >>> from course import composite
        >>> x, pairs = [0, 1, 2, 0, 1, 2], list("aabbcc")
        >>> print(composite.simulate_independence(x, pairs, coef=[-1, 1], correlation=0.5, seed=1))
        [1 0 0 0 0 1]
    """
    clusters = coding.by_position("clusters", clusters)
    codes = _inputs.groups("clusters", clusters)
    data = design.read(codes, X, intercept=intercept, response="clusters")
    if isinstance(clusters, pd.Series | pd.DataFrame):
        checks.same_rows(X=data.source, clusters=clusters)
    covariates, names = data.X, data.names
    _inputs.covariate_sizes(covariates, names)
    chances = expit(covariates @ _inputs.coefficients("coef", coef, names))
    correlation = checks.number("correlation", correlation)
    if not 0 <= correlation <= 1:
        raise ValueError(f"correlation must lie between 0 and 1, not {correlation:g}.")
    return _draw(chances, codes, correlation, streams.generator(seed))


def _draw(chances: Floats, codes: Ints, correlation: float, rng: np.random.Generator) -> Ints:
    shared, own = rng.standard_normal(codes.max() + 1)[codes], rng.standard_normal(len(codes))
    hidden = np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own
    return (ndtr(hidden) < chances).astype(np.int64)


class Independence(Logistic):
    title = "Independence logistic likelihood"
    unit = "clusters"

    def __init__(
        self, y: Floats | Ints, X: Floats, codes: Ints, names: tuple[str, ...], basis: Floats
    ) -> None:
        self.y, self.X, self.codes, self.names, self.basis = y, X, codes, names, basis
        self.order = np.argsort(codes, kind="stable")
        self.offsets = np.concatenate([[0], np.cumsum(np.bincount(codes))])
        self.units = len(self.offsets) - 1
        self.weights = np.ones(self.units)

    def components(self, start: int, stop: int) -> Floats:
        rows = self.order[start:stop]
        return np.ascontiguousarray(self.X[rows].T * (2.0 * self.y[rows] - 1))

    @cached_property
    def correlation(self) -> float:
        """The copula's correlation that matches the products of residuals within clusters."""
        from scipy.optimize import brentq  # slow to import

        if self.units == len(self.y):
            return 0.0
        chances = expit(self.X @ self.estimate())
        limits = ndtri(chances)
        nodes, weights = np.polynomial.hermite_e.hermegauss(60)

        def products(residuals: Floats) -> float:
            return float(np.sum(np.bincount(self.codes, residuals) ** 2) - residuals @ residuals)

        def excess(rho: float) -> float:
            given = (ndtr((limits - np.sqrt(rho) * node) / np.sqrt(1 - rho)) for node in nodes)
            expected = np.average([products(each - chances) for each in given], weights=weights)
            return float(expected) - products(self.y - chances)

        if excess(0) >= 0:
            return 0.0
        if excess(_MAX_CORRELATION) <= 0:
            return _MAX_CORRELATION
        return float(brentq(excess, 0, _MAX_CORRELATION, xtol=1e-6))

    def draw(self, theta: Floats, rng: np.random.Generator) -> Ints:
        return _draw(expit(self.X @ theta), self.codes, self.correlation, rng)

    def with_outcome(self, outcome: Ints) -> "Independence":
        return Independence(outcome, self.X, self.codes, self.names, self.basis)

    def unit_of_row(self) -> Ints:
        return self.codes

    def caution(self, form: str, df: int) -> str | None:
        if form == "expected":
            return (
                "In the expected form a 5% matrix test rejects a true model of this kind about 10% "
                "of the time, even with 1,000 clusters."
            )
        if self.units >= max(1000, 100 * df):
            return None
        return (
            f"With {self.units:,} clusters the asymptotic p-values may be off either way. With "
            "three coefficients, a 5% test rejected a true model 7% of the time in one design of "
            "200 clusters, and 1% in one of 537 whose covariates take few values."
        )

    def remarks(self) -> tuple[str, ...]:
        if self.names[0] != coding.INTERCEPT:
            return ()
        return (
            "Beside an intercept, the max test depends on where each covariate has its zero; "
            "centre the covariates if that is arbitrary. The other two tests do not.",
        )
