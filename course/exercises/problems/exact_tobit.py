"""Checks for problem set 05."""

from typing import Any

import numpy as np
from scipy import stats
from scipy.special import log_ndtr, ndtr

from course.core.types import Bools, Floats
from course.exercises import chance
from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question


@question(
    "05-holiday",
    name="holiday",
    kind="hand",
    because="Censoring raises the mean above the latent one, and scales the slope by the chance "
    "of being uncensored.",
)
def _holiday() -> Key:
    spends, mean = ndtr(0.5), stats.truncnorm.mean(-0.5, np.inf, 500, 1000)
    return {
        "spends_nothing": Number(
            1 - spends,
            within=0.006,
            mistakes={
                "That is the chance that it spends something.": spends,
                "That is a density. A zero stands for an area.": stats.norm.pdf(0.5),
            },
        ),
        "expected": Number(
            spends * mean,
            within=1,
            mistakes={
                "That is the latent mean, in which negative values count in full.": 500,
                "That is the mean given that it spends. Count the zeros too.": mean,
                "The term in σ is missing: those who spend have lucky errors.": 500 * spends,
            },
        ),
        "slope": Number(
            40 * spends,
            within=0.1,
            mistakes={
                "That is the slope of the latent mean.": 40,
                "A change shows only when the household is spending.": 40 * (1 - spends),
                "The factor is a probability, not a density.": 40 * stats.norm.pdf(0.5),
            },
        ),
    }


@question(
    "05-which-are-censored",
    name="tobit_cases",
    kind="concept",
    because="A censored row is in the table, and its value is known to lie beyond a known limit.",
)
def _which_are_censored() -> Key:
    return Choice(
        "bd",
        {
            "a": "There is a limit, but Tobit needs a row for each man who fell below it.",
            "c": "There is a pile of zeros, but does a flat battery say that a parcel was light?",
            "e": "A blank makes a high income more likely. Is there a limit that it must exceed?",
        },
    )


@exercise("05-chance-above", function="chance_above")
def _chance_above(answer: Answer, rng: np.random.Generator) -> str:
    for draws, columns in [(2, 1), (3, 3), (200, 2)]:
        x = np.append(1.0, rng.uniform(-1, 1, columns - 1).round(1))
        beta = rng.uniform(-0.5, 0.5, (draws, columns))
        beta[:, 0] += np.linspace(-1, 3, draws)
        beta, sigma = beta.round(1), np.linspace(1.3, rng.uniform(2, 3), draws).round(1)
        level, limit = round(rng.uniform(-1, -0.2), 1), round(rng.uniform(0.5, 2), 1)
        mean = beta @ x
        low, high = ndtr((level - mean) / sigma), ndtr((limit - mean) / sigma)
        each = stats.truncnorm.sf(level, -np.inf, (limit - mean) / sigma, mean, sigma)
        plugged = ndtr((np.array([level, limit]) - mean.mean()) / sigma.mean())
        mistakes = {
            "That ignores the report, which puts the value below `limit`.": 1 - low.mean(),
            "That is the chance of lying between the two. We know that it is below `limit`, so "
            "condition on that.": np.mean(high - low),
            "That is the chance of being below `level`.": 1 - each.mean(),
            "Dividing one average by another counts the report twice, since the draws already "
            "allow for it. Divide within each draw.": 1 - low.mean() / high.mean(),
            "That uses the average parameters. Average the probabilities instead.": (
                1 - plugged[0] / plugged[1]
            ),
            "Those are the chances for each draw. Return their mean.": each,
        }
        answer.expect(level, limit, x, beta, sigma, equals=each.mean(), mistakes=mistakes)
    x, beta, sigma = np.ones(1), np.array([[1.0], [2.0]]), np.ones(2)
    answer.expect(3, 2, x, beta, sigma, equals=0)
    answer.expect(2, 2, x, beta, sigma, equals=0)
    far = np.array([40.0, 41.0])
    right = -np.expm1(log_ndtr(-0.02 - far) - log_ndtr(-far)).mean()
    answer.expect(-0.02, 0.0, x, far[:, None], sigma, equals=right, rtol=1e-5)
    return "Condition on the report within each draw, and then average over the draws."


