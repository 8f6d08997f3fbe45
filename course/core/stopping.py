"""Keep a stop from landing where numba cannot survive it.

To hand a generator to a kernel, or take a result back, numba runs a little Python and does not
check it for errors. A KeyboardInterrupt there crashes the process or turns into a SystemError.
"""

import signal
import threading
from types import FrameType
from typing import Any

_FRAGILE_MODULES = ("ctypes", "namedtuple_interface", "numba.core.serialize")


class StopGuard:
    """Between ``begin`` and ``end``, a stop in fragile code waits for the next ``deliver``."""

    def __init__(self) -> None:
        self._handler: Any = None
        self._waiting = False

    def begin(self) -> None:
        handler = signal.getsignal(signal.SIGINT)
        if callable(handler) and threading.current_thread() is threading.main_thread():
            self._handler = handler
            signal.signal(signal.SIGINT, self._receive)

    def deliver(self) -> None:
        if self._waiting:
            self._waiting = False
            self._handler(signal.SIGINT, None)

    def end(self, error: BaseException | None) -> None:
        if self._handler is not None:
            signal.signal(signal.SIGINT, self._handler)
        self.deliver()
        cause = error
        while isinstance(cause, SystemError):
            cause = cause.__cause__ or cause.__context__
        if cause is not error and isinstance(cause, KeyboardInterrupt):
            raise KeyboardInterrupt from None

    def _receive(self, number: int, frame: FrameType | None) -> None:
        fragile = frame is not None and frame.f_globals.get("__name__") in _FRAGILE_MODULES
        if fragile and not self._waiting:  # a second stop is never held back
            self._waiting = True
        else:
            self._waiting = False
            self._handler(number, frame)
