"""Grade a class: several kernels at a time, keeping each grade as it is finished."""

import asyncio
import re
import sys
import threading
import time
from pathlib import Path

from course.commands import precompile, signals
from course.commands.grade import collecting, feedback, gradebook, ledger, marking, reading
from course.commands.grade.kernel import KernelFailure
from course.commands.grade.records import Settings, Submission
from course.core.progress import DELAY_SECONDS, Progress
from course.exercises import registry

_MIN_MEGABYTES = 300  # a kernel needs most of this before it has run any answer


def grade_class(source: Path, out: Path, settings: Settings, workers: int) -> int:
    """Write the grades and the feedback, print a summary, and return the exit status."""
    _check_settings(settings, workers)
    _check_places(source, out)
    submissions = collecting.collect(source, out)
    if not submissions:
        raise ValueError(f"{source} holds no files to grade.")
    out.mkdir(parents=True, exist_ok=True)
    finished = ledger.Ledger(out)
    keys = [(ledger.key(s, settings), s) for s in submissions if s.pending]
    jobs = {key: s for key, s in keys if key not in finished.marks}
    if kept := sum(key in finished.marks for key, _ in keys):
        print(f"Kept {kept} of {len(keys)} grades from an earlier run.", flush=True)
    try:
        _compile_for({submission.lesson for submission in jobs.values()})
        asyncio.run(_work_through(jobs, finished, settings, workers))
    except KernelFailure as failure:
        raise ValueError(f"{failure}. The finished grades are kept; run it again.") from None
    finally:
        for key, submission in keys:
            submission.marks = finished.marks.get(key)
        rows = gradebook.rows(submissions, settings)
        feedback.write(rows, out / "feedback")
        gradebook.write(rows, out / "grades.csv")
    if left := sum(s.pending for s in submissions):
        print(f"Interrupted with {left} to grade. The same command resumes.", file=sys.stderr)
        return 130
    _say(gradebook.summary(rows))
    _say(f"\nGrades:   {out / 'grades.csv'}\nFeedback: {out / 'feedback'}")
    return 0


def _compile_for(lessons: set[str]) -> None:
    """A problem set's answers call the library, whose compiling must not count as their time."""
    sets = lessons.intersection(registry.problem_sets())
    imports = " ".join(
        c.source for name in sets for c in reading.published("lessons", name).cells[:1]
    )
    if used := [topic for topic in precompile.topics() if topic in re.findall(r"\w+", imports)]:
        precompile.precompile(used)


def _check_settings(settings: Settings, workers: int) -> None:
    if workers < 1:
        raise ValueError("--workers must be at least 1.")
    if not 0 < settings.seconds <= 86_400:
        raise ValueError("--timeout must be above 0 and at most 86400 seconds.")
    if settings.megabytes < _MIN_MEGABYTES:
        raise ValueError(f"--memory is in megabytes, and must be at least {_MIN_MEGABYTES}.")
    if settings.seed < 0 or settings.seed == registry.LESSON_SEED:
        raise ValueError(f"--seed must be 0 or more, and not the lessons' {registry.LESSON_SEED}.")
    for identifier in sorted(settings.skip):
        registry.find(identifier)


def _check_places(source: Path, out: Path) -> None:
    if not source.exists():
        raise ValueError(f"there is no file or folder {source}.")
    if out.exists() and not out.is_dir():
        raise ValueError(f"{out} is a file. Name a folder with --out.")
    source, out = source.resolve(), out.resolve()
    among = out == source or (out.is_relative_to(source) and any(out.rglob("*.ipynb")))
    if among or source.is_relative_to(out / "feedback"):
        raise ValueError(f"{out} holds submissions. Name a folder of its own with --out.")


async def _work_through(
    jobs: dict[str, Submission], finished: ledger.Ledger, settings: Settings, workers: int
) -> None:
    """Mark the jobs, until they run out or a signal says to stop."""
    queue = iter(jobs.items())

    async def work() -> None:
        for key, submission in queue:
            finished.add(key, await marking.mark(submission, settings))

    stop = threading.Event()  # a flag, so that not even a second Ctrl-C cuts the tidying short
    with signals.on_stop(stop.set), Progress("Grading", len(jobs), unit="notebook") as progress:
        before, shown = len(finished.marks), -1
        due = time.monotonic() + DELAY_SECONDS
        busy = {asyncio.create_task(work()) for _ in range(min(workers, len(jobs)))}
        try:
            while busy and not stop.is_set():
                done, busy = await asyncio.wait(busy, timeout=0.1)
                await asyncio.gather(*done)  # raises what a worker raised
                if time.monotonic() >= due and shown != len(finished.marks):
                    shown = len(finished.marks)  # redrawing between grades would spoil the rate
                    progress.show(shown - before)
        finally:
            for task in busy:
                task.cancel()
            await asyncio.gather(*busy, return_exceptions=True)


def _say(text: str) -> None:
    """Print, even to a terminal that lacks the letters of someone's name."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, errors="backslashreplace").decode(encoding))
