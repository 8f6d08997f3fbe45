"""Exact, independent draws from the Tobit posterior, and the probability that they overcome."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from course.core import checks, running
from course.core.types import Seed
from course.tobit import _data, _envelope, _mode, _model, _radial, _saddle, _tails, _tilting
from course.tobit._mode import Mode
from course.tobit._model import Model
from course.tobit._posterior import TobitPosterior, assemble
from course.truncated import estimate, rejection
from course.truncated.estimate import Probability

_ADVICE = (
    "This happens with many predictors and heavy censoring. Use tobit.hamiltonian, a Markov chain "
    "whose draws are approximate, and check its R-hat; or drop predictors."
)


def exact(
    y: Any,
    X: Any,
    *,
    lower: Any = 0.0,
    upper: Any = np.inf,
    prior_power: float = 2,
    method: str = "auto",
    intercept: bool = True,
    draws: int = 2500,
    chains: int = 4,
    shortcut: bool = True,
    min_acceptance: float = 1e-3,
    seed: Seed = None,
    workers: int | None = None,
) -> TobitPosterior:
    """Draw exactly and independently from the posterior of a censored regression.

    A latent response is N(Xβ, σ²I), and y is that response clipped to the limits. Both methods are
    acceptance-rejection, so there is no warm-up. Tilting is from Botev, "How to simulate rare
    events and why it is important".

    Args:
        y: The response, or a formula such as ``"y ~ x * g"``. A value beyond a limit, or at it
            but for rounding error, is censored at that limit.
        X: The predictors: a table, an array, or None for an intercept alone. A text or
            categorical column becomes dummies. With a formula, the table of its columns.
        lower, upper: The limits: a number, one for each row or, with a formula, a column's name.
            Infinite means none.
        prior_power: The prior is flat in β, with density σ^(−prior_power) in σ. Botev uses 2; the
            familiar p(σ²) ∝ 1/σ² is 1.
        method: ``"tilting"``, ``"radial"``, or ``"auto"`` for the one forecast to be faster.
        intercept: Whether to put a column of ones first.
        draws: The draws in each chain.
        chains: The number of independent streams, among which the threads are shared.
        shortcut: Whether to settle most proposals by bounds that are checked numerically but not
            proved. False is slower, and relies on proved inequalities alone.
        min_acceptance: Give up, with a ValueError, when the acceptance rate is clearly below this.
        seed: A whole number or a ``numpy.random.Generator``, to make the draws repeatable.
        workers: The number of threads, by default one per core. It does not affect the draws.

    Returns:
        Draws of ``beta``, shape (chains, draws, p), and of ``sigma``. ``.sampler`` names the method
        that ran, and ``.acceptance`` is the share of its proposals that were accepted.

    Raises:
        RuntimeError: If a solver does not converge, or a proposal breaks the envelope.
    """
    method = checks.option("method", method, ("auto", "tilting", "radial"))
    checks.switch("shortcut", shortcut)
    floor = rejection.Floor(checks.fraction("min_acceptance", min_acceptance), _ADVICE)
    data = _data.read(y, X, lower, upper, intercept)
    q = len(data.names) + 1
    plan = running.plan(draws=draws, chains=chains, workers=workers, seed=seed, width=q)
    model = _model.reduce(data, prior_power)
    mode = _mode.find(model, model.nu - 1)
    if method == "auto":
        sampler = _faster(model, mode, floor)
    else:
        sampler = (_by_tilting if method == "tilting" else _by_envelope)(model, mode)
    floor.require_hope(sampler.log_acceptance, margin=3)
    out = np.empty((plan.chains, plan.draws, q))
    acceptance = rejection.fill_all(
        sampler.prepare(bool(shortcut)),
        list(out),
        plan.generators,
        work=(len(model.c) + q * q) * (q + 20) / 4,
        floor=floor,
        workers=plan.workers,
        label="Exact Tobit",
    )
    return assemble(out, data, model, sampler.name, acceptance)


def censoring_probability(
    y: Any,
    X: Any,
    *,
    lower: Any = 0.0,
    upper: Any = np.inf,
    prior_power: float = 2,
    intercept: bool = True,
    draws: int = 10_000,
    seed: Seed = None,
    workers: int | None = None,
) -> Probability:
    """The chance that all the censored rows are censored, as predicted from the other rows alone.

    This is the rare event of Botev, "How to simulate rare events and why it is important": the
    acceptance rate of naive rejection sampling. It is estimated by minimax tilting.

    Args:
        y, X, lower, upper, prior_power, intercept: As for `exact`.
        draws: The number of proposals.
        seed: A whole number or a ``numpy.random.Generator``, to make the estimate repeatable.
        workers: The number of threads, by default one per core. It does not affect the estimate.

    Returns:
        The estimate: ``.log_prob``, ``.relative_error`` and ``.log_upper_bound``.

    Raises:
        RuntimeError: If a solver does not converge, or a weight exceeds its bound.
    """
    draws = estimate.checked_draws(draws)
    data = _data.read(y, X, lower, upper, intercept)
    model = _model.reduce(data, prior_power)
    if len(model.c) == 0:
        return Probability(0.0, 0.0, 0.0, "tilting", draws, (data.censoring,))
    tilt = _saddle.minimax(model, _mode.find(model, model.nu - 1))
    weigh = partial(_tilting.weigh, tilt)
    found = estimate.mean_weight(
        weigh, tilt.psi, method="tilting", draws=draws, seed=seed, workers=workers
    )
    return replace(found, _notes=(data.censoring,))


@dataclass(frozen=True)
class _Sampler:
    """A method, its forecast acceptance rate, and the cost of a proposal in rough nanoseconds."""

    name: str
    log_acceptance: float
    cost: float
    prepare: Callable[[bool], rejection.Fill]

    @property
    def log_cost_per_draw(self) -> float:
        return math.log(self.cost) - self.log_acceptance


def _tilting_cost(model: Model) -> float:
    rows, p = model.A.shape
    return 250 + p * p + rows * (20 + 0.8 * p)


def _by_tilting(model: Model, mode: Mode) -> _Sampler:
    tilt = _saddle.minimax(model, mode)
    forecast = min(_mode.laplace_log_probability(model, mode) - tilt.psi, 0.0)
    # A proposal that is bound to fail is abandoned early, the sooner the lower the rate.
    cost = _tilting_cost(model) / (1 - 0.5 * forecast)
    return _Sampler(
        "tilting", forecast, cost, lambda on: partial(_tilting.fill, tilt, model.units, on)
    )


def _by_envelope(model: Model, mode: Mode) -> _Sampler:
    envelope = _envelope.build(model, mode)
    forecast = min(_mode.laplace_log_probability(model, mode) - envelope.psi, 0.0)
    q = len(mode.theta)

    def prepare(shortcut: bool) -> rejection.Fill:
        target = _radial.target(model, mode, envelope)
        return partial(_radial.fill, envelope, target, model.units, shortcut)

    # The shortcut leaves a proposal undecided about as often as its error bound is large.
    reach = np.sum((mode.zeta @ envelope.T) ** 2, axis=1)
    undecided = min(1.0, 0.8 * _tails.REMAINDER * (q + 2) * float(reach @ reach))
    cost = 150 + 4 * q * q + q**3 / 8 + undecided * len(model.c) * (40 + q / 3)
    return _Sampler("radial", forecast, cost, prepare)


def _faster(model: Model, mode: Mode, floor: rejection.Floor) -> _Sampler:
    """Choose by arithmetic and not by a clock, so that a seed always gives the same draws."""

    def rank(sampler: _Sampler) -> tuple[bool, float]:
        hopeless = sampler.log_acceptance < math.log(floor.rate)
        return hopeless, -sampler.log_acceptance if hopeless else sampler.log_cost_per_draw

    try:
        candidates = [_by_envelope(model, mode)]
    except RuntimeError:
        return _by_tilting(model, mode)
    if rank(candidates[0]) > (False, math.log(_tilting_cost(model))):  # else tilting cannot win
        with suppress(RuntimeError):  # the envelope is exact whether or not a saddle is found
            candidates.append(_by_tilting(model, mode))
    return min(candidates, key=rank)
