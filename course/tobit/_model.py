"""The Tobit posterior in coordinates that the uncensored rows make standard, and its peak.

With least squares on those rows giving X₁ = QR, β̂ and the residual norm s, put σ = s/r and
β = β̂ − σR⁻¹γ. Then r ~ χ_ν and γ ~ N(0, I), conditioned on w = Aγ + N(0, I) ≥ rc. Each entry of w
is a censored row's latent value, centred, in units of σ, and signed to have a lower limit.

With θ = (γ, r), ζ = (−a, c) and S(t) = log P(Z ≥ t), the log posterior is, up to a constant,

    f(θ) = (ν − 1) log r − |θ|²/2 + ΣS(ζᵀθ).

θ is linear in the parameters of Olsen, "Note on the uniqueness of the maximum likelihood estimator
for the Tobit model", so f is concave.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from course.core import checks, design, numerics
from course.core.jit import helper, inlined, kernel
from course.core.types import Floats
from course.tobit._data import Data
from course.truncated.univariate import LOG_ROOT_2PI, log_chi_constant, log_tail, tail_moments

_MAX_PRIOR_POWER = 1e6
_LARGEST = 1e12
_MAX_STEPS = 200
# A gap (see Tails) is within REMAINDER·δ⁴ of its cubic Taylor polynomial, since |λ‴| < 0.2. That
# bound is checked numerically in the tests, not proved.
REMAINDER = 0.2 / 24
ROUNDING = 1e-9  # added to it, so that a shortcut never settles a comparison that rounding could
TOLERANCE = 1e-6  # a bound that fails by more than this is really broken


class Units(NamedTuple):
    """What turns (γ, r) back into (β, σ)."""

    beta_hat: Floats
    R_inverse: Floats
    s: float


class Model(NamedTuple):
    A: Floats
    c: Floats
    nu: float
    units: Units
    data: Data


class Tails(NamedTuple):
    """At each t: S, λ, λ − t and 1 − λ′, and B's Taylor coefficients λ′/2 and λ″/6.

    The gap B(δ) = S(t) − λδ − S(t + δ), with λ = −S′(t), is never negative because S is concave.
    Both exact samplers accept by comparing a sum of such gaps with an exponential draw.
    """

    t: Floats
    S: Floats
    hazard: Floats
    excess: Floats
    variance: Floats
    square: Floats
    cube: Floats


class Mode(NamedTuple):
    """``root`` is upper triangular, and root·rootᵀ is the inverse of −∇²f."""

    theta: Floats
    height: float
    gradient: Floats
    root: Floats
    zeta: Floats
    tails: Tails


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
    return Model(A, c, uncensored - p + power - 1, Units(beta_hat, R_inverse, s), data)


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


@inlined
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


def find_mode(model: Model, power: float) -> Mode:
    """The peak of f by Newton's method, with ``power`` in place of ν − 1."""
    zeta = np.column_stack([-model.A, model.c])

    def evaluate(theta: Floats) -> tuple[float, Tails]:
        tails, log_r = expand(zeta @ theta), math.log(theta[-1]) if theta[-1] > 0 else -math.inf
        return power * log_r - float(theta @ theta / 2 - tails.S.sum()), tails

    def climbs(trial: tuple[float, Tails]) -> bool:
        return numerics.is_no_lower(trial[0], height)

    theta = np.zeros(zeta.shape[1])
    theta[-1] = math.sqrt(power / (1 + np.sum(np.maximum(model.c, 0) ** 2)))
    height, tails = evaluate(theta)
    previous = math.inf
    for _ in range(_MAX_STEPS):
        gradient = -theta - tails.hazard @ zeta
        gradient[-1] += power / theta[-1]
        root = inverse_root(zeta, 2 * tails.square, power / theta[-1] ** 2)
        whitened = gradient @ root
        rise = float(whitened @ whitened)
        if rise < 1e-20 or previous / 4 < rise < 1e-12:  # converged, or as near as rounding allows
            return Mode(theta, height, gradient, root, zeta, tails)
        if not (moved := numerics.damped_step(theta, root @ whitened, evaluate, climbs)):
            break
        previous, (theta, (height, tails)) = rise, moved
    raise RuntimeError(
        "Newton's method did not converge on the Tobit mode. Look for nearly collinear columns, or "
        "for censored rows with wild values."
    )


def inverse_root(zeta: Floats, weights: Floats, corner: float) -> Floats:
    """Upper triangular T with (TTᵀ)⁻¹ = I + Σ weight·ζζᵀ, plus ``corner`` in the last entry."""
    size = zeta.shape[1]
    identity = np.eye(size)
    identity[-1, -1] = math.sqrt(1 + corner)
    R = numerics.triangular_factor(np.vstack([zeta * np.sqrt(weights)[:, None], identity]))
    return np.ascontiguousarray(solve_triangular(R, np.eye(size), check_finite=False))


def log_mass(model: Model, mode: Mode, root: Floats, log_volume: float) -> float:
    """The integral of exp(f* − H(x)) over θ = θ* + root·x, on the scale of the probability ℓ.

    ``log_volume`` is the logarithm of the integral of exp(−H) over x.
    """
    constant = log_chi_constant(model.nu) - model.A.shape[1] * LOG_ROOT_2PI
    return mode.height + float(np.log(np.diag(root)).sum()) + log_volume + constant


def expand(t: Floats) -> Tails:
    S, hazard, excess, variance = table = np.empty((4, len(t)))
    _tabulate(t, table)
    cube = (hazard * excess * excess - hazard * variance) / 6
    return Tails(t, S, hazard, excess, variance, hazard * excess / 2, cube)


@kernel
def _tabulate(t: Floats, table: Floats) -> None:
    for k in range(len(t)):
        table[0, k] = log_tail(t[k])
        table[1, k], table[2, k], table[3, k] = tail_moments(t[k])


@helper
def total_gap(t: Floats, S: Floats, hazard: Floats, delta: Floats) -> float:
    """ΣB(δ), with no shortcut."""
    total = 0.0
    for k in range(len(delta)):
        total += S[k] - hazard[k] * delta[k] - log_tail(t[k] + delta[k])
    return total
