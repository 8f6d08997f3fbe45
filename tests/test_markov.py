import io
import itertools
import math
from collections import Counter
from fractions import Fraction

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from course import data
from course.markov import MarkovChain, fit
from tests.montecarlo import assert_mean

# The five-state chain of Lopes's class material. Its limit and fifth power are exact fractions.
LOPES = (
    np.array([[6, 1, 1, 1, 1], [0, 4, 2, 1, 3], [1, 0, 5, 3, 1], [0, 0, 1, 8, 1], [1, 1, 1, 0, 7]])
    / 10
)
LIMIT = np.array([59, 34, 91, 183, 145]) / 512
FIFTH_POWER = [
    [0.16166, 0.08111, 0.18027, 0.30434, 0.27262],
    [0.11837, 0.08087, 0.18690, 0.29418, 0.31968],
    [0.10976, 0.05250, 0.18158, 0.41060, 0.24556],
    [0.07524, 0.04151, 0.16928, 0.47349, 0.24048],
    [0.14952, 0.09718, 0.18281, 0.21399, 0.35650],
]
RUIN = [[1, 0, 0, 0], [0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5], [0, 0, 0, 1]]


def two_states(a, b, **options):
    return MarkovChain([[1 - a, a], [b, 1 - b]], **options)


def cycle(size):
    return np.roll(np.eye(size), 1, axis=1)


def birth_and_death(up, down):
    P = np.diag(up, 1) + np.diag(down, -1)
    return MarkovChain(P + np.diag(1 - P.sum(axis=1)))


@st.composite
def sparse_matrices(draw):
    size = draw(st.integers(1, 6))
    row = st.lists(st.sampled_from([0, 0, 0, 1, 5]), min_size=size, max_size=size).filter(any)
    weights = np.array(draw(st.lists(row, min_size=size, max_size=size)))
    return weights / weights.sum(axis=1, keepdims=True)


def test_lopes_chain():
    chain = MarkovChain(LOPES)
    assert_allclose(chain.power(5), FIFTH_POWER, rtol=1e-13)
    assert_allclose(chain.stationary(), LIMIT, rtol=1e-14)
    assert (chain.classes(), chain.period(), chain.is_reversible()) == ([(0, 1, 2, 3, 4)], 1, False)


@pytest.mark.parametrize("k", [200, 10**9, 1e18, 10**30])
def test_huge_powers_reach_the_limit(k):
    assert_allclose(MarkovChain(LOPES).power(k), np.tile(LIMIT, (5, 1)), rtol=1e-13)


def test_huge_powers_keep_the_phase_of_a_cycle():
    assert_array_equal(MarkovChain(cycle(3)).power(10**30), cycle(3))


def test_sticky_chain_relaxes_at_the_known_rate():
    chain = two_states(1e-12, 3e-12)
    assert chain.distribution(10**12)[1] == pytest.approx(0.25 * (1 - math.exp(-4)), rel=1e-9)
    assert chain.spectral_gap() == pytest.approx(4e-12, rel=1e-12, abs=0)


def test_every_way_to_give_a_start():
    chain = two_states(0.1, 0.5, states=["sun", "rain"])
    for start in ["rain", 1, [0, 1], (0, 1), {"rain": 1}, pd.Series({"rain": 1, "sun": 0})]:
        assert_allclose(chain.distribution(1, start=start), [0.5, 0.5])
    assert_allclose(chain.distribution(0), [1, 0])
    assert_allclose(chain.distribution(1, start=[0.5, 0.5]), [0.7, 0.3])


def test_a_name_wins_over_a_position():
    chain = MarkovChain(LOPES, states=range(1, 6))
    assert [chain.simulate(0, start)[0] for start in (0, 1, 5)] == [0, 0, 4]


def test_stationary_with_a_period_and_with_transient_states():
    ehrenfest = birth_and_death(np.arange(8, 0, -1) / 8, np.arange(1, 9) / 8)
    assert_allclose(ehrenfest.stationary(), stats.binom.pmf(range(9), 8, 0.5), rtol=1e-13)
    assert (ehrenfest.period(), ehrenfest.spectral_gap(), ehrenfest.is_reversible()) == (2, 0, True)
    leaky = MarkovChain([[0.9, 0, 0.1], [0.3, 0.4, 0.3], [0.4, 0, 0.6]])
    assert_allclose(leaky.stationary(), [0.8, 0, 0.2], rtol=1e-14)
    assert (leaky.classes(), leaky.closed_classes()) == ([(0, 2), (1,)], [(0, 2)])


