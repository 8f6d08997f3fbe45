"""Linear regression, y ~ N(Xβ, σ²I): least squares, and a Gibbs sampler for the posterior."""

from course.regression._conditionals import FullConditionals, full_conditionals
from course.regression._gibbs import RegressionPosterior, gibbs
from course.regression._least_squares import LeastSquares, ols

__all__ = [
    "FullConditionals",
    "LeastSquares",
    "RegressionPosterior",
    "full_conditionals",
    "gibbs",
    "ols",
]


def _precompile() -> None:
    gibbs([0.0, 1.0, 3.0], None, draws=1, warmup=0, chains=1, seed=0)
