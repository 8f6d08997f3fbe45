"""The one way in which the library compiles its loops, and knows when to compile them again."""

import ast
import functools
import hashlib
import re
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload, register_jitable

from course.core import progress
from course.core.stopping import StopGuard

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: Any = {"nogil": True, "error_model": "numpy"}  # dividing by zero gives inf, as in NumPy
# Parsing only the import statements keeps this to a few milliseconds.
_IMPORT = re.compile(
    rb"^ *((?:from [\w.]+ )?import (?:\([^)]*\)|[\w.]+(?:(?: as |, )[\w.]+)*))", re.M
)


def kernel(function: Function) -> Function:
    """A function that Python calls. It is compiled on first use, and cached on disk."""

    @functools.wraps(function)
    def guarded(*args: Any, **kwargs: Any) -> Any:
        with StopGuard():
            return compiled(*args, **kwargs)

    # No kernel is passed to another as an argument, so none needs an entry point for C.
    compiled = unguarded(function, no_cfunc_wrapper=True)
    guarded.compiled = compiled  # type: ignore[attr-defined]
    # Another kernel may call it too, and then needs no guard.
    overload(guarded, jit_options=_OPTIONS, strict=False)(lambda *_, **__: function)
    return cast(Function, guarded)


def unguarded(function: Function, **options: bool) -> Function:
    """A `kernel` so short that a guard against stops would cost more than it. Its caller has one.

    numba notices a change to the kernel's own file only, but names the cache after the function.
    So the name gains a fingerprint of every file that the kernel's module imports from.
    """
    function.__qualname__ += f"_{fingerprint(function.__module__)}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS | options)(function))
    except RuntimeError:  # neither the installation nor the user's cache is writable
        return cast(Function, numba.njit(**_OPTIONS | options)(function))


def helper(function: Function) -> Function:
    """A function that kernels call, compiled and cached with them. To Python it stays plain."""
    return register_jitable(**_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """A `helper` whose body is copied into each caller.

    A real call would count references to its arrays and generators, which can cost more than the
    work. Inlining is left to LLVM: numba's own ``inline="always"`` can drop assignments to the
    arrays of a tuple as dead code.
    """
    return register_jitable(forceinline=True, **_OPTIONS)(function)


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


@cache
def fingerprint(module: str) -> str:
    """Changes whenever a function or a constant that the module can reach does."""
    digest = hashlib.sha256()
    for name in sorted(dependencies(module)):
        digest.update(_source(name))
    return digest.hexdigest()[:12]


def dependencies(module: str) -> set[str]:
    """The module, and those that it imports directly or through others."""
    found, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += _imports(name)
    return found


@cache
def _imports(module: str) -> list[str]:
    package = module.partition(".")[0]
    statements = [text for text in _IMPORT.findall(_source(module)) if package.encode() in text]
    named = (name for text in statements for name in _modules_in(ast.parse(text).body[0]))
    return [name for name in named if name.partition(".")[0] == package]


def _modules_in(statement: ast.stmt) -> Iterator[str]:
    if isinstance(statement, ast.Import):
        yield from (alias.name for alias in statement.names)
    elif isinstance(statement, ast.ImportFrom) and statement.module:
        for alias in statement.names:
            inner = f"{statement.module}.{alias.name}"
            yield inner if _file(inner) else statement.module


@cache
def _source(module: str) -> bytes:
    """Read once, so that an upgrade under a running process cannot relabel its old code."""
    file = _file(module)
    return file.read_bytes() if file else b""


def _file(module: str) -> Path | None:
    package, *parts = module.split(".")
    for root in getattr(sys.modules.get(package), "__path__", []):
        path = Path(root, *parts)
        for file in (path / "__init__.py", path.with_suffix(".py")):
            if file.is_file():
                return file
    return None
