"""Figures of lesson 00."""

import numpy as np
from matplotlib.axes import Axes

from course.core.types import Bools, Floats
from course.notebook.style import BLUE, GREY, INK, ORANGE, plain_ticks

__all__ = ["darts", "estimates_of_pi"]

_MOST_DARTS = 3000


def darts(ax: Axes, x: Floats, y: Floats, inside: Bools) -> None:
    """The first darts in the unit square, and the quarter circle."""
    x, y, inside = x[:_MOST_DARTS], y[:_MOST_DARTS], inside[:_MOST_DARTS]
    size = float(np.clip(110 / np.sqrt(len(x)), 2.5, 8))
    for chosen, colour in ((inside, BLUE), (~inside, ORANGE)):
        ax.plot(x[chosen], y[chosen], ".", color=colour, markersize=size)
    angle = np.linspace(0, np.pi / 2, 100)
    ax.plot(np.cos(angle), np.sin(angle), color=INK, linewidth=1)
    ax.set(xlim=(0, 1), ylim=(0, 1), xlabel="x", ylabel="y", aspect="equal")


def estimates_of_pi(ax: Axes, inside: Bools) -> None:
    """Four times the running share of hits, inside its two-standard-error band."""
    grid = np.geomspace(5, max(len(inside), 6), 200)
    spread = 2 * np.sqrt(np.pi * (4 - np.pi) / grid)
    label = "π ± 2 standard errors"
    ax.fill_between(grid, np.pi - spread, np.pi + spread, color=GREY, alpha=0.25, lw=0, label=label)
    ax.axhline(np.pi, color=GREY, linewidth=0.8)
    n = np.unique(np.geomspace(1, len(inside), 400).round().astype(int))
    ax.plot(n, 4 * np.cumsum(inside)[n - 1] / n, "o-", color=BLUE, markevery=[-1], label="estimate")
    ax.set(xscale="log", xlim=(5, 1.4 * max(len(inside), 100_000)), ylim=(1.8, 4.4))
    ax.set(xlabel="darts n (logarithmic scale)", ylabel="estimate of π")
    plain_ticks(ax.xaxis, 10 ** np.arange(1, 6))
    ax.legend(loc="lower right")
