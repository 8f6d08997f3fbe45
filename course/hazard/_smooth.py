"""The kernel estimator of the hazard."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from course.core import checks, intervals
from course.core.results import Report, spread_rows
from course.core.types import Floats, Ints
from course.hazard import _plots
from course.hazard._bandwidths import CrossValidation, cross_validate, plug_in
from course.hazard._local import choose_locally
from course.hazard._misfit import Scan, describe, stretch
from course.hazard._narrowing import Narrowed, narrow
from course.hazard._simultaneous import Tube
from course.hazard._smoother import Smoother, read_smoother

_RULES = ("local", "cv", "plugin")
_FEW_EVENTS = 10


@dataclass(frozen=True, eq=False, repr=False)
class SmoothedHazard(_plots.WithCurve):
    """A hazard curve, in events per subject per unit of time.

    Attributes:
        grid: The times at which it was evaluated.
        hazard: The estimate, clipped at zero.
        unclipped: The estimate itself, which can be negative near an edge or once corrected.
        variance: Its estimated variance, with the bandwidth taken as fixed.
        bandwidth: The window's half-width: a number or, if local, one for each grid point.
        support: The interval (L, R).
        at_edge: Whether a chosen bandwidth lies at the edge of its candidates. For local ones:
            whether the cross-validated one that they start from does, or most of them do.
        cross_validation: The score curve behind ``"cv"`` and ``"local"``; otherwise None.
    """

    grid: Floats
    hazard: Floats
    unclipped: Floats
    variance: Floats
    bandwidth: float | Floats
    support: tuple[float, float]
    at_edge: bool
    cross_validation: CrossValidation | None
    _remarks: tuple[str, ...]
    _method: str
    _choice: "_Choice"
    _corrected: bool

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the curve should know, such as where the events disagree with it."""
        # The scan waits until it is wanted: it costs as much as a fit at a fixed bandwidth.
        smoother = self._choice.smoother
        scan = Scan(smoother.sample, smoother.support)
        b = self._choice.at(scan.points)
        curve = (
            smoother.corrected(scan.points, b)[0]
            if self._corrected
            else smoother.estimate(scan.points, b)
        )
        return (*self._remarks, *describe(scan.misfits(curve)))

    @property
    def at_risk(self) -> Ints:
        """The number at risk at each grid point."""
        return self._choice.smoother.sample.at_risk(self.grid)

    def band(self, level: float = 0.95, *, simultaneous: bool = False) -> tuple[Floats, Floats]:
        """Confidence limits. Without bias correction they aim at the smoothed hazard.

        Args:
            level: The chance that the interval at any one time covers its target.
            simultaneous: Make that the chance of covering it at every time in the support at
                once. This band is wider, most of all upwards where events are few.

        Returns:
            The lower and the upper limit on the grid, both clipped at zero.
        """
        if checks.switch("simultaneous", simultaneous):
            order, back = _sorting(self.grid)
            tube = Tube(self._choice.smoother, self._choice.at, self._corrected)
            lower, upper = tube.limits(
                self.grid[order], self.unclipped[order], self.variance[order], level
            )
            return lower[back], upper[back]
        margin = intervals.reach(level) * np.sqrt(self.variance)
        return np.maximum(self.unclipped - margin, 0.0), np.maximum(self.unclipped + margin, 0.0)

    def _curve(self, level: float | None) -> _plots.Curve:
        order = np.argsort(self.grid)
        band = None if level is None else [limit[order] for limit in self.band(level)]
        sample = self._choice.smoother.sample
        return _plots.Curve(self.grid[order], self.hazard[order], band, sample, "hazard")

    def _report(self) -> Report:
        lower, upper = self.band()
        columns = {"time": self.grid, "at risk": self.at_risk, "hazard": self.hazard}
        table = pd.DataFrame(columns | {"2.5%": lower, "97.5%": upper, "bandwidth": self.bandwidth})
        return Report(f"Smoothed hazard: {self._method}", spread_rows(table), self.notes)


def smooth(
    time: Any,
    event: Any,
    entry: Any = None,
    *,
    bandwidth: float | str = "local",
    kernel: str = "epanechnikov",
    boundary: str = "both",
    support: tuple[float, float] | None = None,
    grid: Any = None,
    ties: str = "pooled",
    bias_correction: bool = False,
    pilot: str = "kernel",
) -> SmoothedHazard:
    """Estimate the hazard by smoothing the steps of the Nelson–Aalen estimator.

    Args:
        time, event, entry, ties: As for `nelson_aalen`.
        bandwidth: The window's half-width in the unit of ``time``, or a rule: ``"plugin"`` or
            ``"cv"`` (cross-validation) for one value, ``"local"`` for one that varies with time
            and narrows where the events show a brief peak or dip.
        kernel: ``"uniform"``, ``"epanechnikov"``, ``"biweight"`` or ``"triweight"``.
        boundary: Where to use boundary kernels: ``"none"``, ``"left"`` or ``"both"``.
        support: The interval (L, R). By default it runs from 0 (with ``entry``, from when ten
            are first at risk) to the last time with ten at risk. For times in coarse units it
            extends half a unit beyond the first and last values.
        grid: The times at which to evaluate; by default 201 across the support.
        bias_correction: Subtract the estimated bias and allow for that in the variance, so that
            the band aims at the hazard itself.
        pilot: What ``"local"`` takes for the truth when it compares bandwidths: a cross-validated
            ``"kernel"`` estimate, or a fitted ``"weibull"``.

    Returns:
        The curve, with its variance, band and bandwidth.

    Reference: Müller and Wang, "Hazard Rate Estimation under Random Censoring with Varying
    Kernels and Bandwidths".
    """
    rule = _read_rule(bandwidth, pilot)
    corrected = checks.switch("bias_correction", bias_correction)
    smoother = read_smoother(
        time, event, entry, kernel=kernel, boundary=boundary, support=support, ties=ties
    )
    times = smoother.read_grid(grid)
    order, back = _sorting(times)
    ordered = times[order]
    if rule is None:
        choice = _Choice(smoother.read_bandwidth(bandwidth), smoother)
    else:
        choice = _choose(rule, pilot, smoother)
    smoother, b = choice.smoother, choice.at(ordered)
    if corrected:
        estimate, variance = smoother.corrected(ordered, b)
    else:
        estimate, variance = smoother.estimate(ordered, b), smoother.variance(ordered, b)
    method = f"{kernel} kernel, {rule or 'fixed'} bandwidth"
    return SmoothedHazard(
        grid=times,
        hazard=np.maximum(estimate, 0.0)[back],
        unclipped=estimate[back],
        variance=variance[back],
        bandwidth=b[back] if isinstance(b, np.ndarray) else b,
        support=(smoother.support.left, smoother.support.right),
        at_edge=bool(choice.edges),
        cross_validation=choice.scores,
        _remarks=(
            *choice.edges,
            *_narrowing_note(choice),
            *_cautions(smoother, ordered, estimate, variance),
        ),
        _method=method + (", bias-corrected" if corrected else ""),
        _choice=choice,
        _corrected=corrected,
    )


