"""Figures of lesson 10."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from course.core.types import Bools, Floats
from course.hazard import SmoothedHazard, kernel_function, simulate, smooth
from course.notebook.style import BLUE, GREEN, GREY, INK, ORANGE, RED

__all__ = [
    "RATE",
    "YEARS",
    "against_constant",
    "audits",
    "boundary_weights",
    "bumps",
    "deaths",
    "follow_up",
    "process",
    "rate",
    "repair",
    "survival",
]

YEARS = "years since the operation"
RATE = "hazard (per year)"


def follow_up(ax: Axes, time: Floats, event: Bools) -> None:
    """A line for each patient, ending in a death or in censoring."""
    rows = np.arange(1, len(time) + 1)
    ax.hlines(rows, 0, time, color=GREY, linewidth=0.8)
    ax.plot(time[event], rows[event], "x", color=RED, ms=5, mew=1.5, label="died of melanoma")
    ax.plot(time[~event], rows[~event], "o", color=BLUE, mfc="white", ms=4.5, label="censored")
    ax.set(xlabel=YEARS, ylabel="patient, in order of time", xlim=(0, 15.5))
    ax.legend(loc="lower right")


def deaths(ax: Axes, times: Floats) -> None:
    """Deaths in each year."""
    ax.hist(times, range(16), color=RED, edgecolor="white")
    ax.set(xlabel=YEARS, ylabel="deaths from melanoma", xlim=(0, 15.5))


def survival(
    ax: Axes, samples: Mapping[str, ArrayLike], *, truth: Callable[[Floats], Floats]
) -> None:
    """The share of each sample beyond each time, against the true survival curve."""
    t = np.linspace(0, 15, 151)
    ax.plot(t, truth(t), color=INK, linewidth=2.5, label="truth")
    looks = zip(samples.items(), [BLUE, ORANGE, GREEN], ["-.", "-", "--"], strict=False)
    for (label, times), colour, style in looks:
        ordered = np.sort(np.asarray(times))
        beyond = 1 - ordered.searchsorted(t, "right") / len(ordered)
        ax.plot(t, beyond, style, color=colour, label=label)
    ax.set(xlabel=YEARS, ylabel="share surviving", xlim=(0, 15), ylim=(0, 1.2))
    ax.set_yticks(np.linspace(0, 1, 6))
    ax.legend(loc="upper right", ncols=2)


def process(ax: Axes, t: Floats, counts: ArrayLike, *, label: str) -> None:
    """A count that changes in steps."""
    ax.plot(t, np.asarray(counts), drawstyle="steps-post")
    ax.set(xlabel=YEARS, ylabel=label, ylim=(0, None))


def bumps(ax: Axes, grid: Floats, heights: Floats) -> None:
    """One curve for each column of ``heights``."""
    lines = [np.column_stack([grid, column]) for column in heights.T]
    ax.add_collection(LineCollection(lines, color=BLUE, linewidth=0.7, alpha=0.6))
    ax.set(xlabel=YEARS, ylabel="one death's share (per year)")
    ax.set(xlim=(grid[0], grid[-1]), ylim=(0, 1.1 * heights.max()))


def rate(ax: Axes, fit: SmoothedHazard, events: Floats, *, top: float) -> None:
    """A hazard curve above a tick for each event."""
    ax.plot(fit.grid, fit.hazard, color=BLUE)
    ax.plot(events, np.full(len(events), 0.02 * top), "|", color=RED, label="deaths")
    ax.set(xlabel=YEARS, ylabel=RATE, xlim=(fit.grid[0], fit.grid[-1]), ylim=(0, top))
    ax.legend(loc="upper right")


def against_constant(ax: Axes, fit: SmoothedHazard, *, truth: float) -> None:
    """An estimate and its band, against a constant hazard."""
    fit.plot(ax)
    ax.axhline(truth, color=INK, linestyle=":", label="truth")
    ax.set(xlabel=YEARS, ylabel=RATE, ylim=(0, 1.4 * truth))
    ax.legend(loc="lower center")


def boundary_weights(ax: Axes, *, q: float, b: float) -> None:
    """The ordinary and the boundary kernel over event times, for an estimate at q·b."""
    t = q * b
    z, cut = np.linspace(-1, 1, 201), np.linspace(-1, q, 201)
    ax.axvspan(-1.1 * b, 0, color=GREY, alpha=0.2, linewidth=0)
    ax.text(-0.55 * b, 2.6, "no data", ha="center", color=INK)
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.plot(t - b * cut, kernel_function(cut, q=q) / b, color=BLUE, label="boundary kernel")
    ax.plot(t - b * z, kernel_function(z) / b, "--", color=ORANGE, label="ordinary kernel")
    ax.plot(t, 0, "^", color=INK, label="estimating here")
    ax.set(xlabel="time of the event (years)", ylabel="weight (per year)")
    ax.set(xlim=(-1.1 * b, 2.1 * b), ylim=(-0.6, 3.2))
    ax.legend(loc="upper right")


def repair(
    ax: Axes, plain: SmoothedHazard, corrected: SmoothedHazard, *, truth: float, at: float
) -> None:
    """Estimates with and without boundary kernels, marked at one time."""
    ax.fill_between(corrected.grid, *corrected.band(), color=BLUE, alpha=0.18, linewidth=0)
    for fit, colour, style, label in [
        (corrected, BLUE, "-", "boundary kernel"),
        (plain, ORANGE, "--", "ordinary kernel"),
    ]:
        ax.plot(fit.grid, fit.hazard, style, color=colour, label=label)
        ax.plot(at, np.interp(at, fit.grid, fit.hazard), "o", color=colour)
    ax.axhline(truth, color=INK, linestyle=":", label="truth")
    ax.set(xlabel=YEARS, ylabel=RATE, ylim=(0, 1.4 * truth))
    ax.legend(loc="lower center")


def audits(axes: Any) -> None:
    """The problem set's three curves, on three axes. They are made here to keep their secrets."""
    shapes = [lambda t: 0.1, lambda t: 0.06 + 0.1 * np.exp(-(((t - 5) / 1.5) ** 2)), lambda t: 0.1]
    settings = [(4000, 2, "none"), (4000, 1, "both"), (300, 0.4, "both")]
    study_rng = np.random.default_rng(1)
    for ax, name, shape, (n, b, boundary) in zip(axes, "ABC", shapes, settings, strict=True):
        study = simulate(shape, n, follow_up=10, seed=study_rng)
        smooth(study["time"], study["event"], bandwidth=b, boundary=boundary, support=(0, 10)).plot(
            ax, at_risk=False
        )
        ax.set(
            title=f"{name}: n = {n}, b = {b}, {boundary}",
            xlabel="time (years)",
            ylabel="hazard (per year)",
            ylim=(0, 0.25),
        )
