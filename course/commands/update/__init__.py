"""Bring your copy of the course up to date, keeping your work.

DIR is ./my-course unless you name another. Save and close its notebooks first.

Missing notebooks are added. An outdated one, even if you renamed it, gets the new lesson with your
answers and your own cells near where they were. A lesson cell that you edited stays, just above its
new version. The old file is kept in DIR/before-update/, and an interruption loses nothing.
"""

import argparse
from pathlib import Path

BACKUPS = "before-update"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, metavar="DIR", help="default ./my-course")


def run(args: argparse.Namespace) -> int:
    from course.commands.start.options import DEFAULT_FOLDER
    from course.commands.update.applying import update

    return update(Path(args.folder or DEFAULT_FOLDER).expanduser().resolve())
