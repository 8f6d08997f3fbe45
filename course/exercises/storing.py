"""Arguments and results as plain data, which is both JSON and a Python literal.

Every dictionary in it is a tag, such as ``{"array": [1.0, 2.0]}``. Hand-outs hold this data, so a
tag never changes its meaning.
"""

import math
from typing import Any

import numpy as np
import pandas as pd

_USUAL_TYPES = ("float64", "int64", "bool")


def stored(value: Any) -> Any:
    """Raises ValueError for what is not data, such as a function."""
    if isinstance(value, np.generic) and value.dtype.kind in "biufU":
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": repr(value)}
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, list):
        return [stored(item) for item in value]
    if isinstance(value, tuple):
        return {"tuple": stored(list(value))}
    if isinstance(value, dict):
        return {"dict": [[stored(key), stored(item)] for key, item in value.items()]}
    if isinstance(value, np.random.Generator):
        return {"generator": 1}  # a seed of ours: the author's state may have drawn hidden inputs
    if type(value) is np.ndarray and value.dtype.kind in "biufUO":
        tag = {"array": stored(value.tolist())}
        evident = value.size and value.dtype.name in _USUAL_TYPES
        return tag if evident else tag | {"dtype": value.dtype.str, "shape": list(value.shape)}
    if isinstance(value, pd.Series) and not isinstance(value.dtype, pd.CategoricalDtype):
        index, name = stored(value.index.tolist()), stored(value.name)
        return {"series": stored(value.to_numpy()), "index": index, "name": name}
    if isinstance(value, pd.DataFrame):
        return {"table": [stored(column) for _, column in value.items()]}
    kind = f"{type(value).__name__} of {value.dtype}" if hasattr(value, "dtype") else None
    raise ValueError(f"a {kind or type(value).__name__} cannot be stored as data")


def restored(data: Any) -> Any:
    match data:
        case list():
            return [restored(item) for item in data]
        case {"float": text}:
            return float(text)
        case {"tuple": items}:
            return tuple(restored(items))
        case {"dict": pairs}:
            return dict(restored(pairs))
        case {"generator": seed}:
            return np.random.default_rng(seed)
        case {"array": items, "dtype": dtype, "shape": shape}:
            return np.array(restored(items), dtype=dtype).reshape(shape)
        case {"array": items}:
            return np.array(restored(items))
        case {"series": values, "index": index, "name": name}:
            return pd.Series(restored(values), index=restored(index), name=restored(name))
        case {"table": columns}:
            return pd.DataFrame({column.name: column for column in restored(columns)})
        case dict():
            raise ValueError(f"unknown data {list(data)}")
    return data
