"""A hazard that the user gives as a function: its values and its integral."""

from collections.abc import Callable
from typing import Any

import numpy as np

from course.core import checks
from course.core.types import Floats

_CELLS = 8192
_MESH = np.linspace(0.0, 1.0, 2 * _CELLS + 1)
_MAX_RATE = 1e100

Hazard = Callable[[Floats], Any]


def read_rate(censoring_rate: Any) -> float:
    rate = checks.number("censoring_rate", censoring_rate)
    if rate < 0:
        raise ValueError(f"censoring_rate must be zero or more, not {rate:g}.")
    if rate > _MAX_RATE:
        raise ValueError(f"censoring_rate is {rate:g}. Use another unit of time.")
    return rate


def evaluate(hazard: Hazard, t: Floats) -> Floats:
    if not callable(hazard):
        raise ValueError(f"hazard must be a function, such as lambda t: 3 * t**2, not {hazard!r}.")
    try:
        with np.errstate(all="ignore"):
            returned = hazard(t.copy())
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"hazard failed on an array of times ({error}). Write it with NumPy's functions, "
            "and with numpy.where in place of if."
        ) from error
    values = checks.floats("The value of hazard", returned)
    if values.shape not in ((), t.shape):
        raise ValueError(f"hazard must return one value per time, not the shape {values.shape}.")
    values = np.full(t.shape, values)
    if (bad := ~(np.isfinite(values) & (values >= 0))).any():
        raise ValueError(
            f"hazard must be finite and not negative, but is {values[bad][0]:g} at time "
            f"{t[bad][0]:g}. Correct the function, or keep to times where it is valid."
        )
    return values


def tabulate_cumulative(hazard: Hazard, end: float) -> tuple[Floats, Floats]:
    """The midpoint rule in u, where t = end·u⁴: that tames a hazard that is infinite at zero."""
    edges, middles = _MESH[::2], _MESH[1::2]
    cubes = middles * middles * middles
    values = evaluate(hazard, end * cubes * middles)
    with np.errstate(over="ignore"):  # an infinite total only means that nobody is left
        cumulative = (values * 4 * cubes * (end / _CELLS)).cumsum()
    return end * (edges * edges) ** 2, np.concatenate([[0.0], cumulative])
