"""Lesson 05's plain functions, and its picture of the envelope, against `course.tobit`."""

from functools import partial

import numpy as np
import pytest
from matplotlib.figure import Figure

from course import tobit
from course.notebook.figures import exact_tobit as draw
from course.tobit import _data, _model, _radial
from tests.bridges.lesson_code import plain_functions
from tests.montecarlo import assert_mean
from tests.tobit.reference import HOURS, PREDICTORS, TINY_Y, stacked

lesson = plain_functions("05_exact_tobit")

Y = np.array([0, 0.4, 0, 0.2, 1.9, 0.3, 2.6, 0.9, 1.4, 3.4, 1.6, 3.1])
X = np.column_stack([np.ones(12), np.linspace(-1, 1, 12)])


def assert_same_distribution(plain, sampler):
    compiled = stacked(sampler(Y, X, intercept=False, draws=len(plain), chains=1, seed=1))
    for quantile in np.quantile(compiled[0], [0.1, 0.5, 0.9], axis=0):
        assert_mean((compiled < quantile).astype(float) - (plain < quantile), 0)


@pytest.fixture(scope="module")
def kept_by_the_slow_sampler():
    rng = np.random.default_rng(1)
    tries = (lesson.predict_censored(Y, X, rng) for _ in range(25_000))
    return np.array([[*beta, sigma] for beta, sigma, w in tries if np.all(w <= 0)])


@pytest.mark.parametrize("method", ["tilting", "radial"])
def test_exact_draws(kept_by_the_slow_sampler, method):
    assert_same_distribution(kept_by_the_slow_sampler, partial(tobit.exact, method=method))


def test_the_censoring_probability_is_the_share_kept(kept_by_the_slow_sampler):
    kept = len(kept_by_the_slow_sampler)
    rare = tobit.censoring_probability(Y, X, intercept=False, seed=1)
    assert 25_000 * rare.prob == pytest.approx(kept, abs=4 * kept**0.5)


def test_the_gibbs_chain():
    rng = np.random.default_rng(2)
    plain = lesson.gibbs_chain(Y, X, lesson.fill_in, lesson.regression_draw, 4050, rng)
    assert_same_distribution(plain[50:], tobit.gibbs)


def test_the_log_likelihood():
    fit = tobit.mle(Y, X, intercept=False)
    assert lesson.log_likelihood(fit.coef, fit.sigma, Y, X) == pytest.approx(fit.log_likelihood)


@pytest.mark.parametrize(("y", "predictors"), [(TINY_Y, None), (HOURS, PREDICTORS)])
def test_the_figure_shows_the_envelope_that_the_sampler_uses(y, predictors):
    model = _model.reduce(_data.read(y, predictors, 0.0, np.inf, True), 2)
    envelope = _radial.envelope(model, _model.find_mode(model, model.nu - 1))
    draw.radial_envelope(ax := Figure().subplots(), y, predictors, title="")
    heights, edges, _ = ax.patches[0].get_data()
    np.testing.assert_allclose(edges, envelope.edges)
    np.testing.assert_allclose(-heights, envelope.drop, rtol=1e-5, atol=1e-8)
