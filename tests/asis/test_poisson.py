import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from course import MixingWarning, Posterior, asis
from tests.asis import series
from tests.montecarlo import assert_mean

SCHEMES = ["standard", "interweave_beta", "asis", "tuned"]
COUNTS = np.array([3, 0, 4, 1, 5, 9, 2, 6, 5, 3])
QUICK = {"draws": 50, "warmup": 120, "chains": 2, "seed": 1}


def stacked(post):
    return np.dstack([post["beta"], post["rho"], post["delta"]])


def mean_and_error(values):
    table = Posterior({"x": values}, independent=True).summary()
    return table["mean"].to_numpy(), table["mcse"].to_numpy()


def assert_same_mean(one, other):
    (a, a_error), (b, b_error) = mean_and_error(one), mean_and_error(other)
    assert np.all(np.abs(a - b) < 4 * np.hypot(a_error, b_error)), (a, b)


@pytest.mark.parametrize("name", series.REFERENCE)
@pytest.mark.parametrize("scheme", ["asis", "tuned"])
def test_agrees_with_nuts(name, scheme):
    counts, exposure = series.load(name)
    post = asis.poisson_ar1(counts, exposure=exposure, scheme=scheme, draws=6000, seed=1)
    mean, sd, mean_error, sd_error = np.transpose(series.REFERENCE[name])
    ours, error = mean_and_error(stacked(post))
    assert np.all(np.abs(ours - mean) < 4 * np.hypot(error, mean_error))
    variance, error = mean_and_error((stacked(post) - mean) ** 2)
    assert np.all(np.abs(np.sqrt(variance) - sd) < 4 * np.hypot(error / (2 * sd), sd_error))


def test_the_spread_of_delta_survives_96_per_cent_zeros():
    counts = asis.simulate_poisson_ar1(300, beta=[-3.4, 0], rho=0.5, delta=0.5, seed=3)["count"]
    assert np.count_nonzero(counts) <= 12
    tuned = asis.poisson_ar1(counts, draws=12_000, seed=1)
    long = asis.poisson_ar1(counts, scheme="asis", draws=30_000, seed=2)
    assert "step 3″" in tuned.acceptance
    assert "move A" not in tuned.acceptance
    far = np.quantile(long["delta"], 0.95)
    assert_same_mean(*(np.dstack([d, d**2, d > far]) for d in (tuned["delta"], long["delta"])))


@pytest.mark.parametrize(
    ("bins", "level", "delta", "kept"),
    [(200, 3, 0.2, True), (1500, 1, 0.7, False)],
)
def test_warm_up_drops_move_a_where_it_is_refused(bins, level, delta, kept):
    table = asis.simulate_poisson_ar1(bins, beta=[level, 0], rho=0.3, delta=delta, seed=1)
    post = asis.poisson_ar1(table["count"], draws=100, chains=1, seed=1)
    assert "move B" in post.acceptance
    assert ("move A" in post.acceptance) == kept


def test_a_slow_scheme_says_so():
    counts, exposure = series.load("sim1")
    post = asis.poisson_ar1(counts, exposure=exposure, scheme="standard", draws=1000, seed=1)
    with pytest.warns(MixingWarning, match=r"not mixed.*beta\[trend\]"):
        post.summary()
    assert "not mixed" in repr(post)


def test_acceptance_rates_are_as_designed():
    rates = asis.poisson_ar1(series.load("polio")[0], scheme="asis", seed=1).acceptance
    expected = {"step 1": 0.93, "step 2": 0.93, "step 3′": 0.44, "step 3″": 0.44}
    assert rates == pytest.approx(expected, abs=0.05)


