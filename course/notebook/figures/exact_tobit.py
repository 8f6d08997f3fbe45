"""Figures of lesson 05."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import log_ndtr

from course import Posterior
from course.core.types import Bools, Floats
from course.notebook.style import BLUE, GREEN, GREY, INK, ORANGE, PINK, RED
from course.regression import LeastSquares
from course.tobit import MaximumLikelihood, exact

__all__ = [
    "agreements",
    "audits",
    "band",
    "censored_lines",
    "hours",
    "kept_proposals",
    "latent_values",
    "radial_envelope",
    "rivals",
    "three_routes",
]


def hours(ax: Axes, values: ArrayLike) -> None:
    """A histogram of the positive hours, with the exact zeros as a bar of their own."""
    values = np.asarray(values)
    worked, zeros = values[values > 0], np.sum(values == 0)
    ax.bar(-40, zeros, 80, color=ORANGE, label=f"exactly zero: {zeros} women")
    label = f"some paid work: {len(worked)} women"
    ax.hist(worked, np.arange(0, 5001, 200).tolist(), color=BLUE, edgecolor="white", label=label)
    ax.set(xlabel="hours of paid work in 1975", ylabel="women")
    ax.legend(loc="upper right")


def censored_lines(
    ax: Axes, x: Floats, latent: Floats, fits: Mapping[str, Floats], *, truth: Sequence[float]
) -> None:
    """Data censored at zero and their latent values, under lines given as (intercept, slope)."""
    hidden, ends = latent <= 0, np.array([x.min(), x.max()])
    ax.plot(x[hidden], latent[hidden], "o", color="#BBBBBB", markersize=3, fillstyle="none")
    ax.plot(x, np.maximum(latent, 0), ".", color=GREY, markersize=4)
    styles = [(ORANGE, "--"), (GREEN, "-."), (BLUE, "-")]
    for (name, (intercept, slope)), (colour, style) in zip(fits.items(), styles, strict=False):
        ax.plot(ends, intercept + slope * ends, style, color=colour, linewidth=2.4, label=name)
    ax.plot(ends, truth[0] + truth[1] * ends, ":", color=INK, label="truth")
    ax.set(xlabel="predictor x", ylabel="response", ylim=(truth[0] - 4.5, truth[0] + 6))
    ax.legend(loc="upper left", ncols=2)


def latent_values(ax: Axes, seen: Floats, latent: Floats, mean: float, sigma: float) -> None:
    """A normal curve, shaded below zero, over the uncensored values and some latent ones."""
    grid = np.linspace(-5, 5, 401)
    density = np.exp(-(((grid - mean) / sigma) ** 2) / 2) / (sigma * np.sqrt(2 * np.pi))
    ax.plot(grid, density, color=INK, label="N(β, σ²)")
    ax.fill_between(grid[grid <= 0], density[grid <= 0], color=ORANGE, alpha=0.5, linewidth=0)
    ax.axvspan(-5, 0, color=GREY, alpha=0.1, linewidth=0)
    ax.plot(seen, np.full(len(seen), -0.04), "o", color=BLUE, label="uncensored values")
    heights = np.linspace(-0.09, -0.15, len(latent))  # so that close values stay distinct
    ax.plot(np.clip(latent, -4.9, 4.9), heights, "^", color=RED, label="latent values")
    ax.set(xlabel="latent response w", ylabel="density", xlim=(-5, 5), ylim=(-0.19, 0.75))
    ax.set_yticks([0, 0.2, 0.4, 0.6])
    ax.legend(loc="upper left")


def kept_proposals(ax: Axes, y: Floats, proposals: ArrayLike, kept: Bools) -> None:
    """Pairs (β, σ) over the contours of an intercept-only Tobit posterior."""
    pairs, seen = np.asarray(proposals), y[y > 0]
    beta, sigma = np.meshgrid(np.linspace(-3, 3.5, 200), np.linspace(0.3, 7, 200))
    log_p = -np.sum((seen - beta[..., None]) ** 2, axis=2) / (2 * sigma**2)
    log_p += np.sum(y == 0) * log_ndtr(-beta / sigma) - (len(seen) + 2) * np.log(sigma)
    heights = np.sort(np.exp(log_p).ravel())
    levels = np.interp([0.1, 0.5], np.cumsum(heights) / heights.sum(), heights)
    ax.plot(*pairs[~kept][:1500].T, ".", color="#BBBBBB", markersize=2, label="rejected (a sample)")
    ax.plot(*pairs[kept].T, "o", color=BLUE, markersize=3, label="kept")
    ax.contour(beta, sigma, np.exp(log_p), levels, colors=INK, linewidths=1)
    ax.plot([], [], color=INK, linewidth=1, label="50% and 90% of the posterior")
    ax.set(xlabel="intercept β", ylabel="σ", xlim=(-1.2, 2.6), ylim=(0.3, 3.8))
    ax.legend(loc="upper right")


def agreements(ax: Axes, counts: ArrayLike, *, needed: int) -> None:
    """How many censored rows each proposal predicted to be censored, against the number needed."""
    ax.hist(np.asarray(counts), np.arange(0, needed, 4).tolist(), color=GREY)
    ax.axvline(needed, color=BLUE)
    ax.text(
        needed - 6, 0.5, f"needed: all {needed}", ha="right", transform=ax.get_xaxis_transform()
    )
    ax.set(xlabel="censored rows predicted to be ≤ 0", ylabel="proposals")


def three_routes(
    axes: Sequence[Axes],
    post: Posterior,
    by_hand: ArrayLike,
    mle: MaximumLikelihood,
    everyone: LeastSquares,
    workers: LeastSquares,
) -> None:
    """Two sets of posterior draws and three point estimates, for two coefficients and σ."""
    fits: list[tuple[Any, str, str, str]] = [
        (mle, INK, "-", "maximum likelihood"),
        (everyone, GREEN, "--", "least squares, all"),
        (workers, PINK, ":", "least squares, workers"),
    ]
    shown = {"educ": "β for educ (hours per year)", "kidslt6": "β for kidslt6 (hours per child)"}
    for ax, (name, label) in zip(axes, {**shown, "sigma": "σ (hours)"}.items(), strict=True):
        j = (*mle.names, "sigma").index(name)
        draws = post[f"beta[{name}]" if name in shown else name].ravel()
        edges = np.linspace(draws.min(), draws.max(), 26).tolist()
        ax.hist(draws, edges, density=True, color=BLUE, alpha=0.5, label="tobit.exact")
        ours = np.asarray(by_hand)[:, j]
        ax.hist(ours, edges, density=True, histtype="step", color=RED, label="our lines")
        for fit, colour, style, words in fits:
            ax.axvline(np.append(fit.coef, fit.sigma)[j], color=colour, ls=style, label=words)
        ax.set(xlabel=label, yticks=[])
        ax.locator_params(axis="x", nbins=4)
    axes[0].set_ylabel("posterior density")
    entries = axes[0].get_legend_handles_labels()
    axes[0].figure.legend(*entries, loc="outside upper center", ncols=5)


def rivals(axes: Sequence[Axes], exact: Floats, gibbs: Floats) -> list[float]:
    """A trace of σ from each sampler, and their autocorrelations. Returns those at lag 1."""
    span = min(exact[:400].min(), gibbs[:400].min()), max(exact[:400].max(), gibbs[:400].max())
    lag_one, samplers = [], [("exact", exact, BLUE, "-"), ("Gibbs", gibbs, ORANGE, "--")]
    for ax, (name, draws, colour, style) in zip(axes, samplers, strict=False):
        ax.plot(draws[:400], color=colour, linewidth=0.7)
        ax.set(title=name, xlabel="draw", ylabel="σ (hours)", ylim=(0.97 * span[0], 1.03 * span[1]))
        centred = draws - draws.mean()
        products = np.array([centred[k:] @ centred[: len(draws) - k] for k in range(41)])
        axes[2].plot(products / products[0], style, color=colour, label=name)
        lag_one.append(float(products[1] / products[0]))
    axes[2].axhline(0, color=GREY, linewidth=0.6, zorder=0)
    axes[2].set(xlabel="lag k", ylabel="autocorrelation", ylim=(-0.15, 1.05))
    axes[2].legend(loc="upper right")
    return lag_one


def band(ax: Axes, ages: ArrayLike, table: pd.DataFrame, children: int) -> None:
    """A posterior mean and its interval against age, for one number of young children."""
    colour, style = [(BLUE, "-"), (ORANGE, "--"), (GREEN, "-.")][children % 3]
    mean, _, low, high = table.to_numpy().T
    ax.fill_between(np.asarray(ages), low, high, color=colour, alpha=0.2, linewidth=0)
    ax.plot(np.asarray(ages), mean, style, color=colour, label=f"{children} under 6")
    ax.set_xlabel("age (years)")
    ax.legend(loc="upper center", ncols=3, columnspacing=1)


def radial_envelope(ax: Axes, y: Any, X: Any, *, title: str) -> None:
    """The log posterior along rays from its mode, under the envelope that the sampler uses.

    y is censored at zero, and X holds the predictors, or is None.
    """
    zeta, power = _standardised(np.asarray(y, float), X)

    def f(theta: Floats) -> Floats:
        tails = log_ndtr(-theta @ zeta.T).sum(axis=-1)
        return power * np.log(theta[..., -1]) - np.sum(theta**2, axis=-1) / 2 + tails

    q = zeta.shape[1]
    search = {"bounds": [(None, None)] * (q - 1) + [(1e-6, None)], "jac": "3-point", "tol": 1e-14}
    peak = minimize(lambda theta: -f(theta), np.eye(q)[-1] * power**0.5, **search).x
    T, edges, drop = _staircase(zeta, power, peak)
    distances = np.linspace(0, 5, 60)
    for ray, direction in enumerate(np.random.default_rng(1).normal(size=(60, q))):
        theta = peak + np.outer(distances, T @ direction / np.linalg.norm(direction))
        fall = f(theta[theta[:, -1] > 0]) - f(peak)
        label = None if ray else "log posterior"
        ax.plot(distances[: len(fall)], fall, color=BLUE, lw=0.6, alpha=0.5, label=label)
    ax.stairs(-drop, edges, baseline=None, color=ORANGE, lw=2, label="envelope")
    ax.set(title=title, xlabel="distance from the peak (rescaled)", xlim=(0, 5), ylim=(-14, 0.5))
    ax.set_ylabel("log density, less its peak")
    ax.legend(loc="lower left")


def _standardised(y: Floats, X: Any) -> tuple[Floats, float]:
    """ζ and ν − 1, in coordinates θ = (γ, r) where σ = √S/r and β = β̂ − σR⁻¹γ for X₁ = QR.

    A zero's probability is then Φ(−ζᵀθ), for its row of ζ.
    """
    coded = [] if X is None else [pd.get_dummies(pd.DataFrame(X), drop_first=True)]
    X = np.column_stack([np.ones(len(y)), *coded]).astype(np.float64)
    R = np.linalg.qr(np.column_stack([X, y])[y > 0], mode="r")
    R *= np.sign(np.diag(R))[:, None]
    A = X[y <= 0] @ np.linalg.inv(R[:-1, :-1])
    return np.column_stack([-A, A @ R[:-1, -1] / R[-1, -1]]), float(np.sum(y > 0) - X.shape[1])


def _staircase(zeta: Floats, power: float, peak: Floats) -> tuple[Floats, Floats, Floats]:
    """The rescaling θ = peak + Tx, the steps' edges in |x|, and the least fall on each step."""
    q, t, r = len(peak), zeta @ peak, peak[-1]
    hazard = np.exp(-t * t / 2 - log_ndtr(-t)) / np.sqrt(2 * np.pi)

    def curvature(of_rows: Floats, of_r: float) -> Floats:
        return np.eye(q) + (zeta.T * of_rows) @ zeta + np.diag(np.eye(q)[-1] * of_r)

    def least_curvature(T: Floats, radius: float) -> Floats:
        """Each term curves least where its argument has moved as far as the radius allows."""
        d, u = np.maximum(radius * np.linalg.norm(zeta @ T, axis=1), 0.01), radius * T[-1, -1] / r
        gaps = log_ndtr(-t) + hazard * d - log_ndtr(d - t)
        return curvature(2 * gaps / d**2, 2 * power * (u - np.log1p(u)) / (u * r) ** 2)

    def whitening(H: Floats) -> Floats:
        return np.asarray(np.linalg.inv(np.linalg.cholesky(H).T), float)

    at_peak = whitening(curvature(hazard * (hazard - t), power / r**2))
    T = whitening(least_curvature(at_peak, q**0.5 + 0.5))
    edges = np.linspace(0, q**0.5 + 7, 32 * 32 + 1)
    kappa = [np.linalg.eigvalsh(T.T @ least_curvature(T, end) @ T)[0] for end in edges[32::32]]
    return T, edges, np.repeat(kappa, 32) * edges[:-1] ** 2 / 2


