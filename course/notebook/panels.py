"""Sliders that rerun a function and redraw its figure."""

import html
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import numpy as np

from course.notebook import style
from course.notebook.canvas import Canvas, as_text

_LIVE_DPI = 110
_MAX_POSITIONS = 10_000
_LABELLING = html.escape(Path(__file__).with_name("labelling.js").read_text(encoding="utf-8"))
_PLAY_MILLISECONDS = 900  # time to read a step, and well above a redraw


@dataclass(frozen=True)
class Control:
    """A slider or a menu: its label, its values, and the position at which it starts."""

    label: str
    values: tuple[Any, ...]
    position: int
    is_slider: bool
    is_stepper: bool = False

    def text(self, position: int) -> str:
        value = self.values[position]
        if isinstance(value, Real) and not isinstance(value, bool):
            if isinstance(value, Integral):
                return f"{value:,}"
            if 1e-7 <= abs(float(value)) < 1e7:
                return np.format_float_positional(float(value), 4, fractional=False, trim="-")
            return f"{value:.4g}"
        return str(value)

    def widget(self, on_release: bool, longest_label: int) -> Any:
        room = max(12, round(0.6 * longest_label))  # a label that does not fit is cut short
        shared = {
            "options": [(self.text(i), i) for i in range(len(self.values))],
            "value": self.position,
            "description": self.label,
            "style": {"description_width": f"{room}em"},
            "layout": {"width": f"{room + 24}em", "max_width": "98%"},
        }
        if self.is_slider:
            return widgets.SelectionSlider(continuous_update=not on_release, **shared)
        return widgets.Dropdown(**shared)


def slider(label: str, values: Iterable[Any], *, start: Any = None) -> Control:
    """A slider for `panel`.

    Args:
        label: The words beside it.
        values: Its positions from left to right, such as ``range(1, 31)`` or ``[0.01, 0.1, 1]``.
        start: The value at which it opens; by default the first.

    Returns:
        A control, to pass to `panel` under the name of the argument that it sets.

    Example:
        >>> from course.notebook import slider
        >>> slider("step size", [0.01, 0.1, 1], start=0.1).position
        1
    """
    return _control(label, values, start, is_slider=True)


def stepper(label: str, values: Iterable[Any], *, start: Any = None) -> Control:
    """A `slider` with Back, Step and play buttons, for moves that are watched one at a time.

    Args:
        label: The words beside it.
        values: Its steps in order, such as ``range(1, 21)``.
        start: The value at which it opens; by default the first.

    Returns:
        A control, to pass to `panel` under the name of the argument that it sets.

    Example:
        >>> from course.notebook import stepper
        >>> stepper("move", range(1, 4)).values
        (1, 2, 3)
    """
    return replace(slider(label, values, start=start), is_stepper=True)


def _buttons(control: Any) -> Any:
    """Buttons that move a slider. Play keeps time in the browser, so the kernel stays free."""
    last = len(control.options) - 1
    play = widgets.Play(value=control.value, max=last, interval=_PLAY_MILLISECONDS)
    widgets.link((control, "value"), (play, "value"))

    def button(words: str, move: int) -> Any:
        def go(_: object) -> None:
            control.value = min(max(control.value + move, 0), last)

        made = widgets.Button(description=words, layout={"width": "6em"})
        made.on_click(go)
        return made

    return widgets.HBox([button("◂ Back", -1), button("Step ▸", 1), play])


def choice(label: str, values: Iterable[Any], *, start: Any = None) -> Control:
    """A drop-down menu for `panel`, for values with no order.

    Args:
        label: The words beside it.
        values: The entries of the menu.
        start: The value at which it opens; by default the first.

    Returns:
        A control, to pass to `panel` under the name of the argument that it sets.

    Example:
        >>> from course.notebook import choice
        >>> choice("kernel", ["uniform", "biweight"], start="biweight").position
        1
    """
    return _control(label, values, start, is_slider=False)


def _control(label: str, values: Iterable[Any], start: Any, *, is_slider: bool) -> Control:
    if not isinstance(values, Iterable) or isinstance(values, str):
        raise ValueError(f"The values of {label!r} must be a list or a range, not {values!r}.")
    given = islice(values, _MAX_POSITIONS + 1)
    plain = tuple(value.item() if isinstance(value, np.generic) else value for value in given)
    if not 1 <= len(plain) <= _MAX_POSITIONS:
        raise ValueError(f"{label!r} needs between 1 and {_MAX_POSITIONS:,} values.")
    for position, value in enumerate(plain):
        if start is None or value == start or _same_but_for_rounding(value, start):
            return Control(label, plain, position, is_slider)
    raise ValueError(f"start={start!r} is not among the values of {label!r}.")


