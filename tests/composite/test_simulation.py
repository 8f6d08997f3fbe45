"""Simulators, the bootstrap and local power, against enumeration and known rates."""

from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from scipy.special import expit, softmax

import course
from course import composite
from tests.composite.examples import FITS, OHIO, matched
from tests.montecarlo import assert_mean

ALPHA, EDGES = [0.3, -0.2, 0.1, -0.4], [0.4, 0.1, -0.25, 0.4, 0.1, 0.4]


@pytest.mark.parametrize("case", [0, 1])
def test_the_papers_design_matches_quadrature(case):
    x, alpha = np.linspace(0, 5, 501), np.linspace(-2.5, -2, 21)
    density = expit((2 * case - 1) * (alpha[:, None] + 2 * x - 0.5 * x**2 - 0.25 * x**3))
    density /= integrate.simpson(density, x=x)[:, None]
    right = [2 * integrate.simpson(integrate.simpson(density * x**k, x=x), x=alpha) for k in (1, 2)]
    sample = composite.simulate_case_control(20_000, beta3=-0.25, seed=1)
    assert_mean([sample.loc[sample["case"] == case, ["x", "x2"]]], right)


def test_case_sets_are_drawn_with_their_conditional_probabilities():
    x, copies = np.array([0.3, 2.0, -1.0, 0.9, 1.4]), 8000
    strata = np.tile(np.arange(copies), 5)  # interleaved, and with one stratum that has no case
    case = np.repeat([1, 0, 0, 1, 0], copies) * (strata > 0)
    drawn = composite.case_control(case, np.repeat(x, copies), strata).simulate(coef=[0.8], seed=1)
    seen = Counter(tuple(np.flatnonzero(column)) for column in drawn.reshape(5, copies).T)
    sets = list(combinations(range(5), 2))
    chances = softmax([0.8 * x[list(members)].sum() for members in sets])
    assert seen[()] == 1
    assert stats.chisquare([seen[s] for s in sets], (copies - 1) * chances).pvalue > 1e-4


@pytest.mark.parametrize("method", ["exact", "gibbs"])
def test_ising_states_have_their_probabilities(method):
    states = list(product([-1, 1], repeat=4))
    energy = [
        np.dot(ALPHA, y) + np.dot(EDGES, [a * b for a, b in combinations(y, 2)]) for y in states
    ]
    Y = composite.simulate_ising(20_000, ALPHA, EDGES, method=method, sweeps=30, seed=1)
    seen = Counter(map(tuple, Y.tolist()))
    assert stats.chisquare([seen[y] for y in states], 20_000 * softmax(energy)).pvalue > 1e-4


@pytest.mark.parametrize("rho", [-0.3, 0.6])
def test_normal_moments(rho):
    Y = composite.simulate_pairwise_normal(20_000, 4, correlation=rho, mean=2, variance=3, seed=1)
    assert_mean([(Y - 2)[:, :, None] * (Y - 2)[:, None, :]], 3 * (rho + (1 - rho) * np.eye(4)))
    again = composite.pairwise_normal(Y).simulate(coef=[2, 3, rho], seed=1)
    assert_allclose(again, Y, atol=1e-12)


def test_clustered_outcomes_have_logistic_margins_and_a_normal_copula():
    x, clusters = np.tile([0, 1], 20_000), np.arange(40_000) // 2
    y = composite.simulate_independence(x, clusters, coef=[0, 1], correlation=0.5, seed=1)
    both = stats.multivariate_normal(cov=[[1, 0.5], [0.5, 1]]).cdf([0, stats.norm.ppf(expit(1))])
    # A fit's own simulator has to recover the correlation from the data.
    again = composite.independence(y, x, clusters).simulate(coef=[0, 1], seed=2)
    for pairs in (y.reshape(-1, 2), again.reshape(-1, 2)):
        assert_mean([np.column_stack([pairs, pairs.prod(axis=1)])], [0.5, expit(1), both])


