"""Maximal correlations and convergence rates in a Gaussian posterior.

A group of variables is held as an orthonormal basis of the space that it spans. Correlations are
then cosines, conditioning is projection, and a singular covariance needs no special care.
"""

from typing import Any

import numpy as np

from course.core import checks, labels
from course.core.types import Floats

MAX_VARIABLES = 1000
_NO_VARIANCE = 1e-13  # as a share of the largest eigenvalue
_NO_LENGTH = 1e-6


def maximal_correlation(cov: Any, a: Any, b: Any, *, given: Any = None) -> float:
    """The largest correlation between a function of one group of variables and one of another.

    For Gaussian variables it is the largest canonical correlation. The partial form is from Yu and
    Meng, "To Center or Not to Center".

    Args:
        cov: The covariance matrix of all the variables. It may be singular.
        a, b: The positions in ``cov`` of the two groups: each a whole number or a list of them.
        given: The positions of variables to hold fixed, for the partial maximal correlation.

    Returns:
        A number from 0 to 1. It is 0 if either group is constant.
    """
    A, B, N = spans(cov, a=a, b=b, given=[] if given is None else given)
    return correlation(A, B, N)


def gaussian_rate(
    cov: Any, *, theta: Any, first: Any, second: Any = None, scheme: str = "interwoven"
) -> float:
    """The convergence rate of data augmentation in a Gaussian posterior, after Yu and Meng.

    Args:
        cov: The joint posterior covariance of the parameters and the augmentations.
        theta: The positions of the parameters in ``cov``.
        first: Those of an augmentation.
        second: Those of another, if two are combined.
        scheme: How two are combined: ``"interwoven"`` or ``"alternating"``.

    Returns:
        The factor by which the distance to the posterior shrinks in an iteration, in the long run.
    """
    scheme = checks.option("scheme", scheme, ["interwoven", "alternating"])
    if second is None:
        return rate(*spans(cov, theta=theta, first=first))
    T, A, B = spans(cov, theta=theta, first=first, second=second)
    return rate(T, A, B) if scheme == "interwoven" else rate(T, A, T, B)


def spans(cov: Any, **groups: Any) -> list[Floats]:
    """A basis for each named group of positions."""
    cov = checks.matrix("cov", labels.square("cov", cov), square=True)
    if len(cov) > MAX_VARIABLES:
        raise ValueError(f"cov has {len(cov):,} rows; the limit is {MAX_VARIABLES:,}.")
    sd = np.sqrt(np.abs(np.diag(cov)))
    sd[sd == 0] = 1.0
    with np.errstate(over="ignore"):
        scaled = np.clip(cov / sd / sd[:, None], -2, 2)  # beyond ±1 is refused in any case
    values, vectors = np.linalg.eigh(scaled)
    if not np.allclose(scaled, scaled.T, atol=1e-8) or values[0] < -1e-8:
        raise ValueError("cov must be a covariance matrix: symmetric and positive semi-definite.")
    real = values > _NO_VARIANCE * values[-1]
    root = vectors[:, real] * np.sqrt(values[real])
    return [basis(root[_positions(name, group, len(cov))].T) for name, group in groups.items()]


def _positions(name: str, group: Any, size: int) -> list[int]:
    listed = np.atleast_1d(np.asarray(group, dtype=object)).tolist()
    positions = [
        checks.count(f"Each position in {name}", position, minimum=0, maximum=size - 1)
        for position in listed
    ]
    if not positions and name != "given":
        raise ValueError(f"{name} is empty. Give the positions of its variables in cov.")
    return positions


def basis(columns: Floats) -> Floats:
    vectors, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, lengths > _NO_LENGTH]


def correlation(A: Floats, B: Floats, given: Floats | None = None) -> float:
    if given is not None:
        A, B = (basis(span - given @ (given.T @ span)) for span in (A, B))
    return min(float(np.linalg.svd(A.T @ B, compute_uv=False).max(initial=0.0)), 1.0)


def common(A: Floats, B: Floats) -> Floats:
    """The intersection of two spans: what both groups know."""
    _, sines, directions = np.linalg.svd(A - B @ (B.T @ A), full_matrices=False)
    return A @ directions[sines <= _NO_LENGTH].T


def rate(theta: Floats, *route: Floats) -> float:
    """The spectral radius of drawing each group on the route given the last, then θ again."""
    image = theta
    for span in route:
        image = span @ (span.T @ image)
    return min(float(np.abs(np.linalg.eigvals(theta.T @ image)).max(initial=0.0)), 1.0)
