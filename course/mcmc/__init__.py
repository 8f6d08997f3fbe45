"""Six Markov chain Monte Carlo schemes for a density of your own, in plain Python or jitted."""

from course.mcmc._gibbs import gibbs
from course.mcmc._hamiltonian import hamiltonian
from course.mcmc._independence import independence
from course.mcmc._job import Moves, Run
from course.mcmc._metropolis import delayed_rejection, multiple_try, random_walk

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
    from course.core.jit import unguarded
    from course.core.types import Floats

    # Cached like the kernels, where numba.njit would compile them afresh in every process.
    @unguarded
    def log_density(x: Floats) -> float:
        return -0.5 * x[0] ** 2

    @unguarded
    def gradient(x: Floats) -> Floats:
        return -x

    @unguarded
    def conditional(x: Floats, rng: object) -> float:
        return x[0]

    for sampler in (random_walk, independence, delayed_rejection, multiple_try, hamiltonian):
        sampler(log_density, [0.0], draws=1, warmup=100, chains=1, seed=0)
    hamiltonian(log_density, [0.0], gradient=gradient, draws=1, warmup=0, chains=1, seed=0)
    gibbs([conditional] * 2, [0.0, 0.0], draws=1, warmup=0, chains=1, seed=0)
