"""A user's functions, checked and given the one form that the kernels call."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numba
import numpy as np
from numba.core import types
from numba.extending import is_jitted

from course.core.types import Floats, Ints

_VECTOR = types.float64[::1]
_GENERATOR = numba.typeof(np.random.default_rng(0))
_DENSITY, _GRADIENT = types.float64(_VECTOR), _VECTOR(_VECTOR)


@dataclass(frozen=True)
class Function:
    """A function of a state vector, or a tuple of them.

    ``plain`` checks what comes back. ``jitted`` exists if the user's function was jitted; kernels
    see only its ``numba_type``, so they compile once for all functions and can be cached.
    """

    plain: Any
    jitted: Any = None
    numba_type: Any = None


def all_jitted(arguments: Sequence[Any]) -> bool:
    return all(a.jitted is not None for a in arguments if isinstance(a, Function))


def bind(loop: Any, *leading: Any) -> Callable[..., None]:
    """A kernel with its leading arguments filled in. It runs as Python unless `all_jitted`."""
    if not all_jitted(leading):
        plain = [a.plain if isinstance(a, Function) else a for a in leading]
        return partial(loop.__wrapped__, *plain)

    jitted = [a.jitted if isinstance(a, Function) else a for a in leading]
    known = [a.numba_type if isinstance(a, Function) else numba.typeof(a) for a in leading]
    entry = None

    def call(*rest: Any) -> None:
        nonlocal entry
        entry = entry or loop.compiled.compile((*known, *map(numba.typeof, rest)))
        entry(*jitted, *rest)

    return call


def density(function: Any, start: Floats, scalar: bool) -> Function:
    """``log_density``, tried once at ``start``. If ``scalar``, it takes a number."""
    returned = _try("log_density", function, start, scalar)

    def plain(x: Floats) -> float:
        value = function(x[0] if scalar else x.copy())
        return float(value if isinstance(value, float) else _numbers("log_density", value, 1, x)[0])

    _numbers("log_density", returned, 1, start)
    if not is_jitted(function):
        return Function(plain)
    jitted = _jitted_density(function, scalar, isinstance(returned, np.ndarray))
    return Function(plain, jitted, types.FunctionType(_DENSITY))


def gradient(function: Any, start: Floats, scalar: bool) -> Function:
    """``gradient``, tried once at ``start``."""
    returned = _try("gradient", function, start, scalar)

    def plain(x: Floats) -> Floats:
        return _numbers("gradient", function(x[0] if scalar else x.copy()), len(x), x)

    _numbers("gradient", returned, len(start), start)
    if not is_jitted(function):
        return Function(plain)
    return Function(plain, _jitted_gradient(function, scalar), types.FunctionType(_GRADIENT))


def conditionals(functions: Any, start: Floats, scalar: bool) -> tuple[Function, Ints]:
    """The full conditionals, and the edges of the blocks of coordinates that they draw."""
    if not isinstance(functions, Sequence) or isinstance(functions, str) or not functions:
        raise ValueError(
            "conditionals must be a list of functions (x, rng), one for each coordinate or block."
        )
    names = [f"conditionals[{k}]" for k in range(len(functions))]
    spare = np.random.default_rng(0)  # so that the trial leaves the chains' streams alone
    sizes = [
        len(_numbers(name, _try(name, function, start, scalar, spare), None, start))
        for name, function in zip(names, functions, strict=True)
    ]
    if sum(sizes) != len(start) or 0 in sizes:
        raise ValueError(
            f"The conditionals return {' + '.join(map(str, sizes))} numbers, but start has "
            f"{len(start)}. Each must return the new value of its own coordinate or block only."
        )

    def checked(name: str, function: Any, size: int) -> Callable[..., Floats]:
        return lambda x, rng: _numbers(name, function(x[0] if scalar else x.copy(), rng), size, x)

    plain, edges = tuple(map(checked, names, functions, sizes)), np.cumsum([0, *sizes])
    compiled = {_signature(function, _VECTOR, _GENERATOR) for function in functions}
    if len(compiled) > 1 or None in compiled:
        return Function(plain), edges
    numba_type = types.UniTuple(types.FunctionType(compiled.pop()), len(functions))
    return Function(plain, tuple(functions), numba_type), edges


def point(x: Floats) -> str:
    """A state, for a message."""
    shown = ", ".join(f"{value:.6g}" for value in x[:12]) + (", …" if len(x) > 12 else "")
    return f"x = {shown}" if len(x) == 1 else f"x = [{shown}]"


def _signature(function: Any, *arguments: Any) -> Any:
    """How a function was compiled for these types, if a kernel can call it that way."""
    found = getattr(function, "overloads", {}).get(arguments)
    if found is None or found.objectmode:
        return None
    return found.signature if found.signature.return_type in (types.float64, _VECTOR) else None


def _try(name: str, function: Any, start: Floats, scalar: bool, *rest: Any) -> Any:
    if not callable(function):
        raise ValueError(f"{name} must be a function, not {type(function).__name__}.")
    x = start.copy()
    try:
        with np.errstate(all="ignore"):
            value = function(x[0] if scalar else x, *rest)
    except Exception as error:
        form = "a number" if scalar else f"an array of length {len(x)}"
        error.add_note(f"Raised by {name} at the start, {point(start)}, given to it as {form}.")
        raise
    if is_jitted(function) and not np.array_equal(x, start):  # a plain one always gets a copy
        raise ValueError(f"{name} changes its argument. Have it work on x.copy().")
    return value


def _numbers(name: str, value: Any, size: int | None, x: Floats) -> Floats:
    array = np.asarray(value)
    if array.dtype.kind not in "fiu":
        hint = " Is a return statement missing?" if value is None else ""
        raise ValueError(f"{name} must return numbers, but at {point(x)} gave {value!r:.60}.{hint}")
    if size is not None and array.size != size:
        hint = " Add up the terms." if name == "log_density" else ""
        raise ValueError(
            f"{name} must return {size} number{'s' if size > 1 else ''}, "
            f"but at {point(x)} gave {array.size}.{hint}"
        )
    return array.astype(np.float64).ravel()


@lru_cache(maxsize=64)
def _jitted_density(function: Any, scalar: bool, in_array: bool) -> Any:
    if not scalar and _signature(function, _VECTOR) == _DENSITY:
        return function
    inner = numba.njit(lambda x: function(x[0])) if scalar else function
    return numba.njit(_DENSITY)((lambda x: inner(x).item()) if in_array else (lambda x: inner(x)))


@lru_cache(maxsize=64)
def _jitted_gradient(function: Any, scalar: bool) -> Any:
    if not scalar and _signature(function, _VECTOR) == _GRADIENT:
        return function
    inner = numba.njit(lambda x: function(x[0])) if scalar else function
    return numba.njit(_GRADIENT)(lambda x: np.asarray(inner(x)).astype(np.float64).ravel())
