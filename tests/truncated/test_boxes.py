import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from course import truncated
from course.truncated import _box, _tilting
from tests.montecarlo import assert_distribution, assert_mean, assert_moments
from tests.truncated.test_univariate import INTERVALS

INF = math.inf
# Dimension, correlation, limits, df, log probability. Equal correlations reduce the probability to
# one integral (two for Student t), done by quadrature; the last three are incomplete betas.
BOXES = [
    (10, 0.5, 0.0, INF, None, -2.3978952728),
    (100, 0.5, 0.0, INF, None, -4.6151205168),
    (100, 0.5, 0.0, INF, 5, -4.6151205168),
    (2, 0.5, 10.0, INF, None, -72.1972671715),
    (10, 0.9, 10.0, INF, None, -62.5908153636),
    (50, 0.5, 5.0, INF, None, -41.3955661178),
    (20, 0.3, 30.0, INF, None, -1389.8801126442),
    (25, 0.5, 0.5, 1.0, None, -34.3032517952),
    (10, 0.5, 8.0, 9.0, None, -72.2888150520),
    (10, 0.5, 10.0, INF, 10, -20.9470601701),
    (50, 0.3, 20.0, INF, 100, -158.1315160824),
    (20, 0.5, -1.0, 2.0, 3, -1.6570407769),
    (1, 0, 10.0, INF, 5, -9.3673008036),
    (1, 0, 100000000.0, INF, 1, -19.5654106298),
    (1, 0, 40.0, INF, 421, -334.0391584784),
]
COV = np.array([[4.0, -0.06, 30.0], [-0.06, 0.01, 1.0], [30.0, 1.0, 900.0]])
MEAN, LOWER, UPPER = [1.0, -2.0, 50.0], [-INF, -2.05, 60.0], [3.0, -1.8, INF]


def equicorrelated(size, rho):
    return rho + (1 - rho) * np.eye(size)


def assert_estimates(result, log_prob):
    assert abs(result.log_prob - log_prob) < 4.5 * result.relative_error + 1e-9
    assert log_prob <= result.log_upper_bound + 1e-9


@pytest.mark.parametrize(("size", "rho", "lower", "upper", "df", "log_prob"), BOXES)
def test_reference_boxes(size, rho, lower, upper, df, log_prob):
    result = truncated.probability(lower, upper, equicorrelated(size, rho), df=df, seed=1)
    assert result.relative_error < 0.025
    assert_estimates(result, log_prob)


@pytest.mark.parametrize(("a", "b", "log_prob", "mean", "variance"), INTERVALS)
def test_one_dimension_is_exact(a, b, log_prob, mean, variance):
    result = truncated.probability(a, b, 1.0, draws=10)
    assert result.log_prob == pytest.approx(log_prob, rel=1e-12, abs=0)
    assert result.relative_error == 0
    draws = truncated.sample(a, b, 1.0, draws=4000, seed=1).T
    assert_moments((draws - mean) / math.sqrt(variance), 0, 1)


@pytest.mark.parametrize("method", ["tilting", "sequential", "crude"])
@pytest.mark.parametrize("df", [None, 1, 6.5])
@pytest.mark.parametrize("rho", [(-0.4, -0.4, -0.4), (0.9, -0.3, 0.1)])
def test_orthants_by_every_method(rho, df, method):
    cov = [[1, rho[0], rho[1]], [rho[0], 1, rho[2]], [rho[1], rho[2], 1]]
    result = truncated.probability(0, INF, cov, df=df, method=method, seed=2)
    assert_estimates(result, math.log(1 / 8 + np.arcsin(rho).sum() / (4 * math.pi)))


@pytest.mark.parametrize("df", [None, 1, 7])
def test_means_scales_and_infinite_limits_against_plain_rejection(df):
    free = stats.multivariate_t(MEAN, COV, df=df or INF).rvs(1_000_000, random_state=1)
    kept = free[((free >= LOWER) & (free <= UPPER)).all(axis=1)]
    for method in ("tilting", "sequential", "crude"):
        result = truncated.probability(LOWER, UPPER, COV, mean=MEAN, df=df, method=method, seed=1)
        error = math.hypot(result.relative_error, len(kept) ** -0.5)
        assert abs(result.log_prob - math.log(len(kept) / len(free))) < 4.5 * error
    draws = truncated.sample(LOWER, UPPER, COV, mean=MEAN, df=df, draws=20_000, seed=1)
    for weights in [*np.eye(3), [1, 20, -0.1]]:
        assert stats.ks_2samp(draws @ weights, kept @ weights).pvalue > 1e-4


def test_draws_where_the_rejection_step_matters():
    """In an orthant, the squared Mahalanobis length is still χ² with one degree per coordinate."""
    cov = equicorrelated(30, 0.9)
    draws = truncated.sample(0, INF, cov, draws=20_000, seed=1)
    assert_distribution(np.sum(draws @ np.linalg.inv(cov) * draws, axis=1)[None], stats.chi2(30))
    assert_mean((draws[:, 0] - draws[:, -1])[None], 0)


def test_a_far_cauchy_tail_and_a_sliver_far_from_the_mean():
    assert_distribution(1e8 / truncated.sample(1e8, INF, 1, df=1, seed=1).T, stats.uniform())
    assert_distribution(1e20 * truncated.sample(0, 1e-20, 4, mean=7, seed=1).T, stats.uniform())
    assert_distribution(-1e9 * truncated.sample(-INF, 0, 1, mean=1e9, seed=1).T, stats.expon())


