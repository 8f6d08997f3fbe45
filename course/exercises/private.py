"""The lecturer's side of homework: the checks that are kept in their own folder.

``course build --from DIR`` stores each master's inputs, results and keys as data, so grading never
runs a solution. Only ``DIR/lessons`` is for students.
"""

import hashlib
import json
import sys
import traceback
import types
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from course.exercises import cases, registry
from course.exercises.answers import Answer
from course.exercises.questions import Choice, Number
from course.exercises.registry import Exercise, Judge, Material, Question, Task

FORMAT = 1
JUDGES = Path("solutions", "judges.py")
CHECKS = Path("solutions", "checks")

# identifier, name, points, kind and given (the student's part); then hidden, judge or key
Entry: TypeAlias = dict[str, Any]


def folder(named: Path) -> Path:
    """The folder that ``--from`` names."""
    root = named.expanduser().resolve()
    if not (root / "solutions" / "source").is_dir():
        raise ValueError(
            f"there is no solutions/source in {root}. Give --from a folder made by `course new`."
        )
    refuse_the_course(root, "Leave out --from")
    return root


def refuse_the_course(root: Path, remedy: str) -> None:
    if (root / "course" / "exercises").is_dir():
        raise ValueError(f"{root} is the course itself. {remedy}.")


def load(root: Path) -> Material:
    """Everything that has been built in a lecturer's folder."""
    built = entries(root)
    if not built:
        raise ValueError(f'nothing has been built yet. Run: course build --from "{root}"')
    return material(root, built)


def material(root: Path, built: Mapping[str, list[Entry]]) -> Material:
    judged = any("judge" in entry for listed in built.values() for entry in listed)
    judges = _judges(root / JUDGES) if judged else {}
    exercises = {name: [_exercise(e, judges) for e in listed] for name, listed in built.items()}
    return Material(root, exercises)


def entries(root: Path) -> dict[str, list[Entry]]:
    """The stored checks of each master that has been built."""
    source = root / "solutions" / "source"
    names = [*registry.names_in(source, ".py"), *registry.names_in(source, ".py", sets=True)]
    return {name: _read(root, name)["exercises"] for name in names if _path(root, name).exists()}


def save(root: Path, name: str, listed: list[Entry], master: str) -> None:
    """``master`` is the `master_digest` of the text that the checks came from."""
    _path(root, name).parent.mkdir(parents=True, exist_ok=True)
    text = json.dumps({"format": FORMAT, "master": master, "exercises": listed})
    _path(root, name).write_bytes(text.encode() + b"\n")


def master_digest(root: Path, name: str) -> str:
    lines = (root / "solutions" / "source" / f"{name}.py").read_bytes().splitlines()
    return hashlib.sha256(b"\n".join(lines)).hexdigest()


def is_current(root: Path, name: str) -> bool:
    """Whether the stored checks come from the master as it is now."""
    return _path(root, name).exists() and _read(root, name)["master"] == master_digest(root, name)


def fingerprint(root: Path, name: str) -> str:
    """A digest of a notebook's checks. Raises ValueError if they lag behind its master."""
    if not is_current(root, name):
        raise ValueError(
            f"the master of {name} has changed since it was built. "
            f'Run: course build {name} --from "{root}"'
        )
    listed = _read(root, name)["exercises"]
    judges = (root / JUDGES).read_bytes() if any("judge" in entry for entry in listed) else b""
    return hashlib.sha256(json.dumps(listed).encode() + judges).hexdigest()


def _path(root: Path, name: str) -> Path:
    return root / CHECKS / f"{name}.json"


def _read(root: Path, name: str) -> dict[str, Any]:
    path = _path(root, name)
    try:
        found = json.loads(path.read_bytes())
        newer = found["format"] > FORMAT
        kept = {} if newer else {key: found[key] for key in ("master", "exercises")}
    except (ValueError, TypeError, KeyError):
        raise ValueError(f"{path} is damaged. Delete it, and build again.") from None
    if newer:
        raise ValueError(f"{path} comes from a newer release of the course. Upgrade yours.")
    return kept


def _judges(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise ValueError(f"a check names a judge, but there is no {path}.")
    # Not imported: a cached copy could outlive an edit made within the same second.
    module = sys.modules["_course_judges"] = types.ModuleType("_course_judges")
    module.__file__ = str(path)
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except Exception as error:
        raise ValueError(f"{JUDGES.as_posix()} cannot be run: {described(error, path)}") from None
    return vars(module)


def described(error: Exception, path: Path) -> str:
    """An error, with its last line in this file."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
    return f"{type(error).__name__}: {error}{f' (line {frames[-1].lineno})' if frames else ''}"


def _exercise(entry: Entry, judges: Mapping[str, Any]) -> Exercise:
    common = entry["identifier"], entry["name"], entry["points"], entry["kind"], __name__
    if "key" in entry:
        key = _key(entry["key"])
        return Question(*common, lambda: key, "")
    judge = _named_judge(entry, judges) if "judge" in entry else _plain_judge(entry)
    return Task(*common, judge, False)


def _key(key: Mapping[str, Any]) -> Any:
    if "parts" in key:
        return {part: _key(own) for part, own in key["parts"].items()}
    if "letters" in key:
        return Choice(key["right"], {c: "" for c in key["letters"] if c not in key["right"]})
    return Number(key["right"], key["within"], nudge="")


def _plain_judge(entry: Entry) -> Judge:
    every = [*entry["given"]["cases"], *entry["hidden"]]

    def judge(answer: Answer, rng: np.random.Generator) -> str:
        cases.expect_results(answer, every, entry["given"].get("within", cases.ROUNDING))
        return f"It is right on all {len(every)} cases."

    return judge


def _named_judge(entry: Entry, judges: Mapping[str, Any]) -> Judge:
    if not callable(own := judges.get(entry["judge"])):
        raise ValueError(
            f"{JUDGES.as_posix()} has no function `{entry['judge']}`, "
            f"which is to judge {entry['identifier']}."
        )

    def judge(answer: Answer, rng: np.random.Generator) -> str:
        praise = own(answer, rng)
        if not isinstance(praise, str | None):  # `return False` must not earn the point
            raise TypeError("a judge raises Wrong, or returns a sentence or nothing")
        return praise or ""

    return judge
