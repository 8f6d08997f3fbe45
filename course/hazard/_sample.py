"""From a user's survival times to risk sets and Nelson–Aalen increments."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from course.core import checks, rounding
from course.core.checks import as_pandas
from course.core.jit import kernel
from course.core.types import Bools, Floats, Ints
from course.hazard._options import plain_times
from course.hazard._ties import find_ties


@dataclass(frozen=True)
class Sample:
    """Everything is sorted, so nothing downstream can depend on the order of the rows."""

    exits: Floats
    entries: Floats | None
    times: Floats  # distinct event times, T_j
    events: Ints  # d_j
    exposed: Ints  # Y_j
    increments: Floats  # w_j
    variances: Floats  # v_j
    slack: float  # a time this close to a recorded one equals it but for rounding

    def at_risk(self, t: Floats) -> Ints:
        """Y(t): how many have entry < t ≤ exit."""
        return _at_risk(self.exits, self.entries, t - self.slack)

    def at_risk_after(self, t: Floats) -> Ints:
        """Y(t+): how many have entry ≤ t < exit."""
        t = t + self.slack
        entered = len(self.exits) if self.entries is None else self.entries.searchsorted(t, "right")
        return entered - self.exits.searchsorted(t, "right")

    def between(self, left: float, right: float) -> slice:
        """The event times in a closed interval."""
        first = self.times.searchsorted(left - self.slack)
        return slice(first, self.times.searchsorted(right + self.slack, "right"))

    def person_time(self, t: Floats) -> Floats:
        """∫Y from the first of some sorted times to each."""

        def until(ends: Floats) -> Floats:
            since, passed = np.maximum(ends - t[0], 0.0), ends.searchsorted(t)
            return np.r_[0.0, since.cumsum()][passed] + (len(ends) - passed) * (t - t[0])

        entries = np.zeros(len(self.exits)) if self.entries is None else self.entries
        return until(self.exits) - until(entries)


def read_sample(time: Any, event: Any, entry: Any, ties: Any) -> Sample:
    """Check the data and count events and numbers at risk."""
    ties = checks.option("ties", ties, ("pooled", "sequential"))
    exits, entries, event_times, slack = _sorted_times(time, event, entry)
    starts = np.flatnonzero(np.r_[True, event_times[1:] > event_times[:-1], True])
    times, events = event_times[starts[:-1]], np.diff(starts)
    exposed = _at_risk(exits, entries, times)
    if ties == "sequential":
        increments, variances = _one_at_a_time(events, exposed)
    else:
        increments = events / exposed
        variances = increments / exposed
    return Sample(exits, entries, times, events, exposed, increments, variances, slack)


def _sorted_times(time: Any, event: Any, entry: Any) -> tuple[Floats, Floats | None, Floats, float]:
    """Exits, entries and event times with their ties restored, and the slack."""
    leaving, happened = _times("time", time), _indicator(as_pandas("event", event))
    entering = None if entry is None else _times("entry", entry, leaving)
    # As given: a polars column has no index to disagree with.
    checks.same_rows(time=time, event=event, **({} if entry is None else {"entry": entry}))
    exits, event_times = np.sort(leaving), np.sort(leaving[happened])
    entries = None if entering is None else np.sort(entering)
    tied = find_ties(exits, entries)
    if entering is not None and (backwards := tied.joins(entering, leaving)).any():
        raise ValueError(
            f"time must be later than entry, but is not in {checks.rows(backwards, time)}. Give "
            "both on one clock (time is the exit, not the length of stay), and correct or remove "
            "rows that were never at risk. Times that differ only by rounding error are equal."
        )
    for ordered in (exits, event_times, entries):
        if ordered is not None:
            tied.restore(ordered)
    return exits, entries, event_times, tied.slack


def _times(name: str, values: Any, exits: Floats | None = None) -> Floats:
    times = checks.vector(name, plain_times(name, values))
    if times.min() >= 0:
        return times
    scale = times if exits is None else exits
    if (negative := times < -rounding.tolerance(np.maximum(scale, 0.0), times)).any():
        raise ValueError(
            f"{name} is negative in {checks.rows(negative, values)}. Measure it from the start "
            "of follow-up, and check for swapped dates or a code that stands for 'missing'."
        )
    return np.maximum(times, 0.0)


def _indicator(event: Any) -> Bools:
    codes = checks.vector("event", event)
    happened = codes == 1
    if (other := ~happened & (codes != 0)).any():
        found = np.unique(codes)
        advice = (
            "If 1 means censored and 2 an event, as in R, pass event == 2."
            if set(found[:3]) <= {1, 2}
            else "Pass event == k, where k is the code of the event that you are studying."
        )
        raise ValueError(
            "event must be 1 (or True) for an event and 0 (or False) for a censored time, but it "
            f"holds {checks.listing(f'{code:g}' for code in found)}: see "
            f"{checks.rows(other, event)}. {advice}"
        )
    if not happened.any():
        raise ValueError(
            "event is 0 in every row: with no events there is no hazard to estimate. "
            "Check that 1 marks an event and 0 a censored time."
        )
    return happened


def _at_risk(exits: Floats, entries: Floats | None, t: Floats) -> Ints:
    entered = len(exits) if entries is None else entries.searchsorted(t)
    return entered - exits.searchsorted(t)


@kernel
def _one_at_a_time(events: Ints, exposed: Ints) -> tuple[Floats, Floats]:
    increments, variances = np.zeros(len(events)), np.zeros(len(events))
    for j in range(len(events)):
        for k in range(events[j]):
            share = 1.0 / (exposed[j] - k)
            increments[j] += share
            variances[j] += share * share
    return increments, variances
