from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import log_expit

import course
from course import composite, data
from course.composite import _logistic
from tests.composite.examples import FITS, INFERT, LSAT, NORMAL, OHIO, REFERENCE, SIMULATED, matched


@pytest.mark.parametrize("name", FITS)
def test_fits_and_tests_match_the_reference(name):
    fit, right = FITS[name](), REFERENCE[name]
    assert fit.units == right["units"]
    for field in {"coef", "se", "H", "I", "J"} & set(right):
        assert_allclose(getattr(fit, field), right[field], rtol=1e-7, atol=1e-12)
    for form, rows in right["forms"].items():
        table = fit.tests(form)
        assert table.form == form
        for test, row in rows.items():
            assert_allclose(table.loc[test], row, rtol=1e-5)


def test_one_binary_covariate_gives_the_mantel_haenszel_odds_ratio():
    assert np.exp(FITS["infert_binary"]().coef) == pytest.approx(25 / 6)  # R's mantelhaen.test


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.tuples(*[st.integers(1, 9)] * 4), min_size=1, max_size=6))
def test_any_set_of_tables_gives_the_mantel_haenszel_odds_ratio(tables):
    a, b, c, d = np.transpose(tables)
    cell = np.repeat(np.arange(4 * len(tables)), np.ravel(tables))
    fit = composite.case_control(cell % 4 < 2, cell % 2 == 0, cell // 4)
    size = a + b + c + d
    assert np.exp(fit.coef[0]) == pytest.approx(np.sum(a * d / size) / np.sum(b * c / size))


def test_one_large_stratum_has_an_estimate_and_nothing_else():
    exposed = np.repeat([1, 0, 1, 0], [360, 240, 240, 360])
    fit = composite.case_control(np.repeat([1, 0], 600), exposed, np.zeros(1200))
    assert np.exp(fit.coef[0]) == pytest.approx(2.25)
    assert "no standard errors" in repr(fit)
    with pytest.raises(ValueError, match="no standard errors"):
        fit.se  # noqa: B018
    with pytest.raises(ValueError, match="No test exists"):
        fit.tests()


@pytest.mark.parametrize("name", ["cc_sim", "ohio", "lsat6"])
def test_results_do_not_depend_on_where_blocks_are_cut(name, monkeypatch):
    whole = FITS[name]()
    monkeypatch.setattr(_logistic, "_BLOCK_VALUES", 17 * len(whole.coef))
    monkeypatch.setattr(_logistic, "_KEPT_VALUES", 0)
    pieces = FITS[name]()
    assert_allclose(pieces.se, whole.se, rtol=1e-10)
    assert_allclose(pieces.tests(), whole.tests(), rtol=1e-7)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.sampled_from([1, 1e7, -1e-7]), st.sampled_from([0, 1975]))
def test_case_control_ignores_order_labels_units_and_origin(seed, factor, shift):
    table = SIMULATED.sample(frac=1, random_state=seed)
    table["stratum"] = "set " + table["stratum"].astype(str)
    table["x1"] = table["x1"] * factor + (shift if factor > 0 else 0)
    fit, plain = matched(table, table[["x2", "x1"]]), FITS["cc_sim"]()
    assert_allclose(fit.tests(), plain.tests(), rtol=1e-8)
    assert_allclose(fit.se[::-1] * [abs(factor), 1], plain.se, rtol=1e-8)


def test_matrix_and_ratio_survive_a_year_and_its_square():
    year = SIMULATED["x1"] + 2000
    table = matched(SIMULATED, np.column_stack([year, year**2])).tests()
    assert_allclose(table[:2], FITS["cc_sim"]().tests()[:2], rtol=1e-6)


def test_clusters_ignore_order_and_units_and_only_max_sees_the_origin():
    table, plain = OHIO.sample(frac=1, random_state=1), FITS["ohio"]().tests()

    def tests(X):
        return composite.independence(table["resp"], X, table["id"].astype(str)).tests()

    X = table[["age", "smoke"]]
    assert_allclose(tests(X * [1e7, 1]), plain, rtol=1e-6)
    moved = tests(X * [1, 1e7] + 1975)
    assert_allclose(moved[:2], plain[:2], rtol=1e-6)
    assert "max test depends on where each covariate has its zero" in moved.notes[-1]


