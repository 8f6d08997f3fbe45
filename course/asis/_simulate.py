"""Series drawn from the Poisson AR(1) model."""

from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from course.asis._series import MAX_BINS, MAX_COUNT, covariates, exposures
from course.core import checks, design, labels, streams
from course.core.types import Seed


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
    """Simulate the model that `poisson_ar1` fits (Zeger, "A Regression Model for Time Series of
    Counts"), starting ξ in its stationary distribution.

    Args:
        bins: The length of the series, T.
        X, exposure, intercept: As for `poisson_ar1`.
        beta: The coefficients, intercept first.
        rho: The autocorrelation of ξ, strictly between −1 and 1.
        delta: The standard deviation of its shocks; 0 leaves a plain Poisson regression.
        seed: A whole number or a ``numpy.random.Generator``, to make the series repeatable.

    Returns:
        One row per bin: ``count``, ``exposure`` and the true ``intensity``.
    """
    bins = checks.count("bins", bins, maximum=MAX_BINS)
    columns, coding = design.design_matrix(covariates(X, bins), intercept=intercept)
    names = coding.names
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
