"""Figures of lesson 03."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import special

from course import Posterior
from course.core.types import Floats
from course.notebook.style import BLUE, GREEN, GREY, INK, ORANGE
from course.regression import FullConditionals, LeastSquares, ols

__all__ = [
    "against_grid",
    "beta_slice",
    "chains",
    "cloud",
    "cuts",
    "discrepancies",
    "effects",
    "histograms",
    "move",
    "mysteries",
    "noise",
    "percentages",
    "predictors",
    "recovery",
    "replicated",
    "residuals",
    "sigma2_slice",
    "staircase",
    "traces",
]

_Joint = Callable[[Floats, Floats], Floats]
_Curve = Callable[[Floats], Floats]

_MEANINGS = {
    "inlf": "she worked (1 = yes)",
    "hours": "her hours in the year",
    "kidsge6": "children aged 6 to 18",
    "wage": "her wage (dollars/hour)",
    "hushrs": "his hours in the year",
    "huswage": "his wage (dollars/hour)",
    "mtr": "tax variable (fraction)",
    "city": "in a city (1 = yes)",
}
# The lesson's text uses the columns' names, so a row's label keeps them too.
_ROWS = {
    "inlf": "she worked (inlf)",
    "hours": "her hours (hours)",
    "kidsge6": "children 6–18 (kidsge6)",
    "wage": "her wage (wage)",
    "hushrs": "his hours (hushrs)",
    "huswage": "his wage (huswage)",
    "mtr": "tax variable (mtr)",
    "city": "in a city (city)",
    "sigma": "error sd (σ)",
}
_ONE_UNIT = {
    "educ": "a year of her schooling",
    "huseduc": "a year of his schooling",
    "age": "a year of her age",
    "kidslt6": "a child under 6",
    "city": "living in a city",
}
_BETA_VIEW, _SIGMA2_VIEW = (-1.0, 2.0), (0.0, 2.0)


def predictors(axes: Any, X: pd.DataFrame, y: pd.Series) -> None:
    """The response against each column, with whole numbers spread out so that dots show."""
    jitter = np.random.default_rng(0).uniform(-0.2, 0.2, len(X))
    for ax, (name, column) in zip(axes.flat, X.items(), strict=False):
        few = column.nunique() < 12
        ax.plot(column + few * jitter, y, ".", markersize=3, alpha=0.4)
        ax.set(title=name, xlabel=_MEANINGS.get(name, name))
        if few:
            ax.set_xticks(range(0, int(column.max()) + 1, 1 if column.max() < 4 else 2))
    for ax in np.atleast_2d(axes)[:, 0]:
        ax.set_ylabel("y (standardised)")


def traces(axes: Any, draws: Floats, fit: LeastSquares, names: Sequence[str]) -> None:
    """Named columns of one chain, each over its least-squares interval."""
    for ax, name in zip(axes, names, strict=True):
        coef, se, low, high = fit.summary().loc[name]
        ax.plot(draws[:, fit.names.index(name)], linewidth=0.5)
        ax.axhline(low, color=ORANGE, linestyle="--", label="least-squares 95% interval")
        ax.axhline(high, color=ORANGE, linestyle="--")
        ax.set(xlabel="step", ylabel=f"coefficient of {name}", ylim=(coef - 5 * se, coef + 6 * se))
    axes[-1].legend(loc="upper right")


def _contours(ax: Axes, joint: _Joint) -> None:
    beta, sigma2 = np.meshgrid(np.linspace(*_BETA_VIEW, 70), np.geomspace(0.03, 2, 70))
    height = joint(beta, sigma2)
    levels = [0.003, 0.02, 0.1, 0.35, 0.75]
    ax.contour(beta, sigma2, height / height.max(), levels, colors=GREY, linewidths=0.9)
    ax.set(xlabel="coefficient β", ylabel="variance σ²", xlim=_BETA_VIEW, ylim=_SIGMA2_VIEW)
    ax.set(xticks=[-1, 0, 1, 2], yticks=[0, 1, 2])


def cuts(ax: Axes, joint: _Joint, *, beta: float, sigma2: float) -> None:
    """The joint density of one coefficient and the variance, cut once each way."""
    _contours(ax, joint)
    ax.axhline(sigma2, color=BLUE)
    ax.axvline(beta, color=ORANGE)
    ax.set_title("joint posterior")


def _slice(ax: Axes, grid: Floats, cut: _Curve, formula: _Curve, colour: str) -> None:
    height = cut(grid)
    ax.fill_between(grid, height / np.trapezoid(height, grid), color=colour, alpha=0.5, lw=0)
    ax.plot(grid, formula(grid), color=INK, linewidth=1.2)


def beta_slice(ax: Axes, cut: _Curve, formula: _Curve) -> None:
    """A cut along β, scaled numerically to area one, under the density claimed for it."""
    _slice(ax, np.linspace(-3, 4, 500), cut, formula, BLUE)
    ax.set(title="horizontal cut: β given σ²", xlabel="coefficient β", ylabel="density")
    ax.set(xlim=_BETA_VIEW, ylim=(0, 2.8), xticks=[-1, 0, 1, 2], yticks=[0, 1, 2])


def sigma2_slice(ax: Axes, cut: _Curve, formula: _Curve) -> None:
    """As `beta_slice`, along σ²."""
    _slice(ax, np.geomspace(0.02, 50, 400), cut, formula, ORANGE)
    ax.set(title="vertical cut: σ² given β", xlabel="variance σ²", ylabel="density")
    ax.set(xlim=_SIGMA2_VIEW, ylim=(0, 3.2), xticks=[0, 1, 2], yticks=[0, 1, 2, 3])


def move(axes: Any, joint: _Joint, formulas: FullConditionals, path: Floats) -> None:
    """The last move of a path of rows (β, σ²), and the conditional from which it was drawn."""
    plane, side = axes
    (old_beta, _), (beta, sigma2) = path[-2:]
    _contours(plane, joint)
    plane.plot(*path[:-1].T, "o-", color=GREY, linewidth=1, markersize=3)
    if beta != old_beta:
        colour, drawn, density = BLUE, beta, formulas.beta(sigma2).pdf
        plane.axhline(sigma2, color=colour, linestyle=":", linewidth=1)
        beta_slice(side, lambda values: joint(values, sigma2), density)
    else:
        colour, drawn, density = ORANGE, sigma2, formulas.sigma2(beta).pdf
        plane.axvline(beta, color=colour, linestyle=":", linewidth=1)
        sigma2_slice(side, lambda values: joint(beta, values), density)
    plane.plot(*path[-2:].T, color=colour, linewidth=2.5)
    plane.plot(beta, sigma2, "o", color=INK)
    plane.set_title("joint posterior")
    side.vlines(drawn, 0, density(drawn), color=INK, linewidth=1)
    side.plot(drawn, 0, "o", color=INK, clip_on=False)


def staircase(ax: Axes, joint: _Joint, draws: Floats) -> None:
    """Rows (β, σ²) joined by the two moves that lead from each to the next."""
    _contours(ax, joint)
    beta, sigma2 = draws.T
    ax.hlines(sigma2[:-1], beta[:-1], beta[1:], color=BLUE, linewidth=1.3, label="draw β")
    ax.vlines(beta[1:], sigma2[:-1], sigma2[1:], color=ORANGE, linewidth=1.3, label="draw σ²")
    ax.plot(beta, sigma2, "o", color=INK, markersize=3)
    ax.plot(beta[0], sigma2[0], "s", color=GREEN, label="first draw")
    ax.legend(loc="upper right")


def cloud(ax: Axes, joint: _Joint, draws: Floats) -> None:
    """Rows (β, σ²) as dots over the joint density."""
    _contours(ax, joint)
    ax.plot(*draws.T, ".", markersize=2.5, alpha=0.5)


def against_grid(ax: Axes, draws: Mapping[str, Floats], grid: Floats, weights: Floats) -> None:
    """Histograms of σ under the density given by probabilities on an even grid."""
    edges = np.linspace(grid[0], grid[-1], 41)
    for index, (label, values) in enumerate(draws.items()):
        heights = np.histogram(values, edges, density=True)[0]
        look: dict[str, Any] = {"linewidth": 1.7} if index else {"fill": True, "alpha": 0.4}
        ax.stairs(heights, edges, color=f"C{index}", label=label, **look)
    ax.plot(grid, weights / (grid[1] - grid[0]), color=INK, linewidth=1.2, label="grid")
    ax.set(xlabel="error sd σ (units of y)", ylabel="density")
    ax.legend(loc="upper right")


def histograms(axes: Any, post: Posterior, fit: LeastSquares) -> None:
    """Each coefficient, then σ, with its least-squares estimate."""
    panes = [(f"coefficient of {name}", post[f"beta[{name}]"]) for name in fit.names]
    panes.append(("σ", post["sigma"]))
    for ax, (label, draws), estimate in zip(axes.flat, panes, [*fit.coef, fit.sigma], strict=False):
        ax.hist(draws.ravel(), 40, density=True, histtype="stepfilled", alpha=0.6)
        ax.axvline(estimate, color=ORANGE, linewidth=2)
        if draws.min() < 0 < draws.max():
            ax.axvline(0, color=INK, linestyle=":", linewidth=1.2)
        ax.set(xlabel=label, yticks=[])
        ax.locator_params(axis="x", nbins=4)
    for ax in axes[:, 0]:
        ax.set_ylabel("density")


def _legend_above(ax: Axes) -> None:
    """Inside the axes, its markers would be read as data."""
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0.1)


def _in_words(names: Iterable[str]) -> list[str]:
    return [_ROWS.get(name, name) for name in names]


def _intervals(ax: Axes, draws: Floats, labels: Sequence[str]) -> None:
    rows = np.arange(len(labels))
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.hlines(rows, low, high, color=BLUE, linewidth=2)
    ax.plot(draws.mean(axis=0), rows, "o", color=BLUE, markersize=4, label="posterior")
    ax.set_yticks(rows, labels)
    ax.set_ylim(len(rows) - 0.5, -0.5)


def effects(ax: Axes, draws: Floats, least_squares: pd.Series) -> None:
    """Intervals from draws shaped (chains, draws, p), beside named least-squares values."""
    rows = np.arange(len(least_squares))
    ax.plot(least_squares, rows, "|", color=ORANGE, markersize=14, mew=2.5, label="least squares")
    _intervals(ax, draws.reshape(-1, len(rows)), _in_words(least_squares.index))
    ax.set(xlabel="change in y per sd of the predictor", ylabel="predictor", xlim=(-0.4, 0.7))
    _legend_above(ax)


def noise(ax: Axes, sigma: Floats, least_squares: float) -> None:
    """The draws of σ on an axis that stays put as the prior changes."""
    heights, edges = np.histogram(sigma, 30, density=True)
    ax.stairs(heights, edges, fill=True, color=BLUE, alpha=0.6)
    ax.axvline(least_squares, color=ORANGE, linewidth=2.5)
    ax.set(xlabel="error sd σ (units of y)", ylabel="density", xlim=(0.45, 0.95), ylim=(0, 35))
    ax.set_yticks([0, 10, 20, 30])


def chains(ax: Axes, draws: Floats, *, label: str) -> None:
    """One trace per row."""
    for index, chain in enumerate(draws):
        ax.plot(chain, linewidth=0.6, alpha=0.7, label=f"chain {index}")
    ax.set(xlabel="step", ylabel=label)
    for line in ax.legend(loc="center", ncols=4).get_lines():
        line.set_linewidth(2)


def percentages(ax: Axes, draws: Mapping[str, Floats]) -> None:
    """Intervals for percentage differences in income, with each mean written above its dot."""
    columns = np.column_stack([values.ravel() for values in draws.values()])
    _intervals(ax, columns, [_ONE_UNIT.get(name, name) for name in draws])
    for row, mean in enumerate(columns.mean(axis=0)):
        label, backing = f"{mean:+.1f}%".replace("-", "−"), {"color": "white", "pad": 0.5}
        ax.text(mean, row - 0.18, label, ha="center", fontsize=9, bbox=backing)
    ax.set(xlabel="difference in family income (%)", ylabel="predictor")


def recovery(ax: Axes, draws: Floats, truth: Floats, names: Sequence[str]) -> None:
    """Each column's 95% interval about its true value, in posterior standard deviations."""
    errors = (draws - truth) / draws.std(axis=0)
    for row, (low, high) in enumerate(np.quantile(errors, [0.025, 0.975], axis=0).T):
        colour, line = (BLUE, "-") if low <= 0 <= high else (ORANGE, "--")
        ax.plot([low, high], [row, row], line, color=colour, linewidth=2)
        ax.plot(errors[:, row].mean(), row, "o", color=colour, markersize=4)
    ax.axvline(0, color=INK, linewidth=1)
    ax.set_yticks(range(len(names)), _in_words(names))
    ax.set(xlabel="distance from the true value (posterior sds)", ylabel="parameter")
    ax.set(xlim=(-5.5, 5.5), ylim=(len(names) - 0.5, -0.5))


