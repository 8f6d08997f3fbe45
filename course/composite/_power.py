"""The power of the three tests against a small departure from the model."""

from typing import Any

import numpy as np
import pandas as pd

from course.composite import _specification
from course.composite._model import Model, Moments
from course.core import checks, streams
from course.core.progress import Progress
from course.core.types import Floats, Seed

_MAX_NONCENTRALITY = 1e6  # the power is one long before this, and SciPy gives NaN long after


def local_power(
    model: Model, theta: Floats, departure: Any, units: int, level: float, draws: int, seed: Seed
) -> pd.DataFrame:
    from scipy import stats  # slow to import

    if not callable(departure):
        raise ValueError(f"departure must be a function of the outcome, not {departure!r}.")
    units, level = checks.count("units", units), checks.fraction("level", level)
    draws, rng = checks.count("draws", draws), streams.generator(seed)
    _specification.require_testable(model)
    if (population := model.population(theta)) is not None:
        states, moments = population
        tilt = _tilt(departure, states, len(states))
        tilt -= moments.share @ tilt
    else:
        moments, tilt = _simulated(model, theta, departure, draws, rng)
    null = _specification.influences(moments, model.forms[0])
    h = tilt * null.share  # the departure moves the mean of each influence ψ to E(ψh)
    shifted = null._replace(T=h @ null.psi, excess=float(h @ null.phi))
    (matrix, ratio, largest), dfs, S = _specification.statistics(shifted, units, model.basis)
    power = [
        stats.ncx2.sf(stats.chi2.isf(level, df), df, min(shift, _MAX_NONCENTRALITY)) if df else 0.0
        for shift, df in [(matrix, dfs[0]), (ratio, dfs[1])]
    ]
    limit = stats.norm.isf(-np.expm1(np.log1p(-level) / max(len(S), 1)) / 2)
    power.append(1 - np.prod(stats.norm.cdf(limit - S) - stats.norm.cdf(-limit - S)))
    columns = {"noncentrality": [matrix, ratio, largest**2], "df": dfs, "power": power}
    return pd.DataFrame(columns, list(_specification.TESTS))


def _tilt(departure: Any, outcome: Any, rows: int) -> Floats:
    values = checks.vector("departure's result", departure(outcome))
    if len(values) != rows:
        raise ValueError(
            f"departure must return one number for each of the outcome's {rows:,} rows, not "
            f"{len(values):,}."
        )
    if np.abs(values).max() > 1e50:
        raise ValueError("departure's result is enormous; local power is for small departures.")
    return values


def _simulated(
    model: Model, theta: Floats, departure: Any, draws: int, rng: np.random.Generator
) -> tuple[Moments, Floats]:
    """Null moments and the centred departure, for many simulated copies of the data's units."""
    copies, p = max(2, -(-draws // model.units)), len(theta)
    checks.fits_in_memory(f"draws={draws:,}", 4 * copies * model.units * p * (p + 1))
    unit_of_row, parts, tilts = model.unit_of_row(), [], []
    with Progress("Simulating", copies, unit="data set") as progress:
        for done in range(copies):
            outcome = model.draw(theta, rng)
            parts.append(model.with_outcome(outcome).moments(theta))
            by_row = _tilt(departure, outcome, len(unit_of_row))
            tilts.append(np.bincount(unit_of_row + 1, by_row)[1:])
            progress.show(done + 1)
    u, A, B, dI, dH, shares = zip(*parts, strict=True)
    slopes, share = np.mean([dI, dH], axis=1), np.concatenate(shares) / copies
    moments = Moments(np.vstack(u), np.vstack(A), np.vstack(B), slopes[0], slopes[1], share)
    # A unit's covariates are fixed, so the departure is centred unit by unit.
    centred = (tilts - np.mean(tilts, axis=0)) * copies / (copies - 1)
    return moments, centred.ravel()
