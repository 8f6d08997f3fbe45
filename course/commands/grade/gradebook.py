"""Turn marks into rows of grades, a CSV file and a summary of the class."""

import csv
import io
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from course.commands.grade import sheets
from course.commands.grade.adjustments import TOTAL, Adjustment
from course.commands.grade.marking import asked
from course.commands.grade.records import Settings, Submission

_IN_NOTES = {
    "wrong": "Wrong",
    "stopped": "Crashed or over a limit",
    "unanswered": "Unanswered",
    "missing": "Not in the notebook",
}
_LISTED = 10
_LATE = {True: "yes", False: "no", None: ""}


@dataclass
class Row:
    """A line of grades.csv. One that does not count has 0 of 0, so that sums are right."""

    submission: Submission
    points: float
    possible: float
    notes: list[str]
    counts: bool
    adjustments: list[Adjustment] = field(default_factory=list)
    unmarked: list[str] = field(default_factory=list)


def rows(submissions: list[Submission], settings: Settings, by_hand: list[Adjustment]) -> list[Row]:
    """A row for each file. Of a student's files for one lesson, the best counts."""
    found = [_row(submission, settings) for submission in submissions]
    rivals = defaultdict(list)
    for row in found:
        if row.counts and row.submission.lesson:
            rivals[row.submission.student, row.submission.lesson].append(row)
    for group in rivals.values():
        if len(group) == 1 or any(row.submission.pending for row in group):
            continue
        best = max(group, key=_merit)
        best.notes.append(f"The best of {len(group)} files: {best.submission.file}.")
        for row in group:
            if row is not best:
                score = f"{row.submission.file} scored {row.points} of {row.possible}"
                row.notes.insert(0, f"Not counted: {score}, and {best.submission.file} counts.")
                row.points, row.possible, row.counts = 0, 0, False
    for row in found:
        if row.counts:
            _adjust(row, [a for a in by_hand if a.lesson == row.submission.lesson], settings)
    return sorted(found, key=_order)


def _adjust(row: Row, of_lesson: list[Adjustment], settings: Settings) -> None:
    """A written answer that anyone has a mark for is part of everyone's total."""
    s = row.submission
    written = {a.item.casefold(): a.out_of for a in of_lesson if a.out_of}
    own = [a for a in of_lesson if a.student == s.student and a.item not in settings.skip]
    earned = {mark.exercise for mark in s.marks or [] if mark.status == "correct"}
    worth = {e.identifier: e.points for e in asked(s, settings)}
    points = row.points + sum(a.points - worth.get(a.item, 0) * (a.item in earned) for a in own)
    totals = [a.points for a in own if a.item == TOTAL]
    row.points = _neat(totals[0] if totals else max(points, 0))
    row.possible = _neat(row.possible + sum(written.values()))
    row.adjustments = own
    for a in own:
        row.notes.append(
            f"By hand: {a.item} {a.points:g}{f' of {a.out_of:g}' if a.out_of else ''}."
        )
    if not totals and (unmarked := sorted(written.keys() - {a.item.casefold() for a in own})):
        row.unmarked = unmarked
        row.notes.append(f"No mark yet for {', '.join(unmarked)}.")


def _neat(points: float) -> float:
    """So that 3.0 is written 3, and 0.1 + 0.2 is written 0.3."""
    points = round(points, 6)
    return int(points) if points == int(points) else points


def _merit(row: Row) -> tuple[float, bool, float, bool]:
    """By share of the points, since two editions may be out of different totals."""
    s = row.submission
    return row.points / max(row.possible, 1), s.gradable, row.possible, not s.late


def _order(row: Row) -> tuple[str, str, str, bool]:
    """A look-up in a spreadsheet finds the first match, so the row that counts comes first."""
    s = row.submission
    return s.student.casefold(), s.student, s.lesson, not row.counts


def _row(submission: Submission, settings: Settings) -> Row:
    notes = list(submission.notes)
    if not submission.counts:
        return Row(submission, 0, 0, notes, counts=False)
    worth = {e.identifier: e.points for e in asked(submission, settings)}
    marks = submission.marks or []
    if submission.pending:
        notes.insert(0, "Not graded yet: run the same command again.")
    for status, label in _IN_NOTES.items():
        if names := [mark.exercise for mark in marks if mark.status == status]:
            notes.append(f"{label}: {', '.join(names)}.")
    points = sum(worth[mark.exercise] for mark in marks if mark.status == "correct")
    return Row(submission, points, sum(worth.values()), notes, counts=True)


