"""Probit regression by data augmentation, with or without parameter expansion."""

import math
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular

from course.core import checks, design, numerics, running, separation
from course.core.jit import kernel
from course.core.posterior import Posterior
from course.core.types import Floats, Seed
from course.truncated.univariate import draw_above


@kernel
def _iterate(
    U: Floats,
    expand: bool,
    rng: np.random.Generator,
    beta: Floats,
    kept: Floats,
    warmup: int,
    first: int,
    last: int,
) -> None:
    """Make iterations ``first`` to ``last − 1``.

    U is X with orthonormal columns, so a regression is a product with Uᵀ. The rows of the zeros
    are negated, so every latent z is positive. Regressing the errors z − Uβ gives ``fit`` = b − β,
    and the same residuals as regressing z, with less cancellation.
    """
    n, p = U.shape
    fit = np.empty(p)
    for step in range(first, last):
        fit.fill(0.0)
        squares = 0.0
        for i in range(n):
            mean = 0.0
            for j in range(p):
                mean += U[i, j] * beta[j]
            error = draw_above(-mean, rng)
            squares += error**2
            for j in range(p):
                fit[j] += U[i, j] * error
        for j in range(p):
            squares -= fit[j] ** 2
        gamma = math.sqrt(2 * rng.standard_gamma(n / 2) / squares) if expand else 1.0  # √(χ²/S)
        for j in range(p):
            beta[j] = gamma * (beta[j] + fit[j]) + rng.standard_normal()
            if step >= warmup:
                kept[step - warmup, j] = beta[j]


def probit(
    y: Any,
    X: Any,
    *,
    expand: bool = True,
    intercept: bool = True,
    draws: int = 2500,
    warmup: int = 500,
    chains: int = 4,
    seed: Seed = None,
    workers: int | None = None,
) -> Posterior:
    """Sample the posterior of Pr(y = 1) = Φ(xᵀβ) under a flat prior.

    Args:
        y: The response, 0 or 1 in each row; or a formula such as ``"y ~ x * g"``, on the table X.
        X: The predictors: a table, an array, or None for an intercept alone. They must not
            separate the zeros from the ones, or the posterior is improper.
        expand: Whether to rescale the latent values at each step: the PX-DA of Liu and Wu,
            "Parameter Expansion for Data Augmentation". False gives the plain sampler.
        intercept: Whether to put a column of ones first.
        draws: The draws kept from each chain.
        warmup: The steps discarded at the start of each chain.
        chains: The number of chains. All start at β = 0.
        seed: A whole number or a ``numpy.random.Generator``, to make the draws repeatable.
        workers: The number of threads, by default one per core. It does not affect the draws.

    Returns:
        Draws of ``beta``.

    Example:
        >>> from course import asis
        >>> y, dose = [0, 0, 1, 0, 1, 0, 1, 1], [1, 2, 3, 4, 5, 6, 7, 8]
        >>> post = asis.probit(y, {"dose": dose}, seed=1)
        >>> print(round(post["beta[dose]"].mean(), 1))
        0.5
    """
    checks.switch("expand", expand)
    data = design.read(y, X, intercept=intercept)
    response, columns, names = data.y, data.X, data.names
    checks.binary("y", response, data.source)
    plan = running.plan(
        draws=draws, chains=chains, workers=workers, seed=seed, warmup=warmup, width=len(names)
    )
    R = numerics.triangular_factor(columns)
    design.require_full_rank(R, names)
    inverse = solve_triangular(R, np.eye(len(R)))
    U = numerics.change_basis(columns, inverse) * (2 * response - 1)[:, None]
    if separation.exists(U.T):
        level = data.coding.level_within(response == 0) or data.coding.level_within(response == 1)
        cause = f": y is the same in every row with {level}" if level else " (or y never varies)"
        raise ValueError(
            f"X separates the zeros of y from the ones{cause}, so the posterior under "
            "a flat prior is improper. Drop the separating predictor, or add rows."
        )
    beta, now = np.empty((plan.chains, plan.draws, len(R))), np.zeros((plan.chains, len(R)))
    runners = [
        partial(_iterate, U, bool(expand), rng, now[c], beta[c], plan.warmup)
        for c, rng in enumerate(plan.generators)
    ]
    running.run_chains(runners, plan.steps, workers=plan.workers, label="Probit regression")
    for chain in beta:
        chain[:] = chain @ inverse.T
    method = f"Probit regression, {'PX-DA' if expand else 'data augmentation'}"
    return Posterior({"beta": beta}, labels={"beta": names}, method=method)
