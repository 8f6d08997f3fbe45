"""The radius r ~ χ_ν that turns a normal into a Student t, proposed from N(η, 1) with r > 0."""

import math

from course.truncated.univariate import LOG_ROOT_2PI, log_tail, tail_moments


def log_chi_constant(nu: float) -> float:
    """The logarithm of the factor before r^(ν−1) exp(−r²/2) in the χ_ν density."""
    return -math.lgamma(nu / 2) - (nu / 2 - 1) * math.log(2)


def log_weight(r: float, eta: float, nu: float) -> float:
    """The logarithm of the χ_ν density over the proposal's, at r."""
    if eta > 0:
        normaliser = LOG_ROOT_2PI + eta * eta / 2 + log_tail(-eta)
    else:  # the same, without two huge terms that cancel
        normaliser = -math.log(tail_moments(-eta)[0])
    return log_chi_constant(nu) + (nu - 1) * math.log(r) - r * eta + normaliser