class _Choice(NamedTuple):
    bandwidth: float | Narrowed
    smoother: Smoother
    scores: CrossValidation | None = None
    edges: tuple[str, ...] = ()

    def at(self, grid: Floats) -> float | Floats:
        return self.bandwidth.at(grid) if isinstance(self.bandwidth, Narrowed) else self.bandwidth


def _sorting(times: Floats) -> tuple[Ints | slice, Ints | slice]:
    """The index that sorts the times, and the one that undoes it."""
    if (times[1:] >= times[:-1]).all():
        return slice(None), slice(None)
    order = np.argsort(times)
    back = np.empty_like(order)
    back[order] = np.arange(len(order))
    return order, back


def _read_rule(bandwidth: Any, pilot: Any) -> str | None:
    if isinstance(bandwidth, str) and bandwidth not in _RULES:
        raise ValueError(
            f"bandwidth must be a number, 'local', 'cv' or 'plugin', not {bandwidth!r}."
        )
    rule = bandwidth if isinstance(bandwidth, str) else None
    if checks.option("pilot", pilot, ("kernel", "weibull")) != "kernel" and rule != "local":
        raise ValueError('pilot is used only with bandwidth="local". Leave out one or the other.')
    return rule


def _choose(rule: str, pilot: str, smoother: Smoother) -> _Choice:
    support = smoother.support
    if support.step is not None and support.span < 2.5 * support.step:
        raise ValueError(
            "time takes fewer than three values while ten are at risk, too few to choose a "
            "bandwidth from. Use nelson_aalen, or pass a bandwidth and a support."
        )
    # A few lattice points add up a kernel badly, which would put ripples in a flat hazard.
    coarse = support.step is not None and bool(np.isfinite(smoother.shape.right))
    final = replace(smoother, rescaled=coarse)
    if rule == "plugin":
        b = max(plug_in(smoother), min(2 * (support.step or 0.0), support.span / 2))
        note = "The plug-in bandwidth is at the edge of its range: half the support."
        return _Choice(b, final, edges=(note,) if b >= support.span / 2 else ())
    scores = cross_validate(smoother)
    if rule == "cv":
        return _Choice(scores.bandwidth, final, scores, scores._notes())
    local, edges = choose_locally(final, scores, pilot), scores._notes()
    smallest, largest = (int((local.chosen == scores.candidates[end]).sum()) for end in (0, -1))
    if len(scores.candidates) > 1 and smallest + largest > len(local.chosen) / 2:
        edges += (
            f"Of {len(local.chosen)} local bandwidths, most are at the edge of their range: "
            f"{smallest} at the smallest candidate and {largest} at the largest.",
        )
    return _Choice(narrow(final, local), final, scores, edges)


def _narrowing_note(choice: _Choice) -> list[str]:
    if not isinstance(choice.bandwidth, Narrowed) or not choice.bandwidth.caps:
        return []
    spans: list[list[float]] = []
    for start, end, _ in sorted(choice.bandwidth.caps):
        if spans and start <= spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], end)
        else:
            spans.append([start, end])
    places = checks.listing(f"from {stretch(*span)}" for span in spans)
    return [f"The bandwidth was narrowed {places}, where a wider one did not fit the events."]


def _cautions(smoother: Smoother, grid: Floats, estimate: Floats, variance: Floats) -> list[str]:
    sample, support, notes = smoother.sample, smoother.support, []
    if support.step is not None:
        rescaled = ", and the weights are scaled to sum to one" if smoother.rescaled else ""
        notes.append(
            f"The times are recorded in steps of {support.step:g}, so the support is "
            f"({support.left:g}, {support.right:g}), half a step beyond them{rescaled}."
        )
    inside = sample.events[sample.between(support.left, support.right)].sum()
    if inside < max(_FEW_EVENTS, sample.events.sum() / 2):
        notes.append(
            f"The support ({support.left:g}, {support.right:g}) holds only {inside:,} of "
            f"{sample.events.sum():,} events. With few events the band is a rough guide."
        )
    if ((estimate <= 0) & (1.96**2 * variance <= estimate**2)).any():
        notes.append(
            "In places the band shrinks to zero for lack of events nearby, which is not certainty."
        )
    if grid[-1] > sample.exits[-1] + (support.step or sample.slack):
        notes.append(f"Nobody is at risk after {sample.exits[-1]:g}: ignore the curve beyond it.")
    return notes
