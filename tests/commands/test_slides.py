"""What goes on the slides. tests/browser/test_slides.py sees how they look."""

import html
import re
import subprocess
import sys
from math import prod

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from course.commands import main
from course.commands.slides import frames, outline, prose
from course.notebook import choice, slider, stepper
from tests.commands import made_up
from tests.commands.made_up import PANEL, build, code, picture, printed, words_for_the_room


def words(parts):
    return " ".join(html.unescape(re.sub("<.*?>", " ", " ".join(parts))).split())


def slides_of(*cells):
    cells = [made_up.prose("# Title", "Title"), *cells]
    return outline.deck("20_made_up", cells, outline.shown_code("20", cells, cells), {}).slides


def test_a_slide_is_shown_whole_and_the_prose_after_it_is_its_notes():
    _, slide = slides_of(
        words_for_the_room("Adding gives\n\n$$a_1 | b_1.$$\n\n- one\n- two", "Idea"),
        code("hidden = 1"),
        made_up.prose("A long story.\n\n> **Predict.** Up or down?"),
        made_up.prose("Why it works.", tags=["worked"]),
    )
    assert words(slide.body) == "Adding gives a_1 | b_1 one two"
    assert words(slide.notes) == "A long story. Predict. Up or down?"


def test_each_pause_holds_back_what_follows():
    _, slide = slides_of(words_for_the_room("a\n\n. . .\n\nb\n\nc\n\n. . .\n\nd", "Predict: what?"))
    steps = [(re.findall(r'index="(\d)', part), words([part])) for part in slide.body]
    assert steps == [([], "a"), (["1"], "b"), (["1"], "c"), (["2"], "d")]
    assert slide.kind == "predict"


def test_a_question_is_shown_as_it_stands_unless_it_has_a_slide():
    hint = "<details><summary>Hint</summary>\n\nPlus.\n\n</details>"
    _, own, plain = slides_of(
        words_for_the_room("For the room.", "Exercise 1 · Short"),
        made_up.prose("### Exercise 1 · Long\n\nFor the reader."),
        made_up.prose(f"### Exercise 12 · Add\n\nAdd.\n\n{hint}"),
    )
    assert words(own.body) == "For the room."
    assert (plain.title, words(plain.body)) == ("Exercise 12 · Add", "Add.")
    assert words(plain.notes) == "Hint. Plus."


def test_a_code_cell_shows_its_picture_or_its_result_or_itself():
    _, listing, result, drawn, captioned = slides_of(
        code("x = 1 < 2", slide="Code"),
        code("f()", printed("<b>\n"), slide="Result"),
        code("draw()", printed("12"), picture(), slide="Picture"),
        code("draw(2)", picture(), slide="Picture"),
        words_for_the_room("Better words."),
    )
    assert [words(slide.body) for slide in (listing, result, drawn, captioned)] == [
        "x = 1 < 2",
        "<b>",
        "A caption.",
        "Better words.",
    ]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (words_for_the_room("Of what?"), "needs a title"),
        (code("### BEGIN SOLUTION\nx = 1\n### END SOLUTION", slide="Key"), "show an answer"),
        (code("if passes(1): pass", slide="Theirs", tags=["yours"]), "show an answer"),
    ],
)
def test_a_slip_in_the_marks_is_named(cell, message):
    with pytest.raises(ValueError, match=message):
        slides_of(cell)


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
@given(st.lists(st.integers(1, 500), min_size=1, max_size=3), st.integers(0), st.integers(2, 100))
def test_every_slider_keeps_its_ends_and_its_opening(lengths, opening, most):
    controls = {f"c{i}": slider("c", range(n), start=opening % n) for i, n in enumerate(lengths)}
    grid = frames.grid(controls, {}, most)
    assert prod(map(len, grid.values())) <= max(8 * most, 3 ** len(lengths))
    for kept, length in zip(grid.values(), lengths, strict=True):
        assert kept == sorted(set(kept)) and len(kept) <= most
        assert (kept[0], kept[-1]) == (0, length - 1)
        assert opening % length in kept or most == 2


def test_steps_menus_and_chosen_values_are_all_kept():
    controls = {
        "size": slider("size", [0.1, 0.2, 0.3, 0.4]),
        "menu": choice("menu", list("abcde")),
        "step": stepper("step", range(40)),
    }
    grid = frames.grid(controls, {"size": [0.1, 0.3]}, 12)
    assert list(grid.items()) == [("step", [*range(40)]), ("size", [0, 2]), ("menu", [*range(5)])]


@pytest.mark.parametrize(
    ("chosen", "message"),
    [({"n": [1]}, "the panel has"), ({"k": [7]}, "not among"), ({"k": 1}, "must be a list")],
)
def test_bad_positions_are_named(chosen, message):
    with pytest.raises(ValueError, match=message):
        frames.grid({"k": slider("k", range(3))}, chosen, 12)


def test_frames_cover_the_grid_and_no_later_cell_runs():
    cells = [code(PANEL, picture("panel")), code("1 / 0")]
    (reel,) = frames.compute("20", cells, {PANEL: {}}, 3)[PANEL]
    assert [frame.readout for frame in reel.frames] == [
        f"{colour} k < {k}" for k in (1, 8, 30) for colour in ("red", "blue")
    ]
    assert [(c.values, c.position) for c in reel.controls] == [
        ((0, 7, 29), 1),
        (("red", "blue"), 0),
    ]
    assert len({frame.png for frame in reel.frames}) == 6


def test_the_index_keeps_earlier_decks(tmp_path):
    build(tmp_path, name="21_first")
    build(tmp_path, name="21_first")
    status, deck = build(tmp_path, name="22_second")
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
        (["--from", "nowhere"], "holds no master"),
    ],
)
def test_bad_arguments_are_named(arguments, message, tmp_path, capsys):
    assert main(["slides", "--out", str(tmp_path / "out"), *arguments]) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("source", "message"), [("1 / 0", "ZeroDivisionError"), ("pass", "run `course build 20`")]
)
def test_a_broken_lesson_is_named(source, message, tmp_path, capsys):
    status, deck = build(tmp_path, code(source, picture("panel"), slide="Panel"))
    assert status == 1 and not deck.exists()
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("module", ["jupytext", "markdown_it", "mathjax", "sphinx_revealjs"])
def test_a_missing_extra_is_named(module, monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(sys.modules, module, None)
    assert main(["slides", "00", "--out", str(tmp_path)]) == 1
    assert '".[slides]"' in capsys.readouterr().err


def test_other_commands_do_not_pay_for_slides():
    script = "import sys, course.commands.slides; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], encoding="utf-8").split()
    assert not {"markdown_it", "matplotlib", "nbformat"} & set(loaded)
