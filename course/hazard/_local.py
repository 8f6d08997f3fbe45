"""Müller and Wang's bandwidth that varies with time."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from course.core.types import Floats
from course.hazard import _kernels
from course.hazard._bandwidths import CrossValidation
from course.hazard._sample import Sample
from course.hazard._smoother import Smoother

_POINTS = 51
_TABLE_POINTS = 501
_CONVINCING_GAIN = (2.0, 4.0)
_LOG_SHAPES = (-3.0, 4.0)  # Weibull shapes from 0.05 to 55


@dataclass(frozen=True)
class LocalChoice:
    """The best candidate at each of a few points, and how to average them.

    ``caution`` runs from 0, for their arithmetic mean, to 1, for their harmonic mean.
    """

    points: Floats
    chosen: Floats
    spread: float
    caution: float
    family: int

    def at(self, grid: Floats) -> Floats:
        """b(t) on a sorted grid. The symmetric kernel keeps it within the candidates' range."""
        t = np.clip(grid, self.points[0], self.points[-1])
        shape = _kernels.Shape(self.family, -np.inf, np.inf)

        def total(values: Floats) -> Floats:
            cells = _kernels.into_cells(self.points, values, self.spread, self.family, 1)
            return _kernels.window_sums(cells, shape, 1, t, np.full(len(t), self.spread))

        mass = total(np.ones(_POINTS))
        arithmetic, harmonic = total(self.chosen) / mass, mass / total(1 / self.chosen)
        average = arithmetic * (harmonic / arithmetic) ** self.caution
        return np.clip(average, self.chosen.min(), self.chosen.max())


def choose_locally(smoother: Smoother, start: CrossValidation, pilot: str) -> LocalChoice:
    """Minimise the mean squared error at each point, as if the pilot were the true hazard."""
    support, candidates = smoother.support, start.candidates
    table, points = support.points(_TABLE_POINTS), support.points(_POINTS)
    if pilot == "weibull":
        # A falling Weibull hazard is infinite at zero.
        curve = weibull_hazard(smoother.sample, np.maximum(table, (table[1] - table[0]) / 2))
    else:
        curve = np.maximum(smoother.estimate(table, start.bandwidth), 0.0)
    noise = curve / np.maximum(smoother.at_risk(table), 1.0)
    errors = _kernels.local_errors(curve, noise, smoother.shape, points, candidates)
    # A window in which the pilot is zero throughout scores zero, and tells us nothing.
    errors[errors <= 1e-20 * errors.max()] = np.inf
    chosen = np.where(np.isinf(errors).all(axis=1), candidates[-1], candidates[errors.argmin(1)])
    spread = min(2 * start.bandwidth, support.span / 2)
    return LocalChoice(points, chosen, spread, _caution(smoother, start), smoother.shape.family)


def _caution(smoother: Smoother, start: CrossValidation) -> float:
    """How clearly cross-validation sees features, from 0 to 1.

    On the flanks of a peak the curvature passes through zero and the best local bandwidth is
    huge. An arithmetic mean carries that on to the peak and flattens it; a harmonic mean does
    not, but chases noise if the hazard is featureless. So compare what the chosen bandwidth gains
    over the widest with its own variance term, which is the scale of a gain by chance.
    """
    sample, support = smoother.sample, smoother.support
    roughness = smoother.constants[1]
    cumulative = sample.increments[sample.between(support.left, support.right)].sum()
    gain = (start.scores[-1] - start.scores.min()) / (roughness * cumulative / start.bandwidth)
    return float(np.interp(gain, _CONVINCING_GAIN, (0.0, 1.0)))


def weibull_hazard(sample: Sample, t: Floats) -> Floats:
    """The maximum-likelihood Weibull hazard, allowing for censoring and delayed entry."""
    unit = sample.exits[-1]
    if unit == 0:
        raise ValueError('Every time is zero, so no Weibull can be fitted. Use pilot="kernel".')
    # An event at zero would make the likelihood unbounded: place it before the next exit.
    earliest = sample.exits[sample.exits.searchsorted(0.0, "right")] / 2
    exits = np.maximum(sample.exits, earliest) / unit
    entries = np.empty(0) if sample.entries is None else sample.entries / unit
    events = sample.events.sum()
    mean_log = (sample.events * np.log(np.maximum(sample.times, earliest) / unit)).sum() / events

    def exposure(shape: float) -> float:
        total = (exits**shape).sum()
        return float(max(total - (entries**shape).sum(), 1e-15 * total))

    def deviance(log_shape: float) -> float:  # per event, with the scale profiled out
        shape = np.exp(log_shape)
        return float(np.log(exposure(shape)) - log_shape - shape * mean_log)

    found = minimize_scalar(deviance, bounds=_LOG_SHAPES, method="bounded", options={"xatol": 1e-8})
    shape = np.exp(found.x)
    return events / exposure(shape) * shape / unit * np.minimum(t / unit, 1.0) ** (shape - 1)
