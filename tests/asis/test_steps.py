"""Each move, alone, must leave exact posterior draws distributed as they were.

The series is short, so that the prior and the Jacobians matter as much as the data.
"""

from copy import deepcopy

import numpy as np
import pytest
from scipy import stats

from course.asis import _steps, _tuned
from course.asis._series import Series
from course.asis._state import State
from tests.montecarlo import assert_mean

Y = np.array([2.0, 9, 1, 3, 14, 4])
BINS = len(Y)
U = np.ascontiguousarray(np.linalg.qr(np.vander(np.arange(BINS), 2, increasing=True))[0])
OFFSET = np.log([1.0, 2, 3, 1, 0.5, 2])
SERIES = Series(Y, OFFSET, U, np.log(Y + 0.5) - OFFSET)
# Deliberately off the mark: the tuned moves must be exact whatever warm-up has learnt.
W, M = 1.2 * Y + 0.5, SERIES.guess - 0.1
GUIDE = _tuned.Guide(W, M, M + Y / W - 1, np.array([0.2, 0.9]), np.array([[1.2, 0], [0.3, 0.7]]))


def whiten(values, rho):
    rho = rho[:, None, None]
    first = np.sqrt(1 - rho**2) * values[:, :1]
    return np.concatenate([first, values[:, 1:] - rho * values[:, :-1]], axis=1)


@pytest.fixture(scope="module")
def exact():
    """Independent draws of (β, ρ, δ, ξ), by rejection with β and δ integrated out."""
    rng, size = np.random.default_rng(1), 300_000
    eta = np.log(rng.gamma(Y, size=(size, BINS))) - OFFSET  # the likelihood, as a density
    rho = rng.uniform(-0.99, 0.99, size)
    X, response = whiten(np.broadcast_to(U, (size, BINS, 2)), rho), whiten(eta[..., None], rho)
    precision = X.mT @ X
    centre = np.linalg.solve(precision, X.mT @ response)
    rss = np.sum((response - X @ centre) ** 2, axis=(1, 2))
    weight = np.linalg.det(precision) ** -0.5 * rss ** (-(BINS - 3) / 2)
    keep = np.flatnonzero(rng.random(size) * weight.max() < weight)[:5000]
    assert len(keep) == 5000
    delta = np.sqrt(rss[keep] / rng.chisquare(BINS - 3, len(keep)))
    root = np.linalg.cholesky(np.linalg.inv(precision[keep]))
    beta = centre[keep, :, 0] + delta[:, None] * (root @ rng.normal(size=(len(keep), 2, 1)))[..., 0]
    return beta, np.column_stack([rho[keep], delta]), eta[keep] - beta @ U.T


def features(beta, ar, xi):
    """Bounded or light-tailed functions that between them notice an error in any move."""
    rho, delta = ar.T
    eta = beta @ U.T + xi - SERIES.guess
    innovations = whiten(xi[..., None], rho)[..., 0] / delta[:, None]
    bounded = np.tanh(np.column_stack([beta / 5, xi / 3]))
    columns = [rho, rho**2, np.log(delta), np.log(delta) ** 2, eta, eta**2, bounded, bounded**2]
    return np.column_stack([*columns, innovations**2, eta**2 @ Y])


def tuned(which):
    filters, z = [_tuned.empty_filter(BINS, 2) for _ in range(2)], np.empty(BINS)

    def move(state, spare, rng):
        _tuned.run_filter(U, GUIDE, state.ar, filters[0])
        _tuned.standardise(filters[0], state, z)
        if which == "A":
            _tuned.move_a(SERIES, state, spare, GUIDE, filters[0], z, rng)
        else:
            _tuned.move_b(SERIES, state, spare, GUIDE, *filters, z, rng)

    return move


MOVES = {
    "1": lambda state, spare, rng: _steps.step_1(SERIES, state, rng),
    "2": lambda state, spare, rng: _steps.step_2(SERIES, state, spare, rng),
    "2'": lambda state, spare, rng: _steps.step_2_prime(SERIES, state, rng),
    "3": lambda state, spare, rng: _steps.step_3(state, rng),
    "3'": lambda state, spare, rng: _steps.step_3_prime(SERIES, state, spare, 0.2, rng),
    "3''": lambda state, spare, rng: _steps.step_3_double_prime(SERIES, state, spare, 0.3, rng),
    "A": tuned("A"),
    "B": tuned("B"),
}


