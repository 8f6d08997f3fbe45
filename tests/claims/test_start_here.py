import numpy as np
from scipy import stats

from tests.claims.seeds import assert_usually


def scores(seed, n):
    return 4.0 * ((np.random.default_rng(seed).random((n, 2)) ** 2).sum(axis=1) < 1)


def test_a_hundred_times_the_darts_give_a_tenth_of_the_standard_error():
    assert_usually(lambda s: 8.5 < stats.sem(scores(s, 300)) / stats.sem(scores(s, 30_000)) < 11.5)


def test_a_run_stays_mostly_within_the_band():
    n = np.unique(np.geomspace(5, 100_000, 400).astype(int))

    def mostly(seed):
        errors = np.cumsum(scores(seed, n[-1]))[n - 1] / n - np.pi
        return np.mean(abs(errors) < 2 * np.sqrt(np.pi * (4 - np.pi) / n)) > 0.7

    assert_usually(mostly)


def test_three_pairs_of_runs_in_ten_differ_by_as_much():
    first, second = 4 * np.random.default_rng(0).binomial(30_000, np.pi / 4, (2, 20_000)) / 30_000
    assert 0.25 < np.mean(abs(first - second) > 0.015) < 0.35
