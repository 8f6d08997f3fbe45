"""What lesson 04 and its problem set conclude from simulation, on other seeds."""

import numpy as np
import pytest
from scipy import integrate
from scipy.stats import binom, chi, norm, truncnorm

from course import data, truncated
from course.exercises import registry
from tests.bridges.lesson_code import plain_functions
from tests.claims.seeds import SEEDS, assert_usually

LESSON, SET = plain_functions("04_rare_events"), plain_functions("problems/04_rare_events")
L2 = np.linalg.cholesky(LESSON.equicorrelated(2))
TEMPS = data.load("temperature")["temp"].to_numpy()
generator = np.random.default_rng


def ess(weights):
    return weights.sum() ** 2 / (weights @ weights)


def error(weights):
    return weights.std() / weights.mean() / np.sqrt(len(weights))


def test_counting_finds_nothing_at_five():
    assert_usually(lambda seed: generator(seed).standard_normal(100_000).max() < 5)


def test_too_much_tilt_is_far_too_low_and_hides_its_error():
    runs = [LESSON.tilted_weights(5, 10, 10_000, generator(seed)) for seed in SEEDS]
    assert np.median([run.mean() for run in runs]) < norm.sf(5) / 100
    true_error = np.sqrt(np.exp(100) * norm.sf(15) / 10_000) / norm.sf(5)
    assert max(map(error, runs)) < true_error / 10  # a reported error cannot pass 100%


@pytest.mark.parametrize(("mu", "low", "high"), [(5, 14_500, 15_500), (8, 100, 400), (10, 1, 10)])
def test_effective_sizes(mu, low, high):
    assert_usually(lambda s: low <= ess(LESSON.tilted_weights(5, mu, 10**5, generator(s))) < high)


def test_the_two_sided_event_looks_healthy_and_is_half_the_truth():
    def claim(seed):
        z = 5 + generator(seed).standard_normal(100_000)
        weights = (abs(z) >= 5) * np.exp(12.5 - 5 * z)
        return abs(weights.mean() / norm.sf(5) - 1) < 0.03 and error(weights) < 0.01

    assert_usually(claim)


def test_acceptance_with_and_without_the_tilt():
    a = np.full(2, 3.0)
    _, mu, bound = LESSON.minimax(a, L2)
    for tilt, top, rate in [(mu, bound, 0.98), (0 * mu, norm.logsf(3), 0.06)]:
        for seed in SEEDS:
            psi = LESSON.propose(a, L2, tilt, 2000, generator(seed))[1]
            assert psi.max() <= top + 1e-9
            assert np.exp(psi - top).mean() == pytest.approx(rate, abs=0.007)


def test_a_hundred_dimensions():
    cov = LESSON.equicorrelated(100)

    def ratio(limit, seed, **options):
        run = truncated.probability(limit, np.inf, cov, seed=seed, **options)
        return np.exp(run.log_prob - LESSON.log_truth(limit, 100))

    assert_usually(lambda seed: abs(ratio(18.7, seed) - 1) < 0.02)
    assert np.median([ratio(5, seed, draws=1000, method="sequential") for seed in SEEDS]) < 0.3


@pytest.mark.parametrize(("years", "low", "high"), [(71, 0.09, 0.15), (135, 0, 0.025)])
def test_the_trend_checks(years, low, high):
    series = TEMPS[:years]
    factor = np.linalg.cholesky(LESSON.ar1_cov(*LESSON.fit_ar1(series)[1:], years))
    time = np.arange(years) - (years - 1) / 2

    def claim(seed):
        slopes = time @ factor @ generator(seed).standard_normal((years, 2000))
        return low <= np.mean(abs(slopes) >= time @ series) < high

    assert_usually(claim)


@pytest.mark.parametrize(("years", "truth"), [(71, 5.70e-22), (135, 3.78e-4)])  # quadrature in R
def test_nine_warm_years(years, truth):
    mean, sd, rho = LESSON.fit_ar1(TEMPS[:years])
    box = np.full(9, 0.74), np.full(9, mean), LESSON.ar1_cov(sd, rho, 9)
    pieces = LESSON.minimax, LESSON.propose, LESSON.summarise

    def claim(seed):
        log_prob, reported, bound = LESSON.estimate_box(*box, 10_000, generator(seed), *pieces)
        return abs(log_prob - np.log(truth)) < 3 * reported < 0.03 and np.log(truth) < bound

    assert_usually(claim)


