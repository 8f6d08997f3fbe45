"""Normal and Student t distributions restricted to a box: probabilities and exact draws."""

from course.truncated._tilting import probability, sample
from course.truncated.proposals import Probability

__all__ = ["Probability", "probability", "sample"]


def _precompile() -> None:
    for method in ("tilting", "crude"):
        probability(0.0, 1.0, 1.0, df=3, method=method, draws=2, seed=0, workers=1)
    sample(0.0, 1.0, 1.0, draws=1, seed=0, workers=1)
