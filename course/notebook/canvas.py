"""A figure that can be redrawn quickly, and shown with its caption."""

import base64
import html
import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from course.core import checks
from course.core.results import WIDGET
from course.notebook import style

_PIXELS_PER_INCH = 88  # on the page; pictures hold more, for sharp screens and projectors
_STILL_DPI = 150


class Canvas:
    """A grid of axes outside pyplot, so that nothing is left open or shown twice."""

    def __init__(
        self, caption: str, rows: int, columns: int, height: float | None, dpi: int
    ) -> None:
        if not isinstance(caption, str) or not caption.strip():
            raise ValueError("caption must say in words what the figure shows.")
        self.caption = caption
        rows = checks.count("rows", rows, maximum=12)
        self._grid = (rows, checks.count("columns", columns, maximum=12))
        inches = 1.1 + 2.2 * rows if height is None else checks.positive("height", height)
        self.figure = Figure(figsize=(7 if columns == 1 else 9, min(inches, 30)), dpi=dpi)
        self._agg = FigureCanvasAgg(self.figure)
        self.width = round(self.figure.get_figwidth() * _PIXELS_PER_INCH)
        self._own: list[Axes] = []
        self._axes: Any = None
        self._room: list[int] = []

    def blank(self) -> Any:
        """Empty axes: one, or an array of them. Call it with the style applied."""
        if self._own and self.figure.axes == self._own and not self.figure.legends:
            for ax in self._own:
                _wipe(ax)
        else:  # the first frame, or the last one added a colour bar or twin axes
            self.figure.clear()
            self.figure.set_layout_engine("constrained", w_pad=0.08, h_pad=0.06)
            self._axes = self.figure.subplots(*self._grid)
            self._own, self._room = list(self.figure.axes), []
        return self._axes

    def png(self) -> bytes:
        """Render. The layout, which costs as much again, is kept until labels outgrow it."""
        self._agg.draw()
        if self._room and any(np.greater(self._label_sizes(), self._room)):
            self.figure.set_layout_engine("constrained", w_pad=0.08, h_pad=0.06)
            self._room = []
            self._agg.draw()
        if not self._room:
            self._room = self._label_sizes()
            self.figure.set_layout_engine("none")
        packed = io.BytesIO()
        picture = Image.fromarray(np.asarray(self._agg.buffer_rgba())).convert("RGB")
        picture.save(packed, "png", compress_level=1)
        return packed.getvalue()

    def _label_sizes(self) -> list[int]:
        sizes = []
        for ax in self._own:
            for axis in (ax.xaxis, ax.yaxis):
                low, high = sorted(axis.get_view_interval())
                shown = [tick for tick in axis.majorTicks if low <= tick.get_loc() <= high]
                sizes.append(max((len(tick.label1.get_text()) for tick in shown), default=0))
            sizes.append(len(ax.get_title("left").splitlines()))
        return sizes

    def show(self, png: bytes, text: str, widget: Any = None) -> None:
        """Display the picture and its caption. A live ``widget`` covers the picture."""
        bundle: dict[str, Any] = {"image/png": base64.b64encode(png).decode(), "text/plain": text}
        if widget is not None:
            bundle[WIDGET] = _view(widget)
        metadata = {
            "image/png": {"alt": self.caption, "width": self.width},
            "course": {"kind": "figure" if widget is None else "panel"},
        }
        display(bundle, metadata=metadata, raw=True)
        # JupyterLab drops a picture's alt text, so the caption is what screen readers get.
        caption = f"<p><small><em>{html.escape(self.caption)}</em></small></p>"
        words: dict[str, Any] = {"text/html": caption, "text/plain": self.caption}
        if widget is not None:
            # Live, the panel has its own readout and this one stays hidden behind a widget.
            words["text/html"] = as_text(text) + caption
            words[WIDGET] = _view(widgets.HTML(f'<div style="line-height: 1.4">{caption}</div>'))
        display(words, metadata={"course": {"kind": "caption"}}, raw=True)


def as_text(readout: str) -> str:
    """A panel's readout as HTML. The classes keep a dollar sign from starting a formula."""
    return (
        '<div class="tex2jax_ignore mathjax_ignore" style="white-space: pre-wrap; line-height: '
        f'1.5">{html.escape(readout)}</div>'
    )


def _view(widget: Any) -> dict[str, Any]:
    return {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}


def _wipe(ax: Axes) -> None:
    """Like ``ax.clear()``, but keep the tick objects, whose rebuilding would double a redraw."""
    for artist in [*ax.lines, *ax.patches, *ax.collections, *ax.texts, *ax.images, *ax.artists]:
        artist.remove()
    for extra in [*ax.tables, *ax.child_axes, ax.get_legend()]:
        if extra is not None:
            extra.remove()
    ax.containers.clear()
    ax.set_prop_cycle(None)
    ax.set(xscale="linear", yscale="linear", xlabel="", ylabel="", title="", aspect="auto")
    ax.set(xlim=(0, 1), ylim=(0, 1), autoscale_on=True)
    ax.set_axis_on()
    ax.relim()


@contextmanager
def figure(
    caption: str, *, rows: int = 1, columns: int = 1, height: float | None = None
) -> Iterator[Any]:
    """Draw inside ``with figure("What it shows.") as ax:``; the figure appears at the end.

    Args:
        caption: What the figure shows. It is printed under the picture and is its alt text.
        rows, columns: The grid of axes.
        height: In inches, if the default does not suit.

    Yields:
        Matplotlib axes: one, or an array of them.

    Example:
        >>> from course.notebook import figure
        >>> with figure("The first three squares.") as ax:
        ...     _ = ax.plot([1, 2, 3], [1, 4, 9])
        {...The first three squares...
    """
    with style.applied():
        canvas = Canvas(caption, rows, columns, height, _STILL_DPI)
        yield canvas.blank()
        canvas.show(canvas.png(), "Figure")
