import pickle
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from course import MixingWarning, Posterior, data, regression
from course.core import checks
from course.regression import _conditionals, _gibbs
from tests.montecarlo import assert_distribution, assert_moments, assert_quantiles

PREDICTORS = ["inlf", "hours", "kidsge6", "wage", "hushrs", "huswage", "mtr", "city"]

# Lopes's regression with tau2 = 1: β integrated out analytically, then a 40,001-point trapezoid
# rule in log σ². Columns: mean, sd, 2.5% and 97.5% points. Rows: PREDICTORS, then σ.
QUADRATURE = np.array(
    [
        [-0.22989083, 0.067422033, -0.36208423, -0.097720925],
        [0.00028627126, 3.2508932e-05, 0.00022253664, 0.00035000509],
        [0.034394728, 0.014563278, 0.0058394910, 0.062942567],
        [0.044000642, 0.0076767061, 0.028951179, 0.059051773],
        [0.00044777797, 2.7717560e-05, 0.00039340902, 0.00050209010],
        [0.12690918, 0.0043155392, 0.11844774, 0.13536911],
        [-3.3924660, 0.10232965, -3.5929501, -3.1917145],
        [0.15007645, 0.041270096, 0.069155512, 0.23097674],
        [0.51414840, 0.013341738, 0.48882086, 0.54111313],
    ]
)

EVERY_FIT = pytest.mark.parametrize(
    "fit", [regression.ols, regression.gibbs, regression.full_conditionals]
)


@pytest.fixture(scope="module")
def lopes():
    mroz = data.load("mroz")
    income = np.log(mroz["faminc"])
    return (income - income.mean()) / income.std(), mroz[PREDICTORS].fillna(0)


def simulated(n=12, p=2, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p)) + 1
    return X.sum(axis=1) + rng.standard_normal(n), X


def joined(post):
    return np.dstack([post["beta"], post["sigma"]])


def exact_conditional(y, X, sigma2, tau2):
    """Mean and covariance of β given σ², by Gauss–Jordan elimination on fractions."""
    exact = np.vectorize(Fraction, otypes=[object])
    y, X, identity = exact(y), exact(X), exact(np.eye(X.shape[1]))
    precision = X.T @ X / Fraction(sigma2) + identity / Fraction(tau2)
    rows = np.column_stack([precision, identity, X.T @ y / Fraction(sigma2)])
    for j in range(len(rows)):
        pivot = rows[j] / rows[j, j]
        rows -= np.outer(rows[:, j], pivot)
        rows[j] = pivot
    return rows[:, -1].astype(float), rows[:, len(rows) : -1].astype(float)


def test_least_squares_gives_lopes_table_to_the_printed_digits(lopes):
    fit = regression.ols(*lopes, intercept=False)
    coef = [-2.267e-1, 2.864e-4, 3.537e-2, 4.378e-2, 4.553e-4, 1.271e-1, -3.428, 1.528e-1]
    se = [6.749e-2, 3.250e-5, 1.455e-2, 7.672e-3, 2.776e-5, 4.311e-3, 1.027e-1, 4.125e-2]
    assert [float(f"{x:.3e}") for x in fit.coef] == coef
    assert [float(f"{x:.3e}") for x in fit.se] == se
    assert "sigma = 0.5136 on 745 degrees of freedom" in repr(fit)
    assert list(fit.summary().index) == PREDICTORS


def test_least_squares_agrees_with_scipy_on_a_line():
    y, X = simulated(p=1)
    fit, peer = regression.ols(y, X), stats.linregress(X[:, 0], y)
    assert fit.names == ("intercept", "x0")
    assert fit.coef == pytest.approx([peer.intercept, peer.slope])
    assert fit.se == pytest.approx([peer.intercept_stderr, peer.stderr])
    interval = stats.t(10, peer.slope, peer.stderr).interval(0.8)
    assert fit.summary(level=0.8).loc["x0", ["10%", "90%"]].tolist() == pytest.approx(interval)


def test_least_squares_survives_what_ruins_the_normal_equations():
    year = np.arange(1990.0, 2021.0)
    fit = regression.ols(3 - 2 * year + year**2, np.column_stack([year, year**2]))
    assert fit.coef == pytest.approx([3, -2, 1], abs=1e-3)
    assert fit.sigma < 1e-7


def test_gibbs_agrees_with_quadrature_on_lopes_regression(lopes):
    post = regression.gibbs(*lopes, tau2=1, intercept=False, draws=50_000, seed=1)
    mean, sd, low, high = QUADRATURE.T
    assert_moments(joined(post), mean, sd)
    assert_quantiles(joined(post), {0.025: low, 0.975: high})
    assert list(post.summary().index) == [*(f"beta[{name}]" for name in PREDICTORS), "sigma"]