def test_the_band_covers_the_true_intensity_with_uneven_exposures():
    rng = np.random.default_rng(1)
    X = pd.DataFrame({"wave": np.sin(np.arange(1000) / 20), "kind": rng.choice(["a", "b"], 1000)})
    exposure, beta = rng.uniform(1, 30, 1000), [1, 0.5, -0.3]
    table = asis.simulate_poisson_ar1(
        1000, X, beta=beta, rho=0.6, delta=0.2, exposure=exposure, seed=rng
    )
    post = asis.poisson_ar1(table["count"], X, exposure=exposure, draws=600, seed=1)
    assert post.labels["beta"] == ("intercept", "wave", "kind=b")
    draws = stacked(post).reshape(-1, 5)
    assert np.all(np.abs(draws.mean(axis=0) - [*beta, 0.6, 0.2]) < 4 * draws.std(axis=0))
    lower, upper = post.band(0.8)
    assert table["intensity"].between(lower, upper).mean() == pytest.approx(0.8, abs=0.05)
    assert post.curves().shape == (1000, 1000)
    assert np.allclose(post.curves().mean(axis=0), post.intensity, rtol=0.05)
    # Under a flat prior on the intercept, the total mean count is exactly Gamma(total count).
    assert_mean((post.curves() @ exposure)[None], table["count"].sum())
    assert np.allclose(post.plot_intensity().lines[1].get_ydata(), post.intensity)


@pytest.mark.parametrize(("origin", "unit"), [(1970, 1 / 12), (1.7e9, 1), (1.7e18, 1e9)])
def test_a_raw_year_or_timestamp_only_changes_the_units(origin, unit):
    counts, t = series.load("polio")[0], np.arange(168)
    plain, raw = (asis.poisson_ar1(counts, x, **QUICK) for x in (t, origin + unit * t))
    assert np.allclose(raw["beta"][..., 1] * unit, plain["beta"][..., 1], atol=1e-6)
    assert np.allclose(raw.intensity, plain.intensity, rtol=1e-4)


def test_dates_become_days():
    dates = pd.date_range("2024-01-01", periods=len(COUNTS), tz="UTC")
    days = asis.poisson_ar1(COUNTS, np.arange(len(COUNTS)), **QUICK)
    for X in (dates, pd.Series(dates), {"day": dates}, pd.DataFrame({"day": dates})):
        assert np.allclose(asis.poisson_ar1(COUNTS, X, **QUICK)["beta"], days["beta"])


def test_counts_near_a_billion_give_the_posterior_of_an_observed_ar1():
    options = {"beta": [0, 0], "rho": 0.5, "delta": 0.001, "exposure": 9e8, "seed": 1}
    counts = asis.simulate_poisson_ar1(200, **options)["count"]
    tuned, plain = (stacked(asis.poisson_ar1(counts, scheme=s, seed=1)) for s in ("tuned", "asis"))
    assert_same_mean(tuned, plain)
    assert_same_mean(*((x - plain.mean(axis=(0, 1))) ** 2 for x in (tuned, plain)))
    xi = np.log(counts) - np.log(counts).mean()
    assert tuned[..., 2].mean() == pytest.approx(xi.autocorr(), abs=0.04)


@given(
    counts=st.lists(st.sampled_from([0, 0, 0, 1, 2, 50, 10**9]), max_size=25),
    scheme=st.sampled_from(SCHEMES),
    exposure=st.sampled_from([1e-200, 1.0, 1e200]),
)
def test_any_series_with_enough_positive_bins_gives_finite_draws(counts, scheme, exposure):
    post = asis.poisson_ar1([1, 1, *counts, 1, 1], exposure=exposure, scheme=scheme, **QUICK)
    assert np.isfinite(stacked(post)).all()
    assert np.isfinite([post.intensity, *post.band()]).all()
    assert np.abs(post["rho"]).max() < 0.99
    assert post["delta"].min() > 0


def test_the_shortest_series_warns_of_its_heavy_tails():
    assert "no finite variance" in repr(asis.poisson_ar1([2, 5, 3, 8], **QUICK))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_seed_gives_the_same_draws_on_any_threads(scheme):
    counts = series.load("polio")[0]
    one, two = (asis.poisson_ar1(counts, scheme=scheme, workers=w, **QUICK) for w in (1, 2))
    assert np.array_equal(stacked(one), stacked(two))
    assert np.array_equal(one.curves(), two.curves())


