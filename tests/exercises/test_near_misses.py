"""Model-written answers that are nearly right, and that a lax check would pass or misname."""

import numpy as np
import pytest
from scipy.stats import truncnorm

from tests.exercises.judging import assert_fails


def scaled_by_the_smallest(psi):
    weights = np.exp(psi - psi.min())
    return psi.min() + np.log(weights.mean()), weights.std() / weights.mean() / len(psi) ** 0.5


def fill_in(y, X, beta, sigma, rng, *, kind=float, scale=None):
    latent, mean = y.astype(kind or y.dtype), (X @ beta)[y == 0]
    latent[y == 0] = truncnorm(-np.inf, -mean / sigma, mean, scale or sigma).rvs(random_state=rng)
    return latent


def uncorrelated_noise(z, X, rng):
    b, (rss,), *_ = np.linalg.lstsq(X, z)
    sd = np.diag(np.linalg.inv(X.T @ X)) ** 0.5
    return rng.normal(b * (rng.chisquare(len(z)) / rss) ** 0.5, sd)


def once_for_each_subject(case, exposed, strata):
    cells = [np.bincount((2 * case + exposed)[strata == s], minlength=4) for s in strata]
    return sum(t[3] * t[0] / t.sum() for t in cells) / sum(t[2] * t[1] / t.sum() for t in cells)


def even_grid(t, alpha, curvature, y, n):
    return (15 / n * np.trapezoid(alpha / y) / np.trapezoid(curvature**2)) ** 0.2


@pytest.mark.parametrize(
    ("identifier", "function", "saying"),
    [
        ("04-summarise", scaled_by_the_smallest, "subtracting the largest"),
        ("05-fill-in", lambda *given: fill_in(*given, kind=None), "integer array"),
        ("05-fill-in", lambda *given: fill_in(*given, scale=1), "scale=sigma"),
        ("06-expanded-draw", uncorrelated_noise, "correlations"),
        ("08-mantel-haenszel", once_for_each_subject, "distinct values"),
        ("11-best-bandwidth", even_grid, "evenly spaced"),
    ],
)
def test_a_near_miss_fails_for_its_own_reason(identifier, function, saying):
    assert_fails(identifier, function, saying=saying)
