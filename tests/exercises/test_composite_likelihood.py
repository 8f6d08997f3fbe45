from functools import partial

import numpy as np
import pytest
from numpy.linalg import inv, solve
from scipy.special import log_expit

from tests.exercises.judging import assert_fails, assert_passes


def pairs(beta, cases, controls):
    return sum(np.log(1 / (1 + np.exp(beta @ (b - a)))) for a in cases for b in controls)


def by_choice(beta, cases, controls):
    a, b = np.exp(cases @ beta)[:, None], np.exp(controls @ beta)
    return np.log(a / (a + b)).sum() / (a.size + b.size)


def without_ties(beta, cases, controls):
    gaps = [a - b for a in cases for b in controls if (a != b).any()]
    return sum(log_expit(beta @ z) for z in gaps) / (len(cases) + len(controls))


def one_product(Y, alpha, Theta):
    with np.errstate(divide="ignore"):
        return np.log(np.prod((1 + Y * np.tanh(alpha + Y @ Theta)) / 2))


def by_pairs(case, exposed, strata, weighted=True):
    same = strata[:, None] == strata
    weight = same * np.outer(case, 1 - case) / (same.sum(axis=1) if weighted else 1)
    return (exposed @ weight @ (1 - exposed)) / ((1 - exposed) @ weight @ exposed)


def by_flipping(Y, alpha, Theta):
    def energy(y):
        return y @ alpha + y @ Theta @ y / 2

    flips = 1 - 2 * np.eye(len(alpha))
    return sum(energy(y) - np.logaddexp(energy(y), energy(y * f)) for y in Y for f in flips)


@pytest.mark.parametrize(
    ("identifier", "function"),
    [
        ("08-three-patients", 4.67),
        ("08-entered-twice", "c"),
        ("08-age", "a"),
        ("08-variability", lambda s: np.einsum("ika,ilb->ab", s, s) / len(s)),
        ("08-variability", lambda s: np.cov(s.sum(axis=1).T, ddof=0)),
        ("08-sandwich", lambda H, J, n: np.sqrt(np.diag(solve(H, solve(H, J).T)) / n)),
        ("08-sandwich", lambda H, J, n: np.diag(inv(n * H @ inv(J) @ H)) ** 0.5),
        ("08-stratum", lambda beta, a, b: pairs(beta, a, b) / (len(a) + len(b))),
        ("08-stratum", by_choice),
        ("08-mantel-haenszel", by_pairs),
        ("08-pseudo-likelihood", by_flipping),
        ("08-pseudo-likelihood", lambda Y, a, T: np.log((1 + Y * np.tanh(a + Y @ T)) / 2).sum()),
    ],
)
def test_correct_answers_pass(identifier, function):
    assert_passes(identifier, function)


@pytest.mark.parametrize(
    ("identifier", "function", "saying"),
    [
        ("08-three-patients", 2.67, "within a patient"),
        ("08-three-patients", 7, "one fewer"),
        ("08-three-patients", 14, "an average"),
        *[("08-entered-twice", letter, f"Not {letter}.") for letter in "abd"],
        *[("08-age", letter, f"Not {letter}.") for letter in "bcd"],
        ("08-variability", lambda s: np.einsum("ika,ikb->ab", s, s) / len(s), "unit first"),
        ("08-variability", lambda s: np.cov(s.sum(axis=1).T), "n − 1"),
        ("08-sandwich", lambda H, J, n: np.diag(inv(H) @ J @ inv(H)) / n, "variances"),
        ("08-sandwich", lambda H, J, n: np.sqrt(np.diag(inv(H)) / n), "naive"),
        ("08-sandwich", lambda H, J, n: np.sqrt(np.diag(inv(H) * J * inv(H)) / n), "`@`"),
        ("08-sandwich", lambda H, J, n: np.sqrt(np.diag(H**-1 @ J @ H**-1) / n), "each entry"),
        ("08-stratum", without_ties, "still counts"),
        ("08-pseudo-likelihood", one_product, "finite"),
        ("08-stratum", pairs, "weight is missing"),
        ("08-stratum", lambda beta, a, b: by_choice(beta, b, a), "reversed"),
        ("08-mantel-haenszel", partial(by_pairs, weighted=False), "weights"),
        ("08-mantel-haenszel", lambda y, x, s: by_pairs(y, x, 0 * s), "pool"),
        ("08-mantel-haenszel", lambda y, x, s: by_pairs(1 - y, x, s), "upside down"),
        ("08-pseudo-likelihood", lambda Y, a, T: log_expit(Y * (a + Y @ T)).sum(), "factor 2"),
        ("08-pseudo-likelihood", lambda Y, a, T: log_expit(2 * (a + Y @ T)).sum(), "answer given"),
    ],
)
def test_classic_mistakes_are_named(identifier, function, saying):
    assert_fails(identifier, function, saying=saying)
