"""Find the submitted files, and whose they are."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from course.commands.grade import ledger, reading
from course.commands.grade.records import Submission
from course.commands.update import BACKUPS
from course.exercises.registry import PROBLEMS

_LITTER = {"__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini", "timestamp.txt", BACKUPS}
_SET = r"(?<![a-z])problem(?:s|[-_ ]?set)(?![a-z])"
_PLATFORMS = {
    "Moodle": r"(?P<name>.+)_(?P<id>\d+)_assignsubmission_",
    "Blackboard": r".+?_(?P<name>[^_]+)(?P<id>)_attempt_\d{4}(-\d\d){5}",
    "Brightspace": r"(?P<id>\d+)-\d+ - (?P<name>.+?) ?- ",
    "Canvas": r"(?P<name>.+?)_(?:LATE_|late_)?(?P<id>\d{3,})_\d{3,}_",
}


def collect(source: Path, out: Path) -> list[Submission]:
    """One submission for each file under ``source``, or for ``source`` itself if it is a file."""
    root, paths = (
        (source, list(_files(source, out))) if source.is_dir() else (source.parent, [source])
    )
    places = [path.relative_to(root) for path in paths]
    submissions = [
        _submission(root, place, student)
        for place, student in zip(places, _students(root, places), strict=True)
    ]
    _set_aside_solutions(submissions)
    return sorted(submissions, key=lambda s: (s.student.casefold(), s.student, s.lesson, s.file))


def _files(root: Path, out: Path) -> Iterator[Path]:
    for entry in _entries(root):
        if not entry.is_dir():
            yield entry
        elif not _is_ours_or_pythons(entry, out):
            yield from list(_walk(entry, out)) or [entry]  # an empty folder gets a row too


def _walk(folder: Path, out: Path) -> Iterator[Path]:
    for entry in _entries(folder):
        if not os.path.isdir(entry) or entry.is_symlink():  # noqa: PTH112  (it never raises)
            yield entry
        elif not _is_ours_or_pythons(entry, out):
            yield from _walk(entry, out)


def _entries(folder: Path) -> list[Path]:
    try:
        entries = sorted(folder.iterdir())
    except PermissionError:
        return []
    return [e for e in entries if not e.name.startswith(".") and e.name not in _LITTER]


def _is_ours_or_pythons(folder: Path, out: Path) -> bool:
    """Whether a folder holds grades or a virtual environment."""
    names = {entry.name for entry in _entries(folder)}
    return folder.resolve() == out.resolve() or bool(names & {ledger.NAME, "pyvenv.cfg"})


def _students(root: Path, places: list[Path]) -> list[str]:
    owners = [_owner(root, place) for place in places]
    numbers = defaultdict(set)
    for name, number in owners:
        numbers[name].add(number)
    # Namesakes are told apart by the platform's number.
    return [f"{name} ({n})" if n and len(numbers[name]) > 1 else name for name, n in owners]


def _owner(root: Path, place: Path) -> tuple[str, str]:
    """The student's name and, if the platform gives one, number."""
    first = _as_text(place.parts[0])
    for pattern in _PLATFORMS.values():
        if found := re.match(pattern, first):
            return found["name"], found["id"]
    if first == PROBLEMS and len(place.parts) > 1:
        return _owner(root / PROBLEMS, place.relative_to(PROBLEMS))
    home = root.resolve()
    learner = _as_text((home.parent if home.name == PROBLEMS else home).name) or "learner"
    if (root / place.parts[0]).is_dir():
        work = (any(folder.glob("[0-9][0-9]_*.ipynb")) for folder in (root, root / PROBLEMS))
        return learner if first == "solutions" and any(work) else first, ""
    stem = Path(first).stem.removesuffix(".ipynb")
    if not (lesson := _lesson_in(stem)):
        return stem, ""
    rest = re.sub(rf"[-_ .]*(?:{Path(lesson).name}|{_SET})[-_ .]*", " ", stem, flags=re.I).strip()
    # "01_markov_chains (2)" may well be another student's, so it keeps a name of its own.
    return stem if re.fullmatch(r"\(\d+\)|\d{1,2}|copy ?\d*", rest, re.I) else rest or learner, ""


def _lesson_in(name: str) -> str:
    """The lesson that a name mentions, or its problem set if it also says "problems"."""
    found = [lesson for lesson in reading.exercises() if Path(lesson).name in name.lower()]
    wanted = bool(re.search(_SET, name, re.I))
    return max(found, key=lambda lesson: lesson.startswith(PROBLEMS) == wanted, default="")


def _as_text(name: str) -> str:
    """Accents in one spelling (macOS has another), and undecodable bytes written out."""
    return unicodedata.normalize("NFC", os.fsencode(name).decode(errors="backslashreplace"))


def _submission(root: Path, place: Path, student: str) -> Submission:
    submission = Submission(student, _as_text(place.as_posix()))
    try:
        notebook = reading.read(root / place)
        submission.lesson = reading.recognise(notebook)
    except reading.Unreadable as problem:
        in_sets = (root.resolve() / place).parent.name == PROBLEMS
        submission.lesson = _lesson_in(f"{PROBLEMS}/" * in_sets + place.name)
        if submission.lesson:
            submission.exercises = reading.checkable(reading.editions_of(submission.lesson)[-1])
        submission.notes.append(f"{_as_text(place.name)}: {problem}")
        return submission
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