@exercise("05-replicate", function="replicate", kind="debug")
def _replicate(answer: Answer, rng: np.random.Generator) -> str:
    draws, X = 3000, np.array([[1, -1.0], [1, 0.5], [1, 2.0]])
    sigma, shape = rng.choice([0.3, 4.0], draws), (draws, len(X))

    def errors(beta: Floats) -> Floats:
        got = answer.array(beta, sigma, X, np.full(3, -1000.0), rng, shape=shape)
        return (got - beta @ X.T) / sigma[:, None]

    alike = errors(np.tile([1.0, 2.0], (draws, 1)))
    shared = matches(alike[:, 0], alike[:, 1])
    small = np.array([[1.0], [3.0]]), np.full(2, 1e-9), np.ones((2, 1)), np.array([0.0, 2.0])
    got = answer.array(*small, rng, shape=(2, 2))
    if not matches(got, [[1, 2], [3, 3]], atol=1e-6):
        advice = ""
        if matches(got, np.full((2, 2), 2), atol=1e-6):
            advice = "These are not studies from the two draws given.\n"
            if not shared:
                advice = "One bug is mended. Every study still comes from the same line.\n"
        raise Wrong(
            f"{advice}{answer.last_call} returned {brief(got)}; it should be near [1, 2, 3, 3], "
            "row by row."
        )
    if shared:
        raise Wrong("One bug is mended. Within a study, the rows still have no scatter.")
    beta = rng.normal([1, 2], 3, (draws, 2)).round(2)
    z = errors(beta)
    for values in (*z.T, (z[:, 0] - z[:, 1]) / np.sqrt(2), z.sum(axis=1) / np.sqrt(3)):
        if not chance.follows(values, ndtr):
            raise Wrong(
                f"In {answer.last_call}, the errors are not independent normals with the right "
                "spread. Each value needs its own, whose standard deviation is that study's σ."
            )
    lower = np.array([-2.0, 3.0, 4.5])
    got = answer.array(
        np.tile([1.0, 2.0], (draws, 1)), np.full(draws, 2.0), X, lower, rng, shape=shape
    )
    at_limit = ndtr((lower - X @ [1, 2]) / 2)
    if (got < lower).any() or not chance.fits_counts((got == lower).sum(axis=0), at_limit, draws):
        raise Wrong("A value that falls below its own row's limit should be set to that limit.")
    return "Each study has its own parameters, and each of its rows its own error."


@question(
    "05-three-fits",
    name="verdicts",
    kind="diagnose",
    because="A's zeros ignore a predictor that drives its positive values. B's two statistics "
    "bend together. C's dots lie within their bars.",
)
def _three_fits() -> Key:
    exact = "The draws are exact and independent. There is no start to forget."
    missed = "Each bar should miss its dot about once in a hundred times. Count the misses."
    curved = "A mean that is not straight would bend the dots away from their bars. Does it?"
    extra = "Zeros from another cause would put their share above its bars. Is it there?"
    return {
        "A": Choice(
            "d",
            {
                "a": missed,
                "b": "Any mean that raised the positive values so much would also make "
                "zeros rare. Are they rare on the right?",
                "c": exact,
            },
        ),
        "B": Choice(
            "b",
            {
                "a": missed,
                "c": exact,
                "d": "Look where B's zeros are commonest. Are its positive values high or low "
                "there?",
            },
        ),
        "C": Choice("a", {"b": curved, "c": exact, "d": extra}),
    }


