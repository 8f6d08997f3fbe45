"""What lesson 09 and its problem set conclude from simulation, on other seeds.

A rate that is dear to simulate is found once, from many studies, and the lesson gives its error.
"""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from course import composite, data
from tests.claims.seeds import SEEDS, assert_usually
from tests.composite.test_reference import assert_reproduces

TESTS = ("matrix", "ratio", "max")


def headaches(studies, patients, spread, seed):
    rng, shape = np.random.default_rng(seed), (studies, patients, 1)
    half = (rng.gamma(1 / spread, spread, shape) if spread else np.ones(shape)) / 2
    return rng.poisson(half) + rng.poisson(half, (studies, patients, 4))


def alarms(Y):
    """The shares rejected with the contributions alone, and with the whole influences."""
    mu = Y.mean(axis=(1, 2), keepdims=True)
    e, u = np.sum((Y - mu) ** 2 - mu, axis=2), np.sum(Y - mu, axis=2)
    return [np.mean(abs(e.sum(axis=1)) > 1.96 * np.linalg.norm(psi, axis=1)) for psi in (e, e - u)]


def rates(strata, beta3, studies):
    rng = np.random.default_rng(SEEDS[0])
    runs = [composite.paper_replicate(rng, strata=strata, beta3=beta3) for _ in range(studies)]
    return np.array([np.mean([run[f"{test}_p"] <= 0.05 for run in runs]) for test in TESTS])


def quadratic(table):
    return composite.case_control(table["case"], table[["x", "x2"]], table["stratum"])


def test_dependence_alone_more_than_doubles_the_variability():
    def claim(seed):
        (Y,) = headaches(1, 200, 0, seed)
        return Y.sum(axis=1).var() > 2 * 4 * Y.mean()

    assert_usually(claim)


def test_only_a_wrong_spread_moves_the_composite_information():
    def claim(seed):
        def sizes(rho, sd):
            Y = sd * composite.simulate_pairwise_normal(5000, 5, correlation=rho, seed=seed)
            return Y.sum(axis=1).var() / 5, Y.var()  # J / H and I / H

        return np.allclose([sizes(0.9, 1), sizes(0, 1.5)], [(4.6, 1), (2.25, 2.25)], rtol=0.06)

    assert_usually(claim)


def test_most_false_alarms_are_on_the_left():
    def claim(seed):
        Y = headaches(2000, 200, 0, seed)
        psi = np.sum((Y - Y.mean(axis=(1, 2), keepdims=True)) ** 2 - Y, axis=2)
        z = psi.sum(axis=1) / np.linalg.norm(psi, axis=1)
        return np.sum(z < -1.96) > 2 * np.sum(z > 1.96)

    assert_usually(claim)


def test_leaving_out_the_estimate_halves_the_alarms_and_loses_power():
    def claim(seed):
        alone, whole = alarms(headaches(2000, 200, 0, seed))
        return 0.017 < alone < 0.038 and 0.045 < whole < 0.072

    def slow_to_ring(seed):
        alone, whole = alarms(headaches(1000, 200, 0.25, seed))
        return alone < whole - 0.25

    assert_usually(claim)
    assert_usually(slow_to_ring)


def test_a_cubic_term_bends_the_estimates_and_narrows_the_cases():
    def claim(seed):
        fit = quadratic(composite.simulate_case_control(400, beta3=-0.25, seed=seed))
        mild, strong = (
            composite.simulate_case_control(200, beta3=beta3, seed=seed).query("case == 1")["x"]
            for beta3 in (-0.1, -0.5)
        )
        return abs(fit.coef[1] + 0.5) > 6 * fit.se[1] and strong.std() < mild.std()

    assert_usually(claim)


def test_sizes_are_a_little_high_at_200_strata_and_worse_at_25():
    assert rates(200, 0, 4000) == pytest.approx([0.062] * 3, abs=0.012)
    assert rates(25, 0, 6000) == pytest.approx([0.068, 0.14, 0.068], abs=0.013)


def test_more_strata_beat_a_larger_term():
    start, larger, more = rates(200, -0.1, 1000), rates(200, -0.5, 1000), rates(600, -0.1, 1000)
    assert more == pytest.approx([0.53] * 3, abs=0.08)
    assert (more > larger + 0.05).all() and larger.max() < 0.5
    assert (larger - start)[[0, 2]].max() < 0.06 < (larger - start)[1]


