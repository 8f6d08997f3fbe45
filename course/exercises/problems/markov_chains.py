"""Checks for problem set 01."""

from typing import Any

import numpy as np
from scipy import stats

from course import data, markov
from course.core.types import Floats, Ints
from course.exercises import chance
from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.markov_chains import SMALL, TRANSPOSED, by_rows, random_chain, random_path
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question


@question(
    "01-machine",
    name="machine_answers",
    kind="hand",
    because="One round of working, waiting and repair lasts 10 + 2 + 4 days on average. Ten of "
    "those 16 are spent working, and the other six are the time out of use.",
)
def _machine() -> Key:
    chain = markov.MarkovChain([[0.9, 0.1, 0], [0, 0.5, 0.5], [0.25, 0, 0.75]])
    return {
        "share_working": Number(
            chain.stationary()[0],
            within=0.001,
            mistakes={
                "That is the chance of working tomorrow if it works today.": 0.9,
                "That comes from the column sums, which ignore how busy each state is.": 1.15 / 3,
                "Each state is entered equally often, but the stays differ in length.": 1 / 3,
                "A stay includes its first day: it lasts 1 / (chance of leaving).": 9 / 13,
            },
            nudge="In the long run, each state is entered as often as it is left.",
        ),
        "days_out": Number(
            chain.passage_times(0)[1],
            within=0.05,
            mistakes={
                "That is one stage alone, or both without their first days. A stay lasts "
                "1 / (chance of leaving), and there are two stays.": 4,
                "That is the shortest possible time, or the wait alone. Add two mean stays.": 2,
                "The stages come one after the other, so their mean lengths add.": 8,
                "Count the days out of use, but not the first day back at work.": 7,
            },
            nudge="How long does a stay last, on average, if it ends each day with chance q?",
        ),
    }


@question(
    "01-read-the-graph",
    name="true_statements",
    kind="concept",
    because="State 0 is left for good, and states 1, 2 and 3 are the only closed class, so π is "
    "unique. Returns can take 2 steps or 3, so there is no beat, and every start leads to π.",
)
def _read_the_graph() -> Key:
    return Choice(
        "ce",
        {
            "a": "Every state can be reached from state 0. Irreducible asks for more: a route "
            "from every state to every other.",
            "b": "A chance of staying put is enough to break a beat, but it is not the only way. "
            "List the numbers of steps in which state 1 can be revisited.",
            "d": "π describes the long run, not the start. How often can a path visit state 0?",
        },
    )


@exercise(
    "01-passage-times", function="mean_passage_times", without=("markov.MarkovChain.passage_times",)
)
def _passage_times(answer: Answer, rng: np.random.Generator) -> str:
    cases = [(SMALL, 1), (random_chain(rng, 3), 0), (random_chain(rng, 5, stay=0.4), 2)]
    for P, target in cases:
        chain = markov.MarkovChain(P)
        times, away = chain.passage_times(target), np.arange(len(P)) != target
        backwards = np.linalg.solve(np.eye(len(P)) - P.T * away * away[:, None], 1.0 * away)
        mistakes = {
            "The target's own entry is missing. Put a 0 in its place.": times[away],
            "At the target you give the time to come back. The task asks for 0 there.": (
                1 + P @ times
            ),
            "The target's own entry should be 0: no step is needed.": np.maximum(times, 1),
            "Each time is one step too long. The target's own equation is m = 0.": times + 1,
            "Each time is one step short. The step that arrives counts too.": times - away,
            "That waits for a direct jump. The chain can also arrive by other states.": (
                away / P[:, target]
            ),
            "Those are the mean times for each state to recur, not to reach the target.": (
                away / chain.stationary()
            ),
            "The entries are right, but the 0 is not in the target's place.": (
                np.append(times[away], 0)
            ),
            TRANSPOSED: backwards,
        }
        answer.expect(P, target, equals=times, mistakes=mistakes, rtol=1e-6)
    answer.conclude()
    rare = int(rng.integers(2, 9)) * 1e-7
    for P, target in [
        (np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]]), 1),
        (np.array([[0.5, 0.5, 0], [0.25, 0.25, 0.5], [0, 0, 1]]), 2),
        (np.array([[0.5, 0.5, 0], [0.5, 0.5 - rare, rare], [0, 0.5, 0.5]]).round(7), 2),
    ]:
        answer.expect(P, target, equals=markov.MarkovChain(P).passage_times(target), rtol=1e-6)
    return "One equation for each state, from its first step, gives all the means at once."


