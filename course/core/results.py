"""How results show themselves in a terminal and in a notebook."""

import html
import math
import sys
import textwrap
import unicodedata
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIGNS = {"−": "-", "≤": "<=", "≥": ">=", "′": "'", "″": "''", "✓": "+", "✗": "x", "○": "o"}
WIDGET = "application/vnd.jupyter.widget-view+json"  # the part of an output that is live


@dataclass(frozen=True)
class Report:
    """A title, a table and notes under it. Floats in the table are shown to four digits."""

    title: str
    table: pd.DataFrame
    notes: tuple[str, ...] = ()


class Result(ABC):
    """Base of every result. Subclasses are ``@dataclass(frozen=True, eq=False, repr=False)``."""

    @abstractmethod
    def _report(self) -> Report: ...

    def __repr__(self) -> str:
        report = self._report()
        table = report.table.to_string(float_format=digits, na_rep="–", max_rows=60)
        notes = (textwrap.fill(note, 88) for note in report.notes)
        return printable("\n".join([report.title, table, *notes]))

    def _repr_html_(self) -> str:
        report = self._report()
        table = report.table.to_html(float_format=digits, na_rep="–", max_rows=60, border=0)
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in report.notes)
        # The classes keep a dollar sign in a column's name from being typeset as a formula.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{html.escape(report.title)}</strong></p>{table}{notes}</div>"
        )


def printable(text: str) -> str:
    """Text that standard output can carry. On Windows, output sent to a file has no Greek."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    lacking = {c for c in set(text) if not c.encode(encoding, "ignore")}
    return text.translate({ord(c): _spelt(c) for c in lacking})


def _spelt(character: str) -> str:
    name = unicodedata.name(character, "")
    if name.startswith("GREEK"):
        return name.split()[-1].lower()
    return _SIGNS.get(character) or character.encode("ascii", "backslashreplace").decode()


def spread_rows(table: pd.DataFrame, most: int = 11) -> pd.DataFrame:
    """A few evenly spaced rows, labelled by position so that the gaps show."""
    rows = np.linspace(0, len(table) - 1, min(most, len(table))).round().astype(int)
    return table.iloc[rows].rename_axis(columns="row")


def digits(value: float, significant: int = 4) -> str:
    """A number to a few significant digits, in plain notation where that is short."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else str(value)
    if value == 0:
        return "0"
    scientific = f"{value:.{significant - 1}e}"
    exponent = int(scientific.partition("e")[2])
    if not -5 <= exponent < 9:
        return scientific
    return f"{value:.{max(significant - 1 - exponent, 0)}f}"


def axes_or_new(ax: "Axes | None") -> "Axes":
    """The axes for a result's ``plot(ax=None)``; matplotlib is imported only now."""
    from matplotlib.axes import Axes

    if isinstance(ax, Axes):
        return ax
    if ax is not None:
        raise ValueError(f"ax must be one matplotlib Axes or None, not {type(ax).__name__}.")
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


def plain_label(text: object) -> str:
    """A user's name for something, safe from matplotlib's formula parser."""
    return str(text).replace("$", r"\$")
