"""Checks for lesson 09."""

import numpy as np
from scipy import stats

from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question


@question(
    "09-three-diaries",
    name="diary_gap",
    kind="hand",
    because="I is 16/3 and H is 4: these counts vary a little more than Poisson counts should.",
)
def _three_diaries() -> Key:
    counts = np.array([[0, 1], [2, 1], [3, 5]])
    information, H = 2 * counts.var(), 2 * counts.mean()
    return Number(
        information - H,
        within=0.011,
        mistakes={
            "That is J − H: you add within a patient, and then square.": (
                counts.sum(axis=1).var() - H
            ),
            "That is I. Now subtract H.": information,
            "Each of a patient's two counts supplies a curvature of μ.": information - H / 2,
            "That averages over the counts. The units are the patients.": (information - H) / 2,
            "Average over the three patients: divide by 3.": (3 * (information - H)),
            "That is H − I.": H - information,
            "Give two decimal places.": round(information - H, 1),
        },
        nudge="A count's score is y − μ, and its curvature is μ.",
    )


@exercise("09-gap-z", function="gap_z")
def _gap_z(answer: Answer, rng: np.random.Generator) -> str:
    for n, sign, D, H in [(3, 1, -3.0, 2.0), (8, -1, 1.5, 4.0), (25, 1, -0.7, 0.4)]:
        e, u = sign * rng.integers(-1, 7, n), rng.integers(1, 4, n)
        e[:2] = 9 * sign, 2 * sign
        u[0] -= u.sum()  # as at an estimate
        psi = e + D * u / H
        right, *wrong = (
            e.sum() / np.linalg.norm(influence)
            for influence in (psi, e, e - u, e - D * u / H, e + D * u, e + D * u * H)
        )
        advice = [
            "That uses the contributions alone. Allow for each unit's effect on the estimate.",
            "e − u is the influence only when D = −H, as for the headaches.",
            "The second term's sign is reversed. D carries its own sign.",
            "A unit moves the estimate by its score divided by H.",
            "Divide the score by H; do not multiply.",
        ]
        mistakes = dict(zip(advice, wrong, strict=True)) | {
            "A factor √n is missing: T has variance V / n.": right / np.sqrt(n),
            "Do not subtract the influences' mean, as `np.std` and `np.var` do.": (
                np.sqrt(n) * e.mean() / psi.std()
            ),
            "V is a plain average: divide by n, not by n − 1.": right * np.sqrt((n - 1) / n),
            "Divide by the root of V.": np.sqrt(n) * e.mean() / np.mean(psi**2),
            "That is z². Return z, with its sign.": right**2,
            "Keep the sign: it says which of I and H is larger.": abs(right),
        }
        answer.expect(e, u, D, H, equals=right, mistakes=mistakes)
    return "The gap is measured against an error that allows for the estimate."


@exercise("09-information", function="composite_information")
def _information(answer: Answer, rng: np.random.Generator) -> str:
    for n, K, p in [(2, 2, 2), (8, 4, 3), (5, 2, 1)]:
        scores = rng.normal(size=(n, K, p)).round(1)
        weights = rng.uniform(0.2, 2, (n, K)).round(1)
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


@question(
    "09-pilot",
    name="about_the_pilot",
    kind="diagnose",
    because="Each test rings about as often as it does when nothing is wrong.",
)
def _pilot() -> Key:
    return Choice(
        "d",
        {
            "a": "It rings twice as often. How do the two compare when the model is right?",
            "b": "The level is 5%, but with 25 strata that is not either test's size.",
            "c": "How often a test rings says little about the harm done. The cubic term moved an "
            "estimate by many standard errors, and was still hard to detect.",
        },
    )


