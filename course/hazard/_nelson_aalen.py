"""The Nelson–Aalen estimator of the cumulative hazard: Â(t) = Σ w_j over T_j ≤ t."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from course.core import intervals
from course.core.results import Report, spread_rows
from course.core.types import Floats, Ints
from course.hazard import _plots
from course.hazard._sample import Sample, read_sample


def nelson_aalen(
    time: Any, event: Any, entry: Any = None, *, ties: str = "pooled"
) -> "NelsonAalen":
    """Estimate the cumulative hazard from censored times.

    Args:
        time: When each subject left observation, by an event or by censoring.
        event: 1 or True for an event, 0 or False for a censored time.
        entry: When each came under observation, if not at zero. At risk means entry < t ≤ time.
        ties: For d events among Y at risk, ``"pooled"`` adds d/Y, with variance d/Y².
            ``"sequential"`` takes them one at a time: 1/Y + 1/(Y − 1) + ….

    Returns:
        The estimate and its variance at each distinct event time.

    Reference: Aalen, "Nonparametric Inference for a Family of Counting Processes".

    Example:
        >>> from course import hazard
        >>> fit = hazard.nelson_aalen([1, 2, 3, 4, 4, 6], [1, 0, 1, 1, 0, 0])
        >>> print(fit.cumulative_hazard.round(3))
        [0.167 0.417 0.75 ]
    """
    sample = read_sample(time, event, entry, ties)
    return NelsonAalen(
        time=sample.times,
        cumulative_hazard=sample.increments.cumsum(),
        variance=sample.variances.cumsum(),
        events=sample.events,
        at_risk=sample.exposed,
        increments=sample.increments,
        _sample=sample,
    )


@dataclass(frozen=True, eq=False, repr=False)
class NelsonAalen(_plots.WithCurve):
    """A step function that rises at each event time.

    Attributes:
        time: The distinct event times, in order.
        cumulative_hazard: The estimate at each, its own step included.
        variance: The estimated variance of that.
        events: The number of events at each time.
        at_risk: The number at risk at each time.
        increments: The height of each step.
    """

    time: Floats
    cumulative_hazard: Floats
    variance: Floats
    events: Ints
    at_risk: Ints
    increments: Floats
    _sample: Sample

    def band(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Pointwise confidence limits, formed on the log scale, which suits few events better.

        Args:
            level: The chance that the interval at any one time covers the truth.

        Returns:
            The lower and the upper limit at each event time.

        Example:
            >>> from course import hazard
            >>> lower, upper = hazard.nelson_aalen([1, 2, 3, 4, 4, 6], [1, 0, 1, 1, 0, 0]).band()
            >>> print(lower[-1].round(2), upper[-1].round(2))
            0.23 2.42
        """
        factor = np.exp(intervals.reach(level) * np.sqrt(self.variance) / self.cumulative_hazard)
        return self.cumulative_hazard / factor, self.cumulative_hazard * factor

    def _curve(self, level: float | None) -> _plots.Curve:
        band = None if level is None else self.band(level)
        return _plots.staircase(
            self._sample, self.cumulative_hazard, band, "cumulative hazard", start=0.0
        )

    def _report(self) -> Report:
        lower, upper = self.band()
        columns = {"time": self.time, "at risk": self.at_risk, "events": self.events}
        estimates = {"cumulative hazard": self.cumulative_hazard, "2.5%": lower, "97.5%": upper}
        title = f"Nelson–Aalen: {self.events.sum():,} events in {len(self._sample.exits):,} rows"
        return Report(title, spread_rows(pd.DataFrame(columns | estimates)))
