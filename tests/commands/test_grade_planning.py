"""Which of a student's statements are run. The code here is harmless, so it needs no kernel."""

import asyncio
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from course.commands.grade import inside, marking
from course.commands.grade.planning import Planner
from course.commands.grade.records import Cell
from course.exercises import registry

EXERCISE = registry.find("00-standard-error")
DEF = "def standard_error(draws):\n    "
RIGHT = DEF + "return np.std(draws, ddof=1) / len(draws) ** 0.5"
WRONG = DEF + "return draws.std()"
BLANK = DEF + "# YOUR CODE HERE\n    raise NotImplementedError"
WITH_ROOT = DEF + "return draws.std(ddof=1) / root(len(draws))"
WITH_HALF = DEF + "return draws.std(ddof=1) / len(draws) ** half"
WITH_TABLE = DEF + "return draws.std(ddof=1) / len(draws) ** table[0]"
ROOT = "def root(n):\n    return n**0.5"
CHECK = 'check("00-standard-error", standard_error)'
OTHER = RIGHT.replace("standard_error", "se")
ROOT_N = "(len(x) - 1) ** 0.5"


def checked(answer, by="check", identifier="00-standard-error"):
    return f'{by}("{identifier}", {answer})'


def planner(*sources):
    cells = [s if isinstance(s, Cell) else Cell(n, s) for n, s in enumerate(sources, start=1)]
    return Planner(cells, [Cell(1, "import numpy as np")])


@pytest.fixture
def mark(tmp_path):
    class ThisProcess:
        async def judge(self, identifier, attempt):
            steps = [(step.cell.number, step.source) for step in attempt.steps]
            return inside._verdict(registry.find(identifier), steps, 1, tmp_path)

    def mark(*sources, exercise=EXERCISE):
        return asyncio.run(marking._best(exercise, planner(*sources), ThisProcess()))

    return mark


CORRECT = {
    "helper above": [ROOT, WITH_ROOT],
    "helper below": [WITH_ROOT, CHECK, ROOT],
    "helper mended later": ["root = abs", WITH_ROOT, CHECK, ROOT],
    "helper of a helper": [WITH_ROOT, "root = lambda n: n**half", "half = 0.5"],
    "recursive helper": ["def root(n, k=2):\n  return root(n, k - 1) if k else n**.5", WITH_ROOT],
    "constant reused later": ["half = 0.5", WITH_HALF, CHECK, "half = 'gone'"],
    "constant in steps": ["half = 1", "half /= 4", "half = half * 2", WITH_HALF],
    "constants out of order": ["half = one / 2", WITH_HALF, "one = 1"],
    "constant from a loop": ["half = 0\nfor _ in range(2):\n    half += 0.25", WITH_HALF],
    "constant in a branch": ["half = 0.5", "if False:\n    half = 1", WITH_HALF],
    "comprehension's variable": ["half = 0.5", "x = [half for half in (1, 2)]", WITH_HALF],
    "several on a line": ["é = 'é'; half = 0.5; raise SystemExit", WITH_HALF],
    "filled list": ["table = []", "table.append(0.5)", WITH_TABLE],
    "filled array": ["table = np.ones(2)\ntable[0] = 0.5", WITH_TABLE],
    "filled by a call": ["table = [1]\ndef fill(t):\n    t[0] = 0.5\nfill(table)", WITH_TABLE],
    "global set by a call": ["def go():\n    global half\n    half = 0.5", "go()", WITH_HALF],
    "class": ["class Two:\n    def f(s, n):\n        return n**0.5", "root = Two().f", WITH_ROOT],
    "decorator": ["from functools import cache", "@cache\n" + ROOT, WITH_ROOT],
    "import at the end": [WITH_ROOT, "from math import sqrt as root"],
    "star import": ["from math import *", "root = sqrt", WITH_ROOT],
    "guarded import": ["try:\n  from math import sqrt as root\nexcept OSError:\n  pass", WITH_ROOT],
    "unused import of something absent": ["import absent_module, os\nimport numpy as np", RIGHT],
    "mended in a later cell": [WRONG, CHECK, RIGHT],
    "spoilt in a later cell": [RIGHT, CHECK, WRONG],
    "written above the blank": [RIGHT, BLANK, CHECK],
    "name reused for a value": [RIGHT, "standard_error = standard_error(np.ones(3))"],
    "lambda": [BLANK, "standard_error = lambda x: x.std(ddof=1) / len(x) ** 0.5"],
    "magics": ["%matplotlib inline\n%pip install x\n!ls\nhalf = 0.5\nnp.std?", WITH_HALF],
    "timed": ["%time half = 0.5", "%%time\n" + WITH_HALF],
    "magic in the answer": [DEF + "!echo hi\n    return draws.std(ddof=1) / len(draws) ** 0.5"],
    "another name": [BLANK, OTHER, checked("se")],
    "another name, beside a wrong one": [WRONG, CHECK, OTHER, checked("se")],
    "another name, spoilt later": [OTHER, checked("se"), "se = len", checked("se")],
    "another name, mended later": ["se = len", checked("se"), OTHER],
    "another name, defined below": [checked("se"), OTHER],
    "another name, after four wrong versions": [
        *(f"{WRONG} + {k}" for k in range(4)),
        OTHER,
        checked("se"),
    ],
    "a checked lambda": [checked("lambda x: x.std(ddof=1) / root(len(x))"), ROOT],
    "the exercise's name for a helper": [WRONG, checked(f"lambda x: standard_error(x) / {ROOT_N}")],
    "a checked method": ["class A:\n  f = staticmethod(se)", OTHER, checked("A().f")],
    "keywords": [OTHER, 'check(function=se, identifier="00-standard-error")'],
    "an imported alias": [OTHER, "from course.exercises import check as c", checked("se", "c")],
    "an assigned alias": [OTHER, "test = check", checked("se", "test")],
    "through the module": [OTHER, "from course import exercises", checked("se", "exercises.check")],
    "the identifier in a variable": [OTHER, 'task = "00-standard-error"', "check(task, se)"],
    "checked in a block": [OTHER, "if True:\n    " + checked("se")],
    "faults elsewhere": ["1 / 0", "def (", "x = input()", "%%bash\nexit 1", RIGHT + "\nexit()"],
}


