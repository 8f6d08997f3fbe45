"""The six steps of Yu and Meng's sampler. Each leaves the posterior unchanged.

``spare`` is room for a proposal. A Metropolis–Hastings step returns the share that it accepted.
"""

import math

import numpy as np

from course.asis._series import Series
from course.asis._state import (
    RHO_BOUND,
    State,
    accept,
    assign,
    back_solve,
    factorise,
    set_mu,
    set_trend,
)
from course.core.jit import kernel
from course.core.types import Floats
from course.truncated.univariate import draw_between

_NEWTON_STEPS = 50
_LONGEST_RISE = 2.0  # on the log scale; a full Newton step up an exponential can overflow
_JOINT_TRIES = 20


@kernel
def step_1(series: Series, state: State, rng: np.random.Generator) -> float:
    """Each ξ_t given its neighbours, from a t₅ proposal at the mode."""
    y, offset, guess = series.y, series.offset, series.guess
    xi, trend, mu = state.xi, state.trend, state.mu
    rho, delta = state.ar[0], state.ar[1]
    q_end, q_inside = 1 / delta**2, (1 + rho**2) / delta**2
    pull = rho / (1 + rho**2)
    last, accepted = len(y) - 1, 0
    for t in range(last + 1):
        if t == 0 or t == last:
            q, m = q_end, rho * xi[1 if t == 0 else last - 1]
        else:
            q, m = q_inside, pull * (xi[t - 1] + xi[t + 1])
        base = offset[t] + trend[t]
        # The search ignores the current ξ_t, so stopping it early cannot bias the chain.
        mode = (q * m + (y[t] + 0.5) * (guess[t] - trend[t])) / (q + y[t] + 0.5)
        curvature = q
        for _ in range(_NEWTON_STEPS):
            mean = math.exp(base + mode)
            curvature = q + mean
            step = (y[t] - mean - q * (mode - m)) / curvature
            mode += min(step, _LONGEST_RISE)
            if step * step * curvature < 0.01:
                break
        noise = rng.standard_normal()
        chi2 = 2 * rng.standard_gamma(2.5)
        old, new = xi[t], mode + noise / math.sqrt(curvature * chi2 / 5)
        mean = math.exp(base + new)
        log_ratio = (new - old) * (y[t] - 0.5 * q * (new + old - 2 * m)) - (mean - mu[t])
        tails = (1 + noise**2 / chi2) / (1 + (old - mode) ** 2 * curvature / 5)
        if -rng.standard_exponential() < log_ratio + 3 * math.log(tails):
            xi[t], mu[t] = new, mean
            accepted += 1
    return accepted / len(y)


@kernel
def _likelihood_gain(series: Series, proposed: State, state: State) -> float:
    """ℓ(proposed) − ℓ(state), bin by bin, since with large counts the totals would cancel."""
    set_mu(series, proposed)
    total = 0.0
    for t in range(len(series.y)):
        change = (proposed.trend[t] - state.trend[t]) + (proposed.xi[t] - state.xi[t])
        total += series.y[t] * change - (proposed.mu[t] - state.mu[t])
    return total


@kernel
def _climb(series: Series, at: State, L: Floats, step: Floats) -> bool:
    """Take β to the mode given ξ, leaving the Hessian's factor in L. Say whether it got there."""
    U, p = series.U, len(step)
    for _ in range(_NEWTON_STEPS):
        L.fill(0.0)
        step.fill(0.0)
        for t in range(len(U)):
            for i in range(p):
                step[i] += U[t, i] * (series.y[t] - at.mu[t])
                for j in range(i + 1):
                    L[i, j] += at.mu[t] * U[t, i] * U[t, j]
        factorise(L, step)
        squared = 0.0
        for i in range(p):
            squared += step[i] ** 2
        back_solve(L, step)
        damping = 1.0
        if squared > 1e-3:
            set_trend(U, step, at.trend)
            for t in range(len(U)):
                if at.trend[t] * damping > _LONGEST_RISE:
                    damping = _LONGEST_RISE / at.trend[t]
        for i in range(p):
            at.beta[i] += damping * step[i]
        if squared < 1e-10:
            return True
        set_trend(U, at.beta, at.trend)
        set_mu(series, at)
    return False