@pytest.mark.parametrize("link", [1e-12, 1e-100])
def test_nearly_reducible_chain_against_exact_spanning_trees(link):
    P = np.array([[0, 0.3, link, 0], [0.6, 0, 0, 2 * link], [0, 5 * link, 0, 0.2], [0, 0, 0.7, 0]])

    def tree_weight(root):  # the Markov chain tree theorem, in rational arithmetic
        others = [i for i in range(4) if i != root]
        total = Fraction(0)
        for parents in itertools.product(range(4), repeat=3):
            step = {root: root, **dict(zip(others, parents, strict=True))}
            if all(step[step[step[i]]] == root for i in others):
                total += math.prod(Fraction(P[i, step[i]]) for i in others)
        return total

    weights = [tree_weight(root) for root in range(4)]
    chain = MarkovChain(P + np.diag(1 - P.sum(axis=1)))
    assert_allclose(chain.stationary(), [float(w / sum(weights)) for w in weights], rtol=1e-13)


def test_two_wells_with_a_valley_that_underflows():
    rates = np.repeat([1e-30, 0.5], 15)
    chain = birth_and_death(rates, rates[::-1])
    assert_allclose(chain.stationary()[[0, -1]], 0.5, rtol=1e-11)
    assert chain.is_reversible()


def test_a_link_that_underflows_is_an_error():
    tiny = 1e-200
    with pytest.raises(ValueError, match="below 1e-308"):
        MarkovChain([[1, tiny, 0], [0, 1, tiny], [tiny, 1, 0]]).stationary()


@pytest.mark.parametrize(
    "ask", [MarkovChain.stationary, MarkovChain.is_reversible, lambda chain: chain.distance(3)]
)
def test_several_closed_classes_are_named(ask):
    with pytest.raises(ValueError, match=r"2 closed classes, \{broke\} and \{rich\}"):
        ask(MarkovChain(RUIN, states=["broke", "one", "two", "rich"]))


def test_gamblers_ruin():
    chain = MarkovChain(RUIN)
    assert_allclose(chain.distribution(10**6, start=1), [2 / 3, 0, 0, 1 / 3])
    assert (chain.period(), chain.spectral_gap()) == (1, 0)


def test_period_of_separate_cycles():
    P = np.zeros((10, 10))
    P[:4, :4], P[4:, 4:] = cycle(4), cycle(6)
    assert MarkovChain(P).period() == 12


def test_a_faint_circulation_is_not_reversible():
    P = 1e-14 * (2 * cycle(3) + cycle(3).T)
    assert not MarkovChain(P + np.diag(1 - P.sum(axis=1))).is_reversible()


def test_spectral_gap_against_closed_forms():
    assert two_states(0.9, 0.8).spectral_gap() == pytest.approx(0.3)  # eigenvalue −0.7
    lazy_cycle = MarkovChain((np.eye(7) + cycle(7)) / 2)  # complex eigenvalues
    assert lazy_cycle.spectral_gap() == pytest.approx(1 - math.cos(math.pi / 7))
    assert MarkovChain([[1]]).spectral_gap() == 1


def test_distance_decays_geometrically_far_below_rounding_error():
    chain, decay = two_states(0.1, 0.3), 0.6 ** np.arange(301)
    assert_allclose(chain.distance(300, start=0), 0.25 * decay, rtol=1e-11)
    assert_allclose(chain.distance(300), 0.75 * decay, rtol=1e-11)
    assert_allclose(MarkovChain(cycle(4)).distance(9), 0.75)


