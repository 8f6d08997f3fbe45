"""Small arguments that several of the hazard functions share."""

from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from course.core import checks
from course.core.checks import as_pandas


def plain_times(name: str, values: Any) -> Any:
    """Refuse durations and dates: a hazard is per unit of time, which is the user's to choose."""
    column = as_pandas(name, values)
    specimen = _specimen(column)
    if isinstance(specimen, timedelta | np.timedelta64):
        divisible = isinstance(values, timedelta | np.timedelta64) or (
            isinstance(values, np.ndarray | pd.Series | pd.Index) and values.dtype.kind == "m"
        )
        durations = name if divisible else f"pd.to_timedelta(np.ravel({name}))"
        raise ValueError(
            f"{name} holds durations, and a hazard needs a unit of time. For events per day, pass "
            f"{durations} / pd.Timedelta(days=1); for events per year, use days=365.25. Give all "
            "other times, and any bandwidth, as numbers in the same unit."
        )
    if isinstance(specimen, date | np.datetime64):
        raise ValueError(
            f"{name} holds dates. Subtract the date on which each subject's clock starts, and "
            f"choose a unit: for days, pass ({name} - start) / pd.Timedelta(days=1)."
        )
    return column


def _specimen(values: Any) -> Any:
    """One item, to show what kind they are."""
    if isinstance(values, pd.DataFrame | pd.Series):
        values = values.head(1).to_numpy()
    if isinstance(values, list | tuple):
        # Either end of a support may be the duration, as in (0, pd.Timedelta(days=90)).
        return values[-1] if values else None
    if hasattr(values, "__array__"):
        return next(iter(np.asarray(values).flat), None)
    return values


def read_interval(support: Any) -> tuple[float, float]:
    """A pair of finite numbers in increasing order."""
    ends = checks.floats("support", plain_times("support", support))
    if ends.shape != (2,) or not np.isfinite(ends).all() or ends[0] >= ends[1]:
        raise ValueError(f"support must be two finite times (L, R) with L < R, not {support!r}.")
    return float(ends[0]), float(ends[1])


def check_span(span: float) -> None:
    """Refuse a unit of time whose powers would overflow."""
    if not 1e-50 < span < 1e50:
        raise ValueError(f"The support is {span:g} long. Use another unit of time.")
