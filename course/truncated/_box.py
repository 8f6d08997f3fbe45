"""From a user's limits and covariance to a standardised box, hardest coordinate first."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from course.core import checks, labels
from course.core.jit import kernel
from course.core.types import Floats, Ints
from course.truncated.univariate import interval

MAX_DIMENSION = 2000
MAX_DF = 1e8
_SMALLEST_PIVOT = 1e-13
_FARTHEST = 1e100


class Box(NamedTuple):
    """The event ``lower·ρ ≤ Lz ≤ upper·ρ`` for standard normal z, where L has a unit diagonal.

    For a normal, ρ = 1 and ``df`` is infinite; for a Student t, ρ = χ_df / √df. Coordinate k is the
    user's coordinate ``order[k]``, which equals ``mean[k] + unit[k]·(Lz)[k] / ρ`` and lies between
    ``floor[k]`` and ``ceiling[k]``.
    """

    L: Floats
    lower: Floats
    upper: Floats
    width: Floats
    df: float
    order: Ints
    mean: Floats
    unit: Floats
    floor: Floats
    ceiling: Floats


def standardise(lower: Any, upper: Any, cov: Any, mean: Any, df: Any, *, reorder: bool) -> Box:
    """Check the arguments, order the coordinates and factorise the covariance."""
    checks.switch("reorder", reorder)
    cov = labels.square("cov", cov)
    lower, upper, mean = _matched(cov, lower=lower, upper=upper, mean=mean)
    scale, correlation = _scale_and_correlation(cov)
    size = len(scale)
    floor = _per_coordinate("lower", lower, size, allow_infinite=True)
    ceiling = _per_coordinate("upper", upper, size, allow_infinite=True)
    centre = _per_coordinate("mean", 0.0 if mean is None else mean, size, allow_infinite=False)
    if len(empty := np.flatnonzero(floor >= ceiling)):
        k = empty[0]
        relation = "is above" if floor[k] > ceiling[k] else "equals"
        raise ValueError(
            f"lower {relation} upper in coordinate {k} ({floor[k]:g} and {ceiling[k]:g}), so the "
            "box is empty. Each lower limit must be below its upper limit."
        )
    with np.errstate(over="ignore"):
        a, b, width = (
            (floor - centre) / scale,
            (ceiling - centre) / scale,
            (ceiling - floor) / scale,
        )
    if len(extreme := np.flatnonzero((np.maximum(a, -b) > _FARTHEST) | (width < 1e-300))):
        raise ValueError(
            f"In coordinate {extreme[0]} the box is more than {_FARTHEST:g} standard deviations "
            "from the mean, or less than 1e-300 of one wide. Check the units of the limits and cov."
        )
    nu = _degrees_of_freedom(df)
    L, order = np.zeros((size, size)), np.arange(size)
    if (failed := _ordered_cholesky(correlation, a, b, width, bool(reorder), L, order)) >= 0:
        raise ValueError(
            f"cov is not positive definite: given the others, coordinate {failed} has a variance "
            "that is zero or negative. Drop redundant coordinates, or correct cov."
        )
    D = np.diag(L)
    with np.errstate(over="ignore"):
        limits = a[order] / D, b[order] / D, width[order] / D
    original = centre[order], scale[order] * D, floor[order], ceiling[order]
    return Box(L / D[:, None], *limits, nu, order, *original)


def _matched(cov: Any, **vectors: Any) -> list[Any]:
    """In the order of cov's labels. If it has none, their own labels must be in one order."""
    if isinstance(cov, pd.DataFrame):
        vectors = {name: labels.in_order(name, v, cov.index) for name, v in vectors.items()}
    named = {
        name: values
        for name, values in vectors.items()
        if isinstance(values, pd.Series) and not labels.is_default(values.index)
    }
    if len({tuple(map(str, values.index)) for values in named.values()}) > 1:
        raise ValueError(
            f"{checks.listing(named)} are labelled differently, and cov has no labels to settle "
            "the order. Pass cov as a DataFrame, or put them in its order."
        )
    return list(vectors.values())