@exercise("01-pooled", function="pooled_chain", kind="debug", without=("markov.fit",))
def _pooled(answer: Answer, rng: np.random.Generator) -> str:
    cases = [[np.array([0, 0, 0, 0, 1]), np.array([0, 0, 1, 1, 1])]]
    for states, extras in [(3, [9, 2, 5]), (4, [40, 3, 17, 8])]:
        cases.append([random_path(rng, states, extra) for extra in extras])
    cases.append([np.array([2]), random_path(rng, 3, 12), np.array([1, 1])])
    for paths in cases:
        fitted, joined = markov.fit(paths), markov.fit(np.concatenate(paths))
        plain = [path.tolist() for path in paths]
        mistakes = {
            "The rows sum to one, but they are not the shares of the moves in these paths. Count "
            "this case by hand.": by_rows(np.sign(joined.counts)),
            "One bug is mended. The estimate still rests on moves that no path made.": joined.P,
            "One bug is mended. A move made often still weighs the same as one made once.": (
                by_rows(np.sign(fitted.counts))
            ),
            "One bug is mended. A move that a path repeats still counts only once for that path.": (
                by_rows(np.sign([_count([path], len(fitted.P)) for path in paths]).sum(axis=0))
            ),
        }
        answer.expect(plain, len(fitted.P), equals=fitted.P, mistakes=mistakes)
    return "Every move within a path counts once, and nothing is counted between paths."


def _count(paths: Any, states: int) -> Ints:
    counts = np.zeros((states, states), dtype=np.int64)
    for path in paths:
        np.add.at(counts, (path[:-1], path[1:]), 1)
    return counts


@question(
    "01-three-reports",
    name="verdicts",
    kind="diagnose",
    because="A is periodic, which does a time average no harm. B's error keeps growing well past "
    "batches of 10. C's two paths each look settled, but they never meet.",
)
def _three_reports() -> Key:
    beat = "A beat stops the probabilities at step k from settling, but not a share of time."
    return {
        "A": Choice(
            "c",
            {
                "a": "Longer batches would matter if the error grew with their length. Does it?",
                "b": "Compare A's two estimates. They come from different starts.",
                "d": beat,
            },
        ),
        "B": Choice(
            "a",
            {
                "b": "B's paths may stay apart for a while, but compare their estimates over the "
                "whole run.",
                "c": "A sound standard error should hardly depend on the batch length chosen.",
                "d": f"{beat} Nor does B's path show one.",
            },
        ),
        "C": Choice(
            "b",
            {
                "a": "C's error is the same at every batch length, so no choice of length helps.",
                "c": "One path cannot vouch for itself. What does the second path say?",
                "d": f"{beat} Nor does C's path show one.",
            },
        ),
    }


def _expect_bootstrap(
    answer: Answer, paths: list[list[int]], states: int, repeats: int, rng: np.random.Generator
) -> None:
    seen: list[list[list[int]]] = []

    def smoothed(given: Any) -> Floats:  # a short simulated path may never leave some state
        return by_rows(_count(given, states) + 0.25)

    def fit(given: Any, size: int) -> Floats:
        if size != states or any(np.ndim(path) != 1 for path in given):
            raise Wrong("Call `fit(paths, states)` with a list of paths and the number of states.")
        lengths = [len(path) for path in given]
        if lengths != list(map(len, paths)) and all(list(path) in paths for path in given):
            raise Wrong("Those are the real paths again. Simulate new ones from the fitted chain.")
        if lengths != list(map(len, paths)):
            raise Wrong(
                f"The real paths hold {brief(list(map(len, paths)))} states, but `fit` was given "
                f"paths of {brief(lengths)}. A simulated study must be the size of the real one, "
                "and a path of n states makes n − 1 moves."
            )
        seen.append([[int(state) for state in path] for path in given])
        if [path[0] for path in seen[-1]] != [path[0] for path in paths]:
            raise Wrong("Each simulated path should start where its real path started.")
        return smoothed(seen[-1])

    def statistic(P: Any) -> float:
        if np.shape(P) != (states, states):
            raise Wrong("`statistic` takes a transition matrix, such as `fit` returns.")
        return float(P[0][1] + P[1][1] / 3)

    got = answer.array(paths, states, fit, statistic, repeats, rng, shape=(repeats,))
    if np.ptp(got) == 0:
        raise Wrong(
            "Every repeat gives the same value. Each needs fresh paths, drawn from the `rng` that "
            "is passed in, and a fresh fit to those paths."
        )
    studies = [study for study in seen if study != paths]
    values = [statistic(smoothed(study)) for study in studies]
    # By chance a simulated study may equal the real one.
    values += [statistic(smoothed(paths))] * min(repeats - len(studies), len(seen) - len(studies))
    if not matches(np.sort(got), np.sort(values)):
        raise Wrong(
            "Return one value for each repeat: `statistic` of `fit` of its simulated paths."
        )
    studies += [paths] * (repeats - len(studies))
    P = smoothed(paths)
    for index, path in enumerate(paths):
        simulated = np.array([study[index] for study in studies])
        for step in sorted({0, 1, len(path) - 2}):
            law = np.linalg.matrix_power(P, step)[path[0]][:, None] * P
            counts = _count(simulated[:, step : step + 2], states)
            if not chance.fits_counts(counts.ravel(), law.ravel(), repeats):
                i, j = np.unravel_index(np.abs(counts / repeats - law).argmax(), law.shape)
                raise Wrong(
                    "The simulated paths do not follow the chain fitted to the real ones. In "
                    f"copies of the path {path}, move {step + 1} went from {i} to {j} in a share "
                    f"{counts[i, j] / repeats:.2f} of the repeats; that chain gives "
                    f"{law[i, j]:.2f}. Each move should use the current state's row of one "
                    "matrix, which stays the same for all the repeats."
                )


