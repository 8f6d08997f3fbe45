"""Lesson 04's plain functions against `course.truncated`."""

import numpy as np
import pytest

from course import truncated
from course.truncated import _box, _tilting
from tests.bridges.lesson_code import plain_functions
from tests.montecarlo import assert_mean

lesson = plain_functions("04_rare_events")

COV = np.array([[1.0, 0.6, -0.2], [0.6, 4.0, 0.9], [-0.2, 0.9, 2.0]])
A, L = np.array([2.0, 5.0, 1.5]), np.linalg.cholesky(COV)


def library_tilt(df=None):
    box = _box.standardise(A, np.inf, COV, None, df, reorder=False)
    return box, _tilting.minimax(box)


def test_the_saddle_point_is_the_same():
    _, tilt = library_tilt()
    found = np.hstack([tilt.z, tilt.mu, tilt.psi])
    np.testing.assert_allclose(found, np.hstack(lesson.minimax(A, L)), atol=1e-7)


def test_the_student_t_saddle_point_is_the_same():
    _, tilt = library_tilt(df=7)
    found = np.hstack([tilt.eta, tilt.mu, tilt.psi])
    np.testing.assert_allclose(found, np.hstack(lesson.minimax_t(A, L, 7)), atol=1e-6)


def test_the_log_weights_have_the_same_distribution():
    (box, tilt), rng, compiled = library_tilt(), np.random.default_rng(1), np.empty(20_000)
    assert _tilting._weigh(box, tilt, rng, compiled)
    plain = lesson.propose(A, L, tilt.mu, len(compiled), rng)[1] - tilt.psi
    for power in (1, 2):
        assert_mean([compiled**power - plain**power], 0)


def test_the_estimates_agree():
    _, psi = lesson.propose(A, L, lesson.minimax(A, L)[1], 20_000, np.random.default_rng(2))
    log_prob, error = lesson.summarise(psi)
    found = truncated.probability(A, np.inf, COV, reorder=False, draws=len(psi), seed=2)
    assert found.log_prob == pytest.approx(log_prob, abs=6 * error)
    assert found.relative_error == pytest.approx(error, rel=0.1)


def test_the_exact_draws_have_the_same_distribution():
    rng, (_, mu, bound) = np.random.default_rng(3), lesson.minimax(A, L)
    waiting = zip(*lesson.propose(A, L, mu, 40_000, rng), strict=True)
    plain = lesson.exact_draws(lambda rng: next(waiting), bound, 20_000, rng)
    compiled = truncated.sample(A, np.inf, COV, draws=len(plain), seed=3)
    for power in (1, 2):
        assert_mean([compiled**power - plain**power], 0)
