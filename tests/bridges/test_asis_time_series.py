"""Lesson 07's plain steps, held against the library's."""

from types import SimpleNamespace

import numpy as np
import pytest

from course import asis
from course.asis import _steps
from tests.bridges.lesson_code import plain_functions
from tests.montecarlo import assert_mean

lesson = plain_functions("07_asis_time_series")
T = 30
X = np.column_stack([np.ones(T), np.arange(1, T + 1) / T])
SERIES = asis.simulate_poisson_ar1(T, beta=[3, 0.5], rho=0.3, delta=0.3, seed=1)
Y, BASELINE = SERIES["count"].to_numpy(), np.exp(X @ [3, 0.5])


def test_steps_3_and_its_partners_give_equal_numbers():
    rho, delta, xi = 0.3, 0.3, np.log(SERIES["intensity"].to_numpy() / BASELINE)
    ar, bins = np.array([(rho, delta)], _steps.AR)[0], np.zeros(T, _steps.BIN)
    bins["y"], bins["line"], bins["xi"], bins["mu"] = Y, np.log(BASELINE), xi, SERIES["intensity"]
    rng, twin = np.random.default_rng(1), np.random.default_rng(1)
    # The library draws the logarithm of a uniform directly.
    same = SimpleNamespace(normal=twin.normal, random=lambda: np.exp(-twin.standard_exponential()))
    accepted = np.zeros(2)
    for _ in range(60):
        rho, delta = lesson.step_3(rho, delta, xi, twin)
        rho, xi = lesson.rho_step(rho, xi, Y, BASELINE, same)
        delta, xi = lesson.step_3_double_prime(delta, xi, Y, BASELINE, same)
        _steps.step_3(ar, bins, rng)
        accepted[0] += _steps.step_3_prime(ar, bins, 0.5, rng)
        accepted[1] += _steps.step_3_double_prime(ar, bins, 1.0, rng)
        assert np.allclose([ar.rho, ar.delta, *bins["xi"]], [rho, delta, *xi])
    assert accepted.min() >= 5


@pytest.fixture(scope="module")
def plain():
    first = lesson.step_1, lesson.step_2, lesson.step_2_prime
    steps = *first, lesson.step_3, lesson.rho_step, lesson.step_3_double_prime
    start, rng = (
        (np.array([3, 0.5]), np.log((Y + 0.5) / BASELINE), 0.3, 0.3),
        np.random.default_rng(1),
    )
    return lesson.run_sweeps(steps, start, Y, X, 1.0, 6000, rng)[None, 200:]


@pytest.mark.parametrize("scheme", ["asis", "tuned"])
def test_the_sweeps_have_the_same_posterior(plain, scheme):
    post = asis.poisson_ar1(Y, scheme=scheme, draws=20_000, seed=1)
    fast = np.dstack([post["beta"], post["rho"], post["delta"]])
    shares = [0.1, 0.5, 0.9]
    below = [plain < np.quantile(fast, share, axis=(0, 1)) for share in shares]
    assert_mean(np.dstack(below), np.repeat(shares, 4))
