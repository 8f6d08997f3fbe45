"""What is particular to the Hamiltonian chain. test_posteriors.py has the reference posteriors."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special

from course import MixingWarning, tobit
from course.core import running
from course.tobit import _hamiltonian, _model
from tests.montecarlo import assert_quantiles
from tests.tobit.reference import HOURS, PREDICTORS, TINY_Y, simulated, stacked

UNITS = _model.Units(np.zeros(2), np.eye(2), 1.0)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.integers(0, 20), st.sampled_from([-40.0, 0.0, 6.0, 30.0, 200.0]))
def test_the_remainder_and_its_gradient_match_scipy(seed, rows, centre):
    rng = np.random.default_rng(seed)
    mode, T = np.array([0.3, -1.0, 9.0]), np.triu(rng.uniform(-1, 1, (3, 3)))
    t, Z, x = rng.normal(centre, 1, rows), rng.standard_normal((rows, 3)), rng.uniform(-2, 2, 3)

    def remainder(x):
        theta = mode + T @ x
        tails = special.log_ndtr(-t - Z @ x).sum()
        return 4.5 * np.log(theta[-1]) + (x @ x - theta @ theta) / 2 + tails

    target, gradient = _hamiltonian._Target(mode, T, t, Z, 4.5, UNITS), np.empty(3)
    assert _hamiltonian._remainder(target, x, gradient, True) == pytest.approx(remainder(x))
    slopes = sum(optimize.approx_fprime(x, remainder, h) for h in (1e-4, -1e-4)) / 2
    np.testing.assert_allclose(gradient, slopes, rtol=1e-6, atol=1e-5)


def test_it_says_that_it_is_a_markov_chain_and_doubts_a_short_run():
    post = tobit.hamiltonian(HOURS, PREDICTORS, draws=10, seed=1)
    assert post.sampler == "hamiltonian" and not post.independent
    assert "Markov chain" in repr(post) and "% accepted" in repr(post)
    with pytest.warns(MixingWarning):
        post.summary()


def test_acceptance_is_the_share_of_kept_steps_that_moved():
    post = tobit.hamiltonian([0, 0, 1, 2, 4], None, draws=1000, seed=1)
    assert post.acceptance == pytest.approx((np.diff(post["sigma"]) != 0).mean(), abs=0.002)


def test_chunks_do_not_change_the_draws(monkeypatch):
    whole = tobit.hamiltonian([0, 0, 1, 2], None, draws=100, warmup=100, seed=1)
    monkeypatch.setattr(running, "_CHUNK_SECONDS", 0.0)
    stepwise = tobit.hamiltonian([0, 0, 1, 2], None, draws=100, warmup=100, seed=1)
    np.testing.assert_array_equal(stacked(whole), stacked(stepwise))


@pytest.mark.parametrize("seed", range(3))
def test_draws_are_nearly_independent_where_exact_sampling_collapses(seed):
    y, X = simulated(seed, 1000, 50)
    post = tobit.hamiltonian(y, X, lower=np.quantile(y, 0.9), draws=500, warmup=50, seed=seed)
    assert post.summary()["ess"].min() > 1000


def test_warm_up_refines_the_trajectory_beside_a_cliff():
    """Far-flung censored rows wall off slopes beyond about ±0.1, unseen from the mode."""
    x = np.r_[np.tile([-1, 1], 6), -100, 100]
    y = np.r_[np.repeat([8.0, 9, 10, 10, 11, 12], 2), 20, 20]
    options = {"lower": np.r_[np.zeros(12), 20, 20], "seed": 1}
    untuned = tobit.hamiltonian(y, x, warmup=0, **options)
    tuned = tobit.hamiltonian(y, x, **options)
    assert untuned.acceptance < 0.4 and tuned.acceptance > 0.7
    exact = stacked(tobit.exact(y, x, method="tilting", draws=25_000, **options))
    assert_quantiles(stacked(tuned), {p: np.quantile(exact, p, (0, 1)) for p in (0.05, 0.5, 0.95)})


def test_no_chain_is_stuck_where_it_starts():
    post = tobit.hamiltonian(TINY_Y, None, chains=300, warmup=0, draws=40, seed=1)
    assert np.ptp(post["sigma"], axis=1).min() > 0
