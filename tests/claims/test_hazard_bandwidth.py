"""What lesson 11 and its problem set conclude from simulation, on other seeds."""

from functools import cache

import numpy as np
import pytest

from course import data, hazard
from course.exercises.problems.hazard_bandwidth import largest
from tests.claims.seeds import SEEDS, assert_usually

INTERIOR = np.linspace(0.4, 1.6, 61)


def truth(t):
    return 0.4 + np.exp(-(((t - 1) / 0.35) ** 2))


def studies(count, n, seed, risk=truth, follow_up=2, censoring_rate=0.2):
    table = hazard.simulate(
        risk, count * n, follow_up=follow_up, censoring_rate=censoring_rate, seed=seed
    )
    return list(zip(*(table[column].to_numpy().reshape(count, n) for column in table), strict=True))


def fits(samples, b, grid=INTERIOR, **options):
    return [hazard.smooth(*s, bandwidth=b, support=(0, 2), grid=grid, **options) for s in samples]


def errors(samples, b, grid=INTERIOR):
    return np.array([fit.hazard for fit in fits(samples, b, grid)]) - truth(grid)


def covered(fits, **options):
    limits = np.array([fit.band(**options) for fit in fits])
    return (limits[:, 0] <= truth(INTERIOR)) & (truth(INTERIOR) <= limits[:, 1])


@cache
def theory(n):
    return hazard.asymptotics(truth, n, support=(0.4, 1.6), censoring_rate=0.2)


def test_bias_trades_against_variance():
    def claim(seed):
        narrow, best, wide = (errors(studies(30, 500, seed), b) for b in (0.084, 0.25, 0.75))
        return (
            narrow[:, 30].std() > 2 * wide[:, 30].std()
            and abs(narrow[:, 30].mean()) < 0.15 < 0.3 < -wide[:, 30].mean()
            and 1.5 * np.mean(best**2) < min(np.mean(narrow**2), np.mean(wide**2))
        )

    assert_usually(claim)


def test_the_least_error_follows_the_theory():
    for n in (250, 1000, 16_000):
        b = theory(n).best_bandwidth
        mise = np.trapezoid(errors(studies(200, n, 101), b) ** 2, INTERIOR).mean()
        assert mise == pytest.approx(theory(n).mise(b), rel=0.2)


def test_cross_validation_is_erratic_and_plug_in_too_wide():
    batches = [studies(20, 500, seed) for seed in SEEDS]
    cv, plugin = (
        np.array(
            [[hazard.smooth(*s, bandwidth=rule).bandwidth for s in batch] for batch in batches]
        )
        for rule in ("cv", "plugin")
    )
    assert np.sum(cv.std(axis=1) > 1.5 * plugin.std(axis=1)) >= 18
    assert np.quantile(cv, [0.1, 0.9]) == pytest.approx([0.13, 0.37], abs=0.02)
    assert np.median(cv) == pytest.approx(theory(500).best_bandwidth, rel=0.2)
    assert np.quantile(plugin, [0.1, 0.9]) == pytest.approx([0.33, 0.40], abs=0.015)
    found = np.mean([hazard.curvature(*s, grid=[1]).curvature for s in batches[0]])
    assert 0.25 < found / (-2 / 0.35**2) < 0.5


def test_local_bandwidths_calm_the_tail():
    def early_peak(t):
        return 0.4 + 1.6 * np.exp(-(((t - 0.6) / 0.25) ** 2))

    def claim(seed):
        (sample,) = studies(1, 2000, seed, early_peak, 4, 0.3)
        one, local = (hazard.smooth(*sample, bandwidth=rule) for rule in ("cv", "local"))
        squares = [np.sum((fit.hazard - early_peak(fit.grid)) ** 2) for fit in (one, local)]
        return squares[1] < squares[0] and local.hazard.max() > 1.7

    assert_usually(claim)


def test_narrowing_recovers_a_flare():
    def claim(seed):
        (sample,) = studies(
            1, 2000, seed, lambda t: 0.5 + 3 * np.exp(-(((t - 1) / 0.025) ** 2)), 4, 0.1
        )
        one, local = (hazard.smooth(*sample, bandwidth=rule, grid=[1]) for rule in ("cv", "local"))
        return (
            "disagree" in one.notes[-1]
            and "narrowed" in local.notes[-1]
            and one.hazard[0] < 2 < local.hazard[0]
        )

    assert_usually(claim)


