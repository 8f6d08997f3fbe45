"""The observed response, given the latent mean, σ and the limits, all broadcast together."""

import math

import numpy as np
from scipy.special import ndtr

from course.core.types import Floats


def _density(z: Floats) -> Floats:
    return np.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def inside(mean: Floats, sigma: Floats, lower: Floats, upper: Floats) -> Floats:
    if np.isinf(upper).all():
        return ndtr((mean - lower) / sigma)
    a, b = (lower - mean) / sigma, (upper - mean) / sigma
    return ndtr(np.minimum(b, -a)) - ndtr(np.minimum(a, -b))  # reflected into the accurate tail


def inside_slope(mean: Floats, sigma: Floats, lower: Floats, upper: Floats) -> Floats:
    return (_density((lower - mean) / sigma) - _density((upper - mean) / sigma)) / sigma


def clipped_mean(mean: Floats, sigma: Floats, lower: Floats, upper: Floats) -> Floats:
    """The clipped latent mean, plus what each limit adds or removes on its far side."""
    total = np.clip(mean, lower, upper)
    for sign, limit in ((1, lower), (-1, upper)):
        if np.isfinite(limit).any():
            z = np.minimum(np.abs(limit - mean) / sigma, 40.0)
            total += sign * sigma * (_density(z) - z * ndtr(-z))
    return total
