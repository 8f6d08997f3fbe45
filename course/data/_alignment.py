"""Columns that only their position tells apart, as when a value is blank or holds a space."""

import re

from course.data._cells import Row, is_number, require_room, tidy

_LONGEST_LINE = 10_000


def by_position(lines: list[str], words: list[Row]) -> list[Row] | None:
    """The rows cut at the gaps that run down the table, or None if `words` is the better cut."""
    padded = [i for i, line in enumerate(lines) if "  " in line.strip()]
    if not padded or max(map(len, lines)) > _LONGEST_LINE:
        return None
    first, last = padded[0], padded[-1]
    # The widest rows may need no padding, but they end where the others do.
    ends = {len(lines[i].rstrip()) for i in padded}
    while last + 1 < len(lines) and len(lines[last + 1].rstrip()) in ends:
        last += 1
    spans = _spans(lines[first : last + 1])
    if first and len(lines[first - 1].split()) >= max(2, len(spans) - 1):
        wider = _spans(lines[first - 1 : last + 1])
        if len(wider) >= len(spans):  # an unpadded header; a title would close the gaps
            first, spans = first - 1, wider
    require_room(len(spans) * len(lines))
    rows = [Row(n, _cut(line, spans)) for n, line in enumerate(lines, start=1) if line.strip()]
    table = [row for row in rows if first < row.line <= last + 1]
    phrases = [cell.split() for row in table[1:] for cell in row.cells if " " in cell]
    glued = any(all(map(is_number, phrase)) for phrase in phrases) or any(
        "  " in cell for row in table for cell in row.cells
    )
    if len(spans) < 2 or glued or not all(table[0].cells[1:]):
        return None
    counts = {len(row.cells) for row in words if first < row.line <= last + 1}
    if len(counts) == 1 and counts != {len(spans)}:  # both cuts give a rectangle
        ragged = max(counts) < len(spans) or any(is_number(w) for ws in phrases for w in ws)
        return None if ragged else rows
    return rows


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
