"""The pencil-and-paper numbers of lessons 08 to 11, recomputed and then sought in the text.

A case that is both on a slide and in the prose is sought in both. Nothing here is simulated.
"""

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.stats import norm

from tests.claims.test_small_cases_00_07 import A, area, master, row

T, W = A([1, 3, 4]), 1 / A([6, 4, 3])
SIX = A([1, 2, 3, 4, 4, 6]), A([1, 0, 1, 1, 0, 0]) == 1
READINGS = A([[3, 4], [5, 6], [6, 6]])


def epanechnikov(z):
    return 0.75 * np.maximum(1 - z**2, 0)


def risk_steps(time, event, t):
    return A([np.mean((event & (time == s))[time >= s]) for s in np.unique(time[event]) if s <= t])


def tube(bandwidths):
    # For Epanechnikov's kernel, ℓ per bandwidth is the root of ∫K′² / ∫K² = 1.5 / 0.6.
    length = bandwidths * np.sqrt(2.5)
    return optimize.brentq(
        lambda c: 2 * norm.sf(c) + length / np.pi * np.exp(-(c**2) / 2) - 0.05, 1, 9
    )


def test_lesson_08_exercises():
    m = master("08")
    J = m.variability(A([[[1], [2]], [[-1], [-2]]])).item()
    se = m.sandwich_se(A([[2.0]]), A([[16.0]]), 100).item()
    stratum = m.stratum_log_likelihood(A([1.0]), A([[1]]), A([[0], [1]]))
    pseudo = m.pseudo_log_likelihood(A([[1, -1]]), A([0.5, 0]), A([[0, 0.5], [0.5, 0]]))
    ratio = m.mantel_haenszel(A([1, 0, 1, 0, 0]), A([1, 0, 0, 1, 0]), A([7, 7, 2, 2, 2]))
    m.says(f"give J = {J:g}.", f"should give `[[{J:g}]]`")
    m.says(f"n = 100 give {se:g}.", f"should give `[{se:g}]`")
    m.says(f"it is about {stratum:.4f}.", f"should give about {stratum:.4f}.")
    m.says(f"0.5 give about {pseudo:.4f}.", f"should give about {pseudo:.4f}.")
    m.says(f"strata give {ratio:g}.", f"should give {ratio:g}.")


def test_lesson_08_worked_numbers():
    m, t = master("08"), stats.t.ppf(0.975, 5)
    J = m.variability((READINGS - READINGS.mean())[:, :, None]).item()
    sizes, shares = A([1, 20]), A([0.9, 0.1])
    inflation = 1 + (sizes - 1) * 0.5
    G = (shares @ sizes) ** 2 / (shares @ (sizes * inflation))
    F = shares @ (sizes / inflation)
    m.says(
        f"{2**40 / 1e9 / 60:.0f} minutes for 40 items",
        f"{2**60 / 1e9 / 86_400 / 365.25:.0f} years for 60",
        f"Answer: {J:.2f}.",
        f"14/3 = {J:.2f}",
        f"covers about {5 * round(20 * (2 * norm.cdf(1.96 / 3**0.5) - 1))}%",
        f"{t:.2f} × 6/5 = {t * 6 / 5:.2f}",
        f"G is {G:.2f} against the rival's 1, and the efficiency is {G / F:.0%}",
        f"e^{{0.99}} = {np.exp(0.99):.1f} to e^{{2.67}} = {np.exp(2.67):.0f}",
        f"0.169}} \\approx {np.exp(4 * 0.169):.0f}",
        f"{60 * 59 // 2:,} edges",
    )


def test_lesson_09_exercises():
    m = master("09")
    z = m.gap_z(A([3, -1]), A([1, -1]), -4, 2)
    top, bottom = m.composite_information(A([[[1, 0], [1, 2]]]), A([[1, 0.5]]))
    p, largest = m.bootstrap_p(3, A([1, 3, np.nan, 5, 2])), m.max_p_value(A([1, -2]))
    statistic, rank = m.matrix_test(A([1, 1]), A([[3, 3], [-1, -1]]))
    m.says(f"H = 2 give about {z:.3f}.", f"should give about {z:.3f}.")
    m.says(f"`[[{row(top)}], [{row(bottom)}]]`", f"{row(top)} \\ {row(bottom)}".replace(",", " &"))
    m.says(f"failure, gives {p:g}.", f"should give {p:g}.")
    m.says(f"gives about {largest:.4f}.", f"should give about {largest:.4f}.")
    m.says(f"give {statistic:g} on one degree", f"should give {statistic:g} and {rank}.")


