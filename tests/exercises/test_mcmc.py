"""Lesson 02's checks pass two different right answers each, and name the classic mistakes."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

from course.exercises import registry
from tests.exercises.judging import assert_fails, assert_passes, assert_told


def matrix_by_loops(weights, Q):
    P = np.zeros_like(Q)
    for i, j in np.ndindex(Q.shape):
        alpha = min(1, weights[j] * Q[j, i] / (weights[i] * Q[i, j]))
        P[i, j] += Q[i, j] * alpha
        P[i, i] += Q[i, j] * (1 - alpha)
    return P


def accepted_moves(weights, Q):
    return np.minimum(Q, Q.T * weights / weights[:, None])


def stay_otherwise(P):
    return P + np.diag(1 - P.sum(axis=1))


def positive_step(log_density, x, step, rng, power=1, log=np.log):
    y = x * np.exp(step * rng.standard_normal())
    log_ratio = log_density(y) - log_density(x) + power * np.log(y / x)
    return y if log(rng.random()) < log_ratio else x


def step_on_the_log_scale(log_density, x, step, rng):
    threshold, here = rng.exponential(), np.log(x)
    there = rng.normal(here, step)
    drop = log_density(np.exp(here)) + here - log_density(np.exp(there)) - there
    return np.exp(there if drop < threshold else here)


def step_until_accepted(log_density, x, step, rng):
    while (y := positive_step(log_density, x, step, rng)) == x:
        pass
    return y


def underflows(log_density, x, step, rng):
    y = x * np.exp(step * rng.standard_normal())
    return y if rng.random() < np.exp(log_density(y)) * y / (np.exp(log_density(x)) * x) else x


def stale_leapfrog(gradient, x, v, step, count):
    for _ in range(count):
        slope = gradient(x)
        x, v = x + step * (v + step / 2 * slope), v + step * slope
    return x, v


def leapfrog(gradient, x, v, step, count, before=0.5, after=0.5):
    for _ in range(count):
        v += before * step * gradient(x)
        x += step * v
        v += after * step * gradient(x)
    return x, v


def velocity_verlet(gradient, x, v, step, count):
    for _ in range(count):
        y = x + step * v + step**2 / 2 * gradient(x)
        x, v = y, v + step * (gradient(x) + gradient(y)) / 2
    return [x, v]


def r_hat(draws, ddof=1):
    n, W = draws.shape[1], draws.var(axis=1, ddof=ddof).mean()
    return np.sqrt(((n - 1) / n * W + draws.mean(axis=1).var(ddof=ddof)) / W)


def r_hat_by_anova(draws):
    return np.sqrt(1 + (stats.f_oneway(*draws).statistic - 1) / draws.shape[1])


@pytest.mark.parametrize(
    ("identifier", "function"),
    [
        ("02-acceptance", lambda x, y, f, b: min(1, np.exp(y - x + b - f))),
        ("02-acceptance", lambda x, y, f, b: 1 if y + b > x + f else np.e ** (y + b - x - f)),
        ("02-metropolis-matrix", matrix_by_loops),
        ("02-metropolis-matrix", lambda w, Q: stay_otherwise(accepted_moves(w, Q))),
        ("02-positive-step", positive_step),
        ("02-positive-step", step_on_the_log_scale),
        ("02-leapfrog", leapfrog),
        ("02-leapfrog", velocity_verlet),
        ("02-r-hat", r_hat),
        ("02-r-hat", r_hat_by_anova),
    ],
)
def test_right_answers(identifier, function):
    assert_passes(identifier, function)


@pytest.mark.parametrize(
    ("identifier", "function", "saying"),
    [
        ("02-acceptance", lambda x, y, f, b: min(1, np.exp(y - x)), "are missing"),
        ("02-acceptance", lambda x, y, f, b: min(1, np.exp(y - x + f - b)), "are swapped"),
        # On the first input these three all return 1.
        ("02-acceptance", lambda x, y, f, b: min(1, np.exp(x - y + b - f)), "target densities"),
        ("02-acceptance", lambda x, y, f, b: min(1, np.exp(x - y + f - b)), "upside down"),
        ("02-acceptance", lambda x, y, f, b: min(1, np.exp(y - x - f - b)), "small case by hand"),
        ("02-acceptance", lambda x, y, f, b: np.exp(y - x + b - f), "cannot exceed 1"),
        ("02-acceptance", lambda x, y, f, b: min(1, np.exp(y + b) / np.exp(x + f)), "subtract"),
        ("02-metropolis-matrix", accepted_moves, "do not sum to one"),
        (
            "02-metropolis-matrix",
            lambda w, Q: stay_otherwise(Q * np.minimum(1, w / w[:, None])),
            "not symmetric",
        ),
        ("02-positive-step", partial(positive_step, power=0), "symmetric proposal"),
        ("02-positive-step", partial(positive_step, power=-1), "upside down"),
        ("02-positive-step", partial(positive_step, log=float), "of a uniform"),
        ("02-positive-step", step_until_accepted, "never stays put"),
        ("02-positive-step", lambda f, x, s, rng: f(rng.normal(x, s)), "not positive"),
        ("02-positive-step", underflows, "A constant should change nothing"),
        ("02-positive-step", lambda f, x, s, rng: positive_step(f, x, s**0.5, rng), "its variance"),
        ("02-positive-step", lambda f, x, s, rng: x, "stayed in shares [0, 0, 1]"),
        ("02-acceptance", lambda x, y, f, b: np.exp(min(1, y - x + b - f)), "capped at 0"),
        (
            "02-metropolis-matrix",
            lambda w, Q: stay_otherwise(Q * np.minimum(1, Q.T * w / (Q * w[:, None] + 1e-12))),
            "1e-12",
        ),
        ("02-leapfrog", stale_leapfrog, "at the new x"),
        ("02-leapfrog", lambda g, x, v, s, n: leapfrog(g, x, v, s, 1), "single step"),
        ("02-r-hat", lambda draws: max(1, r_hat(draws)), "the answer is 0."),
        ("02-leapfrog", partial(leapfrog, before=1, after=0), "Split it"),
        ("02-leapfrog", partial(leapfrog, before=-0.5, after=-0.5), "sign is wrong"),
        ("02-leapfrog", lambda *arguments: leapfrog(*arguments)[::-1], "order is swapped"),
        ("02-r-hat", partial(r_hat, ddof=0), "ddof=1"),
        ("02-r-hat", lambda draws: r_hat(draws.T), "axes are swapped"),
        ("02-r-hat", lambda draws: r_hat(draws) ** 2, "square root"),
    ],
)
def test_wrong_answers(identifier, function, saying):
    assert_fails(identifier, function, saying=saying)


def test_a_leapfrog_that_works_in_place_is_told_so():
    assert_told("02-leapfrog", leapfrog, saying="changes its argument")


def test_the_call_quoted_for_underflow_has_the_value_quoted():
    def naive(x, y, f, b):
        return min(1, np.exp(y + b) / np.exp(x + f))

    verdict = registry.find("02-acceptance").assess(naive)
    call = verdict.message.split("`")[1]
    right = eval(call, {"acceptance": lambda x, y, f, b: np.exp(y - x + b - f)})
    assert f"should be {right:.4g}" in verdict.message


def four_steps(accepts):
    x, record = 0.3, []
    for y, u in zip([0.5, 0.7, 0.6, 0.1], [0.35, 0.25, 0.6, 0.95], strict=True):
        x = y if accepts(y * (1 - y) ** 4 / (x * (1 - x) ** 4), u) else x
        record.append(x)
    return record


def one_leap(before=0.5, after=0.5):
    x, v = leapfrog(lambda x: -x, 1.0, 1.0, 1, 1, before, after)
    return {"x": x, "v": v, "accept": round(min(1, np.exp(1 - (x**2 + v**2) / 2)), 2)}


@pytest.mark.parametrize(
    ("identifier", "value"),
    [
        ("02-four-steps", four_steps(lambda ratio, u: u < ratio)),
        ("02-precision", {"mcse": 0.04, "draws": (0.8 / 0.01) ** 2 * 100}),
        ("02-better-meter", "b"),
        ("02-one-leap", one_leap()),
        ("02-one-leap", one_leap() | {"accept": 0.855}),
        ("02-colleague", "D"),
    ],
)
def test_right_values(identifier, value):
    assert_passes(identifier, value)


@pytest.mark.parametrize(
    ("identifier", "value", "saying"),
    [
        ("02-four-steps", four_steps(lambda ratio, u: ratio > 1), "never goes downhill"),
        ("02-four-steps", four_steps(lambda ratio, u: True), "the proposals"),
        ("02-four-steps", four_steps(lambda ratio, u: u < 1 / ratio), "upside down"),
        ("02-four-steps", four_steps(lambda ratio, u: u > ratio), "reversed"),
        ("02-four-steps", [0.5, 0.5, 0.6, 0.1], "forgotten"),
        ("02-precision", {"mcse": 0.8 / 200, "draws": 640_000}, "correlated"),
        ("02-precision", {"mcse": 0.04, "draws": 160_000}, "square root of the length"),
        ("02-precision", {"mcse": 0.04, "draws": 6400}, "the ESS you need"),
        ("02-better-meter", "a", "pins down the product"),
        ("02-better-meter", "c", "still have a size"),
        ("02-better-meter", "d", "however narrow"),
        ("02-one-leap", one_leap(after=0), "halfway"),
        ("02-one-leap", one_leap(1, 0), "half a step"),
        ("02-one-leap", one_leap(-0.5, -0.5), "towards 0"),
        ("02-one-leap", one_leap() | {"accept": 0.54}, "densities alone"),
        ("02-colleague", "a", "same faulty code"),
        ("02-colleague", "b", "forgets its past"),
        ("02-colleague", "c", "same limit"),
    ],
)
def test_wrong_values(identifier, value, saying):
    assert_fails(identifier, value, saying=saying)
