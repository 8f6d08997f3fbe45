"""Choices and numbers."""

import re

import nbformat
import numpy as np
import pandas as pd
import pytest

from course.core import bundled
from course.exercises import questions, registry
from course.exercises.answers import Unanswered, Wrong
from course.exercises.questions import Choice, Number

ONE = Choice("b", {"a": "Too few.", "c": "Too many."})
SEVERAL = Choice("ac", {"b": "Never."})
SHARE = Number(0.285, within=0.005, mistakes={"One route only.": 0.12})
PAIR = Number([1, 2], within=0.1)
BOTH = {"share": SHARE, "verdict": ONE}
ASKED = {
    exercise.identifier: (name, exercise)
    for name in registry.notebooks()
    for exercise in registry.of_lesson(name)
    if isinstance(exercise, registry.Question)
}


@pytest.mark.parametrize(
    ("key", "values"),
    [
        (ONE, ["b", "B", " (b) ", "b.", ["b"]]),
        (SEVERAL, ["ac", "c, a", "A and C", {"a", "c"}]),
        (SHARE, [0.28, 0.29, np.float32(0.285), [0.285], 0.285 + 0j]),
        (PAIR, [[1, 2], (1.05, 2), pd.Series([1, 2]), np.array([[1], [2]])]),
        (BOTH, [{"verdict": "b", "share": 0.28}]),
    ],
)
def test_any_spelling_of_the_right_answer_passes(key, values):
    assert [questions.judge(key, value) for value in values] == [None] * len(values)


@pytest.mark.parametrize(
    ("key", "value", "saying"),
    [
        (ONE, "a", "Too few"),
        (ONE, "c", "Too many"),
        (ONE, "abc", "just one"),
        (ONE, "z", "from a to c"),
        (ONE, "", "from a to c"),
        (ONE, 1, "in quotes"),
        (SEVERAL, "a", "not all"),
        (SEVERAL, "abc", "Never"),
        (SHARE, 0.12, "One route"),
        (SHARE, 0.291, "It is not 0.291"),
        (SHARE, 28.5, "percentage"),
        (Number(0.004, within=0.01), 0.3, "It is not 0.3"),
        (SHARE, "0.285", "without quotes"),
        (SHARE, (0, 285), "not a comma"),
        (SHARE, np.nan, "finite"),
        (SHARE, len, "a single number"),
        (PAIR, 1, r"shape \(2,\)"),
        (PAIR, [2, 1], "It is not"),
        (BOTH, {"share": 0.28, "verdict": ...}, "`verdict` is not answered"),
        (BOTH, {"share": 0.12, "verdict": "b"}, "1 of 2 parts.*\n`share`: One route"),
        (BOTH, {"share": 0.28}, "exactly the keys"),
    ],
)
def test_a_wrong_answer_is_explained_without_the_right_one(key, value, saying):
    with pytest.raises(Wrong, match=saying) as verdict:
        questions.judge(key, value)
    assert "0.285" not in str(verdict.value)


@pytest.mark.parametrize("key", [ONE, SEVERAL, SHARE, PAIR, BOTH])
def test_the_blank_is_unanswered(key):
    exec(questions.blank("answer", key), namespace := {})
    with pytest.raises(Unanswered):
        questions.judge(key, namespace["answer"])


def parts(question):
    key = question.key()
    return list(key.values()) if isinstance(key, dict) else [key]


@pytest.mark.parametrize("identifier", ASKED)
def test_no_classic_mistake_passes_and_each_wrong_choice_has_its_own_words(identifier):
    for part in parts(ASKED[identifier][1]):
        if isinstance(part, Choice):
            assert len(set(part.wrong.values())) == len(part.wrong) > 0
            continue
        for advice, value in part.mistakes.items():
            with pytest.raises(Wrong, match=re.escape(advice)):
                part.judge(value)


def test_neither_a_letter_nor_the_longest_choice_is_a_good_guess():
    letters, longest = [], []
    for identifier, (name, question) in ASKED.items():
        cells = nbformat.read(bundled.folder("lessons") / f"{name}.ipynb", 4).cells
        ids = [cell.metadata.get("nbgrader", {}).get("grade_id") for cell in cells]
        text = "\n".join(cell.source for cell in cells[: ids.index(identifier)])
        options = dict(re.findall(r"^- \*\*([a-z])\.\*\* (.*)", text.rpartition("\n### ")[2], re.M))
        for part in parts(question):
            if isinstance(part, Choice) and len(part.right) == 1:
                letters.append(part.right)
                longest.append(max(part.letters, key=lambda k: len(options[k])) == part.right)
    assert max(map(letters.count, letters)) <= len(letters) / 2
    assert sum(longest) <= len(longest) / 2
