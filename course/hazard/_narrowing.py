"""Narrow the local bandwidth where the events show a feature that it would erase.

Cross-validation judges the whole curve, and so overlooks a brief peak, however certain it is.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from course.core.types import Floats
from course.hazard._local import LocalChoice
from course.hazard._misfit import Misfit, Scan
from course.hazard._sample import Sample
from course.hazard._smoother import GRID_POINTS, Smoother

_MOST_ROUNDS = 30
_SHARE_OF_STRETCH = 0.75
_SHARE_IN_A_HEAP = 0.75


class Cap(NamedTuple):
    start: float
    end: float
    bandwidth: float


@dataclass(frozen=True)
class Narrowed:
    """Local bandwidths, held down over a few stretches."""

    local: LocalChoice
    caps: tuple[Cap, ...] = ()

    def at(self, grid: Floats) -> Floats:
        """b(t). A cap rises with the distance, so no window reaches deeper into its stretch."""
        widths = self.local.at(grid)
        for start, end, bandwidth in self.caps:
            widths = np.minimum(widths, bandwidth + np.abs(grid - np.clip(grid, start, end)))
        return widths


def narrow(smoother: Smoother, local: LocalChoice) -> Narrowed:
    """Cap the bandwidth at the worst misfit and look again, until none is left that can be helped.

    Without a misfit nothing changes, so a smooth hazard pays only for the rare false alarm.
    """
    scan, choice = Scan(smoother.sample, smoother.support), Narrowed(local)
    for _ in range(_MOST_ROUNDS):
        misfits = scan.misfits(smoother.estimate(scan.points, choice.at(scan.points)))
        if any(heaps := [_is_heap(smoother.sample, misfit) for misfit in misfits]):
            # Following heaps, or the dips between them, would draw a comb. A note reports them.
            pairs = zip(misfits, heaps, strict=True)
            misfits = [m for m, heap in pairs if not heap and m.observed > m.expected]
        cap = next(filter(None, (_cap(smoother, choice, misfit) for misfit in misfits)), None)
        if cap is None:
            break
        choice = replace(choice, caps=(*choice.caps, cap))
    return choice


def _is_heap(sample: Sample, misfit: Misfit) -> bool:
    """Whether one recorded time, other than the first, holds most of an excess."""
    inside = sample.between(misfit.start, misfit.end)
    tallest = inside.start + int(sample.events[inside].argmax())
    if tallest == 0 or misfit.observed < misfit.expected:
        return False
    neighbours = np.delete(sample.events[tallest - 1 : tallest + 2], 1)
    rise = sample.events[tallest] - neighbours.mean()
    return bool(rise > _SHARE_IN_A_HEAP * (misfit.observed - misfit.expected))


def _cap(smoother: Smoother, choice: Narrowed, misfit: Misfit) -> Cap | None:
    start, end = misfit.start, misfit.end
    now = float(choice.at(np.linspace(start, end, 9)).max())
    wanted = min(_SHARE_OF_STRETCH * (end - start), now / 2)
    bandwidth = max(wanted, _narrowest(smoother, misfit))
    return Cap(start, end, bandwidth) if bandwidth < 0.9 * now else None


def _narrowest(smoother: Smoother, misfit: Misfit) -> float:
    """Any less, and the default grid could miss a peak, or coarse times would show as a comb."""
    sample, support = smoother.sample, smoother.support
    if smoother.rescaled and support.step is not None:
        resolved = 2 * support.step
    else:
        inside = sample.between(misfit.start, misfit.end)
        gaps = np.diff(sample.times[max(inside.start - 1, 0) : inside.stop + 1])
        resolved = 4 * float(gaps.min(initial=np.inf))
    return max(resolved, support.span / (GRID_POINTS - 1))
