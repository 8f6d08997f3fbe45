"""Import what only an optional extra installs."""

import importlib
import sys
from types import ModuleType


def require(module: str, *, extra: str) -> ModuleType:
    """The module, or an error with the command that installs it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ValueError(
            f"this needs {error.name}, which comes with the '{extra}' extra. In the folder that "
            f'you installed the course from, run:\n  "{sys.executable}" -m pip install ".[{extra}]"'
        ) from None
