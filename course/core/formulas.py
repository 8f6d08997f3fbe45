"""Formulas such as ``"np.log(y) ~ x * C(g)"``, through formulaic.

formulaic would drop missing rows, code an unknown level as the reference, and recompute
``x - x.mean()`` on new rows. Each gives a wrong number without a word, so each is refused here.
"""

import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import formulaic
import numpy as np
import pandas as pd
from formulaic.errors import DataMismatchWarning, FormulaicError
from formulaic.parser.algos import tokenize
from formulaic.transforms.contrasts import TreatmentContrasts

from course.core import checks, coding
from course.core.coding import INTERCEPT, Coding
from course.core.types import Floats

_STEP = 1e-5  # of a variable's size: small against curvature, large against rounding
_NAME = re.compile(
    r"""`([^`]+)` | \bQ\(['"](.+?)['"]\)  # a quoted name
    | '[^']*' | "[^"]*"                   # text, which is skipped
    | (?<![\w.]) (\w+) \b (?! \( | =[^=] )  # no attribute, function or keyword
    """,
    re.VERBOSE,
)


@dataclass(frozen=True, eq=False)
class Terms(Coding):
    """The right side of a formula.

    Attributes:
        table: The fitted rows' variables.
        fitted: Their design matrix.
        spec: formulaic's record of levels, knots and centres.
        references: For each grouping, the level with which the others are compared.
    """

    table: pd.DataFrame
    fitted: Floats
    spec: Any
    references: Mapping[str, Any]

    def matrix(self, table: pd.DataFrame, argument: str) -> Floats:
        new = self._apart(self._below_fitted(self._typed(table, argument), argument))
        return checks.matrix(argument, pd.DataFrame(new, table.index, self.names))

    def slopes(self, table: pd.DataFrame, variable: str) -> Floats | None:
        """The design matrix's derivative in a variable, or None if a term jumps or is vertical."""
        rows = pd.concat([self.table, self._typed(table, "X")], ignore_index=True)
        x, seen = rows[variable].to_numpy(float), self.table[variable].to_numpy(float)
        spread = np.ptp(seen) or 1.0
        # Step inwards, since a spline or a root may end where the data do.
        inwards = np.where(x > seen.min() + spread / 2, -1.0, 1.0)
        step = (x + inwards * _STEP * np.clip(np.abs(x), 1e-4 * spread, spread)) - x
        try:
            coded = [
                self._below_fitted(rows.assign(**{variable: x + k * step}), "X") for k in range(3)
            ]
        except ValueError:  # the step has left a term's levels
            return None
        here, near, far = map(self._apart, coded)
        first, second = (near - here) / step[:, None], (far - near) / step[:, None]
        usual = np.abs(first) + np.ptp(here, axis=0) / spread
        flat = [
            term
            for term, columns in self.spec.term_indices.items()
            if variable in _variables([term], self.table) and not first[:, self._own(columns)].any()
        ]
        if flat or not (np.abs(second - first) <= 0.01 * usual).all():
            return None
        return (1.5 * first - 0.5 * second)[len(self.table) :]

    def _own(self, columns: list[int]) -> list[int]:
        """formulaic's columns among ours, which lack an absorbed intercept."""
        return [j - (len(self.spec.column_names) - len(self.names)) for j in columns]

    def _typed(self, table: pd.DataFrame, argument: str) -> pd.DataFrame:
        """The variables of new rows, checked, and with the types that they had in the fit."""
        if missing := [label for label in self.variables if label not in table]:
            raise ValueError(
                f"{argument} lacks {checks.listing(map(repr, missing))}, which the fit used."
            )
        new = pd.DataFrame(index=range(len(table)))
        for label, old in self.table.items():
            name = f"{argument} column {label!r}"
            if label in self.groups:
                new[label] = pd.Series(self._as_fitted(label, table[label], argument))
                new[label] = new[label].astype(old.dtype)
            elif old.dtype.kind == "f":
                new[label] = checks.vector(name, table[label])
            else:
                coding.require_present(name, table[label])
                new[label] = table[label].array
        return new

    def _below_fitted(self, rows: pd.DataFrame, argument: str) -> Floats:
        """Code the fitted rows and new ones together, so that `_apart` can see them interact."""
        both = pd.concat([self.table, rows], ignore_index=True)
        coded = _materialise(self.spec, both, f"The formula cannot be applied to {argument}")
        return np.asarray(coded, dtype=np.float64)[:, -len(self.names) :]

    def _apart(self, both: Floats) -> Floats:
        """The new rows, provided that they have left the fitted rows as they were."""
        old, new = both[: len(self.table)], both[len(self.table) :]
        moved = ~(np.abs(old - self.fitted) <= 1e-12 * np.abs(self.fitted).max(axis=0))
        if moved.any():
            raise ValueError(
                f"The term {self.names[moved.any(axis=0).argmax()]!r} depends on the other rows, "
                "so new rows cannot be coded as the fit's were. Use center(x) or scale(x), which "
                "remember the fit's values, or compute the column before fitting."
            )
        return new

    def _unlabelled(self, values: Floats, argument: str) -> pd.DataFrame:
        if len(self.variables) != 1 or values.ndim > 1:
            raise ValueError(
                f"The fit used a formula, so {argument} must be a table that names its columns: "
                f"{checks.listing(map(repr, self.variables))}."
            )
        return pd.DataFrame({self.variables[0]: np.atleast_1d(values)})


