"""Give the learner a copy of the lessons, leaving alone whatever is already there."""

from pathlib import Path

from course.commands import catalogue
from course.core import bundled


def copy_lessons(folder: Path) -> list[Path]:
    """Copy the lessons and solutions that ``folder`` lacks, and return the new files."""
    first_lesson()
    added = []
    for kind, target in (("lessons", folder), ("solutions", folder / "solutions")):
        if target.exists() and not target.is_dir():
            raise ValueError(f"{target} is a file. Move it, or name another folder.")
        target.mkdir(parents=True, exist_ok=True)
        for source in catalogue.select(bundled.folder(kind), ".ipynb"):
            if _create(target / source.name, source.read_bytes()):
                added.append(target / source.name)
    return added


def _create(path: Path, content: bytes) -> bool:
    try:
        file = path.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()  # half a notebook would pass for the learner's work ever after
        raise
    return True


def first_lesson() -> str:
    lessons = bundled.folder("lessons")
    if not (found := catalogue.select(lessons, ".ipynb")):
        raise ValueError(f"There are no lessons in {lessons}. Install the course again.")
    return found[0].name
