"""One table in every form gives that table; anything doubtful gives a message."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from course import data
from course.data import _cells, _reader, _splitting

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NAN = np.nan
TABLE = pd.DataFrame(
    {"town": ["Köln", "São Paulo", "Ay"], "n": [3, -12, 1500], "x": [0.5, NAN, -2.25]}
)
CSV = "town,n,x\nKöln,3,0.5\nSão Paulo,-12,\nAy,1500,-2.25\n"
SEMICOLONS = CSV.replace(",", ";").replace(".", ",")
# As R's write.table and write.csv lay it out.
R_TABLE = '"town" "n" "x"\n"1" "Köln" 3 0.5\n"2" "São Paulo" -12 NA\n"3" "Ay" 1500 -2.25\n'
R_CSV = '"","town","n","x"\n"1","Köln",3,0.5\n"2","São Paulo",-12,NA\n"3","Ay",1500,-2.25\n'
FORMS = {
    "commas": CSV,
    "no last line ending": CSV.rstrip(),
    "tabs": CSV.replace(",", "\t"),
    "bars": CSV.replace(",", "|"),
    "semicolons": SEMICOLONS,
    "tabs, decimal commas": SEMICOLONS.replace(";", "\t"),
    "quoted decimal commas": CSV.replace("0.5", '"0,5"').replace("-2.25", '"-2,25"'),
    "sep line": "sep=;\n" + SEMICOLONS,
    "odd sep line": "sep=:\n" + CSV.replace(",", ":"),
    "spaces around": CSV.replace(",", " , "),
    "spaces around quotes": CSV.replace("Köln", ' "Köln" '),
    "empty rows": "\n\n" + CSV.replace("\n", "\n\n,,\n"),
    "empty columns": "".join(f",{line.replace(',', ',,')},\n" for line in CSV.splitlines()),
    "comma after each row": CSV.replace("\n", ",\n").replace("x,", "x"),
    "Unicode minus": CSV.replace("-", "−"),
    "thousands spaces": SEMICOLONS.replace("1500", "1\u202f500"),
    "combining accents": CSV.replace("ö", "o\u0308"),
    "write.table": R_TABLE,
    "write.table, tabs": R_TABLE.replace(" ", "\t").replace("o\tP", "o P"),
    "write.table, decimal commas": R_TABLE.replace(".", ","),
    "write.csv": R_CSV,
    "pandas": TABLE.to_csv(),
    "left aligned": "town       n     x\nKöln       3     0.5\nSão Paulo  -12\n"
    "Ay         1500  -2.25",
    "right aligned": TABLE.to_string(),
    "markdown": "|town|n|x|\n|---|---|---|\n|Köln|3|0.5|\n|São Paulo|-12||\n|Ay|1500|-2.25|\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(read, form):
    assert_frame_equal(read(FORMS[form]), TABLE)


@pytest.mark.parametrize("form", [form for form in FORMS if "sep line" not in form])
@pytest.mark.parametrize(
    "title", ["Towns\n", "Table 1: towns, by size\n\n", "Towns\nJune 2024\n\n"]
)
def test_a_title_is_left_out_and_mentioned(read, form, title):
    with pytest.warns(UserWarning, match=r"title: row 1 .*skip=\d"):
        assert_frame_equal(read(title + FORMS[form]), TABLE)
    assert_frame_equal(read(title + FORMS[form], skip=title.count("\n")), TABLE)


@pytest.mark.parametrize("title", ["Towns,,\n,,\n", "Saved,2024-01-01,\n", "# a, b, c\n# d\n"])
def test_titles_as_wide_as_the_table(read, title):
    with pytest.warns(UserWarning, match="title"):
        assert_frame_equal(read(title + CSV), TABLE)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_encodings_line_endings_and_extensions(read, encoding, mark, ending):
    assert_frame_equal(read((mark + CSV.replace("\n", ending)).encode(encoding), "T.CsV"), TABLE)


def test_windows_1252_is_a_guess(read):
    with pytest.warns(UserWarning, match="'Köln'.*encoding='cp1252'"):
        assert_frame_equal(read(CSV.encode("cp1252")), TABLE)
    assert_frame_equal(read(CSV.encode("mac_roman"), encoding="mac_roman"), TABLE)


@pytest.mark.parametrize("word", ["NA", "na", "N/A", "#N/A", "NaN", "NULL", "None", ".", "-", "?"])
def test_spellings_of_missing(read, word):
    assert_frame_equal(read(CSV.replace("-12,", f"-12,{word}")), TABLE)


def same(table, expected):
    assert_frame_equal(table, pd.DataFrame(expected), check_exact=True)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("x\n1.5\n2\n", {"x": [1.5, 2]}),
        ("x\n1,5\n2,25\n3\n", {"x": [1.5, 2.25, 3]}),
        ("body mass\n1,5\n2,25\n", {"body mass": [1.5, 2.25]}),
        ("body mass\n15\n22\n", {"body mass": [15, 22]}),
        ("town\nNew York\nLos Angeles\n", {"town": ["New York", "Los Angeles"]}),
        ("street\n12 High\n7 Low\n", {"street": ["12 High", "7 Low"]}),
        ('who\n"Bo, Jr"\nAl\n', {"who": ["Bo, Jr", "Al"]}),
        ('"x"\n"1" 5\n"2" 7\n', {"x": [5, 7]}),
        ('"x"\n"1",5\n"2",7\n', {"x": [5, 7]}),
        ("a b\n1,5 2,5\n3,5 4,5\n", {"a": [1.5, 3.5], "b": [2.5, 4.5]}),
        ("# a b\n1e0 2e-1\n3e0 4e2\n", {"a": [1.0, 3], "b": [0.2, 400]}),
        ("a  b\n10 2\n3    4\n", {"a": [10, 3], "b": [2, 4]}),
        ("  wind temp\n1    7   67\n2   12    5\n", {"wind": [7, 12], "temp": [67, 5]}),
        ("a   b\n    2\n3   4\n", {"a": [NAN, 3], "b": [2, 4]}),
        ("  x g    z\n1 5 a  2.5\n2 6 b 10.0\n", {"x": [5, 6], "g": ["a", "b"], "z": [2.5, 10]}),
        ("a,b\n1,2\n", {"a": [1], "b": [2]}),
        ("a,b\nx,\ny,u\nz,\n", {"a": ["x", "y", "z"], "b": [NAN, "u", NAN]}),
        ("a,b\n,\n1,\n", {"a": [1], "b": [NAN]}),
        ("first name,age\nJo Bo,3\nAl Li,4\n", {"first name": ["Jo Bo", "Al Li"], "age": [3, 4]}),
        ('a,b\n"x;y\nz",1\n"6"" nail",2\n', {"a": ["x;y\nz", '6" nail'], "b": [1, 2]}),
        ('"a" "b"\n"1" "6\\" nail" 2\n', {"a": ['6" nail'], "b": [2]}),
        ("id,x\n007,1\n120,2\n", {"id": ["007", "120"], "x": [1, 2]}),
        ("id\n9007199254740993\n1\n", {"id": [2**53 + 1, 1]}),
        ("id\n9007199254740993\nNA\n", {"id": pd.array([2**53 + 1, None], dtype="Int64")}),
        ("x\n0.1\n-Inf\n", {"x": [0.1, -np.inf]}),
        ('x\n"1,234.5"\n"1,234"\n', {"x": [1234.5, 1234]}),
        ("x;y\n1.234,5;1,234\n1.234;2\n", {"x": [1234.5, 1234], "y": [1.234, 2]}),
        ("x,y\n1.234,1\n", {"x": [1.234], "y": [1]}),
        ("a,b\nTRUE,true\nFALSE,\n", {"a": [True, False], "b": pd.array([True, None])}),
        ("day,x\n01.02.2024,1\n", {"day": ["01.02.2024"], "x": [1]}),
        ("land,2019,2020\nA,1,2\n", {"land": ["A"], "2019": [1], "2020": [2]}),
        ("inf,NA\n1,2\n", {"inf": [1], "NA": [2]}),
    ],
)
def test_values(read, content, expected):
    same(read(content), expected)


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        ('x\n"1,234"\n', "row 2, column 'x' is ambig", {"decimal": "."}, {"x": [1234]}),
        ("x\n1,234\n", "ambiguous", {"decimal": ","}, {"x": [1.234]}),
        ('x\n"1,234"\n2.5\n', "ambiguous", {"decimal": "."}, {"x": [1234, 2.5]}),
        ("x;y\n1.234;1\n", "ambiguous", {"decimal": ","}, {"x": [1234], "y": [1]}),
        ("x\n1\n\n2\nlost\n", "'lost' in row 5, column 'x'", {"text": ["x"], "skip": 0}, None),
        ("x\n1\n2\nlost\n", "'lost' in row 4", {"missing": ["lost"]}, {"x": [1, 2, NAN]}),
        ("x\n1\n2\n3+\n", "not a number", {"text": ["x"]}, {"x": ["1", "2", "3+"]}),
        ("x\nkg\n1\n2\n", "units", {"skip": [2]}, {"x": [1, 2]}),
        ("x\nUS\nNA\n", "code like 'US'", {"text": ["x"]}, {"x": ["US", "NA"]}),
        ("x\nUS\nNA\n", "code", {"missing": ["NA"]}, {"x": ["US", NAN]}),
        ("1,2\n3,4\n", "like data", {"header": False}, {"column1": [1, 3], "column2": [2, 4]}),
        ("1.5\n2\n", "like data", {"header": False}, {"column1": [1.5, 2]}),
        ("a\nb\na\n", "like data", {"header": False}, {"column1": ["a", "b", "a"]}),
        ("dose,10\n3,4\n", "like data", {"header": True}, {"dose": [3], "10": [4]}),
        ("g,x\na,1\nTotal,1\nBy me,\n", "row 3", {"footer": 2}, {"g": ["a"], "x": [1]}),
        ("g,x\na,1\nTotal,2\n", "total", {"footer": 0}, {"g": ["a", "Total"], "x": [1, 2]}),
        ("g,x\na,1\nSource: us,\n", "note", {"footer": 1}, {"g": ["a"], "x": [1]}),
        ("g,x\na,1\n,\nProvisional,\n", "note", {"footer": 1}, {"g": ["a"], "x": [1]}),
        ("x,y\n1,2\nx,y\n3,4\n", "repeated", {"skip": [3]}, {"x": [1, 3], "y": [2, 4]}),
    ],
)
def test_a_refusal_names_the_argument_that_settles_it(read, content, message, options, expected):
    with pytest.raises(ValueError, match=message) as caught:
        read(content)
    name, value = next(iter(options.items()))
    assert f"{name}={value!r}" in str(caught.value)
    if expected:
        same(read(content, **options), expected)


@pytest.mark.parametrize(
    ("content", "message", "expected"),
    [
        ("g\nlow\nNA\n", "row 3, column 'g' was read as missing", {"g": ["low", NAN]}),
        ("g\nlow\nNone\n", "kept as a label", {"g": ["low", "None"]}),
        ("g\nlow\nLow\n", "only in case", {"g": ["low", "Low"]}),
        ("a:b\nx:1\ny:2\n", "one column.*sep=", {"a:b": ["x:1", "y:2"]}),
        (
            "weight\ty1\tage\n206    1.20        ab\n 83  -36.15  New York\n",
            "one column.*sep=",
            {"weight y1 age": ["206    1.20        ab", "83  -36.15  New York"]},
        ),
        ("x\n5%\n7.5%\n", "has a unit", {"x": ["5%", "7.5%"]}),
        (f"id\n{2**64}\n1\n", "too long", {"id": [str(2**64), "1"]}),
        ("x\n1\n\n2\n", "Empty rows .* row 3", {"x": [1, 2]}),
        ("a,\n1,2\n3,4\n", "called column2", {"a": [1, 3], "column2": [2, 4]}),
        (",b\n1.5,2\n3,4\n", "called column1", {"column1": [1.5, 3], "b": [2, 4]}),
        ("x\n1\n2\n4\n7\n", "Row 5 is the sum", {"x": [1, 2, 4, 7]}),
        ("g,x\nTotal,1\nb,2\n", "may be a total", {"g": ["Total", "b"], "x": [1, 2]}),
        ("x,y\n-,-\n1,2\n", r"skip=\[2\]", {"x": [NAN, 1], "y": [NAN, 2]}),
        ('a,b\n",x\n",2\n', "several lines", {"a": [",x"], "b": [2]}),
    ],
)
def test_a_guess_gives_a_warning(read, content, message, expected):
    with pytest.warns(UserWarning, match=message) as caught:
        same(read(content), expected)
    assert caught[0].filename.endswith("conftest.py")


def test_row_names_become_the_index(read):
    with pytest.warns(UserWarning, match="became the index"):
        table = read('"mpg" "cyl"\n"Mazda RX4" 21 6\n"Fiat 128" 32.4 4\n')
    same(table, pd.DataFrame({"mpg": [21, 32.4], "cyl": [6, 4]}, ["Mazda RX4", "Fiat 128"]))


def test_a_numeric_code_for_missing(read):
    same(read("x\n-99\n-99.0\n-99.5\nNA\n", missing=-99), {"x": [NAN, NAN, -99.5, NAN]})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (" \n\n", "empty"),
        ("a,b\n", "no rows of data"),
        ("a,b,c\n1,2,3\n4,5\n6,7,8\n", r"2 value\(s\) in row 3"),
        ("a,b,c\n4,5\n1,2,3\n6,7,8\n", r"2 value\(s\) in row 2"),
        ("a,b\n1,2\n3,4,5\n6,7\n", r"3 value\(s\) in row 3"),
        ("a,b\n3,4,5\n1,2\n6,7\n", r"3 value\(s\) in row 2"),
        ("a b c\n1 2 3\n4 5\n6 7 8\n", "row 3"),
        ("a,b,a\n1,2,3\n", "Columns 1 and 3 are all named 'a'"),
        ('a,b\n1,2\n"x,3\n4,5\n', "Row 3 .* not closed"),
        ("x;y\n1.5;1\n2,5;1\n", "row 2.*decimal point.*row 3.*decimal comma"),
        ("x\n1e999\n", "too large"),
        ("x\nü\n".encode() + b"K\xc3\xb6ln\nK\xf6ln\n", "UTF-8, except in row 4"),
        (b"x\n\x81\n", "encoding="),
        (b"\xff\xfex", "not valid utf-16"),
        (bytes(range(256)), "not a plain text"),
        (b"\xd0\xcf\x11\xe0", "old xls"),
        ("<html><table>", "web page"),
    ],
)
def test_malformed_files(read, content, message):
    with pytest.raises(ValueError, match=f"Cannot read table.csv.*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("sep", ";;"), ("decimal", ";"), ("encoding", "nope"), ("encoding", 8), ("sheet", "a")],
        *[("skip", -1), ("skip", [0]), ("skip", 10**9), ("header", 0), ("footer", 9)],
        *[("footer", np.inf), ("missing", None), ("text", "nope")],
    ],
)
def test_bad_arguments_are_named(read, name, value):
    with pytest.raises(ValueError, match=name):
        read(CSV, **{name: value})


def test_bad_paths(tmp_path):
    for path, message in [(tmp_path, "folder"), (tmp_path / "no", "not exist"), (TABLE, "path")]:
        with pytest.raises(ValueError, match=message):
            data.read_table(path)


def test_a_large_file_is_refused_unread(tmp_path, monkeypatch):
    with (file := tmp_path / "big.csv").open("wb") as stream:
        stream.truncate(_cells.MAX_BYTES + 1)
    monkeypatch.setattr(_reader.Path, "read_bytes", None)
    with pytest.raises(ValueError, match="limit is 100 MB"):
        data.read_table(file)


@pytest.mark.parametrize("sep", [",", ";", " "])
def test_too_many_cells_are_refused_before_any_is_split(read, monkeypatch, sep):
    text = 'a,b\n"x, y, z",2\n"u, v, w",4\n'.replace(",", sep)
    monkeypatch.setattr(_cells, "MAX_CELLS", 6)
    assert read(text, sep=sep).shape == (2, 2)  # a separator inside quotation marks is no cell
    monkeypatch.setattr(_cells, "MAX_CELLS", 5)
    monkeypatch.setattr(_splitting, "_records", None)
    with pytest.raises(ValueError, match="more than 5 cells"):
        read(text, sep=sep)


@pytest.mark.parametrize("name", data.names())
def test_bundled_files_read_as_pandas_reads_them(name):
    assert_frame_equal(data.read_table(str(data.path(name))), data.load(name))
