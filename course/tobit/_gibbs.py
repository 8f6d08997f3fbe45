"""Chib's Gibbs sampler for the Tobit model, as in lesson 05.

The coordinates are those of `_model`, with r = s/σ, but with γ rescaled to ξ so that the completed
regression's XᵀX is the identity. Then ξ stands for β, and B for the censored rows X₀.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from course.core.jit import kernel
from course.core.numerics import dot
from course.core.types import Floats, Seed
from course.tobit import _data, _model
from course.tobit._model import Units, store
from course.tobit._posterior import START_SPREAD, TobitPosterior, assemble, run_markov_chains
from course.truncated.univariate import draw_above


@kernel
def _sweeps(
    constants: tuple[Floats, Floats, float, Units],
    rng: np.random.Generator,
    state: tuple[Floats, float],
    first: int,
    last: int,
    warmup: int,
    out: Floats,
) -> tuple[Floats, float]:
    """Take sweeps first, …, last − 1 from the state (ξ, r), and return the new one."""
    B, c, nu, (beta_hat, to_beta, s) = constants
    xi, r = state
    rows, p = B.shape
    fit = np.empty(p)
    for sweep in range(first, last):
        # 1. Given β and σ, draw each latent value. Least squares needs only Bᵀw and wᵀw.
        fit.fill(0.0)
        squares = 0.0
        for k in range(rows):
            mean = dot(B[k], xi)
            # w is centred and its sign is flipped, so the lesson's w ≤ 0 has become w ≥ rc.
            w = mean + draw_above(r * c[k] - mean, rng)
            squares += w * w
            for j in range(p):
                fit[j] += B[k, j] * w

        # 2. Given w, draw σ and then β. S and the fit are in units of the old σ.
        S = r * r + max(squares - dot(fit, fit), 0.0)
        old_over_new = math.sqrt(2.0 * rng.standard_gamma((nu + rows) / 2) / S)  # √(χ²/S)
        r *= old_over_new
        for j in range(p):
            xi[j] = old_over_new * fit[j] + rng.standard_normal()
        if sweep >= warmup:
            store(beta_hat, to_beta, s, xi, r, out, sweep - warmup)
    return xi, r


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
    """Sample a censored regression by a Markov chain: approximate, but it never collapses.

    A latent response is N(Xβ, σ²I), and y is that response clipped to the limits.
    Each step draws the censored rows' latent responses, then σ and β given those, as in Chib,
    "Bayes inference in the Tobit censored regression model". Heavy censoring slows the mixing.

    Args:
        y: The response, or a formula such as ``"y ~ x * g"``. A value beyond a limit, or at it
            but for rounding error, is censored at that limit.
        X: The predictors: a table, an array, or None for an intercept alone. A text or
            categorical column becomes dummies. With a formula, the table of its columns.
        lower, upper: The limits: a number, one for each row or, with a formula, a column's name.
            Infinite means none.
        prior_power: The prior is flat in β, with density σ^(−prior_power) in σ. Botev uses 2; the
            familiar p(σ²) ∝ 1/σ² is 1.
        intercept: Whether to put a column of ones first.
        draws: The draws kept from each chain.
        warmup: The steps discarded at the start of each chain.
        chains: The number of chains. They start scattered about the mode.
        seed: A whole number or a ``numpy.random.Generator``, to make the draws repeatable.
        workers: The number of threads, by default one per core. It does not affect the draws.

    Returns:
        Correlated draws of ``beta``, shape (chains, draws, p), and of ``sigma``.

    Example:
        >>> from course import data, tobit
        >>> post = tobit.gibbs("hours ~ educ + age", data.load("mroz"), draws=500, seed=1)
        >>> print(post["beta"].shape, round(post["sigma"].mean(), -1))
        (4, 500, 3) 1370.0
    """
    model = _model.reduce(_data.read(y, X, lower, upper, intercept), prior_power)
    mode = _model.find_mode(model, model.nu)
    root = _model.inverse_root(model.A, np.ones(len(model.c)), 0.0)  # γ = root·ξ
    units = model.units._replace(R_inverse=model.units.R_inverse @ root)

    def start(rng: np.random.Generator) -> tuple[Floats, float]:
        theta = mode.theta + START_SPREAD * mode.root @ rng.standard_normal(len(mode.theta))
        return np.asarray(np.linalg.solve(root, theta[:-1]), float), abs(float(theta[-1]))

    sweeps = partial(_sweeps, (model.A @ root, model.c, model.nu, units))
    sizes = {"draws": draws, "warmup": warmup, "chains": chains, "seed": seed, "workers": workers}
    out, _ = run_markov_chains(model, start, sweeps, "Tobit Gibbs", **sizes)
    return assemble(out, model, "gibbs")
