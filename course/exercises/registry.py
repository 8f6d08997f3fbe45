"""Exercises by identifier. An identifier is never renamed or reused."""

import importlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from course.core import bundled, checks
from course.exercises import questions
from course.exercises.answers import Answer, Unanswered, Wrong
from course.exercises.calls import Call

LESSON_SEED = 2718
PROBLEMS = "problems"  # the folder of the problem sets, and the package of their judges

Kind: TypeAlias = Literal["concept", "hand", "code", "debug", "diagnose", "build", "analyse"]
# Raises Wrong, or returns a sentence on what the answer got right.
Judge: TypeAlias = Callable[[Answer, np.random.Generator], str]


@dataclass(frozen=True)
class Verdict:
    """``call`` is the one that the message quotes, if any."""

    status: Literal["correct", "wrong", "unanswered"]
    message: str
    call: Call | None = None


@dataclass(frozen=True)
class Exercise:
    """``function`` is the name that the learner defines. A `Question` has a value there."""

    identifier: str
    function: str
    points: int
    kind: Kind
    module: str

    def assess(self, answer: Any, seed: int = LESSON_SEED) -> Verdict:
        """Try a learner's answer. Another seed gives a function other inputs."""
        raise NotImplementedError


@dataclass(frozen=True)
class Task(Exercise):
    """An exercise whose answer is a function."""

    judge: Judge
    strict: bool
    without: tuple[str, ...] = ()

    def assess(self, answer: Any, seed: int = LESSON_SEED) -> Verdict:
        if not callable(answer):
            return Verdict(
                "wrong", f"Pass the function itself, {self.function}, without calling it."
            )
        # A learner's kernel can hand back the inputs of its own check, but not the grader's.
        quotable = self.identifier if seed == LESSON_SEED else None
        tried = Answer(answer, self.function, quotable, self.without)
        try:
            with np.errstate(all="ignore"):
                praise = self.judge(tried, np.random.default_rng(seed))
                tried.conclude()
                habits = tried.bad_habits()
        except Unanswered:
            return Verdict(
                "unanswered",
                f"In `{self.function}`, replace `raise NotImplementedError` with your code. "
                "Run that cell, then this one.",
            )
        except Wrong as mistake:
            message, call = tried.first_failure() or (str(mistake), tried.quoted)
            return Verdict("wrong", message, call)
        if habits and self.strict:
            return Verdict("wrong", "\n".join(["The results are right, but:", *habits]))
        return Verdict("correct", "\nOne thing to mend. ".join([praise, *habits]))


@dataclass(frozen=True)
class Question(Exercise):
    """An exercise whose answer is a value."""

    key: Callable[[], questions.Key]
    because: str

    def assess(self, answer: Any, seed: int = LESSON_SEED) -> Verdict:
        try:
            with np.errstate(all="ignore"):
                questions.judge(self.key(), answer)
        except Unanswered:
            return Verdict(
                "unanswered",
                f"In `{self.function}`, replace `...` with your answer. "
                "Run that cell, then this one.",
            )
        except Wrong as mistake:
            return Verdict("wrong", str(mistake))
        return Verdict("correct", self.because)


@dataclass(frozen=True)
class Material:
    """A lecturer's own folder, and the exercises of each notebook in it."""

    root: Path
    exercises: Mapping[str, list[Exercise]]


_EXERCISES: dict[str, Exercise] = {}
_own: Material | None = None


def use(material: Material | None) -> None:
    """Put a lecturer's material in the place of the course's, so that the two never mix."""
    global _own
    _own = material


@contextmanager
def using(material: Material | None) -> Iterator[None]:
    """As `use`, for a while."""
    before = _own
    use(material)
    try:
        yield
    finally:
        use(before)


def own_folder() -> Path | None:
    """The lecturer's folder, if one is in use."""
    return _own.root if _own else None


def folder_of(name: str) -> Path:
    """The ``lessons`` or ``solutions`` of the material in use."""
    return _own.root / name if _own else bundled.folder(name)


