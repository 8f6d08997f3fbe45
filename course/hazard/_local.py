"""Müller and Wang's bandwidth that varies with time, narrowed where it would erase a feature."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from course.core import checks
from course.core.types import Floats
from course.hazard import _kernels
from course.hazard._bandwidths import CrossValidation
from course.hazard._misfit import Misfit, Scan, stretch
from course.hazard._sample import Sample
from course.hazard._setting import GRID_POINTS, Setting, in_blocks

_POINTS = 51
_TABLE_POINTS = 501
_CONVINCING_GAIN = (2.0, 4.0)
_LOG_SHAPES = (-3.0, 4.0)  # Weibull shapes from 0.05 to 55
_SIMPSON = np.array([1, *[4, 2] * 15, 4, 1]) / 96  # the rule's weights on an interval of length one
_MOST_ROUNDS = 30
_SHARE_OF_STRETCH = 0.75
_SHARE_IN_A_HEAP = 0.75


def mean_squared_error(setting: Setting, pilot: Floats, t: Floats, b: Floats) -> Floats:
    """MSE(t, b) if the pilot, tabulated across the support, were the truth.

    The result has a row for each t and a column for each b. The integrals run along a third axis.
    """
    table, family = setting.support.points(len(pilot)), setting.shape.family
    noise = pilot / np.maximum(setting.at_risk(table), 1.0)
    t, b = t[:, None, None], b[:, None]
    q, sign = _kernels.positions(setting.shape, t, b)
    z, dz = (1 + q) * np.linspace(0, 1, len(_SIMPSON)) - 1, (1 + q) * _SIMPSON
    K = _kernels.polynomial(family, q, *_kernels.last_factor(family, q), z)
    t, table = t - table[0], table - table[0]  # a distant origin would cost digits
    s = t - sign * b * z
    mean = (K * np.interp(s, table, pilot) * dz).sum(axis=2, keepdims=True)
    variance = (K**2 * np.interp(s, table, noise) * dz).sum(axis=2, keepdims=True) / b
    return np.asarray((mean - np.interp(t, table, pilot)) ** 2 + variance)[:, :, 0]


def choose_locally(setting: Setting, start: CrossValidation, pilot: str) -> "LocalBandwidth":
    """Make a pilot, keep the best candidate at each of a few times, smooth those, and narrow."""
    support, candidates = setting.support, start.candidates
    table, points = support.points(_TABLE_POINTS), support.points(_POINTS)
    if pilot == "weibull":
        # A falling Weibull hazard is infinite at zero.
        curve = weibull_hazard(setting.sample, np.maximum(table, (table[1] - table[0]) / 2))
    else:
        curve = np.maximum(setting.estimate(table, start.bandwidth), 0.0)
    errors = mean_squared_error(setting, curve, points, candidates)
    # A window in which the pilot is zero throughout scores zero, and tells us nothing.
    errors[errors <= 1e-20 * errors.max()] = np.inf
    chosen = np.where(np.isinf(errors).all(axis=1), candidates[-1], candidates[errors.argmin(1)])
    spread = min(2 * start.bandwidth, support.span / 2)
    local = LocalBandwidth(points, chosen, spread, _caution(setting, start), setting.shape.family)
    return _narrow(setting, local)


class Cap(NamedTuple):
    start: float
    end: float
    bandwidth: float


@dataclass(frozen=True)
class LocalBandwidth:
    """The best candidate at each of a few points, how to average them, and where to hold b down.

    ``caution`` runs from 0, for their arithmetic mean, to 1, for their harmonic mean.
    """

    points: Floats
    chosen: Floats
    spread: float
    caution: float
    family: int
    caps: tuple[Cap, ...] = ()

    def at(self, grid: Floats) -> Floats:
        """b(t). The symmetric kernel keeps it within the candidates' range."""
        t = np.clip(grid, self.points[0], self.points[-1])
        shape = _kernels.Shape(self.family, -np.inf, np.inf)
        columns = np.column_stack([np.ones(_POINTS), self.chosen, 1 / self.chosen])

        def totals(rows: slice) -> Floats:
            return _kernels.kernel_weights(shape, t[rows], self.spread, self.points) @ columns

        mass, total, reciprocals = in_blocks(totals, len(t), _POINTS).T
        arithmetic, harmonic = total / mass, mass / reciprocals
        b = arithmetic * (harmonic / arithmetic) ** self.caution
        b = np.clip(b, self.chosen.min(), self.chosen.max())
        # A cap rises with the distance, so that no window reaches deeper into its stretch.
        for start, end, bandwidth in self.caps:
            b = np.minimum(b, bandwidth + np.abs(grid - np.clip(grid, start, end)))
        return np.asarray(b)

    def edge_notes(self, candidates: Floats) -> tuple[str, ...]:
        smallest, largest = (int((self.chosen == candidates[end]).sum()) for end in (0, -1))
        if len(candidates) == 1 or smallest + largest <= _POINTS / 2:
            return ()
        return (
            f"Of {_POINTS} local bandwidths, most are at the edge of their range: "
            f"{smallest} at the smallest candidate and {largest} at the largest.",
        )

    def narrowing_notes(self) -> tuple[str, ...]:
        spans: list[list[float]] = []
        for start, end, _ in sorted(self.caps):
            if spans and start <= spans[-1][1]:
                spans[-1][1] = max(spans[-1][1], end)
            else:
                spans.append([start, end])
        if not spans:
            return ()
        places = checks.listing(f"from {stretch(*span)}" for span in spans)
        return (f"The bandwidth was narrowed {places}, where a wider one did not fit the events.",)


