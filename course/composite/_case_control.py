"""Stratified case-control studies, by comparing every case with every control of its stratum."""

from typing import Any

import numpy as np
from scipy.special import expit

from course.composite import _inputs
from course.composite._fit import Fit, fitted
from course.composite._logistic import Logistic
from course.core import design
from course.core.jit import kernel
from course.core.types import Floats, Ints

MAX_PAIRS = 10**10


def case_control(case: Any, X: Any, strata: Any) -> Fit:
    """Fit log odds ratios to stratified case-control data: the extended Mantel-Haenszel method.

    Each case-control pair within a stratum is a component, with weight one over the stratum's
    size. One binary covariate gives the logarithm of the Mantel-Haenszel odds ratio.

    Args:
        case: 1 for a case and 0 for a control, one per subject; or a formula, as in ``"case ~ x"``.
        X: The covariates, or the formula's table. Each stratum's intercept cancels.
        strata: Each subject's stratum, as numbers or text, in any order; or, with a formula, the
            name of that column. A stratum that lacks cases or controls says nothing; the summary
            counts such strata.

    Returns:
        A :class:`Fit`, whose units are the strata.

    Reference:
        Liang, *Extended Mantel-Haenszel estimating procedure for multivariate logistic
        regression models*.

    Example:
        >>> from course import composite, data
        >>> infert = data.load("infert")
        >>> fit = composite.case_control("case ~ spontaneous + induced", infert, "stratum")
        >>> print(fit.coef.round(2), fit.se.round(2))
        [1.83 1.36] [0.41 0.4 ]
    """
    data = design.read(case, X, intercept=False, response="case", absorbed=True)
    outcome, covariates, names = data.y, data.X, data.names
    _inputs.binary("case", outcome, data.source)
    codes = _inputs.groups("strata", design.beside("strata", strata, case, X), case=data.source)
    sizes, cases = np.bincount(codes), np.bincount(codes, outcome).astype(np.int64)
    useful = (cases > 0) & (cases < sizes)
    if not useful.any():
        raise ValueError("No stratum has both a case and a control. Check the labels in strata.")
    if (pairs := int(cases @ (sizes - cases))) > MAX_PAIRS:
        raise ValueError(
            f"There are {pairs:,} case-control pairs; the limit is {MAX_PAIRS:,}. Divide the "
            "largest strata at random."
        )
    rows = np.argsort(2 * codes - outcome.astype(np.int64), kind="stable")
    rows = rows[useful[codes[rows]]]
    covariates = covariates.take(rows, axis=0)
    working, basis = _contrasts(covariates, sizes[useful], names)
    model = CaseControl(working, sizes[useful], cases[useful], names, basis)
    model.rows, model.outcome = rows, outcome
    if not useful.all():
        model.notes = (
            f"Of {len(sizes):,} strata, {np.sum(cases == 0):,} without a case and "
            f"{np.sum(cases == sizes):,} without a control say nothing about the coefficients and "
            f"are left out ({len(outcome) - len(rows):,} rows).",
        )
    if len(names) == 2 and all(((x == x.min()) | (x == x.max())).all() for x in covariates.T):
        model.forms = ("expected", "observed")
    return fitted(model)


@kernel
def _pairs(X: Floats, starts: Ints, cases: Ints, skip: int, z: Floats) -> None:
    """Fill the columns of z with case − control, stratum by stratum, but for the first `skip`."""
    for a in range(len(z)):
        i = k = 0
        case, done = divmod(skip, starts[1] - starts[0] - cases[0])
        while k < z.shape[1]:  # a turn pairs one case of stratum i with its controls
            x_case, control = X[starts[i] + case, a], starts[i] + cases[i] + done
            count = min(starts[i + 1] - control, z.shape[1] - k)
            for j in range(count):  # unsigned indices need no check for wraparound
                z[a, np.uint64(k + j)] = x_case - X[np.uint64(control + j), a]
            k, case, done = k + count, case + 1, 0
            if case == cases[i]:
                i, case = i + 1, 0


