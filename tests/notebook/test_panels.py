import io

import matplotlib as mpl
import numpy as np
import pytest
from PIL import Image

from course.core.results import WIDGET
from course.notebook import (
    canvas,
    check_installation,
    choice,
    figure,
    installation,
    panel,
    slider,
    stepper,
)


@pytest.fixture(autouse=True)
def shown(monkeypatch):
    bundles = []
    monkeypatch.setattr(
        canvas, "display", lambda data, metadata, raw: bundles.append((data, metadata))
    )
    return bundles


def line(ax, slope):
    ax.plot([0, 1], [0, slope])
    ax.set_ylim(0, 3)
    return f"slope <{1 / slope:g}>"


def test_one_bundle_holds_the_widget_a_picture_and_the_numbers(shown):
    live = panel("A <line>.", slope=slider("slope", [1, 2], start=2))(line)
    (data, metadata), (caption, _) = shown
    assert data[WIDGET]["model_id"] == live.widget.model_id
    assert data["text/plain"] == "slope <0.5>"
    assert metadata["image/png"]["alt"] == "A <line>."
    assert "A &lt;line&gt;." in caption["text/html"]


def test_moving_a_slider_redraws_and_moving_back_restores():
    live = panel("A line.", slope=slider("slope", [1, 2]))(line)
    first = bytes(live.picture.value)
    live.inputs["slope"].value = 1
    assert bytes(live.picture.value) != first
    assert "slope &lt;0.5&gt;" in live.summary.value
    live.inputs["slope"].value = 0
    assert bytes(live.picture.value) == first


def test_an_error_in_a_redraw_is_shown_and_the_panel_recovers():
    live = panel("A line.", slope=slider("slope", [1, 0]))(line)
    live.inputs["slope"].value = 1
    assert "ZeroDivisionError" in live.summary.value
    live.inputs["slope"].value = 0
    assert "Error" not in live.summary.value


def test_an_error_in_the_first_frame_is_raised():
    with pytest.raises(ZeroDivisionError):
        panel("A line.", slope=slider("slope", [0, 1]))(line)


DRAWINGS = {
    "line": lambda ax: ax.plot([1, 2], [3, 4]),
    "bars": lambda ax: (ax.bar([0, 1], [50, 70], label="a"), ax.legend(), ax.set_title("t")),
    "log": lambda ax: (ax.loglog([1, 100], [1, 100]), ax.set_xlabel("x"), ax.text(2, 2, "word")),
    "image": lambda ax: ax.figure.colorbar(ax.imshow(np.eye(3))),
    "contour": lambda ax: (ax.contour(np.eye(3)), ax.set_xticks([1], ["one"]), ax.invert_yaxis()),
    "twin": lambda ax: ax.twinx().plot([9, 1]),
}


@pytest.mark.parametrize("before", range(1, len(DRAWINGS)))
def test_a_frame_leaves_nothing_behind(before):
    live = panel("Drawings.", kind=choice("kind", DRAWINGS))(lambda ax, kind: DRAWINGS[kind](ax))

    def state():
        (ax,) = live.canvas.figure.axes
        ticks = [label.get_text() for label in ax.get_xticklabels()]
        words = (ax.get_title("left"), ax.get_xlabel(), ax.lines[0].get_color())
        return len(ax.get_children()), ax.axis(), ax.get_xscale(), ticks[1], words

    fresh = state()
    live.frame(kind=before)
    live.frame()
    assert state() == fresh


def test_longer_tick_labels_get_room():
    def draw(ax, top):
        ax.set(ylim=(0, top), ylabel="height")

    live = panel("Heights.", top=slider("top", [5, 500_000]))(draw)
    live.frame(top=1)
    assert live.canvas.figure.get_tightbbox().x0 >= 0


def test_a_heavy_panel_waits_for_release():
    live = panel("A line.", on_release=True, slope=slider("slope", [1, 2]))(line)
    assert not live.inputs["slope"].continuous_update


def test_a_start_is_found_despite_rounding():
    assert slider("x", np.linspace(0, 1, 11), start=0.3).position == 3
    assert slider("x", [1e-20, 1e-18], start=1e-18).position == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: slider("x", []), "between 1 and"),
        (lambda: slider("x", range(10**12)), "between 1 and"),
        (lambda: slider("x", 5), "list or a range"),
        (lambda: slider("x", [1, 2], start=3), "start=3"),
        (lambda: panel("A line.", slope=(0, 1)), "slope must be a slider"),
        (lambda: panel("")(line), "caption"),
    ],
)
def test_bad_controls_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_figure_is_shown_once_and_changes_no_setting(shown):
    settings = mpl.rcParams["axes.prop_cycle"]
    with figure("Two plots.", columns=2) as (left, _):
        left.plot([0, 1])
    assert mpl.rcParams["axes.prop_cycle"] == settings
    pictures = [data["image/png"] for data, _ in shown if "image/png" in data]
    assert len(pictures) == 1
    assert Image.open(io.BytesIO(canvas.base64.b64decode(pictures[0]))).width == 1350


def test_the_installation_check_names_what_is_broken(monkeypatch, capsys):
    monkeypatch.setattr(installation, "_PROBES", {"A": lambda: True, "B": lambda: 1 / 0, "C": bool})
    check_installation()
    printed = capsys.readouterr().out
    assert "✓ A" in printed and "✗ B: no, ZeroDivisionError" in printed and "✗ C" in printed
    assert "is sound" not in printed


def test_a_stepper_moves_one_step_at_a_time_and_stops_at_its_ends():
    @panel("A line that grows.", k=stepper("step", [10, 20, 30]))
    def shown(ax, k):
        ax.plot([0, k])
        return f"k = {k}"

    back, forward, play = shown.widget.children[1].children
    for button, reading in [(back, 10), (forward, 20), (forward, 30), (forward, 30), (back, 20)]:
        button.click()
        assert f"k = {reading}" in shown.summary.value
    assert play.value == 1
    play.value = 0
    assert "k = 10" in shown.summary.value
