"""The Gibbs sampler for linear regression, on the turned axes α = Wᵀβ of `_conditionals`."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from course.core import design, running, streams
from course.core.jit import inlined, kernel
from course.core.posterior import Posterior
from course.core.types import Floats, Seed
from course.regression._conditionals import rotate
from course.regression._modes import survey


@kernel
def _sweep(
    W: Floats,
    eigenvalues: Floats,
    a: Floats,
    rss: float,  # the lesson's S_min
    n: int,
    tau2: float,
    warmup: int,
    rng: np.random.Generator,
    latest: Floats,
    beta: Floats,
    sigma: Floats,
    first: int,
    last: int,
) -> None:
    """Take steps first, …, last − 1 of one chain, whose σ² waits in ``latest`` between calls."""
    p, sigma2 = len(a), latest[0]
    z, alpha = np.empty(p), np.empty(p)
    for t in range(first - warmup, last - warmup):
        # β given σ². On these axes V is diagonal, so each α_j is a normal draw of its own.
        # Turned normals are still independent normals, and they cancel the signs and ties in W
        # that each LAPACK build settles in its own way: a seed gives the same β everywhere.
        for j in range(p):
            z[j] = rng.standard_normal()
        S, ridge = rss, sigma2 / tau2
        for j in range(p):
            v = 1.0 / (eigenvalues[j] + ridge)  # V_j/σ²
            m, V = v * eigenvalues[j] * a[j], v * sigma2
            noise = math.sqrt(V) * _column_times(W, j, z)
            alpha[j] = m + noise
            S += eigenvalues[j] * (noise - v * ridge * a[j]) ** 2  # α − a, without cancellation

        # σ² given β
        sigma2 = S / 2 / rng.standard_gamma(n / 2)

        if t >= 0:
            sigma[t] = math.sqrt(sigma2)
            for j in range(p):
                beta[t, j] = _column_times(W.T, j, alpha)  # β = Wα
    latest[0] = sigma2


@inlined
def _column_times(matrix: Floats, j: int, vector: Floats) -> float:
    total = 0.0
    for i in range(len(vector)):
        total += matrix[i, j] * vector[i]
    return total


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RegressionPosterior(Posterior):
    """A `Posterior` of ``beta`` and ``sigma`` that remembers its predictors."""

    _data: design.Design

    def simulate(self, X: Any = None, draws: int = 1000, seed: Seed = None) -> Floats:
        """Draw whole data sets from the posterior predictive distribution.

        Args:
            X: Rows with the fit's raw columns, which are matched by name and coded as in the fit.
                By default the fitted rows.
            draws: The number of data sets. Each has one posterior draw of β and σ, taken evenly
                from all chains, and fresh errors. It may exceed the number of draws kept.
            seed: A whole number or a ``numpy.random.Generator``, to make the draws repeatable.

        Returns:
            An array (draws, rows), on the scale of the response as the formula wrote it.

        Example:
            >>> from course import regression
            >>> y, x = [1.0, 3.0, 2.0, 5.0, 4.0], [1.0, 2.0, 3.0, 4.0, 5.0]
            >>> replicates = regression.gibbs(y, x, seed=1).simulate(draws=200, seed=2)
            >>> print(replicates.shape, round(replicates.mean()))
            (200, 5) 3
        """
        rows, rng = self._data.rows_at(X), streams.generator(seed)

        def respond(beta: Floats, sigma: Floats) -> Floats:
            errors = rng.standard_normal((len(sigma), len(rows))) * sigma[:, None]
            return design.predictor(rows, beta.T).T + errors

        return self._simulate(rows, draws, rng, respond)


def gibbs(
    y: Any,
    X: Any,
    *,
    tau2: float = np.inf,
    intercept: bool = True,
    draws: int = 2500,
    warmup: int = 500,
    chains: int = 4,
    seed: Seed = None,
    workers: int | None = None,
) -> RegressionPosterior:
    """Sample the posterior of y ~ N(Xβ, σ²I), with β ~ N(0, τ²I) and p(σ²) ∝ 1/σ².

    Each step draws β given σ², then σ² given β, as in Lopes, "Class material". The rows are read
    once; after that a step takes time of order p², whatever their number.

    Args:
        y: The response, one value per row; or a formula such as ``"np.log(y) ~ x * g"``.
        X: The predictors: a table, an array, or None for an intercept alone. A text or
            categorical column becomes dummies. With a formula, the table of its columns.
        tau2: The prior variance τ² of every coefficient, the intercept included, so its meaning
            depends on the units and the origin of y and X. The default, infinity, is a flat prior.
        intercept: Whether to put a column of ones first.
        draws: The draws kept from each chain.
        warmup: The steps discarded at the start of each chain.
        chains: The number of chains. They start spread over the plausible values of σ.
        seed: A whole number or a ``numpy.random.Generator``, to make the draws repeatable.
        workers: The number of threads, by default one per core. It does not affect the draws.

    Returns:
        Draws of ``beta``, shape (chains, draws, p), and of ``sigma``, the standard deviation of
        the errors. The summary warns if prior and data conflict so as to give separate modes.
        ``.simulate()`` draws data from the fitted model.

    Example:
        >>> from course import data, regression
        >>> mroz = data.load("mroz")
        >>> post = regression.gibbs("np.log(faminc) ~ educ", mroz, seed=1)
        >>> print(round(float(post["beta[educ]"].mean()), 2), post["sigma"].shape)
        0.08 (4, 2500)
    """
    model = rotate(y, X, tau2=tau2, intercept=intercept)
    p = len(model.data.names)
    plan = running.plan(
        draws=draws, chains=chains, workers=workers, seed=seed, warmup=warmup, width=p + 1
    )
    starts, problems = survey(model, plan.chains)
    beta = np.empty((plan.chains, plan.draws, p))
    sigma = np.empty((plan.chains, plan.draws))
    sweep = partial(_sweep, model.W, model.eigenvalues, model.a, model.rss, model.n, model.tau2)
    runners = [
        partial(sweep, plan.warmup, rng, starts[c : c + 1], beta[c], sigma[c])
        for c, rng in enumerate(plan.generators)
    ]
    running.run_chains(runners, plan.steps, workers=plan.workers, label="Gibbs regression")
    return RegressionPosterior(
        {"beta": beta, "sigma": sigma},
        labels={"beta": model.data.names},
        method="Gibbs regression",
        problems=problems,
        _data=model.data,
    )