def _contrasts(X: Floats, sizes: Ints, names: tuple[str, ...]) -> tuple[Floats, Floats]:
    """Only differences within a stratum matter, so remove each stratum's level first."""
    magnitudes = _inputs.covariate_sizes(X, names)
    within = X - np.repeat(X[np.cumsum(sizes) - sizes], sizes, axis=0)
    for name, column, magnitude in zip(names, within.T, magnitudes, strict=True):
        if np.abs(column).max() <= 1e-14 * magnitude:
            raise ValueError(
                f"X column {name!r} is constant within every stratum that has a case and a "
                "control, so its effect cannot be told from the strata's own. Drop it."
            )
    return _inputs.orthonormal(within, names, magnitudes, among=" within strata")


class CaseControl(Logistic):
    """``X`` has a row for each subject, stratum by stratum, with the cases first."""

    title = "Case-control composite likelihood"
    unit = "strata"
    rows: Ints  # where each row of X stands in the user's data
    outcome: Floats  # in the user's order, the strata that are left out included

    def __init__(
        self, X: Floats, sizes: Ints, cases: Ints, names: tuple[str, ...], basis: Floats
    ) -> None:
        self.X, self.sizes, self.cases, self.names, self.basis = X, sizes, cases, names, basis
        self.units, self.weights = len(sizes), 1 / sizes
        self.starts, self.offsets = np.zeros((2, len(sizes) + 1), np.int64)
        self.starts[1:], self.offsets[1:] = sizes.cumsum(), (cases * (sizes - cases)).cumsum()
        self._tuned: tuple[Floats, Floats] | None = None

    def components(self, start: int, stop: int) -> Floats:
        z, i = np.empty((len(self.names), stop - start)), self.offsets.searchsorted(start + 1) - 1
        _pairs(self.X, self.starts[i:], self.cases[i:], start - self.offsets[i], z)
        return z

    def draw(self, theta: Floats, rng: np.random.Generator) -> Ints:
        tuned = self._tuned
        if tuned is None or not np.array_equal(tuned[0], theta):
            tuned = self._tuned = (theta, self._chances(theta))
        outcome = self.outcome.astype(np.int64)
        outcome[self.rows] = _draw_cases(tuned[1], self.starts, self.cases, rng)
        return outcome

    def _chances(self, theta: Floats) -> Floats:
        """Chances of being a case, under intercepts that give the right number on average."""
        score, starts = self.X @ theta, self.starts[:-1]
        low = -np.maximum.reduceat(score, starts) - 40
        high = -np.minimum.reduceat(score, starts) + 40
        for _ in range(60):
            middle = (low + high) / 2
            chances = expit(score + np.repeat(middle, self.sizes))
            too_many = np.add.reduceat(chances, starts) > self.cases
            low, high = np.where(too_many, low, middle), np.where(too_many, middle, high)
        return chances

    def with_outcome(self, outcome: Ints) -> "CaseControl":
        strata = np.repeat(np.arange(self.units), self.sizes)
        order = np.argsort(2 * strata - outcome[self.rows], kind="stable")
        X = self.X.take(order, axis=0)
        return CaseControl(X, self.sizes, self.cases, self.names, self.basis)

    def unit_of_row(self) -> Ints:
        units = np.full(len(self.outcome), -1)
        units[self.rows] = np.repeat(np.arange(self.units), self.sizes)
        return units

    def caution(self, form: str, df: int) -> str | None:
        two_binary = self.forms[0] == "expected"
        if two_binary and form == "observed":
            return (
                "With two binary covariates the observed form counts a degree of freedom too many "
                'and rejects too seldom at any sample size; form="expected" does not.'
            )
        if self.units >= (200 if two_binary else max(400, 100 * df)):
            return None
        return (
            f"With {self.units:,} strata the asymptotic p-values may be too small: with two "
            "covariates, a 5% test rejects a true model up to 11% of the time at 50 strata and "
            "7% at 200."
        )


@kernel
def _draw_cases(chances: Floats, starts: Ints, cases: Ints, rng: np.random.Generator) -> Ints:
    """Toss every subject's coin until the stratum has its number of cases, which is exact.

    That number is the likeliest, so a stratum of h subjects needs at most about √h tries.
    """
    outcome = np.empty(len(chances), np.int64)
    for i in range(len(cases)):
        for _ in range(1000 * (starts[i + 1] - starts[i])):
            count = 0
            for row in range(starts[i], starts[i + 1]):
                outcome[row] = rng.random() < chances[row]
                count += outcome[row]
            if count == cases[i]:
                break
        else:
            raise ValueError("The coefficients are too large to simulate from.")
    return outcome
