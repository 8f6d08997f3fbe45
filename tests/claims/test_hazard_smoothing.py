"""What lesson 10 and its problem set conclude, on other seeds and by other routes."""

import numpy as np
import pytest
from scipy import signal

from course import data, hazard
from tests.claims.seeds import assert_usually


def trial(n, seed, risk=lambda t: 0.1, **design):
    table = hazard.simulate(risk, n, seed=seed, **design)
    return table["time"].to_numpy(), table["event"].to_numpy() == 1


def test_the_shortcuts_fail_and_the_risk_table_does_not():
    def claim(seed):
        time, event = trial(2000, seed, censoring_rate=0.1, follow_up=200)
        fit, truth = hazard.kaplan_meier(time, event), np.exp(-0.5)
        early = fit.time < 15
        staircase = np.exp(-hazard.nelson_aalen(time, event).cumulative_hazard)
        return (
            np.mean((time > 5) | ~event) > truth + 0.04
            and max(np.mean(time > 5), np.mean(time[event] > 5)) < truth - 0.15
            and abs(fit.survival - np.exp(-0.1 * fit.time))[early].max() < 0.05
            and abs(fit.survival - staircase)[early].max() < 0.002
        )

    assert_usually(claim)


def test_what_is_left_over_spreads_but_does_not_drift():
    def claim(seed):
        time, event = (
            x.reshape(40, 50) for x in trial(2000, seed, censoring_rate=0.1, follow_up=15)
        )
        early, late = (((time <= t) * event - 0.1 * time.clip(0, t)).sum(axis=1) for t in (1, 15))
        return abs(late.mean()) < late.std() / 2 and late.std() > 1.4 * early.std()

    assert_usually(claim)


def test_a_flat_hazard_droops_to_half_until_it_is_repaired():
    def claim(seed):
        sample = trial(5000, seed, follow_up=10)
        plain, mended = (
            hazard.smooth(*sample, bandwidth=2, support=(0, 10), grid=[0, 10], boundary=edges)
            for edges in ("none", "both")
        )
        return abs(plain.hazard - 0.05).max() < 0.012 and abs(mended.hazard - 0.1).max() < 0.035

    assert_usually(claim)


def test_the_three_claims_can_be_told_apart():
    def hill(t):
        return 0.06 + 0.1 * np.exp(-(((t - 5) / 1.5) ** 2))

    def claim(seed):
        real = hazard.smooth(*trial(4000, seed, hill, follow_up=10), bandwidth=1, support=(0, 10))
        waves = hazard.smooth(*trial(300, seed, follow_up=10), bandwidth=0.4, support=(0, 10))
        (low, high), (under, over) = real.band(), waves.band()
        return (
            low[100] > 1.5 * high[[30, 170]].max() and np.mean((under < 0.1) & (over > 0.1)) > 0.8
        )

    assert_usually(claim)


def test_the_melanoma_peak_at_each_bandwidth():
    melanoma = data.load("melanoma")
    sample = melanoma["time"] / 365.25, melanoma["status"] == 1
    fits = {b: hazard.smooth(*sample, bandwidth=b) for b in (0.5, 1, 1.5, 2, 3, 4, 5)}
    places = [round(fit.grid[fit.hazard.argmax()], 1) for fit in fits.values()]
    assert (min(places), max(places)) == (2.4, 3.8)
    assert [fits[b].hazard.max() for b in (1, 2)] == pytest.approx([0.073, 0.062], abs=5e-4)
    spiky = hazard.smooth(*sample, bandwidth=0.25, boundary="none", grid=np.linspace(0, 11, 441))
    assert len(signal.find_peaks(spiky.hazard)[0]) >= 12


def test_the_model_answer_on_relapse():
    bmt = data.load("bmt")
    years, relapsed, ended = bmt["t2"] / 365.25, bmt["d2"] == 1, bmt["d3"] == 1
    assert [(rows & (years <= 2)).sum() for rows in (relapsed, ended & ~relapsed, ~ended)] == [
        41,
        38,
        2,
    ]
    narrow, wide = (hazard.smooth(years, relapsed, bandwidth=b, support=(0, 3)) for b in (0.25, 1))
    assert 3 < 12 * narrow.grid[narrow.hazard.argmax()] < 4.5
    assert wide.hazard.max() < 1.03 * wide.hazard[0]
