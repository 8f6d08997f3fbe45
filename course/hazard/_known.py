"""A hazard that is known: data simulated from it, and what theory says about smoothing them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from course.core import checks, streams
from course.core.results import Report, Result, axes_or_new
from course.core.types import Floats, Seed
from course.hazard._kernels import kernel_constants
from course.hazard._sample import plain_times
from course.hazard._setting import check_span, read_interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_SUBJECTS = 20_000_000
_FIRST_CELLS = 16  # too few to follow the shape of a hazard
_GRID_POINTS = 401
_CELLS = 8192
_MESH = np.linspace(0.0, 1.0, 2 * _CELLS + 1)
_MAX_RATE = 1e100

Hazard = Callable[[Floats], Any]


def simulate(
    hazard: Hazard, n: int, *, follow_up: float, censoring_rate: float = 0.0, seed: Seed = None
) -> pd.DataFrame:
    """Simulate censored survival times, by inverting the cumulative hazard.

    Args:
        hazard: A function from an array of times to the hazard at each. It is tabulated at 8,192
            times, closer together near zero, where it may be infinite if it is integrable.
        n: The number of subjects.
        follow_up: When the study ends, and all who remain are censored.
        censoring_rate: The constant hazard of dropping out before then.
        seed: A whole number or a generator.

    Returns:
        A table with the columns ``time`` and ``event`` (1, or 0 if censored).

    Reference: Bender, Augustin and Blettner, "Generating Survival Times to Simulate Cox
    Proportional Hazards Models".

    Example:
        >>> from course import hazard
        >>> trial = hazard.simulate(lambda t: 0.1, 2000, follow_up=5, seed=1)
        >>> print(round(float(trial["event"].mean()), 1))  # 1 − exp(−0.5) = 0.39
        0.4
    """
    n = checks.count("n", n, maximum=MAX_SUBJECTS)
    end = checks.positive("follow_up", plain_times("follow_up", follow_up))
    rate = _read_rate(censoring_rate)
    rng = streams.generator(seed)
    times, cumulative = _tabulate_cumulative(hazard, end)
    if cumulative[_FIRST_CELLS] > 0.1:
        raise ValueError(
            f"So many events fall before time {times[_FIRST_CELLS]:.2g} that the hazard cannot be "
            f"followed up to follow_up={end:g}. Shorten that, and check that the hazard has a "
            "finite integral near zero."
        )
    death = np.interp(rng.standard_exponential(n), cumulative, times, right=np.inf)
    with np.errstate(over="ignore"):  # at a tiny rate, nobody leaves
        leaving = np.minimum(rng.standard_exponential(n) / rate, end) if rate else end
    event = (death <= leaving).astype(np.int64)
    return pd.DataFrame({"time": np.minimum(death, leaving), "event": event})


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

        Example:
            >>> from course import hazard
            >>> theory = hazard.asymptotics(lambda t: 3 * t**2, 500, support=(0, 1))
            >>> print(theory.bias(0.2)[200].round(3))
            0.024
        """
        return self._read(bandwidth) ** 2 * self._k2 * self.curvature / 2

    def variance(self, bandwidth: float) -> Floats:
        """The leading term of the variance.

        Args:
            bandwidth: The window's half-width, b.

        Returns:
            α∫K²/(nyb) on the grid.

        Example:
            >>> from course import hazard
            >>> theory = hazard.asymptotics(lambda t: 3 * t**2, 500, support=(0, 1))
            >>> print(theory.variance(0.2)[200].round(4))
            0.0051
        """
        return self._roughness * self.hazard / (self.at_risk * self._read(bandwidth))

    def mise(self, bandwidth: float) -> float:
        """The mean integrated squared error.

        Args:
            bandwidth: The window's half-width, b.

        Returns:
            The integral over the support of the squared bias plus the variance.

        Example:
            >>> from course import hazard
            >>> theory = hazard.asymptotics(lambda t: 3 * t**2, 500, support=(0, 1))
            >>> print(round(theory.mise(0.2), 4))
            0.0109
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

        Example:
            >>> from course import hazard
            >>> theory = hazard.asymptotics(lambda t: 3 * t**2, 500, support=(0, 1))
            >>> print(theory.plot().get_ylabel())
            integrated squared error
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
        from scipy.integrate import simpson  # slow to import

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
        hazard: A function from an array of times to the hazard at each. It must be twice
            differentiable on the support.
        n: The number of subjects.
        support: The interval over which the error is integrated.
        censoring_rate: The constant hazard of dropping out.
        kernel: ``"uniform"``, ``"epanechnikov"``, ``"biweight"`` or ``"triweight"``.

    Returns:
        The error's leading terms, as functions of the bandwidth.

    Reference: Andersen, Borgan, Gill and Keiding, "Statistical Models Based on Counting
    Processes", section IV.2.

    Example:
        >>> from course import hazard
        >>> theory = hazard.asymptotics(lambda t: 3 * t**2, 500, support=(0, 1))
        >>> print(round(theory.best_bandwidth, 2))
        0.27
    """
    n, rate = checks.count("n", n), _read_rate(censoring_rate)
    (left, right), (k2, roughness) = read_interval(support), kernel_constants(kernel)
    if left < 0:
        raise ValueError(f"support must start at zero or later, not at {left:g}.")
    check_span(right - left)
    grid = np.linspace(left, right, _GRID_POINTS)
    values = _evaluate(hazard, grid)
    times, cumulative = _tabulate_cumulative(hazard, right)
    exponent = np.interp(grid, times, cumulative) + rate * grid
    if exponent[-1] > 200:
        raise ValueError(f"Nobody would be left at risk at {right:g}. End the support earlier.")
    curvature = _second_derivative(hazard, grid)
    return Asymptotics(grid, values, curvature, n * np.exp(-exponent), k2, roughness)


