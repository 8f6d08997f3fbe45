"""Six Markov chain Monte Carlo schemes for a density of your own, in plain Python or jitted."""

from course.mcmc._result import Moves, Run
from course.mcmc._samplers import (
    delayed_rejection,
    gibbs,
    hamiltonian,
    independence,
    multiple_try,
    random_walk,
)

__all__ = [
    "Moves",
    "Run",
    "delayed_rejection",
    "gibbs",
    "hamiltonian",
    "independence",
    "multiple_try",
    "random_walk",
]


def _precompile() -> None:
    import numba

    log_density = numba.njit(lambda x: -0.5 * x[0] ** 2)
    for sampler in (random_walk, independence, delayed_rejection, multiple_try, hamiltonian):
        sampler(lambda x: -0.5 * x[0] ** 2, [0.0], draws=1, warmup=100, chains=1, seed=0)
        sampler(log_density, [0.0], draws=1, warmup=100, chains=1, seed=0)
    hamiltonian(log_density, [0.0], gradient=numba.njit(lambda x: -x), draws=1, chains=1, seed=0)
