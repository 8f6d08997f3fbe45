from functools import partial

import numpy as np
import pytest

from course import hazard
from tests.exercises.judging import assert_fails, assert_passes

EIGHT = {"nelson_aalen": 0.45, "kaplan_meier": 0.6}


def cumulative(time, event, t, still=np.greater_equal):
    return sum(1 / still(time, s).sum() for s in time[event] if s <= t)


def one_by_one(time, event, t):
    order = np.lexsort((~event, time))
    return (event & (time <= t))[order] @ (1 / np.arange(len(time), 0, -1))


def biweight(T, w, t, b, reach=1):
    near = abs(t - T) <= reach * b
    return np.sum(15 / 16 * (1 - ((t - T[near]) / b) ** 2) ** 2 * w[near]) / b


def interval(T, d, Y, t, b, z=1.96, root=0.5, floor=0, power=1):
    c = hazard.kernel_function((t - T) / b) / b
    margin = z * (c**2 @ (d**power / Y**2)) ** root
    return max(c @ (d / Y) - margin, floor), c @ (d / Y) + margin


def edge(T, w, t, b, R, mirror=-1, correct_right=True):
    if R - t < b and correct_right:
        return hazard.kernel_function(mirror * (t - T) / b, q=(R - t) / b) @ w / b
    return hazard.kernel_function((t - T) / b, q=min(t / b, 1)) @ w / b


def edge_as_worked(T, w, t, b, R, within=np.less_equal):
    z, q = (t - T) / b, min(t / b, 1)
    if R - t < b:
        z, q = -z, (R - t) / b
    K = 12 * (1 + z) / (1 + q) ** 4 * ((1 - 2 * q) * z + (3 * q**2 - 2 * q + 1) / 2)
    return np.where((z >= -1) & within(z, q), K, 0) @ w / b


def by_adding_errors(T, d, Y, t, b):
    c = hazard.kernel_function((t - T) / b) / b
    return np.maximum(c @ (d / Y) + np.array([-1.96, 1.96]) * (c @ np.sqrt(d / Y**2)), 0)


def censored_leave_first(time, event, t):
    return sum(1 / ((time > s) | (time == s) & event).sum() for s in time[event] if s <= t)


def censored_die_too(time, event, t):
    return sum((time == s).sum() / (time >= s).sum() for s in set(time[event]) if s <= t)


def edge_by_reflection(T, w, t, b, R):
    if t > R / 2:
        T, t = R - T, R - t
    q, z = min(t / b, 1), (t - T) / b
    K = 6 * (1 + z) / (1 + q) ** 4 * (3 * q * q - 2 * q + 1 + (2 - 4 * q) * z)
    return (K * w)[(T >= 0) & (abs(z) <= 1)].sum() / b


@pytest.mark.parametrize(
    ("identifier", "function"),
    [
        ("10-at-risk", lambda entry, time, t: (entry < t).sum() - (time < t).sum()),
        ("10-at-risk", lambda e, x, t: sum(a < t <= b for a, b in zip(e, x, strict=True))),
        ("10-nelson-aalen", cumulative),
        ("10-nelson-aalen", lambda x, e, t: (e & (x <= t)) @ (1 / (x >= x[:, None]).sum(axis=1))),
        ("10-kernel-estimate", biweight),
        (
            "10-kernel-estimate",
            lambda T, w, t, b: np.maximum(b * b - (t - T) ** 2, 0) ** 2 @ w * 15 / 16 / b**5,
        ),
        ("10-interval", interval),
        ("10-interval", lambda *given: np.array(interval(*given, z=1.959964))),
        ("10-boundary", edge),
        ("10-boundary", edge_as_worked),
        ("10-reading-a-rate", "c"),
        ("10-eight-patients", EIGHT),
        ("10-one-point", 0.195),
        ("10-mixed-ward", "b"),
        ("10-boundary", edge_by_reflection),
    ],
)
def test_correct_answers_pass(identifier, function):
    assert_passes(identifier, function)


@pytest.mark.parametrize(
    ("identifier", "function", "saying"),
    [
        ("10-at-risk", lambda e, x, t: ((e < t) & (t < x)).sum(), "still at risk"),
        ("10-at-risk", lambda e, x, t: ((e <= t) & (t <= x)).sum(), "not yet at risk"),
        ("10-at-risk", lambda e, x, t: (t <= x).sum(), "not entered"),
        ("10-nelson-aalen", partial(cumulative, still=np.greater), "use `>=`"),
        ("10-nelson-aalen", one_by_one, "one at a time"),
        ("10-nelson-aalen", lambda x, e, t: cumulative(x[e], e[e], t), "censored are missing"),
        ("10-nelson-aalen", lambda x, e, t: cumulative(x, x > 0, t), "make no step"),
        ("10-kernel-estimate", partial(biweight, reach=99), "Cut the kernel off"),
        ("10-kernel-estimate", lambda T, w, t, b: b * biweight(T, w, t, b), "Divide the sum"),
        ("10-interval", partial(interval, root=1), "square root"),
        ("10-interval", partial(interval, floor=-9), "cannot be negative"),
        ("10-interval", partial(interval, power=2), "not (d/Y)²"),
        ("10-boundary", partial(edge, mirror=1), "wrong way"),
        ("10-boundary", partial(edge, correct_right=False), "right edge"),
        ("10-boundary", lambda *given: max(edge(*given), 0), "unclipped"),
        *[("10-reading-a-rate", letter, f"Not {letter}.") for letter in "abd"],
        *[("10-mixed-ward", letter, f"Not {letter}.") for letter in "acd"],
        ("10-eight-patients", EIGHT | {"nelson_aalen": 0.5}, "still at risk at 5"),
        ("10-eight-patients", EIGHT | {"nelson_aalen": 0.47}, "Pool"),
        ("10-eight-patients", EIGHT | {"kaplan_meier": 0.64}, "exp"),
        ("10-boundary", partial(edge_as_worked, within=np.less), "exactly R"),
        ("10-interval", by_adding_errors, "only after summing"),
        ("10-nelson-aalen", censored_leave_first, "still at risk at that time"),
        ("10-nelson-aalen", censored_die_too, "does not count in d"),
        ("10-one-point", 0.260, "3/4"),
        ("10-one-point", 0.098, "not 2b"),
        ("10-one-point", 0.391, "Divide the sum"),
        ("10-one-point", 0.117, "not a negative one"),
    ],
)
def test_classic_mistakes_are_named(identifier, function, saying):
    assert_fails(identifier, function, saying=saying)
