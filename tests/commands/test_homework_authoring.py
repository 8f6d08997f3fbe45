"""What a lecturer may write, what their slips are told, and what a student's check then says."""

import ast
import json
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from course.commands import main, masters
from course.commands.homework import building, items, recording
from course.commands.new import MASTER
from course.exercises import check, feedback, handouts, passes, private, registry
from course.exercises.storing import restored, stored


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(feedback, "_handed_out", {})
    assert main(["new", str(tmp_path / "own")]) == 0
    return tmp_path / "own"


def recorded(folder, solution, letters="", **options):
    """The student's check and the grader's, for one item."""
    item, out = items.Item("hw-x", "x", 0, "", letters, False), folder / "entries.json"
    recording.Recorder(str(folder), str(out), [asdict(item)]).check("hw-x", solution, **options)
    (entry,) = json.loads(out.read_bytes())["entries"]
    in_cell = ast.parse(building._check_cell(entry)).body[0].value.keywords[0].value
    (graded,) = private.material(folder, {"": [entry]}).exercises[""]
    return handouts.exercise("hw-x", ast.literal_eval(in_cell)), graded


def test_new_never_overwrites(folder, capsys):
    (folder / MASTER).write_bytes(b"mine")
    (folder / private.JUDGES).unlink()
    assert main(["new", str(folder)]) == 0
    assert (folder / MASTER).read_bytes() == b"mine" and (folder / private.JUDGES).exists()
    assert "kept your" in capsys.readouterr().out
    assert main(["new", str(folder / MASTER)]) == 1


def test_a_wrong_folder_or_a_misnamed_master_is_explained(folder, monkeypatch, capsys):
    def error(*arguments):
        assert main(list(map(str, arguments))) == 1
        return capsys.readouterr().err

    assert "course new" in error("build", "--from", folder / "lessons")
    assert "course build --from" in error("grade", folder / "lessons", "--from", folder)
    monkeypatch.chdir(folder)
    assert "course build --from" in error("build")
    master = (folder / MASTER).rename(folder / MASTER.with_name("week1.py"))
    assert "week1.py was not built" in error("build", "--from", ".")
    master.rename(master.with_name("02_mcmc.py"))
    assert "Rename your master" in error("build", "--from", ".")
    (folder / "course" / "exercises").mkdir(parents=True)
    assert "course itself" in error("build", "--from", ".") and "itself" in error("new", ".")


def test_two_masters_cannot_share_an_identifier(folder):
    private.save(folder, "02_next", [{"identifier": "hw1-median"}], "")
    (folder / MASTER.with_name("02_next.py")).touch()
    with pytest.raises(ValueError, match="02_next was built with the identifier hw1-median"):
        building.record(folder, folder / MASTER)


CHOICE = '### BEGIN SOLUTION\nmedian_or_mean = "b"\n### END SOLUTION'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (CHOICE, 'median_or_mean = "b"', "students would get it whole"),
        (CHOICE, CHOICE.replace("SOLUTION", "SOLUTON"), "students would get it whole"),
        (CHOICE, CHOICE.lower(), "do not pair up"),
        (CHOICE, CHOICE.replace("###", "#"), "do not pair up"),
        (CHOICE, "### BEGIN SOLUTION\nx = 1\n" + CHOICE, "do not pair up"),
        ("    ### END SOLUTION\n", "", "do not pair up"),
        ('\n# %%\ncheck("hw1-median"', '\ncheck("hw1-median"', "must hold only check"),
        ('check("hw1-median", median_or_mean)', "print(1)", "must hold only check"),
        ('check("hw1-median", median_or_mean)', 'check("hw1-median", "b")', "must hold only"),
        ('check("hw1-median", median_or_mean)', 'check("hw1-median", x', "not valid Python"),
        ('"hw1-median"', '"01-median"', "begin with a digit"),
        ('"hw1-median"', '"hw1-long-wait"', "two exercises are called hw1-long-wait"),
        ("hidden=", "hiden=", "not hiden"),
        ('tags=["worked"]', 'tags=["wroked"]', "wroked"),
        ('tags=["worked"]', 'tags="worked"', "Write tags="),
        ('tags=["worked"]', 'tag=["worked"]', "unknown cell mark"),
        ('# %% [markdown] tags=["worked"]', '# % [markdown] tags=["worked"]', "exactly `# %%`"),
        ("# *Write your answer here.*", "# ### BEGIN SOLUTION\n# No.", "hide nothing"),
        ("### Question 2 · A long wait", "A long wait", "needs a text cell"),
    ],
)
def test_a_slip_in_the_master_is_named(folder, old, new, message):
    text = (folder / MASTER).read_text(encoding="utf-8")
    assert old in text and len(items.find(masters.notebook_cells(folder / MASTER))) == 4
    (folder / MASTER).write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(ValueError, match=message):
        items.find(masters.notebook_cells(folder / MASTER))


