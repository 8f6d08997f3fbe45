"""Newton's method for the three models whose components are all ``log expit(zᵀθ)``.

With q = expit(−zᵀθ), a component's score is qz and its curvature q(1 − q)zzᵀ, as in lesson 08.
Components are made and used a block at a time, so memory does not grow with their number.
The kernels at the end do the sums that a bootstrap or a study repeats thousands of times.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from typing import NamedTuple, TypeAlias

import numba
import numpy as np
from scipy.linalg.lapack import dposv
from scipy.special import expit

from course.composite._model import Information, Model, Moments, triangle
from course.core import separation
from course.core.jit import helper, kernel
from course.core.numerics import back_solve, cholesky, damped_step
from course.core.types import Floats, Ints

_BLOCK_VALUES = 2**17
_KEPT_VALUES = 2**20  # a problem this small makes its blocks only once
_EASY_STEPS = 25
_FLAT = 1e-9  # so little curvature suggests separation
_LAST_STEP = 1e-6  # Newton's method squares the error, so this leaves about 1e-12


class Block(NamedTuple):
    """Consecutive components. Those of the i-th of ``units`` are ``bounds[i]:bounds[i + 1]``."""

    z: Floats  # (p, components)
    w: Floats
    units: slice
    bounds: Ints


Blocks: TypeAlias = Callable[[], Iterable[Block]]


def _slopes(blocks: Blocks, theta: Floats) -> tuple[Floats, Floats]:
    """The gradient of the composite log likelihood, and its curvature."""
    gradient, H = np.zeros(len(theta)), np.zeros((len(theta), len(theta)))
    for z, w, _, _ in blocks():
        q = expit(-theta @ z)
        gradient += z @ (w * q)
        H += z * (w * q * (1 - q)) @ z.T
    return gradient, H


def _newton(blocks: Blocks, p: int, *, steps: int, flattest: float) -> Floats | None:
    """Climb from zero. None if no peak is reached, or H there is under `flattest` of its start."""
    theta = np.zeros(p)
    gradient, H = _slopes(blocks, theta)
    floor = flattest * H.diagonal().min()
    for _ in range(steps):
        factor, step, singular = dposv(H, gradient)  # H⁻¹ gradient, by a Cholesky factor
        if singular:
            break
        if (abs(step) < _LAST_STEP * (1 + 1e-3 * abs(theta))).all():
            curved = factor.diagonal() ** 2 > floor + 1e-15 * H.diagonal()
            return theta + step if curved.all() else None
        is_near = partial(_is_near, step, gradient)
        if not (moved := damped_step(theta, step, partial(_slopes, blocks), is_near)):
            break
        theta, (gradient, H) = moved
    return None


def _is_near(step: Floats, gradient: Floats, landing: tuple[Floats, Floats]) -> bool:
    """A step has overshot if it lands on a fall more than half as steep as the rise it began on."""
    return bool(landing[0] @ step >= -0.5 * (gradient @ step))


class Logistic(Model):
    """Unit i has components ``offsets[i]:offsets[i + 1]``, each with weight ``weights[i]``."""

    offsets: Ints
    weights: Floats
    forms: tuple[str, ...] = ("observed", "expected")
    _kept: list[Block] | None = None

    @abstractmethod
    def components(self, start: int, stop: int) -> Floats:
        """The z of components ``start:stop``, one in each column."""

    def estimate(self, *, refit: bool = False) -> Floats:
        if refit and (theta := self.quick_estimate()) is not None:
            return theta
        p = len(self.names)
        theta = _newton(self._blocks, p, steps=_EASY_STEPS, flattest=_FLAT)
        if theta is None:  # under separation the gradient and H vanish, but the step does not
            names = None if refit else self.names  # naming the cause is too slow for every refit
            separation.refuse(lambda: (block.z for block in self._blocks()), self.basis, names)
            theta = _newton(self._blocks, p, steps=200, flattest=0)
        if theta is None:
            raise ValueError(
                "H is singular, so some parameters cannot be told apart. Look for columns that are "
                "almost collinear, for extreme values, and for too few rows."
            )
        return theta

    def quick_estimate(self, start: Floats | float = 0.0) -> Floats | None:
        """The estimate by a kernel, if the problem is small and gives no hint of trouble."""
        if self.offsets[-1] * len(self.names) > _BLOCK_VALUES:
            return None
        (block,), theta = self._blocks(), np.full(len(self.names), start)
        return theta if _quick_newton(block.z, block.w, theta, _FLAT * block.w.sum()) else None

    def information(self, theta: Floats) -> Information:
        p, n = len(theta), self.units
        u, squares, H = np.zeros((n, p)), np.zeros((p, p)), np.zeros((p, p))
        for z, w, units, bounds in self._blocks():
            q = expit(-theta @ z)
            u[units] += np.add.reduceat(z * (w * q), bounds[:-1], axis=1).T
            squares += z * (w * q * q) @ z.T
            H += z * (w * q * (1 - q)) @ z.T
        return Information(u, squares / n, H / n, partial(self._bends, theta))

    def _bends(self, theta: Floats, directions: Floats) -> Floats:
        totals = np.zeros((self.units, directions.shape[1]))
        for z, w, units, bounds in self._blocks():
            q = expit(-theta @ z)
            bends = (directions.T @ z) ** 2 * (w * q * (1 - q))
            totals[units] += np.add.reduceat(bends, bounds[:-1], axis=1).T
        return totals

    def moments(self, theta: Floats, share: Floats | None = None) -> Moments:
        p, n, entries = len(theta), self.units, len(triangle(len(theta))[0])
        u, A, B = np.zeros((n, p)), np.zeros((n, entries)), np.zeros((n, entries))
        dI, dH = np.zeros((p, p, p)), np.zeros((p, p, p))
        share = np.full(n, 1 / n) if share is None else share
        for z, w, units, bounds in self._blocks():
            _add_moments(z, w, bounds, theta, u[units], A[units], B[units], dI, dH, share[units])
        return Moments(u, A, B, dI.take(_sorted_triples(p)), dH.take(_sorted_triples(p)), share)

    def _blocks(self) -> Iterable[Block]:
        if self._kept is None and self.offsets[-1] * len(self.names) <= _KEPT_VALUES:
            self._kept = list(self._fresh_blocks())
        return self._kept or self._fresh_blocks()

    def _fresh_blocks(self) -> Iterator[Block]:
        total, length = int(self.offsets[-1]), _BLOCK_VALUES // len(self.names)
        for start in range(0, total, length):
            stop = min(start + length, total)
            first, last = self.offsets.searchsorted((start + 1, stop))
            bounds = self.offsets[first - 1 : last + 1] - start
            bounds[0], bounds[-1], units = 0, stop - start, slice(first - 1, last)
            w = self.weights[units].repeat(bounds[1:] - bounds[:-1])
            yield Block(self.components(start, stop), w, units, bounds)


@kernel
def _quick_newton(z: Floats, w: Floats, theta: Floats, floor: float) -> bool:
    """`_newton` for one block, with whole steps. It gives up if H is flatter than `floor`."""
    p = len(theta)
    step, H = np.empty(p), np.empty((p, p))
    for _ in range(_EASY_STEPS):
        q, curvature = _chances(z, w, theta)
        for a in range(p):
            step[a] = _dot(w, q, z[a])
            for b in range(a + 1):
                H[a, b] = _dot(curvature, z[a], z[b])
        cholesky(H, step)
        back_solve(H, step)  # the gradient has become H⁻¹ gradient
        settled = True
        for a in range(p):
            if not H[a, a] ** 2 > floor:
                return False
            theta[a] += step[a]
            settled &= abs(step[a]) < _LAST_STEP
        if settled:
            return True
    return False


@kernel
def _add_moments(
    z: Floats,
    w: Floats,
    bounds: Ints,
    theta: Floats,
    u: Floats,
    A: Floats,
    B: Floats,
    dI: Floats,
    dH: Floats,
    share: Floats,
) -> None:
    """Add a block to its units' `Moments`. Of ``dI[a, b, j]`` and dH, only a ≤ b ≤ j is filled."""
    q, curvature = _chances(z, w, theta)
    square, zz = np.empty(len(w)), np.empty(len(w))
    of_dI, of_dH = np.empty(len(w)), np.empty(len(w))
    for i in range(len(share)):
        for k in range(np.uint64(bounds[i]), np.uint64(bounds[i + 1])):
            square[k] = w[k] * q[k] * q[k]
            # The slopes of q² and of q(1 − q), since that of q is −q(1 − q)z.
            of_dI[k] = share[i] * curvature[k] * -2 * q[k]
            of_dH[k] = share[i] * curvature[k] * (2 * q[k] - 1)
    entry = 0
    for a in range(len(z)):
        for k in range(len(w)):
            zz[k] = w[k] * z[a, k]
        _add_by_unit(q, zz, bounds, u[:, a])
        for b in range(a, len(z)):
            for k in range(len(w)):
                zz[k] = z[a, k] * z[b, k]
            _add_by_unit(square, zz, bounds, A[:, entry])
            _add_by_unit(curvature, zz, bounds, B[:, entry])
            for j in range(b, len(z)):
                dI[a, b, j] += _dot(of_dI, zz, z[j])
                dH[a, b, j] += _dot(of_dH, zz, z[j])
            entry += 1


