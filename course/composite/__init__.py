"""Composite likelihoods, their sandwich errors, and tests of whether their components are right.

After Huang, Ning, Reid and Chen, *On specification tests for composite likelihood inference*.
"""

from course.composite._case_control import case_control
from course.composite._custom import custom
from course.composite._fit import Fit
from course.composite._independence import independence, simulate_independence
from course.composite._ising import ising, simulate_ising
from course.composite._normal import pairwise_normal, simulate_pairwise_normal
from course.composite._paper import paper_replicate, paper_table, simulate_case_control
from course.composite._specification import Tests

__all__ = [
    "Fit",
    "Tests",
    "case_control",
    "custom",
    "independence",
    "ising",
    "pairwise_normal",
    "paper_replicate",
    "paper_table",
    "simulate_case_control",
    "simulate_independence",
    "simulate_ising",
    "simulate_pairwise_normal",
]


def _precompile() -> None:
    sample = simulate_case_control(30, seed=1)
    case_control(sample["case"], sample[["x", "x2"]], sample["stratum"]).tests(bootstrap=1, seed=1)
    pairwise_normal(simulate_pairwise_normal(10, 3, correlation=0.5, seed=1))
    ising(simulate_ising(50, [0, 0], [0], method="gibbs", seed=1))
