"""What lesson 01 and its problem set conclude from simulation, on other seeds."""

import numpy as np
import pytest
from scipy import stats

from course import data, markov
from course.exercises import registry
from tests.claims.seeds import SEEDS, assert_usually
from tests.test_markov import LIMIT, LOPES

WEBSITE = markov.MarkovChain(LOPES)
MACHINE = markov.MarkovChain([[0.9, 0.1, 0], [0, 0.5, 0.5], [0.25, 0, 0.75]])


def city(name):
    rows = data.load("rain").query("location == @name")
    return (rows["precipitation"] > 0).to_numpy(int), rows["date"].str[5:7].to_numpy(int) - 1


def batch_error(values, length):
    return stats.sem(values[: len(values) // length * length].reshape(-1, length).mean(axis=1))


def g_squared(days):
    """Twice the gain in log likelihood, which is not the route that the lesson takes."""

    def log_likelihood(counts):
        return np.sum(counts * np.log(counts / counts.sum(axis=-1, keepdims=True)))

    triples = np.bincount(4 * days[:-2] + 2 * days[1:-1] + days[2:]).reshape(2, 2, 2)
    return 2 * (log_likelihood(triples) - log_likelihood(triples.sum(axis=0)))


def longest_dry(days):
    return np.diff(np.flatnonzero(np.r_[1, days, 1])).max() - 1


def weather_records(days, seasons, seed):
    """1,000 records from a first-order chain for each season."""
    counts = np.zeros((seasons.max() + 1, 2, 2))
    np.add.at(counts, (seasons[1:], days[:-1], days[1:]), 1)
    wet, rng = counts[..., 1] / counts.sum(axis=2), np.random.default_rng(seed)
    records = np.full((len(days), 1000), days[0])
    for t in range(1, len(days)):
        records[t] = rng.random(1000) < wet[seasons[t], records[t - 1]]
    return records.T.copy()


def two_rooms(door):
    P = np.kron(np.eye(2), np.full((2, 2), 0.5))
    P[1:3, 1:3] += door * np.array([[-1, 1], [1, -1]])
    return markov.MarkovChain(P)


def test_state_3_wins_by_longer_stays_despite_fewer_arrivals():
    def claim(seed):
        path = WEBSITE.simulate(20_000, seed=seed)
        time = np.bincount(path)
        arrivals = np.bincount(path[1:][np.diff(path) != 0])
        stays = (time / arrivals)[3:]
        longer = np.allclose(stays, [5, 10 / 3], rtol=0.07)
        return time[3] > 1.1 * time[4] and arrivals[4] > arrivals[3] and longer

    assert_usually(claim)


def test_a_long_path_recovers_the_limit_and_the_matrix():
    def claim(seed):
        path = WEBSITE.simulate(20_000, seed=seed)
        close = np.allclose(np.bincount(path) / len(path), LIMIT, atol=0.025)
        return close and np.allclose(markov.fit(path).P, LOPES, atol=0.04)

    assert_usually(claim)


@pytest.mark.parametrize(
    ("steps", "low", "high"), [(1000, 0.9, 1), (10_000, 0.4, 0.65), (100_000, 0, 0.03)]
)
def test_how_often_a_path_misses_by_a_hundredth(steps, low, high):
    paths = (WEBSITE.simulate(steps, seed=seed)[1:] for seed in range(100, 400))
    missed = [abs(np.bincount(path, minlength=5) / steps - LIMIT).max() > 0.01 for path in paths]
    assert low <= np.mean(missed) <= high


def test_a_thousand_steps_are_worth_about_170_draws():
    def claim(seed):
        path = WEBSITE.simulate(4_000_000, seed=seed)[1:]
        shares = (path == 3).reshape(4000, 1000).mean(axis=1)
        return 160 < LIMIT[3] * (1 - LIMIT[3]) / shares.var() < 182

    assert_usually(claim)


def test_long_batches_cover_and_single_steps_do_not():
    def claim(seed):
        hits = WEBSITE.simulate(400 * 20_000, seed=seed)[1:].reshape(400, -1) == 3
        shares = hits.mean(axis=1)
        naive = np.sqrt(shares * (1 - shares) / 20_000)
        batched = stats.sem(hits.reshape(400, -1, 500).mean(axis=2), axis=1)
        short, long = (np.mean(abs(shares - LIMIT[3]) < 2 * error) for error in (naive, batched))
        return 0.53 < short < 0.66 and 0.92 < long < 0.98 and naive[0] < batched[0] / 2

    assert_usually(claim)


def test_mean_return_times_are_reciprocals_of_the_limit():
    def claim(seed):
        path = WEBSITE.simulate(40_000, seed=seed)
        trips = [np.diff(np.flatnonzero(path == state))[:2000] for state in range(5)]
        return all(
            abs(t.mean() - 1 / p) < 3 * stats.sem(t) for t, p in zip(trips, LIMIT, strict=True)
        )

    assert_usually(claim)


def test_seattle_is_not_a_first_order_chain():
    days, months = city("Seattle")
    assert longest_dry(days) == 48

    def claim(seed):
        records = weather_records(days, 0 * months, seed)
        g, spells = np.array([(g_squared(r), longest_dry(r)) for r in records]).T
        chi_squared = abs(np.median(g) - 1.4) < 0.2 and abs(np.mean(g > 6) - 0.05) < 0.02
        droughts = abs(np.median(spells) - 21) <= 1 and np.mean(spells >= 48) < 0.005
        return chi_squared and g.max() < 41.5 and droughts

    assert_usually(claim)


def test_seasons_account_for_the_drought_but_not_for_g_squared():
    days, months = city("Seattle")

    def claim(seed):
        records = weather_records(days, months, seed)
        g, spells = np.array([(g_squared(r), longest_dry(r)) for r in records]).T
        memory = 8 < np.median(g) < 10 and np.mean(g >= 41.5) < 0.005
        return memory and 0.07 < np.mean(spells >= 48) < 0.13

    assert_usually(claim)


def test_a_periodic_chains_share_of_time_converges():
    ring = markov.MarkovChain((np.eye(4)[[1, 2, 3, 0]] + np.eye(4)[[3, 0, 1, 2]]) / 2)
    assert_usually(lambda seed: abs(np.mean(ring.simulate(10_000, seed=seed) == 0) - 0.25) < 0.01)


def test_the_narrowest_door_gives_a_wrong_share_with_a_smaller_error():
    def claim(seed):
        narrow, wide = (two_rooms(door).simulate(5000, seed=seed) == 0 for door in (1e-5, 0.1))
        return abs(narrow.mean() - 0.5) < 0.03 and batch_error(narrow, 200) < batch_error(wide, 200)

    assert_usually(claim)


def audit(weights, seed):
    """How far the two starts disagree, and how much the error grows beyond batches of 10."""
    chain = markov.MarkovChain(weights / np.sum(weights, axis=1, keepdims=True))
    rng = np.random.default_rng(seed)
    first, second = (chain.simulate(99_999, start, rng) == 0 for start in (0, 3))
    return abs(first.mean() - second.mean()), batch_error(first, 1000) / batch_error(first, 10)


@pytest.mark.parametrize(
    ("weights", "apart", "growth"),
    [
        ([[0, 3, 0, 2], [1, 0, 1, 0], [0, 2, 0, 3], [3, 0, 2, 0]], (0, 0.005), (0.8, 1.2)),
        ([[60, 38, 1, 1], [58, 40, 1, 1], [1, 1, 50, 48], [1, 1, 48, 50]], (0, 0.03), (1.7, 2.7)),
        ([[4e8, 6e8, 1, 1]] * 2 + [[1, 1, 5e8, 5e8]] * 2, (0.39, 0.41), (0.8, 1.2)),
    ],
)
def test_the_three_reports(weights, apart, growth):
    def claim(seed):
        distance, ratio = audit(weights, seed)
        return apart[0] <= distance < apart[1] and growth[0] < ratio < growth[1]

    assert_usually(claim)


def test_the_bootstrap_gives_about_the_true_error_of_a_tenth():
    def counts(P, studies, rng):
        here, tally = np.zeros((studies, 12), dtype=int), np.zeros((studies, 3, 3))
        for _ in range(49):
            there = (rng.random((studies, 12, 1)) > P.cumsum(axis=1)[here]).sum(axis=2)
            np.add.at(tally, (np.arange(studies)[:, None], here, there), 1)
            here = there
        return tally

    def days_lost(tally):
        return tally[:, 1].sum(axis=1) / tally[:, 1, 2] + tally[:, 2].sum(axis=1) / tally[:, 2, 0]

    true_error = days_lost(counts(MACHINE.P, 4000, np.random.default_rng(SEEDS[0]))).std()
    assert 0.08 < true_error / 6 < 0.13

    def claim(seed):
        rng = np.random.default_rng(seed)
        logs = counts(MACHINE.P, 1, rng)
        again = days_lost(counts(logs[0] / logs[0].sum(axis=1, keepdims=True), 300, rng))
        centred = abs(again.mean() - days_lost(logs)[0]) < again.std() / 3
        return 30 <= logs[0, 0, 1] <= 50 and centred and 0.6 < again.std() / true_error < 1.5

    assert_usually(claim)


def test_new_yorks_longest_dry_spell_is_ordinary_and_the_key_accepts_any_seed():
    days, months = city("New York")
    key = registry.find("01-new-york").key()["share_as_long"]
    assert key.equals == pytest.approx(0.75, abs=0.03)
    for seed in SEEDS:
        key.judge(np.mean([longest_dry(r) >= 18 for r in weather_records(days, 0 * months, seed)]))


def test_first_order_gives_new_york_longer_spells_than_second_order():
    days, _ = city("New York")
    first, second = markov.fit(days), markov.fit(2 * days[:-1] + days[1:])

    def claim(seed):
        paths = [chain.simulate(300 * 1461 - 1, seed=seed) % 2 for chain in (first, second)]
        spells = [np.mean([longest_dry(r) for r in path.reshape(300, -1)]) for path in paths]
        return spells[0] > spells[1]

    assert_usually(claim)
