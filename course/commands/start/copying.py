"""Give the learner a copy of the lessons, leaving alone whatever is already there."""

from collections.abc import Iterable
from pathlib import Path

from course.commands import catalogue, files
from course.core import bundled

# Where each folder of a learner's copy comes from.
FOLDERS = {
    "": "lessons",
    "problems": "lessons/problems",
    "solutions": "solutions",
    "solutions/problems": "solutions/problems",
}
NO_SOLUTIONS = ".no-solutions"  # a file in the learner's folder


def leave_out_solutions(folder: Path) -> None:
    """Note in ``folder`` that no solution is to be copied there, now or later."""
    _refuse_files(folder, [""])
    note = b"While this file is here, `course start` and `course update` add no solutions.\n"
    files.create(folder / NO_SOLUTIONS, note)


def _refuse_files(folder: Path, places: Iterable[str]) -> None:
    for target in (folder / place for place in places):
        if target.exists() and not target.is_dir():
            raise ValueError(f"{target} is a file. Move it, or name another folder.")


def originals() -> dict[Path, Path]:
    """Each notebook's place in a learner's copy, and the installed file."""
    return {
        Path(place, source.name): source
        for place, origin in FOLDERS.items()
        for source in catalogue.select(bundled.folder(origin), ".ipynb")
    }


def copy_lessons(folder: Path) -> list[Path]:
    """Copy the lessons, problem sets and solutions that ``folder`` lacks; return the new files."""
    first_lesson()
    unwanted = ("solutions",) if (folder / NO_SOLUTIONS).exists() else ()
    _refuse_files(folder, [place for place in FOLDERS if not place.startswith(unwanted)])
    return [
        folder / place
        for place, source in originals().items()
        if place.parts[0] not in unwanted
        and not (folder / place).exists()
        and files.create(folder / place, source.read_bytes())
    ]


def first_lesson() -> str:
    lessons = bundled.folder("lessons")
    if not (found := catalogue.select(lessons, ".ipynb")):
        raise ValueError(f"There are no lessons in {lessons}. Install the course again.")
    return found[0].name
