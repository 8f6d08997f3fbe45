"""One bandwidth for the whole curve: by cross-validation, or by plugging in the curvature."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from course.core import checks
from course.core.results import Report, Result, axes_or_new, spread_rows
from course.core.running import run_chains
from course.core.types import Floats
from course.hazard._kernels import curvature_weights, kernel_weights
from course.hazard._setting import Setting, check_work, in_blocks, read_setting

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CANDIDATES = 25
_SCORE_POINTS = 401
_CURVATURE_POINTS = 101


def cv_scores(setting: Setting, candidates: Floats, weighted: bool) -> Floats:
    """CV(b) = ∫α̂² − 2 Σ α̂₋ⱼ(T_j) w_j. If weighted, each time counts as often as Y says."""
    sample, support = setting.sample, setting.support
    grid, inside = support.points(_SCORE_POINTS), sample.between(support.left, support.right)
    T, w = sample.times[inside], sample.increments[inside]
    Y_grid, Y = (setting.at_risk(grid), sample.exposed[inside]) if weighted else (1.0, 1.0)
    t, place = np.unique(np.concatenate([grid, T]), return_inverse=True)  # one pass serves both
    scores = np.empty(len(candidates))

    def advance(first: int, last: int) -> None:
        for k in range(first, last):
            estimate = setting.estimate(t, candidates[k])[place]
            own_bump = kernel_weights(setting.shape, T, candidates[k], T[:, None])[:, 0] * w
            on_grid, left_out = estimate[: len(grid)], estimate[len(grid) :] - own_bump
            scores[k] = np.trapezoid(Y_grid * on_grid**2, grid) - 2 * (Y * left_out) @ w

    run_chains([advance], len(candidates), workers=1, label="Cross-validation")
    return scores


def second_derivative(setting: Setting, t: Floats, p: float) -> Floats:
    """α̂″(t) = Σ K″((t − T_j)/p) w_j / p³."""
    T, w, centres = setting.sample.times, setting.sample.increments, setting.centres(t, p)
    check_work(len(t), len(T))
    return in_blocks(lambda rows: curvature_weights(centres[rows], p, T) @ w, len(t), len(T))


def plug_in(setting: Setting) -> float:
    """b = [r_K Σv_j / (k₂² ∫α̂″²)]^(1/5), up to half the support."""
    sample, support = setting.sample, setting.support
    k2, roughness = setting.constants
    bend = second_derivative(setting, support.points(_CURVATURE_POINTS), setting.pilot)
    # With the support as the unit of time, no power of the user's unit can overflow.
    bending = np.trapezoid((bend * support.span**3) ** 2, dx=1 / (_CURVATURE_POINTS - 1))
    noise = sample.variances[sample.between(support.left, support.right)].sum()
    share = (roughness * noise / (k2**2 * bending)) ** 0.2 if bending > 0 else np.inf
    return support.span * float(min(share, 0.5))


def cross_validate(setting: Setting, *, weighted: bool = True) -> "CrossValidation":
    span, gaps = setting.support.span, np.diff(setting.sample.exits)
    smallest = max(span / 40, 2 * gaps.min(where=gaps > 0, initial=np.inf))
    if smallest >= span / 2 * (1 - 1e-9) - 2 * setting.sample.slack:
        candidates = np.array([span / 2])
    else:
        candidates = np.geomspace(smallest, span / 2, _CANDIDATES)
    scores = cv_scores(setting, candidates, weighted)
    best = int(scores.argmin())
    return CrossValidation(
        candidates, scores, float(candidates[best]), best in (0, len(scores) - 1)
    )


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

        Example:
            >>> from course import data, hazard
            >>> melanoma = data.load("melanoma")
            >>> years, died = melanoma["time"] / 365.25, melanoma["status"] == 1
            >>> print(hazard.cross_validation(years, died).plot().get_ylabel())
            cross-validation score
        """
        ax = axes_or_new(ax)
        (line,) = ax.plot(self.candidates, self.scores, marker=".")
        label = f"lowest at {self.bandwidth:.4g}{' (an edge)' if self.at_edge else ''}"
        ax.plot(self.bandwidth, self.scores.min(), "v", color=line.get_color(), ms=9)
        # The legend shows this line: a marker there could pass for a score.
        ax.axvline(self.bandwidth, ymax=0.8, color=line.get_color(), ls=":", lw=1, label=label)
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
    """Score up to 25 bandwidths by leaving out each event time in turn, with its tied events.

    Args:
        time: When each subject left observation, by an event or by censoring.
        event: 1 or True for an event, 0 or False for a censored time.
        entry: When each came under observation, if not at zero. At risk means entry < t ≤ time.
        kernel: ``"uniform"``, ``"epanechnikov"``, ``"biweight"`` or ``"triweight"``.
        boundary: Where to use boundary kernels: ``"none"``, ``"left"`` or ``"both"``.
        support: The interval (L, R). By default it runs from 0 (with ``entry``, from when ten
            are first at risk) to the last time with ten at risk.
        ties: For d events among Y at risk, ``"pooled"`` makes a step of d/Y, and ``"sequential"``
            one of 1/Y + 1/(Y − 1) + ….
        weighted: Weight the error at each time by the number at risk, as `smooth` does, so that
            the sparse tail does not decide. False gives the classical score.

    Returns:
        The score curve and its minimum.

    Reference: Andersen, Borgan, Gill and Keiding, "Statistical Models Based on Counting
    Processes", section IV.2.

    Example:
        >>> from course import data, hazard
        >>> melanoma = data.load("melanoma")
        >>> years, died = melanoma["time"] / 365.25, melanoma["status"] == 1
        >>> print(round(hazard.cross_validation(years, died).bandwidth, 1))
        3.9
    """
    setting = read_setting(
        time, event, entry, kernel=kernel, boundary=boundary, support=support, ties=ties
    )
    return cross_validate(setting, weighted=checks.switch("weighted", weighted))


