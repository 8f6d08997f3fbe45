"""A chain as a directed graph. Points in the plane are complex numbers here."""

from collections.abc import Hashable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.path import Path
from numpy.typing import NDArray

from course.core.results import plain_label
from course.core.types import Floats

Points = NDArray[np.complex128]

# Paul Tol's colour-blind-safe hues. An arrow and its number take the colour of the state it leaves.
_COLOURS = ("#0077BB", "#EE7733", "#009988", "#CC3311", "#AA4499", "#999933", "#332288", "#777777")
_MAX_NUMBERED_MOVES = 36
_ALONG = np.linspace(0, 1, 81)


def draw_graph(ax: Axes, P: Floats, states: Sequence[Hashable]) -> None:
    """States go clockwise round a circle, with their loops outside it."""
    size = len(P)
    first_angle = np.pi if size == 2 else np.pi / 2
    centres = np.exp(1j * (first_angle - 2 * np.pi * np.arange(size) / size))
    radius = {1: 0.5, 2: 0.3}.get(size, min(0.21, 0.42 * np.sin(np.pi / size)))
    curves = {
        (i, j): _loop(centres[i], radius) if i == j else _arc(centres, i, j, radius, P[j, i] > 0)
        for i, j in np.argwhere(P > 0).tolist()
    }
    unit = _frame(ax, centres, radius)
    font = float(np.clip(0.115 * unit * min(1, 7 / size), 8, 11))
    for (i, j), curve in sorted(curves.items(), key=lambda item: P[item[0]]):
        _arrow(ax, curve, P[i, j], _colour(i), font / 8.5)
    if len(curves) <= _MAX_NUMBERED_MOVES:
        _number_arrows(ax, P, curves, font, unit)
    names = [str(state) for state in states]
    name_font = float(np.clip(3 * radius * unit / max(2.4, *map(len, names)), 6.5, 14))
    for i, (centre, name) in enumerate(zip(centres, names, strict=True)):
        tint = tuple(0.82 + 0.18 * channel for channel in to_rgb(_colour(i)))
        ax.add_patch(Circle(_xy(centre), radius, fc=tint, ec=_colour(i), lw=1.6, zorder=3))
        ax.text(*_xy(centre), plain_label(name), size=name_font, ha="center", va="center_baseline")
        ax.texts[-1].set(zorder=4, color="0.1")


def _colour(state: int) -> str:
    return _COLOURS[state % len(_COLOURS)]


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag


def _frame(ax: Axes, centres: Points, radius: float) -> float:
    """Leave room for every loop, present or not, and return the points per unit of length."""
    reach = np.concatenate([centres, centres * (1 + 1.55 * radius)])
    margin = 1.75 * radius
    left, right = reach.real.min() - margin, reach.real.max() + margin
    bottom, top = reach.imag.min() - margin, reach.imag.max() + margin
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    ax.set_axis_off()
    ax.apply_aspect()
    return 72 * ax.bbox.width / ax.figure.dpi / (right - left)


def _arc(centres: Points, i: int, j: int, radius: float, two_way: bool) -> Points:
    """A parabola from rim to rim. Opposite moves bow to opposite sides."""
    start, end = centres[i], centres[j]
    heading = (end - start) / abs(end - start)
    bow = {2: 0.6, 3: 0.36, 4: 0.34}.get(len(centres), 0.24) * (1 if two_way else 0.45)
    control = (start + end) / 2 + 1j * heading * bow * min(1, abs(end - start))
    curve = (1 - _ALONG) ** 2 * start + 2 * _ALONG * (1 - _ALONG) * control + _ALONG**2 * end
    return curve[(abs(curve - start) > 0.9 * radius) & (abs(curve - end) > 1.06 * radius)]


def _loop(centre: complex, radius: float) -> Points:
    """Most of a small circle on the outer side of a state."""
    curve = centre * (1 + radius * (1.5 - 0.78 * np.exp(-2j * np.pi * _ALONG)))
    return curve[abs(curve - centre) > np.where(_ALONG < 0.5, 0.9, 1.06) * radius]


def _arrow(ax: Axes, curve: Points, probability: float, colour: str, scale: float) -> None:
    """A line, then a head that takes the place of the line's last stretch."""
    width = scale * (0.6 + 3.0 * probability)
    head = 4.8 * scale + 1.3 * width
    vertices = np.column_stack([curve.real, curve.imag])
    on_screen = ax.transData.transform(vertices) * 72 / ax.figure.dpi
    clear = np.hypot(*(on_screen - on_screen[-1]).T) > 0.6 * head
    neck = int(np.flatnonzero(clear).max(initial=0))
    ax.plot(*vertices[: neck + 1].T, color=colour, lw=width, solid_capstyle="butt", zorder=2)
    tip = Path(vertices[[neck, -1]])
    style = f"-|>,head_length={head},head_width={0.42 * head}"
    ax.add_patch(FancyArrowPatch(path=tip, arrowstyle=style, color=colour, lw=0, zorder=2))


def _number_arrows(
    ax: Axes, P: Floats, curves: dict[tuple[int, int], Points], font: float, unit: float
) -> None:
    """Put each probability on its arrow, where it is clearest of other arrows and numbers."""
    placed: list[complex] = []
    for move, curve in curves.items():
        text = _short(P[move])
        if move[0] == move[1]:
            apex = curve[len(curve) // 2]
            outward = apex / abs(apex)
            half_extent = abs(outward.real) * 0.3 * len(text) + abs(outward.imag) * 0.5
            spot = apex + outward * (0.45 + half_extent) * font / unit
        else:
            from_ends = abs(curve[:, None] - curve[[0, -1]]).min(axis=1)
            options = curve[from_ends >= min(2 * font / unit, from_ends.max())]
            lines = np.concatenate([[9j], *(c for other, c in curves.items() if other != move)])
            from_lines = abs(options[:, None] - lines).min(axis=1)
            apart = options[:, None] - np.array([9j, *placed])
            from_numbers = np.hypot(apart.real / 2, apart.imag).min(axis=1)  # numbers are wide
            room = np.minimum(np.minimum(from_lines, from_numbers / 2), 1.2 * font / unit)
            spot = options[np.argmax(room - 0.02 * abs(options - curve[len(curve) // 2]))]
        placed.append(spot)
        ink = tuple(0.72 * channel for channel in to_rgb(_colour(move[0])))
        box = {"boxstyle": "round,pad=0.1,rounding_size=0.4", "fc": "white", "ec": "none"}
        ax.text(*_xy(spot), text, size=font, color=ink, ha="center", va="center_baseline", bbox=box)


def _short(probability: float) -> str:
    """Two digits, or more where two would pass off a near certainty as a certainty."""
    if 0.9999 < probability < 1:
        return "≈1"
    return f"{probability:.{4 if probability > 0.99 else 2}g}"