def _caution(setting: Setting, start: CrossValidation) -> float:
    """How clearly cross-validation sees features, from 0 to 1.

    On the flanks of a peak the curvature passes through zero and the best local bandwidth is
    huge. An arithmetic mean carries that on to the peak and flattens it; a harmonic mean does
    not, but chases noise if the hazard is featureless. So compare what the chosen bandwidth gains
    over the widest with its own variance term, which is the scale of a gain by chance.
    """
    sample, support = setting.sample, setting.support
    roughness = setting.constants[1]
    cumulative = sample.increments[sample.between(support.left, support.right)].sum()
    gain = (start.scores[-1] - start.scores.min()) / (roughness * cumulative / start.bandwidth)
    return float(np.interp(gain, _CONVINCING_GAIN, (0.0, 1.0)))


def _narrow(setting: Setting, choice: LocalBandwidth) -> LocalBandwidth:
    """Cap the bandwidth at the worst misfit and look again, until none is left that can be helped.

    Cross-validation judges the whole curve, and so overlooks a brief peak, however certain it is.
    Without a misfit nothing changes, so a smooth hazard pays only for the rare false alarm.
    """
    scan = Scan(setting.sample, setting.support)
    for _ in range(_MOST_ROUNDS):
        misfits = scan.misfits(setting.estimate(scan.points, choice.at(scan.points)))
        if any(heaps := [_is_heap(setting.sample, misfit) for misfit in misfits]):
            # Following heaps, or the dips between them, would draw a comb. A note reports them.
            pairs = zip(misfits, heaps, strict=True)
            misfits = [m for m, heap in pairs if not heap and m.observed > m.expected]
        cap = next(filter(None, (_cap(setting, choice, misfit) for misfit in misfits)), None)
        if cap is None:
            break
        choice = replace(choice, caps=(*choice.caps, cap))
    return choice


def _is_heap(sample: Sample, misfit: Misfit) -> bool:
    """Whether one recorded time, other than the first, holds most of an excess."""
    inside = sample.between(misfit.start, misfit.end)
    tallest = inside.start + int(sample.events[inside].argmax())
    if tallest == 0 or misfit.observed < misfit.expected:
        return False
    neighbours = np.delete(sample.events[tallest - 1 : tallest + 2], 1)
    rise = sample.events[tallest] - neighbours.mean()
    return bool(rise > _SHARE_IN_A_HEAP * (misfit.observed - misfit.expected))


def _cap(setting: Setting, choice: LocalBandwidth, misfit: Misfit) -> Cap | None:
    start, end = misfit.start, misfit.end
    now = float(choice.at(np.linspace(start, end, 9)).max())
    wanted = min(_SHARE_OF_STRETCH * (end - start), now / 2)
    bandwidth = max(wanted, _narrowest(setting, misfit))
    return Cap(start, end, bandwidth) if bandwidth < 0.9 * now else None


def _narrowest(setting: Setting, misfit: Misfit) -> float:
    """Any less, and the default grid could miss a peak, or coarse times would show as a comb."""
    sample, support = setting.sample, setting.support
    if setting.rescaled and support.step is not None:
        resolved = 2 * support.step
    else:
        inside = sample.between(misfit.start, misfit.end)
        gaps = np.diff(sample.times[max(inside.start - 1, 0) : inside.stop + 1])
        resolved = 4 * float(gaps.min(initial=np.inf))
    return max(resolved, support.span / (GRID_POINTS - 1))


def weibull_hazard(sample: Sample, t: Floats) -> Floats:
    """The maximum-likelihood Weibull hazard, allowing for censoring and delayed entry."""
    from scipy.optimize import minimize_scalar  # slow to import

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
