"""Lesson 12's checks, on model-written answers. Compiling is slow, so few kernels are made."""

import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit
from scipy import stats

from course.exercises import own_sampler, registry
from tests.exercises.judging import assert_fails, assert_passes


def spells(slip=""):
    def longest_outbreak(enter, leave, months, rng):
        current = longest = latest = 0
        for t in range(months - (slip == "short")):
            stay = {"stay": leave, "restart": 1 - leave * (1 - enter)}.get(slip, 1 - leave)
            start = enter * (1 - leave) if slip == "twice" else enter
            if rng.random() < (stay if current or (slip == "start" and t == 0) else start):
                latest = current = current + 1
                longest = longest + 1 if slip == "total" else longest
            else:
                longest, current = max(longest, current), 0
        slips = {"ended": longest, "last": current, "latest": latest}
        return slips.get(slip, max(longest, current))

    return longest_outbreak


@njit
def by_switching(enter, leave, months, rng):
    outbreak, began, longest = False, 0, 0
    for t in range(months):
        if rng.random() < (leave if outbreak else enter):
            outbreak, began = not outbreak, t
        if outbreak and t + 1 - began > longest:
            longest = t + 1 - began
    return longest


@pytest.fixture
def as_if_compiled(monkeypatch):
    monkeypatch.setattr(own_sampler, "is_jitted", lambda _: True)


def test_a_kernel_passes_and_the_same_code_uncompiled_does_not():
    assert_passes("12-longest-outbreak", by_switching)
    assert_fails("12-longest-outbreak", by_switching.py_func, saying="Put `@njit`")


def test_a_typing_error_is_cut_down_to_its_complaint():
    kernel = njit(lambda enter, leave, months, rng: stats.geom.rvs(leave))
    verdict = registry.find("12-longest-outbreak").assess(kernel)
    assert verdict.status == "wrong" and "cannot compile" in verdict.message
    assert "geom" in verdict.message and "\x1b" not in verdict.message


def test_a_typing_error_keeps_the_call_that_numba_refused():
    kernel = njit(lambda enter, leave, months, rng: np.zeros(months)[enter])
    assert (
        ">>> getitem(array(float64" in registry.find("12-longest-outbreak").assess(kernel).message
    )


def test_a_blank_kernel_is_unanswered():
    @njit
    def blank(enter, leave, months, rng):
        raise NotImplementedError

    assert registry.find("12-longest-outbreak").assess(blank).status == "unanswered"


def test_another_route_passes(as_if_compiled):
    assert_passes("12-longest-outbreak", spells())


def test_a_kernel_that_uses_the_hidden_generator_fails():
    @njit
    def hidden(enter, leave, months, rng):
        current = longest = 0
        for _ in range(months):
            u = np.random.random()  # noqa: NPY002
            current = current + 1 if u < (1 - leave if current else enter) else 0
            longest = max(longest, current)
        return longest

    assert_fails("12-longest-outbreak", hidden, saying="from the same seed")
    assert "SciPy" not in registry.find("12-longest-outbreak").assess(hidden).message


@pytest.mark.parametrize(
    ("slip", "saying"),
    [
        ("ended", "still going"),
        ("total", "all the outbreak months"),
        ("last", "longest so far"),
        ("latest", "latest outbreak"),
        ("twice", "start and end"),
        ("restart", "end and restart"),
        ("stay", "outbreak ends"),
        ("short", "too few"),
        ("start", "starts from an outbreak"),
    ],
)
def test_slips_in_the_longest_outbreak_are_named(as_if_compiled, slip, saying):
    assert_fails("12-longest-outbreak", spells(slip), saying=saying)


@given(st.floats(0, 1), st.floats(0, 1), st.integers(1, 6))
def test_the_exact_law_has_its_closed_form_ends(enter, leave, months):
    chances = own_sampler._outbreak_chances(enter, leave, months)
    ends = [(1 - enter) ** months, enter * (1 - leave) ** (months - 1), 1]
    assert [chances[0], chances[-1], chances.sum()] == pytest.approx(ends)


def timing(*, warm=True, repeats=1, inside=False, worth=None):
    def effective_rate(run, ess, clock):
        if warm:
            run()
        times = []
        for _ in range(repeats):
            began, draws = clock(), run()
            if inside:
                ess(draws)
            times.append(clock() - began)
        return (worth or ess)(draws) / min(times)

    return effective_rate


