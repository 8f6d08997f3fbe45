"""Checks for problem set 03."""

import numpy as np
from scipy import stats

from course import data
from course.core.types import Floats
from course.exercises import chance
from course.exercises import regression_draws as draws
from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question
from course.exercises.regression_draws import Finding

_STEPS = 2000


@question(
    "03-one-step",
    name="one_step",
    kind="hand",
    because="β is one standard deviation above its conditional mean, and σ² is drawn from the "
    "residuals of that β.",
)
def _one_step() -> Key:
    betas = {
        "That is the conditional mean. The draw adds z standard deviations to it.": 1.5,
        "z is multiplied by the standard deviation, not by the variance V.": 1.75,
        "z must be scaled by the conditional standard deviation.": 2.5,
        "That leaves out the prior, which pulls β towards zero.": 3 + 0.5**0.5,
        "The prior's precision is 1/τ², not τ².": 6 / 2.5 + 0.4**0.5,
    }
    variances = {
        "Those are the residuals of the conditional mean. Use the β that you drew.": 19 / 5,
        "Those are the residuals of least squares. Use the β that you drew.": 10 / 5,
        "The scale is half the sum of squares.": 14 / 2.5,
        "For an inverse gamma, divide the scale by G.": 7 * 2.5,
        "That is σ. Give the variance.": 2.8**0.5,
    }
    return {
        "beta": Number(2, 0.005, betas),
        "sigma2": Number(14 / 5, 0.005, variances, "Get `beta` right first: its residuals decide."),
    }


@question(
    "03-new-units",
    name="new_tau2",
    kind="hand",
    because="5 dollars an hour is 0.2 thousand dollars a week, and `tau2` is the square of that.",
)
def _new_units() -> Key:
    mistakes = {
        "That is the standard deviation τ. The library takes a variance.": 0.2,
        "The same number now states another belief, since the slope has new units.": 25,
        "A variance changes by the square of the factor that changes the slope.": 1,
        "That converts the hours, but not the dollars.": 200**2,
        "The conversion is upside down. What do 5 dollars an hour come to in a week?": 125**2,
    }
    nudge = "Write a slope of 5 dollars an hour in the new units first."
    return Number((5 * 40 / 1000) ** 2, 0.0005, mistakes, nudge)


@exercise(
    "03-one-at-a-time", function="one_coefficient", without=("regression.FullConditionals.beta",)
)
def _one_at_a_time(answer: Answer, rng: np.random.Generator) -> str:
    for n, p, j in [(3, 2, 0), (9, 4, 2), (3, 5, 4), (4, 1, 0)]:
        y, X = draws.example(rng, n, p)
        beta = rng.uniform(0.5, 3, p).round(1)
        sigma2, tau2 = round(rng.uniform(2, 4), 1), round(rng.uniform(0.2, 0.6), 1)
        # By conditioning the joint normal, and not by partial residuals as the solution does.
        (m,), (V,) = draws.conditionals(y, X, np.full((1, n), 1 / sigma2), tau2)
        others, x = np.arange(p) != j, X[:, j]
        gain = np.linalg.solve(V[others][:, others], V[others, j])
        mean, variance = m[j] + gain @ (beta - m)[others], V[j, j] - gain @ V[others, j]
        partial = y - X[:, others] @ beta[others]
        mistakes = {
            "That is coefficient j with the others unknown. Hold them at `beta`.": (m[j], V[j, j]),
            "The other predictors' part must first be taken off y.": (
                variance * x @ y / sigma2,
                variance,
            ),
            "The old `beta[j]` was taken off y too. Only the other coefficients are known.": (
                variance * x @ (y - X @ beta) / sigma2,
                variance,
            ),
            "The prior is missing.": (x @ partial / (x @ x), sigma2 / (x @ x)),
            "That is the standard deviation. Return the variance.": (mean, variance**0.5),
            "That is the precision. Return the variance.": (mean, 1 / variance),
            "The linear term must be divided by σ² too.": (mean * sigma2, variance),
            "End with `return mean, variance`, in that order.": (variance, mean),
        }
        answer.expect(j, beta, y, X, sigma2, tau2, equals=(mean, variance), mistakes=mistakes)
    return "It is a regression on one predictor, of what the others leave unexplained."


@question(
    "03-four-fits",
    name="four_fits",
    kind="diagnose",
    because="Each fault has its own signature, and one shows only in the order of the rows.",
)
def _four_fits() -> Key:
    signs = {
        "a": "A bend would carry the orange line away from zero in the upper plot, as an arch or "
        "a bowl.",
        "b": "Heavy tails put a few dots far beyond a tight bulk, anywhere along the upper plot. "
        "Among 200 normal errors, one near 3 is no surprise.",
        "c": "Dependence would show in the lower plot, as long runs on one side of zero.",
        "d": "Look again at both plots. Compare the two ends of each, look for dots beyond 4, and "
        "follow the orange lines.",
        "e": "That would make the bulk of the dots fan out along the upper plot. A few stray dots "
        "do not make a fan.",
    }
    return {
        name: Choice(right, {letter: sign for letter, sign in signs.items() if letter != right})
        for name, right in zip("PQRS", "edcb", strict=True)
    }


