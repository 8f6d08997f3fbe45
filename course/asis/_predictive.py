"""New bins for a fitted Poisson AR(1) model, and counts to fill them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from course.asis._series import Model, exposures
from course.core import checks, coding, design
from course.core.types import Floats

_NORMAL_ABOVE = 1e12  # NumPy's Poisson draws lose accuracy, and then fail, as the mean grows


@dataclass(frozen=True, eq=False)
class Bins:
    """The fitted bins, and what is needed to code others in the same way.

    Attributes:
        origins: For each column of dates, the one that became day 0.
    """

    data: design.Design
    origins: Mapping[str, pd.Timestamp]
    default_trend: bool
    exposure: Floats
    exposure_column: str | None

    @classmethod
    def of(cls, model: Model, X: Any, exposure: Any) -> Self:
        """``X`` and ``exposure`` are as the user gave them."""
        table = coding.labelled_table("X", _as_series_if_dates(X))
        origins = {
            str(name): column.min()
            for name, column in ({} if table is None else table).items()
            if name in model.data.coding.variables and _holds_dates(column)
        }
        column = exposure if isinstance(exposure, str) else None
        return cls(model.data, origins, X is None, model.exposure, column)

    def at(self, X: Any, exposure: Any) -> tuple[Floats, Floats]:
        """The design matrix and the log exposures of new bins or, for None, of the fitted ones."""
        if X is None and exposure is None:
            return self.data.X, np.log(self.exposure)
        if X is None:
            rows, source, table = self.data.X, self.data.source, pd.DataFrame()
        else:
            table = self.data.coding.new_rows(_as_series_if_dates(X), "X")
            rows, source = self._coded(table), design.source_of(X, table)
        if exposure is None:
            exposure = self._usual_exposure(table)
        if isinstance(exposure, str):
            if exposure not in table:
                raise ValueError(
                    f"exposure={exposure!r} names no column of X. Pass an X that has it, or pass "
                    "the exposures as numbers."
                )
            exposure = table[exposure].array
        exposure = coding.by_position("exposure", exposure)
        values = exposures(exposure, len(rows))
        if np.ndim(exposure):
            checks.same_rows(X=source, exposure=exposure)
        return rows, np.log(values)

    def _coded(self, table: pd.DataFrame) -> Floats:
        if self.default_trend and "trend" not in table:
            raise ValueError(
                "X lacks 'trend', the default covariate that the fit used. For bin t, give that "
                f"column the value t / {len(self.exposure)}."
            )
        days = {
            name: _days_since(origin, table[name], f"X column {name!r}")
            for name, origin in self.origins.items()
            if name in table
        }
        return self.data.coding.matrix(table.assign(**days), "X")

    def _usual_exposure(self, table: pd.DataFrame) -> str | float:
        if self.exposure_column is not None and self.exposure_column in table:
            return self.exposure_column
        if np.ptp(self.exposure) > 1e-9 * self.exposure[0]:  # differences of times are not exact
            raise ValueError(
                "The fitted bins differ in exposure, so that of new bins is unknown. "
                "Pass exposure: one number, one per bin, or the name of a column of X."
            )
        return float(self.exposure[0])


def _holds_dates(values: Any) -> bool:
    return getattr(getattr(values, "dtype", None), "kind", "") == "M"


def _as_series_if_dates(X: Any) -> Any:
    bare = _holds_dates(X) and X.ndim == 1 and not isinstance(X, pd.Series)
    return pd.Series(X).rename(None) if bare else X


def _days_since(origin: pd.Timestamp, dates: pd.Series, name: str) -> pd.Series:
    if not _holds_dates(dates):
        raise ValueError(f"{name} held dates in the fit. Convert it with pandas.to_datetime.")
    if (dates.dt.tz is None) != (origin.tz is None):
        raise ValueError(
            f"{name} had {'no' if origin.tz is None else 'a'} time zone in the fit. "
            "Make the new dates agree, with .dt.tz_localize."
        )
    return (dates - origin) / pd.Timedelta(days=1)


def draw_counts(
    log_baseline: Floats, rho: Floats, delta: Floats, rng: np.random.Generator
) -> Floats:
    """One series for each row of ``log_baseline``, with that row's ρ and δ."""
    xi = delta[:, None] * rng.standard_normal(log_baseline.shape)
    xi[:, 0] /= np.sqrt(1 - rho**2)
    # Each pass doubles the number of past shocks in every value, so no loop runs over the bins.
    lag, weight = 1, rho[:, None]
    with np.errstate(over="ignore", under="ignore"):
        while lag < xi.shape[1] and weight.any():
            xi[:, lag:] += weight * xi[:, :-lag]
            lag, weight = 2 * lag, weight**2
        mean = np.exp(log_baseline + xi)
    if np.isinf(mean).any():
        raise ValueError(
            "A simulated count overflows. Check the units of X and exposure; if they are right, "
            "the posterior is too wide to simulate from, and the fit needs more positive bins."
        )
    counts = rng.poisson(np.minimum(mean, _NORMAL_ABOVE)).astype(np.float64)
    large = mean > _NORMAL_ABOVE
    counts[large] = np.rint(rng.normal(mean[large], np.sqrt(mean[large])))
    return counts
