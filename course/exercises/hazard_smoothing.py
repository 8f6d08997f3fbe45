"""Checks for lesson 10."""

from itertools import product

import numpy as np

from course.core.types import Floats
from course.exercises.answers import Answer
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question
from course.hazard import kaplan_meier, kernel_function, nelson_aalen

_NO_B = "Divide the sum by b as well, so that each bump keeps the area of its step."


def _steps(rng: np.random.Generator, count: int, end: float) -> tuple[Floats, Floats]:
    """Event times spread over the whole of (0, end), so that no window is empty."""
    T = (np.arange(count) + rng.uniform(0.1, 0.9, count)) * end / count
    return T.round(3), (1 / np.sort(rng.integers(5, 90, count))[::-1]).round(3)


@question(
    "10-reading-a-rate",
    name="reading",
    kind="concept",
    because="A(1) = 2, so S(1) = exp(−2) = 0.135. The rate applies to those who are left.",
)
def _reading_a_rate() -> Key:
    return Choice(
        "c",
        {
            "a": "A probability cannot be. But the same hazard is 0.17 per month, and a change of "
            "unit cannot turn nonsense into sense.",
            "b": "That would follow if deaths kept their opening pace. The rate is per patient "
            "still alive, and those become fewer.",
            "d": "Each survivor's risk is the same in both years. Are there as many survivors?",
        },
    )


@exercise("10-at-risk", function="at_risk", without=("hazard.nelson_aalen", "hazard.kaplan_meier"))
def _at_risk(answer: Answer, rng: np.random.Generator) -> str:
    for t, most in zip(
        rng.integers(3, 8, size=4) + np.array([0, 0, 0.5, 0]), [1, 8, 8, 8], strict=True
    ):
        # Groups of different sizes, so that every slip gives a count of its own.
        stays = [(0, t + 2), (t, t + 1), (t - 2, t), (t + 1, t + 3), (1, t - 1)]
        sizes = np.minimum([int(rng.integers(10, 20)), 1, 2, 4, 8], most)
        entry, time = rng.permutation(np.repeat(stays, sizes, axis=0)).T.copy()
        mistakes = {
            "Someone whose time is exactly t is still at risk at t.": (entry < t) & (t < time),
            "Someone who enters exactly at t is not yet at risk.": (entry <= t) & (t <= time),
            "The ends are swapped: the rule is entry < t ≤ time.": (entry <= t) & (t < time),
            "You also count those who have not entered yet. Use `entry`.": t <= time,
            "You also count those who have already left. Use `time`.": entry < t,
        }
        present = (entry < t) & (t <= time)
        counts = {advice: mask.sum() for advice, mask in mistakes.items()}
        counts["That says who is at risk. Sum it to say how many."] = present
        answer.expect(entry, time, float(t), equals=present.sum(), mistakes=counts)
    return "Y(t) counts exactly those whose event at t would have been seen."


@question(
    "10-eight-patients",
    name="at_six",
    kind="hand",
    because="The steps are 2/8 and 1/5. Add them for one estimate; for the other, multiply what "
    "each leaves.",
)
def _eight_patients() -> Key:
    time, event = [2, 2, 3, 5, 5, 7, 8, 9], [1, 1, 0, 1, 0, 1, 0, 0]
    slips = {
        "The patient censored at 5 is still at risk at 5.": [2 / 8, 1 / 4],
        "The patient censored at 3 has left by 5.": [2 / 8, 1 / 6],
        "Divide by the number still at risk, not by all eight.": [2 / 8, 1 / 8],
        "Two die at time 2, and both count.": [1 / 8, 1 / 5],
    }
    sums = {advice: sum(w) for advice, w in slips.items()}
    sums["Pool the two deaths at time 2: they share one number at risk."] = 1 / 8 + 1 / 7 + 1 / 5
    products = {advice: (1 - w[0]) * (1 - w[1]) for advice, w in slips.items()}
    products["That is 1 − Â. Multiply the shares who live."] = 0.55
    products["That is exp(−Â), which is close only when the steps are small."] = np.exp(-0.45)
    nudge = "Write down T, Y and d for each death up to 6."
    return {
        "nelson_aalen": Number(nelson_aalen(time, event).cumulative_hazard[1], 0.005, sums, nudge),
        "kaplan_meier": Number(kaplan_meier(time, event).survival[1], 0.005, products, nudge),
    }


