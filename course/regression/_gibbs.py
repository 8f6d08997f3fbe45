"""The Gibbs sampler for linear regression."""

import math
from typing import Any

import numpy as np

from course.core import running
from course.core.jit import kernel
from course.core.types import Floats, Seed
from course.regression._modes import survey
from course.regression._posterior import RegressionPosterior
from course.regression._rotation import RotatedModel, rotate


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
    """
    model = rotate(y, X, tau2=tau2, intercept=intercept)
    p = len(model.names)
    plan = running.plan(
        draws=draws, chains=chains, workers=workers, seed=seed, warmup=warmup, width=p + 1
    )
    starts, problems = survey(model, plan.chains)
    beta = np.empty((plan.chains, plan.draws, p))
    sigma = np.empty((plan.chains, plan.draws))
    runners = [
        _chain(model, rng, float(starts[c]), plan.warmup, beta[c], sigma[c])
        for c, rng in enumerate(plan.generators)
    ]
    running.run_chains(runners, plan.steps, workers=plan.workers, label="Gibbs regression")
    return RegressionPosterior(
        {"beta": beta, "sigma": sigma},
        labels={"beta": model.names},
        method="Gibbs regression",
        problems=problems,
        _data=model.data,
    )


def _chain(
    model: RotatedModel,
    rng: np.random.Generator,
    sigma2: float,
    warmup: int,
    beta: Floats,
    sigma: Floats,
) -> running.Advance:
    constants = (model.V, model.e2, model.o, model.rss, model.n, model.tau2)

    def advance(first: int, last: int) -> None:
        nonlocal sigma2
        sigma2 = _steps(*constants, rng, sigma2, first - warmup, last - warmup, beta, sigma)

    return advance


@kernel
def _steps(
    V: Floats,
    e2: Floats,
    o: Floats,
    rss: float,
    n: int,
    tau2: float,
    rng: np.random.Generator,
    sigma2: float,
    first: int,
    last: int,
    beta: Floats,
    sigma: Floats,
) -> float:
    """Take steps ``first`` to ``last − 1`` and return σ². Negative steps are warm-up."""
    p = len(o)
    z, alpha = np.empty(p), np.empty(p)
    for step in range(first, last):
        # Rotated normals are still independent normals, and they cancel the signs and ties in V
        # that each LAPACK build settles in its own way: a seed gives the same β everywhere.
        for i in range(p):
            z[i] = rng.standard_normal()
        ridge = sigma2 / tau2
        squares = rss
        for j in range(p):
            noise = 0.0
            for i in range(p):
                noise += V[i, j] * z[i]
            v = 1.0 / (e2[j] + ridge)
            noise *= math.sqrt(v * sigma2)
            alpha[j] = v * e2[j] * o[j] + noise
            squares += e2[j] * (noise - v * ridge * o[j]) ** 2  # α − o, without cancellation
        sigma2 = squares / (2.0 * rng.standard_gamma(n / 2))
        if step >= 0:
            sigma[step] = math.sqrt(sigma2)
            for i in range(p):
                total = 0.0
                for j in range(p):
                    total += V[i, j] * alpha[j]
                beta[step, i] = total
    return sigma2
