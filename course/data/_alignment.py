"""Columns that only their position tells apart, as when a value is blank or holds a space."""

import re
from itertools import takewhile, zip_longest

from course.data._cells import (
    Row,
    are_years,
    is_number,
    is_reading,
    is_value,
    may_be_missing,
    require_room,
    tidy,
)

_LONGEST_LINE = 10_000


def by_position(lines: list[str], words: list[Row]) -> list[Row] | None:
    """The rows cut at the gaps that run down the table, or None if `words` is the better cut."""
    padded = [i for i, line in enumerate(lines) if "  " in line.strip()]
    if not padded or max(map(len, lines)) > _LONGEST_LINE:
        return None
    if _needs_no_positions(words):
        return None
    first, last = padded[0], padded[-1]
    # The widest rows may need no padding, but they end where the others do.
    ends = {len(lines[i].rstrip()) for i in padded}
    while last + 1 < len(lines) and len(lines[last + 1].rstrip()) in ends:
        last += 1
    spans = _spans(lines[first : last + 1])
    if first and len(lines[first - 1].split()) >= max(2, len(spans) - 1):
        wider = _spans(lines[first - 1 : last + 1])
        over = [lines[first - 1][start:end].strip() for start, end in wider]
        astray = len(lines[first - 1].split()) == len(spans) and not all(over[1:])
        if len(wider) >= len(spans) and not astray:  # a header; a title would close the gaps
            first, spans = first - 1, wider
    require_room(len(spans) * len(lines))
    rows = [Row(n, _cut(line, spans)) for n, line in enumerate(lines, start=1) if line.strip()]
    table = [row for row in rows if first < row.line <= last + 1]
    if _is_data(table[0].cells):
        rows = _with_plain_names(rows, words, table)
    phrases = [cell.split() for row in table[1:] for cell in row.cells if " " in cell]
    glued = any(all(map(is_number, phrase)) for phrase in phrases) or any(
        "  " in cell for row in table for cell in row.cells
    )
    if len(spans) < 2 or glued or not all(table[0].cells[1:]):
        return None
    counts = {len(row.cells) for row in words if first < row.line <= last + 1}
    if {len(row.cells) for row in words if row.line > first} == {len(spans)}:
        # The words fill the table too, and only chance may have put the names over the values.
        top = table[0].line - _is_data(table[0].cells)
        body = (row.cells for row in rows if row.line > top)
        return rows if all(map(_is_sound, zip_longest(*body, fillvalue=""))) else None
    if len(counts) == 1 and counts != {len(spans)}:  # both cuts give a rectangle
        ragged = max(counts) < len(spans) or any(is_number(w) for ws in phrases for w in ws)
        return None if ragged else rows
    return rows


def _is_sound(column: tuple[str, ...]) -> bool:
    """False if it is empty, or if some of its numbers have a neighbour's word stuck to them."""
    stuck = any(any(map(is_number, cell.split())) for cell in column if not is_reading(cell))
    return any(column) and not (stuck and any(map(is_number, column)))


def _is_data(cells: list[str]) -> bool:
    return any(is_value(cell) or is_reading(cell) for cell in cells) and not are_years(cells)


def _needs_no_positions(words: list[Row]) -> bool:
    """Whether there is one name for each number in every row, wherever the names stand."""
    if not words:
        return True
    start = next((i for i, row in enumerate(words) if _is_numbers(row)), 0)
    width = len(words[start].cells)
    return (
        start > 0
        and not are_years(words[start].cells)
        and all(len(row.cells) == width for row in words[start - 1 :])
        and all(len(row.cells) != width for row in words[: start - 1])
        and all(map(_is_numbers, words[start:]))
    )


def _is_numbers(row: Row) -> bool:
    return all(is_reading(cell) or may_be_missing(cell) for cell in row.cells)


def _with_plain_names(rows: list[Row], words: list[Row], table: list[Row]) -> list[Row]:
    """Above columns that have no names in line with them, a row of as many words names them."""
    above = [row for row in reversed(words) if row.line < table[0].line]
    width = len(table[0].cells)
    counted = all(row.cells[0] == str(i) for i, row in enumerate(table, start=1))
    if above and counted and len(above[0].cells) == width - 1 > 1:  # R's row numbers have no name
        width -= 1
    # Two such rows may be names and units, or a title and names. Both stay, so the user is asked.
    names = {row.line: row for row in takewhile(lambda row: len(row.cells) == width, above)}
    return [names.get(row.line, row) for row in rows]


def _spans(lines: list[str]) -> list[tuple[int, int]]:
    """Where each column starts and ends. The first line is the header."""
    lines = [line for line in lines if line.strip()]
    inked = bytearray(max(map(len, lines)))
    for line in lines:
        for word in re.finditer(r"\S+", line):
            inked[word.start() : word.end()] = b"\1" * len(word[0])
    runs = [run.span() for run in re.finditer(b"\1+", inked)]
    spans: list[tuple[int, int]] = []
    for k, (start, end) in enumerate(runs):
        # A gap of one with no name on one side may be only a space inside a long value.
        if spans and start == spans[-1][1] + 1:
            left = slice(*spans[-1])
            named = lines[0][start:end].strip()
            flush = all(line[left.stop - 1 : left.stop].strip() for line in lines[1:])
            row_names = len(spans) == 1 and all(line[left].strip() for line in lines[1:])
            closed = (lines[0][left].strip() and (named or flush)) or (row_names and flush)
            opens = named or (k + 1 < len(runs) and runs[k + 1][0] == end + 1)
            if not (opens and (closed or (named and row_names))):
                start = spans.pop()[0]
        spans.append((start, end))
    return spans


def _cut(line: str, spans: list[tuple[int, int]]) -> list[str]:
    cells = [tidy(line[start:end]) for start, end in spans]
    whole = " ".join(cells).split() == line.split()
    return cells if whole else _unaligned(line, len(spans))


def _unaligned(line: str, width: int) -> list[str]:
    """A title, a note, or a row at either end that strays from the columns."""
    words = line.split()
    return words if len(words) == width and is_number(words[-1]) else [line.strip()]