@exercise(
    "10-nelson-aalen",
    function="cumulative_hazard",
    without=("hazard.nelson_aalen", "hazard.kaplan_meier"),
)
def _nelson_aalen(answer: Answer, rng: np.random.Generator) -> str:
    for n, t in [(0, 4.0), (25, 4.0), (40, 5.5), (20, 20.0), (10, 0.5)]:
        time = np.r_[4, 4, 4, 2, 1, 12, rng.integers(1, 10, n)].astype(float)
        event = np.r_[True, True, False, True, False, False, rng.random(n) < 0.6]
        order = rng.permutation(len(time))
        time, event = time[order], event[order]
        fit = nelson_aalen(time, event)
        d, Y, upto = fit.events, fit.at_risk, fit.time <= t
        censored = (time[~event] == fit.time[:, None]).sum(axis=1)
        steps = {
            "Divide by the number still at risk, not by the size of the sample.": d / len(time),
            "Those who leave at a time are at risk at that time: use `>=`.": (
                d / (time > fit.time[:, None]).sum(axis=1)
            ),
            "Tied events each count: the step is d/Y, not 1/Y.": 1 / Y,
            "Each of d tied events adds d/Y, so they are counted d times over.": d * d / Y,
            "That takes tied events one at a time. Pool them: all share one Y.": (
                nelson_aalen(time, event, ties="sequential").increments
            ),
            "The censored are missing from the numbers at risk. They count until they leave.": (
                nelson_aalen(time[event], event[event]).increments
            ),
            "Someone censored at an event's time is still at risk at that time.": (
                d / (Y - censored)
            ),
            "Someone censored at an event's time does not count in d.": (d + censored) / Y,
            "A step at exactly t belongs in the sum.": d / Y * (fit.time < t),
        }
        mistakes = {advice: values[upto].sum() for advice, values in steps.items()}
        mistakes["Censored times make no step. Use `event`."] = sum(
            1 / (time >= s).sum() for s in time[time <= t]
        )
        mistakes["Stop adding at t."] = fit.cumulative_hazard[-1]
        answer.expect(time, event, t, equals=(d / Y)[upto].sum(), mistakes=mistakes)
    return "Each event adds one over the number at risk."


@question(
    "10-one-point",
    name="rate_at_four",
    kind="hand",
    because="The death at 1 is outside the window. The others get K = 0.5625 and 0.75, and the "
    "weighted steps are divided by b.",
)
def _one_point() -> Key:
    z, w = np.array([1.5, 0.5, 0]), 1 / np.array([6, 4, 3])
    return Number(
        kernel_function(z) @ w / 2,
        within=0.001,
        mistakes={
            _NO_B: kernel_function(z) @ w,
            "A death more than b away gets no weight, not a negative one.": 0.75
            * (1 - z**2)
            @ w
            / 2,
            "Divide t − T by b before it goes into the kernel.": kernel_function(2 * z) @ w / 2,
            "That is the plain window. Use Epanechnikov's kernel.": w[1:].sum() / 4,
            "Multiply each weight by its step.": kernel_function(z).sum() / 2,
            "The kernel's factor 3/4 is missing.": kernel_function(z) @ w * 2 / 3,
            "Divide by b, not 2b: the kernel already has area one.": kernel_function(z) @ w / 4,
        },
    )


@exercise("10-kernel-estimate", function="biweight_hazard", without=("hazard.kernel_function",))
def _kernel_estimate(answer: Answer, rng: np.random.Generator) -> str:
    for count, b in [(8, 2.0), (30, 0.7), (50, 3.5)]:
        (T, w), t = _steps(rng, count, 10), round(rng.uniform(3, 7), 2)
        z = (t - T) / b
        right = kernel_function(z, kernel="biweight") @ w / b
        mistakes = {
            _NO_B: right * b,
            "Events more than b away must get no weight. Cut the kernel off at |z| = 1.": (
                15 / 16 * (1 - z**2) ** 2 @ w / b
            ),
            "The kernel is cut off on one side only. Test `np.abs(z)`.": (
                15 / 16 * (1 - z**2) ** 2 * (z <= 1) @ w / b
            ),
            "That is the Epanechnikov kernel. Use the biweight.": kernel_function(z) @ w / b,
            "The biweight squares the whole of 1 − z².": 5 / 4 * kernel_function(z) @ w / b,
            "The factor 15/16, which gives the kernel area one, is missing.": right * 16 / 15,
            "Sum, do not average: the steps already allow for the sample's size.": right / count,
            "Divide t − T by b before it goes into the kernel.": (
                kernel_function(t - T, kernel="biweight") @ w / b
            ),
        }
        answer.expect(T, w, t, b, equals=right, mistakes=mistakes)
    return "Every step has become a bump of the same area."


