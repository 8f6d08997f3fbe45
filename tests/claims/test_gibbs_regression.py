"""The conclusions of lesson 03 and its problem set, using the masters' own functions."""

import ast
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.random import default_rng
from scipy import stats

from course import data, mcmc, regression
from course.core import bundled
from tests.claims.seeds import assert_usually
from tests.test_regression import PREDICTORS, QUADRATURE

MROZ, TEMPERATURE = data.load("mroz"), data.load("temperature")
LOG_INCOME = np.log(MROZ["faminc"].to_numpy())
Y = (LOG_INCOME - LOG_INCOME.mean()) / LOG_INCOME.std(ddof=1)
X = MROZ[PREDICTORS].fillna(0).to_numpy()
FIT = regression.ols(Y, X, intercept=False)
KIDS, HUSHRS, HUSWAGE, MTR, SIGMA = 2, 4, 5, 6, 8


def functions(master, **given):
    text = (bundled.folder("solutions") / "source" / master).read_text(encoding="utf-8")
    text = "".join(part.partition("### INSTEAD")[0] for part in text.split("### END SOLUTION"))
    plain = [n for n in ast.parse(text).body if isinstance(n, ast.FunctionDef)]
    space = {"np": np, "regression": regression, **given}
    exec(ast.unparse(ast.Module([n for n in plain if not n.decorator_list], [])), space)
    return SimpleNamespace(**space)


LESSON = functions(
    "03_gibbs_regression.py", X_array=X, y_array=Y, truth=np.append(FIT.coef, FIT.sigma)
)
SET = functions("problems/03_gibbs_regression.py")


@cache
def lopes(seed, tau=1, per_cent=False):
    units = np.where(np.arange(8) == MTR, 100 if per_cent else 1, 1)
    return regression.gibbs(Y, X * units, tau2=tau**2, intercept=False, seed=seed, workers=1)


def means(post):
    return np.append(post["beta"].mean(axis=(0, 1)), post["sigma"].mean())


def from_quadrature(beta, sigma):
    values = np.column_stack([beta.reshape(-1, 8), sigma.ravel()])
    return abs(values.mean(axis=0) - QUADRATURE[:, 0]) / values.std(axis=0) * len(values) ** 0.5


def memory(values):
    return np.corrcoef(values[1:], values[:-1])[0, 1]


def test_the_random_walk_looks_healthy_and_is_useless():
    def claim(seed):
        start = [*FIT.coef, FIT.sigma**2]
        options = {"step": 3e-5, "draws": 5000, "warmup": 0, "chains": 1, "seed": seed}
        walk = mcmc.random_walk(LESSON.log_posterior, start, **options)
        spread = walk["x"][0].std(axis=0) / QUADRATURE[:, 1]
        return 0.15 < walk.acceptance < 0.35 and spread[HUSHRS] < 0.6 and spread[MTR] < 0.02

    assert_usually(claim)


def test_fixing_sigma_thins_the_far_tail_of_beta_for_eight_families():
    x = stats.zscore(X[:, HUSWAGE], ddof=1)[::100]

    def claim(seed):
        post = regression.gibbs(Y[::100], x, tau2=1, intercept=False, draws=25_000, seed=seed)
        beta, sigma2 = post["beta"].ravel(), post["sigma"].ravel() ** 2
        precision = x @ x / sigma2.mean() + 1
        fixed = stats.norm(x @ Y[::100] / sigma2.mean() / precision, precision**-0.5)
        near, far = (fixed.cdf(cut) / np.mean(beta < cut) for cut in (0, -0.5))
        return 0.9 < near < 1.2 and 0.2 < far < 0.4

    assert_usually(claim)


def test_the_library_mixes_and_passes_the_grid():
    def claim(seed):
        post = lopes(seed)
        table = post.summary()
        mixes = table["r_hat"].max() < 1.005 and table["ess"].min() > 8500
        return mixes and from_quadrature(post["beta"], post["sigma"]).max() < 4

    assert_usually(claim)


