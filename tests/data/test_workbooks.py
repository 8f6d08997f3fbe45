import datetime
import gzip
import io
import zipfile

import openpyxl
import pytest

from course.data import _cells

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def workbook(formats=None, **sheets):
    book = openpyxl.Workbook()  # its first sheet stays empty
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
        for cell, number_format in (formats or {}).items():
            page[cell].number_format = number_format
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def edited(raw, old, new):
    with zipfile.ZipFile(io.BytesIO(raw)) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as target:
        for name, part in parts.items():
            target.writestr(name, part.replace(old, new))
    return stream.getvalue()


@pytest.mark.parametrize("name", ["book.xlsx", "BOOK.XLSX", "misnamed.csv"])
def test_cells_of_every_kind(read, name):
    rows = [
        [None, " x ", "typed", "ok", "day", "zip"],
        [],
        [None, 1.234, "0,5", True, datetime.date(2024, 2, 1), 501],
        [None, 2, " 7 ", False, datetime.datetime(2024, 2, 1, 9, 30), 90210],
    ]
    assert read(workbook({"F3": "00000"}, a=rows), name).to_dict("list") == {
        "x": [1.234, 2],
        "typed": [0.5, 7],
        "ok": [True, False],
        "day": ["2024-02-01", "2024-02-01 09:30:00"],
        "zip": ["00501", "90210"],
    }


def test_a_title_and_a_stray_word_are_placed_by_spreadsheet_row(read):
    rows = [["Results"], [], ["x", "y"], [1, 2], [3, 4]]
    with pytest.warns(UserWarning, match="skip=2"):
        assert read(workbook(a=rows)).to_dict("list") == {"x": [1, 3], "y": [2, 4]}
    with pytest.raises(ValueError, match="'#DIV/0!' in row 6, column 'y'"):
        read(workbook(a=[*rows, [5, "#DIV/0!"]]), skip=2)


def test_several_sheets_need_a_choice(read):
    raw = workbook(a=[["x"], [1]], b=[["y"], [2]])
    with pytest.raises(ValueError, match=r"'a' and 'b'.*sheet='a'"):
        read(raw)
    with pytest.raises(ValueError, match="sheet must be one of"):
        read(raw, sheet="c")
    assert read(raw, sheet="b").to_dict("list") == {"y": [2]}


def test_a_formula_gives_its_saved_result_or_is_refused(read):
    raw = edited(workbook(a=[["x", "y"], [2, "=A2*3"]]), b"</f>", b"</f><!---->")
    with pytest.raises(ValueError, match="Cell B2 holds a formula"):
        read(raw)
    assert read(edited(raw, b"<!---->", b"<v>6</v>")).to_dict("list") == {"x": [2], "y": [6]}


def test_rows_beyond_the_recorded_range_are_kept(read):
    raw = edited(workbook(a=[["x"], [1], [5]]), b'ref="A1:A3"', b'ref="A1:A2"')
    assert read(raw)["x"].tolist() == [1, 5]


def test_a_workbook_that_unpacks_past_the_limit(read):
    stream = io.BytesIO(workbook(a=[["x"], [1]]))
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("padding", bytes(_cells.MAX_BYTES))
    with pytest.raises(ValueError, match=r"unpacks to .* limit is 100 MB"):
        read(stream.getvalue())


@pytest.mark.parametrize("cell", ["<0.5", "≤0,5", "ND"])
def test_non_detects_among_stored_numbers(read, cell):
    with pytest.raises(ValueError, match=rf"'{cell}' in row 3.*text=\['x'\].*course.tobit"):
        read(workbook(a=[["x"], [1.25], [cell], [cell]]))


def test_a_gzipped_workbook(read):
    assert read(gzip.compress(workbook(a=[["x"], [1.5]]))).to_dict("list") == {"x": [1.5]}


def test_damaged_and_empty_workbooks(read):
    raw = workbook(a=[["x"], [1]])
    for damaged in [raw[:500], edited(raw, b"</sheetData>", b"")]:
        with pytest.raises(ValueError, match="not a readable xlsx"):
            read(damaged)
    with pytest.raises(ValueError, match="empty"):
        read(workbook())