def test_coverage_at_one_time_and_at_all():
    # Shares are stated roughly, so they are measured once, precisely: to 1.1 points or better.
    samples = studies(2000, 500, 101)
    corrected = fits(samples, 0.32, bias_correction=True)
    plain, mended = covered(fits(samples, 0.32)).mean(axis=0), covered(corrected)
    assert plain[30] == pytest.approx(0.7, abs=0.03)
    assert plain[:12].min() < 0.88 < 0.91 < plain[-12:].min()
    assert 0.95 - mended[:, 30].mean() < (0.95 - plain[30]) / 2  # most of the loss is won back
    assert mended.mean() == pytest.approx(0.94, abs=0.01)
    assert 0.6 < mended.all(axis=1).mean() < 0.65
    assert covered(corrected[:500], simultaneous=True).all(axis=1).mean() > 0.95


def test_the_corrected_band_stops_narrowing():
    def claim(seed):
        middling, widest = (
            fits(studies(1, 500, seed), b, [1], bias_correction=True)[0] for b in (0.5, 1)
        )
        return widest.variance[0] > middling.variance[0]

    assert_usually(claim)


def test_only_the_slowly_shrinking_window_keeps_improving():
    def claim(seed):
        small, large = studies(4, 1000, seed), studies(4, 16_000, seed)
        fixed, slow, fast = (
            [
                abs(errors(batch, 0.35 * (250 / n) ** power)).max(axis=1).mean()
                for batch, n in [(small, 1000), (large, 16_000)]
            ]
            for power in (0, 0.2, 1)
        )
        return slow[1] < 0.6 * slow[0] and slow[1] < 0.7 * min(fixed[1], fast[1])

    assert_usually(claim)


@pytest.mark.parametrize("n", [200, 4000])
def test_the_shift_at_the_peak_stays(n):
    peaks = fits(studies(300, n, 101), theory(n).best_bandwidth, [1])
    assert -1.2 < np.mean([(f.hazard - truth(1)) / np.sqrt(f.variance) for f in peaks]) < -0.5


def test_the_bulge_comes_from_the_correction():
    rows = data.load("bmt").query("group == 3")
    plain, corrected = (
        fits([(rows["t2"] / 365.25, rows["d3"])], 1, [0.4, 1, 1.6], bias_correction=on)[0].variance
        for on in (False, True)
    )
    assert plain.argmin() == corrected.argmax() == 1


def test_the_registries_notes():
    def claim(seed):
        (peaked,) = studies(
            1, 3000, seed, lambda t: 0.05 + 0.15 * np.exp(-(((t - 12) / 0.5) ** 2)), 24, 0
        )
        ((months, ill),) = studies(1, 3000, seed, lambda t: 0.05, 24, 0)
        heaped = np.where((abs(months - 12) < 3) & (np.arange(3000) < 450), 12, months), ill
        noted = [
            bool(hazard.smooth(*s, bandwidth=6).notes) for s in (peaked, (months, ill), heaped)
        ]
        narrowed = [hazard.smooth(*s, grid=[12]).bandwidth[0] < 2 for s in (peaked, heaped)]
        return noted == [True, False, True] and narrowed == [True, False]

    assert_usually(claim)


def test_simulation_agrees_with_the_tube_formula():
    def claim(seed):
        (sample,) = studies(1, 2000, seed, lambda t: 0.1, 10, 0)
        steps, grid = hazard.nelson_aalen(*sample), np.linspace(1, 9, 161)
        normals = np.random.default_rng(seed).standard_normal((3000, len(steps.time)))
        weights = hazard.kernel_function(grid[:, None] - steps.time)
        simulated = np.quantile(largest(weights, steps.increments / steps.at_risk, normals), 0.95)
        fit = hazard.smooth(*sample, bandwidth=1, boundary="none", support=(1, 9), grid=grid)
        tube = np.min((fit.hazard - fit.band(simultaneous=True)[0]) / np.sqrt(fit.variance))
        return -0.06 < tube - simulated < 0.15

    assert_usually(claim)
