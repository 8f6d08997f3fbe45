"""The state of one Poisson AR(1) chain, and the small kernels that all its moves share."""

import math
from typing import NamedTuple

import numpy as np

from course.asis._series import Series
from course.core.jit import kernel
from course.core.types import Floats

RHO_BOUND = 0.99


class State(NamedTuple):
    """Every move keeps ``trend`` = Uβ and ``mu`` = exp(offset + trend + ξ). ``ar`` is (ρ, δ)."""

    beta: Floats
    ar: Floats
    xi: Floats
    trend: Floats
    mu: Floats


def starting_state(series: Series) -> State:
    """The least-squares fit, with its residuals as ξ."""
    bins, p = series.U.shape
    ar = np.array([0.0, max(series.guess.std(), 0.01)])
    return State(np.zeros(p), ar, series.guess.copy(), np.zeros(bins), series.y + 0.5)


@kernel
def copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def assign(source: State, target: State) -> None:
    copy(source.beta, target.beta)
    copy(source.ar, target.ar)
    copy(source.xi, target.xi)
    copy(source.trend, target.trend)
    copy(source.mu, target.mu)


@kernel
def set_trend(U: Floats, beta: Floats, trend: Floats) -> None:
    for t in range(len(trend)):
        total = 0.0
        for j in range(len(beta)):
            total += U[t, j] * beta[j]
        trend[t] = total


@kernel
def set_mu(series: Series, state: State) -> None:
    offset, trend, xi, mu = series.offset, state.trend, state.xi, state.mu
    for t in range(len(mu)):
        mu[t] = math.exp(offset[t] + trend[t] + xi[t])


@kernel
def accept(log_ratio: float, proposed: State, state: State, rng: np.random.Generator) -> bool:
    """The Metropolis–Hastings decision. A NaN, from an overflow in the proposal, rejects."""
    if -rng.standard_exponential() < log_ratio:
        assign(proposed, state)
        return True
    return False


@kernel
def factorise(S: Floats, b: Floats) -> None:
    """Overwrite the lower triangle of S with its Cholesky factor L, and b with L⁻¹b."""
    for i in range(len(b)):
        for j in range(i + 1):
            total = S[i, j]
            for k in range(j):
                total -= S[i, k] * S[j, k]
            S[i, j] = np.sqrt(total) if i == j else total / S[j, j]
        for k in range(i):
            b[i] -= S[i, k] * b[k]
        b[i] /= S[i, i]


@kernel
def back_solve(L: Floats, b: Floats) -> None:
    """Overwrite b with L⁻ᵀb."""
    for i in range(len(b) - 1, -1, -1):
        for k in range(i + 1, len(b)):
            b[i] -= L[k, i] * b[k]
        b[i] /= L[i, i]
