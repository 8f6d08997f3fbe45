from functools import partial

import numpy as np
import pytest
from scipy import special
from scipy.stats import binom, norm, truncnorm

from tests.exercises.judging import assert_fails, assert_passes

WAIT = {"hit_rate": 0.368, "acceptance": 0.037}
VERDICTS = {"A": "d", "B": "b", "C": "a"}
# The probabilities are from truncated.probability; the key uses quadrature.
DROUGHT = {
    "threshold": 0.185,
    "rho": 0.625,
    "log10_window": -5.09,
    "anywhere": 0.011,
    "log10_summer": -2.70,
    "conclusion": "c",
}


def loans(d, p, k, n, rng, repaid=True, misses=True, strict=False):
    q = k / d
    count = rng.binomial(d, q, n)
    weights = (p / q) ** count * ((1 - p) / (1 - q)) ** ((d - count) * repaid)
    hit = count >= k + strict
    return weights[hit].sum() / (n if misses else hit.sum())


def loan_by_loan(d, p, k, n, rng):
    failed = rng.random((n, d)) < k / d
    ratios = np.where(failed, p * d / k, (1 - p) / (1 - k / d))
    return np.mean(ratios.prod(axis=1) * (failed.sum(axis=1) >= k))


def cables(t, d, n, rng, weigh=lambda ratios: 1 / ratios.mean(axis=0), watched=None):
    z = rng.normal(size=(d, n))
    z[0] += t
    return (z[:watched] >= t).any(axis=0) * weigh(np.exp(t * z - t * t / 2))


def cables_by_densities(t, d, n, rng):
    z = rng.normal(t * np.eye(d)[rng.choice(d, n)])
    q = np.mean([norm.pdf(z - shift).prod(axis=1) for shift in t * np.eye(d)], axis=0)
    return np.where(z.max(axis=1) > t, norm.pdf(z).prod(axis=1) / q, 0)


def upper_tails(a, b):
    return norm.logsf(a) + np.log1p(-np.exp(norm.logsf(b) - norm.logsf(a)))


def either_tail(a, b):
    return np.where(a > 0, upper_tails(a, b), upper_tails(-b, -a))


def by_signed_sum(a, b):
    ends = np.where(a > 0, [-a, -b], [b, a])
    return special.logsumexp(norm.logcdf(ends), b=[[1], [-1]], axis=0)


def between(lower, upper, L, mu, n, rng, log_interval, slip=None):
    z, psi, shared = np.zeros((len(mu), n)), np.zeros(n), rng.random(n)
    for k, tilt in enumerate(mu):
        a, b = (lower[k] - L[k] @ z) / L[k, k], (upper[k] - L[k] @ z) / L[k, k]
        centre = 0 if slip == "untilted" else tilt
        uniforms = shared if slip == "shared" else rng.random(n)
        z[k] = truncnorm.ppf(uniforms, a - centre, b - centre, loc=centre)
        psi += norm.logpdf(z[k]) - norm.logpdf(z[k] - tilt)
        if slip == "no lid":
            psi += norm.logsf(a - tilt)
        else:
            psi += log_interval(a, b) if slip == "unshifted" else log_interval(a - tilt, b - tilt)
    return (z if slip == "z" else L @ z).T, psi


def between_by_densities(lower, upper, L, mu, n, rng, log_interval):
    z, psi = np.zeros((n, len(mu))), 0
    for k in range(len(mu)):
        ends = [(limit[k] - z @ L[k]) / L[k, k] - mu[k] for limit in (lower, upper)]
        z[:, k] = truncnorm.rvs(*ends, loc=mu[k], random_state=rng)
        psi += norm.logpdf(z[:, k]) - truncnorm.logpdf(z[:, k], *ends, loc=mu[k])
    return z @ L.T, psi


