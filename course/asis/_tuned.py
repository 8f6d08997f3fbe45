"""The tuned moves: interweaving with a vector z that is nearly independent of the parameters.

Near a fitted log intensity m, the likelihood of η_t is close to that of one normal observation
u_t with precision w_t. In that Gaussian model a Kalman filter integrates ξ and β out, and z is ξ
standardised by its conditional distribution. Both moves correct for the difference, r, exactly.

The filter does the work of a Cholesky factorisation of the tridiagonal precision of ξ, as in
Knorr-Held and Rue, "On Block Updating in Markov Random Field Models for Disease Mapping", but it
never subtracts terms that grow with the counts.
"""

import math
from typing import NamedTuple

import numpy as np

from course.asis._series import Series
from course.asis._state import (
    RHO_BOUND,
    State,
    accept,
    assign,
    back_solve,
    copy,
    factorise,
    set_mu,
    set_trend,
)
from course.core.jit import kernel
from course.core.types import Floats


class Guide(NamedTuple):
    """What warm-up learns. Move B proposes v = (atanh(ρ/0.99), log τ) as centre + root·t₅."""

    w: Floats
    m: Floats
    u: Floats
    centre: Floats
    root: Floats


class Filter(NamedTuple):
    """The Gaussian model at one (ρ, δ).

    Row t of ``table`` describes ξ_t given ξ_{t+1}: the p weights on −β and the constant in its
    mean, then the weight on ξ_{t+1}, then its standard deviation. β has precision LLᵀ and mean
    L⁻ᵀs. ``evidence`` holds the log density of u.
    """

    table: Floats
    L: Floats
    s: Floats
    evidence: Floats


def empty_guide(bins: int) -> Guide:
    return Guide(np.zeros(bins), np.zeros(bins), np.zeros(bins), np.zeros(2), np.eye(2))


def empty_filter(bins: int, p: int) -> Filter:
    return Filter(np.zeros((bins, p + 3)), np.zeros((p, p)), np.zeros(p), np.zeros(1))


@kernel
def unconstrained(ar: Floats) -> tuple[float, float]:
    """v, from (ρ, δ)."""
    return math.atanh(ar[0] / RHO_BOUND), math.log(ar[1]) - 0.5 * math.log(1 - ar[0] ** 2)


@kernel
def run_filter(U: Floats, guide: Guide, ar: Floats, into: Filter) -> None:
    """Filter u and the columns of U together, which gives generalised least squares for β."""
    bins, p = U.shape
    w, u, table, S, s = guide.w, guide.u, into.table, into.L, into.s
    rho, delta2 = ar[0], ar[1] ** 2
    forecast, error = np.zeros(p), np.empty(p)
    S.fill(0.0)
    s.fill(0.0)
    variance = delta2 / (1 - rho**2)
    forecast_u = squares = log_determinant = 0.0
    product = 1.0
    for t in range(bins):
        inflation = 1 + w[t] * variance
        filtered = variance / inflation
        weight, gain = w[t] / inflation, w[t] * filtered
        variance = rho * rho * filtered + delta2
        own = delta2 / variance if t < bins - 1 else 1.0
        error_u = u[t] - forecast_u
        squares += weight * error_u**2
        level = forecast_u + gain * error_u
        table[t, p], forecast_u = own * level, rho * level
        table[t, p + 1] = rho * filtered * own / delta2
        table[t, p + 2] = math.sqrt(filtered * own)
        for i in range(p):
            error[i] = U[t, i] - forecast[i]
            level = forecast[i] + gain * error[i]
            table[t, i], forecast[i] = own * level, rho * level
            weighted = weight * error[i]
            s[i] += weighted * error_u
            for j in range(i + 1):
                S[i, j] += weighted * error[j]
        product *= inflation
        if product > 1e100:  # one logarithm serves many bins
            log_determinant, product = log_determinant + math.log(product), 1.0
    factorise(S, s)
    for i in range(p):
        squares -= s[i] ** 2
        log_determinant += 2 * math.log(S[i, i])
    into.evidence[0] = -0.5 * (log_determinant + math.log(product) + squares)


