"""Find the notebooks of a learner's copy that are out of date. Nothing is written or run."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from course.commands import editions
from course.commands.editions import Edition
from course.core import bundled
from course.exercises import registry


@dataclass(frozen=True)
class Copy:
    """A learner's file as it was read. ``history`` has the editions of the notebook ``name``."""

    place: Path
    content: bytes
    notebook: dict[str, Any]
    name: str
    history: list[Edition]

    @property
    def is_solution(self) -> bool:
        return self.place.parts[0] == "solutions"

    @property
    def ours(self) -> set[str]:
        """The digests of the cells that are not the learner's work."""
        hidden = {cell for e in self.history for cell in e.answers + e.worked if self.is_solution}
        return hidden.union(*(edition.issued for edition in self.history))

    def fresh(self) -> dict[str, Any]:
        folder = bundled.folder("solutions" if self.is_solution else "lessons")
        return parse((folder / f"{self.name}.ipynb").read_bytes())


def outdated(folder: Path) -> tuple[list[Copy], dict[Path, str]]:
    """The copies to update, and why each file that cannot be is left alone."""
    lessons = bundled.folder("lessons")
    known = {
        name: found for name in registry.notebooks() if (found := editions.load(lessons, name))
    }
    waiting, left = [], {}
    places = ["", registry.PROBLEMS]
    if bundled.folder("solutions").is_dir():
        places += ["solutions", f"solutions/{registry.PROBLEMS}"]
    for inner in places:
        for path in sorted((folder / inner).glob("[!.]*.ipynb")):
            place = path.relative_to(folder)
            expected = place.with_suffix("").as_posix().removeprefix("solutions/") in known
            try:
                copy = _read(path, place, known, expected)
                if copy and not _is_current(copy):
                    waiting.append(copy)
            except ValueError as problem:
                left[place] = str(problem)
    return waiting, left


def parse(content: bytes) -> dict[str, Any]:
    """A notebook whose every cell has metadata, and its source as one string."""
    try:
        notebook = json.loads(content)
        notebook["metadata"] = {**(notebook.get("metadata") or {})}
        for cell in notebook["cells"]:
            cell["source"] = "".join(cell["source"])
            cell["metadata"] = {**(cell.get("metadata") or {})}
            if cell["cell_type"] not in ("code", "markdown", "raw"):
                raise ValueError
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise ValueError("it is damaged, or not a notebook") from None
    return dict(notebook)


def _read(path: Path, place: Path, known: dict[str, list[Edition]], expected: bool) -> Copy | None:
    """None for a file of the learner's own. ``expected`` says that it has one of our names."""
    remedy = "Rename it, and update again for a fresh copy"
    try:
        content = path.read_bytes() if path.is_file() else b""
        notebook = parse(content)
    except (OSError, ValueError) as error:
        if expected:
            raise ValueError(f"{getattr(error, 'strerror', error)}. {remedy}") from None
        return None
    about, held = _about(notebook), _digests(notebook)
    if about.get(editions.HOMEWORK) and not expected:
        return None  # a lecturer's own, which is not ours to update
    revisions = [r for history in known.values() for e in history for r in e.revisions]
    if about.get("format", 1) != editions.FORMAT or about.get("revision") not in [None, *revisions]:
        raise ValueError("it comes from a newer release, or another version. Install that one")

    def share(name: str) -> float:
        kept = max(len(held & e.issued) / len(e.cells) for e in known[name])
        return kept + 0.5 * (about.get("lesson") == name)

    # Under another name, a few pasted cells do not make a notebook ours.
    name = max(known, key=share, default="")
    if name and (share(name) >= 0.5 or (expected and share(name))):
        return Copy(place, content, notebook, name, known[name])
    if expected:
        raise ValueError(f"it holds nothing of this course. {remedy}")
    return None


def _is_current(copy: Copy) -> bool:
    revisions = [revision for edition in copy.history for revision in edition.revisions]
    if len(revisions) == 1 or _about(copy.notebook).get("revision") == revisions[-1]:
        return True
    held, fresh = _digests(copy.notebook), copy.fresh()
    given = (c for c in fresh["cells"] if copy.is_solution or not editions.is_answer(c))
    complete = all(editions.digest(cell["source"]) in held for cell in given)
    return complete and (held & copy.ours) <= _digests(fresh)


def _about(notebook: dict[str, Any]) -> dict[str, Any]:
    about = notebook["metadata"].get("course")
    return about if isinstance(about, dict) else {}


def _digests(notebook: dict[str, Any]) -> set[str]:
    return {editions.digest(cell["source"]) for cell in notebook["cells"]}