def test_reordering_lowers_the_error():
    box = ([-3, -1, 0, 3], INF, equicorrelated(4, 0.8))
    on, off = (truncated.probability(*box, reorder=flag, seed=1) for flag in (True, False))
    assert on.relative_error < off.relative_error / 3
    assert_estimates(off, on.log_prob)


def test_the_factor_reproduces_the_reordered_covariance():
    size, rng = 69, np.random.default_rng(1)
    cov = np.cov(rng.standard_normal((size, 3 * size)))
    box = _box.standardise(rng.normal(size=size), INF, cov, None, None, reorder=True)
    factor = box.unit[:, None] * box.L
    np.testing.assert_allclose(factor @ factor.T, cov[np.ix_(box.order, box.order)], atol=1e-12)


def test_the_reported_error_is_the_spread_of_repeats():
    runs = [
        truncated.probability(2, INF, equicorrelated(8, 0.5), draws=200, seed=s, workers=1)
        for s in range(100)
    ]
    spread = np.std([run.log_prob for run in runs])
    assert np.mean([run.relative_error for run in runs]) == pytest.approx(spread, rel=0.25)


@given(st.integers(0, 10**6), st.sampled_from([None, 1, 4.5, 1e4]))
def test_no_proposal_exceeds_the_bound(seed, df):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 9)
    factor = rng.standard_normal((size, size))
    cov = factor @ factor.T + 10 ** rng.uniform(-3, 0) * np.eye(size)
    lower = rng.standard_normal(size) * 10 ** rng.uniform(-1, 1.5)
    upper = np.where(rng.random(size) < 0.5, INF, lower + 10 ** rng.uniform(-8, 1, size))
    lower[rng.random(size) < 0.2] = -INF
    box = _box.standardise(lower, upper, cov, None, df, reorder=True)
    log_ratios = np.empty(300)
    assert _tilting._weigh(box, _tilting.minimax(box), rng, log_ratios)
    assert log_ratios.max() < 1e-6


@pytest.mark.parametrize("function", [truncated.probability, truncated.sample])
def test_a_wrong_or_missing_saddle_raises(function, monkeypatch):
    box = (1, INF, equicorrelated(5, 0.5))
    with monkeypatch.context() as patch:
        patch.setattr(_tilting, "_MAX_STEPS", 1)
        with pytest.raises(RuntimeError, match="did not converge"):
            function(*box, seed=1)
    monkeypatch.setattr(_tilting, "_solve_shifts", lambda box, coupling, rho, x: x)
    with pytest.raises(RuntimeError, match="broke the bound"):
        function(*box, seed=1)


def test_a_low_acceptance_rate_stops_the_run():
    with pytest.raises(ValueError, match=r"acceptance rate is 0\.\d+ \(\d+ of \d+ proposals"):
        truncated.sample(20, INF, equicorrelated(50, 0.3), df=100, min_acceptance=0.5, seed=1)


def test_threads_do_not_change_results():
    box = {"lower": LOWER, "upper": UPPER, "cov": COV, "mean": MEAN, "df": 4, "seed": 3}
    one, two = (truncated.sample(**box, draws=1003, workers=n) for n in (1, 2))
    np.testing.assert_array_equal(one, two)
    assert one.shape == (1003, 3)
    assert len({truncated.probability(**box, workers=n).log_prob for n in (1, 2)}) == 1


def test_reports():
    assert "3.656e-350" in repr(truncated.probability(40, INF, 1))
    missed = truncated.probability(9, INF, 1, method="crude", seed=1)
    assert (missed.prob, missed.relative_error) == (0, INF)
    assert "no draw hit" in repr(missed)
    assert truncated.probability(-INF, INF, COV).prob == 1


@pytest.mark.parametrize("function", [truncated.probability, truncated.sample])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lower": [0, 3]}, "lower is above upper in coordinate 1"),
        ({"lower": 2}, "lower equals upper"),
        ({"lower": [0, np.nan]}, "lower is missing"),
        ({"lower": []}, "lower is empty"),
        ({"upper": [1, 2, 3]}, "upper has 3 entries"),
        ({"cov": [[1, 2], [2, 1]]}, "not positive definite"),
        ({"cov": np.ones((2, 2))}, "not positive definite"),
        ({"cov": [[1, 0], [0, -1]]}, "variance of coordinate 1"),
        ({"cov": [[1, 0], [0.5, 1]]}, "not symmetric"),
        ({"cov": [1, 2]}, "square matrix"),
        ({"cov": []}, "cov is empty"),
        ({"cov": np.eye(2001)}, "limit is 2,000"),
        ({"mean": INF}, "mean must be finite"),
        ({"df": 0.5}, "df must lie"),
        ({"draws": 0}, "draws must be at least"),
        ({"draws": 10**11}, "draws"),
        ({"lower": 1e200, "upper": INF}, "standard deviations"),
        ({"lower": 1e8, "upper": INF}, "too far in the tail"),
    ],
)
def test_bad_input(function, change, message):
    with pytest.raises(ValueError, match=message):
        function(**{"lower": 0, "upper": 2, "cov": equicorrelated(2, 0.5), **change})
