"""Update a learner's folder, one whole file at a time, and say what was done."""

import itertools
import json
from pathlib import Path

from course.commands import files
from course.commands.start.copying import copy_lessons, originals
from course.commands.update import BACKUPS, merging, survey
from course.core import bundled


def update(folder: Path) -> int:
    """Returns the exit status, which is 1 if a notebook had to be left as it was."""
    if (folder / "solutions" / "source").is_dir() or folder == bundled.folder("lessons"):
        raise ValueError(f"{folder} is the course itself. Name the folder of your own copy.")
    waiting, left = survey.outdated(folder)
    if not waiting and not any((folder / place).exists() for place in originals()):
        raise ValueError(
            f"there is no copy of the course in {folder}. Name its folder, or run `course start`."
        )
    added = copy_lessons(folder)
    for path in added:
        print(f"Added {path.relative_to(folder)}", flush=True)
    for copy in waiting:
        try:
            print(_update(folder, copy), flush=True)
        except (OSError, ValueError) as error:
            left[copy.place] = str(getattr(error, "strerror", None) or error)
    for place, why in left.items():
        print(f"Left {place} as it is: {why}.")
    if any(copy.place not in left for copy in waiting):
        print("Open each updated notebook afresh, and choose Run > Run All Cells.")
    elif not added and not left:
        print(f"{folder} is up to date.")
    return 1 if left else 0


def _update(folder: Path, copy: survey.Copy) -> str:
    notebook, kept = merging.merge(copy)
    for cell in notebook["cells"]:
        cell["source"] = cell["source"].splitlines(keepends=True)
    text = json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False) + "\n"
    backup = _keep(folder / BACKUPS / copy.place, copy.content)
    content = text.encode(errors="backslashreplace")  # which is JSON's escape too
    if not files.replace(folder / copy.place, content, expected=copy.content):
        raise ValueError("it changed during the update. Close it, and update again")
    counts = ", ".join(f"{n} {noun}{'s' * (n > 1)}" for noun, n in kept.items() if n)
    work = f", keeping {counts}" if counts else ""
    return f"Updated {copy.place}{work}. The old file is {backup.relative_to(folder)}"


def _keep(path: Path, content: bytes) -> Path:
    """Save under the first free name, unless an interrupted run already has."""
    numbered = (path.with_stem(f"{path.stem}-{n}") for n in itertools.count(2))
    return next(
        name
        for name in itertools.chain([path], numbered)
        if (name.is_file() and name.read_bytes() == content) or files.create(name, content)
    )
