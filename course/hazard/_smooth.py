"""The kernel estimator of the hazard: α̂(t) = (1/b) Σ K((t − T_j)/b) w_j."""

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
from course.hazard._local import LocalBandwidth, choose_locally
from course.hazard._misfit import Scan, describe
from course.hazard._running_sums import running_sums
from course.hazard._setting import FEW_TERMS, Setting, check_work, in_blocks, read_setting
from course.hazard._simultaneous import Tube

_RULES = ("local", "cv", "plugin")
_FEW_EVENTS = 10


def _weighted_sums(
    setting: Setting, t: Floats, b: float | Floats, T: Floats, w: Floats, v: Floats, corrected: bool
) -> tuple[Floats, Floats]:
    """The estimate and its variance at sorted times t, from steps w with variances v at times T."""

    def plain(rows: slice) -> Floats:
        c = setting.weights(t[rows], np.broadcast_to(b, len(t))[rows], T, corrected)  # K(z)/b
        return np.column_stack([c @ w, c**2 @ v])

    if corrected or len(t) * len(T) <= FEW_TERMS:
        check_work(len(t), len(T))
        estimate, variance = in_blocks(plain, len(t), len(T)).T.copy()
        return estimate, variance
    # The same two sums, in time that grows with len(t) + len(T) and not with their product.
    return running_sums(setting.shape, t, b, T, w, v)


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
) -> "SmoothedHazard":
    """Estimate the hazard by smoothing the steps of the Nelson–Aalen estimator.

    Args:
        time: When each subject left observation, by an event or by censoring.
        event: 1 or True for an event, 0 or False for a censored time.
        entry: When each came under observation, if not at zero. At risk means entry < t ≤ time.
        bandwidth: The window's half-width in the unit of ``time``, or a rule: ``"plugin"`` or
            ``"cv"`` (cross-validation) for one value, ``"local"`` for one that varies with time
            and narrows where the events show a brief peak or dip.
        kernel: ``"uniform"``, ``"epanechnikov"``, ``"biweight"`` or ``"triweight"``.
        boundary: Where to use boundary kernels: ``"none"``, ``"left"`` or ``"both"``.
        support: The interval (L, R). By default it runs from 0 (with ``entry``, from when ten
            are first at risk) to the last time with ten at risk. For times in coarse units it
            extends half a unit beyond the first and last values.
        grid: The times at which to evaluate; by default 201 across the support.
        ties: For d events among Y at risk, ``"pooled"`` makes a step of d/Y, and ``"sequential"``
            one of 1/Y + 1/(Y − 1) + ….
        bias_correction: Subtract the estimated bias and allow for that in the variance, so that
            the band aims at the hazard itself.
        pilot: What ``"local"`` takes for the truth when it compares bandwidths: a cross-validated
            ``"kernel"`` estimate, or a fitted ``"weibull"``.

    Returns:
        The curve, with its variance, band and bandwidth.

    Reference: Müller and Wang, "Hazard Rate Estimation under Random Censoring with Varying
    Kernels and Bandwidths".

    Example:
        >>> from course import data, hazard
        >>> melanoma = data.load("melanoma")
        >>> years, died = melanoma["time"] / 365.25, melanoma["status"] == 1
        >>> fit = hazard.smooth(years, died, bandwidth=2)
        >>> print(fit.hazard.max().round(3))  # deaths per patient-year
        0.062
    """
    rule = _read_rule(bandwidth, pilot)
    corrected = checks.switch("bias_correction", bias_correction)
    setting = read_setting(
        time, event, entry, kernel=kernel, boundary=boundary, support=support, ties=ties
    )
    t = setting.read_grid(grid)
    if rule is None:
        choice = _Choice(setting.read_bandwidth(bandwidth), setting)
    else:
        choice = _choose(rule, pilot, setting)
    b = choice.at(t)
    estimate, variance = _evaluate(choice.setting, t, b, corrected)
    method = f"{kernel} kernel, {rule or 'fixed'} bandwidth"
    return SmoothedHazard(
        grid=t,
        hazard=np.maximum(estimate, 0.0),
        unclipped=estimate,
        variance=variance,
        bandwidth=b,
        support=(setting.support.left, setting.support.right),
        at_edge=bool(choice.edges),
        cross_validation=choice.scores,
        _method=method + (", bias-corrected" if corrected else ""),
        _choice=choice,
        _corrected=corrected,
    )


