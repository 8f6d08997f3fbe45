"""The stationary distribution, by an elimination that never subtracts."""

from functools import partial

import numpy as np

from course.core.jit import kernel
from course.core.running import run_chains
from course.core.types import Floats

UNDERFLOW = (
    "Some states of P are linked only by paths of probability below 1e-308, which floating "
    "point cannot hold. Order the states so that neighbours are adjacent, or treat the "
    "parts as separate chains."
)


def log_stationary(P: Floats) -> Floats:
    """The logarithm of an irreducible chain's stationary distribution, up to a constant."""
    reduced = P.copy()
    eliminate(reduced, keep=1)
    # Logarithms carry the weights across a valley that is too improbable for a float to hold.
    log_weight = np.zeros(len(P))
    with np.errstate(divide="ignore", invalid="ignore"):
        for k in range(1, len(P)):
            log_inflow = np.logaddexp.reduce(log_weight[:k] + np.log(reduced[:k, k]))
            log_weight[k] = log_inflow - np.log(reduced[k, :k].sum())
    if not (log_weight < np.inf).all():
        raise ValueError(UNDERFLOW)
    return log_weight - log_weight.max()


def eliminate(P: Floats, *, keep: int) -> None:
    """In place, make row and column k those of the chain watched only while in states 0 to k."""
    run_chains([partial(_remove_states, P)], len(P) - keep, workers=1, label="Eliminating")


@kernel
def _remove_states(P: Floats, first: int, last: int) -> None:
    """From the last state down, replace each visit to state k by the move that ends it."""
    for removed in range(first, last):
        k = len(P) - 1 - removed
        leaving = 0.0  # 1 − P[k, k], without the cancellation
        for j in range(k):
            leaving += P[k, j]
        exits = np.empty(k)
        for j in range(k):
            exits[j] = P[k, j] / leaving
        for i in range(k):
            entering = P[i, k]
            if entering > 0:
                for j in range(k):
                    P[i, j] += entering * exits[j]
