"""Checks for lesson 12."""

import itertools
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numba.core.errors import NumbaError
from numba.extending import is_jitted
from scipy import stats

from course.core.types import Floats
from course.exercises import chance
from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question

_BOLD = re.compile(r"\x1b\[[\d;]*m")


def call_compiled(answer: Answer, *arguments: Any) -> Any:
    """The first call of an answer that must be a numba kernel."""
    try:
        result = answer(*arguments)
    except Wrong as wrong:
        if not isinstance(wrong.__context__, NumbaError):
            raise
        lines = _BOLD.sub("", str(wrong.__context__)).splitlines()
        complaint = next((s for s in lines if s.strip() and not s.startswith("Failed in")), "")
        call = next((s.strip() for s in lines if s.strip().startswith(">>>")), "")
        raise Wrong(
            f"numba cannot compile `{answer.name}`. It says: {complaint[:160]} {call[:160]}\n"
            f"Run {answer.last_call} in a cell of its own, and look for your line, marked with ^."
        ) from None
    if not is_jitted(answer.function):
        raise Wrong(
            f"`{answer.name}` runs, but as plain Python. Put `@njit` on the line above its `def`."
        )
    return result


def expect_repeatable(
    answer: Answer, *arguments: Any, calls: int = 1, shape: tuple[int, ...] = ()
) -> None:
    """Require the same results from the same seed. A generator is added to the arguments."""
    answer.conclude()
    first, second = (
        answer.sample(*arguments, np.random.default_rng(0), calls=calls, shape=shape)
        for _ in range(2)
    )
    if not np.array_equal(first, second):
        raise Wrong(
            f"`{answer.name}` gives different results from the same seed. Take every draw from "
            "`rng`. The functions in `np.random` use a hidden generator, which that seed does not "
            "reach."
        )


def expect_chances(
    answer: Answer,
    *arguments: Any,
    about: str,
    calls: int,
    chances: Floats,
    mistakes: Mapping[str, Floats],
) -> None:
    """Require the results 0, 1, 2, … with these chances. Each mistake has chances of its own."""
    results = answer.sample(*arguments, calls=calls)
    counts = np.sum(results[:, None] == np.arange(len(chances)), axis=0)

    def fit(law: Floats) -> bool:
        return bool(counts.sum() == calls and chance.fits_counts(counts, law, calls))

    def shares(values: Any, weights: Any) -> str:
        return ", ".join(f"{v:g} ({w:.0%})" for v, w in zip(values, weights, strict=True) if w > 0)

    seen, times = np.unique(results, return_counts=True)
    evidence = (
        f"With {about}, {calls:,} calls like {answer.last_call} gave "
        f"{shares(seen[:12], times[:12] / calls)}. "
        f"They should give {shares(range(len(chances)), chances)}."
    )
    answer.record(fit(chances), evidence, {advice: fit(law) for advice, law in mistakes.items()})


@question(
    "12-typing-error",
    name="cause_of_error",
    kind="diagnose",
    because="The index is a `float64`, since `np.zeros` makes floats unless it is told otherwise.",
)
def _typing_error() -> Key:
    return Choice(
        "b",
        {
            "a": "numba compiles from types alone, before it has seen a value. It cannot know "
            "that an index will be too large, and by default it never checks.",
            "c": "Indexing an array is what numba does best. It rejects this one combination of "
            "types: read the two inside the brackets.",
            "d": "An array of floats can be indexed like any other. The first type is the array's; "
            "what is the second?",
        },
    )


def _outbreak_chances(
    enter: float, leave: float, months: int, measure: str = "longest", *, before: int = 0
) -> Floats:
    """Exact, by listing every path."""
    P = np.array([[1 - enter, enter], [leave, 1 - leave]])
    chances = np.zeros(months + 1)
    for path in itertools.product([0, 1], repeat=months):
        spells = [len(spell) for spell in "".join(map(str, path)).split("0")]
        value = {
            "longest": max(spells),
            "total": sum(spells),
            "ended": max(spells[:-1], default=0),
            "last": spells[-1],
            "latest": next(filter(None, reversed(spells)), 0),
        }[measure]
        chances[value] += P[[before, *path[:-1]], path].prod()
    return chances


