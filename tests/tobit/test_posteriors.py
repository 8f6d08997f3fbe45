"""The samplers, the probability and the maximum, against answers found another way."""

from functools import partial

import numpy as np
import pytest
from scipy import optimize, stats

from course import regression, tobit
from tests.montecarlo import assert_distribution, assert_moments, assert_quantiles
from tests.tobit.reference import HOURS, MLE, MROZ, PREDICTORS, TINY, TINY_Y, simulated, stacked

SAMPLERS = {
    "tilting": partial(tobit.exact, method="tilting"),
    "radial": partial(tobit.exact, method="radial"),
    "gibbs": tobit.gibbs,
    "hamiltonian": tobit.hamiltonian,
}
every_sampler = pytest.mark.parametrize("sampler", SAMPLERS.values(), ids=list(SAMPLERS))
both_priors = pytest.mark.parametrize("power", [1, 2])


def log_likelihood(y, mean, sigma, lower, upper):
    law = stats.norm(mean, sigma)
    censored = np.where(y <= lower, law.logcdf(lower), law.logsf(upper))
    return np.where((lower < y) & (y < upper), law.logpdf(y), censored).sum(axis=-1)


@every_sampler
@both_priors
def test_mroz(sampler, power):
    draws = stacked(sampler(HOURS, PREDICTORS, prior_power=power, draws=10_000, seed=1))
    assert_moments(draws, MROZ[power]["mean"], MROZ[power]["sd"])
    assert_quantiles(draws, MROZ[power]["quantiles"])


@every_sampler
@both_priors
def test_eleven_rows(sampler, power):
    draws = stacked(sampler(TINY_Y, None, prior_power=power, draws=100_000, seed=1))
    assert_moments(draws, TINY[power]["mean"], TINY[power]["sd"])


@both_priors
def test_censoring_probabilities(power):
    for y, X, truth in [(TINY_Y, None, TINY[power]), (HOURS, PREDICTORS, MROZ[power])]:
        result = tobit.censoring_probability(y, X, prior_power=power, draws=30_000, seed=1)
        assert result.relative_error < 0.005
        assert abs(result.log_prob - truth["log_prob"]) < 4 * result.relative_error
    assert result.log_upper_bound == pytest.approx(MROZ[power]["psi"], abs=1e-5)


def test_the_headline_figures():
    result = tobit.censoring_probability(HOURS, PREDICTORS, draws=30_000, seed=2)
    assert result.prob == pytest.approx(2.7234e-172, rel=0.015, abs=0)
    post = tobit.exact(HOURS, PREDICTORS, method="tilting", draws=10_000, seed=2)
    assert post.acceptance == pytest.approx(0.41, abs=0.005)


@every_sampler
@pytest.mark.parametrize(
    ("lower", "upper"),
    [(-np.inf, 1.0), (0.0, 1.5), (np.tile([-np.inf, 0.4, -0.5], 8), np.tile([1.2, np.inf], 12))],
    ids=["right", "two-sided", "per-row"],
)
def test_other_limits_against_quadrature(sampler, lower, upper):
    x = np.linspace(-1, 2, 24)
    y = x + np.random.default_rng(5).standard_normal(24)
    slope, sigma = np.meshgrid(np.linspace(-3, 5, 160), np.geomspace(0.2, 15, 120))
    log_p = log_likelihood(y, slope[..., None] * x, sigma[..., None], lower, upper)
    weights = np.exp(log_p - log_p.max()) / sigma  # σ⁻², times σ for the geometric grid
    grid = np.stack([slope.ravel(), sigma.ravel()])
    mean = np.average(grid, axis=1, weights=weights.ravel())
    sd = np.sqrt(np.average((grid.T - mean) ** 2, axis=0, weights=weights.ravel()))
    post = sampler(y, x, lower=lower, upper=upper, intercept=False, draws=20_000, seed=1)
    assert_moments(stacked(post), mean, sd)

    fit = tobit.mle(y, x, lower=lower, upper=upper, intercept=False)
    best = optimize.minimize(
        lambda v: -log_likelihood(y, v[0] * x, np.exp(v[1]), lower, upper), [1.0, 0.0]
    )
    found = [fit.coef[0], np.log(fit.sigma), fit.log_likelihood]
    np.testing.assert_allclose(found, [*best.x, -best.fun], atol=1e-5)


@every_sampler
def test_no_censored_rows_gives_the_student_posterior(sampler):
    y, X = simulated(1, 12, 2)
    post = sampler(y, X, lower=-np.inf, prior_power=1, draws=10_000, seed=1)
    fit = regression.ols(y, X)
    assert_distribution((post["beta"] - fit.coef) / fit.se, stats.t(fit.df))
    assert_distribution(fit.df * (fit.sigma / post["sigma"]) ** 2, stats.chi2(fit.df))
    assert tobit.censoring_probability(y, X, lower=-np.inf).prob == 1
    np.testing.assert_allclose(tobit.mle(y, X, lower=-np.inf).coef, fit.coef)


@pytest.mark.parametrize("shift", [0, 1e6])
def test_maximum_likelihood_to_six_digits(shift):
    fit = tobit.mle(HOURS, PREDICTORS.assign(age=PREDICTORS["age"] + shift))
    intercept = fit.coef[0] + shift * fit.coef[3]
    np.testing.assert_allclose([intercept, *fit.coef[1:]], MLE["coef"], rtol=2e-7)
    np.testing.assert_allclose(fit.se[bool(shift) :], MLE["se"][bool(shift) :], rtol=2e-7)
    assert fit.sigma == pytest.approx(MLE["sigma"], rel=1e-8)
    assert fit.log_likelihood == pytest.approx(MLE["log_likelihood"], abs=1e-5)
    assert "325 censored" in repr(fit)


@every_sampler
@pytest.mark.parametrize("unit", [1e-150, 1e150])
def test_units_do_not_matter(sampler, unit):
    plain, scaled = (sampler(HOURS * u, PREDICTORS, draws=20, seed=1) for u in (1, unit))
    np.testing.assert_allclose(stacked(scaled) / unit, stacked(plain), rtol=1e-6)


@every_sampler
def test_threads_do_not_change_the_draws(sampler):
    one, two = (sampler(HOURS, PREDICTORS, draws=300, seed=1, workers=n) for n in (1, 2))
    np.testing.assert_array_equal(stacked(one), stacked(two))
    assert one["beta"].shape == (4, 300, 8)
    assert one.labels["beta"][:2] == ("intercept", "kidslt6")


def test_auto_picks_and_says_which():
    post = tobit.exact(HOURS, PREDICTORS, draws=50, seed=1)
    assert post.sampler == "radial" and "(radial)" in repr(post) and "% accepted" in repr(post)
    y, X = simulated(1, 600, 40)
    assert tobit.exact(y, X, lower=np.quantile(y, 0.02), draws=5, seed=1).sampler == "tilting"


def test_many_censored_rows():
    """Too many for greedy ordering, and for a matrix of censored rows by censored rows."""
    y, X = simulated(1, 75_000, 3)
    limit = np.quantile(y, 0.9)
    fit = tobit.mle(y, X, lower=limit)
    for method, draws in [("radial", 1000), ("tilting", 10)]:
        post = tobit.exact(y, X, lower=limit, method=method, draws=draws, seed=1)
        assert_moments((post["beta"] - fit.coef) / fit.se, 0, 1)
