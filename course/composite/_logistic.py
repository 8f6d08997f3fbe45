"""The likelihood shared by three models, whose components are all ``log expit(zᵀθ)``.

Components are made and used a block at a time, so memory does not grow with their number.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from course.composite._model import Information, Model, Moments
from course.composite._vector import add_by_unit, dot, exp
from course.core import separation
from course.core.jit import kernel
from course.core.progress import Progress
from course.core.types import Floats, Ints

_BLOCK_VALUES = 2**17
_KEPT_VALUES = 2**20  # a problem this small makes its blocks only once
_FEW_PARAMETERS = 60
_MAX_STEPS = 200
_SUSPICIOUS_STEPS = 25
_SUSPICIOUS_PIVOT = 1e-9
_LAST_STEP = 1e-6  # Newton's method squares the error, so this leaves about 1e-12


class Block(NamedTuple):
    """Consecutive components. Those of unit ``first + i`` are ``bounds[i]:bounds[i + 1]``."""

    z: Floats  # (p, components)
    weight: Floats
    first: int
    bounds: Ints


class Logistic(Model):
    """Unit i has components ``offsets[i]:offsets[i + 1]``, each with weight ``weights[i]``."""

    offsets: Ints
    weights: Floats
    forms: tuple[str, ...] = ("observed", "expected")
    name_causes = True  # finding the columns behind a separation is too slow for every refit
    _kept: list[Block] | None = None

    @abstractmethod
    def components(self, first: int, bounds: Ints, start: int, stop: int) -> Floats:
        """The z of components ``start:stop``; ``first`` and ``bounds`` are as in a Block."""

    def blocks(self) -> Iterator[Block] | list[Block]:
        if self._kept is None and self.offsets[-1] * len(self.names) <= _KEPT_VALUES:
            self._kept = list(self._fresh_blocks())
        return self._kept or self._fresh_blocks()

    def _fresh_blocks(self) -> Iterator[Block]:
        total, length = int(self.offsets[-1]), _BLOCK_VALUES // len(self.names)
        for start in range(0, total, length):
            stop = min(start + length, total)
            first, bounds, weight = _cut(self.offsets, self.weights, start, stop)
            yield Block(self.components(first, bounds, start, stop), weight, first, bounds)

    def estimate(self) -> Floats:
        p, blocks = len(self.names), self.blocks()
        if isinstance(blocks, list) and len(blocks) == 1 and p <= _FEW_PARAMETERS:
            theta, settled = _fit_easy(blocks[0].z, blocks[0].weight)
            if settled:
                return theta
        theta, step, promised, scale, cleared = np.zeros(p), np.zeros(p), math.inf, 0.0, False
        gradient, H = np.zeros(p), np.zeros((p, p))
        with Progress("Fitting", 8) as progress:
            for steps in range(_MAX_STEPS):
                for block in self.blocks():
                    _add_slopes(block.z, block.weight, theta, gradient, H)
                    progress.show(min(steps, 7))
                promised, pivot, size = _newton_step(theta, step, gradient, H, promised)
                scale = scale or pivot
                # Under separation the gradient and H vanish together while the step does not.
                if not cleared and (
                    steps == _SUSPICIOUS_STEPS or pivot <= _SUSPICIOUS_PIVOT * scale
                ):
                    separation.refuse(
                        lambda: (block.z for block in self.blocks()),
                        self.basis,
                        self.names if self.name_causes else None,
                    )
                    cleared = True
                if pivot == 0:
                    break
                if size < _LAST_STEP:
                    return theta
        raise ValueError(
            "H is singular, so some parameters cannot be told apart. Look for columns that are "
            "almost collinear, for extreme values, and for too few rows."
        )

    def information(self, theta: Floats) -> Information:
        p, n = len(theta), self.units
        u, squares, H = np.zeros((p, n)), np.zeros((p, p)), np.zeros((p, p))
        for block in self.blocks():
            _add_information(*block, theta, u, squares, H)
        return Information(u, squares / n, H / n, partial(self._bends, theta))

    def _bends(self, theta: Floats, directions: Floats) -> Floats:
        totals = np.zeros((len(directions), self.units))
        for z, weight, first, bounds in self.blocks():
            _add_bends(z, weight, first, bounds, theta, directions @ z, totals)
        return totals

    def moments(self, theta: Floats, share: Floats | None = None) -> Moments:
        p, n = len(theta), self.units
        q = p * (p + 1) // 2
        u, A, B = np.zeros((p, n)), np.zeros((q, n)), np.zeros((q, n))
        dI, dH = np.zeros((q, p)), np.zeros((q, p))
        share = np.zeros(n) + 1 / n if share is None else share
        for block in self.blocks():
            _add_moments(*block, theta, u, A, B, dI, dH, share)
        return Moments(u, A, B, dI, dH, share)


@kernel
def _cut(offsets: Ints, weights: Floats, start: int, stop: int) -> tuple[int, Ints, Floats]:
    first = last = int(np.searchsorted(offsets, start, side="right")) - 1
    while offsets[last] < stop:
        last += 1
    bounds, weight = np.zeros(last - first + 1, np.int64), np.empty(stop - start)
    for i in range(last - first):
        bounds[i + 1] = min(offsets[first + i + 1], stop) - start
        weight[bounds[i] : bounds[i + 1]] = weights[first + i]
    return first, bounds, weight


@kernel
def _chances(z: Floats, theta: Floats) -> tuple[Floats, Floats]:
    """q = expit(−zᵀθ), the chance of what did not happen, and v = q(1 − q)."""
    p, count = z.shape
    q, v = np.empty(count), np.empty(count)
    for a in range(p):
        slope = theta[a]
        for k in range(count):
            v[k] = (v[k] if a else 0.0) + z[a, k] * slope
    for k in range(count):
        odds = exp(v[k])
        against = 1 / (1 + odds)
        q[k], v[k] = against, against * (against * odds)
    return q, v


@kernel
def _add_products(z: Floats, factor: Floats, total: Floats) -> None:
    for a in range(len(z)):
        for b in range(a + 1):
            total[a, b] += dot(z[a], z[b], factor)
            total[b, a] = total[a, b]


@kernel
def _add_slopes(z: Floats, weight: Floats, theta: Floats, gradient: Floats, H: Floats) -> None:
    q, v = _chances(z, theta)
    for k in range(len(v)):
        v[k] *= weight[k]
    for a in range(len(z)):
        gradient[a] += dot(z[a], q, weight)
    _add_products(z, v, H)


@kernel
def _newton_step(
    theta: Floats, step: Floats, gradient: Floats, H: Floats, promised: float
) -> tuple[float, float, float]:
    """Move θ by H⁻¹ gradient or, if the last step overshot badly, take half of that back.

    Returns the slope along the step at its start, H's smallest pivot (0 if H is singular) and
    the step's size. The gradient and H are cleared for the next pass.
    """
    p = len(theta)
    slope, reduced, diagonal, along = gradient.copy(), H.copy(), np.empty(p), 0.0
    for a in range(p):
        along += gradient[a] * step[a]
        diagonal[a], gradient[a], H[a] = H[a, a], 0.0, 0.0
    if along < -0.5 * promised:
        for a in range(p):
            step[a] /= 2
            theta[a] -= step[a]
        return promised / 2, np.inf, np.inf
    pivot, promised, size = np.inf, 0.0, 0.0
    for a in range(p):  # Gaussian elimination, which needs no exchanges for such a matrix
        pivot = min(pivot, reduced[a, a])
        if not reduced[a, a] > 1e-15 * diagonal[a]:
            return 0.0, 0.0, np.inf
        promised += slope[a] ** 2 / reduced[a, a]
        for b in range(a + 1, p):
            multiple = reduced[a, b] / reduced[a, a]
            slope[b] -= multiple * slope[a]
            for c in range(b, p):
                reduced[b, c] -= multiple * reduced[a, c]
    for a in range(p - 1, -1, -1):
        for b in range(a + 1, p):
            slope[a] -= reduced[a, b] * step[b]
        step[a] = slope[a] / reduced[a, a]
        theta[a] += step[a]
        size = max(size, abs(step[a]) / (1 + 1e-3 * abs(theta[a])))
    return promised, pivot, size


@kernel
def _fit_easy(z: Floats, weight: Floats) -> tuple[Floats, bool]:
    """Newton's method for one block, in one call. It gives up at any hint of separation."""
    p = len(z)
    theta, step, gradient, H = np.zeros(p), np.zeros(p), np.zeros(p), np.zeros((p, p))
    promised, scale = np.inf, 0.0
    for _ in range(_SUSPICIOUS_STEPS):
        _add_slopes(z, weight, theta, gradient, H)
        promised, pivot, size = _newton_step(theta, step, gradient, H, promised)
        scale = scale or pivot
        if pivot <= _SUSPICIOUS_PIVOT * scale:
            break
        if size < _LAST_STEP:
            return theta, True
    return theta, False


