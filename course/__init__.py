"""Computational statistics: the library behind the course.

Import a topic, as in ``from course import markov, mcmc, regression``. The public names are those
in the ``__all__`` of this module and of each topic; everything else may change.
"""

from course.core.diagnostics import MixingWarning
from course.core.posterior import Posterior
from course.core.study import Study, study

__all__ = ["MixingWarning", "Posterior", "Study", "study"]