def _scale_and_correlation(cov: Any) -> tuple[Floats, Floats]:
    values = checks.floats("cov", cov)
    if values.ndim == 2 and len(values) > MAX_DIMENSION:
        raise ValueError(f"cov has {len(values):,} rows; the limit is {MAX_DIMENSION:,}.")
    matrix = checks.matrix("cov", values.reshape(1, 1) if values.size == 1 else values, square=True)
    if len(flat := np.flatnonzero(np.diag(matrix) <= 0)):
        raise ValueError(
            f"cov is not positive definite: the variance of coordinate {flat[0]} is "
            f"{matrix[flat[0], flat[0]]:g}. Every variance must be positive."
        )
    scale = np.sqrt(np.diag(matrix))
    with np.errstate(over="ignore"):
        correlation = np.clip(matrix / scale / scale[:, None], -2, 2)
    if len(uneven := np.argwhere(np.abs(correlation - correlation.T) > 1e-8)):
        i, j = uneven[0]
        raise ValueError(
            f"cov is not symmetric: entry [{i}, {j}] is {matrix[i, j]:g} but [{j}, {i}] is "
            f"{matrix[j, i]:g}. Pass the covariance matrix, not a factor of it."
        )
    return scale, np.ascontiguousarray((correlation + correlation.T) / 2)


def _per_coordinate(name: str, values: Any, size: int, *, allow_infinite: bool) -> Floats:
    array = checks.floats(name, values)
    if array.ndim == 0:
        return np.full(size, checks.number(name, array, allow_infinite=allow_infinite))
    array = checks.vector(name, array, allow_infinite=allow_infinite)
    if len(array) != size:
        raise ValueError(
            f"{name} has {len(array):,} entries but cov is {size:,} by {size:,}. "
            "Give one for each coordinate, or a single number."
        )
    return array


def _degrees_of_freedom(df: Any) -> float:
    nu = math.inf if df is None else checks.number("df", df, allow_infinite=True)
    if not (1 <= nu <= MAX_DF or nu == math.inf):
        raise ValueError(
            f"df must lie between 1 and {MAX_DF:g}, or be None for a normal: not {nu:g}."
        )
    return nu


@kernel
def _ordered_cholesky(
    correlation: Floats, a: Floats, b: Floats, width: Floats, reorder: bool, L: Floats, order: Ints
) -> int:
    """Fill in the factor and the order. Returns the coordinate at which it broke down, or −1.

    Next comes the coordinate whose interval is least probable when those before it sit at their
    truncated means (Genz, "Numerical computation of multivariate normal probabilities").
    """
    size = len(a)
    variance, shift = np.ones(size), np.zeros(size)  # indexed as the user's coordinates are
    for k in range(size):
        best, least, mean = k, math.inf, 0.0
        for j in range(k, size if reorder else k + 1):
            i = order[j]
            if not variance[i] > _SMALLEST_PIVOT:
                return int(i)
            sd = math.sqrt(variance[i])
            log_p, m, _ = interval((a[i] - shift[i]) / sd, (b[i] - shift[i]) / sd, width[i] / sd)
            if log_p < least - 1e-9:  # rounding must not settle ties, or seeds would not travel
                best, least, mean = j, log_p, m
        order[k], order[best] = order[best], order[k]
        for j in range(k):
            L[k, j], L[best, j] = L[best, j], L[k, j]
        L[k, k] = math.sqrt(variance[order[k]])
        for j in range(k + 1, size):
            total = correlation[order[k], order[j]]
            for i in range(k):
                total -= L[j, i] * L[k, i]
            L[j, k] = total / L[k, k]
            variance[order[j]] -= L[j, k] ** 2
            shift[order[j]] += L[j, k] * mean
    return -1