@exercise("01-bootstrap", function="bootstrap", kind="build")
def _bootstrap(answer: Answer, rng: np.random.Generator) -> str:
    _expect_bootstrap(answer, [[0, 0, 0, 0, 0, 1, 1], [1, 1, 1, 1, 0]], 2, 600, rng)
    paths = [[2, 0, 1, 2, 0, 1, 1], [1, 2, 0, 1], random_path(rng, 3, 3).tolist()]
    _expect_bootstrap(answer, paths, 3, 601, rng)
    return "Each repeat is a whole study like the real one, simulated from its fit and refitted."


def _chance_of_dry_spell(P: Floats, start: int, days: int, length: int) -> float:
    """Exactly, by a chain whose state is the current run of dry days and which stops at length."""
    runs = np.zeros((length + 1, length + 1))
    for run in range(length):
        runs[run, [run + 1, 0]] = P[0 if run else 1]
    runs[length, length] = 1
    return float(np.linalg.matrix_power(runs, days - 1)[1 - start, length])


@question(
    "01-new-york",
    name="new_york",
    kind="analyse",
    because="The test finds a real departure from first order, but it is not one that shows in "
    "the longest dry spell. Judge a model by the feature that you need from it.",
)
def _new_york() -> Key:
    rain = data.load("rain")
    days = (rain.loc[rain["location"] == "New York", "precipitation"] > 0).to_numpy().astype(int)
    chain = markov.fit(days)
    triples = np.bincount(4 * days[:-2] + 2 * days[1:-1] + days[2:]).reshape(2, 2, 2)
    g_squared = sum(
        stats.chi2_contingency(triples[:, today], correction=False, lambda_=0).statistic
        for today in (0, 1)
    )
    longest = max(map(len, "".join(map(str, days)).split("1")))
    at_least, beyond = (
        _chance_of_dry_spell(chain.P, days[0], len(days), length)
        for length in (longest, longest + 1)
    )
    seattle = "That is Seattle's figure. Select New York's rows."
    return {
        "wet_after_wet": Number(
            chain.P[1, 1],
            within=0.006,
            mistakes={
                seattle: 0.673,
                "That is the share of all days that are wet.": days.mean(),
                "That is the chance of a wet day after a dry one.": chain.P[0, 1],
                "That is the chance of a dry day after a wet one.": chain.P[1, 0],
                "That is the share of all moves. Divide by the moves from a wet day.": (
                    chain.counts[1, 1] / chain.counts.sum()
                ),
            },
            nudge="Of the wet days that have a next day, what share is followed by another?",
        ),
        "g_squared": Number(
            g_squared,
            within=0.15,
            mistakes={
                seattle: 41.5,
                "The factor 2 is missing.": g_squared / 2,
                "Use natural logarithms.": g_squared / np.log(10),
                "That tests independence against first order. Test first against second.": (
                    stats.chi2_contingency(chain.counts, correction=False, lambda_=0).statistic
                ),
            },
            nudge="Count the triples of days, and compare them with what first order expects.",
        ),
        "longest_dry": Number(
            longest,
            within=0,
            mistakes={
                seattle: 48,
                "That is the distance between two wet days. Count the dry days between.": (
                    longest + 1
                ),
                "That counts the moves within the spell. Count its days.": longest - 1,
                "That is the longest wet spell.": max(map(len, "".join(map(str, days)).split("0"))),
            },
            nudge="Find the longest run of consecutive days with no precipitation.",
        ),
        "share_as_long": Number(
            at_least,
            within=0.06,  # over four standard errors of 1,000 simulated records
            mistakes={
                "That looks like the share of strictly longer spells. Count ties too.": beyond,
                "That looks like the share of records whose longest spell is shorter.": 1
                - at_least,
            },
            nudge="Simulate 1,000 or more records, each as long as the real one, from the fit.",
        ),
        "conclusion": Choice(
            "a",
            {
                "b": "G² asks whether yesterday matters at all. It does not say which predictions "
                "suffer, or by how much. You checked the planner's own quantity directly.",
                "c": "Passing one check cannot undo failing another. Compare your G² with 6, which "
                "a first-order chain exceeds in one record out of twenty.",
                "d": "Your share says how often the chain produces a spell at least that long. A "
                "misfit would show as a share near 0 or near 1.",
            },
        ),
    }
