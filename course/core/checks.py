"""Input checks. Each returns a clean value or raises a ValueError that names the cause."""

import math
import numbers
import sys
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from course.core import nondetects
from course.core.types import Bools, Floats

MAX_STORED_VALUES = 1_000_000_000  # 8 GB of float64
_ALWAYS_FITS = 10_000_000  # too few to be worth asking the system about
MAX_COUNT = 10**12  # hours of work even at nanoseconds a step; far inside int64
_NOT_NUMBERS = {
    "c": "complex numbers. Convert them to plain numbers first",
    "m": "durations. Choose a unit, as in values / pandas.Timedelta(days=1)",
    "M": "dates. Subtract a starting date, and divide by a unit such as pandas.Timedelta(days=1)",
}
# A container's share, as on a JupyterHub, in the two versions of Linux's control groups.
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_OWN_LIBRARIES = ("builtins", "numpy", "pandas")


def count(name: str, value: Any, *, minimum: int = 1, maximum: float = MAX_COUNT) -> int:
    """A whole number in range. ``1e4`` is accepted, since people write it."""
    whole = isinstance(value, numbers.Integral) or (
        isinstance(value, numbers.Real) and float(value).is_integer()
    )
    if isinstance(value, bool) or not whole:
        raise ValueError(f"{name} must be a whole number, not {value!r}.")
    if value < minimum:
        raise ValueError(f"{name} must be at least {minimum:,}, not {int(value):,}.")
    if value > maximum:
        raise ValueError(f"{name} must be at most {maximum:,}, not {int(value):,}.")
    return int(value)


def number(name: str, value: Any, *, allow_infinite: bool = False) -> float:
    """A single real number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, np.timedelta64):  # which NumPy counts among the integers
        raise ValueError(f"{name} holds {_NOT_NUMBERS['m']}.")
    if isinstance(value, int) and abs(value) > sys.float_info.max:
        raise ValueError(f"{name} is too large for a floating-point number.")
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or math.isnan(value):
        raise ValueError(f"{name} must be a number, not {value!r}.")
    if math.isinf(value) and not allow_infinite:
        raise ValueError(f"{name} must be finite, not {value}.")
    return float(value)


def positive(name: str, value: Any, *, allow_infinite: bool = False) -> float:
    """A number above zero."""
    checked = number(name, value, allow_infinite=allow_infinite)
    if checked <= 0:
        raise ValueError(f"{name} must be positive, not {checked:g}.")
    return checked


def fraction(name: str, value: Any) -> float:
    """A number strictly between 0 and 1, such as an interval's level."""
    checked = number(name, value)
    if not 0 < checked < 1:
        hint = f" For {checked:g}%, pass {checked / 100:g}." if 1 < checked < 100 else ""
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {checked:g}.{hint}")
    return checked


def switch(name: str, value: Any) -> bool:
    """True or False, and not merely something that Python would take for one."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def option(name: str, value: Any, options: Sequence[str]) -> str:
    """One of a few words."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")
    return value


