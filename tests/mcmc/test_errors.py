"""Mistakes are refused with their cause and place."""

import numpy as np
import pytest
from numba import njit
from scipy import stats

from course import mcmc
from tests.mcmc import targets


@njit
def undefined_above_two(x):
    return np.nan if x[0] > 2 else -0.5 * x[0] ** 2


@njit
def raises_above_two(x):
    if x[0] > 2:
        raise KeyError("from the user's function")
    return -0.5 * x[0] ** 2


@pytest.mark.parametrize("density", [undefined_above_two, undefined_above_two.py_func])
@pytest.mark.parametrize("sampler", targets.ON_A_DENSITY)
def test_nan_density_says_where(sampler, density):
    with pytest.raises(ValueError, match=r"NaN at x = [\d.]+ \(chain \d, step \d+") as caught:
        sampler(density, [0], seed=1)
    assert float(str(caught.value).split()[6]) >= 2


@pytest.mark.parametrize("density", [raises_above_two, raises_above_two.py_func])
def test_the_users_exception_comes_through_with_its_place(density):
    with pytest.raises(KeyError, match=r"Raised in chain \d at x = "):
        mcmc.random_walk(density, [0], seed=1)


@pytest.mark.parametrize("sampler", targets.ON_A_DENSITY)
def test_impossible_start_names_the_chain(sampler):
    with pytest.raises(ValueError, match=r"chain 1, x = \[1, 2\], is impossible"):
        sampler(targets.gamma_and_beta, [[1, 0.5], [1, 2]], chains=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": []}, "shape is"),
        ({"start": np.zeros((4, 2, 2))}, "shape is"),
        ({"start": np.zeros((3, 2))}, "pass chains=3"),
        ({"start": [0, np.inf]}, "coordinate 1 of chain 0 is inf"),
        ({"start": np.zeros(1001)}, "limit is 1,000"),
        ({"start": "here"}, "start must hold numbers"),
        ({"draws": 10**12}, "would store"),
        ({"draws": 10**8, "record": True}, "would store"),
        ({"record": "yes"}, "True or False"),
        ({"step": 0}, "step must be positive"),
        ({"names": ["a", "a"]}, "2 different name"),
        ({"cov": [1, 2]}, "numpy.diag"),
        ({"cov": [[1, 0], [1, 1]]}, "symmetric"),
        ({"cov": [[1, 2], [2, 1]]}, "positive definite"),
        ({"log_density": 3}, "must be a function"),
        ({"log_density": lambda x: None}, "return statement"),
        ({"log_density": lambda x: -(x**2)}, "Add up the terms"),
        ({"log_density": lambda x: np.inf}, r"\+inf at x = \[0, 0\] \(the start of chain 0"),
        ({"log_density": lambda x: -(x[0] ** 2)}, "never falls away along coordinate 1"),
        ({"log_density": lambda x: x @ x}, "ran off"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        mcmc.random_walk(**{"log_density": targets.normal, "start": [0, 0], "seed": 1} | options)


@pytest.mark.parametrize(
    ("sampler", "options", "message"),
    [
        (mcmc.delayed_rejection, {"shrink": 2}, "shrink"),
        (mcmc.multiple_try, {"tries": 0}, "tries"),
        (mcmc.hamiltonian, {"leapfrogs": 10**6}, "leapfrogs"),
        (mcmc.hamiltonian, {"gradient": lambda x: np.zeros(3)}, "must return 1 number"),
        (mcmc.hamiltonian, {"gradient": np.sqrt}, "gradient is NaN at x = -1"),
        (mcmc.independence, {"proposal": np.sqrt}, "rvs and logpdf"),
        (mcmc.independence, {"proposal": stats.expon()}, "where the chain starts"),
        (mcmc.independence, {"proposal": stats.multivariate_normal([0, 0])}, "2 coordinate"),
    ],
)
def test_bad_arguments_of_one_scheme(sampler, options, message):
    with pytest.raises(ValueError, match=message):
        sampler(targets.normal, [-1], **options)


@pytest.mark.parametrize(
    ("conditionals", "message"),
    [
        ([], "list of functions"),
        (targets.first_arrival, "list of functions"),
        ([lambda x, rng: x, lambda x, rng: x], r"return 2 \+ 2 numbers"),
        ([lambda x, rng: -1, lambda x, rng: np.sqrt(x[0])], "coordinate 1 .* step 1,"),
    ],
)
def test_bad_conditionals(conditionals, message):
    with pytest.raises(ValueError, match=message):
        mcmc.gibbs(conditionals, [1, 2])


def test_a_jitted_function_may_not_change_its_argument():
    @njit
    def in_place(x):
        x[0] -= 1
        return -(x[0] ** 2)

    with pytest.raises(ValueError, match="changes its argument"):
        mcmc.random_walk(in_place, [0])
