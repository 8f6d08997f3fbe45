"""The summary's small-sample intervals."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import log_expit

from course import composite
from course.composite import _logistic
from tests.benchmarks.bench_composite_coverage import trials
from tests.benchmarks.composite_designs import CHOSEN_ON
from tests.composite.examples import NORMAL, OHIO, SIMULATED, matched

ENDS = ["2.5%", "97.5%"]
SIX_UNEQUAL = np.searchsorted([0, 40, 65, 80, 90, 96], OHIO["id"] * 37 % 100, side="right")
# From R: glm's fitted values, each cluster's scores and leverages by tapply, and the degrees of
# freedom (2.977, 2.981, 2.984) from the eigenvalues of the variance's quadratic form.
FROM_R = [
    [-2.138183755, -1.629285703],
    [-0.24346616371, 0.01664063041],
    [0.03693356822, 0.50734356083],
]


@pytest.mark.parametrize("block_values", [2**17, 51])
def test_six_unequal_clusters_match_r(block_values, monkeypatch):
    monkeypatch.setattr(_logistic, "_BLOCK_VALUES", block_values)
    fit = composite.independence(OHIO["resp"], OHIO[["age", "smoke"]], SIX_UNEQUAL)
    assert_allclose(fit.summary()[ENDS], FROM_R, rtol=1e-7)
    assert_allclose(fit.summary()["se"], fit.se)
    note = " ".join(repr(fit).split())
    assert "leverage of the clusters, and use Student's t on 3.0 degrees of freedom" in note


def test_the_same_model_written_by_hand_matches_r():
    member = np.arange(1, 7)[:, None] == SIX_UNEQUAL
    z = OHIO.assign(one=1)[["one", "age", "smoke"]].mul(2 * OHIO["resp"] - 1, axis=0).to_numpy()
    fit = composite.custom(
        lambda b, z: np.tile(log_expit(z @ b), (6, 1)), z, start=[0, 0, 0], weights=member
    )
    assert_allclose(fit.summary()[ENDS], FROM_R, rtol=1e-5)


@pytest.mark.parametrize(("n", "level"), [(4, 0.95), (6, 0.8), (150, 0.99)])
def test_a_mean_gets_students_interval_widened_by_a_vanishing_factor(n, level):
    means = NORMAL[:n].mean(axis=1)
    right = stats.t.interval(level, n - 1, means.mean(), means.sem() * np.sqrt(n / (n - 1)))
    table = composite.pairwise_normal(NORMAL[:n]).summary(level=level)
    assert_allclose(table.loc["mu"].iloc[2:], right, rtol=1e-8)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.sampled_from([1, 1e7, 1e-7]), st.floats(-50, 50))
def test_intervals_ignore_order_units_and_origin(seed, factor, shift):
    few = SIMULATED[SIMULATED["stratum"].isin(SIMULATED["stratum"].unique()[:8])]
    table = few.sample(frac=1, random_state=seed)
    table["x1"] = (table["x1"] + shift) * factor
    changed = matched(table, table[["x2", "x1"]]).summary().loc[["x1", "x2"]]
    plain = matched(few, few[["x1", "x2"]]).summary()
    assert_allclose(changed.mul([factor, 1], axis=0), plain, rtol=1e-7)


def test_many_units_give_the_normal_interval():
    table = composite.simulate_case_control(5000, seed=1)
    coef, se, _, high = matched(table, table[["x", "x2"]]).summary().to_numpy().T
    assert_allclose((high - coef) / se, 1.96, rtol=2e-3)


def test_a_covariate_that_varies_in_one_stratum_has_no_interval():
    x = [1, 0, 0, 1, 1, 0] + [0] * 12
    fit = composite.case_control([1, 0] * 9, x, np.arange(18) // 6)
    assert fit.summary()[ENDS].to_numpy().tolist() == [[-np.inf, np.inf]]
    assert "holds all the information on 'x0'" in " ".join(repr(fit).split())


@pytest.mark.parametrize(
    ("design", "units"),
    [("Case-control, strata of 40", 2), ("Clusters of 30, a normal cluster-level covariate", 6)],
)
def test_few_units_are_covered(design, units):
    ours, normal, _ = trials(CHOSEN_ON[design], units, 250, seed=1)
    assert len(ours) > 240
    assert ours.mean(axis=0).min() >= 0.9
    assert normal.mean(axis=0).min() < 0.85
