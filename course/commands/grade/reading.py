"""Read a submitted notebook, and recognise it and its edition. Stored outputs are never read."""

import contextlib
import json
import re
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from course.commands import editions
from course.commands.grade.records import Cell
from course.core import bundled
from course.exercises import registry

MAX_FILE_BYTES = 50_000_000
MAX_CODE_CHARACTERS = 500_000


class Unreadable(Exception):
    """The file cannot be graded; the message says why."""


@dataclass(frozen=True)
class Notebook:
    cells: list[Cell]
    digests: frozenset[str]
    declared_lesson: str
    declared_revision: str | None = None

    @cached_property
    def code(self) -> str:
        return "\n".join(cell.source for cell in self.cells)

    @cached_property
    def identifiers(self) -> set[str]:
        quoted = re.findall(r"""["'](\d\d-[\w-]+)["']""", self.code)
        return {*quoted, *(cell.grade_id for cell in self.cells)}


def read(path: Path) -> Notebook:
    """The notebook, however much of its metadata an editor has lost or mangled."""
    document = _parse(_contents(path), path)
    listed = _field(document, "cells", list)
    if not listed:
        raise Unreadable("The file has no cells: it is an empty notebook, or not a notebook.")
    cells, digests = [], set()
    for number, cell in enumerate(listed, start=1):
        lines = _field(cell, "source", list) or [_field(cell, "source", str)]
        source = "".join(line for line in lines if isinstance(line, str))
        source = re.sub(r"\r\n?", "\n", source).encode(errors="replace").decode()
        if _field(cell, "cell_type", str) == "code":
            marks = _field(_field(cell, "metadata", dict), "nbgrader", dict)
            cells.append(Cell(number, source, _field(marks, "grade_id", str)))
        digests.add(editions.digest(source))
    if sum(len(cell.source) for cell in cells) > MAX_CODE_CHARACTERS:
        raise Unreadable(
            f"The notebook is too large: over {MAX_CODE_CHARACTERS:,} code characters."
        )
    about = _field(_field(document, "metadata", dict), "course", dict)
    revision = _field(about, "revision", str) if about else None
    return Notebook(cells, frozenset(digests), _field(about, "lesson", str), revision)


def _field(holder: Any, key: str, kind: type) -> Any:
    value = holder.get(key) if isinstance(holder, dict) else None
    return value if isinstance(value, kind) else kind()


def _contents(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise Unreadable("The folder is empty, cannot be read or is a link.")
        if not path.is_file():  # opening a pipe would wait for ever
            raise Unreadable("This is a broken link, or not an ordinary file.")
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise Unreadable(
                f"The file is too large: {size / 1e6:.0f} MB, and the limit is "
                f"{MAX_FILE_BYTES / 1e6:.0f} MB. Clear its outputs and save it again."
            )
        return path.read_bytes()
    except OSError as error:
        raise Unreadable(f"The file cannot be read: {error.strerror}.") from None


def _parse(contents: bytes, path: Path) -> Any:
    # A legacy code page spoils accents in comments and prose, which no grade depends on.
    text = contents.decode(json.detect_encoding(contents), errors="replace")
    if not text.strip():
        raise Unreadable("The file is empty.")
    if path.suffix.lower() in (".zip", ".gz", ".tgz", ".tar", ".7z", ".rar"):
        raise Unreadable("This is an archive, not a notebook. Unpack it and grade again.")
    if not text.lstrip().startswith("{"):
        raise Unreadable("This is not a Jupyter notebook. Only the .ipynb file can be graded.")
    try:
        return json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise Unreadable(f"The file is corrupt or cut short: invalid JSON{where}.") from None


@cache
def exercises() -> dict[str, list[registry.Exercise]]:
    """The present exercises of each installed lesson and problem set."""
    return {lesson: registry.of_lesson(lesson) for lesson in registry.notebooks()}


@cache
def editions_of(lesson: str) -> list[editions.Edition]:
    """Oldest first. A notebook that was never built has one, of its present exercises."""
    present = editions.Edition(tuple(e.identifier for e in exercises()[lesson]))
    return editions.load(bundled.folder("lessons"), lesson) or [present]


def issued_cells(lesson: str) -> set[str]:
    """The digests of all the cells that learners were ever given in it."""
    return {cell for edition in editions_of(lesson) for cell in edition.issued}


def edition(notebook: Notebook, lesson: str) -> editions.Edition:
    held = notebook.identifiers | notebook.digests
    return editions.identify(editions_of(lesson), held, notebook.declared_revision)


@cache
def checkable(edition: editions.Edition) -> tuple[str, ...]:
    """Those of its exercises that the registry knows."""
    known = []
    for identifier in edition.exercises:
        with contextlib.suppress(ValueError):
            known.append(registry.find(identifier).identifier)
    return tuple(known)


def recognise(notebook: Notebook) -> str:
    """The lesson or problem set that the contents point to most strongly."""
    defined = set(re.findall(r"\bdef +(\w+)", notebook.code))
    assigned = set(re.findall(r"^(\w+) *=", notebook.code, re.M))

    def evidence(lesson: str) -> float:
        asked = exercises()[lesson]
        hints = len(notebook.digests & issued_cells(lesson)) + sum(
            e.function in (assigned if isinstance(e, registry.Question) else defined) for e in asked
        )
        if hints == 1 < len(asked):  # any notebook might define a `predict`
            hints = 0
        declared = 1.5 * (notebook.declared_lesson == lesson)
        return hints + 2 * sum(e.identifier in notebook.identifiers for e in asked) + declared

    best = max(exercises(), key=evidence)
    if evidence(best):
        return best
    if notebook.declared_lesson:
        raise Unreadable(
            f"Unknown lesson {notebook.declared_lesson[:60]!r}. "
            "Grade with the release of the course that was handed out."
        )
    raise Unreadable("Unknown notebook: it holds the exercises of no lesson of this course.")


@cache
def published(folder: str, lesson: str) -> Notebook:
    """The course's own notebook from ``lessons`` or ``solutions``; empty if not yet built."""
    path = bundled.folder(folder) / f"{lesson}.ipynb"
    return read(path) if path.exists() else Notebook([], frozenset(), lesson)


def is_published_solution(notebook: Notebook, lesson: str) -> bool:
    """Whether it began as the solution notebook, which alone has the worked explanations."""
    own = edition(notebook, lesson)
    held = notebook.digests & {cell for e in editions_of(lesson) for cell in e.worked}
    return 2 * len(held) > min(len(own.worked), len(own.exercises))
