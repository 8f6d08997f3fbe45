"""Problem set 12's checks, on model-written answers. Compiling is slow, so few kernels are made."""

from types import SimpleNamespace

import numpy as np
import pytest
from numba import njit
from scipy import stats

from course import data
from course.exercises import own_sampler, registry
from course.exercises.problems import own_sampler as problems
from tests.exercises.judging import assert_fails, assert_passes


def replicate(*, same_truth=True, kept=lambda chain, thin: chain[100::thin], sign=1):
    def one_rank(prior, simulate, sampler, thin, rng):
        truth = prior(rng)
        y = simulate(truth if same_truth else prior(rng), rng)
        return np.sum(sign * kept(sampler(y, 100 + 19 * thin, rng), thin) < sign * truth)

    return one_rank


def test_both_bugs_of_the_test_must_be_mended():
    name = "12-mend-the-test"
    assert registry.find(name).assess(replicate()).status == "correct"
    assert_passes(name, replicate(kept=lambda chain, thin: chain[::-thin][:19]))
    assert_fails(name, replicate(same_truth=False), saying="independent draws")
    assert_fails(name, replicate(kept=lambda chain, thin: chain[100:119]), saying="a slow chain")
    assert_fails(name, replicate(sign=-1), saying="far below")


@pytest.mark.parametrize("start", [0, 50, 99])
@pytest.mark.parametrize("most", [None, 19])
def test_keeping_any_of_the_warm_up_is_named(start, most):
    wrong = replicate(kept=lambda chain, thin: chain[start::thin][:most])
    assert_fails("12-mend-the-test", wrong, saying="warm-up")


def test_the_handed_out_code_is_told_only_its_symptom():
    handed_out = replicate(same_truth=False, kept=lambda chain, thin: chain[100:][:19])
    assert_fails("12-mend-the-test", handed_out, saying="A correct sampler fails your test")


def classes(chance, kind=int):
    def draw_classes(counts, visits, share, low, high, rng):
        prone, other = (stats.binom.pmf(counts, visits, p) for p in (high, low))
        return (rng.random(len(counts)) < chance(share, prone, other)).astype(kind)

    return draw_classes


def bayes(share, prone, other):
    return 1 / (1 + (1 - share) * other / (share * prone))


def test_classes_must_be_compiled():
    assert_passes("12-draw-classes", problems._classes)
    assert_fails("12-draw-classes", classes(bayes), saying="Put `@njit`")


def test_slips_in_the_classes_are_named(monkeypatch):
    monkeypatch.setattr(own_sampler, "is_jitted", lambda _: True)
    name = "12-draw-classes"
    assert_passes(name, classes(bayes))
    assert_fails(name, classes(bayes, float), saying="integers")
    assert_fails(name, classes(lambda s, p, o: p / (p + o)), saying="prior is left out")
    assert_fails(name, classes(lambda s, p, o: 1 - bayes(s, p, o)), saying="swapped")
    assert_fails(name, classes(lambda s, p, o: s * p / ((1 - s) * o)), saying="odds")

    def drawn_from(source):
        return lambda *given: classes(bayes)(*given[:-1], source(given[-1]))

    def shared(rng):
        return SimpleNamespace(random=lambda size: rng.random())

    own = np.random.default_rng(0)
    assert_fails(name, drawn_from(shared), saying="fresh uniform")
    assert_fails(name, drawn_from(lambda rng: own), saying="same seed")


@njit
def gibbs(draw_classes, counts, visits, sweeps, rng, slip=0):
    share, low, high = 0.25, 0.1, 0.6
    draws = np.empty((sweeps, 3))
    for s in range(sweeps):
        share, low = 0.25 if slip == 5 else share, 0.1 if slip == 6 else low
        z = draw_classes(counts, visits, share, low, 0.6 if slip == 7 else high, rng)
        m = ones = zeros = 0
        for i in range(len(z)):
            m, ones, zeros = m + z[i], ones + z[i] * counts[i], zeros + (1 - z[i]) * counts[i]
        draws[s, 2] = rng.beta(6 + ones, 4 + visits * m - (0 if slip == 1 else ones))
        draws[s, 1] = rng.beta(1 + zeros, 9 + (4 if slip == 2 else visits) * (len(z) - m) - zeros)
        draws[s, 0] = rng.beta(2 + m, 6 + len(z) - (0 if slip == 3 else m))
        if slip != 4:
            share, low, high = draws[s, 0], draws[s, 1], draws[s, 2]
    return draws


