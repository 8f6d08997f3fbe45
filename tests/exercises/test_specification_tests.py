import numpy as np
import pytest
from scipy import stats

from tests.exercises.judging import assert_fails, assert_passes


def by_rows(scores, weights):
    rows = (scores * np.sqrt(weights)[..., None]).reshape(-1, scores.shape[2])
    return rows.T @ rows / len(scores)


def by_pseudo_inverse(T, psi):
    V = psi.T @ psi / len(psi)
    return len(psi) * T @ np.linalg.pinv(V, 1e-10) @ T, np.linalg.matrix_rank(V, 1e-10)


def by_singular_values(T, psi):
    _, values, axes = np.linalg.svd(psi / len(psi), full_matrices=False)
    kept = values > 1e-8
    return [np.sum((axes[kept] @ T / values[kept]) ** 2), sum(kept)]


def by_rank(observed, simulated):
    return np.mean([value >= observed for value in [observed, *simulated] if value == value])


@pytest.mark.parametrize(
    ("identifier", "function"),
    [
        ("09-information", by_rows),
        ("09-information", lambda s, w: np.mean(s.mT @ (w[..., None] * s), axis=0)),
        ("09-max-p-value", lambda S: 1 - stats.chi2.cdf(max(S**2), 1) ** len(S)),
        ("09-max-p-value", lambda S: stats.binom.sf(0, len(S), 2 * stats.norm.sf(max(abs(S))))),
        ("09-matrix-test", by_pseudo_inverse),
        ("09-matrix-test", by_singular_values),
        ("09-bootstrap", by_rank),
        ("09-bootstrap", lambda q, s: (1 + sum(s >= q)) / (1 + np.isfinite(s).sum())),
    ],
)
def test_correct_answers_pass(identifier, function):
    assert_passes(identifier, function)


@pytest.mark.parametrize(
    ("identifier", "function", "saying"),
    [
        ("09-information", lambda s, w: by_rows(s, w**2), "squared"),
        ("09-information", lambda s, w: np.einsum("ik,il,ika,ilb", w, w, s, s) / len(s), "is J"),
        ("09-max-p-value", lambda S: 2 * stats.norm.sf(max(abs(S))), "one entry"),
        ("09-max-p-value", lambda S: 1 - stats.norm.cdf(max(abs(S))) ** len(S), "one tail"),
        ("09-max-p-value", lambda S: 1 - stats.halfnorm.cdf(max(S)) ** len(S), "absolute"),
        ("09-matrix-test", lambda T, psi: (by_pseudo_inverse(T, psi)[0], len(T)), "rank 2"),
        ("09-matrix-test", lambda T, psi: by_pseudo_inverse(T / len(psi) ** 0.5, psi), "factor n"),
        ("09-bootstrap", lambda q, s: np.mean(s >= q), "one more draw"),
        ("09-bootstrap", lambda q, s: (1 + sum(s > q)) / (1 + len(s)), "tie"),
        ("09-bootstrap", lambda q, s: (1 + sum(s >= q)) / (1 + len(s)), "failed refits"),
    ],
)
def test_classic_mistakes_are_named(identifier, function, saying):
    assert_fails(identifier, function, saying=saying)
