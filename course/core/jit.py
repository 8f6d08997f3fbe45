"""The one way in which the library compiles its kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, divide as NumPy does, and cache on disk.

    numba notices edits to a kernel's own file only. After editing a kernel that another file's
    kernels call, delete that file's ``__pycache__``.
    """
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
