import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from course.core import design, numerics


def require_full_rank(columns):
    X, coding = design.design_matrix(columns, intercept=True)
    design.require_full_rank(numerics.triangular_factor(X), coding.names)


@pytest.mark.parametrize("kind", [list, tuple, np.array])
def test_a_bare_column_of_labels_becomes_dummies(kind):
    X, coding = design.design_matrix(kind(["b", "a", "c"]), intercept=False)
    assert coding.names == ("x0=a", "x0=b", "x0=c")
    assert_array_equal(X, [[0, 1, 0], [1, 0, 0], [0, 0, 1]])
    with pytest.raises(ValueError, match=r"row 2.*'lost'"):
        design.design_matrix(kind(["1", "2", "lost"]), intercept=False)


def test_names_dummies_and_intercept():
    table = pd.DataFrame(
        {"age": [30, 40, 50], "town": ["b", "a", "c"], "kids": [True, False, True]}
    )
    data = design.read([1, 2, 3], table, intercept=True)
    y, X, names = data.y, data.X, data.names
    assert names == ("intercept", "age", "town=b", "town=c", "kids")
    assert_array_equal(X, [[1, 30, 1, 0, 1], [1, 40, 0, 0, 0], [1, 50, 0, 1, 1]])
    assert_array_equal(y, [1, 2, 3])
    assert X.flags.c_contiguous and X.flags.writeable


@pytest.mark.parametrize(
    ("X", "names"),
    [
        (None, ()),
        ([4, 5], ("x0",)),
        ([[4, 5], [6, 7]], ("x0", "x1")),
        (pd.Series([4, 5], name="age"), ("age",)),
        ({"age": [4, 5]}, ("age",)),
        ({"g": pd.Categorical([1, 3], categories=[0, 3, 1])}, ("g=1",)),
    ],
)
def test_forms_of_predictors(X, names):
    assert design.read([1, 2], X, intercept=True).names == ("intercept", *names)


@pytest.mark.parametrize(
    ("X", "message"),
    [
        ([1, 2], "y has 3 rows but X has 2"),
        (np.ones((3, 1, 1)), "one row per observation"),
        ({"a": [1, np.nan, 2]}, "column 'a' is missing.*row 1"),
        ({"a": ["u", None, "v"]}, "column 'a' is missing.*row 1"),
        ({"a": ["1", "2", "n/a"]}, r"stored as text \(row 2: 'n/a'\)"),
        ({"a": ["1,5", "2,5", "3,5"]}, "stored as text"),
        ({"a": ["u", "u", "u"]}, "1 distinct"),
        ({"intercept": [1, 1, 1]}, "intercept=False"),
        ({"a": [1, 2, 3], "b": [1, 2]}, "^Each entry of X .*same length"),
        (pd.DataFrame(np.ones((3, 2)), columns=["a", "a"]), "two columns named 'a'"),
    ],
)
def test_bad_predictors(X, message):
    with pytest.raises(ValueError, match=message):
        design.read([1, 2, 3], X, intercept=True)


@pytest.mark.parametrize("X", [pd.DataFrame({"a": [1, 2]}), {"a": pd.Series([1, 2])}])
def test_shuffled_rows_are_not_paired_by_position(X):
    with pytest.raises(ValueError, match="different indexes"):
        design.read(pd.Series([1, 2], index=[1, 0]), X, intercept=True)


def test_nothing_to_fit():
    with pytest.raises(ValueError, match="nothing to fit"):
        design.read([1, 2], None, intercept=False)


@pytest.mark.parametrize("rows", [6, 4096, 10_000])
def test_triangular_factor_is_the_cholesky_factor_of_the_cross_products(rows):
    both = np.random.default_rng(rows).normal(size=(rows, 4))
    R = numerics.triangular_factor(both[:, :3], both[:, 3])
    assert_allclose(R, np.linalg.cholesky(both.T @ both).T, atol=1e-10)


@pytest.mark.parametrize("unit", [1e-150, 1, 1e150])
def test_collinear_columns_are_named_whatever_their_units(unit):
    a, b, c = np.random.default_rng(0).normal(size=(3, 50))
    with pytest.raises(ValueError, match="'sum' is collinear with 'a' and 'c', so"):
        require_full_rank({"a": a * unit, "b": b, "c": c, "sum": a + c})


@pytest.mark.parametrize(("value", "message"), [(0, "all zeros"), (7, "constant")])
def test_constant_columns(value, message):
    with pytest.raises(ValueError, match=f"'k' is {message}"):
        require_full_rank({"a": [1, 2, 4], "k": [value] * 3})


def test_a_year_and_its_square_are_not_collinear():
    year = np.arange(1990.0, 2020)
    assert numerics.first_dependence(numerics.triangular_factor(np.vander(year, 3))) is None
