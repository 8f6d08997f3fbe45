"""What lesson 12 and its problem set conclude, from the masters' own code on other seeds."""

import ast
import itertools
import re
import time
from functools import cache, partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numba import njit
from numba.core.errors import TypingError
from scipy import optimize, special, stats

from course import study
from course.core import bundled
from course.exercises import registry
from course.notebook.figures import own_sampler as draw
from tests.claims.seeds import SEEDS, assert_usually


def solved(master, *values):
    """A master's imports, its functions and kernels at any depth of `if`, and the values named."""
    text = (bundled.folder("solutions") / "source" / f"{master}.py").read_text(encoding="utf-8")
    tree = ast.parse(re.sub(r"### INSTEAD.*?### END", "#", text, flags=re.S))

    def wanted(node):
        if isinstance(node, ast.FunctionDef):
            return all(ast.unparse(decorator) == "njit" for decorator in node.decorator_list)
        if isinstance(node, ast.Assign):
            return ast.unparse(node.targets[0]) in values
        return isinstance(node, ast.Import | ast.ImportFrom)

    nodes = [n for top in tree.body for n in (top.body if isinstance(top, ast.If) else [top])]
    tree.body, names = list(filter(wanted, nodes)), {}
    exec(compile(tree, master, "exec"), names)
    return SimpleNamespace(**names)


lesson = solved(
    "12_own_sampler", "polio", "cases", "NAMES", "THINNINGS", "first_sampler", "mended_sampler"
)
problems = solved("problems/12_own_sampler", "ohio", "wheezes")
chains = cache(partial(lesson.four_chains, sweeps=5000))
calibrated = cache(lesson.calibrate)


def flat(ranks):
    return stats.chisquare(np.bincount(np.asarray(ranks, int), minlength=20)).pvalue >= 0.01


def test_the_kernel_repeats_the_plain_sampler():
    def same(seed):
        plain, fast = (
            sampler(lesson.cases, 100, np.random.default_rng(seed))
            for sampler in (lesson.plain_sampler, lesson.first_sampler)
        )
        return np.allclose(plain, fast)

    assert_usually(same)


def test_the_kernel_is_more_than_20_times_as_fast():
    def rate(sampler, sweeps):
        return lesson.effective_rate(
            partial(lesson.four_chains, sampler, sweeps, seed=1),
            lambda draws: lesson.summarise(draws)["ess"].min(),
            time.process_time,
        )

    plain, kernel = rate(lesson.plain_sampler, 3000), rate(lesson.first_sampler, 30_000)
    print(f"effective draws a second: {plain:.0f} plain, {kernel:.0f} compiled")
    assert kernel > 20 * plain


def test_only_the_mended_sampler_matches_a_sum_over_all_paths():
    y = np.array([0, 6, 2, 5, 7, 1, 0, 3])
    log_weights, means = [], []
    for z in map(np.array, itertools.product([0, 1], repeat=len(y))):
        quiet, entered, left, stayed = np.bincount(2 * np.append(0, z[:-1]) + z, minlength=4)
        shape, rate = np.array([4 + y @ (1 - z), 10 + y @ z]), np.array([12 - z.sum(), 2 + z.sum()])
        a, b = np.array([2 + entered, 2 + left]), np.array([10 + quiet, 4 + stayed])
        terms = special.gammaln(shape) - shape * np.log(rate) + special.betaln(a, b)
        log_weights.append(terms.sum())
        means.append([*(shape / rate), *(a / (a + b))])
    exact = pytest.approx(special.softmax(log_weights) @ means, rel=0.01)
    rng = np.random.default_rng(1)
    assert lesson.mended_sampler(y, 400_000, rng).mean(axis=0) == exact
    assert lesson.first_sampler(y, 400_000, rng).mean(axis=0) != exact


