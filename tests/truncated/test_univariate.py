import math

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from course.truncated import univariate
from tests.montecarlo import assert_distribution, assert_moments

# Called from Python, these run as plain Python. Kernels use them compiled, so test them that way.
interval, log_interval, draw_between = (
    numba.njit(error_model="numpy")(function)
    for function in (univariate.interval, univariate.log_interval, univariate.draw_between)
)

INF = math.inf
# lower, upper, log probability, mean, variance: computed in 80-digit arithmetic.
INTERVALS = [
    (-1.0, 2.0, -0.2001662943244626, 0.22963717909132897, 0.5197625392115339),
    (0.0, INF, -0.6931471805599453, 0.7978845608028654, 0.3633802276324187),
    (9.0, INF, -43.628149113332114, 9.108523105002869, 0.011514790654717133),
    (10.0, 11.0, -53.23131022558312, 10.09806837493302, 0.009420771902336495),
    (-11.0, -10.0, -53.23131022558312, -10.09806837493302, 0.009420771902336495),
    (38.0, INF, -726.5572160188201, 38.02627946657587, 0.0006896597534662589),
    (40.0, INF, -804.6084420137538, 40.02496884720726, 0.0006226683785913888),
    (100.0, 101.0, -5005.524208694205, 100.00999800099926, 9.994004994826346e-05),
    (1000.0, INF, -500007.82669481216, 1000.000999998, 9.999940000499995e-07),
    (5.0, 5.000000001, -34.142204289910715, 5.0000000005, 8.333334712339574e-20),
    (-1e-10, 1e-10, -23.251642282585184, 0.0, 3.3333333333333337e-21),
    (-INF, -13.0, -87.98971997102252, -13.07603856060398, 0.005716849449542053),
    (-9.0, INF, -1.1285884059538405e-19, 1.0279773571668915e-18, 1.0),
]


@pytest.mark.parametrize(("a", "b", "log_prob", "mean", "variance"), INTERVALS)
def test_intervals_match_high_precision_values(a, b, log_prob, mean, variance):
    found = interval(a, b, b - a)
    np.testing.assert_allclose(found, (log_prob, mean, variance), rtol=1e-11, atol=1e-30)
    assert log_interval(a, b, b - a) == pytest.approx(log_prob, rel=1e-12, abs=0)


@pytest.mark.parametrize(("a", "b", "log_prob", "mean", "variance"), INTERVALS)
def test_draws_have_the_right_moments(a, b, log_prob, mean, variance):
    rng = np.random.default_rng(1)
    draws = np.array([[univariate.draw_between(a, b, b - a, rng)[0] for _ in range(4000)]])
    assert a <= draws.min() and draws.max() <= b
    assert_moments((draws - mean) / math.sqrt(variance), 0, 1)


@pytest.mark.parametrize("t", [-3.0, -0.2, 0.0, 0.5, 0.7, 6.0])
def test_draws_above_a_point(t):
    rng = np.random.default_rng(2)
    draws = np.array([[univariate.draw_above(t, rng) for _ in range(8000)]])
    assert_distribution(draws, stats.truncnorm(t, INF))


@pytest.mark.parametrize(("a", "b"), [(-0.5, 1.3), (0.2, 1.4), (-1.5, -0.1), (3.0, 3.3)])
def test_draws_on_moderate_intervals(a, b):
    rng = np.random.default_rng(3)
    draws = np.array([[univariate.draw_between(a, b, b - a, rng)[0] for _ in range(8000)]])
    assert_distribution(draws, stats.truncnorm(a, b))


def test_the_excess_keeps_its_digits_at_any_distance():
    rng = np.random.default_rng(4)
    draws = np.array([[1e12 * univariate.draw_excess(1e12, rng) for _ in range(4000)]])
    assert_distribution(draws, stats.expon())


def test_nan_ends_every_loop():
    rng = np.random.default_rng(5)
    assert math.isnan(univariate.draw_above(math.nan, rng))
    assert math.isnan(draw_between(math.nan, math.nan, math.nan, rng)[0])
    assert univariate.draw_above(INF, rng) == INF


@given(st.floats(-35, 1e4))
def test_tail_and_hazard_match_scipy(t):
    assert univariate.log_tail(t) == pytest.approx(special.log_ndtr(-t), rel=1e-12, abs=0)
    hazard = math.sqrt(2 / math.pi) / special.erfcx(t / math.sqrt(2))
    assert univariate.tail_moments(t)[0] == pytest.approx(hazard, rel=1e-12, abs=0)


@given(st.floats(-40, 40), st.floats(-9, 1))
def test_two_halves_make_the_whole_interval(a, log_width):
    w = 10.0**log_width
    whole = interval(a, a + 2 * w, 2 * w)
    left, right = interval(a, a + w, w), interval(a + w, a + 2 * w, w)
    assert np.logaddexp(left[0], right[0]) == pytest.approx(whole[0], abs=1e-10)
    share = math.exp(left[0] - whole[0])
    assert share * left[1] + (1 - share) * right[1] == pytest.approx(whole[1], abs=1e-9)
