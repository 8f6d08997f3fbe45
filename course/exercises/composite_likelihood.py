"""Checks for lesson 08."""

import numpy as np
from numpy.linalg import inv
from scipy.special import expit, log_expit

from course.exercises.answers import Answer
from course.exercises.registry import exercise


@exercise("08-variability", function="variability")
def _variability(answer: Answer, rng: np.random.Generator) -> str:
    for n, K, p in [(6, 3, 2), (9, 4, 3), (5, 2, 1)]:
        scores = rng.normal(size=(n, K, p)) + rng.normal(size=(n, 1, p))
        scores -= scores.mean(axis=(0, 1))  # as at an estimate, so centring does no harm
        u, singly = scores.sum(axis=1), scores.reshape(-1, p)
        J = u.T @ u / n
        mistakes = {
            "You square each component's score and then add, which loses the dependence between "
            "them. Add within a unit first.": singly.T @ singly / n,
            "You treat every component as a unit. Add within a unit first.": (
                singly.T @ singly / (n * K)
            ),
            "That is the sum over the units. Divide by n.": n * J,
            "Divide by n, not by n − 1 as `np.cov` does.": J * n / (n - 1),
            "A unit's score is the sum of its components' scores, not their mean.": J / K**2,
            "Divide by the number of units, not of components.": J / K,
            "That is n × n. With one row of `u` per unit, you need `u.T @ u`.": u @ u.T / n,
            "That is only the diagonal. Use the outer product.": np.diag(J),
        }
        answer.expect(scores, equals=J, mistakes=mistakes)
    return "Adding within a unit before squaring captures any dependence between its components."


@exercise("08-sandwich", function="sandwich_se")
def _sandwich(answer: Answer, rng: np.random.Generator) -> str:
    for p, n in [(2, 50), (3, 200), (1, 30)]:
        H, J = (root @ root.T + np.eye(p) for root in rng.normal(size=(2, p, p)))
        cov = inv(H) @ J @ inv(H) / n
        se = np.sqrt(np.diag(cov))
        mistakes = {
            "Those are variances. Take their square roots.": se**2,
            "That is the covariance matrix. Take the roots of its diagonal.": cov,
            "Divide the variance by n.": se * np.sqrt(n),
            "Divide by n before taking the root, not after.": se / np.sqrt(n),
            "Those are the naive errors. J belongs in the middle.": np.sqrt(np.diag(inv(H)) / n),
            "Bread and filling are swapped: H⁻¹ goes outside.": (
                np.sqrt(np.diag(inv(J) @ H @ inv(J)) / n)
            ),
            "`*` multiplies entry by entry. The matrix product is `@`.": (
                np.sqrt(np.diag(inv(H) * J * inv(H)) / n)
            ),
            "The bread is the inverse of H.": np.sqrt(np.diag(H @ J @ H) / n),
            "A slice is missing: H⁻¹ goes on both sides.": np.sqrt(np.diag(inv(H) @ J) / n),
        }
        answer.expect(H, J, n, equals=se, mistakes=mistakes)
    return "Those errors hold whether or not J equals H."


@exercise("08-stratum", function="stratum_log_likelihood")
def _stratum(answer: Answer, rng: np.random.Generator) -> str:
    for ill, well, p in [(3, 3, 2), (2, 4, 3), (1, 2, 1)]:
        beta, cases, controls = (rng.normal(size=shape) for shape in [(p,), (ill, p), (well, p)])
        gaps, size = (cases[:, None] - controls) @ beta, ill + well
        total = log_expit(gaps).sum()
        mistakes = {
            "The sign is reversed: z is case minus control, and log expit(t) is −log(1 + e⁻ᵗ).": (
                log_expit(-gaps).sum() / size
            ),
            "A log probability is negative. A minus sign is missing.": -total / size,
            "The weight is missing. Divide by the number of people.": total,
            "Divide by the number of people, not of pairs.": total / gaps.size,
            "Pair every case with every control, not just the first with the first.": (
                log_expit(np.diag(gaps)).sum() / size
            ),
            "You add the probabilities. Add their logarithms.": expit(gaps).sum() / size,
        }
        answer.expect(beta, cases, controls, equals=total / size, mistakes=mistakes)
    return "Every pair is one component, and the stratum's intercept never appears."


@exercise("08-mantel-haenszel", function="mantel_haenszel")
def _mantel_haenszel(answer: Answer, rng: np.random.Generator) -> str:
    for strata, fewest in [(4, 1), (12, 0)]:
        tables = rng.integers(fewest, 8 if fewest else 3, size=(strata, 4))
        tables[0] = 9, 2, 3, 14  # keeps both sums positive, and the sizes unequal
        tables[1:, 3] += tables[1:].sum(axis=1) == 0
        cell = rng.permutation(np.repeat(np.arange(tables.size), tables.ravel()))
        labels = rng.choice(90, strata, replace=False)[cell // 4]
        (a, b, c, d), h = tables.T, tables.sum(axis=1)
        ratio = np.sum(a * d / h) / np.sum(b * c / h)
        mistakes = {
            "That is upside down. Exposed cases times unexposed controls go on top.": 1 / ratio,
            "That is the logarithm. Return the odds ratio itself.": np.log(ratio),
            "You pool everyone into one table, which loses the matching.": (
                a.sum() * d.sum() / (b.sum() * c.sum())
            ),
            "Each stratum counts as many times too much as it has subjects. Either the weights are "
            "missing, one over the stratum's size, or you loop over `strata` and not over its "
            "distinct values.": ((a @ d) / (b @ c)),
            "You average the strata's odds ratios. Add tops and bottoms separately.": (
                np.mean(a * d / (b * c))
            ),
        }
        case, exposed = (cell % 4 < 2).astype(int), 1 - cell % 2
        answer.expect(case, exposed, labels, equals=ratio, mistakes=mistakes)
    return "That is the peak of the composite likelihood, with no search needed."


@exercise("08-pseudo-likelihood", function="pseudo_log_likelihood")
def _pseudo_likelihood(answer: Answer, rng: np.random.Generator) -> str:
    for n, m in [(7, 4), (5, 3), (4, 60)]:
        Y, alpha = rng.choice([-1.0, 1.0], (n, m)), rng.normal(size=m)
        upper = np.triu(rng.normal(size=(m, m)), 1) / np.sqrt(m)
        field = alpha + Y @ (upper + upper.T)
        total = log_expit(2 * Y * field).sum()
        mistakes = {
            "The factor 2 is missing: flipping an answer moves it from −1 to +1.": (
                log_expit(Y * field).sum()
            ),
            "That is the probability of a right answer every time. Multiply by the answer given.": (
                log_expit(2 * field).sum()
            ),
            "The sign inside is reversed: log expit(t) is −log(1 + e⁻ᵗ).": (
                log_expit(-2 * Y * field).sum()
            ),
            "A log probability is negative. A minus sign is missing.": -total,
            "Return the sum over the candidates, not the mean.": total / n,
            "Return the sum, not the mean.": total / Y.size,
            "The thresholds are missing.": log_expit(2 * Y * (field - alpha)).sum(),
            "An item depends on all the others, not only on the later ones.": (
                log_expit(2 * Y * (alpha + Y @ upper.T)).sum()
            ),
        }
        answer.expect(Y, alpha, upper + upper.T, equals=total, mistakes=mistakes)
    return "Sixty items, and no sum over their 2⁶⁰ patterns."
