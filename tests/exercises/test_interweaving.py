import numpy as np
import pytest
from numpy.linalg import cholesky, inv

from course import asis
from tests.exercises.judging import assert_fails, assert_passes


def conditional(theta, y, tau2, sigma2):
    variance = 1 / (1 / tau2 + 1 / sigma2)
    return variance * (theta / tau2 + y / sigma2), variance


def step(latent="computed", power=0.5):
    def interwoven_step(theta, y, tau2, sigma2, rng):
        def draw(theta):
            mean, variance = conditional(theta, y, tau2, sigma2)
            return rng.normal(mean, variance**0.5)

        M = draw(theta)
        new = rng.normal(M, tau2**power)
        Z = {"computed": M - new, "stale": M - theta, "redrawn": draw(new) - new}[latent]
        return rng.normal(y - Z, sigma2**power)

    return interwoven_step


def canonical(cov, k):
    whitened = inv(cholesky(cov[:k, :k])) @ cov[:k, k:] @ inv(cholesky(cov[k:, k:])).T
    return np.linalg.norm(whitened, 2)


def expanded(gamma=lambda rss, n, rng: (rng.chisquare(n) / rss) ** 0.5, root=cholesky):
    def expanded_draw(z, X, rng):
        V = inv(X.T @ X)
        b = V @ X.T @ z
        return gamma(np.sum((z - X @ b) ** 2), len(z), rng) * b + root(V) @ rng.normal(size=2)

    return expanded_draw


def expanded_by_perturbing(z, X, rng):
    gamma = np.linalg.norm(rng.normal(size=len(z))) / np.linalg.lstsq(X, z)[1][0] ** 0.5
    return np.linalg.lstsq(X, rng.normal(gamma * z))[0]


@pytest.mark.parametrize(
    ("name", "function"),
    [
        ("latent-conditional", conditional),
        ("latent-conditional", lambda t, y, a, b: [(b * t + a * y) / (a + b), a * b / (a + b)]),
        ("interwoven-step", step()),
        ("interwoven-step", lambda t, y, a, b, rng: y + (a + b) ** 0.5 * rng.standard_normal()),
        ("maximal-correlation", canonical),
        (
            "maximal-correlation",
            lambda c, k: asis.maximal_correlation(c, range(k), range(k, len(c))),
        ),
        ("expanded-draw", expanded()),
        ("expanded-draw", expanded_by_perturbing),
    ],
)
def test_correct_answers_pass(name, function):
    assert_passes(f"06-{name}", function)


@pytest.mark.parametrize(
    ("name", "function", "advice"),
    [
        ("latent-conditional", lambda t, y, a, b: conditional(t, y, b, a), "swapped"),
        ("latent-conditional", lambda t, y, a, b: conditional(t, y, a, 1), "not 1"),
        ("interwoven-step", step("stale"), "ancillary scheme alone"),
        ("interwoven-step", step("redrawn"), "alternates"),
        ("interwoven-step", step(power=1), "standard deviation"),
        ("maximal-correlation", lambda c, k: canonical(c, k) ** 2, "square"),
        (
            "maximal-correlation",
            lambda c, k: abs(c / np.outer(*[c.diagonal() ** 0.5] * 2))[:k, k:].max(),
            "single pair",
        ),
        ("expanded-draw", expanded(lambda rss, n, rng: 1), "plain sampler"),
        ("expanded-draw", expanded(lambda rss, n, rng: rng.chisquare(n) / rss), "square root"),
        (
            "expanded-draw",
            expanded(lambda rss, n, rng: (rng.chisquare(n - 2) / rss) ** 0.5),
            "n − p",
        ),
        ("expanded-draw", expanded(root=lambda V: 0 * V), "covariance"),
    ],
)
def test_classic_mistakes_are_named(name, function, advice):
    assert_fails(f"06-{name}", function, saying=advice)
