"""Series of counts: simulating one, and checking and scaling a user's for the sampler."""

from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import qr, solve_triangular

from course.core import checks, coding, design, labels, numerics, streams
from course.core.types import Floats, Seed

MAX_COUNT = 10**9
MAX_BINS = 1_000_000
MAX_COLUMNS = 200
MIN_EXPOSURE = 1e-250  # so that a count divided by it cannot overflow
_GAP = "For a bin that was not observed, keep its row: give a count of 0 and an exposure of 1e-12."


def simulate_poisson_ar1(
    bins: int,
    X: Any = None,
    *,
    beta: Any,
    rho: float,
    delta: float,
    exposure: Any = 1.0,
    intercept: bool = True,
    seed: Seed = None,
) -> pd.DataFrame:
    """Simulate y_t ~ Poisson(d_t exp(x_tᵀβ + ξ_t)), with a stationary ξ_t ~ N(ρξ_(t−1), δ²).

    `poisson_ar1` fits this model, from Zeger, "A Regression Model for Time Series of Counts".

    Args:
        bins: The length of the series, T.
        X: The covariates, one row per bin; by default the trend t/T. A column of dates becomes
            days since the earliest.
        beta: The coefficients, intercept first.
        rho: The autocorrelation of ξ, strictly between −1 and 1.
        delta: The standard deviation of its shocks; 0 leaves a plain Poisson regression.
        exposure: d_t, such as a bin's length in seconds: one number, or one per bin.
        intercept: Whether to put a column of ones first.
        seed: A whole number or a ``numpy.random.Generator``, to make the series repeatable.

    Returns:
        One row per bin: ``count``, ``exposure`` and the true ``intensity``.

    Example:
        >>> from course import asis
        >>> table = asis.simulate_poisson_ar1(5, beta=[2, 1], rho=0.5, delta=0.1, seed=1)
        >>> print(table["count"].tolist())
        [9, 12, 13, 12, 18]
    """
    bins = checks.count("bins", bins, maximum=MAX_BINS)
    predictors = _trend(bins) if X is None else _dates_as_days(X)
    columns, coded = design.design_matrix(predictors, intercept=intercept)
    names = coded.names
    if len(columns) != bins:
        raise ValueError(f"X has {len(columns):,} rows for {bins:,} bins. Give one row per bin.")
    beta, d = checks.vector("beta", labels.in_order("beta", beta, names)), exposures(exposure, bins)
    if isinstance(X, pd.Series | pd.DataFrame) and np.ndim(exposure):
        checks.same_rows(X=X, exposure=exposure)
    if len(beta) != len(names):
        raise ValueError(
            f"beta needs one value for each of {checks.listing(names)}, not {len(beta)}."
        )
    rho, delta = checks.number("rho", rho), checks.number("delta", delta)
    if abs(rho) >= 1:
        raise ValueError(f"rho must lie strictly between −1 and 1, not {rho:g}.")
    if delta < 0:
        raise ValueError(f"delta is a standard deviation, so it cannot be {delta:g}.")
    rng = streams.generator(seed)
    with np.errstate(all="ignore"):
        shocks = delta * rng.standard_normal(bins)
        shocks[0] /= np.sqrt(1 - rho**2)
        xi = np.fromiter(accumulate(shocks, lambda last, shock: rho * last + shock), float)
        intensity = np.exp(columns @ beta + xi)
        too_large = ~(d * intensity <= MAX_COUNT)
    if too_large.any():
        raise ValueError(
            f"The mean count is above {MAX_COUNT:,} in {checks.rows(too_large)}. "
            "Lower beta, delta or exposure: the first two act on the log scale."
        )
    return pd.DataFrame(
        {"count": rng.poisson(d * intensity), "exposure": d, "intensity": intensity}
    )


@dataclass(frozen=True)
class Series:
    """y ~ Poisson(exp(offset + Uβ + ξ)), where X = UR and U has orthonormal columns.

    The offset holds the log exposure and a least-squares ``fit``, so that β and η = Uβ + ξ stay
    near zero whatever the units. ``guess`` is the η that each count suggests by itself.
    """

    data: design.Design
    exposure: Floats
    offset: Floats
    guess: Floats
    U: Floats
    R: Floats
    fit: Floats
    problems: tuple[str, ...]

    def coefficients(self, beta: Floats) -> Floats:
        """Draws of the coefficients of X from draws, one per row, of those of U."""
        return (beta + self.fit) @ solve_triangular(self.R, np.eye(len(self.R))).T


def prepare(counts: Any, X: Any, exposure: Any, *, intercept: bool) -> Series:
    if X is None and not isinstance(counts, str):
        predictors = _trend(len(np.atleast_1d(checks.floats("counts", counts))))
    else:
        predictors = _dates_as_days(X)
    data = design.read(counts, predictors, intercept=intercept, response="counts", gap=_GAP)
    y = _counts(data)
    exposure = design.beside("exposure", exposure, counts, X)
    d = exposures(exposure, len(y))
    if d.min() < MIN_EXPOSURE:
        raise ValueError(f"exposure must be at least {MIN_EXPOSURE:g}, not {d.min():g}. Raise it.")
    if np.ndim(exposure):
        checks.same_rows(counts=data.source, exposure=exposure)
    _require_proper_posterior(data)
    U, R = qr(data.X, mode="economic")
    signs = np.sign(np.diag(R))  # each LAPACK build has its own, and a seed must not notice
    U, R = np.ascontiguousarray(U * signs), R * signs[:, None]
    log_rate = np.log(y + 0.5) - np.log(d)
    fit = U.T @ log_rate
    problems = _uneven_spacing(data, X)
    if (positive := np.count_nonzero(y)) < len(R) + 4:
        problems += (
            f"With only {positive} positive bins the posterior has no finite variance. "
            "Use its quantiles, and ignore the mean, sd and mcse.",
        )
    return Series(data, d, np.log(d) + U @ fit, log_rate - U @ fit, U, R, fit, problems)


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


def _trend(bins: int) -> dict[str, Floats]:
    return {"trend": np.arange(1, bins + 1) / bins}


def _dates_as_days(X: Any) -> Any:
    """X, with each column of dates as days since the earliest."""
    if (table := coding.labelled_table("X", X)) is None:
        return _days(X)
    if not any(dtype.kind == "M" for dtype in table.dtypes):
        return X
    table = table.apply(_days)
    has_index = not isinstance(design.source_of(X, table), range)
    return table if has_index else {name: column.array for name, column in table.items()}


def _days(column: Any) -> Any:
    if not holds_dates(column) or column.ndim != 1:
        return column
    dates = pd.Series(column)
    days = (dates - dates.min()) / pd.Timedelta(days=1)
    return days if isinstance(column, pd.Series) else days.to_numpy()


def holds_dates(values: Any) -> bool:
    return getattr(getattr(values, "dtype", None), "kind", "") == "M"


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