def test_what_numba_refuses_and_what_it_lets_pass():
    rng = np.random.default_rng(1)
    refused = [
        (lesson.likelihood_ratio, (lesson.cases, 1.0, 5.0), "Unknown attribute 'poisson'"),
        (lambda x: x[x[0]], (np.zeros(2),), r"getitem\(array\(float64, 1d, C\), float64\)"),
        (lambda rng: rng.choice(3), (rng,), "choice"),
        (lambda: np.random.default_rng(1), (), "default_rng"),
        (lambda x: x[0], (pd.Series([1.0]),), "Series"),
        (lambda x: flat(x), (1,), "flat"),
    ]
    for function, arguments, complaint in refused:
        with pytest.raises(TypingError, match=complaint):
            njit(function)(*arguments)
    names = {"level": 1}
    frozen = njit(eval("lambda: level", names))
    frozen()
    names["level"] = 2
    assert frozen() == 1


@pytest.mark.parametrize(("name", "length"), [("first_sampler", 1.9), ("mended_sampler", 3.0)])
def test_both_samplers_look_healthy_but_disagree(name, length):
    def claim(seed):
        draws = chains(getattr(lesson, name), seed=seed)
        table = lesson.summarise(draws)
        healthy = table["r_hat"].max() < 1.01 and table["ess"].min() > 1000
        return healthy and abs(np.median(1 / draws[:, :, 3]) - length) < 0.1

    assert_usually(claim)


def test_the_model_seldom_makes_the_worst_month_and_the_data_narrow_the_prior():
    priors = [
        stats.gamma(4, 0, 1 / 4),
        stats.gamma(10, 0, 1 / 2),
        *map(stats.beta, [2, 2], [10, 4]),
    ]

    def claim(seed):
        draws = chains(lesson.mended_sampler, seed=seed).reshape(-1, 4)
        rng = np.random.default_rng(seed)
        worst = np.array([lesson.simulate(*row, 168, rng).max() for row in draws[::20].tolist()])
        narrower = np.all(draws.std(axis=0) < [0.7 * prior.std() for prior in priors])
        return narrower and 0.003 < np.mean(worst >= 14) < 0.025

    assert_usually(claim)


def test_the_data_change_the_prior_and_eleven_sweeps_are_worth_a_draw():
    # Beta(2, 4) has the distribution function 1 - (1 - b)^4 (1 + 4b).
    def prior_length(p):
        return 1 / optimize.brentq(lambda b: (1 - b) ** 4 * (1 + 4 * b) - p, 0, 1)

    assert [round(prior_length(p), 1) for p in (0.025, 0.5, 0.975)] == [1.4, 3.2, 19]

    def claim(seed):
        draws = chains(lesson.mended_sampler, seed=seed)
        interval = np.quantile(1 / draws[:, :, 3], [0.025, 0.975])
        apart = 20_000 / lesson.summarise(draws)["ess"].min()
        moved = abs(draws[:, :, 2].mean() - 0.08) < 0.005
        return np.allclose(interval, [1.8, 6.6], rtol=0.05) and moved and 9 < apart < 14

    assert_usually(claim)


def test_the_first_sampler_overstates_both_chances():
    def claim(seed):
        ranks = calibrated(lesson.first_sampler, seed)[["enter 20", "leave 20"]].T.to_numpy()
        return all(not flat(r) and r.mean() < 8.5 and np.mean(r == 19) < 0.05 for r in ranks)

    assert_usually(claim)


def test_the_mended_sampler_passes_when_thinned():
    assert_usually(
        lambda seed: all(
            flat(calibrated(lesson.mended_sampler, seed)[f"{name} 20"]) for name in lesson.NAMES
        )
    )


def test_without_thinning_both_ends_rise():
    def ends(seed, name):
        ranks = calibrated(lesson.mended_sampler, seed)[f"{name} 1"]
        return np.array([np.mean(ranks == 0), np.mean(ranks == 19)])

    assert_usually(lambda seed: ends(seed, "low").min() > 0.05)
    for name in lesson.NAMES:
        assert np.mean([ends(seed, name) for seed in SEEDS], axis=0).min() > 0.06


def toy_ranks(seed, replicates=1000, **fault):
    truth, _, draws = lesson.toy(replicates, 19, np.random.default_rng(seed), **fault)
    return np.sum(draws < truth, axis=1)


