"""Tables and columns of other libraries, taken through narwhals."""

from typing import Any

import numpy as np
import pandas as pd

_OWN = ("builtins", "numpy", "pandas")


def as_pandas(name: str, values: Any) -> Any:
    """A polars or Arrow table or column as its pandas equal. Anything else is returned as it is."""
    if (library := type(values).__module__.partition(".")[0]) in _OWN:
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
