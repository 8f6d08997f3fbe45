"""Draw each panel of a lesson beforehand, at several positions of its first slider."""

import base64
import contextlib
import os
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from unittest import mock

import numpy as np
from nbformat import NotebookNode

from course.commands.execution import with_palette
from course.commands.slides.replay import Replay
from course.core.progress import Progress
from course.notebook.panels import Panel

_DPI = 150
_MAX_STEPS = 40


@dataclass(frozen=True)
class Frame:
    value: str
    png: str  # base64
    summary: str


@dataclass(frozen=True)
class Reel:
    """One slider's frames. ``held`` says where the panel's other controls stay."""

    label: str
    frames: list[Frame]
    opening: int
    held: list[str]


def kind(output: NotebookNode) -> str | None:
    """``figure``, ``panel`` or ``caption``, if a stored output is one of those."""
    return output.get("metadata", {}).get("course", {}).get("kind")


def compute(lesson: str, cells: Sequence[NotebookNode], most: int) -> list[Reel]:
    """A reel for each panel, in order. Cells after the last panel are not run."""
    shown = [i for i, c in enumerate(cells) for o in c.get("outputs", []) if kind(o) == "panel"]
    replay = Replay()
    reels: list[Reel] = []
    with (
        Progress(lesson, len(shown), unit="panel") as progress,
        mock.patch.dict(os.environ, COURSE_PROGRESS="0"),
        tempfile.TemporaryDirectory() as empty,
        contextlib.chdir(empty),
        warnings.catch_warnings(action="ignore"),  # sliders visit bad settings on purpose
    ):
        for cell in cells[: max(shown, default=-1) + 1]:
            try:
                replay.run([cell], render=False)
                reels += [_reel(panel, most) for panel in replay.panels[len(reels) :]]
            except Exception as error:
                opening = cell.source.partition("\n")[0]
                raise ValueError(
                    f"{lesson} failed with {type(error).__name__}: {error}\nin the cell: {opening}"
                ) from error
            progress.show(len(reels))
    if len(reels) != len(shown):
        raise ValueError(f"{lesson} has stale outputs: run `course build {lesson[:2]}`.")
    return reels


def positions(count: int, opening: int, most: int) -> list[int]:
    """Up to ``most`` evenly spread positions, with both ends and, given room, the opening one."""
    spread = np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()
    if opening not in spread and len(spread) > 2:
        spread[min(range(1, len(spread) - 1), key=lambda i: abs(spread[i] - opening))] = opening
    return spread


def _reel(panel: Panel, most: int) -> Reel:
    panel.canvas.figure.set_dpi(_DPI)
    if not panel.controls:
        return Reel("", [_frame(panel, "")], 0, [])
    # A menu serves as the slider only in a panel that has no slider.
    name, control = max(panel.controls.items(), key=lambda i: (i[1].is_stepper, i[1].is_slider))
    # A step that is left out would make nonsense of the next.
    count = len(control.values)
    kept = positions(count, control.position, max(most, _MAX_STEPS) if control.is_stepper else most)
    return Reel(
        control.label,
        [_frame(panel, control.text(position), **{name: position}) for position in kept],
        min(range(len(kept)), key=lambda i: abs(kept[i] - control.position)),
        [f"{c.label}: {c.text(c.position)}" for n, c in panel.controls.items() if n != name],
    )


def _frame(panel: Panel, value: str, /, **moved: int) -> Frame:
    png, summary = panel.frame(**moved)
    return Frame(value, with_palette(base64.b64encode(png).decode()), summary)
