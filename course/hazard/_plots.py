"""Curves with their bands, above the numbers at risk."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from course.core import checks
from course.core.results import Result, axes_or_new, plain_label
from course.core.types import Floats
from course.hazard._sample import Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_GROUPS = 12
_STYLES = ("-", "--", "-.", ":")  # so that colour is not all that tells groups apart
_LEGENDS: dict[str, Any] = {
    "hazard": "upper right",
    "cumulative hazard": "upper left",
    "survival": "lower left",
}
_CURVE, _ROW = "hazard-curve", "hazard-at-risk"


class Curve(NamedTuple):
    times: Floats
    values: Floats
    band: Sequence[Floats] | None
    sample: Sample
    quantity: str


def staircase(
    sample: Sample, values: Floats, band: Sequence[Floats] | None, quantity: str, *, start: float
) -> Curve:
    """Values at the event times, drawn from the first entry to the last exit."""

    def padded(steps: Floats) -> Floats:
        return np.concatenate([[start], steps, steps[-1:]])

    first = 0.0 if sample.entries is None else sample.entries[0]
    limits = None if band is None else [padded(limit) for limit in band]
    return Curve(
        np.r_[first, sample.times, sample.exits[-1]], padded(values), limits, sample, quantity
    )


class WithCurve(Result):
    """A result that can be drawn, alone or among groups."""

    @abstractmethod
    def _curve(self, level: float | None) -> Curve: ...

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        label: str | None = None,
        level: float | None = 0.95,
        at_risk: bool = True,
    ) -> "Axes":
        """Draw the estimate with its band.

        Args:
            ax: The axes to draw on; by default new ones.
            label: The curve's name in the legend.
            level: The level of the pointwise band, or None for no band.
            at_risk: Whether to print the numbers at risk under the time axis.

        Returns:
            The axes.

        Example:
            >>> from course import hazard
            >>> fit = hazard.kaplan_meier([1, 2, 3, 4, 4, 6], [1, 0, 1, 1, 0, 0])
            >>> print(fit.plot(level=0.9).get_ylabel())
            survival
        """
        return _draw({label: self._curve(level)}, ax, at_risk=at_risk)


def plot_groups(
    fits: Mapping[Any, Any],
    ax: "Axes | None" = None,
    *,
    level: float | None = 0.95,
    at_risk: bool = True,
) -> "Axes":
    """Draw several groups on one pair of axes.

    Args:
        fits: For each group's name, its result: all from `smooth`, all from `nelson_aalen` or
            all from `kaplan_meier`.
        ax: The axes to draw on; by default new ones.
        level: The level of the pointwise bands, or None for no bands.
        at_risk: Whether to print each group's numbers at risk under the time axis.

    Returns:
        The axes.

    Reference: Pocock, Clayton and Altman, "Survival Plots of Time-to-Event Outcomes in Clinical
    Trials: Good Practice and Pitfalls".

    Example:
        >>> from course import hazard
        >>> treated = hazard.kaplan_meier([2, 5, 6, 9], [1, 0, 1, 0])
        >>> control = hazard.kaplan_meier([1, 2, 4, 7], [1, 1, 1, 0])
        >>> print(len(hazard.plot_groups({"treated": treated, "control": control}).lines))
        2
    """
    if not isinstance(fits, Mapping) or not 1 <= len(fits) <= MAX_GROUPS:
        raise ValueError(f'fits must map 1 to {MAX_GROUPS} names to results: {{"treated": fit}}.')
    if len({type(fit) for fit in fits.values()}) > 1 or not all(
        isinstance(fit, WithCurve) for fit in fits.values()
    ):
        raise ValueError(
            "fits must hold results of smooth, nelson_aalen or kaplan_meier, all of one kind."
        )
    return _draw({str(name): fit._curve(level) for name, fit in fits.items()}, ax, at_risk=at_risk)


def _draw(curves: Mapping[str | None, Curve], ax: "Axes | None", *, at_risk: bool) -> "Axes":
    at_risk = checks.switch("at_risk", at_risk)
    ax, colours = axes_or_new(ax), []
    for name, curve in curves.items():
        steps = curve.quantity != "hazard"
        earlier = sum(line.get_gid() == _CURVE for line in ax.lines)
        (line,) = ax.plot(
            curve.times,
            curve.values,
            linestyle=_STYLES[earlier % len(_STYLES)],
            drawstyle="steps-post" if steps else "default",
            label=None if name is None else plain_label(name),
            gid=_CURVE,
        )
        colours.append(line.get_color())
        if curve.band is not None:
            lower, upper = curve.band
            shading: dict[str, Any] = {"color": colours[-1], "alpha": 0.18, "linewidth": 0}
            ax.fill_between(curve.times, lower, upper, step="post" if steps else None, **shading)
        line.sticky_edges.y.append(0.0)
        ax.update_datalim([(curve.times[0], 0.0)])
        ax.set(xlabel="time", ylabel=curve.quantity)
    ax.autoscale_view()
    if any(name is not None for name in curves):
        ax.legend(loc=_LEGENDS[curve.quantity])
    if at_risk:
        for (name, curve), colour in zip(curves.items(), colours, strict=True):
            _numbers_at_risk(ax, name, curve.sample, colour)
    return ax


def _numbers_at_risk(ax: "Axes", name: str | None, sample: Sample, colour: Any) -> None:
    """One row under the axis label, below any that are there already."""
    drop = -38 - 12 * sum(text.get_gid() == _ROW for text in ax.texts)
    if ax.get_xscale() == "linear":  # or the ticks would move when the layout resizes the axes
        ax.locator_params(axis="x", nbins=7)
    low, high = ax.get_xlim()
    ticks = np.array([tick for tick in ax.get_xticks() if low <= tick <= high])
    counts = sample.at_risk(ticks)
    if sample.entries is not None:  # at the origin, count those who enter there
        origin = np.abs(ticks - sample.entries[0]) <= sample.slack
        counts = np.where(origin, sample.at_risk_after(ticks), counts)
    style: dict[str, Any] = {"textcoords": "offset points", "va": "top", "fontsize": "small"}
    heading = "at risk" if name is None else f"{plain_label(name)}, at risk"
    ax.annotate(heading, (0, 0), (-10, drop), "axes fraction", ha="right", gid=_ROW, **style)
    place = ("data", "axes fraction")
    for tick, count in zip(ticks, counts, strict=True):
        ax.annotate(f"{count:,}", (tick, 0), (0, drop), place, ha="center", color=colour, **style)
