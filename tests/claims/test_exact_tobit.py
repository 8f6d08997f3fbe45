"""What lesson 05 and its problem set conclude from simulation, on other seeds."""

import ast
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import norm, truncnorm

from course import data, regression, tobit, truncated
from course.core import bundled
from course.exercises import registry
from tests.claims.seeds import assert_usually

MROZ, WELLS = data.load("mroz"), data.load("wells")
HOURS = MROZ["hours"].to_numpy(float)
PREDICTORS = MROZ[["kidslt6", "kidsge6", "age", "educ", "exper", "nwifeinc", "expersq"]]
X = np.column_stack([np.ones(753), PREDICTORS])
LOGGED, HIDDEN = np.log(WELLS["TCEConc"].to_numpy()), WELLS["TCECen"].to_numpy(bool)
SITE = WELLS[["PopDensity", "Depth"]]


@cache
def posterior(seed):
    return tobit.exact(HOURS, PREDICTORS, draws=500, seed=seed)


@cache
def lesson():
    """The master's functions, its model answers among them, without running its cells."""
    master = bundled.folder("solutions") / "source" / "05_exact_tobit.py"
    tree = ast.parse(master.read_text(encoding="utf-8"))
    tree.body = [f for f in tree.body if isinstance(f, ast.FunctionDef) and not f.decorator_list]
    names = {"np": np, "norm": norm, "truncnorm": truncnorm}
    exec(compile(tree, master, "exec"), names)
    return SimpleNamespace(**names)


def slopes(y, rows=slice(None)):
    return np.linalg.solve(X[rows].T @ X[rows], X[rows].T @ y[rows])


def lag_one(values):
    return np.corrcoef(values[1:], values[:-1])[0, 1]


def test_both_least_squares_lines_flatten_but_still_rise():
    def claim(seed):
        rng = np.random.default_rng(seed)
        x = rng.uniform(-2, 2, 600)
        y = np.maximum(x + rng.standard_normal(600), 0)
        flat = [np.polyfit(x[rows], y[rows], 1)[0] for rows in (y >= 0, y > 0)]
        return min(flat) > 0 and max(flat) < 0.7 and abs(tobit.mle(y, x).coef[1] - 1) < 0.15

    assert_usually(claim)


def test_the_slow_sampler_never_comes_near_on_mroz():
    def claim(seed):
        workers = tobit.exact(HOURS[HOURS > 0], X[HOURS > 0, 1:], draws=500, seed=seed)
        return (workers.simulate(X[HOURS == 0, 1:], 2000, seed) == 0).sum(axis=1).max() < 100

    assert_usually(claim)


def test_the_learners_parcels_have_the_librarys_quartiles():
    weights, quartiles = np.array([3.1, 3.6, 4.0, 4.3, 4.5, 4.8, 5.0, 5.0]), [0.25, 0.5, 0.75]

    def claim(seed):
        rng = np.random.default_rng(seed)
        yours = [lesson().top_coded_draw(weights, 5.0, rng)[0] for _ in range(1000)]
        library = tobit.exact(weights, None, lower=-np.inf, upper=5, seed=seed)["beta"]
        gaps = np.quantile(yours, quartiles) - np.quantile(library, quartiles)
        return np.abs(gaps).max() < 0.05  # half of the last digit printed

    assert_usually(claim)


def test_filling_in_brings_least_squares_near_the_latent_slope():
    mle = tobit.mle(HOURS, PREDICTORS)

    def claim(seed):
        filled = lesson().fill_in(HOURS, X, mle.coef, mle.sigma, np.random.default_rng(seed))
        slope = slopes(filled)[4]
        return abs(slope - mle.coef[4]) < abs(slope - slopes(HOURS)[4])

    assert_usually(claim)


