"""Chib's data-augmentation sampler for the Tobit model."""

import math
from typing import Any

import numpy as np

from course.core import running
from course.core.jit import kernel
from course.core.types import Floats, Seed
from course.tobit import _data, _mode, _model
from course.tobit._model import Units, store
from course.tobit._posterior import TobitPosterior, assemble
from course.truncated.univariate import draw_above

_START_SPREAD = 2.0  # in posterior standard deviations, so that R-hat has something to detect


def gibbs(
    y: Any,
    X: Any,
    *,
    lower: Any = 0.0,
    upper: Any = np.inf,
    prior_power: float = 2,
    intercept: bool = True,
    draws: int = 2500,
    warmup: int = 500,
    chains: int = 4,
    seed: Seed = None,
    workers: int | None = None,
) -> TobitPosterior:
    """Sample the posterior of `exact` with a Markov chain: approximate, but it never collapses.

    Each step draws the censored rows' latent responses, then σ and β given those, as in Chib,
    "Bayes inference in the Tobit censored regression model". Heavy censoring slows the mixing.

    Args:
        y, X, lower, upper, prior_power, intercept: As for `exact`.
        draws: The draws kept from each chain.
        warmup: The steps discarded at the start of each chain.
        chains: The number of chains. They start scattered about the mode.
        seed: A whole number or a ``numpy.random.Generator``, to make the draws repeatable.
        workers: The number of threads, by default one per core. It does not affect the draws.

    Returns:
        Correlated draws of ``beta``, shape (chains, draws, p), and of ``sigma``.
    """
    data = _data.read(y, X, lower, upper, intercept)
    p = len(data.names)
    plan = running.plan(
        draws=draws, chains=chains, workers=workers, seed=seed, warmup=warmup, width=p + 1
    )
    model = _model.reduce(data, prior_power)
    mode = _mode.find(model, model.nu)
    # With γ = root·ξ, the full conditional of ξ has the identity for its covariance.
    root = _mode.inverse_root(model.A, np.ones(len(model.c)), 0.0)
    B = model.A @ root
    units = model.units._replace(R_inverse=model.units.R_inverse @ root)
    constants = (B, B.T.copy(), model.c, model.nu, units)
    out = np.empty((plan.chains, plan.draws, p + 1))

    def chain(rng: np.random.Generator, rows: Floats) -> running.Advance:
        state = mode.theta + _START_SPREAD * mode.root @ rng.standard_normal(p + 1)
        state[:p], state[p] = np.linalg.solve(root, state[:p]), abs(state[p])
        return lambda first, last: _steps(
            *constants, rng, state, first - plan.warmup, last - plan.warmup, rows
        )

    runners = [chain(rng, rows) for rng, rows in zip(plan.generators, out, strict=True)]
    running.run_chains(runners, plan.steps, workers=plan.workers, label="Tobit Gibbs")
    return assemble(out, data, model, "gibbs")


@kernel
def _steps(
    B: Floats,
    columns: Floats,
    c: Floats,
    nu: float,
    units: Units,
    rng: np.random.Generator,
    state: Floats,
    first: int,
    last: int,
    out: Floats,
) -> None:
    """Advance ``state``, which is (ξ, r). Negative steps are warm-up. ``columns`` is Bᵀ."""
    rows, p = B.shape
    beta_hat, to_beta, s = units
    xi, r = state[:p].copy(), float(state[p])
    latent, fitted = np.empty(rows), np.empty(p)
    for step in range(first, last):
        latent[:] = 0.0
        for j in range(p):
            coefficient = xi[j]
            for k in range(rows):
                latent[k] += columns[j, k] * coefficient
        fitted[:] = 0.0
        squares = 0.0
        for k in range(rows):
            value = latent[k] + draw_above(r * c[k] - latent[k], rng)
            squares += value * value
            for j in range(p):
                fitted[j] += B[k, j] * value
        for j in range(p):
            squares -= fitted[j] ** 2
        ratio = math.sqrt(2.0 * rng.standard_gamma((nu + rows) / 2) / (r * r + max(squares, 0.0)))
        r *= ratio
        for j in range(p):
            xi[j] = ratio * fitted[j] + rng.standard_normal()
        if step >= 0:
            store(beta_hat, to_beta, s, xi, r, out, step)
    for j in range(p):
        state[j] = xi[j]
    state[p] = r