@pytest.mark.parametrize(
    ("identifier", "answer"),
    [
        ("04-long-wait", WAIT),
        ("04-what-a-bound-promises", "d, a"),
        ("04-bad-loans", loans),
        ("04-bad-loans", loan_by_loan),
        ("04-three-audits", VERDICTS),
        ("04-any-cable", cables),
        ("04-any-cable", cables_by_densities),
        ("04-log-interval", either_tail),
        ("04-log-interval", by_signed_sum),
        ("04-box-with-a-lid", between),
        ("04-box-with-a-lid", between_by_densities),
        ("04-drought", DROUGHT),
        ("04-drought", DROUGHT | {"rho": 0.62, "log10_window": -5.14, "anywhere": 0.010}),
    ],
)
def test_sound_answers_pass(identifier, answer):
    assert_passes(identifier, answer)


@pytest.mark.parametrize(
    ("identifier", "answer", "saying"),
    [
        ("04-long-wait", WAIT | {"hit_rate": 0.632}, "falls short"),
        ("04-long-wait", WAIT | {"acceptance": 0.1}, "misses too"),
        ("04-what-a-bound-promises", "a", "not all"),
        *[("04-what-a-bound-promises", "ad" + letter, f"Not {letter}") for letter in "bce"],
        ("04-bad-loans", partial(loans, repaid=False, misses=False), "further from the truth"),
        ("04-bad-loans", partial(loans, misses=False), "average is too large"),
        ("04-bad-loans", partial(loans, repaid=False), "whole portfolio"),
        ("04-bad-loans", partial(loans, strict=True), "Exactly k"),
        *[
            ("04-three-audits", VERDICTS | {run: letter}, f"`{run}`: Not {letter}")
            for run, right in VERDICTS.items()
            for letter in "abcd".replace(right, "")
        ],
        ("04-any-cable", partial(cables, weigh=lambda r: 1 / r.sum(axis=0)), "d times"),
        ("04-any-cable", partial(cables, weigh=lambda r: 1 / r[0]), "ratio alone"),
        ("04-any-cable", partial(cables, weigh=lambda r: r.mean(axis=0)), "That is q/p"),
        ("04-any-cable", partial(cables, watched=1), "tilted or not"),
        ("04-log-interval", lambda a, b: norm.cdf(b) - norm.cdf(a), "its logarithm"),
        ("04-log-interval", lambda a, b: norm.logcdf(b) - norm.logcdf(a), "ratio"),
        ("04-log-interval", lambda a, b: np.log(norm.cdf(b) - norm.cdf(a)), "rounds to 1"),
        ("04-log-interval", upper_tails, "whichever side"),
        ("04-box-with-a-lid", partial(between, slip="z"), "outside the box"),
        ("04-box-with-a-lid", partial(between, slip="untilted"), "do not follow"),
        ("04-box-with-a-lid", partial(between, slip="shared"), "fresh random"),
        ("04-box-with-a-lid", partial(between, slip="no lid"), "ignores the upper"),
        ("04-box-with-a-lid", partial(between, slip="unshifted"), "under the tilted"),
        ("04-drought", DROUGHT | {"threshold": -0.185}, "wet days"),
        ("04-drought", DROUGHT | {"rho": 0.43}, "hidden"),
        ("04-drought", DROUGHT | {"log10_window": -11.72}, "natural"),
        ("04-drought", DROUGHT | {"log10_window": -11.59}, "independent"),
        ("04-drought", DROUGHT | {"anywhere": 0.0002}, "any day"),
        *[("04-drought", DROUGHT | {"conclusion": letter}, f"Not {letter}") for letter in "abd"],
    ],
)
def test_classic_mistakes_are_named(identifier, answer, saying):
    assert_fails(identifier, answer, saying=saying)


def test_the_loans_must_be_simulated():
    assert_fails("04-bad-loans", lambda d, p, k, n, rng: binom.sf(k - 1, d, p), saying="same")


def test_an_unfamiliar_slip_in_the_loans_gets_advice():
    assert_fails("04-bad-loans", lambda *given: 10 * loans(*given), saying="its own ratio")


def test_an_interval_needs_both_limits():
    assert_fails("04-log-interval", lambda a, b: norm.logcdf(np.minimum(b, -a)), saying="whole")
