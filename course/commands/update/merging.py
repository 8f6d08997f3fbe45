"""Put a learner's answers and cells into the new notebook."""

from collections import defaultdict
from typing import Any

from course.commands.editions import grade_id
from course.commands.grade import records, statements
from course.commands.grade.statements import Statement
from course.commands.update import matching
from course.commands.update.matching import Cell
from course.commands.update.survey import Copy

_NEEDED = "# From the earlier version of this lesson, because your own code uses it."


def merge(copy: Copy) -> tuple[dict[str, Any], dict[str, int]]:
    """The updated notebook, and how many cells of each sort were carried into it."""
    fresh = copy.fresh()
    old = [c for c in copy.notebook["cells"] if c["source"].strip() or c.get("attachments")]
    new = fresh["cells"]
    match = matching.match(copy, old, new)
    edited = match.own & match.counterparts.keys()
    counts = {
        "answer": len(match.answers),
        "added cell": len(match.own - edited),
        "edited cell": len(edited),
    }
    carried = {i: old[i] for i in match.own} | _still_needed(old, new, match)
    slots = {match.counterparts[i]: i for i in match.answers} | match.borrowed
    answers = {j: old[i] for j, i in slots.items()}
    before = _places(old, [answers.get(j, cell) for j, cell in enumerate(new)], match, carried)
    answered = [f'"{grade_id(new[j])}"' for j in answers]

    cells = []
    for j, cell in enumerate([*new, None]):
        cells += [_as_own(carried[i], new) | {"id": f"own-{i}"} for i in before[j]]
        if cell is None:
            break
        if j in answers:
            marks = answers[j]["metadata"] | cell["metadata"]
            cell = cell | answers[j] | {"id": cell["id"], "metadata": marks}
        elif cell["cell_type"] == "code" and any(name in cell["source"] for name in answered):
            cell = cell | {"outputs": [], "execution_count": None}  # a verdict on the blank
        cells.append(cell)
    about = fresh["metadata"]["course"] | {"revision": copy.history[-1].revisions[-1]}
    metadata = fresh["metadata"] | copy.notebook["metadata"] | {"course": about}
    return fresh | {"cells": cells, "metadata": metadata}, counts


def _places(
    old: list[Cell], new: list[Cell], match: matching.Match, carried: dict[int, Cell]
) -> dict[int, list[int]]:
    """For each cell of the new notebook, answers filled in, the carried cells just before it."""
    ready: dict[str, int] = {}  # the first place at which each name is defined
    uses: dict[int, set[str]] = defaultdict(set)
    for s in _statements(dict(enumerate(new))):
        ready = dict.fromkeys(s.sets | s.may_set, s.cell.number + 1) | ready
        uses[s.cell.number] |= s.uses | s.uses_later
    before, place = defaultdict(list), 0
    for i in range(len(old)):
        if i in carried:
            code = _statements({i: carried[i]})
            bound = {name for s in code for name in s.sets | s.may_set}
            ends = (k for k in range(i, len(old)) if k in match.counterparts or k not in match.own)
            j = match.counterparts.get(end := next(ends, -1))
            if j is not None and (end == i or end in match.answers or grade_id(new[j])):
                place = j  # it is an edited cell, or it led straight into an answer or a check
            else:
                place = max([place, *(ready.get(n, 0) for s in code for n in s.uses - bound)])
            # A helper stays above the answers that use it, though the sections may have moved.
            later = [match.counterparts[k] for k in match.answers if k > i]
            at = min([place, *(j for j in later if uses[j] & (bound - ready.keys()))])
            before[at].append(i)
            ready |= {name: min(at, ready.get(name, at)) for name in bound}
        if i in match.counterparts:
            place = match.counterparts[i] + 1
    return before


def _still_needed(old: list[Cell], new: list[Cell], match: matching.Match) -> dict[int, Cell]:
    """The old lesson's statements that define what the learner uses and the new lesson lacks."""
    provided = {n for s in _statements(dict(enumerate(new))) for n in s.sets | s.may_set}
    code = _statements(dict(enumerate(old)))
    work = {s for s in code if s.cell.number in match.own | match.answers}
    needed: set[Statement] = set()
    while True:
        lacking = {name for s in work | needed for name in s.uses | s.uses_later} - provided
        lacking -= {name for s in work for name in s.sets - s.uses}
        found = {s for s in code if lacking & (s.sets | s.may_set | s.changes)} - work
        if found <= needed:
            break
        needed |= found
    sources: dict[int, str] = defaultdict(lambda: _NEEDED)
    for s in filter(needed.__contains__, code):
        sources[s.cell.number] += f"\n{s.source}"
    return {i: {"cell_type": "code", "source": text, "metadata": {}} for i, text in sources.items()}


def _statements(cells: dict[int, Cell]) -> list[Statement]:
    code = [records.Cell(i, c["source"]) for i, c in cells.items() if c["cell_type"] == "code"]
    return statements.split(code)[0]


def _as_own(cell: Cell, new: list[Cell]) -> Cell:
    metadata = dict(cell["metadata"])
    if grade_id(cell) in map(grade_id, new):  # nbgrader refuses two cells of one name
        metadata.pop("nbgrader", None)
    if cell["cell_type"] != "code":
        return cell | {"metadata": metadata}
    # The lesson around it has changed. With this tag, Run All goes on after an error.
    tags = metadata["tags"] if isinstance(metadata.get("tags"), list) else []
    metadata["tags"] = [*(tag for tag in tags if tag != "raises-exception"), "raises-exception"]
    return {"outputs": [], "execution_count": None} | cell | {"metadata": metadata}