@given(sparse_matrices())
def test_structure_and_limits_against_brute_force(P):
    chain, size = MarkovChain(P), len(P)
    powers = np.array([np.linalg.matrix_power(P, k) for k in range(40)])
    reach = powers.any(axis=0)
    classes = sorted({tuple(np.flatnonzero(row)) for row in reach & reach.T})
    closed = [members for members in classes if reach[members[0]].sum() == len(members)]
    periods = [math.gcd(*np.flatnonzero(powers[:, i, i])) for i, *_ in closed]
    assert (chain.classes(), chain.closed_classes()) == (classes, closed)
    assert chain.period() == math.lcm(*periods)
    assert_allclose(chain.power(39), powers[39], atol=1e-13)
    moduli = sorted([0, *np.abs(np.linalg.eigvals(P))])
    assert chain.spectral_gap() == pytest.approx(1 - moduli[-2], abs=1e-2 if size > 2 else 1e-9)
    if len(closed) == 1:
        pi = chain.stationary()
        assert_allclose(pi @ P, pi, atol=1e-14)
        worst = np.abs(powers - pi).sum(axis=2).max(axis=1) / 2
        assert_allclose(chain.distance(39), worst, atol=1e-12)
        assert chain.is_reversible() == np.allclose(pi[:, None] * P, pi * P.T)


def test_simulated_frequencies_match_the_limit():
    path = MarkovChain(LOPES).simulate(400_000, start=3, seed=1)
    assert (path.shape, path.dtype, path[0]) == ((400_001,), np.int64, 3)
    assert_mean(path[None, :, None] == np.arange(5), LIMIT)


@pytest.mark.parametrize("size", [1, 2, 5, 8, 9, 17, 100])
def test_simulation_is_the_plain_inverse_cdf_loop(size):
    rng = np.random.default_rng(size)
    weights = rng.random((size, size)) * (rng.random((size, size)) < 0.5) + cycle(size)
    P = weights / weights.sum(axis=1, keepdims=True)
    expected, cumulative = [0], P.cumsum(axis=1)
    for u in np.random.default_rng(7).random(40_000):
        expected.append(cumulative[expected[-1]].searchsorted(u, side="right"))
    assert_array_equal(MarkovChain(P).simulate(40_000, seed=7), expected)


def test_simulation_from_a_distribution():
    chain, rng = two_states(0.5, 0.5), np.random.default_rng(2)
    assert_mean([[chain.simulate(0, [0.2, 0.8], rng)[0] for _ in range(2000)]], 0.8)


def test_tables_give_their_labels_and_are_aligned():
    table = pd.DataFrame([[0.1, 0.9], [0.5, 0.5]], index=["sun", "rain"], columns=["rain", "sun"])
    chain = MarkovChain(table)
    assert chain.states == ("sun", "rain")
    assert_array_equal(chain.P, [[0.9, 0.1], [0.5, 0.5]])
    assert MarkovChain(pd.DataFrame(np.eye(2), columns=["a", "b"])).states == ("a", "b")
    from_file = pd.read_csv(io.StringIO(",1,2\n1,0,1\n2,1,0"), index_col=0)
    assert MarkovChain(from_file).states == (1, 2)


def test_a_chain_cannot_be_changed_from_outside():
    P = LOPES.copy()
    chain = MarkovChain(P)
    P[:] = chain.stationary()[:] = chain.power(1)[:] = 0
    assert_array_equal(chain.P, LOPES)
    assert_allclose(chain.stationary(), LIMIT)
    with pytest.raises(ValueError, match="read-only"):
        chain.P[0, 0] = 1


def test_single_precision_rows_are_rescaled():
    assert_allclose(MarkovChain(LOPES.astype(np.float32)).P.sum(axis=1), 1, rtol=1e-14)


@pytest.mark.parametrize(
    ("P", "message"),
    [
        (LOPES.T, "columns do sum to 1.*transpose"),
        ([[0.5, 0.5], [0.3, 0.6]], "row 1 sums to 0.9. If these are counts"),
        ([[0.5, 0.5], [0, 0]], "1 on the diagonal"),
        ([[1e308, 1e308], [0, 1]], "row 0 sums to inf"),
        ([[1.5, -0.5], [0, 1]], "negative entry in row 0"),
        ([[np.nan, 1], [0, 1]], "missing.*row 0"),
        ([[1, 0], [0, np.inf]], "infinite in row 1"),
        ([[0.5, 0.5]], "square"),
        ([], "empty"),
        (None, "None"),
        (np.broadcast_to(0.0, (10**6, 10**6)), "limit is 5,000"),
        (pd.DataFrame(np.eye(2), index=["a", "b"], columns=["a", "c"]), "same labels"),
    ],
)
def test_bad_matrices(P, message):
    with pytest.raises(ValueError, match=message):
        MarkovChain(P)


