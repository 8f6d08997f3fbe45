"""One chain: its state, the parts from which a step is made, and its tuning during warm-up.

The samplers' loops are compiled for a jitted density, and run as Python for a plain one. A
``helper`` follows its caller, while the loops over coordinates are always compiled. Those are
`unguarded`, since the `Job` guards each chunk as a whole.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numba.extending import overload
from numpy.random import Generator

from course.core.jit import helper, inlined, unguarded
from course.core.types import Floats, Ints
from course.mcmc._functions import point

Density: TypeAlias = Callable[[Floats], float]

STAYED = -1
_SHAPE_SHARE = 0.85  # of warm-up; the rest fits the step to the final shape
_WINDOW_GROWTH = 1.3
_MAX_DOUBLINGS = 330  # a factor of 1e100 either way


class Chain(NamedTuple):
    """All that a chain keeps between chunks. Numbers that change are arrays of length one."""

    t: Ints  # the number of the next draw; negative in warm-up
    x: Floats
    log_pi_x: Floats
    y: Floats  # the point under consideration, where the user's functions are evaluated
    step: Floats
    L: Floats  # the Cholesky factor of the proposal's covariance, before step
    aim: float  # the acceptance that tuning seeks; 0 for a fixed step
    seen: Ints  # steps in the present tuning window, …
    mean: Floats  # … their mean …
    scatter: Floats  # … and the lower triangle of their centred sums of products
    accepted: Ints
    divergences: Ints
    draws: Floats
    origin: Floats  # these three as in Moves; empty unless recording
    points: Floats
    chosen: Ints


class Undefined(Exception):
    """A user's function gave NaN or +∞ at ``chain.y``. The `Job` puts that into words."""


@inlined
def propose(x: Floats, step: float, L: Floats, rng: Generator, z: Floats, y: Floats) -> None:
    """Draw standard normals z, and set y = x + step · Lz."""
    fill_normal(rng, z)
    shift(x, step, L, z, y)


@inlined
def evaluate(log_density: Density, y: Floats) -> float:
    log_pi_y = log_density(y)
    if not log_pi_y < math.inf:
        raise Undefined
    return log_pi_y


@helper
def accepts(rng: Generator, log_ratio: float) -> bool:
    """True with probability min(1, ratio): minus the log of a uniform is exponential."""
    return rng.standard_exponential() >= -log_ratio


@inlined
def record_point(chain: Chain, k: int) -> None:
    """If the user asked for the moves, keep y as this step's k-th point."""
    if len(chain.chosen) > 0 and chain.t[0] >= 0:
        copy(chain.y, chain.points[chain.t[0], k])


@inlined
def end_step(chain: Chain, chosen: int, log_pi_y: float, log_ratio: float) -> None:
    """Move to y, the step's ``chosen`` point, or stay. Keep the draw or, in warm-up, tune."""
    t = chain.t[0]
    chain.t[0] = t + 1
    if len(chain.chosen) > 0 and t >= 0:
        copy(chain.x, chain.origin[t])
        chain.chosen[t] = chosen
    if chosen != STAYED:
        copy(chain.y, chain.x)
        chain.log_pi_x[0] = log_pi_y
    if t >= 0:
        copy(chain.x, chain.draws[t])
        chain.accepted[0] += chosen != STAYED
    elif chain.aim > 0:
        chain.seen[0] += 1
        surplus = math.exp(min(log_ratio, 0.0)) - chain.aim
        chain.step[0] *= math.exp(surplus / (chain.seen[0] + 5.0) ** 0.6)  # Robbins–Monro
        _add_to_moments(chain.x, chain.seen[0], chain.mean, chain.scatter)


def fill_normal(rng: Generator, out: Floats) -> None:
    rng.standard_normal(out=out)


@overload(fill_normal)
def _fill_normal_compiled(rng, out):  # type: ignore[no-untyped-def]
    def fill(rng, out):  # type: ignore[no-untyped-def]
        for j in range(len(out)):  # numba's generator has no out=; the stream is the same
            out[j] = rng.standard_normal()

    return fill


@unguarded
def shift(x: Floats, step: float, L: Floats, z: Floats, out: Floats) -> None:
    """out = x + step · Lz"""
    for i in range(len(x)):
        total = 0.0
        for j in range(i + 1):
            total += L[i, j] * z[j]
        out[i] = x[i] + step * total


@unguarded
def push(v: Floats, step: float, L: Floats, g: Floats) -> None:
    """v += step · Lᵀg"""
    for i in range(len(g)):
        for j in range(i + 1):
            v[j] += step * L[i, j] * g[i]


@unguarded
def _add_to_moments(x: Floats, count: int, mean: Floats, scatter: Floats) -> None:
    """Welford's update, with x as the count-th point."""
    for i in range(len(x)):
        before = x[i] - mean[i]
        mean[i] += before / count
        for j in range(i + 1):
            scatter[i, j] += before * (x[j] - mean[j])


@unguarded
def copy(source: Floats, out: Floats) -> None:
    for j in range(len(out)):
        out[j] = source[j]


@unguarded
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@unguarded
def all_finite(x: Floats) -> bool:
    finite = True
    for j in range(len(x)):
        finite &= math.isfinite(x[j])
    return finite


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
    sizes = np.diag(chain.L)
    unit = chain.L / sizes[:, None]
    whitened = np.linalg.solve(unit, np.linalg.solve(unit, sample / sizes / sizes[:, None]).T)
    variances, axes = np.linalg.eigh(whitened)
    effective = seen / ideal.steps_per_independent_draw
    weight = effective / (effective + dim)
    implied = (chain.step[0] / ideal.step) ** 2
    blended = weight * np.maximum(variances, 0) + (1 - weight) * implied
    root = np.asarray(np.linalg.qr((axes * np.sqrt(blended)).T, mode="r")).T
    chain.L[:] = chain.L @ (root * np.sign(np.diag(root)))
    chain.step[0], chain.seen[0] = ideal.step, 0
    chain.scatter[:] = 0  # the mean resets itself at the next step


def ran_off(chain: Chain) -> ValueError:
    """The error for a chain that climbs or spreads without end."""
    return ValueError(
        f"A chain ran off to {point(chain.x)}. Check that the density is proper, and that "
        "log_density returns the log density and not its negative."
    )
