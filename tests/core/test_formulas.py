"""Formulas, predictions and marginal effects.

formulas.json holds R's lm and survreg on the same models. survreg's ``predict`` is the integral of
w over the fitted normal density above zero.
"""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from course import asis, composite, data, regression, tobit

R = json.loads(Path(__file__).with_name("formulas.json").read_text(encoding="utf-8"))
MROZ = data.load("mroz")
MROZ["kids"] = np.array(["none", "one", "more"])[np.minimum(MROZ["kidslt6"], 2)]
NEW = MROZ.iloc[[2, 79, 699]].assign(exper=[2, 11.5, 30], kids=["one", "none", "more"])
FEW = {"draws": 30, "chains": 1, "seed": 1}


@pytest.mark.parametrize(("formula", "peer"), [(f, peer) for f in R for peer in R[f]])
def test_fits_and_predictions_agree_with_r(formula, peer):
    fit = {"lm": regression.ols, "survreg": tobit.mle}[peer](formula, MROZ)
    for name in ("coef", "se", "sigma"):
        assert_allclose(getattr(fit, name), R[formula][peer][name], rtol=1e-6)
    assert_allclose(fit.predict(NEW), R[formula][peer]["predict"], rtol=1e-6)
    assert_allclose(pickle.loads(pickle.dumps(fit)).predict(NEW.iloc[1]), fit.predict(NEW)[1])


def test_names_are_those_of_a_fit_without_a_formula():
    fit = regression.ols("hours ~ educ * C(city) + C(kids, contr.treatment('none'))", MROZ)
    assert fit.names == ("intercept", "educ", "city=1", "kids=more", "kids=one", "educ:city=1")


def test_no_intercept_keeps_every_level_of_the_first_grouping():
    expected = R["hours ~ 0 + kids + C(city) + age"]["lm"]["coef"]
    table = MROZ[["kids", "city", "age"]].astype({"city": "category"})
    for y, X in [(MROZ["hours"], table), ("hours ~ kids + C(city) + age", MROZ)]:
        fit = regression.ols(y, X, intercept=False)
        assert fit.names == ("kids=more", "kids=none", "kids=one", "city=1", "age")
        assert_allclose(fit.coef, expected)


def test_a_constant_of_ones_own_still_stands_for_the_first_level():
    fit = regression.ols([10, 11, 20, 21], {"one": [1] * 4, "g": list("aabb")}, intercept=False)
    assert_allclose(fit.coef, [10.5, 10])


@pytest.mark.parametrize(
    ("sampler", "response"),
    [
        (regression.gibbs, "hours"),
        (tobit.exact, "hours"),
        (tobit.gibbs, "hours"),
        (asis.probit, "inlf"),
        (asis.poisson_ar1, "kidsge6"),
    ],
)
def test_samplers_give_the_same_draws_either_way(sampler, response):
    by_formula = sampler(f"{response} ~ age + kids", MROZ, **FEW)
    by_table = sampler(MROZ[response], MROZ[["age", "kids"]], **FEW)
    assert by_formula.labels == by_table.labels
    assert_array_equal(by_formula["beta"], by_table["beta"])


def test_columns_beside_a_formula_may_be_named():
    ohio, infert = data.load("ohio"), data.load("infert")
    assert_allclose(
        composite.independence("resp ~ age + smoke", ohio, "id").se,
        composite.independence(ohio["resp"], ohio[["age", "smoke"]], ohio["id"]).se,
    )
    X = infert[["spontaneous", "induced"]].astype({"induced": "category"})
    plain = composite.case_control(infert["case"], X, infert["stratum"])
    assert plain.names == ("spontaneous", "induced=1", "induced=2")
    for start in ("", "0 + "):
        fit = composite.case_control(f"case ~ {start}spontaneous + C(induced)", infert, "stratum")
        assert fit.names == plain.names
        assert_allclose(fit.coef, plain.coef)
    named = tobit.mle("hours ~ age", MROZ, lower="educ")
    assert_allclose(named.coef, tobit.mle(MROZ["hours"], MROZ["age"], lower=MROZ["educ"]).coef)
    assert_allclose(named.predict(MROZ.tail(3)), named.predict()[-3:])
    assert_array_equal(
        asis.poisson_ar1("kidsge6 ~ age", MROZ, exposure="educ", **FEW)["beta"],
        asis.poisson_ar1(MROZ["kidsge6"], MROZ["age"], exposure=MROZ["educ"], **FEW)["beta"],
    )
    with pytest.raises(ValueError, match="clusters='child' names no column"):
        composite.independence("resp ~ age", ohio, "child")


