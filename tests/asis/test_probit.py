from contextlib import nullcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special

from course import asis
from tests.montecarlo import assert_moments

X = np.array([-2, -1.5, -1, -0.4, 0, 0.3, 0.7, 1.2, 2, 2.5])
Y = np.array([0, 0, 0, 1, 0, 1, 0, 1, 1, 1])


@pytest.mark.parametrize("expand", [False, True])
def test_against_quadrature(expand):
    grid = np.stack(np.meshgrid(np.linspace(-6, 6, 300), np.linspace(-3, 9, 300)), -1).reshape(
        -1, 2
    )
    weights = special.ndtr((2 * Y - 1) * (grid[:, :1] + grid[:, 1:] * X)).prod(axis=1)
    mean = np.average(grid, axis=0, weights=weights)
    sd = np.sqrt(np.average((grid - mean) ** 2, axis=0, weights=weights))
    assert_moments(asis.probit(Y, X, expand=expand, draws=50_000, seed=1)["beta"], mean, sd)


def test_expansion_helps_near_separation():
    rng = np.random.default_rng(1)
    x = rng.standard_normal(100)
    y = 6 * x + rng.standard_normal(100) > 0
    plain, expanded = (
        asis.probit(y, x, expand=expand, draws=40_000, seed=1)["beta"][..., 1]
        for expand in (False, True)
    )
    assert np.var(np.diff(expanded)) > 5 * np.var(np.diff(plain))


@given(st.lists(st.booleans(), min_size=2, max_size=12))
def test_separation_is_refused_and_nothing_else(y):
    if np.count_nonzero(np.diff(y)) <= 1:
        with pytest.raises(ValueError, match="separates"):
            asis.probit(y, np.arange(len(y)))
    else:
        assert np.isfinite(asis.probit(y, np.arange(len(y)), draws=9, seed=1)["beta"]).all()


@pytest.mark.parametrize("origin", [0, 1990, 1.7e9])
def test_separation_with_ties_agrees_with_a_linear_programme(origin):
    rng, verdicts = np.random.default_rng(1), []
    for _ in range(60):
        x = rng.integers(-1, 2, (200, 5))
        y = x @ rng.normal(0, 4, 5) + rng.standard_normal(200) > 0
        signed = np.column_stack([np.ones(200), x]).T * (2 * y - 1)
        overlap = optimize.linprog(np.zeros(200), A_eq=signed, b_eq=np.zeros(6), bounds=(1, None))
        with nullcontext() if overlap.success else pytest.raises(ValueError, match="separates"):
            asis.probit(y, x + origin, draws=1, warmup=0, chains=1)
        verdicts.append(overlap.success)
    assert 10 < sum(verdicts) < 50


def test_a_wild_outlier_is_not_separation():
    post = asis.probit([0, 1, 0, 1, 1], [0, 1, 2, 3, 1e9], draws=9, seed=1)
    assert (post["beta"][..., 1] > -1e-8).all()


@pytest.mark.parametrize(
    ("y", "x", "message"),
    [
        ([0, 2, 1], None, "0 or 1.*row 1"),
        ([], None, "empty"),
        (Y, np.column_stack([X, 2 * X]), "collinear"),
        ([0, 0, 1, 1], [0, 1, 1, 2], "separates"),
    ],
)
def test_bad_input(y, x, message):
    with pytest.raises(ValueError, match=message):
        asis.probit(y, x)
