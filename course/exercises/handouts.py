"""The student's side of a lecturer's homework: a check made from the data in its own cell.

That data is stored work, so every format stays readable. Beside ``format`` and ``name``, format 1
has one of ``cases`` (and ``within``), ``trials`` for a judged function, and ``form`` for a value.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from course.exercises import cases, questions
from course.exercises.answers import Answer
from course.exercises.registry import LESSON_SEED, Exercise, Judge, Question, Task, Verdict

FORMAT = 1
_LATER = "Whether it is right is marked after you hand in."


@dataclass(frozen=True)
class _AnyChoice:
    letters: str
    several: bool

    def judge(self, value: Any) -> None:
        questions.chosen_letters(value, self.letters, several=self.several)


@dataclass(frozen=True)
class _AnyNumber:
    shape: tuple[int, ...]

    def judge(self, value: Any) -> None:
        questions.as_numbers(value, self.shape)


@dataclass(frozen=True)
class _Untried(Exercise):
    """A judged function that comes with no inputs."""

    def assess(self, answer: Any, seed: int = LESSON_SEED) -> Verdict:
        if not callable(answer):
            return Verdict("wrong", f"`{self.function}` should be a function.")
        if "NotImplementedError" in getattr(getattr(answer, "__code__", None), "co_names", ()):
            return Verdict("unanswered", f"`{self.function}` still raises NotImplementedError.")
        return Verdict("correct", f"It is defined, but this check does not run it. {_LATER}")


def exercise(identifier: str, given: Any) -> Exercise:
    """What a student can check before handing in."""
    try:
        if given["format"] > FORMAT:
            raise ValueError(
                "This homework was made with a newer release of the course. Upgrade yours."
            )
        if "form" in given:
            form, praise = _form(given["form"]), f"Your answer has the right form. {_LATER}"
            return Question(identifier, given["name"], 0, "hand", __name__, lambda: form, praise)
        if given.get("trials") == []:
            return _Untried(identifier, given["name"], 0, "code", __name__)
        judge = _trying(given["trials"]) if "trials" in given else _comparing(given)
        return Task(identifier, given["name"], 0, "code", __name__, judge, False)
    except (TypeError, KeyError, AttributeError):
        raise ValueError(
            "This check cell has been altered. Copy it afresh from the notebook as handed out."
        ) from None


def _form(form: Mapping[str, Any]) -> Any:
    if "parts" in form:
        return {part: _form(own) for part, own in form["parts"].items()}
    if "letters" in form:
        return _AnyChoice(form["letters"], form["several"])
    return _AnyNumber(tuple(form["shape"]))


def _comparing(given: Mapping[str, Any]) -> Judge:
    shown, within = given["cases"], given.get("within", cases.ROUNDING)

    def judge(answer: Answer, rng: np.random.Generator) -> str:
        cases.expect_results(answer, shown, within)
        tried = "the case" if len(shown) == 1 else f"the {len(shown)} cases"
        return f"It is right on {tried} here. After you hand in, it is marked on others too."

    return judge


def _trying(trials: list[Mapping[str, Any]]) -> Judge:
    def judge(answer: Answer, rng: np.random.Generator) -> str:
        cases.expect_shapes(answer, trials)
        return f"It runs, and its result has the right form. {_LATER}"

    return judge
