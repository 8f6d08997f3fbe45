"""From columns of text to columns of numbers, truth values and labels."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from course.core import checks, nondetects
from course.data._cells import GROUPING, MISSING, NUMBER, Stored, is_number, may_be_missing, shown

_OTHER = {".": ",", ",": "."}
_TO_PYTHON = {
    mark: str.maketrans(
        {mark: ".", "−": "-", "–": "-", "∞": "inf", "D": "e", "d": "e"}
        | dict.fromkeys(GROUPING + no)
    )
    for mark, no in _OTHER.items()
}
_INTEGER = re.compile(r"[-+]?\d+")
_PLAIN_CELLS = {  # by decimal mark: a whole column in the usual spelling, tested in one pass
    mark: re.compile(rf"(?:-?(?:[0-9]++[{mark}]?[0-9]*+|[{mark}][0-9]++)(?:[eE][-+]?[0-9]++)?\0)*+")
    for mark in _OTHER
}
_PADDED = re.compile(r"0\d+")
_WITH_UNIT = re.compile(r"[-+−(]?[$€£¥]\s?[-−]?[\d.,\s]+\)?|[-+−]?\d[\d.,\s]*[%$€£¥]")
_CODE = re.compile(r"[A-Z]{2,5}")


@dataclass(frozen=True)
class Column:
    """A column's text, with the file's row number for each cell."""

    name: str
    cells: list[str]
    lines: list[int]

    def place(self, cell: str) -> str:
        line = self.lines[self.cells.index(cell)]
        return f"{shown(cell)} in row {line}, column {shown(self.name)}"


class _Present:
    """A column's distinct cells, less those that are missing.

    ``plain`` lists the decimal marks with which all of them are numbers in the usual spelling.
    """

    def __init__(self, cells: list[str]) -> None:
        self.cells, self.joined = cells, "\0".join([*cells, ""])
        self.plain = [mark for mark, usual in _PLAIN_CELLS.items() if usual.fullmatch(self.joined)]


def convert(
    columns: list[Column],
    *,
    decimal: str | None,
    missing: list[str],
    text: list[str],
    semicolons: bool,
    notes: list[str],
) -> dict[str, pd.Series]:
    """Give each column its type. The decimal mark is settled by all the columns together."""
    typed: dict[str, pd.Series] = {}
    numeric = []
    censored = []
    for column in columns:
        distinct = list(dict.fromkeys(column.cells))
        found = _Present(_present(distinct, missing))
        present = found.cells
        if column.name in text:
            typed[column.name] = _text(column, set())
        elif present and all(cell.lower() in ("true", "false") for cell in present):
            truth = {cell: cell.lower() == "true" for cell in present}
            kind = "bool" if len(present) == len(distinct) else "boolean"
            typed[column.name] = pd.Series([truth.get(c) for c in column.cells], dtype=kind)
        elif not found.plain and holds_nondetects(present):
            censored.append((column, present))
            typed[column.name] = _text(column, {*distinct} - {*present})
        elif not (found.plain or _is_numeric(column, present, missing)):
            typed[column.name] = _labels(column, distinct, present, missing, notes)
        elif _are_identifiers(column, present, notes):
            typed[column.name] = _text(column, {*distinct} - {*present})
        else:
            numeric.append((column, found))
    if censored:
        _explain_nondetects(censored, text, decimal == "," or (semicolons and not decimal), notes)
    mark = decimal or _decimal_mark(numeric, semicolons)
    typed.update({column.name: _numbers(column, found, mark) for column, found in numeric})
    return {column.name: typed[column.name] for column in columns}


def _present(distinct: list[str], missing: list[str]) -> list[str]:
    if not missing:
        return [cell for cell in distinct if not may_be_missing(cell)]
    codes = {float(word) for word in missing if re.fullmatch(r"-?\d+(\.\d+)?", word)}

    def coded(cell: str) -> bool:  # -99 is often saved as -99.0
        whole = re.fullmatch(r"([-−]?\d+)(?:[.,]0{1,2}|\.0{4,})?", cell) if codes else None
        return bool(whole and float(whole[1].replace("−", "-")) in codes)

    return [
        cell for cell in distinct if not (may_be_missing(cell) or cell in missing or coded(cell))
    ]


def holds_nondetects(present: list[str]) -> bool:
    """Whether these are measurements, some beyond a limit, rather than labels such as ``<18``."""
    others = [cell for cell in present if not nondetects.is_nondetect(cell)]
    if len(others) == len(present):
        return False
    signs, limits = {c[0] for c in present}, {c.lstrip("<≤>≥= ") for c in present}
    if not others and signs & {*"<≤"} and signs & {*">≥"} and len(limits) == 1:
        return False  # <65 and ≥65 leave no room for a measurement between them
    return 2 * sum(map(is_number, others)) >= len(others)


def _explain_nondetects(
    censored: list[tuple[Column, list[str]]], text: list[str], commas: bool, notes: list[str]
) -> None:
    """Refuse them among numbers. A column of nothing else may be labels, and loses nothing."""
    mixed = [pair for pair in censored if any(map(is_number, pair[1]))]
    column, present = (mixed or censored)[0]
    place = column.place(next(filter(nondetects.is_nondetect, present)))
    keep = f"text={[*text, *(other.name for other, _ in censored)]!r}"
    blanks = {*column.cells} - {*present}
    cells = filter(None, column.cells)
    recipe = nondetects.advice(column.name, cells, blanks=blanks, commas=commas)
    if mixed:
        raise ValueError(f"{place} is not a number. Pass {keep} to read it as written. {recipe}")
    notes.append(f"{place} was kept as text. Pass {keep} to confirm. {recipe}")


def _is_numeric(column: Column, present: list[str], missing: list[str]) -> bool:
    """Whether every value is a number. A column that nearly is one is refused."""
    words = [cell for cell in present if not is_number(cell)]
    if not words or len(words) == len(present):
        return not words
    strays, known = set(words), set(present)
    lines = [n for n, cell in zip(column.lines, column.cells, strict=True) if cell in strays]
    total = sum(cell in known for cell in column.cells)
    if 2 * len(lines) > total and 2 * len(words) >= len(present):
        return False
    words.sort(key=nondetects.is_nondetect)  # never offer one of those as missing
    more = f" (nor is row {checks.listing(lines[1:])})" if lines[1:] else ""
    title = ""
    if lines == column.lines[:1]:
        title = f" For a row of units pass skip={lines}; for a row of names, skip={lines[0] - 1}."
    raise ValueError(
        f"{column.place(words[0])} is not a number{more}, but the rest of the column is. Correct "
        f"it, or pass missing={[*missing, words[0][:60]]!r} if it marks a missing value, "
        f"or text={[column.name]!r} if the column holds labels.{title}"
    )


def _are_identifiers(column: Column, present: list[str], notes: list[str]) -> bool:
    """Digits that would not survive as a number."""
    if not all(map(_INTEGER.fullmatch, present)):
        return False
    for cell in present:
        if len(cell) > 18 and (len(cell) > 20 or not -(2**63) <= int(cell) < 2**63):
            notes.append(
                f"{column.place(cell)} is too long for an integer, so the column was kept as "
                f"text. Pass text={[column.name]!r} to confirm."
            )
            return True
    return any(map(_PADDED.fullmatch, present))


def _labels(
    column: Column, distinct: list[str], labels: list[str], missing: list[str], notes: list[str]
) -> pd.Series:
    settle = f"text={[column.name]!r}"
    doubtful = [cell for cell in distinct if cell and cell not in missing and may_be_missing(cell)]
    guessed = [cell for cell in doubtful if cell in MISSING]
    if "NA" in guessed and all(map(_CODE.fullmatch, labels)):
        raise ValueError(
            f"{column.place('NA')} could be a missing value or a code like {shown(labels[0])}. "
            f"Pass missing={[*missing, 'NA']!r} if it is missing, or {settle} if not."
        )
    if guessed:
        notes.append(
            f"{column.place(guessed[0])} was read as missing. Pass missing={missing + guessed!r} "
            f"to confirm, or {settle} if it is a label."
        )
    if kept := [cell for cell in doubtful if cell not in MISSING]:
        notes.append(
            f"{column.place(kept[0])} was kept as a label. Pass {settle} to confirm, or "
            f"missing={missing + kept!r} if it is missing."
        )
    if all(map(_WITH_UNIT.fullmatch, labels)):
        notes.append(
            f"{column.place(labels[0])} has a unit, so the column was kept as text. Remove the "
            f"units to get numbers, or pass {settle} to confirm."
        )
    spellings: dict[str, str] = {}
    for label in labels:
        if (first := spellings.setdefault(label.casefold(), label)) != label:
            notes.append(
                f"{column.place(label)} and {shown(first)} differ only in case, and count as two "
                f"labels. Correct one, or pass {settle} to confirm."
            )
            break
    return _text(column, {*missing, *guessed})


def _text(column: Column, absent: set[str]) -> pd.Series:
    return pd.Series([str(c) if c and c not in absent else np.nan for c in column.cells])


def _decimal_mark(numeric: list[tuple[Column, _Present]], semicolons: bool) -> str:
    """The mark that some value proves, as ``0,5`` does and ``1,234`` does not."""
    proof: dict[str, str] = {}
    doubts = []
    for column, present in numeric:
        unsure: dict[str, str] = {}
        grouped = False
        for cell in present.cells:
            if present.plain and (len(present.plain) == 2 or present.plain[0] in proof):
                break  # no cell of this column can say otherwise
            if isinstance(cell, Stored) or not ("." in cell or "," in cell):
                continue
            fits = [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(cell)]
            if len(fits) == 2:
                unsure.setdefault("." if "." in cell else ",", cell)
                continue
            grouped = grouped or _OTHER[fits[0]] in cell
            if fits[0] not in proof:
                proof[fits[0]] = column.place(cell)
        doubts += [(sign, column, cell) for sign, cell in unsure.items() if not grouped]
    if len(proof) == 2:
        raise ValueError(
            f"{proof['.']} needs a decimal point, but {proof[',']} needs a decimal comma. Correct "
            "one of them, or name its column in text=[...] if it is not a number."
        )
    mark = next(iter(proof), None if semicolons else ".")
    # Reading a mark as a thousands separator needs proof from the same column.
    for sign, column, cell in doubts:
        if sign != mark:
            raise ValueError(
                f"{column.place(cell)} is ambiguous. Pass decimal={sign!r} if it means "
                f"{float(cell.translate(_TO_PYTHON[sign])):.3f} (with a fraction), or "
                f"decimal={_OTHER[sign]!r} if it means {cell.translate(_TO_PYTHON[_OTHER[sign]])}."
            )
    return mark or "."


def _respell(column: Column, cell: str, mark: str) -> str:
    if isinstance(cell, Stored):
        return cell
    if not NUMBER[mark].fullmatch(cell):
        raise ValueError(
            f"{column.place(cell)} is not a number when decimal={mark!r}. Correct it, or pass "
            f"decimal={_OTHER[mark]!r}."
        )
    return cell.translate(_TO_PYTHON[mark])


def _numbers(column: Column, present: _Present, mark: str) -> pd.Series:
    if mark in present.plain:
        spellings = present.joined.replace(mark, ".").split("\0")[:-1]
    else:
        spellings = [_respell(column, cell, mark) for cell in present.cells]
    if spellings and all(map(_INTEGER.fullmatch, spellings)) and max(map(len, spellings)) <= 20:
        integers = dict(zip(present.cells, map(int, spellings), strict=True))
        largest = max(max(integers.values()), -1 - min(integers.values()))
        whole = list(map(integers.get, column.cells))
        if largest < 2**63 and None not in whole:
            return pd.Series(np.array(whole, dtype=np.int64))
        if 2**53 <= largest < 2**63:  # a float would round these
            return pd.Series(pd.array(whole, dtype="Int64"))
    floats = dict(zip(present.cells, map(float, spellings), strict=True))
    numbers = np.array(list(map(floats.get, column.cells)), dtype=np.float64)  # None becomes NaN
    for cell in (column.cells[i] for i in np.flatnonzero(np.isinf(numbers))):
        if cell[-1].isdigit():
            raise ValueError(
                f"{column.place(cell)} is too large for a floating-point number. Pass "
                f"text={[column.name]!r} if it is a label."
            )
    return pd.Series(numbers)
