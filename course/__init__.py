"""Computational statistics: the library behind the course.

Import a topic, as in ``from course import markov, mcmc, regression``. The public names are those
in the ``__all__`` of this module and of each topic; everything else may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from course.core.diagnostics import MixingWarning
    from course.core.posterior import Posterior
    from course.core.study import Study, study

__all__ = ["MixingWarning", "Posterior", "Study", "study"]

# Imported on first use, so that a Jupyter server can load our extension without pandas and SciPy.
_HOMES = {
    "MixingWarning": "diagnostics",
    "Posterior": "posterior",
    "Study": "study",
    "study": "study",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'course' has no attribute {name!r}")
    return getattr(importlib.import_module(f"course.core.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
