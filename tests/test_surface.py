"""The public surface only grows, on purpose, and is documented."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import course
from course.core import bundled
from course.exercises import registry
from tests import surface


def test_nothing_promised_has_changed():
    """After adding an optional argument, edit its line in surface.txt. Nothing else may change."""
    assert sorted(set(surface.pinned()) - set(surface.current())) == []


def test_additions_are_recorded():
    """If they are meant to be public for good, run ``python -m tests.surface``."""
    assert sorted(set(surface.current()) - set(surface.pinned())) == []


def test_docstrings_give_the_arguments_and_the_result():
    lacking = []
    for name, value in surface.members(surface.LIBRARY):
        if inspect.isfunction(value):
            text = inspect.getdoc(value) or ""
            words = [*surface.parameters(value).parameters, "Returns"]
            lacking += [f"{name}: {w}" for w in words if not re.search(rf"\b{w}\b", text)]
    assert lacking == []


def test_each_function_of_a_method_cites_a_source():
    citation = re.compile(r'References?:|[a-zć],\s+"[A-Z]|\(\w+,\s+"|Yu\s+and\s+Meng')
    lacking = [
        name
        for name, value in surface.members(surface.LIBRARY)
        if inspect.isfunction(value)
        and "." not in value.__qualname__
        and not citation.search(value.__doc__)
    ]
    assert lacking == [f"course.data.{name}" for name in ("describe", "load", "names", "path")]


@pytest.mark.parametrize("lesson", registry.notebooks())
def test_lessons_use_only_promised_drawing_helpers(lesson):
    master = (bundled.folder("solutions") / "source" / f"{lesson}.py").read_text(encoding="utf-8")
    module = lesson.partition("_")[2]
    assert set(re.findall(r"from course.notebook.figures import (\w+)", master)) <= {module}
    promised = dict(surface.members([f"course.notebook.figures.{module}"]))
    used = {f"course.notebook.figures.{module}.{n}" for n in re.findall(r"\bdraw\.(\w+)", master)}
    assert used <= promised.keys()
    assert not re.search(r"course\.core|\w\._[a-z]", master)


def test_the_library_imports_neither_plots_nor_widgets():
    script = f"import sys, {', '.join(surface.LIBRARY)}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert not {b"matplotlib", b"ipywidgets", b"IPython"} & set(loaded.stdout.split())


def test_figures_use_no_private_module_and_nothing_uses_a_mock():
    package = Path(course.__file__).parent
    for path in package.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        assert not re.search(r"unittest|import _signal|import ctypes", text), path
        if path.parent.name == "figures":
            private = r"^from course(\.core\.(?!types)|\.\w+\._|\.\w+ import.* _)"
            assert not re.search(private, text, re.M), path
