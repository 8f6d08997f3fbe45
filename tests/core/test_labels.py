"""Labels are matched or refused, and other libraries' tables keep theirs."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

from course import asis, composite, markov, mcmc, regression, tobit, truncated

RNG = np.random.default_rng(0)
COLUMNS = {"a": RNG.normal(size=90), "b": RNG.normal(50, 9, 90), "g": list("uvw") * 30}
Y = np.maximum(COLUMNS["a"] + RNG.normal(1, 1, 90), 0)
WEATHER = pd.DataFrame([[0.9, 0.1], [0.5, 0.5]], index=["sun", "rain"], columns=["sun", "rain"])
COV = pd.DataFrame(np.diag([1.0, 100, 4]), index=list("abc"), columns=list("abc"))
orders = st.permutations("abc")


@pytest.mark.parametrize("table", [pl.DataFrame, pa.table])
def test_other_tables_give_what_pandas_gives(table):
    expected = tobit.mle(Y, pd.DataFrame(COLUMNS))
    whole, backwards = table({**COLUMNS, "y": Y}), table(dict(reversed(COLUMNS.items())))
    for y, X in [
        ("y ~ a + b + g", whole),
        (whole["y"], table(COLUMNS)),
        (pd.Series(Y, index=range(5, 95)), table(COLUMNS)),  # no index, so none to disagree
        (Y, {name: whole[name] for name in COLUMNS}),
    ]:
        fit = tobit.mle(y, X)
        assert fit.names == ("intercept", "a", "b", "g=v", "g=w")
        assert_allclose(fit.predict(backwards), expected.predict())
    counts = pd.Series(Y.round(), index=range(5, 95))
    post = asis.poisson_ar1(counts, table(COLUMNS), draws=5, chains=1, seed=1)
    assert post.labels["beta"] == expected.names
    ones, clusters = (Y > 1) * 1, table({"id": np.arange(90) // 3})["id"]
    assert_allclose(
        composite.independence(ones, table(COLUMNS), clusters).se,
        composite.independence(ones, COLUMNS, np.arange(90) // 3).se,
    )
    with pytest.raises(ValueError, match=r"'a' is missing.*row 1"):
        regression.ols([1, 2, 4], table({"a": [1, None, 2]}))


def test_polars_levels_and_lazy_tables():
    X = pl.DataFrame({"g": pl.Series(COLUMNS["g"], dtype=pl.Enum(["w", "v", "u"]))})
    assert regression.ols(Y, X).names == ("intercept", "g=v", "g=u")
    with pytest.raises(ValueError, match="collect"):
        regression.ols(Y, X.lazy())


@given(orders, orders, orders, orders)
def test_a_box_is_matched_to_its_covariance(limits, means, rows, columns):
    upper, mean = pd.Series({"a": 1, "b": 20, "c": 1}), pd.Series({"a": 0, "b": 0, "c": 3})
    found = truncated.probability(
        -np.inf, upper[limits], COV.loc[rows, columns], mean=mean[means], draws=100, seed=1
    )
    assert_allclose(found.prob, stats.norm.cdf([1, 2, -1]).prod())


def test_labels_that_cannot_be_matched_are_refused():
    other = pd.Series({"a": 1, "b": 1, "z": 1})
    for call, message in [
        (lambda: truncated.sample(other, np.inf, COV), "lower is labelled 'a', 'b' and 'z'"),
        (lambda: truncated.sample(other, other[::-1] + 1, np.eye(3)), "labelled differently"),
        (lambda: mcmc.random_walk(np.sum, other, cov=COV), "cov is labelled"),
        (lambda: mcmc.random_walk(np.sum, other, names=list("zab")), "another place"),
        (lambda: markov.MarkovChain(WEATHER, states=["rain", "dry"]), "another place"),
        (lambda: markov.MarkovChain(WEATHER).distribution(1, start=other[:2] / 2), "labelled"),
        (
            lambda: tobit.mle(Y, None, lower=pd.Series(0 * Y), upper=pd.Series(Y + 9)[::-1]),
            "different indexes",
        ),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize("states", [None, ["rain", "sun"], ["sun", "rain"]])
@pytest.mark.parametrize("P", [WEATHER, WEATHER[::-1], pl.DataFrame(WEATHER.to_dict("list"))])
def test_states_keep_their_own_rows(P, states):
    chain = markov.MarkovChain(P, states=states)
    sun = chain.states.index("sun")
    assert chain.states == tuple(states or chain.states)
    assert_allclose(chain.stationary()[sun], 5 / 6)
    assert chain.distribution(1, start=pd.Series({"rain": 1.0}))[sun] == 0.5


def test_a_header_of_text_is_matched_to_numbered_rows():
    P = pd.DataFrame([[0.1, 0.9], [0.5, 0.5]], index=[1, 2], columns=["2", "1"])
    assert_array_equal(markov.MarkovChain(P).P, WEATHER)


def test_a_sparse_transition_matrix():
    assert_array_equal(markov.MarkovChain(sparse.csr_array(WEATHER.to_numpy())).P, WEATHER)


def test_coefficients_and_proposals_are_matched_by_name():
    X = {"a": COLUMNS["a"]}
    backwards = pd.Series({"a": 0.5, "intercept": 2.0})
    scale = regression.full_conditionals(Y, X).sigma2(backwards).kwds["scale"]
    assert_allclose(scale, np.sum((Y - 2 - 0.5 * X["a"]) ** 2) / 2)
    series = asis.simulate_poisson_ar1(90, X, beta=backwards, rho=0, delta=0)
    assert_allclose(series["intensity"], np.exp(2 + 0.5 * X["a"]))
    start = pd.Series(0.0, index=list("cab"))
    run = mcmc.random_walk(lambda x: -x @ x, start, cov=COV, step=1, draws=1, warmup=0, chains=1)
    assert_allclose(np.diag(run.cov[0]), [4, 1, 100])