@kernel
def step_2(series: Series, state: State, spare: State, rng: np.random.Generator) -> bool:
    """β given ξ, its ancillary augmentation: a Poisson regression, with a t₁₀ proposal."""
    p = len(state.beta)
    L, jump = np.empty((p, p)), np.empty(p)
    assign(state, spare)
    if not _climb(series, spare, L, jump):
        return False
    stretch = math.sqrt(5 / rng.standard_gamma(5.0))
    old = new = 0.0  # squared distances from the mode, in standard deviations
    for i in range(p):
        jump[i] = stretch * rng.standard_normal()
        new += jump[i] ** 2
        total = 0.0
        for k in range(i, p):
            total += L[k, i] * (state.beta[k] - spare.beta[k])
        old += total**2
    back_solve(L, jump)
    for i in range(p):
        spare.beta[i] += jump[i]
    set_trend(series.U, spare.beta, spare.trend)
    tails = 0.5 * (10 + p) * math.log((10 + new) / (10 + old))
    return accept(_likelihood_gain(series, spare, state) + tails, spare, state, rng)


@kernel
def step_2_prime(series: Series, state: State, rng: np.random.Generator) -> None:
    """β given η = Uβ + ξ, its sufficient augmentation: a regression with AR(1) errors.

    Regressing ξ in place of η gives the change in β directly.
    """
    U, xi, p = series.U, state.xi, len(state.beta)
    rho, delta = state.ar[0], state.ar[1]
    L, shift, row = np.zeros((p, p)), np.zeros(p), np.empty(p)
    for t in range(len(xi)):
        own, lag = (math.sqrt(1 - rho**2), 0.0) if t == 0 else (1.0, rho)
        before = max(t - 1, 0)
        whitened = own * xi[t] - lag * xi[before]
        for i in range(p):
            row[i] = own * U[t, i] - lag * U[before, i]
            shift[i] += row[i] * whitened
            for j in range(i + 1):
                L[i, j] += row[i] * row[j]
    factorise(L, shift)
    for i in range(p):
        shift[i] += delta * rng.standard_normal()
    back_solve(L, shift)
    for i in range(p):
        state.beta[i] += shift[i]
    for t in range(len(xi)):
        for i in range(p):
            xi[t] -= U[t, i] * shift[i]
    set_trend(U, state.beta, state.trend)


@kernel
def step_3(state: State, rng: np.random.Generator) -> None:
    """(ρ, δ) given ξ, their sufficient augmentation."""
    xi, bins = state.xi, len(state.xi)
    A, B = 0.0, xi[0] * xi[1]
    for t in range(1, bins - 1):
        A += xi[t] ** 2
        B += xi[t] * xi[t + 1]
    C = A + xi[0] ** 2 + xi[bins - 1] ** 2
    if C - B * B / A > 0:
        for _ in range(_JOINT_TRIES):
            delta = math.sqrt((C - B * B / A) / (2 * rng.standard_gamma((bins - 2) / 2)))
            rho = B / A + delta / math.sqrt(A) * rng.standard_normal()
            if abs(rho) < RHO_BOUND:
                state.ar[0], state.ar[1] = rho, delta
                return
    # ρ is pressed against its bound. Whether we get here depends on ξ alone, so this is valid too.
    sd = state.ar[1] / math.sqrt(A)
    lower, upper = (-RHO_BOUND - B / A) / sd, (RHO_BOUND - B / A) / sd
    rho = B / A + sd * draw_between(lower, upper, 2 * RHO_BOUND / sd, rng)[0]
    rho = min(max(rho, 1e-15 - RHO_BOUND), RHO_BOUND - 1e-15)
    squares = C - 2 * rho * B + rho**2 * A
    state.ar[0], state.ar[1] = rho, math.sqrt(squares / (2 * rng.standard_gamma((bins - 1) / 2)))


@kernel
def step_3_prime(
    series: Series, state: State, spare: State, scale: float, rng: np.random.Generator
) -> bool:
    """ρ given the innovations ζ, its ancillary augmentation, by a random walk."""
    old = state.ar[0]
    new = old + scale * rng.standard_normal()
    if abs(new) >= RHO_BOUND:
        return False
    assign(state, spare)
    xi, rebuilt = state.xi, spare.xi
    prior_ratio = math.sqrt((1 - old**2) / (1 - new**2))
    spare.ar[0] = new
    rebuilt[0] = value = xi[0] * prior_ratio
    for t in range(1, len(xi)):
        rebuilt[t] = value = new * value + (xi[t] - old * xi[t - 1])
    log_ratio = _likelihood_gain(series, spare, state) + math.log(prior_ratio)
    return accept(log_ratio, spare, state, rng)


@kernel
def step_3_double_prime(
    series: Series, state: State, spare: State, scale: float, rng: np.random.Generator
) -> bool:
    """δ given κ = ξ/δ, its ancillary augmentation, by a random walk on log δ."""
    jump = scale * rng.standard_normal()
    factor = math.exp(jump)
    assign(state, spare)
    spare.ar[1] *= factor
    for t in range(len(spare.xi)):
        spare.xi[t] *= factor
    return accept(_likelihood_gain(series, spare, state) + jump, spare, state, rng)