def test_the_diaries_gap_is_for_the_log_of_the_mean():
    y = A([[0, 1], [2, 1], [3, 5]])

    def gap(mean, at, h=1e-4):
        low, mid, high = (stats.poisson.logpmf(y, mean(at + k * h)) for k in (-1, 0, 1))
        return np.sum(((high - low) / (2 * h)) ** 2 + (high - 2 * mid + low) / h**2) / len(y)

    logged = gap(np.exp, np.log(2))
    assert gap(float, 2) == pytest.approx(logged / 2**2, rel=1e-4)
    master("09").says(
        f"Answer: {logged:.2f}.",
        f"the gap is {logged:.2f}.",
        "With \\log\\mu as the parameter, a count y has score y - \\mu",
    )


def test_lesson_09_limits():
    matrix, ratio, largest = *stats.chi2.ppf(0.95, [3, 1]), norm.ppf((1 + 0.95**0.5) / 2)
    master("09").says(
        f"{matrix:.2f} for the matrix test, {ratio:.2f} for the ratio test and {largest:.2f} for",
        f"| 6.00 | {matrix:.2f}, from \\chi^2_3 | {stats.chi2.sf(6, 3):.2f} |",
        f"| 6.01 | {ratio:.2f}, from \\chi^2_1 | {stats.chi2.sf(6.01, 1):.3f} |",
        f"| {largest:.2f}, from two normals | {1 - (1 - 2 * norm.sf(2.114)) ** 2:.3f} |",
        f"{10 * 11 // 2} distinct entries",
        f"{15 * 16 // 2} distinct entries in I - H but only {2**5 - 1 - 15} degrees",
    )


def test_lesson_10_exercises():
    m = master("10")
    at_risk = m.at_risk(A([0, 0, 2, 3]), A([1, 3, 5, 6]), 3)
    total, biweight = m.cumulative_hazard(*SIX, 4), m.biweight_hazard(T, W, 4, 2)
    low, high = m.hazard_interval(T, np.ones(3), A([6, 4, 3]), 4, 2)
    left, right = (m.edge_hazard(T, W, t, 2, 4) for t in (0.5, 3.5))
    m.says(f"should give {at_risk} at `t = 3`")
    m.says(f"give {total:g} at t = 4", f"give {total:g} at `t = 4`")
    m.says(f"give {biweight:.4f} at t = 4", f"should give {biweight:.4f}.")
    m.says(f"the limits {low:g} and {high:.4f}", f"limits are {low:g} and {high:.4f}")
    m.says(
        f"is {left:.4f} at t = 0.5 and {right:.4f} at t = 3.5",
        f"give {left:.4f} at `t = 0.5` and {right:.4f} at `t = 3.5`",
    )


@pytest.mark.parametrize("t", [0, 0.5, 1.5, 3, 5, 6])
def test_the_boundary_kernel_gets_a_sloping_hazard_right(t):
    times = (np.arange(6000) + 0.5) / 1000
    estimate = master("10").edge_hazard(times, (1 + times) / 1000, t, 2, 6)
    assert estimate == pytest.approx(1 + t, rel=1e-5)


def test_lesson_10_worked_numbers():
    m, six = master("10"), risk_steps(*SIX, 6)
    eight = risk_steps(A([2, 2, 3, 5, 5, 7, 8, 9]), A([1, 1, 0, 1, 0, 1, 0, 0]) == 1, 6)
    rates, point = A([0.3, 0.02]), epanechnikov((4 - T) / 2) @ W / 2
    alive = np.exp(-10 * rates)
    edge = area(lambda z: m.edge_hazard(A([-z]), A([1]), 0, 1, 4) ** 2, -1, 0) / 0.6
    for w, total, product in zip(six, six.cumsum(), (1 - six).cumprod(), strict=True):
        m.says(f"| 1/{1 / w:.0f} | {total:.3f} | {product:.3f} |", f"= {product:.3f} |")
    m.says(
        f"truly {np.exp(-0.5):.0%}",
        f"e^{{-2}} = {np.exp(-2):.3f}",
        f"{np.exp(-1):.0%} outlive it",
        f"e^{{-0.75}} = {np.exp(-six.sum()):.3f}",
        f"Answer: {eight.sum():.2f} and {np.prod(1 - eight):.2f}.",
        f"Answer: {point:.3f}.",
        f"gives {point:.3f} per year",
        f"starts at {rates.mean():.2f}",
        *(f"= {100 * share:.0f}\\%" for share in alive),
        f"these survivors, {rates @ alive / alive.sum():.3f}.",
    )
    assert edge == pytest.approx(8)
    m.says("the variance is eight times")


