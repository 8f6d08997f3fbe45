"""A lesson's own plain functions, so that a test can hold them against the library's kernel."""

import ast
import re
from types import SimpleNamespace

from course.core import bundled


def plain_functions(master, **names):
    """The master's imports and undecorated functions, solved. ``names`` are their other globals."""
    text = (bundled.folder("solutions") / "source" / f"{master}.py").read_text(encoding="utf-8")
    tree = ast.parse(re.sub(r"### INSTEAD.*?### END", "#", text, flags=re.S))
    tree.body = [
        node
        for node in tree.body
        if isinstance(node, ast.Import | ast.ImportFrom)
        or (isinstance(node, ast.FunctionDef) and not node.decorator_list)
    ]
    exec(compile(tree, master, "exec"), names)
    return SimpleNamespace(**names)
