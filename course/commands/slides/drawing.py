"""A master, its solution notebook, and the frames of its panels: all that a deck is made from."""

from dataclasses import dataclass
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from course.commands import masters
from course.commands.slides import frames, outline


@dataclass(frozen=True)
class Drawn:
    """``reels`` are keyed by the source of a ``built`` cell."""

    name: str
    written: list[NotebookNode]
    built: list[NotebookNode]
    reels: dict[str, list[frames.Reel]]

    def deck(self) -> outline.Deck:
        shown = outline.shown_code(self.name, self.written, self.built)
        return outline.deck(self.name, self.written, shown, self.reels)


def draw(solutions: Path, name: str, most: int, *, every_panel: bool = False) -> Drawn:
    """The words come from the master, and the still pictures from its solution notebook."""
    master, notebook = solutions / "source" / f"{name}.py", solutions / f"{name}.ipynb"
    if not notebook.exists():
        raise ValueError(f"{notebook} is missing: run `course build` first.")
    if not (written := masters.written_cells(master)):
        raise ValueError(f"{master} is empty.")
    built = nbformat.read(notebook, as_version=4).cells
    shown = outline.shown_code(name, written, built)
    marks = {shown[cell.source].source: cell.metadata for cell in written if cell.source in shown}
    wanted = {
        cell.source: marks.get(cell.source, {}).get("positions", {})
        for cell in built
        if frames.panel_count(cell)
        and (cell.source in marks or (every_panel and not frames.is_learners(cell)))
    }
    return Drawn(name, written, built, frames.compute(name, built, wanted, most))
