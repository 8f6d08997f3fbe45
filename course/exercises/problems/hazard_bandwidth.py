"""Checks for problem set 11."""

import numpy as np

from course import data, hazard
from course.core.types import Floats
from course.exercises.answers import Answer, Wrong
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question


@question(
    "11-larger-study",
    name="plan",
    kind="hand",
    because="The bandwidth goes as n to the power −1/5, and the typical error as the power −2/5.",
)
def _larger_study() -> Key:
    return {
        "bandwidth": Number(
            6 / 10**0.2,
            within=0.051,
            mistakes={
                "More patients allow a narrower window.": 6 * 10**0.2,
                "The bandwidth does not shrink like a standard error, as 1/√n.": 6 / 10**0.5,
                "That keeps the events in a window fixed, so the variance would never fall.": 0.6,
            },
        ),
        "times_as_many": Number(
            2**2.5,
            within=0.051,
            mistakes={
                "That is the rule for a sample mean. A smoother improves more slowly.": 4,
                "That halves the MISE. Halve its root.": 2**1.25,
                "That halves the bandwidth, not the error.": 32,
            },
        ),
    }


@question(
    "11-narrower-window",
    name="consequences",
    kind="concept",
    because="The bias is quartered and the standard error grows by √2. The curve is worse, and "
    "its band is more honest.",
)
def _narrower_window() -> Key:
    return Choice(
        "ac",
        {
            "b": "The variance doubles. A band's width goes with the standard error.",
            "d": "In proportion it does, but the two were not equal to begin with. And what did "
            "'best' mean?",
            "e": "The multiple depends on how many chances the error has to stray. Has that "
            "changed?",
        },
    )


@exercise("11-local-bandwidths", function="local_bandwidths")
def _local_bandwidths(answer: Answer, rng: np.random.Generator) -> str:
    k2, roughness = hazard.kernel_constants()
    for size, widest in [(3, 2), (6, 0.5), (9, 1.5)]:
        alpha, Y = rng.uniform(0.3, 3, size).round(1), rng.integers(30, 900, size)
        curvature = np.r_[-4, 0.01, rng.uniform(-9, 9, size - 2).round(1)]
        curvature[3::3] = 0
        fifth = roughness * alpha / (Y * (k2 * curvature) ** 2)
        fifths = {
            "k₂ is squared in the squared bias.": fifth * k2,
            "Differentiating b⁴ brings a 4, which cancels the ¼ in the squared bias.": fifth * 4,
            "The bias has a factor ½, so its square has ¼.": fifth / 4,
            "The number at risk is missing from the variance.": fifth * Y,
            "The hazard is missing from the variance.": fifth / alpha,
            "The curvature is squared in the squared bias.": (
                roughness * alpha / (Y * k2**2 * np.abs(curvature))
            ),
            "That is b⁵. Take the fifth root.": fifth**5,
        }
        mistakes = {say: np.minimum(value**0.2, widest) for say, value in fifths.items()}
        mistakes["No bandwidth may exceed `widest`."] = fifth**0.2
        mistakes["`widest` is the limit at every time, not only where the curvature is zero."] = (
            np.where(curvature == 0, widest, fifth**0.2)
        )
        right = np.minimum(fifth**0.2, widest)
        mistakes["Where there is no curvature there is no bias. Is a narrow window best there?"] = (
            right * (curvature != 0)
        )
        # A search over candidates is a sound route, and is not exact.
        answer.expect(alpha, curvature, Y, widest, equals=right, mistakes=mistakes, rtol=5e-3)
    return "Bending narrows the window, and a small risk set widens it."


@question(
    "11-three-registries",
    name="advice",
    kind="diagnose",
    because="A's excess has a width, and C's sits on one round number. B's raw rates are only "
    "noisy.",
)
def _three_registries() -> Key:
    noise = "Most bins hold about ten events. Following them all would draw their noise."
    unread = "Read this registry's note, and compare its two counts."
    return {
        "A": Choice(
            "b",
            {
                "a": unread,
                "c": noise,
                "d": "The place is a round number. But rounding piles events on one value: how "
                "many bins share this excess?",
            },
        ),
        "B": Choice(
            "a",
            {
                "b": "Among 240 bins some must be high. Does any stretch stand out, or earn a "
                "note?",
                "c": noise,
                "d": "Rounding would leave a tower at a round number. Is there one?",
            },
        ),
        "C": Choice(
            "d",
            {
                "a": unread,
                "c": noise,
                "b": "The excess is real in the records. But how wide is it, and where exactly?",
            },
        ),
    }


def largest(C: Floats, v: Floats, normals: Floats) -> Floats:
    """For each row of normals, the largest standardised error."""
    return np.abs(_standardised(C, v, normals)).max(axis=1)


def _standardised(C: Floats, v: Floats, normals: Floats) -> Floats:
    scaled = np.asarray(C) * np.sqrt(v)
    return normals @ (scaled / np.linalg.norm(scaled, axis=1, keepdims=True)).T


