"""Figures of lesson 02 and its problem set."""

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
from course.mcmc import Run, random_walk
from course.notebook.style import BLUE, GREEN, GREY, INK, ORANGE, RED, plain_ticks

__all__ = [
    "autocorrelations",
    "contours",
    "effective_size",
    "flows",
    "four_runs",
    "gibbs_update",
    "leapfrog_path",
    "marginal",
    "moves",
    "proposal",
    "r_hat",
    "scatter",
    "step_study",
    "traces",
]

_VIEW = (-0.8, 5.6)
_ENCLOSED = (0.5, 0.9, 0.99)
_LONGEST_TRACE = 1000
_STAGES = ("propose", "weigh", "decide")
# The problem set's runs, kept here so that its cell does not give them away.
_FOUR_RUNS: dict[str, tuple[Callable[[float], float], list[float], float]] = {
    "A": (lambda x: -0.5 * x**2, [60, 90, 120, 150], 2.0),
    "B": (lambda x: -0.5 * x**2, [-2, -1, 1, 2], 100.0),
    "C": (lambda x: -0.5 * (abs(x) - 9) ** 2, [-10, 8, 9, 10], 2.0),
    "D": (lambda x: -0.5 * x**2, [-2, -1, 1, 2], 0.04),
}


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
    staged = run.method == "Delayed rejection"
    taken: tuple[list[Any], list[Any]] = [], []  # at the first stage, and at the second
    refused: tuple[list[Any], list[Any]] = [], []
    for origin, points, chosen in zip(
        recorded.origin[0, :steps], recorded.points[0], recorded.chosen[0], strict=False
    ):
        points = np.clip(points[~np.isnan(points[:, 0])], -1e3, 1e3)
        routes = [[origin, *points]] if paths else [[origin, point] for point in points]
        for k, route in enumerate(routes):
            fate = taken if chosen >= 0 and (paths or k == chosen) else refused
            fate[k if staged else 0].append(route)
    unused = np.reshape([route[-1] for route in refused[0]], (-1, 2))
    ax.plot(*_joined(refused[0]).T, color=RED, linewidth=0.8 if paths else 0.5, alpha=0.4)
    crosses = ax.plot(*unused.T, "x", color=RED, ms=4, label="not taken")
    ax.plot(*_joined(taken[0]).T, color=BLUE, linewidth=1.1)
    ax.plot(*run["x"][0, :steps].T, "o", color=BLUE, markersize=3.5)
    start = ax.plot(*recorded.origin[0, 0], "s", color=INK, markersize=5, label="start")
    moved = Line2D([], [], color=BLUE, marker="o", markersize=3.5, linewidth=1.1, label="move")
    handles = [*start, moved, *(crosses if len(unused) else [])]
    if staged:
        for second, line, face, label in [
            (taken[1], "-", GREEN, "second stage, taken"),
            (refused[1], ":", "white", "second stage, not taken"),
        ]:
            look: dict[str, Any] = {"color": GREEN, "ls": line, "lw": 1.1, "mfc": face, "ms": 5}
            ax.plot(*_joined(second).T, marker="D", markevery=slice(2, None, 3), **look)
            handles.append(Line2D([], [], marker="D", label=label, **look))
    ax.legend(handles=handles, loc="upper right")
    ax.set_title(title)


def proposal(
    axes: Sequence[Axes], height: Callable[..., Any], offers: Floats, uniforms: Floats, frame: int
) -> str:
    """One frame of a Metropolis walk on (0, 1), and its readout.

    Each step has three frames, from 1: propose, weigh, decide. The walk starts at 0.5, and
    ``offers`` holds the distance from the present state to each proposal.
    """
    done, stage = divmod(frame - 1, 3)
    states = [0.5]
    for offer, u in zip(offers[: done + 1], uniforms, strict=False):
        x, y = states[-1], states[-1] + offer
        ratio = float(height(y) / height(x))
        states.append(y if u < ratio else x)
    colour = ORANGE if stage < 2 else BLUE if u < ratio else RED
    verdict = "proposed" if stage < 2 else "accepted" if u < ratio else "rejected"
    left, right = axes
    shares = np.linspace(0, 1, 101)
    top = 1.35 * height(shares).max()
    left.plot(shares, height(shares), color=GREY)
    level = [float(height(place)) if stage else 0.0 for place in (x, y)]
    left.vlines([x, y], 0, level, colors=[INK, colour], linewidth=2.5)
    left.plot(x, level[0], "s", color=INK, label="present state")
    left.plot(y, level[1], "X" if colour == RED else "o", color=colour, ms=8, label=verdict)
    arrow = {"arrowstyle": "->", "color": colour, "shrinkA": 0, "shrinkB": 0}
    left.annotate("", (y, -0.05 * top), (x, -0.05 * top), arrowprops=arrow)
    left.set(xlabel="faulty share θ", ylabel="height h(θ)", xlim=(-0.3, 1.1))
    left.set(ylim=(-0.1 * top, top), title=f"step {done + 1}: {_STAGES[stage]}")
    left.legend(loc="upper right")
    right.plot(states if stage == 2 else states[:-1], "o-", color=BLUE, linewidth=1)
    if colour != BLUE:
        right.plot(done + 1, y, "X" if colour == RED else "o", color=colour, ms=8)
    right.set(xlabel="step", ylabel="faulty share θ", title="the record so far")
    right.set(xlim=(-0.5, len(offers) + 0.5), ylim=(-0.3, 1.1))
    if stage == 0:
        return f"The walk is at {x:.2f}, and proposes {y:.2f}."
    if stage == 1:
        return f"The ratio of heights is {level[1]:.4f} / {level[0]:.4f} = {ratio:.2f}."
    if u < ratio:
        return f"u = {u:.2f} is below the ratio, {ratio:.2f}. Accept: record {y:.2f}."
    return f"u = {u:.2f} is not below the ratio, {ratio:.2f}. Reject: record {x:.2f} again."


