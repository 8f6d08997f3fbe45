"""The standard normal on a half-line or an interval, accurate far into the tails, for kernels.

An interval is passed as ``a, b, width``. The width travels separately because ``b − a`` loses its
digits once a narrow interval has been shifted or scaled. Nothing here checks its input, but a NaN
ends every loop.
"""

import math

import numpy as np

from course.core.jit import helper, inlined

LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_ROOT_HALF = math.sqrt(0.5)
_NEAR = 0.6  # up to here, plain rejection beats an exponential proposal
_FAR = 5.0  # from here on, Laplace's continued fraction converges quickly
_NODES, _WEIGHTS = (half[4:].copy() for half in np.polynomial.legendre.leggauss(8))


@helper
def log_tail(t: float) -> float:
    """log P(Z ≥ t)."""
    if t < 0.0:
        return math.log1p(-0.5 * math.erfc(-t * _ROOT_HALF))
    if t < 30.0:
        return math.log(0.5 * math.erfc(t * _ROOT_HALF))
    u = 1.0 / (t * t)
    series = u * (-1.0 + u * (3.0 + u * (-15.0 + u * (105.0 - 945.0 * u))))
    return -0.5 * t * t - math.log(t) - LOG_ROOT_2PI + math.log1p(series)


@helper
def tail_moments(t: float) -> tuple[float, float, float]:
    """Given Z ≥ t: the mean of Z, which is the hazard λ(t); the mean of Z − t; the variance."""
    if t < _FAR:
        mean = math.exp(-0.5 * t * t - LOG_ROOT_2PI) / (0.5 * math.erfc(t * _ROOT_HALF))
        return mean, mean - t, 1.0 - mean * (mean - t) if mean > 0.0 else 1.0
    rest = 0.0
    for k in range(36 if t < 12.0 else 14, 1, -1):
        rest = k / (t + rest)
    excess = 1.0 / (t + rest)
    return t + excess, excess, excess * (rest - excess)


@helper
def _narrow(centre: float, width: float) -> tuple[float, float, float]:
    """`interval` by quadrature, where differences of tail areas would cancel."""
    half = 0.5 * width
    mass = first = second = 0.0
    for i in range(len(_NODES)):
        x = half * _NODES[i]
        weight = _WEIGHTS[i] * 2.0 * math.exp(-0.5 * x * x)  # for the nodes ±x together
        even, odd = weight * math.cosh(centre * x), weight * math.sinh(centre * x)
        mass += even
        first -= odd * x
        second += even * x * x
    shift = first / mass
    log_mass = math.log(half * mass) - 0.5 * centre * centre - LOG_ROOT_2PI
    return log_mass, centre + shift, second / mass - shift * shift


@helper
def interval(a: float, b: float, width: float) -> tuple[float, float, float]:
    """log P(a ≤ Z ≤ b), and the mean and variance of Z given that it lies there."""
    sign = 1.0
    if b < -a:
        a, b, sign = -b, -a, -1.0
    if b == math.inf:
        mean, _, variance = tail_moments(a)
        return log_tail(a), sign * mean, variance
    centre = a + 0.5 * width
    if width * (1.0 + centre) < 1.0:
        log_p, mean, variance = _narrow(centre, width)
        return log_p, sign * mean, variance
    if a < 0.0:
        outside = 0.5 * (math.erfc(-a * _ROOT_HALF) + math.erfc(b * _ROOT_HALF))
        at_a = math.exp(-0.5 * a * a - LOG_ROOT_2PI) / (1.0 - outside)
        at_b = math.exp(-0.5 * b * b - LOG_ROOT_2PI) / (1.0 - outside)
        mean = at_a - at_b
        return math.log1p(-outside), sign * mean, 1.0 + a * at_a - b * at_b - mean * mean
    # The tail beyond a is a mixture of the interval and, with weight q, the tail beyond b.
    mean_a, excess_a, variance_a = tail_moments(a)
    mean_b, excess_b, variance_b = tail_moments(b)
    q = math.exp(-width * centre) * mean_a / mean_b
    beyond = width + excess_b
    excess = (excess_a - q * beyond) / (1.0 - q)
    square = (variance_a + excess_a**2 - q * variance_b - q * beyond * beyond) / (1.0 - q)
    return log_tail(a) + math.log1p(-q), sign * (a + excess), square - excess * excess