@exercise("09-bootstrap", function="bootstrap_p")
def _bootstrap(answer: Answer, rng: np.random.Generator) -> str:
    for draws, failures, tied in [(7, 0, False), (8, 0, True), (6, 2, False), (99, 9, True)]:
        kept = np.cumsum(rng.integers(1, 5, draws)) / 2
        larger = int(rng.integers(1, draws // 2))
        observed = float(kept[-larger] - (0 if tied else 0.25))
        mistakes = {
            "Count the observed statistic as one more draw: add 1 above and below.": larger / draws,
            "Count the observed statistic as one more draw, and leave out the failed refits.": (
                larger / (draws + failures)
            ),
            "Add 1 to the denominator too.": (larger + 1) / draws,
            "Add 1 to the count too.": larger / (draws + 1),
            "A tie counts: use `>=`.": (larger + 1 - tied) / (draws + 1),
            "A tie counts, and a failed refit does not.": (
                (larger + 1 - tied) / (draws + failures + 1)
            ),
            "That is the wrong tail. Large statistics are the evidence.": (
                (draws - larger + 1 + tied) / (draws + 1)
            ),
            "The failed refits are still in your denominator.": (
                (larger + 1) / (draws + failures + 1)
            ),
        }
        simulated = rng.permutation([*kept, *[np.nan] * failures])
        answer.expect(observed, simulated, equals=(larger + 1) / (draws + 1), mistakes=mistakes)
    answer.expect(float(kept[-1] + 1), kept, equals=1 / (draws + 1))
    zeros = {"A statistic of 0 is not a failed refit. Leave out only `np.nan`.": 2 / 3}
    answer.expect(2.0, np.array([0.0, 1.0, np.nan, 3.0]), equals=2 / 4, mistakes=zeros)
    return "The observed statistic is ranked among its simulated peers."


@question(
    "09-report",
    name="for_the_report",
    kind="concept",
    because="A quiet alarm is good evidence only against mistakes that it has the power to find.",
)
def _report() -> Key:
    return Choice(
        "a",
        {
            "b": "A p-value is worked out by supposing that they are right. It is a probability "
            "of data, not of a model.",
            "c": "That is one thing that the components claim. Would the test have been sure to "
            "ring if it were false?",
            "d": "Which two matrices must agree for the naive errors to be right?",
        },
    )


@exercise("09-max-p-value", function="max_p_value")
def _max_p_value(answer: Answer, rng: np.random.Generator) -> str:
    for length, sign in [(3, 1), (4, -1), (1, 1), (10, -1)]:
        t = round(rng.uniform(1.5, 2.5), 2)
        S = rng.permutation([sign * t, *rng.uniform(0.1, 1.2, length - 1).round(2)])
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
    first = True
    cases = [(30, 3, 3, 1), (50, 4, 4, 1), (40, 3, 2, 1), (60, 6, 3, 1), (40, 3, 2, 1e-4)]
    for n, entries, rank, scale in cases:
        mixing = scale * np.linalg.qr(rng.normal(size=(entries, rank)))[0].T
        psi = rng.normal(0.3, 1, (n, rank)) * rng.uniform(0.5, 2, rank) @ mixing
        T, V = psi.mean(axis=0), psi.T @ psi / n
        right = n * T @ np.linalg.pinv(V, 1e-10) @ T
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
        got, df = answer.parts(T, psi, statistic=(), df=())
        if matches(df, right, rtol=1e-6) and got == rank:
            raise Wrong("Return the statistic first, and then its degrees of freedom.")
        if not matches(got, right, rtol=1e-6):
            # A mistake that would have spoilt an earlier case is not the one here.
            named = [advice for advice, wrong in mistakes.items() if matches(got, wrong)]
            advice = "Are the eigenvectors taken from columns, and tiny ones dropped?"
            if scale < 1:
                advice = "These influences are small. Drop only the eigenvalues below `1e-10`."
            raise Wrong(
                f"{named[0] if named and first else advice}\n{answer.last_call} gave the "
                f"statistic {brief(got)}; it is {brief(right)}."
            )
        first = False
        if df != rank:
            raise Wrong(
                f"The statistic is right, but V has {entries} rows and rank {rank}, and you "
                f"returned {brief(df)} degrees of freedom. Count the eigenvalues that you keep."
            )
    return "Entries that repeat each other add neither evidence nor degrees of freedom."
