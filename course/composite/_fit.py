"""A fitted composite likelihood: the sandwich of lesson 08, its intervals, and what a fit shows."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from course.composite import _inputs, _power, _specification
from course.composite._model import Model, entries_map, symmetric
from course.composite._specification import Tests
from course.core import checks, intervals, streams
from course.core.results import Report, Result, axes_or_new, plain_label
from course.core.types import Floats, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ALONE = 1 - 1e-6  # a leverage of one, to the accuracy of numerical derivatives
_MAX_NUMBERED = 15
_MAX_NAMED = 30


def fitted(model: Model) -> "Fit":
    """Maximise, and carry the sandwich from the working parameters back to the user's.

    The working ones, θ = basis·(coef − origin), go with covariates that are uncorrelated.
    """
    theta, n, basis = model.estimate(), model.units, model.basis
    u, squares, H, bends = model.information(theta)
    to_coef = np.linalg.inv(basis)
    bread = np.linalg.solve(H, to_coef.T)
    shifts = u @ bread  # H⁻¹u: n times the distance that each unit moves the estimate
    errors, df = np.transpose(list(map(_error_and_df, shifts.T, bends(bread).T)))
    scores = u @ basis
    return Fit(
        coef=model.origin + to_coef @ theta,
        names=model.names,
        units=n,
        H=basis.T @ H @ basis,
        J=scores.T @ scores / n,
        I=basis.T @ squares @ basis,
        _model=model,
        _theta=theta,
        _sandwich=shifts.T @ shifts / n**2,  # H⁻¹JH⁻¹/n
        _naive=to_coef @ bread / n,
        _corrected_se=errors / n,
        _df=df,
    )


def _error_and_df(shifts: Floats, bends: Floats) -> tuple[float, float]:
    """One parameter's error for an interval, and the degrees of freedom of its Student t.

    The fit moves towards each unit, which hides part of that unit's score from the sandwich; and
    a variance estimated from few units is itself uncertain. `bends` holds each unit's curvature
    along the parameter's column of H⁻¹.
    """
    leverage = np.maximum(bends, 0)  # one unit's log likelihood need not be concave
    leverage /= leverage.sum()
    if leverage.max() > _ALONE:
        return math.inf, 1.0
    left_out = shifts / (1 - leverage)
    # Satterthwaite's approximation for a weighted mean; n − 1 if the leverages are equal.
    terms = leverage**2 / (1 - leverage)
    df = 1 / (leverage @ leverage + 2 * terms[1:] @ np.cumsum(terms[:-1]))
    return math.sqrt(left_out @ left_out), float(df)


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

        Example:
            >>> from course import composite, data
            >>> infert = data.load("infert")
            >>> fit = composite.case_control("case ~ spontaneous + induced", infert, "stratum")
            >>> print(fit.summary().loc["induced"].round(2).tolist())
            [1.36, 0.4, 0.54, 2.18]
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

        Example:
            >>> from course import composite, data
            >>> fit = composite.ising(data.load("lsat6"))
            >>> print(fit.tests()["p_value"].round(2).to_dict())
            {'matrix': 0.55, 'ratio': 0.52, 'max': 0.93}
        """
        return _specification.three_tests(self._model, self._theta, form, bootstrap, seed)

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

        Example:
            >>> from course import composite, data
            >>> fit = composite.ising(data.load("lsat6"))
            >>> table = fit.discrepancy_test(lambda I, H: abs(I - H).max(), bootstrap=19, seed=1)
            >>> print(table["p_value"].round(2).tolist())
            [0.7]
        """
        return _specification.discrepancy_test(
            self._model, self._theta, discrepancy, bootstrap, seed
        )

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

        Example:
            >>> from course import composite, data
            >>> fit = composite.ising(data.load("lsat6"))
            >>> table = fit.local_power(lambda Y: 0.2 * Y[:, 0] * Y[:, 1] * Y[:, 2])
            >>> print(table["power"].round(2).to_dict())
            {'matrix': 0.44, 'ratio': 0.26, 'max': 0.47}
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

        Example:
            >>> from course import composite, data
            >>> fit = composite.ising(data.load("lsat6"))
            >>> print(fit.simulate(seed=1)[0].tolist())
            [1, 1, -1, 1, 1]
        """
        return self._model.draw(self._at(coef), streams.generator(seed))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Show each entry of I − H in standard errors. A dash marks one that cannot vary.

        Past 55 parameters the entries are shown relative to the diagonal of H.

        Args:
            ax: Where to draw; by default a new figure.

        Returns:
            The axes.

        Example:
            >>> from course import composite, data
            >>> fit = composite.ising(data.load("lsat6"))
            >>> print(fit.plot().get_xlabel())
            parameter
        """
        return _plot(self._model, self._theta, self.I, self.H, ax)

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


def _standardised_gaps(model: Model, theta: Floats) -> np.ma.MaskedArray:
    """Each entry of I − H over its standard error, masked where the entry cannot vary."""
    gap, p = _specification.gap_in(model, theta, model.forms[0]), len(theta)
    H = model.basis.T @ model.information(theta).H @ model.basis
    to_user = entries_map(model.basis / np.sqrt(np.diag(H)))
    V = symmetric(gap.share @ (gap.psi @ to_user) ** 2, p)
    errors = np.sqrt(np.maximum(V, _specification.NEGLIGIBLE) / model.units)
    return np.ma.array(symmetric(gap.T @ to_user, p) / errors, mask=V <= _specification.NEGLIGIBLE)


def _plot(model: Model, theta: Floats, squares: Floats, H: Floats, ax: "Axes | None") -> "Axes":
    p, ax = len(theta), axes_or_new(ax)
    if p <= _specification.MAX_PARAMETERS:
        gaps, label, limit = _standardised_gaps(model, theta), "I − H, in standard errors", 4.0
    else:
        gaps = np.ma.array((squares - H) / np.sqrt(np.outer(np.diag(H), np.diag(H))))
        label, limit = "I − H, relative to the diagonal of H", float(np.abs(gaps).max()) or 1.0
    gaps[np.triu_indices(p, 1)] = np.ma.masked
    edges = np.arange(p + 1) - 0.5
    cells = ax.pcolormesh(edges, edges, gaps, cmap="RdBu_r", vmin=-limit, vmax=limit)
    if p <= _MAX_NUMBERED:
        for row, column in np.transpose(np.tril_indices(p)).tolist():
            gap = gaps[row, column]
            fixed = gap is np.ma.masked
            ax.text(
                column,
                row,
                "–" if fixed else f"{round(gap, 1) + 0.0:.1f}".replace("-", "−"),
                color="white" if not fixed and abs(gap) > 2.5 else "black",
                size=10 if p <= 8 else 7,
                ha="center",
                va="center",
            )
    ax.figure.colorbar(cells, ax=ax, label=label)
    if p <= _MAX_NAMED:
        names = [plain_label(name) for name in model.names]
        ax.set_xticks(range(p), names, rotation=0 if p <= 4 else 90)
        ax.set_yticks(range(p), names)
    ax.set(xlabel="parameter", ylabel="parameter", ylim=(p - 0.5, -0.5))
    return ax
