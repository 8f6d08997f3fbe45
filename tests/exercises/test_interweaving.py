import numpy as np
import pytest
from numpy.linalg import cholesky, inv

from course.exercises import registry
from tests.exercises.judging import assert_fails, assert_passes

SLOW = {"interwoven-moves", "interwoven-step", "ward-step", "expanded-draw"}  # one seed each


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


def moves(bug=None):
    def interwoven_moves(theta, y, tau2, sigma2, rng):
        mean, variance = {
            "prior": (theta, tau2),
            "swapped": conditional(theta, y, sigma2, tau2),
            "unit": conditional(theta, y, tau2, 1),
        }.get(bug, conditional(theta, y, tau2, sigma2))
        e = rng.standard_normal(3)
        M = mean + e[0] * (variance if bug == "variance" else variance**0.5)
        middle = M + tau2**0.5 * e[1]
        Z = {"stale": M - theta, "sign": middle - M, "drawn": rng.normal()}.get(bug, M - middle)
        centre = {"plus": y + Z, "ignored": rng.normal(y, tau2**0.5)}.get(bug, y - Z)
        return M, middle, Z, centre + sigma2**0.5 * e[1 if bug == "shared" else 2]

    return interwoven_moves


def moves_from_noises(theta, y, tau2, sigma2, rng):
    Z, noise = rng.normal(0, np.sqrt([tau2, sigma2]))
    mean, variance = conditional(theta, y, tau2, sigma2)
    M = rng.normal(mean, variance**0.5)
    return np.array([M, M - Z, Z, y - Z - noise])


def from_eigenvalues(pick):
    def maximal_correlation(cov, k):
        product = inv(cov[:k, :k]) @ cov[:k, k:] @ inv(cov[k:, k:]) @ cov[k:, :k]
        return pick(np.linalg.eigvals(product).real) ** 0.5

    return maximal_correlation


def wards(bug=None):
    def ward_step(theta, y, a, scheme, rng):
        def draw(theta):
            return rng.gamma(a + y, (1 + a / theta) ** (1 if bug == "scale" else -1))

        rates, old = draw(theta), theta
        if scheme != "ancillary":
            theta = 1 / rng.gamma(len(y) * a, 1 / (a * rates.sum()))
            rates = draw(theta) if bug == "alternates" else rates
        if scheme == "sufficient":
            return theta
        z = rates / (old if bug == "stale" else theta)
        return rng.gamma(y.sum() + (bug == "prior"), 1 / z.sum())

    return ward_step


def wards_by_chi_squares(theta, y, a, scheme, rng):
    total = rng.chisquare(2 * (len(y) * a + y.sum())) / (2 + 2 * a / theta)
    if scheme != "ancillary":
        theta = 2 * a * total / rng.chisquare(2 * len(y) * a)
    return theta if scheme == "sufficient" else rng.chisquare(2 * y.sum()) * theta / (2 * total)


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
        ("interwoven-moves", moves()),
        ("interwoven-moves", moves_from_noises),
        ("ward-step", wards()),
        ("ward-step", wards_by_chi_squares),
        ("worth-of-a-run", {"sufficient": 1555, "ancillary": 100}),
        ("one-iteration", {"Z": -0.5, "theta": 2.3, "theta_from_50": 2.3}),
        ("partner", "c"),
        ("guarantee", "b"),
        ("interwoven-step", step()),
        ("interwoven-step", lambda t, y, a, b, rng: y + (a + b) ** 0.5 * rng.standard_normal()),
        ("maximal-correlation", canonical),
        ("maximal-correlation", from_eigenvalues(max)),
        ("expanded-draw", expanded()),
        ("expanded-draw", expanded_by_perturbing),
    ],
)
def test_correct_answers_pass(name, function):
    if name in SLOW:
        verdict = registry.find(f"06-{name}").assess(function)
        assert verdict.status == "correct", verdict.message
    else:
        assert_passes(f"06-{name}", function)


@pytest.mark.parametrize(
    ("name", "function", "advice"),
    [
        ("latent-conditional", lambda t, y, a, b: conditional(t, y, b, a), "swapped"),
        ("latent-conditional", lambda t, y, a, b: conditional(t, y, a, 1), "not 1"),
        ("maximal-correlation", from_eigenvalues(lambda values: values[0]), "first eigenvalue"),
        ("maximal-correlation", from_eigenvalues(sum), "adds up"),
        ("interwoven-moves", moves("ignored"), "ignores Z"),
        ("interwoven-moves", moves("prior"), "from its prior"),
        ("interwoven-moves", moves("swapped"), "swapped"),
        ("interwoven-moves", moves("unit"), "not 1"),
        ("interwoven-moves", moves("variance"), "standard deviation"),
        ("interwoven-moves", moves("stale"), "from the start"),
        ("interwoven-moves", moves("sign"), "wrong sign"),
        ("interwoven-moves", moves("drawn"), "computed, not drawn"),
        ("interwoven-moves", moves("plus"), "y + Z"),
        ("interwoven-moves", moves("shared"), "share their noise"),
        ("ward-step", wards("scale"), "draw of the rates"),
        ("ward-step", wards("stale"), "ancillary scheme alone"),
        ("ward-step", wards("alternates"), "alternates"),
        ("ward-step", wards("prior"), "one too large"),
        ("worth-of-a-run", {"sufficient": 100, "ancillary": 1555}, "other sampler"),
        ("worth-of-a-run", {"sufficient": 1140, "ancillary": 271}, "3 is τ"),
        ("one-iteration", {"Z": -2, "theta": 3.8, "theta_from_50": -41.2}, "from the start"),
        ("one-iteration", {"Z": -0.5, "theta": 1.3, "theta_from_50": 1.3}, "signs"),
        *[("partner", letter, f"Not {letter}") for letter in "abd"],
        *[("guarantee", letter, f"Not {letter}") for letter in "acd"],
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
    if name in SLOW:
        verdict = registry.find(f"06-{name}").assess(function, seed=1)
        assert verdict.status == "wrong" and advice in verdict.message, verdict.message
    else:
        assert_fails(f"06-{name}", function, saying=advice)


def test_a_wrong_latent_is_seen_only_when_every_move_is_returned():
    wrong = moves("prior")
    assert registry.find("06-interwoven-step").assess(lambda *a: wrong(*a)[3]).status == "correct"
    assert registry.find("06-interwoven-moves").assess(wrong).status == "wrong"
