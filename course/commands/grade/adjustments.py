"""The instructor's own marks: overrides, written answers, bonuses and penalties."""

import re
from dataclasses import dataclass
from pathlib import Path

from course.commands.grade import identity, selecting, sheets
from course.commands.grade.records import Submission
from course.exercises import registry

NAME = "adjustments.csv"
TOTAL = "total"
_COLUMNS = ("student", "lesson", "item", "points", "out_of", "note")


@dataclass(frozen=True)
class Adjustment:
    """``item`` is an exercise, ``total``, a written answer if it has ``out_of``, or a bonus."""

    student: str
    lesson: str
    item: str
    points: float
    out_of: float | None
    note: str


def load(out: Path, submissions: list[Submission], set_lessons: set[str]) -> list[Adjustment]:
    """Read the file, having first made an empty one if there is none."""
    path = out / NAME
    if not path.exists():
        with path.open("x", encoding="utf-8-sig", newline="") as file:
            file.write(",".join(_COLUMNS) + "\r\n")
    found: dict[tuple[str, str, str], Adjustment] = {}
    maxima: dict[tuple[str, str], float | None] = {}
    elsewhere = 0
    for sheet in map(sheets.read, filter(Path.exists, (path, path.with_suffix(".xlsx")))):
        columns = {name: sheet.column(name) for name in _COLUMNS}
        if sheet.header and None in (columns[name] for name in _COLUMNS[:4]):
            raise ValueError(f"{sheet.path} must have the columns {', '.join(_COLUMNS)}.")
        for row in sheet.body():
            cells = {name: sheet.cell(row, column) for name, column in columns.items()}
            try:
                if any(cell.strip() for cell in sheet.rows[row][len(sheet.header) :]):
                    raise ValueError("It has too many cells. Put text with a comma in quotes.")
                if not (new := _read(cells, submissions, set_lessons)):
                    elsewhere += 1
                    continue
                item = new.lesson, new.item.casefold()
                if found.setdefault((new.student, *item), new) is not new:
                    raise ValueError(f"{new.student} has a row for {new.item!r} already. Keep one.")
                if maxima.setdefault(item, new.out_of) != new.out_of:
                    raise ValueError(f"Give {new.item!r} the same out_of in every row.")
            except ValueError as error:
                raise ValueError(f"{sheet.path}, row {row + 1}: {error}") from None
    if found or elsewhere:
        print(f"Marks by hand: {len(found)} used, and {elsewhere} for lessons that were not set.")
    return list(found.values())


def _read(
    cells: dict[str, str], submissions: list[Submission], set_lessons: set[str]
) -> Adjustment | None:
    """None for a row about a lesson that is not being graded."""
    if not cells["lesson"]:  # or the row would apply again to next week's work
        raise ValueError("Name the lesson, as in grades.csv or by its number.")
    lesson = selecting.lesson_called(cells["lesson"])
    if set_lessons and lesson not in set_lessons:
        return None
    student, item = _student(cells["student"], submissions), cells["item"]
    own = [s for s in submissions if s.student == student and s.counts and s.lesson == lesson]
    if not own:
        raise ValueError(f"{student} has no row for that lesson. With --lesson, everyone has one.")
    if not item:
        raise ValueError(f"Name the item: an exercise, {TOTAL!r}, or a word such as 'essay'.")
    points = _number(cells, "points")
    out_of = _number(cells, "out_of") if cells["out_of"] else None
    most = out_of
    if _names_an_exercise(item.lower(), own, out_of) or item.lower() == TOTAL:
        item = item.lower()
        if item != TOTAL:
            if not any(item in s.exercises for s in own):
                known = ", ".join(own[0].exercises)
                raise ValueError(f"{student}'s notebook has no exercise {item}. It has {known}.")
            most = registry.find(item).points
        if out_of is not None and (item == TOTAL or out_of != most):
            raise ValueError(f"Leave out_of empty for {item}. A written answer needs its own name.")
        out_of = None
    if most is not None and not 0 <= points <= most:
        raise ValueError(f"The points for {item} must be from 0 to {most:g}, not {points:g}.")
    if item == TOTAL and points < 0:
        raise ValueError("A total cannot be below 0. Give a penalty a name, such as 'late'.")
    return Adjustment(student, lesson, item, points, out_of, cells["note"])


def _names_an_exercise(item: str, own: list[Submission], out_of: float | None) -> bool:
    """Or seems to: a misspelt identifier must not pass for a bonus."""
    asked = {identifier for s in own for identifier in s.exercises}
    alike = item.startswith(tuple(f"{identifier.partition('-')[0]}-" for identifier in asked))
    return bool(re.fullmatch(r"\d\d-[\w-]+", item)) or item in asked or (alike and out_of is None)


def _number(cells: dict[str, str], column: str) -> float:
    if (value := sheets.number(cells[column])) is None:
        raise ValueError(f"{column} must be a number such as 1.5, not {cells[column]!r}.")
    return value


def _student(text: str, submissions: list[Submission]) -> str:
    """By the name in grades.csv, then by the id, then by the name spelled loosely."""
    number = sheets.identifier(text)
    for found in (
        {s.student for s in submissions if s.student in (text, text.removeprefix("'"))},
        {
            s.student
            for s in submissions
            if number in map(sheets.identifier, {s.student, s.id} - {""})
        },
        {s.student for s in submissions if identity.spellings(s.name) & identity.spellings(text)},
    ):
        if len(found) > 1:
            raise ValueError(f"{text!r} could be {' or '.join(sorted(found))}. Say which.")
        if found:
            return found.pop()
    raise ValueError(f"Nothing was handed in by {text!r}. Copy the student or id from grades.csv.")
