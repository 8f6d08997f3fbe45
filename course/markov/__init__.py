"""Markov chains on a finite set of states."""

from course.markov._chain import MarkovChain
from course.markov._fit import FittedChain, fit

__all__ = ["FittedChain", "MarkovChain", "fit"]


def _precompile() -> None:
    chain = MarkovChain([[0.5, 0.5], [0.5, 0.5]])
    chain.stationary()
    chain.simulate(1, seed=0)
