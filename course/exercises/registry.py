"""Exercises by identifier. An identifier is never renamed or reused."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from course.core import bundled
from course.exercises.answers import Answer, Unanswered, Wrong

LESSON_SEED = 2718

# Raises Wrong, or returns a sentence on what the answer got right.
Judge: TypeAlias = Callable[[Answer, np.random.Generator], str]


@dataclass(frozen=True)
class Verdict:
    status: Literal["correct", "wrong", "unanswered"]
    message: str


@dataclass(frozen=True)
class Exercise:
    identifier: str
    function: str
    points: int
    judge: Judge

    def assess(self, function: Any, seed: int = LESSON_SEED) -> Verdict:
        """Try a learner's function. Another seed gives other inputs."""
        if not callable(function):
            return Verdict(
                "wrong", f"Pass the function itself, {self.function}, without calling it."
            )
        try:
            with np.errstate(all="ignore"):
                praise = self.judge(Answer(function, self.function), np.random.default_rng(seed))
        except Unanswered:
            return Verdict(
                "unanswered",
                f"In `{self.function}`, replace `raise NotImplementedError` with your code. "
                "Run that cell, then this one.",
            )
        except Wrong as mistake:
            return Verdict("wrong", str(mistake))
        return Verdict("correct", praise)


_EXERCISES: dict[str, Exercise] = {}


def exercise(identifier: str, *, function: str, points: int = 1) -> Callable[[Judge], Judge]:
    """Register the decorated judge. ``function`` names what the learner writes."""

    def register(judge: Judge) -> Judge:
        if identifier in _EXERCISES:
            raise ValueError(f"The identifier {identifier!r} is taken.")
        _EXERCISES[identifier] = Exercise(identifier, function, points, judge)
        return judge

    return register


def of_lesson(lesson: str) -> list[Exercise]:
    """The exercises of the lesson named ``NN_name``, in order."""
    number, _, name = lesson.partition("_")
    module = f"{__package__}.{name}"
    try:
        importlib.import_module(module)
    except ModuleNotFoundError as error:
        if error.name != module:
            raise
    return [found for key, found in _EXERCISES.items() if key.startswith(f"{number}-")]


def lessons() -> list[str]:
    """The names, ``NN_name``, of the installed lessons."""
    masters = (bundled.folder("solutions") / "source").glob("[0-9][0-9]_*.py")
    return sorted(master.stem for master in masters)


def find(identifier: str) -> Exercise:
    """The exercise with this identifier, which begins with its lesson's number."""
    nearby = [e for name in lessons() if name[:2] == str(identifier)[:2] for e in of_lesson(name)]
    for found in nearby:
        if found.identifier == identifier:
            return found
    known = f" That lesson has {', '.join(e.identifier for e in nearby)}." if nearby else ""
    raise ValueError(f"There is no exercise {identifier!r}.{known}")
