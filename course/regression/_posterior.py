"""A regression's posterior, and the data that it predicts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from course.core import design, streams
from course.core.posterior import Posterior
from course.core.progress import Progress
from course.core.types import Floats, Seed

_BLOCK_VALUES = 500_000  # keeps the temporaries small, and a stop quick


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RegressionPosterior(Posterior):
    """A `Posterior` of ``beta`` and ``sigma`` that remembers its predictors."""

    _data: design.Design

    def simulate(self, X: Any = None, draws: int = 1000, seed: Seed = None) -> Floats:
        """Draw whole data sets from the posterior predictive distribution.

        Args:
            X: Rows with the fit's raw columns, which are matched by name and coded as in the fit.
                By default the fitted rows.
            draws: The number of data sets. Each has one posterior draw of β and σ, taken evenly
                from all chains, and fresh errors. It may exceed the number of draws kept.
            seed: A whole number or a ``numpy.random.Generator``, to make the draws repeatable.

        Returns:
            An array (draws, rows), on the scale of the response as the formula wrote it.
        """
        rows, rng = self._data.rows_at(X), streams.generator(seed)
        chain, step = self._choose(draws, rng, width=len(rows))
        simulated = np.empty((len(chain), len(rows)))
        length = max(1, _BLOCK_VALUES // max(rows.shape))
        with Progress("Predictive data", len(simulated), unit="draw") as progress:
            for first in range(0, len(simulated), length):
                block = slice(first, first + length)
                chosen, values = (chain[block], step[block]), simulated[block]
                rng.standard_normal(out=values)
                values *= self["sigma"][chosen][:, None]
                values += design.predictor(rows, self["beta"][chosen].T).T
                progress.show(first + len(values))
        return simulated