@given(st.lists(st.integers(0, 752), min_size=1, max_size=6))
def test_a_row_is_predicted_alike_in_any_company(rows):
    fit = regression.ols("hours ~ scale(age) * kids + C(city) + poly(exper, 2)", MROZ)
    assert_allclose(fit.predict(MROZ.iloc[rows, ::-1]), fit.predict()[rows], atol=1e-8)


def test_awkward_tables():
    table = pd.DataFrame(
        {
            "my y": [1.0, 3, 2, 6, 5, 9, 7],
            "a.b": np.array([10, 20, 30, 50, 70, 90, 120], dtype="int8"),
            "exp": [True, False] * 3 + [True],
            "g": pd.Categorical(list("uvuuvvu"), categories=list("wvu")),
            "note": [None, *"abcdef"],
        },
        index=[5, 5, 3, 2, 1, 0, 9],
    )
    fit = regression.ols("np.log(`my y`) ~ I(`a.b`**2) + exp + g", table)
    X = np.column_stack([np.ones(7), table["a.b"].astype(float) ** 2, table["exp"], table.g == "u"])
    assert_allclose(fit.coef, np.linalg.lstsq(X, np.log(table["my y"]))[0])
    assert_allclose(fit.predict(table.iloc[3]), X[3] @ fit.coef)
    assert regression.ols("`my y` ~ . - note", table).names == ("intercept", "a.b", "exp", "g=u")
    assert_allclose(regression.ols("`my y` ~ 1", table).predict(table[:2]), [33 / 7] * 2)


@pytest.mark.parametrize(
    ("formula", "table", "message"),
    [
        ("hours ~ I(wage > 3)", MROZ.assign(wage=np.nan), "'wage' is missing.*rows 0, 1"),
        ("hours ~ kids", MROZ.replace({"kids": {"one": None}}), "'kids' is missing"),
        ("hours ~ age", MROZ.replace({"hours": {0: np.nan}}), "'hours' is missing.*428"),
        ("np.log(hours) ~ age", MROZ, r"np.log\(hours\)' is infinite in rows 428"),
        ("hours ~ np.log(exper)", MROZ, r"np.log\(exper\)' is infinite"),
        ("hours ~ exper^2", MROZ, r"write I\(exper\*\*2\)"),
        ("hours ~ exper + exper**2", MROZ, r"write I\(exper\*\*2\)"),
        ("hours ~ agee", MROZ, "uses 'agee', but the table's columns are"),
        ("hours ~ offset(age)", MROZ, "'offset' is not defined"),
        ("hours ~ age +", MROZ, "cannot be read"),
        ("hours + age ~ educ", MROZ, "one response"),
        ("~ educ", MROZ, "one response"),
        ("hours ~ educ | city", MROZ, "one list of terms"),
        ("hours ~ hours + age", MROZ, "response among the predictors"),
        ("kids ~ age", MROZ, "'kids' must hold numbers"),
        ("hours ~ C(faminc)", MROZ, "a grouping needs 2 to 200"),
        ("hours ~ age", MROZ.astype({"age": str}), "numbers stored as text"),
        ("hours ~ C(kids, levels=['one', 'none'])", MROZ, "not among a term's levels"),
        ("hours ~ exper + expersq + I(exper**2)", MROZ, "collinear with 'expersq'"),
        ("hours ~ 0", MROZ, "nothing to fit"),
        ("hours", MROZ, "be a formula such as"),
        ("hours ~ age", None, "X must be a table"),
    ],
)
def test_bad_formulas_and_tables(formula, table, message):
    with pytest.raises(ValueError, match=message):
        regression.ols(formula, table)


