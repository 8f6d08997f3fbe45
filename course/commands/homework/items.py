"""Find the checked items of a lecturer's master, and the slips that would give an answer away."""

import ast
import re
from collections import Counter
from dataclasses import dataclass

from nbformat import NotebookNode

from course.commands import masters

_IDENTIFIER = re.compile(r"[a-z][a-z0-9_]*(-[a-z0-9_]+)+")  # the course's own begin with a digit
_OPTIONS = ("shown", "hidden", "judge", "within", "points")
_TAGS = ("worked", "reveal", masters.SLIDE_ONLY, "raises-exception")
_MARKER = re.compile(
    r"^[# \t]*(?:(?:BEGIN|END)[ _]+(?:SOLUTION|HIDDEN)\b.*|# *INSTEAD *)$", re.M | re.I
)
_CALL = re.compile(r"^[ \t]*check\(", re.M)


@dataclass(frozen=True)
class Item:
    """``cell`` is the place of its check, ``call`` that check, and ``letters`` the choices."""

    identifier: str
    name: str
    cell: int
    call: str
    letters: str
    is_debug: bool


def find(cells: list[NotebookNode]) -> list[Item]:
    """Raises ValueError rather than let a private cell pass for an ordinary one."""
    items: list[Item] = []
    for i, cell in enumerate(cells):
        _check_marks(cell)
        after_answer = i > 0 and _is_answer(cells[i - 1])
        if after_answer or _is_check(cell):
            if not after_answer:
                raise ValueError(
                    f"the cell before `{_opening(cell)}` has no solution between the lines "
                    "### BEGIN SOLUTION and ### END SOLUTION, so students would get it whole."
                )
            items.append(_item(cells, i, items[-1].cell + 1 if items else 0))
    if cells and _is_answer(cells[-1]):
        raise _no_check(cells[-1])
    for word, n in Counter(w for item in items for w in (item.identifier, item.name)).items():
        if n > 1:
            raise ValueError(f"two exercises are called {word}. Rename one.")
    return items


def _is_answer(cell: NotebookNode) -> bool:
    return cell.cell_type == "code" and bool(_MARKER.search(cell.source))


def _is_check(cell: NotebookNode) -> bool:
    return cell.cell_type == "code" and bool(_CALL.search(cell.source))


def _opening(cell: NotebookNode) -> str:
    lines = [line for line in cell.source.splitlines() if line.strip() and not _MARKER.match(line)]
    return lines[0].strip()[:60] if lines else ""


def _check_marks(cell: NotebookNode) -> None:
    tags, where = cell.metadata.get("tags", []), f"the cell `{_opening(cell)}`"
    marks = {mark for mark in cell.metadata if not mark.startswith("lines_to_")}
    if unknown := marks - masters.MARKS:
        raise ValueError(f"unknown cell mark {sorted(unknown)} on {where}.")
    if any(tag not in _TAGS for tag in tags):
        raise ValueError(f'{where} has tags={tags}. Write tags=["…"] with {", ".join(_TAGS)}.')
    if tags and (_is_answer(cell) or _is_check(cell)):
        raise ValueError(f"{where} is an answer or a check, and takes no tags.")
    if re.search(r"^[# \t%]*(%% *$|\[markdown\]|tags=\[)", cell.source, re.M):
        raise ValueError(f"{where} runs into the next. Begin each cell with exactly `# %%`.")
    if cell.cell_type != "code" and _MARKER.search(cell.source):
        raise ValueError(
            f"{where} is text, where solution markers hide nothing. Put a model answer in a cell "
            'of its own, marked tags=["worked"].'
        )
    if _is_answer(cell) and (
        _MARKER.search(masters.SOLUTION.sub("", cell.source))
        or _MARKER.search(masters.SOLUTION.sub(r"\g<solution>\g<given>", cell.source))
    ):
        raise ValueError(
            f"the solution markers do not pair up in {where}. Write them exactly as "
            "### BEGIN SOLUTION and ### END SOLUTION, each on its own line."
        )
    if _is_answer(cell) and _is_check(cell):
        raise _no_check(cell)


def _no_check(answer: NotebookNode) -> ValueError:
    return ValueError(
        f'the cell after `{_opening(answer)}` must hold only check("identifier", name, …).'
    )


def _item(cells: list[NotebookNode], i: int, start: int) -> Item:
    try:
        body = ast.parse(cells[i].source).body if _is_check(cells[i]) else []
    except SyntaxError as error:
        raise ValueError(f"`{_opening(cells[i])}` is not valid Python: {error.msg}.") from None
    match body:
        case [ast.Expr(ast.Call(ast.Name("check"), [ast.Constant(word), ast.Name(name)]) as call)]:
            identifier = str(word)
        case _:
            raise _no_check(cells[i - 1])
    if not _IDENTIFIER.fullmatch(identifier):
        raise ValueError(
            f"{identifier!r} will not do as an identifier. Begin with a letter and join lower-case "
            'words by hyphens, as in "hw1-mean". The course\'s own begin with a digit.'
        )
    if unknown := [k.arg for k in call.keywords if k.arg not in _OPTIONS]:
        raise ValueError(f"{identifier}: check takes {', '.join(_OPTIONS)}, not {unknown[0]}.")
    headings = [j for j in range(start, i) if masters.QUESTION.match(cells[j].source)]
    if not headings:
        raise ValueError(
            f"{identifier} needs a text cell before it that opens with a heading such as "
            "`### Exercise 1 · Title` or `### Question 1 · Title`."
        )
    offered = {c for cell in cells[headings[-1] : i] for c in masters.OPTION.findall(cell.source)}
    is_debug = "### INSTEAD" in cells[i - 1].source
    return Item(identifier, name, i, ast.unparse(call), "".join(sorted(offered)), is_debug)
