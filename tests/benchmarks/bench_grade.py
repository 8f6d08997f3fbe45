"""Grading a class beside `nbgrader autograde`: whole commands, each with its defaults.

``python -m tests.benchmarks.bench_grade 3`` tries a smaller class. Unix only.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from course.exercises import registry
from tests.benchmarks.harness import Figure
from tests.commands import submissions

LESSON = "03_gibbs_regression"


def notebook(number):
    """No two are alike, or one grade would serve both. Every third has one wrong answer."""
    work = submissions.solved(LESSON)
    for exercise in registry.of_lesson(LESSON):
        submissions.answer_cell(work, exercise.function)["source"].append(f"  # {number}")
    if number % 3 == 2:
        submissions.answer_cell(work, "sum_of_squares")["source"].insert(1, "    return yty\n")
    return work


def timed(work):
    """Seconds by the clock, and on the processor."""
    began, before = time.perf_counter(), os.times()
    work()
    return time.perf_counter() - began, sum(os.times()[:4]) - sum(before[:4])


def run(students=10):
    subprocess.run([sys.executable, "-m", "course.commands.precompile"], check=True)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        notebooks = {f"student{number:02}": notebook(number) for number in range(students)}
        submissions.nbgrader_assignment(folder, LESSON, notebooks)
        command = [sys.executable, "-m", "course", "grade", "submitted", "--out", "ours"]
        ours = timed(lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True))
        theirs = timed(lambda: submissions.nbgrader(folder, "autograde", LESSON))
        rows = submissions.read_grades(folder / "ours" / "grades.csv")
        scores = {row["student"]: (int(row["points"]), int(row["possible"])) for row in rows}
        assert scores == submissions.nbgrader_scores(folder)
    for name, mine, peer, target in zip(
        ("submissions a second", "submissions a CPU second"), ours, theirs, (3, None), strict=True
    ):
        detail = f"{mine:.0f} against {peer:.0f} s, with the same grades"
        title = f"Grading {students} copies of lesson 03, {name}"
        yield Figure(title, peer / mine, "× nbgrader", at_least=target, detail=detail)


if __name__ == "__main__":
    print(*run(*map(int, sys.argv[1:])), sep="\n")