def read(
    text: str, table: pd.DataFrame, *, intercept: bool, absorbed: bool
) -> tuple[pd.Series, Terms]:
    """The response, named as it was written, and the terms. See `design.read` for the options."""
    left, right = _parse(text + (" + 1" if absorbed else "" if intercept else " - 1"), text, table)
    variables = _variables(right, table)
    factors = [factor.expr for term in right for factor in term.factors]
    raw = {label: _column(label, table) for label in variables}
    groups = {
        label: coding.grouping(f"X column {label!r}", column)
        for label, column in raw.items()
        if coding.is_grouping(f"X column {label!r}", column)
        or any(_grouped_by(factor) == label for factor in factors)
    }
    rows = pd.DataFrame(index=range(len(table)))
    for label, column in raw.items():
        if label in groups:  # C(k) leaves k a number for the other terms
            rows[label] = column.to_numpy() if column.dtype.kind in "biuf" else groups[label]
        elif column.dtype.kind in "bmM" and (label not in factors or column.dtype.kind == "b"):
            rows[label] = column.to_numpy()
        else:  # as floats, so that the square of a small integer type cannot overflow
            rows[label] = checks.vector(f"X column {label!r}", column)
    failure = f"The formula {text!r} cannot be computed"
    coded = _materialise(right, rows, failure)
    spec, names = coded.model_spec, _names(coded.model_spec)[absorbed:]
    fitted = checks.floats("X", np.asarray(coded)[:, absorbed:])
    for name, values in zip(names, fitted.T, strict=True):
        checks.complete(f"The term {name!r}", values, table)
    groups |= {
        label: pd.Categorical(column, categories=[False, True])
        for label, column in rows.items()
        if column.dtype.kind == "b"
    }
    references = {label: levels.categories[0] for label, levels in groups.items()}
    for factor, state in spec.factor_contrasts.items():
        if grouped := _grouped_by(factor.expr):
            base = getattr(state.contrasts, "base", None)
            references[grouped] = base if base in state.levels else state.levels[0]
    terms = Terms(names, variables, groups, rows, fitted, spec, references)
    return _response(left, table, failure), terms


def _parse(text: str, written: str, table: pd.DataFrame) -> tuple[Any, Any]:
    try:
        context = {"__formulaic_variables_available__": list(table.columns)}
        parsed: Any = formulaic.Formula.from_spec(text, context=context)
    except (FormulaicError, SyntaxError) as error:
        reason = str(error).partition("\n")[0]
        raise ValueError(f"The formula {written!r} cannot be read: {reason}") from None
    sides = getattr(parsed, "lhs", None), getattr(parsed, "rhs", None)
    if not all(isinstance(side, formulaic.SimpleFormula) for side in sides) or len(parsed.lhs) != 1:
        raise ValueError(
            f'A formula has one response and one list of terms, as in "y ~ x + g", and {written!r} '
            "has not. For arithmetic in the response, write I(a + b)."
        )
    for base, operator in pairwise(token.token for token in tokenize(written)):
        if operator in ("**", "^") and base != ")":
            raise ValueError(
                f"In a formula {operator} crosses terms, so {base}{operator}2 is just {base}. "
                f"For a power, write I({base}**2)."
            )
    if any(term in parsed.rhs for term in parsed.lhs):
        raise ValueError(f"The formula {written!r} has its response among the predictors.")
    return sides


