"""What the Tobit samplers return."""

from dataclasses import dataclass, replace

from course.core.posterior import Posterior
from course.core.results import Report
from course.core.types import Floats
from course.tobit._data import Data
from course.tobit._model import Model

_TITLES = {
    "tilting": "Exact Tobit (tilting)",
    "radial": "Exact Tobit (radial)",
    "gibbs": "Tobit by Gibbs sampling",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TobitPosterior(Posterior):
    """A `Posterior` of ``beta`` and ``sigma`` that remembers its predictors and limits.

    Attributes:
        sampler: The sampler that ran: ``"tilting"``, ``"radial"`` or ``"gibbs"``.
    """

    sampler: str
    _data: Data

    def _report(self) -> Report:
        report = super()._report()
        return replace(report, notes=(self._data.censoring, *report.notes))


def assemble(
    out: Floats, data: Data, model: Model, sampler: str, acceptance: float | None = None
) -> TobitPosterior:
    """``out`` has shape (chains, draws, p + 1), with σ last."""
    heavy = (
        "So few rows are uncensored that the posterior has no finite variance. "
        "Read the intervals, and ignore sd and mcse."
    )
    return TobitPosterior(
        {"beta": out[:, :, :-1], "sigma": out[:, :, -1]},
        labels={"beta": data.names},
        method=_TITLES[sampler],
        acceptance=acceptance,
        independent=sampler != "gibbs",
        problems=(heavy,) if model.nu <= 2 else (),
        sampler=sampler,
        _data=data,
    )