@exercise("12-longest-outbreak", function="longest_outbreak")
def _longest_outbreak(answer: Answer, rng: np.random.Generator) -> str:
    call_compiled(answer, 1.0, 0.0, 5, rng)
    rare, common = (int(n) / 100 for n in (rng.integers(15, 30), rng.integers(60, 80)))
    certain = [(1.0, 0.0, 5, 20), (1.0, 1.0, 6, 20), (0.0, 0.0, 3, 20)]
    cases = [*certain, (rare, 0.4, 7, 800), (common, rare, 4, 400), (0.5, 0.5, 8, 800)]
    for enter, leave, months, calls in cases:
        mistakes = {
            "An outbreak that is still going in the last month is missed.": (
                _outbreak_chances(enter, leave, months, "ended")
            ),
            "You count all the outbreak months. Start again from 0 when an outbreak ends.": (
                _outbreak_chances(enter, leave, months, "total")
            ),
            "You return the length of the current outbreak. Remember the longest so far.": (
                _outbreak_chances(enter, leave, months, "last")
            ),
            "You return the length of the latest outbreak. Keep it only if it is the longest.": (
                _outbreak_chances(enter, leave, months, "latest")
            ),
            "An outbreak can start and end in the same month. Allow one switch, with `elif`.": (
                _outbreak_chances(enter * (1 - leave), leave, months)
            ),
            "An outbreak can end and restart in the same month. Allow one switch, with `elif`.": (
                _outbreak_chances(enter, leave * (1 - enter), months)
            ),
            "`leave` is the chance that an outbreak ends, not that it goes on.": (
                _outbreak_chances(enter, 1 - leave, months)
            ),
            "One month too few is simulated. The quiet month at the start is not one of them.": (
                np.append(_outbreak_chances(enter, leave, months - 1), 0)
            ),
            "Your chain starts from an outbreak. The month before the first is quiet.": (
                _outbreak_chances(enter, leave, months, before=1)
            ),
        }
        chances = _outbreak_chances(enter, leave, months)
        about, case = f"enter={enter}, leave={leave} and months={months}", (enter, leave, months)
        expect_chances(
            answer, *case, rng, about=about, calls=calls, chances=chances, mistakes=mistakes
        )
    expect_repeatable(answer, 0.5, 0.5, 20, calls=30)
    return "It compiles, and its results have the right distribution."


class _Bench:
    """A sampler and a diagnostic that move a pretend clock."""

    def __init__(self, compiling: float, running: float, worth: float) -> None:
        self._now, self._owed, self._running, self._worth = 100.0, compiling, running, worth
        self.ess_called = self.clock_called = False

    def run(self) -> Floats:
        self._now += self._owed + self._running
        self._owed = 0
        return np.zeros((4, 1000))

    def ess(self, draws: Floats) -> float:
        if np.shape(draws) != (4, 1000):
            raise Wrong("Give `ess` the draws that `run()` returns, as they are.")
        self._now += 0.25
        self.ess_called = True
        return self._worth

    def clock(self) -> float:
        self.clock_called = True
        return self._now


@exercise("12-effective-rate", function="effective_rate")
def _effective_rate(answer: Answer, rng: np.random.Generator) -> str:
    drawn = (int(rng.integers(2, 9)), int(rng.integers(5, 20)) / 100, int(rng.integers(200, 900)))
    for compiling, running, worth in [(3, 0.5, 600), drawn, (0, 2, 150)]:
        bench = _Bench(compiling, running, worth)
        got = answer.array(bench.run, bench.ess, bench.clock, shape=())
        mistakes = {
            "You timed the first call, which includes compiling.": worth / (compiling + running),
            "The clock is still running while `ess` works.": worth / (running + 0.25),
            "You timed the first call, and `ess` too.": worth / (compiling + running + 0.25),
            "That is seconds for each effective draw. Turn it over.": running / worth,
        }
        evidence = (
            f"With {compiling} s of compiling, {running} s a run and {worth} effective draws, you "
            f"returned {brief(got)}; the answer is {brief(worth / running)}."
        )
        fits = {
            "The check's clock is a pretend one, so read the time from `clock()` alone.": (
                not bench.clock_called
            ),
            "You never call `ess`. Not every draw is worth an independent one.": (
                not bench.ess_called
            ),
            **{advice: matches(got, value) for advice, value in mistakes.items()},
        }
        answer.record(matches(got, worth / running), evidence, fits)
    return "It times the sampling alone, and counts what the draws are worth."


@question(
    "12-half-a-posterior",
    name="chance_of_rank_2",
    kind="hand",
    because="A truth in the upper half always beats both draws, and one in the lower half does so "
    "one time in three.",
)
def _half_a_posterior() -> Key:
    return Number(
        2 / 3,
        within=0.005,
        mistakes={
            "Nearly. Round to two decimal places; do not cut the digits off.": 0.66,
            "That is the chance for a correct sampler. This one never draws above 0.5.": 1 / 3,
            "A truth below 0.5 can beat both draws too.": 1 / 2,
            "That covers a truth below 0.5. Add the other half.": 1 / 6,
            "That is the chance of beating one draw. The truth must beat both.": 3 / 4,
            "The two comparisons share one truth, so they are not independent. Count the orders "
            "of three values.": 5 / 8,
            "You squared the chance of beating one draw, but both face the same truth.": 9 / 16,
        },
    )


