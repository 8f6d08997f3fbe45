import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from course import hazard
from course.hazard._kernels import Shape, kernel_weights
from course.hazard._local import weibull_hazard
from course.hazard._running_sums import running_sums
from course.hazard._sample import read_sample
from tests.montecarlo import assert_distribution, assert_mean

KERNELS = ("uniform", "epanechnikov", "biweight", "triweight")
RULES = ({}, {"pilot": "weibull"}, {"bandwidth": "cv"}, {"bandwidth": "plugin"})


def weibull_sample(n, seed=0):
    rng = np.random.default_rng(seed)
    death, leaving = rng.weibull(2, n), rng.exponential(2, n)
    return np.minimum(death, leaving), death <= leaving


def direct(steps, grid, widths, kernel, left, right):
    """The definition, one grid point at a time."""
    rows = []
    for t, b in zip(grid, np.broadcast_to(widths, len(grid)), strict=True):
        z = (t - steps.time) / b
        q, z = ((t - left) / b, z) if t - left < b else (min((right - t) / b, 1), -z)
        rows.append(hazard.kernel_function(z, q=q, kernel=kernel) / b)
    weights = np.array(rows)
    return weights @ steps.increments, weights**2 @ (steps.events / steps.at_risk**2)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("q", [0, 0.3, 1])
def test_kernel_moments_by_quadrature(kernel, q):
    def integral(power, exponent=1):
        def integrand(z):
            return z**power * hazard.kernel_function(z, q=q, kernel=kernel) ** exponent

        return integrate.quad(integrand, -1, q)[0]

    assert (integral(0), integral(1)) == pytest.approx((1, 0))
    assert hazard.kernel_constants(kernel, q=q) == pytest.approx((integral(2), integral(0, 2)))
    assert not hazard.kernel_function([-np.inf, -1.01, q + 0.01], q=q, kernel=kernel).any()


def test_delayed_entry_by_hand():
    # Whoever enters at 2 is not at risk for the event at 2; whoever is censored at 4 is, at 4.
    fit = hazard.nelson_aalen([2, 4, 4, 4, 5], [1, 1, 1, 0, 1], [0, 0, 2, 1, 4])
    assert fit.at_risk.tolist() == [3, 3, 1]
    assert fit.cumulative_hazard == pytest.approx([1 / 3, 1, 2])
    assert fit.variance == pytest.approx([1 / 9, 3 / 9, 12 / 9])
    lower, upper = fit.band(0.9)
    assert (lower[0], upper[0]) == pytest.approx(np.exp([-1.644854, 1.644854]) / 3)


def test_delayed_entry_recovers_the_hazard():
    rng = np.random.default_rng(3)
    time, entry = rng.weibull(2, 60_000), rng.uniform(0.2, 1, 60_000)
    time, entry = time[time > entry], entry[time > entry]
    fit = hazard.smooth(time, np.ones(len(time)), entry, grid=[0.4, 0.8, 1.2], bandwidth=0.15)
    assert fit.support == (np.sort(entry)[9], np.sort(time)[-10])
    assert np.abs((fit.hazard - 2 * fit.grid) / np.sqrt(fit.variance)).max() < 4

    def deviance(parameters):
        shape, rate = np.exp(parameters)
        log_hazard = np.log(rate * shape * time ** (shape - 1))
        return np.mean(rate * (time**shape - entry**shape) - log_hazard)

    shape, rate = np.exp(optimize.minimize(deviance, [0.0, 0.0], tol=1e-8).x)
    fitted = weibull_hazard(read_sample(time, np.ones(len(time)), entry, "pooled"), fit.grid)
    assert fitted == pytest.approx(rate * shape * fit.grid ** (shape - 1), rel=1e-4)


def test_weibull_pilot_is_the_maximum_likelihood_fit():
    time, event = weibull_sample(300)
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(time, ~event), floc=0)
    t, law = np.array([0.2, 1.0]), stats.weibull_min(shape, scale=scale)
    fitted = weibull_hazard(read_sample(time, event, None, "pooled"), t)
    assert fitted == pytest.approx(law.pdf(t) / law.sf(t), rel=1e-3)
    widths = [hazard.smooth(time, event, pilot=pilot).bandwidth for pilot in ("kernel", "weibull")]
    assert not np.allclose(*widths)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("origin", [0.0, 1e9])
@pytest.mark.parametrize("bandwidth", [0.002, 0.1, 0.75, "local"])
def test_the_fast_form_is_the_direct_sum(kernel, origin, bandwidth):
    time, event = weibull_sample(5000)
    time, support = time + origin, (origin, origin + 1.5)
    fit = hazard.smooth(time, event, bandwidth=bandwidth, kernel=kernel, support=support)
    steps = hazard.nelson_aalen(time, event)
    estimate, variance = direct(steps, fit.grid, fit.bandwidth, kernel, *support)
    np.testing.assert_allclose(fit.unclipped, estimate, rtol=0, atol=1e-10 * estimate.max())
    np.testing.assert_allclose(fit.variance, variance, rtol=0, atol=1e-10 * variance.max())


