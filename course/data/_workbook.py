"""From an xlsx workbook to rows of cells."""

import datetime
import io
import re
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from course.core import checks
from course.data._cells import MAX_BYTES, TOO_LARGE, Row, Stored, require_room, tidy

_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, OSError, SyntaxError, RuntimeError)
_NOT_XLSX = "It is a zip archive but not a readable xlsx workbook. Save it again as xlsx or CSV."


def read_sheet(raw: bytes, sheet: str | None, skip: int) -> list[Row]:
    """The rows that are not empty, all of one length."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            # zipfile never unpacks more than an entry declares, so the sum can be trusted.
            size = sum(entry.file_size for entry in archive.infolist())
        if size > MAX_BYTES:
            raise ValueError(
                f"It unpacks to {size / 1e6:,.0f} MB, and the limit is {MAX_BYTES / 1e6:,.0f} MB. "
                f"{TOO_LARGE}"
            )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles it cannot keep
            rows = _rows(raw, sheet, skip)
    except _DAMAGED as error:
        raise ValueError(_NOT_XLSX) from error
    width = max((len(row.cells) for row in rows), default=0)
    require_room(width * len(rows))
    return [Row(line, cells + [""] * (width - len(cells))) for line, cells in rows]


def _open(raw: bytes, *, results: bool) -> Any:
    import openpyxl  # slow to import, and most files are text

    return closing(openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=results))


def _cells(page: Any) -> Iterator[tuple[int, Any]]:
    page.reset_dimensions()  # some programs record a smaller range than they fill
    total = 0
    for line, cells in enumerate(page.iter_rows(), start=1):
        require_room(total := total + max(1, len(cells)))
        yield line, cells


def _choose(book: Any, sheet: str | None) -> str:
    if sheet is not None:
        return checks.option("sheet", sheet, [page.title for page in book.worksheets])
    used = [
        page.title
        for page in book.worksheets
        if any(cell.value is not None for _, cells in _cells(page) for cell in cells)
    ]
    if len(used) > 1:
        raise ValueError(
            f"It has {len(used)} sheets with something in them: "
            f"{checks.listing(map(repr, used), most=20)}. Choose one, as in sheet={used[0]!r}."
        )
    return str(used[0] if used else book.sheetnames[0])


def _rows(raw: bytes, sheet: str | None, skip: int) -> list[Row]:
    rows = []
    blanks: set[str] = set()
    with _open(raw, results=True) as book:
        sheet = _choose(book, sheet)
        for line, cells in _cells(book[sheet]):
            if line <= skip:
                continue
            # Type "str" marks a formula whose result is known to be empty text.
            unknown = (c for c in cells if c.value is None and c.data_type != "str")
            blanks.update(c.coordinate for c in unknown if hasattr(c, "coordinate"))
            if any(texts := [_text(cell) for cell in cells]):
                rows.append(Row(line, texts))
    if blanks:
        with _open(raw, results=False) as book:
            for _, cells in _cells(book[sheet]):
                for cell in cells:
                    if cell.data_type == "f" and cell.coordinate in blanks:
                        raise ValueError(
                            f"Cell {cell.coordinate} holds a formula that has never been "
                            "calculated. Open the workbook in a spreadsheet program and save it."
                        )
    return rows


def _text(cell: Any) -> str:
    """The cell as a careful export to CSV would write it."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # a postcode shown with its zeros
    if isinstance(value, int | float):
        return Stored(repr(value))
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return unicodedata.normalize("NFC", tidy(str(value)))
