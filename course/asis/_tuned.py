"""Lesson 07's tuned moves A and B: interweaving with a z that is nearly free of the parameters.

Near a fitted log intensity m, the likelihood of η_t is close to that of one normal observation
u_t with precision w_t. In that Gaussian model a Kalman filter integrates ξ and β out, and z is ξ
standardised by its conditional distribution. Both moves correct for the remainder, r, exactly.

The filter does the work of a Cholesky factorisation of the tridiagonal precision of ξ, as in
Knorr-Held and Rue, "On Block Updating in Markov Random Field Models for Disease Mapping", but it
never subtracts terms that grow with the counts.
"""

import math

import numpy as np
from numpy.random import Generator

from course.asis._steps import (
    RHO_BOUND,
    Record,
    Records,
    Scratch,
    accept,
    clear,
    copy,
    dot,
    fields,
)
from course.core.jit import helper
from course.core.numerics import back_solve, cholesky
from course.core.types import Floats

GUIDE = fields("w m u z")  # the Gaussian model of one bin, and the latent
# Move B proposes v = (atanh(ρ/0.99), log τ) as centre + root·t₅.
PROPOSAL = fields("centre_0 centre_1 root_00 root_10 root_11")


@helper
def move_a(beta: Floats, bins: Records, guide: Records, table: Floats, rng: Generator) -> bool:
    """Hold the parameters, and propose a whole new z. ``table`` is their filter's."""
    for t in range(len(bins)):
        guide[t].z, bins[t].new_line = rng.standard_normal(), bins[t].line
    return accept(_rebuild(beta, bins, guide, table), bins, rng)


@helper
def propose_b(proposal: Record, rng: Generator) -> tuple[float, float]:
    """Move B's ρ and δ, or NaN if they are beyond floating point."""
    stretch = math.sqrt(2.5 / rng.standard_gamma(2.5))
    e0, e1 = stretch * rng.standard_normal(), stretch * rng.standard_normal()
    rho = RHO_BOUND * math.tanh(proposal.centre_0 + proposal.root_00 * e0)
    log_tau = proposal.centre_1 + proposal.root_10 * e0 + proposal.root_11 * e1
    if abs(rho) >= RHO_BOUND or abs(log_tau) > 100:
        return math.nan, math.nan
    return rho, math.exp(log_tau) * math.sqrt(1 - rho**2)


@helper
def move_b(
    beta: Floats,
    bins: Records,
    U: Floats,
    guide: Records,
    table: Floats,
    new_table: Floats,
    log_ratio: float,
    room: Scratch,
    rng: Generator,
) -> bool:
    """Hold z, take the new ρ and δ, and propose β from the Gaussian model.

    `run_filter` has solved that model into ``new_table`` and ``room``. ``log_ratio`` is the rise
    in its log weight.
    """
    if math.isnan(log_ratio):
        return False
    L, new_beta, _, _ = room
    for i in range(len(beta)):
        new_beta[i] += rng.standard_normal()
    back_solve(L, new_beta)
    p, after = len(beta), 0.0
    for t in range(len(bins) - 1, -1, -1):  # z, from the present ξ
        b = bins[t]
        mean = table[t, p] - dot(table, t, beta) + table[t, p + 1] * after
        guide[t].z, after = (b.xi - mean) / table[t, p + 2], b.xi
        b.new_line = dot(U, t, new_beta)
    accepted = accept(log_ratio + _rebuild(new_beta, bins, guide, new_table), bins, rng)
    if accepted:
        copy(new_beta, beta)
    return accepted


@helper
def _rebuild(beta: Floats, bins: Records, guide: Records, table: Floats) -> float:
    """Propose the ξ that z stands for, and return r_new − r_old."""
    p, after, gain = len(beta), 0.0, 0.0
    for t in range(len(bins) - 1, -1, -1):
        b, g = bins[t], guide[t]
        value = table[t, p] - dot(table, t, beta) + table[t, p + 2] * g.z
        b.new_xi = after = value + table[t, p + 1] * after
        b.new_mu = math.exp(b.offset + b.new_line + b.new_xi)
        new, old = b.new_line + b.new_xi - g.m, b.line + b.xi - g.m
        # The lesson's r, with w for its b and η − m for its ξ.
        gain += g.w * (new - old) * (1 + 0.5 * (new + old)) - (b.new_mu - b.mu)
    return gain


