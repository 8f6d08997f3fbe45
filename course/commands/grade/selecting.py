"""Keep to the lessons that were set, and to the time that they were due."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from course.commands.grade import reading
from course.commands.grade.records import Submission


def lesson_called(text: str) -> str:
    """The full name for ``01``, ``01_markov_chains.ipynb`` or ``problems/01``."""
    folder, _, name = text.lower().replace("\\", "/").removesuffix(".ipynb").rpartition("/")
    if number := re.fullmatch(r"(\d\d?)([.,]0+)?", name):  # a spreadsheet drops the zero of 01
        name = number[1].zfill(2)
    for lesson in reading.exercises():
        own_folder, _, own = lesson.rpartition("/")
        if folder == own_folder and name in (own.lower(), own.partition("_")[0]):
            return lesson
    raise ValueError(f"There is no lesson {text!r}. Choose from {', '.join(reading.exercises())}.")


def only(lessons: set[str], submissions: list[Submission]) -> list[Submission]:
    """A row for each student and each of these lessons, and a note on what else they sent."""
    by_student = defaultdict(list)
    for submission in submissions:
        by_student[submission.student].append(submission)
    kept = []
    for own in by_student.values():
        rows = [s for s in own if s.lesson in lessons]
        others = sorted({s.lesson for s in own if s.lesson and s.counts} - lessons)
        unknown = [s for s in own if not s.lesson]
        for lesson in sorted(lessons - {s.lesson for s in rows if s.counts}):
            # The likeliest reason is a file that could not be read.
            reasons = [note for s in unknown for note in s.notes[:1]][:3]
            unknown = unknown[len(reasons) :]
            rows.append(_absent(own[0], lesson, reasons))
        # A picture or a data file needs no row, but a notebook that was not read may matter.
        unread = [s for s in unknown if Path(s.file).suffix.lower() in (".ipynb", ".zip")]
        left_out = [Path(s.file).name for s in unknown if s not in unread]
        if names := others + left_out:
            listed = ", ".join(names[:3]) + f" and {len(names) - 3} more" * (len(names) > 3)
            for row in rows:
                row.notes += [f"Left out, as not set: {listed}."] * row.counts
        kept += rows + unread
    return kept


def _absent(other: Submission, lesson: str, reasons: list[str]) -> Submission:
    return replace(
        other,
        file="",
        lesson=lesson,
        exercises=reading.checkable(reading.editions_of(lesson)[-1]),
        cells=[],
        gradable=False,
        counts=True,
        notes=[" ".join([f"No notebook of {lesson} was found.", *reasons])],
    )


def deadline(text: str) -> datetime:
    """The last second that is on time: a minute or a day lasts to its end."""
    shapes = {"%Y-%m-%d": 86_399, "%Y-%m-%d %H:%M": 59, "%Y-%m-%d %H:%M:%S": 0}
    for shape, seconds in shapes.items():
        try:
            start = datetime.strptime(text.strip().replace("T", " "), shape)
        except ValueError:
            continue
        return start + timedelta(seconds=seconds)
    raise ValueError(
        f"--due takes a time such as '2026-01-30 23:59', by the platform's clock, not {text!r}."
    )


def mark_lateness(submissions: list[Submission], due: datetime) -> None:
    for submission in submissions:
        if submission.time:
            submission.late = submission.time > due
            if submission.late:
                submission.notes.append(f"Handed in late, at {submission.time:%Y-%m-%d %H:%M}.")
