"""The damped step that every use of Newton's method here shares."""

from collections.abc import Callable
from typing import TypeVar

from course.core.types import Floats

Evaluation = TypeVar("Evaluation")

MAX_HALVINGS = 60


def damped_step(
    x: Floats,
    step: Floats,
    evaluate: Callable[[Floats], Evaluation],
    improves: Callable[[Evaluation], bool],
    *,
    tries: int = MAX_HALVINGS,
) -> tuple[Floats, Evaluation] | None:
    """The first of x + step, x + step/2, … that improves on x, with its evaluation; or None.

    Far from the solution a whole Newton step can overshoot, but a short enough one cannot.
    """
    for halvings in range(tries):
        trial = x + step / 2**halvings
        if improves(evaluation := evaluate(trial)):
            return trial, evaluation
    return None


def is_no_lower(trial: float, height: float) -> bool:
    """Whether a climb from ``height`` may take this step. Near the peak, only rounding differs."""
    return height - 1e-12 * (1 + abs(height)) <= trial < float("inf")
