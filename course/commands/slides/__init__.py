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
        "--from",
        dest="folder",
        type=Path,
        metavar="DIR",
        help="your own material, from `course new`",
    )
    add_frames_argument(parser)


def add_frames_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--frames",
        type=int,
        default=_FRAMES,
        metavar="N",
        help=f"the most positions that a slider keeps; default {_FRAMES}",
    )


def require_frames(frames: int) -> None:
    if not 2 <= frames <= _MAX_FRAMES:
        raise ValueError(f"--frames must be between 2 and {_MAX_FRAMES}, not {frames}.")


def run(args: argparse.Namespace) -> int:
    from course.commands.extras import require
    from course.core import bundled

    require_frames(args.frames)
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
    from course.commands.slides import drawing, outline, pages

    libraries = pages.libraries()
    index = args.out / "index.html"
    for path in (index, *(args.out / f"{master.stem}.html" for master in chosen)):
        if path.exists() and not pages.is_ours(path):
            raise ValueError(f"{path} is not from this command. Move it, or choose another --out.")
    args.out.mkdir(parents=True, exist_ok=True)
    for master in chosen:
        path = args.out / f"{master.stem}.html"
        deck = drawing.draw(solutions, master.stem, args.frames).deck()
        path.write_bytes(pages.deck(deck, libraries).encode())
        print(f"wrote {path} ({path.stat().st_size / 1e6:.1f} MB)", flush=True)
    present = [  # decks from earlier runs too
        outline.cover(master.stem, masters.written_cells(master))
        for master in everything
        if (args.out / f"{master.stem}.html").exists()
    ]
    title = "Slides" if args.folder else pages.TITLE
    index.write_bytes(pages.index(present, title).encode())
    print(f"wrote {index}")
    return 0
