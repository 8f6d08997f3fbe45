"""What lesson 06 and its problem set conclude from simulation, on other seeds."""

import numpy as np
import pytest
from scipy import stats

from course import asis, data, mcmc
from course.exercises import registry
from course.notebook.figures.interweaving import effective_size
from tests.bridges.lesson_code import plain_functions
from tests.claims.seeds import SEEDS, assert_usually

EFFECTS, ERRORS = data.load("schools")[["y", "sigma"]].to_numpy(float).T
SCHEMES = ("sufficient", "ancillary", "interwoven")

LESSON = plain_functions("06_interweaving", effects=EFFECTS, errors=ERRORS, y=2.0)
SET = plain_functions("problems/06_interweaving")


def rain_table(city):
    rows = data.load("rain").query("location == @city")
    totals = rows.groupby([rows["date"].str[5:7], rows["date"].str[:4]])["precipitation"].sum()
    return np.sqrt(totals.unstack().to_numpy())


def test_the_exact_draws_agree_with_the_published_analysis():
    # Gelman and others, Bayesian Data Analysis, section 5.5: μ near 8, and school A near 11.
    def claim(seed):
        mu, tau, m = LESSON.exact_draws(EFFECTS, ERRORS, 20_000, np.random.default_rng(seed))
        means = np.round([mu.mean(), np.median(tau), 100 * np.mean(tau < 0.5)])
        return list(means) == [8, 5, 5] and abs(m[:, 0].mean() - 11.4) < 0.2

    assert_usually(claim)


def test_hamiltonian_monte_carlo_misses_the_neck_and_usually_diverges():
    sizes = {"gradient": LESSON.gradient, "draws": 2000, "warmup": 500, "chains": 1}
    runs = {
        seed: mcmc.hamiltonian(LESSON.log_posterior, [8, 2, *EFFECTS], seed=seed, **sizes)
        for seed in SEEDS
    }
    assert_usually(lambda seed: np.mean(runs[seed]["x"][0, :, 1] < np.log(0.5)) < 0.005)
    assert sum(run.divergences > 0 for run in runs.values()) > 10


def test_precise_data_turn_the_non_centred_cloud_into_a_ridge():
    def claim(seed):
        _, tau, m = LESSON.exact_draws(EFFECTS, ERRORS / 10, 2000, np.random.default_rng(seed))
        gap = m[:, 0] - m[:, 2]
        return abs(np.corrcoef(gap, tau)[0, 1]) < 0.2 and stats.spearmanr(gap / tau, tau)[0] < -0.9

    assert_usually(claim)


def moves(*names):
    return [getattr(LESSON, name) for name in ("new_latent", *names)]


@pytest.mark.parametrize(("tau2", "slow"), [(0.01, "given_M"), (100, "given_Z")])
def test_each_sampler_stalls_at_one_end(tau2, slow):
    def claim(seed):
        def stride(name):
            theta = np.array(LESSON.path(moves(name), tau2, 20, seed))[::2, 0]
            return np.abs(np.diff(theta)).mean()

        (quick,) = {"given_M", "given_Z"} - {slow}
        return stride(quick) > 4 * stride(slow)

    assert_usually(claim)


@pytest.mark.parametrize("tau2", [0.01, 0.1, 0.3, 1, 3, 10, 100])
def test_the_measured_rates_lie_on_the_curves(tau2):
    r = 1 / (1 + tau2)
    rates = {"sufficient": r, "ancillary": 1 - r, "alternating": r * (1 - r), "interwoven": 0}

    def claim(seed):
        run = {"tau2": tau2, "draws": 20_000, "chains": 1, "seed": seed}
        chains = {scheme: asis.toy(scheme=scheme, **run)["theta"][0] for scheme in rates}
        return all(
            abs(np.corrcoef(x[1:], x[:-1])[0, 1] - rates[s]) < 0.025 for s, x in chains.items()
        )

    assert_usually(claim)


def test_the_latents_are_correlated_with_theta_but_not_with_each_other():
    def claim(seed):
        theta, M = np.transpose(LESSON.path(moves("given_M", "given_Z"), 1, 5000, seed)[3::3])
        links = np.corrcoef([theta, M, M - theta])[[0, 1, 2], [1, 2, 0]]
        return list(links.round(1)) == [0.7, 0, -0.7]

    assert_usually(claim)


def test_the_bounds_hold_on_random_models():
    def claim(seed):
        rng, kept = np.random.default_rng(seed), []
        for _ in range(30):
            root = rng.standard_normal((6, rng.integers(7, 20)))
            rate = asis.theorem_1(root @ root.T, theta=[0, 1], first=[2, 3], second=[4, 5])
            X, (a, b) = rng.standard_normal((4, 2)), rng.lognormal(size=(2, 4))
            speed = asis.theorem_2(X, latent_variance=a, noise_variance=b)
            kept += [rate.value <= rate.bound + 1e-9, speed.value >= speed.bound - 1e-9]
        return all(kept)

    assert all(map(claim, SEEDS))  # a theorem is allowed no exceptions


