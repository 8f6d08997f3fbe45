"""Lesson 03's plain sampler against the library's, which draws on turned axes."""

import numpy as np
from numpy.testing import assert_allclose

from course import regression
from tests.bridges.lesson_code import plain_functions
from tests.montecarlo import assert_mean

lesson = plain_functions("03_gibbs_regression")

# Few rows, correlated columns and a prior that matters, so that every term is felt.
rng = np.random.default_rng(1)
X = rng.standard_normal((14, 3)) @ [[1, 0.8, 0], [0, 0.5, 1], [0, 0, 2]]
y = X @ [1.5, -1, 0.5] + rng.standard_normal(14)
TAU2, DRAWS = 0.5, 20_000


def test_the_full_conditional_of_beta_is_the_lessons():
    m, V = lesson.beta_conditional(y, X, 1.7, np.zeros(3), TAU2)
    normal = regression.full_conditionals(y, X, tau2=TAU2, intercept=False).beta(1.7)
    assert_allclose(normal.mean, m)
    assert_allclose(normal.cov, V)


def test_the_two_samplers_agree_in_means_and_second_moments():
    plain = lesson.gibbs(y, X, TAU2, DRAWS + 100, np.random.default_rng(2))[100:]
    plain[:, -1] **= 0.5
    post = regression.gibbs(y, X, tau2=TAU2, intercept=False, draws=DRAWS, chains=1, seed=3)
    both = np.stack([plain, np.column_stack([post["beta"][0], post["sigma"][0]])])
    both -= both.mean(axis=(0, 1))
    assert_mean(np.diff(both, axis=0), 0)
    assert_mean(np.diff(both[..., None] * both[..., None, :], axis=0), 0)