def test_the_bootstrap_silences_a_false_alarm_at_two_per_cent():
    rng, p_values = np.random.default_rng(SEEDS[0]), []
    while len(p_values) < 20:
        seed = int(rng.integers(2**31))
        if abs(composite.paper_replicate(seed, strata=25)["ratio_p"] - 0.02) < 0.002:
            fit = quadratic(composite.simulate_case_control(25, seed=seed))
            p_values.append(fit.tests(bootstrap=299, seed=rng).loc["ratio", "p_value"])
    assert np.sum(np.array(p_values) > 0.05) >= 18


def test_the_bootstrap_keeps_its_level_at_25_strata():
    rng = np.random.default_rng(SEEDS[0])
    fits = (quadratic(composite.simulate_case_control(25, seed=rng)) for _ in range(1000))
    sizes = np.mean([fit.tests(bootstrap=19, seed=rng)["p_value"] <= 0.05 for fit in fits], axis=0)
    assert sizes == pytest.approx([0.05] * 3, abs=0.018)


def bootstrap_p(y, X, units, draws=1499):
    return composite.independence(y, X, units).tests(bootstrap=draws, seed=SEEDS[0])["p_value"]


def test_the_real_verdicts_do_not_hang_on_a_seed():
    def clear(p, draws):
        """A bootstrap of this size would put p on the same side of 0.05 nine times in ten."""
        rejects = stats.binom.cdf(0.05 * (draws + 1) - 1, draws, p)
        return max(rejects, 1 - rejects) > 0.9

    mroz, tumours = data.load("mroz"), data.load("melanoma")
    for table, y, rejected, passed in [
        (mroz, "inlf", mroz["exper"], mroz[["exper", "expersq"]]),
        (tumours, "ulcer", tumours["thickness"], np.log(tumours["thickness"])),
    ]:
        low, high = (bootstrap_p(table[y], X, table.index)["matrix"] for X in (rejected, passed))
        assert low < 0.05 < high and clear(low, 499) and clear(high, 499)
    ohio = data.load("ohio")
    wheeze = bootstrap_p(ohio["resp"], ohio[["age", "smoke"]], ohio["id"], 2999)
    assert wheeze[["ratio", "max"]].tolist() == pytest.approx([0.06, 0.06], abs=0.015)


def test_an_edge_repeats_its_two_thresholds():
    fit = composite.ising(data.load("lsat6"))
    gaps = np.diag(fit.I - fit.H)
    first, second = np.triu_indices(5, 1)
    assert gaps[5:] == pytest.approx(gaps[first] + gaps[second])


def test_local_power_is_low_at_500_strata_and_close_at_2000():
    def theory(seed):
        large = composite.simulate_case_control(10_000, beta3=-0.03, seed=seed)
        best, x = quadratic(large), large["x"].to_numpy()
        missed = (2 - best.coef[0]) * x + (-0.5 - best.coef[1]) * x**2 - 0.03 * x**3
        return [
            best.local_power(lambda case: case * missed, units=n, draws=40_000, seed=seed)["power"]
            for n in (500, 2000, 4000)
        ]

    at_500, at_2000 = rates(500, -0.03, 1500), rates(2000, -0.03, 600)

    def claim(seed):
        few, many, most = np.array(theory(seed))
        close = abs(many - at_2000).max() < 0.08
        return few.mean() < at_500.mean() and close and abs(most - 0.7).max() < 0.1

    assert_usually(claim)


def test_a_rerun_agrees_with_the_stored_row():
    row = data.load("composite_table").query("strata == 200 and beta3 == -0.25 and level == 5")
    stored = row.set_index("test").loc[list(TESTS), "rejected"].to_numpy() / 100
    assert rates(200, -0.25, 2000) == pytest.approx(stored, abs=0.035)


def test_the_clinic_needs_200_patients():
    def claim(seed):
        size, hundred, double = (
            alarms(headaches(5000, n, spread, seed))[1]
            for n, spread in [(100, 0), (100, 0.4), (200, 0.4)]
        )
        return abs(size - 0.06) < 0.012 and max(abs(hundred - 0.67), abs(double - 0.96)) < 0.02

    assert_usually(claim)


def test_the_command_regenerates_the_stored_table(tmp_path):
    subprocess.run([sys.executable, "-m", "course.composite", tmp_path / "t.csv"], check=True)
    fresh = pd.read_csv(tmp_path / "t.csv")
    assert_reproduces(fresh)
    pd.testing.assert_frame_equal(fresh, data.load("composite_table"), atol=0.05)
