import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from course import hazard
from course.hazard._simultaneous import Tube, critical_value

TRIAL = hazard.simulate(lambda t: 1 + t, 300, follow_up=2, censoring_rate=0.3, seed=1)
TIME, EVENT = TRIAL["time"].to_numpy(), TRIAL["event"].to_numpy()


def tube(fit):
    return Tube(fit._choice.setting, fit._choice.at, fit._corrected)


def level_risk(**options):
    """One event, and 1,000 at risk throughout the support."""
    time, event = np.r_[0.01, np.full(1000, 20)], np.r_[1, np.zeros(1000)]
    return hazard.smooth(time, event, support=(0, 10), **options)


@pytest.mark.parametrize(("kernel", "speed"), [("epanechnikov", 2.5**0.5), ("biweight", 3**0.5)])
@pytest.mark.parametrize("b", [0.001, 0.3, 2])
def test_the_path_has_its_closed_form_length(kernel, speed, b):
    # Away from the edges its speed is √(∫K′² / ∫K²) / b.
    fit = level_risk(bandwidth=b, kernel=kernel)
    assert tube(fit).length(3, 7) == pytest.approx(4 * speed / b, rel=0.02)


def test_the_critical_value_holds_a_simulated_gaussian_curve():
    t, s = np.linspace(0, 10, 201), np.linspace(-1, 11, 241)
    weights = np.maximum(1 - (t[:, None] - s) ** 2, 0) ** 2
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    largest = np.abs(weights @ np.random.default_rng(1).normal(size=(241, 10_000))).max(axis=0)
    assert np.mean(largest < critical_value(10 * 3**0.5, 0.95)) == pytest.approx(0.953, abs=0.008)
    assert critical_value(0, 0.9) == pytest.approx(stats.norm.ppf(0.95))


def test_an_empty_window_has_the_poisson_score_limit():
    fit = level_risk(bandwidth=1, grid=[5])
    reach = critical_value(tube(fit).length(0, 10), 0.95)
    assert_allclose(np.ravel(fit.band(simultaneous=True)), [0, reach**2 * 0.6 / 1000], rtol=1e-3)


@pytest.mark.parametrize("corrected", [False, True])
def test_the_weights_are_those_of_the_estimate(corrected):
    fit = hazard.smooth(TIME, EVENT, bias_correction=corrected)
    steps = hazard.nelson_aalen(TIME, EVENT)
    weights = tube(fit)._weights(fit.grid, np.tile(steps.time, (len(fit.grid), 1)))
    assert_allclose(weights @ steps.increments, fit.unclipped)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"bias_correction": True},
        {"bandwidth": "cv", "kernel": "uniform"},
        {"bandwidth": 1e-9},
        {"bandwidth": 1e5, "boundary": "none"},
        {"bandwidth": 0.3, "boundary": "left", "grid": [0, 1, 50], "bias_correction": True},
        {"entry": TIME / 3},
        {"time": np.ceil(TIME * 8)},
    ],
)
def test_bands_are_finite_and_nested(options):
    fit = hazard.smooth(**{"time": TIME, "event": EVENT} | options)
    inner, middle, outer = fit.band(), *(fit.band(p, simultaneous=True) for p in (0.95, 0.99))
    limits = np.array([outer[0], middle[0], inner[0], inner[1], middle[1], outer[1]])
    assert np.isfinite(limits).all() and (np.diff(limits, axis=0) >= 0).all()
    assert (middle[1] > inner[1]).all()


def test_the_band_repeats_and_ignores_the_grid_and_the_unit():
    fit, some = hazard.smooth(TIME, EVENT, bias_correction=True), [150, 0, 70]
    band = np.array(fit.band(simultaneous=True))
    assert (band == fit.band(simultaneous=True)).all()
    days = hazard.smooth(TIME * 365, EVENT, bias_correction=True, grid=fit.grid[some] * 365)
    assert_allclose(np.multiply(days.band(simultaneous=True), 365), band[:, some], rtol=1e-6)


def test_it_holds_a_whole_hazard_that_starts_without_events():
    rng, held = np.random.default_rng(2), 0
    for _ in range(100):
        fit = hazard.smooth(rng.weibull(3, 250), np.ones(250), bandwidth=0.3, bias_correction=True)
        lower, upper = fit.band(simultaneous=True)
        held += ((lower <= 3 * fit.grid**2) & (3 * fit.grid**2 <= upper)).all()
    assert held >= 88


def test_the_correction_alone_does_not_exclude_zero():
    time = ((np.arange(8000) + 20) / 8000) ** (1 / 3)  # the first is at 0.14
    fit = hazard.smooth(time, np.ones(8000), bandwidth=0.12, bias_correction=True, grid=[0])
    assert fit.hazard[0] > 3.5 * np.sqrt(fit.variance[0])
    assert fit.band(simultaneous=True)[0][0] == 0


def test_bad_arguments():
    fit = hazard.smooth(TIME, EVENT, bandwidth=0.3)
    with pytest.raises(ValueError, match="True or False"):
        fit.band(simultaneous="yes")
    with pytest.raises(ValueError, match=r"pass 0\.95"):
        fit.band(95, simultaneous=True)