def write(rows: list[Row], path: Path) -> None:
    """Write the CSV file, with the byte-order mark that Excel needs to show accents."""
    text = io.StringIO()
    text.write("student,lesson,points,possible,note,id,late\r\n")
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    for row in rows:
        s = row.submission
        points = "" if s.pending else row.points
        note = _not_a_formula(" ".join(filter(None, [*row.notes, s.doubt])))
        student, number = _not_a_formula(s.student), _not_a_formula(s.id)
        writer.writerow([student, s.lesson, points, row.possible, note, number, _LATE[s.late]])
    sheets.replace(path, text.getvalue().encode("utf-8-sig", errors="replace"))


def _not_a_formula(text: str) -> str:
    text = _one_line(text)
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@＝＋－＠")) else text


def _one_line(text: str) -> str:
    """Without the control characters that would break a row or steer a terminal."""
    return "".join(" " if c < " " or "\x7f" <= c <= "\x9f" else c for c in text)


def summary(rows: list[Row]) -> str:
    """The mean of each edition, the exercises most missed, and the files that need a look."""
    graded = [row for row in rows if row.counts and row.submission.marks is not None]
    students = {row.submission.student for row in rows}
    files = {row.submission.file for row in rows} - {""}
    lines = [f"{_count(len(files), 'file')} from {_count(len(students), 'student')}.", ""]
    for lesson, possible in sorted({(row.submission.lesson, row.possible) for row in graded}):
        own = [r for r in graded if (r.submission.lesson, r.possible) == (lesson, possible)]
        mean = sum(row.points for row in own) / len(own)
        full = sum(row.points == row.possible for row in own)
        lines.append(
            f"{lesson:<32}{len(own):>4} graded, mean {mean:.1f} of {possible}, "
            f"{full} with full marks"
        )
    marks = [mark for row in graded for mark in row.submission.marks or []]
    set_to = Counter(mark.exercise for mark in marks)
    missed = Counter(mark.exercise for mark in marks if mark.status != "correct")
    blank = Counter(mark.exercise for mark in marks if mark.status in ("unanswered", "missing"))
    lines += section(
        "Exercises most missed",
        [
            f"{name:<30}{missed[name]:>4} of {set_to[name]} ({blank[name]} not attempted)"
            for name in sorted(missed, key=lambda name: (-missed[name], name))
        ],
    )
    absent = Counter(mark.exercise for mark in marks if mark.status == "missing")
    lines += section(
        "In nobody's notebook; if it is newer than the copy that you handed out, leave it out",
        [f"--skip {name}" for name in sorted(absent) if absent[name] == set_to[name]],
    )
    lines += section(
        "Files that could not be graded",
        [
            f"{row.submission.student} · {row.submission.notes[0]}"
            for row in rows
            if not row.submission.gradable
        ],
    )
    doubts = sorted({row.submission.doubt for row in rows} - {""})
    lines += section("Check whose work this is", doubts, most=len(doubts))
    copied = {row.submission.student for row in graded if row.submission.is_published_solution}
    lines += section("Graded, but began as a copy of the published solution", sorted(copied))
    late = {row.submission.student for row in rows if row.counts and row.submission.late}
    lines += section("Late (lateness itself costs no points)", sorted(late))
    unmarked = {f"{row.submission.student} · {item}" for row in rows for item in row.unmarked}
    lines += section("Written answers with no mark yet", sorted(unmarked))
    if uncounted := sum(not row.counts for row in rows):
        lines += ["", f"Not counted, as a second file or a published solution: {uncounted}."]
    return "\n".join(lines)


def section(title: str, items: list[str], most: int = _LISTED) -> list[str]:
    more = [f"and {len(items) - most} more"] if len(items) > most else []
    listed = [f"  {_one_line(item)}" for item in items[:most] + more]
    return ["", f"{title}:", *listed] if items else []


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
