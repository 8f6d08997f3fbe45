from functools import partial

import numpy as np
import pytest
from numpy.linalg import inv, solve
from scipy import optimize

from tests.exercises.judging import assert_fails, assert_passes

SURVEY = {"error_ratio": 1.84, "worth": 147}
CAUSES = {"A": "d", "B": "a", "C": "b"}
# From composite.independence, which the key does not use.
RAIN = {
    "winter_odds_ratio": 3.79,
    "winter_naive_se": 0.112,
    "winter_se": 0.196,
    "weekend_se": 0.126,
    "conclusion": "c",
}


def efficiency(w, R):
    return sum(w) ** 2 / (w @ R @ w) / solve(R, np.ones(len(w))).sum()


def by_variances(w, R):
    best = inv(R).sum(axis=0) / inv(R).sum()
    return (best @ R @ best) / (w @ R @ w / sum(w) ** 2)


def clustered(X, y, beta, units, *, add=True, per_row=False):
    P, n = 1 / (1 + np.exp(-X @ beta)), len(set(units))
    together = units[:, None] == units if add else np.eye(len(y))
    J = X.T @ (together * np.outer(y - P, y - P)) @ X / n
    bread = inv((X.T * P * (1 - P)) @ X / (len(y) if per_row else n))
    return np.sqrt(np.diag(bread @ J @ bread) / n)


def fit(scores, curvature, start, *, steps=50, bug=None):
    theta = start
    for _ in range(steps):
        theta = theta + solve(curvature(theta), scores(theta).sum(axis=1).mean(axis=0))
    s = scores(start if bug == "old scores" else theta)
    H = curvature(start if bug == "old curvature" else theta)
    J = np.einsum("ika,ikb->ab" if bug == "singly" else "ika,ilb->ab", s, s) / len(s)
    return theta, np.sqrt(np.diag(inv(H) @ (H if bug == "naive" else J) @ inv(H)) / len(s))


def by_root_finding(scores, curvature, start):
    peak = optimize.fsolve(lambda theta: scores(theta).sum(axis=(0, 1)), start, xtol=1e-10)
    return fit(scores, curvature, peak, steps=0)


def stopping(scores, curvature, start, *, size):
    for _ in range(50):
        step = solve(curvature(start), scores(start).sum(axis=1).mean(axis=0))
        start = start + step
        if size(step) < 1e-8:
            break
    return fit(scores, curvature, start, steps=0)


def endless(scores, curvature, start):
    while True:
        start = start + solve(curvature(start), scores(start).sum(axis=(0, 1)))


@pytest.mark.parametrize(
    ("identifier", "answer"),
    [
        ("08-classes", SURVEY),
        ("08-promises", "bd"),
        ("08-efficiency", efficiency),
        ("08-efficiency", by_variances),
        ("08-clustered", clustered),
        ("08-three-audits", CAUSES),
        ("08-fit", fit),
        ("08-fit", by_root_finding),
        ("08-fit", partial(stopping, size=lambda step: abs(step).max())),
        ("08-seattle", RAIN),
        ("08-seattle", RAIN | {"winter_se": 0.199, "weekend_se": 0.127}),
    ],
)
def test_correct_answers_pass(identifier, answer):
    assert_passes(identifier, answer)


@pytest.mark.parametrize(
    ("identifier", "answer", "saying"),
    [
        ("08-classes", SURVEY | {"error_ratio": 3.4}, "square root"),
        ("08-classes", SURVEY | {"error_ratio": 1.87}, "24 classmates"),
        ("08-classes", SURVEY | {"worth": 271}, "not the error"),
        *[("08-promises", "bd" + letter, f"Not {letter}.") for letter in "ace"],
        ("08-efficiency", lambda w, R: 1 / efficiency(w, R), "upside down"),
        ("08-efficiency", lambda w, R: efficiency(w, R) / sum(w), "twice"),
        ("08-efficiency", lambda w, R: sum(w) ** 2 / sum(w**2) / inv(R).sum(), "covariances"),
        ("08-clustered", partial(clustered, add=False, per_row=True), "by hand"),
        ("08-clustered", partial(clustered, add=False), "share a unit"),
        ("08-clustered", partial(clustered, per_row=True), "one factor"),
        ("08-clustered", lambda X, y, b, units: clustered(X, y, b, np.sort(units)), "answer is"),
        *[
            ("08-three-audits", CAUSES | {audit: letter}, f"`{audit}`: Not {letter}.")
            for audit, right in CAUSES.items()
            for letter in "abcd".replace(right, "")
        ],
        ("08-fit", partial(fit, steps=1), "one step"),
        ("08-fit", partial(fit, steps=2), "until it is tiny"),
        ("08-fit", partial(fit, bug="naive"), "naive"),
        ("08-fit", partial(fit, bug="singly"), "within a unit"),
        ("08-fit", partial(fit, bug="old scores"), "scores at the peak"),
        ("08-fit", partial(fit, bug="old curvature"), "curvature at the peak"),
        ("08-fit", partial(fit, steps=5), "until it is tiny"),
        *[
            ("08-fit", partial(stopping, size=size), "every entry")
            for size in (max, lambda s: abs(max(s)), lambda s: min(abs(s)), lambda s: abs(s[0]))
        ],
        ("08-fit", endless, "had not ended"),
        ("08-seattle", RAIN | {"winter_odds_ratio": 1.33}, "logarithm"),
        ("08-seattle", RAIN | {"winter_se": 0.112}, "days as independent"),
        *[("08-seattle", RAIN | {"conclusion": letter}, f"Not {letter}.") for letter in "abd"],
    ],
)
def test_classic_mistakes_are_named(identifier, answer, saying):
    assert_fails(identifier, answer, saying=saying)
