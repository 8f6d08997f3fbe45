"""From a user's counts to the well-scaled series that the kernels work on."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import qr, solve_triangular

from course.core import checks, coding, design, numerics
from course.core.checks import as_pandas
from course.core.types import Floats

MAX_COUNT = 10**9
MAX_BINS = 1_000_000
MAX_COLUMNS = 200
MIN_EXPOSURE = 1e-250  # so that a count divided by it cannot overflow
_GAP = "For a bin that was not observed, keep its row: give a count of 0 and an exposure of 1e-12."


class Series(NamedTuple):
    """y ~ Poisson(exp(offset + Uβ + ξ)), where U has orthonormal columns.

    The offset holds the log exposure and a least-squares fit, so that β and η = Uβ + ξ stay near
    zero whatever the units. ``guess`` is the η that each count suggests by itself.
    """

    y: Floats
    offset: Floats
    U: Floats
    guess: Floats


@dataclass(frozen=True)
class Model:
    """A series, and what is needed to return to the user's coordinates."""

    series: Series
    exposure: Floats
    data: design.Design
    R: Floats
    fit: Floats
    problems: tuple[str, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return self.data.names

    @property
    def positive_bins(self) -> int:
        return int(np.count_nonzero(self.series.y))

    def coefficients(self, beta: Floats) -> Floats:
        """Draws of the coefficients of X from draws, one per row, of those of U."""
        return (beta + self.fit) @ solve_triangular(self.R, np.eye(len(self.R))).T


def prepare(counts: Any, X: Any, exposure: Any, *, intercept: bool) -> Model:
    if isinstance(counts, str):
        predictors = X if X is None else covariates(X, 0)
    else:
        predictors = covariates(X, len(np.atleast_1d(checks.floats("counts", counts))))
    data = design.read(counts, predictors, intercept=intercept, response="counts", gap=_GAP)
    y, columns = _counts(data), data.X
    exposure = design.beside("exposure", exposure, counts, X)
    d = exposures(exposure, len(y))
    if d.min() < MIN_EXPOSURE:
        raise ValueError(f"exposure must be at least {MIN_EXPOSURE:g}, not {d.min():g}. Raise it.")
    if np.ndim(exposure):
        checks.same_rows(counts=data.source, exposure=exposure)
    _require_proper_posterior(data)
    U, R = qr(columns, mode="economic")  # NumPy's keeps the GIL, and so is deaf to a stop
    signs = np.sign(np.diag(R))  # each LAPACK build has its own, and a seed must not notice
    U, R = np.ascontiguousarray(U * signs), R * signs[:, None]
    log_rate = np.log(y + 0.5) - np.log(d)
    fit = U.T @ log_rate
    series = Series(y, np.log(d) + U @ fit, U, log_rate - U @ fit)
    return Model(series, d, data, R, fit, _uneven_spacing(data, X))


def _uneven_spacing(data: design.Design, X: Any) -> tuple[str, ...]:
    """A warning if the index or a column of dates shows that bins were left out."""
    clocks = {} if isinstance(data.source, range) else {"the index": data.source.index}
    if (table := coding.labelled_table("X", X)) is not None:
        clocks |= {repr(k): pd.Index(v) for k, v in table.items() if v.dtype.kind == "M"}
    for name, clock in clocks.items():
        dated = isinstance(clock, pd.DatetimeIndex | pd.TimedeltaIndex | pd.PeriodIndex)
        if not (dated or clock.dtype.kind == "i"):
            continue
        steps = np.diff(clock.asi8 if dated else clock.to_numpy()).astype(float)
        usual = np.median(steps)
        if usual != 0 and (dated or usual == 1) and (odd := abs(steps / usual - 1) > 0.5).any():
            return (
                f"The bins are taken to be equally spaced, but {name} jumps after "
                f"{checks.listing(clock[:-1][odd], most=3)}. Put the rows in order of time. {_GAP}",
            )
    return ()


def covariates(X: Any, bins: int) -> Any:
    """The trend t/T if there is no X. Dates become days since the earliest."""
    if X is None:
        return {"trend": np.arange(1, bins + 1) / bins}
    X = _without_an_index(X)
    if isinstance(X, dict):
        return {name: _days(coding.by_position("X", column)) for name, column in X.items()}
    if isinstance(X, pd.DataFrame):
        return X.apply(_days) if any(dtype.kind == "M" for dtype in X.dtypes) else X
    return _days(X)


def _without_an_index(X: Any) -> Any:
    """A polars or Arrow table as a dictionary of columns, which are paired by position."""
    if as_pandas("X", X) is X or (table := coding.labelled_table("X", X)) is None:
        return X
    return {name: column.array for name, column in table.items()} or pd.DataFrame(index=table.index)


def _days(column: Any) -> Any:
    if getattr(getattr(column, "dtype", None), "kind", "") != "M" or column.ndim != 1:
        return column
    dates = pd.Series(column)
    days = (dates - dates.min()) / pd.Timedelta(days=1)
    return days if isinstance(column, pd.Series) else days.to_numpy()


def exposures(exposure: Any, bins: int) -> Floats:
    """One positive exposure per bin."""
    if checks.floats("exposure", exposure).ndim == 0:
        return np.full(bins, checks.positive("exposure", exposure))
    d = checks.vector("exposure", exposure)
    if len(d) != bins:
        raise ValueError(
            f"exposure has {len(d):,} values for {bins:,} bins. Give one number, or one per bin."
        )
    if (d <= 0).any():
        raise ValueError(
            f"exposure must be positive, but is not in {checks.rows(d <= 0, exposure)}. " + _GAP
        )
    return d


def _counts(data: design.Design) -> Floats:
    y = data.y
    if len(y) > MAX_BINS:
        raise ValueError(f"counts has {len(y):,} bins; the limit is {MAX_BINS:,}. Merge bins.")
    for wrong, fault, advice in [
        (y < 0, "negative", "Pass raw counts, with no background subtracted."),
        (y != np.round(y), "not a whole number", "Pass counts, not rates, and set exposure."),
        (y > MAX_COUNT, f"above {MAX_COUNT:,}", "Use shorter bins, or model the logarithms."),
    ]:
        if wrong.any():
            raise ValueError(f"counts is {fault} in {checks.rows(wrong, data.source)}. {advice}")
    return y


def _require_proper_posterior(data: design.Design) -> None:
    y, X, names = data.y, data.X, data.names
    p, positive = len(names), np.count_nonzero(y)
    if p > MAX_COLUMNS:
        raise ValueError(f"X gives {p:,} coefficients; the limit is {MAX_COLUMNS}. Drop some.")
    if positive < p + 2:
        raise ValueError(
            f"counts has too few positive bins for a proper posterior: {positive}, where {p} "
            f"coefficient(s) need at least {p + 2}. Use a longer series or fewer covariates."
        )
    design.require_full_rank(numerics.triangular_factor(X), names)
    R = numerics.triangular_factor(X[y > 0])
    if numerics.first_dependence(R) and (level := data.coding.level_within(y == 0)):
        raise ValueError(
            f"Every bin with {level} has a count of zero, so the posterior is improper. "
            "Merge that group with another."
        )
    design.require_full_rank(R, names, among=" among the bins with a positive count")
