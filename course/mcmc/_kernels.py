"""The six transitions. Each takes steps first, …, last − 1 of one chain.

One source serves both kinds of user function: it is compiled for a jitted one and interpreted for
a plain one. So helpers that touch the user's function, the generator or the whole `Chain` are
``register_jitable``, which is both, and those that loop over coordinates are always compiled.

The user's functions are evaluated at ``chain.y``. A transition that gets NaN or +∞ back returns
the number of that step, leaving the point in ``chain.y``; otherwise it returns `FINISHED`.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numba.extending import overload, register_jitable
from numpy.random import Generator

from course.core.jit import kernel
from course.core.types import Floats, Ints

Density: TypeAlias = Callable[[Floats], float]

FINISHED = -1
STAYED = -1
DIVERGENT_ENERGY = 1000.0


class Chain(NamedTuple):
    """All that a chain keeps between chunks. Numbers that change are arrays of length one."""

    x: Floats
    log_p: Floats  # the log density at x
    y: Floats  # the point under consideration
    step: Floats
    factor: Floats  # lower-triangular root of the proposal's covariance, before step
    warmup: int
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


@kernel
def random_walk(log_density: Density, chain: Chain, rng: Generator, first: int, last: int) -> int:
    x, y, z = chain.x, chain.y, np.empty(len(chain.x))
    for t in range(first, last):
        _fill_normal(rng, z)
        _shift(x, chain.step[0], chain.factor, z, y)
        log_p = log_density(y)
        if not log_p < math.inf:
            return t
        _record(chain, t, 0)
        log_ratio = log_p - chain.log_p[0]
        _end_step(chain, t, 0 if _accepts(rng, log_ratio) else STAYED, log_p, log_ratio)
    return FINISHED


@kernel
def independence(
    log_density: Density,
    proposals: Floats,
    log_q: Floats,
    log_q_here: Floats,
    chain: Chain,
    rng: Generator,
    first: int,
    last: int,
) -> int:
    for t in range(first, last):
        _copy(proposals[t - first], chain.y)
        log_p = log_density(chain.y)
        if not log_p < math.inf:
            return t
        _record(chain, t, 0)
        log_ratio = (log_p - log_q[t - first]) - (chain.log_p[0] - log_q_here[0])
        chosen = STAYED
        if _accepts(rng, log_ratio):
            chosen, log_q_here[0] = 0, log_q[t - first]
        _end_step(chain, t, chosen, log_p, log_ratio)
    return FINISHED


@kernel
def delayed_rejection(
    log_density: Density, shrink: float, chain: Chain, rng: Generator, first: int, last: int
) -> int:
    x, y = chain.x, chain.y
    z1, z2 = np.empty(len(x)), np.empty(len(x))
    for t in range(first, last):
        _fill_normal(rng, z1)
        _shift(x, chain.step[0], chain.factor, z1, y)
        log_p1 = log_density(y)
        if not log_p1 < math.inf:
            return t
        _record(chain, t, 0)
        log_ratio1 = log_p1 - chain.log_p[0]
        if _accepts(rng, log_ratio1):
            _end_step(chain, t, 0, log_p1, log_ratio1)
            continue

        _fill_normal(rng, z2)
        _shift(x, shrink * chain.step[0], chain.factor, z2, y)
        log_p2 = log_density(y)
        if not log_p2 < math.inf:
            return t
        _record(chain, t, 1)
        chosen = STAYED
        if log_p1 < log_p2:  # else the way back would have stopped at the first proposal
            # The way back proposes the same first point from the second, and rejects it too.
            log_q_ratio = shrink * _dot(z1, z2) - 0.5 * shrink**2 * _dot(z2, z2)
            rejections = math.expm1(log_p1 - log_p2) / math.expm1(log_ratio1)
            if _accepts(rng, log_p2 - chain.log_p[0] + log_q_ratio + math.log(rejections)):
                chosen = 1
        _end_step(chain, t, chosen, log_p2, log_ratio1)
    return FINISHED


@kernel
def multiple_try(
    log_density: Density, tries: int, chain: Chain, rng: Generator, first: int, last: int
) -> int:
    x, y = chain.x, chain.y
    z, candidate = np.empty(len(x)), np.empty(len(x))
    for t in range(first, last):
        forward, pick, log_p_pick = -math.inf, STAYED, -math.inf
        for k in range(tries):
            _fill_normal(rng, z)
            _shift(x, chain.step[0], chain.factor, z, y)
            log_p = log_density(y)
            if not log_p < math.inf:
                return t
            _record(chain, t, k)
            forward = _log_add(forward, log_p)
            # Replacing the pick with this probability leaves each try picked ∝ its density.
            if log_p > -math.inf and _accepts(rng, log_p - forward):
                pick, log_p_pick = k, log_p
                _copy(y, candidate)
        if pick == STAYED:
            _end_step(chain, t, STAYED, -math.inf, -math.inf)
            continue

        backward = chain.log_p[0]
        for _ in range(tries - 1):
            _fill_normal(rng, z)
            _shift(candidate, chain.step[0], chain.factor, z, y)
            log_p = log_density(y)
            if not log_p < math.inf:
                return t
            backward = _log_add(backward, log_p)
        _copy(candidate, y)
        log_ratio = forward - backward
        _end_step(chain, t, pick if _accepts(rng, log_ratio) else STAYED, log_p_pick, log_ratio)
    return FINISHED


@kernel
def hamiltonian(
    log_density: Density,
    gradient: Any,
    widths: Floats,
    leapfrogs: int,
    chain: Chain,
    rng: Generator,
    first: int,
    last: int,
) -> int:
    x, y, factor = chain.x, chain.y, chain.factor
    momentum, slope, slope_here = np.empty(len(x)), np.empty(len(x)), np.empty(len(x))
    _copy(x, y)
    if not _find_slope(log_density, gradient, widths, y, slope_here):
        return first
    for t in range(first, last):
        _fill_normal(rng, momentum)
        _copy(x, y)
        _copy(slope_here, slope)
        step, log_p, log_ratio = chain.step[0], chain.log_p[0], 0.0
        energy = 0.5 * _dot(momentum, momentum) - log_p
        # A path of fixed length can come full circle at every step.
        length = 1 + int(leapfrogs * rng.random())
        for k in range(length):
            _kick(momentum, 0.5 * step, factor, slope)
            _shift(y, step, factor, momentum, y)
            log_ratio = -math.inf
            if _all_finite(y):
                log_p = log_density(y)
                if not log_p < math.inf:
                    return t
                _record(chain, t, k)
                if log_p > -energy - DIVERGENT_ENERGY:  # else the gradient may not exist
                    if not _find_slope(log_density, gradient, widths, y, slope):
                        return t
                    _kick(momentum, 0.5 * step, factor, slope)
                    log_ratio = energy - (0.5 * _dot(momentum, momentum) - log_p)
            if not log_ratio > -DIVERGENT_ENERGY:
                log_ratio = -math.inf
                chain.divergences[0] += t >= chain.warmup
                break
        chosen = STAYED
        if _accepts(rng, log_ratio):
            chosen = length - 1
            _copy(slope, slope_here)
        _end_step(chain, t, chosen, log_p, log_ratio)
    return FINISHED


@kernel
def gibbs(
    conditionals: Any, edges: Ints, chain: Chain, rng: Generator, first: int, last: int
) -> int:
    y, blocks = chain.y, len(edges) - 1
    for t in range(first, last):
        for k in range(blocks):
            y[edges[k] : edges[k + 1]] = conditionals[k](y, rng)
            if not _all_finite(y[edges[k] : edges[k + 1]]):
                return t
            _record(chain, t, k)
        _end_step(chain, t, blocks - 1, 0.0, 0.0)
    return FINISHED


@register_jitable
def _accepts(rng: Generator, log_ratio: float) -> bool:
    """True with probability min(1, ratio): minus the log of a uniform is exponential."""
    return rng.standard_exponential() >= -log_ratio


# Inlined for the reason that `jit.inlined` gives.
@register_jitable(forceinline=True)
def _record(chain: Chain, t: int, k: int) -> None:
    if len(chain.chosen) > 0 and t >= chain.warmup:
        _copy(chain.x, chain.origin[t - chain.warmup])
        _copy(chain.y, chain.points[t - chain.warmup, k])


@register_jitable(forceinline=True)
def _end_step(chain: Chain, t: int, chosen: int, log_p: float, log_ratio: float) -> None:
    """Move to ``chain.y`` or stay; then keep the draw or, in warm-up, learn from it."""
    if chosen != STAYED:
        _copy(chain.y, chain.x)
        chain.log_p[0] = log_p
    if t >= chain.warmup:
        _copy(chain.x, chain.draws[t - chain.warmup])
        chain.accepted[0] += chosen != STAYED
        if len(chain.chosen) > 0:
            chain.chosen[t - chain.warmup] = chosen
    elif chain.aim > 0:
        chain.seen[0] += 1
        surplus = math.exp(min(log_ratio, 0.0)) - chain.aim
        chain.step[0] *= math.exp(surplus / (chain.seen[0] + 5.0) ** 0.6)  # Robbins–Monro
        _add_to_moments(chain.x, chain.seen[0], chain.mean, chain.scatter)


@register_jitable
def _find_slope(
    log_density: Density, gradient: Any, widths: Floats, y: Floats, out: Floats
) -> bool:
    """The gradient at y, by central differences if there is no function for it. False for NaN.

    A rough gradient costs acceptance but not correctness: the leapfrog stays reversible.
    """
    if gradient is not None:
        slope = gradient(y)
        if len(slope) != len(y):
            raise ValueError("gradient must always return one number per coordinate.")
        _copy(slope, out)
        return not math.isnan(_dot(out, out))
    for j in range(len(y)):
        centre = y[j]
        y[j] = centre + widths[j]
        above = log_density(y)
        if not above < math.inf:
            return False
        y[j] = centre - widths[j]
        below = log_density(y)
        if not below < math.inf:
            return False
        y[j] = centre
        out[j] = (above - below) / (2 * widths[j]) if min(above, below) > -math.inf else 0.0
    return True


@register_jitable
def _log_add(a: float, b: float) -> float:
    high, low = max(a, b), min(a, b)
    return high if low == -math.inf else high + math.log1p(math.exp(low - high))


def _fill_normal(rng: Generator, out: Floats) -> None:
    rng.standard_normal(out=out)


@overload(_fill_normal)
def _fill_normal_compiled(rng, out):  # type: ignore[no-untyped-def]
    def fill(rng, out):  # type: ignore[no-untyped-def]
        for j in range(len(out)):  # numba's generator has no out=; the stream is the same
            out[j] = rng.standard_normal()

    return fill


@kernel
def _shift(x: Floats, step: float, factor: Floats, z: Floats, out: Floats) -> None:
    """out = x + step · factor z"""
    for i in range(len(x)):
        total = 0.0
        for j in range(i + 1):
            total += factor[i, j] * z[j]
        out[i] = x[i] + step * total


@kernel
def _kick(momentum: Floats, step: float, factor: Floats, slope: Floats) -> None:
    """momentum += step · factorᵀ slope"""
    for i in range(len(slope)):
        for j in range(i + 1):
            momentum[j] += step * factor[i, j] * slope[i]


@kernel
def _add_to_moments(x: Floats, count: int, mean: Floats, scatter: Floats) -> None:
    """Welford's update, with x as the count-th point."""
    for i in range(len(x)):
        before = x[i] - mean[i]
        mean[i] += before / count
        for j in range(i + 1):
            scatter[i, j] += before * (x[j] - mean[j])


@kernel
def _copy(source: Floats, out: Floats) -> None:
    for j in range(len(out)):
        out[j] = source[j]


@kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@kernel
def _all_finite(x: Floats) -> bool:
    finite = True
    for j in range(len(x)):
        finite &= math.isfinite(x[j])
    return finite
