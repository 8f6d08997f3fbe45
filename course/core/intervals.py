"""Equal-tailed intervals: their ends, their labels, and a table of them."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from course.core import checks
from course.core.types import Floats


def tails(level: float) -> list[float]:
    """The probability below each end."""
    level = checks.fraction("level", level)
    return [(1 - level) / 2, (1 + level) / 2]


def labels(level: float) -> list[str]:
    """The ends as a table names them, such as ``2.5%`` and ``97.5%``."""
    return [f"{100 * tail:.10g}%" for tail in tails(level)]


def reach(level: float, df: float = math.inf) -> float:
    """How many standard errors a normal or Student t interval extends to either side."""
    below = tails(level)[0]
    return float(-ndtri(below) if df == math.inf else -stdtrit(df, below))


def coefficient_table(
    coef: Floats, se: Floats, names: Sequence[str], level: float, df: float = math.inf
) -> pd.DataFrame:
    """A row for each estimate, with its standard error and interval."""
    margin = reach(level, df) * se
    columns = np.column_stack([coef, se, coef - margin, coef + margin])
    return pd.DataFrame(columns, index=list(names), columns=["coef", "se", *labels(level)])
