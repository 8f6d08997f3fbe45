"""What pandas writes comes back unchanged, and no file gives anything but a table or a message."""

import csv
import io
import warnings

import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, assume, given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
quick = settings(
    max_examples=150,
    derandomize=True,
    deadline=None,
    report_multiple_bugs=False,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)

INTEGERS = st.integers(-(2**63), 2**63 - 1)
FLOATS = st.floats(allow_nan=False)
TRUTHS = st.booleans()
WORDS = st.text("abé €,;\t|\"'\n1", max_size=6).map(lambda middle: f"w{middle}z")


@st.composite
def tables(draw, kinds=(INTEGERS, FLOATS, WORDS, TRUTHS)):
    rows = draw(st.integers(1, 6))
    columns = {"id": draw(st.lists(st.integers(-99, 99), min_size=rows, max_size=rows))}
    for j, kind in enumerate(draw(st.lists(st.sampled_from(kinds), max_size=4))):
        columns[f"v{j}"] = draw(st.lists(kind, min_size=rows, max_size=rows))
    return pd.DataFrame(columns)


@quick
@given(
    tables(),
    st.sampled_from([(",", "."), ("\t", "."), (";", ","), ("\t", ","), ("|", "."), (" ", ".")]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC, csv.QUOTE_ALL]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n"]),
)
def test_text_round_trip(read, table, marks, quoting, encoding, ending):
    sep, decimal = marks
    quoting = csv.QUOTE_NONNUMERIC if sep == " " else quoting
    text = table.to_csv(
        index=False, sep=sep, decimal=decimal, quoting=quoting, lineterminator=ending
    )
    try:
        back = read(text.encode(encoding))
    except ValueError as error:
        assert "is ambiguous" in str(error)
        back = read(text.encode(encoding), decimal=decimal)
    assert_frame_equal(back, table, check_exact=True)


@quick
@given(
    tables(kinds=(st.integers(-999, 999), st.sampled_from(["Ay", "New York", "La Paz"]), TRUTHS)),
    st.booleans(),
)
def test_aligned_round_trip(read, table, row_numbers):
    assume(table.shape[1] > 1)
    assert_frame_equal(read(table.to_string(index=row_numbers)), table)


@settings(quick, max_examples=25)
@given(tables(kinds=(st.integers(-(10**9), 10**9).map(lambda n: n / 1000), WORDS, TRUTHS)))
def test_workbook_round_trip(read, table):
    table.to_excel(stream := io.BytesIO(), index=False)
    assert_frame_equal(read(stream.getvalue()), table, check_dtype=False, check_exact=True)


@settings(quick, max_examples=400)
@given(st.lists(st.sampled_from([*'ab17,,;\t  "\n\n\n.#-', "NA", "  "]), max_size=30).map("".join))
def test_any_text_is_refused_or_mentioned_or_kept_whole(read, text):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            table = read(text)
        except ValueError as error:
            assert str(error).startswith("Cannot read table.csv. ")
            return
    if not caught:
        written = table.to_csv()
        assert [written.count(letter) for letter in "ab"] == [text.count(letter) for letter in "ab"]
