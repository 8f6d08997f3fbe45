"""The matrix, ratio and max statistics, from the units' moments."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from course.composite._model import Moments, triangle
from course.core.jit import kernel
from course.core.types import Floats, Ints

TESTS = ("matrix", "ratio", "max")
MAX_PARAMETERS = 55  # 1,540 entries of I − H, whose covariance matrix must be diagonalised
_NEGLIGIBLE = 1e-10  # a variance, once H has been scaled to the identity


class Influence(NamedTuple):
    """I − H and each unit's influence on it, with the maps that put them on H's scale."""

    T: Floats  # (q,): I − H
    excess: float  # tr(H⁻¹I) − p
    psi: Floats  # (q, n): influence on T
    phi: Floats  # (n,): influence on the trace
    share: Floats
    whiten: Floats  # (q, q): X → H^(−½) X H^(−½), with √2 on entries off the diagonal
    diagonal: Floats  # (p, q): X → X_jj / H_jj, in the user's own parameters


class Statistics(NamedTuple):
    matrix: float
    rank: int
    ratio: float
    ratio_df: int
    S: Floats  # the decorrelated diagonal entries

    @property
    def values(self) -> tuple[float, float, float]:
        return self.matrix, self.ratio, max(map(abs, self.S.tolist()), default=0.0)

    @property
    def df(self) -> tuple[int, int, int]:
        return self.rank, self.ratio_df, len(self.S)

    @property
    def p_values(self) -> tuple[float, float, float]:
        tail = math.erfc(self.values[2] / math.sqrt(2))
        return (
            float(chdtrc(self.rank, self.matrix)),
            math.erfc(math.sqrt(self.ratio / 2)),
            -math.expm1(len(self.S) * math.log1p(-tail)) if tail < 1 else 1.0,
        )


def influence(moments: Moments, basis: Floats, *, expected: bool = False) -> Influence:
    """The expected form leaves out the derivative of I, whose mean is zero in logistic models."""
    return Influence(*_influence(*moments, basis, *triangle(len(basis)), expected))


def statistics(spread: Influence, T: Floats, excess: float, n: int) -> Statistics:
    """Measure T and the trace's excess against the variances that ``spread`` gives them."""
    found = Statistics(*_standardise(*spread[2:], math.sqrt(n) * T, math.sqrt(n) * excess))
    if found.rank == 0:
        raise ValueError(
            "No test exists for this fit: I − H has rank zero. The model is saturated, as with one "
            "binary covariate or two Ising nodes, so I equals H at the estimate whatever the data. "
            "The estimate stands."
        )
    return found


@kernel
def _influence(
    u: Floats,
    A: Floats,
    B: Floats,
    dI: Floats,
    dH: Floats,
    share: Floats,
    basis: Floats,
    rows: Ints,
    columns: Ints,
    expected: bool,
) -> tuple[Floats, float, Floats, Floats, Floats, Floats, Floats]:
    (p, n), q = u.shape, len(A)
    T, h = np.dot(A, share), np.dot(B, share)
    H, gap = np.empty((p, p)), np.empty((p, p))
    for e in range(q):
        T[e] -= h[e]
        H[rows[e], columns[e]] = H[columns[e], rows[e]] = h[e]
        gap[rows[e], columns[e]] = gap[columns[e], rows[e]] = T[e]
    root = _inverse_root(H, False)
    inverse = np.dot(root, root)
    bend = np.dot(np.dot(inverse, gap), inverse)  # H⁻¹IH⁻¹ − H⁻¹
    shift = np.dot(inverse, u)  # each unit's influence on the estimate
    moves_I, moves_H = np.dot(dI, shift), np.dot(dH, shift)
    psi, phi, excess = np.empty((q, n)), np.zeros(n), 0.0
    whiten, diagonal = np.empty((q, q)), np.empty((p, q))
    for e in range(q):
        a, b = rows[e], columns[e]
        times = 1.0 if a == b else 2.0  # an entry above the diagonal stands for two
        excess += times * inverse[a, b] * T[e]
        for i in range(n):
            on_H = B[e, i] + moves_H[e, i]
            psi[e, i] = A[e, i] + (0.0 if expected else moves_I[e, i]) - on_H
            phi[i] += times * (inverse[a, b] * psi[e, i] - (0.0 if expected else bend[a, b] * on_H))
        for f in range(q):
            c, d = rows[f], columns[f]
            both = root[c, a] * root[d, b] + root[c, b] * root[d, a]
            whiten[f, e] = both * times / 2 * (1.0 if c == d else math.sqrt(2))
        for j in range(p):
            diagonal[j, e] = times * basis[a, j] * basis[b, j]
    H_diagonal = np.dot(diagonal, h)
    for j in range(p):
        for e in range(q):
            diagonal[j, e] /= H_diagonal[j]
    return T, excess, psi, phi, share, whiten, diagonal