def test_our_sampler_passes_and_without_its_prior_fails_on_beta_but_not_on_sigma():
    def errors(tau2, seed):
        rows = LESSON.gibbs(Y, X, tau2, 5000, default_rng(seed))[100:]
        return from_quadrature(rows[:, :-1], np.sqrt(rows[:, -1]))

    def claim(seed):
        broken = errors(np.inf, seed)
        exposed = broken[MTR] > 20 and broken[HUSHRS] > 4 > broken[SIGMA]
        return exposed and errors(1, seed).max() < 4

    assert_usually(claim)
    squares = [np.sum((Y - X @ beta) ** 2) for beta in (QUADRATURE[:-1, 0], FIT.coef)]
    assert squares[0] / squares[1] < 1.001


def test_known_parameters_are_recovered():
    def claim(seed):
        shares = np.mean([LESSON.covers(LESSON.refit([seed, i])) for i in range(300)], axis=0)
        return shares.min() >= 0.895 and shares.max() <= 0.995

    assert_usually(claim)


def test_a_tight_prior_does_damage_that_depends_on_the_units():
    def claim(seed):
        tight, other = means(lopes(seed, 0.1)), means(lopes(seed, 0.1, per_cent=True))
        return (
            round(tight[MTR], 1) == -1.3
            and tight[KIDS] < 0
            and abs(tight[HUSHRS]) < 0.1 * FIT.coef[HUSHRS]
            and tight[SIGMA] > 0.6
            and round(other[MTR], 3) == -0.034
            and other[SIGMA] < 0.52
        )

    assert_usually(claim)


def test_lopes_model_matches_the_mean_and_sd_but_not_the_extremes_or_the_residuals():
    groups = np.array_split(np.argsort(FIT.predict()), 8)

    def arch_and_fan(values):
        first, *middle, last = [(values - FIT.predict())[..., group] for group in groups]
        middle = np.concatenate(middle, axis=-1)
        ends = np.maximum(first.mean(axis=-1), last.mean(axis=-1))
        return np.array([middle.mean(axis=-1) - ends, first.std(axis=-1) / middle.std(axis=-1)])

    def claim(seed):
        simulated = lopes(seed).simulate(seed=seed)
        below = [np.mean(f(simulated, axis=1) < f(Y)) for f in (np.mean, np.std, np.min, np.max)]
        odd = (arch_and_fan(Y) > arch_and_fan(simulated).max(axis=1)).all()
        return odd and all(0.1 < share < 0.9 for share in below[:2]) and max(below[2:]) == 0

    assert_usually(claim)
    assert set(np.argsort(FIT.predict())[-2:]) == set(np.argsort(X[:, HUSWAGE])[-2:])


def test_the_final_model_misses_the_poorest_but_its_coefficients_stand():
    background = MROZ[["educ", "huseduc", "age", "kidslt6", "city"]].to_numpy()
    y, centred = LOG_INCOME - LOG_INCOME.mean(), background - background.mean(axis=0)

    def claim(seed):
        post = regression.gibbs(y, centred, tau2=1, seed=seed)
        beta = post["beta"].reshape(-1, 6)
        ordinary = abs(y - means(post)[0] - centred @ means(post)[1:-1]) < 3 * means(post)[-1]
        trial = regression.gibbs(y[ordinary], centred[ordinary], tau2=1, seed=seed)
        per_cent = 100 * np.expm1(beta).mean(axis=0)
        return (
            np.mean(post.simulate(seed=seed).min(axis=1) < y.min()) < 0.005
            and np.all(abs(means(trial) - means(post))[1:-1] < beta.std(axis=0)[1:])
            and 0.6 < np.mean(beta[:, 2] > beta[:, 1]) < 0.75
            and np.allclose(per_cent[[1, 2, 5]], [4.4, 5, 20.4], atol=0.25)
        )

    assert_usually(claim)


def test_torn_chains_never_cross():
    def claim(seed):
        chains = regression.gibbs(LOG_INCOME, None, tau2=0.1504**2, seed=seed)["beta[intercept]"]
        return chains[:2].min() > 9.5 and chains[2:].max() < 3.5

    assert_usually(claim)


