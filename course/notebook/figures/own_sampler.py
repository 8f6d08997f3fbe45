"""Figures of lesson 12."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy import stats

from course.core.types import Floats
from course.notebook.style import BLUE, GREY, INK, ORANGE, plain_ticks

__all__ = ["power", "ranks", "replicate", "suspects"]

_DRAWS = 19
_LEVEL = 0.01
# In posterior standard deviations: the shift, the spread, and then the lag-one correlation.
_SUSPECTS = {"A": (0, 1.7, 0), "B": (0, 1, 0.8), "C": (-0.6, 1, 0), "D": (0, 0.6, 0)}


def ranks(ax: Axes, values: ArrayLike, *, draws: int = _DRAWS, title: str = "") -> str:
    """A rank histogram, over the band that holds each bar of a flat one 99 times in 100.

    Returns the chi-squared test of flatness in words, which also end the title.
    """
    counts = np.bincount(np.asarray(values, dtype=np.int64), minlength=draws + 1)
    low, high = stats.binom.interval(1 - _LEVEL, counts.sum(), 1 / (draws + 1))
    ax.axhspan(low, high, color=GREY, alpha=0.3, linewidth=0)
    ax.stairs(counts, np.arange(draws + 2) - 0.5, fill=True, color=BLUE, alpha=0.7)
    p = stats.chisquare(counts).pvalue
    verdict = "p < 0.001" if p < 0.001 else f"p = {p:.{3 if p < 0.1 else 2}f}"
    ax.set(
        title=f"{title}: {verdict}" if title else verdict,
        xlabel="rank of the truth",
        ylabel="replicates",
        xticks=[*range(0, draws - 1, 5), draws],
        xlim=(-0.5, draws + 0.5),
        ylim=(0, 1.08 * max(counts.max(), 1.5 * high)),
    )
    return verdict


def replicate(axes: Sequence[Axes], truths: Floats, draws: Floats, *, most: int) -> None:
    """The last replicate's truth among its draws, and the tally of ranks so far."""
    line, tally = axes
    heights = np.linspace(-0.3, 0.3, draws.shape[1])  # so that close draws can be counted
    line.plot(draws[-1], heights, "o", color=BLUE, label="posterior draws")
    line.vlines(truths[-1], -0.5, 0.5, color=ORANGE, linewidth=2.5, label="truth")
    line.set(xlim=(-3.5, 3.5), ylim=(-0.7, 1), yticks=[], xlabel="θ")
    line.legend(loc="upper left")
    found = np.sum(draws < truths[:, None], axis=1)
    places = np.arange(draws.shape[1] + 1)
    counts = np.bincount(found, minlength=len(places))
    tally.bar(places, counts, color=BLUE, alpha=0.7)
    tally.bar(found[-1], 1, bottom=counts[found[-1]] - 1, color=ORANGE)
    tally.set(xlabel="rank of the truth", ylabel="replicates", xticks=places)
    tally.set(ylim=(0, most), yticks=range(0, most + 1, 2))


def power(ax: Axes, shifts: Sequence[float]) -> None:
    """How often the test of flatness catches draws that are off by so many posterior sds."""
    replicates = np.geomspace(100, 10_000, 80)
    for shift in shifts:
        ax.plot(replicates, _power(shift, replicates), label=f"off by {shift:g} sd")
    ax.axhline(0.8, color=INK, linestyle=":", linewidth=1)
    ax.set(xscale="log", xlabel="replicates", ylabel="chance of catching the error", ylim=(0, 1.03))
    plain_ticks(ax.xaxis, [100, 300, 1000, 3000, 10_000])
    ax.legend(loc="lower right")


def _power(shift: float, replicates: ArrayLike) -> Floats:
    """By the non-central chi-squared approximation, for a normal posterior."""
    truths, weights = np.polynomial.hermite_e.hermegauss(80)
    given = stats.binom.pmf(np.arange(_DRAWS + 1)[:, None], _DRAWS, stats.norm.cdf(truths - shift))
    chances = given @ weights / weights.sum()
    distance = (_DRAWS + 1) * np.sum(chances**2) - 1
    return stats.ncx2.sf(stats.chi2.isf(_LEVEL, _DRAWS), _DRAWS, np.multiply(replicates, distance))


def suspects(axes: Sequence[Sequence[Axes]]) -> None:
    """The problem set's four samplers, one to a column: unthinned above, and thinned below."""
    rng = np.random.default_rng(3)
    for column, (name, (shift, spread, correlation)) in enumerate(_SUSPECTS.items()):
        for row, thin in enumerate([1, 20]):
            lags = np.abs(np.subtract.outer(np.arange(_DRAWS), np.arange(_DRAWS)))
            root = np.linalg.cholesky(float(correlation) ** (thin * lags))
            draws = shift + spread * rng.standard_normal((1000, _DRAWS)) @ root.T
            ax = axes[row][column]
            ranks(ax, np.sum(draws < rng.standard_normal((1000, 1)), axis=1))
            ax.set(title=f"{name}, {'thinned' if row else 'unthinned'}", ylim=(0, 190))
            ax.label_outer()
