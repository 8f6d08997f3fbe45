"""Lesson 01's plain functions against the library: the same numbers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from course import markov
from tests.bridges.lesson_code import plain_functions

lesson = plain_functions("01_markov_chains")


@pytest.fixture(params=[2, 5, 40])
def P(request):
    return np.random.default_rng(request.param).dirichlet(np.ones(request.param), request.param)


def test_a_seed_gives_the_path_of_the_lessons_walk(P):
    expected = lesson.walk(P, 3000, 1, np.random.default_rng(1))
    assert_array_equal(markov.MarkovChain(P).simulate(3000, start=1, seed=1), expected)


def test_elimination_solves_the_lessons_equations(P):
    assert_allclose(markov.MarkovChain(P).stationary(), lesson.stationary(P), rtol=1e-10)


def test_squaring_gives_the_distribution_after_single_steps(P):
    found = markov.MarkovChain(P).distribution(5, start=P[0])
    assert_allclose(found, lesson.distribution_after(P, P[0], 5), rtol=1e-12)


def test_fit_counts_as_the_lesson_does(P):
    path = markov.MarkovChain(P).simulate(3000, seed=2)
    assert_allclose(markov.fit(path).P, lesson.estimate_chain(path, len(P)))
