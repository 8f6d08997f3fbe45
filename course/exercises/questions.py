"""Questions whose answer is a value: a choice, a number, an array, or a dictionary of those.

Feedback on a wrong answer never states the right one.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from course.exercises.answers import Unanswered, Wrong, brief, matches, shape_in_words


@dataclass(frozen=True)
class Choice:
    """``right`` is a letter, or several if all must be chosen.

    ``wrong`` explains each other letter: why one might believe it, and why it fails.
    """

    right: str
    wrong: Mapping[str, str]

    @property
    def letters(self) -> list[str]:
        return sorted([*self.right, *self.wrong])

    def judge(self, value: Any) -> None:
        chosen = chosen_letters(value, self.letters, several=len(self.right) > 1)
        if mistaken := sorted(chosen - set(self.right)):
            raise Wrong(f"Not {mistaken[0]}. {self.wrong[mistaken[0]]}".rstrip())
        if chosen != set(self.right):
            raise Wrong(
                "What you chose is true, but it is not all. Give every letter that applies."
            )


@dataclass(frozen=True)
class Number:
    """A number or an array, right to ``within``, which the question should state.

    ``mistakes`` maps advice to what a classic mistake gives. ``nudge`` is for any other value.
    """

    equals: Any
    within: Any
    mistakes: Mapping[str, Any] = field(default_factory=dict)
    nudge: str = "Go through the steps again, or open the hint."

    def judge(self, value: Any) -> None:
        right = np.asarray(self.equals, dtype=np.float64)
        for advice, wrong in self.mistakes.items():
            if np.shape(wrong) != right.shape and matches(value, wrong, atol=np.min(self.within)):
                raise Wrong(advice)  # a mistake that gives too few numbers, or too many
        got = as_numbers(value, right.shape)
        if self._near(got, right):
            return
        for advice, wrong in self.mistakes.items():
            if np.shape(wrong) == right.shape and self._near(got, wrong):
                raise Wrong(advice)
        if np.all((right > 0) & (right < 1)) and np.any(got > 1) and self._near(got / 100, right):
            raise Wrong("Give a number between 0 and 1, not a percentage.")
        raise Wrong(f"It is not {brief(got)}. {self.nudge}".rstrip())

    def _near(self, got: Any, value: Any) -> bool:
        # The margin keeps a correctly rounded answer from failing on its last bit.
        return bool(np.all(np.abs(got - np.asarray(value)) <= np.multiply(self.within, 1 + 1e-9)))


Key: TypeAlias = Choice | Number | Mapping[str, Choice | Number]


def judge(key: Key, value: Any) -> None:
    """Raise Unanswered or Wrong, unless the value is right in every part."""
    if _is_blank(value):
        raise Unanswered
    if not isinstance(key, Mapping):
        key.judge(value)
        return
    if not isinstance(value, Mapping) or set(value) != set(key):
        raise Wrong(f"Give a dictionary with exactly the keys {', '.join(map(repr, key))}.")
    if all(map(_is_blank, value.values())):
        raise Unanswered
    remarks = []
    for part, own in key.items():
        try:
            judge(own, value[part])
        except Unanswered:
            remarks.append(f"`{part}` is not answered yet.")
        except Wrong as mistake:
            remarks.append(f"`{part}`: {mistake}")
    if remarks:
        keyed = all(isinstance(own, Choice | Number) for own in key.values())
        state = "are right" if keyed else "have the right form"  # a hand-out has no key
        tally = f"{len(key) - len(remarks)} of {len(key)} parts {state}."
        raise Wrong("\n".join([tally, *remarks]))


def blank(name: str, key: Key) -> str:
    """The code that a learner is given."""
    if not isinstance(key, Mapping):
        return f"{name} = ...  # {_wanted(key)}"
    parts = "".join(f'    "{part}": ...,  # {_wanted(own)}\n' for part, own in key.items())
    return f"{name} = {{\n{parts}}}"


def _wanted(key: Choice | Number) -> str:
    if isinstance(key, Choice):
        return "a letter, in quotes" if len(key.right) == 1 else 'letters in quotes, as in "xy"'
    shape = np.shape(key.equals)
    return f"a list of {shape[0]} numbers" if len(shape) == 1 else shape_in_words(shape)


def _is_blank(value: Any) -> bool:
    return value is ... or value is None


def chosen_letters(value: Any, offered: Sequence[str], *, several: bool = True) -> set[str]:
    """Raises Wrong unless the value is a choice among the letters offered."""
    chosen = _letters(value)
    if not chosen or not chosen <= set(offered):
        raise Wrong(
            f"{brief(value)} is not one of the choices. Give a letter from "
            f"{offered[0]} to {offered[-1]}, in quotes."
        )
    if len(chosen) > 1 and not several:
        raise Wrong("Choose just one.")
    return chosen


def _letters(value: Any) -> set[str]:
    """ "B", "(b)", "a, c", "a and c" and ["a", "c"] are all understood."""
    if isinstance(value, list | tuple | set) and all(isinstance(item, str) for item in value):
        value = " ".join(value)
    return (
        set(re.sub(r"\band\b|[\s,.;&()]", "", value.lower())) if isinstance(value, str) else set()
    )


def as_numbers(value: Any, shape: tuple[int, ...]) -> Any:
    """Raises Wrong unless the value is finite numbers of this shape."""
    wanted = f"Give {shape_in_words(shape)}"
    if isinstance(value, str):
        raise Wrong(f"{wanted}, without quotes.")
    try:
        got = np.real_if_close(np.asarray(value)).astype(np.complex128)
    except (TypeError, ValueError, OverflowError):
        raise Wrong(f"{wanted}, not {brief(value)}.") from None
    if got.squeeze().shape != tuple(length for length in shape if length != 1):
        if isinstance(value, tuple) and not shape:
            raise Wrong(
                f"{wanted}. Decimals take a point, not a comma, and thousands take no mark."
            )
        raise Wrong(f"{wanted}, not {shape_in_words(got.shape)}.")
    if got.imag.any() or not np.isfinite(got).all():
        raise Wrong(f"{wanted}, finite and real, not {brief(value)}.")
    return got.real.reshape(shape)
