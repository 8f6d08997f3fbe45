"""Checks for problem set 12."""

from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numba import njit
from scipy import special, stats

from course.core.types import Floats, Ints
from course.exercises import chance
from course.exercises.answers import Answer, Wrong, brief
from course.exercises.own_sampler import call_compiled, expect_repeatable
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question

_PRIORS = {"share": (2, 6), "low": (1, 9), "high": (6, 4)}  # of beta distributions
_WHEEZES = [355, 97, 44, 23, 18]  # Ohio's children, by their number of years with wheeze
_WARMUP, _KEPT = 100, 19


@question(
    "12-worth-compiling",
    name="race",
    kind="hand",
    because="The kernel saves 1.5 ms on each effective draw, which must repay 6 s of compiling.",
)
def _worth_compiling() -> Key:
    return {
        "speed_up": Number(
            4,
            within=0.05,
            mistakes={
                "That compares sweeps. A sweep of each is worth a different amount.": 16,
                "Multiply sweeps a second by effective draws a sweep; do not divide.": 64,
                "That is the plain sampler's rate over the kernel's.": 0.25,
            },
        ),
        "break_even": Number(
            4000,
            within=5,
            mistakes={
                "That is the plain sampler's lead when compiling ends. It goes on running.": 3000,
                "That is the time at which they draw level. How many effective draws is that?": 8,
            },
        ),
    }


@question(
    "12-blind-spots",
    name="exposed",
    kind="concept",
    because="The ranks compare the sampler with the simulator, on whatever data the sampler uses.",
)
def _blind_spots() -> Key:
    return Choice(
        "ad",
        {
            "b": "The real data never enter a calibration study.",
            "c": "The sampler then draws from the right posterior for the simulator's model.",
            "e": "Given the first half alone, the truth is a draw from the posterior given that "
            "half. Which distribution does this sampler draw from?",
        },
    )


@question(
    "12-four-samplers",
    name="faults",
    kind="diagnose",
    because="A slope shows a shift and a hump too wide a spread. Of the two U shapes, thinning "
    "cures only the one that correlation made.",
)
def _four_samplers() -> Key:
    signs = {
        "a": "Draws that are too low leave the truth above most of them, and seldom below.",
        "b": "Draws that are too high leave the truth below most of them, and seldom above.",
        "c": "Draws that are too spread out nearly always have the truth between them.",
        "d": "Draws that are too close together miss the truth on both sides, thinned or not.",
        "e": "A correct sampler's histogram is flat once its draws are thinned enough.",
    }
    return {
        name: Choice(right, {letter: sign for letter, sign in signs.items() if letter != right})
        for name, right in zip("ABCD", "cead", strict=True)
    }


def _prior(rng: np.random.Generator) -> float:
    return rng.normal()


def _simulate(theta: float, rng: np.random.Generator) -> float:
    return rng.normal(theta, 1 / 3)


