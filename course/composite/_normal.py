"""Exchangeable normal outcomes, by the product of the densities of all pairs."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from course.composite import _inputs
from course.composite._fit import Fit, fitted
from course.composite._model import Information, Model, Moments, averaged
from course.core import checks, streams
from course.core.checks import as_pandas
from course.core.jit import kernel
from course.core.types import Floats, Seed

Complexes = NDArray[np.complex128]

MAX_OUTCOMES = 2000
_COMPLEX_STEP = 1e-30


def pairwise_normal(Y: Any) -> Fit:
    """Fit a common mean, variance and correlation by the pairwise likelihood.

    Args:
        Y: One row per independent unit, and a column for each of its 2 to 2,000 outcomes.

    Returns:
        A :class:`Fit` of ``mu``, ``sigma2`` and ``rho``.

    Reference:
        Cox and Reid, *A note on pseudolikelihood constructed from marginal densities*.

    Example:
        >>> from course import composite
        >>> Y = composite.simulate_pairwise_normal(200, 5, correlation=0.5, seed=1)
        >>> print(composite.pairwise_normal(Y).coef.round(2))
        [-0.09  0.96  0.49]
    """
    values = checks.matrix("Y", as_pandas("Y", Y))
    if not 2 <= values.shape[1] <= MAX_OUTCOMES:
        raise ValueError(f"Y must have 2 to {MAX_OUTCOMES:,} columns, not {values.shape[1]:,}.")
    _inputs.moderate("Y", np.abs(values).max(), extreme=1e30)  # a variance is already a square
    if values.min() == values.max():
        raise ValueError("Y is constant, so it has no variance to estimate.")
    return fitted(PairwiseNormal(values, values.mean(), values.std()))


def simulate_pairwise_normal(
    units: int,
    outcomes: int,
    *,
    correlation: float,
    mean: float = 0.0,
    variance: float = 1.0,
    seed: Seed = None,
) -> Floats:
    """Simulate independent units whose normal outcomes all share one correlation.

    Args:
        units: How many rows.
        outcomes: How many columns.
        correlation: Of any two outcomes of a unit, from −1/(outcomes − 1) to 1.
        mean, variance: Of each outcome.
        seed: A whole number or a generator.

    Returns:
        An array with shape (units, outcomes).

    Reference:
        Cox and Reid, *A note on pseudolikelihood constructed from marginal densities*.

    Example:
        >>> from course import composite
        >>> print(composite.simulate_pairwise_normal(1, 3, correlation=0.9, seed=1).round(2))
        [[0.79 0.94 0.78]]
    """
    shape = checks.count("units", units), checks.count("outcomes", outcomes, minimum=2)
    checks.fits_in_memory(f"units={shape[0]:,} with outcomes={shape[1]:,}", math.prod(shape))
    mean, variance = checks.number("mean", mean), checks.positive("variance", variance)
    rho = checks.number("correlation", correlation)
    return _draw(*shape, mean, variance, rho, streams.generator(seed))


def _draw(
    n: int, m: int, mean: float, variance: float, rho: float, rng: np.random.Generator
) -> Floats:
    if not (-1 / (m - 1) - 1e-12 <= rho <= 1 and variance > 0):
        raise ValueError(
            f"With {m} outcomes the correlation must lie between {-1 / (m - 1):.4g} and 1, and the "
            f"variance be positive; they are {rho:g} and {variance:g}."
        )
    Y = rng.standard_normal((n, m))
    level = Y.mean(axis=1, keepdims=True)
    Y -= level  # in place, since Y may fill most of the memory
    Y *= math.sqrt(1 - rho)
    Y += math.sqrt(max(1 + (m - 1) * rho, 0)) * level
    Y *= math.sqrt(variance)
    Y += mean
    return Y


class PairwiseNormal(Model):
    """The working parameters describe ``(Y − centre) / scale``."""

    title = "Pairwise normal likelihood"
    unit = "units"
    names = ("mu", "sigma2", "rho")

    def __init__(self, Y: Floats, centre: float, scale: float) -> None:
        self.Y, self.centre, self.scale, self.units = (Y - centre) / scale, centre, scale, len(Y)
        self.origin, self.basis = np.array([centre, 0, 0]), np.diag([1 / scale, 1 / scale**2, 1])

    def estimate(self, *, refit: bool = False) -> Floats:
        m, mean = self.Y.shape[1], self.Y.mean()
        variance = self.Y.var()
        rho = (m * self.Y.mean(axis=1).var() / variance - 1) / (m - 1)
        if abs(rho) > 1 - 1e-7:
            raise ValueError(
                f"The columns of Y are collinear, with correlation {rho:.0f}, so a pair has no "
                "density. Look for a repeated column."
            )
        return np.array([mean, variance, rho])

    def _terms(self, theta: Floats | Complexes) -> Complexes:
        if abs(theta[2].real) >= 1:
            raise ValueError(
                f"With correlation {theta[2].real:g} a pair has no density. Choose one strictly "
                "between −1 and 1."
            )
        terms = np.zeros((self.units, 15), np.complex128)
        _sum_over_pairs(self.Y, theta.astype(np.complex128), terms)
        return terms

    def information(self, theta: Floats) -> Information:
        return averaged(*np.split(self._terms(theta).real, [3, 9], axis=1))

    def moments(self, theta: Floats) -> Moments:
        # f(θ + ih) = f(θ) + ih f′(θ) to rounding error, with no subtraction to lose digits.
        stepped = [self._terms(theta + 1j * _COMPLEX_STEP * axis) for axis in np.eye(3)]
        slopes = np.column_stack([terms.imag.mean(axis=0) for terms in stepped]) / _COMPLEX_STEP
        u, A, B = np.split(stepped[0].real.copy(), [3, 9], axis=1)
        return Moments(u, A, B, slopes[3:9], slopes[9:], np.full(self.units, 1 / self.units))

    def draw(self, theta: Floats, rng: np.random.Generator) -> Floats:
        mean, variance = self.centre + self.scale * theta[0], self.scale**2 * theta[1]
        return _draw(self.units, self.Y.shape[1], mean, variance, theta[2], rng)

    def with_outcome(self, outcome: Floats) -> "PairwiseNormal":
        return PairwiseNormal(outcome, self.centre, self.scale)

    def caution(self, form: str, df: int) -> str | None:
        if self.units >= 10_000:
            return None
        return (
            f"With {self.units:,} units the asymptotic p-values are too small: a 5% matrix test "
            "rejects a true model of this kind 22% of the time at 200 units and 12% at 1,000."
        )


@kernel
def _sum_over_pairs(Y: Floats, theta: Complexes, terms: Complexes) -> None:
    """Columns 0–2 of `terms` get each unit's score, 3–8 its A and 9–14 its B.

    A pair's scaled sum and difference are independent, with variances σ²(1 + ρ) and σ²(1 − ρ).
    """
    n, m = Y.shape
    mean, variance, rho = theta[0], theta[1], theta[2]
    up, down = 1 + rho, 1 - rho
    of_sum, of_gap = 1 / (variance * up), 1 / (variance * down)  # their precisions
    for i in range(n):
        for s in range(m):
            for t in range(s):
                total, gap = Y[i, s] + Y[i, t] - 2 * mean, Y[i, s] - Y[i, t]
                sum2, gap2 = total * total * of_sum * 0.5, gap * gap * of_gap * 0.5
                # The first derivative in each of the two variances, and minus the second.
                slope_sum, slope_gap = (sum2 - 1) * of_sum * 0.5, (gap2 - 1) * of_gap * 0.5
                bend_sum, bend_gap = (sum2 - 0.5) * of_sum * of_sum, (gap2 - 0.5) * of_gap * of_gap
                score = (
                    total * of_sum,
                    slope_sum * up + slope_gap * down,
                    variance * (slope_sum - slope_gap),
                )
                entry = 3
                for a in range(3):
                    terms[i, a] += score[a]
                    for b in range(a, 3):
                        terms[i, entry] += score[a] * score[b]
                        entry += 1
                terms[i, 9] += 2 * of_sum
                terms[i, 10] += score[0] * of_sum * up
                terms[i, 11] += score[0] * of_sum * variance
                terms[i, 12] += bend_sum * up * up + bend_gap * down * down
                terms[i, 13] += variance * (bend_sum * up - bend_gap * down) - slope_sum + slope_gap
                terms[i, 14] += variance * variance * (bend_sum + bend_gap)
