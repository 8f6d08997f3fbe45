"""Checks for lesson 09."""

import numpy as np
from scipy import stats

from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.registry import exercise


@exercise("09-information", function="composite_information")
def _information(answer: Answer, rng: np.random.Generator) -> str:
    for n, K, p in [(6, 3, 2), (8, 4, 3), (5, 2, 1)]:
        scores, weights = rng.normal(size=(n, K, p)), rng.uniform(0.2, 2, (n, K))
        outer = scores[..., None] * scores[..., None, :]
        right, u = np.tensordot(weights, outer) / n, np.einsum("ik,ika->ia", weights, scores)
        mistakes = {
            "That is J: you add within a unit and then square. Square first.": u.T @ u / n,
            "The weights are squared. Each must enter once, as it does in H.": (
                np.tensordot(weights**2, outer) / n
            ),
            "The weights are missing.": outer.sum(axis=(0, 1)) / n,
            "That is the sum. Divide by the number of units.": n * right,
            "Divide by the number of units, not of components.": right / K,
            "Divide by the number of units, not by the total weight.": n * right / weights.sum(),
        }
        answer.expect(scores, weights, equals=right, mistakes=mistakes)
    return "With no products between components, their dependence cannot enter."


@exercise("09-max-p-value", function="max_p_value")
def _max_p_value(answer: Answer, rng: np.random.Generator) -> str:
    for length, sign in [(3, 1), (4, -1), (1, 1), (10, -1)]:
        t = rng.uniform(1.5, 2.5)
        S = rng.permutation([sign * t, *rng.uniform(0.1, 1.2, length - 1)])
        inside = stats.halfnorm.cdf(t)
        mistakes = {
            "That is the chance that all stay below. Subtract it from 1.": inside**length,
            "That is the p-value of one entry. Allow for picking the largest.": 1 - inside,
            "That is the chance that all exceed it. You need at least one.": (1 - inside) ** length,
            "That counts one tail only. An entry can be far off in either direction.": (
                1 - stats.norm.cdf(t) ** length
            ),
            "That is Bonferroni's bound. Independence gives the exact value.": length
            * (1 - inside),
            "Take absolute values before the maximum.": 1 - stats.halfnorm.cdf(S.max()) ** length,
            "Divide by √2 inside `erf`.": 1 - stats.halfnorm.cdf(t * np.sqrt(2)) ** length,
        }
        answer.expect(S, equals=1 - inside**length, mistakes=mistakes)
    return "The more entries there are, the larger the worst must be to count as evidence."


@exercise("09-matrix-test", function="matrix_test")
def _matrix_test(answer: Answer, rng: np.random.Generator) -> str:
    for n, entries, rank in [(30, 3, 3), (50, 4, 4), (40, 3, 2), (60, 6, 3)]:
        mixing = np.linalg.qr(rng.normal(size=(entries, rank)))[0].T
        psi = rng.normal(0.3, 1, (n, rank)) * rng.uniform(0.5, 2, rank) @ mixing
        T, V = psi.mean(axis=0), psi.T @ psi / n
        right = n * T @ np.linalg.pinv(V, 1e-10) @ T
        got, df = answer.parts(T, psi, statistic=(), df=())
        mistakes = {
            "A factor n is missing: V is an average, and T has variance V / n.": right / n,
            "V is the average of the outer products, and the factor is n, once.": right * n,
            "Divide by the variances; do not multiply.": n * T @ V @ T,
            "Do not centre ψ, as `np.cov` does. V is `psi.T @ psi / n`.": (
                n * T @ np.linalg.pinv(np.cov(psi.T), 1e-10) @ T
            ),
            "You use only the diagonal of V, but the entries are correlated.": (
                n * np.sum(T**2 / np.diag(V))
            ),
        }
        if not matches(got, right, rtol=1e-6):
            named = (advice for advice, wrong in mistakes.items() if matches(got, wrong))
            advice = next(named, "Are the eigenvectors taken from columns, and tiny ones dropped?")
            raise Wrong(f"{advice}\nThe statistic is {brief(right)}; you have {brief(got)}.")
        if df != rank:
            raise Wrong(
                f"The statistic is right, but V has {entries} rows and rank {rank}, and you "
                f"returned {brief(df)} degrees of freedom. Count the eigenvalues that you keep."
            )
    return "Entries that repeat each other add neither evidence nor degrees of freedom."


@exercise("09-bootstrap", function="bootstrap_p")
def _bootstrap(answer: Answer, rng: np.random.Generator) -> str:
    for draws, failures, tied in [(20, 0, False), (40, 0, True), (99, 9, False)]:
        kept = np.sort(rng.chisquare(3, draws))
        larger = int(rng.integers(2, draws // 3))
        observed = float(kept[-larger] if tied else kept[-larger - 1 : -larger + 1].mean())
        mistakes = {
            "Count the observed statistic as one more draw: add 1 above and below.": larger / draws,
            "Count the observed statistic as one more draw, and leave out the failed refits.": (
                larger / (draws + failures)
            ),
            "Add 1 to the denominator too.": (larger + 1) / draws,
            ("A tie counts: use `>=`." if tied else "Add 1 to the count too."): larger
            / (draws + 1),
            "That is the wrong tail. Large statistics are the evidence.": (
                (draws - larger + 1) / (draws + 1)
            ),
            "The failed refits are still in your denominator.": (
                (larger + 1) / (draws + failures + 1)
            ),
        }
        simulated = rng.permutation([*kept, *[np.nan] * failures])
        answer.expect(observed, simulated, equals=(larger + 1) / (draws + 1), mistakes=mistakes)
    answer.expect(float(kept[-1] + 1), kept, equals=1 / (draws + 1))
    return "The observed statistic is ranked among its simulated peers."