@pytest.mark.parametrize(
    ("formula", "rows", "message"),
    [
        ("hours ~ kids", NEW.assign(kids="two"), "never saw, 'two'"),
        ("hours ~ C(city)", NEW.assign(city=2), "never saw, '2'"),
        ("hours ~ I(age > 40)", NEW.assign(age=np.nan), "'age' is missing"),
        ("hours ~ np.log(age)", NEW.assign(age=0), "infinite"),
        ("hours ~ age + educ", NEW[["age"]], "lacks 'educ'"),
        ("hours ~ age + educ", np.ones((2, 2)), "names its columns"),
        ("hours ~ I(age - age.mean())", NEW, "depends on the other rows"),
    ],
)
def test_bad_new_rows(formula, rows, message):
    with pytest.raises(ValueError, match=message):
        regression.ols(formula, MROZ).predict(rows)


@pytest.mark.parametrize("on", ["response", "probability"])
@pytest.mark.parametrize("rows", [None, NEW])
def test_a_marginal_effect_follows_its_variable_through_every_term(on, rows):
    formula = "hours ~ exper + I(exper**2) + np.log(age) + C(city, Treatment(1)) + exper:age"
    post = tobit.exact(formula, MROZ, **FEW)
    table = MROZ if rows is None else rows
    exper, age, city = (table[[name]].to_numpy() for name in ("exper", "age", "city"))
    b, sigma = post["beta"][0].T, post["sigma"][0]

    def mean(city):
        linear = b[0] + b[1] * exper + b[2] * exper**2 + b[3] * np.log(age) + b[5] * exper * age
        return linear + b[4] * (city == 0)

    def value(m):
        inside = stats.norm.cdf(m / sigma)
        return inside if on == "probability" else m * inside + sigma * stats.norm.pdf(m / sigma)

    z = mean(city) / sigma
    slope = stats.norm.cdf(z) if on == "response" else stats.norm.pdf(z) / sigma
    expected = {
        "exper": slope * (b[1] + 2 * b[2] * exper + b[5] * age),
        "age": slope * (b[3] / age + b[5] * exper),
        "city=0": value(mean(0)) - value(mean(1)),
    }
    found = tobit.marginal_effects(post, rows, on=on)
    assert list(found.index) == list(expected)
    for name, effect in expected.items():
        draws = effect.mean(axis=0)
        assert_allclose(found.loc[name, ["mean", "sd"]], [draws.mean(), draws.std()], rtol=1e-6)


def test_effects_do_not_depend_on_how_a_curve_is_spelt():
    bases = ["bs(exper, df=3)", "poly(exper, 3)", "exper + I(exper**2) + I(exper**3)"]
    found = [tobit.marginal_effects(tobit.exact(f"hours ~ {b}", MROZ, seed=1)) for b in bases]
    assert np.ptp([table.loc["exper", "mean"] for table in found]) < 0.06 * found[0]["sd"].item()


@pytest.mark.parametrize("term", ["I(exper > 10)", "exper + I(exper > 10.5)", "np.sqrt(exper)"])
def test_a_jump_has_no_slope(term):
    post = tobit.exact(f"hours ~ age + {term}", MROZ, **FEW)
    with pytest.warns(UserWarning, match="'exper' has no marginal effect"):
        effects = tobit.marginal_effects(post)["mean"]
    assert effects.isna().tolist() == [False, True]


def test_a_term_that_mixes_the_rows_has_no_slope():
    post = tobit.exact("hours ~ I(age - age.mean())", MROZ, **FEW)
    with pytest.raises(ValueError, match="depends on the other rows"):
        tobit.marginal_effects(post)


def test_formulaic_is_imported_only_for_a_formula():
    script = (
        "import sys; from course import regression; regression.ols([1, 2, 4], {'x': [1, 2, 3]}); "
        "assert not {'formulaic', 'narwhals'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