def test_the_learners_chain_climbs_to_the_exact_draws_and_covers_them():
    post = tobit.exact(HOURS, PREDICTORS, seed=1)
    exact = np.column_stack([post["beta[educ]"].ravel(), post["sigma"].ravel()])
    low, high = np.quantile(exact[:, 1], [0.025, 0.975])
    steps, means = (lesson().fill_in, lesson().regression_draw), []

    def claim(seed):
        chain = lesson().gibbs_chain(HOURS, X, *steps, 600, np.random.default_rng(seed))
        early, kept = chain[:10, -1], chain[50:, [4, -1]]
        means.append(kept[:, 1].mean())
        return (
            early[0] < low
            and np.any((low < early) & (early < high))
            and np.all(np.abs(kept.mean(axis=0) - exact.mean(axis=0)) < exact.std(axis=0) / 4)
            and np.allclose(kept.std(axis=0), exact.std(axis=0), rtol=0.15)
        )

    assert_usually(claim)
    assert np.std(means, ddof=1) == pytest.approx(4, rel=0.35)  # "Monte Carlo error about 4"


def test_gibbs_pays_in_correlation_and_tilting_in_rejections():
    def claim(seed):
        options = {"chains": 1, "seed": seed}
        light, heavy = (
            lag_one(tobit.gibbs(HOURS, PREDICTORS, lower=low, draws=2000, **options)["sigma"][0])
            for low in (0, 2000)
        )
        easy, hard = (
            tobit.exact(HOURS, PREDICTORS, lower=low, method="tilting", draws=draws, **options)
            for low, draws in ((0, 1000), (2000, 200))
        )
        return (
            0.45 < light < 0.62
            and heavy > 0.9
            and abs(easy.acceptance - 0.41) < 0.03
            and 0.02 < hard.acceptance < 0.035
            and abs(lag_one(easy["sigma"][0])) < 0.1
        )

    assert_usually(claim)


def test_two_checks_pass_and_two_fail():
    def statistics(y):
        full_time = np.mean((y >= 1800) & (y <= 2200))
        return [np.mean(y == 0), slopes(y)[4], slopes(y, y > 0)[4], full_time]

    def claim(seed):
        simulated = np.array([statistics(y) for y in posterior(seed).simulate(seed=seed)])
        zeros, everyone, workers, full_time = np.mean(simulated <= statistics(HOURS), axis=0)
        usual = np.quantile(100 * simulated[:, 3], [0.025, 0.975]).round().tolist()
        return (
            0.1 < min(zeros, everyone) <= max(zeros, everyone) < 0.9
            and workers < 0.01
            and abs(np.median(simulated[:, 2]) - 40) < 4
            and full_time == 1
            and usual == [4, 7]
        )

    assert_usually(claim)


def test_schooling_goes_with_working_but_not_with_the_workers_hours():
    working = regression.ols(1.0 * (HOURS > 0), PREDICTORS)
    workers = regression.ols(HOURS[HOURS > 0], PREDICTORS[HOURS > 0])
    assert working.coef[4] > 4 * working.se[4]
    assert round(workers.se[4]) == 16 and -2 < workers.coef[4] / workers.se[4] < 0


def test_sigma_would_not_fall_so_far_if_the_model_were_right():
    real = tobit.mle(HOURS, X[:, 1:], lower=1500).sigma

    def claim(seed):
        surveys = posterior(seed).simulate(draws=25, seed=seed)
        return real < min(tobit.mle(y, X[:, 1:], lower=1500).sigma for y in surveys)

    assert_usually(claim)


def test_in_hours_least_squares_is_close():
    def claim(seed):
        effects = tobit.marginal_effects(posterior(seed)).iloc[[0, 2, 3]]
        tables = (PREDICTORS.assign(kidslt6=children) for children in (0, 1))
        hours, chance = tobit.average_change(posterior(seed), *tables)["mean"]
        least = slopes(HOURS)[[1, 3, 4]]
        inside = (effects["2.5%"] < least) & (least < effects["97.5%"])
        return inside.all() and abs(hours + 468) < 5 and abs(chance + 0.26) < 0.01

    assert_usually(claim)


