import math
from functools import partial, reduce
from itertools import count, pairwise

import numpy as np
import pytest
from numpy.linalg import matrix_power

from tests.exercises.judging import assert_fails, assert_passes, assert_told


def by_eigenvector(P, scale=np.sum):
    values, vectors = np.linalg.eig(P.T)
    vector = vectors[:, np.argmin(abs(values - 1))]
    return vector / scale(vector)


def by_largest_modulus(P):
    values, vectors = np.linalg.eig(P.T)
    vector = vectors[:, np.argmax(abs(values))].real
    return vector / vector.sum()


def in_place(P):
    A = P.T
    A -= np.eye(len(P))
    A[-1] = 1
    return np.linalg.solve(A, np.eye(len(P))[-1])


def into_a_copy(P, p0, k):
    p = p0.copy()
    p[:] = p0 @ matrix_power(P, k)
    return p


def mixing_by_update(P, pi, tolerance, update):
    power = P
    for k in range(1, 5000):
        if abs(power - pi).sum(axis=1).max() / 2 <= tolerance:
            return k
        power = update(power, P)
    raise RuntimeError("a learner's loop would never end")


def tally(path, states, first=1):
    counts = np.zeros((states, states))
    for t in range(first, len(path)):
        counts[path[t - 1], path[t]] += 1
    return counts


def by_indicators(path, states):
    hot = np.eye(states)[path]
    return np.linalg.lstsq(hot[:-1], hot[1:])[0]


def rows(counts):
    return counts / counts.sum(axis=1, keepdims=True)


def by_least_squares(P):
    equations = np.vstack([P.T - np.eye(len(P)), np.ones(len(P))])
    return np.linalg.lstsq(equations, np.eye(len(P) + 1)[-1])[0]


def mixing(P, pi, tolerance, half=0.5, over=np.max):
    return next(k for k in count() if half * over(abs(matrix_power(P, k) - pi).sum(1)) <= tolerance)


def mixing_by_excess(P, pi, tolerance):
    rows, k = np.eye(len(P)), 0
    while np.maximum(rows - pi, 0).sum(axis=1).max() > tolerance:
        rows, k = rows @ P, k + 1
    return k


def trip(P, state, rng, first=1, move=True):
    here = state
    for steps in count(first):
        here = np.searchsorted(np.cumsum(P[here if move else state]), rng.random())
        if here == state:
            return steps


def trip_by_races(P, state, rng):
    path = [state]
    while len(path) == 1 or path[-1] != state:
        path.append(np.argmax(P[path[-1]] / rng.exponential(size=len(P))))
    return len(path) - 1


@pytest.mark.parametrize(
    ("identifier", "function"),
    [
        ("01-path-probability", lambda P, path: P[path[:-1], path[1:]].prod()),
        ("01-path-probability", lambda P, path: math.prod(P[i][j] for i, j in pairwise(path))),
        ("01-k-steps", lambda P, p0, k: p0 @ matrix_power(P, k)),
        ("01-k-steps", lambda P, p0, k: list(reduce(lambda p, _: P.T @ p, range(k), p0))),
        ("01-stationary", by_eigenvector),
        ("01-stationary", by_least_squares),
        ("01-mixing-time", mixing),
        ("01-mixing-time", mixing_by_excess),
        ("01-return-time", trip),
        ("01-return-time", trip_by_races),
        ("01-mixing-time", partial(mixing_by_update, update=np.matmul)),
        ("01-estimate", lambda *given: rows(tally(*given))),
        ("01-estimate", by_indicators),
        ("01-two-minutes", 0.24),
        ("01-many-visitors", "d"),
        ("01-worth", 400),
        ("01-seattle", "B"),
    ],
)
def test_correct_answers_pass(identifier, function):
    assert_passes(identifier, function)


