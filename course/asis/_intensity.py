"""The result of `poisson_ar1`: the fitted intensity, and predictive series in old bins or new."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from course.asis._series import Series, exposures, holds_dates
from course.core import checks, coding, design, intervals, streams
from course.core.posterior import Posterior
from course.core.results import axes_or_new
from course.core.types import Floats, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BLOCK = 2000  # bins at a time, so that a band needs no copy of all the curves
_NORMAL_ABOVE = 1e12  # NumPy's Poisson draws lose accuracy, and then fail, as the mean grows


class Curves(NamedTuple):
    """Draws of the intensity as log ratios to a reference, which suits single precision."""

    log_ratios: NDArray[np.float32]
    reference: Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IntensityPosterior(Posterior):
    """A `Posterior` that also describes the intensity, exp(x_tᵀβ + ξ_t), in each bin.

    Attributes:
        observed: The counts divided by the exposures.
        intensity: The posterior mean of the intensity over all draws, in the same units.
    """

    observed: Floats
    intensity: Floats
    _curves: Curves
    _bins: "Bins"

    def curves(self) -> Floats:
        """Whole draws of the intensity, evenly spaced along the chains.

        Returns:
            An array (curves, bins). About 1,000 are kept, falling to 100 for the longest series.

        Example:
            >>> from course import asis
            >>> post = asis.poisson_ar1([12, 9, 15, 22, 18, 25, 31, 24], chains=1, seed=1)
            >>> print(post.curves().shape)
            (1000, 8)
        """
        return np.exp(self._curves.log_ratios, dtype=np.float64) * self._curves.reference

    def band(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """An equal-tailed interval for the intensity in each bin, from the kept `curves`.

        Args:
            level: The probability inside each interval. It holds bin by bin, not for all at once.

        Returns:
            The lower and the upper ends.

        Example:
            >>> from course import asis
            >>> post = asis.poisson_ar1([12, 9, 15, 22, 18, 25, 31, 24], chains=1, seed=1)
            >>> lower, upper = post.band(0.9)
            >>> print(round(lower[0]), round(upper[0]))
            8 16
        """
        tails = intervals.tails(level)
        log_ratios, reference = self._curves
        # Weibull's quantiles leave the right probability outside, on average, even from few draws.
        blocks = [
            np.quantile(log_ratios[:, t : t + _BLOCK], tails, axis=0, method="weibull")
            for t in range(0, len(reference), _BLOCK)
        ]
        lower, upper = np.exp(np.hstack(blocks), dtype=np.float64) * reference
        return lower, upper

    def simulate(
        self, X: Any = None, draws: int = 1000, seed: Seed = None, *, exposure: Any = None
    ) -> Floats:
        """Draw whole series of counts from the posterior predictive distribution.

        Each has a fresh, stationary ξ. The fitted ξ follows the counts whether or not the model
        is right, so only a fresh one can check the model. For the same reason this is no
        short-term forecast: it does not carry on from the last fitted bin.

        Args:
            X: Consecutive bins with the fit's raw columns, which are matched by name and coded as
                in the fit. Dates count from the fit's earliest. The default trend is the column
                ``trend``, t/T with the fit's T. By default the fitted bins.
            draws: The number of series. Each has one posterior draw of β, ρ and δ, taken evenly
                from all chains. It may exceed the number of draws kept.
            seed: A whole number or a ``numpy.random.Generator``, to make the draws repeatable.
            exposure: One number, one per bin, or the name of a column of X. By default the fit's;
                for new bins, the column that the fit named or else the value that all its bins had.

        Returns:
            An array (draws, bins) of whole numbers, as floats.

        Example:
            >>> from course import asis
            >>> post = asis.poisson_ar1([12, 9, 15, 22, 18, 25, 31, 24], chains=1, seed=1)
            >>> print(post.simulate(draws=200, seed=1).shape)
            (200, 8)
        """
        rows, log_exposure = self._bins.at(X, exposure)
        rng = streams.generator(seed)

        def respond(beta: Floats, rho: Floats, delta: Floats) -> Floats:
            return _draw_counts(design.predictor(rows, beta.T).T + log_exposure, rho, delta, rng)

        return self._simulate(rows, draws, rng, respond)

    def plot_intensity(
        self, ax: "Axes | None" = None, *, time: object = None, level: float = 0.95
    ) -> "Axes":
        """Draw the observed rates, the posterior mean intensity and its band.

        Args:
            ax: The axes to draw on; by default new ones.
            time: Each bin's place on the horizontal axis, as a number; by default 1, 2, ….
            level: The probability inside the band, bin by bin.

        Returns:
            The axes.

        Example:
            >>> from course import asis
            >>> post = asis.poisson_ar1([12, 9, 15, 22, 18, 25, 31, 24], chains=1, seed=1)
            >>> print(post.plot_intensity(level=0.9).get_ylabel())
            counts per unit of exposure
        """
        x = np.arange(1, len(self.observed) + 1) if time is None else checks.vector("time", time)
        checks.same_rows(counts=self.observed, time=x)
        lower, upper = self.band(level)
        ax = axes_or_new(ax)
        ax.plot(x, self.observed, ".", color="0.55", markersize=3, label="observed")
        label = f"{100 * level:g}% band"
        ax.fill_between(x, lower, upper, color="C0", alpha=0.3, linewidth=0, label=label, zorder=2)
        ax.plot(x, self.intensity, color="C0", linewidth=1.2, label="posterior mean")
        ax.set(xlabel="bin" if time is None else "time", ylabel="counts per unit of exposure")
        ax.legend(loc="upper right", ncols=3)
        return ax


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
    def of(cls, series: Series, X: Any, exposure: Any) -> Self:
        """``X`` and ``exposure`` are as the user gave them."""
        table = coding.labelled_table("X", _as_series_if_dates(X))
        origins = {
            str(name): column.min()
            for name, column in ({} if table is None else table).items()
            if name in series.data.coding.variables and holds_dates(column)
        }
        column = exposure if isinstance(exposure, str) else None
        return cls(series.data, origins, X is None, series.exposure, column)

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


def _as_series_if_dates(X: Any) -> Any:
    bare = holds_dates(X) and X.ndim == 1 and not isinstance(X, pd.Series)
    return pd.Series(X).rename(None) if bare else X


def _days_since(origin: pd.Timestamp, dates: pd.Series, name: str) -> pd.Series:
    if not holds_dates(dates):
        raise ValueError(f"{name} held dates in the fit. Convert it with pandas.to_datetime.")
    if (dates.dt.tz is None) != (origin.tz is None):
        raise ValueError(
            f"{name} had {'no' if origin.tz is None else 'a'} time zone in the fit. "
            "Make the new dates agree, with .dt.tz_localize."
        )
    return (dates - origin) / pd.Timedelta(days=1)


def _draw_counts(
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
