"""What a Tobit posterior says about the response that is actually observed."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from course.core import checks, design, intervals
from course.core.coding import Columns
from course.core.progress import Progress
from course.core.types import Floats
from course.tobit._data import Rows
from course.tobit._posterior import TobitPosterior

_BLOCK_VALUES = 250_000

# From the latent mean (rows, draws), σ (draws) and the limits (rows, 1) to an array (rows, draws).
_Quantity = Callable[[Floats, Floats, Floats, Floats], Floats]


def clipped_mean(mean: Floats, sigma: Floats, lower: Floats, upper: Floats) -> Floats:
    """The clipped latent mean, plus what each limit adds or removes on its far side."""
    total = np.clip(mean, lower, upper)
    for sign, limit in ((1, lower), (-1, upper)):
        if np.isfinite(limit).any():
            z = np.minimum(np.abs(limit - mean) / sigma, 40.0)
            total += sign * sigma * (_density(z) - z * ndtr(-z))
    return total


def _inside(mean: Floats, sigma: Floats, lower: Floats, upper: Floats) -> Floats:
    if np.isinf(upper).all():
        return ndtr((mean - lower) / sigma)
    a, b = (lower - mean) / sigma, (upper - mean) / sigma
    return ndtr(np.minimum(b, -a)) - ndtr(np.minimum(a, -b))  # reflected into the accurate tail


def _inside_slope(mean: Floats, sigma: Floats, lower: Floats, upper: Floats) -> Floats:
    return (_density((lower - mean) / sigma) - _density((upper - mean) / sigma)) / sigma


def _density(z: Floats) -> Floats:
    return np.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def probability_uncensored(
    post: TobitPosterior,
    X: Any = None,
    *,
    lower: Any = None,
    upper: Any = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """The probability that a response falls strictly between its limits.

    The formula is in McDonald and Moffitt, "The uses of Tobit analysis".

    Args:
        post: The result of `exact`, `gibbs` or `hamiltonian`.
        X: Rows of predictors, with the fit's raw columns. By default the fitted rows.
        lower, upper: Their limits. By default the fit's.
        level: The posterior probability inside the equal-tailed interval.

    Returns:
        For each row: the posterior ``mean`` and ``sd``, and the interval (``2.5%``, ``97.5%``).

    Example:
        >>> from course import data, tobit
        >>> post = tobit.exact("hours ~ educ + age", data.load("mroz"), draws=250, seed=1)
        >>> women = {"educ": [12, 16], "age": [40, 40]}
        >>> print(tobit.probability_uncensored(post, women)["mean"].round(1).tolist())
        [0.6, 0.7]
    """
    return _by_row(_inside, post, _rows(post, X, lower, upper), level)


def expected_response(
    post: TobitPosterior,
    X: Any = None,
    *,
    lower: Any = None,
    upper: Any = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """The mean of the observed response, in which censored values count as their limit.

    The formula is from Tobin, "Estimation of relationships for limited dependent variables",
    extended to two limits.

    Args:
        post: The result of `exact`, `gibbs` or `hamiltonian`.
        X: Rows of predictors, with the fit's raw columns. By default the fitted rows.
        lower, upper: Their limits. By default the fit's.
        level: The posterior probability inside the equal-tailed interval.

    Returns:
        For each row: the posterior ``mean`` and ``sd``, and the interval (``2.5%``, ``97.5%``).
        The interval is for the mean response; single responses vary far more.

    Example:
        >>> from course import data, tobit
        >>> post = tobit.exact("hours ~ educ + age", data.load("mroz"), draws=250, seed=1)
        >>> women = {"educ": [12, 16], "age": [40, 40]}
        >>> print(tobit.expected_response(post, women)["mean"].round(-2).tolist())
        [700.0, 900.0]
    """
    return _by_row(clipped_mean, post, _rows(post, X, lower, upper), level)


def marginal_effects(
    post: TobitPosterior,
    X: Any = None,
    *,
    on: str = "response",
    lower: Any = None,
    upper: Any = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """The slope in each predictor, averaged over the rows of X.

    For the expected response it is the coefficient times the probability of being uncensored
    (McDonald and Moffitt, "The uses of Tobit analysis").

    With a formula, the slope belongs to a variable, through every term that uses it. A grouping
    has no slope, and gives the average change from its reference level to each other level.
    Without a formula each column moves alone and by a little: for a dummy, or a predictor that
    also enters squared, use `average_change`.

    Args:
        post: The result of `exact`, `gibbs` or `hamiltonian`.
        X: Rows of predictors, with the fit's raw columns. By default the fitted rows.
        lower, upper: Their limits. By default the fit's.
        level: The posterior probability inside the equal-tailed interval.
        on: ``"response"`` for the slope of `expected_response`, or ``"probability"`` for that of
            `probability_uncensored`.

    Returns:
        For each predictor: the posterior ``mean`` and ``sd``, and the interval.

    Example:
        >>> from course import data, tobit
        >>> post = tobit.exact("hours ~ educ + age", data.load("mroz"), draws=250, seed=1)
        >>> print(round(tobit.marginal_effects(post).loc["educ", "mean"], -1))
        50.0
    """
    on = checks.option("on", on, ("response", "probability"))
    level, rows = checks.fraction("level", level), _rows(post, X, lower, upper)
    quantity, slope = (clipped_mean, _inside) if on == "response" else (_inside, _inside_slope)
    coding = post._data.design.coding
    if isinstance(coding, Columns):
        factor = _average(slope, post, rows)
        slopes = post["beta"].reshape(len(factor), -1).T * factor
        effects = dict(list(zip(coding.names, slopes, strict=True))[coding.intercept :])
    else:
        effects = dict(_by_variable(quantity, slope, post, rows, X))
    values = np.reshape(list(effects.values()), (len(effects), post["sigma"].size))
    return _table(_summarise(values, level), list(effects), level)


def average_change(
    post: TobitPosterior,
    before: Any,
    after: Any,
    *,
    lower: Any = None,
    upper: Any = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """How the average prediction changes between two tables of predictors.

    This is the average partial effect of a discrete change in Wooldridge, "Econometric analysis of
    cross section and panel data".

    Args:
        post: The result of `exact`, `gibbs` or `hamiltonian`.
        before, after: The tables, such as ``X`` and ``X.assign(age=X["age"] + 1)``.
        lower, upper: Their limits. By default the fit's.
        level: The posterior probability inside the equal-tailed interval.

    Returns:
        For the ``expected response`` and the ``probability uncensored``: the posterior ``mean`` and
        ``sd`` of the average after less the average before, and the interval.

    Example:
        >>> from course import data, tobit
        >>> mroz = data.load("mroz")
        >>> post = tobit.exact("hours ~ educ + age", mroz, draws=250, seed=1)
        >>> change = tobit.average_change(post, mroz.assign(educ=12), mroz.assign(educ=16))
        >>> print(round(change.loc["expected response", "mean"], -1))
        230.0
    """
    level = checks.fraction("level", level)
    old = _rows(post, before, lower, upper, "before")
    new = _rows(post, after, lower, upper, "after")
    changes = [_average(f, post, new) - _average(f, post, old) for f in (clipped_mean, _inside)]
    labels = ["expected response", "probability uncensored"]
    return _table(_summarise(np.array(changes), level), labels, level)


def _rows(post: Any, X: Any, lower: Any, upper: Any, argument: str = "X") -> Rows:
    if not isinstance(post, TobitPosterior):
        raise ValueError(
            "post must be the result of tobit.exact, tobit.gibbs or tobit.hamiltonian, not a "
            f"{type(post).__name__}."
        )
    return post._data.other_rows(X, lower, upper, argument)


def _by_variable(
    quantity: _Quantity, slope: _Quantity, post: TobitPosterior, rows: Rows, X: Any
) -> Iterator[tuple[str, Floats]]:
    """The draws of each effect in a formula's fit."""
    terms: Any = post._data.design.coding
    table = terms.table if X is None else terms.new_rows(X, "X")
    beta = post["beta"].reshape(-1, len(terms.names))

    def average_at(variable: str, level: Any) -> Floats:
        matrix = terms.matrix(table.assign(**{variable: level}), "X")
        return _average(quantity, post, replace(rows, X=matrix))

    for variable in terms.variables:
        if variable in terms.groups:
            base = average_at(variable, reference := terms.references[variable])
            for level in terms.groups[variable].categories.drop(reference):
                yield f"{variable}={level}", average_at(variable, level) - base
        elif (gradient := terms.slopes(table, variable)) is None:
            warnings.warn(
                f"{variable!r} has no marginal effect, since a term that uses it has a jump or no "
                "finite slope. Compare two tables with tobit.average_change.",
                stacklevel=4,
            )
            yield variable, np.full(len(beta), np.nan)
        else:  # the chain rule: the slope in the latent mean, times that mean's in the variable
            total, start = np.zeros(len(beta)), 0
            for block in _blocks(slope, post, rows):
                total += (block * (gradient[start : start + len(block)] @ beta.T)).sum(axis=0)
                start += len(block)
            yield variable, total / start


