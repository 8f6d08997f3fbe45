"""Split a notebook's code into top-level statements, with the names that each sets and uses."""

import ast
import re
import symtable
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from IPython.core.inputtransformer2 import TransformerManager

from course.commands.grade.records import Cell

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_IMPORTS = (ast.Import, ast.ImportFrom)
_UNCONDITIONAL = (ast.Assign, ast.AnnAssign, ast.FunctionDef, ast.ClassDef, *_IMPORTS)
_WORK_IN_PLACE = {"at", "copyto", "fill_diagonal", "place", "put", "putmask", "shuffle"}
_WRAPPING_MAGIC = re.compile(r"\A\s*%%(?:time|timeit|capture|prun)\b.*|(?<![^\n])( *)%time +")
_OTHER_MAGIC = re.compile(r"^( *)get_ipython\(\)\..*", re.M)


@dataclass(eq=False)
class Statement:
    """A statement, and the notebook's names that it touches.

    It replaces the values of ``sets``, perhaps those of ``may_set``, and alters ``changes`` in
    place. It reads ``uses`` as it runs, and a function that it defines reads ``uses_later``.
    """

    cell: Cell
    source: str
    node: ast.stmt
    sets: set[str] = field(default_factory=set)
    may_set: set[str] = field(default_factory=set)
    changes: set[str] = field(default_factory=set)
    uses: set[str] = field(default_factory=set)
    uses_later: set[str] = field(default_factory=set)

    @property
    def is_import(self) -> bool:
        return isinstance(self.node, _IMPORTS)

    def binds(self, name: str) -> bool:
        return name in self.sets or name in self.may_set


def split(cells: list[Cell]) -> tuple[list[Statement], dict[Cell, str]]:
    """The statements in order, and what is wrong with each cell that is not valid Python code."""
    statements, broken = [], {}
    with warnings.catch_warnings(action="ignore"):  # such as "\s" in a student's string
        for cell in cells:
            if cell.kind != "code":
                broken[cell] = (
                    f"Cell {cell.number} is a {cell.kind} cell, so the code in it is never run. "
                    "Make it a code cell: in Jupyter, select it and press Esc, then Y."
                )
                continue
            try:
                statements += _of_cell(cell)
            except SyntaxError as error:
                line = f"\nThe line was `{error.text.strip()[:200]}`" if error.text else ""
                broken[cell] = f"Cell {cell.number} has a syntax error: {error.msg}.{line}"
            except (ValueError, RecursionError, MemoryError):
                broken[cell] = f"Cell {cell.number} cannot be read as Python."
    _add_side_effects(statements)
    return statements, broken


def of_source(cell: Cell, source: str) -> Statement:
    """One statement that the grader adds to a cell."""
    return _describe(Statement(cell, source, ast.parse(source).body[0]))


def _of_cell(cell: Cell) -> list[Statement]:
    source = cell.source
    try:
        tree = ast.parse(source)
    except SyntaxError:
        # Timing magics are unwrapped. The rest, such as %pip and !ls, are no part of an answer.
        source = TransformerManager().transform_cell(_WRAPPING_MAGIC.sub(r"\1", source))
        source = _OTHER_MAGIC.sub(r"\1pass", source)
        tree = ast.parse(source)
    lines = source.encode().split(b"\n")  # columns count bytes
    return [_describe(Statement(cell, _text(node, lines), node)) for node in tree.body]


def _text(node: ast.stmt, lines: list[bytes]) -> str:
    first = min(part.lineno for part in [node, *getattr(node, "decorator_list", [])])
    own = lines[first - 1 : node.end_lineno]
    own[-1] = own[-1][: node.end_col_offset]
    return b"\n".join(own)[node.col_offset :].decode()


def _describe(statement: Statement) -> Statement:
    top = statement.node
    bound = statement.sets if isinstance(top, _UNCONDITIONAL) else statement.may_set
    nodes = list(run_at_once(top))
    private = {name for node in nodes for name in _loop_variables(node)}
    for node in nodes:
        if isinstance(node, ast.Name) and node not in private:
            if not isinstance(node.ctx, ast.Del):
                (statement.uses if isinstance(node.ctx, ast.Load) else bound).add(node.id)
        elif isinstance(node, ast.AugAssign):
            statement.uses |= _roots([node.target])
        elif isinstance(node, ast.alias):
            name, dot, _ = (node.asname or node.name).partition(".")
            (statement.may_set if dot else bound).add(name)  # import a.b and import a.c add up
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            bound.add(node.name)
        if isinstance(node, (*_FUNCTIONS, ast.ClassDef)):
            scopes = symtable.symtable(ast.unparse(node), "cell", "exec").get_children()
            statement.uses_later |= {name for scope in scopes for name in _globals(scope)}
        statement.changes |= _changed(node)
    statement.uses &= _read_before_set([top], set())
    if isinstance(top, ast.AnnAssign) and top.value is None:
        statement.sets.clear()
    if not isinstance(top, ast.FunctionDef):
        statement.uses |= statement.uses_later
    return statement


