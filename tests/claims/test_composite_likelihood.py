"""What lesson 08 and its problem set conclude from simulation, on other seeds.

A rate that is dear to simulate is found once, from many studies; the lesson gives its error.
"""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

from course import composite, data
from tests.claims.seeds import SEEDS, assert_usually


def studies(count, units, rho, seed):
    Y = composite.simulate_pairwise_normal(count * units, 5, correlation=rho, seed=seed)
    return Y.reshape(count, units, 5).mean(axis=2)


def coverage(means, reach=1.96):
    return np.mean(abs(means.mean(axis=1)) < reach * stats.sem(means, axis=1, ddof=0))


def test_a_score_has_mean_zero_and_the_curvature_as_its_variance():
    def claim(seed):
        pulls = np.random.default_rng(seed).normal(size=(4000, 25)).sum(axis=1)
        return abs(pulls.mean()) < 0.25 and abs(pulls.var() - 25) < 1.5

    assert_usually(claim)


@pytest.mark.parametrize("rho", [0, 0.5, 0.9])
def test_variability_follows_its_line(rho):
    def claim(seed):
        J = np.mean((5 * studies(1, 3000, rho, seed)) ** 2)
        return abs(J / (5 * (1 + 4 * rho)) - 1) < 0.07

    assert_usually(claim)


@pytest.mark.parametrize(("rho", "naive"), [(0, 0.95), (0.5, 0.75)])
def test_only_the_sandwich_keeps_its_coverage(rho, naive):
    def claim(seed):
        means = studies(1000, 100, rho, seed)
        plain = np.mean(abs(means.mean(axis=1)) < 1.96 / np.sqrt(500))
        return abs(plain - naive) < 0.04 and abs(coverage(means) - 0.95) < 0.025

    assert_usually(claim)


def test_few_units_need_the_small_sample_interval():
    reach = 6 / 5 * stats.t.ppf(0.975, 5)

    def claim(seed):
        six, ten = studies(4000, 6, 0.5, seed), studies(1000, 10, 0.5, seed)
        return (
            max(coverage(studies(1000, 5, 0.5, seed)), coverage(six)) < 0.89
            and coverage(ten) < 0.93
            and 0.95 < coverage(six, reach) < 0.98
        )

    assert_usually(claim)
    Y = composite.simulate_pairwise_normal(6, 5, correlation=0.5, seed=1)
    row = composite.custom(lambda mu, Y: -((Y - mu) ** 2) / 2, Y, start=[0]).summary().iloc[0]
    assert (row["97.5%"] - row["coef"]) / row["se"] == pytest.approx(reach, rel=1e-4)


def test_the_pairwise_naive_interval_is_worse_still():
    rng = np.random.default_rng(SEEDS[0])
    fits = [
        composite.pairwise_normal(
            composite.simulate_pairwise_normal(100, 5, correlation=0.5, seed=rng)
        )
        for _ in range(2000)
    ]
    naive, sandwich = np.mean(
        [abs(fit.coef[0]) < 1.96 * np.array([fit.naive_se[0], fit.se[0]]) for fit in fits], axis=0
    )
    assert 0.45 < naive < 0.55 and 0.925 < sandwich < 0.965


def test_unequal_units_waste_information():
    def claim(seed):
        rng = np.random.default_rng(seed)
        singles = rng.normal(size=(20_000, 9)).sum(axis=1)
        twenty = composite.simulate_pairwise_normal(20_000, 20, correlation=0.5, seed=rng)
        return abs(1 / (10 * np.var((singles + twenty.sum(axis=1)) / 29)) - 0.38) < 0.02

    assert_usually(claim)


def sixty_items(candidates, seed):
    """The estimates of the real edges, and of the absent ones."""
    rng = np.random.default_rng(seed)
    truth = np.diag(np.where(np.arange(59) % 10 == 9, 0, 0.4), 1)
    truth, alpha = truth + truth.T, rng.uniform(-0.1, 0.3, 60)
    Y = rng.choice([-1.0, 1.0], (candidates, 60))
    for k in np.tile(np.arange(60), 30):
        Y[:, k] = np.where(rng.random(candidates) < expit(2 * (alpha[k] + Y @ truth[k])), 1, -1)
    thresholds, edges = np.zeros(60), np.zeros((60, 60))
    for _ in range(200):
        residuals = Y - np.tanh(thresholds + Y @ edges)
        slope = residuals.T @ Y * (1 - np.eye(60)) / candidates
        thresholds += 0.15 * residuals.mean(axis=0)
        edges += 0.15 * (slope + slope.T)
    assert abs(slope + slope.T).max() < 1e-3
    return edges[truth > 0], edges[truth == 0]


def test_sixty_items_give_up_their_edges_with_a_bias_that_fades():
    def claim(seed):
        real, absent = sixty_items(1000, seed)
        return real.min() > abs(absent).max() and 0.42 < real.mean() < 0.46

    assert_usually(claim)
    assert_usually(lambda seed: abs(sixty_items(5000, seed)[0].mean() - 0.4) < 0.015)


def test_more_units_leave_cure_or_worsen_the_audited_faults():
    def claim(seed):
        rng = np.random.default_rng(seed)

        def audit(n, bias, shared):
            groups = rng.normal(size=(2000, n // 5)).repeat(5, axis=1)
            return coverage(bias + rng.normal(size=(2000, n)) + shared * groups)

        return (
            all(0.74 < audit(n, 0, 0.7) < 0.84 for n in (40, 400))
            and audit(5, 0, 0) < 0.88 < 0.925 < audit(50, 0, 0)
            and audit(400, 0.1, 0) < 0.55 < audit(40, 0.1, 0) < 0.92
        )

    assert_usually(claim)


def test_grouped_units_have_two_thirds_of_their_true_error():
    def share(n, rng):
        groups = rng.normal(size=(2000, n // 5)).repeat(5, axis=1)
        means = rng.normal(size=(2000, n)) + 0.7 * groups
        return stats.sem(means, axis=1, ddof=0).mean() / means.mean(axis=1).std()

    def claim(seed):
        rng = np.random.default_rng(seed)
        return all(abs(share(n, rng) - 2 / 3) < 0.06 for n in (40, 400))

    assert_usually(claim)


def test_the_weekend_is_borderline_and_winter_is_not():
    rain = data.load("rain").query("location == 'Seattle'")
    days = rain["date"].to_numpy("datetime64[D]")
    months = days.astype("datetime64[M]").astype(int)
    X = np.column_stack([(months + 3) % 12 < 6, ~np.is_busday(days)])
    ends = {
        length: composite.independence(rain["precipitation"] > 0, X, months // length)
        .summary()
        .to_numpy()[1:, 2:]
        for length in (1, 3, 12)
    }
    assert np.exp(ends[1][0]).round(1).tolist() == [2.5, 5.7]
    assert -0.01 < ends[1][1, 1] < 0 < min(ends[3][1, 1], ends[12][1, 1])
    assert all(winter[0] > 0 for winter, _ in ends.values())