def test_effective_rate():
    assert_passes("12-effective-rate", timing())
    assert_passes("12-effective-rate", timing(warm=False, repeats=3))
    assert_fails("12-effective-rate", timing(warm=False), saying="includes compiling")
    assert_fails("12-effective-rate", timing(inside=True), saying="still running")
    assert_fails("12-effective-rate", timing(worth=np.size), saying="never call `ess`")
    assert_fails("12-effective-rate", timing(worth=len), saying="never call `ess`")


def test_only_an_answer_that_ignores_the_clock_is_told_to_read_it():
    name = "12-effective-rate"
    assert_fails(name, lambda run, ess, _: ess(run()) / time.time(), saying="pretend")
    for wrong in (timing(worth=len), lambda *given: 2 * timing()(*given)):
        verdict = registry.find(name).assess(wrong)
        assert verdict.status == "wrong" and "pretend" not in verdict.message


def with_ties(extra):
    return lambda truth, draws, rng: np.sum(draws < truth) + extra(np.sum(draws == truth), rng)


def test_rank():
    assert_passes("12-rank", with_ties(lambda ties, rng: rng.integers(ties + 1)))
    assert_passes("12-rank", lambda t, d, rng: sum(d + rng.random(len(d)) < t + rng.random()))
    assert_fails("12-rank", with_ties(lambda ties, rng: 0), saying="always goes below")
    assert_fails("12-rank", with_ties(lambda ties, rng: ties), saying="always goes above")
    assert_fails("12-rank", with_ties(lambda n, rng: rng.binomial(n, 0.5)), saying="A coin")
    assert_fails("12-rank", with_ties(lambda n, rng: n and rng.integers(n)), saying="upper end")
    assert_fails("12-rank", with_ties(lambda n, rng: round(n * rng.random())), saying="Rounding")
    assert_fails("12-rank", with_ties(lambda ties, rng: ties / 2), saying="They should give")
    own = np.random.default_rng(0)
    assert_fails("12-rank", with_ties(lambda n, rng: own.integers(n + 1)), saying="same seed")


def test_flatness():
    def statistic(ranks, draws):
        heights = np.array([np.sum(ranks == rank) for rank in range(draws + 1)])
        return np.sum(heights**2) / heights.mean() - len(ranks)

    assert_passes("12-flatness", lambda r, n: 1 - stats.chi2(n).cdf(statistic(r, n)))
    assert_passes("12-flatness", lambda r, n: stats.chisquare(np.bincount(r, None, n + 1))[1])
    assert_fails("12-flatness", lambda r, n: stats.chisquare(np.bincount(r))[1], saying="height 0")
    assert_fails("12-flatness", lambda r, n: stats.chi2.sf(statistic(r, n), n + 1), saying="fewer")
    assert_fails("12-flatness", lambda r, n: stats.chi2.cdf(statistic(r, n), n), saying="lower")
    assert_fails("12-flatness", statistic, saying="Return its p-value")


def test_a_sum_that_misses_the_empty_bars_is_named():
    def short(freedom):
        def flatness(ranks, draws):
            bars, expected = np.bincount(ranks), len(ranks) / (draws + 1)
            return stats.chi2.sf(np.sum((bars - expected) ** 2) / expected, freedom(bars, draws))

        return flatness

    assert_fails("12-flatness", short(lambda bars, draws: draws), saying="`minlength=draws + 1`")
    assert_fails("12-flatness", short(lambda bars, draws: len(bars) - 1), saying="both miss")


@pytest.mark.parametrize(
    ("identifier", "right", "wrong"),
    [
        ("12-typing-error", "b", {"a": "types alone", "c": "does best", "d": "the second"}),
        ("12-half-a-posterior", 0.67, {0.33: "correct sampler", 0.63: "share one truth"}),
        ("12-read-the-ranks", "d", {"a": "of the truth", "b": "no part", "c": "no direction"}),
        ("12-half-a-posterior", 0.667, {0.66: "Round", 0.17: "other half", 0.56: "squared"}),
        ("12-between-outbreaks", 0.9, {0.86: "month after"}),
        ("12-between-outbreaks", 0.9, {0.6: "month before", 0.36: "one weight", 0.69: "not b"}),
    ],
)
def test_questions(identifier, right, wrong):
    assert_passes(identifier, right)
    for value, saying in wrong.items():
        assert_fails(identifier, value, saying=saying)
