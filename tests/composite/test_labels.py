"""Labelled input is matched by label or refused."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from course import composite
from tests.composite.examples import FITS, LSAT, NORMAL

KINDS = [dict, pd.Series, lambda d: pd.Series(d).to_frame("coef"), lambda d: pl.DataFrame([d])]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["infert", "ohio", "lsat6", "pairwise_normal"])
def test_coefficients_in_any_order_simulate_the_same(name, kind):
    fit = FITS[name]()
    backwards = kind(dict(zip(fit.names[::-1], fit.coef[::-1], strict=True)))
    assert_array_equal(fit.simulate(coef=backwards, seed=1), fit.simulate(coef=fit.coef, seed=1))


def test_local_power_matches_coefficients():
    fit = FITS["lsat6"]()
    backwards = fit.summary()["coef"][::-1]
    tables = [fit.local_power(lambda Y: Y.prod(axis=1) / 20, coef=c) for c in (backwards, None)]
    assert_allclose(*tables)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.permutations(range(3)), st.booleans(), st.booleans())
def test_ising_edges_follow_their_nodes(order, turned, as_text):
    edges = [(("b", "c"), 0.9), (("b", "a"), -0.5), (("c", "a"), 0.1)]
    given = {(pair[::-1] if turned else pair): value for pair, value in (edges[k] for k in order)}
    if as_text:
        given = {":".join(pair): value for pair, value in given.items()}
    assert_array_equal(
        composite.simulate_ising(200, {"b": 0.5, "c": 0, "a": -0.5}, given, seed=1),
        composite.simulate_ising(200, [0.5, 0, -0.5], [0.9, -0.5, 0.1], seed=1),
    )


def normal(theta, Y):
    return -np.log(theta[1]) - ((Y - theta[0]) / theta[1]) ** 2 / 2


@pytest.mark.parametrize("kind", KINDS)
def test_a_labelled_start_is_matched_to_the_names_or_gives_them(kind):
    # By position the first start would have a negative sd.
    for start, names in [({"sd": 1, "mean": -1}, ["mean", "sd"]), ({"mean": -1, "sd": 1}, None)]:
        fit = composite.custom(normal, NORMAL, start=kind(start), names=names)
        assert fit.names == ("mean", "sd")
        assert_allclose(fit.coef, [NORMAL.to_numpy().mean(), NORMAL.to_numpy().std()], rtol=1e-6)


def test_labelled_weights_follow_the_rows_and_columns_of_the_log_densities():
    cells = NORMAL * 0 + np.random.default_rng(1).random(NORMAL.shape)
    for shuffled, plain in [
        (cells.iloc[::-1, ::-1], cells),
        (cells.iloc[0, ::-1], cells.iloc[0]),
        (cells.iloc[::-1, :1], cells.iloc[:, :1]),
    ]:
        fit = composite.custom(normal, NORMAL, start=[0, 1], weights=shuffled)
        right = np.average(NORMAL, weights=np.broadcast_to(plain, NORMAL.shape))
        assert fit.coef[0] == pytest.approx(right, rel=1e-6)


@pytest.mark.parametrize("table", [pl.DataFrame, pa.table])
def test_polars_and_arrow_tables_keep_their_column_names(table):
    fit = composite.ising(table(LSAT.to_dict("list")))
    pd.testing.assert_frame_equal(fit.summary(), FITS["lsat6"]().summary())
    with pytest.raises(ValueError, match="'late' is missing"):
        composite.pairwise_normal(table({"early": [1.0, 2, 4], "late": [1.0, None, 3]}))


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("coef", lambda: FITS["infert"]().simulate(coef={"induced": 1, "age": 0})),
        ("coef", lambda: FITS["infert"]().simulate(coef={"induced": 1})),
        ("start", lambda: composite.custom(normal, NORMAL, start={"a": 0, "b": 1}, names=[*"ms"])),
        ("edges", lambda: composite.simulate_ising(5, {"a": 0, "b": 0}, {"a:c": 1})),
        ("edges", lambda: composite.simulate_ising(5, [0, 0], {"a:b": 1})),
        ("edges", lambda: composite.simulate_ising(5, {"a": 0, "b": 0}, {"a:b": 1, "b:a": 2})),
        ("weights", lambda: composite.custom(normal, NORMAL, start=[0, 1], weights={"y1": 1})),
    ],
)
def test_other_labels_are_refused(name, call):
    with pytest.raises(ValueError, match=f"{name} is labelled"):
        call()
