"""Lesson 08's plain likelihoods and sandwich against the library's two Newton loops."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from course import composite, data
from tests.bridges.lesson_code import plain_functions

lesson = plain_functions("08_composite_likelihood")

# Strata of several sizes, with several cases, so that the weights and the pairing are felt.
rng = np.random.default_rng(1)
STRATA = np.repeat(np.arange(12), 4 + np.arange(12) % 5)
CASE = np.arange(len(STRATA)) % 3 == 0
X = rng.standard_normal((len(STRATA), 2)) @ [[1, 0.5], [0, 2]] + 0.6 * CASE[:, None]


def slopes(function, at, h=1e-4):
    return np.array([function(at + d) - function(at - d) for d in h * np.eye(len(at))]) / (2 * h)


def by_stratum(beta):
    sets = [(X[rows], CASE[rows]) for rows in np.equal.outer(range(12), STRATA)]
    return np.array([lesson.stratum_log_likelihood(beta, x[ill], x[~ill]) for x, ill in sets])


def test_the_fit_is_the_peak_of_the_lessons_likelihood_with_its_sandwich():
    fit = composite.case_control(CASE, X, STRATA)
    u = slopes(by_stratum, fit.coef).T
    H = -slopes(lambda beta: slopes(by_stratum, beta).mean(axis=1), fit.coef)
    assert_allclose(u.mean(axis=0), 0, atol=1e-8)
    assert_allclose(fit.se, lesson.sandwich_se(H, lesson.variability(u[:, None]), 12), rtol=1e-5)


@pytest.mark.parametrize("method", ["estimate", "quick_estimate"])
def test_both_loops_reach_the_peak_of_the_lessons_pseudo_likelihood(method):
    Y = 2 * data.load("lsat6").to_numpy() - 1

    def height(theta):
        upper = np.zeros((5, 5))
        upper[np.triu_indices(5, 1)] = theta[5:]
        return lesson.pseudo_log_likelihood(Y, theta[:5], upper + upper.T) / len(Y)

    theta = getattr(composite.ising(Y)._model, method)()
    assert_allclose(slopes(height, theta), 0, atol=1e-7)
