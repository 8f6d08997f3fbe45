"""Random-walk Metropolis on a 10-dimensional normal, beside the NumPy loop of lesson 02."""

import numba
import numpy as np

from course import mcmc
from tests.benchmarks.harness import Figure, seconds

DIM, STEP = 10, 0.75


def log_density(x):
    return -0.5 * np.sum(x**2)


def metropolis(log_density, x, step, draws, rng):
    path, log_p = [], log_density(x)
    for _ in range(draws):
        y = x + step * rng.standard_normal(len(x))
        log_p_y = log_density(y)
        if np.log(rng.random()) < log_p_y - log_p:
            x, log_p = y, log_p_y
        path.append(x)
    return np.array(path)


def run():
    start, jitted = np.zeros(DIM), numba.njit(log_density)

    def library_rate(function, draws):
        options = {"step": STEP, "draws": draws, "warmup": 0, "chains": 1, "seed": 1}
        return draws / seconds(lambda: mcmc.random_walk(function, start, **options))[0]

    rng, draws = np.random.default_rng(1), 30_000
    loop = draws / seconds(lambda: metropolis(log_density, start, STEP, draws, rng))[0]
    for kind, rate, target in [
        ("jitted", library_rate(jitted, 300_000), 20),
        ("plain Python", library_rate(log_density, draws), None),
    ]:
        yield Figure(
            f"Random-walk Metropolis, {kind} 10-dimensional normal",
            rate / loop,
            "times the NumPy loop",
            at_least=target,
            detail=f"{rate:,.0f} against {loop:,.0f} steps a second",
        )