def discrepancies(ax: Axes, errors: pd.Series) -> None:
    """Named differences from the grid, in Monte Carlo standard errors, over a band of ±4."""
    rows = np.arange(len(errors))
    ax.axvspan(-4, 4, color=GREY, alpha=0.2, linewidth=0)
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.barh(rows, errors, 0.6, color=[BLUE if abs(error) <= 4 else ORANGE for error in errors])
    ax.set_yticks(rows, _in_words(errors.index))
    ax.set(xlabel="sampler's mean − grid's mean (Monte Carlo standard errors)", ylabel="parameter")
    ax.set(xlim=(-30, 30), ylim=(len(rows) - 0.5, -0.5))


def residuals(ax: Axes, along: Any, values: Any, *, xlabel: str, ylabel: str) -> None:
    """Residuals as dots, with a line through the averages of eight groups of equal size."""
    along, values = np.asarray(along), np.asarray(values)
    groups = np.array_split(np.argsort(along, kind="stable"), 8)
    ax.axhline(0, color=INK, linewidth=0.8)
    ax.plot(along, values, ".", color=BLUE, markersize=3.5, alpha=0.5)
    ax.plot([along[g].mean() for g in groups], [values[g].mean() for g in groups], color=ORANGE)
    ax.set(xlabel=xlabel, ylabel=ylabel)


