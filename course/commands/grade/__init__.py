"""Grade notebooks, and write grades.csv and a page of feedback for each student.

SUBMISSIONS is a learning platform's download, zipped or not, a folder with one folder for each
student, or a single notebook. Overrides and marks for written answers go in adjustments.csv,
beside grades.csv.

Each answer is run again in a fresh kernel, against the installed checks and on other inputs than
the lesson's. A notebook is graded out of the exercises that it was issued with. If a run is
interrupted, the same command resumes it.

This is no sandbox: the students' code runs with your rights, and can read or change whatever you
can. Grade in a container or a spare account; docs/grading.md shows how. The solutions are
public, so full marks do not prove that the work is the student's own.
"""

import argparse
from pathlib import Path

from course.commands.grade.records import Assignment, Settings
from course.core.running import worker_count


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, default = parser.add_argument, Settings()
    add("submissions", type=Path, metavar="SUBMISSIONS", help="a zip, a folder or one notebook")
    add("--out", type=Path, default=Path("grades"), metavar="DIR", help="default ./grades")
    add("--from", dest="own", type=Path, metavar="DIR", help="a folder of your own homework")
    add("--workers", type=int, metavar="N", help="kernels at a time; default one a core, up to 8")
    add(
        "--timeout",
        type=float,
        default=default.seconds,
        metavar="SECONDS",
        help="processor time for each answer; default %(default)g",
    )
    add(
        "--memory",
        type=int,
        default=default.megabytes,
        metavar="MB",
        help="memory for each kernel; default %(default)s",
    )
    add("--seed", type=int, default=default.seed, metavar="N", help="chooses the checks' inputs")
    add(
        "--skip",
        action="append",
        default=[],
        metavar="EXERCISE",
        help="leave out an exercise, such as 01-mixing-time; may be repeated",
    )
    add(
        "--lesson",
        action="append",
        default=[],
        metavar="LESSON",
        help="what was set, such as 01 or problems/01; may be repeated",
    )
    add("--due", metavar="TIME", help="such as '2026-01-30 23:59', by the platform's clock")
    add(
        "--gradebook",
        type=Path,
        metavar="FILE",
        help="a Canvas gradebook export or Moodle grading worksheet, to fill in as gradebook.csv",
    )
    add("--column", metavar="NAME", help="the gradebook's column to fill in; for Moodle, Grade")


def run(args: argparse.Namespace) -> int:
    from course.commands.grade.classroom import grade_class
    from course.exercises import private, registry

    settings = Settings(args.timeout, args.memory, args.seed, frozenset(args.skip))
    workers = min(worker_count(None), 8) if args.workers is None else args.workers
    assignment = Assignment(tuple(args.lesson), args.due, args.gradebook, args.column)
    source, out = args.submissions.expanduser(), args.out.expanduser()
    own = private.load(private.folder(args.own)) if args.own else None
    if own and out.resolve().is_relative_to(own.root / "lessons"):
        raise ValueError(f"{own.root / 'lessons'} is handed out. Name another folder with --out.")
    with registry.using(own):
        return grade_class(source, out, settings, workers, assignment)