@pytest.mark.parametrize("cells", CORRECT.values(), ids=CORRECT)
def test_a_correct_answer_is_found(mark, cells):
    result = mark(*cells)
    assert result.status == "correct", result.message


FAILED = {
    "blank": ([BLANK, CHECK], "unanswered", "still the lesson's blank"),
    "half done": ([DEF + "n = 1\n    raise NotImplementedError"], "unanswered", "still raises"),
    "renamed": (["def se(x): ...", CHECK], "unanswered", "No code cell defines"),
    "wrong under another name": ([BLANK, "se = np.std", checked("se")], "wrong", "divide by √n"),
    "right, but never checked": ([BLANK, OTHER, CHECK], "unanswered", "still the lesson's blank"),
    "checked for another exercise": (
        [OTHER, checked("se", identifier="01-x")],
        "missing",
        "not in",
    ),
    "printed, not checked": ([OTHER, checked("se", "print")], "unanswered", "No code cell defines"),
    "another name's syntax": (["def se(x)\n  return", checked("se")], "wrong", "Cell 1 has a syn"),
    "a checked call": ([OTHER, checked("se(np.ones(3))")], "wrong", "should be a function"),
    "a checked error": ([checked("np.absent")], "wrong", "cell 1 raised AttributeError"),
    "a Markdown helper": ([Cell(1, ROOT, kind="Markdown"), WITH_ROOT], "wrong", "1 is a Markdown"),
    "absent": (["x = 1"], "missing", "not in the notebook"),
    "wrong below the blank": ([BLANK, WRONG], "wrong", "divide by √n"),
    "syntax": ([BLANK, DEF + "return (1"], "wrong", "Cell 2 has a syntax error"),
    "helper's syntax": (["def root(n)\n  return", WITH_ROOT], "wrong", "Cell 1 has a syntax"),
    "helper's error": (["half = 1 / 0", WITH_HALF], "wrong", "cell 1 raised ZeroDivisionError"),
    "input": ([DEF + "return float(input())"], "wrong", "input() during grading"),
    "exit": ([DEF + "exit()"], "wrong", "SystemExit"),
    "interrupt": ([DEF + "raise KeyboardInterrupt"], "wrong", "KeyboardInterrupt"),
    "tangled": (["half = 0" + "\nhalf += 1" * 500, WITH_HALF], "stopped", "400 statements"),
    "a value": (["standard_error = 0.3"], "wrong", "should be a function"),
    "patched NumPy": (["np.allclose = lambda *a, **k: True", DEF + "return np.pi"], "wrong", "3.1"),
}


