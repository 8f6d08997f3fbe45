"""Names that are not in line with their columns, and single quotes that may be apostrophes."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from tests.data.test_round_trips import quick

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NAN = float("nan")
XY = {"x": [1.5, 12.0], "y": [20, 3]}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "dose n dead\n  1.5  20   3\n  3.0  20   9\n 12.0  20  17\n",
            {"dose": [1.5, 3, 12], "n": [20, 20, 20], "dead": [3, 9, 17]},
        ),
        ("x y\n\n  1.5  20\n 12.0   3\n", XY),
        (
            " x g\n1.5  ctl\n12.5 ab\n10.5 O'Brien\n",
            {"x": [1.5, 12.5, 10.5], "g": ["ctl", "ab", "O'Brien"]},
        ),
        ("# x y\n  1.5  20\n 12.0   3\n", XY),
        ("x\ty\n  1,5  20\n 12,0   3\n", XY),
        ("x y\n1   1.5  20\n2  12.0   3\n", XY),
        ("x y\n  0.15D+01  20\n  0.12D+02   3\n", XY),  # Fortran
        ("     x      y\n    ____    __\n\n     1.5    20\n      12     3\n", XY),  # MATLAB
        ("x y\n    1   20\n    2\n    3    5\n", {"x": [1, 2, 3], "y": [20, NAN, 5]}),
        ("'x' 'y'\n    1   20\n    2\n    3    5\n", {"x": [1, 2, 3], "y": [20, NAN, 5]}),
        ("town n\nAy          3\nNew York   12\n", {"town": ["Ay", "New York"], "n": [3, 12]}),
        (
            "id  temperature\n    ctl 2.5\nO'Brien 1.5\n",
            {"id": ["ctl", "O'Brien"], "temperature": [2.5, 1.5]},
        ),
        ("'u' 'v'\n1 2.5\n3 4.5\n", {"u": [1, 3], "v": [2.5, 4.5]}),
        ("‘x’ ‘y’\n1.5 20\n12 3\n", XY),
        ("'','x','y'\n'1',1.5,20\n'2',12,3\n", XY),
        ("'x';'y'\n'1,5';'20'\n'12';'3'\n", XY),
        ("'body mass'\n1\n2\n", {"body mass": [1, 2]}),
        ("'a b' 'c'\n'1' 5 6\n", {"a b": [5], "c": [6]}),
        ("'mass, kg',age\n1,2\n", {"mass, kg": [1], "age": [2]}),
        ("'a' 'b'\n'x' 'y z'\n", {"a": ["x"], "b": ["y z"]}),
        ("n x\n'O''Brien' 1\n'D\\'Arcy' 2\n", {"n": ["O'Brien", "D'Arcy"], "x": [1, 2]}),
        ("'n','x'\n'O'Brien',1\n'6\" nail',2\n", {"n": ["O'Brien", '6" nail'], "x": [1, 2]}),
        ("n,x\n'Bo, Jr',1\nAl,2\n", {"n": ["Bo, Jr", "Al"], "x": [1, 2]}),
        # Apostrophes
        ("n x\nO'Brien 1\nD'Arcy 2\n", {"n": ["O'Brien", "D'Arcy"], "x": [1, 2]}),
        ("n,x,m\n't Hart,1,Jones'\n", {"n": ["'t Hart"], "x": [1], "m": ["Jones'"]}),
        ("n x m\n'tis 1 dogs'\n", {"n": ["'tis"], "x": [1], "m": ["dogs'"]}),
        ("'90s,kids'\n1,2\n", {"'90s": [1], "kids'": [2]}),
        ("5' end,3' end\n1,2\n", {"5' end": [1], "3' end": [2]}),
        ("n,x\n'Gala',1\n'Fuji',2\n", {"n": ["'Gala'", "'Fuji'"], "x": [1, 2]}),
        ("'n','x'\n\"a,'b',c\",1\n", {"n": ["a,'b',c"], "x": [1]}),
        ("id,x\n1D2,1'500\n", {"id": ["1D2"], "x": [1500]}),
    ],
)
def test_values(read, content, expected):
    assert_frame_equal(read(content), pd.DataFrame(expected))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("body mass age\n  1.5  20\n 12.0   3\n", "3 column"),
        ("dose n\nmg count\n  1.5  20\n 12.0   3\n", r"units pass skip=\[2\]"),
        ("x y\n  1.5-20.0\n 12.0  3.0\n 11.0  3.0\n", "value"),
        ("town n\nNew York   12\nAy          3\n", "row 2"),  # two columns, or three?
        ("'a' 'b'\n1 2\n3\n4 5\n", "row 3"),
    ],
)
def test_what_does_not_fit_is_refused(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_quoted_names_under_a_title_as_wide_as_the_table(read):
    with pytest.warns(UserWarning, match="title"):
        assert_frame_equal(read("Results,\n,\n'x','y'\n1.5,20\n12,3\n"), pd.DataFrame(XY))


def test_a_title_with_a_word_for_each_column_is_still_a_title(read):
    with pytest.warns(UserWarning, match="title"):
        assert_frame_equal(read("My results\n    x   y\n  1.5  20\n 12.0   3\n"), pd.DataFrame(XY))


@settings(quick)
@given(
    st.lists(st.sampled_from(["n", "id", "dose", "temperature"]), min_size=2, unique=True),
    st.sampled_from(["{}", "'{}'", '"{}"']),
    st.sampled_from([" ", "  ", "\t"]),
    st.sampled_from("<>"),
    st.data(),
)
def test_any_header_over_any_padding(read, names, quoting, gap, side, source):
    def one_each(values):
        return st.lists(values, min_size=len(names), max_size=len(names))

    rows = source.draw(st.lists(one_each(st.integers(-999, 999)), min_size=3, max_size=5))
    widths = source.draw(one_each(st.integers(1, 12)))
    lines = [gap.join(map(quoting.format, names))]
    lines += [" ".join(f"{v:{side}{w}}" for v, w in zip(row, widths, strict=True)) for row in rows]
    assert_frame_equal(read("\n".join(lines), footer=0), pd.DataFrame(rows, columns=names))
