"""Write a page of feedback for each student: one file, with no script and no request."""

import hashlib
import re
from collections import Counter, defaultdict
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from course.commands.grade.gradebook import Row
from course.exercises import registry

_HEADLINES = {
    "correct": "✓ Correct",
    "wrong": "✗ Not right",
    "stopped": "✗ Stopped",
    "unanswered": "○ Not answered",
    "missing": "○ Not found",
}
_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.I)


def write(rows: list[Row], folder: Path) -> None:
    """Write the pages of the students whose files have all been dealt with."""
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["with_code"] = _with_code
    source = Path(__file__).with_name("feedback.html").read_text(encoding="utf-8")
    template = environment.from_string(source)
    by_student = defaultdict(list)
    for row in rows:
        by_student[row.submission.student].append(row)
    folder.mkdir(exist_ok=True)
    for student, name in file_names(list(by_student)).items():
        own = by_student[student]
        if not any(row.submission.pending for row in own):
            page = template.render(
                student=student, rows=own, find=registry.find, headlines=_HEADLINES
            )
            (folder / name).write_bytes(page.encode(errors="replace"))


def file_names(students: list[str]) -> dict[str, str]:
    """A different file for each student, valid on any system: their name, wherever that will do."""
    alike = Counter(student.casefold() for student in students)
    names = {}
    for student in students:
        stem = re.sub(r"[^\w .,'()-]", "_", student)[:50].strip(" .")
        if _RESERVED_ON_WINDOWS.match(stem):
            stem = f"_{stem}"
        if stem != student or alike[student.casefold()] > 1:
            stem += "~" + hashlib.sha256(student.encode(errors="replace")).hexdigest()[:8]
        names[student] = f"{stem}.html"
    return names


def _with_code(message: str) -> Markup:
    return Markup(re.sub(r"`([^`]*)`", r"<code>\1</code>", str(escape(message))))