@pytest.mark.parametrize("n", [4, 9])
def test_a_flat_prior_gives_student_t_and_inverse_gamma(n):
    y, X = simulated(n, p=1)
    post, line = regression.gibbs(y, X, draws=50_000, seed=2), stats.linregress(X[:, 0], y)
    rss = np.sum((y - line.intercept - line.slope * X[:, 0]) ** 2)
    assert_distribution(post["beta[x0]"], stats.t(n - 2, line.slope, line.stderr))
    assert_distribution(post["sigma"] ** 2, stats.invgamma((n - 2) / 2, scale=rss / 2))


def test_a_strong_prior_on_few_rows_agrees_with_a_grid():
    y, X = simulated(n=10)
    grid = np.stack(np.meshgrid(*[np.linspace(-3, 4, 301)] * 2), axis=-1).reshape(-1, 2)
    squares = np.sum((y - grid @ X.T) ** 2, axis=1)
    weight = squares**-5 * np.exp(-np.sum(grid**2, axis=1) / (2 * 0.2))  # σ² integrated out
    values = np.column_stack([grid, squares / 8])  # the last is E[σ² | β]
    mean = np.average(values, axis=0, weights=weight)
    sd = np.sqrt(np.average((grid - mean[:2]) ** 2, axis=0, weights=weight))
    post = regression.gibbs(y, X, tau2=0.2, intercept=False, draws=50_000, seed=3)
    assert_moments(post["beta"], mean[:2], sd)
    assert np.mean(post["sigma"] ** 2) == pytest.approx(mean[2], rel=0.02)


@given(
    st.lists(st.integers(-30, 30), min_size=1, max_size=5), st.integers(-40, 40), st.integers(0, 99)
)
def test_conditionals_match_exact_arithmetic_in_any_units(exponents, log_tau2, seed):
    y, X = simulated(p=len(exponents), seed=seed)
    X, tau2 = X * 10.0 ** np.array(exponents), 10.0**log_tau2
    given_rest = regression.full_conditionals(y, X, tau2=tau2, intercept=False)
    mean, cov = exact_conditional(y, X, 0.7, tau2)
    normal, sd = given_rest.beta(0.7), np.sqrt(np.diag(cov))
    assert np.abs((normal.mean - mean) / sd).max() < 1e-9
    assert np.abs((normal.cov - cov) / np.outer(sd, sd)).max() < 1e-9
    beta = normal.rvs(random_state=seed)
    peer = stats.invgamma(6, scale=np.sum((y - X @ beta.ravel()) ** 2) / 2)
    assert given_rest.sigma2(beta).ppf([0.1, 0.9]) == pytest.approx(peer.ppf([0.1, 0.9]))


def test_under_a_flat_prior_units_do_not_matter():
    y, X = simulated(n=30, p=3)
    units, fit = np.array([1e-25, 1e25, 1.0]), regression.ols(y, X)
    post = regression.gibbs(1e9 * y, X * units, draws=20_000, seed=4)
    assert_moments(post["beta"] * [1, *units] / 1e9, fit.coef, fit.se * np.sqrt(26 / 24))


def test_draws_do_not_depend_on_how_lapack_settles_signs_and_ties(monkeypatch):
    X = np.tile([[1.0, 1.0], [1.0, -1.0]], (4, 1))  # equal singular values: any V will do
    y, options = np.arange(8.0), {"tau2": 2, "intercept": False, "draws": 50, "seed": 5}
    expected = regression.gibbs(y, X, **options)
    model = _conditionals.rotate(y, X, tau2=2, intercept=False)
    turn = np.array([[0.6, 0.8], [0.8, -0.6]])
    other = replace(model, W=model.W @ turn, a=turn.T @ model.a)
    monkeypatch.setattr(_gibbs, "rotate", lambda *args, **kwargs: other)
    assert joined(regression.gibbs(y, X, **options)) == pytest.approx(joined(expected))


def test_a_seed_fixes_the_draws_and_warm_up_is_the_start_of_the_chain():
    y, X = simulated()
    whole = joined(regression.gibbs(y, X, draws=300, warmup=0, chains=3, seed=6, workers=1))
    tail = joined(regression.gibbs(y, X, draws=200, warmup=100, chains=3, seed=6, workers=3))
    assert tail.shape == (3, 200, 4)
    assert np.array_equal(whole[:, 100:], tail)
    assert not np.array_equal(tail[0], tail[1])


