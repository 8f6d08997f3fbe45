"""The interval [L, R] on which a hazard is estimated."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from course.core.types import Floats
from course.hazard._options import check_span, read_interval
from course.hazard._sample import Sample

MIN_AT_RISK = 10
_FEW_POINTS = 50
_LATTICE_TOLERANCE = 0.02  # of a step: months written as years to three decimals pass
_SURPRISING_COUNT = 5.0  # where this many events are expected, none is no accident


@dataclass(frozen=True)
class Support:
    """``step`` is the unit of coarsely recorded times, if the ends were placed to suit one."""

    left: float
    right: float
    step: float | None = None

    @property
    def span(self) -> float:
        return self.right - self.left

    def points(self, count: int) -> Floats:
        return np.linspace(self.left, self.right, count)

    def lattice(self) -> Floats:
        """The values that a coarsely recorded time can take."""
        assert self.step is not None
        count = round(self.span / self.step)
        return np.linspace(self.left + self.step / 2, self.right - self.step / 2, count)


def choose_support(sample: Sample, given: Any) -> Support:
    """The user's interval or the default, holding at least one event."""
    support = _default(sample) if given is None else Support(*read_interval(given))
    check_span(support.span)
    if not sample.events[sample.between(support.left, support.right)].any():
        origin = f", where {MIN_AT_RISK} or more are at risk" if given is None else ""
        raise ValueError(
            f"There are no events between {support.left:g} and {support.right:g}{origin}. Pass "
            f"support=(L, R) to cover some: they lie from {sample.times[0]:g} to "
            f"{sample.times[-1]:g}."
        )
    return support


def _default(sample: Sample) -> Support:
    if sample.entries is None:
        left, ends = 0.0, sample.exits[: 1 - MIN_AT_RISK]
    else:
        starts = sample.entries[sample.at_risk_after(sample.entries) >= MIN_AT_RISK]
        left = float(starts[0]) if len(starts) else 0.0
        ends = sample.exits[sample.at_risk(sample.exits) >= MIN_AT_RISK]
    if not len(ends) or ends[-1] <= left:
        raise ValueError(
            f"There is no stretch of time with {MIN_AT_RISK} or more at risk, which the default "
            f"support needs. Choose one yourself, such as support=(0, {sample.exits[-1] or 1:g}), "
            "and expect a wide band."
        )
    support = Support(left, float(ends[-1]))
    return _for_coarse_times(sample, support) or support


def _for_coarse_times(sample: Sample, support: Support) -> Support | None:
    """Half a step beyond the first and last values, each of which stands for a whole period."""
    usable = sample.exits[: sample.exits.searchsorted(support.right, "right")]
    if sample.entries is not None:
        usable = usable[usable.searchsorted(support.left, "right") :]
    gaps = np.diff(usable)
    if gaps.all() or not gaps.any():  # no ties, or a single value
        return None
    distinct = gaps[gaps > 0]
    first, last = float(usable[0]), float(usable[-1])
    if last - first >= distinct.min() * (max(_FEW_POINTS, sample.events.sum()) - 0.5):
        return None  # many points, and fewer than one event to each
    multiples = np.round(distinct / distinct.min())
    step = (last - first) / multiples.sum()
    if np.abs(distinct / step - multiples).max() > _LATTICE_TOLERANCE:
        return None
    # Times rounded up leave no events at 0; times rounded down, none where follow-up closes.
    if first <= sample.slack < sample.times[0]:
        first += step
    if sample.times[-1] < last:
        expected = sample.increments[-1] * sample.at_risk(np.array([last]))[0]
        if last - sample.times[-1] < 1.5 * step and expected >= _SURPRISING_COUNT:
            last -= step
    return Support(first - step / 2, last + step / 2, step) if first <= last else None
