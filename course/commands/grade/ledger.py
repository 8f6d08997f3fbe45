"""Finished grades, kept on disk so that a run can resume.

The file has one JSON object to a line. The first is ``{"format": 1}``; each other is
``{"key": ..., "marks": [...]}``. A line that a power cut has cut short is passed over.
"""

import contextlib
import hashlib
import json
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from pathlib import Path

from course.commands.grade.records import Mark, Settings, Submission
from course.exercises import private, registry

NAME = "progress.jsonl"
FORMAT = 1


class Ledger:
    """Marks by key, read from and added to the file in ``folder``."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / NAME
        self.marks: dict[str, list[Mark]] = {}
        lines = self._path.read_bytes().splitlines() if self._path.exists() else []
        if not lines:
            self._path.write_text(json.dumps({"format": FORMAT}), encoding="utf-8")
            return
        self._check_format(lines[0])
        for line in lines[1:]:
            with contextlib.suppress(ValueError, TypeError, KeyError):
                entry = json.loads(line)
                self.marks[entry["key"]] = [Mark(**mark) for mark in entry["marks"]]

    def _check_format(self, line: bytes) -> None:
        try:
            found = json.loads(line)["format"]
        except (ValueError, TypeError, KeyError):
            raise ValueError(f"{self._path} is damaged. Delete it to grade afresh.") from None
        if found != FORMAT:
            raise ValueError(
                f"{self._path} has format {found}, from a newer release of the course. "
                "Upgrade, or choose another folder with --out."
            )

    def add(self, key: str, marks: list[Mark]) -> None:
        self.marks[key] = marks
        with self._path.open("a", encoding="utf-8") as file:
            # The line break comes first, in case the line before was cut short.
            file.write("\n" + json.dumps({"key": key, "marks": list(map(asdict, marks))}))


def key(submission: Submission, settings: Settings) -> str:
    """A digest of all that decides the marks: the code, the settings and the checks."""
    chosen = asdict(settings) | {"skip": sorted(settings.skip)}
    cells = list(map(asdict, submission.cells))
    if root := registry.own_folder():
        chosen["own"] = private.fingerprint(root, submission.lesson)
    described = json.dumps(
        [submission.lesson, submission.exercises, cells, chosen, _checks(submission.lesson)]
    )
    return hashlib.sha256(described.encode()).hexdigest()


@cache
def _checks(lesson: str) -> str:
    others = {name[3:] for name in registry.lessons() if name != Path(lesson).name}
    judges = [p for p in Path(registry.__file__).parent.rglob("*.py") if p.stem not in others]
    digest = hashlib.sha256(version("compstat-course").encode())
    for path in sorted([*judges, *Path(__file__).parent.glob("*.py")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()