def _blocks(quantity: _Quantity, post: TobitPosterior, rows: Rows) -> Iterator[Floats]:
    """The quantity for a few rows at a time, so that memory does not grow with rows × draws."""
    sigma = post["sigma"].ravel()
    beta = post["beta"].reshape(len(sigma), -1).T.copy()
    count, size = len(rows.X), max(1, _BLOCK_VALUES // len(sigma))
    lower, upper = (np.broadcast_to(limit, count)[:, None] for limit in (rows.lower, rows.upper))
    with Progress("Tobit predictions", count, unit="row") as progress:
        for start in range(0, count, size):
            block = slice(start, start + size)
            mean = design.predictor(rows.X[block], beta)
            with np.errstate(over="ignore", invalid="ignore"):
                values = quantity(mean, sigma, lower[block], upper[block])
            yield values
            progress.show(start + len(values))


def _average(quantity: _Quantity, post: TobitPosterior, rows: Rows) -> Floats:
    total = np.zeros(post["sigma"].size)
    for block in _blocks(quantity, post, rows):
        total += block.sum(axis=0)
    return total / len(rows.X)


def _by_row(quantity: _Quantity, post: TobitPosterior, rows: Rows, level: float) -> pd.DataFrame:
    level = checks.fraction("level", level)
    parts = [_summarise(block, level) for block in _blocks(quantity, post, rows)]
    return _table(np.vstack(parts), rows.index, level)


def _summarise(values: Floats, level: float) -> Floats:
    ends = np.quantile(values, intervals.tails(level), axis=1)
    scale = np.maximum(np.abs(values).max(axis=1), 1e-300)  # keeps the squares in range
    return np.column_stack([values.mean(axis=1), (values.T / scale).std(axis=0) * scale, *ends])


def _table(summary: Floats, index: Any, level: float) -> pd.DataFrame:
    return pd.DataFrame(summary, index=index, columns=["mean", "sd", *intervals.labels(level)])
