"""What a curve needs apart from its bandwidth: a sample, a support [L, R] and a kernel."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from course.core import checks
from course.core.running import run_chains
from course.core.types import Floats
from course.hazard import _kernels
from course.hazard._running_sums import running_sums
from course.hazard._sample import Sample, plain_times, read_sample

GRID_POINTS = 201
MAX_GRID_POINTS = 10_000_000
FEW_TERMS = 50_000  # up to this many weights, the plain sum takes no time to speak of
_MAX_TERMS = 10**11
MIN_AT_RISK = 10
_FEW_POINTS = 50
_LATTICE_TOLERANCE = 0.02  # of a step: months written as years to three decimals pass
_SURPRISING_COUNT = 5.0  # where this many events are expected, none is no accident


@dataclass(frozen=True)
class Support:
    """``step`` is the unit of coarsely recorded times, if the ends were placed to suit one."""

    left: float
    right: float
    step: float | None = None

    @property
    def span(self) -> float:
        return self.right - self.left

    def points(self, count: int) -> Floats:
        return np.linspace(self.left, self.right, count)

    def unit_hazard(self) -> tuple[Floats, Floats]:
        """The values that a coarse time can take, and the steps of a hazard of one there."""
        assert self.step is not None
        count = round(self.span / self.step)
        lattice = np.linspace(self.left + self.step / 2, self.right - self.step / 2, count)
        return lattice, np.full(count, self.step, dtype=np.float64)


@dataclass(frozen=True)
class Setting:
    """With ``rescaled``, the weights are made to sum to one over the lattice of coarse times."""

    sample: Sample
    support: Support
    shape: _kernels.Shape
    rescaled: bool = False

    def weights(self, t: Floats, b: float | Floats, T: Floats, corrected: bool) -> Floats:
        """The weights c_j before any rescaling; if corrected, those of α̂ − ½b²k₂α̂″."""
        c = _kernels.kernel_weights(self.shape, t, b, T)
        if corrected:
            k2 = _kernels.second_moment(self.shape.family, _kernels.positions(self.shape, t, b)[0])
            bend = _kernels.curvature_weights(self.centres(t, self.pilot), self.pilot, T)
            bend *= (b**2 * k2 / 2)[:, None]
            c -= bend
        return c

    def estimate(self, t: Floats, b: float | Floats) -> Floats:
        """α̂ alone, on a sorted grid, for the rules that try many bandwidths."""

        def total(T: Floats, w: Floats) -> Floats:
            if len(t) * len(T) <= FEW_TERMS:
                return _kernels.kernel_weights(self.shape, t, b, T) @ w
            return running_sums(self.shape, t, b, T, w)[0]

        estimate = total(self.sample.times, self.sample.increments)
        return estimate / total(*self.support.unit_hazard()) if self.rescaled else estimate

    @property
    def constants(self) -> tuple[float, float]:
        """The kernel's second moment and roughness, away from the edges."""
        return _kernels.kernel_constants(_kernels.FAMILIES[self.shape.family])

    @property
    def pilot(self) -> float:
        """The curvature's bandwidth p. At the estimate's own D^(−1/5) it would not converge."""
        span = self.support.span
        pilot = 0.7 * span * float(self.sample.events.sum()) ** (-1 / 7)
        # A second derivative needs several recorded values on each side.
        return min(max(pilot, 5 * (self.support.step or 0.0)), span / 2)

    def centres(self, grid: Floats, pilot: float) -> Floats:
        """Where the curvature is measured for each time: no nearer an edge than its bandwidth."""
        return np.clip(grid, self.support.left + pilot, self.support.right - pilot)

    def at_risk(self, grid: Floats) -> Floats:
        """Y(t) on a grid from L, whichever way a point that falls on an exit was rounded."""
        slack = 1e-11 * self.support.span + 4 * np.spacing(abs(self.support.right))
        counts = self.sample.at_risk(grid - slack)
        counts[0] = max(counts[0], self.sample.at_risk_after(grid[:1])[0])  # those entering at L
        return counts.astype(np.float64)

    def read_bandwidth(self, bandwidth: Any) -> float:
        """The user's own bandwidth, if it suits the support."""
        b, support = checks.positive("bandwidth", plain_times("bandwidth", bandwidth)), self.support
        if np.isfinite(self.shape.right):
            widest, why = support.span / 2, "half its length, when both edges are corrected"
        elif np.isfinite(self.shape.left):
            widest, why = support.span, "its length, when one edge is corrected"
        else:
            widest, why = 1e6 * support.span, "a million times its length"
        if b > widest * (1 + 1e-12) + self.sample.slack:
            raise ValueError(
                f"bandwidth={b:g} is too wide for the support ({support.left:g}, "
                f"{support.right:g}). Use at most {widest:g} ({why}), or pass a wider support."
            )
        if b < 1e-12 * support.span:
            raise ValueError(
                f"bandwidth={b:g} is too narrow for a support of length {support.span:g}. "
                "Give it in the same unit as time."
            )
        return b

    def read_grid(self, grid: Any) -> Floats:
        """The user's times, in the user's order, or the default."""
        left, right = self.support.left, self.support.right
        if grid is None:
            return np.linspace(max(left, 0.0), right, GRID_POINTS)
        grid = plain_times("grid", grid)
        if np.isscalar(grid):
            raise ValueError(
                f"grid must list times, not be the single value {grid!r}. Pass [t] for one time, "
                "or numpy.linspace(first, last, count)."
            )
        times = checks.vector("grid", grid)
        checks.count("The length of grid", len(times), maximum=MAX_GRID_POINTS)
        slack = 1e-12 * self.support.span + self.sample.slack
        if (beyond := (times < self.shape.left - slack) | (times > self.shape.right + slack)).any():
            raise ValueError(
                f"grid has {times[beyond][0]:g}, beyond a corrected edge of the support "
                f"({left:g}, {right:g}). Keep the grid inside it, or pass a wider support."
            )
        return times


