"""The data sets that ship with the course, and a reader for your own.

A data set is a pair of files in the ``data`` folder: ``NAME.csv`` and its page, ``NAME.md``.
"""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from course.core import bundled, checks
from course.core.results import printable
from course.data._reader import read_table

__all__ = ["Description", "describe", "load", "names", "path", "read_table"]


@dataclass(frozen=True, repr=False)
class Description:
    """A data set's page, typeset in a notebook and plain in a terminal.

    Attributes:
        text: The page, in Markdown.
    """

    text: str

    def __repr__(self) -> str:
        return printable(self.text)

    def _repr_markdown_(self) -> str:
        return self.text


def names() -> list[str]:
    """List the bundled data sets.

    Returns:
        The names that `load` and `describe` accept, in alphabetical order.

    Example:
        >>> from course import data
        >>> "mroz" in data.names()
        True
    """
    return sorted(path.stem for path in bundled.folder("data").glob("[!.]*.csv"))


def load(name: str) -> pd.DataFrame:
    """Read a bundled data set.

    Args:
        name: One of `names`, such as ``"mroz"``.

    Returns:
        A fresh table, yours to change. Missing values are NaN.

    Example:
        >>> from course import data
        >>> len(data.load("mroz"))
        753
    """
    return pd.read_csv(_file(name, ".csv"), encoding="utf-8")


def path(name: str) -> Path:
    """Locate a bundled data set's CSV file, to try `read_table` on.

    Args:
        name: One of `names`, such as ``"mroz"``.

    Returns:
        The path of the installed file. Copy it before you edit it.

    Example:
        >>> from course import data
        >>> data.path("mroz").name
        'mroz.csv'
    """
    return _file(name, ".csv")


def describe(name: str) -> Description:
    """Explain a bundled data set: its columns, units, origin, credit and terms.

    Args:
        name: One of `names`, such as ``"mroz"``.

    Returns:
        The page. Leave it as the last line of a cell, or print it.

    Example:
        >>> from course import data
        >>> "## Terms" in data.describe("mroz").text
        True
    """
    return Description(_file(name, ".md").read_text(encoding="utf-8").strip())


def _file(name: str, suffix: str) -> Path:
    return bundled.folder("data") / f"{checks.option('name', name, names())}{suffix}"
