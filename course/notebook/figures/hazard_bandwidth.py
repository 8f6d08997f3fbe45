"""Figures of lesson 11."""

from collections.abc import Callable, Mapping, Sequence
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import StrMethodFormatter

from course.core.types import Floats
from course.hazard import Asymptotics, SmoothedHazard, nelson_aalen, simulate, smooth
from course.notebook.style import BLUE, GREEN, GREY, INK, ORANGE, SKY, plain_ticks

__all__ = [
    "RATE",
    "YEARS",
    "against_truth",
    "audits",
    "bands",
    "bandwidths",
    "bundle",
    "consistency",
    "coverage",
    "error_by_size",
    "standardised",
    "trade_off",
]

YEARS = "time (years)"
RATE = "hazard (per year)"
_PAIR = ((ORANGE, "--"), (BLUE, "-"))


def bundle(ax: Axes, grid: Floats, curves: Floats, truth: Floats) -> None:
    """Many estimates, one to a row, with their average and the truth."""
    lines = [np.column_stack([grid, curve]) for curve in curves]
    ax.add_collection(LineCollection(lines, color=SKY, linewidth=0.6, alpha=0.6, label="studies"))
    ax.plot(grid, curves.mean(axis=0), color=BLUE, linewidth=2.2, label="their average")
    _truth(ax, grid, truth, top=2.6)


def against_truth(
    ax: Axes, fits: Mapping[str, SmoothedHazard], truth: Callable[[Floats], Floats], *, top: float
) -> None:
    """Two estimates and the truth."""
    for (label, fit), (colour, style) in zip(fits.items(), _PAIR, strict=False):
        ax.plot(fit.grid, fit.hazard, style, color=colour, label=label)
    _truth(ax, fit.grid, truth(fit.grid), top=top)


def bandwidths(ax: Axes, fits: Mapping[str, SmoothedHazard]) -> None:
    """Two estimates' bandwidths against time."""
    for (label, fit), (colour, style) in zip(fits.items(), _PAIR, strict=False):
        ax.plot(fit.grid, np.full(len(fit.grid), fit.bandwidth), style, color=colour, label=label)
    ax.set(xlabel=YEARS, ylabel="bandwidth b (years)", ylim=(0, None))
    ax.legend(loc="upper left")


def trade_off(ax: Axes, theory: Asymptotics, simulated: Mapping[float, float]) -> None:
    """The asymptotic MISE and its parts, with simulated values."""
    theory.plot(ax)
    ax.plot(list(simulated), list(simulated.values()), "o", color=INK, ms=4.5, label="simulated")
    ax.set(xlabel="bandwidth b (years)", ylim=(0, 1.5 * max(simulated.values())))
    ax.legend(loc="upper center")


def error_by_size(
    ax: Axes, theories: Mapping[int, Asymptotics], simulated: Sequence[float]
) -> None:
    """The least MISE against the sample size, beside the rate of a parametric model."""
    sizes = np.array(list(theories))
    least = [theory.mise(theory.best_bandwidth) for theory in theories.values()]
    ax.plot(sizes, least, color=BLUE, label="theory: slope −4/5")
    ax.plot(sizes, least[0] * sizes[0] / sizes, ":", color=GREY, label="slope −1")
    ax.plot(sizes, simulated, "o", color=INK, ms=4.5, label="simulated")
    _logarithmic(ax, sizes, "MISE at the best bandwidth")
    ax.legend(loc="upper right")


def bands(ax: Axes, grid: Floats, limits: Mapping[str, Floats], truth: Floats) -> None:
    """Two bands, each a pair of rows, and the truth."""
    for (label, (lower, upper)), (colour, style) in zip(limits.items(), _PAIR, strict=False):
        ax.fill_between(grid, lower, upper, color=colour, alpha=0.15, linewidth=0)
        ax.plot(grid, lower, style, color=colour, linewidth=1, label=label)
        ax.plot(grid, upper, style, color=colour, linewidth=1)
    _truth(ax, grid, truth, top=2.7)


