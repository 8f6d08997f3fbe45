"""Tobit regression: a normal linear model whose response is censored at known limits."""

from course.tobit._effects import (
    average_change,
    expected_response,
    marginal_effects,
    probability_uncensored,
)
from course.tobit._exact import censoring_probability, exact
from course.tobit._gibbs import gibbs
from course.tobit._hamiltonian import hamiltonian
from course.tobit._mle import MaximumLikelihood, mle
from course.tobit._posterior import TobitPosterior

__all__ = [
    "MaximumLikelihood",
    "TobitPosterior",
    "average_change",
    "censoring_probability",
    "exact",
    "expected_response",
    "gibbs",
    "hamiltonian",
    "marginal_effects",
    "mle",
    "probability_uncensored",
]


def _precompile() -> None:
    y = [0.0, 1.0, 2.0, 4.0, 5.0]
    for method in ("radial", "tilting"):
        exact(y, None, method=method, draws=1, chains=1, seed=0)
    for chain in (gibbs, hamiltonian):
        chain(y, None, draws=1, warmup=0, chains=1, seed=0)
    censoring_probability(y, None, draws=2, seed=0, workers=1)
