"""Exact draws from the Tobit posterior, as in lesson 05: the latent values first, by tilting.

The coordinates are those of `_model`, in which (γ, r) stands for (β, σ). `_saddle` finds the tilt,
and `_radial` is the lesson's optional second route.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from course.core import checks, running
from course.core.jit import helper, kernel
from course.core.types import Floats, Seed
from course.tobit import _data, _model, _radial, _saddle
from course.tobit._model import REMAINDER, ROUNDING, TOLERANCE, Mode, Model, Units, store, total_gap
from course.tobit._posterior import TobitPosterior, assemble
from course.tobit._radial import Envelope
from course.tobit._saddle import Tilt
from course.truncated import proposals
from course.truncated.proposals import Probability
from course.truncated.univariate import LOG_ROOT_2PI, draw_above, draw_excess

_ADVICE = (
    "This happens with many predictors and heavy censoring. Use tobit.hamiltonian, a Markov chain "
    "whose draws are approximate, and check its R-hat; or drop predictors."
)


@kernel
def _accept_reject(
    tilt: Tilt, units: Units, shortcut: bool, rng: np.random.Generator, out: Floats, allowed: int
) -> tuple[int, int, bool]:
    """The lesson's exact sampler. This is a `proposals.Fill`."""
    p = len(tilt.root)
    gamma, delta = np.empty(p), np.empty(len(tilt.c))
    kept = made = 0
    while kept < len(out) and made < allowed:
        # 1. Propose w from the tilted Student t, and keep it if ψ* − ψ is below an exponential.
        made += 1
        limit = rng.standard_exponential()
        r, gap, low, high, held = _propose(tilt, rng, limit if shortcut else math.inf, gamma, delta)
        if not held:
            return kept, made, False
        if shortcut and low > limit:
            continue
        if not (shortcut and high < limit):  # a close call needs ψ* − ψ itself
            gap += total_gap(tilt.tails.t, tilt.tails.S, tilt.tails.hazard, delta)
            if not max(low, 0.0) - TOLERANCE < gap < high + TOLERANCE:
                return kept, made, False
            if gap > limit:
                continue

        # 2. Given w, an ordinary regression. σ came with w, and γ needs only noise about its mean.
        for j in range(p):
            noise = rng.standard_normal()
            for i in range(p):
                gamma[i] += tilt.root[i, j] * noise
        store(units.beta_hat, units.R_inverse, units.s, gamma, r, out, kept)
        kept += 1
    return kept, made, True


@helper
def _propose(
    tilt: Tilt, rng: np.random.Generator, limit: float, gamma: Floats, delta: Floats
) -> tuple[float, float, float, float, bool]:
    """Draw r, then each row's z. The earlier rows reach a row only through γ's mean given them.

    ψ* − ψ is a sum of gaps (see `Tails`), none negative, so a proposal is abandoned once their sum
    must pass ``limit``. Its terms that are linear in the proposal cancel if ψ* is really the peak.

    Returns r, its gap, bounds on ψ* − ψ, and whether those terms cancelled. ``gamma`` is left at
    its mean given w, and ``delta`` at each limit t less its value at the saddle.
    """
    # Row k's limit is r·c[k] − a[k]·γ, and its z moves γ's mean by g[k]·z.
    a, c, g, mu, tails = tilt.a, tilt.c, tilt.g, tilt.mu, tilt.tails
    r = draw_excess(-tilt.eta, rng)
    u = (r - tilt.r) / tilt.r
    gap = (tilt.nu - 1) * (u - math.log1p(u))
    linear = tilt.eta * (r - tilt.r) - (tilt.nu - 1) * u
    low, high = gap - ROUNDING, gap + ROUNDING
    gamma.fill(0.0)
    for k in range(len(c)):
        t = r * c[k] - mu[k]
        for j in range(len(gamma)):
            t -= a[k, j] * gamma[j]
        z = mu[k] + draw_above(t, rng)
        for j in range(len(gamma)):
            gamma[j] += g[k, j] * z

        d = delta[k] = t - tails.t[k]
        linear += mu[k] * (z - tilt.z[k]) + tails.hazard[k] * d
        taylor, error = d * d * (tails.square[k] + tails.cube[k] * d), REMAINDER * (d * d) ** 2
        low += max(taylor - error, 0.0)
        high += taylor + error
        if low > limit:
            return r, gap, low, math.inf, True
    return r, gap, low, high, abs(linear) < TOLERANCE


