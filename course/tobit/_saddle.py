"""Botev's minimax tilt for the censored rows, in time and memory linear in their number.

The Cholesky factor of the lesson's C = I + AAᵀ is never formed: its diagonal is D, and its entry
(j, k) below the diagonal is aⱼᵀgₖ.
"""

import math
from typing import NamedTuple

import numpy as np

from course.core import numerics
from course.core.jit import kernel
from course.core.types import Floats, Ints
from course.tobit._model import Mode, Model, Tails, expand
from course.truncated.univariate import log_scale_ratio, tail_moments

_ORDERING_WORK = 30_000_000  # greedy ordering is quadratic, so past this the rest stay sorted
_MAX_STEPS = 100
_MAX_HALVINGS = 40
_CONVERGED = 1e-10


class Tilt(NamedTuple):
    """The proposal and its saddle point. ``a`` and ``c`` are ordered and divided by D.

    ``z``, ``r`` and ``tails`` describe the point at which the log weight peaks, at ``psi``.
    Given the latent values, γ is normal with covariance root·rootᵀ.
    """

    a: Floats
    c: Floats
    g: Floats
    root: Floats
    nu: float
    eta: float
    mu: Floats
    r: float
    z: Floats
    tails: Tails
    psi: float


def minimax(model: Model, mode: Mode) -> Tilt:
    """Order the rows, factorise, and solve the saddle-point equations, or raise."""
    limits, variances = math.sqrt(model.nu) * model.c, 1 + np.sum(model.A**2, axis=1)
    order = np.argsort(-np.round(limits / np.sqrt(variances), 9), kind="stable")
    greedy = _ORDERING_WORK // max(model.A.size, 1)
    D, g, root = _factorise(model.A, limits, variances, order, greedy)
    A, c = model.A[order], model.c[order]
    r = float(mode.theta[-1])
    hazard, eta = _solve(A, c, D, model.nu, np.append(mode.tails.t[order], r - 1 / r))
    r = tail_moments(-eta)[1]
    a, c = A / D[:, None], c / D
    mu = np.sum(g * _sums_before((a * hazard[:, None])[::-1])[::-1], axis=1)
    z = mu + hazard
    tails = expand(r * c - np.sum(a * _sums_before(g * z[:, None]), axis=1) - mu)
    psi = log_scale_ratio(r, eta, model.nu) + float(np.sum(mu * (mu / 2 - z) + tails.S))
    return Tilt(a, c, g, root, model.nu, eta, mu, r, z, tails, psi)


def _sums_before(rows: Floats) -> Floats:
    sums = np.zeros(rows.shape)
    np.cumsum(rows[:-1], axis=0, out=sums[1:])
    return sums


def _solve(A: Floats, c: Floats, D: Floats, nu: float, unknowns: Floats) -> tuple[Floats, float]:
    """Damped Newton in the unknowns: the truncation points t, and then η. Returns λ(t) and η."""

    def equations(unknowns: Floats) -> tuple[Floats, Floats, Tails]:
        """The residuals, and the size of the terms in each."""
        eta = float(unknowns[-1])
        tails, r = expand(unknowns[:-1]), tail_moments(-eta)[1]
        p = tails.hazard / D
        residual = np.append(p + A @ (p @ A) - r * c - D * tails.excess, c @ p + eta - (nu - 1) / r)
        sizes = p + magnitudes @ (p @ magnitudes) + r * np.abs(c) + D * tails.excess
        return residual, 1 + np.append(sizes, np.abs(c) @ p + abs(eta) + (nu - 1) / r), tails

    def improves(trial: tuple[Floats, Floats, Tails]) -> bool:
        return bool(np.linalg.norm(trial[0] / sizes) < np.linalg.norm(residual / sizes))

    magnitudes = np.abs(A)
    residual, sizes, tails = equations(unknowns)
    for _ in range(_MAX_STEPS):
        if (error := np.max(np.abs(residual) / sizes)) < 1e-14:
            break
        step = _newton_step(A, c, D, nu, tails, float(unknowns[-1]), residual)
        tries = _MAX_HALVINGS if error > _CONVERGED else 1
        if not (moved := numerics.damped_step(unknowns, step, equations, improves, tries=tries)):
            break
        unknowns, (residual, sizes, tails) = moved
    if not np.max(np.abs(residual) / sizes) < _CONVERGED:
        raise RuntimeError(
            "The saddle-point solver did not converge, so there is no bound to trust and no "
            'result. Try method="radial", or tobit.hamiltonian.'
        )
    return tails.hazard, float(unknowns[-1])


def _newton_step(
    A: Floats, c: Floats, D: Floats, nu: float, tails: Tails, eta: float, residual: Floats
) -> Floats:
    """The Jacobian in t is diagonal plus low rank (Woodbury); η is then eliminated."""
    _, r, slope = tail_moments(-eta)
    w = 2 * tails.square / D
    diagonal = (w + D * tails.variance)[:, None]
    weighted = A.T * w
    solved = np.column_stack([-residual[:-1], slope * c]) / diagonal
    inner = np.eye(A.shape[1]) + weighted @ (A / diagonal)
    solved -= A @ np.linalg.solve(inner, weighted @ solved) / diagonal
    direct, per_eta = (c * w) @ solved
    change = -(residual[-1] + direct) / (1 + (nu - 1) * slope / r**2 + per_eta)
    return np.append(solved[:, 0] + change * solved[:, 1], change)


@kernel
def _factorise(
    A: Floats, limits: Floats, variances: Floats, order: Ints, greedy: int
) -> tuple[Floats, Floats, Floats]:
    """D, g and the final root. The first ``greedy`` places of ``order`` go to the hardest rows.

    Updating a square root of γ's covariance (Potter's method) keeps that covariance positive.
    """
    rows, p = A.shape
    D, g, root, f = np.empty(rows), np.empty((rows, p)), np.zeros((p, p)), np.empty(p)
    for i in range(p):
        root[i, i] = 1.0
    for k in range(rows):
        best, hardest = k, -math.inf
        for j in range(k, rows if k < greedy else k):
            t = limits[order[j]] / math.sqrt(max(variances[order[j]], 1.0))
            if t > hardest + 1e-9:  # rounding must not settle ties, or seeds would not travel
                best, hardest = j, t
        order[k], order[best] = order[best], order[k]
        variance = 1.0
        for j in range(p):
            f[j] = 0.0
            for i in range(p):
                f[j] += root[i, j] * A[order[k], i]
            variance += f[j] ** 2
        D[k] = math.sqrt(variance)
        for i in range(p):
            total = 0.0
            for j in range(p):
                total += root[i, j] * f[j]
            g[k, i] = total / D[k]
            for j in range(p):
                root[i, j] -= g[k, i] * f[j] / (D[k] + 1.0)
        if k < greedy:
            mean = tail_moments(hardest)[0]
            for j in range(k + 1, rows):
                entry = 0.0
                for i in range(p):
                    entry += A[order[j], i] * g[k, i]
                variances[order[j]] -= entry * entry
                limits[order[j]] -= entry * mean
    return D, g, root