def test_each_fault_has_its_shape():
    def ends(seed, **fault):
        return np.bincount(toy_ranks(seed, **fault), minlength=20)[[0, 19]]

    assert_usually(lambda seed: flat(toy_ranks(seed)))
    assert_usually(lambda seed: ends(seed, spread=0.5).min() > 100)
    assert_usually(lambda seed: ends(seed, spread=2).max() < 20)
    assert_usually(lambda seed: np.all(ends(seed, shift=0.5) * [1, -1] > [80, -35]))


@pytest.mark.parametrize(("shift", "low", "high"), [(0.1, 0.1, 0.25), (0.2, 0.85, 1)])
def test_the_power_curve_agrees_with_simulation(shift, low, high):
    caught = np.mean([not flat(toy_ranks(seed, shift=shift)) for seed in range(500)])
    assert low < caught < high
    assert draw._power(shift, 1000) == pytest.approx(caught, abs=0.05)
    assert draw._power(shift / 2, 4000) == pytest.approx(caught, abs=0.06)


def test_ties_need_breaking():
    def claim(seed):
        rng = np.random.default_rng(seed)
        alike = rng.poisson(1, (1000, 20))
        broken = [lesson.rank_of(row[0], row[1:], rng) for row in alike]
        return flat(broken) and not flat(np.sum(alike[:, 1:] < alike[:, :1], axis=1))

    assert_usually(claim)


@pytest.mark.parametrize("used", [0, 5])
def test_only_the_likelihood_exposes_ignored_data(used):
    def claim(seed):
        rng = np.random.default_rng(seed)
        truth = rng.normal(size=(1000, 1))
        y = rng.normal(truth, size=(1000, 2 * used or 1))
        centre = y[:, :used].sum(axis=1, keepdims=True) / (1 + used)
        draws = rng.normal(centre, (1 + used) ** -0.5, (1000, 19))
        mean = y.mean(axis=1, keepdims=True)  # the likelihood falls with the distance from it
        by_fit = np.sum(abs(draws - mean) > abs(truth - mean), axis=1)
        return flat(np.sum(draws < truth, axis=1)) and not flat(by_fit)

    assert_usually(claim)


def test_the_wheeze_sampler_passes_calibration():
    def claim(seed):
        ranks = study(problems.replicate, replicates=500, seed=seed).values
        return len(ranks) == 500 and all(flat(ranks[name]) for name in ranks)

    assert_usually(claim)


def test_20000_sweeps_satisfy_the_wheeze_key():
    def claim(seed):
        rng = np.random.default_rng(seed)
        draws = problems.mixture_gibbs(problems.draw_classes, problems.wheezes, 4, 20_000, rng)
        other, prone = problems.chances_by_class(*draws.T)
        expected = 537 * np.mean(other + prone, axis=0)
        report = {
            "share": draws[:, 0].mean().round(3),
            "prone_if_twice": np.mean(prone[:, 2] / (prone + other)[:, 2]).round(2),
            "expected_thrice": expected[3].round(1),
            "conclusion": "c",
        }
        quoted = np.allclose(draws.mean(axis=0), [0.17, 0.06, 0.62], atol=0.006)
        passed = registry.find("12-wheeze").assess(report).status == "correct"
        return passed and quoted and abs(expected[4] - 13.5) < 0.3

    assert_usually(claim)


def test_the_rival_models_of_wheeze():
    children, k = np.bincount(problems.wheezes), np.arange(5)
    assert 537 * (problems.wheezes.mean() / 4) ** 4 == pytest.approx(0.3, abs=0.05)

    def misfit(chances, start):
        return optimize.minimize(lambda x: -children @ np.log(chances(x)), start).fun

    smooth = misfit(lambda x: stats.betabinom.pmf(k, 4, *np.exp(x)), [0, 0])
    two = misfit(
        lambda x: sum(problems.chances_by_class(*special.expit(x[:, None])))[0], [-2, -3, 0]
    )
    assert smooth < two
