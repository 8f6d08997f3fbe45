"""From text to rows of cells.

The csv module does the splitting. pandas' own pads a short row and shifts a long one without a
word, and keeps no line numbers for a message.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

from course.core.nondetects import is_nondetect
from course.data import _alignment, _cells, _quotes
from course.data._cells import MISSING, Row, is_number, is_reading, is_value, require_room, tidy

_DELIMITERS = "\t;|,"  # a comma is the likeliest to be inside a value, so it loses a tie
_SAMPLE_ROWS = 500
_SINGLE = "\0"  # separates nothing: decoded text never holds it
_SIGNS = frozenset({"<", "<=", "≤", ">", ">=", "≥"})
_BOUND = re.compile(r"[<≤>≥]=? ?[-.,]?\d")
_QUOTED_OR_BLANK = re.compile(r'("(?:\\"|[^"])*+")|^[ \t]+|[ \t]++$|([ \t]+)', re.MULTILINE)


def split(text: str, sep: str | None, skip: int, notes: list[str]) -> tuple[list[Row], str]:
    """The rows that are not empty, and the separator."""
    require_room(text.count("\n"))
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[\s,;]*', lines[0], re.IGNORECASE):
        sep, skip = sep or declared[1], max(skip, 1)
    lines[:skip] = [""] * min(skip, len(lines))
    sep = sep or _separator(list(islice(filter(str.strip, lines), _SAMPLE_ROWS)))
    require_room(_cells_at_least("\n".join(lines), sep))
    lines = _quoted(lines, sep)
    rows = _spaced(lines) if sep == " " else _delimited(lines, sep)
    if sep == _SINGLE and 2 * sum(map(_looks_unsplit, rows)) > len(rows):
        notes.append(f"It was read as one column, as in {rows[-1]}. Pass sep= if it has more.")
    if '"' in text:
        notes.extend(islice(_swallowed(lines, rows, sep), 1))
    return rows, sep


def _quoted(lines: list[str], sep: str) -> list[str]:
    """The lines with single quotes made double, if the table's shape shows that they quote."""
    changed = _quotes.doubled(lines, sep)
    if changed == lines:
        return lines
    before, after = (
        _spaced(form, strict=False) if sep == " " else _delimited(form, sep, strict=False)
        for form in (lines, changed)
    )
    (was, _), (now, width) = _agreement(before), _agreement(after)
    top = _last_heading(after, width)
    quoted = [changed[row.line - 1] != lines[row.line - 1] for row in after]
    named = any(quoted[: top + 1])
    if named and len({len(row.cells) for row in after[top + 1 :]}) == 1:
        # One name over several plain columns is a header such as '90s,kids' taken whole.
        whole = len(after[top].cells) == 1 < width and not any(quoted[top + 1 :])
        return lines if whole else changed
    # Under plain names, the quotes in a CSV file's 'Gala' are part of the text.
    return changed if now > was or (now == was and (named or sep == " ")) else lines


def _last_heading(rows: list[Row], width: int) -> int:
    """The row above the first values or, if there is only text, the first full row."""
    start = list(enumerate(rows[:_SAMPLE_ROWS]))
    for i, row in start[1:]:
        if len(row.cells) >= width and any(is_value(c) or c in MISSING for c in row.cells):
            return i - 1
    return next((i for i, row in start if len(row.filled) >= width), 0)


def _cells_at_least(text: str, sep: str) -> int:
    """A count that is quick enough to refuse a file before it is split."""
    if len(text) <= _cells.MAX_CELLS:
        return 0
    bare = re.sub(r'"[^"]*"', "q", text) if '"' in text else text
    if sep == " ":
        return sum(len(line.split()) for line in bare.split("\n"))
    return bare.count(sep) + bare.count("\n")