def _variables(terms: Any, table: pd.DataFrame) -> tuple[str, ...]:
    """The columns that some terms use, in order. formulaic's own list misses ``scale(x)``."""
    found = []
    for factor in (factor for term in terms for factor in term.factors):
        if factor.eval_method.value == "python":
            names = ("".join(parts) for parts in _NAME.findall(factor.expr))
            found += [name for name in names if name in table]
        elif factor.eval_method.value == "lookup":
            if factor.expr not in table:
                raise ValueError(
                    f"The formula uses {factor.expr!r}, but the table's columns are "
                    f"{checks.listing(map(repr, table.columns), most=25)}."
                )
            found.append(factor.expr)
    return tuple(dict.fromkeys(found))


def _column(label: str, table: pd.DataFrame) -> pd.Series:
    column = table[label]
    if isinstance(column, pd.DataFrame):
        raise ValueError(f"X has two columns named {label!r}. Keep one of them.")
    coding.require_present(f"X column {label!r}", column)
    return column


def _response(left: Any, table: pd.DataFrame, failure: str) -> pd.Series:
    name, raw = left[0].factors[0].expr, {v: _column(v, table) for v in _variables(left, table)}
    if name in raw and len(left[0].factors) == 1:
        return raw[name]
    rows = pd.DataFrame(index=range(len(table)))
    for label, column in raw.items():
        as_it_is = column.dtype.kind in "bmM" or coding.is_grouping(f"X column {label!r}", column)
        rows[label] = column.array if as_it_is else checks.vector(f"X column {label!r}", column)
    try:
        coded = np.asarray(_materialise(left, rows, failure))
    except ValueError:
        for label, column in raw.items():  # text under a logarithm has a better message
            checks.vector(f"X column {label!r}", column)
        raise
    if coded.shape[1] != 1:
        raise ValueError(f"The response {name!r} must be one column of numbers.")
    return pd.Series(coded[:, 0], table.index, name=str(left[0]))


def _materialise(terms: Any, rows: pd.DataFrame, failure: str) -> Any:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("error", DataMismatchWarning)
        try:
            return terms.get_model_matrix(rows, context={}, na_action="ignore")
        except DataMismatchWarning:
            raise ValueError(f"{failure}: a value is not among a term's levels.") from None
        except Exception as error:  # a term is any Python expression
            known = " A formula sees the table's columns, np and formulaic's transforms."
            hint = known if "NameError" in str(error) else ""
            raise ValueError(f"{failure}: {error}{hint}") from None


def _grouped_by(factor: str) -> str | None:
    """``g``, from ``C(g)`` or ``C(g, contrasts)``."""
    found = re.match(r"C\((?:`([^`]+)`|(\w+))[,)]", factor)
    return (found[1] or found[2]) if found else None


def _names(spec: Any) -> tuple[str, ...]:
    """formulaic's names, with the intercept and dummies spelt as they are without a formula."""
    spelling = {
        f"{factor.expr}[{mark}{level}]": f"{_grouped_by(factor.expr) or factor.expr}={level}"
        for factor, state in spec.factor_contrasts.items()
        if isinstance(state.contrasts, TreatmentContrasts)
        for level in state.levels
        for mark in ("", "T.")
    }
    parts = re.compile("|".join(map(re.escape, sorted(spelling, key=len, reverse=True))) or "$^")
    names = [parts.sub(lambda found: spelling[found[0]], name) for name in spec.column_names]
    return tuple(
        INTERCEPT if (j, name) == (0, "Intercept") else name for j, name in enumerate(names)
    )