def _read_before_set(block: Sequence[ast.AST], known: set[str]) -> set[str]:
    """The names that a block may need from outside, as a loop's own variable is not."""
    known, read = set(known), set()
    for node in block:
        if isinstance(node, ast.For | ast.With | ast.If | ast.While):
            head = [part for part in ast.iter_child_nodes(node) if not isinstance(part, ast.stmt)]
            own = _stored(head) if isinstance(node, ast.For | ast.With) else set()
            read |= _loaded(head) - known
            read |= _read_before_set(node.body, known | own)
            read |= _read_before_set(getattr(node, "orelse", []), known)
        else:
            read |= _loaded([node]) - known
            known |= _stored(node.targets) if isinstance(node, ast.Assign) else set()
    return read


def _loaded(nodes: Sequence[ast.AST]) -> set[str]:
    parts = [part for node in nodes for part in run_at_once(node)]
    updated = _roots([part.target for part in parts if isinstance(part, ast.AugAssign)])
    return updated | {
        p.id for p in parts if isinstance(p, ast.Name) and isinstance(p.ctx, ast.Load)
    }


def _stored(nodes: Sequence[ast.AST]) -> set[str]:
    parts = [part for node in nodes for part in run_at_once(node)]
    private = {name for part in parts for name in _loop_variables(part)}
    names = [part for part in parts if isinstance(part, ast.Name) and part not in private]
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


def _loop_variables(node: ast.AST) -> set[ast.Name]:
    """Each mention of a comprehension's own variables, which are not the notebook's."""
    if not isinstance(node, _COMPREHENSIONS):
        return set()
    own = {getattr(n, "id", "") for loop in node.generators for n in ast.walk(loop.target)}
    inside = set(ast.walk(node)) - set(ast.walk(node.generators[0].iter))
    return {n for n in inside if isinstance(n, ast.Name) and n.id in own}


def run_at_once(node: ast.AST) -> Iterator[ast.AST]:
    """The node and all below it, but for the bodies of functions and classes."""
    yield node
    for name, value in ast.iter_fields(node):
        if name == "body" and isinstance(node, (*_FUNCTIONS, ast.ClassDef)):
            continue
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST):
                yield from run_at_once(child)


def _globals(scope: symtable.SymbolTable) -> Iterator[str]:
    yield from (symbol.get_name() for symbol in scope.get_symbols() if symbol.is_global())
    for inner in scope.get_children():
        yield from _globals(inner)


def _changed(node: ast.AST) -> set[str]:
    """The ``a`` of ``a[0] = 1``, ``a.append(1)``, ``rng.shuffle(a)`` and ``np.exp(x, out=a)``."""
    targets: list[ast.expr] = []
    if isinstance(node, ast.Subscript | ast.Attribute) and not isinstance(node.ctx, ast.Load):
        targets = [node]
    elif isinstance(node, ast.keyword) and node.arg == "out":
        targets = [node.value]
    elif isinstance(node, ast.Expr) and isinstance(call := node.value, ast.Call):
        in_place = getattr(call.func, "attr", "") in _WORK_IN_PLACE
        method: list[ast.expr] = [call.func] if isinstance(call.func, ast.Attribute) else []
        targets = [*method, *(call.args[:1] if in_place else [])]
    return _roots(targets)


def _roots(expressions: list[ast.expr]) -> set[str]:
    names = set()
    for node in expressions:
        while isinstance(node, ast.Subscript | ast.Attribute):
            node = node.value
        if isinstance(node, ast.Name):
            names.add(node.id)
    return names


def _add_side_effects(statements: list[Statement]) -> None:
    """A call of the notebook's own function may fill in a global or an argument."""
    functions = {s.node.name: s for s in statements if isinstance(s.node, ast.FunctionDef)}
    effects = {}
    for name, function in functions.items():
        nodes = list(ast.walk(function.node))
        changed = {found for node in nodes for found in _changed(node)}
        declared = {found for n in nodes if isinstance(n, ast.Global) for found in n.names}
        arguments = {node.arg for node in nodes if isinstance(node, ast.arg)}
        effects[name] = declared, changed & function.uses_later, bool(changed & arguments)
    for statement in statements:
        for node in run_at_once(statement.node):
            if isinstance(node, ast.Call) and (name := getattr(node.func, "id", "")) in effects:
                declared, changed, alters_arguments = effects[name]
                statement.may_set |= declared
                statement.changes |= changed | (_roots(node.args) if alters_arguments else set())
