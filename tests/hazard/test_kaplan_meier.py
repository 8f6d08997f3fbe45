"""Expected values are from summary(survfit(...)) in R's survival package, with its defaults."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

from course import data, hazard

TIME = [2, 3, 3, 3, 5, 6, 6, 8, 9, 11]
EVENT = [1, 1, 1, 0, 0, 1, 1, 1, 0, 1]
ENTRY = [0, 0, 1, 0, 2, 3, 0, 5, 6, 4]  # three of them tied with events


def columns(fit, level=0.95):
    return np.column_stack([fit.survival, np.sqrt(fit.variance), *fit.band(level)])


def test_ties_and_a_curve_that_reaches_zero():
    fit = hazard.kaplan_meier(TIME, EVENT)
    assert fit.time.tolist() == [2, 3, 6, 8, 11] and fit.at_risk.tolist() == [10, 9, 5, 3, 1]
    survfit = [
        [0.9, 0.09486832981, 0.7320116427, 1],
        [0.7, 0.1449137675, 0.4665332261, 1],
        [0.42, 0.176295207, 0.184483285, 0.9561841879],
        [0.28, 0.1639512123, 0.08886800739, 0.8822072454],
        [0, np.nan, np.nan, np.nan],
    ]
    assert_allclose(columns(fit), survfit, rtol=1e-8)
    assert "At 11 everyone at risk (1)" in repr(fit) and "later" not in repr(fit)


def test_delayed_entry_at_another_level():
    survfit = [
        [0.8, 0.1788854382, 0.5538042447, 1],
        [0.48, 0.2055237213, 0.2373419332, 0.9707513414],
        [0.24, 0.1579873413, 0.08127705169, 0.7086871239],
        [0.16, 0.1239354671, 0.04474929428, 0.5720760609],
        [0, np.nan, np.nan, np.nan],
    ]
    assert_allclose(columns(hazard.kaplan_meier(TIME, EVENT, ENTRY), 0.9), survfit, rtol=1e-8)


def test_melanoma_by_age():
    rows = data.load("melanoma").query("age >= 30")
    fit = hazard.kaplan_meier(rows["age"] + rows["time"] / 365.25, rows["status"] != 2, rows["age"])
    survfit = [
        [0.5535992864281, 0.0936441281087, 0.3973840776611, 0.771224080586],
        [0.2471912920357, 0.0592647075343, 0.1545096282906, 0.395467489854],
        [0.0786198283661, 0.0280303283522, 0.0390888771223, 0.158128804595],
    ]
    assert_allclose(columns(fit)[fit.time.searchsorted([50, 65, 80], "right") - 1], survfit)
    assert "Nobody entered before 30" in fit.notes[0]


@pytest.mark.parametrize("seed", range(5))
def test_without_censoring_it_is_a_binomial_share(seed):
    time = np.random.default_rng(seed).integers(0, 30, 80)
    fit = hazard.kaplan_meier(time, np.ones(80))
    share = (time > fit.time[:, None]).mean(axis=1)
    assert_allclose(fit.survival, share)
    assert_allclose(fit.variance[:-1], (share * (1 - share) / 80)[:-1])


def test_an_empty_risk_set_is_reported():
    gap, zero = hazard.kaplan_meier([1, 5, 6], [1, 1, 0], [0, 2, 3]).notes
    assert "from 1 to 2" in gap and "Others entered later" in zero
    assert hazard.kaplan_meier([1, 5, 6], [0, 1, 0], [0, 1, 3]).notes == ()


def test_the_plot_starts_at_one_and_runs_to_the_last_exit():
    ax = hazard.kaplan_meier([1, 2, 3, 4], [1, 0, 1, 0]).plot()
    assert ax.lines[0].get_xydata().tolist() == [[0, 1], [1, 0.75], [3, 0.375], [4, 0.375]]
    assert ax.get_ylabel() == "survival" and ax.lines[0].get_drawstyle() == "steps-post"
    plt.close(ax.figure)
