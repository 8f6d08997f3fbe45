"""One look for every figure. The colours are Okabe and Ito's, safe for colour-blind readers."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axis import Axis
from matplotlib.ticker import NullLocator
from numpy.typing import ArrayLike

BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PINK = "#CC79A7"
SKY = "#56B4E9"
GREY = "#8C8C8C"
INK = "#222222"

_SETTINGS: dict[Any, Any] = {
    # An editor's dark theme changes these, and would put white labels on our white paper.
    **{name: value for name, value in mpl.rcParamsDefault.items() if "color" in name},
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, PINK, RED, SKY, GREY, INK]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555555",
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # placing a title automatically costs a tenth of a redraw
    "axes.formatter.useoffset": False,
    "figure.facecolor": "white",
    "font.size": 10,
    "image.cmap": "cividis",
    "legend.edgecolor": "none",
    "legend.fontsize": 9,
    "legend.framealpha": 0.85,
    "lines.linewidth": 1.7,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
}


def applied() -> AbstractContextManager[None]:
    """The course's style for a block of drawing, leaving the user's own settings alone."""
    return mpl.rc_context(_SETTINGS)


def plain_ticks(axis: Axis, places: ArrayLike, labels: Iterable[str] | None = None) -> None:
    """Ordinary numbers on a logarithmic axis, which redraw much faster than powers of ten."""
    values = np.asarray(places)
    axis.set_ticks(values, [f"{value:,g}" for value in values] if labels is None else labels)
    axis.set_minor_locator(NullLocator())
