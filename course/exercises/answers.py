"""Call a learner's function, and turn whatever goes wrong into a message."""

import contextlib
import copy
import inspect
import io
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from course.core.types import Floats
from course.exercises.calls import Call, same
from course.exercises.own_work import Borrowed, call_without

_MAX_MESSAGE = 300
_REPLAY_EVERY, _MAX_REPLAYS = 7, 40  # of the calls that take a generator
_WATCHED_CALLS = 40  # watching slows a call, and a judge of random draws makes thousands


class Wrong(Exception):
    """The answer is wrong; the message tells the learner why."""


class Unanswered(Exception):
    """The answer is still the blank that the lesson gave."""


@dataclass
class _Failure:
    """The first wrong result, and the mistakes that have explained every result so far."""

    evidence: str
    otherwise: str
    suspects: list[str]
    call: Call | None


class Answer:
    """A learner's function. Its arguments are copied, so it cannot spoil the check's inputs.

    ``identifier`` is the exercise under which ``check.inputs`` will find a quoted call, if any.
    ``without`` names the library's functions that it may not call.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        name: str,
        identifier: str | None = None,
        without: tuple[str, ...] = (),
    ) -> None:
        self.function, self.name, self._identifier = function, name, identifier
        self._without, self._calls = without, 0
        self._call = Call(())
        self.quoted: Call | None = None
        self._failure: _Failure | None = None
        self._cleared: set[str] = set()
        self._changed: int | None = None
        self._random_calls = 0
        self._replays: list[tuple[Call, Any]] = []

    @property
    def last_call(self) -> str:
        """The latest call, as code that gives the same result when it is pasted."""
        self.quoted = self._call
        if (arguments := self._call.literal()) is not None:
            return f"`{self.name}({arguments})`"
        if self._identifier:
            return f'`{self.name}(*check.inputs("{self._identifier}"))`'
        return f"`{self.name}`, given about {'; '.join(map(brief, self._call.again()))},"

    def __call__(self, *arguments: Any) -> Any:
        """Whatever the function returns, which must be something."""
        self.conclude()  # a function known to be wrong may never return from a harder case
        return self._run(arguments)

    def _run(self, arguments: tuple[Any, ...]) -> Any:
        call = self._call = Call(arguments)
        printed = io.StringIO()  # a print inside a function called 5,000 times floods the page
        try:
            with contextlib.redirect_stdout(printed):
                result = self._apply(call.given)
        except NotImplementedError:
            raise Unanswered from None
        except Wrong:  # from a function that the check handed in
            raise
        except (Exception, SystemExit) as error:
            raise Wrong(f"{self.last_call} {self._describe(error)}") from None
        if result is None:
            advice = "Use `return`, not `print`." if printed.tell() else "Is `return` missing?"
            raise Wrong(f"{self.last_call} returned nothing. {advice}")
        if self._changed is None:
            self._changed = call.changed()
        self._random_calls += call.is_random
        due = self._random_calls % _REPLAY_EVERY == 1 and len(self._replays) < _MAX_REPLAYS
        if call.is_random and due:
            with contextlib.suppress(Exception):  # not every result can be copied
                self._replays.append((call, copy.deepcopy(result)))
        return result

    def _apply(self, arguments: list[Any]) -> Any:
        self._calls += 1
        if not self._without or self._calls > _WATCHED_CALLS:
            return self.function(*arguments)
        try:
            return call_without(self._without, self.function, *arguments)
        except Borrowed as borrowed:
            raise Wrong(
                f"`{self.name}` calls the library's `{borrowed}`, which does the work that this "
                "exercise asks of you. Write that part yourself. To compare with the library, "
                "call it in a cell of its own."
            ) from None

    def _describe(self, error: BaseException) -> str:
        own_file = getattr(getattr(self.function, "__code__", None), "co_filename", None)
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

        def said() -> str:  # quoting a call costs more than most answers take
            return f"{self.last_call} returned{f', as {part},' if part else ''}"

        try:
            raw = np.asarray(result)
            if raw.dtype.kind in "US" or (raw.dtype.kind == "c" and abs(raw.imag).max() > 1e-12):
                raise ValueError
            values = np.array(raw.real, dtype=np.float64)
        except (TypeError, ValueError, OverflowError):
            raise Wrong(
                f"{said()} {brief(result)}, but should return {shape_in_words(shape)}."
            ) from None
        if values.squeeze().shape != tuple(length for length in shape if length != 1):
            got, wanted = shape_in_words(values.shape), shape_in_words(shape)
            raise Wrong(f"{said()} {got}, but should return {wanted}.")
        if np.isnan(values).any() or (np.isinf(values).any() and not infinite):
            raise Wrong(
                f"{said()} {brief(values)}, which is not all finite. Look for a division by zero, "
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

    def sample(self, *arguments: Any, calls: int, shape: tuple[int, ...] = ()) -> Floats:
        """The results of many calls, one to a row. Pass them to `record` or `chance.expect_law`."""
        return np.array([self.numbers(self._run(arguments), shape=shape) for _ in range(calls)])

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
        try:
            result = self._run(arguments)
        except Wrong:
            self._cleared.update(mistakes or {})  # each of them would have returned something
            raise
        fits = {
            advice: matches(result, wrong, rtol=rtol, atol=atol)
            for advice, wrong in (mistakes or {}).items()
        }
        if matches(result, right, rtol=rtol, atol=atol):
            self.record(True, "", fits)
            return
        evidence = f"{self.last_call} returned {brief(result)}; the answer is {brief(right)}."
        otherwise = f"{evidence} Try a small case by hand, or open the hint."
        try:
            got = self.numbers(result, shape=right.shape, infinite=bool(np.isinf(right).any()))
        except Wrong as misshapen:
            otherwise = str(misshapen)
        else:
            if matches(got, right, rtol=max(rtol, 1e-3), atol=atol):
                otherwise = (
                    f"{self.last_call} is close, but off by {np.nanmax(abs(got - right)):.1g}. "
                    "Do not round, and look for a small slip such as n in place of n − 1."
                )
        self.record(False, evidence, fits, otherwise=otherwise)

    def record(
        self, right: bool, evidence: str, fits: Mapping[str, bool], *, otherwise: str = ""
    ) -> None:
        """Note whether one case went right, and which classic mistakes its result fits.

        A mistake is named only if it fits every case that lists it. So while one is still
        suspected, a wrong result raises nothing and the judge goes on to its next case.
        """
        self._cleared.update(advice for advice, fit in fits.items() if not fit)
        if not right and self._failure is None:
            self._failure = _Failure(evidence, otherwise or evidence, list(fits), self.quoted)
        elif not right and self._failure and fits.keys().isdisjoint(self._failure.suspects):
            self.conclude()  # the judge has moved on to other matters
        if self._failure and self._cleared.issuperset(self._failure.suspects):
            self.conclude()

    def conclude(self) -> None:
        """Raise Wrong if any case so far has gone wrong."""
        if failure := self.first_failure():
            raise Wrong(failure[0])

    def first_failure(self) -> tuple[str, Call | None] | None:
        """The verdict on the first case that went wrong, and the call that it quotes."""
        if (failure := self._failure) is None:
            return None
        advice = next((s for s in failure.suspects if s not in self._cleared), None)
        return f"{advice}\n{failure.evidence}" if advice else failure.otherwise, failure.call

    def bad_habits(self) -> list[str]:
        """What a function with the right results may still do to its caller."""
        habits = []
        if self._changed is not None:
            habits.append(
                f"`{self.name}` changes its argument {self._parameter(self._changed)}, so the "
                "caller's own copy is spoiled. Slices and `.T` share their memory with the "
                "original, and `-=` works in place: start from `.copy()`."
            )
        if not all(self._repeats(*replay) for replay in self._replays):
            habits.append(
                f"`{self.name}` gives different results from the same generator, so a seed cannot "
                "repeat them. Take every draw from `rng`, not from `np.random`; SciPy needs "
                "`random_state=rng`."
            )
        return habits

    def _repeats(self, call: Call, result: Any) -> bool:
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                return same(result, self.function(*call.again()))
        except Exception:  # a function that the check handed in may serve only once
            return True

    def _parameter(self, position: int) -> str:
        try:
            return f"`{list(inspect.signature(self.function).parameters)[position]}`"
        except (IndexError, TypeError, ValueError):
            return f"number {position + 1}"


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
    if isinstance(value, float) and 1e4 <= abs(value) < 1e9:
        return f"{value:.0f}"
    return f"{value:.4g}" if isinstance(value, float) else repr(value)[:60]


def shape_in_words(shape: tuple[int, ...]) -> str:
    return f"an array of shape {shape}" if shape else "a single number"