def read_setting(
    time: Any, event: Any, entry: Any, *, kernel: Any, boundary: Any, support: Any, ties: Any
) -> Setting:
    """Check the arguments that every smoothing function shares."""
    family = _kernels.read_family(kernel)
    boundary = checks.option("boundary", boundary, ("none", "left", "both"))
    sample = read_sample(time, event, entry, ties)
    ends = _choose_support(sample, support)
    left = -np.inf if boundary == "none" else ends.left
    right = ends.right if boundary == "both" else np.inf
    return Setting(sample, ends, _kernels.Shape(family, left, right, sample.slack))


def _choose_support(sample: Sample, given: Any) -> Support:
    """The user's interval or the default, holding at least one event."""
    support = _default(sample) if given is None else Support(*read_interval(given))
    check_span(support.span)
    if not sample.events[sample.between(support.left, support.right)].any():
        origin = f", where {MIN_AT_RISK} or more are at risk" if given is None else ""
        raise ValueError(
            f"There are no events between {support.left:g} and {support.right:g}{origin}. Pass "
            f"support=(L, R) to cover some: they lie from {sample.times[0]:g} to "
            f"{sample.times[-1]:g}."
        )
    return support


def _default(sample: Sample) -> Support:
    if sample.entries is None:
        left, ends = 0.0, sample.exits[: 1 - MIN_AT_RISK]
    else:
        starts = sample.entries[sample.at_risk_after(sample.entries) >= MIN_AT_RISK]
        left = float(starts[0]) if len(starts) else 0.0
        ends = sample.exits[sample.at_risk(sample.exits) >= MIN_AT_RISK]
    if not len(ends) or ends[-1] <= left:
        raise ValueError(
            f"There is no stretch of time with {MIN_AT_RISK} or more at risk, which the default "
            f"support needs. Choose one yourself, such as support=(0, {sample.exits[-1] or 1:g}), "
            "and expect a wide band."
        )
    support = Support(left, float(ends[-1]))
    return _for_coarse_times(sample, support) or support


def _for_coarse_times(sample: Sample, support: Support) -> Support | None:
    """Half a step beyond the first and last values, each of which stands for a whole period."""
    usable = sample.exits[: sample.exits.searchsorted(support.right, "right")]
    if sample.entries is not None:
        usable = usable[usable.searchsorted(support.left, "right") :]
    gaps = np.diff(usable)
    if gaps.all() or not gaps.any():  # no ties, or a single value
        return None
    distinct = gaps[gaps > 0]
    first, last = float(usable[0]), float(usable[-1])
    if last - first >= distinct.min() * (max(_FEW_POINTS, sample.events.sum()) - 0.5):
        return None  # many points, and fewer than one event to each
    multiples = np.round(distinct / distinct.min())
    step = (last - first) / multiples.sum()
    if np.abs(distinct / step - multiples).max() > _LATTICE_TOLERANCE:
        return None
    # Times rounded up leave no events at 0; times rounded down, none where follow-up closes.
    if first <= sample.slack < sample.times[0]:
        first += step
    if sample.times[-1] < last:
        expected = sample.increments[-1] * sample.at_risk(np.array([last]))[0]
        if last - sample.times[-1] < 1.5 * step and expected >= _SURPRISING_COUNT:
            last -= step
    return Support(first - step / 2, last + step / 2, step) if first <= last else None


def read_interval(support: Any) -> tuple[float, float]:
    """A pair of finite numbers in increasing order."""
    ends = checks.floats("support", plain_times("support", support))
    if ends.shape != (2,) or not np.isfinite(ends).all() or ends[0] >= ends[1]:
        raise ValueError(f"support must be two finite times (L, R) with L < R, not {support!r}.")
    return float(ends[0]), float(ends[1])


def check_span(span: float) -> None:
    """Refuse a unit of time whose powers would overflow."""
    if not 1e-50 < span < 1e50:
        raise ValueError(f"The support is {span:g} long. Use another unit of time.")


def check_work(points: int, events: int) -> None:
    """The curvature has only the plain sum."""
    if points * events > _MAX_TERMS:
        raise ValueError(
            f"The curvature at {points:,} times from {events:,} events would take too long. "
            f"Use a grid of at most {_MAX_TERMS // events:,} times."
        )


def in_blocks(work: Callable[[slice], Floats], rows: int, columns: int) -> Floats:
    """``work`` on a few rows of a matrix at a time, so that the whole is never in memory."""
    block = max(1, 2 * FEW_TERMS // columns)
    if rows <= block:
        return work(slice(None))
    parts: list[Floats] = []

    def advance(first: int, last: int) -> None:
        parts.extend(work(slice(k * block, (k + 1) * block)) for k in range(first, last))

    run_chains([advance], -(-rows // block), workers=1, label="Smoothing")
    return np.concatenate(parts)