def _latent_values(
    answer: Answer, y: Any, censored: Bools, X: Floats, draws: int, rng: np.random.Generator
) -> Floats:
    """What the answer hands to ``refit`` in place of the limits. X's last column is increasing."""
    completed, results = [], []
    inverse = np.linalg.inv(X.T @ X)
    root, nu = np.linalg.cholesky(inverse), len(y) - X.shape[1] + 1

    def refit(w: Any, rows: Any, generator: np.random.Generator) -> tuple[Floats, float]:
        if np.shape(w) != y.shape or np.shape(rows) != X.shape:
            raise Wrong("Give `refit` one completed response and its predictors, for all the rows.")
        w = np.asarray(w, dtype=float)[np.argsort(np.asarray(rows)[:, -1])]
        beta = inverse @ (w @ X)
        sigma = float(np.linalg.norm(w - X @ beta) / np.sqrt(generator.chisquare(nu)))
        beta = beta + sigma * root @ generator.standard_normal(len(beta))
        completed.append(w)
        results.append([*beta, sigma])
        return beta, sigma

    got = answer.array(y, censored, X, refit, draws, rng, shape=(draws, X.shape[1] + 1))
    if not matches(got, results):
        raise Wrong("Call `refit` once for each draw, and return its β and then its σ as a row.")
    w = np.array(completed)
    latent = w[:, censored]
    if not np.allclose(w[:, ~censored], y[~censored]):
        raise Wrong("Uncensored values have changed, or no longer match their rows of `X`.")
    if np.ptp(latent, axis=0).min() == 0:
        raise Wrong("`refit` sees the same data every time. Each draw needs fresh latent values.")
    if np.all(latent == latent.round()):
        raise Wrong("The latent values lost their decimals when stored in an array of integers.")
    if (latent > y[censored]).any():
        raise Wrong("Some latent values are above their own row's limit, which `y` holds.")
    return latent


def _slow_sampler(y: Floats, censored: Bools, X: Floats, rng: np.random.Generator) -> Floats:
    """Latent values by predicting and keeping what agrees, which needs no Student t."""
    seen, tries = X[~censored], 100_000
    beta, (squares,), *_ = np.linalg.lstsq(seen, y[~censored], rcond=None)
    sigma = np.sqrt(squares / rng.chisquare(len(seen) - len(beta) + 1, (tries, 1)))
    root = np.linalg.cholesky(np.linalg.inv(seen.T @ seen))
    drawn = beta + sigma * rng.standard_normal((tries, len(beta))) @ root.T
    w = rng.normal(drawn @ X[censored].T, sigma)
    return w[(w <= y[censored]).all(axis=1)]


def _expect_one_latent_value(answer: Answer, rng: np.random.Generator) -> None:
    # Far below its prediction, where the degrees of freedom matter most.
    shift = int(rng.integers(9, 14))
    y, censored = shift + np.array([1, 4, 3, -6]), np.arange(4) == 3
    X = np.column_stack([np.ones(4), [0.0, 1, 2, 3]])
    latent = _latent_values(answer, y, censored, X, 2500, rng)[:, 0]
    centre, squares, stretch = shift + 14 / 3, 8 / 3, 10 / 3  # from the line through three points

    def fits(law: Any) -> bool:
        return chance.follows(latent, lambda w: np.exp(law.logcdf(w) - law.logcdf(y[3])))

    def student(nu: float, variance: float) -> Any:
        return stats.t(nu, centre, np.sqrt(variance))

    if fits(right := student(2, squares * stretch / 2)):
        return
    mistakes = {
        "The tail is a normal's. σ is unknown, so the latent values are Student t.": (
            stats.norm(centre, np.sqrt(squares * stretch / 2))
        ),
        **{
            f"That has ν = {nu}. Under the lesson's prior, ν = n₁ − p + 1.": (
                student(nu, squares * stretch / nu)
            )
            for nu in (1, 3)
        },
    }
    general = "Check the centre, the scale matrix, the degrees of freedom and the limit."
    advice = next((words for words, law in mistakes.items() if fits(law)), general)
    raise Wrong(
        f"{advice}\nFor y = {brief(y)}, with the last row censored and the predictor 0, 1, 2, 3, "
        f"your latent value has median {brief(np.median(latent))}; it should be near "
        f"{brief(right.ppf(right.cdf(y[3]) / 2))}."
    )


