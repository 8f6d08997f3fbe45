"""Kernels that propose points of a box, one coordinate at a time."""

import math

import numpy as np

from course.core.jit import kernel
from course.core.types import Floats
from course.truncated._box import Box
from course.truncated._saddle import Tilt
from course.truncated.univariate import draw_between, draw_excess, log_interval


@kernel
def _untilted_rho(df: float, rng: np.random.Generator) -> float:
    return 1.0 if df == math.inf else math.sqrt(2.0 * rng.standard_gamma(df / 2) / df)


@kernel
def _propose(
    box: Box, columns: Floats, tilt: Tilt, rng: np.random.Generator, shift: Floats, point: Floats
) -> float:
    """Write one proposal into ``point`` and return ψ − ψ*. ``columns`` is the transpose of L."""
    if math.isnan(tilt.eta):
        rho, log_ratio = _untilted_rho(box.df, rng), 0.0
    else:
        r = draw_excess(-tilt.eta, rng)
        rho = r / math.sqrt(box.df)
        log_ratio = (box.df - 1) * math.log1p((r - tilt.r) / tilt.r) - tilt.eta * (r - tilt.r)
    size = len(shift)
    for k in range(size):
        shift[k] = tilt.mu[k]
    for k in range(size):
        a, b = rho * box.lower[k] - shift[k], rho * box.upper[k] - shift[k]
        width = rho * box.width[k]
        noise, inset = draw_between(a, b, width, rng)
        z = tilt.mu[k] + noise
        log_ratio += (log_interval(a, b, width) - tilt.log_p[k]) - tilt.mu[k] * (z - tilt.z[k])
        unit = box.unit[k] / rho
        if inset > 1.0:
            value = box.mean[k] + unit * (shift[k] + noise)
        else:  # measured from the limit, a draw that hugs it keeps its digits
            value = box.ceiling[k] - unit * inset if b < -a else box.floor[k] + unit * inset
        point[box.order[k]] = min(max(value, box.floor[k]), box.ceiling[k])
        for j in range(np.uint64(k + 1), np.uint64(size)):  # unsigned, so that it vectorises
            shift[j] += columns[k, j] * z
    return log_ratio


@kernel
def weigh(box: Box, columns: Floats, tilt: Tilt, rng: np.random.Generator, out: Floats) -> bool:
    """Fill ``out`` with ψ − ψ*, and return whether the bound held throughout."""
    shift, point = np.empty(len(columns)), np.empty(len(columns))
    for i in range(len(out)):
        out[i] = _propose(box, columns, tilt, rng, shift, point)
        if not out[i] <= tilt.tolerance:
            return False
    return True


@kernel
def fill(
    box: Box, columns: Floats, tilt: Tilt, rng: np.random.Generator, out: Floats, allowed: int
) -> tuple[int, int, bool]:
    """Acceptance-rejection, as `rejection.Fill` describes."""
    shift = np.empty(len(columns))
    filled = made = 0
    while filled < len(out) and made < allowed:
        made += 1
        log_ratio = _propose(box, columns, tilt, rng, shift, out[filled])
        if not log_ratio <= tilt.tolerance:
            return filled, made, False
        if rng.standard_exponential() >= -log_ratio:
            filled += 1
    return filled, made, True


@kernel
def hit_or_miss(box: Box, rng: np.random.Generator, out: Floats) -> bool:
    """Crude Monte Carlo: the log weight is 0 inside the box and −∞ outside."""
    z = np.empty(len(box.L))
    for i in range(len(out)):
        rho = _untilted_rho(box.df, rng)
        out[i] = 0.0
        for k in range(len(z)):
            z[k] = rng.standard_normal()
            x = 0.0
            for j in range(k + 1):
                x += box.L[k, j] * z[j]
            if not rho * box.lower[k] <= x <= rho * box.upper[k]:
                out[i] = -math.inf
                break
    return True