class TestSimulate:
    def test_a_flat_prior_gives_the_student_t_predictive_distribution(self):
        y, X = simulated(7, p=1)
        x, new = X[:, 0], np.array([1.0, 6.0, 7.0])
        line = stats.linregress(x, y)
        s2 = np.sum((y - line.intercept - line.slope * x) ** 2) / 5
        away = new - x.mean()
        cov = s2 * (np.eye(3) + 1 / 7 + np.outer(away, away) / np.sum((x - x.mean()) ** 2))
        post = regression.gibbs(y, X, draws=25_000, seed=1)
        values = post.simulate(new[:, None], draws=100_000, seed=2)
        # The difference is right only if the rows of one data set share their parameters.
        for weights in [*np.eye(3), np.array([0, -1, 1])]:
            centre = weights @ (line.intercept + line.slope * new)
            law = stats.t(5, centre, np.sqrt(weights @ cov @ weights))
            assert_distribution((values @ weights)[None], law)

    @staticmethod
    def numbered(chains, kept):
        """With no noise, and each draw's position as its intercept."""
        post = regression.gibbs([0.0, 1.0, 3.0], None, draws=1, seed=0)
        places = np.arange(float(chains * kept)).reshape(chains, kept)
        return replace(post, draws={"beta": places[:, :, None], "sigma": 0 * places})

    @given(st.integers(1, 5), st.integers(1, 30), st.integers(1, 400), st.integers(0, 99))
    def test_chains_and_draws_are_used_evenly(self, chains, kept, draws, seed):
        used = self.numbered(chains, kept).simulate(draws=draws, seed=seed)
        assert used.shape == (draws, 3)
        counts = np.bincount(used[:, 0].astype(int), minlength=chains * kept)
        assert np.ptp(counts) <= 1
        assert np.ptp(counts.reshape(chains, kept).sum(axis=1)) <= 1

    def test_the_first_few_and_a_single_draw_may_come_from_any_chain(self):
        post = self.numbered(4, 100)
        assert set(post.simulate(seed=1)[:50, 0] // 100) == {0, 1, 2, 3}
        assert {post.simulate(draws=1, seed=s)[0, 0] // 100 for s in range(50)} == {0, 1, 2, 3}

    def test_a_draw_used_again_gets_fresh_errors(self):
        post = regression.gibbs(*simulated(), draws=1, chains=1, seed=1)
        values = post.simulate([[0.0, 0.0]], draws=20_000, seed=1)
        assert_distribution(values.T, stats.norm(post["beta"][0, 0, 0], post["sigma"][0, 0]))

    def test_a_seed_fixes_the_data_whatever_the_blocks(self, monkeypatch):
        post = regression.gibbs(*simulated(), draws=50, seed=1)
        assert isinstance(post, Posterior)
        whole = post.simulate(seed=3)
        assert whole.shape == (1000, 12)
        monkeypatch.setattr("course.core.posterior._BLOCK_VALUES", 90)
        np.testing.assert_allclose(post.simulate(seed=3), whole, atol=1e-12)
        assert not np.allclose(post.simulate(seed=4), whole)

    def test_new_rows_are_matched_by_name_and_coded_as_in_the_fit(self):
        table = pd.DataFrame({"x": np.arange(1.0, 13), "g": list("abc") * 4})
        table["y"] = 2 * np.log(table["x"]) + 5 * (table["g"] == "c") + 1e-6 * simulated()[0]
        post = regression.gibbs("y ~ np.log(x) + g", table, seed=1)
        for fitted in (post, pickle.loads(pickle.dumps(post))):
            values = fitted.simulate({"g": ["c", "a"], "x": [1, np.e]}, draws=2, seed=1)
            np.testing.assert_allclose(values, [[5, 2], [5, 2]], atol=1e-3)
        with pytest.raises(ValueError, match="'d'"):
            post.simulate({"g": "d", "x": 1})

    @pytest.mark.parametrize(
        ("options", "message"),
        [
            ({"draws": 0}, "draws must be at least 1"),
            ({"draws": 2.5}, "draws must be a whole number"),
            ({"draws": 10**11}, "Ask for fewer"),
            ({"seed": -1}, "seed must be"),
            ({"X": [[1.0, np.nan]]}, "missing"),
            ({"X": [[1.7e308, 1.7e308]]}, "overflow"),
        ],
    )
    def test_bad_requests_are_refused(self, options, message):
        with pytest.raises(ValueError, match=message):
            regression.gibbs(*simulated(), draws=50, seed=1).simulate(**options)

    def test_the_memory_limit_counts_the_rows(self, monkeypatch):
        post = regression.gibbs(*simulated(20_000), draws=50, seed=1)
        monkeypatch.setattr(checks, "_memory_capacity", lambda: 10**8)
        with pytest.raises(ValueError, match=r"draws=1,000 .* this computer's memory"):
            post.simulate()


class TestConflictBetweenPriorAndData:
    """200 values near 10, with a prior that wants their mean near 0."""

    y = 10 + 0.1 * stats.norm.ppf((np.arange(200) + 0.5) / 200)

    def chance_of_a_small_mean(self, tau2):
        mean = np.linspace(-2, 11, 26_001)
        log_density = -100 * np.log(self.y.var() + (mean - 10) ** 2) - mean**2 / (2 * tau2)
        return np.average(mean < 5, weights=np.exp(log_density - log_density.max()))

    def test_two_modes_are_visited_and_reported_with_their_weights(self):
        chance = self.chance_of_a_small_mean(0.0551)
        assert 0.1 < chance < 0.9
        post = regression.gibbs(self.y, None, tau2=0.0551, seed=7)
        with pytest.warns(MixingWarning, match=rf"conflicts.*probability {chance:.2f}.*R-hat"):
            post.summary()

    def test_a_single_chain_is_warned_too(self):
        assert "conflicts" in repr(regression.gibbs(self.y, None, tau2=0.0551, chains=1, seed=7))

    @pytest.mark.parametrize("tau2", [0.04, 0.07])
    def test_no_chain_is_left_in_a_negligible_mode(self, tau2):
        post = regression.gibbs(self.y, None, tau2=tau2, seed=7)
        assert np.mean(post["beta"] < 5) == pytest.approx(self.chance_of_a_small_mean(tau2))
        assert post.summary()["r_hat"].max() < 1.01


@pytest.mark.parametrize("y_unit", [1e-49, 1e48])
@pytest.mark.parametrize("x_unit", [1e-49, 1e48])
@pytest.mark.parametrize("tau2", [1e-150, 1.0, 1e308])
def test_extreme_but_allowed_sizes_give_finite_moving_chains(y_unit, x_unit, tau2):
    y, X = simulated(n=4)
    draws = joined(regression.gibbs(y * y_unit, X * x_unit, tau2=tau2, draws=50, seed=8))
    assert np.isfinite(draws).all()
    assert (np.ptp(draws, axis=1) > 0).all()


@EVERY_FIT
def test_missing_values_and_collinear_columns_are_refused_by_name(fit):
    mroz = data.load("mroz")
    with pytest.raises(ValueError, match=r"'wage' is missing \(NaN\) in rows 428"):
        fit(mroz["faminc"], mroz[PREDICTORS])
    X = mroz[["hours", "age", "hushrs"]].assign(both=mroz["hours"] + mroz["hushrs"])
    with pytest.raises(ValueError, match="'both' is collinear with 'hours' and 'hushrs'"):
        fit(mroz["faminc"], X)


@EVERY_FIT
@pytest.mark.parametrize(
    ("y", "X", "message"),
    [
        ([], [], "y is empty"),
        ([1, 2], [3, 5], "at least 3 rows"),
        ([1, 2], np.ones((2, 5)), "at least 7 rows"),
        ([1, 2, 4], [1, 2], "3 rows but X has 2"),
        ([1, np.inf, 4], [1, 2, 3], "y is infinite in row 1"),
        ([1, 2, 4], [7, 7, 7], "'x0' is constant"),
        ([1, 2, -1e308], [1, 2, 3], "y has size 1e"),
        ([1, 2, 4], [1e-200, 0, 0], "'x0' has size 1e-200"),
        (np.ones(1002), np.ones((1002, 1000)), "limit is 1,000"),
    ],
)
def test_bad_data_are_refused(fit, y, X, message):
    with pytest.raises(ValueError, match=message):
        fit(y, X)


@pytest.mark.parametrize("y", [[0, 0, 0, 0], [5, 5, 5, 5], [0.3, 0.5, 0.7, 0.9]])
def test_an_exact_fit_has_least_squares_but_no_posterior(y):
    assert regression.ols(y, [1, 2, 3, 4]).summary()["se"].max() < 1e-14
    with pytest.raises(ValueError, match="improper"):
        regression.gibbs(y, [1, 2, 3, 4], tau2=1)


@pytest.mark.parametrize(
    "options",
    [{"tau2": x} for x in (0, -1, np.nan, 1e-300, "1", [1, 2])]
    + [{"draws": 0}, {"draws": 10**12}, {"warmup": -1}, {"chains": 0}, {"seed": 0.5}],
    ids=str,
)
def test_bad_options_are_refused_by_name(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        regression.gibbs(*simulated(), **options)


def test_conditionals_check_their_arguments():
    y, X = simulated()
    given_rest = regression.full_conditionals(y, pd.DataFrame(X, columns=["a", "b"]))
    assert "inverse gamma with shape 6" in repr(given_rest)
    for beta, message in [([1, 2], "needs 3, for 'intercept', 'a'"), ([1e300] * 3, "overflows")]:
        with pytest.raises(ValueError, match=message):
            given_rest.sigma2(beta)
    for sigma2 in (0, np.inf, 1e300):
        with pytest.raises(ValueError, match="sigma2 must"):
            given_rest.beta(sigma2)


def test_fitting_imports_no_plotting_or_widgets():
    script = (
        "import sys; from course import regression; regression._precompile(); "
        "sys.exit(bool({'matplotlib', 'ipywidgets'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