def _looks_unsplit(row: Row) -> bool:
    parts = re.split(r"[\s;|:,]+", row.cells[0])
    whole = is_value(row.cells[0]) or is_nondetect(row.cells[0])
    padded = "  " in row.cells[0] and any(map(is_number, parts))
    return padded or (len(parts) > 1 and not whole and is_number(parts[-1]))


def _delimited(lines: list[str], sep: str, *, strict: bool = True) -> list[Row]:
    text = "\n".join(lines)
    if sep != " " and '" ' in text:  # the csv module allows no padding after a closing quote
        edge = re.escape(sep)
        lines = re.sub(rf'((?:^|{edge}) *"(?:[^"]|"")*+") *', r"\1", text, flags=re.M).split("\n")
    if '\\"' in text:  # R's write.table escapes a quote so; elsewhere it may be a path's end
        escaped = [line.replace('\\"', '""') for line in lines]
        readings = [escaped, lines] if sep == " " else [lines, escaped]
        with suppress(ValueError):
            return list(_records(readings[0], sep, strict=True))
        lines = readings[1]
    return list(_records(lines, sep, strict=strict))


def _records(lines: Iterable[str], sep: str, *, strict: bool) -> Iterator[Row]:
    """Badly quoted rows are refused if ``strict``, and otherwise passed over."""
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=sep, skipinitialspace=True, strict=True)
    total = 0
    while True:
        line = reader.line_num + 1
        try:
            record = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            if not strict:
                continue
            raise ValueError(
                f"Row {line} cannot be split into values ({error}). Look for a quotation mark "
                'that is not closed; one inside a quoted value is written twice, as in "6"" nail". '
                f"If the row is a title, pass skip={line}."
            ) from None
        require_room(total := total + len(record))
        cells = list(map(str.strip if "".join(record).isascii() else tidy, record))
        if any(cells):
            yield Row(line, cells)


def _swallowed(lines: list[str], rows: list[Row], sep: str) -> Iterator[str]:
    """Two stray quotation marks, such as ditto marks, turn the rows between into one value."""
    starts = {row.line for row in rows}
    for row in rows:
        pair = lines[row.line - 1 : row.line + 1]
        runs_on = pair[0].count('"') % 2 and len(pair) == 2 and row.line + 1 not in starts
        if runs_on and all(line.count(sep) >= max(1, len(row.cells) - 1) for line in pair):
            yield (
                f"A quoted value in {row} runs over several lines that look like rows. "
                "Check that its quotation marks are meant."
            )


def _agreement(rows: list[Row]) -> tuple[int, int]:
    """How many rows share the commonest width above one, and that width."""
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    return max(((count, width) for width, count in widths.items()), default=(0, 1))


def _separator(sample: list[str]) -> str:
    """The separator that cuts most lines into the same number of values."""
    sample = [line for line in sample if not line.startswith("# ")] or sample
    trials = {sep: _sampled(_quoted(sample, sep), sep) for sep in _DELIMITERS}
    sample = _quoted(sample, " ")
    spaced = _spaced(sample, strict=False)
    best = max(trials, key=lambda sep: _agreement(trials[sep])[0])
    agreeing, width = _agreement(trials[best])
    limits = any(map(_BOUND.match, sample)) and all(is_reading(v.strip()) for v in sample[1:])
    if (best == "," or limits) and _one_column_of_numbers(sample):
        return _SINGLE
    count, spaced_width = _agreement(spaced)
    body = [row for row in spaced if len(row.cells) == spaced_width]
    if count > agreeing and 2 * count >= len(sample) and _is_spaced_table(sample, body):
        words = [cell for row in body[1:] for cell in row.cells if not is_reading(cell)]
        quoted = any(' "' in line or '" ' in line for line in sample)
        torn = not quoted and any(best in cell for cell in words)
        if 2 * agreeing < len(body) or not (torn or best == "\t"):
            return " "
    return best if width > 1 and _mostly_split(trials[best]) else _SINGLE