JUDGES = """
def lax(answer, rng): return "Good."
def false(answer, rng): return answer(1) == 2
def broken(answer, rng): return missing
def strict(answer, rng): answer.expect(1, equals=5)
def applies(answer, rng): answer.expect(abs, equals=1)
"""
BOTH = {"shown": [1], "hidden": [2]}


@pytest.mark.parametrize(
    ("solution", "options", "message"),
    [
        (abs, {}, "needs inputs"),
        (abs, {"shown": [1], "hidden": [1]}, "not shown"),
        (abs, {"shown": (1, 2), "hidden": [3]}, "takes a list"),
        (abs, {"shown": [np.ones(2000)], "hidden": [3]}, "Move the large ones"),
        (abs, BOTH | {"points": 0.5}, "whole number"),
        (lambda a, b: a, {"shown": [[1, 2]], "hidden": [3]}, "tuple of arguments"),
        (lambda a: None, BOTH, "returned nothing"),
        (lambda a: np.nan, BOTH, "NaN"),
        (lambda a: {a}, BOTH, "a set cannot be stored"),
        (lambda f: f(1), {"shown": [abs], "hidden": [float]}, "Give it a judge"),
        (lambda rng: rng.random(), {"shown": [np.random.default_rng(1)]}, "takes a generator"),
        (lambda a: np.random.default_rng().random(), BOTH, "Is it random"),
        (abs, {"judge": "lax", "hidden": [1]}, "takes no hidden"),
        (abs, {"judge": abs}, "in quotes"),
        (abs, {"judge": "absent"}, "has no function `absent`"),
        (abs, {"judge": "lax"}, "accepts any answer"),
        (abs, {"judge": "false"}, "raises Wrong, or returns a sentence"),
        (abs, {"judge": "broken"}, r"NameError.*line 4"),
        (abs, {"judge": "strict"}, "fails its own check"),
        ("e", {"letters": "abc"}, "not among the choices"),
        ("b", {}, "which are missing"),
        (0.5, {}, "within=0.005"),
        (0.5, {"within": -1}, "0 or more"),
        (0.5, {"within": 0.1, "hidden": [1]}, "a value takes no hidden"),
        (True, {}, "must be a function, a letter"),
    ],
)
def test_a_slip_in_a_check_is_named(folder, solution, options, message):
    (folder / private.JUDGES).write_text(JUDGES, encoding="utf-8")
    with pytest.raises(ValueError, match=message):
        recorded(folder, solution, **options)


TABLES = {
    "shown": [pd.DataFrame({"y": [1, 3], "g": ["a", "b"]})],
    "hidden": [{"y": pd.Series([5])}],
}


