"""From a user's survival times to risk sets and Nelson–Aalen increments."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from course.core import checks
from course.core.jit import kernel
from course.core.types import Bools, Floats, Ints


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

    def at_risk(self, t: Floats) -> Ints:
        """Y(t): how many have entry < t ≤ exit."""
        return _at_risk(self.exits, self.entries, t)

    def at_risk_after(self, t: Floats) -> Ints:
        """Y(t+): how many have entry ≤ t < exit."""
        entered = len(self.exits) if self.entries is None else self.entries.searchsorted(t, "right")
        return entered - self.exits.searchsorted(t, "right")

    def between(self, left: float, right: float) -> slice:
        """The event times in a closed interval."""
        return slice(self.times.searchsorted(left), self.times.searchsorted(right, "right"))


def read_sample(time: Any, event: Any, entry: Any, ties: Any) -> Sample:
    """Check the data and count events and numbers at risk."""
    ties = checks.option("ties", ties, ("pooled", "sequential"))
    exits, happened = _times("time", time), _indicator(event)
    checks.same_rows(time=time, event=event)
    entries = None if entry is None else _entries(entry, time, exits)
    times, events = np.unique(exits[happened], return_counts=True)
    exits.sort()
    exposed = _at_risk(exits, entries, times)
    if ties == "sequential":
        increments, variances = _one_at_a_time(events, exposed)
    else:
        increments = events / exposed
        variances = increments / exposed
    return Sample(exits, entries, times, events, exposed, increments, variances)


def _times(name: str, values: Any) -> Floats:
    times = checks.vector(name, values)
    if (negative := times < 0).any():
        raise ValueError(
            f"{name} is negative in {checks.rows(negative, values)}. Measure it from the start "
            "of follow-up, and check for swapped dates or a code that stands for 'missing'."
        )
    return times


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


def _entries(entry: Any, time: Any, exits: Floats) -> Floats:
    entries = _times("entry", entry)
    checks.same_rows(time=time, entry=entry)
    if (backwards := exits <= entries).any():
        raise ValueError(
            f"time must be later than entry, but is not in {checks.rows(backwards, time)}. Give "
            "both on one clock (time is the exit, not the length of stay), and correct or remove "
            "rows that were never at risk."
        )
    entries.sort()
    return entries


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
