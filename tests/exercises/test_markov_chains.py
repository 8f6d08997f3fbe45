import math
from functools import partial, reduce
from itertools import count, pairwise

import numpy as np
import pytest
from numpy.linalg import matrix_power

from tests.exercises.judging import assert_fails, assert_passes


def by_eigenvector(P, scale=np.sum):
    values, vectors = np.linalg.eig(P.T)
    vector = vectors[:, np.argmin(abs(values - 1))]
    return vector / scale(vector)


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
    ],
)
def test_classic_mistakes_are_named(identifier, function, saying):
    assert_fails(identifier, function, saying=saying)
