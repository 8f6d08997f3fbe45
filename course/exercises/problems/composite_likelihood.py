"""Checks for problem set 08."""

from collections.abc import Callable

import numpy as np
from numpy.linalg import inv
from scipy.special import expit

from course import data
from course.core.types import Floats, Ints
from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.composite_likelihood import PATIENTS
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question

_MOST_CALLS = 500  # of the scores, after which a climb is taken to be endless

OfTheta = Callable[[Floats], Floats]


@question(
    "08-classes",
    name="survey",
    kind="hand",
    because="A class has H = 25 and J = 85, so the variance is 3.4 times the naive one.",
)
def _classes() -> Key:
    inflation = (0.1 + 0.9 * np.eye(25)).sum() / 25
    return {
        "error_ratio": Number(
            np.sqrt(inflation),
            within=0.0051,
            mistakes={
                "That is the ratio of the variances. An error is a square root.": inflation,
                "A pupil has 24 classmates, not 25.": np.sqrt(3.5),
                "The unit's size is its number of pupils, not the number of classes.": np.sqrt(2.9),
                "Each pair's covariance enters the variance of a sum twice.": np.sqrt(2.2),
                "That is the naive error divided by the true one.": inflation**-0.5,
            },
            nudge="Find J and H for one class.",
        ),
        "worth": Number(
            500 / inflation,
            within=1,
            mistakes={
                "A sample's size goes with the variance, not the error.": 500 / np.sqrt(inflation),
                "That would be so if classmates were perfectly correlated.": 20,
                "That is what one class is worth.": 25 / inflation,
            },
            nudge="The mean of N independent marks has variance 1 / N.",
        ),
    }


@question(
    "08-promises",
    name="true_statements",
    kind="concept",
    because="The estimate rests on scores with mean zero. The sandwich measures its variance, "
    "whatever the weights' scale and the dependence, but does not reduce it.",
)
def _promises() -> Key:
    return Choice(
        "bd",
        {
            "a": "That needs J to be at least H. Look again at the infertility study's errors.",
            "c": "An error describes an estimate and does not change it. Recall the patient with "
            "twenty readings.",
            "e": "Look at how J is estimated. Does a correlation appear anywhere in the recipe?",
        },
    )


@exercise("08-efficiency", function="efficiency")
def _efficiency(answer: Answer, rng: np.random.Generator) -> str:
    for m in (2, 3, 6):
        weights, days = rng.permutation(m) + 2, np.cumsum(rng.integers(1, 3, m))
        R = (rng.choice([0.6, 0.7, 0.8]) ** abs(days[:, None] - days)).round(2)
        variance, F = np.sum(np.outer(weights, weights) * R) / weights.sum() ** 2, inv(R).sum()
        right = 1 / variance / F
        mistakes = {
            "That is the Godambe information. Compare it with F.": right * F,
            "That is upside down. An efficiency is at most 1.": 1 / right,
            "That is the ratio of the errors. Efficiency compares variances.": np.sqrt(right),
            "H enters the Godambe information twice.": right / weights.sum(),
            "Your J leaves out the covariances.": weights.sum() ** 2 / (weights @ weights) / F,
            "F needs the inverse of the matrix, not one over each entry.": right
            * F
            / np.sum(1 / R),
            "A weight enters H once. It is squared only in J.": (
                right * (weights @ weights / weights.sum()) ** 2
            ),
            "Return a share, not a percentage.": 100 * right,
        }
        answer.expect(weights, R, equals=right, mistakes=mistakes)
    return "Only the weights' proportions matter, and the best ones depend on the correlations."


def _errors(H: Floats, u: Floats) -> Floats:
    """Sandwich errors, from the total curvature and a row of scores for each unit."""
    return np.sqrt(np.sum((u @ inv(H)) ** 2, axis=0))


def _logistic(X: Floats, y: Ints, units: Ints) -> tuple[Floats, Floats, Floats, Floats]:
    """The estimate, the total curvature, the rows' scores and the units' scores."""
    beta = np.zeros(X.shape[1])
    for _ in range(12):
        P = expit(X @ beta)
        H, scores = (X.T * P * (1 - P)) @ X, X * (y - P)[:, None]
        beta = beta + inv(H) @ scores.sum(axis=0)
    return beta, H, scores, (np.unique(units)[:, None] == units) @ scores


