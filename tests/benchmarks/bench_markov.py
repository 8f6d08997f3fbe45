"""Finite chains beside QuantEcon."""

import numpy as np
import quantecon

from course.markov import MarkovChain
from tests.benchmarks.harness import Figure, seconds

STEPS = 5_000_000
LOPES = (
    np.array([[6, 1, 1, 1, 1], [0, 4, 2, 1, 3], [1, 0, 5, 3, 1], [0, 0, 1, 8, 1], [1, 1, 1, 0, 7]])
    / 10
)


def simulation(name, P, at_least=None):
    chain, peer = MarkovChain(P), quantecon.MarkovChain(P)
    ours, _ = seconds(lambda: chain.simulate(STEPS, seed=1))
    # A Generator is the faster of the two kinds of random source that the peer accepts.
    rng = np.random.default_rng(1)
    theirs, _ = seconds(lambda: peer.simulate(STEPS + 1, init=0, random_state=rng))
    detail = f"{STEPS / ours / 1e6:.0f} against {STEPS / theirs / 1e6:.0f} million steps a second"
    return Figure(name, theirs / ours, "× quantecon", at_least=at_least, detail=detail)


def run():
    yield simulation("Five-state chain, steps per second", LOPES, at_least=1)
    dense = np.random.default_rng(0).dirichlet(np.ones(500), size=500)
    yield simulation("500 states, steps per second", dense)
    ours, pi = seconds(lambda: MarkovChain(dense).stationary())
    theirs, peer_pi = seconds(lambda: quantecon.MarkovChain(dense).stationary_distributions[0])
    np.testing.assert_allclose(pi, peer_pi, rtol=1e-12)
    detail = f"{1000 * ours:.0f} against {1000 * theirs:.0f} ms"
    yield Figure("500 states, stationary distribution", theirs / ours, "× quantecon", detail=detail)