def _second_derivative(hazard: Hazard, grid: Floats) -> Floats:
    """By central differences that stay inside the support."""
    step = (grid[-1] - grid[0]) / 10_000
    centres = np.clip(grid, grid[0] + step, grid[-1] - step)
    before, here, after = (_evaluate(hazard, centres + k * step) for k in (-1, 0, 1))
    difference = before - 2 * here + after
    return np.where(np.abs(difference) > 1e-14 * here.max(), difference, 0.0) / step**2


def _read_rate(censoring_rate: Any) -> float:
    rate = checks.number("censoring_rate", censoring_rate)
    if rate < 0:
        raise ValueError(f"censoring_rate must be zero or more, not {rate:g}.")
    if rate > _MAX_RATE:
        raise ValueError(f"censoring_rate is {rate:g}. Use another unit of time.")
    return rate


def _evaluate(hazard: Hazard, t: Floats) -> Floats:
    if not callable(hazard):
        raise ValueError(f"hazard must be a function, such as lambda t: 3 * t**2, not {hazard!r}.")
    try:
        with np.errstate(all="ignore"):
            returned = hazard(t.copy())
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"hazard failed on an array of times ({error}). Write it with NumPy's functions, "
            "and with numpy.where in place of if."
        ) from error
    values = checks.floats("The value of hazard", returned)
    if values.shape not in ((), t.shape):
        raise ValueError(f"hazard must return one value per time, not the shape {values.shape}.")
    values = np.full(t.shape, values)
    if (bad := ~(np.isfinite(values) & (values >= 0))).any():
        raise ValueError(
            f"hazard must be finite and not negative, but is {values[bad][0]:g} at time "
            f"{t[bad][0]:g}. Correct the function, or keep to times where it is valid."
        )
    return values


def _tabulate_cumulative(hazard: Hazard, end: float) -> tuple[Floats, Floats]:
    """The midpoint rule in u, where t = end·u⁴: that tames a hazard that is infinite at zero."""
    edges, middles = _MESH[::2], _MESH[1::2]
    cubes = middles * middles * middles
    values = _evaluate(hazard, end * cubes * middles)
    with np.errstate(over="ignore"):  # an infinite total only means that nobody is left
        cumulative = (values * 4 * cubes * (end / _CELLS)).cumsum()
    return end * (edges * edges) ** 2, np.concatenate([[0.0], cumulative])
