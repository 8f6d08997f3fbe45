import numpy as np
import pandas as pd
import pytest

from course import MixingWarning, tobit
from tests.tobit.reference import HOURS, PREDICTORS

IDLE = (HOURS == 0) & (PREDICTORS["age"] > 50)


@pytest.mark.parametrize(
    "fit", [tobit.exact, tobit.gibbs, tobit.hamiltonian, tobit.mle, tobit.censoring_probability]
)
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lower": 5000}, "Every row is censored"),
        ({"lower": 3500}, "Too few uncensored rows"),
        (
            {"X": PREDICTORS.assign(retired=IDLE)},
            "'retired' is non-zero only in censored.*improper",
        ),
        ({"X": PREDICTORS.assign(active=~IDLE)}, "'active' is constant among the uncensored"),
        (
            {"X": PREDICTORS.assign(months=12 * PREDICTORS["age"])},
            "'months' is collinear with 'age',",
        ),
        ({"X": PREDICTORS.assign(leak=HOURS)}, "fits the uncensored values of y exactly"),
        ({"X": PREDICTORS.assign(age=np.where(IDLE, 1e200, PREDICTORS["age"]))}, "wild value"),
        ({"lower": 10, "upper": 5}, "lower is at or above upper"),
        ({"upper": np.where(np.arange(753) == 7, -1, 9000)}, "above upper in row 7"),
        ({"lower": [0, 0]}, "lower has 2"),
        ({"lower": pd.Series(0, HOURS.index + 1)}, "different indexes"),
        ({"lower": np.nan}, "lower must be a number"),
        ({"lower": None}, "For no limit"),
        ({"y": HOURS.replace(0, np.nan)}, "y is missing"),
        ({"y": HOURS.replace(0, -np.inf)}, "y is infinite"),
        ({"y": [], "X": None}, "y is empty"),
        ({"y": [1.0], "X": None}, "Too few"),
        ({"X": np.ones((753, 501))}, "limit is 500"),
    ],
)
def test_bad_data(fit, change, message):
    with pytest.raises(ValueError, match=message):
        fit(**{"y": HOURS, "X": PREDICTORS, **change})


@pytest.mark.parametrize(
    "change",
    [
        {"method": "gibbs"},
        {"prior_power": np.inf},
        {"prior_power": 1e300},
        {"draws": 10**10},
        {"shortcut": "no"},
        {"min_acceptance": 0},
    ],
)
def test_bad_options(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        tobit.exact(HOURS, PREDICTORS, **change)


@pytest.mark.parametrize("method", ["tilting", "radial"])
def test_the_fewest_rows_work_with_a_warning(method):
    post = tobit.exact([0, 0, 1, 2], None, method=method, seed=1)
    with pytest.warns(MixingWarning, match="no finite variance"):
        post.summary()
    with pytest.raises(ValueError, match="need at least 3"):
        tobit.exact([0, 0, 1, 2], None, prior_power=1, method=method)


def test_a_response_beyond_a_limit_is_censored_at_the_limit():
    raw, clipped = (
        tobit.mle(y, PREDICTORS, lower=100, upper=2000) for y in (HOURS, HOURS.clip(100, 2000))
    )
    np.testing.assert_array_equal(raw.coef, clipped.coef)


@pytest.mark.parametrize(
    ("after", "message"),
    [
        (pd.concat([PREDICTORS, PREDICTORS["age"] + 1], axis=1), "after has two columns.*'age'"),
        ({"age": [30, 40], "educ": [10, 12, 14]}, "Each entry of after"),
        (PREDICTORS.drop(columns="age"), "after lacks 'age'"),
        (PREDICTORS.assign(age=np.nan), "after column 'age' is missing"),
    ],
)
def test_bad_new_rows_are_refused_under_their_own_name(after, message):
    post = tobit.exact(HOURS, PREDICTORS, draws=5, seed=1)
    with pytest.raises(ValueError, match=message):
        tobit.average_change(post, PREDICTORS, after)
