"""Stop an answer from handing its task to the library function that it was to write.

Python's profiling hook sees every call as it begins, under whatever name it was made. A function
is known by its topic and its own name, so its module and its decorators do not matter.
"""

import sys
import threading
from collections.abc import Callable, Collection
from types import FrameType
from typing import Any


class Borrowed(BaseException):
    """The answer called the function named. No ``except Exception`` of its own can hide this."""


def call_without(names: Collection[str], function: Callable[..., Any], *arguments: Any) -> Any:
    """Call the function, and raise Borrowed if it reaches one such as ``"markov.fit"``."""
    own_names = {name.partition(".")[2] for name in names}
    reached: list[str] = []

    def watch(frame: FrameType, event: str, _: object) -> None:
        if event == "call" and frame.f_code.co_qualname in own_names:
            package, _, module = str(frame.f_globals.get("__name__")).partition(".")
            name = f"{module.partition('.')[0]}.{frame.f_code.co_qualname}"
            if package == "course" and name in names:
                reached.append(name)
                raise Borrowed(name)  # before it spends the answer's time on compiling

    here, elsewhere = sys.getprofile(), threading.getprofile()
    threading.setprofile(watch)  # an answer may hand its work to a thread
    sys.setprofile(watch)
    try:
        return function(*arguments)
    finally:
        sys.setprofile(here if callable(here) else None)  # cProfile's hook cannot be put back
        threading.setprofile(elsewhere)
        own_names.clear()  # a thread that outlives the call keeps the hook
        if reached:
            raise Borrowed(reached[0])
