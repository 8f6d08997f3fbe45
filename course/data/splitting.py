"""From text to rows of cells.

The csv module does the splitting. pandas' own pads a short row and shifts a long one without a
word, and keeps no line numbers for a message.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from course.data.cells import Row, is_number, is_value, require_room, tidy

_DELIMITERS = "\t;|,"  # a comma is the likeliest to be inside a value, so it loses a tie
_SAMPLE_ROWS = 500
_SINGLE = "\0"  # separates nothing: decoded text never holds it
_PHRASE = re.compile(r"\S+(?: \S+)*")


def split(text: str, sep: str | None, skip: int, notes: list[str]) -> tuple[list[Row], str]:
    """The rows that are not empty, and the separator."""
    require_room(text.count("\n"))
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[\s,;]*', lines[0], re.IGNORECASE):
        sep, skip = sep or declared[1], max(skip, 1)
    lines[:skip] = [""] * min(skip, len(lines))
    sep = sep or _separator(list(islice(filter(str.strip, lines), _SAMPLE_ROWS)))
    rows = _spaced(lines) if sep == " " else _delimited(lines, sep)
    if '"' in text:
        notes.extend(islice(_swallowed(rows, sep), 1))
    return rows, sep


def _delimited(lines: list[str], sep: str, *, strict: bool = True) -> list[Row]:
    text = "\n".join(lines)
    if sep != " " and '" ' in text:  # the csv module allows no padding after a closing quote
        edge = re.escape(sep)
        lines = re.sub(rf'((?:^|{edge}) *"(?:[^"]|"")*+") *', r"\1", text, flags=re.M).split("\n")
    try:
        return list(_records(lines, sep, strict))
    except ValueError:
        if '\\"' not in text:
            raise
    # R's write.table escapes a quote with a backslash.
    return list(_records([line.replace('\\"', '""') for line in lines], sep, strict))


def _records(lines: Iterable[str], sep: str, strict: bool) -> Iterator[Row]:
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=sep, skipinitialspace=True, strict=strict)
    line, total = 1, 0
    try:
        for record in reader:
            require_room(total := total + len(record))
            cells = [cell.strip() if cell.isascii() else tidy(cell) for cell in record]
            if any(cells):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(
            f"Row {line} cannot be split into values ({error}). Look for a quotation mark that "
            'is not closed; one inside a quoted value is written twice, as in "6"" nail". If the '
            f"row is a title, pass skip={line}."
        ) from None


def _swallowed(rows: list[Row], sep: str) -> Iterator[str]:
    for row in rows:
        for cell in row.cells:
            if "\n" in cell and cell.count(sep) >= max(1, len(row.cells) - 1):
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
    trials = {}
    for sep in (*_DELIMITERS, " "):
        try:
            trials[sep] = _spaced(sample, False) if sep == " " else _sampled(sample, sep)
        except ValueError:  # too large to sample; the real reading says so
            trials[sep] = []
    spaced = trials.pop(" ")
    best = max(trials, key=lambda sep: _agreement(trials[sep])[0])
    agreeing, width = _agreement(trials[best])
    if best == "," and _one_column_of_numbers(sample):
        return _SINGLE
    count, spaced_width = _agreement(spaced)
    body = [row for row in spaced if len(row.cells) == spaced_width]
    if count > agreeing and 2 * count >= len(sample) and _is_spaced_table(sample, body):
        words = [cell for row in body[1:] for cell in row.cells if not is_number(cell)]
        quoted = any(' "' in line or '" ' in line for line in sample)
        torn = not quoted and any(best in cell for cell in words)
        if 2 * agreeing < len(body) or not (torn or best == "\t"):
            return " "
    return best if width > 1 and trials[best] and _mostly_split(trials[best]) else _SINGLE


def _sampled(sample: list[str], sep: str) -> list[Row]:
    rows = _delimited(sample, sep, strict=False)
    # Cutting inside quotes leaves an odd one behind, which marks the wrong separator.
    return [row for row in rows if not any(_ends_a_quotation(cell) for cell in row.cells)] or (
        rows if sep != " " else []
    )


def _ends_a_quotation(cell: str) -> bool:
    return cell.count('"') % 2 == 1 and bool(re.search(r'[,;\t]"|"[,;\t]', cell))


def _mostly_split(rows: list[Row]) -> bool:
    """False for one column with a comma in its title or in the odd value."""
    split_rows = sum(len(row.cells) > 1 for row in rows)
    return 2 * split_rows >= len(rows) or (split_rows > 1 and len(rows[0].cells) > 1)


def _one_column_of_numbers(sample: list[str]) -> bool:
    """As ``height`` above ``1,5`` and ``1,62``: the commas are in the numbers."""
    first = next((i for i, line in enumerate(sample) if is_number(line.strip())), 0)
    numbers = sum(is_number(line.strip()) for line in sample[first:])
    return first > 0 and "," not in sample[first - 1] and 2 * numbers > len(sample) - first


def _is_spaced_table(sample: list[str], body: list[Row]) -> bool:
    """Spaces alone prove nothing: ``New York`` is one value."""
    marked = sum("  " in line.strip() or '" ' in line for line in sample)
    valued = any(is_value(cell) for row in body for cell in row.cells)
    if 2 * marked >= len(sample):
        return True
    under_one_name = len(sample[0].split()) == 1 and body[0].line == 2
    if under_one_name and any(map(is_value, body[0].cells)):
        return all(row.cells[0] == str(i) for i, row in enumerate(body, start=1))
    return valued


def _spaced(lines: list[str], strict: bool = True) -> list[Row]:
    """Split at every run of spaces or, if values hold single spaces or are blank, by position."""
    lines = [line.expandtabs().replace("\u00a0\u00a0", "  ") for line in lines]
    words = _delimited([line.strip() for line in lines], " ", strict=strict)
    if any(line.lstrip().startswith('"') or '  "' in line for line in lines):
        return words
    if not any("  " in line.strip() for line in lines):
        return words
    phrases = _by_position(lines)
    by_word, by_phrase = _agreement(words)[0], _agreement(phrases)[0]
    glued = any(
        " " in cell and all(map(is_number, cell.split())) and not is_number(cell)
        for row in phrases
        for cell in row.cells
    )
    return phrases if by_phrase > by_word and not glued else words


def _by_position(lines: list[str]) -> list[Row]:
    found = [(n, list(_PHRASE.finditer(line))) for n, line in enumerate(lines, 1) if line.strip()]
    width = max(len(parts) for _, parts in found)
    require_room(width * len(found))
    full = [parts for _, parts in found if len(parts) == width]
    spans = [
        (min(part.start() for part in column), max(part.end() for part in column))
        for column in zip(*full, strict=True)
    ]
    rows = []
    for line, parts in found:
        cells = [part[0] for part in parts]
        if len(parts) < width:
            under = [
                [j for j, (start, end) in enumerate(spans) if p.start() < end and p.end() > start]
                for p in parts
            ]
            placed = {js[0]: cell for js, cell in zip(under, cells, strict=True) if len(js) == 1}
            if len(placed) == len(parts):  # otherwise the row stays short, and is refused
                cells = [placed.get(j, "") for j in range(width)]
        rows.append(Row(line, cells))
    return rows