@exercise("03-weighted", function="weighted_gibbs", kind="debug", without=("regression.gibbs",))
def _weighted(answer: Answer, rng: np.random.Generator) -> str:
    for n, p, tau2 in [(6, 2, 9.0), (7, 3, 0.3)]:
        y, X = draws.example(rng, n, p, noise=2)
        w = rng.permutation(np.resize([1.0, 4.0, 12.0], n))
        chain = draws.chain(answer, y, X, w, tau2, _STEPS, rng, steps=_STEPS, p=p)
        symptoms = [_symptom(y, X, w, tau2, *move) for move in draws.moves(*chain)]
        if all(symptoms):
            raise Wrong(f"In {answer.last_call} {symptoms[0]}")
    return "Both bugs are gone: each move follows its full conditional."


def _symptom(
    y: Floats, X: Floats, w: Floats, tau2: float, betas: Floats, before: Floats, after: Floats
) -> str:
    m, V = draws.conditionals(y, X, w / before[:, None], tau2)
    if not draws.is_normal(betas - m, V):
        return "the draws of β do not follow their full conditional."
    if not draws.is_inverse_gamma(after, len(y) / 2, (y - betas @ X.T) ** 2 @ w / 2):
        return "the draws of β follow their full conditional, but those of σ² do not."
    return ""


@exercise("03-draw-weights", function="draw_weights")
def _draw_weights(answer: Answer, rng: np.random.Generator) -> str:
    for sizes, sigma2, nu in [([0.2, -6, 1], 4.0, 1), ([0.1, 2, -0.7], 0.25, 4)]:
        residuals = (np.array(sizes) * rng.uniform(0.9, 1.1)).round(1)
        sample = answer.sample(residuals, sigma2, nu, rng, calls=_STEPS, shape=residuals.shape)
        for r, column in zip(residuals, sample.T, strict=True):
            shape, rate = (nu + 1) / 2, (nu + r**2 / sigma2) / 2
            gammas = {
                "NumPy's second argument is a scale, not a rate.": (shape, 1 / rate),
                "The factor √w in the normal density adds to the shape.": (nu / 2, rate),
                "One observation adds a half to the shape, not one.": (nu / 2 + 1, rate),
                "A weight belongs to one row, so the shape gains a half, not n/2.": (
                    (nu + len(residuals)) / 2,
                    rate,
                ),
                "The squared residual must be divided by σ².": (shape, (nu + r**2) / 2),
                "`sigma2` is a variance already.": (shape, (nu + r**2 / sigma2**2) / 2),
                "The squared residual enters the rate halved.": (shape, nu / 2 + r**2 / sigma2),
                "That is the prior. The residual has not been used.": (nu / 2, nu / 2),
                "Each weight depends on its own residual, not on their sum of squares.": (
                    shape,
                    (nu + residuals @ residuals / sigma2) / 2,
                ),
            }
            mistakes = {advice: stats.gamma(k, scale=1 / b) for advice, (k, b) in gammas.items()}
            mistakes["That is a draw of 1/w. A weight multiplies a precision."] = stats.invgamma(
                shape, scale=rate
            )
            law, what = stats.gamma(shape, scale=1 / rate), f"the weight of residual {r:g}"
            chance.expect_law(column, law, what=what, mistakes=mistakes, answer=answer)
        high = sample > stats.gamma(shape).median() / ((nu + residuals**2 / sigma2) / 2)
        if not chance.fits_counts(np.sum(high[:, 0] == high[:, 1]), 0.5, _STEPS):
            answer.record(False, "The weights rise and fall together. Give each its own draw.", {})
    return "A large residual earns a small weight, so an outlier is heard less."


@exercise("03-robust", function="robust_gibbs", kind="build")
def _robust(answer: Answer, rng: np.random.Generator) -> str:
    cases = [_robust_case(answer, rng, *case) for case in [(6, 2, 4.0, 2), (9, 3, 0.3, 3)]]
    draws.report(answer, cases)
    return "All three moves follow their full conditionals, each given the latest of the others."