@dataclass(frozen=True, eq=False, repr=False)
class Curvature(Result):
    """An estimate of α″(t).

    Attributes:
        grid: The times.
        curvature: The estimate at each, in units of 1/time³.
        bandwidth: The half-width used. Within it of an edge the estimate is held constant.
    """

    grid: Floats
    curvature: Floats
    bandwidth: float

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the curvature against time.

        Args:
            ax: The axes to draw on; by default new ones.

        Returns:
            The axes.

        Example:
            >>> from course import data, hazard
            >>> melanoma = data.load("melanoma")
            >>> years, died = melanoma["time"] / 365.25, melanoma["status"] == 1
            >>> print(hazard.curvature(years, died).plot().get_ylabel())
            second derivative of the hazard
        """
        ax, order = axes_or_new(ax), np.argsort(self.grid)
        ax.plot(self.grid[order], self.curvature[order])
        ax.set(xlabel="time", ylabel="second derivative of the hazard")
        return ax

    def _report(self) -> Report:
        table = pd.DataFrame({"time": self.grid, "curvature": self.curvature})
        title = f"Curvature of the hazard: bandwidth {self.bandwidth:.4g}"
        return Report(title, spread_rows(table))


def curvature(
    time: Any,
    event: Any,
    entry: Any = None,
    *,
    bandwidth: float | None = None,
    support: tuple[float, float] | None = None,
    grid: Any = None,
    ties: str = "pooled",
) -> Curvature:
    """Estimate the hazard's second derivative with that of the triweight kernel.

    Args:
        time: When each subject left observation, by an event or by censoring.
        event: 1 or True for an event, 0 or False for a censored time.
        entry: When each came under observation, if not at zero. At risk means entry < t ≤ time.
        bandwidth: The window's half-width. By default (R − L)·min(0.5, 0.7·D^(−1/7)) for D events,
            and at least five steps of coarse times. The plug-in rule and bias correction use that.
        support: The interval (L, R). By default it runs from 0 (with ``entry``, from when ten
            are first at risk) to the last time with ten at risk.
        grid: The times at which to evaluate; by default 201 across the support.
        ties: For d events among Y at risk, ``"pooled"`` makes a step of d/Y, and ``"sequential"``
            one of 1/Y + 1/(Y − 1) + ….

    Returns:
        The estimate on the grid.

    Reference: Andersen, Borgan, Gill and Keiding, "Statistical Models Based on Counting
    Processes", section IV.2.

    Example:
        >>> from course import data, hazard
        >>> melanoma = data.load("melanoma")
        >>> years, died = melanoma["time"] / 365.25, melanoma["status"] == 1
        >>> print(hazard.curvature(years, died, grid=[5]).curvature.round(4))
        [-0.0015]
    """
    setting = read_setting(
        time, event, entry, kernel="triweight", boundary="both", support=support, ties=ties
    )
    times, pilot = setting.read_grid(grid), setting.pilot
    if bandwidth is not None:
        pilot = setting.read_bandwidth(bandwidth)
    return Curvature(times, second_derivative(setting, times, pilot), pilot)
