"""Turn the files that were handed in into submissions, each with its student and its lesson."""

import tempfile
from collections import defaultdict
from pathlib import Path

from course.commands.grade import identity, reading, unpacking
from course.commands.grade.records import File, Submission
from course.exercises.registry import PROBLEMS


def collect(source: Path, *ours: Path) -> list[Submission]:
    """The submissions in a folder, an archive or one notebook. ``ours`` are passed over."""
    with tempfile.TemporaryDirectory(prefix="course-grade-") as scratch:
        files = unpacking.files(source, list(ours), Path(scratch))
        if not files:
            return []
        start = 0 if source.is_dir() else int(unpacking.is_archive(source.name))
        read = {file: _submissions(file, "/".join(file.place[start:])) for file in files}
        work = {
            file: {s.lesson for s in found if s.gradable and not s.is_published_solution}
            for file, found in read.items()
        }
        owners = identity.owners(files, work, source)
    submissions = [_signed(s, owner) for file, owner in owners.items() for s in read[file]]
    _set_aside_solutions(submissions)
    return sorted(submissions, key=lambda s: (s.student.casefold(), s.student, s.lesson, s.file))


def _signed(s: Submission, owner: identity.Owner) -> Submission:
    s.student, s.name, s.doubt = owner.name, owner.name, owner.doubt
    if label := owner.label:
        s.name = label.id if label.platform == "Blackboard" else label.name
        s.platform, s.id, s.time, s.late = label.platform, label.id, label.time, label.late
        if label.is_receipt:
            s.notes = ["There is a receipt, but no file came with it."]
    return s


def _submissions(file: File, shown: str) -> list[Submission]:
    """One for each lesson in the file, or one that says why it cannot be graded."""
    try:
        if file.problem:
            raise reading.Unreadable(file.problem)
        notebook = reading.read(file.path)
        return [_submission(notebook, lesson, shown) for lesson in reading.lessons_in(notebook)]
    except reading.Unreadable as problem:
        submission = Submission("", shown)
        in_sets = PROBLEMS in (*file.place[-2:-1], file.path.absolute().parent.name)
        submission.lesson = identity.lesson_in(f"{PROBLEMS}/" * in_sets + file.place[-1])
        if submission.lesson:
            submission.exercises = reading.checkable(reading.editions_of(submission.lesson)[-1])
        submission.notes.append(f"{file.place[-1]}: {problem}")
        return [submission]


def _submission(notebook: reading.Notebook, lesson: str, shown: str) -> Submission:
    submission = Submission("", shown, lesson)
    submission.exercises = reading.checkable(reading.edition(notebook, submission.lesson))
    latest = reading.checkable(reading.editions_of(submission.lesson)[-1])
    if set(submission.exercises) != set(latest):
        submission.notes.append(
            "An earlier edition, graded out of the exercises that it came with."
        )
    submission.cells, submission.gradable = notebook.cells, True
    submission.is_published_solution = reading.is_published_solution(notebook, submission.lesson)
    return submission


def _set_aside_solutions(submissions: list[Submission]) -> None:
    """`course start` gives everyone the solutions, and some hand in their whole folder."""
    own_work = defaultdict(set)
    for s in submissions:
        if s.lesson and not s.is_published_solution:
            own_work[s.student].add(s.lesson)
    for s in submissions:
        if not s.is_published_solution:
            continue
        came_along = own_work[s.student] and "solutions" in s.file.split("/")[:-1]
        if came_along or s.lesson in own_work[s.student]:
            s.counts = False
            s.notes.append(f"Not counted: {s.file} is a copy of the published solution.")
        else:
            s.notes.append("This began as a copy of the published solution notebook.")