@given(seed=st.integers(0, 1000), family=st.integers(0, 3), rough=st.sampled_from([0, 0.02, 1]))
def test_running_sums_are_the_plain_ones_however_the_window_moves(seed, family, rough):
    rng = np.random.default_rng(seed)
    T, t = np.sort(rng.beta(0.5, 2, 800)), np.sort(rng.random(rng.choice([5, 400])))
    w, v = rng.lognormal(size=(2, 800))
    b = 0.01 + 0.24 * (1 + np.sin(seed + rough * rng.normal(size=len(t)).cumsum()))
    shape = Shape(family, 0.0, 1.0)
    c = kernel_weights(shape, t, b, T)
    estimate, variance = running_sums(shape, t, b, T, w, v)
    np.testing.assert_allclose(estimate, c @ w, rtol=0, atol=1e-9 * (abs(c) @ w).max())
    np.testing.assert_allclose(variance, c**2 @ v, rtol=1e-7)
    assert (running_sums(shape, t, b, T, w)[0] == estimate).all()


def test_a_grid_of_several_blocks():
    time, event = weibull_sample(500)
    fine = hazard.smooth(time, event, support=(0, 1.5), grid=np.linspace(0, 1.5, 120_001))
    assert fine.hazard[::600] == pytest.approx(hazard.smooth(time, event, support=(0, 1.5)).hazard)


@given(
    seed=st.integers(0, 1000),
    unit=st.sampled_from([1e-9, 1 / 365.25, 7.0, 1e12]),
    rule=st.sampled_from(RULES),
    kernel=st.sampled_from(KERNELS),
    boundary=st.sampled_from(["none", "left", "both"]),
    corrected=st.booleans(),
    decimals=st.sampled_from([1, 2, 12]),
)
def test_row_order_grid_and_unit_do_not_matter(
    seed, unit, rule, kernel, boundary, corrected, decimals
):
    time, event = weibull_sample(120, seed)
    time, rng = time.round(decimals), np.random.default_rng(seed)
    options = {"kernel": kernel, "boundary": boundary, "bias_correction": corrected, **rule}
    fit = hazard.smooth(time, event, **options)
    rows, points = rng.permutation(120), rng.integers(201, size=9)
    other = hazard.smooth(time[rows] * unit, event[rows], grid=fit.grid[points] * unit, **options)
    assert other.unclipped * unit == pytest.approx(fit.unclipped[points], abs=1e-8)
    assert other.variance * unit**2 == pytest.approx(fit.variance[points], abs=1e-8)
    assert fit.hazard.min() >= 0


@pytest.mark.parametrize("rounding", [np.ceil, np.floor])
@pytest.mark.parametrize("years", [3, 4, 6, 10, 30, 80])
@pytest.mark.parametrize("options", [*RULES, {"bias_correction": True}])
def test_a_constant_risk_in_whole_years_is_flat_to_both_edges(rounding, years, options):
    # Exact quantiles in place of draws, so that any ripple is the method's.
    risk, n = min(0.18, 2 / years), 50_000
    death = stats.expon.ppf((np.arange(n) + 0.5) / n) / -np.log1p(-risk)
    fit = hazard.smooth(rounding(np.minimum(death, years)), death < years, **options)
    assert fit.hazard == pytest.approx(risk, rel=0.01)
    assert fit.support[1] - fit.support[0] == pytest.approx(years)
    assert "steps of 1" in " ".join(fit.notes)


def test_curvature_and_the_sign_of_the_correction():
    n = 200_000
    time = stats.weibull_min(3).ppf((np.arange(n) + 0.5) / n)  # the hazard is 3t², so α″ = 6
    options = {"support": (0, 1.2), "grid": [0.0, 0.1, 0.6, 1.2]}
    assert hazard.curvature(time, np.ones(n), bandwidth=0.4, **options).curvature == pytest.approx(
        6, rel=0.01
    )
    plain = hazard.smooth(time, np.ones(n), bandwidth=0.5, **options)
    fixed = hazard.smooth(time, np.ones(n), bandwidth=0.5, bias_correction=True, **options)
    assert plain.unclipped[2] - 3 * 0.6**2 == pytest.approx(0.5**2 / 5 * 6 / 2, rel=0.01)
    assert fixed.unclipped == pytest.approx(3 * fixed.grid**2, abs=0.005)


@pytest.mark.parametrize("corrected", [False, True])
def test_the_variance_is_that_of_repeated_samples(corrected):
    options = {"bandwidth": 0.3, "support": (0, 1.2), "grid": [0.6], "bias_correction": corrected}
    fits = [hazard.smooth(*weibull_sample(500, seed), **options) for seed in range(1200)]
    assert_mean([[(fit.unclipped[0] - 1.2) ** 2 - fit.variance[0] for fit in fits]], 0)


