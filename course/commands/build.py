"""Generate solutions/ and lessons/ from the masters in solutions/source/.

Run it in a checkout of the course. Each notebook is executed, so that it opens with its outputs,
and is recorded in lessons/editions/, so that its copies can later be graded and updated.
"""

import argparse
from pathlib import Path
from typing import Any

from course.commands import catalogue, editions

_TARGETS = ("solutions", "lessons")
_PROBLEMS = "problems"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "lessons", nargs="*", metavar="LESSON", help="such as 03, or problems/03; default all"
    )
    parser.add_argument(
        "--check",
        action="store_true",
        help="write nothing; fail if a notebook's text, code or metadata differs from its master",
    )


def run(args: argparse.Namespace) -> int:
    import nbformat

    from course.commands import execution, masters

    root = _checkout()
    chosen = _masters(root / "solutions" / "source", args.lessons)
    stale = [] if args.lessons else _orphans(root, chosen)
    for master in chosen:
        name = masters.name_of(master)
        paths = [Path(folder, f"{name}.ipynb") for folder in _TARGETS]
        notebooks = dict(zip(paths, masters.read(master), strict=True))
        recorded = editions.load(root / "lessons", name)
        issued = editions.including(recorded, *notebooks.values())
        if args.check:
            behind = [
                path for path, fresh in notebooks.items() if not _is_current(root / path, fresh)
            ]
            behind += [editions.path(Path("lessons"), name)] * (issued != recorded)
            stale += [f"{p} is stale: run `course build {name.partition('_')[0]}`" for p in behind]
            continue
        for path, notebook in notebooks.items():
            execution.execute(notebook, str(path))
        editions.save(root / "lessons", name, issued)
        for path, notebook in notebooks.items():  # only once both have run
            (root / path).parent.mkdir(parents=True, exist_ok=True)
            (root / path).write_bytes((nbformat.writes(notebook) + "\n").encode())
            print(f"wrote {path}", flush=True)
    if stale:
        raise ValueError("\n".join(stale))
    if args.check:
        print(f"{2 * len(chosen)} notebooks match their masters")
    return 0


def _masters(source: Path, wanted: list[str]) -> list[Path]:
    """``03`` is a lesson alone, and ``problems/03`` its problem set."""
    sets = [word for word in wanted if Path(word).parent.name == _PROBLEMS]
    groups = {source: [word for word in wanted if word not in sets], source / _PROBLEMS: sets}
    return [
        master
        for folder, words in groups.items()
        if words or not wanted
        for master in catalogue.select(folder, ".py", words)
    ]


def _checkout() -> Path:
    here = Path.cwd()
    for folder in (here, *here.parents):
        if (folder / "solutions" / "source").is_dir():
            return folder
    raise ValueError("there is no solutions/source here. Run this in a checkout of the course.")


def _orphans(root: Path, masters: list[Path]) -> list[str]:
    source = root / "solutions" / "source"
    names = {master.relative_to(source).with_suffix(".ipynb") for master in masters}
    return [
        f"{path.relative_to(root)} has no master"
        for folder in _TARGETS
        for inner in ("", _PROBLEMS)
        for path in catalogue.select(root / folder / inner, ".ipynb")
        if path.relative_to(root / folder) not in names
    ]


def _is_current(path: Path, fresh: Any) -> bool:
    """Outputs are left to nbval: a picture's bytes differ from one machine to the next."""
    import nbformat

    try:
        stored = nbformat.read(path, as_version=4)
    except (OSError, ValueError, nbformat.ValidationError):
        return False
    executed = all(cell.execution_count for cell in stored.cells if cell.cell_type == "code")
    return executed and _written_part(stored) == _written_part(fresh)


def _written_part(notebook: Any) -> list[Any]:
    return [notebook.metadata, *((c.cell_type, c.id, c.source, c.metadata) for c in notebook.cells)]