@exercise("10-interval", function="hazard_interval")
def _interval(answer: Answer, rng: np.random.Generator) -> str:
    for count, b, most in [(5, 2.5, 4), (40, 2.5, 4), (60, 1.5, 3), (10, 0.8, 1)]:
        T, t = _steps(rng, count, 10)[0], round(rng.uniform(3, 7), 2)
        d, Y = rng.integers(1, most + 1, count), 5 * np.arange(count, 0, -1) + 10
        c = kernel_function((t - T) / b) / b
        estimate, variance = c @ (d / Y), c**2 @ (d / Y**2)
        sides = np.array([-1.96, 1.96])
        errors = {
            "That uses the variance. Take its square root.": variance,
            "Square the weights when you add variances.": np.sqrt(c @ (d / Y**2)),
            "The variance is divided by b², not b.": np.sqrt(variance * b),
            "A step's variance is d/Y², not (d/Y)².": np.sqrt(c**2 @ (d / Y) ** 2),
            "A step's variance is d/Y², not d/Y.": np.sqrt(c**2 @ (d / Y)),
            "Add the variances, and take the root only after summing.": c @ (np.sqrt(d) / Y),
            "Multiply the standard error by 1.96.": np.sqrt(variance) / 1.96,
        }
        limits = estimate + sides * np.sqrt(variance)
        mistakes = {say: np.maximum(estimate + sides * se, 0) for say, se in errors.items()}
        mistakes["A hazard cannot be negative. Raise the lower limit to zero."] = limits
        mistakes["Return the lower limit first."] = np.maximum(limits, 0)[::-1]
        mistakes[_NO_B] = np.maximum(limits, 0) * b
        right = np.maximum(limits, 0)
        answer.expect(T, d, Y, t, b, equals=right, mistakes=mistakes, rtol=1e-4, atol=1e-5)
    return "The weights give the estimate, and their squares give its variance."


@exercise("10-boundary", function="edge_hazard", points=2)
def _boundary(answer: Answer, rng: np.random.Generator) -> str:
    R = 8.0
    places = [(1.5, 1), (0.4, 1), (0.0, 1), (0.3, -1), (0.0, -1), (0.8, -1)]
    for count, (distance, side) in product([8, 50], places):
        (T, w), b = _steps(rng, count, 11), round(rng.uniform(1.5, 2.5), 1)
        T = (T + 0.0005).round(4)  # off the windows' ends, where the last bit would decide
        if distance == 0 and side == 1:  # only distant events: a negative estimate
            T = (T + 0.55 * b).round(4)
        t, q = round(distance * b if side == 1 else R - distance * b, 2), min(distance, 1)
        z = side * (t - T) / b
        right = kernel_function(z, q=q) @ w / b
        uncut = 12 * (1 + z) / (1 + q) ** 4 * ((1 - 2 * q) * z + (3 * q * q - 2 * q + 1) / 2)
        edge = "left" if side == 1 else "right"
        mistakes = {
            "The estimate can be negative. Return it unclipped.": max(right, 0.0),
            _NO_B: right * b,
            f"That is the ordinary kernel, but t is within b of the {edge} edge.": (
                kernel_function(z) @ w / b
            ),
            f"The kernel faces the wrong way at the {edge} edge. Use z = (t − T)/b at the left, "
            "and −z at the right.": kernel_function(-z, q=q) @ w / b,
            "Events after R still get weight. Cut the kernel off at z = q, not 1.": (
                uncut * (abs(z) <= 1) @ w / b
            ),
            "Events more than b away still get weight. Cut the kernel off at z = −1 too.": (
                uncut * (z <= q) @ w / b
            ),
            "Measure q in bandwidths: divide the distance from the edge by b.": (
                kernel_function(z, q=min(q * b, 1)) @ w / b
            ),
            "Keep the negative weights: they are what corrects for a slope.": (
                np.maximum(kernel_function(z, q=q), 0) @ w / b
            ),
        }
        answer.expect(T, w, t, b, R, equals=right, mistakes=mistakes)
    # An event on the edge itself. These numbers are exact in binary, so rounding decides nothing.
    T, w = np.array([2.5, 6.5, R]), np.array([0.1, 0.2, 0.25])
    for t in (R, R - 1):
        shares = kernel_function((T - t) / 2, q=(R - t) / 2) * w / 2
        mistakes = {"An event at exactly R counts: keep z = q.": shares[:-1].sum()}
        answer.expect(T, w, t, 2.0, R, equals=shares.sum(), mistakes=mistakes)
    return "One formula serves the interior and, with a mirror, both edges."


@question(
    "10-mixed-ward",
    name="ward",
    kind="concept",
    because="The frail die first, so the survivors are more and more the robust. A group's hazard "
    "can fall although no member's does.",
)
def _mixed_ward() -> Key:
    return Choice(
        "b",
        {
            "a": "That averages over the patients who began. Are the survivors still half and "
            "half?",
            "c": "Fewer at risk makes each step larger, but steps come less often. It makes the "
            "estimate noisier, and does not change the rate.",
            "d": "The number of deaths does. But the hazard is per survivor: what is the least "
            "risk that any survivor runs?",
        },
    )