@pytest.mark.parametrize("states", [["a"], ["a", "a"], 2, {"a", "b"}, [[0], [1]], range(10**15)])
def test_bad_names(states):
    with pytest.raises(ValueError, match=r"^states"):
        two_states(0.5, 0.5, states=states)


@pytest.mark.parametrize("start", [2, -1, 0.5, "x", None, [], [1], [0.5, 0.6], [2, -1], {"x": 1}])
def test_bad_starts(start):
    with pytest.raises(ValueError, match=r"^start"):
        two_states(0.5, 0.5).simulate(3, start)


@pytest.mark.parametrize("method", ["power", "distribution", "distance", "simulate"])
@pytest.mark.parametrize("steps", [-1, 2.5, np.inf, np.nan, 10**31, "3"])
def test_bad_step_counts(method, steps):
    with pytest.raises(ValueError, match=r"^(k|steps) must"):
        getattr(two_states(0.5, 0.5), method)(steps)


def test_a_path_too_long_to_store_is_refused():
    with pytest.raises(ValueError, match="would store"):
        two_states(0.5, 0.5).simulate(10**11)


def test_repr():
    assert (
        repr(MarkovChain(RUIN)).splitlines()[0] == "Markov chain on 4 states: reducible, aperiodic"
    )
    assert "Closed classes: {0} and {3}." in repr(MarkovChain(RUIN))
    assert "irreducible, period 50" in repr(MarkovChain(cycle(50)))
    assert "&lt;b&gt;" in two_states(0.5, 0.5, states=["<b>", "c"])._repr_html_()


@pytest.mark.parametrize("P", [[[1]], cycle(2), LOPES, cycle(20)])
def test_graph_has_every_state_and_every_probability(P):
    P = np.asarray(P)
    names = [f"${i}^$" for i in range(len(P))]  # not a formula that matplotlib could parse
    ax = MarkovChain(P, states=names).plot()
    ax.figure.canvas.draw()
    labels = [text.get_text().replace("\\", "") for text in ax.texts]
    assert sorted(labels) == sorted(names + [f"{p:g}" for p in P[P > 0]])
    assert len(ax.lines) == np.count_nonzero(P)
    assert len({line.get_linewidth() for line in ax.lines}) == len(set(P[P > 0]))
    assert not ax.axison
    plt.close(ax.figure)


def test_a_crowded_graph_is_refused():
    with pytest.raises(ValueError, match="imshow"):
        MarkovChain(cycle(21)).plot()


def test_passage_times_give_kacs_return_times():
    chain = MarkovChain(LOPES)
    returns = [1 + LOPES[j] @ chain.passage_times(j) for j in range(5)]
    assert_allclose(returns, 1 / LIMIT, rtol=1e-14)


def test_gamblers_ruin_against_closed_forms():
    def game(up):
        return birth_and_death([0, *[up] * 39], [*[1 - up] * 39, 0])

    stake = np.arange(41)
    assert_allclose(game(0.5).passage_times([0, 40]), stake * (40 - stake), rtol=1e-13)
    assert_array_equal(game(0.5).passage_times(40), [*[np.inf] * 40, 0])
    # The smallest of these is 1e-37, and keeps its digits.
    assert_allclose(game(0.1).absorption()[40], (9.0**stake - 1) / (9.0**40 - 1), rtol=1e-12)


@pytest.mark.parametrize("rare", [1e-12, 1e-100])
def test_sticky_chains_keep_their_digits(rare):
    assert_allclose(two_states(rare, 0.5).passage_times(1), [1 / rare, 0], rtol=1e-14)
    # Two states swap briskly, and only the second leaks.
    leaky = MarkovChain([[0, 1, 0, 0], [1 - 4 * rare, 0, rare, 3 * rare], *np.eye(4)[2:]])
    assert_allclose(leaky.absorption().loc[0], [0.25, 0.75], rtol=1e-14)
    assert_allclose(leaky.passage_times([2, 3])[:2], [0.5 / rare, 0.5 / rare - 1], rtol=1e-14)


def test_what_follows_the_target_does_not_matter():
    assert_array_equal(MarkovChain(np.eye(3)[[1, 2, 2]]).passage_times(1), [1, 0, np.inf])


