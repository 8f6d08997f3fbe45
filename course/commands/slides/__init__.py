"""Write a slide deck for each lesson, and an index.

A deck is one HTML file that needs no network. In it, the arrow keys turn the slides and move the
sliders, S opens the speaker's notes, and the browser's Print gives one slide a page.
"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from course.commands import catalogue

if TYPE_CHECKING:
    from course.commands.slides.outline import Deck

_FRAMES = 12
_MAX_FRAMES = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("lessons", nargs="*", metavar="LESSON", help="such as 03; default all")
    parser.add_argument(
        "--out", required=True, type=Path, metavar="DIR", help="the folder for the decks"
    )
    parser.add_argument(
        "--from",
        dest="folder",
        type=Path,
        metavar="DIR",
        help="your own material, from `course new`",
    )
    parser.add_argument(
        "--frames",
        type=int,
        default=_FRAMES,
        metavar="N",
        help=f"the most positions that a slider keeps; default {_FRAMES}",
    )


def run(args: argparse.Namespace) -> int:
    from course.commands.extras import require
    from course.core import bundled

    if not 2 <= args.frames <= _MAX_FRAMES:
        raise ValueError(f"--frames must be between 2 and {_MAX_FRAMES}, not {args.frames}.")
    if args.out.exists() and not args.out.is_dir():
        raise ValueError(f"{args.out} is a file. Give --out a folder.")
    solutions = args.folder / "solutions" if args.folder else bundled.folder("solutions")
    source = solutions / "source"
    if not (everything := catalogue.select(source, ".py")):
        raise ValueError(f"{source} holds no master, such as 01_homework.py.")
    chosen = catalogue.select(source, ".py", args.lessons)
    for module in ("markdown_it", "jupytext"):
        require(module, extra="slides")

    from course.commands import masters
    from course.commands.slides import outline, pages

    libraries = pages.libraries()
    index = args.out / "index.html"
    for path in (index, *(args.out / f"{master.stem}.html" for master in chosen)):
        if path.exists() and not pages.is_ours(path):
            raise ValueError(f"{path} is not from this command. Move it, or choose another --out.")
    args.out.mkdir(parents=True, exist_ok=True)
    for master in chosen:
        path = args.out / f"{master.stem}.html"
        path.write_bytes(pages.deck(_deck(master, args.frames), libraries).encode())
        print(f"wrote {path} ({path.stat().st_size / 1e6:.1f} MB)", flush=True)
    present = [  # decks from earlier runs too
        outline.cover(master.stem, masters.written_cells(master))
        for master in everything
        if (args.out / f"{master.stem}.html").exists()
    ]
    title = "Slides" if args.folder else "Computational statistics: slides"
    index.write_bytes(pages.index(present, title).encode())
    print(f"wrote {index}")
    return 0


def _deck(master: Path, most: int) -> "Deck":
    """The words come from the master, and the still pictures from its solution notebook."""
    import nbformat

    from course.commands import masters
    from course.commands.slides import frames, outline

    lesson, notebook = master.stem, master.parent.with_name(f"{master.stem}.ipynb")
    if not notebook.exists():
        raise ValueError(f"{notebook} is missing: run `course build {lesson[:2]}` first.")
    if not (written := masters.written_cells(master)):
        raise ValueError(f"{master} is empty.")
    built = nbformat.read(notebook, as_version=4).cells
    shown = outline.shown_code(lesson, written, built)
    wanted = {
        shown[cell.source].source: cell.metadata.get("positions", {})
        for cell in written
        if cell.source in shown and frames.panel_count(shown[cell.source])
    }
    return outline.deck(lesson, written, shown, frames.compute(lesson, built, wanted, most))
