"""What goes on the slides. tests/browser/test_slides.py sees how they look."""

import html
import re
import subprocess
import sys
from itertools import count

import nbformat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from course.commands import catalogue, main, masters
from course.commands.slides import frames, outline, prose
from course.core import bundled
from tests.commands import made_up
from tests.commands.made_up import PANEL, build, code, picture, printed

LESSONS = catalogue.select(bundled.folder("lessons"), ".ipynb", [])


def words(parts):
    return html.unescape(re.sub("<.*?>", "", " ".join(parts)))


def slides_of(*cells):
    return outline.deck("20_made_up", [made_up.prose("# Title", "Title"), *cells], []).slides


def test_paragraphs_are_notes_and_the_rest_is_shown():
    source = "## Head\n\nA long story. Adding up all the routes gives\n\n$$a_1 | b_1.$$\n\n"
    source += "$$c$$\n\nAn aside.\n\n> The point.\n\n- one\n- two"
    _, slide = slides_of(made_up.prose(source, "Idea"), code("hidden = 1"), made_up.prose("More."))
    assert words(slide.body).split() == (
        "Adding up all the routes gives a_1 | b_1 c The point. one two".split()  # noqa: SIM905
    )
    assert all(text in words(slide.notes) for text in ("A long story.", "An aside.", "More."))


def test_notes_stay_on_their_side_of_a_heading():
    cover, first, second = slides_of(
        made_up.prose("Before.\n\n## One\n\n> Shown.", "First"),
        made_up.prose("After.\n\n## Two\n\nAhead."),
        code("x = 1", slide="Second"),
    )
    assert words(cover.notes) == "Before."
    assert words(first.notes).split() == ["Shown.", "After."]
    assert words(second.notes) == "Two Ahead."


def test_a_prediction_is_asked_on_its_own_slide():
    source = "> Shown.\n\n**Predict.** Up or down? Now run the cell."
    _, idea, asked = slides_of(made_up.prose(source, "Idea"))
    assert (asked.title, words(asked.body)) == ("Predict", "Up or down?")
    assert "down" not in words(idea.body)


def test_a_hint_is_for_the_speaker():
    source = (
        "### Exercise 1 · Add\n\nAdd.\n\n<details><summary>Hint</summary>\n\nPlus.\n\n</details>"
    )
    _, slide = slides_of(made_up.prose(source, "Exercise 1 · Add"))
    assert (words(slide.body), words(slide.notes)) == ("Add.", "Hint. Plus.")


def test_code_is_shown_in_place_of_missing_output():
    _, listing, result = slides_of(
        code("x = 1 < 2", slide="Code"), code("draw()", printed("<b>\n"), picture(), slide="Result")
    )
    assert words(listing.body) == "x = 1 < 2"
    assert words(result.body) == "<b> A caption."


@pytest.mark.parametrize(
    ("source", "formulas"),
    [
        (r"$a_1 * b_2$ and $c_3 * d < e$", ["a_1 * b_2", "c_3 * d < e"]),
        (r"\$5, \$6 and `$HOME or $PATH`", []),
        ("| a |\n|--|\n| $|x|$ |", ["|x|"]),
        (
            "$$\n\\begin{aligned}a \\\\\n- b.\\end{aligned}\n$$",
            ["\\begin{aligned}a \\\\\n- b\\end{aligned}"],
        ),
        (r"$$\left\{ a \right.$$", [r"\left\{ a \right."]),
    ],
)
def test_markdown_leaves_formulas_alone(source, formulas):
    page = "".join(block.html for block in prose.blocks(source))
    found = re.findall(r'<span class="tex[^>]*>(.*?)</span>', page, flags=re.S)
    assert list(map(html.unescape, found)) == formulas


@settings(derandomize=True, deadline=None)
@given(st.integers(1, 10_000), st.integers(0, 10_000), st.integers(2, 100))
def test_a_slider_keeps_its_ends_and_its_opening(length, opening, most):
    kept = frames.positions(length, opening % length, most)
    assert kept == sorted(set(kept)) and len(kept) == min(length, most)
    assert (kept[0], kept[-1]) == (0, length - 1)
    assert opening % length in kept or most == 2


def test_frames_follow_the_first_slider_and_no_later_cell_runs():
    (reel,) = frames.compute("20", [code(PANEL, picture("panel")), code("1 / 0")], 3)
    assert [(f.value, f.summary) for f in reel.frames] == [
        ("0", "k < 1"),
        ("7", "k < 8"),
        ("29", "k < 30"),
    ]
    assert (reel.label, reel.opening, reel.held) == ("k", 1, ["colour: red"])
    assert len({frame.png for frame in reel.frames}) == 3


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_every_question_is_asked_and_none_answered(path):
    cells = nbformat.read(path, as_version=4).cells
    still = frames.Frame("", picture().data["image/png"], "")
    reels = (frames.Reel("", [still], 0, []) for _ in count())
    slides = outline.deck(path.stem, cells, reels).slides
    everything = words(part for slide in slides for part in slide.body + slide.notes)
    solution, _ = masters.read(bundled.folder("solutions") / "source" / f"{path.stem}.py")
    answers = [c for c in solution.cells if c.metadata.get("nbgrader", {}).get("solution")]
    assert len(answers) == [slide.kind for slide in slides].count("exercise") > 0
    assert "Why this works." not in everything and "YOUR CODE HERE" not in everything
    for answer in answers:
        assert "".join(answer.source.split()) not in "".join(everything.split())


def test_the_index_keeps_earlier_decks(monkeypatch, tmp_path):
    build(monkeypatch, tmp_path, name="21_first")
    build(monkeypatch, tmp_path, name="21_first")
    status, deck = build(monkeypatch, tmp_path, name="22_second")
    index = deck.with_name("index.html").read_text(encoding="utf-8")
    assert status == 0
    assert re.findall('<a href="(.*?)"', index) == ["21_first.html", "22_second.html"]


def test_a_file_of_the_users_is_not_replaced(tmp_path, capsys):
    (tmp_path / "index.html").write_bytes(b"My home page")
    assert main(["slides", "00", "--out", str(tmp_path)]) == 1
    assert "index.html is not from this command" in capsys.readouterr().err
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"My home page"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["99"], "no lesson '99'"),
        (["--frames", "1"], "between 2 and 100"),
        (["--frames", "1000000"], "between 2 and 100"),
        (["--out", __file__], "is a file"),
    ],
)
def test_bad_arguments_are_named(arguments, message, tmp_path, capsys):
    assert main(["slides", "--out", str(tmp_path / "out"), *arguments]) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("source", "message"), [("1 / 0", "ZeroDivisionError"), ("pass", "run `course build 20`")]
)
def test_a_broken_lesson_is_named(source, message, monkeypatch, tmp_path, capsys):
    status, deck = build(monkeypatch, tmp_path, code(source, picture("panel")))
    assert status == 1 and not deck.exists()
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("module", ["markdown_it", "mathjax", "sphinx_revealjs"])
def test_a_missing_extra_is_named(module, monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(sys.modules, module, None)
    assert main(["slides", "00", "--out", str(tmp_path)]) == 1
    assert '".[slides]"' in capsys.readouterr().err


def test_other_commands_do_not_pay_for_slides():
    script = "import sys, course.commands.slides; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], encoding="utf-8").split()
    assert not {"markdown_it", "matplotlib", "nbformat"} & set(loaded)
