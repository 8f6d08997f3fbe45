"""One call of a learner's function, kept so that it can be quoted and made again."""

import copy
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_MAX_LITERAL = 220  # characters
_MUTABLE = (np.ndarray, list, dict, pd.Series, pd.DataFrame)


class _Stream(NamedTuple):
    """A generator as it was before the call."""

    kind: Any
    state: Any

    def generator(self) -> np.random.Generator:
        bits = self.kind()
        bits.state = self.state
        return np.random.Generator(bits)


class Call:
    """The arguments of a call. ``given`` holds the copies that the function may spoil."""

    def __init__(self, arguments: tuple[Any, ...]) -> None:
        self.given = [_copied(argument) for argument in arguments]
        self._kept = [
            _Stream(type(a.bit_generator), a.bit_generator.state)
            if isinstance(a, np.random.Generator)
            else _copied(a)
            for a in arguments
        ]
        self.is_random = any(isinstance(kept, _Stream) for kept in self._kept)

    def again(self) -> tuple[Any, ...]:
        """Fresh arguments, exactly as they were."""
        return tuple(a.generator() if isinstance(a, _Stream) else _copied(a) for a in self._kept)

    def changed(self) -> int | None:
        """The position of an argument that the function altered."""
        pairs = enumerate(zip(self.given, self._kept, strict=True))
        return next((i for i, (a, b) in pairs if isinstance(a, _MUTABLE) and not same(a, b)), None)

    def literal(self) -> str | None:
        """The arguments as exact Python, if that is short."""
        parts = [_literal(argument) for argument in self._kept]
        text = ", ".join(part or "" for part in parts)
        return text if all(parts) and len(text) <= _MAX_LITERAL else None


def same(first: Any, second: Any) -> bool:
    """Whether two arguments or results are equal, in all their parts."""
    if isinstance(first, dict) and isinstance(second, dict):
        return same(list(first.items()), list(second.items()))
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(same, first, second))
    if not isinstance(first, (*_MUTABLE, np.generic, int, float, str)):
        return True  # a function or another object, which has no value to compare
    a, b = np.asarray(first), np.asarray(second)
    return np.array_equal(a, b) or (a.shape == b.shape and bool(np.all((a == b) | pd.isna(a))))


def _copied(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.copy(order="K")
    return copy.deepcopy(value) if isinstance(value, _MUTABLE) else value


def _literal(value: Any) -> str | None:
    if isinstance(value, np.ndarray):
        plain = value.dtype in (np.float64, np.int64, np.bool_) and 0 < value.size <= 64
        inner = _literal(value.tolist()) if plain else None
        return inner and f"np.array({inner})"
    if isinstance(value, np.generic):
        value = value.item()
    if type(value) in (list, tuple):
        parts = [_literal(item) for item in value[:65]]
        inner = ", ".join(part or "" for part in parts)
        text = f"[{inner}]" if isinstance(value, list) else f"({inner}{',' * (len(value) == 1)})"
        return text if all(parts) and len(value) <= 64 else None
    if isinstance(value, float) and not np.isfinite(value):
        return repr(value).replace("inf", "np.inf").replace("nan", "np.nan")
    return repr(value) if isinstance(value, int | float | str | None) else None
