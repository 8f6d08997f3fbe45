"""What passes between the stages of grading."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Literal, TypeAlias

Status: TypeAlias = Literal["correct", "wrong", "stopped", "unanswered", "missing"]
Place: TypeAlias = tuple[str, ...]


@dataclass(frozen=True)
class Settings:
    """Whatever, beside the notebook and the checks, can change a grade."""

    seconds: float = 30.0
    megabytes: int = 2000
    seed: int = 31415
    skip: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Assignment:
    """What the instructor says about the work as a whole. No mark depends on it."""

    lessons: tuple[str, ...] = ()
    due: str | None = None
    gradebook: Path | None = None
    column: str | None = None


@dataclass(frozen=True)
class File:
    """``place`` names the folders and archives that lead to it, and ``path`` has its bytes."""

    place: Place
    path: Path
    problem: str = ""


@dataclass(frozen=True)
class Cell:
    """A cell with code. ``number`` counts all cells from 1, and ``grade_id`` is nbgrader's."""

    number: int
    source: str
    grade_id: str = ""
    kind: Literal["code", "Markdown", "raw"] = "code"


@dataclass(frozen=True)
class Mark:
    """The outcome of one exercise, with the definition that was judged."""

    exercise: str
    status: Status
    message: str
    code: str = ""


@dataclass
class Submission:
    """One file, and one row of grades.csv. ``marks`` is None until its code has been judged.

    ``lesson`` may be a problem set, and ``exercises`` are those that this copy was issued with.
    ``student`` is theirs alone, whereas ``name``, as the platform gave it, may have namesakes.
    """

    student: str
    file: str
    lesson: str = ""
    exercises: tuple[str, ...] = ()
    cells: list[Cell] = field(default_factory=list)
    is_published_solution: bool = False
    gradable: bool = False
    counts: bool = True
    notes: list[str] = field(default_factory=list)
    marks: list[Mark] | None = None
    name: str = ""
    platform: str = ""
    id: str = ""
    time: datetime | None = None
    late: bool | None = None
    doubt: str = ""

    @property
    def pending(self) -> bool:
        return self.gradable and self.counts and self.marks is None