def test_lesson_11_exercises():
    m, ones = master("11"), np.ones(2)
    best = m.best_bandwidth(A([0, 1]), ones, 2 * ones, ones / 2, 240)
    score = m.histogram_score(A([0.5, 1.5, 2.5]), A([0.1, 0.2, 0.3]), A([0, 2, 3]))
    both = "{:.4f} and {:.5f}".format(*m.corrected(A([1]), A([0.1]), A([0.01]), 1, 1, 2))
    covered = m.coverage(0.1, 0.01)
    m.says(f"The result is {best:g}.", f"should give {best:g}.")
    m.says(f"score {score:g}.", f"should give {score:g}.")
    m.says(f"gives {both} at", f"should give {both}.")
    m.says(f"0.01 give {covered:.3f}.", f"should give {covered:.3f}.")
    half, one, two = (m.coverage(bias, 1) for bias in (0.5, 1, 2))
    m.says(f"leaves {half:.0%}, one leaves {one:.0%}, and two leave {two:.0%}")


def test_lesson_11_worked_numbers():
    k2 = area(lambda z: z**2 * epanechnikov(z), -1, 1)
    roughness = area(lambda z: epanechnikov(z) ** 2, -1, 1)
    c = tube(2 / 0.32)
    master("11").says(
        f"k_2 = 1/{1 / k2:g} and **roughness** r_K = {5 * roughness:g}/5",
        f"Answer: {0.3**2 * k2 * -8 / 2:g} and {(roughness / (400 * 0.3 * 0.5)) ** 0.5:g}.",
        f"Answer: {4**0.2:.2f}.",
        f"{2**5} times the patients to halve the best bandwidth",
        f"falls {32**0.8:.0f}-fold",
        f"about {tube(2):.2f} for two bandwidths, {tube(10):.1f} for ten and {tube(100):.1f} for",
        f"c \\approx {c:.1f} standard errors, or {c / 1.96:.1f} times",
        f"c is about {c:.1f}, which is {c / 1.96:.1f} times",
    )


@pytest.mark.parametrize("b", [0.25, 1.5])
def test_the_two_blocks_scores(b):
    height = 0.2 / (2 * b)
    square = height**2 * (4 * b + 2 * max(2 * b - 1, 0))
    others = 2 * 2 * 0.2 * height * (b >= 1)
    everything = others + 2 * 2 * 0.2 * height
    master("11").says(
        f"| {b} | {square:.3f} | {square:.3f} - {everything:.3f} = {square - everything:.3f} |",
        f"{square:.3f} - {row(others)} = {square - others:.3f} |",
    )


def test_problem_set_08():
    m = master("problems/08")
    efficiency = m.efficiency(A([1, 0]), A([[1, 0.5], [0.5, 1]]))
    se = m.clustered_se(np.ones((4, 1)), A([1, 0, 1, 0]), A([0]), A([3, 8, 3, 8]))
    mean, error = m.fit_composite(lambda x: READINGS[:, :, None] - x, lambda x: A([[2.0]]), A([0]))
    m.says(f"should give {efficiency:g}.", f"about `[{row(se)}]`")
    m.says(f"`[{row(mean)}]` and about `[{row(error)}]`")


def test_problem_set_09():
    m, p_values = master("problems/09"), iter([0.01, 0.05, 0.3, 0.8])
    p = m.bootstrap_test(
        A([0, 4]), np.mean, lambda *_: A([5, 7]), lambda y, x: np.sum((y - x) ** 2), 3, None
    )
    rate, error = m.rejection_rates(lambda *_: next(p_values), float, [0], 4, 0.05, None)
    m.says(f"should be {p:g}.", f"`[{row(rate)}]` and `[{row(error)}]`")
    for p in (0.01, 0.15):
        m.says(f"Monte Carlo error of {(p * (1 - p) / 999) ** 0.5:.3f}")


def test_problem_set_10():
    m, case = master("problems/10"), (A([0, 0, 0, 2]), A([2, 2, 5, 4]), A([1, 0, 0, 1]) == 1)
    estimate, se = m.hazard_curve(*case, [3], 1.5, 0, 6, m.risk_table, m.edge_line)
    m.says(
        "should give {} and {},".format(*map(row, m.edge_line(1))),
        "the line is {} + {}z".format(*map(row, m.edge_line(0))),
        "`[{}]`, `[{}]` and `[{}]`".format(*map(row, m.risk_table(*case))),
        f"is {estimate[0]:.4f} and its standard error {se[0]:.4f}",
    )


def test_problem_set_11():
    m = master("problems/11")
    widths = m.local_bandwidths(A([1, 1]), A([-2, 0]), A([120, 120]), 3)
    largest = m.largest_errors(A([[3, 2], [0, 1]]), A([1, 4]), A([[1, 0.5], [0.5, -2]]))
    low, high = m.whole_band(
        A([1]), A([1]), A([10]), A([1, 5]), 1, 0.95, A([[2], [-2]]), m.largest_errors
    )
    m.says(f"give `[{row(widths)}]`", f"give `[{row(largest)}]`")
    m.says(f"`[{row(low)}]` and `[{row(high)}]`")
