"""Try a function on stored cases: its arguments, and either its result or that result's shape."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from course.exercises import chance
from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.calls import same
from course.exercises.storing import restored

ROUNDING = 1e-10  # the absolute error that is allowed unless the author says otherwise
_REPEATS = 60


def expect_results(answer: Answer, cases: Sequence[Mapping[str, Any]], within: float) -> None:
    for case in cases:
        arguments, right = restored(case["arguments"]), restored(case["result"])
        if isinstance(right, np.ndarray | int | float) and not isinstance(right, bool):
            answer.expect(*arguments, equals=right, atol=within)
        elif not agrees(result := answer(*arguments), right, within):
            raise Wrong(
                f"{answer.last_call} returned {_in_brief(result)}; "
                f"the answer is {_in_brief(right)}."
            )


def expect_shapes(answer: Answer, cases: Sequence[Mapping[str, Any]]) -> None:
    """All that can be asked of a judged function without its judge."""
    for case in cases:
        arguments = restored(case["arguments"])
        result = answer(*arguments)
        if case["shape"] is not None:
            answer.numbers(result, shape=tuple(case["shape"]), infinite=True)
        if case["varies"] and all(same(result, answer(*arguments)) for _ in range(_REPEATS)):
            chance.never_varies("the result")


def agrees(result: Any, right: Any, within: float) -> bool:
    """Whether a result is right in every part. Lists, tuples and arrays stand for one another."""
    if isinstance(right, dict):
        alike = isinstance(result, Mapping) and set(result) == set(right)
        return alike and all(agrees(result[key], right[key], within) for key in right)
    if isinstance(right, list | tuple):
        listed = isinstance(result, list | tuple) or getattr(result, "ndim", 0) > 0
        alike = listed and len(result) == len(right)
        return alike and all(agrees(a, b, within) for a, b in zip(result, right, strict=True))
    if right is None or isinstance(right, str):
        return isinstance(result, type(right)) and result == right
    return matches(result, right, atol=within)


def _in_brief(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{key!r}: {_in_brief(part)}' for key, part in value.items())}}}"
    if isinstance(value, tuple):
        return f"({', '.join(map(_in_brief, value[:9]))}{', …' * (len(value) > 9)})"
    return brief(value)
