import math
from functools import partial
from itertools import count, islice

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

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
