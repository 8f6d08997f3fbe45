"""What large-sample theory says about smoothing data from a known hazard."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.integrate import simpson

from course.core import checks
from course.core.results import Report, Result, axes_or_new
from course.core.types import Floats
from course.hazard._families import kernel_constants
from course.hazard._known import Hazard, evaluate, read_rate, tabulate_cumulative
from course.hazard._options import check_span, plain_times, read_interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_GRID_POINTS = 401


@dataclass(frozen=True, eq=False, repr=False)
class Asymptotics(Result):
    """The leading terms of the kernel estimator's error, away from the edges of the data.

    Attributes:
        grid: 401 times across the support.
        hazard: α on the grid.
        curvature: α″ on the grid.
        at_risk: The expected number at risk, n·y, on the grid.
        best_bandwidth: The minimiser of `mise`; infinite if the hazard is a straight line.
    """

    grid: Floats
    hazard: Floats
    curvature: Floats
    at_risk: Floats
    _k2: float
    _roughness: float

    def bias(self, bandwidth: float) -> Floats:
        """The leading term of the bias.

        Args:
            bandwidth: The window's half-width, b.

        Returns:
            ½b²k₂α″ on the grid.
        """
        return self._read(bandwidth) ** 2 * self._k2 * self.curvature / 2

    def variance(self, bandwidth: float) -> Floats:
        """The leading term of the variance.

        Args:
            bandwidth: The window's half-width, b.

        Returns:
            α∫K²/(nyb) on the grid.
        """
        return self._roughness * self.hazard / (self.at_risk * self._read(bandwidth))

    def mise(self, bandwidth: float) -> float:
        """The mean integrated squared error.

        Args:
            bandwidth: The window's half-width, b.

        Returns:
            The integral over the support of the squared bias plus the variance.
        """
        return sum(self._parts(bandwidth))

    @property
    def best_bandwidth(self) -> float:
        span = float(self.grid[-1] - self.grid[0])
        squared_bias, variance = self._parts(span)
        return span * (variance / (4 * squared_bias)) ** 0.2 if squared_bias else np.inf

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the MISE and its two parts against the bandwidth.

        Args:
            ax: The axes to draw on; by default new ones.

        Returns:
            The axes.
        """
        ax, widths = axes_or_new(ax), self._reference_width() * np.linspace(0.25, 2, 71)
        squared_bias, variance = np.transpose([self._parts(b) for b in widths])
        ax.plot(widths, squared_bias + variance, label="MISE")
        ax.plot(widths, squared_bias, "--", label="squared bias")
        ax.plot(widths, variance, ":", label="variance")
        ax.set(xlabel="bandwidth", ylabel="integrated squared error")
        ax.legend(loc="upper center")
        return ax

    def _read(self, bandwidth: float) -> float:
        b = checks.positive("bandwidth", plain_times("bandwidth", bandwidth))
        if not 1e-12 < b / (self.grid[-1] - self.grid[0]) < 1e12:
            raise ValueError(f"bandwidth={b:g} is out of scale. Give it in the support's unit.")
        return b

    def _reference_width(self) -> float:
        best = self.best_bandwidth
        return best if np.isfinite(best) else float(self.grid[-1] - self.grid[0]) / 2

    def _parts(self, b: float) -> tuple[float, float]:
        squared_bias, variance = simpson([self.bias(b) ** 2, self.variance(b)], x=self.grid)
        return float(squared_bias), float(variance)

    def _report(self) -> Report:
        widths = self._reference_width() * np.array([0.5, 1.0, 2.0])
        rows = [(b, *self._parts(b), self.mise(b)) for b in widths]
        table = pd.DataFrame(rows, columns=["bandwidth", "squared bias", "variance", "MISE"])
        return Report(f"Asymptotic error: best bandwidth {self.best_bandwidth:.4g}", table)


def asymptotics(
    hazard: Hazard,
    n: int,
    *,
    support: tuple[float, float],
    censoring_rate: float = 0.0,
    kernel: str = "epanechnikov",
) -> Asymptotics:
    """Work out the large-sample bias, variance, MISE and best bandwidth for a known hazard.

    Args:
        hazard, n, censoring_rate: As for `simulate`. The hazard must be twice differentiable on
            the support.
        support: The interval over which the error is integrated.
        kernel: As for `smooth`.

    Returns:
        The error's leading terms, as functions of the bandwidth.

    Reference: Andersen, Borgan, Gill and Keiding, "Statistical Models Based on Counting
    Processes", section IV.2.
    """
    n, rate = checks.count("n", n), read_rate(censoring_rate)
    (left, right), (k2, roughness) = read_interval(support), kernel_constants(kernel)
    if left < 0:
        raise ValueError(f"support must start at zero or later, not at {left:g}.")
    check_span(right - left)
    grid = np.linspace(left, right, _GRID_POINTS)
    values = evaluate(hazard, grid)
    times, cumulative = tabulate_cumulative(hazard, right)
    exponent = np.interp(grid, times, cumulative) + rate * grid
    if exponent[-1] > 200:
        raise ValueError(f"Nobody would be left at risk at {right:g}. End the support earlier.")
    curvature = _second_derivative(hazard, grid)
    return Asymptotics(grid, values, curvature, n * np.exp(-exponent), k2, roughness)


def _second_derivative(hazard: Hazard, grid: Floats) -> Floats:
    """By central differences that stay inside the support."""
    step = (grid[-1] - grid[0]) / 10_000
    centres = np.clip(grid, grid[0] + step, grid[-1] - step)
    before, here, after = (evaluate(hazard, centres + k * step) for k in (-1, 0, 1))
    difference = before - 2 * here + after
    return np.where(np.abs(difference) > 1e-14 * here.max(), difference, 0.0) / step**2
