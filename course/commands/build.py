"""Generate solutions/ and lessons/ from the masters in solutions/source/.

Run it in a checkout of the course. Each notebook is executed, so that it opens with its outputs,
and is recorded in lessons/editions/, so that its copies can later be graded and updated.

With --from, it builds a folder of your own, as made by `course new`. Hand out what is in
DIR/lessons; the solutions, keys and hidden inputs stay in DIR/solutions.
"""

import argparse
from pathlib import Path
from typing import Any

from course.commands import catalogue, editions
from course.exercises import private
from course.exercises.registry import PROBLEMS

_TARGETS = ("solutions", "lessons")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "lessons", nargs="*", metavar="LESSON", help="such as 03, or problems/03; default all"
    )
    parser.add_argument(
        "--check",
        action="store_true",
        help="write nothing; fail if a notebook's text, code or metadata differs from its master",
    )
    parser.add_argument(
        "--from", dest="own", type=Path, metavar="DIR", help="a folder of your own material"
    )


def run(args: argparse.Namespace) -> int:
    own = args.own is not None
    root = private.folder(args.own) if own else _checkout()
    chosen = _masters(root / "solutions" / "source", args.lessons)
    stale = [] if args.lessons else _orphans(root, chosen)
    if own and not args.lessons:
        stale += _misnamed(root / "solutions" / "source", chosen)
    for master in chosen:
        if args.check:
            stale += _stale(root, master, own)
        else:
            _build(root, master, own)
    if stale:
        raise ValueError("\n".join(stale))
    if args.check:
        print(f"{2 * len(chosen)} notebooks match their masters")
    return 0


def _build(root: Path, master: Path, own: bool) -> None:
    import nbformat

    from course.commands import execution, masters
    from course.commands.homework import building

    name = masters.name_of(master)
    if own:
        digest = private.master_digest(root, name)
        checks = building.record(root, master)
    pair = building.notebooks(root, master, checks) if own else masters.read(master)
    issued = editions.including(editions.load(root / _keeper(own), name), *pair)
    notebooks = dict(zip(_paths(name), pair, strict=True))
    if own:
        building.execute(*pair, checks, master)
        private.save(root, name, checks, digest)
    else:
        for path, notebook in notebooks.items():
            execution.execute(notebook, str(path))
    editions.save(root / _keeper(own), name, issued)
    for path, notebook in notebooks.items():  # only once both have run
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_bytes((nbformat.writes(notebook) + "\n").encode())
        print(f"wrote {root / path if own else path}", flush=True)


def _stale(root: Path, master: Path, own: bool) -> list[str]:
    from course.commands import masters
    from course.commands.homework import building

    name = masters.name_of(master)
    remedy = f"run `course build {name.partition('_')[0]}{f' --from {root}' * own}`"
    if own and not private.is_current(root, name):
        return [f"the checks of {name} are stale: {remedy}"]
    checks = private.entries(root)[name] if own else []
    pair = building.notebooks(root, master, checks) if own else masters.read(master)
    behind = [
        p for p, new in zip(_paths(name), pair, strict=True) if not _is_current(root / p, new)
    ]
    recorded = editions.load(root / _keeper(own), name)
    if editions.including(recorded, *pair) != recorded:
        behind.append(editions.path(_keeper(own), name))
    return [f"{path} is stale: {remedy}" for path in behind]


def _paths(name: str) -> list[Path]:
    return [Path(folder, f"{name}.ipynb") for folder in _TARGETS]


def _keeper(own: bool) -> Path:
    """The folder that holds the editions."""
    return Path("solutions" if own else "lessons")


def _misnamed(source: Path, masters: list[Path]) -> list[str]:
    others = sorted({*source.rglob("[!.]*.py"), *source.rglob("[!.]*.ipynb")} - set(masters))
    found = [
        f"{path} was not built: a master is a file such as {source / '02_bootstrap.py'}"
        for path in others
        if ".ipynb_checkpoints" not in path.parts
    ]
    return found if found or masters else [f"there is no master in {source}. See `course new`."]


def _masters(source: Path, wanted: list[str]) -> list[Path]:
    """``03`` is a lesson alone, and ``problems/03`` its problem set."""
    sets = [word for word in wanted if Path(word).parent.name == PROBLEMS]
    groups = {source: [word for word in wanted if word not in sets], source / PROBLEMS: sets}
    return [
        master
        for folder, words in groups.items()
        if words or not wanted
        for master in catalogue.select(folder, ".py", words)
    ]


def _checkout() -> Path:
    here = Path.cwd()
    for folder in (here, *here.parents):
        if (folder / private.JUDGES).exists() or (folder / private.CHECKS).exists():
            raise ValueError(f'this is a folder of your own. Run: course build --from "{folder}"')
        if (folder / "solutions" / "source").is_dir():
            return folder
    raise ValueError(
        "there is no solutions/source here. Run this in a checkout of the course, or name a "
        "folder of your own with --from."
    )


def _orphans(root: Path, masters: list[Path]) -> list[str]:
    source = root / "solutions" / "source"
    names = {master.relative_to(source).with_suffix(".ipynb") for master in masters}
    return [
        f"{path.relative_to(root)} has no master"
        for folder in _TARGETS
        for inner in ("", PROBLEMS)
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
