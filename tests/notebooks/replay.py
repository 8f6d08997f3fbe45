"""Run a master's code in this process, to get at its figures and panels."""

import contextlib
import io
from dataclasses import dataclass, field
from itertools import product
from unittest import mock

from course.commands import catalogue, masters
from course.core import bundled
from course.notebook.canvas import Canvas
from course.notebook.panels import Panel

SOURCE = bundled.folder("solutions") / "source"


@dataclass
class Replay:
    stills: list = field(default_factory=list)  # (Canvas, PNG)
    panels: list = field(default_factory=list)
    namespace: dict = field(default_factory=lambda: {"__name__": "__main__"})


def replay(lesson):
    result = Replay()

    def record(canvas, png, text, widget=None):
        if widget is None:
            result.stills.append((canvas, png))

    solution, _ = masters.read(catalogue.select(SOURCE, ".py", [lesson])[0])
    with mock.patch.object(Canvas, "show", record), contextlib.redirect_stdout(io.StringIO()):
        for cell in solution.cells:
            if cell.cell_type == "code" and not cell.metadata.get("nbgrader", {}).get("grade"):
                exec(cell.source, result.namespace)
                made = [v for v in result.namespace.values() if isinstance(v, Panel)]
                result.panels += [panel for panel in made if panel not in result.panels]
    return result


def extremes(panel):
    """Every corner: each slider at either end, with each entry of each menu."""
    ends = [
        sorted({0, len(control.values) - 1}) if control.is_slider else range(len(control.values))
        for control in panel.controls.values()
    ]
    return [dict(zip(panel.controls, corner, strict=True)) for corner in product(*ends)]


def describe(panel, positions):
    settings = (f"{n}={c.text(positions.get(n, c.position))}" for n, c in panel.controls.items())
    return f"{panel.draw.__name__}({', '.join(settings)})"
