"""A progress bar that appears only once the work has proved slow."""

import os
import time
from typing import Any

from course.core.stopping import StopGuard

DELAY_SECONDS = 2.0


class Progress(StopGuard):
    """Use in a ``with`` block and call ``show(done)``. ``COURSE_PROGRESS=0`` turns it off."""

    def __init__(self, label: str, total: int, unit: str = "step") -> None:
        super().__init__()
        self._options = {"desc": label, "total": total, "unit": unit, "unit_scale": total > 9999}
        self._due = time.monotonic() + DELAY_SECONDS
        self._enabled = os.environ.get("COURSE_PROGRESS") != "0"
        self._bar: Any = None

    def show(self, done: int) -> None:
        self.deliver()
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif self._enabled and time.monotonic() >= self._due:
            from tqdm.auto import tqdm  # in a notebook this imports ipywidgets

            self._bar = tqdm(initial=done, leave=False, **self._options)

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        if self._bar is not None:
            self._bar.close()
        super().__exit__(_kind, error, _trace)
