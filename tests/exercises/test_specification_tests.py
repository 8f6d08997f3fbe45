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


def by_eigenvalues(T, psi, cutoff=1e-10):
    values, axes = np.linalg.eigh(psi.T @ psi / len(psi))
    kept = values > cutoff
    return len(psi) * np.sum((T @ axes[:, kept]) ** 2 / values[kept]), kept.sum()


def gap_z(e, u, D, H):
    return sum(e) / sum((a + D * b / H) ** 2 for a, b in zip(e, u, strict=True)) ** 0.5


def by_expanding(e, u, D, H):
    V = np.mean(e**2) + 2 * D / H * np.mean(e * u) + (D / H) ** 2 * np.var(u)
    return np.mean(e) * np.sqrt(len(e) / V)


def by_rank(observed, simulated):
    return np.mean([value >= observed for value in [observed, *simulated] if value == value])


@pytest.mark.parametrize(
    ("identifier", "function"),
    [
        ("09-three-diaries", 1.33),
        ("09-pilot", "d"),
        ("09-report", "a"),
        ("09-gap-z", gap_z),
        ("09-gap-z", by_expanding),
        ("09-information", by_rows),
        ("09-information", lambda s, w: np.mean(s.mT @ (w[..., None] * s), axis=0)),
        ("09-max-p-value", lambda S: 1 - stats.chi2.cdf(max(S**2), 1) ** len(S)),
        ("09-max-p-value", lambda S: stats.binom.sf(0, len(S), 2 * stats.norm.sf(max(abs(S))))),
        ("09-matrix-test", by_pseudo_inverse),
        ("09-matrix-test", by_singular_values),
        ("09-matrix-test", by_eigenvalues),
        ("09-bootstrap", by_rank),
        ("09-bootstrap", lambda q, s: (1 + sum(s >= q)) / (1 + np.isfinite(s).sum())),
    ],
)
def test_correct_answers_pass(identifier, function):
    assert_passes(identifier, function)


@pytest.mark.parametrize(
    ("identifier", "function", "saying"),
    [
        ("09-three-diaries", 4.67, "J − H"),
        ("09-three-diaries", 3.33, "two counts"),
        ("09-three-diaries", 0.67, "over the counts"),
        *[("09-pilot", letter, f"Not {letter}.") for letter in "abc"],
        *[("09-report", letter, f"Not {letter}.") for letter in "bcd"],
        ("09-gap-z", lambda e, u, D, H: gap_z(e, u, 0, H), "alone"),
        ("09-gap-z", lambda e, u, D, H: gap_z(e, u, -H, H), "only when"),
        ("09-gap-z", lambda e, u, D, H: gap_z(e, u, -D, H), "reversed"),
        ("09-gap-z", lambda *given: abs(gap_z(*given)), "Keep the sign"),
        ("09-gap-z", lambda e, u, D, H: e.mean() / stats.sem(e + D / H * u, ddof=0), "subtract"),
        ("09-bootstrap", lambda q, s: sum(s >= q) / (1 + np.isfinite(s).sum()), "count too"),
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
        ("09-bootstrap", lambda q, s: by_rank(q, s[s > 0]), "statistic of 0"),
        ("09-three-diaries", 1.3, "two decimal places"),
        ("09-gap-z", lambda e, *rest: gap_z(e, *rest) * (1 - 1 / len(e)) ** 0.5, "n − 1"),
        ("09-matrix-test", lambda T, psi: by_eigenvalues(T, psi, 1e-3), "below `1e-10`"),
        ("09-matrix-test", lambda T, psi: by_eigenvalues(T, psi)[::-1], "statistic first"),
    ],
)
def test_classic_mistakes_are_named(identifier, function, saying):
    assert_fails(identifier, function, saying=saying)
