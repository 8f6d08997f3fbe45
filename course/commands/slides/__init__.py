"""Write a slide deck for each lesson, and an index.

A deck is one HTML file that needs no network. In it, the arrow keys turn the slides and move the
sliders, S opens the speaker's notes, and the browser's Print gives one slide a page.
"""

import argparse
from pathlib import Path

from course.commands import catalogue

_FRAMES = 12
_MAX_FRAMES = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("lessons", nargs="*", metavar="LESSON", help="such as 03; default all")
    parser.add_argument(
        "--out", required=True, type=Path, metavar="DIR", help="the folder for the decks"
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
    # The learner's notebooks hold no answer, so no deck can show one.
    lessons = bundled.folder("lessons")
    chosen = catalogue.select(lessons, ".ipynb", args.lessons)
    require("markdown_it", extra="slides")

    import nbformat

    from course.commands.slides import frames, outline, pages

    libraries = pages.libraries()
    index = args.out / "index.html"
    for path in (index, *(args.out / f"{lesson.stem}.html" for lesson in chosen)):
        if path.exists() and not pages.is_ours(path):
            raise ValueError(f"{path} is not from this command. Move it, or choose another --out.")
    args.out.mkdir(parents=True, exist_ok=True)
    for lesson in chosen:
        cells = nbformat.read(lesson, as_version=4).cells
        deck = outline.deck(lesson.stem, cells, frames.compute(lesson.stem, cells, args.frames))
        path = args.out / f"{lesson.stem}.html"
        path.write_bytes(pages.deck(deck, libraries).encode())
        print(f"wrote {path} ({path.stat().st_size / 1e6:.1f} MB)", flush=True)
    present = [  # decks from earlier runs too
        outline.cover(lesson.stem, nbformat.read(lesson, as_version=4).cells)
        for lesson in catalogue.select(lessons, ".ipynb")
        if (args.out / f"{lesson.stem}.html").exists()
    ]
    index.write_bytes(pages.index(present).encode())
    print(f"wrote {index}")
    return 0
