"""Where the table lies among a file's rows: title, header, row names, body and footer."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from operator import itemgetter

from course.core import checks
from course.core.nondetects import is_nondetect
from course.data._cells import MISSING, Row, are_years, is_number, is_value, require_room, shown

_TITLE_ROWS = 50
_FOOTER_ROWS = 10
_TOTAL = re.compile(
    r"(grand |sub-?)?totals?\b.*|(sum|mean|average|totale|totaal|summe|gesamt|somme)\W*", re.I
)
_NOTE = re.compile(r"(sources?|notes?)\s*:.*|[*#†©].+|\(\d+ rows.*", re.I | re.S)
_RULE = re.compile(r"[-=:+_ ]{3,}|_+")


@dataclass(frozen=True)
class Layout:
    """Named columns of text, the file's row number for each row, and the row names if any."""

    columns: dict[str, list[str]]
    lines: list[int]
    row_names: list[str] | None


def locate(
    rows: list[Row],
    *,
    unwanted: set[int],
    find_title: bool,
    header: bool | None,
    footer: int | None,
    notes: list[str],
) -> Layout:
    """Cut the table out of the rows, or say why that cannot be done."""
    occupied = {row.line for row in rows}
    rows = [row for row in rows if row.line not in unwanted]
    if not rows:
        raise ValueError("It holds no table: it is empty, or skip= passes over all of it.")
    if find_title and (start := _title_length(rows, headed=header is not False)):
        notes.append(
            f"Left out as a title: {checks.listing(rows[:start])}. "
            f"Pass skip={rows[start].line - 1} to confirm, or skip=0 if there is no title."
        )
        rows = rows[start:]
    top, body = (None, rows) if header is False else (rows[0], rows[1:])
    if top and top.cells[0].startswith("# ") and body:  # as numpy.savetxt writes it
        top = Row(top.line, [top.cells[0][2:], *top.cells[1:]])
    elif top and top.cells[0] == "#" and body and len(top.cells) > len(body[0].cells):
        top = Row(top.line, top.cells[1:])
    if top and body and all(map(_RULE.fullmatch, body[0].filled)) and _underlines(body[0], top):
        body = body[1:]
    body = body[: max(0, len(body) - (footer or 0))]
    if top and header is None:
        _require_names(top, body)
    if not body:
        raise ValueError(
            f"It has no rows of data{f' under {top}' if top else ''}. Check header=, skip= and "
            "footer=."
        )
    if footer is None:
        _refuse_footer(body, notes)
    found = _columns(top, body, notes)
    gaps = (row.line - 1 for row in body if row is not rows[0] and row.line - 1 not in occupied)
    if len(found.columns) == 1 and (gap := next(gaps, None)):
        notes.append(
            f"Empty rows were left out, such as row {gap}. In a single column they may be "
            "missing values: write NA to keep them."
        )
    return found


def _underlines(rule: Row, top: Row) -> bool:
    return len(rule.filled) in (1, len(top.filled))


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in rows)
    return max(widths, key=lambda width: (width > 1, widths[width], width))


def _wordy(row: Row) -> bool:
    return not any(is_value(cell) or cell in MISSING for cell in row.cells)


