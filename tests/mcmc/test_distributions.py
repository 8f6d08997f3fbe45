"""Every scheme reaches the right distribution, tuned or not."""

import numpy as np
import pytest
from numba import njit
from scipy import stats

from course import mcmc
from tests.mcmc import targets
from tests.montecarlo import assert_distribution, assert_mean, assert_moments


@pytest.mark.parametrize("sampler", targets.ON_A_DENSITY)
def test_skewed_and_bounded_target(sampler):
    x = sampler(targets.gamma_and_beta, [1, 0.5], draws=40_000, seed=1)["x"]
    assert_distribution(x[..., 0], stats.gamma(2))
    assert_distribution(x[..., 1], stats.beta(2, 5))


@pytest.mark.parametrize(
    ("sampler", "options"),
    [
        (mcmc.random_walk, {"step": 3}),
        (mcmc.independence, {"proposal": stats.t(3, 1, 2)}),
        # A long second proposal is where the terms of its ratio matter most.
        (mcmc.delayed_rejection, {"step": 2, "shrink": 0.95}),
        (mcmc.delayed_rejection, {"step": 6, "shrink": 0.3}),
        (mcmc.multiple_try, {"step": 4, "tries": 2}),
        (mcmc.multiple_try, {"step": 1, "tries": 4}),
        # A step so coarse that only the acceptance test keeps the draws right.
        (
            mcmc.hamiltonian,
            {"step": 1.3, "leapfrogs": 3, "gradient": targets.log_of_exponential_gradient},
        ),
    ],
)
def test_acceptance_ratio_with_a_poor_fixed_proposal(sampler, options):
    run = sampler(targets.log_of_exponential, [0], draws=400_000, warmup=100, seed=2, **options)
    assert_distribution(run["x"][..., 0], stats.gumbel_l())


def test_gibbs_on_a_skewed_and_bounded_target():
    x = mcmc.gibbs([targets.first_arrival, targets.second_arrival], [1, 2], seed=3)["x"]
    assert_distribution(x[..., 0], stats.expon())
    assert_distribution(x[..., 1], stats.gamma(2))
    assert_distribution(x[..., 1] - x[..., 0], stats.expon())


def test_gibbs_with_a_block():
    def pair(x, rng):
        return rng.normal(x[2], 1, 2)

    def their_mean(x, rng):
        return rng.normal(x[:2].sum() / 3, 3**-0.5)

    x = mcmc.gibbs([pair, their_mean], np.zeros(3), draws=3000, warmup=50, seed=4)["x"]
    assert_moments(x, 0, np.sqrt([2, 2, 1]))
    assert_mean(x[..., 0] * x[..., 1], 1)


@pytest.mark.parametrize("step", [0.5, 2.4, 10])
def test_acceptance_matches_its_closed_form(step):
    run = mcmc.random_walk(targets.normal, [0], step=step, draws=100_000, seed=5)
    assert run.acceptance == pytest.approx(2 / np.pi * np.arctan(2 / step), abs=0.005)


SD = np.array([1e-6, 1e-2, 1e2, 1e6])
CORRELATION = 0.99 ** np.abs(np.subtract.outer(range(4), range(4)))
PRECISION = np.linalg.inv(CORRELATION)


@njit
def badly_scaled(x):
    z = x / SD - 30
    return -0.5 * z @ PRECISION @ z


@pytest.mark.parametrize("sampler", targets.ON_A_DENSITY)
def test_tuning_copes_with_bad_scales_and_a_distant_start(sampler):
    run = sampler(badly_scaled, np.zeros(4), seed=6)
    assert_moments(run["x"], 30 * SD, SD)
    assert run.summary()["ess"].min() > 800
    if run.cov is not None:
        np.testing.assert_allclose(run.cov.mean(axis=0), CORRELATION * np.outer(SD, SD), rtol=0.4)


@pytest.mark.parametrize(("dim", "aim"), [(1, 0.44), (20, 0.244)])
def test_tuning_reaches_the_efficient_acceptance(dim, aim):
    run = mcmc.random_walk(targets.normal, np.zeros(dim), seed=7)
    assert run.acceptance == pytest.approx(aim, abs=0.04)


def test_divergences_are_reported_in_a_funnel_and_not_on_a_normal():
    funnel = njit(lambda x: -(x[0] ** 2) / 18 - x[0] / 2 - 0.5 * x[1] ** 2 * np.exp(-x[0]))
    run = mcmc.hamiltonian(funnel, [0, 0], step=0.8, seed=8)
    assert run.divergences > 0
    with pytest.warns(UserWarning, match=f"{run.divergences:,} of 4,000 paths diverged"):
        run.summary()
    calm = mcmc.hamiltonian(targets.normal, [0, 0], gradient=targets.normal_gradient, seed=8)
    assert (calm.divergences, calm.problems) == (0, ())


def test_a_wrong_gradient_is_reported_even_from_the_mode():
    run = mcmc.hamiltonian(
        targets.normal, [0, 0], gradient=lambda x: x, step=0.1, draws=20, warmup=0, seed=9
    )
    assert "gradient disagrees" in run.problems[0]
