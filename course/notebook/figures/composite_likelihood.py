"""Figures of lesson 08."""

from collections.abc import Mapping, Sequence
from itertools import combinations, product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy import stats
from scipy.special import log_expit, softmax

from course.composite import Fit
from course.core.types import Floats
from course.notebook.style import BLUE, GREY, INK, ORANGE, RED, SKY, plain_ticks

__all__ = [
    "cost",
    "edges",
    "full_likelihood",
    "intervals",
    "log_likelihoods",
    "network",
    "odds_ratio",
    "scores",
    "variability",
]

_SHOWN_INTERVALS = 40


def cost(ax: Axes) -> None:
    """The time for 2ᵐ terms and for m² terms, at a billion a second."""
    m = np.arange(2, 71)
    ax.semilogy(m, 2.0**m / 1e9, label="full likelihood: 2ᵐ terms")
    ax.semilogy(m, m**2 / 1e9, "--", label="composite likelihood: m² terms")
    year = 365.25 * 86400
    marks = {"1 μs": 1e-6, "1 ms": 1e-3, "1 second": 1, "1 hour": 3600, "1 year": year}
    marks["1,000 years"] = 1000 * year
    plain_ticks(ax.yaxis, list(marks.values()), marks)
    ax.grid(axis="y", alpha=0.3)
    ax.set(xlabel="items m", ylabel="time (logarithmic scale)")
    ax.legend(loc="upper left")


def log_likelihoods(ax: Axes, samples: Floats) -> None:
    """Each row's log likelihood for a normal mean, with its peak and its tangent at zero."""
    mu, near = np.linspace(-0.8, 0.8, 200), np.array([-0.09, 0.09])
    for index, sample in enumerate(samples):
        n, mean, first = len(sample), sample.mean(), index == 0
        ax.plot(mu, -n * (mu - mean) ** 2 / 2, color=SKY, linewidth=1)
        ax.plot(mean, 0, "o", color=BLUE, ms=4, label="estimate" if first else None)
        tangent = n * mean * (near - mean / 2)
        ax.plot(near, tangent, color=RED, zorder=3, label="slope at the truth" if first else None)
    ax.axvline(0, color=GREY, linestyle=":")
    ax.set(xlabel="mean μ", ylabel="log likelihood, less its peak", ylim=(-2.5, 0.8))
    ax.legend(loc="upper center", ncols=2)


def scores(
    ax: Axes, values: Floats, *, curvature: float, label: str, reach: float | None = None
) -> None:
    """Simulated scores against a normal density whose variance is the curvature."""
    reach = reach or 4 * np.sqrt(curvature)
    counts, bins = np.histogram(values, np.linspace(-reach, reach, 50))
    density = counts / len(values) / np.diff(bins)
    ax.stairs(density, bins, fill=True, color=BLUE, alpha=0.7, label="simulated")
    grid = np.linspace(-reach, reach, 300)
    curve = stats.norm.pdf(grid, scale=np.sqrt(curvature))
    ax.plot(grid, curve, color=ORANGE, label="if variance = curvature")
    ax.set(xlabel=label, ylabel="density", ylim=(0, 1.3 * curve.max()))
    ax.legend(loc="upper center", ncols=2, columnspacing=1)


def variability(ax: Axes, m: int, *, rho: float, measured: float) -> None:
    """J and H against the correlation of m outcomes, with one measured J."""
    ax.plot([0, 1], [m, m * m], color=BLUE, label="J, variance of the score")
    ax.plot([0, 1], [m, m], "--", color=ORANGE, label="H, curvature")
    ax.plot(rho, measured, "o", color=INK, label="J in this sample")
    ax.set(xlabel="correlation ρ", ylabel="J and H, per unit", ylim=(0, 1.25 * m * m))
    ax.legend(loc="upper left")


