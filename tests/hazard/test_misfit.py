"""Brief features are kept, and a note says where the events disagree with the curve."""

import pickle
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from course import hazard
from course.hazard._sample import read_sample


def whole_months(seed):
    """4% have a mean lifetime of one month, and the rest of 140."""
    rng = np.random.default_rng(seed)
    time = np.ceil(rng.exponential(np.where(rng.random(1400) < 0.04, 1, 140)))
    return time.clip(max=300), time <= 300


def misfits(fit):
    found = re.findall(
        r"from (\S+) to (\S+) there are (\S+), and it implies ([\d,]+\.\d)", " ".join(fit.notes)
    )
    return [[float(number.replace(",", "")) for number in place] for place in found]


def test_an_early_peak_in_whole_months_is_kept():
    ratios, later = [], []
    for time, event in map(whole_months, range(20)):
        fit = hazard.smooth(time, event, grid=[1, 100])
        ratios.append(fit.hazard[0] / np.mean(time == 1))
        later.append(fit.hazard[1])
        assert "straight line" not in repr(fit) and not misfits(fit)
    assert np.sum(np.abs(np.array(ratios) - 1) < 0.15) >= 18
    assert np.mean(later) == pytest.approx(1 - np.exp(-1 / 140), rel=0.04)
    fit = hazard.smooth(*whole_months(0), grid=[1])
    assert fit.band()[0] < 43 / 1400 < fit.band()[1]
    assert any("narrowed from 0.5 to" in note for note in fit.notes)


@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize("bandwidth", ["cv", "plugin", 100])
def test_one_bandwidth_says_where_it_misses_the_peak(bandwidth, corrected):
    time, event = whole_months(0)
    fit = hazard.smooth(time, event, bandwidth=bandwidth, bias_correction=corrected, grid=[1, 2])
    ((start, end, observed, expected),) = misfits(pickle.loads(pickle.dumps(fit)))
    assert start == 0.5 and end in (1.5, 2.5) and observed == np.sum(time < end)
    assert expected == pytest.approx((fit.hazard * fit.at_risk)[fit.grid < end].sum(), rel=0.03)


@pytest.mark.parametrize(("height", "tolerance"), [(8.0, 2.0), (-1.0, 0.3)])
def test_a_brief_feature_in_exact_times(height, tolerance):
    def truth(t):
        return 1 + height * (np.abs(t - 0.4) < 0.02)

    tables = [hazard.simulate(truth, 3000, follow_up=3, seed=seed) for seed in range(8)]
    fits = [hazard.smooth(table["time"], table["event"], grid=[0.4]) for table in tables]
    assert np.mean([fit.hazard for fit in fits]) == pytest.approx(1 + height, abs=tolerance)


def test_heaps_are_reported_and_not_followed():
    rng = np.random.default_rng(0)
    time = np.ceil(rng.exponential(40, 3000))
    time = np.where(rng.random(3000) < 0.3, np.ceil(time / 12) * 12, time)
    fit = hazard.smooth(time, np.ones(3000), grid=np.arange(6, 60))
    assert fit.hazard == pytest.approx(1 / 40, rel=0.25)
    assert [place[:2] for place in misfits(fit)] == [[11.5, 12.5], [23.5, 24.5], [35.5, 36.5]]


@pytest.mark.parametrize("ties", ["pooled", "sequential"])
@pytest.mark.parametrize("unit", [1e-9, 0.02, 0.3])
def test_a_constant_hazard_raises_no_alarm(ties, unit):
    samples = [np.random.default_rng(seed).exponential(size=300) for seed in range(20)]
    samples.append(stats.expon.ppf((np.arange(50_000) + 0.5) / 50_000))
    for death in samples:
        fit = hazard.smooth(np.ceil(death.clip(max=3) / unit), death < 3, ties=ties)
        assert not re.search("narrowed|disagree", " ".join(fit.notes))


@given(seed=st.integers(0, 1000), unit=st.sampled_from([1e-9, 1 / 12, 30.4375]))
def test_narrowing_ignores_the_unit_and_the_grid(seed, unit):
    time, event = whole_months(seed)
    fit = hazard.smooth(time, event)
    other = hazard.smooth(time * unit, event, grid=fit.grid[9::-1] * unit)
    assert other.hazard * unit == pytest.approx(fit.hazard[9::-1])


@given(seed=st.integers(0, 1000))
def test_person_time_is_the_sum_over_subjects(seed):
    rng = np.random.default_rng(seed)
    entry, t = rng.uniform(0, 2, 30), np.sort(rng.uniform(-1, 4, 6))
    time = entry + rng.exponential(size=30)
    inside = np.minimum(time, t[:, None]) - np.maximum(entry, t[0])
    got = read_sample(time, np.ones(30), entry, "pooled").person_time(t)
    assert got == pytest.approx(inside.clip(min=0).sum(axis=1), abs=1e-9)
