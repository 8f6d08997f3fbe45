"""Where the events disagree with a curve far beyond chance: a scan over stretches of time."""

from typing import NamedTuple

import numpy as np

from course.core.types import Floats, Ints
from course.hazard._sample import Sample
from course.hazard._setting import Support

_CELLS = 400
_TABLE_CELLS = 800
_LENGTHS = np.unique(np.geomspace(1, _CELLS, 18).round().astype(np.int64))  # in cells
_FAR_BEYOND_CHANCE = 4.5  # standard deviations: high, since thousands of stretches are tried


class Misfit(NamedTuple):
    start: float
    end: float
    observed: int
    expected: float


class Scan:
    """Stretches of the support, with their events. A curve is given by its values at ``points``.

    Stretches end midway between event times, so that a coarse time keeps its whole period.
    """

    def __init__(self, sample: Sample, support: Support) -> None:
        inside = sample.between(support.left, support.right)
        times = sample.times[inside]
        self._table = support.points(_TABLE_CELLS + 1)
        self.points = (self._table[1:] + self._table[:-1]) / 2
        self._person_time = np.diff(sample.person_time(self._table))

        cuts = np.unique(times.searchsorted(support.points(_CELLS + 1)))
        cuts = cuts[(cuts > 0) & (cuts < len(times))]
        middles = (times[cuts - 1] + times[cuts]) / 2
        self._edges = np.r_[support.left, middles, support.right]
        before, after = self._edges[[0, -1]]
        if len(times) > 1:  # the outer times' periods need not end with the support
            before, after = 2 * times[[0, -1]] - times[[1, -2]]
        self._periods = (  # what the times stand for, if rounded to the nearest or rounded up
            np.r_[(before + times[0]) / 2, middles, (times[-1] + after) / 2],
            np.r_[before, times[cuts - 1], times[-1]],
        )
        events = np.add.reduceat(sample.events[inside], np.r_[0, cuts])
        self._at_risk = events / np.add.reduceat(sample.increments[inside], np.r_[0, cuts])

        lengths = _LENGTHS[np.less_equal(_LENGTHS, len(events))]
        self._first = np.concatenate([np.arange(len(events) + 1 - k) for k in lengths])
        self._last = self._first + np.repeat(lengths, len(events) + 1 - lengths)
        self._observed = self._totals(events)

    def misfits(self, hazard: Floats) -> list[Misfit]:
        """The stretches that disagree, the worst first, without overlaps."""
        expected = self._expected(np.maximum(hazard, 0.0))
        # Half an event is added to both, or a single event where the curve is zero would count.
        seen, due = self._observed + 0.5, expected + 0.5
        deviance = 2 * (seen * np.log(seen / due) - (seen - due))
        left, found = np.flatnonzero(deviance > _FAR_BEYOND_CHANCE**2), []
        while len(left):
            worst = left[deviance[left].argmax()]
            first, last = self._first[worst], self._last[worst]
            start, end = self._edges[[first, last]].tolist()
            found.append(Misfit(start, end, int(self._observed[worst]), float(expected[worst])))
            left = left[(self._last[left] <= first) | (self._first[left] >= last)]
        return found

    def _expected(self, hazard: Floats) -> Floats:
        """Times may be exact, or stand for periods. The curve gets the benefit of the doubt."""
        running = np.r_[0.0, (hazard * self._person_time).cumsum()]
        readings = [np.diff(np.interp(self._edges, self._table, running))]
        area = np.r_[0.0, (hazard * np.diff(self._table)).cumsum()]
        for ends in self._periods:
            within = np.clip(ends, self._table[0], self._table[-1])
            overhang = np.interp(within, self.points, hazard) * (ends - within)
            readings.append(
                self._at_risk * np.diff(np.interp(within, self._table, area) + overhang)
            )
        totals = np.array([self._totals(cells) for cells in readings])
        return np.clip(self._observed, totals.min(axis=0), totals.max(axis=0))

    def _totals(self, cells: Floats | Ints) -> Floats:
        running = np.r_[0.0, cells.cumsum()]
        return running[self._last] - running[self._first]


def describe(misfits: list[Misfit], *, most: int = 3) -> tuple[str, ...]:
    """A note on the worst few, if there are any."""
    if not misfits:
        return ()
    places = [
        f"from {stretch(m.start, m.end)} there are {m.observed:,}, and it implies {m.expected:,.1f}"
        for m in sorted(misfits[:most])
    ]
    if len(misfits) > most:
        places.append(f"and in {len(misfits) - most} more stretches")
    return (
        f"The events disagree with the curve far beyond chance: {'; '.join(places)}. "
        "Look there with nelson_aalen, for a sharp change or for heaped times.",
    )


def stretch(start: float, end: float) -> str:
    """Two times, with enough digits to tell them apart."""
    digits = 3 + int(np.log10(max(abs(start), abs(end)) / (end - start)).clip(0, 14))
    low, high = (
        np.format_float_positional(t, digits, fractional=False, trim="-") for t in (start, end)
    )
    return f"{low} to {high}"