def test_normal_and_ising_ignore_order_and_coding():
    for Y in (NORMAL[::-1] * 1e7 + 1975, NORMAL + 1975):
        assert_allclose(composite.pairwise_normal(Y).tests(), FITS["pairwise_normal"]().tests())
    for Y in (2 * LSAT[::-1] - 1, LSAT.astype(str), LSAT.astype("category"), LSAT > 0):
        assert_allclose(composite.ising(Y).tests(), FITS["lsat6"]().tests())


def pairs_of_normals(theta, Y):
    mu, sigma2, rho = theta
    s, t = np.transpose(list(combinations(range(Y.shape[1]), 2)))
    a, b = Y[:, s] - mu, Y[:, t] - mu
    quadratic = (a**2 - 2 * rho * a * b + b**2) / (sigma2 * (1 - rho**2))
    return -np.log(sigma2) - np.log(1 - rho**2) / 2 - quadratic / 2


def assert_same(own, built_in):
    for field in ("coef", "se", "H", "I", "J"):
        right = getattr(built_in, field)
        assert_allclose(getattr(own, field), right, rtol=1e-6, atol=1e-7 * np.abs(right).max())
    assert_allclose(own.tests(), built_in.tests(), rtol=1e-4)


@pytest.mark.parametrize("start", [[0, 1, 0], [10, 50, 0.9], [-3, 0.01, -0.5]])
def test_a_custom_likelihood_matches_the_pairwise_normal(start):
    own = composite.custom(pairs_of_normals, NORMAL.to_numpy(), start=start)
    assert_same(own, FITS["pairwise_normal"]())


@pytest.mark.parametrize("factor", [1, 1e7])
def test_a_weighted_and_padded_custom_likelihood_matches_case_control(factor):
    X = INFERT[["spontaneous", "induced"]] * [factor, 1]
    z, weights = np.full((83, 2, 2), np.nan), np.zeros((83, 2))
    for i, (_, rows) in enumerate(X.groupby(INFERT["stratum"])):
        z[i, : len(rows) - 1] = rows.to_numpy()[0] - rows.to_numpy()[1:]
        weights[i, : len(rows) - 1] = 1 / len(rows)
    own = composite.custom(lambda beta, z: log_expit(z @ beta), z, start=[0, 0], weights=weights)
    assert_same(own, matched(INFERT, X))


def test_a_custom_likelihood_gets_the_same_bootstrap_and_power():
    built_in = FITS["pairwise_normal"]()
    own = composite.custom(
        pairs_of_normals,
        NORMAL.to_numpy(),
        start=[0, 1, 0],
        simulate=lambda theta, rng: built_in.simulate(coef=theta, seed=rng),
    )
    assert_allclose(own.tests(bootstrap=19, seed=1), built_in.tests(bootstrap=19, seed=1), 1e-4)
    powers = [
        fit.local_power(lambda Y: 0.01 * (Y[:, 0] - 2) ** 3, draws=1500, seed=1)
        for fit in (own, built_in)
    ]
    assert_allclose(*powers, rtol=1e-3)


def test_a_replicate_is_the_three_public_steps():
    sample = composite.simulate_case_control(100, beta3=-0.25, seed=3)
    table = matched(sample, sample[["x", "x2"]]).tests()
    quick = composite.paper_replicate(3, strata=100, beta3=-0.25)
    assert_allclose(list(quick.values()), [*table["statistic"], *table["p_value"]], rtol=1e-7)


def assert_reproduces(table):
    right = {(row["strata"], row["beta3"]): row for row in REFERENCE["table"]}
    assert len(table) == 72
    for row in table.itertuples():
        percent, error = right[row.strata, row.beta3][f"{row.test}_{row.level}"]
        assert abs(row.rejected - percent) < 4 * np.hypot(row.mcse, error), row
        assert row.failed == 0


def test_the_stored_table_matches_an_independent_run():
    assert_reproduces(data.load("composite_table"))


def test_the_stored_table_begins_with_what_the_code_gives():
    def replicate(rng):
        return {name: value < 0.05 for name, value in composite.paper_replicate(rng).items()}

    rates = course.study(replicate, replicates=5000, seed=2020).summary()["mean"]
    assert_allclose(100 * rates[3:], data.load("composite_table")["rejected"][:3], atol=0.021)
