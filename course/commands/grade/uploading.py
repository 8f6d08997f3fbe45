"""Fill in one column of a Canvas gradebook export or a Moodle grading worksheet."""

import csv
import io
import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

from course.commands.grade import gradebook, identity, platforms, sheets
from course.commands.grade.gradebook import Row
from course.commands.grade.records import Submission

NAME = "gradebook.csv"
_LOGINS = ("ID", "SIS User ID", "SIS Login ID", "Username", "ID number", "Email address")
_PARTICIPANT = re.compile(r"([^\d]+?) ?(\d+)")  # "Participant 4711", in any language


@dataclass(frozen=True)
class _Person:
    row: int
    id: str
    name: str
    logins: frozenset[str]
    group: str


class Upload:
    """The platform's file, checked before any grading is done."""

    def __init__(self, path: Path, column: str | None) -> None:
        self._sheet = sheet = sheets.read(path)
        self._platform = _platform(sheet)
        self._column = _find_column(sheet, column, self._platform)
        self._title = sheet.header[self._column]
        read = self._read_canvas if self._platform == "Canvas" else self._read_moodle
        self._people, maxima = read()
        if not self._people:
            raise ValueError(f"{path} lists no students. Export it again.")
        values = {sheets.number(text) for text in maxima}
        self._most = values.pop() or 0.0
        if values or self._most <= 0:
            raise ValueError(
                f"{path} gives {self._title!r} no maximum to scale to, but "
                f"{', '.join(map(repr, sorted(maxima)))}. Choose a column that is graded in points."
            )
        self._decimal = self._decimal_mark(maxima)

    def _read_canvas(self) -> tuple[list[_Person], set[str]]:
        sheet = self._sheet
        at = sheet.column("ID")
        names = [sheet.column(name) for name in ("Student", "LastName", "FirstName")]
        people, maxima = [], set()
        for row in sheet.body():
            name = " ".join(filter(None, (sheet.cell(row, column) for column in names)))
            number = sheets.identifier(sheet.cell(row, at))
            if name.casefold().startswith("points possible") and not number:
                maxima.add(sheet.cell(row, self._column))
            elif name or number:
                people.append(self._person(row, number, name))
        if not maxima:
            raise ValueError(f"{sheet.path} has lost its row 'Points Possible'. Export it again.")
        return people, maxima

    def _read_moodle(self) -> tuple[list[_Person], set[str]]:
        sheet = self._sheet
        at = sheet.column("Identifier") or 0
        most, name = sheet.column("Maximum grade"), sheet.column("Full name")
        if sheet.column("Identifier") is None:  # in another language, the order is the same
            most, name = self._column + 1, 1
        people = [
            self._person(row, sheets.identifier(found[0]), sheet.cell(row, name))
            for row in sheet.body()
            if (found := re.search(r"\d+([.,]0+)?$", sheet.cell(row, at)))
        ]
        return people, {sheet.cell(person.row, most) for person in people}

    def _person(self, row: int, number: str, name: str) -> _Person:
        sheet = self._sheet
        cells = {sheets.identifier(sheet.cell(row, sheet.column(c))).casefold() for c in _LOGINS}
        logins = cells | {cell.partition("@")[0] for cell in cells}
        group = sheet.cell(row, sheet.column("Group")) if self._platform == "Moodle" else ""
        return _Person(row, number, name, frozenset(logins - {""}), group)

    def _decimal_mark(self, maxima: set[str]) -> str:
        """The file's own: as in the maximum, or else in its other numbers."""
        for cells in (maxima, [cell for row in self._sheet.rows for cell in row]):
            marks = [m[1] for c in cells if (m := re.fullmatch(r"\d{1,3}([.,])\d\d?", c.strip()))]
            if marks:
                return Counter(marks).most_common(1)[0][0]
        return "," if self._sheet.separator == ";" else "."

    def _matches(self, s: Submission) -> list[list[_Person]]:
        """Whom the work could belong to. Each candidate is one person, or a whole group."""
        if s.platform == self._platform:
            if members := [p for p in self._people if p.group and _same(p.group, s.name)]:
                return [members]
            # No falling back on the name: a missing id may be a namesake's who has left.
            number = sheets.identifier(s.id)
            return [[p] for p in self._people if p.id == number and self._may_be(p, s)]
        name = s.name.rpartition("/")[2]
        login = sheets.identifier(name).casefold()
        by_login = [[p] for p in self._people if login in p.logins]
        return by_login or [[p] for p in self._people if _same(p.name, name)]

    def _may_be(self, person: _Person, s: Submission) -> bool:
        """Moodle numbers its groups like its students, so the name must not contradict the id."""
        if self._platform == "Canvas" or not person.name or "?" in person.name:
            return True
        in_row = identity.words(" ".join(self._sheet.rows[person.row]))
        return bool(set(identity.words(s.name)) & set(in_row)) or not person.name.isascii()

    def supply_times(self, submissions: list[Submission]) -> None:
        """Moodle's download has no times, but its worksheet has."""
        column = self._sheet.column("Last modified (submission)")
        for s in submissions if column is not None else []:
            if s.platform == "Moodle" and len(found := self._matches(s)) == 1:
                s.time = platforms.read_time(self._sheet.cell(found[0][0].row, column))

    def write(self, rows: list[Row], path: Path) -> str:
        """Write the file with the grades in it, and say whom that leaves out."""
        by_student = defaultdict(list)
        for row in rows:
            by_student[row.submission.student].append(row)
        claims, strangers, held, changed = defaultdict(list), [], [], []
        for student, own in by_student.items():
            s = own[0].submission
            if len(found := self._matches(s)) == 1:
                for person in found[0]:
                    claims[person].append(student)
            else:
                why = f": fits {len(found)} rows" if found else ""
                strangers.append(f"{_with_id(student, s.id)}{why}")
        table, filled = [list(cells) for cells in self._sheet.rows], 0
        for person, students in claims.items():
            who, old = _with_id(person.name, person.id), self._sheet.cell(person.row, self._column)
            own = [row for row in by_student[students[0]] if row.counts]
            if why := _reason_to_wait(students, own, old):
                held.append(f"{who}: {why}")
                continue
            value = self._most * sum(r.points for r in own) / sum(r.possible for r in own)
            if self._platform == "Moodle" and value > self._most:
                changed.append(f"{who}: {value:.2f} was cut to the maximum, as Moodle requires")
                value = self._most
            new = f"{value:.2f}".replace(".", self._decimal)
            if old not in ("", "-") and sheets.number(old) != round(value, 2):
                changed.append(f"{who}: {old} became {new}")
            cells = table[person.row]
            cells += [""] * (self._column + 1 - len(cells))
            cells[self._column], filled = new, filled + 1
        self._save(table, path)
        absent = [_with_id(p.name, p.id) for p in self._people if p not in claims]
        lines = [
            f"Filled in {filled} of {len(self._people)}: {self._title}, out of {self._most:g}."
        ]
        if not claims:
            lines.append("Nobody was matched. Is this the file of this course and this assignment?")
        for title, items in {
            "Handed in, but not matched in the gradebook": strangers,
            "In the gradebook, but with no work matched; left as they were": absent,
            "Matched, but left as they were": held,
            "Grades that were changed": changed,
        }.items():
            lines += gradebook.section(title, items, most=len(items))
        if self._sheet.encoding == "cp1252":
            lines += ["", "The gradebook is not UTF-8. It was read as Windows-1252: check accents."]
        at = self._sheet.column("ID")
        if self._platform == "Canvas" and any(
            re.search(r"\d[.,]\d", self._sheet.cell(p.row, at)) for p in self._people
        ):
            lines += ["", "A spreadsheet has changed the IDs. If Canvas objects, export afresh."]
        return "\n".join(lines)

    def _save(self, table: list[list[str]], path: Path) -> None:
        """As UTF-8, which the platforms want. Semicolons stay, as decimal commas go with them."""
        text = io.StringIO()
        csv.writer(text, delimiter=";" if self._sheet.separator == ";" else ",").writerows(table)
        encoding = "utf-8" if self._sheet.encoding == "utf-8" else "utf-8-sig"
        sheets.replace(path, text.getvalue().encode(encoding))


