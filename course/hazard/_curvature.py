"""The hazard's second derivative, on which the bias of smoothing depends."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from course.core.results import Report, Result, axes_or_new, spread_rows
from course.core.types import Floats
from course.hazard._smoother import read_smoother

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Curvature(Result):
    """An estimate of α″(t).

    Attributes:
        grid: The times.
        curvature: The estimate at each, in units of 1/time³.
        bandwidth: The half-width used. Within it of an edge the estimate is held constant.
    """

    grid: Floats
    curvature: Floats
    bandwidth: float

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the curvature against time.

        Args:
            ax: The axes to draw on; by default new ones.

        Returns:
            The axes.
        """
        ax, order = axes_or_new(ax), np.argsort(self.grid)
        ax.plot(self.grid[order], self.curvature[order])
        ax.set(xlabel="time", ylabel="second derivative of the hazard")
        return ax

    def _report(self) -> Report:
        table = pd.DataFrame({"time": self.grid, "curvature": self.curvature})
        title = f"Curvature of the hazard: bandwidth {self.bandwidth:.4g}"
        return Report(title, spread_rows(table))


def curvature(
    time: Any,
    event: Any,
    entry: Any = None,
    *,
    bandwidth: float | None = None,
    support: tuple[float, float] | None = None,
    grid: Any = None,
    ties: str = "pooled",
) -> Curvature:
    """Estimate the hazard's second derivative with that of the triweight kernel.

    Args:
        time, event, entry, support, grid, ties: As for `smooth`.
        bandwidth: By default (R − L)·min(0.5, 0.7·D^(−1/7)) for D events, which is what the
            plug-in rule and the bias correction use.

    Returns:
        The estimate on the grid.

    Reference: Andersen, Borgan, Gill and Keiding, "Statistical Models Based on Counting
    Processes", section IV.2.
    """
    smoother = read_smoother(
        time, event, entry, kernel="triweight", boundary="both", support=support, ties=ties
    )
    times, pilot = smoother.read_grid(grid), smoother.curvature_bandwidth
    if bandwidth is not None:
        pilot = smoother.read_bandwidth(bandwidth)
    return Curvature(times, smoother.curvature(times, pilot), pilot)
