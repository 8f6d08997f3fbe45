"""Rules that every committed notebook keeps. nbval checks their outputs separately."""

import json
import re

import nbformat
import pytest

from course.core import bundled
from course.core.results import WIDGET
from course.exercises import registry

LESSONS = registry.lessons()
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
@pytest.mark.parametrize("lesson", LESSONS)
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


@pytest.mark.parametrize("lesson", LESSONS)
def test_solutions_pass_and_the_learners_copy_is_blank(lesson):
    exercises = len(registry.of_lesson(lesson))
    solution, blank = read("solutions", lesson), read("lessons", lesson)
    assert verdicts(solution) == ["✓"] * exercises
    assert verdicts(blank) == ["○"] * exercises
    assert len(solution.cells) - len(blank.cells) == exercises, "one worked answer each"
    questions = [cell.source for cell in blank.cells if cell.source.startswith("### Exercise")]
    assert [int(question.split()[2]) for question in questions] == list(range(1, exercises + 1))
    assert all("<details><summary>Hint" in question for question in questions)


@pytest.mark.parametrize("lesson", LESSONS)
def test_no_demonstration_depends_on_an_answer(lesson):
    def demonstrations(notebook):
        cells = [
            c for c in notebook.cells if c.cell_type == "code" and "nbgrader" not in c.metadata
        ]
        return [[o.get("text") or o.data["text/plain"] for o in cell.outputs] for cell in cells]

    assert demonstrations(read("lessons", lesson)) == demonstrations(read("solutions", lesson))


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


@pytest.mark.parametrize("lesson", LESSONS)
def test_links_lead_to_lessons(lesson):
    prose = "\n".join(cell.source for cell in read("solutions", lesson).cells)
    assert set(re.findall(r"\]\((\w+)\.ipynb", prose)) <= set(LESSONS)


@pytest.mark.parametrize("lesson", LESSONS)
def test_printed_lines_are_short_enough_not_to_break_inside_a_word(lesson):
    printed = [o.text for o in outputs(read("solutions", lesson)) if o.output_type == "stream"]
    assert [line for text in printed for line in text.splitlines() if len(line) > 96] == []


def test_the_map_lists_every_lesson():
    prose = "\n".join(cell.source for cell in read("lessons", LESSONS[0]).cells)
    assert [lesson for lesson in LESSONS[1:] if f"({lesson}.ipynb)" not in prose] == []
