"""Figures of lesson 01."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from course.core.types import Floats
from course.markov import MarkovChain
from course.notebook.style import BLUE, GREEN, GREY, INK, ORANGE, PINK, RED, plain_ticks

__all__ = [
    "audits",
    "column_by_step",
    "distances",
    "matrix",
    "move",
    "path",
    "probability_by_step",
    "running_share",
    "shares",
]

_LONGEST_LINE = 400
_STATE_COLOURS = (BLUE, ORANGE, GREEN, RED, PINK)  # the hues of `MarkovChain.plot`, in its order


def matrix(ax: Axes, P: Floats) -> None:
    """A transition matrix as shaded, numbered cells."""
    states = np.arange(len(P))
    ax.pcolormesh(states, states, P, cmap="Blues", vmin=0, vmax=0.9, edgecolors="white")
    for (i, j), value in np.ndenumerate(P):
        colour = "white" if value > 0.55 else INK
        ax.text(j, i, f"{value:.2f}", ha="center", va="center", color=colour)
    ax.set(xticks=states, yticks=states, xlabel="to state", ylabel="from state")
    ax.set_ylim(len(P) - 0.5, -0.5)


def move(ax: Axes, P: Floats, *, state: int, u: float) -> None:
    """Each row of P as pieces of the unit interval, with the number u marked on one row."""
    rows, columns = np.nonzero(P)
    widths, ends = P[rows, columns], P.cumsum(axis=1)[rows, columns]
    colours = [(_colour(j), 0.55 if i == state else 0.12) for i, j in np.argwhere(P)]
    ax.barh(rows, widths, 0.62, ends - widths, color=colours, edgecolor="white")
    for j in np.flatnonzero(P[state]):
        middle = P[state, :j].sum() + P[state, j] / 2
        ax.text(middle, state, f"to {j}", ha="center", va="center", size=9, color=INK)
    ax.plot(u, state - 0.42, "v", color=INK, markersize=9, clip_on=False)
    ax.set(xlabel="uniform number u", ylabel="current state", xlim=(0, 1), yticks=range(len(P)))
    ax.set_ylim(len(P) - 0.5, -0.7)


def path(ax: Axes, visits: ArrayLike, *, states: int | None = None) -> None:
    """The state against time; a long path as one tick per visit."""
    visits = np.asarray(visits)
    if len(visits) <= _LONGEST_LINE:
        ax.plot(visits, drawstyle="steps-post", linewidth=1.2)
    else:
        ax.plot(visits, "|", markersize=14, markeredgewidth=0.4)
    count = states or visits.max() + 1
    ax.set(xlabel="step", ylabel="state", yticks=range(count), ylim=(-0.4, count - 0.6))


def shares(ax: Axes, series: Mapping[str, ArrayLike], *, top: float | None = None) -> None:
    """Distributions over the states, as bars side by side."""
    width = 0.8 / len(series)
    for index, (label, values) in enumerate(series.items()):
        states = np.arange(np.size(values))
        ax.bar(states + (index + 0.5) * width - 0.4, values, width, label=label)
    tallest = max(np.asarray(values).max() for values in series.values())
    ax.set(xlabel="state", ylabel="share of time", xticks=states, ylim=(0, top or 1.3 * tallest))
    ax.legend(loc="upper center", ncols=2)


def column_by_step(ax: Axes, columns: Sequence[Floats], *, state: int, last: int) -> None:
    """The probability of one state after 0, 1, … steps, one curve per start."""
    for start, curve in enumerate(np.transpose(columns)):
        ax.plot(curve, markevery=[-1], **_from(start))
    ax.set(xlabel="steps k", ylabel=f"probability of state {state}")
    ax.set(xlim=(0, last + 1), ylim=(0, 1))
    ax.legend(loc="upper right")


def probability_by_step(ax: Axes, values: ArrayLike, *, state: int, limit: float) -> None:
    """One state's probability after 0, 1, … steps, against its stationary probability."""
    ax.plot(np.asarray(values), "o-", markersize=3.5, linewidth=0.8)
    _stationary_line(ax, limit)
    ax.set(xlabel="steps k", ylabel=f"probability of state {state}", ylim=(-0.03, 1.03))
    ax.locator_params(axis="x", nbins=5, integer=True)


