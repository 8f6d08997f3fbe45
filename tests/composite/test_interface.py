"""Choice of form, notes, plots and bad input."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.special import log_expit

from course import composite
from tests.composite.examples import FITS, INFERT, LSAT, NORMAL, OHIO, matched

BOTH = INFERT[["spontaneous", "induced"]]


@pytest.mark.parametrize(
    ("fit", "form", "df"),
    [
        (FITS["infert"], "observed", [3, 1, 2]),
        (lambda: matched(INFERT, 7 * (BOTH > 0) + 2), "expected", [2, 1, 2]),
        (FITS["lsat6"], "model_based", [16, 1, 5]),
        (lambda: composite.ising(LSAT.iloc[:, :3]), "model_based", [1, 1, 1]),
    ],
)
def test_auto_picks_the_valid_form_and_says_so(fit, form, df):
    table = pickle.loads(pickle.dumps(fit().tests()))
    assert isinstance(table, pd.DataFrame)
    assert (table.form, table["df"].tolist()) == (form, df)
    assert table.columns.tolist() == ["statistic", "df", "p_value"]
    for shown in (repr(table), table._repr_html_()):
        assert f"{form.replace('_', '-')} form (chosen automatically)" in shown


def test_cautions_follow_the_sample_size_and_the_form():
    for name in ("infert", "ohio", "pairwise_normal"):
        assert "bootstrap=999" in FITS[name]().tests().notes[0]
    assert "not valid" in FITS["lsat6"]().tests("observed").notes[0]
    assert "ceiling" in FITS["lsat6"]().tests("observed").notes[1]
    assert "too seldom" in matched(INFERT, BOTH > 0).tests("observed").notes[0]
    large = composite.simulate_case_control(600, seed=1)
    assert matched(large, large[["x", "x2"]]).tests().notes == ()


def test_strata_without_a_case_or_a_control_are_counted():
    extra = INFERT[:5].assign(stratum=[900, 900, 901, 902, 902], case=[0, 0, 0, 1, 1])
    table = pd.concat([extra, INFERT], ignore_index=True)
    fit = matched(table, table[BOTH.columns])
    assert "Of 86 strata, 2 without a case and 1 without a control" in repr(fit)
    np.testing.assert_allclose(fit.summary(), FITS["infert"]().summary())


@pytest.mark.parametrize("name", FITS)
def test_every_model_plots_its_standardised_gaps(name):
    fit = FITS[name]()
    ax = fit.plot(Figure().subplots())
    assert [label.get_text() for label in ax.get_yticklabels()] == list(fit.names)
    if name == "infert":  # √n T / √diag V, from the reference's T and V
        assert [text.get_text() for text in ax.texts] == ["0.3", "0.8", "−0.3"]
    if name == "infert_binary":
        assert [text.get_text() for text in ax.texts] == ["–"]


def test_past_the_node_limit_the_named_alternatives_work():
    model = np.zeros(11), np.full(55, 0.05)
    with pytest.raises(ValueError, match=r'limit is 10 nodes.*method="gibbs"'):
        composite.simulate_ising(5, *model)
    fit = composite.ising(composite.simulate_ising(300, *model, method="gibbs", seed=1))
    with pytest.raises(ValueError, match=r"limit is 10 nodes.*discrepancy_test"):
        fit.tests()
    assert fit.discrepancy_test(lambda S, H: abs(S - H).max(), bootstrap=3, seed=1).failed == 0
    assert fit.plot(Figure().subplots()).collections


@pytest.mark.parametrize("origin", [0, 1.7e9])
def test_separation_with_ties_is_refused_whatever_the_origin(origin):
    X = np.random.default_rng(1).integers(-1, 2, (200, 3))
    total = X.sum(axis=1)
    y = np.where(total == 0, np.arange(200) % 2, total > 0)
    with pytest.raises(ValueError, match="Separation"):
        composite.independence(y, X + origin, np.arange(200) // 2)


def test_an_extreme_value_is_not_mistaken_for_separation():
    X = BOTH.astype(float)
    X.loc[0, "spontaneous"] = 1e7  # a case, so its two pairs are fitted perfectly and drop out
    rest = INFERT["stratum"] > 1
    np.testing.assert_allclose(
        matched(INFERT, X).coef, matched(INFERT[rest], BOTH[rest]).coef, 1e-5
    )


def wheeze(**changes):
    table = OHIO.assign(**changes)
    return composite.independence(table["resp"], table.drop(columns=["resp", "id"]), table["id"])


def own(function=lambda b, z: log_expit(z @ b), z=None, **options):
    z = np.random.default_rng(1).normal(0.3, 1, (50, 3, 2)) if z is None else z
    return composite.custom(function, z, **{"start": [0, 0], **options})


REFUSED = {
    "Separation.*by 'x0'": lambda: composite.case_control(
        [1, 0] * 4, [2, 1, 3, 1, 5, 2, 4, 3], [0, 0, 1, 1, 2, 2, 3, 3]
    ),
    "Separation.*by 'rare', so": lambda: matched(INFERT, BOTH.assign(rare=BOTH.index < 3)),
    "Separation.*by 'intercept' and 'leak', so": lambda: wheeze(leak=OHIO["resp"] + 1975),
    "Separation.*'Q1:twin'": lambda: composite.ising(LSAT.assign(twin=LSAT["Q1"])),
    "'age' is constant within every stratum": lambda: matched(INFERT, INFERT[["induced", "age"]]),
    "'sum' is collinear with 'spontaneous' and 'induced' within": lambda: matched(
        INFERT, BOTH.assign(sum=BOTH.sum(axis=1) + INFERT["age"])
    ),
    "'year' is collinear with 'induced'": lambda: matched(
        INFERT, BOTH.assign(year=BOTH["induced"] / 300 + 1975)
    ),
    "'one' is constant": lambda: wheeze(one=1),
    "case must be binary.*rows 0, 1": lambda: matched(INFERT.assign(case=INFERT["case"] + 1), BOTH),
    "y is 0 in every row": lambda: wheeze(resp=0),
    "'age' is missing.*row 3": lambda: wheeze(age=OHIO["age"].mask(OHIO.index == 3)),
    "clusters is missing.*row 3": lambda: wheeze(id=OHIO["id"].mask(OHIO.index == 3)),
    "strata is missing.*row 1": lambda: composite.case_control([1, 0], [1, 2], ["a", np.nan]),
    "'age' is infinite": lambda: wheeze(age=np.inf),
    "'age' has values of the order": lambda: wheeze(age=OHIO["age"] * 1e200),
    "but strata has 2": lambda: composite.case_control(INFERT["case"], BOTH, [1, 2]),
    "different indexes": lambda: composite.case_control(INFERT["case"], BOTH, INFERT["age"][::-1]),
    "strata must be one column": lambda: composite.case_control(INFERT["case"], BOTH, "stratum"),
    "No stratum has both": lambda: composite.case_control(INFERT["case"], BOTH, INFERT["case"]),
    "case is empty": lambda: composite.case_control([], [], []),
    "pairs; the limit": lambda: composite.case_control(
        np.arange(300_000) % 2, np.arange(300_000), np.zeros(300_000)
    ),
    "'Q2' must be binary": lambda: composite.ising(LSAT.assign(Q2=LSAT["Q2"] + 1)),
    "'Q2' must hold numbers": lambda: composite.ising(LSAT.assign(Q2="yes")),
    "'Q2' is constant": lambda: composite.ising(LSAT.assign(Q2=1)),
    "'Q2' is missing": lambda: composite.ising(LSAT.assign(Q2=np.nan)),
    "from 2 to 30 columns": lambda: composite.ising(LSAT.T),
    "two-dimensional": lambda: composite.pairwise_normal([1, 2, 3]),
    "collinear, with correlation 1": lambda: composite.pairwise_normal(NORMAL[["y1", "y1"]]),
    "Y is constant": lambda: composite.pairwise_normal(np.ones((5, 2))),
    "Y has values of the order": lambda: composite.pairwise_normal(NORMAL * 1e-200),
    "No test exists.*rank zero": lambda: FITS["infert_binary"]().tests(),
    "No test exists.*two Ising": lambda: composite.ising(LSAT[["Q1", "Q2"]]).tests(),
    "No test exists.*saturated": lambda: composite.independence(
        OHIO["resp"], OHIO["smoke"], OHIO["id"]
    ).tests(bootstrap=9),
    "No test exists.*I equals H": lambda: FITS["infert_binary"]().discrepancy_test(lambda a, b: 0),
    "cannot support": lambda: composite.pairwise_normal(NORMAL[:4]).tests(),
    "only for the Ising": lambda: FITS["infert"]().tests("model_based"),
    "only for logistic": lambda: FITS["pairwise_normal"]().tests("expected"),
    "form must be one of": lambda: FITS["infert"]().tests("best"),
    "bootstrap must be at most": lambda: FITS["infert"]().tests(bootstrap=10**9),
    "discrepancy's result": lambda: FITS["infert"]().discrepancy_test(lambda a, b: a - b),
    "zero when I equals H": lambda: FITS["infert"]().discrepancy_test(lambda a, b: -1),
    "each of the outcome's 248 rows": lambda: FITS["infert"]().local_power(lambda y: y[:5]),
    "would store": lambda: FITS["infert"]().local_power(lambda y: y, draws=10**11),
    "correlation 1 a pair has no density": lambda: FITS["pairwise_normal"]().local_power(
        lambda Y: Y[:, 0] ** 3, coef=[0, 1, 1], draws=10
    ),
    "coef must hold 2": lambda: FITS["infert"]().simulate(coef=[1]),
    "between -0.3333 and 1": lambda: composite.simulate_pairwise_normal(5, 4, correlation=-0.5),
    "edges must hold 3": lambda: composite.simulate_ising(5, [0, 0, 0], [0]),
    "beta3 must lie": lambda: composite.simulate_case_control(beta3=-1e9),
    "strata must be at most": lambda: composite.paper_replicate(1, strata=10**9),
    "a row for each unit": lambda: own(lambda b, z: (z @ b).sum()),
    "missing.*at start in rows": lambda: own(z=np.full((5, 3, 2), np.nan)),
    "does not broadcast": lambda: own(weights=np.ones(50)),
    "non-negative": lambda: own(weights=-1),
    "flat in 'theta2'": lambda: own(lambda b, z: log_expit(z @ b[:2]), start=[0, 0, 0]),
    "flat in 'a' and 'b'": lambda: own(
        lambda b, z: log_expit(z[..., 0] * b.sum()), names=["a", "b"]
    ),
    "separation": lambda: own(z=np.random.default_rng(1).random((50, 3, 2))),
    "needs a simulator": lambda: own().tests(bootstrap=9),
}


def test_a_long_simulation_continues_a_short_one():
    long = composite.simulate_case_control(50_003, seed=1)
    assert long["stratum"].nunique() == 50_003
    assert long["x"].is_unique
    assert long[:70].equals(composite.simulate_case_control(7, seed=1))


@pytest.mark.parametrize("message", REFUSED)
def test_bad_input_is_refused_by_name(message):
    with pytest.raises(ValueError, match=message):
        REFUSED[message]()
