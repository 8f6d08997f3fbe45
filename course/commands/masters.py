"""Turn a lesson's master into its two notebooks, without running them."""

import copy
import hashlib
import re
from collections import Counter
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from course.commands import editions
from course.commands.extras import require
from course.exercises import questions, registry

SOLUTION = re.compile(
    r"^(?P<indent> *)### BEGIN SOLUTION\n(?P<solution>.*?)"
    r"(?:^ *### INSTEAD\n(?P<given>.*?))?^ *### END SOLUTION$\n?",
    re.M | re.S,
)
_CHECK = re.compile(r'check\("([\w-]+)", (\w+)\)')
QUESTION = re.compile(r"### ((?:Exercise|Question|Problem) \d+.*)")
OPTION = re.compile(r"^- \*\*([a-z])\.\*\* ", re.M)
MARKS = {"slide", "positions", "tags"}
SLIDE_ONLY = "slide-only"


def name_of(master: Path) -> str:
    """``NN_name`` for a lesson, and ``problems/NN_name`` for its problem set."""
    is_set = master.parent.name == registry.PROBLEMS
    return f"{registry.PROBLEMS}/{master.stem}" if is_set else master.stem


def written_cells(master: Path) -> list[NotebookNode]:
    """The cells as their author wrote them, with the marks as metadata."""
    text = master.read_text(encoding="utf-8")
    try:
        return list(require("jupytext", extra="author").reads(text, fmt="py:percent").cells)
    except nbformat.ValidationError as error:
        raise ValueError(f'{error.message}, in a cell mark. Write tags=["worked"].') from None


def notebook_cells(master: Path) -> list[NotebookNode]:
    """The same, less those that are for the slides alone."""
    return [c for c in written_cells(master) if SLIDE_ONLY not in c.metadata.get("tags", [])]


def read(master: Path) -> tuple[NotebookNode, NotebookNode]:
    """The solution notebook and the learner's notebook."""
    return from_cells(notebook_cells(master), master)


def from_cells(cells: list[NotebookNode], master: Path) -> tuple[NotebookNode, NotebookNode]:
    """The two notebooks, from cells of this master."""
    try:
        _annotate(cells, name_of(master))
    except ValueError as error:
        raise ValueError(f"{master.name}: {error}") from None
    solution = nbformat.v4.new_notebook(cells=cells)
    solution.metadata = {
        "course": {"format": editions.FORMAT, "lesson": name_of(master)},
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    lesson = copy.deepcopy(solution)
    lesson.cells = [cell for cell in lesson.cells if "worked" not in cell.metadata.get("tags", [])]
    for cell in lesson.cells:
        if cell.metadata.get("nbgrader", {}).get("solution"):
            exercise = registry.find(cell.metadata.nbgrader.grade_id)
            cell.source = SOLUTION.sub(partial(_given, exercise), cell.source).rstrip()
    for cell in solution.cells:
        cell.source = SOLUTION.sub(r"\g<solution>", cell.source).rstrip()
    for notebook in (solution, lesson):
        notebook.metadata["course"]["revision"] = editions.revision(solution, lesson)
    return solution, lesson


def _given(exercise: registry.Exercise, block: re.Match[str]) -> str:
    """What the learner gets in place of a solution: faulty code to mend, or a blank."""
    if block["given"] is not None:
        return block["given"]
    if isinstance(exercise, registry.Question):
        return questions.blank(exercise.function, exercise.key()) + "\n"
    return f"{block['indent']}# YOUR CODE HERE\n{block['indent']}raise NotImplementedError\n"


def assign_ids(cells: list[NotebookNode]) -> None:
    """Identifiers follow the content, so that an edit leaves the other cells' lines alone."""
    seen: Counter[str] = Counter()
    for cell in cells:
        seen[cell.source] += 1
        cell.id = hashlib.sha256(f"{seen[cell.source]}{cell.source}".encode()).hexdigest()[:12]


def _annotate(cells: list[NotebookNode], lesson: str) -> None:
    """Replace the author's marks with identifiers and with slide and nbgrader metadata."""
    for cell in cells:
        marks = {k: v for k, v in cell.metadata.items() if not k.startswith("lines_to_")}
        if unknown := marks.keys() - MARKS:
            raise ValueError(f"unknown cell mark {sorted(unknown)} on: {cell.source[:60]}")
        if "reveal" in marks.get("tags", []):
            cell.source = f"<details><summary>What happens</summary>\n\n{cell.source}\n\n</details>"
        if re.match(r"if \(?passes\(", cell.source):
            marks["tags"] = [*marks.get("tags", []), "yours"]
        cell.metadata = _slide_metadata(cell, marks)
    assign_ids(cells)
    asked = [
        _mark_exercise(cells[:i], cell, following)
        for i, (cell, following) in enumerate(zip(cells, [*cells[1:], None], strict=True))
        if cell.cell_type == "code" and "SOLUTION" in cell.source
    ]
    defined = [exercise.identifier for exercise in registry.of_lesson(lesson)]
    if asked != defined:
        raise ValueError(f"it asks {asked}, but its exercises module defines {defined}")


def _slide_metadata(cell: NotebookNode, marks: dict[str, object]) -> dict[str, object]:
    title = marks.pop("slide", None)
    marks.pop("positions", None)
    prose = cell.cell_type == "markdown"
    if prose and (question := QUESTION.match(cell.source)):
        title = question[1]
    if title:
        return {**marks, "course": {"slide": title}, "slideshow": {"slide_type": "slide"}}
    return {**marks, "slideshow": {"slide_type": "notes" if prose else "skip"}}


def _mark_exercise(
    before: list[NotebookNode], answer: NotebookNode, check: NotebookNode | None
) -> str:
    opening = answer.source.partition("\n")[0]
    if 2 * len(SOLUTION.findall(answer.source)) != answer.source.count("SOLUTION"):
        raise ValueError(f"the solution markers do not pair up in: {opening}")
    if check is None or not (call := _CHECK.fullmatch(check.source.strip())):
        raise ValueError(f'the cell after `{opening}` must hold only check("identifier", function)')
    exercise = registry.find(call[1])
    is_question = isinstance(exercise, registry.Question)
    definition = f"{exercise.function} = " if is_question else f"def {exercise.function}("
    if call[2] != exercise.function or definition not in answer.source:
        raise ValueError(f"{exercise.identifier} must define and check {exercise.function}")
    if isinstance(exercise, registry.Question):
        _require_options(exercise, before)
    check.metadata["course"] = {"kind": exercise.kind}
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


def _require_options(question: registry.Question, before: list[NotebookNode]) -> None:
    """Every choice that is offered has an explanation, and no other has."""
    key = question.key()
    parts = key.values() if isinstance(key, Mapping) else [key]
    judged = {letter for p in parts if isinstance(p, questions.Choice) for letter in p.letters}
    start = max((i for i, cell in enumerate(before) if QUESTION.match(cell.source)), default=0)
    offered = {letter for cell in before[start:] for letter in OPTION.findall(cell.source)}
    if offered != judged:
        raise ValueError(
            f"{question.identifier} lists the choices {sorted(offered)}, as in `- **a.** …`, "
            f"but its key knows {sorted(judged)}"
        )
