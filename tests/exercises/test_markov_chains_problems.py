from collections import Counter
from functools import partial
from itertools import pairwise

import numpy as np
import pytest

from course import markov
from tests.exercises.judging import assert_fails, assert_passes

MACHINE = {"share_working": 0.625, "days_out": 6}
VERDICTS = {"A": "c", "B": "a", "C": "b"}
# G² is from R. The share is from 1,000 records simulated by a plain NumPy loop.
NEW_YORK = {
    "wet_after_wet": 204 / 469,
    "g_squared": 11.9,
    "longest_dry": 18,
    "share_as_long": 0.743,
    "conclusion": "a",
}


def by_replacing_a_row(P, target, at_target=0):
    A, b = np.eye(len(P)) - P, np.ones(len(P))
    A[target], b[target] = np.eye(len(P))[target], 0
    times = np.linalg.solve(A, b)
    times[target] = at_target
    return times


def by_inverse(P, target):
    Q = np.delete(np.delete(P, target, 0), target, 1)
    return np.linalg.inv(np.eye(len(Q)) - Q).sum(axis=1)


def by_iterating(P, target):
    times = np.zeros(len(P))
    for _ in range(1000):
        times = 1 + P @ times
        times[target] = 0
    return times


def pooled(paths, states, join=False, repeats=True):
    paths = [np.concatenate(paths)] if join else paths
    pairs = Counter(pair for path in paths for pair in pairwise(path))
    counts = np.array([[pairs[i, j] for j in range(states)] for i in range(states)])
    counts = counts if repeats else counts > 0
    return counts / counts.sum(axis=1, keepdims=True)


def pooled_by_index(paths, states, add=np.add.at):
    counts = np.zeros((states, states))
    for path in paths:
        add(counts, (path[:-1], path[1:]), 1)
    return counts / counts.sum(axis=1, keepdims=True)


def add_once(counts, cells, amount):
    counts[cells] += amount


def bootstrap(paths, states, fit, statistic, repeats, rng, bug=None):
    P, values = fit(paths, states), []
    for _ in range(repeats):
        study = []
        for path in paths:
            new = [0 if bug == "start" else path[0]]
            for t in range(len(path) - (bug != "length")):
                here = {"row": new[0], "real": path[t]}.get(bug, new[-1])
                new.append(int(np.searchsorted(P[here].cumsum(), rng.random())))
            study.append([path[0], *rng.permutation(path[1:])] if bug == "shuffle" else new)
        refitted = fit(study, states)
        values.append(statistic(P if bug == "no refit" else refitted))
        P = refitted if bug == "drift" else P
    return values


def bootstrap_by_library(paths, states, fit, statistic, repeats, rng):
    chain = markov.MarkovChain(fit(paths, states))
    copies = [[chain.simulate(len(p) - 1, p[0], rng) for _ in range(repeats)] for p in paths]
    return np.array([statistic(fit(study, states)) for study in zip(*copies, strict=True)])


@pytest.mark.parametrize(
    ("identifier", "answer"),
    [
        ("01-machine", MACHINE),
        ("01-read-the-graph", "e, c"),
        ("01-passage-times", by_replacing_a_row),
        ("01-passage-times", lambda P, target: np.insert(by_inverse(P, target), target, 0)),
        ("01-pooled", pooled),
        ("01-pooled", pooled_by_index),
        ("01-three-reports", VERDICTS),
        ("01-bootstrap", bootstrap),
        ("01-bootstrap", bootstrap_by_library),
        ("01-new-york", NEW_YORK),
    ],
)
def test_correct_answers_pass(identifier, answer):
    assert_passes(identifier, answer)


@pytest.mark.parametrize(
    ("identifier", "answer", "saying"),
    [
        ("01-machine", MACHINE | {"share_working": 0.9}, "tomorrow"),
        ("01-machine", MACHINE | {"share_working": 0.383}, "column sums"),
        ("01-machine", MACHINE | {"days_out": 1 + 3}, "first days"),
        ("01-read-the-graph", "ace", "every state to every other"),
        ("01-read-the-graph", "bc", "not the only way"),
        ("01-read-the-graph", "cde", "long run"),
        ("01-read-the-graph", "c", "not all"),
        ("01-passage-times", by_inverse, "missing"),
        ("01-passage-times", lambda P, t: np.append(by_inverse(P, t), 0), "target's place"),
        ("01-passage-times", lambda P, t: by_replacing_a_row(P.T, t), "swapped"),
        ("01-passage-times", lambda P, t: 1 + P @ by_replacing_a_row(P, t), "come back"),
        ("01-passage-times", partial(by_replacing_a_row, at_target=1), "should be 0"),
        ("01-passage-times", by_iterating, "the answer is"),
        ("01-pooled", partial(pooled, join=True, repeats=False), "Count this case by hand"),
        ("01-pooled", partial(pooled, join=True), "no path made"),
        ("01-pooled", partial(pooled, repeats=False), "weighs the same"),
        ("01-pooled", partial(pooled_by_index, add=add_once), "once for that path"),
        *[
            ("01-three-reports", VERDICTS | {report: letter}, f"`{report}`: Not {letter}.")
            for report, right in VERDICTS.items()
            for letter in "abcd".replace(right, "")
        ],
        ("01-bootstrap", partial(bootstrap, bug="start"), "should start"),
        ("01-bootstrap", partial(bootstrap, bug="length"), "n − 1 moves"),
        ("01-bootstrap", partial(bootstrap, bug="no refit"), "same value"),
        *[
            ("01-bootstrap", partial(bootstrap, bug=bug), "do not follow")
            for bug in ("row", "real", "shuffle", "drift")
        ],
        ("01-bootstrap", lambda *given: np.std(bootstrap(*given)), "a single number"),
        ("01-bootstrap", lambda *given: np.square(bootstrap(*given)), "one value for each"),
        ("01-new-york", NEW_YORK | {"wet_after_wet": 419 / 623}, "Seattle"),
        ("01-new-york", NEW_YORK | {"wet_after_wet": 470 / 1461}, "all days"),
        ("01-new-york", NEW_YORK | {"g_squared": 6.0}, "factor 2"),
        ("01-new-york", NEW_YORK | {"longest_dry": 19}, "days between"),
        ("01-new-york", NEW_YORK | {"share_as_long": 0.63}, "ties"),
        ("01-new-york", NEW_YORK | {"conclusion": "b"}, "which predictions"),
        ("01-new-york", NEW_YORK | {"conclusion": "c"}, "cannot undo"),
        ("01-new-york", NEW_YORK | {"conclusion": "d"}, "near 0 or near 1"),
    ],
)
def test_classic_mistakes_are_named(identifier, answer, saying):
    assert_fails(identifier, answer, saying=saying)
