"""What users and their notebooks may rely on. ``python -m tests.surface`` records additions."""

import dataclasses
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import nbformat

from course.commands import make_parser, precompile
from course.core import bundled
from course.exercises import registry
from course.notebook import figures

PINNED = Path(__file__).with_name("surface.txt")
LIBRARY = ["course", *(f"course.{topic}" for topic in sorted(precompile.topics()))]
FOR_LESSONS = ["course.exercises", "course.exercises.judging", "course.notebook"]
FIGURES = [f"{figures.__name__}.{found.name}" for found in pkgutil.iter_modules(figures.__path__)]


def members(modules):
    """Each public name with its object, the methods and properties of classes included."""
    for name in modules:
        module = importlib.import_module(name)
        for public in sorted(module.__all__):
            value = getattr(module, public)
            if inspect.ismodule(value):
                yield from members([value.__name__])
                continue
            yield f"{name}.{public}", value
            if inspect.isclass(value) and not issubclass(value, BaseException | tuple):
                fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
                ours = [base for base in value.__mro__ if base.__module__.startswith("course")]
                parts = {part: getattr(value, part) for base in ours for part in vars(base)}
                parts |= {field.name: None for field in fields}
                for part in sorted(parts):
                    if not part.startswith("_"):
                        yield f"{name}.{public}.{part}", parts[part]


def parameters(function):
    signature = inspect.signature(function)
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    return inspect.Signature(bare)


def is_constructed_by_users(value):
    """Results come from functions, and their constructors are not promised."""
    return inspect.isclass(value) and value.__name__ in ("MarkovChain", "Posterior")


def command_lines():
    (commands,) = make_parser()._subparsers._group_actions
    for name, parser in commands.choices.items():
        yield f"command {name}"
        flags = {flag for action in parser._actions for flag in action.option_strings}
        yield from (f"command {name} {flag}" for flag in flags - {"-h", "--help"})


def current():
    yield from command_lines()
    for name, value in members(LIBRARY + FOR_LESSONS + FIGURES):
        called = (inspect.isroutine(value) and callable(value)) or is_constructed_by_users(value)
        yield f"{name}{parameters(value) if called else ''}"
    for lesson in registry.notebooks():
        for cell in nbformat.read(bundled.folder("lessons") / f"{lesson}.ipynb", 4).cells:
            if cell.metadata.get("nbgrader", {}).get("solution"):
                exercise = registry.find(cell.metadata.nbgrader.grade_id)
                found = re.search(rf"def ({exercise.function}\(.*?\)):", cell.source, re.S)
                call = found[1] if isinstance(exercise, registry.Task) else exercise.function
                yield f"exercise {exercise.identifier}: {' '.join(call.split())}"


def pinned():
    return PINNED.read_text(encoding="utf-8").splitlines() if PINNED.exists() else []


if __name__ == "__main__":  # never removes a line
    PINNED.write_text("\n".join(sorted({*pinned(), *current()})) + "\n", encoding="utf-8")