def test_the_band_is_formed_before_clipping():
    fit = hazard.smooth([0.7, 0.8, 3], [1, 1, 0], bandwidth=1, support=(0, 3), grid=[0, 2.0])
    assert fit.unclipped[0] < 0 == fit.hazard[0]
    assert fit.band()[1] == pytest.approx(fit.unclipped + 1.959964 * np.sqrt(fit.variance))
    assert not fit.band()[0].any()
    assert "not certainty" in " ".join(fit.notes)


@pytest.mark.parametrize("rule", RULES)
def test_small_samples_and_events_at_zero(rule):
    time = np.r_[0, 0, np.random.default_rng(1).exponential(size=13)]
    fit = hazard.smooth(time, [True] * 15, **rule)
    assert fit.support == (0, np.sort(time)[5])
    assert fit.hazard[0] > 0 and np.isfinite(fit.variance).all()
    assert hazard.smooth([1.0], [True], support=(0, 2), **rule).hazard.max() > 0


def test_local_bandwidths_keep_a_clear_peak_and_widen_in_the_tail():
    def peaked(t):
        return 0.4 + 1.6 * np.exp(-(((t - 0.6) / 0.2) ** 2))

    tables = [hazard.simulate(peaked, 2000, follow_up=3, seed=seed) for seed in range(20)]
    fits = [hazard.smooth(table["time"], table["event"], grid=[0.6, 2.2]) for table in tables]
    assert np.mean([fit.hazard for fit in fits], axis=0) == pytest.approx([2.0, 0.4], rel=0.1)
    at_peak, in_tail = np.median([fit.bandwidth for fit in fits], axis=0)
    assert in_tail > 2 * at_peak


def test_the_default_keeps_up_with_cross_validation_on_a_wavy_hazard():
    def wavy(t):
        return 1 + 0.6 * np.sin(6 * t)

    grid, errors = np.linspace(0, 1.6, 81), {"local": 0.0, "cv": 0.0}
    for seed in range(30):
        table = hazard.simulate(wavy, 1500, follow_up=9, censoring_rate=0.4, seed=seed)
        for rule in errors:
            fit = hazard.smooth(table["time"], table["event"], bandwidth=rule, grid=grid)
            errors[rule] += np.mean((fit.hazard - wavy(grid)) ** 2)
    assert errors["local"] < 1.4 * errors["cv"]


def test_a_choice_at_the_edge_is_reported():
    flat = stats.expon.ppf((np.arange(300) + 0.5) / 300)
    for rule in ("cv", "plugin", "local"):
        fit = hazard.smooth(flat, np.ones(300), bandwidth=rule, support=(0, 1))
        assert fit.at_edge and "edge" in repr(fit)
    heaped = np.r_[flat, 0.5 + flat / 1000]
    assert "smallest" in repr(hazard.cross_validation(heaped, np.ones(600)))
    humped = np.random.default_rng(1).lognormal(0, 0.5, 1000)
    assert not hazard.smooth(humped, np.ones(1000), bandwidth="cv").at_edge


@pytest.mark.parametrize("shape", [0.5, 3.0])
def test_simulated_times_follow_the_hazard(shape):
    table = hazard.simulate(lambda t: shape * t ** (shape - 1), 40_000, follow_up=400, seed=1)
    assert_distribution(table["time"].to_numpy()[None], stats.weibull_min(shape))


def test_simulated_censoring():
    table = hazard.simulate(lambda t: 2, 40_000, follow_up=0.5, censoring_rate=1, seed=2)
    assert_mean([table["event"]], 2 / 3 * (1 - np.exp(-1.5)))
    assert_mean([table["time"] == 0.5], np.exp(-1.5))
    assert not hazard.simulate(lambda t: 0, 5, follow_up=1)["event"].any()


def test_asymptotics_against_closed_forms():
    theory = hazard.asymptotics(lambda t: 3 * t**2, 500, support=(0, 1))
    noise = 0.6 * (np.e - 1) / 500  # ρ ∫ 3t² exp(t³) / n
    assert theory.bias(0.2) == pytest.approx(0.2**2 * 0.2 * 3, rel=1e-5)
    assert theory.mise(0.2) == pytest.approx(0.024**2 + noise / 0.2, rel=1e-5)
    assert theory.best_bandwidth == pytest.approx((noise / (0.04 * 36)) ** 0.2, rel=1e-5)
    line = hazard.asymptotics(lambda t: 1 + t, 100, support=(0, 1), censoring_rate=0.5)
    assert line.variance(0.1)[-1] == pytest.approx(0.6 * 2 * np.exp(2) / 10, rel=1e-5)
    assert line.best_bandwidth == np.inf
