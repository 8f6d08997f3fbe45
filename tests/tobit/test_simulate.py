"""Posterior predictive data, against closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from course import tobit

TABLE = pd.DataFrame(
    {
        "x": [-2.0, -1, -0.5, 0, 0.5, 1, 2, 3],
        "y": [0.0, 0.4, 0.0, 1.9, 0.7, 2.5, 2.2, 4.0],
        "limit": [0.0, 0.4, 0.0, 0.5, 0.5, 1, 1, 1],
    }
)
DRAWS = 20_000


def fit(sampler=tobit.exact, **options):
    return sampler("y ~ x", TABLE, **{"draws": 50, "chains": 2, "seed": 1} | options)


def with_draws(post, beta, sigma):
    return replace(post, draws={"beta": np.array(beta, float), "sigma": np.array(sigma, float)})


def assert_share(events, chance):
    assert stats.binomtest(int(events.sum()), events.size, chance).pvalue > 1e-4


def test_without_censoring_a_new_row_is_student_t():
    post = fit(lower=-np.inf, draws=DRAWS // 2)
    X, new = np.column_stack([np.ones(8), TABLE["x"]]), np.array([1, 6.0])
    beta, (squares,), *_ = np.linalg.lstsq(X, TABLE["y"], rcond=None)
    nu = 8 - 2 + 1
    scale = np.sqrt(squares / nu * (1 + new @ np.linalg.solve(X.T @ X, new)))
    law = stats.t(nu, new @ beta, scale)
    assert stats.kstest(post.simulate({"x": [6.0]}, DRAWS, 2)[:, 0], law.cdf).pvalue > 1e-4


def test_known_parameters_give_a_normal_clipped_at_each_rows_limits():
    post = with_draws(fit(lower="limit", upper=3.5), [[[1, 0.5]]], [[2]])
    simulated = post.simulate(draws=DRAWS, seed=3)
    for values, mean, low in zip(simulated.T, 1 + TABLE["x"] / 2, TABLE["limit"], strict=True):
        assert_share(values == low, stats.norm.cdf(low, mean, 2))
        assert_share(values == 3.5, stats.norm.sf(3.5, mean, 2))
        law = stats.truncnorm((low - mean) / 2, (3.5 - mean) / 2, mean, 2)
        assert stats.kstest(values[(values != low) & (values != 3.5)], law.cdf).pvalue > 1e-4


def test_a_data_set_has_one_draw_from_any_chain_and_separate_errors():
    post = with_draws(fit(), [[[-100, 0]], [[100, 0]]], [[1], [5]])
    latent = post.simulate(draws=DRAWS, seed=4, lower=-np.inf)
    second = latent[:, 0] > 0
    assert second.mean() == 0.5
    errors = np.where(second[:, None], (latent - 100) / 5, latent + 100)
    np.testing.assert_allclose(errors.T @ errors / DRAWS, np.eye(8), atol=0.05)


@pytest.mark.parametrize("sampler", [tobit.exact, tobit.gibbs])
@pytest.mark.parametrize("seed", range(5))
def test_limits_only_clip_the_latent_values(sampler, seed):
    rng, post = np.random.default_rng(seed), fit(sampler)
    rows = rng.integers(1, 30)
    new, lower = {"x": rng.normal(size=rows)}, rng.normal(size=rows)
    upper = lower + rng.exponential(size=rows)
    latent = post.simulate(new, 130, seed, lower=-np.inf)
    assert latent.shape == (130, rows)
    np.testing.assert_array_equal(post.simulate(new, 130, seed), np.maximum(latent, 0))
    clipped = post.simulate(new, 130, seed, lower=lower, upper=upper)
    np.testing.assert_array_equal(clipped, np.clip(latent, lower, upper))


def test_every_block_of_a_large_simulation_is_filled():
    post = with_draws(fit(), [[[1, 2]]], [[1e-9]])
    x = np.linspace(-3, 3, 3001)
    assert np.abs(post.simulate({"x": x}, 400, 5) - np.maximum(1 + 2 * x, 0)).max() < 1e-7


def test_new_rows_bring_their_column_of_limits():
    simulated = fit(lower="limit").simulate({"limit": [500, 700], "x": [0, 0]}, 3, 6)
    assert simulated.tolist() == [[500, 700]] * 3


@pytest.mark.parametrize(
    ("arguments", "saying"),
    [
        ({"draws": 0}, "draws"),
        ({"draws": 10**13}, "draws"),
        ({"X": {"x": [1.0]}}, "pass lower="),
        ({"X": {"z": [1.0]}, "lower": 0}, "'x'"),
        ({"lower": [0, 1]}, "lower"),
        ({"lower": 2, "upper": 1}, "at or above upper"),
    ],
)
def test_bad_input_is_named(arguments, saying):
    with pytest.raises(ValueError, match=saying):
        fit(lower=TABLE["limit"]).simulate(**arguments)