def intervals(
    axes: Sequence[Axes],
    estimates: Floats,
    errors: Mapping[str, ArrayLike],
    coverage: Mapping[str, float],
    *,
    reach: float,
) -> None:
    """The first few 95% intervals for a true value of zero, one kind to each axes."""
    shown, study = estimates[:_SHOWN_INTERVALS], np.arange(1, _SHOWN_INTERVALS + 1)
    for ax, (name, error) in zip(axes, errors.items(), strict=True):
        half = 1.96 * np.broadcast_to(error, estimates.shape)[:_SHOWN_INTERVALS]
        missed = np.abs(shown) > half
        ax.vlines(study, shown - half, shown + half, colors=np.where(missed, RED, BLUE).tolist())
        ax.plot(study[missed], shown[missed], "x", color=RED)
        ax.axhline(0, color=INK, linewidth=0.8)
        ax.set(xlabel="study", ylabel="interval for the mean μ", ylim=(-reach, reach))
        ax.set_title(f"{name}: {coverage[name]:.0%} cover the truth")


def odds_ratio(ax: Axes, z: ArrayLike, weights: Floats, *, formula: float) -> None:
    """The pairs' composite log likelihood against the odds ratio of one covariate."""
    ratios = np.geomspace(1, 16, 200)
    ax.semilogx(ratios, log_expit(np.outer(np.log(ratios), np.asarray(z))) @ weights)
    ax.axvline(formula, color=ORANGE, linestyle="--", label="Mantel-Haenszel formula")
    plain_ticks(ax.xaxis, [1, 2, 4, 8, 16])
    ax.set(xlabel="odds ratio (logarithmic scale)", ylabel="composite log likelihood")
    ax.legend(loc="upper right")


def full_likelihood(answers: pd.DataFrame) -> tuple[Floats, Floats]:
    """An Ising model's maximum likelihood estimate and errors, for a few items coded 0/1."""

    def terms(Y: Floats) -> Floats:
        return np.column_stack([Y, *(a * b for a, b in combinations(Y.T, 2))])

    states = terms(np.array(list(product([-1.0, 1.0], repeat=answers.shape[1]))))
    seen, theta = terms(2.0 * answers.to_numpy() - 1).mean(axis=0), np.zeros(states.shape[1])
    for _ in range(60):  # Newton's method, in half steps for safety
        chances = softmax(states @ theta)
        information = np.cov(states.T, aweights=chances, ddof=0)
        theta += np.linalg.solve(information, seen - chances @ states) / 2
    return theta, np.sqrt(np.diag(np.linalg.inv(information)) / len(answers))


def network(ax: Axes, fit: Fit, shares: pd.Series) -> None:
    """An Ising fit as nodes on a circle."""
    m = len(shares)
    angles = 2 * np.pi * np.arange(m) / m
    x, y = np.sin(angles), np.cos(angles)
    for pair, edge, se in zip(combinations(range(m), 2), fit.coef[m:], fit.se[m:], strict=True):
        colour, line = (BLUE, "-") if abs(edge) > 1.96 * se else (GREY, "--")
        ax.plot(x[list(pair)], y[list(pair)], line, color=colour, linewidth=30 * abs(edge))
    ax.plot(x, y, "o", ms=40, color="white", markeredgecolor=INK)
    for across, up, (name, share) in zip(x, y, shares.items(), strict=True):
        ax.text(across, up, f"{name}\n{share:.0%}", ha="center", va="center")
    ax.set(xlim=(-1.3, 1.3), ylim=(-1.15, 1.3), aspect="equal")
    ax.set_axis_off()


def edges(ax: Axes, fit: Fit, full: Floats) -> None:
    """An Ising fit's edges with their intervals, beside the full likelihood's estimates."""
    m = sum(":" not in name for name in fit.names)
    rows = np.arange(len(fit.names) - m)
    ax.errorbar(fit.coef[m:], rows, xerr=1.96 * fit.se[m:], fmt="o", label="pseudo-likelihood")
    ax.plot(full[m:], rows + 0.3, "^", color=ORANGE, label="full likelihood")
    ax.axvline(0, color=GREY, linestyle=":")
    ax.set_yticks(rows, fit.names[m:])
    ax.set(xlabel="edge θ", ylabel="pair of items", ylim=(len(rows) - 0.3, -1.6))
    ax.legend(loc="upper center", ncols=2, columnspacing=1)