def coverage(ax: Axes, grid: Floats, shares: Mapping[str, Floats]) -> None:
    """Two bands' coverage against time."""
    for (label, share), (colour, style) in zip(shares.items(), _PAIR, strict=False):
        ax.plot(grid, 100 * share, style, color=colour, label=label)
    ax.axhline(95, color=INK, linestyle=":", linewidth=1, label="95%")
    ax.set(xlabel=YEARS, ylabel="coverage (%)", ylim=(-2, 118), yticks=range(0, 101, 20))
    ax.legend(loc="upper center", ncols=3)


def consistency(ax: Axes, errors: Mapping[str, Sequence[tuple[int, float]]], *, title: str) -> None:
    """For each bandwidth rule, pairs of a sample size and an error."""
    looks = [(ORANGE, "s--"), (BLUE, "o-"), (GREEN, "^:")]
    for (label, pairs), (colour, style) in zip(errors.items(), looks, strict=False):
        sizes, values = np.transpose(pairs)
        ax.plot(sizes, values, style, color=colour, ms=4.5, label=label)
    _logarithmic(ax, sizes, "error (per year)")
    ax.set(title=title, ylim=(0.008, 1.3))
    ax.legend(loc="lower left")


def standardised(ax: Axes, values: Floats, *, title: str) -> None:
    """A histogram against the standard normal density. The end bins hold what lies beyond."""
    edges, z = np.linspace(-5, 4, 28), np.linspace(-5, 4, 181)
    heights = np.histogram(np.clip(values, -5, 4), edges, density=True)[0]
    ax.stairs(heights, edges, fill=True, color=SKY)
    ax.plot(z, np.exp(-z * z / 2) / np.sqrt(2 * np.pi), color=INK)
    ax.set(xlabel="error / standard error", ylabel="density", ylim=(0, 0.65), title=title)


def _truth(ax: Axes, grid: Floats, truth: Floats, *, top: float) -> None:
    ax.plot(grid, truth, ":", color=INK, label="truth")
    ax.set(xlabel=YEARS, ylabel=RATE, xlim=(grid[0], grid[-1]), ylim=(0, top))
    ax.legend(loc="upper right")


def _logarithmic(ax: Axes, sizes: Floats, label: str) -> None:
    ax.set(xscale="log", yscale="log", xlabel="patients n (logarithmic scales)", ylabel=label)
    plain_ticks(ax.xaxis, sizes)
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))


def audits(axes: Any) -> str:
    """The problem set's registries, on three axes. They are made here to keep their secrets."""
    notes = []
    registry_rng, edges = np.random.default_rng(1), np.arange(241) / 10 + 0.05
    risks = [
        lambda t: 0.05 + 0.15 * np.exp(-(((t - 12) / 0.5) ** 2)),
        lambda t: 0.05,
        lambda t: 0.05,
    ]
    for ax, name, risk in zip(axes, "ABC", risks, strict=True):
        months, ill = simulate(risk, 3000, follow_up=24, seed=registry_rng).to_numpy().T
        moved = (name == "C") & (np.abs(months - 12) < 3) & (registry_rng.random(3000) < 0.15)
        months = np.where(moved, 12, months)
        fit, steps = smooth(months, ill, bandwidth=6), nelson_aalen(months, ill)
        ax.stairs(
            np.histogram(steps.time, edges, weights=steps.increments)[0] * 10,
            edges,
            fill=True,
            color=SKY,
            label="raw",
        )
        ax.plot(fit.grid, fit.hazard, color=INK, label="smoothed")
        ax.set(title=name, xlabel="time (months)", ylabel="hazard (per month)", ylim=(0, 0.65))
        ax.legend(loc="upper right")
        notes.append(
            fill(f"{name}: {' '.join(fit.notes) or 'No notes.'}", 88, subsequent_indent="   ")
        )
    return "\n".join(notes)
