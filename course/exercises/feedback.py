"""Show a learner the verdict on an answer."""

import html
import os
from typing import Any

from course.core.results import printable
from course.exercises import handouts, registry
from course.exercises.calls import Call

SO_FAR = "◐ Fine so far."  # no tick: homework is marked on more than its check can try
_LOOKS = {
    "so far": (SO_FAR, "#0072B2"),
    "correct": ("✓ Correct.", "#009E73"),
    "wrong": ("✗ Not yet.", "#D55E00"),
    "unanswered": ("○ Not answered yet.", "#8C8C8C"),
    "waiting": ("○ Waiting for your answer.", "#8C8C8C"),
}
_latest: dict[str, tuple[Any, registry.Verdict]] = {}
_quoted: dict[str, Call] = {}
# Apart from the registry, so that nothing in a notebook can replace a check that gives marks.
_handed_out: dict[str, registry.Exercise] = {}


class _Feedback:
    def __init__(self, status: str, message: str) -> None:
        self._headline, self._colour = _LOOKS[status]
        self._message = message
        self._role = "course-waiting" if status == "waiting" else "course-check"

    def __repr__(self) -> str:
        return printable(f"{self._headline} {self._message}")

    def _repr_html_(self) -> str:
        pieces = html.escape(self._message).split("`")
        if len(pieces) % 2 == 0:  # an odd backtick, from a learner's own error message
            pieces[-2:] = ["`".join(pieces[-2:])]
        text = "".join(f"<code>{p}</code>" if i % 2 else p for i, p in enumerate(pieces))
        return (
            f'<div class="{self._role} tex2jax_ignore mathjax_ignore" style="border-left: 4px '
            f'solid {self._colour}; padding: 0.4em 0.8em; white-space: pre-wrap">'
            f"<strong>{self._headline}</strong> {text}</div>"
        )


def check(identifier: str, function: Any, *, given: Any = None) -> None:
    """Try an answer and show whether it is right.

    A wrong or missing answer is reported, not raised, so a notebook always runs to its end.
    Under nbgrader, which gives marks for cells that do not raise, it is an AssertionError.
    After a failure, ``check.inputs(identifier)`` gives the arguments of the call that it quoted.

    Args:
        identifier: The exercise, such as ``"01-k-steps"``.
        function: The learner's answer: a function, a choice, a number, an array or a dictionary.
        given: In a lecturer's own homework, what can be checked before it is handed in.
            ``course build`` writes it.

    Example:
        >>> from course.exercises import check
        >>> check("01-two-minutes", 0.5)
        ✗ Not yet. It is not 0.5. ...
    """
    if given is not None:
        if "NBGRADER_EXECUTION" in os.environ:
            raise AssertionError("This check holds no key. Use `course grade --from DIR`.")
        _handed_out[identifier] = handouts.exercise(identifier, given)
    verdict = _assess(identifier, function)
    so_far = verdict.status == "correct" and identifier in _handed_out
    feedback = _Feedback("so far" if so_far else verdict.status, verdict.message)
    if verdict.status != "correct" and "NBGRADER_EXECUTION" in os.environ:
        raise AssertionError(repr(feedback))
    _show(feedback)


def passes(identifier: str, function: Any) -> bool:
    """Guard a cell that puts an answer to work, as in ``if passes("01-k-steps", f):``.

    Args:
        identifier: The exercise, such as ``"01-k-steps"``.
        function: The learner's answer: a function, a choice, a number, an array or a dictionary.

    Returns:
        Whether the answer is right. If not, a note says what the cell is waiting for.

    Example:
        >>> from course.exercises import passes
        >>> passes("01-two-minutes", ...)
        ○ Waiting for your answer. Run this cell again once `chance_of_page_1` passes.
        False
    """
    exercise = _find(identifier)
    checked, verdict = _latest.get(identifier, (None, None))
    if not (verdict and verdict.status == "correct" and callable(function) and checked is function):
        verdict = _assess(identifier, function)
    if verdict.status != "correct":
        _show(_Feedback("waiting", f"Run this cell again once `{exercise.function}` passes."))
    return verdict.status == "correct"


def as_html(verdict: registry.Verdict) -> str:
    """The verdict as a notebook shows it."""
    return _Feedback(verdict.status, verdict.message)._repr_html_()


def _inputs(identifier: str) -> tuple[Any, ...]:
    """The arguments of the call that this exercise's feedback last quoted."""
    _find(identifier)
    if identifier not in _quoted:
        raise ValueError(f"No call of {identifier} has been quoted yet. Run its check first.")
    return _quoted[identifier].again()


# An attribute, so that a quoted call needs no import in any notebook, however old.
check.inputs = _inputs  # type: ignore[attr-defined]


def _find(identifier: str) -> registry.Exercise:
    if identifier in _handed_out:
        return _handed_out[identifier]
    if str(identifier)[:1].isalpha():
        raise ValueError(
            f"There is no exercise {identifier!r} in the course. If it is in your homework, first "
            "run the check cell that came with it."
        )
    return registry.find(identifier)


def _assess(identifier: str, answer: Any) -> registry.Verdict:
    verdict = _find(identifier).assess(answer)
    _latest[identifier] = answer, verdict
    if verdict.call:
        _quoted[identifier] = verdict.call
    return verdict


def _show(feedback: _Feedback) -> None:
    from IPython.display import display

    display(feedback)
