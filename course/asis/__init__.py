"""Ancillarity–sufficiency interweaving (ASIS), from a toy model to a time series of counts."""

from course.asis._intensity import IntensityPosterior
from course.asis._interweave import interweave
from course.asis._poisson import poisson_ar1
from course.asis._probit import probit
from course.asis._series import simulate_poisson_ar1
from course.asis._theorems import (
    Bound,
    gaussian_rate,
    lemma_1,
    maximal_correlation,
    theorem_1,
    theorem_1_prime,
    theorem_2,
    theorem_3,
)
from course.asis._toy import toy, toy_covariance, toy_rate

__all__ = [
    "Bound",
    "IntensityPosterior",
    "gaussian_rate",
    "interweave",
    "lemma_1",
    "maximal_correlation",
    "poisson_ar1",
    "probit",
    "simulate_poisson_ar1",
    "theorem_1",
    "theorem_1_prime",
    "theorem_2",
    "theorem_3",
    "toy",
    "toy_covariance",
    "toy_rate",
]


def _precompile() -> None:
    toy(draws=1, warmup=0, chains=1, seed=0)
    probit([0, 1, 0], None, draws=1, warmup=0, chains=1, seed=0)
    poisson_ar1([3, 1, 4, 1, 5, 9], draws=1, warmup=120, chains=1, seed=0)
