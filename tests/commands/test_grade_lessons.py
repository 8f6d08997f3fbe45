"""Every lesson and problem set can be graded, by `course grade` and by nbgrader."""

import copy

import numpy as np
import pytest

from course.commands.grade import collecting, compiling, marking, reading
from course.commands.grade.planning import Planner
from course.commands.grade.records import Settings
from course.exercises import registry
from tests.commands import submissions
from tests.commands.small_course import ThisProcess, stripped
from tests.commands.submissions import grade, load, save, total


@pytest.mark.slow
@pytest.mark.parametrize("lesson", registry.notebooks())
def test_the_solution_scores_full_marks_and_the_learners_copy_none(lesson, tmp_path):
    save(tmp_path / "in" / "full" / "work.ipynb", load("solutions", lesson))
    save(tmp_path / "in" / "blank" / "work.ipynb", load("lessons", lesson))
    blank, full = grade(tmp_path / "in", tmp_path / "out")
    possible = str(total(lesson))
    assert possible != "0"
    assert list(blank.values())[:4] == ["blank", lesson, "0", possible]
    assert blank["note"].startswith("Unanswered") and blank["note"].count(":") == 1
    assert list(full.values())[:4] == ["full", lesson, possible, possible], full["note"]


@pytest.mark.parametrize("lesson", registry.notebooks())
def test_a_lesson_is_recognised_without_any_metadata(lesson, tmp_path):
    cells = [
        {"cell_type": cell["cell_type"], "source": cell["source"]}
        for cell in load("lessons", lesson)["cells"]
        if not "".join(cell["source"]).startswith("check(")
    ]
    assert reading.recognise(reading.read(save(tmp_path / "x.ipynb", {"cells": cells}))) == lesson


@pytest.mark.parametrize("lesson", registry.notebooks())
def test_published_functions_need_no_demonstration(lesson):
    planner = Planner(reading.published("solutions", lesson).cells, [])
    for exercise in registry.of_lesson(lesson):
        (attempt,) = planner.attempts(exercise)
        if isinstance(exercise, registry.Task):  # a value may be computed from the lesson's data
            assert all(s.is_import or s.cell is attempt.definition.cell for s in attempt.steps)


@pytest.mark.parametrize("lesson", registry.notebooks())
def test_grading_uses_other_inputs_than_the_lesson(lesson):
    planner = Planner(reading.published("solutions", lesson).cells, [])

    def first_calls(exercise, seed):
        """A judge may open with small fixed cases, which the published answer gets past."""
        namespace, calls = {}, []
        exec("\n".join(step.source for step in planner.attempts(exercise)[0].steps), namespace)

        def spy(*arguments):
            generators = [a for a in arguments if isinstance(a, np.random.Generator)]
            plain = [repr(a) for a in arguments if " at 0x" not in repr(a)]
            calls.append([*plain, *(copy.deepcopy(g).random() for g in generators)])
            if len(calls) > (3 if generators else 100):
                raise NotImplementedError
            result = namespace[exercise.function](*arguments)
            calls[-1].append(repr(result))  # the data may be inside a function that is passed in
            return result

        exercise.assess(spy, seed)
        return calls

    for exercise in registry.of_lesson(lesson):
        if isinstance(exercise, registry.Task):
            shown = first_calls(exercise, registry.LESSON_SEED)
            assert shown == first_calls(exercise, registry.LESSON_SEED)
            assert shown != first_calls(exercise, Settings().seed), exercise.identifier


@pytest.mark.slow
def test_nbgrader_marks_functions_and_values(tmp_path):
    lesson = "00_start_here"
    exercises = registry.of_lesson(lesson)
    value = next(e for e in exercises if isinstance(e, registry.Question))
    slip = submissions.solved(lesson, **{value.function: f"{value.function} = 'abcd'"})
    handed_in = {"slip": slip, "blank": load("lessons", lesson)}
    submissions.nbgrader_assignment(tmp_path, lesson, handed_in)
    # A first cell that compiles on a busy machine can outlast nbgrader's 30 seconds.
    submissions.nbgrader(tmp_path, "autograde", lesson, "--Execute.timeout=600")
    scores = {"slip": total(lesson) - value.points, "blank": 0}
    assert submissions.nbgrader_scores(tmp_path) == {
        s: (n, total(lesson)) for s, n in scores.items()
    }


def compiled_for(notebook, tmp_path, monkeypatch):
    compiled = []
    monkeypatch.setattr("course.commands.precompile.precompile", compiled.extend)
    handed_in = collecting.collect(save(tmp_path / "ada.ipynb", notebook), tmp_path / "out")
    compiling.compile_for(handed_in, Settings())
    return compiled


