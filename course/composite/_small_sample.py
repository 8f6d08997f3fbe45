"""What an interval needs when the units are few, or a few of them hold most of the information.

The fit moves towards each unit, which hides part of that unit's score from the sandwich; and a
variance estimated from few units is itself uncertain. Both are judged one parameter at a time.
"""

import math

import numpy as np

from course.core.types import Floats

_ALONE = 1 - 1e-6  # a leverage of one, to the accuracy of numerical derivatives


def error_and_df(shifts: Floats, bends: Floats) -> tuple[float, float]:
    """One parameter's corrected error, and the degrees of freedom of its Student t.

    Args:
        shifts: How far each unit's score moves the estimate. Their squares sum to the sandwich.
        bends: Minus each unit's second derivative, along the parameter's column of H⁻¹.
    """
    leverage = np.maximum(bends, 0)  # one unit's log likelihood need not be concave
    leverage /= leverage.sum()
    if leverage.max() > _ALONE:
        return math.inf, 1.0
    left_out = shifts / (1 - leverage)
    # Satterthwaite's approximation for a weighted mean; n − 1 if the leverages are equal.
    terms = leverage**2 / (1 - leverage)
    df = 1 / (leverage @ leverage + 2 * terms[1:] @ np.cumsum(terms[:-1]))
    return math.sqrt(left_out @ left_out), float(df)
