"""The course's own decks keep the rules of docs/lessons.md."""

import re

import nbformat
import numpy as np
import pytest

from course.commands import catalogue, masters
from course.commands.slides import outline
from course.core import bundled
from course.exercises import questions, registry

SOLUTIONS = bundled.folder("solutions")
MASTERS = catalogue.select(SOLUTIONS / "source", ".py")
NUMBER = re.compile(r"\d+(?:\.\d+)?(?:e[-+]?\d+)?")


@pytest.fixture(scope="module", params=MASTERS, ids=lambda path: path.stem)
def master(request):
    return request.param


@pytest.fixture(scope="module")
def written(master):
    return masters.written_cells(master)


@pytest.fixture(scope="module")
def built(master):
    return nbformat.read(SOLUTIONS / f"{master.stem}.ipynb", as_version=4).cells


def for_the_room(cell):
    return masters.SLIDE_ONLY in cell.metadata.get("tags", [])


def title(cell):
    return cell.metadata.get("slide", "")


def main_path(cells):
    optional = [i for i, cell in enumerate(cells) if re.search(r"^#+ Optional", cell.source, re.M)]
    return cells[: min(optional, default=len(cells))]


def test_no_slide_is_a_dump_of_prose_code_or_print(master, written, built):
    assert all(for_the_room(c) for c in written[1:] if c.cell_type == "markdown" and title(c))
    for source, cell in outline.shown_code(master.stem, written, built).items():
        assert sum("image/png" in output.get("data", {}) for output in cell.outputs) == 1, source


def test_each_prediction_is_put_to_the_room(written):
    cells = main_path(written)
    asked = sum(c.source.count("**Predict.**") for c in cells if not for_the_room(c))
    assert sum(title(c).startswith("Predict") for c in cells) >= asked


def test_each_quick_question_is_asked_and_then_rightly_answered(written):
    cells = main_path(written)
    for place, cell in enumerate(cells):
        if not (heading := re.match(r"### (Question \d+ ·)", cell.source)):
            continue
        (slide,) = [c.source for c in cells[:place] if title(c).startswith(heading[1])]
        asked, _, answered = slide.partition("\n. . .\n")
        assert "**Answer" not in asked
        (answer,) = re.findall(r"\*\*Answer: (.*?)\*\*", answered)
        check = next(c.source for c in cells[place:] if c.source.startswith("check("))
        key = registry.find(check.split('"')[1]).key()
        if isinstance(key, questions.Choice):
            assert set(re.findall(r"\b[a-z]\b", answer)) == set(key.right), heading[1]
        elif isinstance(key, questions.Number):
            given = numbers(answer)
            given += [x / 100 for x in given if "%" in answer]
            for value in np.abs(np.ravel(key.equals)):
                assert any(abs(x - value) <= key.within + 1e-9 for x in given), heading[1]


def test_no_exercise_is_answered(written):
    shown = "".join("".join(c.source.split()) for c in written if for_the_room(c))
    for cell in written:
        for body in re.findall(r" +### BEGIN SOLUTION\n(.*?) *###", cell.source, re.S):
            assert "".join(body.split()) not in shown


def numbers(text):
    return [float(x) for x in NUMBER.findall(re.sub(r"(?<=\d)(,|\{,\})(?=\d{3})", "", text))]


def test_quoted_decimals_are_the_lessons(written, built):
    """So that a slide cannot keep a number that its lesson has changed."""
    outputs = [output for cell in built for output in cell.get("outputs", [])]
    texts = [o.get("text", "") + o.get("data", {}).get("text/plain", "") for o in outputs]
    known = np.array(numbers(" ".join([*texts, *(cell.source for cell in built)])))
    known = np.concatenate([known, 100 * known, known / 100])
    strangers = [
        (title(cell), quoted)
        for cell in filter(for_the_room, written)
        for quoted in re.findall(r"\d+\.\d+", cell.source)
        if np.abs(known - float(quoted)).min() > 0.5001 * 10.0 ** -len(quoted.partition(".")[2])
    ]
    assert strangers == []