@pytest.mark.parametrize(
    ("lesson", "source", "topics"),
    [
        ("01_markov_chains", "machine_answers = 1", []),
        ("01_markov_chains", "machine_answers = markov.fit([0, 0])", ["markov"]),
        ("01_markov_chains", "from course import asis as a\nmachine_answers = a.toy()", ["asis"]),
        ("01_markov_chains", "from course.asis import toy\nmachine_answers = toy()", ["asis"]),
        ("02_mcmc", "report = mcmc.random_walk(abs, 0)", []),
        ("02_mcmc", "from numba import njit\nreport = mcmc.random_walk(njit(abs), 0)", ["mcmc"]),
    ],
)
def test_only_what_an_answer_calls_is_compiled(lesson, source, topics, tmp_path, monkeypatch):
    name = source.splitlines()[-1].split()[0]
    notebook = load("lessons", f"problems/{lesson}", **{name: source})
    assert compiled_for(notebook, tmp_path, monkeypatch) == topics


def test_a_problem_sets_library_is_compiled_unless_it_is_blank(tmp_path, monkeypatch):
    solved = submissions.solved("problems/07_asis_time_series")
    assert "asis" in compiled_for(solved, tmp_path, monkeypatch)
    for name in registry.problem_sets():
        assert compiled_for(load("lessons", name), tmp_path, monkeypatch) == []


@pytest.mark.parametrize("folder", ["lessons", "solutions"])
def test_a_published_notebook_holds_one_lesson(folder):
    for lesson in registry.notebooks():
        assert reading.lessons_in(reading.published(folder, lesson)) == [lesson]


@pytest.fixture
def graded(tmp_path, monkeypatch):
    """Grades a harmless notebook without a kernel. Gives its rows and its page of feedback."""
    monkeypatch.setattr(marking, "Kernel", ThisProcess)

    def graded(notebook):
        rows = grade(save(tmp_path / "ada.ipynb", notebook), tmp_path / "out")
        return rows, (tmp_path / "out" / "feedback" / "ada.html").read_text(encoding="utf-8")

    return graded


@pytest.mark.parametrize("change", [dict, stripped])
def test_two_lessons_in_one_notebook_are_both_graded(graded, change):
    first, second = "00_start_here", "11_hazard_bandwidth"
    notebook = submissions.solved(first, two_runs="two_runs = 'a'")
    notebook["cells"] += submissions.solved(second)["cells"]
    rows, page = graded(change(notebook))
    assert [(r["student"], r["lesson"], int(r["points"]), int(r["possible"])) for r in rows] == [
        ("ada", first, total(first) - 1, total(first)),
        ("ada", second, total(second), total(second)),
    ]
    assert "00-two-runs" in page and "11-coverage" in page


def test_an_answer_copied_in_as_a_helper_is_no_second_lesson(graded):
    notebook = load("lessons", "problems/01_markov_chains")
    earlier = load("solutions", "01_markov_chains")
    notebook["cells"].append(submissions.answer_cell(earlier, "stationary"))
    assert [row["lesson"] for row in graded(notebook)[0]] == ["problems/01_markov_chains"]


@pytest.mark.parametrize("change", [dict, stripped])
@pytest.mark.parametrize("name", ["standard_error", "two_runs"])
@pytest.mark.parametrize(("kind", "heading"), [("Markdown", ""), ("Markdown", "# "), ("raw", "")])
def test_an_answer_cell_that_is_no_longer_code_is_explained(graded, kind, heading, name, change):
    notebook = submissions.solved("00_start_here")
    cell = submissions.answer_cell(notebook, name)
    cell.update(cell_type=kind.lower(), source=heading + "".join(cell["source"]))
    (row,), page = graded(change(notebook))
    assert int(row["points"]) == total("00_start_here") - 1
    assert f"Cell {notebook['cells'].index(cell) + 1} is a {kind} cell" in page


@pytest.mark.parametrize("lesson", registry.notebooks())
def test_the_lessons_own_prose_is_not_taken_for_an_answer(lesson):
    cells = reading.published("lessons", lesson).cells
    planner = Planner(cells, [], reading.issued_cells(lesson))
    assert all("is still" in planner.without_attempt(e).message for e in registry.of_lesson(lesson))


@pytest.mark.slow
def test_a_real_kernel_gives_the_points_that_the_notebook_ticked(tmp_path):
    lesson = "01_markov_chains"
    own = "".join(submissions.answer_cell(load("solutions", lesson), "stationary")["source"])
    notebook = load(
        "lessons",
        lesson,
        stationary=own.replace("def stationary", "def mine") + '\ncheck("01-stationary", mine)',
        about_the_crowd='check("01-many-visitors", "d")',
        estimate_chain="def estimate_chain(path, states):\n    return markov.fit(path).P",
    )
    (row,) = grade(save(tmp_path / "ada.ipynb", notebook), tmp_path / "out")
    assert row["points"] == "2" and "Wrong: 01-estimate." in row["note"]
    assert "markov.fit</code>, which does" in (
        tmp_path / "out" / "feedback" / "ada.html"
    ).read_text(encoding="utf-8")


def test_one_lessons_demonstration_is_no_answer_to_another(tmp_path):
    notebook = load("lessons", "04_rare_events")  # both have an `exact_draws`
    notebook["cells"] += load("lessons", "06_interweaving")["cells"]
    first, _ = collecting.collect(save(tmp_path / "ada.ipynb", notebook), tmp_path / "out")
    assert marking.planner_of(first).attempts(registry.find("04-exact-draws")) == []
