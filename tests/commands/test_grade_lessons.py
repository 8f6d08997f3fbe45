"""Every lesson and problem set can be graded, by `course grade` and by nbgrader."""

import copy

import numpy as np
import pytest

from course.commands.grade import classroom, reading
from course.commands.grade.planning import Planner
from course.commands.grade.records import Settings
from course.exercises import registry
from tests.commands import submissions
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


def test_a_problem_sets_library_is_compiled_before_any_clock_starts(monkeypatch):
    compiled = []
    monkeypatch.setattr("course.commands.precompile.precompile", compiled.extend)
    classroom._compile_for({"03_gibbs_regression", "problems/07_asis_time_series"})
    assert sorted(compiled) == ["asis", "data"]