@pytest.mark.parametrize("target", [0, 2])
def test_a_finite_time_too_long_to_hold_is_not_called_infinite(target):
    rates = [1e-200, 1e-200], [0.5, 0.5]
    with pytest.raises(ValueError, match=r"1e-?308"):
        birth_and_death(*(rates if target else rates[::-1])).passage_times(target)


@given(sparse_matrices(), st.integers(0, 5))
def test_passage_and_absorption_against_brute_force(P, target):
    chain, target = MarkovChain(P), target % len(P)
    limit = np.linalg.matrix_power((P + np.eye(len(P))) / 2, 2**26)
    ends = [limit[:, list(members)].sum(axis=1) for members in chain.closed_classes()]
    assert_allclose(chain.absorption(), np.transpose(ends), atol=1e-6)
    away = np.arange(len(P)) != target
    waiting, total = P * away * away[:, None], away.astype(float)
    for _ in range(26):  # the sum over k < 2²⁶ of the chance of still waiting after k steps
        total, waiting = total + waiting @ total, waiting @ waiting
    total[waiting.sum(axis=1) > 1e-9] = np.inf
    assert_allclose(chain.passage_times(target), total, rtol=1e-6)


def test_targets_and_classes_go_by_name():
    P = [[0.2, 0.2, 0, 0.6], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]
    chain = MarkovChain(P, states=["new", "tick", "tock", "gone"])
    table = chain.absorption()
    assert list(table.columns) == [("tick", "tock"), "gone"]
    assert_allclose(table.loc["new"], [0.25, 0.75])
    assert_allclose(table["tick", "tock"], [0.25, 1, 1, 0])
    for target in [["tock", "gone"], {"tock", "gone"}, np.array([2, 3]), pd.Series(["tock", 3])]:
        assert_allclose(chain.passage_times(target), [1.5, 1, 0, 0])


@pytest.mark.parametrize("target", [2, "x", None, [], [0, "x"], [[0]], {0: 1}, [True, False]])
def test_bad_targets(target):
    with pytest.raises(ValueError, match=r"^target"):
        two_states(0.5, 0.5).passage_times(target)


def test_seattle_rain():
    # The counts were computed in R from the same file.
    seattle = data.load("rain").query("location == 'Seattle'")
    chain = fit(np.where(seattle["precipitation"] > 0, "wet", "dry"))
    assert chain.states == ("dry", "wet")
    assert_array_equal(chain.counts, [[633, 204], [204, 419]])
    assert_allclose(chain.P[:, 1], [204 / 837, 419 / 623])
    assert_allclose(chain.passage_times("wet"), [837 / 204, 0])
    assert "moves seen" in repr(chain) and "837" in chain._repr_html_()
    with pytest.raises(ValueError, match="read-only"):
        chain.counts[0, 0] = 1


@pytest.mark.parametrize(("city", "expected"), [("Seattle", 41.5), ("New York", 11.9)])
def test_a_chain_of_pairs_gives_the_second_order_statistic(city, expected):
    # G² was computed in R from the same file.
    wet = data.load("rain").query("location == @city")["precipitation"].to_numpy() > 0
    first, second = fit(wet[1:]), fit(2 * wet[:-1] + wet[1:])
    fits = [np.sum(c.counts[c.P > 0] * np.log(c.P[c.P > 0])) for c in (first, second)]
    assert 2 * (fits[1] - fits[0]) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    "container",
    [
        list,
        tuple,
        np.array,
        pd.Series,
        pd.Index,
        pd.array,
        pd.Categorical,
        pd.DataFrame,
        pl.Series,
        np.ma.array,
        lambda values: pl.DataFrame({"state": values}),
        lambda values: np.array(values)[:, None],
    ],
)
@pytest.mark.parametrize("states", [("a", "b"), (2, 10), (False, True), (-0.5, 1.5)])
def test_every_container_gives_the_same_chain(container, states):
    sequence = container([states[i] for i in (1, 0, 0, 1, 0, 0)])
    for given_as, times in [(sequence, 1), ([sequence, sequence], 2)]:
        chain = fit(given_as)
        assert repr(chain.states) == repr(states)
        assert_array_equal(chain.counts, times * np.array([[2, 1], [2, 0]]))


