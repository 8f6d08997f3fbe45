"""The inequalities on which exactness rests, and the alarms for when they fail."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from course import tobit
from course.tobit import _data, _model, _radial, _saddle
from tests.montecarlo import assert_moments
from tests.tobit.reference import HOURS, PREDICTORS, TINY, TINY_Y, simulated, stacked

seeds = st.integers(0, 10**6)


def problem(seed):
    rng = np.random.default_rng(seed)
    y, X = simulated(seed, rng.integers(30, 90), rng.integers(1, 4), 10 ** rng.uniform(-1, 2))
    lower, upper = np.quantile(y, [rng.uniform(0.05, 0.6), rng.uniform(0.9, 1)])
    return y, X, lower, upper


def reduced(seed):
    model = _model.reduce(_data.read(*problem(seed), True), 1 + seed % 2)
    return model, _model.find_mode(model, model.nu - 1), np.random.default_rng(seed)


@given(seeds)
def test_the_minimax_bound_holds_for_weights_computed_from_their_definition(seed):
    model, mode, rng = reduced(seed)
    tilt = _saddle.minimax(model, mode)
    unit_L = np.tril(tilt.a @ tilt.g.T, -1)
    radius = stats.truncnorm(-tilt.eta, np.inf, loc=tilt.eta)
    r = np.append(radius.rvs(200, random_state=rng), tilt.r)
    psi, z = stats.chi.logpdf(r, model.nu) - radius.logpdf(r), np.zeros((len(r), len(tilt.c)))
    for k, mu in enumerate(tilt.mu):
        log_tail = special.log_ndtr(mu + z @ unit_L[k] - r * tilt.c[k])
        z[:, k] = mu - special.ndtri_exp(log_tail - rng.exponential(size=len(r)))
        z[-1, k] = tilt.z[k]
        psi += mu * mu / 2 - mu * z[:, k] + log_tail
    assert psi.max() <= tilt.psi + 1e-8
    assert psi[-1] == pytest.approx(tilt.psi, abs=1e-8), "the bound is attained at the saddle"


@given(seeds)
def test_the_radial_envelope_and_its_shortcut_hold(seed):
    model, mode, rng = reduced(seed)
    envelope = _radial.envelope(model, mode)
    rho = np.append(rng.uniform(0, envelope.edges[-1], 1500), rng.uniform(8, 60, 500))
    x = rng.standard_normal((len(rho), len(mode.theta)))
    x *= (rho / np.linalg.norm(x, axis=1))[:, None]
    theta = mode.theta + x @ envelope.T.T
    x, rho, theta = (values[theta[:, -1] > 0] for values in (x, rho, theta))
    gamma, r = theta[:, :-1], theta[:, -1]
    log_tails = special.log_ndtr(gamma @ model.A.T - np.outer(r, model.c))
    f = (model.nu - 1) * np.log(r) - np.sum(theta**2, axis=1) / 2 + log_tails.sum(axis=1)
    shell = np.searchsorted(envelope.edges, rho).clip(1, len(envelope.drop)) - 1
    drop = np.where(rho < envelope.edges[-1], envelope.drop[shell], envelope.slope * rho)
    assert np.all(mode.height - f >= drop - 1e-9)

    target = _radial.target(model, mode, envelope)
    gaps = np.sum(mode.tails.S - mode.tails.hazard * (x @ target.rows.T) - log_tails, axis=1)
    for point, gap in zip(x[:100], gaps, strict=False):
        forms = target.quadratic, target.cubic, target.quartic
        taylor, error = _radial._polynomial(*forms, point, np.empty(len(target.quartic)))
        assert abs(gap - taylor) <= error * (point @ point) + 1e-9


def test_the_hazard_is_convex_and_its_third_derivative_is_within_the_bound():
    t = np.append(np.linspace(-40, 40, 80_001), np.geomspace(40.1, 1e6, 2000))
    second = 6 * _model.expand(t).cube
    assert second.min() > -1e-12
    assert 0.1 < np.abs(np.diff(second) / np.diff(t)).max() < 24 * _model.REMAINDER


@given(seeds)
def test_radial_draws_are_identical_with_the_shortcut_off(seed):
    y, X, lower, upper = problem(seed)
    options = {"lower": lower, "upper": upper, "method": "radial", "draws": 300, "chains": 1}
    on, off = (tobit.exact(y, X, **options, shortcut=flag, seed=seed) for flag in (True, False))
    np.testing.assert_array_equal(stacked(on), stacked(off))


def test_the_same_on_mroz():
    on, off = (tobit.exact(HOURS, PREDICTORS, shortcut=flag, seed=1) for flag in (True, False))
    np.testing.assert_array_equal(stacked(on), stacked(off))
    assert on.acceptance == off.acceptance


def test_the_radial_envelopes_exponential_tail_gives_exact_draws_too(monkeypatch):
    monkeypatch.setattr(_radial, "_MARGIN", -0.5)  # or next to no proposal would come from there
    post = tobit.exact(TINY_Y, None, method="radial", draws=50_000, seed=1)
    assert_moments(stacked(post), TINY[2]["mean"], TINY[2]["sd"])


def test_tilting_without_its_shortcut():
    post = tobit.exact(TINY_Y, None, method="tilting", shortcut=False, draws=50_000, seed=1)
    assert_moments(stacked(post), TINY[2]["mean"], TINY[2]["sd"])


@pytest.mark.parametrize("seed", range(3))
def test_acceptance_is_the_probability_over_the_envelopes_mass(seed):
    y, X, lower, upper = problem(seed)
    options = {"lower": lower, "upper": upper, "prior_power": 1 + seed % 2, "seed": 1}
    log_prob = tobit.censoring_probability(y, X, draws=50_000, **options).log_prob
    forecast = math.exp(log_prob - _radial.envelope(*reduced(seed)[:2]).psi)
    post = tobit.exact(y, X, method="radial", draws=20_000, **options)
    assert post.acceptance == pytest.approx(forecast, rel=0.02)


def test_a_saddle_that_is_not_found_raises(monkeypatch):
    monkeypatch.setattr(_saddle, "_MAX_STEPS", 0)
    with pytest.raises(RuntimeError, match=r"did not converge.*tobit\.hamiltonian"):
        tobit.exact(HOURS, PREDICTORS, method="tilting")


def test_an_envelope_that_is_not_found_raises_unless_tilting_may_step_in(monkeypatch):
    find = _model.find_mode
    monkeypatch.setattr(_model, "find_mode", lambda *a: find(*a)._replace(gradient=np.full(9, 1e3)))
    with pytest.raises(RuntimeError, match=r"No radial envelope.*tobit\.hamiltonian"):
        tobit.exact(HOURS, PREDICTORS, method="radial")
    assert tobit.exact(HOURS, PREDICTORS, draws=5, seed=1).sampler == "tilting"


def test_a_slightly_wrong_saddle_raises(monkeypatch):
    solve = _saddle._solve
    monkeypatch.setattr(_saddle, "_solve", lambda *a: (1.0001 * solve(*a)[0], solve(*a)[1]))
    with pytest.raises(RuntimeError, match="broke the bound"):
        tobit.exact(HOURS, PREDICTORS, method="tilting", seed=1)
    with pytest.raises(RuntimeError, match="broke the bound"):
        tobit.censoring_probability(HOURS, PREDICTORS, seed=1)


@pytest.mark.parametrize("shortcut", [True, False])
def test_an_envelope_that_is_too_low_raises(monkeypatch, shortcut):
    build = _radial.envelope
    monkeypatch.setattr(
        _radial, "envelope", lambda *a: (e := build(*a))._replace(drop=e.drop * 1.05)
    )
    with pytest.raises(RuntimeError, match="broke the bound"):
        tobit.exact(HOURS, PREDICTORS, method="radial", shortcut=shortcut, seed=1)


@pytest.mark.parametrize("method", ["auto", "tilting", "radial"])
def test_collapse_reports_the_rate_and_points_to_a_sampler_that_copes(method):
    y, X = simulated(1, 1000, 50)
    limit = np.quantile(y, 0.9)
    with pytest.raises(ValueError, match=r"acceptance rate is about \de-\d+.*tobit\.hamiltonian"):
        tobit.exact(y, X, lower=limit, method=method, seed=1)
    assert tobit.hamiltonian(y, X, lower=limit, draws=50, warmup=20, seed=1).acceptance > 0.8


def test_a_rate_below_the_floor_is_caught_during_the_run():
    with pytest.raises(
        ValueError, match=r"rate is 0\.\d+ \(\d+ of \d+ proposals.*tobit\.hamiltonian"
    ):
        tobit.exact(HOURS, PREDICTORS, method="tilting", min_acceptance=0.6, seed=1)
