"""Tell a learner's cells from ours, and pair the old notebook's cells with the new one's."""

import re
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from course.commands.editions import digest, grade_id, is_answer
from course.commands.grade.planning import defines
from course.commands.update.survey import Copy
from course.exercises import registry

Cell: TypeAlias = dict[str, Any]
_ALIKE = 0.4  # the share of their words that two versions of a cell have in common


@dataclass
class Match:
    """Cells by their positions. An old cell that is neither own nor an answer is ours."""

    counterparts: dict[int, int] = field(default_factory=dict)  # old to new, one to one
    own: set[int] = field(default_factory=set)
    answers: set[int] = field(default_factory=set)
    borrowed: dict[int, int] = field(default_factory=dict)  # new blank to an old cell to repeat


def match(copy: Copy, old: list[Cell], new: list[Cell]) -> Match:
    was, now, ours = (
        [digest(c["source"]) for c in old],
        [digest(c["source"]) for c in new],
        copy.ours,
    )
    found = Match(own={i for i in range(len(old)) if was[i] not in ours})
    pairs = found.counterparts
    for j, cell in enumerate(new):
        if is_answer(cell):
            _match_exercise(found, old, new, j, copy.is_solution)
    for i in range(len(old)):
        same = [j for j in range(len(new)) if now[j] == was[i] and j not in pairs.values()]
        if i not in pairs and same:
            pairs[i] = same[0]
    for i, cell in enumerate(old):  # a cell of ours that the learner pasted in a second place
        twins = [k for k in range(len(old)) if was[k] == was[i] and (k < i or k in pairs)]
        if i not in pairs and twins and not is_answer(cell):
            found.own.add(i)
    _match_by_words(found, old, new)
    return found


def _match_exercise(found: Match, old: list[Cell], new: list[Cell], j: int, solution: bool) -> None:
    """Pair the answer ``new[j]`` and its check. Of several, take those that grading would."""
    identifier = grade_id(new[j])
    name = registry.find(identifier).function
    code = [
        i for i, c in enumerate(old) if c["cell_type"] == "code" and i not in found.counterparts
    ]
    marked = [i for i in code if grade_id(old[i]) == identifier]
    checks = [i for i in code if grade_id(old[i]) == f"{identifier}-check"] or [
        i for i in code if digest(old[i]["source"]) == digest(new[j + 1]["source"])
    ]
    if not marked and not any(identifier in old[i]["source"] for i in code):
        return  # a new exercise, whose name the learner may have used for something else
    end = checks[-1] if checks else len(old)
    if checks:
        found.counterparts[end] = j + 1
    defining = [i for i in range(end) if old[i]["cell_type"] == "code"]
    defining = [i for i in defining if defines(old[i]["source"], name)]
    last_of_ours = max((i for i in range(end) if i not in found.own), default=-1) if checks else -1
    unmarked = [i for i in defining if i in code and i >= last_of_ours and not grade_id(old[i])]
    candidates = [i for i in marked if i < end] or unmarked or marked[:1]
    if not candidates:
        # It may be answered further up, or along with another exercise. A blank would undo that.
        if not solution and defining and defining[-1] in found.own | found.answers:
            found.borrowed[j] = defining[-1]
        return
    i = max(candidates, key=lambda i: (i in found.own, i))
    found.counterparts[i] = j
    if i in found.own and not solution:  # in a solution, it is an edited cell like any other
        found.own.remove(i)
        found.answers.add(i)


def _match_by_words(found: Match, old: list[Cell], new: list[Cell]) -> None:
    """Pair reworded and edited cells: ours first, so that a pasted variant stays where it is."""
    was, now = ([set(re.findall(r"\w+", c["source"])) for c in cells] for cells in (old, new))
    scores = [
        (i not in found.own, len(was[i] & now[j]) / max(len(was[i] | now[j]), 1), i, j)
        for i in range(len(old))
        for j in range(len(new))
        if old[i]["cell_type"] == new[j]["cell_type"] and not grade_id(old[i]) + grade_id(new[j])
    ]
    pairs = found.counterparts
    for _, score, i, j in sorted(scores, reverse=True):
        if score >= _ALIKE and i not in pairs and j not in pairs.values():
            pairs[i] = j