def fits_in_memory(request: str, values: int) -> None:
    """Refuse a result too large to hold, before any work is done."""
    if values <= _ALWAYS_FITS:
        return
    limit = min(MAX_STORED_VALUES, _memory_capacity() // 8)
    if values > limit:
        where = " in this computer's memory" if limit < MAX_STORED_VALUES else ""
        raise ValueError(
            f"{request} would store {values:,} numbers ({(8 * values + 5 * 10**8) // 10**9:,} GB); "
            f"the limit is {limit:,}{where}. Ask for fewer."
        )


def listing(items: Iterable[object], *, most: int = 5) -> str:
    """``a, b and c``, cut short when there are many."""
    words = [str(item) for item in items]
    if not words:
        return "none"
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"


def rows(mask: Bools, source: Any = None) -> str:
    """Name the rows where ``mask`` holds, by the index of ``source`` if it has one."""
    where = np.flatnonzero(mask)
    labels = source.index[where] if isinstance(source, pd.Series | pd.DataFrame) else where
    return f"row{'s' if len(where) > 1 else ''} {listing(labels)}"


def same_rows(**named: Any) -> None:
    """Arguments that describe the same units have one length and, if pandas, one index."""
    (first, reference), *others = named.items()
    for name, values in others:
        if len(values) != len(reference):
            raise ValueError(
                f"{first} has {len(reference):,} rows but {name} has {len(values):,}. "
                "They must describe the same rows."
            )
    indexed = [(n, v.index) for n, v in named.items() if isinstance(v, pd.Series | pd.DataFrame)]
    for name, index in indexed[1:]:
        if not index.equals(indexed[0][1]):
            raise ValueError(
                f"{indexed[0][0]} and {name} have different indexes, so their rows may not match. "
                "Take both from one table, or pass .to_numpy() to pair them by position."
            )


def floats(name: str, values: Any) -> Floats:
    """A fresh, writable, C-ordered float64 array: the one layout that kernels are compiled for."""
    if hasattr(type(values), "toarray"):  # a sparse matrix
        fits_in_memory(name, math.prod(values.shape))
        values = values.toarray()
    values = as_pandas(name, values)
    if isinstance(values, pd.DataFrame):
        columns = [floats(f"{name} column {label!r}", column) for label, column in values.items()]
        return np.column_stack(columns) if columns else np.empty(values.shape)
    if values is None:
        raise ValueError(f"{name} must hold numbers, not None.")
    if isinstance(values, range):
        fits_in_memory(name, len(values))
    try:
        raw = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths.") from None
    fits_in_memory(name, raw.size)  # a view can be far larger than its copy could be
    if raw.dtype.kind in "cmM":
        raise ValueError(f"{name} holds {_NOT_NUMBERS[raw.dtype.kind]}.")
    if raw.dtype.kind == "O":
        raw = np.where(pd.isna(raw), np.nan, raw)
    try:
        array = np.array(raw, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        advice = nondetects.advice(str(getattr(values, "name", None) or name), raw.flat) or ""
        raise ValueError(
            f"{name} must hold numbers, but {_first_word(raw, values)}. {advice}".strip()
        ) from None
    if isinstance(values, np.ma.MaskedArray):
        array[np.ma.getmaskarray(values)] = np.nan
    return array


def _first_word(raw: np.ndarray, source: Any) -> str:
    for position, item in np.ndenumerate(raw):
        try:
            float(item)
        except (TypeError, ValueError, OverflowError):
            shown = repr(item.item() if isinstance(item, np.generic) else item)[:60]
            if not position:
                return f"it is {shown}"
            return f"{rows(np.arange(len(raw)) == position[0], source)} has {shown}"
    return f"its type is {raw.dtype}"


def vector(name: str, values: Any, *, allow_infinite: bool = False) -> Floats:
    """A non-empty 1-D array with no missing value. A one-column table counts."""
    array = floats(name, values)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array.reshape(-1)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but its shape is {array.shape}.")
    if array.size == 0:
        raise ValueError(f"{name} is empty.")
    complete(name, array, values, allow_infinite=allow_infinite)
    return array


def matrix(name: str, values: Any, *, square: bool = False) -> Floats:
    """A non-empty 2-D array of finite numbers."""
    array = floats(name, values := as_pandas(name, values))
    if array.size == 0:
        raise ValueError(f"{name} is empty.")
    if array.ndim != 2 or (square and array.shape[0] != array.shape[1]):
        kind = "a square matrix" if square else "two-dimensional"
        raise ValueError(f"{name} must be {kind}, but its shape is {array.shape}.")
    if not np.isfinite(array).all():
        labels = values.columns if isinstance(values, pd.DataFrame) else range(array.shape[1])
        for label, column in zip(labels, array.T, strict=True):
            complete(f"{name} column {label!r}", column, values)
    return array


def binary(name: str, values: Floats, source: Any = None) -> None:
    """Refuse anything but 0 and 1 in one column, naming the rows."""
    if (other := (values != 0) & (values != 1)).any():
        raise ValueError(
            f"{name} must be binary, 0 or 1, but is not in {rows(other, source)} "
            f"(the first is {values[other][0]:g}). Recode it."
        )


def complete(
    name: str, column: Floats, source: Any = None, *, allow_infinite: bool = False
) -> None:
    """Refuse missing and infinite values in one column, naming the rows."""
    if np.isfinite(column).all():
        return
    if (missing := np.isnan(column)).any():
        raise ValueError(
            f"{name} is missing (NaN) in {rows(missing, source)}. "
            "Fill in or remove what is missing; nothing is dropped for you."
        )
    if not allow_infinite:
        raise ValueError(
            f"{name} is infinite in {rows(np.isinf(column), source)}. "
            "Look for a logarithm of zero or a division by zero."
        )


@cache
def _memory_capacity() -> int:
    """In bytes, swap included. What is free just now would make a refusal a matter of luck."""
    import psutil  # only a large request needs it

    limits = [psutil.virtual_memory().total]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no such file, or the word "max"
            limits.append(int(Path(path).read_text(encoding="ascii")))
    with warnings.catch_warnings(action="ignore"):  # about statistics that a sandbox hides
        return min(limits) + psutil.swap_memory().total


def as_pandas(name: str, values: Any) -> Any:
    """A polars or Arrow table or column as its pandas equal. Anything else is returned as it is."""
    if (library := type(values).__module__.partition(".")[0]) in _OWN_LIBRARIES:
        return values
    import narwhals.stable.v2 as nw

    found = nw.from_native(values, allow_series=True, pass_through=True)
    if isinstance(found, nw.LazyFrame):
        raise ValueError(f"{name} is a lazy table. Compute it first, as with .collect().")
    if isinstance(found, nw.DataFrame):
        columns = {column.name: _column(column) for column in found.iter_columns()}
        return pd.DataFrame(columns, index=range(len(found)))
    if isinstance(found, nw.Series):
        return _column(found)
    return values.to_pandas() if library == "pyarrow" and hasattr(values, "to_pandas") else values


def _column(column: Any) -> pd.Series:
    """narwhals' own ``to_pandas`` needs pyarrow, which a polars user may not have."""
    import narwhals.stable.v2 as nw

    if column.dtype == nw.Enum:
        values = pd.Categorical(column.to_list(), categories=column.dtype.categories)
    elif column.dtype == nw.Categorical:
        values = pd.Categorical(column.to_list())
    else:
        values = np.asarray(column.to_numpy())
    return pd.Series(values, name=column.name or None)
