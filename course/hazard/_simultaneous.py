"""A band for the whole curve at once, from the tube formula.

The standardised error at t is a sum over events with a weight vector of length one. As t crosses
the support that vector traces a path on a sphere, and the path's length bounds the chance that the
error is large anywhere. See Sun and Loader, "Simultaneous Confidence Bands for Linear Regression
and Smoothing".
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from course.core import intervals
from course.core.types import Floats
from course.hazard._setting import Setting, in_blocks

_PATH_CELLS = 400
_STEPS_PER_BANDWIDTH = 20
_ACROSS = np.linspace(-1, 1, 85)
_MARGIN = 1 + 1 / _STEPS_PER_BANDWIDTH  # takes in the next step's window, on whole cells


def critical_value(length: float, level: float) -> float:
    """The c at which 2(1 − Φ(c)) + (ℓ/π) exp(−c²/2) = 1 − level, for a path of length ℓ."""
    from scipy.optimize import brentq  # slow to import

    pointwise = intervals.reach(level)

    def excess(c: float) -> float:
        return float(2 * ndtr(-c) + length / np.pi * np.exp(-(c**2) / 2) - (1 - level))

    return float(brentq(excess, pointwise, 40.0)) if excess(pointwise) > 0 else pointwise


@dataclass(frozen=True)
class Tube:
    """``bandwidth`` gives b at any times."""

    setting: Setting
    bandwidth: Callable[[Floats], float | Floats]
    corrected: bool

    def limits(
        self, grid: Floats, estimate: Floats, variance: Floats, level: float
    ) -> tuple[Floats, Floats]:
        """The band about an unclipped estimate."""
        support = self.setting.support
        length = self.length(min(support.left, grid.min()), max(support.right, grid.max()))
        c = critical_value(length, level)
        growth = in_blocks(lambda part: self.growth(grid[part]), len(grid), 2 * len(_ACROSS))
        # In an empty window the correction alone makes an estimate, with next to no variance. So
        # allow at least the variance that a level hazard of the estimate's height would give.
        variance = np.maximum(variance, growth * estimate)
        # Too few events lower the estimate and its variance together, so ± c·se would mostly
        # miss from below. The upper limit takes the variance that a hazard at that limit would
        # give: it solves (limit − estimate)² = c²·(variance + growth·(limit − estimate)).
        half = c**2 * growth / 2
        upper = np.maximum(estimate, 0.0) + half + np.sqrt(c**2 * variance + half**2)
        return np.maximum(estimate - c * np.sqrt(variance), 0.0), upper

    def growth(self, grid: Floats) -> Floats:
        """The variance that each unit of hazard adds: ∫ weight² / Y."""
        times, noise = self._quadrature(grid)
        return (self._weights(grid, times) ** 2 * noise).sum(axis=1)

    def length(self, start: float, end: float) -> float:
        """The path's length in radians, taking the hazard as level within each window."""
        cell = (end - start) / _PATH_CELLS
        here = start + cell * np.arange(_PATH_CELLS, dtype=np.float64)
        step = np.minimum(cell, self._widths(here) / _STEPS_PER_BANDWIDTH)
        times, noise = self._quadrature(here)
        ends = [self._weights(t, times) * np.sqrt(noise) for t in (here, here + step)]
        first, second = (end / np.linalg.norm(end, axis=1, keepdims=True) for end in ends)
        angles = 2 * np.arcsin(np.linalg.norm(second - first, axis=1) / 2)
        return float((angles * cell / step).sum())

    def _widths(self, grid: Floats) -> Floats:
        return np.full(len(grid), self.bandwidth(grid), dtype=np.float64)

    def _weights(self, grid: Floats, times: Floats) -> Floats:
        return self.setting.weights(grid, self._widths(grid), times, self.corrected)

    def _quadrature(self, grid: Floats) -> tuple[Floats, Floats]:
        """For each grid point a row of times across its windows, and ds / Y at each."""
        setting = self.setting
        edges = grid[:, None] + _MARGIN * self._widths(grid)[:, None] * _ACROSS
        if self.corrected:
            pilot = setting.pilot
            wider = setting.centres(grid, pilot)[:, None] + pilot * _ACROSS
            edges = np.sort(np.hstack([edges, wider]))
        edges = np.clip(edges, setting.shape.left, setting.shape.right)
        times = (edges[:, 1:] + edges[:, :-1]) / 2
        return times, np.diff(edges) / np.maximum(setting.sample.at_risk(times), 1)
