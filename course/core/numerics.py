"""Numerical tools that the topics share: Cholesky and QR factors, and a damped Newton step."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numba.extending import register_jitable
from scipy.linalg import solve_triangular

from course.core.jit import helper
from course.core.types import Floats

Evaluation = TypeVar("Evaluation")

MAX_HALVINGS = 60
_BLOCK_ROWS = 4096
_RANK_TOLERANCE = 1e-13  # some hundreds of rounding errors


@helper
def cholesky(S: Floats, b: Floats) -> None:
    """Overwrite the lower triangle of S with its Cholesky factor L, and b with L⁻¹b.

    It is for small systems inside kernels, where a call to LAPACK would cost more. If S is not
    positive definite, NaN or infinity is left in both.
    """
    for i in range(len(b)):
        for j in range(i + 1):
            total = S[i, j]
            for k in range(j):
                total -= S[i, k] * S[j, k]
            S[i, j] = np.sqrt(total) if i == j else total / S[j, j]
        for k in range(i):
            b[i] -= S[i, k] * b[k]
        b[i] /= S[i, i]


@helper
def back_solve(L: Floats, b: Floats) -> None:
    """Overwrite b with L⁻ᵀb. After `cholesky`, that is S⁻¹ times the first b."""
    for i in range(len(b) - 1, -1, -1):
        for k in range(i + 1, len(b)):
            b[i] -= L[k, i] * b[k]
        b[i] /= L[i, i]


@register_jitable(fastmath={"reassoc", "contract"}, forceinline=True)
def dot(a: Floats, b: Floats) -> float:
    """Σaⱼbⱼ over a's length, for kernels. It may add in any order, so it vectorises."""
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


def damped_step(
    x: Floats,
    step: Floats,
    evaluate: Callable[[Floats], Evaluation],
    improves: Callable[[Evaluation], bool],
    *,
    tries: int = MAX_HALVINGS,
) -> tuple[Floats, Evaluation] | None:
    """The first of x + step, x + step/2, … that improves on x, with its evaluation; or None.

    Far from the solution a whole Newton step can overshoot, but a short enough one cannot.
    """
    for halvings in range(tries):
        trial = x + step / 2**halvings
        if improves(evaluation := evaluate(trial)):
            return trial, evaluation
    return None


def is_no_lower(trial: float, height: float) -> bool:
    """Whether a climb from ``height`` may take this step. Near the peak, only rounding differs."""
    return height - 1e-12 * (1 + abs(height)) <= trial < float("inf")


def triangular_factor(X: Floats, y: Floats | None = None) -> Floats:
    """The square R of ``X = QR``, or of ``[X y] = QR``, with a non-negative diagonal.

    Rows are folded in a block at a time, so Q is never formed and the work stays in cache.
    With ``y``, the last column holds Qᵀy above the root of the residual sum of squares.
    """
    width = X.shape[1] + (y is not None)
    R = np.zeros((width, width))
    for start in range(0, len(X), _BLOCK_ROWS):
        block = slice(start, start + _BLOCK_ROWS)
        fresh = X[block] if y is None else np.column_stack([X[block], y[block]])
        R = np.asarray(np.linalg.qr(np.vstack([R, fresh]), mode="r"))
    return R * np.where(np.diag(R) < 0, -1.0, 1.0)[:, None]


def change_basis(X: Floats, matrix: Floats) -> Floats:
    """``X @ matrix``, with the rounding error of a large offset left to the intercept, if any.

    Spread over the rows, that error would break their ties and so hide a separation.
    """
    if X[0, 0] != 0 and (X[:, 0] == X[0, 0]).all():
        return (X - X[0]) @ matrix + X[0] @ matrix
    return X @ matrix


def first_dependence(R: Floats) -> tuple[int, list[int]] | None:
    """The first column that the earlier ones reproduce to rounding error, and those that do.

    The test is unchanged by a column's units, and a large offset such as a year passes it.
    """
    lengths = np.hypot.reduce(R, axis=0)
    unit = R / np.where(lengths > 0, lengths, 1.0)
    for j in range(len(R)):
        weights = np.abs(solve_triangular(unit[:j, :j], unit[:j, j])) if j else np.empty(0)
        if unit[j, j] <= _RANK_TOLERANCE * (1 + weights.sum()):
            return j, np.flatnonzero(weights > 1e-8 * weights.max(initial=0)).tolist()
    return None
