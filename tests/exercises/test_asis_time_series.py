import numpy as np
import pytest
from scipy.signal import lfilter

from course.exercises import registry
from tests.exercises.judging import assert_fails, assert_passes


def neighbours(before, after, rho, delta):
    return rho * (before + after) / (1 + rho**2), delta**2 / (1 + rho**2)


def neighbours_by_updating(before, after, rho, delta):
    gain = rho / (1 + rho**2)
    return rho * before + gain * (after - rho**2 * before), delta**2 * (1 - gain * rho)


def by_loop(xi, old, new, power=0.5):
    result = [xi[0] * ((1 - old**2) / (1 - new**2)) ** power]
    for t in range(1, len(xi)):
        result.append(new * result[-1] + xi[t] - old * xi[t - 1])
    return np.array(result)


def by_filter(xi, old, new):
    shocks = lfilter([1, -old], [1], xi)
    shocks[0] *= np.sqrt((1 - old**2) / (1 - new**2))
    return lfilter([1], [1, -new], shocks)


def step(
    prior=0.5,
    likelihood=1,
    keep_xi=False,
    propose=lambda rho, rng: rng.normal(rho, 0.5),
    log=np.log,
):
    def rho_step(rho, xi, y, baseline, rng):
        def log_density(rho, xi):
            return likelihood * (y @ xi - baseline @ np.exp(xi)) - prior * np.log(1 - rho**2)

        new = propose(rho, rng)
        if abs(new) < 0.99:
            moved = by_loop(xi, rho, new)
            if log(rng.random()) < log_density(new, moved) - log_density(rho, xi):
                return new, xi if keep_xi else moved
        return rho, xi

    return rho_step


def redraw(rho, rng):
    while abs(new := rng.normal(rho, 0.5)) >= 0.99:
        pass
    return new


def sweeper(slip=None):
    def run_sweeps(steps, start, y, X, exposure, sweeps, rng):
        beta, xi, rho, delta = start
        rows, baseline = [], exposure * np.exp(X @ beta)
        for _ in range(sweeps - (slip == "one short")):
            rng = np.random.default_rng(0) if slip == "reseeds" else rng
            xi = steps[0](xi, rho, delta, y, baseline, rng)
            beta = early = steps[1](beta, xi, y, X, exposure, rng)
            beta, xi = steps[2](beta, xi, rho, delta, X, rng)
            if slip != "stale baseline":
                baseline = exposure * np.exp(X @ (early if slip == "early baseline" else beta))
            rho, delta = drawn = steps[3](rho, delta, xi, rng=rng)
            rho, moved = steps[4](rho, xi, y, baseline, rng)
            xi = xi if slip == "loses xi" else moved
            if slip != "skips":
                delta, xi = steps[5](delta, xi, y, baseline, rng)
            rows.append(np.append(beta, drawn if slip == "records early" else (rho, delta)))
        return np.array(rows)

    return run_sweeps


def limit(curves, level, axis=1):
    return np.quantile(curves.std(axis=axis) / curves.mean(axis=axis), level)


@pytest.mark.parametrize(
    ("name", "function"),
    [
        ("between-neighbours", neighbours),
        ("between-neighbours", neighbours_by_updating),
        ("change-rho", by_loop),
        ("change-rho", by_filter),
        ("rho-step", step()),
        ("rho-step", step(propose=lambda rho, rng: rho + 0.5 * rng.standard_normal())),
        ("sweeps", sweeper()),
        ("sweeps", lambda *arguments: sweeper()(*arguments).tolist()),
        ("one-bin", 0.4),
        ("summary", "c"),
        ("holding-z", {"z": 1.5, "new_xi": 0.61}),
        ("objection", "b"),
        ("variability", limit),
        ("variability", lambda c, p: np.percentile([x.std(ddof=1) / x.mean() for x in c], 100 * p)),
    ],
)
def test_correct_answers_pass(name, function):
    assert_passes(f"07-{name}", function)


@pytest.mark.parametrize(
    ("name", "function", "advice"),
    [
        ("between-neighbours", lambda b, a, rho, delta: (rho * b, delta**2), "past alone"),
        ("between-neighbours", lambda b, a, rho, d: neighbours(b, a, rho, d**0.5), "square it"),
        ("change-rho", lambda *a: by_loop(*a, power=0), "first value changes"),
        ("change-rho", lambda *a: by_loop(*a, power=-0.5), "upside down"),
        ("rho-step", step(prior=0), "prior is missing"),
        ("rho-step", step(prior=1), "needs a half"),
        ("rho-step", step(prior=-0.5, likelihood=-1), "upside down"),
        ("rho-step", lambda rho, xi, *_: (1.2, xi), "Reject beyond"),
        ("sweeps", sweeper("stale baseline"), "latest β"),
        ("sweeps", sweeper("early baseline"), "step 3′ was given"),
        ("sweeps", sweeper("loses xi"), "as `xi`"),
        ("sweeps", sweeper("skips"), "before step 3″"),
        ("sweeps", sweeper("records early"), "not recorded"),
        ("sweeps", sweeper("one short"), "called them 12 times"),
        ("one-bin", -3.6, "new value alone"),
        ("one-bin", 3, "first term"),
        ("one-bin", -2.6, "second term"),
        ("sweeps", sweeper("reseeds"), "do not seed another"),
        ("rho-step", step(log=float), "logarithm of the uniform"),
        ("variability", lambda c, p: limit(c, (1 + p) / 2), "two-sided"),
        ("holding-z", {"z": 1.68, "new_xi": 0.61}, "ignores the count"),
        ("holding-z", {"z": 1.5, "new_xi": 0.75}, "step 3″"),
        *[("summary", letter, f"Not {letter}.") for letter in "abd"],
        *[("objection", letter, f"Not {letter}.") for letter in "acd"],
        ("rho-step", step(propose=redraw), "do not redraw"),
        ("rho-step", step(likelihood=0), "counts are not weighed"),
        ("rho-step", step(keep_xi=True), "does not go with"),
        ("variability", lambda c, p: limit(c, p, axis=0), "across draws"),
        ("variability", lambda c, p: limit(c.mean(axis=0)[None], p), "mean curve"),
    ],
)
def test_classic_mistakes_are_named(name, function, advice):
    assert_fails(f"07-{name}", function, saying=advice)


def uniform(rho, rng):
    return rng.uniform(-1, 1)


def redraw_after_a_spare_number(rho, rng):
    rng.random()
    return redraw(rho, rng)


@pytest.mark.parametrize(
    ("function", "saying"),
    [
        (step(propose=uniform), "That is step 3′"),
        (step(propose=redraw_after_a_spare_number), "do not redraw"),
        (step(likelihood=0.5), "counts are not weighed"),
        (lambda rho, xi, y, b, rng: step()(rho, xi, y, 0 * b + b.mean(), rng), "own baseline"),
        (lambda rho, xi, *_: (rho, xi), "hardly ever moves"),
    ],
)
def test_a_rho_step_that_no_rule_foretells_is_judged_by_its_distribution(function, saying):
    assert saying in registry.find("07-rho-step").assess(function).message


def test_the_usual_rho_step_needs_few_calls():
    calls, sound = [], step()
    verdict = registry.find("07-rho-step").assess(lambda *a: calls.append(1) or sound(*a))
    assert verdict.status == "correct" and len(calls) < 1300
