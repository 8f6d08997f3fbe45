"""Turn a lesson's master into its two notebooks, without running them."""

import copy
import hashlib
import re
from collections import Counter
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from course.commands.extras import require
from course.exercises import registry

FORMAT = 1
_SOLUTION = re.compile(r"^( *)### BEGIN SOLUTION\n.*?^ *### END SOLUTION$", re.M | re.S)
_MARKER = re.compile(r"^ *### (BEGIN|END) SOLUTION\n?", re.M)
_CHECK = re.compile(r'check\("([\w-]+)", (\w+)\)')
_QUESTION = re.compile(r"### (Exercise \d+.*)")
_KEYS = {"slide", "tags"}


def read(master: Path) -> tuple[NotebookNode, NotebookNode]:
    """The solution notebook and the learner's notebook."""
    text = master.read_text(encoding="utf-8")
    cells = require("jupytext", extra="author").reads(text, fmt="py:percent").cells
    try:
        _annotate(cells, master.stem)
    except ValueError as error:
        raise ValueError(f"{master.name}: {error}") from None
    solution = nbformat.v4.new_notebook(cells=cells)
    solution.metadata = {
        "course": {"format": FORMAT, "lesson": master.stem},
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    lesson = copy.deepcopy(solution)
    lesson.cells = [cell for cell in lesson.cells if "worked" not in cell.metadata.get("tags", [])]
    for cell in lesson.cells:
        cell.source = _SOLUTION.sub(r"\1# YOUR CODE HERE\n\1raise NotImplementedError", cell.source)
    for cell in solution.cells:
        cell.source = _MARKER.sub("", cell.source).rstrip()
    return solution, lesson


def _annotate(cells: list[NotebookNode], lesson: str) -> None:
    """Replace the author's marks with identifiers and with slide and nbgrader metadata."""
    seen: Counter[str] = Counter()
    for cell in cells:
        marks = {k: v for k, v in cell.metadata.items() if not k.startswith("lines_to_")}
        if unknown := marks.keys() - _KEYS:
            raise ValueError(f"unknown cell mark {sorted(unknown)} on: {cell.source[:60]}")
        cell.metadata = _slide_metadata(cell, marks)
        # Identifiers follow the content, so that an edit leaves the other cells' lines alone.
        seen[cell.source] += 1
        cell.id = hashlib.sha256(f"{seen[cell.source]}{cell.source}".encode()).hexdigest()[:12]
    asked = [
        _mark_exercise(cell, following)
        for cell, following in zip(cells, [*cells[1:], None], strict=True)
        if cell.cell_type == "code" and "SOLUTION" in cell.source
    ]
    defined = [exercise.identifier for exercise in registry.of_lesson(lesson)]
    if asked != defined:
        raise ValueError(f"it asks {asked}, but its exercises module defines {defined}")


def _slide_metadata(cell: NotebookNode, marks: dict[str, object]) -> dict[str, object]:
    title = marks.pop("slide", None)
    prose = cell.cell_type == "markdown"
    if prose and (question := _QUESTION.match(cell.source)):
        title = question[1]
    if title:
        return {**marks, "course": {"slide": title}, "slideshow": {"slide_type": "slide"}}
    return {**marks, "slideshow": {"slide_type": "notes" if prose else "skip"}}


def _mark_exercise(answer: NotebookNode, check: NotebookNode | None) -> str:
    opening = answer.source.partition("\n")[0]
    if 2 * len(_SOLUTION.findall(answer.source)) != answer.source.count("SOLUTION"):
        raise ValueError(f"the solution markers do not pair up in: {opening}")
    if check is None or not (call := _CHECK.fullmatch(check.source.strip())):
        raise ValueError(f'the cell after `{opening}` must hold only check("identifier", function)')
    exercise = registry.find(call[1])
    if call[2] != exercise.function or f"def {exercise.function}(" not in answer.source:
        raise ValueError(f"{exercise.identifier} must define and check {exercise.function}")
    common = {"schema_version": 3, "task": False}
    answer.metadata["nbgrader"] = common | {
        "grade_id": exercise.identifier,
        "solution": True,
        "grade": False,
        "locked": False,
    }
    check.metadata["nbgrader"] = common | {
        "grade_id": f"{exercise.identifier}-check",
        "solution": False,
        "grade": True,
        "locked": True,
        "points": exercise.points,
    }
    return exercise.identifier
