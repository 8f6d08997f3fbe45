"""Keep Jupyter's stop button, or Ctrl-C, from doing harm.

To hand a generator to a kernel, or take a result back, numba runs a little Python and does not
check it for errors. A KeyboardInterrupt there crashes the process, and one in the middle of an
import can leave SciPy broken. So a stop that lands in such code waits until it has ended.
"""

import signal
import threading
import traceback
from types import FrameType
from typing import Any, Self
from weakref import WeakValueDictionary

_FRAGILE = {
    "ctypes",
    "namedtuple_interface",
    "numba.core.serialize",
    "importlib._bootstrap",
    __name__,  # a guard that is half set up, or half taken down
}
# Changing the handler takes longer than a short kernel does, so a guard inside another shares the
# outer one's. A handler leaves this table as soon as anything replaces it.
_HANDLERS: WeakValueDictionary[int, Any] = WeakValueDictionary()


class StopGuard:
    """In a ``with`` block, a stop in fragile code waits for ``deliver`` or the block's end."""

    def __init__(self) -> None:
        self._handler: Any = None
        self._outer: StopGuard | None = None
        self._waiting = False

    def __enter__(self) -> Self:
        if threading.current_thread() is not threading.main_thread():
            return self
        if installed := _HANDLERS.get(signal.SIGINT):
            self._outer = installed.__self__
        elif callable(handler := signal.getsignal(signal.SIGINT)):
            self._handler = handler
            signal.signal(signal.SIGINT, receive := self._receive)
            _HANDLERS[signal.SIGINT] = receive
        return self

    def deliver(self) -> None:
        if self._outer is not None:
            self._outer.deliver()
        elif self._waiting:
            self._waiting = False
            self._handler(signal.SIGINT, None)

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        if self._handler is not None:
            _HANDLERS.pop(signal.SIGINT, None)
            signal.signal(signal.SIGINT, self._handler)
        self.deliver()
        cause = error
        while isinstance(cause, SystemError):  # how numba reports a stop that it has overlooked
            cause = cause.__cause__ or cause.__context__
        if cause is not error and isinstance(cause, KeyboardInterrupt):
            raise KeyboardInterrupt from None

    def _receive(self, number: int, frame: FrameType | None) -> None:
        running = {caller.f_globals.get("__name__") for caller, _ in traceback.walk_stack(frame)}
        # A second stop is never held back.
        self._waiting = bool(running & _FRAGILE) and not self._waiting
        if not self._waiting:
            self._handler(number, frame)
