"""A user's censored data, checked."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from course.core import checks, design, rounding
from course.core.types import Bools, Floats

MAX_COEFFICIENTS = 500


@dataclass(frozen=True, eq=False)
class Rows:
    """Predictors and limits. A limit is an array with one entry per row, or none: shape ()."""

    X: Floats
    lower: Floats
    upper: Floats
    index: pd.Index


@dataclass(frozen=True, eq=False)
class Data:
    """The rows that were fitted, and which of them are censored at each limit."""

    design: design.Design
    rows: Rows
    left: Bools
    right: Bools
    limit_columns: dict[str, str]  # for limits that were given by a column's name

    @property
    def names(self) -> tuple[str, ...]:
        return self.design.names

    @property
    def censoring(self) -> str:
        left, right = self.left.sum(), self.right.sum()
        return (
            f"Of {len(self.left):,} rows, {left:,} are censored at the lower limit and {right:,} "
            "at the upper."
        )

    def other_rows(self, X: Any, lower: Any, upper: Any, argument: str = "X") -> Rows:
        """Rows at which to evaluate the fit. Whatever is None is as it was in the fit.

        Messages call X by the name ``argument``.
        """
        given = {"lower": lower, "upper": upper}
        fitted = {"lower": self.rows.lower, "upper": self.rows.upper}
        if X is None:
            matrix, index, source = self.rows.X, self.rows.index, self.design.source
        else:
            table = self.design.coding.new_rows(X, argument)
            matrix, index = self.design.coding.matrix(table, argument), table.index
            source = design.source_of(X, table)
            for name, limit in given.items():
                column = limit if isinstance(limit, str) else self.limit_columns.get(name)
                if isinstance(limit, str | None) and column in table:
                    given[name] = table[column].array
                elif limit is None and fitted[name].ndim:
                    raise ValueError(
                        f"The fit had one {name} limit per row, so pass {name}= with {argument}."
                    )
        chosen = {name: fitted[name] if new is None else new for name, new in given.items()}
        return Rows(matrix, *_limits(chosen, argument, source), index)


def read(y: Any, X: Any, lower: Any, upper: Any, intercept: bool) -> Data:
    """Check what every fitting function is given."""
    fitted = design.read(y, X, intercept=intercept)
    if (p := len(fitted.names)) > MAX_COEFFICIENTS:
        raise ValueError(f"X gives {p:,} coefficients; the limit is {MAX_COEFFICIENTS}.")
    given = {"lower": lower, "upper": upper}
    limits = {name: design.beside(name, limit, y, X) for name, limit in given.items()}
    low, high = _limits(limits, "y", fitted.source)
    left = (fitted.y <= low) | rounding.at_limit(fitted.y, low) & (fitted.y < high)
    right = ~left & ((fitted.y >= high) | rounding.at_limit(fitted.y, high))
    index = pd.RangeIndex(len(left)) if isinstance(fitted.source, range) else fitted.source.index
    named = {name: limit for name, limit in given.items() if isinstance(limit, str)}
    return Data(fitted, Rows(fitted.X, low, high, index), left, right, named)


def _limits(limits: dict[str, Any], owner: str, source: Any) -> tuple[Floats, Floats]:
    checked, per_row = [], {}
    for (name, limit), none in zip(limits.items(), ("-numpy.inf", "numpy.inf"), strict=True):
        if limit is None:
            raise ValueError(f"{name} must be a number or one per row. For no limit, pass {none}.")
        if (array := checks.floats(name, limit)).ndim == 0:
            checked.append(np.array(checks.number(name, array, allow_infinite=True)))
        else:
            per_row[name] = limit
            checks.same_rows(**{owner: source}, **per_row)
            checked.append(checks.vector(name, limit, allow_infinite=True))
    low, high = checked
    if (crossed := low >= high).any():
        where = f" in {checks.rows(crossed, source)}" if crossed.ndim else f" ({low:g}, {high:g})"
        raise ValueError(
            f"lower is at or above upper{where}. lower is 0 unless you set it; for censoring from "
            "above alone, pass lower=-numpy.inf."
        )
    return low, high