@exercise(
    "08-clustered", function="clustered_se", kind="debug", without=("composite.independence",)
)
def _clustered(answer: Answer, rng: np.random.Generator) -> str:
    cases = [(np.ones((6, 1)), np.array([1, 0, 1, 0, 1, 0]), np.array([4, 1, 4, 1, 4, 9]))]
    for rows, p in [(60, 2), (91, 3)]:
        X = np.column_stack([np.ones(rows), rng.normal(size=(rows, p - 1)).round(1)])
        units = rng.choice(rng.choice(99, 12, replace=False), rows)
        cases.append((X, rng.permutation(rows) % 3 // 2, units))
    for X, y, units in cases:
        beta, H, scores, u = _logistic(X, y, units)
        right, singly, size = _errors(H, u), _errors(H, scores), len(y) / len(u)
        mistakes = {
            "These are not the sandwich errors for these units. Work this case by hand.": (
                size * singly
            ),
            "One bug is mended. The errors still ignore which rows share a unit.": singly,
            "One bug is mended. The errors are still too large, all by one factor.": size * right,
            "A unit's score is the sum of its rows' scores, not their mean.": (
                _errors(H, u / np.unique(units, return_counts=True)[1][:, None])
            ),
        }
        answer.expect(X, y, beta.round(6), units, equals=right, mistakes=mistakes, rtol=1e-4)
    return "Scores are added within a unit, and H and J are both averages over the units."


@question(
    "08-three-audits",
    name="causes",
    kind="diagnose",
    because="More units leave A's fault as it is, cure B's, and make C's worse.",
)
def _three_audits() -> Key:
    long = "Poor weights make an estimate vary more, but its sandwich error grows to match."
    return {
        "A": Choice(
            "d",
            {
                "a": "Then ten times as many units should cure it. Do they?",
                "b": "That would move the estimates away from the truth. Where are A's centred?",
                "c": long,
            },
        ),
        "B": Choice(
            "a",
            {
                "b": "Compare B's mean estimate with its spread. Is it really off centre?",
                "c": long,
                "d": "Dependence that the sandwich misses does not fade in a larger study.",
            },
        ),
        "C": Choice(
            "b",
            {
                "a": "Then the larger study should cover more often. Does it?",
                "c": long,
                "d": "That would make the error differ from the true spread. Compare C's.",
            },
        ),
    }


def _expect_fit(answer: Answer, of_theta: OfTheta, H: OfTheta, start: Floats, case: str) -> None:
    calls = 0

    def scores(theta: Floats) -> Floats:
        nonlocal calls
        calls += 1
        if calls > _MOST_CALLS:
            raise Wrong(
                f"For {case}, the climb had not ended after {_MOST_CALLS} calls of `scores`. A "
                "step adds H⁻¹ times the mean of the units' scores."
            )
        return of_theta(np.asarray(theta))

    def curvature(theta: Floats) -> Floats:
        return H(np.asarray(theta))

    climb = [start]
    for _ in range(30):
        climb.append(climb[-1] + inv(H(climb[-1])) @ of_theta(climb[-1]).sum(axis=1).mean(axis=0))
    peak, at_peak = climb[-1], of_theta(climb[-1])
    n, total = len(at_peak), len(at_peak) * H(peak)
    estimate, se = answer.parts(scores, curvature, start, estimate=peak.shape, errors=peak.shape)
    if not matches(estimate, peak, rtol=1e-6, atol=1e-6):
        advice = "A step adds H⁻¹ times the mean of the units' scores; repeat until it is tiny."
        if matches(estimate, climb[1]):
            advice = (
                "That is one step. It reaches the peak only if the curvature is constant. Go on "
                "until every entry of the step is tiny in size, whatever its sign."
            )
        elif matches(estimate, peak, rtol=1e-3, atol=1e-3):
            gap = np.max(abs(estimate - peak))
            advice = f"You stop {gap:.1g} short of the peak. Repeat the step until it is tiny."
        raise Wrong(f"{advice}\nFor {case}, the peak is {brief(peak)}; you have {brief(estimate)}.")
    right = _errors(total, at_peak.sum(axis=1))
    mistakes = {
        "Those are the naive errors.": np.sqrt(np.diag(inv(total))),
        "Add the scores within a unit before squaring them.": (
            _errors(total, at_peak.reshape(-1, len(peak)))
        ),
        "Those are variances. Take their square roots.": right**2,
        "Divide the variance by the number of units.": right * np.sqrt(n),
        "Use the scores at the peak, not at the start.": _errors(
            total, of_theta(start).sum(axis=1)
        ),
        "Use the curvature at the peak, not at the start.": (
            _errors(n * H(start), at_peak.sum(axis=1))
        ),
    }
    answer.record(
        matches(se, right, rtol=1e-5),
        f"For {case}, your estimate is right. The errors should be {brief(right)}; you have "
        f"{brief(se)}.",
        {advice: matches(se, wrong, rtol=1e-5) for advice, wrong in mistakes.items()},
    )


@exercise("08-fit", function="fit_composite", kind="build")
def _fit(answer: Answer, rng: np.random.Generator) -> str:
    _expect_fit(
        answer,
        lambda theta: PATIENTS[:, :, None] - theta,
        lambda theta: np.array([[2.0]]),
        np.zeros(1),
        "the three patients",
    )
    X = np.concatenate([np.ones((25, 4, 1)), rng.uniform(-0.5, 1, (25, 4, 2))], axis=2)
    y = rng.poisson(np.exp(X @ [0.3, 0.4, -0.3]) * rng.gamma(4, 1 / 4, (25, 1)))
    _expect_fit(
        answer,
        lambda theta: (y - np.exp(X @ theta))[..., None] * X,
        lambda theta: np.einsum("ik,ika,ikb->ab", np.exp(X @ theta), X, X) / 25,
        np.zeros(3),
        "a Poisson regression with 25 units, 4 components and 3 parameters",
    )
    # One mean starts at its peak and the other far above, which exposes a careless stopping rule.
    counts = np.array([[0, 1], [2, 0], [1, 0], [1, 1]])
    _expect_fit(
        answer,
        lambda theta: (counts - np.exp(theta))[..., None] * np.eye(2),
        lambda theta: np.diag(np.exp(theta)),
        np.array([0.0, 3.0]),
        "two Poisson log means that start at [0, 3]",
    )
    return "The same H⁻¹ that climbs to the peak turns the units' scores into its error."


@question(
    "08-seattle",
    name="rain_answers",
    kind="analyse",
    because="Winter compares whole months, so their days' dependence counts in full. The weekend "
    "compares days within a month, and its interval ends almost exactly at no effect.",
)
def _seattle() -> Key:
    rain = data.load("rain").query("location == 'Seattle'")
    days = rain["date"].to_numpy("datetime64[D]")
    months = days.astype("datetime64[M]").astype(np.int64)
    X = np.column_stack([np.ones(len(days)), (months + 3) % 12 < 6, ~np.is_busday(days)])
    wet = (rain["precipitation"] > 0).to_numpy(int)
    beta, H, _, u = _logistic(X, wet, months)
    se, naive = _errors(H, u), np.sqrt(np.diag(inv(H)))
    winter = X[:, 1] == 1
    return {
        "winter_odds_ratio": Number(
            np.exp(beta[1]),
            within=0.011,
            mistakes={
                "That is the coefficient, the logarithm of the odds ratio.": beta[1],
                "That is a ratio of probabilities, not of odds.": (
                    wet[winter].mean() / wet[~winter].mean()
                ),
            },
            nudge="Fit both covariates together, with an intercept.",
        ),
        "winter_naive_se": Number(
            naive[1],
            within=0.002,
            mistakes={"That is the sandwich error.": se[1], "That is the intercept's.": naive[0]},
            nudge="The naive error uses the curvature alone.",
        ),
        "winter_se": Number(
            se[1],
            within=0.005,  # some programs multiply by a factor such as n / (n − 1)
            mistakes={
                "That treats the days as independent. The units are the months.": naive[1],
                "That is the intercept's.": se[0],
            },
            nudge="Add the days' scores within each of the 48 months.",
        ),
        "weekend_se": Number(
            se[2],
            within=0.004,
            mistakes={"That is winter's.": se[1]},
            nudge="It comes from the same fit as winter's.",
        ),
        "conclusion": Choice(
            "c",
            {
                "a": "Divide each sandwich error by its naive one. Are the two ratios alike?",
                "b": "An error can grow a lot and still be small beside its estimate. Compare "
                "winter's.",
                "d": "With independent days, every coefficient's two errors would nearly agree.",
            },
        ),
    }
