"""The peak of f(θ) = power·log r − |θ|²/2 + ΣS(ζᵀθ), for θ = (γ, r) and ζ = (−a, c).

θ is linear in the parameters of Olsen, "Note on the uniqueness of the maximum likelihood estimator
for the Tobit model", so f is concave. It is the log posterior when the power is ν − 1, and the log
likelihood when it is the number of uncensored rows, each up to a constant.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from course.core import numerics
from course.core.types import Floats
from course.tobit._model import Model
from course.tobit._tails import Tails, expand
from course.truncated.radius import log_chi_constant
from course.truncated.univariate import LOG_ROOT_2PI

_MAX_STEPS = 200
_MAX_HALVINGS = 60


@dataclass(frozen=True, eq=False)
class Mode:
    """``root`` is upper triangular, and root·rootᵀ is the inverse of −∇²f."""

    theta: Floats
    height: float
    gradient: Floats
    root: Floats
    zeta: Floats
    tails: Tails


def find(model: Model, power: float) -> Mode:
    """Newton's method, with steps halved until they climb."""
    zeta = np.column_stack([-model.A, model.c])

    def evaluate(theta: Floats) -> tuple[float, Tails]:
        tails = expand(zeta @ theta)
        return power * math.log(theta[-1]) - float(theta @ theta / 2 - tails.S.sum()), tails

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
        previous, step = rise, root @ whitened
        for _ in range(_MAX_HALVINGS):
            if theta[-1] + step[-1] > 0:
                trial, trial_tails = evaluate(theta + step)
                if trial > height - 1e-12 * (1 + abs(height)):
                    break
            step /= 2
        else:
            break
        theta, height, tails = theta + step, trial, trial_tails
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


def laplace_log_probability(model: Model, mode: Mode) -> float:
    """Roughly log ℓ: good enough to forecast acceptance rates, and used for nothing else."""
    return log_mass(model, mode, mode.root, len(mode.theta) * LOG_ROOT_2PI)
