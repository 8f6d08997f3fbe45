"""What a lecturer's own judges may rely on.

A judge is a function of an `Answer` and a NumPy generator, from which it draws its inputs. It
raises `Wrong`, or returns a sentence of praise.
"""

from collections.abc import Mapping
from typing import Any, Protocol

from course.core.types import Floats
from course.exercises.answers import Wrong
from course.exercises.chance import expect_law, fits_counts

__all__ = ["Answer", "Wrong", "expect_law", "fits_counts"]


class Answer(Protocol):
    """A student's function. It gets copies of the arguments, and its errors become `Wrong`.

    A judge is handed one, as in ``def judge(answer, rng): answer.expect(3, equals=9)``.
    """

    @property
    def last_call(self) -> str:
        """The latest call, to quote in a message."""

    def __call__(self, *arguments: Any) -> Any:
        """Whatever the function returns."""

    def array(self, *arguments: Any, shape: tuple[int, ...], infinite: bool = False) -> Floats:
        """The result as numbers of this shape; ``()`` is a single number."""

    def sample(self, *arguments: Any, calls: int, shape: tuple[int, ...] = ()) -> Floats:
        """The results of many calls, one to a row."""

    def expect(
        self,
        *arguments: Any,
        equals: Any,
        mistakes: Mapping[str, Any] | None = None,
        rtol: float = 1e-7,
        atol: float = 1e-10,
    ) -> None:
        """Require a result. ``mistakes`` maps advice to what that classic mistake would return."""
