"""Grading editions, values and problem sets, on the small made-up course."""

import pytest

from course.commands import editions
from course.commands.start.copying import copy_lessons
from course.core import bundled
from course.exercises import registry
from tests.commands import small_course as small
from tests.commands.small_course import (
    ADDED,
    FILE,
    FIRST,
    NAME,
    SECOND,
    SET,
    answered,
    cell,
    position,
    stripped,
)
from tests.commands.submissions import grade, load, save

issue = small.issue


@pytest.fixture
def marked(tmp_path):
    def marked(notebook):
        (row,) = grade(save(tmp_path / "ada.ipynb", notebook), tmp_path / "out")
        return f"{row['points']}/{row['possible']} {row['note']}".strip()

    return marked


def without(notebook, *words):
    kept = [c for c in notebook["cells"] if not any(word in c["source"] for word in words)]
    return notebook | {"cells": kept}


def test_a_rewording_is_a_revision_and_a_new_exercise_an_edition(issue):
    for text in (FIRST, FIRST, FIRST.replace("The end", "Goodbye"), SECOND):
        issue(text)
    first, second = editions.load(bundled.folder("lessons"), NAME)
    assert (len(first.revisions), len(second.revisions)) == (2, 1)
    assert first.retired == (editions.digest("The end."),)
    assert (len(first.exercises), len(second.exercises)) == (2, 4)


@pytest.mark.parametrize("change", [dict, stripped])
def test_an_earlier_edition_is_graded_out_of_its_own_exercises(issue, marked, change):
    old = answered(issue(FIRST))
    issue(SECOND)
    assert marked(change(old)).startswith("2/2 An earlier edition")
    assert marked(change(without(old, "letter"))).startswith("1/2 An earlier edition")


@pytest.mark.parametrize("keep", ["all but the new items", "only the old items"])
@pytest.mark.parametrize("metadata", ["intact", "gone", "no revision", "old revision"])
def test_deleting_the_new_items_does_not_shrink_the_total(issue, marked, metadata, keep):
    old, new = issue(FIRST), without(answered(issue(SECOND)), "halve", "results")
    if keep == "only the old items":
        new = without(new, "Welcome", "import", "Something", "passes")
    new["metadata"] = {
        "intact": new["metadata"],
        "gone": {},
        "no revision": {"course": {"format": 1, "lesson": NAME}},
        "old revision": old["metadata"],
    }[metadata]
    assert marked(new) == "2/4 Not in the notebook: 20-halve, 20-results."


def test_where_exercises_were_only_added_the_metadata_decide(issue, marked):
    old = answered(issue(FIRST))
    new = answered(issue(FIRST + ADDED))
    assert marked(old).startswith("2/2")
    assert marked(old | {"metadata": {"course": {"format": 1, "lesson": NAME}}}).startswith("2/2")
    assert marked(stripped(old)).startswith("2/4")
    assert marked(without(new, "halve", "results")).startswith("2/4")


def test_an_identifier_that_the_registry_lacks_is_ignored(issue, marked):
    notebook = answered(issue(SECOND))
    del registry._EXERCISES["20-halve"]
    assert marked(notebook) == "3/3"


def test_an_earlier_solution_is_still_known_as_one(issue, marked):
    issue(FIRST)
    solution = load("solutions", NAME)
    issue(SECOND.replace("works.", "is right."))
    assert "published solution" in marked(solution)
    assert "published solution" not in marked(without(solution, "works."))


def test_untouched_values_and_faulty_code_are_unanswered(issue, marked):
    notebook = issue(SECOND)
    assert marked(notebook) == "0/4 Unanswered: 20-letter, 20-double, 20-halve, 20-results."
    tried = answered(notebook, {"20-halve": "def halve(x):\n    return x // 2.0"})
    assert marked(tried).startswith("0/4 Wrong: 20-halve.")


