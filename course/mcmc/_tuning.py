"""Learning a proposal's shape during warm-up. The kernels tune its size as they go."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from course.core.types import Floats
from course.mcmc._functions import point
from course.mcmc._kernels import Chain

_SHAPE_SHARE = 0.85  # of warm-up; the rest fits the step to the final shape
_WINDOW_GROWTH = 1.3
_MAX_DOUBLINGS = 330  # a factor of 1e100 either way


@dataclass(frozen=True)
class Ideal:
    """How a scheme behaves at its best, on a normal target whose covariance it knows."""

    step: float
    acceptance: float
    steps_per_independent_draw: float

    @classmethod
    def walk(cls, dim: int, tries: int = 1) -> "Ideal":
        """Acceptance falls from 0.44 to 0.234 with dimension, and rises with more tries."""
        acceptance = 0.234 + 0.206 / dim + 0.2 * (1 - 1 / tries)
        return cls(2.38 * tries**0.25 / math.sqrt(dim), acceptance, 3.0 * dim / math.sqrt(tries))

    @classmethod
    def hamiltonian(cls, dim: int) -> "Ideal":
        return cls(1.2 * dim**-0.25, 0.85, 2.0)


def axis_scales(log_density: Callable[[Floats], float], x: Floats) -> Floats:
    """Along each axis, roughly the distance over which the log density bends by one half.

    For a normal target that is the conditional standard deviation, wherever x is.
    """
    here = log_density(x)

    def too_far(axis: int, distance: float) -> bool:
        offset = np.where(np.arange(len(x)) == axis, distance, 0.0)
        drops = [here - log_density(y) for y in (x - offset, x + offset)]
        inside = [drop for drop in drops if drop < math.inf]
        return not inside or abs(sum(inside)) / len(inside) > 0.7

    # Starting small keeps the search away from places that no chain would visit.
    scales = 2.0**-14 * np.maximum(np.abs(x), 1.0)
    for axis in range(len(x)):
        shrinking = too_far(axis, scales[axis])
        for _ in range(_MAX_DOUBLINGS):
            scales[axis] *= 0.5 if shrinking else 2.0
            if too_far(axis, scales[axis]) != shrinking:
                break
        else:
            fault = "falls away at once" if shrinking else "never falls away"
            raise ValueError(
                f"log_density {fault} along coordinate {axis} from {point(x)}. "
                "It must be a proper, continuous density in every coordinate of start."
            )
        scales[axis] *= 1.0 if shrinking else 0.5
    return scales


def window_ends(warmup: int, ideal: Ideal) -> list[int]:
    """The steps at which the shape is re-estimated: often at first, then from longer stretches."""
    last, ends = int(_SHAPE_SHARE * warmup), [0]
    length = 20 + 3 * ideal.steps_per_independent_draw
    while ends[-1] + length <= last:
        room_for_another = ends[-1] + length * (1 + _WINDOW_GROWTH) <= last
        ends.append(ends[-1] + int(length) if room_for_another else last)
        length *= _WINDOW_GROWTH
    return ends[1:]


def reshape_proposal(chain: Chain, ideal: Ideal) -> None:
    """Blend the window's covariance with the shape that the tuned step implies; start afresh.

    A short window in many dimensions says little, so it gets little weight. The blend is made
    where the old shape is the identity, which keeps it well conditioned whatever the units.
    """
    dim, seen = len(chain.x), chain.seen[0]
    sample = (chain.scatter + np.tril(chain.scatter, -1).T) / seen
    if not np.isfinite(sample).all():
        raise ran_off(chain)
    sizes = np.diag(chain.factor)
    unit = chain.factor / sizes[:, None]
    whitened = np.linalg.solve(unit, np.linalg.solve(unit, sample / sizes / sizes[:, None]).T)
    variances, axes = np.linalg.eigh(whitened)
    effective = seen / ideal.steps_per_independent_draw
    weight = effective / (effective + dim)
    implied = (chain.step[0] / ideal.step) ** 2
    blended = weight * np.maximum(variances, 0) + (1 - weight) * implied
    root = np.asarray(np.linalg.qr((axes * np.sqrt(blended)).T, mode="r")).T
    chain.factor[:] = chain.factor @ (root * np.sign(np.diag(root)))
    chain.step[0], chain.seen[0] = ideal.step, 0
    chain.scatter[:] = 0  # the mean resets itself at the next step


def ran_off(chain: Chain) -> ValueError:
    """The error for a chain that climbs or spreads without end."""
    return ValueError(
        f"A chain ran off to {point(chain.x)}. Check that the density is proper, and that "
        "log_density returns the log density and not its negative."
    )