def test_every_way_to_give_several_sequences():
    rows = [["a", "a", "b"], ["b", "a", "b"]]
    long = {"id": [1, 2] * 3, "state": np.ravel(rows, order="F").tolist()}
    grouped = pd.DataFrame(long).groupby("id")["state"]
    listed = pl.DataFrame(long).group_by("id").agg("state")["state"]
    for sequences in [
        rows,
        np.array(rows),
        dict(enumerate(rows)),
        grouped,
        grouped.agg(list),
        listed,
    ]:
        assert_array_equal(fit(sequences).counts, [[1, 2], [1, 0]])


def test_categories_keep_their_order():
    levels, seen = ["low", "unseen", "mid", "high"], ["high", "low", "mid", "low", "high"]
    for sequence in [pd.Categorical(seen, levels), pl.Series(seen, dtype=pl.Enum(levels))]:
        chain = fit([sequence, sequence[:2]])
        assert chain.states == ("low", "mid", "high")
        assert_array_equal(chain.counts, [[0, 1, 1], [1, 0, 0], [2, 0, 0]])
    assert fit([np.array(["x", "x"]), np.array([10, 9, 10])]).states == (9, 10, "x")


@given(st.lists(st.lists(st.sampled_from("abc"), max_size=6), max_size=5))
def test_counts_are_the_pairs_within_each_sequence(sequences):
    sequences = [*sequences, list("abca"), []]
    pairs = Counter(pair for sequence in sequences for pair in itertools.pairwise(sequence))
    assert_array_equal(fit(sequences).counts, [[pairs[i, j] for j in "abc"] for i in "abc"])


def test_a_state_that_is_never_left_must_be_declared():
    histories = [["well", "ill", "dead"], ["well", "well", "ill", "well"]]
    with pytest.raises(ValueError, match=r"what follows 'dead'.*absorbing=\['dead'\]"):
        fit(histories)
    chain = fit(histories, absorbing="dead")
    assert_allclose(chain.passage_times("dead"), [0, 3.5, 5])
    assert not chain.counts[0].any() and "Declared absorbing, not estimated: dead" in repr(chain)
    assert fit(["well", "dead", "dead"]).closed_classes() == [("dead",)]
    with pytest.raises(ValueError, match="move from it to 'dead' and 'well'"):
        fit(histories, absorbing=["dead", "ill"])
    with pytest.raises(ValueError, match="'gone', which never occurs"):
        fit(histories, absorbing="gone")


@pytest.mark.parametrize(
    ("sequences", "message"),
    [
        ([0, np.nan, 1], "sequences is missing a state in row 1"),
        (["a", " ", "a"], "missing a state in row 1"),
        ([[0, 1], [], [None, 0]], r"sequences\[2\] is missing a state in row 0"),
        ({"Ann": ["a", "b", pd.NA]}, r"sequences\['Ann'\] is missing a state in row 2"),
        (pd.Series(["a", None], index=["Mon", "Tue"], name="sky"), "column 'sky'.*Tue"),
        (pd.Categorical(["a", None, "a"]), "missing a state in row 1"),
        (pl.Series("sky", [1, None, 1]), "column 'sky'.*row 1"),
        (np.ma.array([0, 1, 0], mask=[0, 1, 0]), "missing a state in row 1"),
        (pd.Series([0, 0, 0]).groupby([1, 1, None]), "missing in 1 of its rows"),
        ([], "no move"),
        ([[0], [1]], "no move"),
        ("abab", r"list\(text\)"),
        ([[0, 1], 0], r"sequences\[1\] must be a list"),
        ([0, [0, 1]], "each state a number or text"),
        ([0, (0, 1)], "each state a number or text"),
        (np.zeros((2, 2, 2)), "has shape"),
        ({0, 1}, "not set"),
        (None, "not NoneType"),
        (itertools.count(), "not count"),
        (pd.DataFrame(np.eye(2)), "whole table"),
        (pd.DataFrame(np.eye(2)).groupby(0), "whole table"),
        ([1, "1", 1], "one type"),
        (np.arange(5001.0), "pandas.cut"),
    ],
)
def test_bad_sequences(sequences, message):
    with pytest.raises(ValueError, match=message):
        fit(sequences)
