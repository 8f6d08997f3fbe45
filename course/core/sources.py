"""A fingerprint of a module and of everything that it imports from its own package."""

import ast
import hashlib
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

# Parsing only the import statements keeps this to a few milliseconds.
_IMPORT = re.compile(
    rb"^ *((?:from [\w.]+ )?import (?:\([^)]*\)|[\w.]+(?:(?: as |, )[\w.]+)*))", re.M
)


@cache
def fingerprint(module: str) -> str:
    """Changes whenever a function or a constant that the module can reach does."""
    digest = hashlib.sha256()
    for name in sorted(dependencies(module)):
        digest.update(_source(name))
    return digest.hexdigest()[:12]


def dependencies(module: str) -> set[str]:
    """The module, and those that it imports directly or through others."""
    found, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += _imports(name)
    return found


@cache
def _imports(module: str) -> list[str]:
    package = module.partition(".")[0]
    statements = [text for text in _IMPORT.findall(_source(module)) if package.encode() in text]
    named = (name for text in statements for name in _modules_in(ast.parse(text).body[0]))
    return [name for name in named if name.partition(".")[0] == package]


def _modules_in(statement: ast.stmt) -> Iterator[str]:
    if isinstance(statement, ast.Import):
        yield from (alias.name for alias in statement.names)
    elif isinstance(statement, ast.ImportFrom) and statement.module:
        for alias in statement.names:
            inner = f"{statement.module}.{alias.name}"
            yield inner if _file(inner) else statement.module


@cache
def _source(module: str) -> bytes:
    """Read once, so that an upgrade under a running process cannot relabel its old code."""
    file = _file(module)
    return file.read_bytes() if file else b""


def _file(module: str) -> Path | None:
    package, *parts = module.split(".")
    for root in getattr(sys.modules.get(package), "__path__", []):
        path = Path(root, *parts)
        for file in (path / "__init__.py", path.with_suffix(".py")):
            if file.is_file():
                return file
    return None
