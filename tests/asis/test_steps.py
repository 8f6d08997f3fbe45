"""Each move, alone, must leave exact posterior draws distributed as they were.

The series is short, so that the prior and the Jacobians matter as much as the data.
"""

from copy import deepcopy

import numba
import numpy as np
import pytest
from scipy import stats

from course.asis import _steps, _tuned
from tests.montecarlo import assert_mean

Y = np.array([2.0, 9, 1, 3, 14, 4])
BINS = len(Y)
U = np.ascontiguousarray(np.linalg.qr(np.vander(np.arange(BINS), 2, increasing=True))[0])
OFFSET = np.log([1.0, 2, 3, 1, 0.5, 2])
GUESS = np.log(Y + 0.5) - OFFSET
ROOM = _steps.Scratch(np.zeros((2, 2)), *np.zeros((3, 2)))
# Deliberately off the mark: the tuned moves must be exact whatever warm-up has learnt.
W, GUIDE = 1.2 * Y + 0.5, np.zeros(BINS, _tuned.GUIDE)
_tuned.fit_guide(GUIDE, Y, W, GUESS - 0.1)
PROPOSAL = np.array([(0.2, 0.9, 1.2, 0.3, 0.7)], _tuned.PROPOSAL)[0]
TABLE, NEW_TABLE = np.zeros((2, BINS, 5))

step_1, find_mode, step_2, step_2_prime, step_3, step_3_prime, step_3_double_prime = (
    numba.njit(getattr(_steps, name))
    for name in [
        "step_1",
        "find_mode",
        "step_2",
        "step_2_prime",
        "step_3",
        "step_3_prime",
        "step_3_double_prime",
    ]
)
run_filter, move_a, propose_b, move_b = map(
    numba.njit, [_tuned.run_filter, _tuned.move_a, _tuned.propose_b, _tuned.move_b]
)


def records(rho, delta, xi, line):
    """``ar`` and ``bins`` for one state, or for a row of states."""
    ar, bins = np.zeros(np.shape(rho), _steps.AR), np.zeros(xi.shape, _steps.BIN)
    ar["rho"], ar["delta"] = rho, delta
    bins["y"], bins["offset"], bins["guess"] = Y, OFFSET, GUESS
    bins["xi"], bins["line"], bins["mu"] = xi, line, np.exp(OFFSET + line + xi)
    return ar[()], bins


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
    eta = beta @ U.T + xi - GUESS
    innovations = whiten(xi[..., None], rho)[..., 0] / delta[:, None]
    bounded = np.tanh(np.column_stack([beta / 5, xi / 3]))
    columns = [rho, rho**2, np.log(delta), np.log(delta) ** 2, eta, eta**2, bounded, bounded**2]
    return np.column_stack([*columns, innovations**2, eta**2 @ Y])


def whole_step_3(beta, ar, bins, rng):
    if not step_3(ar, bins, rng):
        _steps.step_3_at_the_bound(ar, bins["xi"], rng)


def whole_move_a(beta, ar, bins, rng):
    run_filter(ar.rho, ar.delta, U, GUIDE, PROPOSAL, TABLE, ROOM)
    move_a(beta, bins, GUIDE, TABLE, rng)


def whole_move_b(beta, ar, bins, rng):
    old = run_filter(ar.rho, ar.delta, U, GUIDE, PROPOSAL, TABLE, ROOM)
    proposal = propose_b(PROPOSAL, rng)
    new = run_filter(*proposal, U, GUIDE, PROPOSAL, NEW_TABLE, ROOM)
    if move_b(beta, bins, U, GUIDE, TABLE, NEW_TABLE, new - old, ROOM, rng):
        ar.rho, ar.delta = proposal


MOVES = {
    "1": lambda beta, ar, bins, rng: step_1(ar, bins, rng),
    "2": lambda beta, ar, bins, rng: (
        find_mode(beta, bins, U, ROOM) and step_2(beta, bins, U, ROOM, rng)
    ),
    "2'": lambda beta, ar, bins, rng: step_2_prime(beta, ar, bins, U, ROOM, rng),
    "3": whole_step_3,
    "3'": lambda beta, ar, bins, rng: step_3_prime(ar, bins, 0.2, rng),
    "3''": lambda beta, ar, bins, rng: step_3_double_prime(ar, bins, 0.3, rng),
    "A": whole_move_a,
    "B": whole_move_b,
}