def _sampler(y: float, sweeps: int, rng: np.random.Generator, *, hold: int) -> Floats:
    """Far away during warm-up. Then exact, with a new value every ``hold``."""
    values = rng.normal(0.9 * y, 0.1**0.5, sweeps // hold + 1)
    return np.concatenate([np.full(_WARMUP, 50.0), values.repeat(hold)])[:sweeps]


def _stuck(y: float, sweeps: int, rng: np.random.Generator, *, later: float) -> Floats:
    """Far below any truth during warm-up, and then at ``later``."""
    return np.where(np.arange(sweeps) < _WARMUP, -50.0, later)


def _expect_kept_sweeps(answer: Answer, thin: int, rng: np.random.Generator) -> None:
    """The handed-out bugs pass this, so it gives neither away."""
    rank = answer.array(_prior, _simulate, partial(_stuck, later=-50.0), thin, rng, shape=())
    if rank != _KEPT:
        if rank > _KEPT:
            advice = f" Keep just {_KEPT} draws, all after the warm-up."
        else:
            advice = f" Keep {_KEPT} draws, and count those that lie below the truth."
        raise Wrong(
            f"With `thin={thin}` and every sweep far below the truth, the rank should be {_KEPT}, "
            f"not {brief(rank)}.{advice}"
        )
    rank = answer.array(_prior, _simulate, partial(_stuck, later=50.0), thin, rng, shape=())
    if rank != 0:
        raise Wrong(
            f"You keep some of the warm-up. With `thin={thin}` and only the first {_WARMUP} sweeps "
            f"below the truth, the rank should be 0, not {brief(rank)}."
        )


@exercise("12-mend-the-test", function="one_rank", kind="debug")
def _mend_the_test(answer: Answer, rng: np.random.Generator) -> str:
    for thin in (20, 3):
        _expect_kept_sweeps(answer, thin, rng)
    calls = 500
    for thin, sampler in [(1, "independent draws"), (int(rng.integers(12, 25)), "a slow chain")]:
        exact = partial(_sampler, hold=thin)
        ranks = answer.sample(_prior, _simulate, exact, thin, rng, calls=calls)
        counts = np.sum(ranks[:, None] == np.arange(_KEPT + 1), axis=0)
        if counts.sum() < calls:
            raise Wrong(f"A rank among {_KEPT} draws is a whole number from 0 to {_KEPT}.")
        if not chance.fits_counts(counts, 1 / (_KEPT + 1), calls):
            raise Wrong(
                f"A correct sampler fails your test. With {sampler} and `thin={thin}`, rank 0 "
                f"came up {counts[0] / calls:.0%} of the time and rank {_KEPT} "
                f"{counts[-1] / calls:.0%}. Every rank should come up about 5% of the time."
            )
    return "Correct samplers now pass, slow ones included, and a biased one does not."


@exercise("12-draw-classes", function="draw_classes")
def _draw_classes(answer: Answer, rng: np.random.Generator) -> str:
    small = call_compiled(answer, np.array([0, 1, 2]), 2, 0.25, 0.1, 0.6, rng)
    answer.numbers(small, shape=(3,))
    if not isinstance(small, np.ndarray) or small.dtype.kind not in "iu":
        raise Wrong("Return an array of integers, such as one made with `dtype=np.int64`.")
    each = 4000
    drawn = (int(rng.integers(low, low + 10)) / 100 for low in (30, 15, 65))
    for visits, share, low, high in [(2, 0.25, 0.1, 0.6), (5, *drawn)]:
        k = np.arange(visits + 1)
        counts = rng.permutation(k.repeat(each))
        classes = answer.array(counts, visits, share, low, high, rng, shape=counts.shape)
        if not np.isin(classes, [0, 1]).all():
            raise Wrong(f"{answer.last_call} returned something other than zeros and ones.")
        prone, other = stats.binom.pmf(k, visits, high), stats.binom.pmf(k, visits, low)
        right = share * prone / (share * prone + (1 - share) * other)
        mistakes = {
            "The prior is left out: weight each class by its share.": prone / (prone + other),
            "The other class needs its own share, 1 − `share`.": (
                share * prone / (share * prone + other)
            ),
            "The classes are swapped: 1 stands for prone.": 1 - right,
            "The years without wheeze are evidence too.": (
                share * high**k / (share * high**k + (1 - share) * low**k)
            ),
            "You used the odds as if they were a probability.": right / (1 - right),
        }
        found = np.bincount(counts, weights=classes)
        evidence = (
            f"With visits={visits}, share={share}, low={low} and high={high}, the shares drawn as "
            f"prone at counts 0 to {visits} are {brief((found / each).round(2))}; they should be "
            f"near {brief(right.round(2))}."
        )
        fits = {advice: chance.fits_counts(found, p, each) for advice, p in mistakes.items()}
        fits[
            "Children with the same count all get the same class. Compare each child's chance "
            "with a fresh uniform number."
        ] = bool(np.isin(found, [0, each]).all())
        answer.record(chance.fits_counts(found, right, each), evidence, fits)
    expect_repeatable(answer, np.ones(60, np.int64), 2, 0.25, 0.1, 0.6, shape=(60,))
    return "It compiles, and each child's class follows Bayes's rule."


@njit
def _classes(counts: Ints, visits: int, share: float, low: float, high: float, rng: Any) -> Ints:
    classes = np.empty(len(counts), np.int64)
    for i in range(len(counts)):
        prone = share * high ** counts[i] * (1 - high) ** (visits - counts[i])
        other = (1 - share) * low ** counts[i] * (1 - low) ** (visits - counts[i])
        classes[i] = rng.random() * (prone + other) < prone
    return classes


@njit
def _fixed_classes(
    counts: Ints, visits: int, share: float, low: float, high: float, rng: Any
) -> Ints:
    classes = np.empty(len(counts), np.int64)
    for i in range(len(counts)):
        classes[i] = 2 * counts[i] > visits
    return classes


def _conditionals(counts: Ints, visits: int, prone: Any, wheezes: Any) -> dict[str, Any]:
    """Each parameter's beta, given the number who are prone and their years of wheeze."""
    others, rest = len(counts) - prone, counts.sum() - wheezes
    seen = {
        "share": (prone, others),
        "low": (rest, visits * others - rest),
        "high": (wheezes, visits * prone - wheezes),
    }
    return {name: (a + seen[name][0], b + seen[name][1]) for name, (a, b) in _PRIORS.items()}


def _marginals(counts: Ints, visits: int) -> dict[str, SimpleNamespace]:
    """Each parameter's exact posterior: a mixture of betas, over the ways to class the children."""
    children, total = len(counts), counts.sum()
    ways = np.zeros((children + 1, total + 1))  # by the number prone, and their years of wheeze
    ways[0, 0] = 1
    for count in counts:
        ways += np.roll(ways, (1, count), axis=(0, 1))
    prone, wheezes = np.nonzero(ways)
    betas = _conditionals(counts, visits, prone, wheezes)
    log_weights = np.log(ways[prone, wheezes]) + sum(special.betaln(*ab) for ab in betas.values())
    weights, grid = special.softmax(log_weights), np.linspace(0, 1, 201)
    cdfs = {name: special.betainc(*ab, grid[:, None]) @ weights for name, ab in betas.items()}
    return {
        name: SimpleNamespace(
            cdf=partial(np.interp, xp=grid, fp=cdf), ppf=partial(np.interp, xp=cdf, fp=grid)
        )
        for name, cdf in cdfs.items()
    }


def _columns(answer: Answer, classes: Any, counts: Ints, visits: int, rng: Any) -> dict[str, Any]:
    thin, sweeps = 20, 40_000  # these chains forget their past within a few sweeps
    draws = answer.array(classes, counts, visits, sweeps, rng, shape=(sweeps, 3))
    return dict(zip(_PRIORS, draws[thin - 1 :: thin].T, strict=True))


def _where_to_look(answer: Answer, counts: Ints, visits: int, rng: np.random.Generator) -> str:
    """With the classes held fixed, a wrong update cannot spoil the other columns."""
    prone = 2 * counts > visits
    columns = _columns(answer, _fixed_classes, counts, visits, rng)
    betas = _conditionals(counts, visits, prone.sum(), counts @ prone)

    def fits(column: str, name: str) -> bool:
        return chance.follows(columns[column], stats.beta(*betas[name]).cdf)

    if fits("low", "high") and fits("high", "low"):
        return "`low` and `high` have changed places. Class 1 is prone, and has the chance `high`."
    faulty = [f"`{name}`" for name in betas if not fits(name, name)]
    if not faulty:
        return (
            "With the classes held fixed, no update stands out. Check that each sweep draws the "
            "classes afresh, from the latest `share`, `low` and `high`."
        )
    return (
        "One wrong update shifts the other columns too, so the check ran again with the classes "
        f"held fixed. That points to {' and '.join(faulty)}. Check the prior, the successes and "
        f"the failures for {visits} visits, and that each sweep counts from zero."
    )


@exercise("12-mixture-gibbs", function="mixture_gibbs", kind="build")
def _mixture_gibbs(answer: Answer, rng: np.random.Generator) -> str:
    small = np.array([0, 0, 0, 1, 3, 4])
    answer.numbers(call_compiled(answer, _classes, small, 4, 5, rng), shape=(5, 3))
    larger = rng.permutation([*rng.integers(2, size=10), *rng.integers(4, 7, size=6)])
    # The starting values class the middle counts wrongly: `high` here, `share` and `low` next.
    misleading, far_off = np.repeat([0, 2, 6], [4, 4, 8]), np.repeat([3, 6, 9], [5, 2, 14])
    quartiles = [0.25, 0.5, 0.75]
    for counts, visits in [(small, 4), (larger, 6), (misleading, 6), (far_off, 10)]:
        columns = _columns(answer, _classes, counts, visits, rng)
        misfits = [
            f"`{name}` does not follow its posterior: its quartiles are "
            f"{brief(np.quantile(columns[name], quartiles).round(3))}, and should be near "
            f"{brief(law.ppf(quartiles).round(3))}."
            for name, law in _marginals(counts, visits).items()
            if not chance.follows(columns[name], law.cdf)
        ]
        if misfits:
            evidence = "\n".join([f"In the draws from {answer.last_call}:", *misfits])
            raise Wrong(f"{evidence}\n{_where_to_look(answer, counts, visits, rng)}")
    expect_repeatable(answer, _classes, small, 4, 30, shape=(30, 3))
    return "It compiles, and all three columns follow the exact posterior."


@question(
    "12-wheeze",
    name="wheeze_report",
    kind="analyse",
    because="Children plainly differ. That they come in two kinds is the model's assumption.",
)
def _wheeze() -> Key:
    grid = (np.arange(60) + 0.5) / 60
    share, low, high = np.ix_(0.4 * grid, 0.15 * grid, 0.3 + 0.6 * grid)
    prone = [share * stats.binom.pmf(k, 4, high) for k in range(5)]
    either = [prone[k] + (1 - share) * stats.binom.pmf(k, 4, low) for k in range(5)]
    log_posterior = sum(n * np.log(p) for n, p in zip(_WHEEZES, either, strict=True))
    for values, prior in zip((share, low, high), _PRIORS.values(), strict=True):
        log_posterior = log_posterior + stats.beta.logpdf(values, *prior)
    weights = special.softmax(log_posterior)

    def mean(values: Floats) -> float:
        return float(np.sum(weights * values))

    children = sum(_WHEEZES)
    plugged_prone = children * mean(share) * stats.binom.pmf(3, 4, mean(high))
    plugged_other = children * (1 - mean(share)) * stats.binom.pmf(3, 4, mean(low))
    return {
        "share": Number(
            mean(share),
            within=0.003,
            mistakes={"That is the share who are not prone.": 1 - mean(share)},
            nudge="Use one count for each child, out of 4 visits, and 20,000 sweeps or more. "
            "Does your sampler pass Problem 6's check?",
        ),
        "prone_if_twice": Number(
            mean(prone[2] / either[2]),
            within=0.01,
            mistakes={"That is the chance that the child is not prone.": 0.23},
            nudge="Apply Bayes's rule at each draw, and average the results.",
        ),
        "expected_thrice": Number(
            children * mean(either[3]),
            within=0.2,
            mistakes={
                "That is the number observed. What does the model expect?": _WHEEZES[3],
                "The year without wheeze can be any of the four.": children * mean(either[3]) / 4,
                "That is what plugging in the posterior means gives. Find the expected number at "
                "each draw, and average last.": plugged_prone + plugged_other,
                "Add the children who are not prone, and keep one decimal place.": (
                    children * mean(prone[3])
                ),
                "That looks like the prone children alone, at the posterior means. Add both "
                "classes at each draw, and average last.": plugged_prone,
            },
            nudge="Add the two classes' binomial chances, each weighted by its share.",
        ),
        "conclusion": Choice(
            "c",
            {
                "a": "With one chance for all, how many children would wheeze in all four years? "
                "Compare that with the counts printed above.",
                "b": "Calibration uses data simulated from the model, so it would pass whatever "
                "real children are like.",
                "d": "Look at `prone_if_twice`. How often would that label be wrong, even if the "
                "model were true?",
            },
        ),
    }
