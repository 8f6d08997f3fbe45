"""Checks for lesson 11."""

import numpy as np
from scipy.special import ndtr

from course.exercises.answers import Answer
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question
from course.hazard import kernel_constants, kernel_function


@question(
    "11-one-time",
    name="at_the_top",
    kind="hand",
    because="The peak is shaved by 0.072, and the variance is 0.01. A standard error reports only "
    "the second.",
)
def _one_time() -> Key:
    k2, roughness = kernel_constants()
    bias, variance = -4 * 0.3**2 * k2, roughness / (200 * 0.3)
    return {
        "bias": Number(
            bias,
            within=0.001,
            mistakes={
                "Does smoothing raise a peak or lower it?": -bias,
                "The bias has a factor ½.": 2 * bias,
                "The bias has the factor k₂ = 1/5.": bias / k2,
                "The bandwidth is squared.": bias / 0.3,
            },
        ),
        "sd": Number(
            variance**0.5,
            within=0.001,
            mistakes={
                "That is the variance. Take its root.": variance,
                "Only half of the patients are still at risk.": (variance / 2) ** 0.5,
                "The kernel's roughness, 3/5, is missing.": (variance / roughness) ** 0.5,
            },
        ),
    }


@exercise("11-best-bandwidth", function="best_bandwidth")
def _best_bandwidth(answer: Answer, rng: np.random.Generator) -> str:
    # Constants are short enough to quote, and every rule of integration agrees on them.
    cases = [(np.arange(3.0), np.full(3, 1.5), np.full(3, -2.0), np.full(3, 0.5), 100)]
    for n, unevenness in [(100, 1), (750, 1), (20_000, 1), (400, 2)]:
        t = rng.uniform(1.5, 3) * np.linspace(0, 1, 201 * unevenness**2) ** unevenness
        wave = rng.uniform(2, 4)
        alpha, curvature = 1 + np.sin(wave * t) / 2, -(wave**2) * np.sin(wave * t) / 2
        y = np.exp(-1.2 * t - (1 - np.cos(wave * t)) / (2 * wave))
        cases.append((t, alpha, curvature, y, n))
    for t, alpha, curvature, y, n in cases:
        noise, bending = np.trapezoid(alpha / y, t), np.trapezoid(curvature**2, t)
        fifth = 15 * noise / (n * bending)
        fifths = {
            "The sample size is missing: the bandwidth goes as n to the power −1/5.": fifth * n,
            "A larger sample should give a narrower window: the power is −1/5.": fifth * n * n,
            "k₂ is squared in the formula.": fifth / 5,
            "The kernel's roughness, 3/5, and its k₂ = 1/5 are missing.": fifth / 15,
            "The ratio is upside down: more noise calls for a wider window.": 1 / (fifth * n * n),
            "Square the curvature, then integrate: peaks and valleys must not cancel.": (
                fifth * bending / np.trapezoid(curvature, t) ** 2
            ),
            "`y` is missing: the noise is the integral of α/y.": (
                fifth / noise * np.trapezoid(alpha, t)
            ),
            "Divide α by y: fewer at risk means more noise.": (
                fifth / noise * np.trapezoid(alpha * y, t)
            ),
        }
        fifths["The times need not be evenly spaced. Pass `t` to `np.trapezoid`."] = (
            15 * np.trapezoid(alpha / y) / (n * np.trapezoid(curvature**2))
        )
        mistakes = {advice: value**0.2 for advice, value in fifths.items()}
        mistakes["That is b⁵. Take the fifth root."] = fifth
        answer.expect(t, alpha, curvature, y, n, equals=fifth**0.2, mistakes=mistakes, rtol=1e-4)
    return "Noise widens the best window and curvature narrows it, both by a fifth root."


@question(
    "11-wrong-pilot",
    name="factor_on_b",
    kind="hand",
    because="The integral falls to a quarter, and the fifth root of 4 is 1.32. A rough pilot does "
    "limited harm.",
)
def _wrong_pilot() -> Key:
    return Number(
        2**0.4,
        within=0.01,
        mistakes={
            "The curvature is squared before it is integrated.": 2**0.2,
            "A hazard that looks straighter calls for a wider window, not a narrower one.": 2**-0.4,
            "That is the factor on b⁵.": 4,
            "The bandwidth is not inversely proportional to the curvature. Mind the powers.": 2,
        },
    )


@exercise("11-cross-validation", function="histogram_score", points=2)
def _cross_validation(answer: Answer, rng: np.random.Generator) -> str:
    for events, bins, even in [
        (4, 2, True),
        (8, 2, True),
        (40, 5, False),
        (6, 9, False),
        (20, 1, True),
    ]:
        h = np.full(bins, rng.uniform(1.5, 3)) if even else rng.uniform(0.3, 2, bins)
        h = h.round(1)
        edges = np.r_[0, h.cumsum()].round(1)
        hundredths = rng.choice(round(100 * edges[-1]), events, replace=False)
        T = (np.sort(hundredths) + 0.5) / 100  # distinct, and on no edge
        w = rng.uniform(0.02, 0.2, events).round(2)
        where = edges.searchsorted(T) - 1
        W = np.bincount(where, w, bins)
        square, cross = (W**2 / h).sum(), w @ ((W[where] - w) / h[where])
        mistakes = {
            "Nothing is left out, so each event is scored against its own step.": -square,
            "The sum over events is multiplied by 2.": square - cross,
            "The sum over events is subtracted.": square + 2 * cross,
            "To integrate the squared estimate, multiply by each bin's width.": (
                ((W / h) ** 2).sum() - 2 * cross
            ),
            "Weight each left-out estimate by its step w.": (
                square - 2 * ((W[where] - w) / h[where]).sum()
            ),
            "The bins differ in width. Use `np.diff(edges)`.": (2 * w @ w - W @ W) / h[0],
        }
        answer.expect(T, w, edges, equals=square - 2 * cross, mistakes=mistakes)
    return "No event is allowed to vouch for its own bin."