@kernel
def _inverse_root(matrix: Floats, as_correlation: bool) -> Floats:
    """The symmetric inverse square root, of the matrix or of its correlation matrix."""
    size = len(matrix)
    scaled, root = matrix.copy(), np.zeros((size, size))
    for a in range(size if as_correlation else 0):
        for b in range(size):
            scaled[a, b] /= math.sqrt(matrix[a, a] * matrix[b, b])
    values, vectors = np.linalg.eigh(scaled)
    for k in range(size):
        if not values[k] > 0:
            raise ValueError("H or the variance of I − H is singular, so the tests cannot be run.")
        for a in range(size):
            for b in range(size):
                root[a, b] += vectors[a, k] * vectors[b, k] / math.sqrt(values[k])
    return root


@kernel
def _second_moments(transform: Floats, psi: Floats, share: Floats) -> Floats:
    mapped = np.dot(transform, psi)
    for i in range(len(share)):
        weight = math.sqrt(share[i])
        for e in range(len(mapped)):
            mapped[e, i] *= weight
    return np.dot(mapped, mapped.T)


@kernel
def _standardise(
    psi: Floats,
    phi: Floats,
    share: Floats,
    whiten: Floats,
    diagonal: Floats,
    T: Floats,
    excess: float,
) -> tuple[float, int, float, int, Floats]:
    variances, directions = np.linalg.eigh(_second_moments(whiten, psi, share))
    whitened, matrix, rank = np.dot(whiten, T), 0.0, 0
    for k in range(len(T)):
        if variances[k] > _NEGLIGIBLE:
            along = 0.0
            for e in range(len(T)):
                along += directions[e, k] * whitened[e]
            matrix, rank = matrix + along**2 / variances[k], rank + 1
    variance = 0.0
    for i in range(len(phi)):
        variance += share[i] * phi[i] ** 2
    ratio, ratio_df = (excess**2 / variance, 1) if variance > _NEGLIGIBLE else (0.0, 0)
    S = _decorrelate(np.dot(diagonal, T), _second_moments(diagonal, psi, share))
    return matrix, rank, ratio, ratio_df, S


@kernel
def _decorrelate(T: Floats, V: Floats) -> Floats:
    """Keep each entry that those kept before it do not determine, then remove correlation."""
    p, left = len(T), V.copy()
    kept, r = np.empty(p, np.int64), 0
    for j in range(p):
        if left[j, j] > _NEGLIGIBLE:
            kept[r], r = j, r + 1
            for a in range(j + 1, p):
                for b in range(j + 1, p):
                    left[a, b] -= left[a, j] * left[j, b] / left[j, j]
    if r == 0:
        return np.empty(0)
    scores, among = np.empty(r), np.empty((r, r))
    for a in range(r):
        scores[a] = T[kept[a]] / math.sqrt(V[kept[a], kept[a]])
        for b in range(r):
            among[a, b] = V[kept[a], kept[b]]
    return np.dot(_inverse_root(among, True), scores)