def _title_length(rows: list[Row], *, headed: bool) -> int:
    """How many rows come before the table. In doubt none, so that a later check speaks up."""
    sample = rows[: 10 * _TITLE_ROWS]
    width = _usual_width(sample)
    later = [row for row in sample[len(sample) // 2 :] if len(row.cells) == width]
    used = sorted({j for row in later for j, cell in enumerate(row.cells) if cell})

    def spans(row: Row) -> bool:
        named = all(row.cells[j] if j < len(row.cells) else False for j in used[1:])
        return named and not any(row.cells[width:])

    def heads_numbers(i: int) -> bool:
        return _wordy(sample[i]) and not all(map(_wordy, sample[i + 1 : i + 20]))

    top = range(min(_TITLE_ROWS, len(sample) - 1))
    if not headed:  # a sparse row may be an observation; only a short one cannot be
        return next((i for i in top if len(sample[i].cells) > 1 or not _wordy(sample[i])), 0)
    for i in top:
        row, below = sample[i : i + 2]
        names_below = heads_numbers(i + 1) and not all(map(_RULE.fullmatch, below.filled))
        if row.cells[0].startswith("#") and (names_below or below.cells[0].startswith("#")):
            continue
        apart = below.line > row.line + 1
        if spans(row) and not (apart and names_below and spans(below)):
            return i
        over_row_names = len(row.cells) == len(row.filled) == width - 1 and not apart
        if over_row_names and not names_below and (width > 2 or not _wordy(below)):
            return i
        if names_below or apart:
            continue
        if len(row.filled) > 1 and not any(
            heads_numbers(k) and len(sample[k].filled) >= max(len(used) - 1, len(row.filled) + 1)
            for k in top[i + 1 : i + 10]
        ):
            return i
        if len(used) <= 2 and len(row.cells) == width and not any(map(_wordy, sample[i + 1 :])):
            return i
    return len(top) if len(sample) > 2 and _wordy(sample[len(top)]) and len(top) < 2 else 0


def _require_names(top: Row, body: list[Row]) -> None:
    if are_years(top.cells):
        return
    # "<5" can name a column of counts, but hardly one that has non-detects of its own.
    values = any(map(is_value, top.cells)) or any(
        is_nondetect(cell) and any(is_nondetect(c) for row in body for c in row.cells[j : j + 1])
        for j, cell in enumerate(top.cells)
    )
    recurs = all(
        any(row.cells[j : j + 1] == [cell] for row in body) for j, cell in enumerate(top.cells)
    )
    if values or (recurs and not any(map(is_value, (c for r in body[:50] for c in r.cells)))):
        raise ValueError(
            f"The table starts with {top}, which looks like data rather than column names. Pass "
            "header=False if it is data, header=True if these are the names, or "
            f"skip={top.line} if it is a title."
        )


def _refuse_footer(body: list[Row], notes: list[str]) -> None:
    sample = body[:500]
    fullest = max(len(row.filled) for row in sample)
    spaced_out = len(sample) > 2 and all(b.line > a.line + 1 for a, b in pairwise(sample))

    def is_total(row: Row) -> bool:
        return bool(_TOTAL.fullmatch(next(filter(None, row.cells), "")))

    def is_note(i: int) -> bool:
        first, *others = body[i].filled
        if is_value(first) or first in MISSING:
            return False
        apart = body[i].line > body[i - 1].line + 1 and not spaced_out
        lone = not others and fullest > 1 and (apart or len(first.split()) > 3)
        return lone or (bool(_NOTE.fullmatch(first)) and not _NOTE.fullmatch(body[0].filled[0]))

    totals = [i for i, row in enumerate(body) if is_total(row)]
    last = range(max(1, len(body) - _FOOTER_ROWS), len(body))
    for i in last:
        only_total = totals[:1] == [i] and all(
            len(row.filled) < fullest or is_total(row) for row in body[i + 1 :]
        )
        if only_total or (is_note(i) and all(len(r.filled) < fullest for r in body[i + 1 :])):
            raise ValueError(
                f"Under the table, {body[i]} looks like a total or a note. Pass "
                f"footer={len(body) - i} to leave it out with what follows, or footer=0 if it is "
                "data."
            )
    if 0 < len(totals) < len(body):
        notes.append(
            f"Kept as data, though it may be a total: {checks.listing(body[i] for i in totals)}. "
            f"Pass footer=0 to confirm, or skip={[body[i].line for i in totals[:20]]} if it is not."
        )


def _columns(top: Row | None, body: list[Row], notes: list[str]) -> Layout:
    names = top.cells if top else [""] * _usual_width(body)
    unnamed_first = bool(top) and _lacks_one_name(names, body)
    if unnamed_first:
        names = ["", *names]
    _require_rectangle(names, body, headed=top is not None)
    require_room(len(names) * len(body))
    width = len(names)
    padded = [cells if len(cells) >= width else cells + [""] * width for _, cells in body]
    found = []
    for j, name in enumerate(names):
        cells = list(map(itemgetter(j), padded))
        if name or any(cells):
            found.append((j + 1, " ".join(name.split()), cells))
    row_names = None
    if top and len(found) > 1 and not found[0][1] and _are_row_names(found[0][2]):
        row_names = found.pop(0)[2]
        if any(row_names == [str(i + k) for i in range(len(body))] for k in (0, 1)):
            row_names = None  # R's and pandas' own row numbers say nothing
        elif unnamed_first or all(map(is_number, row_names)):
            notes.append(
                f"The first column ({shown(row_names[0])}, …) has no name, so it became the "
                "index. If a name is missing from the header, add it."
            )
    labels = [name or f"column{k}" for k, (_, name, _) in enumerate(found, start=1)]
    if top and (made := [new for new, old in zip(labels, found, strict=True) if not old[1]]):
        notes.append(f"Columns with values but no name are called {checks.listing(made)}.")
    if repeated := [name for name, times in Counter(labels).items() if times > 1]:
        places = [old[0] for new, old in zip(labels, found, strict=True) if new == repeated[0]]
        raise ValueError(
            f"Columns {checks.listing(places)} are all named {shown(repeated[0])}. Rename them in "
            f"the file, or pass header=False, skip={top.line if top else 0} to number the columns."
        )
    columns = {label: cells for label, (_, _, cells) in zip(labels, found, strict=True)}
    return Layout(columns, [row.line for row in body], row_names)


def _lacks_one_name(names: list[str], body: list[Row]) -> bool:
    """R's write.table gives the row names no heading at all."""
    return (
        all(len(row.cells) == len(names) + 1 for row in body)
        and any(row.cells[-1] for row in body)
        and _are_row_names([row.cells[0] for row in body])
    )


def _are_row_names(cells: list[str]) -> bool:
    measured = any(is_number(cell) and not cell.isdigit() for cell in cells)
    return all(cells) and len(set(cells)) == len(cells) and not measured


def _require_rectangle(names: list[str], body: list[Row], *, headed: bool) -> None:
    needed = max((j for j, name in enumerate(names, start=1) if name), default=len(names))
    for i, row in enumerate(body):
        if len(row.cells) < needed or any(row.cells[len(names) :]):
            advice = (
                "Put quotation marks round a value that holds the separator"
                if len(row.cells) > needed
                else "Write NA for a missing value"
            )
            ending = f", or footer={len(body) - i} if the table ends above this row"
            raise ValueError(
                f"There are {len(row.cells)} value(s) in {row}, but the table has {needed} "
                f"column(s). {advice}. Pass sep= if the separator was mistaken, skip= if there is "
                f"a title{ending if i and len(body) - i <= _FOOTER_ROWS else ''}."
            )
        if headed and needed > 1 and row.cells == names:
            raise ValueError(
                f"The header is repeated in {row}. Pass skip=[{row.line}] if the table goes on."
            )
