"""What the Tobit samplers return, and how the two Markov chains collect their draws."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from course.core import design, running, streams
from course.core.posterior import Posterior
from course.core.results import Report
from course.core.types import Floats, Seed
from course.tobit._data import Data
from course.tobit._model import Model

State = TypeVar("State")

START_SPREAD = 2.0  # in posterior standard deviations, so that R-hat has something to detect
_TITLES = {
    "tilting": "Exact Tobit (tilting)",
    "radial": "Exact Tobit (radial)",
    "gibbs": "Tobit by Gibbs sampling",
    "hamiltonian": "Tobit by a Hamiltonian Markov chain",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TobitPosterior(Posterior):
    """A `Posterior` of ``beta`` and ``sigma`` that remembers its predictors and limits.

    Attributes:
        sampler: The one that ran: ``"tilting"``, ``"radial"``, ``"gibbs"`` or ``"hamiltonian"``.
    """

    sampler: str
    _data: Data

    def simulate(
        self,
        X: Any = None,
        draws: int = 1000,
        seed: Seed = None,
        *,
        lower: Any = None,
        upper: Any = None,
    ) -> Floats:
        """Draw whole data sets from the posterior predictive distribution.

        Args:
            X: Rows with the fit's raw columns, which are matched by name and coded as in the fit.
                By default the fitted rows.
            draws: The number of data sets. Each has one posterior draw of β and σ, taken evenly
                from all chains, and fresh errors. It may exceed the number of draws kept.
            seed: A whole number or a ``numpy.random.Generator``, to make the draws repeatable.
            lower, upper: The rows' limits. By default the fit's; infinite ones give latent values.

        Returns:
            An array (draws, rows), on the scale of the response as the formula wrote it. A
            censored value equals its limit.

        Example:
            >>> from course import data, tobit
            >>> post = tobit.exact("hours ~ educ + age", data.load("mroz"), draws=250, seed=1)
            >>> surveys = post.simulate(draws=100, seed=1)
            >>> print(surveys.shape, round((surveys == 0).mean(), 1))
            (100, 753) 0.4
        """
        rows, rng = self._data.other_rows(X, lower, upper), streams.generator(seed)

        def respond(beta: Floats, sigma: Floats) -> Floats:
            errors = rng.standard_normal((len(sigma), len(rows.X))) * sigma[:, None]
            return np.clip(design.predictor(rows.X, beta.T).T + errors, rows.lower, rows.upper)

        return self._simulate(rows.X, draws, rng, respond)

    def _report(self) -> Report:
        report = super()._report()
        return replace(report, notes=(self._data.censoring, *report.notes))


def assemble(
    out: Floats, model: Model, sampler: str, acceptance: float | None = None
) -> TobitPosterior:
    """``out`` has shape (chains, draws, p + 1), with σ last."""
    heavy = (
        "So few rows are uncensored that the posterior has no finite variance. "
        "Read the intervals, and ignore sd and mcse."
    )
    return TobitPosterior(
        {"beta": out[:, :, :-1], "sigma": out[:, :, -1]},
        labels={"beta": model.data.names},
        method=_TITLES[sampler],
        acceptance=acceptance,
        independent=sampler in ("tilting", "radial"),
        problems=(heavy,) if model.nu <= 2 else (),
        sampler=sampler,
        _data=model.data,
    )


def run_markov_chains(
    model: Model, start: Callable[..., State], steps: Callable[..., State], label: str, **sizes: Any
) -> tuple[Floats, list[State]]:
    """The draws, and each chain's last state. ``sizes`` are the user's, for `running.plan`.

    ``start(rng)`` gives a state, and ``steps(rng, state, first, last, warmup, out)`` the next one.
    """
    q = model.A.shape[1] + 1
    plan = running.plan(**sizes, width=q)
    states, out = [start(rng) for rng in plan.generators], np.empty((plan.chains, plan.draws, q))

    def advance(i: int, first: int, last: int) -> None:
        states[i] = steps(plan.generators[i], states[i], first, last, plan.warmup, out[i])

    chains = [partial(advance, i) for i in range(plan.chains)]
    running.run_chains(chains, plan.steps, workers=plan.workers, label=label)
    return out, states
