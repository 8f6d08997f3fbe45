"""Show a learner the verdict on an answer."""

import html
import os
from typing import Any

from course.exercises import registry

_LOOKS = {
    "correct": ("✓ Correct.", "#009E73"),
    "wrong": ("✗ Not yet.", "#D55E00"),
    "unanswered": ("○ Not answered yet.", "#8C8C8C"),
}


class _Feedback:
    def __init__(self, verdict: registry.Verdict) -> None:
        self._headline, self._colour = _LOOKS[verdict.status]
        self._message = verdict.message

    def __repr__(self) -> str:
        return f"{self._headline} {self._message}"

    def _repr_html_(self) -> str:
        pieces = html.escape(self._message).split("`")
        if len(pieces) % 2 == 0:  # an odd backtick, from a learner's own error message
            pieces[-2:] = ["`".join(pieces[-2:])]
        text = "".join(f"<code>{p}</code>" if i % 2 else p for i, p in enumerate(pieces))
        return (
            f'<div class="course-check tex2jax_ignore mathjax_ignore" style="border-left: 4px '
            f'solid {self._colour}; padding: 0.4em 0.8em; white-space: pre-wrap">'
            f"<strong>{self._headline}</strong> {text}</div>"
        )


def check(identifier: str, function: Any) -> None:
    """Try a function on several inputs and show whether it answers an exercise.

    A wrong or missing answer is reported, not raised, so a notebook always runs to its end.
    Under nbgrader, which gives marks for cells that do not raise, it is an AssertionError.

    Args:
        identifier: The exercise, such as ``"01-k-steps"``.
        function: The learner's answer.
    """
    from IPython.display import display

    verdict = registry.find(identifier).assess(function)
    feedback = _Feedback(verdict)
    if verdict.status != "correct" and "NBGRADER_EXECUTION" in os.environ:
        raise AssertionError(repr(feedback))
    display(feedback)
