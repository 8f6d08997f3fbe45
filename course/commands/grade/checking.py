"""Find a notebook's calls of `check`, and what each was given as the answer."""

import ast
from collections import defaultdict
from dataclasses import dataclass

from course.commands.grade.statements import Statement, run_at_once


@dataclass(frozen=True)
class Check:
    statement: Statement
    answer: ast.expr | None

    @property
    def name(self) -> str:
        """The answer's name, if it was given by one."""
        return self.answer.id if isinstance(self.answer, ast.Name) else ""


def checks(statements: list[Statement]) -> dict[str, list[Check]]:
    """The checks of each exercise, in the notebook's order."""
    aliases = _aliases(statements)
    texts: dict[str, object] = {}  # an identifier may be kept in a variable
    found = defaultdict(list)
    for statement in statements:
        for node in run_at_once(statement.node):
            if isinstance(node, ast.Assign):
                texts |= dict.fromkeys(_targets(node), _text(node.value, texts))
            elif isinstance(node, ast.Call) and _is_check(node.func, aliases):
                given = dict(zip(("identifier", "function"), node.args, strict=False))
                given |= {keyword.arg or "": keyword.value for keyword in node.keywords}
                if isinstance(identifier := _text(given.get("identifier"), texts), str):
                    found[identifier].append(Check(statement, given.get("function")))
    return dict(found)


def _aliases(statements: list[Statement]) -> set[str]:
    names = {"check"}
    for statement in statements:
        for node in run_at_once(statement.node):
            if isinstance(node, ast.alias) and node.name == "check" and node.asname:
                names.add(node.asname)
            elif isinstance(node, ast.Assign) and _is_check(node.value, names):
                names.update(_targets(node))
    return names


def _is_check(node: ast.expr, aliases: set[str]) -> bool:
    return getattr(node, "id", "") in aliases or getattr(node, "attr", "") == "check"


def _targets(assignment: ast.Assign) -> list[str]:
    return [target.id for target in assignment.targets if isinstance(target, ast.Name)]


def _text(node: ast.expr | None, texts: dict[str, object]) -> object:
    return node.value if isinstance(node, ast.Constant) else texts.get(getattr(node, "id", ""))