def test_heavy_tails_multiply_the_warm_years():
    mean, sd, rho = LESSON.fit_ar1(TEMPS[:71])
    box = 0.74, np.inf, LESSON.ar1_cov(sd, rho, 9)
    assert_usually(
        lambda s: 1e14 < truncated.probability(*box, mean=mean, df=10, seed=s).prob / 5.7e-22 < 2e14
    )


def test_the_student_t_saddle_against_quadrature():
    a, grid = np.full(2, 10.0), np.linspace(0, 4, 161)
    normal_boxes = np.exp([LESSON.log_truth(10 * r / 10**0.5, 2) for r in grid])
    truth = integrate.simpson(chi.pdf(grid, 10) * normal_boxes, x=grid)
    eta, mu, bound = LESSON.minimax_t(a, L2, 10)
    library = truncated.probability(a, np.inf, L2 @ L2.T, df=10, seed=1)
    assert bound == pytest.approx(library.log_upper_bound, abs=1e-6)

    def weights(r, rng):
        return np.exp(LESSON.propose(np.outer(a, r / 10**0.5), L2, mu, len(r), rng)[1])

    def claim(seed):
        rng = generator(seed)
        r = eta + truncnorm.ppf(rng.random(10_000), -eta, np.inf)
        tilted = weights(r, rng) * np.exp(LESSON.log_scale_ratio(r, eta, 10))
        assert tilted.max() <= np.exp(bound + 1e-7)
        plain = weights(np.sqrt(rng.chisquare(10, 10_000)), rng)
        near = abs(tilted.mean() / truth - 1) < 0.04 and abs(r @ tilted / tilted.sum() - 0.8) < 0.05
        return near and ess(tilted) > 3000 and ess(plain) < 10

    assert_usually(claim)


def test_two_hundred_dimensions_find_a_small_fraction():
    runs = [np.exp(25 - generator(seed).normal(100, 200**0.5, 10_000) / 2).mean() for seed in SEEDS]
    assert np.median(runs) < 0.1


def test_the_three_audits():
    def claim(seed):
        rng = generator(seed)
        (a, wide_a), (b, wide_b), (c, _) = (
            (SET.audit_weights(edges, centre, 1, rng), SET.audit_weights(edges, 0, 5, rng))
            for *edges, centre in [(-4.3, 4.2, 4.3), (-9, 4.4, 2.5), (-9, 3.9, 9.5)]
        )
        missed = wide_a.mean() > 1.5 * a.mean() and ess(a) > 15_000
        sound = abs(b.mean() / wide_b.mean() - 1) < 0.09 and 1800 < ess(b) < 2500
        return missed and sound and ess(c) < 10

    assert_usually(claim)


def test_the_loans_and_the_cables():
    loans, cables = binom.sf(29, 200, 0.02), 20 * norm.sf(6)
    assert_usually(
        lambda s: abs(SET.many_failures(200, 0.02, 30, 40_000, generator(s)) / loans - 1) < 0.04
    )
    assert_usually(
        lambda s: abs(SET.any_cable_weights(6, 20, 10_000, generator(s)).mean() / cables - 1) < 0.08
    )


def test_the_drought_key_accepts_short_runs_on_any_seed():
    def all_dry(c, rho, seed):
        cov = LESSON.ar1_cov(1, rho, 48)
        return truncated.probability(-np.inf, c, cov, draws=1000, seed=seed).log_prob / np.log(10)

    for seed in SEEDS:
        window = all_dry(0.185, 0.625, seed)
        answer = {"threshold": 0.185, "rho": 0.625, "log10_window": window, "conclusion": "c"}
        answer |= {"anywhere": 1414 * 10**window, "log10_summer": all_dry(0.897, 0.505, seed)}
        assert registry.find("04-drought").assess(answer).status == "correct"


def test_the_small_cases_in_the_questions():
    pieces = LESSON.minimax, LESSON.propose, LESSON.summarise
    box = np.array([3]), np.array([1]), np.array([[4]])
    assert LESSON.estimate_box(*box, 9, generator(0), *pieces) == pytest.approx(
        (-1.841, 0, -1.841), abs=5e-4
    )
    assert LESSON.summarise(np.log([1, 3])) == pytest.approx((0.693, 0.354), abs=5e-4)
    assert SET.log_interval(np.array([-1, 40]), np.array([1, 41])) == pytest.approx(
        [-0.382, -804.608], abs=5e-4
    )
