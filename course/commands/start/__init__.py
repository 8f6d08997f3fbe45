"""Copy the course to a folder of your own and open JupyterLab there.

DIR is ./my-course unless you name another. Files that are already there are never changed, and
missing ones are added: to get a fresh copy of a lesson, rename or delete yours and start again.
After an upgrade, `course update` brings the notebooks that you already have up to date.

Other options go to JupyterLab, such as --port 9000 or --no-browser.
"""

import argparse

from course.commands import catalogue as catalogue
from course.commands import precompile as precompile
from course.commands import signals as signals
from course.commands.kernel import own_kernel
from course.commands.start.copying import copy_lessons, leave_out_solutions
from course.commands.start.options import default_options, split_arguments
from course.commands.start.serving import add_to_jupyter_paths, serve
from course.commands.update import survey
from course.core import bundled as bundled


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # DIR is not declared: argparse would take the 9000 of "--port 9000" for it.
    parser.usage = "%(prog)s [DIR] [--no-solutions] [JupyterLab options]"
    parser.add_argument(
        "--no-solutions",
        action="store_true",
        help="copy no solutions, now or later; delete DIR/.no-solutions to get them",
    )


def run(args: argparse.Namespace) -> int:
    folder, options, chosen = split_arguments(args.passthrough)
    if args.no_solutions:
        leave_out_solutions(folder)
        if (folder / "solutions").is_dir():
            print(f"{folder / 'solutions'} was already there, and is left. You may delete it.")
    added = copy_lessons(folder)
    news = f"{len(added)} notebook{'s' * (len(added) > 1)} added" if added else "nothing changed"
    print(f"Your copy of the course is in {folder} ({news}).", flush=True)
    if waiting := len(survey.outdated(folder)[0]):
        print(
            f"An update is waiting for {waiting} notebook{'s' * (waiting > 1)}. To get it, with "
            f'your work kept, stop JupyterLab and run:\n  course update "{folder}"',
            flush=True,
        )
    with own_kernel() as settings:
        add_to_jupyter_paths(settings)
        serve([*default_options(folder, chosen), *options])
    return 0