@helper
def log_interval(a: float, b: float, width: float) -> float:
    """log P(a ≤ Z ≤ b) alone, which is quicker than `interval`."""
    if b < -a:
        a, b = -b, -a
    if b == math.inf:
        return log_tail(a)
    if a > _FAR or width * (1.0 + a + 0.5 * width) < 0.01:
        return interval(a, b, width)[0]
    if a < 0.0:
        return math.log1p(-0.5 * (math.erfc(-a * _ROOT_HALF) + math.erfc(b * _ROOT_HALF)))
    return math.log(0.5 * (math.erfc(a * _ROOT_HALF) - math.erfc(b * _ROOT_HALF)))


@inlined
def _draw_near(t: float, rng: np.random.Generator) -> float:
    while True:
        z = rng.standard_normal()
        z = abs(z) if t >= 0.0 else z
        if z >= t:
            return z


@inlined
def _draw_far_excess(t: float, rng: np.random.Generator) -> float:
    """From Robert, "Simulation of truncated normal variables"."""
    scale = 2.0 / (t + math.sqrt(t * t + 4.0))
    while True:
        e = rng.standard_exponential()
        if not 2.0 * rng.standard_exponential() < (scale * (e - 1.0)) ** 2:
            return scale * e


@inlined
def draw_above(t: float, rng: np.random.Generator) -> float:
    """A standard normal draw restricted to ≥ t. Half the proposals or more are accepted."""
    return _draw_near(t, rng) if t < _NEAR else t + _draw_far_excess(t, rng)


@helper
def draw_excess(t: float, rng: np.random.Generator) -> float:
    """Z − t for a standard normal Z restricted to Z ≥ t, with all its digits however large t is."""
    return _draw_near(t, rng) - t if t < _NEAR else _draw_far_excess(t, rng)


@helper
def draw_between(a: float, b: float, width: float, rng: np.random.Generator) -> tuple[float, float]:
    """A standard normal draw restricted to [a, b], and its distance from the end nearer zero.

    That end is b if ``b < −a``. The distance keeps the digits that the draw has no room for.
    """
    sign = 1.0
    if b < -a:
        a, b, sign = -b, -a, -1.0
    if a >= 0.0:
        flat = width * (a + b) < 2.0
        while True:
            if flat:
                x = width * rng.random()
                if 2.0 * rng.standard_exponential() >= x * (2.0 * a + x):
                    return sign * (a + x), x
            else:
                x = draw_excess(a, rng)
                if not x > width:
                    return sign * (a + x), x
    while True:
        if b * b < 2.0:
            x = width * rng.random()
            if not 2.0 * rng.standard_exponential() < (a + x) ** 2:
                return sign * (a + x), x
        else:
            z = draw_above(a, rng)
            if not z > b:
                return sign * z, z - a


def log_chi_constant(nu: float) -> float:
    """The logarithm of the factor before r^(ν−1) exp(−r²/2) in the χ_ν density."""
    return -math.lgamma(nu / 2) - (nu / 2 - 1) * math.log(2)


def log_scale_ratio(r: float, eta: float, nu: float) -> float:
    """log f(r)/g(r), for a Student t's scale: f is χ_ν, and g is N(η, 1) restricted to r > 0."""
    if eta > 0:
        normaliser = LOG_ROOT_2PI + eta * eta / 2 + log_tail(-eta)
    else:  # the same, without two huge terms that cancel
        normaliser = -math.log(tail_moments(-eta)[0])
    return log_chi_constant(nu) + (nu - 1) * math.log(r) - r * eta + normaliser
