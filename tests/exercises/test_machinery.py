import re
import sys

import numpy as np
import pytest
from scipy import stats

from course.exercises import chance, check, passes, registry
from course.exercises.answers import Answer, Wrong
from tests.exercises.judging import assert_fails, assert_told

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


def test_an_answer_that_changes_its_argument_is_told_and_keeps_its_point():
    def in_place(draws):
        draws -= draws.mean()
        draws **= 2
        return np.sqrt(draws.sum() / (len(draws) - 1) / len(draws))

    assert_told(EXERCISE, in_place, saying="changes its argument `draws`")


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


@pytest.fixture
def task(monkeypatch):
    """Register a judge for one test."""

    def register(judge, **options):
        monkeypatch.setattr(registry, "_EXERCISES", dict(registry._EXERCISES))
        registry.exercise("00-made-up", function="f", **options)(judge)
        return registry.find("00-made-up")

    return register


def squares(answer, rng):
    for x in (2, 3, 4, 5):
        answer.expect(x, equals=x * x, mistakes={"You doubled.": 2 * x, "You added 3.": x + 3})
    return "Well done."


@pytest.mark.parametrize(
    ("function", "advice"),
    [
        (lambda x: 2 * x, "You doubled."),
        (lambda x: x * (x - 1) if x > 2 else 4, "`f(3)`"),  # doubles 2 and 3, but not 4
        (lambda x: x + 3 if x > 2 else 4, "`f(3)`"),  # adding 3 would have failed at 2
        (lambda x: 2 * x + 0 / (5 - x), "`f(3)`"),  # doubling raises nothing
    ],
)
def test_a_mistake_is_named_only_if_it_explains_every_result(task, function, advice):
    verdict = task(squares).assess(function)
    assert verdict.status == "wrong" and verdict.message.startswith(advice)
    assert "`f(3)` returned 6; the answer is 9." in verdict.message


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize(
    ("function", "told"),
    [
        (lambda rng: rng.normal(), False),
        (lambda rng: np.random.default_rng().normal(), True),
        (lambda rng: (rng.normal() + stats.norm.rvs()) / 2**0.5, True),
    ],
)
def test_ignoring_the_generator_costs_the_point_only_where_forbidden(task, strict, function, told):
    def normal(answer, rng):
        chance.expect_law(answer.sample(rng, calls=200), stats.norm(), what="x", answer=answer)
        return "Well done."

    verdict = task(normal, strict=strict).assess(function)
    assert ("same generator" in verdict.message) == told
    assert verdict.status == ("wrong" if told and strict else "correct")


@pytest.mark.parametrize(
    "identifier",
    [
        exercise.identifier
        for name in registry.notebooks()
        for exercise in registry.of_lesson(name)
        if isinstance(exercise, registry.Task)
    ],
)
def test_a_quoted_call_has_the_very_arguments_that_failed(identifier, shown):
    seen = []

    def failing(*arguments):
        seen.append([a.random() if isinstance(a, np.random.Generator) else a for a in arguments])
        raise ZeroDivisionError

    check(identifier, failing)
    name = registry.find(identifier).function
    with pytest.raises(ZeroDivisionError):
        eval(re.search(rf"`({name}\(.*?)`", repr(shown[0]))[1], {name: failing, **globals()})
    for checked, pasted in zip(seen[0], seen[1], strict=True):
        assert getattr(checked, "dtype", None) == getattr(pasted, "dtype", None) or np.isscalar(
            checked
        )
        np.testing.assert_equal(checked, pasted)


def test_the_grader_quotes_no_call_that_a_student_could_not_make():
    verdict = registry.find("05-fill-in").assess(lambda *_: 1 / 0, seed=1)
    assert "`fill_in`, given about" in verdict.message and "check.inputs" not in verdict.message


def test_passes_waits_for_a_correct_answer(shown):
    check(EXERCISE, stats.sem)
    assert passes(EXERCISE, stats.sem) and len(shown) == 1
    assert not passes(EXERCISE, np.std) and not passes(EXERCISE, blank)
    assert "once `standard_error` passes" in repr(shown[-1])