@exercise("11-bias-correction", function="corrected", points=2)
def _bias_correction(answer: Answer, rng: np.random.Generator) -> str:
    for count, b, p in [(5, 1.5, 2.5), (30, 1.5, 2.5), (60, 0.6, 1.4), (45, 2.0, 1.8)]:
        T = ((np.arange(count) + rng.random(count)) * 10 / count).round(3)
        t = round(rng.uniform(4, 6), 2)
        d, Y = rng.integers(1, 4, count), 4.0 * np.arange(count, 0, -1) + 10
        w, v, u = (d / Y).round(3), (d / Y**2).round(6), (t - T) / p
        level = kernel_function((t - T) / b) / b
        uncut = b * b / 10 * 105 / 16 * (1 - u * u) * (5 * u * u - 1) / p**3
        bias = uncut * (abs(u) <= 1)
        c = level - bias
        weights = {
            "Subtract the bias. Adding it doubles it.": level + bias,
            "The bias has a factor ½.": level - 2 * bias,
            "The bias has the factor k₂ = 1/5.": level - 5 * bias,
            "The curvature's sum is divided by p³: each derivative brings another p.": (
                level - bias * p * p
            ),
            "The bias grows with b², the main bandwidth, not p².": level - bias * (p / b) ** 2,
            "Cut the Epanechnikov kernel off where |t − T| exceeds b.": (
                0.75 * (1 - ((t - T) / b) ** 2) / b - bias
            ),
            "Cut K″ off where |t − T| exceeds p.": level - uncut,
            "The curvature has its own window. Cut K″ off at p, not at b.": (
                level - uncut * (abs(t - T) <= b)
            ),
        }
        variances = {
            "The estimate is right, but that is the uncorrected variance.": level**2 @ v,
            "The two parts share their events, so their variances do not add. Combine the "
            "weights, then square.": (level**2 + bias**2) @ v,
            "Return the variance, not the standard error.": np.sqrt(c**2 @ v),
            "Use the variances `v`. With tied events they are not w².": c**2 @ w**2,
        }
        mistakes = {advice: (k @ w, k**2 @ v) for advice, k in weights.items()}
        mistakes |= {advice: (c @ w, variance) for advice, variance in variances.items()}
        answer.expect(T, w, v, t, b, p, equals=(c @ w, c**2 @ v), mistakes=mistakes)
    return "One set of weights gives the corrected estimate and its honest variance."


@exercise("11-coverage", function="coverage")
def _coverage(answer: Answer, rng: np.random.Generator) -> str:
    def within(shift: float) -> float:
        return float(ndtr(1.96 - shift) - ndtr(-1.96 - shift))

    for r in (rng.uniform(0.4, 0.8), -rng.uniform(1, 2), 0.0, rng.uniform(2, 3)):
        r, se = round(r, 1), round(rng.uniform(0.2, 0.5), 2)
        mistakes = {
            "Divide the bias by the standard error, not the variance.": within(r / se),
            "Measure the bias in standard errors first.": within(r * se),
            "The interval can miss on either side. Subtract the other tail.": ndtr(1.96 - abs(r)),
            "The interval can miss on either side. Subtract the lower tail.": ndtr(1.96 - r),
            "Divide by √2 inside erf.": (
                ndtr((1.96 - r) * np.sqrt(2)) - ndtr((-1.96 - r) * np.sqrt(2))
            ),
            "That is the chance of a miss.": 1 - within(r),
            "Return a probability, not a percentage.": 100 * within(r),
            "The bias moves both limits the same way, so the two tails differ.": (
                2 * ndtr(1.96 - abs(r)) - 1
            ),
        }
        answer.expect(
            round(r * se, 3), round(se * se, 4), equals=within(r), mistakes=mistakes, atol=5e-5
        )
    return "Only the bias in standard errors matters: one costs twelve points of coverage."


@question(
    "11-which-band",
    name="justified",
    kind="concept",
    because="A pointwise band serves one time, chosen before the data were seen. A search, or a "
    "claim about shape, needs the simultaneous band.",
)
def _which_band() -> Key:
    return Choice(
        "d",
        {
            "a": "She would have said the same of any month. How often does a pointwise band miss "
            "somewhere?",
            "b": "That argument needs a band which holds the whole true curve in 95% of studies.",
            "c": "With no events the estimated variance is zero. That is a lack of data, not "
            "precision.",
        },
    )