@pytest.mark.parametrize("scheme", ["asis", "tuned"])
def test_a_sweep_resumes_after_step_3_meets_the_bound(scheme):
    """With counts this large ξ is all but observed, so the posterior of ρ is one integral."""
    eta, grid = np.cos(np.arange(60) / 10), np.linspace(0.8, 0.99, 4001)
    counts, options = np.rint(1e8 * np.exp(eta)), {"draws": 1000, "warmup": 240, "seed": 1}
    X = pd.DataFrame(index=range(60))
    post = asis.poisson_ar1(counts, X, scheme=scheme, **options)
    x, y = (
        np.column_stack([np.sqrt(1 - grid**2) * v[0], v[1:] - grid[:, None] * v[:-1]])
        for v in (np.ones(60), eta)
    )
    precision = np.sum(x * x, axis=1)
    squares = np.sum(y * y, axis=1) - np.sum(x * y, axis=1) ** 2 / precision
    assert_mean(post["rho"], np.average(grid, weights=precision**-0.5 * squares**-29))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"counts": []}, "counts is empty"),
        ({"counts": [[1, 2], [3, 4]]}, "one-dimensional"),
        ({"counts": [1, 2, -1, 4, 5]}, "negative in row 2"),
        ({"counts": [1, 2, 3, 4.5, 5]}, "not a whole number in row 3"),
        ({"counts": [1, None, 3, 4, 5]}, "counts is missing .* row 1"),
        ({"counts": [1, np.inf, 3, 4, 5]}, "counts is infinite"),
        ({"counts": [1, 2e9, 3, 4, 5]}, "above 1,000,000,000 in row 1"),
        ({"counts": [1, 0, 3, 0, 5, 0]}, "too few positive bins"),
        ({"counts": np.ones(1_000_001)}, "the limit is"),
        ({"exposure": 0}, "exposure must be positive"),
        ({"exposure": COUNTS}, "exposure must be positive.*row 1"),
        ({"exposure": 5e-324}, "exposure must be at least"),
        ({"exposure": [1, 2]}, "exposure has 2 values"),
        ({"exposure": np.where(COUNTS, 1, np.nan)}, "exposure is missing"),
        ({"X": {"gap": np.where(COUNTS, 1, np.nan)}}, "'gap' is missing"),
        ({"X": {"off": 1.0 * (COUNTS == 0)}}, "'off' is all zeros among the bins"),
        ({"X": np.ones(10)}, "constant"),
        ({"X": np.arange(9)}, "rows"),
        ({"scheme": "nuts"}, "scheme must be one of"),
        ({"warmup": 10}, "warmup must be at least 120"),
        ({"draws": 10**12}, "limit"),
    ],
)
def test_bad_input_is_refused_by_name(options, message):
    with pytest.raises(ValueError, match=message):
        asis.poisson_ar1(**{"counts": COUNTS, **options})


def test_the_simulator_is_stationary_from_the_first_bin():
    rng, options = (
        np.random.default_rng(1),
        {"beta": [1, 2], "rho": 0.8, "delta": 0.3, "exposure": 3},
    )
    tables = np.array([asis.simulate_poisson_ar1(2, **options, seed=rng) for _ in range(800)])[None]
    xi = np.log(tables[..., 2]) - [2, 3]
    assert_mean(np.dstack([xi, xi**2, xi.prod(axis=2)]), [0, 0, 0.25, 0.25, 0.2])
    assert_mean((tables[..., 0] - 3 * tables[..., 2]) ** 2 / (3 * tables[..., 2]), 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bins": 0}, "bins"),
        ({"rho": 1}, "rho"),
        ({"delta": -1}, "delta"),
        ({"beta": [1]}, "beta needs"),
        ({"beta": [1000, 0]}, "mean count"),
        ({"X": [1, 2]}, "X has 2 rows"),
    ],
)
def test_the_simulator_refuses_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        asis.simulate_poisson_ar1(**{"bins": 5, "beta": [0, 0], "rho": 0, "delta": 1, **options})
