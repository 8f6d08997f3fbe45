"""Make the stop button quick and safe.

Python hears a stop only between its own instructions, so one operation on a large array is deaf
until it ends. Large calls therefore run on a thread, while the caller waits and listens.

To hand a generator to a kernel, or take a result back, numba runs a little Python and does not
check it for errors. A KeyboardInterrupt there crashes the process or turns into a SystemError, so
small calls hold a stop back until they have left that code.
"""

import _signal  # type: ignore[import-not-found]
import contextvars
import functools
import math
import numbers
import signal
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from types import FrameType
from typing import Any, ParamSpec, Self, TypeVar

import numpy as np

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

LARGE = 50_000  # numbers given or asked for; from here on a thread's start is lost in the work
_caller_left = contextvars.ContextVar[threading.Event | None]("caller_left", default=None)
_FRAGILE_MODULES = ("ctypes", "namedtuple_interface", "numba.core.serialize")


class StopGuard:
    """In a ``with`` block, a stop in fragile code waits for ``deliver`` or the block's end."""

    def __init__(self) -> None:
        self._handler: Any = None
        self._waiting = False

    def __enter__(self) -> Self:
        # The wrappers in ``signal`` search an enum, which adds a tenth to a small call.
        if _on_main_thread() and callable(handler := _signal.getsignal(signal.SIGINT)):
            self._handler = handler
            _signal.signal(signal.SIGINT, self._receive)
        return self

    def deliver(self) -> None:
        """Raise the stop that is waiting or, on a thread, the one that its caller has heard."""
        if (left := _caller_left.get()) is not None and left.is_set():
            raise KeyboardInterrupt
        if self._waiting:
            self._waiting = False
            self._handler(signal.SIGINT, None)

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        if self._handler is not None:
            _signal.signal(signal.SIGINT, self._handler)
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


def stoppable(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Decorate a public function whose work grows with its arguments."""

    @functools.wraps(function)
    def listening(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        if not _on_main_thread():  # no stop arrives here
            return function(*args, **kwargs)
        named = (value for name, value in kwargs.items() if name != "seed")
        if any(_extent(value) >= LARGE for value in (*args, *named)):
            return aside(functools.partial(function, *args, **kwargs))
        with StopGuard():
            return function(*args, **kwargs)

    return listening


def aside(work: Callable[[], Returned]) -> Returned:
    """Do the work on a thread. After a stop, that thread ends at its next report of progress."""
    left, context = threading.Event(), contextvars.copy_context()
    context.run(_caller_left.set, left)
    pool = ThreadPoolExecutor(1, thread_name_prefix="course")
    try:
        future = pool.submit(context.run, work)
        while not wait([future], timeout=0.1).done:  # Windows hears nothing in an untimed wait
            pass
        return future.result()
    finally:
        left.set()
        pool.shutdown(wait=False)


def _on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _extent(value: Any) -> Any:
    """Roughly how many numbers an argument holds or asks for. Results say so themselves."""
    if isinstance(value, numbers.Real) and not isinstance(value, np.timedelta64):
        return min(value, LARGE) if value < math.inf else 0
    if isinstance(value, Mapping):
        return sum(map(_extent, value.values()))
    if isinstance(value, list | tuple):
        return len(value) * (len(value[0]) if value and isinstance(value[0], list) else 1)
    size = getattr(value, "size", None)
    return size if isinstance(size, int) else getattr(value, "_extent", 0)