@exercise("11-largest-error", function="largest_errors", kind="debug", points=2)
def _largest_error(answer: Answer, rng: np.random.Generator) -> str:
    cases = [(np.array([[3.0, 2], [0, 1]]), np.array([1.0, 4]), np.array([[1, 0.5], [0.5, -2]]))]
    for times, steps, repeats in [(3, 5, 4), (7, 4, 30), (1, 6, 9)]:
        C, v = rng.uniform(0.1, 2, (times, steps)).round(1), rng.uniform(0.01, 0.3, steps).round(2)
        C[:, 0] *= -1  # as a boundary kernel's weights can be
        cases.append((C, v, rng.normal(size=(repeats, steps)).round(2)))
    for C, v, normals in cases:
        mistakes = {
            "The errors have the right scale, but a large negative one goes unnoticed.": (
                _standardised(C, v, normals).max(axis=1)
            ),
            "Take each error's size first, and then the largest of those.": (
                np.abs(_standardised(C, v, normals).max(axis=1))
            ),
            "Both sides count now, but the standardised errors do not have variance one.": (
                largest(C, v, normals * np.sqrt(v))
            ),
        }
        answer.expect(C, v, normals, equals=largest(C, v, normals), mistakes=mistakes)
    return "Each error is standard normal by itself, and the largest size among them is kept."


@exercise("11-whole-band", function="whole_band", kind="build", points=3)
def _whole_band(answer: Answer, rng: np.random.Generator) -> str:
    def checked_largest(C: Floats, v: Floats, normals: Floats) -> Floats:
        if np.ndim(C) != 2 or np.shape(C)[1] != np.size(v):
            raise Wrong(
                "Give `largest` a matrix with a row for each time and a column for each step."
            )
        if not np.any(C, axis=1).all():
            raise Wrong(
                "`largest` was given a time with no event in its window. Leave out those rows."
            )
        return largest(C, v, normals)

    for steps, b, level, end in [(5, 2.5, 0.95, 9), (40, 1.5, 0.95, 9), (25, 0.8, 0.85, 14)]:
        T = ((np.arange(steps) + rng.uniform(0.1, 0.9, steps)) * 10 / steps).round(2) + 0.005
        d, Y = rng.integers(1, 9, steps), 10 * np.arange(steps, 0, -1) + 20
        grid = np.linspace(1, end, 3 if steps < 10 else 2 * end - 1)
        # With each row ten times over, every definition of a quantile gives the same value.
        normals = np.tile(rng.normal(size=(30, steps)).round(2), (10, 1))
        C, v = hazard.kernel_function((grid[:, None] - T) / b) / b, d / Y**2
        estimate, sides = C @ (d / Y), np.outer([-1, 1], np.sqrt(C**2 @ v))
        errors = largest(C[C.any(axis=1)], v, normals)
        c = np.quantile(errors, level)
        multiples = {
            "That is the pointwise band. Take c from the largest errors.": 1.96,
            "Both sides are already in the largest errors. Take the quantile at `level` itself.": (
                np.quantile(errors, (1 + level) / 2)
            ),
            "Take the quantile at `level`, not at 1 − level.": np.quantile(errors, 1 - level),
            "Use `level`, which need not be 0.95.": np.quantile(errors, 0.95),
            "`level` is a share, not a percentage. Use `np.quantile`.": (
                np.percentile(errors, level)
            ),
        }
        mistakes = {say: np.maximum(estimate + k * sides, 0) for say, k in multiples.items()}
        right = np.maximum(estimate + c * sides, 0)
        mistakes["Raise a negative limit to zero."] = estimate + c * sides
        mistakes["Divide the weights by b."] = b * right
        given = (T, d, Y, grid, b, level, normals, checked_largest)
        answer.expect(*given, equals=right, mistakes=mistakes)
    return "One multiple, found from the largest error, guards every time at once."


@question(
    "11-melanoma-hill",
    name="reply",
    kind="analyse",
    points=3,
    because="The hill is the best estimate, but a wide range of level lines fits the simultaneous "
    "band. These 57 deaths do not settle the shape.",
)
def _melanoma_hill() -> Key:
    melanoma = data.load("melanoma")
    years, died = melanoma["time"] / 365.25, melanoma["status"] == 1

    def level_lines(*, corrected: bool, simultaneous: bool) -> list[float]:
        fit = hazard.smooth(years, died, bias_correction=corrected)
        lower, upper = fit.band(simultaneous=simultaneous)
        return [lower.max(), upper.min()]

    right = level_lines(corrected=True, simultaneous=True)
    return {
        "constant_rate": Number(
            died.mean() / years.mean(),
            within=0.0006,
            mistakes={
                "Divide by the years spent at risk, not by the patients.": died.mean(),
                "The censored were at risk too. Count their years.": 1 / years[died].mean(),
            },
        ),
        "cv_bandwidth": Number(
            hazard.cross_validation(years, died).bandwidth,
            within=0.06,
            nudge="Use `hazard.cross_validation`, with times in years and its defaults.",
        ),
        "level_lines": Number(
            right,
            within=0.001,
            mistakes={
                "That band is pointwise, and the claim is about all times.": level_lines(
                    corrected=True, simultaneous=False
                ),
                "That band is not corrected for bias.": level_lines(
                    corrected=False, simultaneous=True
                ),
                "Give the lowest first.": right[::-1],
            },
            nudge="A level line must lie between the limits at every time in the grid.",
        ),
        "conclusion": Choice(
            "a",
            {
                "b": "Many other curves fit inside it too. Does failing to reject one of them "
                "prove it?",
                "c": "A pointwise band often misses a true curve somewhere. Look, too, at where "
                "this one is narrowest, and at how many are at risk there.",
                "d": "They all smooth the same deaths, so they would agree on a chance hill too.",
            },
        ),
    }