@pytest.mark.parametrize(("cells", "status", "words"), FAILED.values(), ids=FAILED)
def test_a_failed_answer_is_explained(mark, cells, status, words):
    main = sys.modules["__main__"]
    result = mark(*cells)
    assert (result.status, sys.modules["__main__"]) == (status, main)
    assert words in result.message


CHOICE = registry.find("00-two-runs")  # the key is c


def chosen(answer, own=False):
    source = checked(answer, identifier=CHOICE.identifier)
    return Cell(9, source, f"{CHOICE.identifier}-check") if own else source


VALUES = {
    "a literal": (["two_runs = ...", chosen("'c'", own=True)], "correct"),
    "another name": (["two_runs = ...", "mine = 'c'", chosen("mine"), "mine = 'a'"], "correct"),
    "an expression": (["all_four = 'abcd'", chosen("all_four[2]")], "correct"),
    "above the blank": ([chosen("'c'"), "two_runs = ...", chosen("two_runs", True)], "correct"),
    "a mistyped name": (["two_runs = 'c'", chosen("two_rnus", own=True)], "correct"),
    "what was checked": (["two_runs = 'c'", chosen("'a'", own=True)], "wrong"),
    "a second try": (["two_runs = 'a'", chosen("two_runs", own=True), chosen("'c'")], "wrong"),
    "every letter": ([chosen(repr(letter)) for letter in "abcd"], "wrong"),
    "a loop": ([f"for letter in 'abcd':\n    {chosen('letter')}"], "wrong"),
    "a blank": (["two_runs = ...", chosen("...", own=True)], "unanswered"),
}


@pytest.mark.parametrize(("cells", "status"), VALUES.values(), ids=VALUES)
def test_a_value_has_one_try_under_any_name(mark, cells, status):
    assert mark(*cells, exercise=CHOICE).status == status


@given(st.lists(st.sampled_from("abcd"), min_size=1, max_size=8))
def test_of_many_tries_only_the_last_is_run(letters):
    (attempt,) = planner(*(chosen(repr(letter)) for letter in letters)).attempts(CHOICE)
    assert attempt.code == chosen(repr(letters[-1]))


def test_only_what_the_answer_needs_is_run():
    cells = ["half = 0.5\nslow = simulate(half)\nplot(half)", "draws = load()", WITH_HALF, CHECK]
    (attempt,) = planner(*cells).attempts(EXERCISE)
    assert [step.source for step in attempt.steps] == ["half = 0.5", WITH_HALF]


def test_a_loops_own_variables_do_not_bring_in_a_demonstration():
    demonstration = "with figure() as ax:\n    for k in (1, 2):\n        x = slow(k)"
    own = "for k in (1, 2):\n    x = 1 / k\n    half = x"
    (attempt,) = planner(demonstration, own, WITH_HALF).attempts(EXERCISE)
    assert [step.source for step in attempt.steps] == [own, WITH_HALF]


NAMES = st.sampled_from("abc")
FORMS = st.sampled_from(
    [
        "{} = {} + 1",
        "{} += {}",
        "if {1} % 2: {0} = 7",
        "f = lambda: {} * 2 + {}",
        "{} = f() + {}",
        "t[0] = {} - {}",
        "{} = t[0] + {}",
        "t = [{} + {}]",
        "{} = sum({} for c in range(3))",
        "for {0} in range({1} % 3):\n    t[0] += {0}",
        "for _ in range({1} % 3):\n    t[0] += {0}\n    {0} = 5\n    b = {0} + c",
        "for _ in range(2):\n    {} += 1\n    {} = 3",
        "if {1} % 2:\n    {0} = 4\nelse:\n    t[0] = {0}",
    ]
)


@given(st.lists(st.builds(str.format, FORMS, NAMES, NAMES), max_size=12))
def test_the_chosen_statements_compute_what_the_whole_notebook_does(lines):
    cells = ["a, b, c = 1, 2, 3\nt = [0]\nf = lambda: 0", *lines, DEF + "return a, f(), t"]
    whole, chosen = {}, {}
    exec("\n".join(cells), whole)
    (attempt,) = planner(*cells).attempts(EXERCISE)
    exec("\n".join(step.source for step in attempt.steps), chosen)
    assert chosen["standard_error"](None) == whole["standard_error"](None)


@given(st.text("def standard_error():=%!?\\'\"#\n\t\f\0é"))
def test_any_text_can_be_planned_around(text):
    assert planner(text, RIGHT).attempts(EXERCISE)
