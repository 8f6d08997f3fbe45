"""The Ising model: its pseudo-likelihood, and simulation from it."""

import math
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from course.composite import _inputs
from course.composite._fit import Fit, fitted
from course.composite._logistic import Logistic
from course.composite._model import Moments
from course.core import checks, running, streams
from course.core.checks import as_pandas
from course.core.jit import kernel
from course.core.labels import in_order
from course.core.types import Floats, Ints, Seed

MAX_NODES = 30
MAX_ENUMERATED_NODES = 10
SWEEPS = 200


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

    Example:
        >>> from course import composite, data
        >>> fit = composite.ising(data.load("lsat6"))
        >>> print(fit.names[6], round(fit.coef[6], 3), round(fit.se[6], 3))
        Q1:Q3 0.169 0.062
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

    def components(self, start: int, stop: int) -> Floats:
        """Node s given the rest has log odds 2yₛ(αₛ + Σ θₛₜyₜ), so z holds 2yₛ and each 2yₛyₜ."""
        m, k = self.nodes, np.arange(stop - start)
        unit, s = np.divmod(start + k, m)
        others = self.Y[unit]
        others[k, s] = 1  # what multiplies the threshold
        places = _couplings(m, np.arange(len(self.names))) + np.diag(np.arange(m))  # in theta
        z = np.zeros((len(self.names), len(k)))
        z[places[s].T, k] = 2 * self.Y[unit, s] * others.T
        return z

    def draw(self, theta: Floats, rng: np.random.Generator) -> Ints:
        if self.nodes <= MAX_ENUMERATED_NODES:
            return _by_enumeration(self.units, self.nodes, theta, rng)
        return _by_gibbs(self.Y.copy(), theta, SWEEPS, rng)  # the data are a warm start

    def with_outcome(self, outcome: Any) -> "Ising":
        return Ising(outcome.astype(np.float64), self.names)

    def require_testable(self) -> None:
        _require_enumerable(
            self.nodes,
            "Use fit.discrepancy_test, which simulates by Gibbs sampling, or take fewer nodes.",
        )

    def population(self, theta: Floats) -> tuple[Floats, Moments]:
        states, chances = _all_states(self.nodes, theta)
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


def simulate_ising(
    units: int,
    thresholds: Any,
    edges: Any,
    *,
    method: str = "exact",
    sweeps: int = SWEEPS,
    seed: Seed = None,
) -> Ints:
    """Simulate independent units from an Ising model.

    Args:
        units: How many.
        thresholds: α, one per node. Labels name the nodes, which are otherwise ``y0``, ``y1``, ….
        edges: θ, one per pair of nodes, in the order (0, 1), (0, 2), …; or in any order if
            labelled by their nodes, as ``"a:b"`` or ``("a", "b")``.
        method: ``"exact"`` lists all states, for at most 10 nodes. ``"gibbs"`` runs a Gibbs
            sampler for each unit, and is approximate: strong edges need more sweeps.
        sweeps: How often the Gibbs sampler updates every node.
        seed: A whole number or a generator.

    Returns:
        An array of ±1 with shape (units, nodes), in the order of ``thresholds``.

    Reference:
        Besag, *Spatial interaction and the statistical analysis of lattice systems*.

    Example:
        >>> from course import composite
        >>> print(composite.simulate_ising(2, [0, 0, 0], [0.5, 0, -0.5], seed=1).tolist())
        [[1, -1, -1], [1, 1, 1]]
    """
    units, sweeps = checks.count("units", units), checks.count("sweeps", sweeps, maximum=10**5)
    thresholds = in_order("thresholds", thresholds, ())
    m = len(checks.vector("thresholds", thresholds))
    if not 2 <= m <= MAX_NODES:
        raise ValueError(f"thresholds must hold from 2 to {MAX_NODES} numbers, not {m:,}.")
    alpha = _inputs.coefficients("thresholds", thresholds, m)
    nodes = _inputs.own_labels("thresholds", thresholds) or [f"y{s}" for s in range(m)]
    theta = np.concatenate([alpha, _edges(edges, nodes)])
    checks.fits_in_memory(f"units={units:,}", units * m)
    rng = streams.generator(seed)
    if checks.option("method", method, ["exact", "gibbs"]) == "gibbs":
        return _by_gibbs(rng.choice([-1.0, 1.0], (units, m)), theta, sweeps, rng)
    _require_enumerable(m, 'Pass method="gibbs".')
    return _by_enumeration(units, m, theta, rng)


def _edges(edges: Any, nodes: list[str]) -> Floats:
    """One number for each pair of nodes. A label may name the two in either order."""
    pairs = list(combinations(nodes, 2))
    names = [f"{s}:{t}" for s, t in pairs]
    edges = in_order("edges", edges, ())
    if isinstance(edges, pd.Series):
        turned = {f"{t}:{s}": f"{s}:{t}" for s, t in pairs}
        given = [":".join(map(str, e)) if isinstance(e, tuple) else e for e in edges.index]
        edges = edges.set_axis([turned.get(label, label) for label in given])
    return _inputs.coefficients("edges", edges, names)


def _require_enumerable(m: int, alternative: str) -> None:
    if m > MAX_ENUMERATED_NODES:
        raise ValueError(
            f"This lists all {2**m:,} states of {m} nodes, and the limit is "
            f"{MAX_ENUMERATED_NODES} nodes. {alternative}"
        )


def _all_states(m: int, theta: Floats) -> tuple[Floats, Floats]:
    """Every state, and its probability."""
    states = 2.0 * (np.arange(2**m)[:, None] >> np.arange(m - 1, -1, -1) & 1) - 1
    energy = states @ theta[:m] + np.sum(states @ _couplings(m, theta) * states, axis=1) / 2
    return states.astype(np.float64), softmax(energy)


def _couplings(m: int, theta: np.ndarray) -> np.ndarray:
    """The symmetric matrix of edges, with zeros on its diagonal."""
    upper = np.zeros((m, m), theta.dtype)
    upper[np.triu_indices(m, 1)] = theta[m:]
    return upper + upper.T


def _by_enumeration(units: int, m: int, theta: Floats, rng: np.random.Generator) -> Ints:
    states, chances = _all_states(m, theta)
    return states.astype(np.int64)[rng.choice(len(states), units, p=chances)]


def _by_gibbs(Y: Floats, theta: Floats, sweeps: int, rng: np.random.Generator) -> Ints:
    m = Y.shape[1]
    alpha, couplings = theta[:m].copy(), _couplings(m, theta)

    def advance(first: int, last: int) -> None:
        _sweep(Y[first:last], alpha, couplings, sweeps, rng)

    running.run_chains([advance], len(Y), workers=1, label="Simulating")
    return Y.astype(np.int64)


@kernel
def _sweep(
    Y: Floats, alpha: Floats, couplings: Floats, sweeps: int, rng: np.random.Generator
) -> None:
    for y in Y:
        for _ in range(sweeps):
            for s in range(len(y)):
                field = alpha[s]
                for t in range(len(y)):
                    field += couplings[s, t] * y[t]
                y[s] = 1.0 if rng.random() * (1 + math.exp(-2 * field)) < 1 else -1.0
