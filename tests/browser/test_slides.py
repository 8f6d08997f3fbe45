"""Every deck in Chromium at 1280×720, with no network."""

import re

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_output

from course.commands import catalogue, main
from course.commands.slides.frames import kind
from course.core import bundled
from tests.browser.deck import open_deck
from tests.commands.made_up import PANEL, build, code, picture, printed, prose

pytestmark = pytest.mark.slow
LESSONS = catalogue.select(bundled.folder("lessons"), ".ipynb", [])


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_a_deck_is_fit_to_show(lesson, chromium, monkeypatch, tmp_path):
    # Coarse pictures of the two ends of each slider show that it works, in a fraction of the time.
    monkeypatch.setattr("course.commands.slides.frames._DPI", 40)
    assert main(["slides", lesson.stem, "--out", str(tmp_path), "--frames", "2"]) == 0
    cells = nbformat.read(lesson, as_version=4).cells
    panels = [o for cell in cells for o in cell.get("outputs", []) if kind(o) == "panel"]
    with open_deck(chromium, tmp_path / f"{lesson.stem}.html") as deck:
        assert len(deck.panel_slides()) == len(panels) > 0
        for index in deck.panel_slides():
            deck.show(index)
            deck.page.keyboard.press("ArrowDown")
            left = deck.frame()
            deck.page.keyboard.press("ArrowUp")
            right = deck.frame()
            assert left[0] != right[0] and left[1] != right[1], deck.titles[index]
        assert deck.problems() == []


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    """A deck with too much of everything. Each item, row and line has a number to find it by."""
    table = pd.DataFrame({"name": [f"row{i}x" for i in range(30)]}).to_html()
    result = new_output("display_data", data={"text/html": f"<div>{table}<p>note0x</p></div>"})
    sums = r" \qquad ".join(["a + b + c + d + e + f + g = h"] * 5)
    with pytest.MonkeyPatch.context() as monkeypatch:
        status, path = build(
            monkeypatch,
            tmp_path_factory.mktemp("crowded"),
            code(PANEL, picture("panel"), slide="Panel"),
            prose("Say $x^2$ aloud."),
            prose("\n".join(f"{i + 1}. item{i}x {'word ' * 20}" for i in range(14)), "List"),
            prose(
                "\n\n".join(rf"step{i}x gives" + "\n\n$$\\sum_i^n i$$" for i in range(9)), "Sums"
            ),
            prose(f"$${sums}$$", "A title that runs on and on " * 3),
            code("\n".join(f"line{i}x = {'1 + ' * i}1" for i in range(40)), slide="Code"),
            code("result", result, slide="Table"),
            code("f()", printed("a  b\n" * 15), picture(), picture(size=(5, 9)), slide="Figures"),
            options=["--frames", "4"],
        )
    assert status == 0
    return path


@pytest.fixture(scope="module")
def deck(chromium, crowded):
    with open_deck(chromium, crowded) as opened:
        yield opened


def test_long_content_is_split_and_none_lost(deck):
    assert deck.problems() == []
    assert {f"{t} continued" for t in ("List", "Sums", "Code", "Table")} <= set(deck.titles)
    text = " ".join(deck.page.locator(".body").all_text_contents())
    assert deck.page.locator("figure:not(.panel)").count() == 2
    sizes = {"item": 14, "step": 9, "line": 40, "row": 30, "note": 1}
    expected = [f"{name}{i}x" for name, size in sizes.items() for i in range(size)]
    assert re.findall(rf"(?:{'|'.join(sizes)})\d+x", text) == expected


def test_printing_gives_one_slide_a_page(deck):
    pdf = deck.page.pdf(prefer_css_page_size=True)
    assert re.findall(rb"/MediaBox \[(.*?)\]", pdf) == [b"0 0 960 540"] * len(deck.titles)


def test_the_mouse_moves_a_slider_and_the_keys_still_turn_slides(deck):
    deck.show(0)
    deck.page.keyboard.press("ArrowRight")
    assert deck.frame()[0] == "7"
    deck.page.locator(".panel input").click(position={"x": 395, "y": 15})
    assert deck.frame()[0] == "29"
    assert deck.page.locator(".summary > :visible").text_content() == "k < 30"
    deck.page.keyboard.press("ArrowRight")
    assert deck.page.locator("section.present h2").text_content() == "List"


def test_the_speaker_sees_notes_and_moves_the_rooms_slider(chromium, crowded):
    with open_deck(chromium, crowded) as deck:
        deck.show(1)
        with deck.page.expect_popup() as opened:
            deck.page.keyboard.press("s")
        speaker = opened.value
        speaker.locator(".speaker-controls-notes .value:has-text('aloud') svg").wait_for()
        preview = speaker.frame_locator("#current-slide iframe")
        preview.locator("section.present input").click(position={"x": 5, "y": 5})
        deck.page.locator("output > :visible", has_text=re.compile("^0$")).wait_for()
        speaker.evaluate("document.activeElement.blur()")
        speaker.keyboard.press("ArrowUp")
        deck.page.locator("output > :visible", has_text="7").wait_for()
        assert deck.complaints == []


def test_faults_are_found(chromium, monkeypatch, tmp_path):
    _, path = build(
        monkeypatch,
        tmp_path,
        prose(r"$$\nonsense{x}$$", "Typo"),
        prose(r"> \alpha", "Bare"),
        prose("> " + "word " * 900, "Wordy"),
        prose('> <p style="margin-left: -300px">Astray <img src="missing.png"></p>', "Astray"),
    )
    with open_deck(chromium, path) as deck:
        found = "\n".join(deck.problems())
    for fault in ("broken formula", "raw TeX", "too small", "overflows", "Request to", "Console"):
        assert fault in found
