"""Grade notebooks, and write grades.csv and a page of feedback for each student.

SUBMISSIONS is a folder with one folder for each student, a flat folder from a learning platform,
or a single notebook. Each answer is run again in a fresh kernel, against the installed checks and
on other inputs than the lesson's. A notebook is graded out of the exercises that it was issued
with. If a run is interrupted, the same command resumes it.

This is no sandbox: the students' code runs with your rights, and can read or change whatever you
can. Grade in a container or a spare account; docs/instructors.md shows how. The solutions are
public, so full marks do not prove that the work is the student's own.
"""

import argparse
from pathlib import Path

from course.commands.grade.records import Settings
from course.core.running import worker_count


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, default = parser.add_argument, Settings()
    add("submissions", type=Path, metavar="SUBMISSIONS", help="a folder, or one notebook")
    add("--out", type=Path, default=Path("grades"), metavar="DIR", help="default ./grades")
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


def run(args: argparse.Namespace) -> int:
    from course.commands.grade.classroom import grade_class

    settings = Settings(args.timeout, args.memory, args.seed, frozenset(args.skip))
    workers = min(worker_count(None), 8) if args.workers is None else args.workers
    return grade_class(args.submissions.expanduser(), args.out.expanduser(), settings, workers)
