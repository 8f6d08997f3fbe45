"""`read_table`: check the request, then run the stages from bytes to a typed table."""

import numbers
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from course.core import checks
from course.data import _decoding, _formats, _layout, _splitting, _stata, _values, _workbook
from course.data._cells import MAX_BYTES, TOO_LARGE, Row


def read_table(
    path: str | os.PathLike[str],
    *,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    skip: int | Iterable[int] | None = None,
    header: bool | None = None,
    footer: int | None = None,
    missing: str | float | Iterable[str | float] = (),
    text: str | Iterable[str] = (),
) -> pd.DataFrame:
    """Read a table from a CSV, tab-separated, aligned-text, xlsx or Stata file, gzipped or not.

    Start with the path alone. What the file leaves ambiguous raises an error that names the
    argument to add, and a likely guess gives a warning. Messages number the rows from 1, as an
    editor or a spreadsheet does.

    Args:
        path: The file: at most 100 MB once unpacked, and ten million cells. Only ``missing`` and
            ``text`` apply to a Stata file.
        sep: The character between values. ``" "`` means any run of spaces.
        decimal: ``"."`` or ``","``. The other is then taken to separate thousands.
        encoding: The text encoding, if it is not UTF-8 or UTF-16.
        sheet: The name of the sheet, if a workbook has several.
        skip: How many rows to leave out at the top, counting empty ones. Or a list of the rows
            to leave out: ``[2]`` for units under the header.
        header: Whether the first row holds names. If not, they are ``column1, column2, …``.
        footer: How many rows to leave out at the bottom, not counting empty ones.
        missing: What marks a missing value, besides the usual spellings.
        text: The columns to keep as written. Only their empty cells are missing.

    Returns:
        The table, with columns of integers, floats, truth values or text. Dates stay text. Row
        names become the index, unless they only count the rows. A Stata file's dates become
        dates, and its labelled values categories.

    Raises:
        ValueError: If the file is absent, too large, malformed, ambiguous or in another format.

    References:
        Shafranovich, *Common Format and MIME Type for Comma-Separated Values Files* (RFC 4180).

    Example:
        >>> from pathlib import Path
        >>> from course import data
        >>> _ = Path("doses.csv").write_text("patient;dose\\nA;1,5\\nB;2,25\\n")
        >>> data.read_table("doses.csv")["dose"].tolist()
        [1.5, 2.25]
    """
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be a file's name, not a {type(path).__name__}.")
    if sep is not None and not (isinstance(sep, str) and len(sep) == 1 and sep not in '"\r\n'):
        raise ValueError(f"sep must be one character, such as ',', '\\t' or ' ', not {sep!r}.")
    if not (encoding is None or isinstance(encoding, str)):
        raise ValueError(f"encoding must be a name such as 'cp1252', not {encoding!r}.")
    if not (header is None or isinstance(header, bool)):
        raise ValueError(f"header must be True or False, not {header!r}. For a title, use skip=.")
    decimal = None if decimal is None else checks.option("decimal", decimal, [".", ","])
    layout: dict[str, object] = {
        "sep": sep,
        "decimal": decimal,
        "encoding": encoding,
        "sheet": sheet,
    }
    layout |= {"skip": skip, "header": header, "footer": footer}
    unwanted: set[int] = set()
    if isinstance(skip, Iterable) and not isinstance(skip, str):
        unwanted, skip = {checks.count("A row in skip", row) for row in skip}, None
    above = None if skip is None else checks.count("skip", skip, minimum=0)
    footer = None if footer is None else checks.count("footer", footer, minimum=0)
    markers = _words("missing", missing)
    labels = _words("text", text)

    file = Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser fails on "~$book.xlsx")
    notes: list[str] = []
    try:
        stored = _bytes(file)
        raw = _formats.unpacked(stored)
        if _formats.is_stata(raw):
            if given := [f"{name}=" for name, value in layout.items() if value is not None]:
                raise ValueError(
                    "It is a Stata file, which stores its own names and types. Leave out "
                    f"{checks.listing(given, most=7)}."
                )
            return _with_warnings(_stata.read(raw, markers, labels, notes), file, notes)
        rows, sep = _rows(raw, sep, encoding, sheet, above or 0, notes, file, raw is not stored)
        found = _layout.locate(
            rows,
            unwanted=unwanted,
            find_title=above is None,
            header=header,
            footer=footer,
            notes=notes,
        )
        for name in labels:
            checks.option("text", name, list(found.columns))
        columns = [_values.Column(*column, found.lines) for column in found.columns.items()]
        typed = _values.convert(
            columns,
            decimal=decimal,
            missing=markers,
            text=labels,
            semicolons=sep == ";",
            notes=notes,
        )
    except ValueError as error:
        raise ValueError(f"Cannot read {file.name or file}. {error}") from None
    table = pd.DataFrame(typed)
    if found.row_names:
        table.index = pd.Index(list(map(str, found.row_names)))
    if footer is None and _ends_in_sums(table):
        notes.append(
            f"Row {found.lines[-1]} is the sum of the rows above it. Pass footer=1 if it is a "
            "total, or footer=0 if it is data."
        )
    if table.shape[1] > 1 and table.iloc[0].isna().all():  # perhaps dashes, for "no unit"
        line = found.lines[0]
        notes.append(f"Every value in row {line} is missing. Pass skip=[{line}] to leave it out.")
    return _with_warnings(table, file, notes)


