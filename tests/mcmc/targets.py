"""Targets with known distributions, compiled once for all the tests."""

import numpy as np
from numba import njit

from course import mcmc

WALKS = [mcmc.random_walk, mcmc.delayed_rejection, mcmc.multiple_try]
ON_A_DENSITY = [*WALKS, mcmc.independence, mcmc.hamiltonian]


@njit
def normal(x):
    return -0.5 * np.sum(x**2)


@njit
def normal_gradient(x):
    return -x


@njit
def gamma_and_beta(x):
    """Independent Gamma(2) and Beta(2, 5): skewed, and bounded on one side and on both."""
    if x[0] <= 0 or not 0 < x[1] < 1:
        return -np.inf
    return np.log(x[0]) - x[0] + np.log(x[1]) + 4 * np.log1p(-x[1])


@njit
def log_of_exponential(x):
    """Skewed but smooth everywhere: scipy's gumbel_l."""
    return x[0] - np.exp(x[0])


@njit
def log_of_exponential_gradient(x):
    return 1 - np.exp(x)


# The density exp(−x₁) on 0 < x₀ < x₁: x₀ and x₁ − x₀ are independent standard exponentials.
@njit
def first_arrival(x, rng):
    return x[1] * rng.random()


@njit
def second_arrival(x, rng):
    return x[0] + rng.standard_exponential()
