"""The one way in which the library compiles its kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from course.core.sources import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, divide as NumPy does, and cache on disk.

    numba notices a change to the kernel's own file only, but names the cache after the function.
    So the name gains a fingerprint of every file that the kernel's module imports from.
    """
    function.__qualname__ += f"_{fingerprint(function.__module__)}"
    try:
        compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # neither the installation nor the user's cache is writable
        compiled = numba.njit(nogil=True, error_model="numpy")(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A kernel's helper, compiled into each caller and cached with it.

    A real call would count references to its arrays and generators, which can cost more than the
    work. Inlining is left to LLVM: numba's own ``inline="always"`` can drop assignments to the
    arrays of a tuple as dead code.
    """
    return cast(Function, numba.njit(forceinline=True, nogil=True, error_model="numpy")(function))
