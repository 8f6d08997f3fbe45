"""Where the data, lessons and solutions that ship with the package are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent


def folder(name: str) -> Path:
    """``data``, ``lessons`` or ``solutions``: inside an installed wheel, or in the checkout."""
    installed = _PACKAGE / "_bundled" / name
    return installed if installed.is_dir() else _PACKAGE.parent / name