def test_the_whole_sampler(monkeypatch):
    assert_fails("12-mixture-gibbs", gibbs.py_func, saying="Put `@njit`")
    monkeypatch.setattr(own_sampler, "is_jitted", lambda _: True)
    assert_passes("12-mixture-gibbs", lambda *given: gibbs(*given, 0))
    own = np.random.default_rng(0)
    assert_fails("12-mixture-gibbs", lambda *given: gibbs(*given[:-1], own, 0), saying="same seed")
    assert_fails("12-mixture-gibbs", lambda *g: gibbs(*g, 0)[:, [0, 2, 1]], saying="changed places")


@pytest.mark.parametrize(
    ("slip", "saying"),
    [(1, "points to `high`."), (2, "points to `low`."), (3, "points to `share`.")]
    + [(stale, "latest") for stale in (4, 5, 6, 7)],
)
def test_the_faulty_update_is_the_one_named(monkeypatch, slip, saying):
    monkeypatch.setattr(own_sampler, "is_jitted", lambda _: True)
    assert_fails("12-mixture-gibbs", lambda *given: gibbs(*given, slip), saying=saying)


def test_the_exact_marginals_agree_with_a_grid():
    counts, grid = np.array([0, 0, 0, 1, 3, 4]), (np.arange(100) + 0.5) / 100
    share, low, high = np.ix_(grid, grid, grid)
    density = share * (1 - share) ** 5 * (1 - low) ** 8 * high**5 * (1 - high) ** 3
    for k in counts:
        density *= share * stats.binom.pmf(k, 4, high) + (1 - share) * stats.binom.pmf(k, 4, low)
    density /= density.sum()
    for axis, law in enumerate(problems._marginals(counts, 4).values()):
        margin = density.sum(axis=tuple({0, 1, 2} - {axis}))
        assert law.cdf(grid + 0.005) == pytest.approx(margin.cumsum(), abs=0.002)
        assert round(margin @ grid, [2, 3, 2][axis]) == [0.30, 0.075, 0.70][axis]  # as worded


def test_the_key_uses_the_bundled_children():
    counts = data.load("ohio").groupby("id")["resp"].sum()
    assert np.bincount(counts).tolist() == problems._WHEEZES


REPORT = {"share": 0.167, "prone_if_twice": 0.77, "expected_thrice": 32.4, "conclusion": "c"}
PLUGGED_IN = {"prone_if_twice": 0.78, "expected_thrice": 33.0}  # at the posterior means
FAULTS = {"A": "c", "B": "e", "C": "a", "D": "d"}
RACE = {"speed_up": 4, "break_even": 4000}


@pytest.mark.parametrize(
    ("identifier", "right", "wrong", "saying"),
    [
        ("12-worth-compiling", RACE, RACE | {"speed_up": 16}, "compares sweeps"),
        ("12-worth-compiling", RACE, RACE | {"break_even": 3000}, "goes on running"),
        ("12-blind-spots", "ad", "ade", "first half"),
        ("12-blind-spots", "ad", "acd", "simulator's model"),
        ("12-blind-spots", "ad", "a", "not all"),
        ("12-four-samplers", FAULTS, FAULTS | {"C": "b"}, "too high"),
        ("12-four-samplers", FAULTS, FAULTS | {"B": "d"}, "thinned or not"),
        ("12-wheeze", REPORT, REPORT | {"expected_thrice": 23}, "observed"),
        ("12-wheeze", REPORT, REPORT | {"share": 0.158}, "`share`: It is not"),
        ("12-wheeze", REPORT, REPORT | {"prone_if_twice": 0.75}, "average the results"),
        ("12-wheeze", REPORT, REPORT | {"expected_thrice": 32}, "one decimal place"),
        ("12-wheeze", REPORT, REPORT | {"expected_thrice": 32.7}, "prone children alone"),
        ("12-wheeze", REPORT, REPORT | PLUGGED_IN, "plugging in"),
        ("12-wheeze", REPORT, REPORT | {"conclusion": "b"}, "simulated from the model"),
    ],
)
def test_questions(identifier, right, wrong, saying):
    assert_passes(identifier, right)
    assert_fails(identifier, wrong, saying=saying)
