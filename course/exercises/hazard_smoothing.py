"""Checks for lesson 10."""

import numpy as np

from course.core.types import Floats
from course.exercises.answers import Answer
from course.exercises.registry import exercise
from course.hazard import kernel_function, nelson_aalen

_NO_B = "Divide the sum by b as well, so that each bump keeps the area of its step."


def _steps(rng: np.random.Generator, count: int, end: float) -> tuple[Floats, Floats]:
    """Event times spread over the whole of (0, end), so that no window is empty."""
    T = (np.arange(count) + rng.uniform(0.1, 0.9, count)) * end / count
    return T, 1 / np.sort(rng.integers(5, 90, count))[::-1]


@exercise("10-at-risk", function="at_risk")
def _at_risk(answer: Answer, rng: np.random.Generator) -> str:
    for t in rng.integers(3, 8, size=4).astype(float):
        # Groups of different sizes, so that every slip gives a count of its own.
        stays = [(0, t + 2), (t, t + 1), (t - 2, t), (t + 1, t + 3), (1, t - 1)]
        sizes = [int(rng.integers(10, 20)), 1, 2, 4, 8]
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


@exercise("10-nelson-aalen", function="cumulative_hazard")
def _nelson_aalen(answer: Answer, rng: np.random.Generator) -> str:
    for n, t in [(3, 4.0), (25, 4.0), (40, 5.5), (20, 20.0), (10, 0.5)]:
        time = np.r_[4, 4, 4, 2, 1, 12, rng.integers(1, 10, n)].astype(float)
        event = np.r_[True, True, False, True, False, False, rng.random(n) < 0.6]
        order = rng.permutation(len(time))
        time, event = time[order], event[order]
        fit = nelson_aalen(time, event)
        d, Y, upto = fit.events, fit.at_risk, fit.time <= t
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
            "A step at exactly t belongs in the sum.": d / Y * (fit.time < t),
        }
        mistakes = {advice: values[upto].sum() for advice, values in steps.items()}
        mistakes["Censored times make no step. Use `event`."] = sum(
            1 / (time >= s).sum() for s in time[time <= t]
        )
        mistakes["Stop adding at t."] = fit.cumulative_hazard[-1]
        answer.expect(time, event, t, equals=(d / Y)[upto].sum(), mistakes=mistakes)
    return "Each event adds one over the number at risk."


@exercise("10-kernel-estimate", function="biweight_hazard")
def _kernel_estimate(answer: Answer, rng: np.random.Generator) -> str:
    for count, b in [(8, 2.0), (30, 0.7), (50, 3.5)]:
        (T, w), t = _steps(rng, count, 10), rng.uniform(3, 7)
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
    for count, b, most in [(40, 2.5, 4), (60, 1.5, 3), (10, 0.8, 1)]:
        T, t = _steps(rng, count, 10)[0], rng.uniform(3, 7)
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
            "Multiply the standard error by 1.96.": np.sqrt(variance) / 1.96,
        }
        limits = estimate + sides * np.sqrt(variance)
        mistakes = {say: np.maximum(estimate + sides * se, 0) for say, se in errors.items()}
        mistakes["A hazard cannot be negative. Raise the lower limit to zero."] = limits
        mistakes["Return the lower limit first."] = np.maximum(limits, 0)[::-1]
        mistakes[_NO_B] = np.maximum(limits, 0) * b
        answer.expect(T, d, Y, t, b, equals=np.maximum(limits, 0), mistakes=mistakes, rtol=1e-4)
    return "The weights give the estimate, and their squares give its variance."


@exercise("10-boundary", function="edge_hazard", points=2)
def _boundary(answer: Answer, rng: np.random.Generator) -> str:
    R = 8.0
    for distance, side in [(1.5, 1), (0.4, 1), (0.0, 1), (0.3, -1), (0.0, -1), (0.8, -1)]:
        (T, w), b = _steps(rng, 50, 11), rng.uniform(1.5, 2.5)
        if distance == 0 and side == 1:  # only distant events: a negative estimate
            T = T + 0.55 * b
        t, q = (distance * b if side == 1 else R - distance * b), min(distance, 1)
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
    return "One formula serves the interior and, with a mirror, both edges."
