"""Draw a lesson's panels beforehand, over a grid of their controls' positions."""

import base64
import contextlib
import io
import math
import os
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from nbformat import NotebookNode

from course.commands.execution import with_palette
from course.core.progress import Progress
from course.notebook.panels import Control, Panel, slider

_DPI = 130
_MAX_STEPS = 40
_FULL_ROWS = 8  # a panel gets this many times the frames of one slider


@dataclass(frozen=True)
class Frame:
    png: str  # base64
    readout: str


@dataclass(frozen=True)
class Reel:
    """The controls, cut down to the values that were drawn, and their frames in row-major order."""

    controls: list[Control]
    frames: list[Frame]


def kind(output: NotebookNode) -> str | None:
    """``figure``, ``panel`` or ``caption``, if a stored output is one of those."""
    return output.get("metadata", {}).get("course", {}).get("kind")


def panel_count(cell: NotebookNode) -> int:
    return sum(kind(output) == "panel" for output in cell.get("outputs", []))


def is_learners(cell: NotebookNode) -> bool:
    """An answer, its check, or a cell that puts it to work."""
    return "nbgrader" in cell.metadata or "yours" in cell.metadata.get("tags", [])


def compute(
    lesson: str, cells: Sequence[NotebookNode], wanted: Mapping[str, Mapping[str, Any]], most: int
) -> dict[str, list[Reel]]:
    """Run a built notebook as far as its last wanted panel.

    ``wanted`` maps a cell's source to the values that its author chose for any of the controls.
    The reels are returned under the same keys.
    """
    last = max((i for i, cell in enumerate(cells) if cell.source in wanted), default=-1)
    namespace: dict[str, Any] = {"__name__": "__main__"}
    reels: dict[str, list[Reel]] = {}
    with Progress(lesson, len(wanted), unit="panel") as progress, _unseen():
        for cell in cells[: last + 1]:
            if cell.cell_type != "code" or is_learners(cell):
                continue
            try:
                panels = _run(cell.source, namespace)
                if cell.source in wanted:
                    reels[cell.source] = [_reel(p, wanted[cell.source], most) for p in panels]
            except Exception as error:
                opening = cell.source.partition("\n")[0]
                raise ValueError(
                    f"{lesson} failed with {type(error).__name__}: {error}\nin the cell: {opening}"
                ) from error
            if cell.source in wanted and len(panels) != panel_count(cell):
                raise ValueError(f"{lesson} has stale outputs: run `course build {lesson[:2]}`.")
            progress.show(len(reels))
    return reels


@contextlib.contextmanager
def _unseen() -> Iterator[None]:
    """No printing, progress bar or warning, and no file left in the user's folder."""
    setting = os.environ.get("COURSE_PROGRESS", "")
    os.environ["COURSE_PROGRESS"] = "0"
    try:
        with (
            tempfile.TemporaryDirectory() as empty,
            contextlib.chdir(empty),
            contextlib.redirect_stdout(io.StringIO()),
            warnings.catch_warnings(action="ignore"),  # sliders visit bad settings on purpose
        ):
            yield
    finally:
        os.environ["COURSE_PROGRESS"] = setting


def _run(source: str, namespace: dict[str, Any]) -> list[Panel]:
    """The panels that this code makes."""
    before = [value for value in namespace.values() if isinstance(value, Panel)]
    exec(source, namespace)
    return [v for v in namespace.values() if isinstance(v, Panel) and v not in before]


def grid(
    controls: Mapping[str, Control], chosen: Mapping[str, Any], most: int
) -> dict[str, list[int]]:
    """The positions to draw for each control, with the one that matters most first."""
    if unknown := chosen.keys() - controls.keys():
        raise ValueError(f"positions names {sorted(unknown)}, but the panel has {list(controls)}.")
    offered = {name: _offered(control, chosen.get(name)) for name, control in controls.items()}
    counts = {}
    for name in sorted(controls, key=lambda name: not controls[name].is_stepper):
        # A step that is left out makes nonsense of the next, so steppers get more.
        limit = max(most, _MAX_STEPS * most // 12) if controls[name].is_stepper else most
        counts[name] = min(len(offered[name]), limit if controls[name].is_slider else _MAX_STEPS)
    plain = [n for n, c in controls.items() if c.is_slider and not c.is_stepper and n not in chosen]
    while math.prod(counts.values()) > _FULL_ROWS * most:
        longest = max(reversed(plain), key=counts.__getitem__, default=None)
        if longest is None or counts[longest] <= 3:
            break
        counts[longest] -= 1
    return {name: _spread(offered[name], controls[name].position, n) for name, n in counts.items()}


def _offered(control: Control, values: Any) -> list[int]:
    if values is None:
        return list(range(len(control.values)))
    if not isinstance(values, list) or not values:
        raise ValueError(f"the positions of {control.label!r} must be a list of its values.")
    return sorted({slider(control.label, control.values, start=v).position for v in values})


def _spread(offered: list[int], opening: int, count: int) -> list[int]:
    """Evenly spread positions, with both ends and, given room, the opening one."""
    kept = [offered[i] for i in np.linspace(0, len(offered) - 1, count).round().astype(int)]
    if opening in offered and opening not in kept and count > 2:
        kept[min(range(1, count - 1), key=lambda i: abs(kept[i] - opening))] = opening
    return kept


def _reel(panel: Panel, chosen: Mapping[str, Any], most: int) -> Reel:
    panel.canvas.figure.set_dpi(_DPI)
    kept = grid(panel.controls, chosen, most)
    frames = []
    for positions in product(*kept.values()):
        png, readout = panel.frame(**dict(zip(kept, positions, strict=True)))
        frames.append(Frame(with_palette(base64.b64encode(png).decode()), readout))
    return Reel([_cut(panel.controls[name], kept[name]) for name in kept], frames)


def _cut(control: Control, kept: list[int]) -> Control:
    nearest = min(range(len(kept)), key=lambda i: abs(kept[i] - control.position))
    return replace(control, values=tuple(control.values[i] for i in kept), position=nearest)
