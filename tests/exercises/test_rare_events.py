import math
from functools import partial
from itertools import count, islice

import numpy as np
import pytest
from scipy.linalg import cholesky
from scipy.special import logsumexp
from scipy.stats import norm

from course.exercises import registry
from tests.exercises.judging import assert_fails, assert_passes


def ruin(t, d, n, rng, tilt=None, log_ratio=lambda d, mu, s: d * mu**2 / 2 - mu * s):
    mu = t / d if tilt is None else tilt
    total = rng.normal(d * mu, math.sqrt(d), n)
    return (total >= t) * np.exp(log_ratio(d, mu, total))


def ruin_by_densities(t, d, n, rng):
    z = rng.normal(t / d, 1, (d, n))
    return np.where(z.sum(0) > t, np.prod(norm.pdf(z) / norm.pdf(z, t / d), axis=0), 0)


def summary(psi, shift=np.max, back=1, root=np.sqrt):
    w = np.exp(psi - shift(psi))
    return back * shift(psi) + np.log(w.mean()), w.std(ddof=1) / w.mean() / root(len(w))


def summary_by_moments(psi):
    first, second = (logsumexp(k * psi, b=1 / len(psi)) for k in (1, 2))
    return first, math.sqrt(math.expm1(second - 2 * first) / len(psi))


def sampler(keep):
    def draws(proposal, bound, n, rng):
        pairs = (proposal(rng) for _ in count())
        return list(islice((x for x, psi in pairs if keep(psi, bound, rng)), n))

    return draws


def one_batch(proposal, bound, n, rng):
    x, psi = np.transpose([proposal(rng) for _ in range(n)])
    return x[rng.random(n) < np.exp(psi - bound)]


def in_batches(proposal, bound, n, rng):
    return np.concatenate([one_batch(proposal, bound, n, rng) for _ in range(6)])[:n]


@pytest.mark.parametrize(
    ("identifier", "function"),
    [
        ("04-draws-needed", lambda p, e: (1 / p - 1) / e / e),
        ("04-draws-needed", lambda p, e: p * (1 - p) / (e * p) ** 2),
        ("04-ruin-weights", ruin),
        ("04-ruin-weights", ruin_by_densities),
        ("04-summarise", summary),
        ("04-summarise", summary_by_moments),
        ("04-exact-draws", sampler(lambda psi, bound, rng: rng.exponential() > bound - psi)),
        ("04-exact-draws", in_batches),
    ],
)
def test_correct_answers_pass(identifier, function):
    assert_passes(identifier, function)


@pytest.mark.parametrize(
    ("identifier", "function", "saying"),
    [
        ("04-draws-needed", lambda p, e: (1 - p) / p / e, "Square the"),
        ("04-draws-needed", lambda p, e: p * (1 - p) / e**2, "absolute"),
        ("04-draws-needed", lambda p, e: 1 / p / e**2, "approximation"),
        ("04-ruin-weights", partial(ruin, tilt=0), "t/d"),
        (
            "04-ruin-weights",
            partial(ruin, log_ratio=lambda d, m, s: m * s - d * m * m / 2),
            "upside",
        ),
        ("04-ruin-weights", partial(ruin, log_ratio=lambda d, m, s: m * m / 2 - m * s), "once for"),
        ("04-ruin-weights", partial(ruin, log_ratio=lambda d, m, s: 0), "counts the hits"),
        ("04-ruin-weights", partial(ruin, tilt=10), "more than t/d"),
        ("04-ruin-weights", lambda *given: (w := ruin(*given))[w > 0], "must stay"),
        ("04-exact-draws", lambda *given: np.sort(in_batches(*given)), "one before"),
        ("04-summarise", partial(summary, shift=lambda psi: 0), "underflows"),
        ("04-summarise", partial(summary, back=0), "Add back"),
        ("04-summarise", partial(summary, root=lambda n: 1), "Divide by √n"),
        ("04-summarise", lambda psi: (psi.mean(), 0.1), "mean of the logarithms"),
        ("04-exact-draws", one_batch, "Carry on"),
        ("04-exact-draws", lambda *given: np.resize(one_batch(*given), given[2]), "repeat"),
        ("04-exact-draws", sampler(lambda p, b, rng: rng.random() < np.exp(p)), "subtracting"),
        ("04-exact-draws", sampler(lambda p, b, rng: rng.random() > np.exp(p - b)), "wrong way"),
        ("04-exact-draws", sampler(lambda p, b, rng: rng.random() < np.exp(b - p)), "Every"),
    ],
)
def test_classic_mistakes_are_named(identifier, function, saying):
    assert_fails(identifier, function, saying=saying)


def box(centre=np.subtract, factor=np.linalg.cholesky, tilt=lambda z, mu: mu, order=(0, 1, 2)):
    def estimate(limits, mean, cov, n, rng, minimax, propose, summarise):
        a, L = centre(limits, mean), factor(cov)
        z, mu, bound = minimax(a, L)
        results = *summarise(propose(a, L, tilt(z, mu), n, rng)[1]), bound
        return [results[i] for i in order]

    return estimate


def standardised_box(limits, mean, cov, n, rng, minimax, propose, summarise):
    sd = np.sqrt(np.diag(cov))
    a, L = (limits - mean) / sd, cholesky(cov / np.outer(sd, sd), lower=True)
    _, mu, bound = minimax(a=a, L=L)
    return *summary(propose(a, L, mu=mu, n=n, rng=rng)[1]), bound


def bounded_by_its_draws(limits, mean, cov, n, rng, minimax, propose, summarise):
    a, L = limits - mean, np.linalg.cholesky(cov)
    _, psi = propose(a, L, minimax(a, L)[1], n, rng)
    return *summarise(psi), psi.max()


@pytest.mark.parametrize("function", [box(), standardised_box])
def test_sound_box_estimators_pass(function):
    assert_passes("04-estimate-box", function)


@pytest.mark.parametrize(
    ("function", "saying"),
    [
        (box(centre=lambda limits, mean: limits), "mean zero"),
        (box(centre=np.add), "mean zero"),
        (box(factor=cholesky), "lower triangular"),
        (box(factor=np.tril), "times its transpose"),
        (box(tilt=lambda z, mu: z), "saddle's z"),
        (box(tilt=lambda z, mu: 0 * mu), "needs the minimax tilt"),
        (box(order=(2, 1, 0)), "in that order"),
        (bounded_by_its_draws, "largest log weight that was drawn"),
    ],
)
def test_slips_in_a_box_estimator_are_named(function, saying):
    assert_fails("04-estimate-box", function, saying=saying)


@pytest.mark.parametrize(
    ("identifier", "right", "wrong"),
    [
        (
            "04-harbour",
            0.018,
            {
                0.01: "true",
                0.6: "counts",
                0.03: "hits alone",
                0.09: "sum",
                0.81: "calm",
                82.5: "upside",
            },
        ),
        (
            "04-next-limit",
            0.75,
            {0.6: "One step", 1.5: "drawn", 3.75: "ignores", 6.75: "subtracted"},
        ),
        ("04-faulty-part", "d", {"a": "ESS", "b": "cost", "c": "More draws"}),
        ("04-warm-years", "b", {"a": "prior", "c": "three rows", "d": "patterns"}),
    ],
)
def test_questions(identifier, right, wrong):
    assert registry.find(identifier).assess(right).status == "correct"
    for value, saying in wrong.items():
        assert_fails(identifier, value, saying=saying)
