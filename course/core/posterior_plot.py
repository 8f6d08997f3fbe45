"""Trace plots and histograms of posterior draws."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from course.core.results import plain_label
from course.core.types import Floats

MAX_QUANTITIES = 24
_MAX_TRACE_POINTS = 2000


def traces_and_histograms(quantities: Mapping[str, Floats], ax: Any) -> Figure:
    """Draw on ``ax`` (one or two axes per quantity) or on a new figure."""
    rows = len(quantities)
    if not 1 <= rows <= MAX_QUANTITIES:
        raise ValueError(
            f"One figure holds 1 to {MAX_QUANTITIES} quantities, not {rows}. Choose with names=."
        )
    if ax is None:
        ax = plt.subplots(
            rows, 2, figsize=(8.5, 0.6 + 1.5 * rows), width_ratios=[2, 1], layout="constrained"
        )[1]
    axes = np.ravel(ax)
    if len(axes) not in (rows, 2 * rows):
        raise ValueError(f"ax must hold {rows} or {2 * rows} axes, not {len(axes)}.")
    for (name, draws), row in zip(quantities.items(), axes.reshape(rows, -1), strict=True):
        if len(row) == 2:
            _trace(row[0], draws, plain_label(name))
        _histogram(row[-1], draws, plain_label(name))
    return axes[0].figure


def _trace(ax: Axes, draws: Floats, name: str) -> None:
    shown = np.arange(0, draws.shape[1], -(-draws.shape[1] // _MAX_TRACE_POINTS))
    ax.plot(shown, draws[:, shown].T, linewidth=0.6, alpha=0.8)
    ax.set(xlabel="draw", ylabel=name)


def _histogram(ax: Axes, draws: Floats, name: str) -> None:
    finite = draws[np.isfinite(draws)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 0.0)
    if high - low <= 1e-12 * abs(high):  # a stuck chain leaves no room for the bins
        margin = 0.05 * abs(high) or 0.5
        low, high = low - margin, high + margin
    edges = np.linspace(low, high, 41)
    for index, chain in enumerate(draws):
        counts = np.histogram(chain[np.isfinite(chain)], edges)[0]
        ax.stairs(counts / (len(chain) * np.diff(edges)), edges, color=f"C{index}")
    ax.set(xlabel=name, ylabel="density")
    ax.locator_params(axis="x", nbins=4)
