"""Say what slow work is doing: a progress bar, or a note.

``COURSE_PROGRESS=0`` turns both off.
"""

import os
import time
from typing import Any

from course.core.stopping import StopGuard

DELAY_SECONDS = 2.0


def _is_wanted() -> bool:
    return os.environ.get("COURSE_PROGRESS") != "0"


def _bar(**options: Any) -> Any:
    from tqdm.auto import tqdm  # in a notebook this imports ipywidgets

    return tqdm(leave=False, **options)


class Progress(StopGuard):
    """Use in a ``with`` block and call ``show(done)``. The bar waits until the work proves slow."""

    def __init__(self, label: str, total: int, unit: str = "step") -> None:
        super().__init__()
        self._options = {"desc": label, "total": total, "unit": unit, "unit_scale": total > 9999}
        self._due = time.monotonic() + DELAY_SECONDS
        self._enabled = _is_wanted()
        self._bar: Any = None

    def show(self, done: int) -> None:
        self.deliver()
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif self._enabled and done and time.monotonic() >= self._due:
            self._bar = _bar(initial=done, **self._options)

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        if self._bar is not None:
            self._bar.close()
        super().__exit__(_kind, error, _trace)


def note(words: str) -> Any:
    """A line that stays until it is closed. Nothing is written to a log file."""
    return _bar(desc=words, bar_format="{desc}", disable=None) if _is_wanted() else None