@helper
def _chances(z: Floats, w: Floats, theta: Floats) -> tuple[Floats, Floats]:
    """Each component's q, the chance of what did not happen, and its w q(1 − q)."""
    q, curvature = np.zeros(len(w)), np.empty(len(w))
    for a in range(len(z)):
        coefficient = theta[a]
        for k in range(len(w)):
            q[k] += z[a, k] * coefficient
    for k in range(len(w)):
        q[k] = math.exp(q[k])
    for k in range(len(w)):  # apart from the calls to exp, this does several numbers at a time
        q[k] = 1 / (1 + q[k])
        curvature[k] = w[k] * q[k] * (1 - q[k])
    return q, curvature


@numba.njit(fastmath={"reassoc", "contract"})
def _dot(a: Floats, b: Floats, c: Floats) -> float:
    """Σ abc, added in any order, so that the processor can take several terms at a time."""
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k] * c[k]
    return total


@numba.njit(fastmath={"reassoc", "contract"})
def _add_by_unit(a: Floats, b: Floats, bounds: Ints, totals: Floats) -> None:
    """Add Σ ab over ``bounds[i]:bounds[i + 1]`` to ``totals[i]``."""
    for i in range(len(totals)):
        total = 0.0
        for k in range(np.uint64(bounds[i]), np.uint64(bounds[i + 1])):  # unsigned: no wraparound
            total += a[k] * b[k]
        totals[i] += total


@cache
def _sorted_triples(p: int) -> Ints:
    """Where `_add_moments` keeps the slope of entry (a, b) in θⱼ: their order does not matter."""
    rows, columns, _ = triangle(p)
    a, b, j = np.sort(np.broadcast_arrays(rows[:, None], columns[:, None], np.arange(p)), axis=0)
    return np.asarray((a * p + b) * p + j)
