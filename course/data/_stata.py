"""From a Stata file to a table."""

import io
import struct
from contextlib import suppress

import numpy as np
import pandas as pd

from course.core import checks, nondetects
from course.data._cells import may_be_missing, require_room, shown
from course.data._values import holds_nondetects

_DAMAGED = (ValueError, struct.error, LookupError, OSError, OverflowError, TypeError, MemoryError)


def read(raw: bytes, missing: list[str], text: list[str], notes: list[str]) -> pd.DataFrame:
    """Stata's own missing values, ``.`` and ``.a`` to ``.z``, and empty strings become NaN."""
    try:
        # Widened, because the square of a one-byte age would overflow without a word.
        table = pd.read_stata(io.BytesIO(raw), convert_categoricals=False, preserve_dtypes=False)
    except _DAMAGED as error:
        raise ValueError(
            f"It is a Stata file, but damaged or too new for pandas ({error}). Export it as CSV."
        ) from None
    require_room(table.size)
    if table.empty:
        raise ValueError("It is a Stata file with no rows of data.")
    try:
        labelled = pd.read_stata(io.BytesIO(raw))
    except _DAMAGED:
        labelled = table
        notes.append(
            "Its value labels are repeated or damaged, so every column holds its codes. Any that "
            "stands for groups needs .astype('category'), and missing= takes codes, not labels."
        )
    strings = [name for name, column in table.items() if column.dtype.kind == "O"]
    if others := [name for name in text if name not in strings]:
        raise ValueError(f"Stata stores no text in {shown(others[0])}. Leave it out of text=.")
    columns = {}
    for name, column in table.items():
        absent = labelled[name].astype(object).isin([""] if name in text else ["", *missing])
        if column.dtype.kind in "if":
            absent |= column.isin(_codes(missing))
        columns[name] = kept = column.mask(absent)
        if isinstance(labelled[name].dtype, pd.CategoricalDtype):
            columns[name] = _with_labels(kept, labelled[name].mask(absent), notes)
        elif name in strings and name not in text:
            cells = list(kept.dropna().unique())
            if holds_nondetects([cell for cell in cells if not may_be_missing(cell)]):
                recipe = nondetects.advice(name, cells, blanks=list(filter(may_be_missing, cells)))
                notes.append(f"Column {name!r} is text; pass text={[name]!r} to confirm. {recipe}")
    return pd.DataFrame(columns)


def _codes(missing: list[str]) -> list[float]:
    codes = []
    for word in missing:
        with suppress(ValueError), np.errstate(over="ignore"):
            codes += [float(word), float(np.float32(word))]  # Stata's default is single precision
    return codes


def _with_labels(codes: pd.Series, labels: pd.Series, notes: list[str]) -> pd.Series:
    """Categories in the order of their codes, unless only some of the values have a label."""
    labels = labels.cat.remove_unused_categories().cat.as_unordered()
    named = [label for label in labels.cat.categories if isinstance(label, str)]
    if named and len(named) == len(labels.cat.categories):
        return labels
    if named:
        pairs = [f"{codes[labels == label].iloc[0]:.10g} is {shown(label)}" for label in named]
        notes.append(
            f"Column {shown(str(codes.name))} was kept as numbers, since only some have a label: "
            f"{checks.listing(pairs)}. If one is no measurement, name it in missing=[...]."
        )
    return codes