@pytest.mark.parametrize(
    ("solution", "options", "right", "wrong"),
    [
        (lambda n: (n, np.ones(n)), BOTH, lambda n: [n, [1] * n], lambda n: (n, np.ones(n + 1))),
        (lambda n: {"a": n / 3}, BOTH, lambda n: {"a": n * (1 / 3)}, lambda n: {"b": n / 3}),
        (lambda n: "ab"[:n], BOTH, lambda n: np.str_("ab"[:n]), lambda n: "b"),
        (lambda n: n > 1, BOTH, lambda n: np.bool_(n == 2), lambda n: True and n < 2),
        (lambda n: n / 3, BOTH | {"within": 0.01}, lambda n: round(n / 3, 2), lambda n: 0.3),
        (lambda t: t["y"] * 2, TABLES, lambda t: t["y"].to_numpy() * 2.0, lambda t: t["y"]),
        (lambda n: -np.inf, BOTH, lambda n: np.log(0), lambda n: np.inf),
    ],
)
def test_results_of_many_kinds_are_compared(folder, solution, options, right, wrong):
    for exercise in recorded(folder, solution, **options):
        assert [exercise.assess(f).status for f in (right, wrong)] == ["correct", "wrong"]


def test_a_solution_that_changes_its_argument_does_not_spoil_the_case(folder):
    def doubled(x):
        x *= 2
        return x

    shown, _ = recorded(folder, doubled, shown=[np.ones(2)], hidden=[np.ones(3)])
    assert "np.array([1.0, 1.0]))` returned [1, 1]; the answer is [2, 2]" in (
        shown.assess(lambda x: x).message
    )


def test_a_value_with_parts_is_checked_for_its_form_and_graded_by_its_key(folder):
    key = {"n": 7, "p": np.array([0.25, 0.75]), "why": "ac"}
    shown, graded = recorded(folder, key, "abc", within={"p": 0.01})
    near = {"n": 7.0, "p": [0.255, 0.75], "why": "c, a"}
    assert graded.assess(near).status == "correct"
    for change in ({"n": 8}, {"p": [0.27, 0.75]}, {"why": "a"}):
        assert graded.assess(near | change).status == "wrong"
        assert shown.assess(near | change) == shown.assess(near)
    assert "2 of 3 parts have the right form" in shown.assess(near | {"p": 1}).message


def test_a_judged_function_may_come_without_inputs(folder):
    (folder / private.JUDGES).write_text(JUDGES, encoding="utf-8")
    shown, graded = recorded(folder, lambda f: f(-1), judge="applies")

    def blank(f):
        raise NotImplementedError

    assert shown.assess(blank).status == "unanswered"
    assert [e.assess(lambda f: 3).status for e in (shown, graded)] == ["correct", "wrong"]


def test_hand_outs_in_format_1_stay_readable(folder, capsys):
    cases = [{"arguments": [{"array": [1.0, 2.0]}, {"tuple": [1, {"float": "inf"}]}], "result": 4}]
    data = {"format": 1, "name": "f", "cases": cases}
    with pytest.raises(ValueError, match="first run the check cell"):
        check("hw-f", abs)
    check("hw-f", lambda x, pair: x.sum() + min(pair), given=data)
    assert "Fine so far" in capsys.readouterr().out and not passes("hw-f", lambda *_: 5)
    with pytest.raises(ValueError, match="newer release"):
        check("hw-f", abs, given={"format": 2})
    with pytest.raises(ValueError, match="altered"):
        check("hw-f", abs, given={"format": 1})
    with pytest.raises(ValueError, match="no exercise"):
        registry.find("hw-f")


PLAIN = st.none() | st.booleans() | st.integers() | st.floats() | st.text()
ARRAYS = arrays.arrays(
    st.sampled_from(["f8", "f4", "i8", "u1", "?", "U3"]),
    arrays.array_shapes(min_dims=0, min_side=0, max_side=3),
)
NESTED = st.recursive(
    PLAIN | ARRAYS,
    lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(st.text(), inner),
    max_leaves=5,
)


@settings(derandomize=True, deadline=None, max_examples=100)
@given(NESTED)
def test_data_survive_json_and_a_cell(value):
    data = stored(value)
    with np.printoptions(floatmode="unique"):
        for copy in (json.loads(json.dumps(data, allow_nan=False)), ast.literal_eval(repr(data))):
            assert repr(restored(copy)) == repr(value)