def audits(axes: Any) -> None:
    """The problem set's three fits, on 2 × 3 axes. They are made here to keep their secrets."""

    def by_group(y: Floats) -> tuple[Floats, Floats]:
        groups = y.reshape(*y.shape[:-1], 6, -1)
        return np.mean(groups == 0, axis=-1), groups.sum(axis=-1) / np.sum(groups > 0, axis=-1)

    audit_rng, x = np.random.default_rng(5), np.linspace(-2, 2, 900)
    recipes = np.array([[3, 1, 0, 0.35], [1.6, 0.3, -0.6, 0], [0.7, 0.6, 0, 0]])
    centres = x.reshape(6, -1).mean(axis=1)
    for name, recipe, column in zip("ABC", recipes, np.reshape(axes, (2, 3)).T, strict=True):
        y = np.maximum(np.polyval(recipe[2::-1], x) + audit_rng.standard_normal(900), 0) * (
            audit_rng.random(900) >= recipe[3]
        )
        copies = exact(y, x, draws=250, seed=audit_rng).simulate(seed=audit_rng)
        for ax, real, simulated in zip(column, by_group(y), by_group(copies), strict=True):
            ax.vlines(
                centres,
                *np.quantile(simulated, [0.005, 0.995], axis=0),
                color=BLUE,
                alpha=0.45,
                linewidth=9,
            )
            ax.plot(centres, real, "o", color=INK)
        column[0].set(
            title=name, xlabel="predictor x", ylabel="share of zeros", xlim=(-2, 2), ylim=(0, 0.85)
        )
        column[1].set(xlabel="predictor x", ylabel="mean if positive", xlim=(-2, 2))
