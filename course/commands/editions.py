"""What each notebook has been issued with, kept in ``lessons/editions/<name>.json``.

A lecturer's own are in ``solutions/editions/``, since a short answer can be found from its digest.

An edition is a set of exercises, and a revision is one wording of it. Cells are known by a digest
of their text, which survives an editor that drops metadata.
"""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

FORMAT = 1  # of a notebook's metadata.course
FOLDER = "editions"
HOMEWORK = "homework"  # true in the metadata.course of a lecturer's own notebook


@dataclass(frozen=True)
class Edition:
    """``cells`` are the learner's in the last revision, and ``retired`` those of earlier ones.

    ``answers`` and ``worked`` are the cells that only the solution notebook has had.
    """

    exercises: tuple[str, ...] = ()
    revisions: tuple[str, ...] = ()
    cells: tuple[str, ...] = ()
    retired: tuple[str, ...] = ()
    answers: tuple[str, ...] = ()
    worked: tuple[str, ...] = ()

    @property
    def issued(self) -> set[str]:
        return {*self.cells, *self.retired}

    @property
    def marks(self) -> set[str]:
        """All that points to this edition. Not the answers: a learner may write the same."""
        return {*self.issued, *self.worked, *self.exercises}


def digest(text: str) -> str:
    """The same whatever an editor does to line endings and trailing space."""
    plain = "\n".join(line.rstrip() for line in re.split(r"\r\n?|\n", text.strip()))
    return hashlib.sha256(plain.encode(errors="replace")).hexdigest()[:10]


def revision(solution: Any, lesson: Any) -> str:
    """One digest for a pair of notebooks. That of a homework tells nothing of its answers."""
    is_private = lesson.get("metadata", {}).get("course", {}).get(HOMEWORK)
    return digest(" ".join(_digests([*lesson.cells, *([] if is_private else solution.cells)])))


def grade_id(cell: Mapping[str, Any]) -> str:
    marks = cell["metadata"].get("nbgrader")
    return str(marks.get("grade_id", "")) if isinstance(marks, dict) else ""


def is_answer(cell: Mapping[str, Any]) -> bool:
    return bool(grade_id(cell) and cell["metadata"]["nbgrader"].get("solution"))


def path(lessons: Path, name: str) -> Path:
    return lessons / FOLDER / f"{name}.json"


def load(lessons: Path, name: str) -> list[Edition]:
    """The editions of a notebook in the folder ``lessons``, oldest first."""
    if not (file := path(lessons, name)).exists():
        return []
    try:
        listed = json.loads(file.read_bytes())["editions"]
        return [Edition(**{k: tuple(v.split()) for k, v in entry.items()}) for entry in listed]
    except (ValueError, TypeError, KeyError, AttributeError):
        raise ValueError(f"{file} is damaged. Restore it from version control.") from None


def save(lessons: Path, name: str, editions: list[Edition]) -> None:
    listed = [{k: " ".join(v) for k, v in vars(edition).items()} for edition in editions]
    path(lessons, name).parent.mkdir(parents=True, exist_ok=True)
    path(lessons, name).write_bytes(json.dumps({"editions": listed}, indent=1).encode() + b"\n")


def including(editions: list[Edition], solution: Any, lesson: Any) -> list[Edition]:
    """The editions, with this pair of notebooks as the last revision of the last."""
    exercises = tuple(grade_id(cell) for cell in lesson.cells if is_answer(cell))
    same = next((e for e in editions if set(e.exercises) == set(exercises)), Edition())
    cells, now = _digests(lesson.cells), revision(solution, lesson)
    hidden = [cell for cell in solution.cells if digest(cell.source) not in cells]
    latest = Edition(
        exercises,
        revisions=(*(r for r in same.revisions if r != now), now),
        cells=cells,
        retired=tuple(sorted(same.issued - set(cells))),
        answers=tuple(sorted({*same.answers, *_digests(filter(is_answer, hidden))})),
        worked=tuple(sorted({*same.worked, *_digests(c for c in hidden if not is_answer(c))})),
    )
    return [*(e for e in editions if e is not same), latest]


def _digests(cells: Iterable[Any]) -> tuple[str, ...]:
    return tuple(digest(cell.source) for cell in cells)


def identify(editions: list[Edition], held: set[str], declared: str | None) -> Edition:
    """The edition of a notebook that holds these digests and identifiers; in doubt, the latest.

    ``declared`` is the revision in its metadata: empty for the first release, which had none, and
    None if the metadata are gone.
    """
    seen: set[str] = set()
    possible: list[Edition] = []
    for edition in editions:
        if (held & edition.marks) - seen or declared in edition.revisions:
            possible = []  # it has something that no earlier edition had
        possible.append(edition)
        seen |= edition.marks
    best = max(reversed(possible), key=lambda edition: len(held & edition.marks))
    first = possible[0]
    claimed = declared in first.revisions or (declared == "" and first is editions[0])
    # Metadata can be edited, so they decide only where the cells hardly could.
    alike = 5 * len(set(first.cells) - best.issued) <= len(first.cells)
    return first if claimed and alike else best