def _robust_case(
    answer: Answer, rng: np.random.Generator, n: int, p: int, tau2: float, degrees: int
) -> list[Finding]:
    y, X = draws.example(rng, n, p)
    y[0] += 20
    calls: list[tuple[Floats, float, Floats]] = []

    def draw_weights(
        residuals: Floats, sigma2: float, nu: float, rng: np.random.Generator
    ) -> Floats:
        if np.shape(residuals) != (n,) or np.ndim(sigma2) or nu != degrees:
            raise Wrong("Call `draw_weights(residuals, sigma2, nu, rng)`, with all the residuals.")
        # Tripled, so that their sum cannot pass for the number of rows.
        weights = 3 * rng.chisquare(nu + 1, n) / (nu + residuals**2 / sigma2)
        calls.append((residuals.copy(), sigma2, weights.copy()))
        return weights

    arguments = y, X, tau2, degrees, _STEPS, rng, draw_weights
    betas, sigma2s = draws.chain(answer, *arguments, steps=_STEPS, p=p)
    residuals = y - betas @ X.T
    w = _weights_used(answer, calls, residuals[:-1], sigma2s[:-1])
    before, squares = sigma2s[:-1, None], residuals[1:] ** 2
    others = {
        "β is drawn without the latest weights.": np.ones_like(w) / before,
        "The weights enter the draw of β squared. Each belongs there once.": w**2 / before,
        "The weights divide a row's precision, but they should multiply it.": 1 / w / before,
        "β is always drawn given the starting σ². Use the latest one.": w,
    }
    beta_mistakes = {advice: draws.conditionals(y, X, v, tau2) for advice, v in others.items()}
    m, V = draws.conditionals(y, X, w / before, tau2)
    scales = np.sum(w * squares, axis=1) / 2
    noise_mistakes = {
        "The squared residuals are not weighted.": (n / 2, squares.sum(axis=1) / 2),
        "The shape counts the rows, not their weights.": (w.sum(axis=1) / 2, scales),
    }
    return [
        draws.about_beta(answer, betas[1:], m, V, beta_mistakes),
        draws.about_variance(answer, "sigma2", sigma2s[1:], n / 2, scales, noise_mistakes),
    ]


def _weights_used(
    answer: Answer, calls: list[tuple[Floats, float, Floats]], residuals: Floats, sigma2s: Floats
) -> Floats:
    """The weights drawn after each row. Calls before the first row are a start or a warm-up."""
    if len(calls) < len(residuals):
        raise Wrong(
            f"{answer.last_call} called `draw_weights` {len(calls):,} time(s) in {_STEPS:,} steps. "
            "Draw new weights at every step, with the function that is passed in."
        )
    first = next((t for t, call in enumerate(calls) if matches(call[0], residuals[0])), 0)
    given, variances, weights = map(np.array, zip(*calls[first:][: len(residuals)], strict=True))
    if not matches(given, residuals):
        t = int(np.abs(given - residuals[: len(given)]).max(axis=1).argmax())
        raise Wrong(
            f"In {answer.last_call} `draw_weights` should get y − Xβ, unweighted, for the β of "
            f"that step. It got {brief(given[t])} where that is {brief(residuals[t])}."
        )
    if not matches(variances, sigma2s):
        raise Wrong(
            f"In {answer.last_call} `draw_weights` should get the σ² just drawn, which is also the "
            "one to store. Keep to the order β, σ², weights, and pass a variance."
        )
    return weights


@question(
    "03-warming",
    name="warming",
    kind="analyse",
    because="Now set your paragraph beside the model answer and its rubric, in the solutions.",
)
def _warming() -> Key:
    # Under a flat prior these are the closed forms of least squares, so nothing is sampled.
    table = data.load("temperature")
    year, temp = table["year"].to_numpy(), table["temp"].to_numpy()
    x, y = year[year >= 1970], temp[year >= 1970]
    whole, late = stats.linregress(year, temp), stats.linregress(x, y)
    miss = np.mean((temp - whole.intercept - whole.slope * year)[year >= 2014])
    s2 = np.sum((y - late.intercept - late.slope * x) ** 2) / (len(x) - 2)
    spread = np.sqrt(s2 * (1 + 1 / len(x)) + (late.stderr * (2030 - x.mean())) ** 2)
    record = stats.t(len(x) - 2, late.intercept + late.slope * 2030, spread).sf(temp[-1])
    per_year = "That is per year. Give the rate per decade."
    nudge = "Check the years used, and that the line has an intercept and a flat prior."
    too_sure = (
        "That is too small. Use the line from 1970, and let 2030 have an error of its own as well "
        "as the doubt about the line."
    )
    return {
        "whole_rate": Number(10 * whole.slope, 0.003, {per_year: whole.slope}, nudge),
        "recent_miss": Number(miss, 0.015, {"A residual is observed minus fitted.": -miss}, nudge),
        "late_rate": Number(10 * late.slope, 0.003, {per_year: late.slope}, nudge),
        "chance_2030": Number(
            record, 0.045, {too_sure: 0.01, "That is the chance of a cooler year.": 1 - record}
        ),
        "conclusion": Choice(
            "b",
            {
                "a": "An interval measures uncertainty within a model. What do the residuals say "
                "about that model?",
                "c": "A wider band would hide the misses, but they are not random. Look at their "
                "signs, decade by decade.",
                "d": "At best, a check shows that a line roughly fits the years that it saw. It "
                "cannot vouch for years to come: a line fitted up to 1970 would have forecast "
                "badly.",
            },
        ),
    }
