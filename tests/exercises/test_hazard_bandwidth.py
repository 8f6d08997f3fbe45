from functools import partial

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from tests.exercises.judging import assert_fails, assert_passes


def formula(t, alpha, curvature, y, n, k2_power=2, root=0.2):
    noise = 0.6 * np.trapezoid(alpha / y, t) / n
    return (noise / 0.2**k2_power / np.trapezoid(curvature**2, t)) ** root


def by_search(t, alpha, curvature, y, n):
    def mise(b):
        return np.trapezoid((b * b * curvature / 10) ** 2 + 0.6 * alpha / (n * b * y), t)

    return optimize.minimize_scalar(mise, bounds=(0.01, 5), options={"xatol": 1e-9}).x


def by_deleting(T, w, edges, leave_out=True, factor=2):
    def rate(keep):
        return np.histogram(T[keep], edges, weights=w[keep])[0] / np.diff(edges)

    rows, bins = np.arange(len(T)), np.digitize(T, edges) - 1
    cross = sum(rate(rows != j if leave_out else rows)[bins[j]] * w[j] for j in rows)
    return rate(rows) ** 2 @ np.diff(edges) - factor * cross


def simplified(T, w, edges):
    first, second = (np.histogram(T, edges, weights=w**k)[0] for k in (1, 2))
    return ((2 * second - first**2) / np.diff(edges)).sum()


def parts(T, t, b, p):
    second = (35 / 32 * np.polynomial.Polynomial([1, 0, -1]) ** 3).deriv(2)
    bend = second((t - T) / p) * (abs(t - T) < p) / p**3
    return 0.75 * np.maximum(1 - ((t - T) / b) ** 2, 0) / b, b * b / 10 * bend


def combined(T, w, v, t, b, p, sign=-1):
    level, bias = parts(T, t, b, p)
    return (level + sign * bias) @ w, (level + sign * bias) ** 2 @ v


def expanded(T, w, v, t, b, p, covariance=2, own=1):
    level, bias = parts(T, t, b, p)
    return [level @ w - bias @ w, (level**2 - covariance * level * bias + own * bias**2) @ v]


def by_quadrature(bias, variance):
    se = variance**0.5
    return integrate.quad(stats.norm(bias, se).pdf, -1.959964 * se, 1.959964 * se)[0]


def two_tails(bias, variance, root=0.5):
    return 1 - stats.norm.sf(1.96 + np.array([1, -1]) * bias / variance**root).sum()


def cut_at_b(T, w, v, t, b, p):
    z, u = (t - T) / b, (t - T) / p
    c = 0.75 * (1 - z**2) / b - b**2 / 10 * 105 / 16 * (1 - u**2) * (5 * u**2 - 1) / p**3
    c *= abs(z) <= 1
    return c @ w, c**2 @ v


@pytest.mark.parametrize(
    ("identifier", "functions"),
    [
        ("11-best-bandwidth", [formula, by_search]),
        ("11-cross-validation", [by_deleting, simplified]),
        ("11-bias-correction", [combined, expanded]),
        ("11-coverage", [by_quadrature, two_tails]),
        ("11-one-time", [{"bias": -0.072, "sd": 0.1}]),
        ("11-wrong-pilot", [1.32]),
        ("11-which-band", ["d"]),
    ],
)
def test_correct_answers_pass(identifier, functions):
    for function in functions:
        assert_passes(identifier, function)


@pytest.mark.parametrize(
    ("identifier", "function", "saying"),
    [
        ("11-best-bandwidth", partial(formula, k2_power=1), "is squared"),
        ("11-best-bandwidth", partial(formula, root=1), "fifth root"),
        ("11-best-bandwidth", lambda *given: formula(*given[:-1], 1), "size is missing"),
        ("11-cross-validation", partial(by_deleting, leave_out=False), "Nothing is left out"),
        ("11-cross-validation", partial(by_deleting, factor=1), "multiplied by 2"),
        ("11-bias-correction", partial(combined, sign=1), "Subtract the bias"),
        ("11-bias-correction", partial(expanded, covariance=0), "do not add"),
        ("11-bias-correction", partial(expanded, covariance=0, own=0), "uncorrected variance"),
        ("11-bias-correction", lambda T, w, v, *rest: combined(T, w, w**2, *rest), "tied events"),
        ("11-bias-correction", cut_at_b, "its own window"),
        ("11-coverage", partial(two_tails, root=1), "not the variance"),
        ("11-coverage", lambda bias, v: stats.norm.cdf(1.96 - bias / v**0.5), "either side"),
        ("11-one-time", {"bias": 0.072, "sd": 0.1}, "raise a peak"),
        ("11-one-time", {"bias": -0.072, "sd": 0.01}, "its root"),
        ("11-one-time", {"bias": -0.072, "sd": 0.071}, "Only half"),
        ("11-wrong-pilot", 1.15, "squared"),
        ("11-wrong-pilot", 0.76, "wider"),
        *[("11-which-band", letter, f"Not {letter}.") for letter in "abc"],
    ],
)
def test_classic_mistakes_are_named(identifier, function, saying):
    assert_fails(identifier, function, saying=saying)
