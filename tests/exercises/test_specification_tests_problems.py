from functools import partial

import numpy as np
import pytest

from tests.exercises.judging import assert_fails, assert_passes

WAITS = {"mean": 3, "information": 1.33, "sensitivity": 1}
VERDICTS = {"A": "d", "B": "b", "C": "a"}
PLAN = {"repeats": 2500, "size_100": 0.06, "power_100": 0.67, "patients": 200}
ULCERS = {
    "statistic": 20.2,
    "log_p": 0.15,
    "thin_straight": 0.22,
    "thin_log": 0.09,
    "conclusion": "b",
}


def bootstrap(sample, fit, simulate, statistic, repeats, rng, *, refit=True, ones=1, ties=True):
    theta = fit(sample)
    samples = [simulate(theta, rng) for _ in range(repeats)]
    gaps = np.array([statistic(new, fit(new) if refit else theta) for new in samples])
    gaps -= statistic(sample, theta)
    return (ones + sum(gaps >= 0 if ties else gaps > 0)) / (ones + repeats)


def by_rank(sample, fit, simulate, statistic, repeats, rng):
    samples = [sample, *(simulate(fit(sample), rng) for _ in range(repeats))]
    values = np.array([statistic(each, fit(each)) for each in samples])
    return np.mean(values >= values[0])


def adding(top, bottom):
    def test(*given):
        repeats = given[4]
        return (bootstrap(*given, ones=0) * repeats + top) / (repeats + bottom)

    return test


def drifting(sample, fit, simulate, statistic, repeats, rng):
    for _ in range(repeats):
        sample = simulate(fit(sample), rng)
    return 0.5


def rates(simulate, p_value, departures, repeats, level, rng, *, bug=None):
    def study(departure):
        return p_value(simulate(departure, np.random.default_rng(1) if bug == "seed" else rng))

    p = np.array([[study(departure) for departure in departures] for _ in range(repeats)])
    rejected = p < level if bug == "strict" else p <= (0.05 if bug == "level" else level)
    errors = rejected.std(axis=0) / np.sqrt(repeats)
    return rejected.mean(axis=0), errors**2 if bug == "variance" else errors


def one_at_a_time(simulate, p_value, departures, repeats, level, rng):
    shares = [
        sum(p_value(simulate(departure, rng)) <= level for _ in range(repeats)) / repeats
        for departure in departures
    ]
    return shares, [(share * (1 - share) / repeats) ** 0.5 for share in shares]


@pytest.mark.parametrize(
    ("identifier", "answer"),
    [
        ("09-waits", WAITS),
        ("09-what-rings", "bd"),
        ("09-refit", bootstrap),
        ("09-refit", by_rank),
        ("09-three-programs", VERDICTS),
        ("09-rates", rates),
        ("09-rates", one_at_a_time),
        ("09-plan", PLAN),
        ("09-plan", PLAN | {"size_100": 0.075, "power_100": 0.645}),
        ("09-ulcers", ULCERS),
        *[("09-ulcers", ULCERS | {"log_p": p}) for p in (0.115, 0.185)],
    ],
)
def test_correct_answers_pass(identifier, answer):
    assert_passes(identifier, answer)


@pytest.mark.parametrize(
    ("identifier", "answer", "saying"),
    [
        ("09-waits", WAITS | {"information": 12}, "Poisson score"),
        ("09-waits", WAITS | {"sensitivity": 0.111}, "differentiating in μ"),
        *[("09-what-rings", "bd" + letter, f"Not {letter}.") for letter in "ac"],
        ("09-refit", partial(bootstrap, refit=False, ones=0), "by hand"),
        ("09-refit", partial(bootstrap, refit=False), "like the real one"),
        ("09-refit", partial(bootstrap, ones=0), "zero"),
        ("09-refit", partial(bootstrap, ties=False), "tie"),
        ("09-refit", adding(0, 1), "count too"),
        ("09-refit", adding(1, 0), "denominator too"),
        ("09-refit", drifting, "estimate of the real one"),
        *[
            ("09-three-programs", VERDICTS | {program: letter}, f"`{program}`: Not {letter}.")
            for program, right in VERDICTS.items()
            for letter in "abcd".replace(right, "")
        ],
        ("09-rates", partial(rates, bug="seed"), "different studies"),
        ("09-rates", partial(rates, bug="strict"), "equal to the level"),
        ("09-rates", partial(rates, bug="level"), "at the level 0.1"),
        ("09-rates", partial(rates, bug="variance"), "variances"),
        ("09-plan", PLAN | {"repeats": 475}, "5%"),
        ("09-plan", PLAN | {"power_100": 0.33}, "not rejected"),
        ("09-plan", PLAN | {"patients": 400}, "Fewer"),
        ("09-ulcers", ULCERS | {"statistic": 9.5}, "ratio"),
        ("09-ulcers", ULCERS | {"log_p": 0.094}, "asymptotic"),
        ("09-ulcers", ULCERS | {"thin_log": 0.365}, "logarithm of 0.5"),
        *[("09-ulcers", ULCERS | {"conclusion": letter}, f"Not {letter}.") for letter in "acd"],
    ],
)
def test_classic_mistakes_are_named(identifier, answer, saying):
    assert_fails(identifier, answer, saying=saying)
