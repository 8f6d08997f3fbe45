from functools import partial

import numpy as np
import pytest
from scipy import stats
from scipy.stats import norm

from course import truncated
from course.exercises import registry
from tests.exercises.judging import assert_fails, assert_passes

HOLIDAY = {"spends_nothing": 0.31, "expected": 698, "slope": 27.7}
VERDICTS = {"A": "d", "B": "b", "C": "a"}
# From R's survreg, but for the first, which is from least squares.
WELLS = {
    "half_limit_slope": 0.047,
    "tobit_slope": 0.26,
    "sigma": 2.8,
    "new_well": 0.21,
    "conclusion": "b",
}


def by_truncnorm(level, limit, x, beta, sigma):
    mean = beta @ x
    return stats.truncnorm.sf(level, -np.inf, (limit - mean) / sigma, mean, sigma).mean()


def by_logarithms(level, limit, x, beta, sigma):
    low, high = norm.logsf((beta @ x - [[level], [limit]]) / sigma)
    return max(0, 1 - np.exp(low - high).mean())


def from_areas(combine):
    return lambda level, limit, x, beta, sigma: combine(
        *norm.cdf([[level], [limit]], beta @ x, sigma)
    )


def replicate(beta, sigma, X, lower, rng, averaged=False, shared=False):
    mean = X @ beta.mean(axis=0) if averaged else beta @ X.T
    errors = rng.normal(0, sigma[:, None], (len(beta), 1 if shared else len(X)))
    return np.maximum(mean + errors, lower)


def study_by_study(beta, sigma, X, lower, rng):
    return [rng.normal(X @ b, s).clip(lower) for b, s in zip(beta, sigma, strict=True)]


def exact(y, censored, X, refit, draws, rng, slip=None):
    X1, X0 = X[~censored], X[censored]
    beta, (squares,), *_ = np.linalg.lstsq(X1, y[~censored], rcond=None)
    nu = len(X1) - len(beta) + {"fewer": 0, "more": 2}.get(slip, 1)
    C = np.eye(len(X0)) + X0 @ np.linalg.solve(X1.T @ X1, X0.T)
    C = {"own": np.eye(len(C)), "apart": np.diag(np.diag(C)), "sum": nu * C}.get(slip, C)
    upper = {"lowest": y[censored].min(), "highest": y[censored].max()}.get(slip, y[censored])
    options = {"mean": X0 @ beta, "draws": draws, "seed": rng}
    if slip != "normal":
        options["df"] = nu
    latent = truncated.sample(-np.inf, upper, squares * C / nu, **options)
    if slip == "pairs":
        latent[1::2] = latent[::2]
    completed = np.tile(y if slip == "integer" else y.astype(float), (draws, 1))
    completed[:, censored] = latent[0] if slip == "once" else latent
    order = np.argsort(censored) if slip == "stacked" else slice(None)
    return [np.append(*refit(w[order], X[order], rng)) for w in completed]


@pytest.mark.parametrize(
    ("identifier", "answer"),
    [
        ("05-holiday", HOLIDAY),
        ("05-which-are-censored", "bd"),
        ("05-chance-above", by_truncnorm),
        ("05-chance-above", by_logarithms),
        ("05-replicate", replicate),
        ("05-replicate", study_by_study),
        ("05-three-fits", VERDICTS),
        ("05-exact-draws", exact),
        ("05-exact-draws", partial(exact, slip="stacked")),
        ("05-wells", WELLS),
    ],
)
def test_sound_answers_pass(identifier, answer):
    assert_passes(identifier, answer)


@pytest.mark.parametrize(
    ("identifier", "answer", "saying"),
    [
        ("05-holiday", HOLIDAY | {"spends_nothing": 0.69}, "spends something"),
        ("05-holiday", HOLIDAY | {"expected": 1009}, "given that it spends"),
        ("05-holiday", HOLIDAY | {"expected": 346}, "term in σ"),
        ("05-holiday", HOLIDAY | {"slope": 40}, "latent mean"),
        *[("05-which-are-censored", f"bd{letter}", f"Not {letter}") for letter in "ace"],
        ("05-which-are-censored", "d", "not all"),
        ("05-chance-above", from_areas(lambda a, b: 1 - a.mean()), "ignores the report"),
        ("05-chance-above", from_areas(lambda a, b: np.mean(b - a)), "between the two"),
        ("05-chance-above", from_areas(lambda a, b: 1 - a.sum() / b.sum()), "twice"),
        ("05-chance-above", from_areas(lambda a, b: 1 - np.mean(a / b)), "the answer is 0"),
        ("05-chance-above", from_areas(lambda a, b: np.mean(1 - a / b).clip(0)), "finite"),
        ("05-replicate", partial(replicate, averaged=True, shared=True), "two draws given"),
        ("05-replicate", partial(replicate, averaged=True), "same line"),
        ("05-replicate", partial(replicate, shared=True), "no scatter"),
        ("05-replicate", lambda b, s, *rest: replicate(b, s * 0 + s.mean(), *rest), "spread"),
        *[
            ("05-three-fits", VERDICTS | {name: letter}, f"Not {letter}")
            for name, right in VERDICTS.items()
            for letter in "abcd".replace(right, "")
        ],
        ("05-wells", WELLS | {"half_limit_slope": 0.023}, "whole limit"),
        ("05-wells", WELLS | {"tobit_slope": 0.0}, "as measurements"),
        ("05-wells", WELLS | {"tobit_slope": 0.29, "sigma": 3.4}, "one limit"),
        ("05-wells", WELLS | {"new_well": 0.03}, "logarithm of 5"),
        *[("05-wells", WELLS | {"conclusion": letter}, f"Not {letter}") for letter in "acd"],
    ],
)
def test_wrong_answers_are_told_why(identifier, answer, saying):
    assert_fails(identifier, answer, saying=saying)


@pytest.mark.parametrize(
    ("slip", "saying"),
    list(
        {
            "fewer": "ν",
            "more": "ν",
            "normal": "Student t",
            "own": "quartiles",
            "apart": "quartiles",
            "sum": "quartiles",
            "lowest": "quartiles",
            "highest": "own row's limit",
            "pairs": "related",
            "integer": "decimals",
            "once": "fresh",
        }.items()
    ),
)
def test_wrong_samplers_are_told_why(slip, saying):
    verdict = registry.find("05-exact-draws").assess(partial(exact, slip=slip))  # one seed: costly
    assert verdict.status == "wrong" and saying in verdict.message, verdict.message
