import sys

import numpy as np
import pytest
from scipy import stats

from course.exercises import chance, check, registry
from course.exercises.answers import Answer, Wrong
from tests.exercises.judging import assert_fails, assert_passes

EXERCISE = "00-standard-error"


def blank(draws):
    raise NotImplementedError


def hostile_text(draws):
    raise ValueError("<b>$x$</b> `")


@pytest.fixture
def shown(monkeypatch):
    objects = []
    monkeypatch.setattr("IPython.display.display", objects.append)
    return objects


@pytest.mark.parametrize(
    ("function", "saying"),
    [
        (lambda draws: None, "`return` missing"),
        (lambda draws: print(1), "not `print`"),
        (lambda draws: draws[9999], "IndexError"),
        (lambda draws: draws[9999], "The line was"),
        (lambda: 1, "TypeError"),
        (lambda draws: sys.exit(), "SystemExit"),
        (lambda draws: draws, "should return a single number"),
        (lambda draws: "0.5", "should return a single number"),
        (lambda draws: [[1], [2, 3]], "should return a single number"),
        (lambda draws: {"se": 1}, "should return a single number"),
        (lambda draws: np.sqrt(-1.0), "not all finite"),
        (lambda draws: stats.sem(draws) + 1e-5, "Do not round"),
        (lambda draws: 1234.0, "the answer is"),
        (0.5, "without calling it"),
    ],
)
def test_any_kind_of_wrong_answer_gets_a_message(function, saying):
    assert_fails(EXERCISE, function, saying=saying)


def test_an_answer_may_change_its_arguments():
    def in_place(draws):
        draws -= draws.mean()
        draws **= 2
        return np.sqrt(draws.sum() / (len(draws) - 1) / len(draws))

    assert_passes(EXERCISE, in_place)


def test_unanswered_says_so_without_raising(shown):
    check(EXERCISE, blank)
    assert repr(shown[0]).startswith("○ Not answered yet.")


def test_under_nbgrader_only_a_correct_answer_passes(monkeypatch, shown):
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    check(EXERCISE, stats.sem)
    for function in (blank, np.std):
        with pytest.raises(AssertionError):
            check(EXERCISE, function)


def test_a_learners_text_stays_text(shown):
    check(EXERCISE, hostile_text)
    page = shown[0]._repr_html_()
    assert "<b>" not in page and "&lt;b&gt;" in page
    assert page.count("<code>") == page.count("</code>")


def test_an_unknown_identifier_lists_the_lessons_own():
    with pytest.raises(ValueError, match=EXERCISE):
        registry.find("00-typo")


def test_parts_name_the_one_that_is_misshapen():
    with pytest.raises(Wrong, match=r"as cov, an array of shape \(2,\)"):
        Answer(lambda: ([0, 0], [1, 1]), "f").parts(mean=(2,), cov=(2, 2))
    with pytest.raises(Wrong, match="return mean, cov"):
        Answer(lambda: 1.0, "f").parts(mean=(2,), cov=(2, 2))


@pytest.mark.parametrize("size", [50, 5000])
def test_false_alarms_of_follows_are_below_alpha(size):
    """The smallest distortion that is rejected lies beyond the exact Kolmogorov quantile."""
    even = (np.arange(size) + 0.5) / size
    shifts = np.linspace(0, 0.5, 5001)
    rejected = next(s for s in shifts if not chance.follows(even + s, lambda x: x))
    assert chance.ALPHA / 20 < stats.kstwo.sf(rejected + 0.5 / size, size) <= chance.ALPHA


def test_false_alarms_of_fits_counts_are_below_alpha():
    rejected = [k for k in range(201) if not chance.fits_counts([k], [0.3], 200)]
    assert chance.ALPHA / 20 < stats.binom.pmf(rejected, 200, 0.3).sum() <= chance.ALPHA


def test_expect_law_names_the_matching_mistake():
    draws = np.random.default_rng(0).normal(0, 4, 2000)
    chance.expect_law(draws, stats.norm(0, 4), what="x")
    with pytest.raises(Wrong, match="variance for sd"):
        mistakes = {"shifted": stats.norm(3, 2), "variance for sd": stats.norm(0, 4)}
        chance.expect_law(draws, stats.norm(0, 2), what="x", mistakes=mistakes)
    with pytest.raises(Wrong, match="same value"):
        chance.expect_law(np.zeros(2000), stats.norm(), what="x")
