"""The exact draw that the toy model needs when one of its terms is Cauchy."""

import math

import numpy as np

from course.core.jit import kernel


@kernel
def _envelope(cut: float, gap: float, scale: float) -> tuple[float, float]:
    """The masses, inside and outside ±cut, of a bound on Cauchy(u; scale)·φ(u − gap)."""
    nearest = max(gap - cut, 0.0)
    inside = 2 * math.atan(cut / scale) * math.exp(-0.5 * nearest**2) / math.sqrt(2 * math.pi)
    return inside, scale / (scale**2 + cut**2)


@kernel
def cauchy_part(total: float, scale: float, sd: float, rng: np.random.Generator) -> float:
    """A Cauchy term, given the total of it and a normal term. Exact, by rejection.

    Within ±cut we propose from the Cauchy and bound the normal density; beyond, the reverse.
    Half the gap is a good cut at equal scales, and the other two serve a narrow Cauchy.
    """
    gap, scale = abs(total) / sd, scale / sd
    cut, inside, outside = 0.0, math.inf, math.inf
    for candidate in (gap / 2, 1.0, 0.25):
        near, far = _envelope(candidate, gap, scale)
        if near + far < inside + outside:
            cut, inside, outside = candidate, near, far
    while True:
        if rng.random() * (inside + outside) < inside:
            u = scale * math.tan((2 * rng.random() - 1) * math.atan(cut / scale))
            if 2 * rng.standard_exponential() >= (u - gap) ** 2 - max(gap - cut, 0.0) ** 2:
                break
        else:
            u = gap + rng.standard_normal()
            if abs(u) >= cut and rng.random() * (scale**2 + u**2) <= scale**2 + cut**2:
                break
    return sd * u if total >= 0 else -sd * u
