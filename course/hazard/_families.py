"""The kernel families as users see them: by name, as functions, and by their constants."""

from typing import Any

import numpy as np

from course.core import checks
from course.core.types import Floats
from course.hazard._kernels import second_moment, tabulate

FAMILIES = ("uniform", "epanechnikov", "biweight", "triweight")
_GAUSS_RULE = np.polynomial.legendre.leggauss(7)  # exact up to degree 13


def read_family(kernel: Any) -> int:
    return FAMILIES.index(checks.option("kernel", kernel, FAMILIES))


def _read_q(q: Any) -> float:
    checked = checks.number("q", q)
    if not 0 <= checked <= 1:
        raise ValueError(f"q must lie between 0 (at the edge) and 1 (interior), not {checked:g}.")
    return checked


def kernel_function(z: Any, *, q: float = 1.0, kernel: str = "epanechnikov") -> Floats:
    """Evaluate a kernel, or its form for the left boundary.

    Args:
        z: Values of (t − event time) / bandwidth, in any shape. At the right boundary pass ``-z``.
        q: The distance from t to the edge, in bandwidths. 1 gives the symmetric kernel.
        kernel: ``"uniform"``, ``"epanechnikov"``, ``"biweight"`` or ``"triweight"``.

    Returns:
        K₊(q, z), which has area one and mean zero, and vanishes outside −1 ≤ z ≤ q.

    Reference: Müller and Wang, "Hazard Rate Estimation under Random Censoring with Varying
    Kernels and Bandwidths".
    """
    values = checks.floats("z", z)
    checks.complete("z", values.ravel(), allow_infinite=True)
    return tabulate(read_family(kernel), _read_q(q), values.ravel()).reshape(values.shape)


def kernel_constants(kernel: str = "epanechnikov", *, q: float = 1.0) -> tuple[float, float]:
    """The two numbers through which a kernel sets the bias and the variance.

    Args:
        kernel, q: As for `kernel_function`.

    Returns:
        The second moment k₂ = ∫z²K and the roughness ∫K².

    Reference: Andersen, Borgan, Gill and Keiding, "Statistical Models Based on Counting
    Processes", section IV.2.
    """
    family, q = read_family(kernel), _read_q(q)
    nodes, weights = _GAUSS_RULE
    values = tabulate(family, q, (nodes + 1) * (1 + q) / 2 - 1)
    return second_moment(family, q), float(weights @ values**2 * (1 + q) / 2)
