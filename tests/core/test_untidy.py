"""Ordinary untidy input gives the right number, or a message with the remedy."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from course import asis, hazard, regression, tobit
from course.core import rounding

RNG = np.random.default_rng(0)
X = RNG.normal(size=500)
LATENT = X + RNG.normal(size=500)
GROUPED = pd.DataFrame({"x": X[:90], "g": pd.Categorical([1, 2, 3] * 30), "y": LATENT[:90] + 1})
SPOILERS = {
    "single response": lambda y, limit: (y.astype("float32"), limit),
    "widened again": lambda y, limit: (y.astype("float32").astype(float), limit),
    "single limit": lambda y, limit: (y, np.full(len(y), limit, "float32")),
    "subtraction": lambda y, limit: (y + (shift := np.arange(len(y)) / 7) - shift, limit),
}


@pytest.mark.parametrize("spoil", SPOILERS.values(), ids=SPOILERS)
@pytest.mark.parametrize(("side", "sign"), [("lower", 1), ("upper", -1)])
@pytest.mark.parametrize("limit", [0.3, 0.7, 0.0, 1000.2])
def test_a_response_at_its_limit_but_for_rounding_is_censored(spoil, side, sign, limit):
    y = limit + sign * np.maximum(LATENT - 0.3, 0)
    right = tobit.mle(y, X, **{"lower": -np.inf, side: limit})
    y, limit = spoil(y, limit)
    found = tobit.mle(y, X, **{"lower": -np.inf, side: limit})
    assert found.censored == right.censored == 311
    assert_allclose(found.coef, right.coef, rtol=1e-4)


@given(st.floats(-30, 30), st.sampled_from([0, 1, 1e3, 1e9]))
def test_values_that_really_differ_stay_apart_in_any_units(power, origin):
    values = 10**power * (origin + np.array([0, 1e-4, 1, 2.1, 3.3, *np.linspace(4, 5, 20), 1e12]))
    assert rounding.at_limit(values, np.array(values[0])).sum() == 1


@pytest.mark.parametrize("fit", [tobit.mle, tobit.exact, tobit.gibbs, tobit.censoring_probability])
def test_every_table_counts_the_censored_rows(fit):
    result = fit([-1, 0, 0, 1, 2, 3, 2.5, 1.5, 4, 9], None, upper=4)
    words = "Of 10 rows, 3 are censored at the lower limit and 2 at the upper."
    assert words in repr(result) and words in result._repr_html_()


def test_differences_of_calendar_years_in_single_precision_keep_their_ties():
    rng = np.random.default_rng(1)
    start, stay = rng.uniform(1990, 2020, 2000).round(1), rng.geometric(0.1, 2000) / 10
    time = (start + stay).astype("float32") - start.astype("float32")
    assert len(np.unique(time)) > len(np.unique(stay))
    assert_allclose(hazard.nelson_aalen(time, stay > 0).time, np.unique(stay), atol=2e-4)


def test_a_numpy_duration_is_no_plain_number():
    with pytest.raises(ValueError, match="bandwidth holds durations"):
        hazard.smooth(np.abs(X), X < 1, bandwidth=np.timedelta64(7, "D"))


def test_one_row_given_as_a_series():
    fit = tobit.mle(GROUPED["y"], GROUPED[["x", "g"]])
    for row in (GROUPED.iloc[1], GROUPED.iloc[1].to_dict(), {"g": "2", "x": X[1]}):
        assert_allclose(fit.predict(row), fit.predict()[1])
    single = regression.ols(LATENT, pd.Series(X, name="x"))
    for column in (X[:3], pd.Series(X[:3]), pd.Series(X[:3], name="x")):
        assert_allclose(single.predict(column), np.polyval(np.polyfit(X, LATENT, 1), X[:3]))


@pytest.mark.parametrize("level", [1, 2])
@pytest.mark.parametrize(
    ("fit", "response"),
    [(tobit.mle, "y"), (asis.probit, "I(y > 0)"), (asis.poisson_ar1, "np.ceil(y)")],
)
def test_a_level_that_says_nothing_is_named(fit, response, level):
    table = GROUPED.assign(y=GROUPED["y"].clip(0).where(GROUPED["g"] != level, 0))
    with pytest.raises(ValueError, match=f"g={level}"):
        fit(f"{response} ~ x + g", table)


def test_a_gap_in_a_series_of_counts():
    days = pd.date_range("2020-01-01", periods=10)
    counts = pd.Series([3, 5, np.nan, 4, 6, 2, 5, 7, 3, 4], days, name="n")
    for arguments in [(counts,), ("n ~ 1", counts.to_frame())]:
        with pytest.raises(ValueError, match=r"2020-01-03.*count of 0 and an exposure of 1e-12"):
            asis.poisson_ar1(*arguments)
    few = {"draws": 200, "chains": 1, "seed": 1}
    for dropped in (counts.dropna(), counts.reset_index(drop=True).dropna()):
        assert "jumps after" in asis.poisson_ar1(dropped, **few).problems[0]
    post = asis.poisson_ar1(counts.fillna(0), exposure=np.where(counts.isna(), 1e-12, 1), **few)
    assert not post.problems and 2 < np.median(post.curves()[:, 2]) < 8


@pytest.mark.parametrize("cells", [["1.2", "<0.5", "3.1", "2.2"], ["<1", "<0.5", "<1", "2.2"]])
def test_non_detects_are_explained_wherever_they_arrive(cells):
    table = pd.DataFrame({"conc": cells, "x": [1, 2, 3, 5]})
    for y in (table["conc"], "conc ~ x", "np.log(conc) ~ x"):
        with pytest.raises(ValueError, match="limit"):
            tobit.mle(y, table if isinstance(y, str) else table["x"])
    with pytest.raises(ValueError, match="limit"):
        regression.ols(table["x"], table["conc"])