@kernel
def _weigh(tilt: Tilt, rng: np.random.Generator, out: Floats) -> bool:
    """Fill ``out`` with ψ − ψ*, and return whether the bound held throughout."""
    gamma, delta = np.empty(len(tilt.root)), np.empty(len(tilt.c))
    for i in range(len(out)):
        _, gap, _, _, held = _propose(tilt, rng, math.inf, gamma, delta)
        out[i] = -gap - total_gap(tilt.tails.t, tilt.tails.S, tilt.tails.hazard, delta)
        if not (held and out[i] < TOLERANCE):
            return False
    return True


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

    Example:
        >>> from course import data, tobit
        >>> post = tobit.exact("hours ~ educ + age", data.load("mroz"), seed=1)
        >>> print(post["beta"].shape, round(post["sigma"].mean(), -1))
        (4, 2500, 3) 1370.0
    """
    method = checks.option("method", method, ("auto", "tilting", "radial"))
    checks.switch("shortcut", shortcut)
    floor = proposals.Floor(checks.fraction("min_acceptance", min_acceptance), _ADVICE)
    model = _model.reduce(_data.read(y, X, lower, upper, intercept), prior_power)
    q = model.A.shape[1] + 1
    plan = running.plan(draws=draws, chains=chains, workers=workers, seed=seed, width=q)
    mode = _model.find_mode(model, model.nu - 1)
    if method == "auto":
        bound = _faster(model, mode, floor)
    else:
        bound = (_saddle.minimax if method == "tilting" else _radial.envelope)(model, mode)
    floor.require_hope(_log_acceptance(model, mode, bound), margin=3)
    if isinstance(bound, Tilt):
        sampler, loop = "tilting", partial(_accept_reject, bound)
    else:
        target = _radial.target(model, mode, bound)
        sampler, loop = "radial", partial(_radial.accept_reject, bound, target)
    fill = partial(loop, model.units, bool(shortcut))
    out, work = np.empty((plan.chains, plan.draws, q)), (len(model.c) + q * q) * (q + 20) / 4
    acceptance = proposals.fill_all(
        fill, list(out), plan.generators, work, floor, workers=plan.workers, label="Exact Tobit"
    )
    return assemble(out, model, sampler, acceptance)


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
        y: The response, or a formula such as ``"y ~ x * g"``. A value beyond a limit, or at it
            but for rounding error, is censored at that limit.
        X: The predictors: a table, an array, or None for an intercept alone. A text or
            categorical column becomes dummies. With a formula, the table of its columns.
        lower, upper: The limits: a number, one for each row or, with a formula, a column's name.
            Infinite means none.
        prior_power: The prior is flat in β, with density σ^(−prior_power) in σ. Botev uses 2; the
            familiar p(σ²) ∝ 1/σ² is 1.
        intercept: Whether to put a column of ones first.
        draws: The number of proposals.
        seed: A whole number or a ``numpy.random.Generator``, to make the estimate repeatable.
        workers: The number of threads, by default one per core. It does not affect the estimate.

    Returns:
        The estimate: ``.log_prob``, ``.relative_error`` and ``.log_upper_bound``.

    Raises:
        RuntimeError: If a solver does not converge, or a weight exceeds its bound.

    Example:
        >>> from course import tobit
        >>> rare = tobit.censoring_probability([0, 0, 0, 0.3, 0.9, 1.4, 2.2], None, seed=1)
        >>> print(round(rare.prob, 3))
        0.008
    """
    draws = checks.count("draws", draws, minimum=2, maximum=proposals.MAX_DRAWS)
    model = _model.reduce(_data.read(y, X, lower, upper, intercept), prior_power)
    notes = (model.data.censoring,)
    if len(model.c) == 0:
        return Probability(0.0, 0.0, 0.0, "tilting", draws, notes)
    tilt = _saddle.minimax(model, _model.find_mode(model, model.nu - 1))
    found = proposals.mean_weight(
        partial(_weigh, tilt), tilt.psi, method="tilting", draws=draws, seed=seed, workers=workers
    )
    return replace(found, _notes=notes)


def _log_acceptance(model: Model, mode: Mode, bound: Tilt | Envelope) -> float:
    """A forecast of log ℓ − ψ*, with Laplace's approximation for ℓ."""
    log_prob = _model.log_mass(model, mode, mode.root, len(mode.theta) * LOG_ROOT_2PI)
    return min(log_prob - bound.psi, 0.0)


def _faster(model: Model, mode: Mode, floor: proposals.Floor) -> Tilt | Envelope:
    """Choose by arithmetic and not by a clock, so that a seed always gives the same draws."""
    rows, p = model.A.shape
    tilting_cost = 250 + p * p + rows * (20 + 0.8 * p)  # of a proposal, in rough nanoseconds

    def rank(bound: Tilt | Envelope) -> tuple[bool, float]:
        """Whether it is hopeless, and then its log cost for each draw kept."""
        if (log_rate := _log_acceptance(model, mode, bound)) < math.log(floor.rate):
            return True, -log_rate
        if isinstance(bound, Tilt):  # a doomed proposal ends early, the sooner the lower the rate
            return False, math.log(tilting_cost / (1 - 0.5 * log_rate)) - log_rate
        return False, math.log(_radial.cost(mode, bound)) - log_rate

    try:
        envelope = _radial.envelope(model, mode)
    except RuntimeError:
        return _saddle.minimax(model, mode)
    if rank(envelope) > (False, math.log(tilting_cost)):  # else tilting cannot win
        with suppress(RuntimeError):  # the envelope is exact whether or not a saddle is found
            if rank(tilt := _saddle.minimax(model, mode)) < rank(envelope):
                return tilt
    return envelope
