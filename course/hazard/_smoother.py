"""A sample, a support and a kernel: all that is needed to evaluate at any bandwidth."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from course.core import checks
from course.core.running import run_chains
from course.core.types import Floats
from course.hazard import _families, _kernels
from course.hazard._options import plain_times
from course.hazard._sample import Sample, read_sample
from course.hazard._support import Support, choose_support

GRID_POINTS = 201
MAX_GRID_POINTS = 10_000_000
_MAX_DIRECT_TERMS = 10**11
_TERMS_PER_BLOCK = 10**7
_POINTS_PER_BLOCK = 50_000


@dataclass(frozen=True)
class Smoother:
    """With ``rescaled``, the weights are made to sum to one over the lattice of coarse times."""

    sample: Sample
    support: Support
    shape: _kernels.Shape
    rescaled: bool = False

    def estimate(self, grid: Floats, b: float | Floats) -> Floats:
        """The estimate, unclipped, on a sorted grid."""
        sums = self._sums(self.sample.times, self.sample.increments, 1, grid, b)
        return sums / self._mass(grid, b)

    def variance(self, grid: Floats, b: float | Floats) -> Floats:
        sums = self._sums(self.sample.times, self.sample.variances, 2, grid, b)
        return np.maximum(sums, 0.0) / self._mass(grid, b) ** 2

    @property
    def constants(self) -> tuple[float, float]:
        """The kernel's second moment and roughness, away from the edges."""
        return _families.kernel_constants(_families.FAMILIES[self.shape.family])

    @property
    def curvature_bandwidth(self) -> float:
        """Of order D^(−1/7): at the main estimate's D^(−1/5), the curvature would not converge."""
        span = self.support.span
        pilot = 0.7 * span * float(self.sample.events.sum()) ** (-1 / 7)
        # A second derivative needs several recorded values on each side.
        return min(max(pilot, 5 * (self.support.step or 0.0)), span / 2)

    def curvature(self, grid: Floats, pilot: float) -> Floats:
        times, increments = self.sample.times, self.sample.increments
        centres = self.centres(grid, pilot)
        return self._directly(
            lambda part: _kernels.curvature_sums(times, increments, centres[part], pilot), len(grid)
        )

    def corrected(self, grid: Floats, b: float | Floats) -> tuple[Floats, Floats]:
        """The estimate less its estimated bias, and the variance of that difference."""
        pilot, widths = self.curvature_bandwidth, np.full(len(grid), b, dtype=np.float64)
        centres = self.centres(grid, pilot)

        def sums(times: Floats, w: Floats, v: Floats) -> Floats:
            return self._directly(
                lambda part: _kernels.corrected_sums(
                    times, w, v, self.shape, grid[part], widths[part], centres[part], pilot
                ),
                len(grid),
            )

        both = sums(self.sample.times, self.sample.increments, self.sample.variances)
        mass: float | Floats = 1.0
        if self.rescaled:
            lattice, steps = self._unit_hazard()
            mass = sums(lattice, steps, steps)[:, 0]
        return both[:, 0] / mass, both[:, 1] / mass**2

    def centres(self, grid: Floats, pilot: float) -> Floats:
        """Where the curvature is measured for each time: no nearer an edge than its bandwidth."""
        return np.clip(grid, self.support.left + pilot, self.support.right - pilot)

    def weights(self, grid: Floats, b: Floats, times: Floats, *, corrected: bool) -> Floats:
        """The weights, before any rescaling, of a row of times for each grid point."""
        pilot = self.curvature_bandwidth if corrected else 0.0
        return _kernels.event_weights(times, self.shape, grid, b, self.centres(grid, pilot), pilot)

    def at_risk(self, grid: Floats) -> Floats:
        """Y(t) on a grid from L, whichever way a point that falls on an exit was rounded."""
        slack = 1e-11 * self.support.span + 4 * np.spacing(abs(self.support.right))
        counts = self.sample.at_risk(grid - slack)
        counts[0] = max(counts[0], self.sample.at_risk_after(grid[:1])[0])  # those entering at L
        return counts.astype(np.float64)

    def read_bandwidth(self, bandwidth: Any) -> float:
        """The user's own bandwidth, if it suits the support."""
        b, support = checks.positive("bandwidth", plain_times("bandwidth", bandwidth)), self.support
        if np.isfinite(self.shape.right):
            widest, why = support.span / 2, "half its length, when both edges are corrected"
        elif np.isfinite(self.shape.left):
            widest, why = support.span, "its length, when one edge is corrected"
        else:
            widest, why = 1e6 * support.span, "a million times its length"
        if b > widest * (1 + 1e-12) + self.sample.slack:
            raise ValueError(
                f"bandwidth={b:g} is too wide for the support ({support.left:g}, "
                f"{support.right:g}). Use at most {widest:g} ({why}), or pass a wider support."
            )
        if b < 1e-12 * support.span:
            raise ValueError(
                f"bandwidth={b:g} is too narrow for a support of length {support.span:g}. "
                "Give it in the same unit as time."
            )
        return b

    def read_grid(self, grid: Any) -> Floats:
        """The user's times, in the user's order, or the default."""
        left, right = self.support.left, self.support.right
        if grid is None:
            return np.linspace(max(left, 0.0), right, GRID_POINTS)
        grid = plain_times("grid", grid)
        if np.isscalar(grid):
            raise ValueError(
                f"grid must list times, not be the single value {grid!r}. Pass [t] for one time, "
                "or numpy.linspace(first, last, count)."
            )
        times = checks.vector("grid", grid)
        checks.count("The length of grid", len(times), maximum=MAX_GRID_POINTS)
        slack = 1e-12 * self.support.span + self.sample.slack
        if (beyond := (times < self.shape.left - slack) | (times > self.shape.right + slack)).any():
            raise ValueError(
                f"grid has {times[beyond][0]:g}, beyond a corrected edge of the support "
                f"({left:g}, {right:g}). Keep the grid inside it, or pass a wider support."
            )
        return times

    def _sums(
        self, times: Floats, weights: Floats, power: int, grid: Floats, b: float | Floats
    ) -> Floats:
        widths = np.full(len(grid), b, dtype=np.float64)
        cells = _kernels.into_cells(times, weights, float(widths.min()), self.shape.family, power)
        return in_blocks(
            lambda part: _kernels.window_sums(cells, self.shape, power, grid[part], widths[part]),
            len(grid),
            _POINTS_PER_BLOCK,
        )

    def _unit_hazard(self) -> tuple[Floats, Floats]:
        lattice = self.support.lattice()
        return lattice, np.full(len(lattice), self.support.step, dtype=np.float64)

    def _mass(self, grid: Floats, b: float | Floats) -> float | Floats:
        return self._sums(*self._unit_hazard(), 1, grid, b) if self.rescaled else 1.0

    def _directly(self, work: Callable[[slice], Floats], points: int) -> Floats:
        events = len(self.sample.times)
        if points * events > _MAX_DIRECT_TERMS:
            raise ValueError(
                f"The curvature at {points:,} times from {events:,} events would take too long. "
                f"Use a grid of at most {_MAX_DIRECT_TERMS // events:,} times."
            )
        return in_blocks(work, points, max(1, _TERMS_PER_BLOCK // events))


def read_smoother(
    time: Any, event: Any, entry: Any, *, kernel: Any, boundary: Any, support: Any, ties: Any
) -> Smoother:
    """Check the arguments that every smoothing function shares."""
    family = _families.read_family(kernel)
    boundary = checks.option("boundary", boundary, ("none", "left", "both"))
    sample = read_sample(time, event, entry, ties)
    ends = choose_support(sample, support)
    left = -np.inf if boundary == "none" else ends.left
    right = ends.right if boundary == "both" else np.inf
    return Smoother(sample, ends, _kernels.Shape(family, left, right, sample.slack))


def in_blocks(work: Callable[[slice], Floats], points: int, block: int) -> Floats:
    if points <= block:
        return work(slice(None))
    parts: list[Floats] = []

    def advance(first: int, last: int) -> None:
        parts.extend(work(slice(k * block, (k + 1) * block)) for k in range(first, last))

    run_chains([advance], -(-points // block), workers=1, label="Smoothing")
    return np.concatenate(parts)
