"""Lesson 10's plain sums against the library's, on both sides of the switch to running totals."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from course import hazard
from course.hazard._setting import FEW_TERMS
from tests.bridges.lesson_code import plain_functions

lesson = plain_functions("10_hazard_smoothing")
GRID = np.linspace(0, 2, 201)


@pytest.fixture(params=[100, 3000], ids=["plain sum", "running sums"])
def trial(request):
    table = hazard.simulate(lambda t: 1 + t, request.param, follow_up=2, censoring_rate=0.3, seed=1)
    time, event = table["time"].to_numpy().round(4), table["event"].to_numpy() == 1
    steps = hazard.nelson_aalen(time, event)
    assert (len(GRID) * len(steps.time) > FEW_TERMS) == (request.param > 100)
    return time, event, steps


def smooth(trial, **options):
    return hazard.smooth(*trial[:2], bandwidth=0.3, support=(0, 2), grid=GRID, **options)


def test_the_staircase(trial):
    time, event, steps = trial
    by_hand = [lesson.cumulative_hazard(time, event, t) for t in steps.time[::400]]
    assert_allclose(steps.cumulative_hazard[::400], by_hand, rtol=1e-12)


def test_the_estimate_and_its_variance(trial):
    steps, fit = trial[2], smooth(trial, boundary="none")
    c = lesson.kernel_weights(GRID, steps.time, 0.3)
    assert_allclose(fit.hazard, c @ steps.increments, rtol=1e-10)
    assert_allclose(fit.variance, c**2 @ (steps.events / steps.at_risk**2), rtol=1e-10)


def test_another_kernel(trial):
    T, w = trial[2].time, trial[2].increments
    by_hand = [lesson.biweight_hazard(T, w, t, 0.3) for t in GRID]
    assert_allclose(smooth(trial, kernel="biweight", boundary="none").hazard, by_hand, rtol=1e-10)


def test_both_edges(trial):
    T, w = trial[2].time, trial[2].increments
    by_hand = [lesson.edge_hazard(T, w, t, 0.3, 2) for t in GRID]
    assert_allclose(smooth(trial).unclipped, by_hand, rtol=1e-10)
