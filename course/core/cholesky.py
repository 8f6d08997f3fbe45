"""Small positive definite systems inside kernels, where a call to LAPACK would cost more."""

import numpy as np

from course.core.jit import helper
from course.core.types import Floats


@helper
def factorise(S: Floats, b: Floats) -> None:
    """Overwrite the lower triangle of S with its Cholesky factor L, and b with L⁻¹b.

    If S is not positive definite, NaN or infinity is left in both.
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
    """Overwrite b with L⁻ᵀb. After `factorise`, that is S⁻¹ times the first b."""
    for i in range(len(b) - 1, -1, -1):
        for k in range(i + 1, len(b)):
            b[i] -= L[k, i] * b[k]
        b[i] /= L[i, i]
