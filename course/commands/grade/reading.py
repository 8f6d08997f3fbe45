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
from course.exercises import registry

MAX_FILE_BYTES = 50_000_000
MAX_CODE_CHARACTERS = 500_000
_MAX_STRAY_CHARACTERS = 10_000
_DEFINITION = re.compile(r"\bdef +\w+ *\(|^(?:#+ )?\w+ *=", re.M)


class Unreadable(Exception):
    """The file cannot be graded; the message says why."""


@dataclass(frozen=True)
class Notebook:
    """``cells`` has the code cells, and after them any others that seem to hold an answer."""

    cells: list[Cell]
    digests: frozenset[str]
    declared_lesson: str
    declared_revision: str | None = None
    is_homework: bool = False

    @cached_property
    def code(self) -> str:
        return "\n".join(cell.source for cell in self.cells if cell.kind == "code")

    @cached_property
    def quoted(self) -> set[str]:
        return set(re.findall(r"""["'](\w+-[\w-]+)["']""", self.code))

    @cached_property
    def identifiers(self) -> set[str]:
        return {*self.quoted, *(cell.grade_id for cell in self.cells)}


def read(path: Path) -> Notebook:
    """The notebook, however much of its metadata an editor has lost or mangled."""
    document = _parse(_contents(path), path)
    listed = _field(document, "cells", list)
    if not listed:
        raise Unreadable("The file has no cells: it is an empty notebook, or not a notebook.")
    cells, strays, digests = [], [], set()
    for number, cell in enumerate(listed, start=1):
        lines = _field(cell, "source", list) or [_field(cell, "source", str)]
        source = "".join(line for line in lines if isinstance(line, str))
        source = re.sub(r"\r\n?", "\n", source).encode(errors="replace").decode()
        marks = _field(_field(cell, "metadata", dict), "nbgrader", dict)
        kind, grade_id = _field(cell, "cell_type", str), _field(marks, "grade_id", str)
        if kind == "code":
            cells.append(Cell(number, source, grade_id))
        elif _DEFINITION.search(start := source[:_MAX_STRAY_CHARACTERS]) or grade_id:
            strays.append(Cell(number, start, grade_id, "raw" if kind == "raw" else "Markdown"))
        digests.add(editions.digest(source))
    if sum(len(cell.source) for cell in cells) > MAX_CODE_CHARACTERS:
        raise Unreadable(
            f"The notebook is too large: over {MAX_CODE_CHARACTERS:,} code characters."
        )
    about = _field(_field(document, "metadata", dict), "course", dict)
    revision = _field(about, "revision", str) if about else None
    lesson, is_homework = _field(about, "lesson", str), _field(about, editions.HOMEWORK, bool)
    return Notebook(cells + strays, frozenset(digests), lesson, revision, is_homework)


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
    keeper = registry.folder_of("solutions" if registry.own_folder() else "lessons")
    return editions.load(keeper, lesson) or [present]


def issued_cells(lesson: str) -> set[str]:
    """The digests of all the cells that learners were ever given in it."""
    return {cell for edition in editions_of(lesson) for cell in edition.issued}


def edition(notebook: Notebook, lesson: str) -> editions.Edition:
    held = notebook.identifiers | notebook.digests
    speaks_of_it = notebook.declared_lesson in (lesson, "")
    declared = notebook.declared_revision if speaks_of_it else None
    return editions.identify(editions_of(lesson), held, declared)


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
    # A lecturer's notebook may share names and cells with the course's, but no identifier.
    foreign = notebook.declared_lesson and notebook.is_homework != bool(registry.own_folder())
    if foreign and not any(e.identifier in notebook.identifiers for e in exercises()[best]):
        raise Unreadable(
            "This is a lecturer's own homework. Grade it with --from and their folder."
            if notebook.is_homework
            else "This is a notebook of the course, not the homework. It is graded without --from."
        )
    if evidence(best):
        return best
    if notebook.declared_lesson:
        raise Unreadable(
            f"Unknown lesson {notebook.declared_lesson[:60]!r}. "
            + (
                "It has not been built in the folder given with --from."
                if registry.own_folder()
                else "Grade with the release of the course that was handed out."
            )
        )
    raise Unreadable("Unknown notebook: it holds the exercises of no lesson of this course.")


def lessons_in(notebook: Notebook) -> list[str]:
    """The lesson recognised, and any other of which it has a check or several exercises' cells.

    One answer cell alone is likely to have been copied in as a helper.
    """
    first = recognise(notebook)
    found = [first]
    for lesson, asked in exercises().items():
        own = {exercise.identifier for exercise in asked}
        if lesson != first and (own & notebook.quoted or len(own & notebook.identifiers) > 1):
            found.append(lesson)
    return found


@cache
def published(folder: str, lesson: str) -> Notebook:
    """The course's own notebook from ``lessons`` or ``solutions``; empty if not yet built."""
    path = registry.folder_of(folder) / f"{lesson}.ipynb"
    return read(path) if path.exists() else Notebook([], frozenset(), lesson)


def is_published_solution(notebook: Notebook, lesson: str) -> bool:
    """Whether it began as the solution notebook, which alone has the worked explanations."""
    own = edition(notebook, lesson)
    held = notebook.digests & {cell for e in editions_of(lesson) for cell in e.worked}
    return 2 * len(held) > min(len(own.worked), len(own.exercises))
