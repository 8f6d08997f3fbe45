"""A fitted composite likelihood."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from course.composite import _inputs, _plot, _power, _small_sample, _testing
from course.composite._model import Model
from course.composite._table import Tests
from course.core import checks, intervals, streams
from course.core.results import Report, Result
from course.core.types import Floats, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """A maximum composite likelihood estimate. The matrices are averages over the units.

    Attributes:
        coef: The estimate.
        names: The parameters' names.
        units: The number of independent units, n.
        H: The sensitivity: minus the second derivative of a unit's log likelihood.
        J: The variability: the mean outer product of a unit's score.
        I: The composite information: like J, but from one component at a time. It equals H,
            but for chance, when the components are right.
    """

    coef: Floats
    names: tuple[str, ...]
    units: int
    H: Floats
    J: Floats
    I: Floats  # noqa: E741
    _model: Model
    _theta: Floats
    _sandwich: Floats
    _naive: Floats
    _corrected_se: Floats
    _df: Floats

    @property
    def cov(self) -> Floats:
        """The sandwich covariance matrix of the estimate, H⁻¹JH⁻¹/n."""
        if self.units <= len(self.coef):
            raise ValueError(self._too_few())
        return self._sandwich

    @property
    def se(self) -> Floats:
        """The sandwich standard errors."""
        return np.sqrt(np.diag(self.cov))

    @property
    def naive_se(self) -> Floats:
        """The errors that H⁻¹/n would give, which are wrong unless J equals H."""
        return np.sqrt(np.diag(self._naive))

    def summary(self, *, level: float = 0.95) -> pd.DataFrame:
        """Tabulate the estimates with their sandwich errors and small-sample intervals.

        An interval is wider than ``se`` alone implies. It uses Student's t, with an error and
        degrees of freedom that allow for each unit's share of the information on that parameter.
        It approaches the normal interval as those shares become small.

        Args:
            level: The intervals' coverage.

        Returns:
            A row for each parameter: ``coef``, ``se`` and the ends, such as ``2.5%``, ``97.5%``.
        """
        margin = self._corrected_se * [intervals.reach(level, df) for df in self._df]
        columns = np.column_stack([self.coef, self.se, self.coef - margin, self.coef + margin])
        return pd.DataFrame(columns, list(self.names), ["coef", "se", *intervals.labels(level)])

    def tests(self, form: str = "auto", bootstrap: int = 0, seed: Seed = None) -> Tests:
        """Test whether the components are right, by comparing I with H in three ways.

        The matrix test looks at every entry of I − H, the ratio test at the trace of H⁻¹I, and
        the max test at the most discrepant diagonal entry.

        Args:
            form: How the variance of I − H is found. ``"observed"`` takes everything from the
                data; ``"expected"`` drops a term whose mean is zero in logistic models;
                ``"model_based"`` sums over the states of a fitted Ising model. ``"auto"`` is
                model-based for Ising, expected for a case-control fit of two binary covariates,
                and otherwise observed.
            bootstrap: How many data sets to simulate and refit; 0 for asymptotic p-values.
            seed: For the bootstrap.

        Returns:
            :class:`Tests`: rows ``matrix``, ``ratio`` and ``max``; columns ``statistic``, ``df``
            and ``p_value``.

        Raises:
            ValueError: If no test exists, because I equals H whatever the data.

        Reference:
            Huang, Ning, Reid and Chen, *On specification tests for composite likelihood inference*.
        """
        return _testing.three_tests(self._model, self._theta, form, bootstrap, seed)

    def discrepancy_test(
        self,
        discrepancy: Callable[[Floats, Floats], float],
        *,
        bootstrap: int = 999,
        seed: Seed = None,
    ) -> Tests:
        """Test with any measure of how far I is from H, calibrated by the bootstrap.

        Args:
            discrepancy: ``discrepancy(I, H)`` returns a number that is zero when they are equal
                and grows as they differ.
            bootstrap: How many data sets to simulate and refit.
            seed: A whole number or a generator.

        Returns:
            :class:`Tests` with one row, and columns ``statistic`` and ``p_value``.
        """
        return _testing.discrepancy_test(self._model, self._theta, discrepancy, bootstrap, seed)

    def local_power(
        self,
        departure: Callable[[Any], Any],
        *,
        units: int | None = None,
        level: float = 0.05,
        coef: Any = None,
        draws: int = 100_000,
        seed: Seed = None,
    ) -> pd.DataFrame:
        """Approximate the tests' power if the truth is the model times ``exp(departure(y))``.

        The approximation is for small departures and many units; the ratio test's needs most.

        Args:
            departure: Takes an outcome such as :meth:`simulate` returns, and gives a number for
                each row. For a term left out of a logistic model, ``lambda y: y * term``.
            units: The sample size; by default the fit's.
            level: The tests' level.
            coef: The model's parameters; by default the estimate. Labels are matched to ``names``.
            draws: How many units to simulate for the expectations. An Ising model's are exact.
            seed: A whole number or a generator.

        Returns:
            A row for each test, with its ``noncentrality`` (for max, the largest squared shift),
            ``df`` and ``power``.

        Reference:
            Copas and Eguchi, *Local model uncertainty and incomplete-data bias*.
        """
        units = self.units if units is None else units
        return _power.local_power(self._model, self._at(coef), departure, units, level, draws, seed)

    def simulate(self, *, coef: Any = None, seed: Seed = None) -> Any:
        """Draw a fresh outcome from the model, keeping the covariates and the design.

        Strata keep their number of cases. Clusters get a Gaussian copula whose correlation is
        matched to the residuals. Ising nodes are ±1 and, past 10 of them, come from 200 sweeps of
        a Gibbs sampler started at the data.

        Args:
            coef: The parameters; by default the estimate. Labels are matched to ``names``.
            seed: A whole number or a generator.

        Returns:
            An array shaped like the outcome that was fitted.
        """
        return self._model.draw(self._at(coef), streams.generator(seed))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Show each entry of I − H in standard errors. A dash marks one that cannot vary.

        Past 55 parameters the entries are shown relative to the diagonal of H.

        Args:
            ax: Where to draw; by default a new figure.

        Returns:
            The axes.
        """
        return _plot.plot(self._model, self._theta, self.I, self.H, ax)

    def _at(self, coef: Any) -> Floats:
        if coef is None:
            return self._theta
        given = _inputs.coefficients("coef", coef, self.names)
        return self._model.basis @ (given - self._model.origin)

    def _too_few(self) -> str:
        return (
            f"There are no standard errors: the sandwich needs more independent {self._model.unit} "
            f"({self.units}) than parameters ({len(self.coef)})."
        )

    def _report(self) -> Report:
        model = self._model
        title = f"{model.title}: {self.units:,} {model.unit}"
        if self.units <= len(self.coef):
            table = pd.DataFrame({"coef": self.coef}, self.names)
            return Report(title, table, (*model.notes, self._too_few()))
        return Report(title, self.summary(), (self._how_made(), *model.notes))

    def _how_made(self) -> str:
        unit = self._model.unit
        ends = (f"{df:,.{0 if df >= 10 else 1}f}" for df in (self._df.min(), self._df.max()))
        note = (
            "Sandwich standard errors. The 95% intervals are wider than ±1.96 se: they correct the "
            f"errors for the leverage of the {unit}, and use Student's t on "
            f"{' to '.join(dict.fromkeys(ends))} degrees of freedom."
        )
        if alone := [repr(self.names[j]) for j in np.flatnonzero(np.isinf(self._corrected_se))]:
            note += (
                f" One of the {unit} holds all the information on {checks.listing(alone)}, so the "
                "standard error cannot be trusted there and the interval has no ends."
            )
        return note


def fitted(model: Model) -> Fit:
    """Maximise, and carry the results from the working parameters back to the user's."""
    theta, n, basis = model.estimate(), model.units, model.basis
    u, squares, H, bends = model.information(theta)
    to_coef = np.linalg.inv(basis)
    bread = to_coef @ np.linalg.inv(H)
    shifts = bread @ u
    errors, df = np.transpose(list(map(_small_sample.error_and_df, shifts, bends(bread))))
    scores = basis.T @ u
    return Fit(
        coef=model.origin + to_coef @ theta,
        names=model.names,
        units=n,
        H=basis.T @ H @ basis,
        J=scores @ scores.T / n,
        I=basis.T @ squares @ basis,
        _model=model,
        _theta=theta,
        _sandwich=shifts @ shifts.T / n**2,
        _naive=bread @ to_coef.T / n,
        _corrected_se=errors / n,
        _df=df,
    )