def _sampled(sample: list[str], sep: str) -> list[Row]:
    rows = _delimited(sample, sep, strict=False)
    # A stray quote beside another separator shows that this one is wrong.
    return [row for row in rows if not any(map(_cut_inside_quotes, row.cells))]


def _cut_inside_quotes(cell: str) -> bool:
    return cell.count('"') % 2 == 1 and bool(re.search(r'[,;|\t ]"', cell))


def _mostly_split(rows: list[Row]) -> bool:
    """False for one column with a comma in its title or in the odd value."""
    split_rows = sum(len(row.cells) > 1 for row in rows)
    return 2 * split_rows >= len(rows) or (split_rows > 1 and len(rows[0].cells) > 1)


def _one_column_of_numbers(sample: list[str]) -> bool:
    """As ``height`` above ``1,5`` and ``1,62``: the commas are in the numbers."""
    first = next((i for i, line in enumerate(sample) if is_reading(line.strip())), 0)
    numbers = sum(is_reading(line.strip()) for line in sample[first:])
    return first > 0 and "," not in sample[first - 1] and 2 * numbers > len(sample) - first


def _is_spaced_table(sample: list[str], body: list[Row]) -> bool:
    """Spaces alone prove nothing: ``New York`` is one value."""
    marked = sum("  " in line.strip() or '" ' in line for line in sample)
    valued = any(is_value(cell) or _BOUND.match(cell) for row in body for cell in row.cells)
    if 2 * marked >= len(sample):
        return True
    under_one_name = len(sample[0].split()) == 1 and body[0].line == 2
    if under_one_name and any(map(is_value, body[0].cells)):
        return all(row.cells[0] == str(i) for i, row in enumerate(body, start=1))
    return valued


def _spaced(lines: list[str], *, strict: bool = True) -> list[Row]:
    """Split at every run of spaces, unless the columns' positions say otherwise."""
    text = "\n".join(lines)
    if re.search(r'(?:^|\s)"', text):
        text = _QUOTED_OR_BLANK.sub(lambda found: found[1] or (" " if found[2] else ""), text)
        words = _signs_joined(_delimited(text.split("\n"), " ", strict=strict))
        return _under_quoted_names(lines, words) or words
    lines = [line.expandtabs() for line in lines]
    words = _signs_joined(_delimited([line.strip() for line in lines], " ", strict=strict))
    return _alignment.by_position(lines, words) or words


def _under_quoted_names(lines: list[str], words: list[Row]) -> list[Row] | None:
    """Where only the names are quoted, the values' positions may still be needed."""
    quoted = [row for row in words if '"' in lines[row.line - 1]]
    if len(quoted) != 1 or any(map(is_value, (names := quoted[0]).cells)):
        return None
    body = [row for row in words if row.line > names.line]
    fitting = (len(names.cells), len(names.cells) + 1)  # without and with row names
    if any(all(len(row.cells) == width for row in body) for width in fitting):
        return None
    below = [""] * names.line + [line.expandtabs() for line in lines[names.line :]]
    rows = _alignment.by_position(below, body)
    if not rows or len(rows[0].cells) not in fitting:
        return None
    return [row for row in words if row.line <= names.line] + rows


def _signs_joined(rows: list[Row]) -> list[Row]:
    """``< 0.5`` is one value, unless the signs have a column of their own."""
    if all(_SIGNS.isdisjoint(row.cells) for row in rows):
        return rows
    joined = []
    for line, cells in rows:
        kept: list[str] = []
        for cell in cells:
            after_sign = kept and kept[-1] in _SIGNS and is_reading(f"< {cell}")
            kept.append(f"{kept.pop()} {cell}" if after_sign else cell)
        joined.append(Row(line, kept))
    widths = [len({len(row.cells) for row in form}) for form in (rows, joined)]
    return joined if widths[1] < widths[0] or _agreement(joined)[0] > _agreement(rows)[0] else rows
