"""Read a table as a spreadsheet has saved it, changing no cell, and write one."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path

_MAX_BYTES = 50_000_000
_SAVE_AGAIN = "Save it again as CSV in UTF-8."


@dataclass
class Sheet:
    """``rows`` has every row, those above the header included."""

    path: Path
    rows: list[list[str]]
    separator: str = ","
    encoding: str = "utf-8-sig"

    @property
    def top(self) -> int:
        """Where the header is: a title above it has fewer cells."""
        return next((n for n, row in enumerate(self.rows) if _filled(row) > 2), 0)

    @property
    def header(self) -> list[str]:
        return [tidy(cell) for cell in self.rows[self.top]] if self.rows else []

    def column(self, *names: str) -> int | None:
        """The column with the first of these headings that there is."""
        for name in names:
            found = [n for n, cell in enumerate(self.header) if _plain(cell) == _plain(name)]
            if len(found) > 1:
                raise ValueError(f"{self.path} has {len(found)} columns {name!r}. Keep one.")
            if found:
                return found[0]
        return None

    def body(self) -> list[int]:
        """The rows below the header that hold something."""
        return [n for n in range(self.top + 1, len(self.rows)) if _filled(self.rows[n])]

    def cell(self, row: int, column: int | None) -> str:
        cells = self.rows[row]
        return tidy(cells[column]) if column is not None and column < len(cells) else ""


def tidy(text: str) -> str:
    return " ".join(text.replace("\u200b", "").replace("\ufeff", "").split())


def _plain(heading: str) -> str:
    return re.sub(r"[ _-]+", " ", tidy(heading)).casefold()


def _filled(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def number(text: str) -> float | None:
    """With either decimal mark. ``1,000`` could mean two things, and is not taken."""
    text = text.replace("−", "-").removeprefix("'")
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+\.\d+|[1-9]\d{0,2}(\.\d{3})+,\d+", text):
        text = re.sub(r"[.,](?=.*[.,])", "", text)
    elif re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        return None
    plain = re.fullmatch(r"[-+]?([0-9]{1,9}([.,][0-9]*)?|[.,][0-9]+)", text)
    return float(text.replace(",", ".")) if plain else None


def identifier(text: str) -> str:
    """An id, after a spreadsheet has made ``123.0``, ``'123`` or ``10,001`` of it."""
    text = re.sub(r"^'|^=\"(.*)\"$", r"\1", text)
    if re.fullmatch(r"[1-9]\d{0,2}([,. ']\d{3})+", text):
        return re.sub(r"\D", "", text)
    found = re.fullmatch(r"0*(\d+)([.,]0+)?", text)
    return found[1] if found else text


def read(path: Path) -> Sheet:
    if not path.is_file():
        raise ValueError(f"there is no file {path}.")
    if path.stat().st_size > _MAX_BYTES:
        raise ValueError(f"{path} is over {_MAX_BYTES / 1e6:.0f} MB. Export fewer columns.")
    raw = path.read_bytes()
    if raw.startswith(b"PK\x03\x04"):
        return Sheet(path, _workbook(raw, path))
    text, encoding = _decode(raw, path)
    text = re.sub(r"\r\r+\n", "\r\n", text.lstrip("\ufeff").rstrip("\x1a"))
    if re.search(r"[\x00-\x08]", text):
        raise ValueError(f"{path} is neither CSV nor xlsx. {_SAVE_AGAIN}")
    if declared := re.match(r'"?sep=(.)"?[,;\t]*[\r\n]+', text):
        separator, text = declared[1], text[declared.end() :]
    else:
        lines = [line for line in text.splitlines() if line.strip()][:20]
        headers = (line for line in lines if len(re.findall(r"[,;\t|]+[^,;\t|]", line)) > 1)
        separator = max(",;\t|", key=re.sub(r'"[^"]*"', "", next(headers, "")).count)
    spaced = bool(re.search(rf'{re.escape(separator)} "[^"]', text))
    stream = io.StringIO(text, newline="")
    reader = csv.reader(stream, delimiter=separator, strict=True, skipinitialspace=spaced)
    try:
        return Sheet(path, list(reader), separator, encoding)
    except csv.Error as error:
        raise ValueError(f"{path}, line {reader.line_num}: {error}. {_SAVE_AGAIN}") from None


def _decode(raw: bytes, path: Path) -> tuple[str, str]:
    start = raw[:2000]
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif start.count(0) > len(start) / 8:
        encodings = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    else:
        encodings = ["utf-8-sig"] if raw.startswith(codecs.BOM_UTF8) else ["utf-8", "cp1252"]
    for encoding in encodings:
        try:
            return raw.decode(encoding), encoding
        except UnicodeError:
            continue
    raise ValueError(f"{path} is not in UTF-8, UTF-16 or Windows-1252. {_SAVE_AGAIN}")


def _workbook(raw: bytes, path: Path) -> list[list[str]]:
    import openpyxl  # slow to import, and most files are text

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_BYTES:
                raise ValueError("it is too large")
        with warnings.catch_warnings(action="ignore"):  # about styles that it cannot keep
            results, typed = (
                [page for page in book.worksheets if page.max_column * page.max_row > 1]
                for book in (openpyxl.load_workbook(io.BytesIO(raw), data_only=d) for d in (1, 0))
            )
        if len(results) != 1:
            raise ValueError(f"it has {len(results)} sheets in use")
        if results[0].max_column * results[0].max_row > _MAX_BYTES / 10:
            raise ValueError("it is too large")
        for cell in (cell for row in typed[0].iter_rows() for cell in row if cell.data_type == "f"):
            result = results[0][cell.coordinate]
            if result.value is None and result.data_type != "str":
                raise ValueError(f"the formula in {cell.coordinate} was never calculated")
        return [["" if v is None else str(v) for v in row] for row in results[0].values]
    except Exception as error:  # a damaged workbook raises errors of many kinds
        raise ValueError(f"{path} cannot be read as xlsx: {error}. {_SAVE_AGAIN}") from None


def replace(path: Path, contents: bytes) -> None:
    """Write the file whole or not at all."""
    draft = path.with_name(f".{path.name}.part")
    draft.write_bytes(contents)
    try:
        draft.replace(path)
    except PermissionError:
        draft.unlink()
        raise ValueError(f"{path} is locked. Close it in your spreadsheet and run again.") from None