def replicated(ax: Axes, simulated: Floats, observed: float, *, label: str) -> None:
    """A statistic's values in simulated data sets, and a line at its value in the real one."""
    ax.hist(simulated, 30, histtype="stepfilled", color=BLUE, alpha=0.6)
    ax.axvline(observed, color=ORANGE, linewidth=2.5)
    ax.set(xlabel=label, ylabel="simulated data sets")
    ax.locator_params(nbins=4)


def mysteries(axes: Any) -> None:
    """The problem set's four fits, on 2 × 4 axes. They are made here to keep their secrets."""
    rng, n = np.random.default_rng(4), 200
    x, z = rng.uniform(0, 10, (4, n)), rng.standard_normal((4, n))
    memory = 0.9 ** np.abs(np.subtract.outer(np.arange(n), np.arange(n)))
    shares = (np.arange(n) + 0.5) / n  # exact quantiles, so that the tails are typical ones
    errors = [
        z[0] * (0.1 + x[0] / 5),
        rng.permutation(special.ndtri(shares)),
        np.linalg.cholesky(memory) @ z[2],
        rng.permutation(special.stdtrit(2, shares)),
    ]
    for (top, bottom), name, predictor, error in zip(axes.T, "PQRS", x, errors, strict=True):
        fit = ols(predictor + error, predictor)
        scaled = (predictor + error - fit.predict()) / fit.sigma
        label = "residual / σ" if name == "P" else ""
        residuals(top, fit.predict(), scaled, xlabel="fitted value", ylabel=label)
        residuals(bottom, np.arange(n), scaled, xlabel="row number", ylabel=label)
        top.set_title(name)
        for ax in (top, bottom):
            ax.set(ylim=(-7, 7), yticks=range(-6, 7, 3))
