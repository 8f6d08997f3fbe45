"""Times that are equal but for rounding, durations, and columns with labels or from elsewhere."""

import datetime
import re

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from course import hazard

ESTIMATORS = (hazard.nelson_aalen, hazard.smooth, hazard.cross_validation, hazard.curvature)
ROW = np.arange(60)
EVENT = ROW % 3 > 0


def ages(seed, n=2000):
    rng = np.random.default_rng(seed)
    start = rng.uniform(40, 70, n).round(1)
    return start, (start + rng.geometric(0.1, n) / 10).round(1), rng.random(n) < 0.6


def assert_close(got, expected, tolerance):
    np.testing.assert_allclose(got, expected, rtol=0, atol=tolerance * np.abs(expected).max())


@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_subtracted_times_are_tied_as_by_survfit(precision):
    # R's survival 3.5-3, survfit(timefix = TRUE), on these times in double precision.
    start = 40 + ROW * 37 % 300 / 10
    stop = (start + (1 + ROW * 7 % 5) / 10).round(1)
    fit = hazard.nelson_aalen(stop.astype(precision) - start.astype(precision), EVENT)
    assert fit.at_risk.tolist() == [60, 48, 36, 24, 12]
    assert fit.events.tolist() == [8] * 5
    assert fit.cumulative_hazard[-1] == pytest.approx(1.52222222222222)


@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_entries_are_tied_with_exits_as_by_survfit(precision):
    # As above. With timefix = FALSE the first two risk sets are 30 and 42.
    entry, time = ROW % 4 * 0.1 + 0.7 - 0.7, (ROW % 4 + 1 + ROW * 7 % 5) / 10
    fit = hazard.nelson_aalen(time.astype(precision), EVENT, entry)
    assert fit.at_risk.tolist() == [15, 27, 36, 42, 30, 18, 9, 3]
    assert fit.cumulative_hazard[-1] == pytest.approx(2.34973544973545)


@given(
    seed=st.integers(0, 1000),
    precision=st.sampled_from([np.float64, np.float32]),
    rule=st.sampled_from(["local", "cv", "plugin", 0.5]),
)
def test_subtraction_changes_no_result(seed, precision, rule):
    start, stop, event = ages(seed)
    time, clean = stop.astype(precision) - start.astype(precision), (stop - start).round(1)
    got, right = (hazard.smooth(t, event, bandwidth=rule) for t in (time, clean))
    assert_close(got.hazard, right.hazard, 1e-3)
    assert got.at_risk.tolist() == right.at_risk.tolist()
    assert any("in steps of 0.1," in note for note in got.notes)
    assert_close(*(hazard.curvature(t, event).curvature for t in (time, clean)), 1e-2)
    assert_close(*(hazard.cross_validation(t, event).scores for t in (time, clean)), 1e-3)


@pytest.mark.parametrize("precision", [np.float64, np.float32])
@pytest.mark.parametrize("kernel", ["uniform", "epanechnikov"])
@pytest.mark.parametrize("support", [(1, 7), (3, 13), (2, 12)])
def test_a_grid_or_support_on_an_event_time(precision, kernel, support):
    """Counted in whole tenths, nothing is rounded."""
    start, stop, event = ages(0)
    time, grid = stop.astype(precision) - start.astype(precision), np.arange(*support)
    options = {"bandwidth": 3, "support": np.array(support), "grid": grid}
    right = hazard.smooth((10 * time).round(), event, kernel=kernel, **options)
    options = {name: value * 0.1 for name, value in options.items()}
    got = hazard.smooth(time, event, kernel=kernel, **options)
    assert_close(got.unclipped, 10 * right.unclipped, 1e-3)
    assert got.at_risk.tolist() == right.at_risk.tolist()


def test_zero_but_for_rounding():
    zero = 0.3 - 0.1 - 0.2
    assert zero < 0
    assert hazard.nelson_aalen([zero, 0, -zero, 1, 2], [1] * 5).events.tolist() == [3, 1, 1]
    assert hazard.nelson_aalen([1, 2], [1, 1], [zero, zero]).at_risk.tolist() == [2, 1]
    with pytest.raises(ValueError, match=r"later than entry, but is not in row 1.* rounding"):
        hazard.nelson_aalen([1, 0.1 + 0.2, 2], [1, 1, 1], [0, 0.3, 0])


def test_close_values_do_not_chain_through_a_dense_sample():
    time = np.random.default_rng(0).exponential(size=200_000).astype(np.float32)
    fit = hazard.nelson_aalen(time, np.ones(len(time)))
    assert len(fit.time) > 0.99 * len(np.unique(time))
    assert np.abs(np.repeat(fit.time, fit.events) - np.sort(time)).max() < 1e-4


def test_days_on_a_calendar_clock_stay_apart():
    entry = np.float32(2000 + ROW * 40 / 365)
    fit = hazard.nelson_aalen(entry + np.float32(1 / 365), np.ones(60), entry)
    assert fit.at_risk.tolist() == [1] * 60


DAYS = pd.Series(pd.to_timedelta(ROW + 1, unit="D"))


@pytest.mark.parametrize("name", ["time", "entry", "grid"])
@pytest.mark.parametrize(
    "convert",
    [pd.Series, pd.Index, np.asarray, list, pd.DataFrame, pl.Series, pa.array,
     lambda days: days.astype(object), lambda days: list(days.to_numpy()),
     lambda days: days.astype("duration[s][pyarrow]")],
)  # fmt: skip
def test_the_remedy_for_durations_works(name, convert):
    given = {"time": ROW + 61, "event": EVENT, "support": (0, 120), name: convert(DAYS)}
    with pytest.raises(ValueError, match=f"{name} holds durations") as refusal:
        hazard.smooth(**given)
    remedy = re.search("pass (.*?);", str(refusal.value))[1]
    assert list(eval(remedy, {"np": np, "pd": pd}, given)) == list(ROW + 1)


@pytest.mark.parametrize("week", [pd.Timedelta(days=7), datetime.timedelta(7)])
def test_durations_as_options_and_dates(week):
    for name, value in {"bandwidth": week, "support": (0 * week, week)}.items():
        with pytest.raises(ValueError, match=f"{name} holds durations") as refusal:
            hazard.smooth(ROW, EVENT, **{name: value})
        remedy = re.search("pass (.*?);", str(refusal.value))[1]
        assert np.max(eval(remedy, {"np": np, "pd": pd, name: value})) == 7
    with pytest.raises(ValueError, match="follow_up holds durations"):
        hazard.simulate(np.exp, 5, follow_up=week)
    with pytest.raises(ValueError, match=r"time holds dates. Subtract"):
        hazard.nelson_aalen(pd.Timestamp("2020") + DAYS, EVENT)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("table", [pl.DataFrame, pa.table])
def test_polars_and_arrow_columns(estimator, table):
    start, stop, event = ages(1, 300)
    columns = table({"time": stop, "event": event, "entry": start})
    got = estimator(columns["time"], columns["event"], columns["entry"])
    assert repr(got) == repr(estimator(stop, event, start))
    with pytest.raises(ValueError, match=r"event is missing .* row 1"):
        estimator([1, 2], table({"event": [True, None]})["event"])


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("plain", ["time", "event", "entry"])
def test_any_two_indexes_must_agree(estimator, plain):
    columns = {"time": ROW + 1.0, "event": EVENT, "entry": ROW / 9}
    first, second = (name for name in columns if name != plain)
    columns[first], columns[second] = pd.Series(columns[first]), pd.Series(columns[second])[::-1]
    with pytest.raises(ValueError, match=f"{first} and {second} have different indexes"):
        estimator(**columns)
