from types import SimpleNamespace

import numpy as np
import pandas as pd
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from course.core import checks


@pytest.mark.parametrize("value", [10_000, 1e4, np.int32(10_000), np.float32(1e4)])
def test_count_accepts_whole_numbers_of_any_type(value):
    result = checks.count("draws", value)
    assert (result, type(result)) == (10_000, int)


@pytest.mark.parametrize("value", [0, -1, 2.5, True, "3", None, np.nan, np.inf, 10**13, [3]])
def test_count_refuses(value):
    with pytest.raises(ValueError, match=r"^draws must be"):
        checks.count("draws", value)


def test_numbers():
    assert checks.number("x", np.array(2)) == 2.0
    assert checks.positive("x", np.inf, allow_infinite=True) == np.inf
    assert checks.fraction("level", 0.5) == 0.5
    assert checks.option("ties", "a", ["a", "b"]) == "a"


@pytest.mark.parametrize(
    ("check", "value", "message"),
    [
        (checks.number, np.nan, "must be a number"),
        (checks.number, True, "must be a number"),
        (checks.number, [1.0], "must be a number"),
        (checks.number, -np.inf, "must be finite"),
        pytest.param(checks.number, 10**400, "too large", id="huge"),
        (checks.positive, 0, "must be positive"),
        (checks.fraction, 1, "strictly between"),
        (checks.fraction, 95, "For 95%, pass 0.95"),
        (lambda name, value: checks.option(name, value, "ab"), "c", "one of 'a', 'b', not 'c'"),
        (checks.vector, [], "is empty"),
        (checks.vector, 3.0, "one-dimensional"),
        (checks.vector, np.ones((2, 2)), "one-dimensional"),
        (checks.vector, None, "not None"),
        (checks.vector, [1, None], "missing.*row 1"),
        (checks.vector, pd.Series([1, pd.NA], index=["p", "q"], dtype="Int64"), "missing.*row q"),
        (checks.vector, np.ma.masked_equal([1, -99], -99), "missing.*row 1"),
        (checks.vector, [np.inf, 0, -np.inf], "infinite in rows 0 and 2"),
        (checks.vector, [1, "two"], "row 1 has 'two'"),
        (checks.vector, [1j], "complex"),
        (checks.vector, pd.Series(pd.to_datetime(["2020-01-01"])), "dates"),
        (checks.matrix, [[1, 2], [3]], "different lengths"),
        (checks.matrix, [1, 2], "two-dimensional"),
        (checks.matrix, pd.DataFrame(), "is empty"),
        (
            checks.matrix,
            pd.DataFrame({"a": [1, 2], "b": [3, None]}),
            "column 'b' is missing.*row 1",
        ),
    ],
)
def test_refusals_name_the_argument_and_the_cause(check, value, message):
    with pytest.raises(ValueError, match=f"^arg .*{message}"):
        check("arg", value)


def test_vector_takes_a_column_and_infinities_on_request():
    assert_array_equal(checks.vector("y", pd.DataFrame({"a": [True, False]})), [1, 0])
    assert_array_equal(checks.vector("y", [np.inf], allow_infinite=True), [np.inf])


@pytest.mark.parametrize("wrap", [np.asarray, np.asfortranarray, np.float32, pd.DataFrame])
def test_arrays_come_back_fresh_in_the_layout_of_the_kernels(wrap):
    source = np.arange(6.0).reshape(3, 2)
    source.flags.writeable = False
    result = checks.matrix("X", wrap(source))
    assert_array_equal(result, source)
    assert result.dtype == np.float64 and result.flags.c_contiguous and result.flags.writeable
    assert not np.shares_memory(result, source)


@given(st.recursive(st.none() | st.floats() | st.integers() | st.text(max_size=3), st.lists))
def test_anything_becomes_finite_numbers_or_a_named_error(value):
    for check in (checks.vector, checks.matrix, checks.number, checks.count):
        try:
            result = check("arg", value)
        except ValueError as error:
            assert str(error).startswith("arg ")
        else:
            assert np.isfinite(result).all()


def test_same_rows():
    with pytest.raises(ValueError, match="y has 2 rows but X has 3"):
        checks.same_rows(y=[1, 2], X=[1, 2, 3])
    with pytest.raises(ValueError, match="different indexes"):
        checks.same_rows(y=pd.Series([1, 2]), X=pd.Series([1, 2], index=[1, 0]))


def test_huge_results_are_refused_with_their_size():
    with pytest.raises(ValueError, match="80 GB"):
        checks.fits_in_memory("draws", 10**10)


def test_a_request_beyond_a_small_computer_is_refused(monkeypatch, tmp_path):
    files = {"none": "max\n", "container": "2000000000\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="ascii")
    monkeypatch.setattr(checks, "_CONTAINER_LIMITS", [tmp_path / n for n in [*files, "absent"]])
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=16 * 10**9))
    monkeypatch.setattr(psutil, "swap_memory", lambda: SimpleNamespace(total=4 * 10**8))
    monkeypatch.setattr(checks, "_memory_capacity", checks._memory_capacity.__wrapped__)
    checks.fits_in_memory("draws", 3 * 10**8)
    with pytest.raises(ValueError, match=r"4 GB.*300,000,000 in this computer's memory"):
        checks.fits_in_memory("draws", 5 * 10**8)


def test_listing():
    assert [checks.listing("abc"[:n]) for n in range(4)] == ["none", "a", "a and b", "a, b and c"]
    assert checks.listing(range(2000), most=2) == "0, 1 and 1,998 more"


@pytest.mark.parametrize(
    "values", [np.broadcast_to(1.0, 10**12), range(10**12)], ids=["view", "range"]
)
def test_a_huge_input_is_refused_before_it_is_copied(values):
    with pytest.raises(ValueError, match="y would store 1,000,000,000,000 numbers"):
        checks.vector("y", values)


def test_a_request_past_the_range_of_floats_is_refused():
    with pytest.raises(ValueError, match="the limit is"):
        checks.fits_in_memory("draws", 10**400)


def test_a_switch_takes_only_true_or_false():
    assert checks.switch("record", np.True_) is True
    with pytest.raises(ValueError, match="record must be True or False"):
        checks.switch("record", "no")
