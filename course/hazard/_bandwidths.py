"""One bandwidth for the whole curve: by cross-validation, or by the plug-in rule."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from course.core import checks
from course.core.results import Report, Result, axes_or_new
from course.core.running import run_chains
from course.core.types import Floats
from course.hazard import _kernels
from course.hazard._smoother import Smoother, read_smoother

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CANDIDATES = 25
_SCORE_POINTS = 401
_CURVATURE_POINTS = 101


@dataclass(frozen=True, eq=False, repr=False)
class CrossValidation(Result):
    """A cross-validation score curve and its minimum.

    Attributes:
        candidates: The bandwidths tried, in increasing order.
        scores: For each, the estimated integrated squared error, less a constant.
        bandwidth: The candidate with the lowest score.
        at_edge: Whether that is the first or the last candidate.
    """

    candidates: Floats
    scores: Floats
    bandwidth: float
    at_edge: bool

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the score against the bandwidth and mark the minimum.

        Args:
            ax: The axes to draw on; by default new ones.

        Returns:
            The axes.
        """
        ax = axes_or_new(ax)
        (line,) = ax.plot(self.candidates, self.scores, marker=".")
        label = f"lowest at {self.bandwidth:.4g}{' (an edge)' if self.at_edge else ''}"
        ax.plot(self.bandwidth, self.scores.min(), "v", color=line.get_color(), ms=9, label=label)
        ax.set(xlabel="bandwidth", ylabel="cross-validation score")
        ax.legend(loc="upper center")
        return ax

    def _notes(self) -> tuple[str, ...]:
        if not self.at_edge:
            return ()
        if len(self.candidates) == 1:
            why = "the times are so coarse that half the support was the only candidate"
        elif self.bandwidth == self.candidates[0]:
            why = "it is the smallest, so look for a sharp peak or for heaped times"
        else:
            why = "it is the largest, and no narrower one did better over the support as a whole"
        return (f"Cross-validation chose {self.bandwidth:.4g}, at the edge of its range: {why}.",)

    def _report(self) -> Report:
        table = pd.DataFrame({"bandwidth": self.candidates, "score": self.scores})
        return Report(f"Cross-validation: bandwidth {self.bandwidth:.4g}", table, self._notes())


def cross_validation(
    time: Any,
    event: Any,
    entry: Any = None,
    *,
    kernel: str = "epanechnikov",
    boundary: str = "both",
    support: tuple[float, float] | None = None,
    ties: str = "pooled",
    weighted: bool = True,
) -> CrossValidation:
    """Score 25 bandwidths by leaving out each event time in turn, with all its tied events.

    Args:
        time, event, entry, kernel, boundary, support, ties: As for `smooth`.
        weighted: Weight the error at each time by the number at risk, as `smooth` does, so that
            the sparse tail does not decide. False gives the classical score.

    Returns:
        The score curve and its minimum.

    Reference: Andersen, Borgan, Gill and Keiding, "Statistical Models Based on Counting
    Processes", section IV.2.
    """
    smoother = read_smoother(
        time, event, entry, kernel=kernel, boundary=boundary, support=support, ties=ties
    )
    return cross_validate(smoother, weighted=checks.switch("weighted", weighted))


def cross_validate(smoother: Smoother, *, weighted: bool = True) -> CrossValidation:
    sample, support = smoother.sample, smoother.support
    candidates, grid = _candidates(smoother), support.points(_SCORE_POINTS)
    inside = sample.between(support.left, support.right)
    times, increments = sample.times[inside], sample.increments[inside]
    on_grid = smoother.at_risk(grid) if weighted else 1.0
    on_events = increments * sample.exposed[inside] if weighted else increments
    scores = np.empty(len(candidates))

    def advance(first: int, last: int) -> None:
        for c in range(first, last):
            b = float(candidates[c])
            square = np.trapezoid(on_grid * smoother.estimate(grid, b) ** 2, grid)
            left_out = smoother.estimate(times, b)
            left_out -= _kernels.own_weights(times, smoother.shape, b) * increments
            scores[c] = square - 2 * (on_events * left_out).sum()

    run_chains([advance], len(candidates), workers=1, label="Cross-validation")
    best = int(scores.argmin())
    return CrossValidation(
        candidates, scores, float(candidates[best]), best in (0, len(candidates) - 1)
    )


def _candidates(smoother: Smoother) -> Floats:
    span, gaps = smoother.support.span, np.diff(smoother.sample.exits)
    smallest = max(span / 40, 2 * gaps.min(where=gaps > 0, initial=np.inf))
    if smallest >= span / 2 * (1 - 1e-9) - 2 * smoother.sample.slack:
        return np.array([span / 2])
    return np.geomspace(smallest, span / 2, _CANDIDATES)


def plug_in(smoother: Smoother) -> float:
    """The asymptotically best bandwidth, with estimates in it, up to half the support."""
    sample, support = smoother.sample, smoother.support
    k2, roughness = smoother.constants
    curvature = smoother.curvature(support.points(_CURVATURE_POINTS), smoother.curvature_bandwidth)
    # With the support as the unit of time, no power of the user's unit can overflow.
    bending = np.trapezoid((curvature * support.span**3) ** 2, dx=1 / (_CURVATURE_POINTS - 1))
    noise = sample.variances[sample.between(support.left, support.right)].sum()
    share = (roughness * noise / (k2**2 * bending)) ** 0.2 if bending > 0 else np.inf
    return support.span * float(min(share, 0.5))
