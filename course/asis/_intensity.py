"""The result of `poisson_ar1`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from course.core import checks, intervals
from course.core.posterior import Posterior
from course.core.results import axes_or_new
from course.core.stopping import stoppable
from course.core.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BLOCK = 2000  # bins at a time, so that a band needs no copy of all the curves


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

    @property
    def _extent(self) -> int:
        return super()._extent + self._curves.log_ratios.size

    @stoppable
    def curves(self) -> Floats:
        """Whole draws of the intensity, evenly spaced along the chains.

        Returns:
            An array (curves, bins). About 1,000 are kept, falling to 100 for the longest series.
        """
        return np.exp(self._curves.log_ratios, dtype=np.float64) * self._curves.reference

    @stoppable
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
