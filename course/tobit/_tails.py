"""The log tail S(t) = log P(Z ≥ t) near a fixed point, and how far it falls below its tangent.

The gap B(δ) = S(t) − λδ − S(t + δ), with λ = −S′(t), is never negative because S is concave. Both
exact samplers accept by comparing a sum of such gaps with an exponential draw.
"""

from typing import NamedTuple

import numpy as np

from course.core.jit import kernel
from course.core.types import Floats
from course.truncated.univariate import log_tail, tail_moments

# B differs from its cubic Taylor polynomial by at most REMAINDER·δ⁴, since |λ‴| < 0.2. That bound
# is checked numerically in the tests, not proved.
REMAINDER = 0.2 / 24
ROUNDING = 1e-9  # added to it, so that a shortcut never settles a comparison that rounding could


class Tails(NamedTuple):
    """At each t: S, λ, λ − t and 1 − λ′, and B's Taylor coefficients λ′/2 and λ″/6."""

    t: Floats
    S: Floats
    hazard: Floats
    excess: Floats
    variance: Floats
    square: Floats
    cube: Floats


def expand(t: Floats) -> Tails:
    return Tails(t, *_expand(t))


@kernel
def _expand(t: Floats) -> Floats:
    table = np.empty((6, len(t)))
    for k in range(len(t)):
        hazard, excess, variance = tail_moments(t[k])
        table[0, k] = log_tail(t[k])
        table[1, k], table[2, k], table[3, k] = hazard, excess, variance
        table[4, k] = hazard * excess / 2
        table[5, k] = (hazard * excess * excess - hazard * variance) / 6
    return table


@kernel
def total_gap(t: Floats, S: Floats, hazard: Floats, delta: Floats) -> float:
    """ΣB(δ), with no shortcut."""
    total = 0.0
    for k in range(len(t)):
        total += S[k] - hazard[k] * delta[k] - log_tail(t[k] + delta[k])
    return total
