"""Choose the statements that an answer needs, so that the rest of the notebook is never run."""

import ast
import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass

from course.commands import editions
from course.commands.grade import checking
from course.commands.grade import statements as splitting
from course.commands.grade.checking import Check
from course.commands.grade.inside import CHECKED
from course.commands.grade.records import Cell, Mark, Status
from course.commands.grade.statements import Statement
from course.exercises.registry import Exercise, Question

MAX_ATTEMPTS = 4
MAX_STEPS = 400  # also keeps the recursion of `visit` shallow


class TooTangled(Exception):
    """An answer depends on more than ``MAX_STEPS`` statements."""


@dataclass(frozen=True)
class Attempt:
    """One version of an answer: its definition, among the statements to run in this order."""

    definition: Statement
    steps: tuple[Statement, ...]
    code: str  # to show the student


class Planner:
    """Plans for one notebook. The imports of the lesson's cells stand in for any that it lost.

    ``issued`` has the digests of the cells that were handed out, which are nobody's answer.
    """

    def __init__(
        self, cells: list[Cell], lesson_cells: list[Cell], issued: Container[str] = ()
    ) -> None:
        self._cells = cells
        self._untouched = {cell for cell in cells if editions.digest(cell.source) in issued}
        self._statements, self._broken = splitting.split(cells)
        self._checks = checking.checks(self._statements)
        self._spare = [s for s in splitting.split(lesson_cells[:1])[0] if s.is_import]
        self._place = dict.fromkeys(self._spare, -1)
        self._place |= {statement: i for i, statement in enumerate(self._statements)}
        self._touching: dict[str, list[Statement]] = defaultdict(list)
        for s in self._statements:
            for name in s.sets | s.may_set | s.changes:
                self._touching[name].append(s)

    def attempts(self, exercise: Exercise) -> list[Attempt]:
        """What is worth running: several versions of a function, but only one of a value."""
        is_value = isinstance(exercise, Question)
        if is_value:
            return self._own(self._values(exercise), 1)
        return self._own(self._functions(exercise), MAX_ATTEMPTS) + self._own(
            self._under_other_names(exercise), MAX_ATTEMPTS
        )

    def _own(self, attempts: Iterable[Attempt], most: int) -> list[Attempt]:
        """The first few that differ, and have something of the student's in them."""
        own: dict[tuple[str, ...], Attempt] = {}
        for attempt in attempts:
            if not all(
                s.cell in self._untouched or (s.is_import and s is not attempt.definition)
                for s in attempt.steps
            ):
                own.setdefault(tuple(s.source for s in attempt.steps), attempt)
            if len(own) == most:
                break
        return list(own.values())

    def _values(self, exercise: Exercise) -> Iterator[Attempt]:
        """The value at its check cell; then, should that be blank, at the student's last check."""
        identifier, name = exercise.identifier, exercise.function
        checks = self._checks.get(identifier, [])
        ours = [c for c in checks if c.statement.cell.grade_id == f"{identifier}-check"]
        answer = [s for s in self._statements if s.cell.grade_id == identifier]
        unchecked = [Check(s, None) for s in answer[-1:] + self._statements[-1:]]
        for check in ours[-1:] + checks[::-1] or unchecked:
            moment = self._place[check.statement] + 1
            if check.name != name:
                yield from self._as_checked(check, moment)
            parts = self._providers(name, moment)
            if not all(map(_is_blank, parts)):
                code = "\n".join(s.source for s in parts)
                yield Attempt(parts[0], self._steps(parts[0], moment, parts), code)

    def _under_other_names(self, exercise: Exercise) -> Iterator[Attempt]:
        """What else was checked, latest first: as it was then, and as it is at the end."""
        checks = self._checks.get(exercise.identifier, [])
        others = [check for check in reversed(checks) if check.name != exercise.function]
        for check in others:
            yield from self._as_checked(check, self._place[check.statement] + 1)
        for check in others:
            yield from self._as_checked(check, len(self._statements))

    def _as_checked(self, check: Check, moment: int) -> Iterator[Attempt]:
        """The expression that a check was given, unless it is blank.

        It gets a name of its own, since the exercise's name may be one of its helpers.
        """
        if check.answer is None:
            return
        cell = check.statement.cell
        handed = splitting.of_source(cell, f"{CHECKED} = {ast.unparse(check.answer)}")
        parts = {s for name in handed.uses for s in self._providers(name, moment)}
        if all(map(_is_blank, parts)) if check.name else _is_blank(handed):
            return
        self._place[handed] = moment
        shown = [s for s in sorted(parts, key=self._order) if not s.is_import]
        code = "\n".join(s.source for s in dict.fromkeys([*shown, check.statement]))
        yield Attempt(handed, self._steps(handed, moment), code)

    def _functions(self, exercise: Exercise) -> list[Attempt]:
        """The answer cell's version first, then the latest.

        Cells are run in any order, so the file cannot say which version the student checked.
        Each is tried with its helpers as they are at its check, and as they are at the end.
        """
        written = [s for s in self._definitions(exercise) if not _is_blank(s)]
        written.sort(
            key=lambda s: (
                s.cell.grade_id == exercise.identifier,
                isinstance(s.node, ast.FunctionDef),
                self._place[s],
            ),
            reverse=True,
        )
        return [
            Attempt(definition, self._steps(definition, moment), definition.source)
            for definition in written[:MAX_ATTEMPTS]
            for moment in (self._checked_at(definition, exercise), len(self._statements))
        ]

    def without_attempt(self, exercise: Exercise) -> Mark:
        """The mark for an exercise that has nothing to run."""
        name, identifier = exercise.function, exercise.identifier
        names = {name, *(c.name for c in self._checks.get(identifier, []) if c.name)}
        for cell, problem in self._broken.items():
            if cell.kind != "code" and cell in self._untouched and not cell.grade_id:
                continue  # the lesson's own prose
            # The keys 1 to 6 turn a cell into a heading.
            code = cell.source if cell.kind == "code" else cell.source.lstrip("# ")
            if cell.grade_id == identifier or any(defines(code, n) for n in names):
                status: Status = "wrong" if cell.kind == "code" else "unanswered"
                return Mark(identifier, status, problem, cell.source)
        if self._definitions(exercise):
            state = "as it was handed out" if exercise.kind == "debug" else "the lesson's blank"
            where = " where it is checked" * isinstance(exercise, Question)
            return Mark(identifier, "unanswered", f"`{name}` is still {state}{where}.")
        if any(c.grade_id == identifier or identifier in c.source for c in self._cells):
            why = (
                f"No code cell defines `{name}`, and no `check` is given an answer by another name."
            )
            return Mark(identifier, "unanswered", why)
        return Mark(identifier, "missing", "The cells of this exercise are not in the notebook.")

    def syntax_errors_behind(self, attempt: Attempt) -> list[str]:
        """What is wrong with the unreadable cells that should have defined a helper."""
        unknown = {
            name
            for step in attempt.steps
            for name in step.uses | step.uses_later
            if name not in self._touching
        }
        return [
            problem
            for cell, problem in self._broken.items()
            if unknown & set(re.findall(r"^(?:def +|class +)?(\w+) *[(=:]", cell.source, re.M))
        ]

    def _definitions(self, exercise: Exercise) -> list[Statement]:
        return [s for s in self._touching.get(exercise.function, []) if s.binds(exercise.function)]

    def _checked_at(self, definition: Statement, exercise: Exercise) -> int:
        after = self._statements[self._place[definition] :]
        checked = {check.statement for check in self._checks.get(exercise.identifier, [])}
        checks = [s for s in after if s in checked and exercise.function in s.uses]
        last = checks[0] if checks else [s for s in after if s.cell is definition.cell][-1]
        return self._place[last] + 1

    def _providers(self, name: str, moment: int) -> list[Statement]:
        """The statements that give ``name`` the value that it has just before ``moment``."""
        touching = self._touching.get(name, [])
        found = [s for s in touching if self._place[s] < moment]
        if not any(s.binds(name) for s in found):  # a cell further down, which was run first
            later = [s for s in touching if s.binds(name) and self._place[s] >= moment]
            found = [s for s in touching if later and s.cell is later[0].cell]
        if not any(s.binds(name) for s in found):
            return [s for s in self._spare if s.binds(name)]
        start = max((i for i, s in enumerate(found) if name in s.sets), default=0)
        if found[start].is_import:  # `np.save(...)` and `plt.show()` do not make `np` or `plt`
            return [s for s in found[start:] if s.binds(name)]
        return found[start:]

    def _steps(
        self, definition: Statement, moment: int, changes: Sequence[Statement] = ()
    ) -> tuple[Statement, ...]:
        needs = {definition: self._needs(definition.uses, self._place[definition])}
        waiting = [*needs[definition], *changes, *self._touching.get("*", [])]
        waiting += self._needs(definition.uses_later - definition.sets, moment)
        if isinstance(definition.node, ast.FunctionDef):  # such as `answer.cache = {}`
            waiting += [
                s
                for s in self._touching[definition.node.name]
                if self._place[definition] < self._place[s] < moment
                and definition.node.name in s.changes
            ]
        while waiting:
            if (s := waiting.pop()) not in needs:
                needs[s] = self._needs(s.uses, self._place[s])
                waiting += needs[s]
            if len(needs) > MAX_STEPS:
                raise TooTangled

        ordered: list[Statement] = []
        visited = set()

        def visit(statement: Statement) -> None:
            if statement not in visited:
                visited.add(statement)
                for needed in sorted(needs[statement], key=self._order):
                    visit(needed)
                ordered.append(statement)

        for statement in sorted(needs, key=self._order):
            visit(statement)
        return tuple(ordered)

    def _order(self, statement: Statement) -> tuple[int, str]:
        return self._place[statement], statement.source

    def _needs(self, names: set[str], moment: int) -> set[Statement]:
        """What provides these names at a moment, and the names that those read if called then."""
        found: set[Statement] = set()
        seen, waiting = set(names), list(names)
        while waiting:
            for statement in self._providers(waiting.pop(), moment):
                found.add(statement)
                waiting += statement.uses_later - seen
                seen |= statement.uses_later
        return found


def defines(source: str, name: str) -> bool:
    """Whether code, valid or not, seems to define this function or value."""
    return bool(re.search(rf"\bdef +{name}\b|^{name} *=(?!=)", source, re.M))


def _is_blank(statement: Statement) -> bool:
    """Whether a value is all ``...``, or a function begins by raising NotImplementedError."""
    if isinstance(node := statement.node, ast.Assign):
        parts = node.value.values if isinstance(node.value, ast.Dict) else [node.value]
        return bool(parts) and all(isinstance(p, ast.Constant) and p.value is ... for p in parts)
    if not isinstance(node, ast.FunctionDef):
        return False
    body = node.body[ast.get_docstring(node) is not None :]
    return bool(body) and ast.unparse(body[0]).startswith("raise NotImplementedError")