@exercise("12-rank", function="rank_of")
def _rank(answer: Answer, rng: np.random.Generator) -> str:
    tied = rng.permutation([0, 1, 4, 4, 4, 4, 6, 7, 9]) + int(rng.integers(5))
    cases = [
        (5, np.array([7, 2, 9, 3, 1]), 20),
        (2, np.array([3, 2, 0, 2]), 800),
        (int(np.median(tied)), tied, 2000),
        (0, np.array([0, 0, 0]), 100),
    ]
    for truth, draws, calls in cases:
        places = np.arange(len(draws) + 1)
        extra, ties = places - np.sum(draws < truth), int(np.sum(draws == truth))
        chances = stats.randint.pmf(extra, 0, ties + 1)
        mistakes = {
            "The truth always goes below the draws that equal it.": 1.0 * (extra == 0),
            "The truth always goes above the draws that equal it.": 1.0 * (extra == ties),
            "The truth never goes above all its ties. `rng.integers` leaves out its upper end.": (
                stats.randint.pmf(extra, 0, max(ties, 1))
            ),
            "A coin for each tie favours the middle places. Make all the places equally likely.": (
                stats.binom.pmf(extra, ties, 0.5)
            ),
            "Rounding a uniform number gives the two end places half their share.": (
                np.diff(np.clip(np.append(extra[0] - 1, extra) + 0.5, 0, ties)) / ties
                if ties
                else chances
            ),
            "You count the draws above the truth. Count those below.": chances[::-1],
        }
        about = f"truth {truth} and draws {draws.tolist()}"
        expect_chances(
            answer, truth, draws, rng, about=about, calls=calls, chances=chances, mistakes=mistakes
        )
    expect_repeatable(answer, 2, np.array([3, 2, 0, 2]), calls=30)
    return "The truth is equally likely to take any place among the draws that equal it."


@question(
    "12-read-the-ranks",
    name="what_ranks_say",
    kind="diagnose",
    because="Few draws fall below the truth, so the draws are too high. Too high a chance of "
    "ending makes outbreaks too short.",
)
def _read_the_ranks() -> Key:
    return Choice(
        "d",
        {
            "a": "The ranks are low, but they are the ranks of the truth. If few draws lie below "
            "the truth, where are the draws?",
            "b": "The polio counts play no part here. Each truth came from the very prior that "
            "the sampler assumes.",
            "c": "Correlation has no direction: each draw would still be as likely to fall above "
            "the truth as below it. These ranks lean to one side.",
        },
    )


@question(
    "12-between-outbreaks",
    name="chance_of_outbreak",
    kind="hand",
    because="Staying twice has weight 0.36, and leaving and coming back has weight 0.04.",
)
def _between_outbreaks() -> Key:
    return Number(
        0.9,
        within=0.005,
        mistakes={
            "That uses the month before alone, as the faulty sampler does.": 0.6,
            "That is one weight. Divide it by the sum of both.": 0.36,
            "That is the chance that the month is quiet.": 0.1,
            "Those are the odds. Turn them into a probability.": 9,
            "From a quiet month, the move back into an outbreak has chance a, not b.": 0.36 / 0.52,
            "That uses the month after alone. Each route has a move into this month too.": 6 / 7,
        },
    )


@exercise("12-flatness", function="flatness")
def _flatness(answer: Answer, rng: np.random.Generator) -> str:
    cases = [
        (np.array([0, 0, 0, 0, 1, 1]), 2),
        (rng.permutation(np.repeat(np.arange(5), [16, *rng.integers(4, 12, 4)])), 4),
        (np.append(rng.integers(9, size=40), 8), 9),
        (np.append(rng.integers(1, 20, size=150), 19), 19),
    ]
    for ranks, draws in cases:
        statistic, p = stats.chisquare(np.bincount(ranks, minlength=draws + 1))
        bars, expected = np.bincount(ranks), len(ranks) / (draws + 1)
        short = np.sum((bars - expected) ** 2 / expected)
        mistakes = {
            "Your sum misses empty bars at the top. `np.bincount` needs `minlength=draws + 1`.": (
                stats.chi2.sf(short, draws)
            ),
            "Your sum and your degrees of freedom both miss the empty bars at the top.": (
                stats.chi2.sf(short, len(bars) - 1)
            ),
            "A rank that never occurs still counts, as a bar of height 0.": (
                stats.chisquare(bars).pvalue
            ),
            "The bars have a fixed total, so there is one degree of freedom fewer than bars.": (
                stats.chi2.sf(statistic, draws + 1)
            ),
            "There are `draws` + 1 bars, and so `draws` degrees of freedom.": (
                stats.chi2.sf(statistic, draws - 1)
            ),
            "That is the lower tail. Large values of the statistic are the surprising ones.": 1 - p,
            "That is the statistic. Return its p-value.": statistic,
        }
        answer.expect(ranks, draws, equals=p, mistakes=mistakes)
    return "It tests all the possible ranks, the empty ones included."
