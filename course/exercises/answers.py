"""Call a learner's function, and turn whatever goes wrong into a message."""

import contextlib
import copy
import io
import traceback
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from course.core.types import Floats

_MAX_MESSAGE = 300


class Wrong(Exception):
    """The answer is wrong; the message tells the learner why."""


class Unanswered(Exception):
    """The function is still the blank that the lesson gave."""


class Answer:
    """A learner's function. Its arguments are copied, so it cannot spoil the check's inputs."""

    def __init__(self, function: Callable[..., Any], name: str) -> None:
        self._function, self.name = function, name
        self._arguments: tuple[Any, ...] = ()

    @property
    def last_call(self) -> str:
        """The latest call as a learner can read it, with long arguments abbreviated."""
        return f"`{self.name}({', '.join(map(brief, self._arguments))})`"

    def __call__(self, *arguments: Any) -> Any:
        """Whatever the function returns, which must be something."""
        self._arguments = arguments
        copies = [copy.deepcopy(a) if isinstance(a, np.ndarray | list) else a for a in arguments]
        printed = io.StringIO()  # a print inside a function called 5,000 times floods the page
        try:
            with contextlib.redirect_stdout(printed):
                result = self._function(*copies)
        except NotImplementedError:
            raise Unanswered from None
        except Wrong:  # from a function that the check handed in
            raise
        except (Exception, SystemExit) as error:
            raise Wrong(f"{self.last_call} {self._describe(error)}") from None
        if result is None:
            advice = "Use `return`, not `print`." if printed.tell() else "Is `return` missing?"
            raise Wrong(f"{self.last_call} returned nothing. {advice}")
        return result

    def _describe(self, error: BaseException) -> str:
        own_file = getattr(getattr(self._function, "__code__", None), "co_filename", None)
        lines = [
            f.line for f in traceback.extract_tb(error.__traceback__) if f.filename == own_file
        ]
        where = f"\nThe line was `{lines[-1]}`" if lines and lines[-1] else ""
        return f"raised {type(error).__name__}: {str(error)[:_MAX_MESSAGE]}{where}"

    def array(self, *arguments: Any, shape: tuple[int, ...], infinite: bool = False) -> Floats:
        """The result as numbers of this shape; ``()`` is a single number."""
        return self.numbers(self(*arguments), shape=shape, infinite=infinite)

    def numbers(
        self, result: Any, *, shape: tuple[int, ...], infinite: bool = False, part: str = ""
    ) -> Floats:
        """Convert the latest result, or the ``part`` of it so named. Axes of length 1 are free."""
        said = f"{self.last_call} returned{f', as {part},' if part else ''}"
        try:
            raw = np.asarray(result)
            if raw.dtype.kind in "US" or (raw.dtype.kind == "c" and abs(raw.imag).max() > 1e-12):
                raise ValueError
            values = np.array(raw.real, dtype=np.float64)
        except (TypeError, ValueError, OverflowError):
            raise Wrong(f"{said} {brief(result)}, but should return {_shape(shape)}.") from None
        if values.squeeze().shape != tuple(length for length in shape if length != 1):
            raise Wrong(f"{said} {_shape(values.shape)}, but should return {_shape(shape)}.")
        if np.isnan(values).any() or (np.isinf(values).any() and not infinite):
            raise Wrong(
                f"{said} {brief(values)}, which is not all finite. Look for a division by zero, "
                "an overflow, or the logarithm or root of a negative number."
            )
        return values.reshape(shape)

    def parts(self, *arguments: Any, **shapes: tuple[int, ...]) -> list[Floats]:
        """A result made of several values, such as ``mean=(3,), cov=(3, 3)``."""
        result = self(*arguments)
        listed = isinstance(result, tuple | list) or getattr(result, "ndim", 0) > 0
        if not listed or len(result) != len(shapes):
            raise Wrong(f"{self.name} should end with `return {', '.join(shapes)}`.")
        return [
            self.numbers(value, shape=shape, part=name)
            for value, (name, shape) in zip(result, shapes.items(), strict=True)
        ]

    def expect(
        self,
        *arguments: Any,
        equals: Any,
        mistakes: Mapping[str, Any] | None = None,
        rtol: float = 1e-7,
        atol: float = 1e-10,
    ) -> None:
        """Require a result. ``mistakes`` maps advice to what that classic mistake would return."""
        right = np.asarray(equals, dtype=np.float64)
        result = self(*arguments)
        if matches(result, right, rtol=rtol, atol=atol):
            return
        for advice, wrong in (mistakes or {}).items():
            if matches(result, wrong, rtol=rtol, atol=atol):
                raise Wrong(f"{advice}\n{self._contrast(result, right)}")
        got = self.numbers(result, shape=right.shape, infinite=bool(np.isinf(right).any()))
        if matches(got, right, rtol=max(rtol, 1e-3), atol=atol):
            raise Wrong(
                f"{self.last_call} is close, but off by {np.nanmax(abs(got - right)):.1g}. "
                "Do not round, and look for a small slip such as n in place of n − 1."
            )
        raise Wrong(f"{self._contrast(got, right)} Try a small case by hand, or open the hint.")

    def _contrast(self, got: Any, right: Floats) -> str:
        return f"{self.last_call} returned {brief(got)}; the answer is {brief(right)}."


def matches(result: Any, value: Any, *, rtol: float = 1e-7, atol: float = 1e-10) -> bool:
    """Whether a learner's result, of any type, equals a number or array but for rounding."""
    try:
        got, wanted = np.squeeze(result), np.squeeze(value)
        return got.shape == wanted.shape and np.allclose(got, wanted, rtol=rtol, atol=atol)
    except (TypeError, ValueError):
        return False


def brief(value: Any) -> str:
    """A value in a few characters, for a message."""
    if isinstance(value, np.random.Generator):
        return "rng"
    if callable(value):
        return str(getattr(value, "__name__", "function"))
    if isinstance(value, np.ndarray | np.generic):
        if value.size > 9:
            first = ", ".join(map(brief, value.ravel()[:3].tolist()))
            return f"[{first}, … ({' × '.join(map(str, value.shape))})]"
        value = value.tolist()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(brief, value[:9]))}{', …' if len(value) > 9 else ''}]"
    return f"{value:.4g}" if isinstance(value, float) else repr(value)[:60]


def _shape(shape: tuple[int, ...]) -> str:
    return f"an array of shape {shape}" if shape else "a single number"
