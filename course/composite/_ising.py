"""The Ising model, by the product of each node's probability given all the others."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from course.composite._fit import Fit, fitted
from course.composite._ising_states import (
    MAX_ENUMERATED_NODES,
    MAX_NODES,
    SWEEPS,
    all_states,
    by_enumeration,
    by_gibbs,
    require_enumerable,
)
from course.composite._logistic import Logistic
from course.composite._model import Moments
from course.core import checks
from course.core.checks import as_pandas
from course.core.jit import kernel
from course.core.types import Floats, Ints


def ising(Y: Any) -> Fit:
    """Fit ``P(y) ∝ exp(Σ α_s y_s + Σ θ_st y_s y_t)``, with each y ±1, by pseudo-likelihood.

    Args:
        Y: One row per unit and one column per node, for 2 to 30 nodes, coded ±1 or 0/1; 0 is
            read as −1. The three tests list all states, and take at most 10 nodes.

    Returns:
        A :class:`Fit`. The thresholds α come first, named as the columns, and then the edges θ
        in the order (0, 1), (0, 2), …, named ``a:b``.

    Reference:
        Besag, *Spatial interaction and the statistical analysis of lattice systems*.
    """
    Y = as_pandas("Y", Y)
    values = checks.matrix("Y", Y)
    m = values.shape[1]
    if not 2 <= m <= MAX_NODES:
        raise ValueError(f"Y must have from 2 to {MAX_NODES} columns, one per node, not {m:,}.")
    labels = (
        list(map(str, Y.columns)) if isinstance(Y, pd.DataFrame) else [f"y{s}" for s in range(m)]
    )
    for label, column in zip(labels, values.T, strict=True):
        low = -1 if (column == -1).any() else 0
        if (other := (column != low) & (column != 1)).any():
            raise ValueError(
                f"Y column {label!r} must be binary, coded 0/1 or ±1, but is not in "
                f"{checks.rows(other, Y)} (the first is {column[other][0]:g}). Recode it."
            )
        if column.min() == column.max():
            raise ValueError(
                f"Y column {label!r} is constant, so its threshold is infinite. Drop it."
            )
    names = (*labels, *(f"{s}:{t}" for s, t in combinations(labels, 2)))
    return fitted(Ising(np.where(values > 0, 1.0, -1.0), names))


class Ising(Logistic):
    title = "Ising pseudo-likelihood"
    unit = "units"
    forms = ("model_based", "observed", "expected")

    def __init__(self, Y: Floats, names: tuple[str, ...]) -> None:
        self.Y, self.names, self.basis = Y, names, np.eye(len(names))
        self.units, self.nodes = Y.shape
        self.offsets = self.nodes * np.arange(self.units + 1)
        self.weights = np.ones(self.units)

    def components(self, first: int, bounds: Ints, start: int, stop: int) -> Floats:
        return _conditionals(self.Y, start, stop)

    def draw(self, theta: Floats, rng: np.random.Generator) -> Ints:
        if self.nodes <= MAX_ENUMERATED_NODES:
            return by_enumeration(self.units, self.nodes, theta, rng)
        return by_gibbs(self.Y.copy(), theta, SWEEPS, rng)  # the data are a warm start

    def with_outcome(self, outcome: Any) -> "Ising":
        model = Ising(outcome.astype(np.float64), self.names)
        model.name_causes = False
        return model

    def require_testable(self) -> None:
        require_enumerable(
            self.nodes,
            "Use fit.discrepancy_test, which simulates by Gibbs sampling, or take fewer nodes.",
        )

    def population(self, theta: Floats) -> tuple[Floats, Moments]:
        states, chances = all_states(self.nodes, theta)
        return states, Ising(states, self.names).moments(theta, chances)

    def caution(self, form: str, df: int) -> str | None:
        if form != "model_based":
            return (
                f"For an Ising model the matrix test is not valid in the {form} form at any sample "
                'size, since it miscounts the degrees of freedom; form="model_based" is.'
            )
        if self.units >= 15 * 2**self.nodes:
            return None
        return (
            f"With {self.units:,} units for {2**self.nodes:,} states, many states are too rare "
            "for the asymptotic p-values to be trusted."
        )


@kernel
def _conditionals(Y: Floats, start: int, stop: int) -> Floats:
    """Component k is node k % m of unit k // m, given that unit's other nodes."""
    m = Y.shape[1]
    z = np.zeros((m * (m + 1) // 2, stop - start))
    for k in range(start, stop):
        i, s = divmod(k, m)
        z[s, k - start] = 2 * Y[i, s]
        for t in range(m):
            if t != s:
                low, high = min(s, t), max(s, t)
                edge = low * (2 * m - low - 1) // 2 + high - low - 1
                z[m + edge, k - start] = 2 * Y[i, s] * Y[i, t]
    return z
