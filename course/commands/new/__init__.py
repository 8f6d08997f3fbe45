"""Start a folder for homework of your own, with one worked example.

Edit the master in DIR/solutions/source, then give --from DIR to `course build`, `course slides` and
`course grade`. Students get only what is in DIR/lessons. No file is ever overwritten.
"""

import argparse
from pathlib import Path

from course.commands import files
from course.exercises import private

MASTER = Path("solutions", "source", "01_homework.py")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="made if it is not there")


def run(args: argparse.Namespace) -> int:
    folder = args.folder.expanduser()
    private.refuse_the_course(folder, "Name a new folder")
    if (folder / "00_start_here.ipynb").exists():
        raise ValueError(f"{folder} is a learner's copy of the course. Name a new folder.")
    for place in (folder, folder / "lessons", folder / "solutions", folder / MASTER.parent):
        if place.exists() and not place.is_dir():
            raise ValueError(f"{place} is a file. Move it, or name another folder.")
    (folder / "lessons").mkdir(parents=True, exist_ok=True)
    for place in (MASTER, private.JUDGES):
        example = Path(__file__).with_name(f"{place.name}.txt")  # not a module of the package
        made = files.create(folder / place, example.read_bytes())
        print(f"{'wrote' if made else 'kept your'} {folder / place}")
    print(
        f'\nEdit the master, then run: course build --from "{folder}"\n'
        f"Hand out only what is in {folder / 'lessons'}."
    )
    return 0