@pytest.mark.parametrize(
    ("name", "draws", "theirs", "their_draws"),
    [  # bootstrap p-values from the separate code described in examples.py
        ("infert", 999, [0.785, 0.433, 0.9405], 1999),
        ("lsat6", 99, [0.583, 0.534, 0.929], 999),
        ("pairwise_normal", 499, [0.015, 0.129, 0.138], 999),
    ],
)
def test_bootstrap_p_values_match_the_reference(name, draws, theirs, their_draws):
    table, theirs = FITS[name]().tests(bootstrap=draws, seed=1), np.array(theirs)
    error = np.sqrt(theirs * (1 - theirs) * (1 / draws + 1 / their_draws))
    assert (abs(table["p_value"] - theirs) < 4 * error).all()
    assert table.bootstrap == draws
    assert f"{table.failed} refits failed" in repr(table)


def test_the_bootstrap_has_exactly_its_level_where_the_asymptotic_test_does_not():
    def replicate(rng):
        fit = composite.pairwise_normal(
            composite.simulate_pairwise_normal(40, 4, correlation=0.4, seed=rng)
        )
        gap = fit.discrepancy_test(lambda S, H: abs(S - H).sum() / H.sum(), bootstrap=3, seed=rng)
        return {
            "bootstrap": fit.tests(bootstrap=3, seed=rng)["p_value"].iloc[0] <= 0.25,
            "own": gap["p_value"].iloc[0] <= 0.25,
            "asymptotic": fit.tests()["p_value"].iloc[0] <= 0.25,
        }

    rates = course.study(replicate, replicates=250, seed=1).summary()
    assert (abs(rates["mean"] - 0.25) < 4 * rates["mcse"]).tolist() == [True, True, False]


def test_failed_refits_are_counted_and_explained():
    x = np.array([[2, 1], [3, 1], [5, 2], [4, 3], [1, 2], [6, 2], [3.5, 1]]).ravel()
    table = composite.case_control([1, 0] * 7, x, np.arange(14) // 2).tests(bootstrap=20, seed=1)
    assert 0 < table.failed < 20
    assert "separated" in table.notes[1]
    assert_allclose(np.sin(np.pi * table["p_value"] * (21 - table.failed)), 0, atol=1e-9)


def test_a_discrepancy_gets_the_users_matrices_and_finds_a_wrong_model():
    sample = composite.simulate_case_control(1000, beta3=-0.5, seed=1)
    fit = matched(sample, sample["x"])
    table = fit.discrepancy_test(lambda S, H: abs(S - H).max(), bootstrap=19, seed=1)
    assert_allclose(table.iloc[0], [abs(fit.I - fit.H).max(), 0.05])


def test_clusters_can_be_bootstrapped_and_a_seed_repeats():
    first, second = (FITS["ohio"]().tests(bootstrap=30, seed=1) for _ in range(2))
    assert first.equals(second)
    assert first.loc["matrix", "p_value"] > 0.1
    assert FITS["ohio"]().simulate(seed=1).shape == (len(OHIO),)


def test_ising_local_power_matches_the_reference():
    fit = composite.ising(composite.simulate_ising(1000, ALPHA, EDGES, seed=1))
    power = fit.local_power(lambda Y: 0.15 * Y[:, :3].prod(axis=1), coef=ALPHA + EDGES)
    assert_allclose(power["power"], [0.81964, 0.27715, 0.84408], atol=1e-5)
    assert_allclose(power["noncentrality"][:2], [13.398897541056998, 1.869603582597583])
    inside = fit.local_power(lambda Y: 0.15 * Y[:, 0] * Y[:, 1], level=0.1)
    assert_allclose(inside["power"], 0.1)


def test_simulated_local_power_predicts_a_simulation():
    sample = composite.simulate_case_control(20_000, beta3=-0.02, seed=1)
    fit, x = matched(sample, sample[["x", "x2"]]), sample["x"].to_numpy()
    missed = np.column_stack([x, x**2, x**3]) @ [*([2, -0.5] - fit.coef), -0.02]
    power = fit.local_power(lambda y: y * missed, units=3000, seed=1)

    def replicate(rng):
        found = composite.paper_replicate(rng, strata=3000, beta3=-0.02)
        return {test: found[f"{test}_p"] < 0.05 for test in power.index}

    rates = course.study(replicate, replicates=300, seed=1).summary()
    assert (rates["mean"] > 0.15).all()
    assert (abs(rates["mean"] - power["power"]) < 4 * rates["mcse"]).all()
