"""Rules that every committed notebook keeps. nbval checks their outputs separately."""

import html
import json
import posixpath
import re
from collections import Counter

import nbformat
import pytest

from course.core import bundled
from course.core.results import WIDGET
from course.exercises import registry

LESSONS = registry.lessons()
SETS = registry.problem_sets()
NOTEBOOKS = registry.notebooks()
FOLDERS = ("lessons", "solutions")


def read(folder, lesson):
    return nbformat.read(bundled.folder(folder) / f"{lesson}.ipynb", as_version=4)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def of_kind(notebook, kind):
    return [o for o in outputs(notebook) if o.get("metadata", {}).get("course") == {"kind": kind}]


def verdicts(notebook):
    checks = [cell for cell in notebook.cells if cell.metadata.get("nbgrader", {}).get("grade")]
    return [cell.outputs[0].data["text/plain"][0] for cell in checks]


@pytest.mark.parametrize("folder", FOLDERS)
@pytest.mark.parametrize("lesson", NOTEBOOKS)
def test_stored_notebook_is_valid_executed_and_portable(folder, lesson):
    notebook = read(folder, lesson)
    nbformat.validate(notebook)
    # nbval silently skips the comparison for a cell without a count.
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    for output in outputs(notebook):
        data = output.get("data", {})
        assert WIDGET not in data
        if data.pop("image/png", None):
            assert len(output.metadata["image/png"]["alt"]) > 30
    assert not re.search(r"site-packages|/(tmp|home|root|Users)/| at 0x", json.dumps(notebook))


def questions(notebook):
    found = (
        re.match(r"### (Exercise|Question|Problem) (\d+) · .*", c.source) for c in notebook.cells
    )
    return list(filter(None, found))


def tagged(cell, tag):
    return tag in cell.metadata.get("tags", [])


@pytest.mark.parametrize("lesson", NOTEBOOKS)
def test_solutions_pass_and_the_learners_copy_is_blank(lesson):
    exercises = registry.of_lesson(lesson)
    solution, blank = read("solutions", lesson), read("lessons", lesson)
    assert verdicts(solution) == ["✓"] * len(exercises)
    assert verdicts(blank) == ["✗" if e.kind == "debug" else "○" for e in exercises]
    assert len(solution.cells) - len(blank.cells) == len(exercises), "one worked answer each"
    checks = [cell for cell in blank.cells if cell.metadata.get("nbgrader", {}).get("grade")]
    assert [cell.metadata.course.kind for cell in checks] == [e.kind for e in exercises]


@pytest.mark.parametrize("lesson", NOTEBOOKS)
def test_questions_are_numbered_and_functions_have_hints(lesson):
    seen = Counter()
    asked = questions(read("lessons", lesson))
    for heading, exercise in zip(asked, registry.of_lesson(lesson), strict=True):
        seen[heading[1]] += 1
        assert int(heading[2]) == seen[heading[1]]
        if isinstance(exercise, registry.Task):
            assert heading.string.count("<details><summary>Hint") >= 2, exercise.identifier


@pytest.mark.parametrize("lesson", NOTEBOOKS)
def test_only_the_learners_own_cells_depend_on_an_answer(lesson):
    def shown(notebook, *, own):
        code = [c for c in notebook.cells if c.cell_type == "code" and "nbgrader" not in c.metadata]
        cells = [cell for cell in code if tagged(cell, "yours") == own]
        return [[o.get("text") or o.data["text/plain"] for o in cell.outputs] for cell in cells]

    blank, solution = read("lessons", lesson), read("solutions", lesson)
    assert shown(blank, own=False) == shown(solution, own=False)
    for waiting, working in zip(shown(blank, own=True), shown(solution, own=True), strict=True):
        assert all(text.startswith("○ Waiting") for text in waiting)
        assert working and not any(text.startswith("○") for text in working)


@pytest.mark.parametrize("lesson", NOTEBOOKS)
def test_each_prediction_has_its_experiment_and_then_a_folded_answer(lesson):
    marks = "".join(
        "r" * tagged(cell, "reveal")
        + "P" * ("**Predict.**" in cell.source)
        + "c" * ("outputs" in cell)
        for cell in read("lessons", lesson).cells
    )
    assert re.fullmatch("(c|Pc+r)*", marks), marks


@pytest.mark.parametrize("lesson", LESSONS[1:])
def test_a_lesson_and_its_problem_set_ask_for_more_than_code(lesson):
    taught, problems = registry.of_lesson(lesson), registry.of_lesson(f"problems/{lesson}")
    assert sum(isinstance(exercise, registry.Question) for exercise in taught) >= 3
    assert any(tagged(cell, "yours") for cell in read("lessons", lesson).cells)
    kinds = [problem.kind for problem in problems]
    assert len(kinds) >= 6 and "build" in kinds and kinds[-1] == "analyse"
    assert len({*kinds, *(exercise.kind for exercise in taught)}) >= 6
    for heading in questions(read("lessons", f"problems/{lesson}")):
        assert heading[0].endswith(("(easy)", "(medium)", "(hard)"))
    assert f"(problems/{lesson}.ipynb)" in "".join(c.source for c in read("lessons", lesson).cells)


@pytest.mark.parametrize("lesson", NOTEBOOKS)
def test_a_stored_panel_shows_its_readout(lesson):
    shown = outputs(read("lessons", lesson))
    for panel in of_kind(read("lessons", lesson), "panel"):
        under = shown[shown.index(panel) + 1].data["text/html"]
        assert html.escape(panel.data["text/plain"]) in under


@pytest.mark.parametrize("lesson", LESSONS[1:])
def test_lesson_has_its_figures_panels_and_exercises(lesson):
    notebook = read("lessons", lesson)
    panels = of_kind(notebook, "panel")
    assert len(panels) >= 2
    assert len(panels) + len(of_kind(notebook, "figure")) >= 6
    assert len(registry.of_lesson(lesson)) >= 4
    assert all(re.search(r"\d", panel.data["text/plain"]) for panel in panels), (
        "nbval needs numbers"
    )


@pytest.mark.parametrize("lesson", NOTEBOOKS)
def test_links_lead_to_lessons(lesson):
    prose = "\n".join(cell.source for cell in read("solutions", lesson).cells)
    links = re.findall(r"\]\(([\w./]+)\.ipynb", prose)
    assert {posixpath.normpath(f"{lesson}/../{link}") for link in links} <= set(NOTEBOOKS)


@pytest.mark.parametrize("lesson", NOTEBOOKS)
def test_printed_lines_are_short_enough_not_to_break_inside_a_word(lesson):
    printed = [o.text for o in outputs(read("solutions", lesson)) if o.output_type == "stream"]
    assert [line for text in printed for line in text.splitlines() if len(line) > 96] == []


def test_the_map_lists_every_lesson():
    prose = "\n".join(cell.source for cell in read("lessons", LESSONS[0]).cells)
    assert [lesson for lesson in LESSONS[1:] if f"({lesson}.ipynb)" not in prose] == []
