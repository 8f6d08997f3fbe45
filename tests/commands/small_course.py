"""A made-up lesson in two editions, with a problem set. Its harmless answers need no kernel."""

import json
import tempfile
from pathlib import Path

import pytest

from course.commands import editions, masters
from course.commands.grade import inside, marking, reading
from course.core import bundled
from course.exercises import registry
from course.exercises.questions import Choice, Number
from tests.commands.submissions import save

NAME, SET = "20_made_up", "problems/20_made_up"
FILE = f"{NAME}.ipynb"
ANSWERS = {
    "20-double": "def double(x):\n    return x + x",
    "20-letter": 'letter = "b"',
    "20-halve": "def halve(x):\n    return 0.5 * x",
    "20-results": 'results = {"a": 1, "b": 2}',
}


def prose(text, marks=""):
    return f"# %% [markdown] {marks}\n# " + text.replace("\n", "\n# ") + "\n\n"


def code(text):
    return f"# %%\n{text}\n\n"


def item(name, answer, options=""):
    return (
        prose(f"### Exercise 1 · {name}{options}")
        + code(answer)
        + code(f'check("20-{name}", {name})')
        + prose(f"Why {name} works.", 'tags=["worked"]')
    )


def function(name, body, instead=""):
    lines = ["### BEGIN SOLUTION", body, *(["### INSTEAD", instead] if instead else [])]
    return item(name, "\n    ".join([f"def {name}(x):", *lines, "### END SOLUTION"]))


def value(name, text, options=""):
    return item(name, f"### BEGIN SOLUTION\n{name} = {text}\n### END SOLUTION", options)


DOUBLE = function("double", "return 2 * x")
LETTER = value("letter", '"b"', "\n\n- **a.** No.\n- **b.** Yes.")
FIRST = (
    prose("Welcome to the first lesson about small numbers.")
    + code("import math\nfrom course.exercises import check")
    + code("two = 2\nprint(two)")
    + code("data = [1, 2, 3]")
    + DOUBLE
    + LETTER
    + prose("The end.")
)
ADDED = function("halve", "return x / 2", "return x // 2") + value("results", '{"a": 1, "b": 2}')
SECOND = (
    prose("Welcome to the second lesson about small numbers.")
    + code("import math\nfrom course.exercises import check, passes")
    + prose("Something new.")
    + code("import statistics\n\ndata = list(range(1, 4))")
    + LETTER
    + DOUBLE
    + code('if passes("20-double", double):\n    print(double(4))')
    + ADDED
    + prose("The end.")
)


def times(factor):
    def judge(answer, rng):
        answer.expect(3, equals=3 * factor)
        return "Good."

    return judge


def exercise(identifier, module):
    name = identifier[3:]
    common = identifier, name, 1, "debug" if name == "halve" else "code", module
    keys = {
        "letter": Choice("b", {"a": "No."}),
        "results": {"a": Number(1, 0), "b": Number(2, 0)},
        "seven": Number(7, 0),
    }
    if name in keys:
        return registry.Question(*common, lambda: keys[name], "Good.")
    return registry.Task(*common, times({"double": 2, "halve": 0.5}[name]), False)


class ThisProcess:
    def __init__(self, *_):
        pass

    async def judge(self, identifier, attempt):
        steps = [(step.cell.number, step.source) for step in attempt.steps]
        with tempfile.TemporaryDirectory() as folder:
            return inside._verdict(registry.find(identifier), steps, 1, Path(folder))

    async def close(self):
        pass


def forget():
    for cached in (reading.exercises, reading.editions_of, reading.checkable, reading.published):
        cached.cache_clear()


@pytest.fixture
def issue(tmp_path, monkeypatch):
    """Installs a master in place of the real course, and returns the learner's notebook."""
    root = tmp_path / "package" / "_bundled"
    monkeypatch.setattr(bundled, "_PACKAGE", root.parent)
    monkeypatch.setattr(registry, "_EXERCISES", {})
    monkeypatch.setattr(marking, "Kernel", ThisProcess)

    def issue(text, name=NAME):
        module = f"course.exercises.{name.replace('/', '.').replace('20_', '')}"
        for identifier, _ in masters._CHECK.findall(text):
            registry._EXERCISES.pop(identifier, None)
            registry._EXERCISES[identifier] = exercise(identifier, module)
        pair = masters.read(save(root / "solutions" / "source" / f"{name}.py", text.encode()))
        for folder, notebook in zip(("solutions", "lessons"), pair, strict=True):
            for cell in notebook.cells:
                if cell.cell_type == "code":
                    cell.outputs = [{"output_type": "stream", "name": "stdout", "text": "stored"}]
            save(root / folder / f"{name}.ipynb", notebook)
        lessons = root / "lessons"
        editions.save(lessons, name, editions.including(editions.load(lessons, name), *pair))
        forget()
        return json.loads(json.dumps(pair[1]))

    yield issue
    forget()


def cell(source, kind="code", **fields):
    blank = {"outputs": [], "execution_count": None} if kind == "code" else {}
    return {"cell_type": kind, "source": source, "metadata": {}, **blank, **fields}


def position(notebook, words):
    return next(i for i, c in enumerate(notebook["cells"]) if words in "".join(c["source"]))


def answered(notebook, answers=ANSWERS):
    for c in notebook["cells"]:
        c["source"] = answers.get(editions.grade_id(c), c["source"])
    return notebook


def stripped(notebook):
    cells = [
        {k: v for k, v in c.items() if k != "id"} | {"metadata": {}} for c in notebook["cells"]
    ]
    return notebook | {"cells": cells, "metadata": {}}