def test_the_small_cases_that_the_exercises_quote():
    rng, y, ones = default_rng(1), np.array([1.0, 2.0, 3.0]), np.ones((3, 1))
    pair, outlier = np.array([1.0, 3.0]), np.array([1.0, 2.0, 3.0, 4.0, 20.0])
    pieces = LESSON.beta_conditional, LESSON.draw_sigma2
    steps = [LESSON.gibbs_step(pair, ones[:2], 2, 1, rng)[0] for _ in range(10_000)]
    found = [
        np.mean([LESSON.draw_sigma2(pair, 2, 1, rng) for _ in range(20_000)]),
        LESSON.my_gibbs(y, ones, 1, 20_000, rng, *pieces)[:, 0].mean(),
        np.mean(steps),
        np.var(steps),
        np.median(SET.weighted_gibbs(y, ones, np.full(3, 4.0), 1, 20_000, rng)[:, 1]),
        *SET.draw_weights(np.tile([0.0, 4.0], 10_000), 1, 4, rng).reshape(-1, 2).mean(axis=0),
        SET.robust_gibbs(outlier, np.ones((5, 1)), 100, 4, 20_000, rng, SET.draw_weights)[
            :, 0
        ].mean(),
    ]
    assert found == pytest.approx([3, 1.15, 1, 0.5, 7.5, 1.25, 0.25, 3.5], rel=0.05)


def test_single_coefficients_mix_slowly_unless_the_predictor_is_centred():
    wage, age = MROZ["huswage"].to_numpy(), MROZ["husage"].to_numpy()

    def slopes(x, rng):
        design, beta, sigma2 = np.column_stack([np.ones(len(x)), x]), np.zeros(2), 1.0
        for _ in range(1200):
            for j in range(2):
                mean, variance = SET.one_coefficient(j, beta, wage, design, sigma2, 100)
                beta[j] = rng.normal(mean, variance**0.5)
            sigma2 = np.sum((wage - design @ beta) ** 2) / rng.chisquare(len(x))
            yield beta[1]

    def claim(seed):
        raw, centred = (list(slopes(x, default_rng(seed)))[200:] for x in (age, age - age.mean()))
        return memory(raw) > 0.93 and abs(memory(centred)) < 0.1

    assert_usually(claim)
    assert round(age.mean() / np.sqrt(np.mean(age**2.0)), 2) == 0.98


def test_t_errors_resist_five_slips_and_a_huge_nu_gives_the_library():
    design = np.column_stack([np.ones(753), MROZ["educ"] - 12])
    clean = LOG_INCOME - np.log(20_000)
    spoiled = clean.copy()
    spoiled[np.argsort(design[:, 1], kind="stable")[:5]] += np.log(100)
    before, after = (regression.ols(y, design, intercept=False).coef[1] for y in (clean, spoiled))
    assert after / before == pytest.approx(0.5, abs=0.03)

    def claim(seed):
        def slope(y, nu):
            rows = SET.robust_gibbs(y, design, 1, nu, 600, default_rng(seed), SET.draw_weights)
            return rows[100:, 1].mean()

        agrees = abs(slope(spoiled, 10**6) - after) < 0.002
        return agrees and abs(slope(spoiled, 4) - slope(clean, 4)) < 0.007

    assert_usually(claim)


def test_only_the_later_line_fits_the_temperatures():
    def share_above(first, seed):
        part = TEMPERATURE[TEMPERATURE["year"] >= first]
        post = regression.gibbs("temp ~ year", part, seed=seed)
        series = np.vstack([part["temp"], post.simulate(draws=400, seed=seed)])
        basis = np.linalg.qr(np.vander(part["year"].to_numpy(float), 2))[0]
        real, *simulated = map(memory, series - series @ basis @ basis.T)
        return post, np.mean(simulated > real)

    def claim(seed):
        (_, whole), (late, recent) = share_above(1880, seed), share_above(1970, seed)
        forecast = late.simulate({"year": 2030}, draws=10_000, seed=seed)
        return (
            whole == 0
            and recent > 0.025
            and abs(np.mean(forecast > 1.17) - 0.25) < 0.015
            and np.allclose(np.quantile(forecast, [0.025, 0.975]), [0.9, 1.3], atol=0.02)
        )

    assert_usually(claim)
    early = regression.ols("temp ~ year", TEMPERATURE[TEMPERATURE["year"] <= 1970])
    assert 1.17 - early.predict({"year": 2023})[0] > 5 * early.sigma
