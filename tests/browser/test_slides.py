"""What a deck can do, in Chromium with no network. test_site.py opens the course's own decks."""

import re

import pytest

from tests.browser.deck import open_deck
from tests.commands.made_up import PANEL, build, code, picture, prose, words_for_the_room

pytestmark = pytest.mark.slow
STEPPER = """@panel("Steps.", step=stepper("step", range(1, 4)))
def walk(ax, step):
    return f"at {step}\""""


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    status, path = build(
        tmp_path_factory.mktemp("sample"),
        code(PANEL, picture("panel"), slide="Panel"),
        prose("Say $x^2$ aloud."),
        words_for_the_room("Which?\n\n. . .\n\n**Answer: this one.**", "Question 1 · Asked"),
        code(STEPPER, picture("panel"), slide="Steps"),
        code("f()", picture(size=(5, 9)), slide="Figure"),
        words_for_the_room("Words with $y^2$."),
        options=["--frames", "4"],
    )
    assert status == 0
    return path


@pytest.fixture(scope="module")
def deck(chromium, sample):
    with open_deck(chromium, sample) as opened:
        yield opened


def test_an_answer_waits_for_a_key(deck):
    assert deck.problems() == []
    deck.page.evaluate("Reveal.slide(2, 0, -1)")
    answer = deck.page.locator(".sheet").get_by_text("this one")
    assert answer.is_hidden()
    deck.page.keyboard.press("Space")
    answer.wait_for()
    assert deck.page.locator("section.present h2").text_content() == "Question 1 · Asked"


def test_step_back_and_play(deck):
    deck.show(3)
    for button, readout in [("Step", "at 2"), ("Back", "at 1"), ("Back", "at 1")]:
        deck.page.get_by_role("button", name=button).click()
        assert deck.frame()[0] == readout
    deck.page.get_by_role("button", name="Play").click()
    deck.page.locator(".readout > .current", has_text="at 3").wait_for()
    assert deck.page.get_by_role("button", name="Play").is_visible()


def test_printing_gives_one_slide_a_page(deck):
    pdf = deck.page.pdf(prefer_css_page_size=True)
    assert re.findall(rb"/MediaBox \[(.*?)\]", pdf) == [b"0 0 960 540"] * len(deck.titles)


def test_the_mouse_moves_a_slider_and_the_keys_still_turn_slides(deck):
    deck.show(0)
    deck.page.keyboard.press("ArrowRight")
    assert deck.frame()[0] == "red k < 8"
    slider, menu = deck.controls()
    slider.click(position={"x": slider.bounding_box()["width"] - 5, "y": 10})
    menu.select_option(label="blue")
    assert deck.frame()[0] == "blue k < 30"
    deck.page.keyboard.press("ArrowRight")
    assert deck.page.locator("section.present h2").text_content() == "Question 1 · Asked"


def test_the_speaker_sees_notes_and_moves_the_rooms_slider(chromium, sample):
    with open_deck(chromium, sample) as deck:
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


def test_faults_are_found(chromium, tmp_path):
    _, path = build(
        tmp_path,
        prose(r"$$\nonsense{x}$$", "Typo"),
        prose(r"> \alpha", "Bare"),
        prose("> " + "word " * 900, "Wordy"),
        prose('> <p style="margin-left: -300px">Astray <img src="missing.png"></p>', "Astray"),
    )
    with open_deck(chromium, path) as deck:
        found = "\n".join(deck.problems())
    for fault in (
        "broken formula",
        "raw TeX",
        "too small",
        "crowded",
        "overflows",
        "Request to",
        "Console",
    ):
        assert fault in found
