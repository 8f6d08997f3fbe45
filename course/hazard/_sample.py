"""From a user's survival times to the risk table: T_j, d_j, Y_j and the steps w_j."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from course.core import checks, rounding
from course.core.checks import as_pandas
from course.core.types import Bools, Floats, Ints

_ISOLATION = 16  # a tie is this many times narrower than the gaps on either side
_MOST_VARIANTS = 100  # rounding turns one time into a few values, not into a crowd
_ENOUGH_FOR_A_SCALE = 500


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
    """Check the data and make the risk table."""
    ties = checks.option("ties", ties, ("pooled", "sequential"))
    exits, entries, event_times, slack = _sorted_times(time, event, entry)
    starts = np.flatnonzero(_is_new(event_times))
    T, d = event_times[starts], np.append(starts[1:], len(event_times)) - starts
    Y = _at_risk(exits, entries, T)
    if ties == "pooled":
        w = d / Y
        v = w / Y
    else:
        shares = 1 / (np.repeat(Y, d) - _counting(d))  # 1/Y, 1/(Y − 1), …
        w, v = np.add.reduceat(shares, starts), np.add.reduceat(shares**2, starts)
    return Sample(exits, entries, T, d, Y, w, v, slack)


def _at_risk(exits: Floats, entries: Floats | None, t: Floats) -> Ints:
    entered = len(exits) if entries is None else entries.searchsorted(t)
    return entered - exits.searchsorted(t)


def _is_new(ordered: Floats) -> Bools:
    return np.concatenate([[True], ordered[1:] > ordered[:-1]])


def _counting(lengths: Ints) -> Ints:
    """0, 1, …, length − 1 for each of the lengths in turn."""
    return np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths, lengths)


def _sorted_times(time: Any, event: Any, entry: Any) -> tuple[Floats, Floats | None, Floats, float]:
    """Exits, entries and event times, with the ties that rounding broke restored; and the slack."""
    leaving, happened = _times("time", time), _indicator(as_pandas("event", event))
    entering = None if entry is None else _times("entry", entry, leaving)
    # As given: a polars column has no index to disagree with.
    checks.same_rows(time=time, event=event, **({} if entry is None else {"entry": entry}))
    exits, event_times = np.sort(leaving), np.sort(leaving.compress(happened))
    entries = None if entering is None else np.sort(entering)
    firsts, lasts, slack = _broken_ties(exits, entries)
    if (
        entering is not None
        and (backwards := _never_at_risk(entering, leaving, firsts, lasts)).any()
    ):
        raise ValueError(
            f"time must be later than entry, but is not in {checks.rows(backwards, time)}. Give "
            "both on one clock (time is the exit, not the length of stay), and correct or remove "
            "rows that were never at risk. Times that differ only by rounding error are equal."
        )
    for ordered in (exits, event_times, entries):
        if ordered is not None and len(firsts):  # a group takes its first value, as in R
            starts = ordered.searchsorted(firsts)
            sizes = ordered.searchsorted(lasts, "right") - starts
            ordered[np.repeat(starts, sizes) + _counting(sizes)] = np.repeat(firsts, sizes)
    return exits, entries, event_times, slack


def _broken_ties(exits: Floats, entries: Floats | None) -> tuple[Floats, Floats, float]:
    """The first and last value of each group that stands for one time, and the slack.

    Exits and entries are grouped together, since their order decides who is at risk. A group is a
    chain of close values that is short and stands apart: merging every chain, as R does, would
    collapse a dense sample. The slack is the tolerance, or less if a time could then equal two.
    """
    if entries is None:
        times, origin, sources = exits, 0.0, [exits]
    else:  # on a clock such as age or the calendar, zero says nothing about the scale
        times, sources = np.sort(np.concatenate([exits, entries]), kind="stable"), [exits, entries]
        origin = times[0]
    spaced = times[:: 1 + len(times) // _ENOUGH_FOR_A_SCALE]
    tolerance = rounding.tolerance(spaced - origin, *sources)
    values = times[_is_new(times)]
    gaps = np.full(len(values) + 1, np.inf)  # the one before each value, and one after the last
    np.subtract(values[1:], values[:-1], out=gaps[1:-1])
    if not (close := gaps <= tolerance).any():
        return np.empty(0), np.empty(0), min(tolerance, float(gaps.min()) / _ISOLATION)
    first, last = np.flatnonzero(close[1:] != close[:-1]).reshape(-1, 2).T
    width, room = values[last] - values[first], np.minimum(gaps[first], gaps[last + 1])
    tied = (width <= tolerance) & (_ISOLATION * width < room) & (last - first < _MOST_VARIANTS)
    gaps[np.flatnonzero(close)[np.repeat(tied, last - first)]] = np.inf
    return values[first[tied]], values[last[tied]], min(tolerance, float(gaps.min()) / _ISOLATION)


def _never_at_risk(entering: Floats, leaving: Floats, firsts: Floats, lasts: Floats) -> Bools:
    """Whose entry and exit are in the wrong order, equal, or in one group."""
    never = leaving <= entering
    close = np.flatnonzero(~never & (leaving - entering <= (lasts - firsts).max(initial=0)))
    group = firsts.searchsorted(entering[close], "right") - 1
    never[close] = (group >= 0) & (leaving[close] <= lasts[group])
    return never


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


def plain_times(name: str, values: Any) -> Any:
    """Refuse durations and dates: a hazard is per unit of time, which is the user's to choose."""
    column = as_pandas(name, values)
    specimen = _specimen(column)
    if isinstance(specimen, timedelta | np.timedelta64):
        divisible = isinstance(values, timedelta | np.timedelta64) or (
            isinstance(values, np.ndarray | pd.Series | pd.Index) and values.dtype.kind == "m"
        )
        durations = name if divisible else f"pd.to_timedelta(np.ravel({name}))"
        raise ValueError(
            f"{name} holds durations, and a hazard needs a unit of time. For events per day, pass "
            f"{durations} / pd.Timedelta(days=1); for events per year, use days=365.25. Give all "
            "other times, and any bandwidth, as numbers in the same unit."
        )
    if isinstance(specimen, date | np.datetime64):
        raise ValueError(
            f"{name} holds dates. Subtract the date on which each subject's clock starts, and "
            f"choose a unit: for days, pass ({name} - start) / pd.Timedelta(days=1)."
        )
    return column


def _specimen(values: Any) -> Any:
    """One item, to show what kind they are."""
    if isinstance(values, pd.DataFrame | pd.Series):
        values = values.head(1).to_numpy()
    if isinstance(values, list | tuple):
        # Either end of a support may be the duration, as in (0, pd.Timedelta(days=90)).
        return values[-1] if values else None
    if hasattr(values, "__array__"):
        return next(iter(np.asarray(values).flat), None)
    return values
