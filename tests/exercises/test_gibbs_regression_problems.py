import numpy as np
import pytest
from numpy.linalg import cholesky, inv

from course.exercises import registry
from tests.exercises.judging import assert_fails, assert_passes


def by_precision(j, beta, y, X, sigma2, tau2):
    Q, linear = X.T @ X / sigma2 + np.eye(len(beta)) / tau2, X.T @ y / sigma2
    return beta[j] + (linear[j] - Q[j] @ beta) / Q[j, j], 1 / Q[j, j]


def single(rest):
    def one_coefficient(j, beta, y, X, sigma2, tau2):
        variance = 1 / (X[:, j] @ X[:, j] / sigma2 + 1 / tau2)
        return variance * X[:, j] @ (y - X @ rest(beta, j)) / sigma2, variance

    return one_coefficient


def marginal(j, beta, y, X, sigma2, tau2):
    V = inv(X.T @ X / sigma2 + np.eye(len(beta)) / tau2)
    return (V @ X.T @ y / sigma2)[j], V[j, j]


def draw_beta(y, X, w, sigma2, tau2, rng, root=cholesky):
    V = inv(X.T @ np.diag(w) @ X / sigma2 + np.eye(X.shape[1]) / tau2)
    return V @ X.T @ (w * y) / sigma2 + root(V) @ rng.standard_normal(len(V))


def diagonal(V):
    return np.diag(np.sqrt(np.diag(V)))


def weighted(root=cholesky, count=len, variance_first=False):
    def weighted_gibbs(y, X, w, tau2, steps, rng):
        sigma2, rows = 1.0, []
        for _ in range(steps):
            beta, old = draw_beta(y, X, w, sigma2, tau2, rng, root), sigma2
            sigma2 = w @ (y - X @ beta) ** 2 / rng.chisquare(count(w))
            rows.append([*beta, old if variance_first else sigma2])
        return rows

    return weighted_gibbs


def weights(residuals, sigma2, nu, rng):
    return rng.gamma((nu + 1) / 2, 2 / (nu + residuals**2 / sigma2))


def robust(in_beta=1, in_sigma2=1, passed=float, scaled=0, warmup=0, count=len):
    def robust_gibbs(y, X, tau2, nu, steps, rng, draw_weights):
        sigma2, w, rows = 1.0, np.ones(len(y)), []
        for _ in range(warmup + steps):
            beta = draw_beta(y, X, w**in_beta, sigma2, tau2, rng)
            sigma2 = w**in_sigma2 @ (y - X @ beta) ** 2 / rng.chisquare(count(w))
            w = draw_weights(w**scaled * (y - X @ beta), passed(sigma2), nu, rng)
            rows.append([*beta, sigma2])
        return rows[warmup:]

    return robust_gibbs


FITS = {"P": "e", "Q": "d", "R": "c", "S": "b"}
# By least squares and its Student t prediction interval.
WARMING = {
    "whole_rate": 0.079,
    "recent_miss": 0.33,
    "late_rate": 0.193,
    "chance_2030": 0.25,
    "conclusion": "b",
}

RIGHT = {
    "03-one-step": [{"beta": 2, "sigma2": 2.8}],
    "03-new-units": [0.04],
    "03-one-at-a-time": [by_precision, single(lambda b, j: b * (np.arange(len(b)) != j))],
    "03-four-fits": [FITS],
    "03-weighted": [weighted(), weighted(variance_first=True)],
    "03-draw-weights": [
        weights,
        lambda r, s, nu, rng: [rng.chisquare(nu + 1) / (nu + e * e / s) for e in r],
    ],
    "03-robust": [robust(), robust(warmup=20)],
    "03-warming": [WARMING, WARMING | {"whole_rate": 0.08, "chance_2030": 0.22}],
}

WRONG = {
    "03-one-step": {
        "not by the variance": {"beta": 1.75, "sigma2": 3.25},
        "residuals of the conditional mean": {"beta": 2, "sigma2": 3.8},
        "half the sum": {"beta": 2, "sigma2": 5.6},
    },
    "03-new-units": {"takes a variance": 0.2, "another belief": 25, "square of the factor": 1},
    "03-one-at-a-time": {
        "others unknown": marginal,
        "first be taken off": single(lambda b, j: 0 * b),
        "old `beta[j]`": single(lambda b, j: b),
        "in that order": lambda *arguments: by_precision(*arguments)[::-1],
    },
    "03-four-fits": {
        "A bend": FITS | {"R": "a"},
        "no surprise": FITS | {"Q": "b"},
        "long runs": FITS | {"Q": "c"},
        "Look again": FITS | {"R": "d"},
        "fan out": FITS | {"S": "e"},
    },
    "03-weighted": {
        "β do not follow": weighted(root=diagonal, count=sum),
        "draws of β do not": weighted(root=diagonal),
        "those of σ² do not": weighted(count=sum),
    },
    "03-draw-weights": {
        "not a rate": lambda r, s, nu, rng: rng.gamma((nu + 1) / 2, (nu + r**2 / s) / 2),
        "√w": lambda r, s, nu, rng: rng.gamma(nu / 2, 2 / (nu + r**2 / s)),
        "divided by σ²": lambda r, s, nu, rng: weights(r, 1, nu, rng),
        "variance already": lambda r, s, nu, rng: weights(r, s**2, nu, rng),
        "1/w": lambda *arguments: 1 / weights(*arguments),
        "together": lambda r, s, nu, rng: rng.chisquare(nu + 1) / (nu + r**2 / s),
    },
    "03-robust": {
        "without the latest weights": robust(in_beta=0),
        "draw of β squared": robust(in_beta=2),
        "counts the rows": robust(count=sum),
        "not weighted": robust(in_sigma2=0),
        "`robust_gibbs": robust(in_sigma2=2),  # it may run away, or merely be wrong
        "pass a variance": robust(passed=np.sqrt),
        "unweighted": robust(scaled=0.5),
        "0 time(s)": lambda y, X, t, nu, steps, rng, f: weighted()(y, X, y**0, t, steps, rng),
    },
    "03-warming": {
        "per decade": WARMING | {"late_rate": 0.019},
        "observed minus fitted": WARMING | {"recent_miss": -0.33},
        "error of its own": WARMING | {"chance_2030": 0.02},
        "within a model": WARMING | {"conclusion": "a"},
        "not random": WARMING | {"conclusion": "c"},
        "cannot vouch": WARMING | {"conclusion": "d"},
    },
}


@pytest.mark.parametrize(("identifier", "answer"), [(i, a) for i in RIGHT for a in RIGHT[i]])
def test_different_right_answers_pass(identifier, answer):
    assert_passes(identifier, answer)


@pytest.mark.parametrize(("identifier", "advice"), [(i, a) for i in WRONG for a in WRONG[i]])
def test_classic_mistakes_are_named(identifier, advice):
    assert_fails(identifier, WRONG[identifier][advice], saying=advice)


def test_the_verdict_on_the_bugs_as_handed_out_names_neither():
    message = registry.find("03-weighted").assess(weighted(diagonal, sum)).message
    assert not any(word in message for word in ("correlat", "Cholesky", "shape"))
