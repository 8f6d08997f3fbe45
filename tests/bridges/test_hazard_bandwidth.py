"""Lesson 11's score and bias correction against the library's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from course import hazard
from tests.bridges.lesson_code import plain_functions

lesson = plain_functions("11_hazard_bandwidth")


@pytest.mark.parametrize("n", [60, 600], ids=["plain sum", "running sums"])
def test_the_cross_validation_score(n):
    (sample,) = lesson.studies(1, n)
    steps, grid = hazard.nelson_aalen(*sample), np.linspace(0, 2, 401)
    scores = hazard.cross_validation(*sample, boundary="none", support=(0, 2), weighted=False)
    by_hand = [lesson.cv_score(steps.time, steps.increments, b, grid) for b in scores.candidates]
    assert_allclose(scores.scores, by_hand, rtol=1e-10)


def test_the_bias_correction():
    (sample,) = lesson.studies(1, 2000)
    steps, p = hazard.nelson_aalen(*sample), hazard.curvature(*sample).bandwidth
    T, w, grid = steps.time, steps.increments, np.linspace(p, 2 - p, 201)
    fit = hazard.smooth(*sample, bandwidth=0.3, grid=grid, bias_correction=True)
    by_hand = [lesson.corrected(T, w, w / steps.at_risk, t, 0.3, p) for t in grid]
    assert_allclose(np.column_stack([fit.unclipped, fit.variance]), by_hand, rtol=1e-10)