@exercise(
    "05-exact-draws",
    function="exact_draws",
    kind="build",
    without=("tobit.exact", "tobit.gibbs", "tobit.hamiltonian"),
)
def _exact_draws(answer: Answer, rng: np.random.Generator) -> str:
    X = np.column_stack([np.ones(7), [-4.0, -3.5, -1, 0, 0.5, 1, 2]])
    censored = np.array([True, True, False, False, True, False, False])
    y = (np.array([-1.0, 0.5, 0.2, 2.9, 3.5, 1.1, 3.4]) + rng.uniform(4, 6)).round(1)
    latent = _latent_values(answer, y, censored, X, 2500, rng)
    slow = _slow_sampler(y, censored, X, rng)
    views = {
        "the first latent value": [1, 0, 0],
        "the second latent value": [0, 1, 0],
        "the third latent value": [0, 0, 1],
        "the first latent value less the second": [1, -1, 0],
    }
    for what, weights in views.items():
        own, right = latent @ weights, slow @ weights
        if stats.ks_2samp(own, right, method="asymp").pvalue < chance.ALPHA:
            quartiles = [brief(np.quantile(v, [0.25, 0.5, 0.75]).round(1)) for v in (own, right)]
            raise Wrong(
                f"In {answer.last_call}, {what} has quartiles {quartiles[0]}; they should be near "
                f"{quartiles[1]}. The values come from one joint Student t, fitted to the "
                "uncensored rows alone, and each has its own limit. Check `df`, which is "
                "ν = n₁ − p + 1, the limits, both parts of the scale matrix, and its factor S/ν."
            )
    low = latent[:, 0] < np.median(slow[:, 0])
    if not chance.fits_counts([np.sum(low[::2] == low[1::2])], [0.5], len(low) // 2):
        raise Wrong("Successive draws are related. No draw should use the one before it.")
    _expect_one_latent_value(answer, rng)
    return "The limits set only the box. Given the latent values, the rest is a regression."


@question(
    "05-wells",
    name="well_report",
    kind="analyse",
    because="Substitution invents four values in five, and flattens the slope. Tobit uses each "
    "non-detect for what it says.",
)
def _wells() -> Key:
    # Each range holds R's survreg (0.260, 2.815, 0.213) and the posterior means under either prior,
    # with room for the error of 1,000 draws. tests/claims recomputes the mistakes' values.
    as_measured = "That treats the limits as measurements."
    one_limit = (
        "That fits one limit for all the wells, or censors detected ones. Give each non-detect its "
        "own limit, and a detected well none."
    )
    return {
        "half_limit_slope": Number(
            0.047,
            within=0.001,
            mistakes={
                "That uses the whole limit. Halve it for the non-detects alone.": 0.023,
                "That drops the non-detects.": 0.002,
                "Use natural logarithms.": 0.0204,
            },
            nudge="Halve the non-detects' limits, then take logarithms, and use both predictors.",
        ),
        "tobit_slope": Number(
            0.27,
            within=0.021,
            mistakes={
                f"{as_measured} Pass `lower`, with a limit for each row.": 0.01,
                one_limit: 0.357,
                "Use natural logarithms.": 0.118,
                "That is the factor for the concentration. Give the coefficient.": 1.31,
            },
            nudge="Censor the wells that `TCECen` marks and no others, at their log limits.",
        ),
        "sigma": Number(
            2.92,
            within=0.15,
            mistakes={
                "That is too small: the limits were taken as measurements, or the logarithms are "
                "not natural ones.": 1.25,
                one_limit: 3.42,
                "That is σ².": 8.8,
            },
            nudge="Censor the wells that `TCECen` marks and no others, at their log limits.",
        ),
        "new_well": Number(
            0.214,
            within=0.045,  # enough for one simulated well from each of 1,000 draws
            mistakes={
                "That is the chance of being below 5 µg/L.": 0.786,
                "That is too small. Take the logarithm of 5, and give the well its own error.": 0.0,
            },
            nudge="For each draw, find the chance that a fresh latent value exceeds log 5.",
        ),
        "conclusion": Choice(
            "b",
            {
                "a": "Latent hours were a fiction, but a well below the limit still holds some "
                "real amount of solvent. Which model describes that amount?",
                "c": "Censoring widens the interval, and the posterior allows for that. Does the "
                "interval reach zero?",
                "d": "Nobody assigned people to wells. What else might differ in crowded places?",
            },
        ),
    }