def test_one_iteration_from_twenty():
    def landing(names, seed):
        rng, point = np.random.default_rng(seed), (np.full(4000, 20.0), None)
        for move in moves(*names):
            point = move(*point, 1, rng)
        return point[0].mean()

    assert_usually(
        lambda seed: abs(landing(["given_M", "new_latent", "given_Z"], seed) - 6.5) < 0.1
    )
    assert_usually(lambda seed: abs(landing(["given_M", "given_Z"], seed) - 2) < 0.1)


@pytest.mark.parametrize(("divisor", "slow"), [(1, "sufficient"), (10, "ancillary")])
def test_interweaving_mends_the_slow_sampler_of_the_schools(divisor, slow):
    def claim(seed):
        model = LESSON.schools(EFFECTS, ERRORS / divisor)
        sizes = {"draws": 1500, "warmup": 200, "chains": 1, "seed": seed}
        simple, both = (
            asis.interweave([0, 1], **model, scheme=scheme, **sizes)["theta"][0]
            for scheme in (slow, "interwoven")
        )
        simple, woven = np.abs(simple[:, 1]), np.abs(both[:, 1])
        neck = divisor > 1 or abs(np.mean(woven < 0.5) - 0.05) < 0.02
        least = min(effective_size(woven), effective_size(both[:, 0]))
        return neck and effective_size(simple) < 250 and least > 900

    assert_usually(claim)


def test_the_gain_on_the_wards():
    def measured(a, seed):
        rng = np.random.default_rng(seed)
        counts, ess = rng.poisson(3 * rng.gamma(a, size=20) / a), []
        for scheme in SCHEMES:
            chain = [counts.mean()]
            for _ in range(3000):
                chain.append(LESSON.ward_step(chain[-1], counts, a, scheme, rng))
            ess.append(effective_size(chain[1:]))
        return ess[2] / ess[0], ess[2] / ess[1]

    gains = {seed: [measured(a, seed) for a in (0.1, 3, 100)] for seed in SEEDS}
    assert_usually(lambda seed: gains[seed][0][1] > 10 and gains[seed][2][0] > 10)
    assert_usually(lambda seed: gains[seed][0][0] < 1.5 and gains[seed][2][1] < 1.5)
    assert_usually(lambda seed: 2 < min(gains[seed][1]) < 4)


@pytest.mark.parametrize(("cauchy", "lost"), [("noise", "sufficient"), ("latent", "ancillary")])
def test_a_cauchy_term_loses_one_sampler(cauchy, lost):
    run = {"cauchy": cauchy, "start": 100, "warmup": 0, "draws": 200}

    def claim(seed):
        return all(
            (np.median(asis.toy(2, scheme=s, chains=1, seed=seed, **run)["theta"]) > 50)
            == (s == lost)
            for s in SCHEMES
        )

    def wanders(seed):
        ends = asis.toy(2, scheme=lost, chains=500, seed=seed, workers=1, **run)["theta"][:, -1]
        return 1 < 100 - ends.mean() < 7 and 17 < ends.std() < 23

    assert_usually(claim)
    assert_usually(wanders)


def test_when_parameter_expansion_helps():
    def ess(seed, size, intercept, slope, expand):
        rng = np.random.default_rng(seed)
        x = rng.standard_normal(size)
        passed = intercept + slope * x + rng.standard_normal(size) > 0
        post = asis.probit(passed, x, expand=expand, chains=1, draws=1500, seed=seed)
        return effective_size(post["beta[x0]"])

    assert_usually(lambda seed: ess(seed, 100, 0, 6, True) > 3 * ess(seed, 100, 0, 6, False))
    assert_usually(lambda seed: ess(seed, 100, 0, 0.5, False) > 250)
    assert_usually(lambda seed: max(ess(seed, 1000, -2.5, 0.3, e) for e in (False, True)) < 150)


def test_the_small_table_has_the_stated_medians():
    table = np.array([[1.0, 2, 3], [4, 6, 5], [9, 8, 7], [3, 5, 4], [0, 2, 1]])
    for both in (False, True):
        draws = SET.sample_table(table, [0, 1, 1], 10_000, both, np.random.default_rng(101))
        assert np.median(draws, axis=0) == pytest.approx([4.0, 3.5, 1.0], abs=0.1)


def test_new_york_by_simulation_meets_the_key_and_gains_fivefold():
    table, key = rain_table("New York"), registry.find("06-rainy-season").key()

    def claim(seed):
        rng = np.random.default_rng(seed)
        plain, woven = (SET.sample_table(table, [9, 1, 2], 2500, b, rng) for b in (False, True))
        mu, tau, sigma = woven.T
        found = {
            "tau_new_york": np.median(tau),
            "chance_of_seasons": np.mean(tau > sigma / 2),
            "june": np.mean(mu + tau**2 / (tau**2 + sigma**2 / 4) * (table[5].mean() - mu)),
        }
        near = all(
            abs(value - key[name].equals) < key[name].within for name, value in found.items()
        )
        return near and effective_size(tau) > 5 * effective_size(plain[:, 1])

    assert_usually(claim)


@pytest.mark.parametrize("city", ["Seattle", "New York"])
def test_one_sigma_serves_every_month(city):
    assert stats.bartlett(*rain_table(city)).pvalue > 0.05
