"""The kernels, and the weight that they give to each event.

Family m (0 uniform, 1 Epanechnikov, 2 biweight, 3 triweight) has the boundary kernel
K₊(q, z) = (1 + z)^m (q − z)^max(m − 1, 0) (level + slope·z) on −1 ≤ z ≤ q. At q = 1 that is the
ordinary kernel. Called from Python, the formulas here take arrays as well as numbers.
"""

from typing import Any, NamedTuple

import numpy as np

from course.core import checks
from course.core.jit import inlined, kernel
from course.core.types import Floats

FAMILIES = ("uniform", "epanechnikov", "biweight", "triweight")
_GAUSS_RULE = np.polynomial.legendre.leggauss(7)  # exact up to degree 13
_CLOSED = 1e-12  # an event on a window's edge stays inside when the unit of time changes


class Shape(NamedTuple):
    """A kernel family and the edges that it corrects; one left alone is at infinity."""

    family: int
    left: float
    right: float
    slack: float = 0.0  # an event this far outside a window is on its edge but for rounding


def kernel_weights(shape: Shape, t: Floats, b: float | Floats, T: Floats) -> Floats:
    """K((t − T)/b)/b, with a row for each time t and a column for each event time T.

    T may instead hold a separate row of event times for each t.
    """
    c = np.empty((len(t), T.shape[-1]))
    _fill_weights(shape, t, np.full(len(t), b, dtype=np.float64), np.atleast_2d(T), c)
    return c


@kernel
def _fill_weights(shape: Shape, t: Floats, b: Floats, T: Floats, c: Floats) -> None:
    for i in range(len(t)):
        q, sign, behind, ahead = window(shape, t[i], b[i])
        level, slope = last_factor(shape.family, q)
        row, per_time = i % len(T), 1 / b[i]  # T has one row for all times, or one for each
        for j in range(T.shape[1]):
            offset = T[row, j] - t[i]
            K = polynomial(shape.family, q, level, slope, -sign * offset * per_time)
            c[i, j] = K * per_time if (behind < offset) & (offset <= ahead) else 0.0


def curvature_weights(t: Floats, p: float, T: Floats) -> Floats:
    """K″((t − T)/p)/p³ for the triweight, laid out like `kernel_weights`."""
    c = np.empty((len(t), T.shape[-1]))
    _fill_curvature_weights(t, p, np.atleast_2d(T), c)
    return c


@kernel
def _fill_curvature_weights(t: Floats, p: float, T: Floats, c: Floats) -> None:
    per_time, height = 1 / p, 105 / 16 / (p * p * p)
    for i in range(len(t)):
        row = i % len(T)
        for j in range(T.shape[1]):
            u = (t[i] - T[row, j]) * per_time
            c[i, j] = height * (1 - u * u) * (5 * u * u - 1) if u * u < 1 else 0.0


@inlined
def window(shape: Shape, t: float, b: float) -> tuple[float, float, float, float]:
    """q, the sign that turns (t − T)/b into z, and the least and greatest T − t in the window.

    Comparing T itself with t ± b would lose digits.
    """
    margin = _CLOSED * b + (shape.slack if shape.slack < b * 1e-3 else b * 1e-3)
    if t - shape.left < b:
        q = (t - shape.left) / b if t > shape.left else 0.0
        return q, 1.0, -q * b - margin, b + margin
    if shape.right - t < b:
        q = (shape.right - t) / b if t < shape.right else 0.0
        return q, -1.0, -b - margin, q * b + margin
    return 1.0, 1.0, -b - margin, b + margin


def positions(shape: Shape, t: Floats, b: float | Floats) -> tuple[Floats, Floats]:
    """The q and the sign of `window`, for arrays."""
    mirrored = (t - shape.left >= b) & (shape.right - t < b)
    q = np.clip(np.where(mirrored, shape.right - t, t - shape.left) / b, 0.0, 1.0)
    return q, np.where(mirrored, -1.0, 1.0)


@inlined
def polynomial(family: int, q: Any, level: Any, slope: Any, z: Any) -> Any:
    """K₊(q, z) inside its window."""
    value = level + slope * z
    if family > 0:
        value = value * (1 + z)
    if family > 1:
        value = value * (1 + z) * (q - z)
    if family > 2:
        value = value * (1 + z) * (q - z)
    return value


@inlined
def last_factor(family: int, q: Any) -> tuple[Any, Any]:
    """The level and slope that give the kernel area one and mean zero."""
    r = 1 / (1 + q)
    r2 = r * r  # a power would take longer to compile
    r4 = r2 * r2
    if family == 0:
        return 4 * r2 * r * (1 - q + q * q), 6 * r2 * r * (1 - q)
    if family == 1:
        return 6 * r4 * (3 * q * q - 2 * q + 1), 6 * r4 * (2 - 4 * q)
    if family == 2:
        return 60 * r4 * r2 * (2 * q * q - 2 * q + 1), 60 * r4 * r2 * (2 - 3 * q)
    return 140 * r4 * r4 * (5 * q * q - 6 * q + 3), 140 * r4 * r4 * (6 - 8 * q)


def second_moment(family: int, q: Any) -> Any:
    """k₂ = ∫z²K₊(q, z)dz."""
    if family == 0:
        return (4 * q - q * q - 1) / 6
    if family == 1:
        return (6 * q - 3 * q * q - 1) / 10
    if family == 2:
        return (4 * q - 2 * q * q - 1) / 7
    return (10 * q - 5 * q * q - 3) / 18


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

    Example:
        >>> from course import hazard
        >>> print(hazard.kernel_function([0, 0.5, 1.5]).round(4).tolist())
        [0.75, 0.5625, 0.0]
    """
    values = checks.floats("z", z)
    checks.complete("z", values.ravel(), allow_infinite=True)
    family, q = read_family(kernel), _read_q(q)
    K = polynomial(family, q, *last_factor(family, q), np.clip(values, -1, q))
    return np.where((values >= -1) & (values <= q), K, 0.0)


def kernel_constants(kernel: str = "epanechnikov", *, q: float = 1.0) -> tuple[float, float]:
    """The two numbers through which a kernel sets the bias and the variance.

    Args:
        kernel: ``"uniform"``, ``"epanechnikov"``, ``"biweight"`` or ``"triweight"``.
        q: The distance from the edge, in bandwidths. 1 gives the symmetric kernel.

    Returns:
        The second moment k₂ = ∫z²K and the roughness ∫K².

    Reference: Andersen, Borgan, Gill and Keiding, "Statistical Models Based on Counting
    Processes", section IV.2.

    Example:
        >>> from course import hazard
        >>> k2, roughness = hazard.kernel_constants("epanechnikov")
        >>> print(round(k2, 3), round(roughness, 3))
        0.2 0.6
    """
    family, q = read_family(kernel), _read_q(q)
    nodes, weights = _GAUSS_RULE
    values = polynomial(family, q, *last_factor(family, q), (nodes + 1) * (1 + q) / 2 - 1)
    return second_moment(family, q), float(weights @ values**2 * (1 + q) / 2)


def read_family(kernel: Any) -> int:
    return FAMILIES.index(checks.option("kernel", kernel, FAMILIES))


def _read_q(q: Any) -> float:
    checked = checks.number("q", q)
    if not 0 <= checked <= 1:
        raise ValueError(f"q must lie between 0 (at the edge) and 1 (interior), not {checked:g}.")
    return checked