def _same_but_for_rounding(value: Any, start: Any) -> bool:
    numeric = isinstance(value, float) and isinstance(start, int | float)
    return numeric and abs(value - start) <= 1e-9 * abs(start) + 1e-15 * (start == 0)


class Panel:
    """A drawing function with its controls. ``widget`` is what the notebook shows."""

    def __init__(
        self,
        draw: Callable[..., object],
        controls: Mapping[str, Control],
        canvas: Canvas,
        on_release: bool,
    ) -> None:
        self.draw, self.controls, self.canvas = draw, controls, canvas
        self.on_release = on_release
        png, self.opening_summary = self.frame()
        longest = max((len(control.label) for control in controls.values()), default=0)
        self.inputs = {name: c.widget(on_release, longest) for name, c in controls.items()}
        self.picture = widgets.Image(
            value=png,
            layout={"width": f"{canvas.width}px", "max_width": "98%"},
        )
        self.summary = widgets.HTML(self._readout(self.opening_summary))
        buttons = [_buttons(self.inputs[name]) for name, c in controls.items() if c.is_stepper]
        self.widget = widgets.VBox([*self.inputs.values(), *buttons, self.picture, self.summary])
        self.widget.add_class("course-panel")
        for control in self.inputs.values():
            control.observe(self._redraw, "value")

    def frame(self, **positions: int) -> tuple[bytes, str]:
        """The picture and summary with some controls moved from their opening positions."""
        values = {n: c.values[positions.get(n, c.position)] for n, c in self.controls.items()}
        with style.applied():
            summary = self.draw(self.canvas.blank(), **values)
            return self.canvas.png(), summary if isinstance(summary, str) else ""

    def _readout(self, summary: str) -> str:
        """A widget's HTML cannot hold a script, but an empty style can run one as it loads."""
        alt = html.escape(self.canvas.caption)
        return f'{as_text(summary)}<style data-alt="{alt}" onload="{_LABELLING}"></style>'

    def _redraw(self, _change: object) -> None:
        try:
            png, summary = self.frame(**{name: w.value for name, w in self.inputs.items()})
        except (Exception, KeyboardInterrupt) as error:  # Jupyter would hide it in its log
            self.picture.layout.opacity = "0.25"
            self.summary.value = as_text(f"Not redrawn. {type(error).__name__}: {error}")
        else:
            self.picture.layout.opacity = "1"
            self.picture.value, self.summary.value = png, self._readout(summary)


def panel(
    caption: str,
    *,
    rows: int = 1,
    columns: int = 1,
    height: float | None = None,
    on_release: bool = False,
    **controls: Control,
) -> Callable[[Callable[..., object]], Panel]:
    """Decorate ``draw(ax, name=value, ...)`` to show it under sliders.

    The function draws on empty axes, and may return a line of text to go under the picture.

    Args:
        caption: What the figure shows. It is printed under the picture and is its alt text.
        rows, columns: The grid of axes.
        height: In inches, if the default does not suit.
        on_release: Redraw only when a slider is let go, for a function that takes a while.
        controls: A `slider`, `stepper` or `choice` for each of the function's other arguments.

    Returns:
        The decorator. Where widgets cannot run, the panel shows as a still picture.

    Example:
        >>> from course.notebook import panel, slider
        >>> def line(ax, slope):
        ...     ax.plot([0, 1], [0, slope])
        ...     return f"The slope is {slope}."
        >>> shown = panel("A straight line.", slope=slider("slope", [1, 2, 3]))(line)
        {...The slope is 1...
    """
    for name, control in controls.items():
        if not isinstance(control, Control):
            raise ValueError(f"{name} must be a slider(...) or a choice(...), not {control!r}.")

    def show(draw: Callable[..., object]) -> Panel:
        with style.applied():
            canvas = Canvas(caption, rows, columns, height, _LIVE_DPI)
        shown = Panel(draw, controls, canvas, on_release)
        canvas.show(bytes(shown.picture.value), shown.opening_summary, shown.widget)
        return shown

    return show
