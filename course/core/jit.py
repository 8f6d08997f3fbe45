"""The one way in which the library compiles its loops."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload, register_jitable

from course.core import progress
from course.core.sources import fingerprint
from course.core.stopping import StopGuard

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy"}  # dividing by zero gives inf, as in NumPy


def kernel(function: Function) -> Function:
    """A function that Python calls. It is compiled on first use, and cached on disk.

    numba notices a change to the kernel's own file only, but names the cache after the function.
    So the name gains a fingerprint of every file that the kernel's module imports from.
    """

    @functools.wraps(function)
    def guarded(*args: Any, **kwargs: Any) -> Any:
        with StopGuard():
            return compiled(*args, **kwargs)

    function.__qualname__ += f"_{fingerprint(function.__module__)}"
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the installation nor the user's cache is writable
        compiled = numba.njit(**_OPTIONS)(function)
    guarded.compiled = compiled  # type: ignore[attr-defined]
    # Another kernel may call it too, and then needs no guard.
    overload(guarded, jit_options=_OPTIONS, strict=False)(lambda *_, **__: function)
    return cast(Function, guarded)


def helper(function: Function) -> Function:
    """A function that kernels call, compiled and cached with them. To Python it stays plain."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A `helper` whose body is copied into each caller.

    A real call would count references to its arrays and generators, which can cost more than the
    work. Inlining is left to LLVM: numba's own ``inline="always"`` can drop assignments to the
    arrays of a tuple as dead code.
    """
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


class _CompilingNote(event.Listener):
    """numba reports each function that it has no cache for, and compiles one at a time."""

    def __init__(self) -> None:
        self._depth = 0
        self._note: Any = None

    def on_start(self, happening: event.Event) -> None:
        self._depth += 1
        module = str(happening.data["dispatcher"].py_func.__module__)
        if self._depth == 1 and module.startswith("course."):
            self._note = progress.note(f"Compiling {module.split('.')[1]}, on first use only...")

    def on_end(self, happening: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0 and self._note is not None:
            self._note.close()
            self._note = None


event.register("numba:compile", _CompilingNote())