def running_share(ax: Axes, hits: ArrayLike, *, limit: float, label: str) -> None:
    """The share of true values among the first n, on a logarithmic axis of n."""
    totals = np.cumsum(np.asarray(hits))
    n = np.unique(np.geomspace(1, len(totals), 400).round().astype(int))
    ax.plot(n, totals[n - 1] / n, color=BLUE)
    _stationary_line(ax, limit)
    ax.set(xscale="log", xlabel="steps n (logarithmic scale)", ylabel=label, ylim=(-0.03, 1.03))
    plain_ticks(ax.xaxis, 10 ** np.arange(len(str(len(totals)))))


def distances(ax: Axes, curves: Sequence[Floats], *, rate: float) -> None:
    """Distance to equilibrium from each start, beside ``rate`` to the power k."""
    for start, curve in enumerate(curves):
        ax.semilogy(curve, markevery=5, ms=4, **_from(start))
    steps = np.arange(len(curves[0]))
    ax.semilogy(rate**steps, "--", color=GREY, label=f"${rate:.2f}^k$")
    ax.set(xlabel="steps k", ylabel="total variation distance")
    ax.legend(loc="lower left", ncols=2)


def _colour(state: int) -> str:
    return _STATE_COLOURS[state % len(_STATE_COLOURS)]


def _from(start: int) -> dict[str, Any]:
    return {"color": _colour(start), "marker": "osD^v"[start % 5], "label": f"from {start}"}


def _stationary_line(ax: Axes, limit: float) -> None:
    ax.axhline(limit, color=ORANGE, linestyle="--", label="stationary probability")
    ax.set_yticks([0, 0.5, 1])  # tick labels are most of the cost of a redraw
    ax.legend(loc="upper right")


def audits(axes: Any) -> str:
    """The problem set's three reports, on 2 × 3 axes. They are made here to keep their secrets."""
    weights = [
        [[0, 3, 0, 2], [1, 0, 1, 0], [0, 2, 0, 3], [3, 0, 2, 0]],
        [[60, 38, 1, 1], [58, 40, 1, 1], [1, 1, 50, 48], [1, 1, 48, 50]],
        [[4e8, 6e8, 1, 1], [4e8, 6e8, 1, 1], [1, 1, 5e8, 5e8], [1, 1, 5e8, 5e8]],
    ]
    rng, lengths, lines = np.random.default_rng(2), [2, 10, 50, 250, 1000], []
    for name, table, (above, below) in zip("ABC", np.array(weights), axes.T, strict=True):
        chain = MarkovChain(table / table.sum(axis=1, keepdims=True))
        first, second = (chain.simulate(99_999, start=start, seed=rng) for start in (0, 3))
        batches = [(first == 0).reshape(-1, length).mean(axis=1) for length in lengths]
        errors = [means.std(ddof=1) / np.sqrt(len(means)) for means in batches]
        lines.append(
            f"{name} reports {np.mean(first == 0):.3f}, standard error {errors[1]:.4f}. "
            f"The path from state 3 gives {np.mean(second == 0):.3f}."
        )
        above.plot(first[:17], "o-", color=BLUE, linewidth=1, markersize=4, label="from 0")
        above.plot(second[:17], "s", color=ORANGE, markersize=4, fillstyle="none", label="from 3")
        above.set(title=name, xlabel="step", ylabel="state", yticks=range(4), ylim=(-0.3, 4))
        above.legend(loc="upper center", ncols=2, borderaxespad=0)
        below.plot(lengths, errors, "o-", color=BLUE)
        below.axvline(10, color=GREY, linestyle="--")
        below.set(xscale="log", xlabel="batch length (steps)", ylabel="standard error")
        below.set_ylim(0, 0.008)
        plain_ticks(below.xaxis, lengths)
    return "\n".join(lines)
