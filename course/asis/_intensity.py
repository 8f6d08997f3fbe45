"""The result of `poisson_ar1`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from course.asis._predictive import Bins, draw_counts
from course.core import checks, design, intervals, streams
from course.core.posterior import Posterior
from course.core.progress import Progress
from course.core.results import axes_or_new
from course.core.types import Floats, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BLOCK = 2000  # bins at a time, so that a band needs no copy of all the curves
_BLOCK_VALUES = 500_000  # keeps a simulation's temporaries small, and a stop quick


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
    _bins: Bins

    def curves(self) -> Floats:
        """Whole draws of the intensity, evenly spaced along the chains.

        Returns:
            An array (curves, bins). About 1,000 are kept, falling to 100 for the longest series.
        """
        return np.exp(self._curves.log_ratios, dtype=np.float64) * self._curves.reference

    def band(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """An equal-tailed interval for the intensity in each bin, from the kept `curves`.

        Args:
            level: The probability inside each interval. It holds bin by bin, not for all at once.

        Returns:
            The lower and the upper ends.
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
        """
        rows, log_exposure = self._bins.at(X, exposure)
        rng = streams.generator(seed)
        chain, step = self._choose(draws, rng, width=len(rows))
        simulated = np.empty((len(chain), len(rows)))
        length = max(1, _BLOCK_VALUES // max(rows.shape))
        with Progress("Predictive data", len(simulated), unit="draw") as progress:
            for first in range(0, len(simulated), length):
                block = slice(first, first + length)
                beta, rho, delta = (self[name][chain[block], step[block]] for name in self)
                log_baseline = design.predictor(rows, beta.T).T + log_exposure
                simulated[block] = draw_counts(log_baseline, rho, delta, rng)
                progress.show(first + len(rho))
        return simulated

    def plot_intensity(
        self, ax: "Axes | None" = None, *, time: object = None, level: float = 0.95
    ) -> "Axes":
        """Draw the observed rates, the posterior mean intensity and its band.

        Args:
            ax: The axes to draw on; by default new ones.
            time: Each bin's place on the horizontal axis, as a number; by default 1, 2, ….
            level: As for `band`.

        Returns:
            The axes.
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
