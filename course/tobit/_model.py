"""The Tobit posterior in coordinates that the uncensored rows make standard.

With least squares on those rows giving X₁ = QR, β̂ and the residual norm s, put σ = s/r and
β = β̂ − σR⁻¹γ. Then r ~ χ_ν and γ ~ N(0, I), conditioned on Aγ + N(0, I) ≥ rc: one inequality for
each censored row, whichever side it is censored on.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable
from scipy.linalg import solve_triangular

from course.core import checks, design, numerics
from course.core.types import Floats
from course.tobit._data import Data

_MAX_PRIOR_POWER = 1e6
_LARGEST = 1e12


class Units(NamedTuple):
    """What turns (γ, r) back into (β, σ)."""

    beta_hat: Floats
    R_inverse: Floats
    s: float


@dataclass(frozen=True, eq=False)
class Model:
    A: Floats
    c: Floats
    nu: float
    units: Units
    uncensored: int


def reduce(data: Data, prior_power: Any) -> Model:
    """Reduce the data for the prior σ^(−prior_power)."""
    power = checks.number("prior_power", prior_power)
    if abs(power) > _MAX_PRIOR_POWER:
        raise ValueError(f"prior_power must be a modest number such as 1 or 2, not {power:g}.")
    y, X, p = data.design.y, data.rows.X, len(data.names)
    left, right = data.left, data.right
    censored = left | right
    uncensored = len(y) - int(censored.sum())
    if uncensored == 0:
        raise ValueError(
            f"Every row is censored ({left.sum():,} at or below lower, {right.sum():,} at or above "
            "upper), so the data cannot fix β and σ. Check the limits: lower is 0 by default."
        )
    if uncensored < (needed := max(p + 1, math.floor(p + 2 - power) + 1)):
        raise ValueError(
            f"Too few uncensored rows: there are {uncensored:,}, and {p:,} coefficient(s) need at "
            f"least {needed:,}. Use fewer predictors or more data."
        )
    factor = numerics.triangular_factor(X[~censored], y[~censored])
    _require_identified(factor, data)
    R, s = factor[:p, :p], float(factor[p, p])
    beta_hat = solve_triangular(R, factor[:p, p])
    side = np.where(left[censored], 1.0, -1.0)
    limit = np.where(left, data.rows.lower, data.rows.upper)[censored]
    with np.errstate(all="ignore"):
        R_inverse = np.ascontiguousarray(solve_triangular(R, np.eye(p)))
        signed = X[censored] * side[:, None]
        A, c = signed @ R_inverse, (signed @ beta_hat - side * limit) / s
        representable = np.isfinite(R_inverse * s).all() and np.isfinite(beta_hat).all()
    if not (representable and (np.abs(A) < _LARGEST).all() and (np.abs(c) < _LARGEST).all()):
        raise ValueError(
            "The scales of y, X and the limits are too far apart for floating-point arithmetic. "
            "Look for a censored row with a wild value, or change the units."
        )
    return Model(A, c, uncensored - p + power - 1, Units(beta_hat, R_inverse, s), uncensored)


def _require_identified(factor: Floats, data: Data) -> None:
    if not np.isfinite(factor).all():
        raise ValueError("y or X is too large for floating-point arithmetic. Change its units.")
    found = numerics.first_dependence(factor)
    if found is None:
        return
    j, partners = found
    if j == len(data.names):
        raise ValueError(
            "X fits the uncensored values of y exactly, so they say nothing about σ. "
            "Is y constant there, or is it among the predictors?"
        )
    design.require_full_rank(numerics.triangular_factor(data.rows.X), data.names)
    if not partners:
        pull = data.rows.X[:, j] * (data.left.astype(float) - data.right)
        outcome = "the uncensored rows say nothing about its coefficient"
        if pull.min() >= 0 or pull.max() <= 0:
            outcome = "its coefficient can run to infinity and the posterior is improper"
        raise ValueError(
            f"X column {data.names[j]!r} is non-zero only in censored rows, so {outcome}. "
            "Drop the column, or merge that group with another."
        )
    if level := data.design.coding.level_within(data.left | data.right):
        raise ValueError(
            f"Every row with {level} is censored, so the uncensored rows say nothing about that "
            "group, and the posterior can be improper. Drop its rows, or merge it with another."
        )
    among = " among the uncensored rows (which can make the posterior improper)"
    design.require_full_rank(factor, data.names, among=among)


@register_jitable(forceinline=True)
def store(
    beta_hat: Floats, R_inverse: Floats, s: float, gamma: Floats, r: float, out: Floats, row: int
) -> None:
    """Write β and then σ into a row of ``out``."""
    p, sigma = len(beta_hat), s / r
    for i in range(p):
        total = 0.0
        for j in range(p):
            total += R_inverse[i, j] * gamma[j]
        out[row, i] = beta_hat[i] - sigma * total
    out[row, p] = sigma
