from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from course import asis

COUNTS = np.array([3, 0, 4, 1, 5, 9, 2, 6, 5, 3])
DATES = pd.date_range("2024-03-01", periods=10)
TABLE = pd.DataFrame({"y": COUNTS, "day": DATES, "g": list("ab") * 5, "d": np.arange(1.0, 11)})
QUICK = {"draws": 20, "warmup": 20, "chains": 2, "seed": 1, "scheme": "asis"}
HUGE = 1e11  # an exposure at which the counts show the intensity to five digits


def fit(*data, **options):
    return asis.poisson_ar1(*data, **options, **QUICK)


def fixed(post, beta, rho=0.0, delta=0.0):
    """The same fit, with a posterior that is certain."""
    values = {"beta": [[beta]], "rho": [[rho]], "delta": [[delta]]}
    return replace(post, draws={name: np.array(v, dtype=float) for name, v in values.items()})


def log_rates(post, X=None, draws=1):
    return np.log(post.simulate(X, draws, 1, exposure=HUGE) / HUGE)


@pytest.fixture(scope="module")
def post():
    return fit(COUNTS)


@pytest.mark.parametrize("rho", [-0.7, 0, 0.95])
def test_the_latent_series_is_fresh_and_stationary(post, rho):
    xi = log_rates(fixed(post, [0, 0], rho, np.sqrt(1 - rho**2)), draws=60_000)  # two blocks
    lags = np.abs(np.subtract.outer(range(10), range(10)))
    assert np.abs(xi.mean(axis=0)).max() < 0.02
    assert np.abs(np.cov(xi.T) - rho**lags).max() < 0.03


@pytest.mark.parametrize("exposure", [4.0, 1e25])
def test_without_flicker_the_counts_are_poisson(post, exposure):
    counts = fixed(post, [0, 0]).simulate(draws=4000, seed=1, exposure=exposure)
    standard = (counts - exposure) / np.sqrt(exposure)
    assert np.all(counts == np.round(counts))
    assert abs(standard.mean()) < 0.02 and abs(standard.var() - 1) < 0.04


def test_each_series_keeps_to_one_posterior_draw(post):
    two = {"beta": [[[0, 0]], [[9, 0]]], "rho": [[0], [0]], "delta": [[0], [0.5]]}
    rates = log_rates(
        replace(post, draws={k: np.array(v, float) for k, v in two.items()}), draws=40
    )
    high = rates.mean(axis=1) > 4
    assert high.sum() == 20
    assert np.array_equal(rates.std(axis=1) > 0.01, high)


@given(draws=st.integers(1, 90), bins=st.integers(1, 40), seed=st.integers(0, 99))
def test_shape_and_seed(post, draws, bins, seed):
    X = {"trend": np.linspace(0, 1, bins)}
    counts = post.simulate(X, draws, seed)
    assert counts.shape == (draws, bins)
    assert np.array_equal(counts, post.simulate(X, draws, seed))


def test_the_default_trend_keeps_the_fits_scale(post):
    certain = fixed(post, [0, 2])
    assert np.allclose(log_rates(certain), np.arange(1, 11) / 5, atol=1e-4)
    assert np.allclose(log_rates(certain, {"trend": [1.1, 1.2]}), [2.2, 2.4], atol=1e-4)


@pytest.mark.parametrize(
    "form",
    [
        lambda dates: dates,
        lambda dates: dates.to_numpy(),
        lambda dates: dates.rename("day"),
        lambda dates: pd.Series(dates),
        lambda dates: pd.Series(dates, name="day"),
        lambda dates: {"day": dates},
        lambda dates: pd.DataFrame({"day": dates.tz_localize("UTC")}),
    ],
)
def test_new_dates_count_from_the_fits_first(form):
    certain = fixed(fit(COUNTS, form(DATES)), [0, 0.1])
    assert np.allclose(log_rates(certain, form(DATES[-2:].shift(2, "D"))), [1, 1.1], atol=1e-4)


def test_a_formula_codes_dates_levels_and_its_exposure_column():
    certain = fixed(fit("y ~ day + g", TABLE, exposure="d"), [0, 0.1, 1])
    new = TABLE.iloc[[5]].assign(d=HUGE).drop(columns="y")
    assert np.log(certain.simulate(new, 1, 1) / HUGE) == pytest.approx(1.5, abs=1e-4)
    assert np.array_equal(certain.simulate(seed=1), certain.simulate(TABLE, seed=1))


def test_the_fits_exposure_is_the_default():
    varying = fixed(fit(COUNTS, exposure=HUGE * TABLE["d"]), [0, 0])
    assert np.allclose(varying.simulate(draws=1, seed=1) / HUGE, TABLE["d"], rtol=1e-4)
    constant = fixed(fit(COUNTS, exposure=np.full(10, HUGE)), [0, 0])
    assert np.allclose(constant.simulate({"trend": [2, 3]}, 1, 1), HUGE, rtol=1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ({"X": {"day": [1.0, 2.0]}, "exposure": 1}, "to_datetime"),
        ({"X": {"day": DATES.tz_localize("UTC")}, "exposure": 1}, "no time zone"),
        ({"X": {"day": [DATES[0], pd.NaT]}, "exposure": 1}, "missing"),
        ({"X": {"date": DATES}, "exposure": 1}, "lacks 'day'"),
        ({"X": TABLE}, "Pass exposure"),
        ({"X": TABLE, "exposure": "e"}, "names no column"),
        ({"X": TABLE, "exposure": TABLE["d"][::-1]}, "different indexes"),
        ({"exposure": TABLE["d"][::-1]}, "different indexes"),
        ({"exposure": [1, 2]}, "2 values for 10 bins"),
        ({"exposure": 0}, "exposure"),
        ({"draws": 0}, "draws"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        fit(TABLE["y"], TABLE[["day"]], exposure=TABLE["d"]).simulate(**call)


def test_the_default_trend_and_an_overflow_have_remedies(post):
    with pytest.raises(ValueError, match="t / 10"):
        post.simulate({"t": [11, 12]})
    with pytest.raises(ValueError, match="units of X"):
        fixed(post, [0, 1]).simulate({"trend": [2024]})
    with pytest.raises(ValueError, match="dates"):
        post.simulate({"trend": DATES})