@pytest.mark.parametrize(
    ("identifier", "function", "saying"),
    [
        ("01-path-probability", lambda P, path: P[path[1:], path[:-1]].prod(), "swapped"),
        ("01-path-probability", lambda P, path: P[path[:-1], path[1:]].sum(), "multiply"),
        ("01-path-probability", lambda P, path: P[np.roll(path, 1), path].prod(), "wraps"),
        ("01-k-steps", lambda P, p0, k: matrix_power(P, k) @ p0, "order is reversed"),
        ("01-k-steps", lambda P, p0, k: p0 @ P**k, "each entry"),
        ("01-k-steps", lambda P, p0, k: p0 @ matrix_power(P, k + 1), "too many"),
        ("01-stationary", lambda P: by_eigenvector(P.T), "transpose"),
        ("01-stationary", lambda P: np.array([1.0, -1.0]) / 0.0, "does not sort"),
        ("01-stationary", partial(by_eigenvector, scale=np.linalg.norm), "sum to one"),
        ("01-stationary", lambda P: matrix_power(P, 1000)[0], "never settle"),
        ("01-stationary", lambda P: matrix_power((P + np.eye(len(P))) / 2, 1000)[0], "rarely"),
        ("01-mixing-time", partial(mixing, half=1), "half the sum"),
        ("01-mixing-time", partial(mixing, over=np.min), "worst"),
        ("01-mixing-time", partial(mixing, over=lambda d: d[0]), "worst"),
        ("01-mixing-time", lambda *given: mixing(*given) + 1, "One too many"),
        ("01-return-time", lambda P, state, rng: 0, "Take one step"),
        ("01-return-time", partial(trip, first=0), "one too small"),
        ("01-return-time", partial(trip, first=2), "one too large"),
        ("01-return-time", partial(trip, move=False), "current state's row"),
        ("01-return-time", lambda P, s, rng: trip(P, s, np.random.default_rng(0)), "same value"),
        ("01-return-time", lambda P, s, rng: trip(P * 0 + 1 / len(P), s, rng), "equally often"),
        ("01-return-time", lambda *given: min(trip(*given), 15), "longest took 15"),
        ("01-return-time", lambda P, s, rng: 1 / by_least_squares(P)[s], "not an average"),
        ("01-k-steps", lambda P, p0, k: p0 @ P, "single step"),
        ("01-k-steps", lambda P, p0, k: p0 @ matrix_power(P, max(k, 1)), "k = 0"),
        ("01-k-steps", lambda P, p0, k: p0 @ matrix_power(P, max(k - 1, 0)), "too few"),
        ("01-k-steps", into_a_copy, "integers"),
        ("01-stationary", by_largest_modulus, "closest to +1"),
        ("01-stationary", lambda P: P.mean(axis=0), "first guess"),
        ("01-stationary", lambda P: np.zeros(len(P)), "Zero solves"),
        ("01-stationary", lambda P: by_least_squares(P).round(4), "do not round"),
        ("01-mixing-time", partial(mixing_by_update, update=np.multiply), "entry by entry"),
        ("01-mixing-time", partial(mixing_by_update, update=lambda A, _: A @ A), "square"),
        ("01-mixing-time", partial(mixing, over=np.mean), "average"),
        ("01-mixing-time", lambda *given: max(1, mixing(*given, over=np.min)), "best start"),
        ("01-mixing-time", lambda *given: mixing(*given) - 1, "One too few"),
        ("01-mixing-time", lambda *given: min(mixing(*given), 1000), "returned 1000"),
        ("01-estimate", tally, "the counts"),
        ("01-estimate", lambda *given: rows(tally(*given).T), "swapped"),
        ("01-estimate", lambda *given: rows(tally(*given, first=0)), "wraps"),
        ("01-estimate", lambda *given: rows(tally(*given) > 0), "ignores repeats"),
        ("01-estimate", lambda *given: tally(*given) / tally(*given).sum(axis=1), "keepdims"),
        ("01-estimate", lambda x, n: tally(x, n) / np.bincount(x)[:, None], "last visit"),
        ("01-two-minutes", 0.8 * 0.2, "0 → 0 → 1 alone"),
        ("01-two-minutes", 0.2 * 0.4, "0 → 1 → 1 alone"),
        ("01-two-minutes", 0.2**2, "twice"),
        ("01-two-minutes", 1 - 0.8**2, "at all"),
        ("01-many-visitors", "a", "still follows"),
        ("01-many-visitors", "b", "detailed balance"),
        ("01-many-visitors", "c", "do not know"),
        ("01-worth", 10_000 * 0.004 / 0.02, "goes with variance"),
        ("01-worth", 10_000 * 25, "upside down"),
        ("01-worth", 25, "ratio of the variances"),
        ("01-seattle", "a", "not that another"),
        ("01-seattle", "c", "as short as"),
        ("01-seattle", "d", "tests nothing"),
    ],
)
def test_classic_mistakes_are_named(identifier, function, saying):
    assert_fails(identifier, function, saying=saying)


def test_bad_habits_keep_the_point_and_are_named():
    assert_told("01-stationary", in_place, saying="changes its argument `P`")
    own = np.random.default_rng(0)
    assert_told(
        "01-return-time", lambda P, state, rng: trip(P, state, own), saying="same generator"
    )
