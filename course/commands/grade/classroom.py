"""Grade a class: several kernels at a time, keeping each grade as it is finished."""

import asyncio
import sys
import threading
import time
from pathlib import Path

from course.commands import signals
from course.commands.grade import (
    adjustments,
    collecting,
    compiling,
    feedback,
    gradebook,
    ledger,
    marking,
    selecting,
    uploading,
)
from course.commands.grade.kernel import KernelFailure
from course.commands.grade.records import Assignment, Settings, Submission
from course.core.progress import DELAY_SECONDS, Progress
from course.exercises import registry

_MIN_MEGABYTES = 300  # a kernel needs most of this before it has run any answer


def grade_class(
    source: Path, out: Path, settings: Settings, workers: int, assignment: Assignment
) -> int:
    """Write the grades and the feedback, print a summary, and return the exit status."""
    _check_settings(settings, workers)
    _check_places(source, out)
    lessons = set(map(selecting.lesson_called, assignment.lessons))
    upload = _open_gradebook(assignment, out)
    submissions = _gather(source, out, assignment, lessons, upload)
    out.mkdir(parents=True, exist_ok=True)
    by_hand = adjustments.load(out, submissions, lessons)
    finished = ledger.Ledger(out)
    keys = [(ledger.key(s, settings), s) for s in submissions if s.pending]
    jobs = {key: s for key, s in keys if key not in finished.marks}
    if kept := sum(key in finished.marks for key, _ in keys):
        print(f"Kept {kept} of {len(keys)} grades from an earlier run.", flush=True)
    try:
        compiling.compile_for(jobs.values(), settings)
        asyncio.run(_work_through(jobs, finished, settings, workers))
    except KernelFailure as failure:
        raise ValueError(f"{failure}. The finished grades are kept; run it again.") from None
    finally:
        for key, submission in keys:
            submission.marks = finished.marks.get(key)
        rows = gradebook.rows(submissions, settings, by_hand)
        feedback.write(rows, out / "feedback")
        gradebook.write(rows, out / "grades.csv")
    if left := sum(s.pending for s in submissions):
        print(f"Interrupted with {left} to grade. The same command resumes.", file=sys.stderr)
        return 130
    _say(gradebook.summary(rows))
    if upload:
        _say("\n" + upload.write(rows, out / uploading.NAME))
    _say(f"\nGrades:   {out / 'grades.csv'}\nFeedback: {out / 'feedback'}")
    if upload:
        _say(f"Upload:   {out / uploading.NAME}")
    elif (out / uploading.NAME).exists():
        _say(f"{out / uploading.NAME} is from an earlier run. Give --gradebook to renew it.")
    return 0


def _open_gradebook(assignment: Assignment, out: Path) -> uploading.Upload | None:
    if not assignment.gradebook:
        if assignment.column:
            raise ValueError("--column names a column of the file given with --gradebook.")
        return None
    path = assignment.gradebook.expanduser()
    if path.resolve() in {(out / name).resolve() for name in (uploading.NAME, "grades.csv")}:
        raise ValueError(f"{path} would be overwritten. Move it, or choose another --out.")
    return uploading.Upload(path, assignment.column)


def _gather(
    source: Path,
    out: Path,
    assignment: Assignment,
    lessons: set[str],
    upload: uploading.Upload | None,
) -> list[Submission]:
    due = None if assignment.due is None else selecting.deadline(assignment.due)
    ours = [assignment.gradebook.expanduser()] if assignment.gradebook else []
    submissions = collecting.collect(source, out, *ours)
    if not submissions:
        raise ValueError(f"{source} holds no files to grade.")
    found = sorted({s.lesson for s in submissions if s.lesson and s.counts})
    if lessons and found and not lessons.intersection(found):
        raise ValueError(f"nobody handed in that --lesson. They handed in {', '.join(found)}.")
    if upload and not lessons and len(found) > 1:
        raise ValueError(f"the class handed in {', '.join(found)}. Say with --lesson what was set.")
    if lessons:
        submissions = selecting.only(lessons, submissions)
    if due:
        if upload:
            upload.supply_times(submissions)
        selecting.mark_lateness(submissions, due)
        if timeless := {s.student for s in submissions if not s.time}:
            _say(
                f"--due was not applied to {len(timeless)} of the class, whose files have no time."
            )
    return submissions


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