def _with_warnings(table: pd.DataFrame, file: Path, notes: list[str]) -> pd.DataFrame:
    for note in notes:
        warnings.warn(f"{file.name}: {note}", stacklevel=3)
    return table


def _words(name: str, given: Any) -> list[str]:
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(item, str | numbers.Real) for item in items):
        raise ValueError(f"{name} must be a word or a list of words, not {given!r}.")
    return [str(item).strip() for item in items]


def _bytes(file: Path) -> bytes:
    try:
        if not file.is_file():
            problem = "is a folder or a device" if file.exists() else "does not exist"
            raise ValueError(
                f"{file.absolute()} {problem}. Put the file beside the notebook, or give its "
                "full path."
            )
        if (size := file.stat().st_size) > MAX_BYTES:
            raise ValueError(
                f"It is {size / 1e6:,.1f} MB, and the limit is {MAX_BYTES / 1e6:,.0f} MB. "
                f"{TOO_LARGE}"
            )
        return file.read_bytes()
    except OSError as error:
        raise ValueError(f"{error.strerror}. If another program has it open, close it.") from None


def _rows(
    raw: bytes,
    sep: str | None,
    encoding: str | None,
    sheet: str | None,
    skip: int,
    notes: list[str],
    file: Path,
    gzipped: bool,
) -> tuple[list[Row], str | None]:
    _formats.refuse_binary(raw, str(file), gzipped=gzipped)
    if _formats.is_zip(raw):
        return _workbook.read_sheet(raw, sheet, skip), None
    if sheet is not None:
        raise ValueError("It is not a workbook, so it has no sheets. Leave out sheet=.")
    text = _decoding.decode(raw, encoding, notes)
    _formats.refuse_markup(text, str(file), gzipped=gzipped)
    return _splitting.split(text, sep, skip, notes)


def _ends_in_sums(table: pd.DataFrame) -> bool:
    """Whether the last row is a total that has no label."""
    cells = table.select_dtypes("number").to_numpy(dtype=float, na_value=np.nan)
    above, last = cells[:-1, np.isfinite(cells[-1])], cells[-1, np.isfinite(cells[-1])]
    with np.errstate(all="ignore"):
        sums = np.isclose(np.nansum(above, axis=0), last, rtol=1e-9, atol=0)
    telling = (np.abs(above) > 0).sum(axis=0) >= 3
    return bool(sums.all() and (telling & (last != 0)).any())