def exercise(
    identifier: str,
    *,
    function: str,
    points: int = 1,
    kind: Kind = "code",
    strict: bool = False,
    without: tuple[str, ...] = (),
) -> Callable[[Judge], Judge]:
    """Register the decorated judge. ``function`` names what the learner writes.

    An answer that changes its arguments or ignores its generator is told so. With ``strict``, for
    a task that forbids both, it also fails. ``without`` names the library's functions that would
    do the task, such as ``"markov.MarkovChain.stationary"``. An answer that calls one fails.
    """

    def register(judge: Judge) -> Judge:
        _add(Task(identifier, function, points, kind, judge.__module__, judge, strict, without))
        return judge

    return register


def question(
    identifier: str, *, name: str, kind: Kind, because: str, points: int = 1
) -> Callable[[Callable[[], questions.Key]], Callable[[], questions.Key]]:
    """Register the decorated function, which returns the key when it is first needed.

    ``name`` is the variable that the learner sets, and ``because`` explains the right answer.
    """

    def register(key: Callable[[], questions.Key]) -> Callable[[], questions.Key]:
        _add(Question(identifier, name, points, kind, key.__module__, cache(key), because))
        return key

    return register


def _add(new: Exercise) -> None:
    checks.option("kind", new.kind, get_args(Kind))
    if new.identifier in _EXERCISES:
        raise ValueError(f"The identifier {new.identifier!r} is taken.")
    _EXERCISES[new.identifier] = new


def of_lesson(lesson: str) -> list[Exercise]:
    """The exercises of ``NN_name``, or of its problem set ``problems/NN_name``, in order."""
    if _own:
        return list(_own.exercises.get(lesson, []))
    folder, _, stem = lesson.rpartition("/")
    module = ".".join(filter(None, [__package__, folder, stem.partition("_")[2]]))
    try:
        importlib.import_module(module)
    except ModuleNotFoundError as error:
        if error.name != module:
            raise
    return [found for found in _EXERCISES.values() if found.module == module]


def lessons() -> list[str]:
    """The names, ``NN_name``, of the installed lessons."""
    return _names(sets=False)


def problem_sets() -> list[str]:
    """The names, ``problems/NN_name``, of the installed problem sets."""
    return _names(sets=True)


def notebooks() -> list[str]:
    """Everything that can be checked and graded. Each name is a path under ``lessons/``."""
    return lessons() + problem_sets()


def names_in(folder: Path, suffix: str, *, sets: bool = False) -> list[str]:
    """The names of the lessons, or of the problem sets, that have a file under ``folder``."""
    inner = f"{PROBLEMS}/" if sets else ""
    return sorted(inner + file.stem for file in folder.glob(f"{inner}[0-9][0-9]_*{suffix}"))


def _names(*, sets: bool) -> list[str]:
    if _own:
        return sorted(name for name in _own.exercises if name.startswith(PROBLEMS) == sets)
    # Either will do: solutions/ may have been removed, and a new master has no notebook yet.
    built = names_in(bundled.folder("lessons"), ".ipynb", sets=sets)
    return sorted({*built, *names_in(bundled.folder("solutions") / "source", ".py", sets=sets)})


def find(identifier: str) -> Exercise:
    """The exercise with this identifier, which in the course begins with its lesson's number."""
    if _own:
        own = {e.identifier: e for listed in _own.exercises.values() for e in listed}
        if identifier not in own:
            raise ValueError(
                f"There is no exercise {identifier!r} in {_own.root}. It has {', '.join(own)}."
            )
        return own[identifier]
    nearby = []
    for name in notebooks():
        if name.rpartition("/")[2][:2] == str(identifier)[:2]:
            nearby += of_lesson(name)
            if identifier in _EXERCISES:
                return _EXERCISES[identifier]
    known = f" That lesson has {', '.join(e.identifier for e in nearby)}." if nearby else ""
    raise ValueError(f"There is no exercise {identifier!r}.{known}")
