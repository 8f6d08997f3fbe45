from functools import partial

import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import norm, truncnorm

from tests.exercises.judging import assert_fails, assert_passes


def likelihood(beta, sigma, y, X, censored=lambda z: norm.logsf(z), jacobian=1):
    z = X @ beta / sigma
    seen = norm.logpdf(y / sigma - z) - jacobian * np.log(sigma)
    return np.where(y > 0, seen, censored(z)).sum()


def likelihood_by_rows(beta, sigma, y, X):
    terms = zip(y, X @ beta, strict=True)
    return sum((norm.logpdf if v > 0 else norm.logcdf)(v, m, sigma) for v, m in terms)


def top_coded(y, upper, rng, keep=lambda w, upper: (w >= upper).all(), lost=0):
    seen = y[y < upper]
    mean, squares = seen.mean(), len(seen) * seen.var()
    while True:
        sigma = np.sqrt(squares / rng.chisquare(len(seen) - lost))
        beta = rng.normal(mean, sigma / np.sqrt(len(seen)))
        if keep(rng.normal(beta, sigma, len(y) - len(seen)), upper):
            return beta, sigma


def top_coded_without_negatives(y, upper, rng):
    return top_coded(y[y > 0], upper, rng)


def top_coded_by_likelihood(y, upper, rng):
    seen = y[y < upper]
    sigma = np.sqrt(len(seen) * seen.var() / 2 / rng.gamma(len(seen) / 2, size=300))
    beta = seen.mean() + sigma * rng.standard_normal(300) / np.sqrt(len(seen))
    first = np.argmax(rng.random(300) < ndtr((beta - upper) / sigma) ** np.sum(y == upper))
    return beta[first], sigma[first]


def filling(draw):
    return lambda y, X, beta, sigma, rng: np.where(y > 0, y, draw(X @ beta, sigma, rng))


def by_inversion(m, s, rng):
    return norm.ppf(rng.random(len(m)) * norm.cdf(0, m, s), m, s)


def by_the_rounded_tail(m, s, rng):
    return m - s * norm.ppf(rng.uniform(norm.cdf(m / s), 1))


def by_redrawing(m, s, rng):
    w = rng.normal(m, s)
    while (w > 0).any():
        w = np.where(w > 0, rng.normal(m, s), w)
    return w


def interval(quantity, ends=(2.5, 97.5)):
    return lambda x, beta, sigma: tuple(np.percentile(quantity(beta @ x, sigma), ends))


def mean_if_positive(m, s):
    return m + s * np.exp(norm.logpdf(m / s) - norm.logcdf(m / s))


def overall_mean(m, s):
    return m * ndtr(m / s) + s * norm.pdf(m / s)


def chain(y, X, fill, refit, sweeps, rng, slip=None):
    states = [refit(y[y > 0], X[y > 0], rng) if slip == "workers" else refit(y, X, rng)]
    for _ in range(sweeps):
        w = fill(y, X, *states[0 if slip == "start" else -1], rng)
        states.append(refit(y if slip == "zeros" else w, X, rng))
        y = w if slip == "overwrite" else y
    return [[*beta, sigma] for beta, sigma in (states[:-1] if slip == "early" else states[1:])]


def chain_that_fills_last(y, X, fill, refit, sweeps, rng):
    out, w = np.empty((sweeps + 1, X.shape[1] + 1)), y
    for row in out:
        row[:-1], row[-1] = refit(y=w, X=X, rng=rng)
        w = fill(y, X, row[:-1], row[-1], rng)
    return out[1:]


@pytest.mark.parametrize(
    ("identifier", "function"),
    [
        ("05-two-zeros", "c"),
        ("05-two-rows", 0.24),
        ("05-another-survey", "a"),
        ("05-what-next", "d"),
        ("05-gibbs-chain", chain),
        ("05-gibbs-chain", chain_that_fills_last),
        ("05-log-likelihood", likelihood),
        ("05-log-likelihood", likelihood_by_rows),
        ("05-top-coded", top_coded),
        ("05-top-coded", top_coded_by_likelihood),
        ("05-fill-in", filling(by_inversion)),
        (
            "05-fill-in",
            filling(lambda m, s, r: -truncnorm.rvs(m / s, np.inf, -m, s, random_state=r)),
        ),
        ("05-hours-if-working", interval(mean_if_positive)),
        ("05-hours-if-working", interval(lambda m, s: overall_mean(m, s) / norm.sf(0, m, s))),
    ],
)
def test_correct_answers_pass(identifier, function):
    assert_passes(identifier, function)


@pytest.mark.parametrize(
    ("identifier", "function", "saying"),
    [
        ("05-two-zeros", "a", "measurement"),
        ("05-two-zeros", "b", "different centres"),
        ("05-two-zeros", "d", "some paid work"),
        ("05-two-rows", 0.16, "one source"),
        ("05-two-rows", 0.31, "Variances add"),
        ("05-two-rows", 0.76, "rejected"),
        ("05-two-rows", 0.22, "density"),
        ("05-another-survey", "b", "Metropolis"),
        ("05-another-survey", "c", "correct for"),
        ("05-another-survey", "d", "Warm-up"),
        ("05-what-next", "a", "same places"),
        ("05-what-next", "b", "dropped too"),
        ("05-what-next", "c", "same target"),
        ("05-gibbs-chain", partial(chain, slip="start"), "newest"),
        ("05-gibbs-chain", partial(chain, slip="zeros"), "still sees"),
        ("05-gibbs-chain", partial(chain, slip="overwrite"), "for ever"),
        ("05-gibbs-chain", partial(chain, slip="workers"), "all the rows"),
        ("05-top-coded", top_coded_without_negatives, "whatever their sign"),
        ("05-hours-if-working", interval(mean_if_positive, (0.025, 0.975)), "percentile"),
        ("05-gibbs-chain", partial(chain, slip="early"), "first row"),
        ("05-log-likelihood", partial(likelihood, censored=norm.logcdf), "wrong tail"),
        ("05-fill-in", filling(by_the_rounded_tail), "ten standard deviations"),
        ("05-log-likelihood", partial(likelihood, jacobian=0), "1/σ"),
        (
            "05-log-likelihood",
            partial(likelihood, censored=lambda z: np.log(ndtr(-z))),
            "underflow",
        ),
        ("05-top-coded", partial(top_coded, keep=lambda w, u: True), "no say"),
        ("05-top-coded", partial(top_coded, keep=lambda w, u: (w <= u).all()), "wrong side"),
        ("05-top-coded", partial(top_coded, keep=lambda w, u: (w >= u).any()), "not just any"),
        ("05-top-coded", partial(top_coded, lost=1), "degrees of freedom"),
        ("05-fill-in", filling(lambda m, s, rng: np.minimum(rng.normal(m, s), 0)), "Clipping"),
        ("05-fill-in", filling(lambda m, s, rng: -abs(rng.normal(m, s))), "flipping"),
        (
            "05-fill-in",
            filling(lambda m, s, rng: m - abs(rng.normal(0, s, len(m)))),
            "standardised",
        ),
        ("05-fill-in", filling(lambda m, s, rng: by_inversion(m, 1, rng)), "spread"),
        ("05-fill-in", filling(by_redrawing), "too long"),
        ("05-hours-if-working", interval(lambda m, s: m), "latent mean"),
        ("05-hours-if-working", interval(overall_mean), "zeros included"),
        ("05-hours-if-working", interval(mean_if_positive, (5, 95)), "90%"),
    ],
)
def test_classic_mistakes_are_named(identifier, function, saying):
    assert_fails(identifier, function, saying=saying)
