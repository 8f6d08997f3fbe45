import numpy as np
import pandas as pd
import pytest
from scipy import stats

from course import tobit
from tests.tobit.reference import HOURS, PREDICTORS

LIMITS = [(0, np.inf), (-np.inf, 900), (200, 1500), (-np.inf, np.inf)]


@pytest.fixture(scope="module")
def post():
    return tobit.exact(HOURS, PREDICTORS, draws=50, seed=1)


def summary(values):
    return [values.mean(), values.std(), *np.quantile(values, [0.05, 0.95])]


@pytest.mark.parametrize(("lower", "upper"), LIMITS)
def test_predictions_against_quadrature(post, lower, upper):
    mean, sigma = (post["beta"] @ [1, *PREDICTORS.iloc[5]]).ravel(), post["sigma"].ravel()
    z = np.linspace(-9, 9, 20_001)
    clipped = np.clip(mean + sigma * z[:, None], lower, upper)
    expected = np.average(clipped, axis=0, weights=stats.norm.pdf(z))
    inside = stats.norm.cdf(upper, mean, sigma) - stats.norm.cdf(lower, mean, sigma)
    options = {"lower": lower, "upper": upper, "level": 0.9}
    found = tobit.expected_response(post, **options).loc[5]
    np.testing.assert_allclose(found, summary(expected), rtol=1e-5)
    found = tobit.probability_uncensored(post, PREDICTORS.iloc[[5]], **options).loc[5]
    np.testing.assert_allclose(found, summary(inside), atol=1e-12)
    assert list(found.index) == ["mean", "sd", "5%", "95%"]


@pytest.mark.parametrize(("lower", "upper"), LIMITS)
def test_marginal_effects_are_the_limit_of_small_changes(post, lower, upper):
    limits, step = {"lower": lower, "upper": upper}, 1e-5
    after = PREDICTORS.assign(educ=PREDICTORS["educ"] + step)
    changes = tobit.average_change(post, PREDICTORS, after, **limits) / step
    for on, change in zip(["response", "probability"], changes.to_numpy(), strict=True):
        slopes = tobit.marginal_effects(post, on=on, **limits)
        np.testing.assert_allclose(slopes.loc["educ"], change, rtol=1e-4, atol=1e-8)


def test_new_rows_are_matched_by_name_or_position(post):
    row = PREDICTORS.iloc[3]
    expected = tobit.expected_response(post).iloc[3]
    for X in (row, row.to_dict(), row.to_numpy(), PREDICTORS.iloc[[3], ::-1].assign(other="a")):
        np.testing.assert_allclose(tobit.expected_response(post, X).iloc[0], expected)


def test_groups_are_coded_as_in_the_fit_and_per_row_limits_are_remembered():
    X = pd.DataFrame({"school": np.where(PREDICTORS["educ"] > 12, "long", "short")})
    fit = tobit.exact(HOURS, X, lower=np.full(753, 100), draws=20, seed=1)
    fitted = tobit.probability_uncensored(fit)
    for level in ("long", "short"):
        new = tobit.probability_uncensored(fit, {"school": [level]}, lower=100)
        np.testing.assert_allclose(new.iloc[0], fitted[X["school"] == level].iloc[0])
    with pytest.raises(ValueError, match="never saw, 'none'"):
        tobit.probability_uncensored(fit, {"school": ["none"]}, lower=0)
    with pytest.raises(ValueError, match="pass lower="):
        tobit.probability_uncensored(fit, X)


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (PREDICTORS.drop(columns="age"), "lacks 'age'"),
        (PREDICTORS.assign(age=np.nan), "'age' is missing"),
        (PREDICTORS.assign(age=1e308), "overflow"),
        (PREDICTORS[:0], "empty"),
        (np.ones((2, 3)), "needs 7 columns"),
    ],
)
def test_bad_rows(post, X, message):
    with pytest.raises(ValueError, match=message):
        tobit.expected_response(post, X)


def test_only_a_tobit_posterior_will_do():
    with pytest.raises(ValueError, match="post must be the result of"):
        tobit.marginal_effects(tobit.mle(HOURS, PREDICTORS))