@kernel
def standardise(fitted: Filter, state: State, z: Floats) -> None:
    """z, from ξ."""
    table, beta, p = fitted.table, state.beta, len(state.beta)
    after = 0.0
    for t in range(len(z) - 1, -1, -1):
        mean = table[t, p] + table[t, p + 1] * after
        for j in range(p):
            mean -= table[t, j] * beta[j]
        after = state.xi[t]
        z[t] = (after - mean) / table[t, p + 2]


@kernel
def _rebuild(fitted: Filter, z: Floats, state: State) -> None:
    """ξ, from z."""
    table, beta, xi, p = fitted.table, state.beta, state.xi, len(state.beta)
    after = 0.0
    for t in range(len(z) - 1, -1, -1):
        value = table[t, p] + table[t, p + 2] * z[t]
        for j in range(p):
            value -= table[t, j] * beta[j]
        xi[t] = after = value + table[t, p + 1] * after


@kernel
def _remainder_gain(series: Series, guide: Guide, proposed: State, state: State) -> float:
    """The change in r, the log likelihood less its quadratic approximation."""
    set_mu(series, proposed)
    total = 0.0
    for t in range(len(guide.w)):
        new = proposed.trend[t] + proposed.xi[t] - guide.m[t]
        old = state.trend[t] + state.xi[t] - guide.m[t]
        total += guide.w[t] * (new - old) * (1 + 0.5 * (new + old)) - (proposed.mu[t] - state.mu[t])
    return total


@kernel
def move_a(
    series: Series,
    state: State,
    spare: State,
    guide: Guide,
    fitted: Filter,
    z: Floats,
    rng: np.random.Generator,
) -> bool:
    """Propose a whole new z, holding the parameters. ``fitted`` must be up to date."""
    fresh = np.empty(len(z))
    for t in range(len(z)):
        fresh[t] = rng.standard_normal()
    assign(state, spare)
    _rebuild(fitted, fresh, spare)
    if not accept(_remainder_gain(series, guide, spare, state), spare, state, rng):
        return False
    copy(fresh, z)
    return True


@kernel
def _log_weight(guide: Guide, fitted: Filter, ar: Floats) -> float:
    """The log of the Gaussian model's posterior density of v over the proposal's density."""
    v0, v1 = unconstrained(ar)
    e0 = (v0 - guide.centre[0]) / guide.root[0, 0]
    e1 = (v1 - guide.centre[1] - guide.root[1, 0] * e0) / guide.root[1, 1]
    jacobian = v1 + math.log(1 - (ar[0] / RHO_BOUND) ** 2)
    return fitted.evidence[0] + jacobian + 3.5 * math.log(5 + e0**2 + e1**2)


@kernel
def move_b(
    series: Series,
    state: State,
    spare: State,
    guide: Guide,
    fitted: Filter,
    trial: Filter,
    z: Floats,
    rng: np.random.Generator,
) -> bool:
    """Propose all the parameters afresh, holding z. If accepted, ``trial`` is their filter."""
    stretch = math.sqrt(2.5 / rng.standard_gamma(2.5))
    e0, e1 = stretch * rng.standard_normal(), stretch * rng.standard_normal()
    rho = RHO_BOUND * math.tanh(guide.centre[0] + guide.root[0, 0] * e0)
    log_tau = guide.centre[1] + guide.root[1, 0] * e0 + guide.root[1, 1] * e1
    if abs(rho) >= RHO_BOUND or abs(log_tau) > 100:  # beyond floating point
        return False
    spare.ar[0], spare.ar[1] = rho, math.exp(log_tau) * math.sqrt(1 - rho**2)
    run_filter(series.U, guide, spare.ar, trial)
    for i in range(len(spare.beta)):
        spare.beta[i] = trial.s[i] + rng.standard_normal()
    back_solve(trial.L, spare.beta)
    set_trend(series.U, spare.beta, spare.trend)
    _rebuild(trial, z, spare)
    log_ratio = _log_weight(guide, trial, spare.ar) - _log_weight(guide, fitted, state.ar)
    return accept(log_ratio + _remainder_gain(series, guide, spare, state), spare, state, rng)