def test_the_small_cases_of_the_sampling_exercises():
    post = tobit.exact([1, 2, 3, 4, 4], None, lower=-np.inf, upper=4, seed=1)
    assert np.median(post["beta"]) == pytest.approx(3.4, abs=0.07)
    scale = [[2 / 3 * (1 + 1 / 3)]]
    latent = truncated.sample(-np.inf, 2, scale, mean=[2], df=3, draws=40_000, seed=1)
    assert np.median(latent) == pytest.approx(1.28, abs=0.02)


def test_the_three_fits_show_their_symptoms():
    x = np.linspace(-2, 2, 900)

    def by_group(y):
        groups = y.reshape(*y.shape[:-1], 6, -1)
        return np.mean(groups == 0, axis=-1), groups.sum(axis=-1) / np.sum(groups > 0, axis=-1)

    def audit(mean, lost, rng):
        y = np.maximum(mean + rng.standard_normal(900), 0) * (rng.random(900) >= lost)
        copies = tobit.exact(y, x, draws=100, seed=rng).simulate(draws=400, seed=rng)
        low, high = np.quantile(by_group(copies), [0.005, 0.995], axis=1)
        real = np.array(by_group(y))
        return np.sum((real < low) | (real > high)), *real

    def claim(seed):
        rng = np.random.default_rng(seed)
        a, zeros, positive = audit(3 + x, 0.35, rng)
        b, *bent = audit(1.6 + 0.3 * x - 0.6 * x**2, 0, rng)
        c, *_ = audit(0.7 + 0.6 * x, 0, rng)
        flat = np.ptp(zeros) < 0.25 and np.ptp(positive) > 2.5
        return min(a, b) >= 3 and c <= 1 and flat and np.corrcoef(bent)[0, 1] < -0.8

    assert_usually(claim)


def well_numbers(post):
    chance = norm.sf(np.log(5), post["beta"] @ [1, 10, 100], post["sigma"]).mean()
    return post["beta[PopDensity]"].mean(), post["sigma"].mean(), chance


@pytest.mark.parametrize("prior_power", [1, 2])
def test_the_wells(prior_power):
    def claim(seed):
        lower = np.where(HIDDEN, LOGGED, -np.inf)
        post = tobit.exact(LOGGED, SITE, lower=lower, prior_power=prior_power, draws=250, seed=seed)
        report = dict(zip(("tobit_slope", "sigma", "new_well"), well_numbers(post), strict=True))
        report["half_limit_slope"] = regression.ols(LOGGED - np.log(2) * HIDDEN, SITE).coef[1]
        verdict = registry.find("05-wells").assess(report | {"conclusion": "b"})
        latent, levels = post.simulate(seed=seed, lower=-np.inf), np.log([5, 20, 100])
        shares = [np.mean((latent > at).sum(axis=1) >= np.sum(at < LOGGED)) for at in levels]
        ends = np.exp(np.quantile(post["beta[PopDensity]"], [0.025, 0.975]))
        return (
            verdict.status == "correct"
            and 0.1 < min(shares) <= max(shares) < 0.9
            and np.allclose(ends, [1.14, 1.56], atol=0.05)
        )

    assert_usually(claim)


def test_the_wells_classic_mistakes_give_what_the_key_expects():
    assert regression.ols(LOGGED, SITE).coef[1] == pytest.approx(0.023, abs=0.001)
    assert regression.ols(LOGGED[~HIDDEN], SITE[~HIDDEN]).coef[1] == pytest.approx(0.002, abs=0.001)
    for y, lower, slope, sigma in [
        (LOGGED, 0, 0.01, 1.25),
        (LOGGED * ~HIDDEN, np.where(HIDDEN, 0, -np.inf), 0.357, 3.42),
        (LOGGED, np.log(5), 0.287, 3.42),
    ]:
        got = well_numbers(tobit.exact(y, SITE, lower=lower, seed=1))
        assert got[0] == pytest.approx(slope, abs=0.02)
        assert got[1] == pytest.approx(sigma, abs=0.15)
