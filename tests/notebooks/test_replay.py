"""What nbval cannot see: labels on figures, sliders at their ends, and answers on other inputs."""

import pytest

from course.exercises import registry
from tests.notebooks.replay import describe, extremes, replay

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=registry.notebooks())
def lesson(request):
    return request.param, replay(request.param)


def assert_legible(canvas, where):
    figure = canvas.figure
    plots = [ax for ax in figure.axes if ax.axison and ax.get_label() != "<colorbar>"]
    for ax in plots:
        for axis in (ax.xaxis, ax.yaxis):
            if axis.get_visible() and len(axis.get_majorticklocs()):
                named = any(t.get_text().strip("$\\")[:1].isalpha() for t in axis.get_ticklabels())
                named = named and axis.get_scale() == "linear"
                labelled = any(getattr(a, axis.axis_name + "axis").label.get_text() for a in plots)
                assert named or labelled, f"{where}: no {axis.axis_name} label"
    drawn = figure.get_tightbbox().transformed(figure.dpi_scale_trans)
    page = figure.bbox.padded(2)
    assert page.contains(*drawn.min) and page.contains(*drawn.max), f"{where}: text is cut off"


def test_figures_are_labelled_and_whole(lesson):
    for canvas, _ in lesson[1].stills:
        assert_legible(canvas, canvas.caption)


def test_panels_work_at_every_extreme(lesson):
    for panel in lesson[1].panels:
        pictures = set()
        for positions in extremes(panel):
            png, summary = panel.frame(**positions)
            assert "nan" not in summary.replace(".", " ").split(), describe(panel, positions)
            assert_legible(panel.canvas, describe(panel, positions))
            pictures.add(png)
        assert len(pictures) > 1
        assert panel.frame()[1] == panel.opening_summary, "unseeded, or a later cell changed it"


def test_worked_answers_pass_on_other_inputs(lesson):
    name, run = lesson
    for exercise in registry.of_lesson(name):
        verdict = exercise.assess(run.namespace[exercise.function], seed=99)
        assert verdict.status == "correct", verdict.message
        assert "One thing to mend" not in verdict.message