CHECK = 'check("20-letter", letter)'
VALUES = {  # the cells in place of the answer, those after the check, and the outcome
    "right": (['letter = "b"'], [], "right"),
    "both letters at once": (['letter = "ab"'], [], "Wrong"),
    "each letter in turn": (['letter = "b"\nletter = "a"'], [], "Wrong"),
    "each in its own cell": (['letter = "b"', 'letter = "a"'], [], "Wrong"),
    "each with its own check": (['letter = "a"'], ['letter = "b"', CHECK], "Wrong"),
    "a loop over them": (['for letter in "ba":\n    ' + CHECK], [], "Wrong"),
    "mended before the check": (['letter = "a"', 'letter = "b"'], [], "right"),
    "explored afterwards": (['letter = "b"'], ['letter = "a"', CHECK], "right"),
    "set only after the check": (["letter = ..."], ['letter = "b"'], "Unanswered"),
    "set and checked below": (["letter = ..."], ['letter = "b"', CHECK], "right"),
    "in a branch": (['letter = "b"', 'if data[0] > 1:\n    letter = "a"'], [], "right"),
    "computed": (['at = len(data) - 2\nletter = "ab"[at]'], ["at = 0"], "right"),
    "blank by another name": (["todo = ...\nletter = todo"], [], "Unanswered"),
    "not Python": (['letter = "b'], [], "Wrong"),
}


@pytest.mark.parametrize(("answer", "after", "outcome"), VALUES.values(), ids=VALUES)
def test_only_the_value_at_the_check_counts(issue, marked, answer, after, outcome):
    notebook = answered(issue(FIRST))
    at, cells = position(notebook, CHECK), notebook["cells"]
    cells[at - 1 : at + 1] = [*map(cell, answer), cells[at], *map(cell, after)]
    assert marked(notebook) == ("2/2" if outcome == "right" else f"1/2 {outcome}: 20-letter.")


@pytest.mark.parametrize(
    ("change", "score"), [('results["b"] = 2', "4/4"), ("results.update(b=2)", "4/4"), ("", "3/4")]
)
def test_later_changes_to_a_value_count(issue, marked, tmp_path, change, score):
    notebook = answered(issue(SECOND))
    at = position(notebook, "results = ")
    notebook["cells"][at]["source"] = 'results = {"a": ..., "b": ...}\nresults["a"] = 1'
    notebook["cells"].insert(at + 1, cell(change))
    assert marked(notebook).startswith(score)
    assert "] = 1" in (tmp_path / "out/feedback/ada.html").read_text(encoding="utf-8")


def test_a_learners_whole_folder_with_its_problem_set(issue, tmp_path):
    lesson, homework = issue(FIRST), issue(small.value("seven", "7"), SET)
    copy_lessons(tmp_path / "ada")
    save(tmp_path / "ada" / "before-update" / FILE, answered(lesson))
    save(tmp_path / "ada" / "problems" / FILE, answered(homework, {"20-seven": "seven = 3 + 4"}))
    rows = [tuple(row.values())[:4] for row in grade(tmp_path / "ada", tmp_path / "out")]
    scores = [(NAME, "0", "2"), (NAME, "0", "0"), (SET, "1", "1"), (SET, "0", "0")]
    assert rows == [("ada", *score) for score in scores]
    page = (tmp_path / "out/feedback/ada.html").read_text(encoding="utf-8")
    assert f"Problem set {NAME}" in page and f"Lesson {NAME}" in page

    (row,) = grade(save(tmp_path / "ada" / "problems" / FILE, b"{"), tmp_path / "out")
    assert tuple(row.values())[:4] == ("ada", SET, "0", "1")


def test_a_class_with_two_editions(issue, tmp_path, capsys):
    old, blank = answered(issue(FIRST)), issue(SECOND)
    for name, notebook in {"a/old": old, "b/old": old, "b/new": blank, "c/new": blank}.items():
        save(tmp_path / "in" / f"{name}.ipynb", notebook)
    rows = grade(tmp_path / "in", tmp_path / "out")
    assert [f"{r['points']}/{r['possible']}" for r in rows] == ["2/2", "2/2", "0/0", "0/4"]
    said = capsys.readouterr().out
    assert "2 graded, mean 2.0 of 2" in said and "1 graded, mean 0.0 of 4" in said