@helper
def run_filter(
    rho: float,
    delta: float,
    U: Floats,
    guide: Records,
    proposal: Record,
    table: Floats,
    room: Scratch,
) -> float:
    """Solve the Gaussian model at one (ρ, δ), by filtering u and the columns of U together.

    Row t of ``table`` then describes ξ_t given ξ_{t+1}: the p weights on −β and the constant in
    its mean, the weight on ξ_{t+1}, and its standard deviation. With L and s from ``room``, β has
    precision LLᵀ and mean L⁻ᵀs. The result is the log weight: the model's log posterior density
    of v, less that of move B's proposal.
    """
    L, s, error, forecast = room
    T, p = U.shape
    clear(L, s)
    for i in range(p):
        forecast[i] = 0.0
    delta2, product = delta**2, 1.0
    variance = delta2 / (1 - rho**2)
    forecast_u = deviance = 0.0
    for t in range(T):
        w = guide[t].w
        inflation = 1 + w * variance
        filtered = variance / inflation
        weight, gain = w / inflation, w * filtered
        variance = rho * rho * filtered + delta2
        own = delta2 / variance if t < T - 1 else 1.0
        error_u = guide[t].u - forecast_u
        deviance += weight * error_u**2
        level = forecast_u + gain * error_u
        table[t, p], forecast_u = own * level, rho * level
        table[t, p + 1] = rho * filtered * own / delta2
        table[t, p + 2] = math.sqrt(filtered * own)
        for i in range(p):
            error[i] = e = U[t, i] - forecast[i]
            level = forecast[i] + gain * e
            table[t, i], forecast[i] = own * level, rho * level
            s[i] += weight * e * error_u
            for j in range(i + 1):
                L[i, j] += weight * e * error[j]
        product *= inflation
        if product > 1e100:  # one logarithm serves many bins
            deviance, product = deviance + math.log(product), 1.0
    cholesky(L, s)
    for i in range(p):
        deviance += 2 * math.log(L[i, i]) - s[i] ** 2
    v0, v1 = unconstrained(rho, delta)
    e0 = (v0 - proposal.centre_0) / proposal.root_00
    e1 = (v1 - proposal.centre_1 - proposal.root_10 * e0) / proposal.root_11
    jacobian = v1 + math.log(1 - (rho / RHO_BOUND) ** 2)
    return -0.5 * (deviance + math.log(product)) + jacobian + 3.5 * math.log(5 + e0**2 + e1**2)


@helper
def unconstrained(rho: float, delta: float) -> tuple[float, float]:
    """v, from (ρ, δ)."""
    return math.atanh(rho / RHO_BOUND), math.log(delta) - 0.5 * math.log(1 - rho**2)


def fit_guide(guide: Records, y: Floats, mean_mu: Floats, mean_eta: Floats) -> None:
    """Fit each bin's normal curve where warm-up found η_t."""
    guide["w"], guide["m"] = np.maximum(mean_mu, 1e-12), mean_eta
    guide["u"] = mean_eta + y / guide["w"] - 1


def fit_proposal(proposal: Record, sums: Record, inflation: float) -> None:
    """Fit move B's proposal to warm-up's draws of v."""
    centre = np.array([sums.v0, sums.v1]) / sums.n
    products = np.array([[sums.v00, sums.v01], [sums.v01, sums.v11]]) / sums.n
    covariance = products - np.outer(centre, centre)
    root = inflation * np.linalg.cholesky(covariance + 1e-9 * np.eye(2))
    proposal.centre_0, proposal.centre_1 = centre
    proposal.root_00, proposal.root_10, proposal.root_11 = root[np.tril_indices(2)]
