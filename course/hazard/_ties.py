"""Restore the ties between times that are equal but for rounding error."""

from typing import NamedTuple

import numpy as np

from course.core import rounding
from course.core.jit import kernel
from course.core.types import Bools, Floats

_ISOLATION = 16  # a tie is this many times narrower than the gaps on either side
_MOST_VARIANTS = 100  # rounding turns one time into a few values, not into a crowd
_ENOUGH_FOR_A_SCALE = 500


class Ties(NamedTuple):
    """The first and last value of each group that stands for one time.

    A time from elsewhere, such as a grid's, equals a recorded one if it is within ``slack``. That
    is the tolerance, or less if it could then equal two.
    """

    firsts: Floats
    lasts: Floats
    slack: float

    def restore(self, ordered: Floats) -> None:
        """In a sorted array, give each group its first value, as R's survival package does."""
        _flatten(ordered, self.firsts, self.lasts)

    def joins(self, earlier: Floats, later: Floats) -> Bools:
        """Which pairs of recorded times are in the wrong order, equal, or in one group."""
        joined = later <= earlier
        if len(self.firsts):
            close = np.flatnonzero(~joined & (later - earlier <= (self.lasts - self.firsts).max()))
            group = self.firsts.searchsorted(earlier[close], "right") - 1
            joined[close] = (group >= 0) & (later[close] <= self.lasts[group])
        return joined


def find_ties(exits: Floats, entries: Floats | None) -> Ties:
    """Group sorted exits and entries together, since their order decides who is at risk."""
    if entries is None:
        times, origin, sources = exits, 0.0, [exits]
    else:  # on a clock such as age or the calendar, zero says nothing about the scale
        times, sources = np.sort(np.concatenate([exits, entries]), kind="stable"), [exits, entries]
        origin = times[0]
    spaced = times[:: 1 + len(times) // _ENOUGH_FOR_A_SCALE]
    tolerance = rounding.tolerance(spaced - origin, *sources)
    firsts, lasts, smallest_gap = _groups(times, tolerance)
    return Ties(firsts, lasts, min(tolerance, smallest_gap / _ISOLATION))


@kernel
def _groups(times: Floats, tolerance: float) -> tuple[Floats, Floats, float]:
    """The chains of close values that are short and stand apart, and the smallest gap left.

    Merging every chain, as R does, would collapse a dense continuous sample.
    """
    firsts, lasts = np.empty(len(times) // 2), np.empty(len(times) // 2)
    found, start, variants = 0, 0, 1
    before = inner = smallest = np.inf
    for j in range(len(times)):
        gap = times[j + 1] - times[j] if j + 1 < len(times) else np.inf
        if gap > tolerance:
            width = times[j] - times[start]
            apart = _ISOLATION * width < min(before, gap)
            if 0 < width <= tolerance and apart and variants <= _MOST_VARIANTS:
                firsts[found], lasts[found] = times[start], times[j]
                found, inner = found + 1, np.inf
            smallest = min(smallest, inner, gap)
            start, variants, before, inner = j + 1, 1, gap, np.inf
        elif gap > 0:
            variants, inner = variants + 1, min(inner, gap)
    return firsts[:found].copy(), lasts[:found].copy(), smallest


@kernel
def _flatten(ordered: Floats, firsts: Floats, lasts: Floats) -> None:
    j = 0
    for group in range(len(firsts)):
        while j < len(ordered) and ordered[j] <= lasts[group]:
            ordered[j] = min(ordered[j], firsts[group])
            j += 1
