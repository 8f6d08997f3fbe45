"""Figures of lesson 02."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from arviz_stats.base import array_stats
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from course.core.types import Floats
from course.mcmc import Run
from course.notebook.style import BLUE, GREY, INK, ORANGE, RED, plain_ticks

__all__ = [
    "autocorrelations",
    "contours",
    "effective_size",
    "flows",
    "marginal",
    "moves",
    "r_hat",
    "scatter",
    "step_study",
    "traces",
]

_VIEW = (-0.8, 5.6)
_ENCLOSED = (0.5, 0.9, 0.99)
_LONGEST_TRACE = 1000


def effective_size(draws: Floats) -> float:
    """The summary's ``ess`` for draws of shape (chains, draws), without its warnings."""
    return float(array_stats.ess(draws)) if np.ptp(draws) > 0 else 1.0


def r_hat(draws: Floats) -> float:
    """The summary's ``r_hat`` for draws of shape (chains, draws), without its warnings."""
    return float(array_stats.rhat(draws)) if np.ptp(draws, axis=1).all() else np.inf


def contours(ax: Axes, log_density: Callable[..., Any], view: tuple[float, float] = _VIEW) -> None:
    """The curves that enclose 50%, 90% and 99% of a density of (a, b) that accepts arrays."""
    ax.plot(*_outline(log_density, view).T, color=GREY, linewidth=0.9, zorder=1)
    ax.set(xlabel="first gain a", ylabel="second gain b", xlim=view, ylim=view)


@lru_cache(maxsize=8)
def _outline(log_density: Callable[..., Any], view: tuple[float, float]) -> Floats:
    grid = np.linspace(*view, 200)
    heights = getattr(log_density, "py_func", log_density)(np.array(np.meshgrid(grid, grid)))
    ordered = np.sort(heights, axis=None)[::-1]
    mass = np.cumsum(np.exp(ordered - ordered[0]))
    levels = ordered[np.searchsorted(mass / mass[-1], _ENCLOSED)]
    tracer = contour_generator(grid, grid, heights, line_type="Separate")
    return _joined([line for level in levels for line in tracer.lines(level)])


def _joined(lines: Sequence[Any]) -> Floats:
    """Many lines as one, with NaN between them: a single artist is much quicker to draw."""
    gap = np.full((1, 2), np.nan)
    return np.vstack([gap, *(part for line in lines for part in (line, gap))])


def marginal(ax: Axes, grid: Floats, chances: Floats, draws: ArrayLike | None = None) -> None:
    """The density of a from its probabilities on a grid, over a histogram of any draws."""
    density = chances / (grid[1] - grid[0])
    if draws is None:
        ax.fill_between(grid, density, where=(grid < 1).tolist(), alpha=0.4, label="a < 1")
    else:
        heights, edges = np.histogram(np.asarray(draws), np.arange(-0.8, 5.7, 0.2), density=True)
        ax.stairs(heights, edges, fill=True, alpha=0.5, label="draws")
    ax.plot(grid, density, color=INK, label="grid")
    ax.set(xlabel="first gain a", ylabel="posterior density", xlim=_VIEW, ylim=(0, None))
    ax.legend(loc="upper right")


def flows(ax: Axes, flow: Floats, title: str) -> None:
    """The probability that flows from each state to each other one, as numbered cells."""
    states = np.arange(len(flow))
    between = np.where(np.eye(len(flow), dtype=bool), np.nan, flow)
    ax.pcolormesh(states, states, between, cmap="Blues", vmin=0, vmax=0.25, edgecolors="white")
    for (i, j), value in np.ndenumerate(between):
        ax.text(j, i, "·" if i == j else f"{value:.3f}", ha="center", va="center", color=INK)
    ax.set(xticks=states, yticks=states, xlabel="to state", ylabel="from state", title=title)
    ax.set_ylim(len(flow) - 0.5, -0.5)