def _reason_to_wait(students: list[str], rows: list[Row], old: str) -> str:
    if len(students) > 1:
        return f"the work of {' and of '.join(students)} fits this one row"
    if old.upper() == "EX":
        return "excused"
    if unmarked := [item for row in rows for item in row.unmarked]:
        return f"no mark yet for {', '.join(unmarked)}"
    if not any(row.possible and (row.submission.gradable or row.adjustments) for row in rows):
        return "nothing could be graded"
    return ""


def _same(one: str, other: str) -> bool:
    return bool(identity.spellings(one) & identity.spellings(other))


def _with_id(name: str, number: str) -> str:
    return f"{name} ({number})".strip() if number and number not in name else name


def _platform(sheet: sheets.Sheet) -> str:
    if sheet.column("ID") is not None and sheet.column("Student", "LastName") is not None:
        return "Canvas"
    firsts = [_PARTICIPANT.fullmatch(sheet.cell(row, 0)) for row in sheet.body()]
    words = {found[1] if found else None for found in firsts}
    if sheet.column("Identifier") is not None or (len(words) == 1 and None not in words):
        return "Moodle"
    raise ValueError(
        f"{sheet.path} is neither a Canvas gradebook export, with the columns Student and ID, nor "
        "a Moodle grading worksheet, with the column Identifier. Download one of those."
    )


def _find_column(sheet: sheets.Sheet, name: str | None, platform: str) -> int:
    header = sheet.header
    if platform == "Moodle":
        grade = sheet.column("Grade")
        choices = list(range(1, len(header))) if grade is None else [grade]
        name = name or "Grade"
    else:
        choices = [n for n, title in enumerate(header) if re.search(r"\(\d+\)$", title)]
    wanted = sheets.tidy(name or "").casefold()
    allowed = choices if platform == "Moodle" else range((sheet.column("ID") or 0) + 1, len(header))
    found = [n for n in allowed if wanted and header[n].casefold() == wanted] or [
        n for n in choices if wanted and re.sub(r" ?\(\d+\)$", "", header[n]).casefold() == wanted
    ]
    if len(found) == 1:
        return found[0]
    listed = ", ".join(repr(header[n]) for n in found or choices or allowed)
    trouble = f"has no single column {name!r} to fill in" if name else "needs a column"
    raise ValueError(f"{sheet.path} {trouble}. Give --column one of: {listed}.")
