"""Run a notebook's code in this process, to get at its figures and panels."""

import contextlib
import io
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any
from unittest import mock

from nbformat import NotebookNode

from course.notebook.canvas import Canvas
from course.notebook.panels import Panel


@dataclass
class Replay:
    """What the cells that were run so far have made."""

    stills: list[tuple[Canvas, bytes]] = field(default_factory=list)
    panels: list[Panel] = field(default_factory=list)
    namespace: dict[str, Any] = field(default_factory=lambda: {"__name__": "__main__"})

    def run(self, cells: Iterable[NotebookNode], *, render: bool = True) -> None:
        """Run code cells, checks excepted. Without ``render`` the pictures are left empty."""

        def show(canvas: Canvas, png: bytes, text: str, widget: Any = None) -> None:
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