def _evaluate(
    setting: Setting, t: Floats, b: float | Floats, corrected: bool
) -> tuple[Floats, Floats]:
    """The estimate and its variance at times in any order, rescaled if the data are coarse."""
    if (t[1:] < t[:-1]).any():
        order = np.argsort(t)
        ordered = _evaluate(
            setting, t[order], b[order] if isinstance(b, np.ndarray) else b, corrected
        )
        estimate, variance = np.empty(len(t)), np.empty(len(t))
        estimate[order], variance[order] = ordered
        return estimate, variance
    T, w, v = setting.sample.times, setting.sample.increments, setting.sample.variances
    estimate, variance = _weighted_sums(setting, t, b, T, w, v, corrected)
    if not setting.rescaled:
        return estimate, variance
    T, w = setting.support.unit_hazard()
    mass = _weighted_sums(setting, t, b, T, w, w, corrected)[0]
    return estimate / mass, variance / mass**2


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
    _method: str
    _choice: "_Choice"
    _corrected: bool

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the curve should know, such as where the events disagree with it."""
        # These wait until they are wanted: the scan costs as much as a fit at a fixed bandwidth.
        choice, setting = self._choice, self._choice.setting
        scan = Scan(setting.sample, setting.support)
        curve = _evaluate(setting, scan.points, choice.at(scan.points), self._corrected)[0]
        return (
            *choice.edges,
            *(
                choice.bandwidth.narrowing_notes()
                if isinstance(choice.bandwidth, LocalBandwidth)
                else ()
            ),
            *_cautions(setting, self.grid, self.unclipped, self.variance),
            *describe(scan.misfits(curve)),
        )

    @property
    def at_risk(self) -> Ints:
        """The number at risk at each grid point."""
        return self._choice.setting.sample.at_risk(self.grid)

    def band(self, level: float = 0.95, *, simultaneous: bool = False) -> tuple[Floats, Floats]:
        """Confidence limits. Without bias correction they aim at the smoothed hazard.

        Args:
            level: The chance that the interval at any one time covers its target.
            simultaneous: Make that the chance of covering it at every time in the support at
                once. This band is wider, most of all upwards where events are few.

        Returns:
            The lower and the upper limit on the grid, both clipped at zero.

        Example:
            >>> from course import data, hazard
            >>> melanoma = data.load("melanoma")
            >>> years, died = melanoma["time"] / 365.25, melanoma["status"] == 1
            >>> lower, upper = hazard.smooth(years, died, bandwidth=2, grid=[3]).band()
            >>> print(lower.round(3), upper.round(3))
            [0.041] [0.083]
        """
        if checks.switch("simultaneous", simultaneous):
            tube = Tube(self._choice.setting, self._choice.at, self._corrected)
            return tube.limits(self.grid, self.unclipped, self.variance, level)
        margin = intervals.reach(level) * np.sqrt(self.variance)
        return np.maximum(self.unclipped - margin, 0.0), np.maximum(self.unclipped + margin, 0.0)

    def _curve(self, level: float | None) -> _plots.Curve:
        order = np.argsort(self.grid)
        band = None if level is None else [limit[order] for limit in self.band(level)]
        sample = self._choice.setting.sample
        return _plots.Curve(self.grid[order], self.hazard[order], band, sample, "hazard")

    def _report(self) -> Report:
        lower, upper = self.band()
        columns = {"time": self.grid, "at risk": self.at_risk, "hazard": self.hazard}
        table = pd.DataFrame(columns | {"2.5%": lower, "97.5%": upper, "bandwidth": self.bandwidth})
        return Report(f"Smoothed hazard: {self._method}", spread_rows(table), self.notes)


class _Choice(NamedTuple):
    bandwidth: float | LocalBandwidth
    setting: Setting
    scores: CrossValidation | None = None
    edges: tuple[str, ...] = ()

    def at(self, grid: Floats) -> float | Floats:
        return (
            self.bandwidth.at(grid)
            if isinstance(self.bandwidth, LocalBandwidth)
            else self.bandwidth
        )


def _read_rule(bandwidth: Any, pilot: Any) -> str | None:
    if isinstance(bandwidth, str) and bandwidth not in _RULES:
        raise ValueError(
            f"bandwidth must be a number, 'local', 'cv' or 'plugin', not {bandwidth!r}."
        )
    rule = bandwidth if isinstance(bandwidth, str) else None
    if checks.option("pilot", pilot, ("kernel", "weibull")) != "kernel" and rule != "local":
        raise ValueError('pilot is used only with bandwidth="local". Leave out one or the other.')
    return rule


def _choose(rule: str, pilot: str, setting: Setting) -> _Choice:
    support = setting.support
    if support.step is not None and support.span < 2.5 * support.step:
        raise ValueError(
            "time takes fewer than three values while ten are at risk, too few to choose a "
            "bandwidth from. Use nelson_aalen, or pass a bandwidth and a support."
        )
    # A few lattice points add up a kernel badly, which would put ripples in a flat hazard.
    coarse = support.step is not None and bool(np.isfinite(setting.shape.right))
    final = replace(setting, rescaled=coarse)
    if rule == "plugin":
        b = max(plug_in(setting), min(2 * (support.step or 0.0), support.span / 2))
        note = "The plug-in bandwidth is at the edge of its range: half the support."
        return _Choice(b, final, edges=(note,) if b >= support.span / 2 else ())
    scores = cross_validate(setting)
    if rule == "cv":
        return _Choice(scores.bandwidth, final, scores, scores._notes())
    local = choose_locally(final, scores, pilot)
    return _Choice(local, final, scores, scores._notes() + local.edge_notes(scores.candidates))


def _cautions(setting: Setting, grid: Floats, estimate: Floats, variance: Floats) -> list[str]:
    sample, support, notes = setting.sample, setting.support, []
    if support.step is not None:
        rescaled = ", and the weights are scaled to sum to one" if setting.rescaled else ""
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
    if grid.max() > sample.exits[-1] + (support.step or sample.slack):
        notes.append(f"Nobody is at risk after {sample.exits[-1]:g}: ignore the curve beyond it.")
    return notes
