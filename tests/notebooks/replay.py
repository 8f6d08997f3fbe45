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
    """What the cells that were run so far have made."""

    stills: list = field(default_factory=list)
    panels: list = field(default_factory=list)
    namespace: dict = field(default_factory=lambda: {"__name__": "__main__"})

    def run(self, cells, *, render=True):
        """Run code cells, checks excepted. Without ``render`` the pictures are left empty."""

        def show(canvas, png, text, widget=None):
            if widget is None:
                self.stills.append((canvas, png))

        with (
            mock.patch.object(Canvas, "show", show),
            mock.patch.object(Canvas, "png", Canvas.png if render else lambda _: b""),
            contextlib.redirect_stdout(io.StringIO()),
        ):
            for cell in cells:
                if cell.cell_type == "code" and not cell.metadata.get("nbgrader", {}).get("grade"):
                    exec(cell.source, self.namespace)
                    for value in self.namespace.values():
                        if isinstance(value, Panel) and value not in self.panels:
                            self.panels.append(value)


def replay(lesson):
    """``lesson`` is as in ``03``, or ``problems/03``."""
    solution, _ = masters.read(catalogue.select((SOURCE / lesson).parent, ".py", [lesson])[0])
    result = Replay()
    result.run(solution.cells)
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