def moves(
    ax: Axes,
    run: Run,
    log_density: Callable[..., Any],
    *,
    steps: int = 40,
    paths: bool = False,
    title: str = "",
) -> None:
    """The first chain's first steps over the contours. ``paths`` joins each step's points."""
    if run.moves is None:
        raise ValueError("The run has no moves to draw. Pass record=True to the sampler.")
    contours(ax, log_density)
    recorded = run.moves
    taken, refused, unused = [], [], []
    for origin, points, chosen in zip(
        recorded.origin[0, :steps], recorded.points[0], recorded.chosen[0], strict=False
    ):
        points = np.clip(points[~np.isnan(points[:, 0])], -1e3, 1e3)
        routes = [[origin, *points]] if paths else [[origin, point] for point in points]
        for k, route in enumerate(routes):
            if chosen >= 0 and (paths or k == chosen):
                taken.append(route)
            else:
                refused.append(route)
                unused.append(route[-1])
    ax.plot(*_joined(refused).T, color=RED, linewidth=0.8 if paths else 0.5, alpha=0.4)
    crosses = ax.plot(*np.reshape(unused, (-1, 2)).T, "x", color=RED, ms=4, label="not taken")
    ax.plot(*_joined(taken).T, color=BLUE, linewidth=1.1)
    ax.plot(*run["x"][0, :steps].T, "o", color=BLUE, markersize=3.5)
    start = ax.plot(*recorded.origin[0, 0], "s", color=INK, markersize=5, label="start")
    moved = Line2D([], [], color=BLUE, marker="o", markersize=3.5, linewidth=1.1, label="move")
    ax.legend(handles=[*start, moved, *(crosses if unused else [])], loc="upper right")
    ax.set_title(title)


def traces(ax: Axes, draws: Floats, *, view: tuple[float, float] = _VIEW) -> None:
    """Draws of a, of shape (chains, draws), against time."""
    shown = np.arange(0, draws.shape[1], -(-draws.shape[1] * len(draws) // (2 * _LONGEST_TRACE)))
    ax.plot(shown, draws[:, shown].T, linewidth=0.7)
    ax.set(xlabel="draw", ylabel="first gain a", ylim=view)
    ax.locator_params(axis="x", nbins=4, integer=True)


def scatter(ax: Axes, draws: Floats) -> None:
    """Draws of (a, b), of shape (chains, draws, 2), one colour per chain."""
    for chain in draws[:, :: -(-draws.shape[1] // 300)]:
        ax.plot(*chain.T, ".", markersize=3, alpha=0.7)


def autocorrelations(ax: Axes, series: Mapping[str, Floats], *, lags: int) -> None:
    """The autocorrelation of each labelled array (chains, draws), averaged over its chains."""
    for index, (label, draws) in enumerate(series.items()):
        curve = array_stats.autocorr(draws).mean(axis=0)[: lags + 1]
        ax.plot(curve, linestyle=("--", "-", ":")[index % 3], label=label)
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.set(xlabel="steps apart, k", ylabel="autocorrelation of a")
    ax.legend(loc="upper right")


def step_study(axes: Sequence[Axes], steps: Sequence[float], runs: Sequence[Run]) -> None:
    """Acceptance, and effective draws of a per 1,000 steps, against the step size."""
    sizes = [1000 * effective_size(run["x[0]"]) / run["x[0]"].size for run in runs]
    rates = 100 * np.array([run.acceptance for run in runs])
    axes[0].plot(steps, rates, "o-")
    axes[0].set(ylabel="proposals accepted (%)", ylim=(0, 100))
    axes[1].plot(steps, sizes, "o-", color=ORANGE)
    axes[1].set(ylabel="effective draws per 1,000 steps", ylim=(0, None))
    for ax in axes:
        ax.set(xscale="log", xlabel="step size s (logarithmic scale)")
        plain_ticks(ax.xaxis, [0.03, 0.1, 0.3, 1, 3, 10])
