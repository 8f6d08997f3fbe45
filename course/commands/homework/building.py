"""Make the two notebooks of a lecturer's master, and the checks that stay behind."""

import json
import pprint
import tempfile
import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_notebook

from course.commands import editions, execution, masters
from course.commands.homework import items, recording
from course.exercises import feedback, private, registry
from course.exercises.private import Entry


def record(root: Path, master: Path) -> list[Entry]:
    """Run the solutions, to learn what each check should expect."""
    name = masters.name_of(master)
    if name in registry.notebooks():
        raise ValueError(f"the course has a notebook called {name}. Rename your master.")
    cells, found = _read(master)
    _refuse_taken(root, name, found)
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "checks.json")
        out.write_text('{"entries": []}', encoding="utf-8")
        setting = f"{str(root)!r}, {str(out)!r}, {list(map(asdict, found))!r}"
        opening = (
            f"import {recording.__name__} as _recorder\n_recorder = _recorder.Recorder({setting})"
        )
        for item in found:
            cells[item.cell].source = f"_recorder.{item.call}"
        try:
            execution.execute(new_notebook(cells=[new_code_cell(opening), *cells]), master.name)
        except ValueError:
            if slip := json.loads(out.read_bytes()).get("slip"):
                raise ValueError(f"{master.name}: {slip}") from None
            raise
        return list(json.loads(out.read_bytes())["entries"])


def notebooks(root: Path, master: Path, entries: list[Entry]) -> tuple[NotebookNode, NotebookNode]:
    """The solution and the hand-out, not yet run. Neither holds a hidden input."""
    name = masters.name_of(master)
    cells, found = _read(master)
    calls = {}
    for item, entry in zip(found, entries, strict=True):
        cells[item.cell].source = f'check("{item.identifier}", {item.name})'
        calls[f"{item.identifier}-check"] = _check_cell(entry)
    with registry.using(private.material(root, {name: entries})):
        pair = masters.from_cells(cells, master)
    for notebook in pair:
        notebook.metadata["course"][editions.HOMEWORK] = True
        for cell in notebook.cells:
            cell.source = calls.get(editions.grade_id(cell), cell.source)
        masters.assign_ids(notebook.cells)  # afresh: a digest of an answer would betray a choice
    for notebook in pair:
        notebook.metadata["course"]["revision"] = editions.revision(*pair)
    return pair


def execute(
    solution: NotebookNode, handout: NotebookNode, entries: list[Entry], master: Path
) -> None:
    """Fill in the outputs of both, and refuse what would mark students unfairly."""
    unjudged = [entry for entry in entries if "judge" not in entry]
    audit = f"from {recording.__name__} import print_unrepeated as _audit\n"
    solution.cells.append(new_code_cell(f"{audit}_audit(globals(), {unjudged!r})"))
    execution.execute(solution, f"The solution notebook of {master.name}")
    if names := " ".join(out.get("text", "") for out in solution.cells.pop().outputs).split():
        raise ValueError(
            f"{master.name}: a second run gave another answer to {', '.join(names)}. Seed every "
            "generator, give the inputs in a check a generator of their own, and do not use an "
            "answer's name again further down."
        )
    execution.execute(handout, f"The students' notebook of {master.name}, with no solutions,")
    _refuse_answered(handout, master)


def _refuse_answered(handout: NotebookNode, master: Path) -> None:
    """A hand-out that passes a check as it stands holds that answer."""
    for cell in handout.cells:
        shown = [output.get("data", {}).get("text/plain", "") for output in cell.get("outputs", [])]
        if editions.grade_id(cell) and any(text.startswith(feedback.SO_FAR) for text in shown):
            raise ValueError(
                f"{master.name}: {editions.grade_id(cell).removesuffix('-check')} passes its check "
                "as it is handed out. Move the whole answer between the solution markers or, for "
                "code with a bug, show a case on which it fails."
            )


def _read(master: Path) -> tuple[list[NotebookNode], list[items.Item]]:
    try:
        cells = masters.notebook_cells(master)
        return cells, items.find(cells)
    except UnicodeDecodeError:
        raise ValueError(f"{master.name} is not in UTF-8. Save it in that encoding.") from None
    except ValueError as error:
        raise ValueError(f"{master.name}: {error}") from None


def _refuse_taken(root: Path, name: str, found: list[items.Item]) -> None:
    owners = {
        entry["identifier"]: other
        for other, entries in private.entries(root).items()
        for entry in entries
        if other != name
    }
    for item in found:
        if other := owners.get(item.identifier):
            raise ValueError(
                f"{name}: {other} was built with the identifier {item.identifier} too. Choose "
                f"another or, if it has moved, build {other} first."
            )


def _check_cell(entry: Entry) -> str:
    lines = [f"{key!r}: {_literal(value)}," for key, value in entry["given"].items()]
    body = textwrap.indent("\n".join([" ".join(lines[:-1]), lines[-1]]), "    ")
    return f'check("{entry["identifier"]}", {entry["name"]}, given={{\n{body}\n}})'


def _literal(value: Any) -> str:
    if not isinstance(value, list) or not value:
        return repr(value)
    each = [pprint.pformat(case, width=92, compact=True, sort_dicts=False) + "," for case in value]
    return "[\n" + textwrap.indent("\n".join(each), "    ") + "\n]"
