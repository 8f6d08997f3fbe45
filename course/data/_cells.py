"""What a cell's text can stand for, and the rows of cells that every kind of file becomes."""

import re
from itertools import pairwise
from typing import NamedTuple

from course.core.nondetects import is_nondetect

MAX_BYTES = 100_000_000
MAX_CELLS = 10_000_000
TOO_LARGE = "Save only the rows and columns you need, or read it with pandas directly."

# Missing in any column. The others are missing only among numbers: "None" can be a treatment.
MISSING = frozenset({"NA", "N/A", "n/a", "#N/A", "#NA", "<NA>", "NaN", "nan", "NULL", "null"})
_MAYBE_MISSING = frozenset(word.lower() for word in MISSING) | {
    *("", ".", "..", "...", "-", "--", "---", "–", "—", "−", "?"),
    *("n.a.", "n.a", "none", "nil", "missing", "-nan", "\\n", "(null)", "#null!"),
}
GROUPING = " \u00a0\u202f\u2009'’"


def _number(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}{GROUPING}]\d{{3}})+(?:[{decimal}]\d*)?"
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[-+−]?\d+)?"
    fortran = rf"\d*[{decimal}]\d+d[-+]\d\d+"  # in full only, since 1D2 is likelier a label
    return re.compile(
        rf"[-+−–]?(?:{plain}|{grouped}|{fortran}|inf|infinity|∞)", re.ASCII | re.IGNORECASE
    )


NUMBER = {".": _number(".", ","), ",": _number(",", ".")}  # by decimal mark
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}\b.*")
_INVISIBLE = "\ufeff\u200b"


class Row(NamedTuple):
    """A row with something in it. ``line`` counts from 1, as an editor or a spreadsheet does."""

    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def __str__(self) -> str:
        return f"row {self.line} ({shown(' | '.join(self.filled))})"


class Stored(str):
    """A number that a workbook stores as a number, so that its point is surely a decimal point."""

    __slots__ = ()


def tidy(text: str) -> str:
    return text.strip().strip(_INVISIBLE).strip().replace("\u00a0", " ")


def shown(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:59] + "…")


def is_number(cell: str) -> bool:
    return bool(NUMBER["."].fullmatch(cell) or NUMBER[","].fullmatch(cell))


def is_reading(cell: str) -> bool:
    """A number, or a non-detect in the place of one."""
    return is_number(cell) or is_nondetect(cell)


def are_years(cells: list[str]) -> bool:
    """Whether the values in this row are rising years, which may well be names."""
    values = [cell for cell in cells if is_value(cell)]
    years = all(re.fullmatch(r"(19|20)\d\d", cell) for cell in values)
    return years and 1 < len(values) < len(cells) and all(a < b for a, b in pairwise(values))


def may_be_missing(cell: str) -> bool:
    return cell.lower() in _MAYBE_MISSING


def is_value(cell: str) -> bool:
    """Whether this is far more likely an observation than a column's name."""
    if cell[-1:].isalpha():  # "inf" is a good name for inflation
        return cell.lower() in ("true", "false")
    return is_number(cell) or bool(_DATE.fullmatch(cell))


def require_room(cells: int) -> None:
    if cells > MAX_CELLS:
        raise ValueError(f"It has more than {MAX_CELLS:,} cells, which is the limit. {TOO_LARGE}")