@kernel
def _add_information(
    z: Floats,
    weight: Floats,
    first: int,
    bounds: Ints,
    theta: Floats,
    u: Floats,
    squares: Floats,
    H: Floats,
) -> None:
    q, v = _chances(z, theta)
    score = np.empty(len(q))
    for k in range(len(q)):
        score[k] = weight[k] * q[k]
        q[k] *= score[k]
        v[k] *= weight[k]
    for a in range(len(z)):
        add_by_unit(z[a], score, first, bounds, u[a])
    _add_products(z, q, squares)
    _add_products(z, v, H)


@kernel
def _add_bends(
    z: Floats,
    weight: Floats,
    first: int,
    bounds: Ints,
    theta: Floats,
    along: Floats,
    totals: Floats,
) -> None:
    v, product = _chances(z, theta)[1], np.empty(len(weight))
    for a in range(len(along)):
        for k in range(len(v)):
            product[k] = weight[k] * v[k] * along[a, k]
        add_by_unit(along[a], product, first, bounds, totals[a])


@kernel
def _add_moments(
    z: Floats,
    weight: Floats,
    first: int,
    bounds: Ints,
    theta: Floats,
    u: Floats,
    A: Floats,
    B: Floats,
    dI: Floats,
    dH: Floats,
    share: Floats,
) -> None:
    p, count = z.shape
    q, v = _chances(z, theta)
    score, product, of_dI, of_dH = (
        np.empty(count),
        np.empty(count),
        np.empty(count),
        np.empty(count),
    )
    for i in range(len(bounds) - 1):
        of_dH[bounds[i] : bounds[i + 1]] = share[first + i]
    for k in range(count):
        score[k] = weight[k] * q[k]
        v[k] *= weight[k]
        of_dI[k] = -2 * q[k] * v[k] * of_dH[k]
        of_dH[k] *= v[k] * (2 * q[k] - 1)
        q[k] *= score[k]
    entry = 0
    for a in range(p):
        add_by_unit(z[a], score, first, bounds, u[a])
        for b in range(a, p):
            for k in range(count):
                product[k] = z[a, k] * z[b, k]
            add_by_unit(product, q, first, bounds, A[entry])
            add_by_unit(product, v, first, bounds, B[entry])
            for j in range(b, p):  # each product of three belongs in up to three places
                of_I, of_H = dot(product, z[j], of_dI), dot(product, z[j], of_dH)
                a_j, b_j = entry + j - b, b * (2 * p - b - 1) // 2 + j
                for row, column, new in ((entry, j, True), (a_j, b, b < j), (b_j, a, a < b)):
                    if new:
                        dI[row, column] += of_I
                        dH[row, column] += of_H
            entry += 1
