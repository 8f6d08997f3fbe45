"""Checks for lesson 08."""

import numpy as np
from numpy.linalg import inv
from scipy.special import expit, log_expit

from course.exercises.answers import Answer
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question

PATIENTS = np.array([[3, 4], [5, 6], [6, 6]])


@question(
    "08-three-patients",
    name="three_patients",
    kind="hand",
    because="The units' scores are −3, 1 and 2. Their mean square, 14/3, is well above H = 2.",
)
def _three_patients() -> Key:
    scores = PATIENTS - PATIENTS.mean()
    J = np.var(scores.sum(axis=1))
    return Number(
        J,
        within=0.011,
        mistakes={
            "You square each reading's score. Add within a patient first.": np.sum(scores**2) / 3,
            "That treats six readings as six units. Add within a patient first.": np.var(scores),
            "That is the sum over the patients. J is an average.": 3 * J,
            "Divide by the number of patients, not by one fewer.": 1.5 * J,
            "Divide by the number of patients, not of readings.": J / 2,
            "A unit's score is the sum of its readings' scores, not their mean.": J / 4,
            "That is H, the curvature. J comes from the scores.": 2,
        },
        nudge="A reading's score is its distance above the mean. Find each patient's total.",
    )


@exercise("08-variability", function="variability")
def _variability(answer: Answer, rng: np.random.Generator) -> str:
    for n, K, p in [(3, 2, 2), (9, 4, 3), (5, 2, 1)]:
        scores = (rng.normal(size=(n, K, p)) + rng.normal(size=(n, 1, p))).round(1)
        scores[0, 0] -= scores.sum(axis=(0, 1))  # as at an estimate, so centring does no harm
        scores = scores.round(1)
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


@question(
    "08-entered-twice",
    name="entered_twice",
    kind="concept",
    because="H doubles and J quadruples. The sandwich is not fooled, but the naive error is.",
)
def _entered_twice() -> Key:
    return Choice(
        "c",
        {
            "a": "That would be so if the copies were entered as new patients. Here they join "
            "their own patient's score. What does that do to J?",
            "b": "There is no new information, but does each formula know that? One of them "
            "sees only the curvature.",
            "d": "J does grow. But the sandwich also divides by H twice, and H has changed too.",
        },
    )


@exercise("08-sandwich", function="sandwich_se")
def _sandwich(answer: Answer, rng: np.random.Generator) -> str:
    for p, n in [(2, 50), (3, 200), (1, 30)]:
        roots = rng.normal(size=(2, p, p))
        H, J = ((root @ root.T + np.eye(p)).round(2) for root in roots)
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
            "H⁻¹ is the inverse of the matrix, not one over each entry.": (
                np.sqrt(np.diag((1 / H) @ J @ (1 / H)) / n)
            ),
            "Return the plain sandwich, with no correction for few units.": se * n / (n - 1),
        }
        answer.expect(H, J, n, equals=se, mistakes=mistakes)
    return "Those errors hold whether or not J equals H."


@question(
    "08-age",
    name="about_age",
    kind="concept",
    because="Age is the same throughout a stratum, so it cancels from every pair.",
)
def _age() -> Key:
    return Choice(
        "a",
        {
            "b": "They are equally old because the study chose them so, whatever age does. Would "
            "a coefficient of zero fit a pair better than any other?",
            "c": "Matching helps in comparing the other covariates. Precision comes from "
            "curvature: how much does a pair supply for age?",
            "d": "No pair crosses two strata, and each stratum has its own free intercept.",
        },
    )


@exercise("08-stratum", function="stratum_log_likelihood")
def _stratum(answer: Answer, rng: np.random.Generator) -> str:
    for ill, well, p in [(2, 2, 1), (3, 3, 2), (2, 4, 3), (1, 2, 1), (3, 1, 2)]:
        beta = rng.choice([-1.1, -0.6, 0.4, 0.9], p)
        cases, controls = (rng.normal(size=(people, p)).round(1) for people in (ill, well))
        if well == 4:
            controls[-1] = cases[0]  # a tied pair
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
            "A pair with z = 0 still counts: its probability is one half.": (
                log_expit(gaps[(cases[:, None] != controls).any(axis=2)]).sum() / size
            ),
        }
        answer.expect(beta, cases, controls, equals=total / size, mistakes=mistakes)
    return "Every pair is one component, and the stratum's intercept never appears."


@exercise("08-pseudo-likelihood", function="pseudo_log_likelihood")
def _pseudo_likelihood(answer: Answer, rng: np.random.Generator) -> str:
    for n, m in [(2, 3), (7, 4), (3, 3), (30, 60)]:  # in the last, one product would underflow
        Y, alpha = rng.choice([-1.0, 1.0], (n, m)), rng.normal(size=m).round(1)
        upper = np.triu(rng.normal(size=(m, m)), 1) / np.sqrt(m)
        upper = upper.round(2)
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
            "An item depends on all the others, not only on the earlier ones.": (
                log_expit(2 * Y * (alpha + Y @ upper)).sum()
            ),
        }
        answer.expect(Y, alpha, upper + upper.T, equals=total, mistakes=mistakes)
    return "Sixty items, and no sum over their 2⁶⁰ patterns."


@exercise("08-mantel-haenszel", function="mantel_haenszel", without=("composite.case_control",))
def _mantel_haenszel(answer: Answer, rng: np.random.Generator) -> str:
    for strata, fewest, most in [(2, 1, 1), (4, 1, 7), (12, 0, 2)]:
        tables = rng.integers(fewest, most + 1, size=(strata, 4))
        tables[0] = 2 * most, 1, 1, 2 * most  # keeps both sums positive, and the sizes unequal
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
