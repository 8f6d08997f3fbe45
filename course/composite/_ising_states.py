"""The states of an Ising model: listing them all, and drawing from them."""

import math
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from course.composite import _inputs
from course.core import checks, running, streams
from course.core.jit import kernel
from course.core.labels import in_order
from course.core.types import Floats, Ints, Seed

MAX_NODES = 30
MAX_ENUMERATED_NODES = 10
SWEEPS = 200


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
        return by_gibbs(rng.choice([-1.0, 1.0], (units, m)), theta, sweeps, rng)
    require_enumerable(m, 'Pass method="gibbs".')
    return by_enumeration(units, m, theta, rng)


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


def require_enumerable(m: int, alternative: str) -> None:
    if m > MAX_ENUMERATED_NODES:
        raise ValueError(
            f"This lists all {2**m:,} states of {m} nodes, and the limit is "
            f"{MAX_ENUMERATED_NODES} nodes. {alternative}"
        )


def all_states(m: int, theta: Floats) -> tuple[Floats, Floats]:
    """Every state, and its probability."""
    states = 2.0 * (np.arange(2**m)[:, None] >> np.arange(m - 1, -1, -1) & 1) - 1
    energy = states @ theta[:m] + np.sum(states @ _couplings(m, theta) * states, axis=1) / 2
    return states.astype(np.float64), softmax(energy)


def _couplings(m: int, theta: Floats) -> Floats:
    upper = np.zeros((m, m))
    upper[np.triu_indices(m, 1)] = theta[m:]
    return upper + upper.T


def by_enumeration(units: int, m: int, theta: Floats, rng: np.random.Generator) -> Ints:
    states, chances = all_states(m, theta)
    return states.astype(np.int64)[rng.choice(len(states), units, p=chances)]


def by_gibbs(Y: Floats, theta: Floats, sweeps: int, rng: np.random.Generator) -> Ints:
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