@pytest.mark.parametrize("name", MOVES)
def test_a_move_leaves_the_posterior_unchanged(name, exact):
    beta, ar, xi = deepcopy(exact)
    trend = beta @ U.T
    mu = np.exp(OFFSET + trend + xi)
    states = [State(*parts) for parts in zip(beta, ar, xi, trend, mu, strict=True)]
    spare, rng = deepcopy(states[0]), np.random.default_rng(2)
    for state in states:
        for _ in range(4):
            MOVES[name](state, spare, rng)
    assert np.allclose(trend, beta @ U.T)
    assert np.allclose(mu, np.exp(OFFSET + trend + xi))
    change = features(beta, ar, xi) - features(*exact)
    moved = np.abs(change) > 1e-7
    assert moved.any(axis=1).mean() > 0.5
    assert_mean(change[None, :, moved.any(axis=0)], 0)


@pytest.mark.parametrize("xi", [1.25 ** np.arange(9), 1.04 ** np.arange(9), [1, 0.1, -0.1, 1, 4]])
def test_step_3_with_rho_pressed_against_its_bound(xi):
    xi = np.array(xi, dtype=float)
    state = State(np.zeros(1), np.array([0.0, 1.0]), xi, xi.copy(), xi.copy())
    rng, rho = np.random.default_rng(1), np.empty((1, 8000))
    for i in range(rho.size):
        _steps.step_3(state, rng)
        rho[0, i] = state.ar[0]
    grid = np.linspace(-0.99, 0.99, 100_001)
    squares = (1 - grid**2) * xi[0] ** 2 + np.sum((xi[1:] - grid[:, None] * xi[:-1]) ** 2, axis=1)
    assert_mean(rho, np.average(grid, weights=squares ** (-(len(xi) - 1) / 2)))


def test_the_filter_agrees_with_dense_algebra():
    fitted, gaps = _tuned.empty_filter(BINS, 2), []
    lags = np.abs(np.subtract.outer(range(BINS), range(BINS)))
    for rho, delta in [(0.0, 1.0), (0.9, 0.01), (-0.7, 3.0)]:
        _tuned.run_filter(U, GUIDE, np.array([rho, delta]), fitted)
        cov = delta**2 / (1 - rho**2) * rho**lags + np.diag(1 / W)
        precision = U.T @ np.linalg.solve(cov, U)
        best = np.linalg.solve(precision, U.T @ np.linalg.solve(cov, GUIDE.u))
        assert np.allclose(fitted.L @ fitted.L.T, precision)
        assert np.allclose(np.linalg.solve(fitted.L.T, fitted.s), best)
        dense = stats.multivariate_normal(U @ best, cov).logpdf(GUIDE.u)
        gaps.append(dense - np.linalg.slogdet(precision)[1] / 2 - fitted.evidence[0])
    assert np.ptp(gaps) < 1e-9


@pytest.mark.parametrize("name", ["3'", "3''"])
def test_a_random_walk_finds_its_conditional_where_the_prior_matters(name):
    """With a small ξ the counts say little, so a dropped prior or Jacobian cannot hide."""
    rho, delta, xi = 0.3, 0.1, np.array([0.05, -0.03, 0.02, 0.06, 0.01, -0.04])
    trend = np.full(BINS, 1.0)
    state = State(U.T @ trend, np.array([rho, delta]), xi.copy(), trend, np.exp(OFFSET + 1 + xi))
    spare, rng, path = deepcopy(state), np.random.default_rng(1), np.empty((1, 20_000, 2))
    step = _steps.step_3_prime if name == "3'" else _steps.step_3_double_prime
    for kept in path[0]:
        step(SERIES, state, spare, 0.8, rng)
        kept[:] = state.ar
    if name == "3'":
        grid = np.linspace(-0.99, 0.99, 4001)
        zeta = whiten(xi[None, :, None], np.array([rho]))
        whitening = whiten(np.broadcast_to(np.eye(BINS), (len(grid), BINS, BINS)), grid)
        paths, prior = np.linalg.solve(whitening, zeta)[..., 0], (1 - grid**2) ** -0.5
    else:
        grid = np.linspace(0, 3, 6001)
        paths, prior = grid[:, None] * xi / delta, 1.0
    weights = prior * np.exp(paths @ Y - np.exp(OFFSET + 1 + paths).sum(axis=1))
    # Shares, because a walk that has lost its Jacobian drifts to δ = 0 and has no steady mean.
    size = np.abs(path[..., int(name == "3''")])
    for cut in (0.05, 0.2) if name == "3''" else (0.3, 0.8):
        assert_mean(size < cut, np.average(np.abs(grid) < cut, weights=weights))