def gibbs_update(
    axes: Sequence[Axes], run: Run, log_density: Callable[..., Any], update: int
) -> str:
    """A recorded Gibbs run up to this update, from 1, beside its conditional; and a readout."""
    if run.moves is None:
        raise ValueError("The run has no moves to draw. Pass record=True to the sampler.")
    points = np.vstack([run.moves.origin[0, 0], *run.moves.points[0]])[: update + 1]
    free = (update - 1) % 2
    name, other, held = "ab"[free], "ba"[free], points[-1, 1 - free]
    line = np.full((2, 500), held)
    line[free] = np.linspace(*_VIEW, 500)
    left, right = axes
    contours(left, log_density)
    left.plot(*line, "--", color=ORANGE, linewidth=1, label=f"{other} held fixed")
    left.plot(*points.T, color=BLUE, linewidth=1, label="path")
    density = np.exp(log_density(line))
    right.plot(line[free], density / np.trapezoid(density, line[free]), color=ORANGE)
    for point, marker, colour, label in [
        (points[-2], "s", INK, "before"),
        (points[-1], "o", BLUE, "after"),
    ]:
        left.plot(*point, marker, color=colour, ms=5)
        right.plot(point[free], 0, marker, color=colour, clip_on=False, label=label)
    right.set(xlabel=f"gain {name}", ylabel=f"density of {name} given {other}")
    right.set(xlim=_VIEW, ylim=(0, 6))
    for ax in axes:
        ax.legend(loc="upper right")
    return (
        f"Sweep {(update + 1) // 2}: with {other} held at {held:.2f}, {name} moves from "
        f"{points[-2, free]:.2f} to {points[-1, free]:.2f}."
    )


def leapfrog_path(
    axes: Sequence[Axes],
    log_density: Callable[..., Any],
    gradient: Callable[..., Any],
    x: ArrayLike,
    v: ArrayLike,
    *,
    step: float,
    count: int,
    shown: int,
) -> Floats:
    """The first ``shown`` of ``count`` leapfrog steps, beside their energies, which it returns."""
    places, velocities = [np.asarray(x, dtype=float)], [np.asarray(v, dtype=float)]
    for _ in range(count):
        midway = velocities[-1] + step / 2 * gradient(places[-1])
        places.append(places[-1] + step * midway)
        velocities.append(midway + step / 2 * gradient(places[-1]))
    altitude = -np.array([log_density(place) for place in places])
    motion = np.sum(np.square(velocities), axis=1) / 2
    total, seen = altitude + motion, slice(shown + 1)
    left, right = axes
    contours(left, log_density, (0.0, 4.0))
    left.plot(*np.transpose(places[seen]), "o-", color=BLUE, ms=3, linewidth=1, label="path")
    left.plot(*places[0], "s", color=INK, markersize=5, label="start")
    ahead = places[shown] + 0.3 * velocities[shown]
    arrow = {"arrowstyle": "->", "color": RED, "shrinkA": 0, "shrinkB": 0, "linewidth": 1.5}
    left.annotate("", tuple(ahead), tuple(places[shown]), arrowprops=arrow)
    left.legend(loc="upper right")
    right.plot(total[seen], "o-", color=INK, ms=3, label="total H")
    right.plot(altitude[seen], ".--", color=BLUE, linewidth=1, label="altitude, −log π")
    right.plot(motion[seen], ".:", color=RED, linewidth=1, label="motion, ‖v‖²/2")
    right.set(xlabel="leapfrog steps taken", ylabel="energy", xlim=(-0.5, count + 0.5))
    right.set_ylim(0, 1.3 * total.max())
    right.legend(loc="upper center", ncols=3, columnspacing=0.8, handlelength=1.6)
    return total[seen]


def four_runs(axes: Any, *, seed: int) -> None:
    """The traces of four random walks to diagnose, on a 2 × 2 grid of axes."""
    for ax, (name, (log_density, starts, step)) in zip(axes.flat, _FOUR_RUNS.items(), strict=True):
        run = random_walk(
            log_density, np.c_[starts], step=step, draws=1000, warmup=0, seed=seed, workers=1
        )
        draws = run["x[0]"]
        ax.plot(draws.T, linewidth=0.7)
        ax.set(xlabel="draw", ylabel="x")
        ax.set_title(f"Run {name}: {run.acceptance:.0%} accepted, R-hat {r_hat(draws):.2f}")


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
