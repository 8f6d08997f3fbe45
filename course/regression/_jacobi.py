"""A singular value decomposition that keeps its accuracy however the columns' units differ.

See Drmač and Veselić, "New fast and accurate Jacobi SVD algorithm".
"""

import ctypes

import numpy as np
from numba.extending import get_cython_function_address

from course.core.types import Floats

# SciPy's Python wrapper of this routine keeps the GIL, so a stop would go unheard for seconds.
_dgejsv = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 19)(
    get_cython_function_address("scipy.linalg.cython_lapack", "dgejsv")
)
# Accurate under any column scaling; give U and V; do not truncate, transpose or perturb.
_JOBS = (b"C", b"U", b"V", b"N", b"N", b"N")


def svd(R: Floats) -> tuple[Floats, Floats, Floats]:
    """U, e and V of the square matrix R = U diag(e) Vᵀ."""
    p = len(R)
    A = np.array(R, dtype=np.float64, order="F")
    U, scaled, V = np.empty_like(A), np.empty(p), np.empty_like(A)
    work = np.empty(6 * p + 2 * p * p + 7)
    # Wide enough for a LAPACK of either integer size; a narrower one reads the low half.
    size, length, info = (np.array([value], dtype="<i8") for value in (p, len(work), 0))
    integers = np.zeros(4 * p + 3, dtype=np.int64)
    arrays = (size, size, A, size, scaled, U, size, V, size, work, length, integers, info)
    _dgejsv(*_JOBS, *(array.ctypes.data for array in arrays))
    if info[0] != 0:
        raise ValueError("The singular values of X did not converge. Centre and scale its columns.")
    return U, scaled * (work[0] / work[1]), np.array(V, order="C")
