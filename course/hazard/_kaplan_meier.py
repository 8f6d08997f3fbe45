"""The Kaplan–Meier estimator of the survival curve: Ŝ(t) = Π (1 − w_j) over T_j ≤ t."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from course.core import intervals
from course.core.results import Report, spread_rows
from course.core.types import Floats, Ints
from course.hazard import _plots
from course.hazard._sample import Sample, read_sample


def kaplan_meier(time: Any, event: Any, entry: Any = None) -> "KaplanMeier":
    """Estimate the survival curve from censored times.

    Args:
        time: When each subject left observation, by an event or by censoring.
        event: 1 or True for an event, 0 or False for a censored time.
        entry: When each came under observation, if not at zero. At risk means entry < t ≤ time.

    Returns:
        The estimate and its variance at each distinct event time.

    Reference: Kaplan and Meier, "Nonparametric Estimation from Incomplete Observations".

    Example:
        >>> from course import hazard
        >>> fit = hazard.kaplan_meier([1, 2, 3, 4, 4, 6], [1, 0, 1, 1, 0, 0])
        >>> print(fit.survival.round(3))
        [0.833 0.625 0.417]
    """
    sample = read_sample(time, event, entry, "pooled")
    survival = np.cumprod(1 - sample.increments, dtype=np.float64)
    return KaplanMeier(
        time=sample.times,
        survival=survival,
        variance=survival**2 * _log_variance(sample),
        events=sample.events,
        at_risk=sample.exposed,
        _sample=sample,
    )


def _log_variance(sample: Sample) -> Floats:
    """Greenwood's sum, the variance of the curve's logarithm."""
    survivors = sample.exposed - sample.events
    return np.cumsum(sample.increments / np.where(survivors > 0, survivors, np.nan))


@dataclass(frozen=True, eq=False, repr=False)
class KaplanMeier(_plots.WithCurve):
    """A step function that starts at one and falls at each event time.

    Attributes:
        time: The distinct event times, in order.
        survival: The estimated chance of outlasting each.
        variance: Greenwood's estimate of its variance; NaN once the curve has reached zero.
        events: The number of events at each time.
        at_risk: The number at risk at each time.
    """

    time: Floats
    survival: Floats
    variance: Floats
    events: Ints
    at_risk: Ints
    _sample: Sample

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the curve should know, such as a time when nobody was at risk."""
        sample, notes = self._sample, []
        if sample.entries is not None:
            if sample.entries[0] > sample.slack:
                notes.append(
                    f"Nobody entered before {sample.entries[0]:g}, so this is survival among "
                    "those who reach that time."
                )
            if (gaps := sample.entries[1:] > sample.exits[:-1]).any():
                first = gaps.argmax()
                notes.append(
                    f"Nobody is at risk from {sample.exits[first]:g} to "
                    f"{sample.entries[first + 1]:g}, and the curve assumes no risk at such times."
                )
        if self.survival[-1] == 0:
            last = (self.survival == 0).argmax()
            note = (
                f"At {self.time[last]:g} everyone at risk ({self.at_risk[last]:,}) had the event, "
                "so from there the curve is zero and has no variance or band."
            )
            if sample.exits[-1] > self.time[last]:
                note += (
                    " Others entered later. To use them, keep the rows that outlast a later "
                    "starting time, and raise their entries to it."
                )
            notes.append(note)
        return tuple(notes)

    def band(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Pointwise confidence limits, formed on the log scale as R's ``survfit`` forms them.

        Args:
            level: The chance that the interval at any one time covers the truth.

        Returns:
            The lower and the upper limit at each event time: at most one, and NaN once the
            curve has reached zero.

        Example:
            >>> from course import hazard
            >>> lower, upper = hazard.kaplan_meier([1, 2, 3, 4, 4, 6], [1, 0, 1, 1, 0, 0]).band()
            >>> print(lower[-1].round(2), upper[-1].round(2))
            0.15 1.0
        """
        factor = np.exp(intervals.reach(level) * np.sqrt(_log_variance(self._sample)))
        return self.survival / factor, np.minimum(self.survival * factor, 1.0)

    def _curve(self, level: float | None) -> _plots.Curve:
        band = None if level is None else self.band(level)
        return _plots.staircase(self._sample, self.survival, band, "survival", start=1.0)

    def _report(self) -> Report:
        lower, upper = self.band()
        columns = {"time": self.time, "at risk": self.at_risk, "events": self.events}
        estimates = {"survival": self.survival, "2.5%": lower, "97.5%": upper}
        title = f"Kaplan–Meier: {self.events.sum():,} events in {len(self._sample.exits):,} rows"
        return Report(title, spread_rows(pd.DataFrame(columns | estimates)), self.notes)