@pytest.mark.parametrize("name", MOVES)
def test_a_move_leaves_the_posterior_unchanged(name, exact):
    beta, ar, xi = deepcopy(exact)
    ar, bins = records(*ar.T, xi, beta @ U.T)
    rng = np.random.default_rng(2)
    for state in zip(beta, ar, bins, strict=True):
        for _ in range(4):
            MOVES[name](*state, rng)
    ar, xi = np.column_stack([ar["rho"], ar["delta"]]), bins["xi"]
    assert np.allclose(bins["line"], beta @ U.T)
    assert np.allclose(bins["mu"], np.exp(OFFSET + bins["line"] + xi))
    change = features(beta, ar, xi) - features(*exact)
    moved = np.abs(change) > 1e-7
    assert moved.any(axis=1).mean() > 0.5
    assert_mean(change[None, :, moved.any(axis=0)], 0)


@pytest.mark.parametrize("xi", [1.25 ** np.arange(9), 1.04 ** np.arange(9), [1, 0.1, -0.1, 1, 4]])
def test_step_3_with_rho_pressed_against_its_bound(xi):
    xi = np.array(xi, dtype=float)
    ar, bins = np.array([(0.0, 1.0)], _steps.AR)[0], np.zeros(len(xi), _steps.BIN)
    bins["xi"] = xi
    rng, rho = np.random.default_rng(1), np.empty((1, 8000))
    for i in range(rho.size):
        whole_step_3(None, ar, bins, rng)
        rho[0, i] = ar.rho
    grid = np.linspace(-0.99, 0.99, 100_001)
    squares = (1 - grid**2) * xi[0] ** 2 + np.sum((xi[1:] - grid[:, None] * xi[:-1]) ** 2, axis=1)
    assert_mean(rho, np.average(grid, weights=squares ** (-(len(xi) - 1) / 2)))


def test_the_filter_agrees_with_dense_algebra():
    u, gaps = GUIDE["u"], []
    proposal = stats.multivariate_t([0.2, 0.9], [[1.44, 0.36], [0.36, 0.58]], df=5)
    lags = np.abs(np.subtract.outer(range(BINS), range(BINS)))
    for rho, delta in [(0.0, 1.0), (0.9, 0.01), (-0.7, 3.0)]:
        log_weight = run_filter(rho, delta, U, GUIDE, PROPOSAL, TABLE, ROOM)
        cov = delta**2 / (1 - rho**2) * rho**lags + np.diag(1 / W)
        precision = U.T @ np.linalg.solve(cov, U)
        best = np.linalg.solve(precision, U.T @ np.linalg.solve(cov, u))
        assert np.allclose(ROOM.L @ ROOM.L.T, precision)
        assert np.allclose(np.linalg.solve(ROOM.L.T, ROOM.s), best)
        dense = stats.multivariate_normal(U @ best, cov).logpdf(u)
        v = np.arctanh(rho / 0.99), np.log(delta / np.sqrt(1 - rho**2))
        dense += v[1] - 2 * np.log(np.cosh(v[0])) - proposal.logpdf(v)  # the prior is flat in ρ, τ
        gaps.append(dense - np.linalg.slogdet(precision)[1] / 2 - log_weight)
    assert np.ptp(gaps) < 1e-9


@pytest.mark.parametrize("name", ["3'", "3''"])
def test_a_random_walk_finds_its_conditional_where_the_prior_matters(name):
    """With a small ξ the counts say little, so a dropped prior or Jacobian cannot hide."""
    rho, delta, xi = 0.3, 0.1, np.array([0.05, -0.03, 0.02, 0.06, 0.01, -0.04])
    ar, bins = records(rho, delta, xi, 1.0)
    rng, path = np.random.default_rng(1), np.empty((1, 20_000, 2))
    step = step_3_prime if name == "3'" else step_3_double_prime
    for kept in path[0]:
        step(ar, bins, 0.8, rng)
        kept[:] = ar.rho, ar.delta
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
