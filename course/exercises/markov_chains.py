"""Checks for lesson 01."""

import numpy as np
from numpy.linalg import matrix_power

from course import markov
from course.core.types import Floats, Ints
from course.exercises import chance
from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question

SMALL = np.array([[0.8, 0.2], [0.6, 0.4]])  # the lesson's pencil-and-paper chain
TRANSPOSED = "Rows and columns are swapped: `P[i, j]` is the chance of going from i to j."
_TRIP_EDGES = np.array([1, 2, 3, 4, 6, 10, 20, 50, 100])  # return times are counted between these


def random_chain(rng: np.random.Generator, states: int, *, stay: float = 0.0) -> Floats:
    """A chain in whole hundredths, none zero, with at least ``stay`` on its diagonal."""
    held = round(100 * stay)
    spread = rng.multinomial(100 - held - states, rng.dirichlet(np.full(states, 0.7), size=states))
    return (spread + 1 + held * np.eye(states)) / 100


def random_path(rng: np.random.Generator, states: int, extra: int) -> Ints:
    """A path that drifts round a circle, so that its counts are lopsided, and leaves each state."""
    moves = [*rng.choice([0, 1, 2], size=extra, p=[0.4, 0.5, 0.1]), *[1] * states]
    return np.cumsum([rng.integers(states), *moves]) % states


@exercise("01-path-probability", function="path_probability")
def _path_probability(answer: Answer, rng: np.random.Generator) -> str:
    cases = [(SMALL, [0, 0, 1]), (random_chain(rng, 3), [2, 0, 2, 0, 1, 1])]
    for states, length in [(4, 4), (5, 8), (3, 2)]:
        path = [*rng.permutation(states).tolist(), *rng.integers(states, size=3).tolist()]
        cases.append((random_chain(rng, states), path[:length]))
    for P, path in cases:
        steps = P[path[:-1], path[1:]]
        mistakes = {
            TRANSPOSED: P[path[1:], path[:-1]].prod(),
            "You added the steps' probabilities. All must happen, so multiply.": steps.sum(),
            "The last step is left out: n states make n − 1 steps.": steps[:-1].prod(),
            "The first step is left out.": steps[1:].prod(),
            "Only the last step counts. Keep a running product with `*=`.": steps[-1],
            "Only the first step counts. Is `return` inside your loop?": steps[0],
            "Every step leaves from `path[0]`. Each should leave from the state before it.": (
                P[path[0], path[1:]].prod()
            ),
            "There is an extra step from the last state to the first: `path[i - 1]` wraps "
            "round when i is 0.": steps.prod() * P[path[-1], path[0]],
        }
        answer.expect(P, path, equals=steps.prod(), atol=0, mistakes=mistakes)
    return "A path's probability is a product, with one entry of P for each step."


@question(
    "01-two-minutes",
    name="chance_of_page_1",
    kind="hand",
    because="She gets there by 0 → 0 → 1 or by 0 → 1 → 1, and 0.8 × 0.2 + 0.2 × 0.4 = 0.24.",
)
def _two_minutes() -> Key:
    two_steps = SMALL @ SMALL
    return Number(
        two_steps[0, 1],
        within=0.005,
        mistakes={
            "That is the route 0 → 0 → 1 alone. Where else could she be after one minute?": 0.16,
            "That is the route 0 → 1 → 1 alone. Where else could she be after one minute?": 0.08,
            "That takes the move 0 → 1 twice. After the first, she is no longer on page 0.": 0.04,
            "That is the chance after one minute. She makes two moves.": 0.2,
            "That is the chance of seeing page 1 at all. She may see it and leave again.": 0.36,
            "That is the chance of ending on page 0.": two_steps[0, 0],
            "That is from page 1 to page 0. The row is where she is now.": two_steps[1, 0],
        },
        nudge="List every route of two moves from page 0 to page 1.",
    )


@exercise(
    "01-k-steps",
    function="distribution_after",
    without=("markov.MarkovChain.distribution", "markov.MarkovChain.power"),
)
def _k_steps(answer: Answer, rng: np.random.Generator) -> str:
    cases = [(SMALL, np.array([0.5, 0.5]), 2)]
    for states, k in [(3, 3), (5, 4), (2, 1), (4, 9)]:
        cases.append((random_chain(rng, states, stay=0.5), random_chain(rng, states)[0], k))
    cases.append((np.eye(3)[[1, 2, 0]], random_chain(rng, 3)[0], 200))
    for P, p0, k in cases:
        Pk = matrix_power(P, k)
        mistakes = {
            "The order is reversed. A distribution is a row, so a step is `p @ P`.": Pk @ p0,
            "`P**k` raises each entry to the power k. Use `@` repeatedly.": p0 @ P**k,
            "`*` multiplies entry by entry. The matrix product is `@`.": p0 * Pk,
            "That is the matrix Pᵏ. Multiply `p0` by it.": Pk,
            "That is one step too many.": p0 @ Pk @ P,
            "That is one step too few.": p0 @ matrix_power(P, k - 1),
            "That is a single step, whatever k is. Does each pass of your loop start from the "
            "result of the last?": p0 @ P,
        }
        answer.expect(P, p0, k, equals=p0 @ Pk, mistakes=mistakes)
    answer.conclude()
    P, p0 = random_chain(rng, 3), random_chain(rng, 3)[0]
    unmoved = "With k = 0 the chain has not moved, but you take one step."
    answer.expect(P, p0, 0, equals=p0, mistakes={unmoved: p0 @ P})
    answer.conclude()
    truncated = "`p0` holds integers here, and so does any copy of it: the fractions are cut off."
    answer.expect(P, np.array([0, 1, 0]), 2, equals=P[1] @ P, mistakes={truncated: np.zeros(3)})
    return "Each step multiplies the row of probabilities by P."


def _periodic_chain(rng: np.random.Generator, period: int) -> Floats:
    """A cycle on which one stop is split into two states, in a random order."""
    P = np.zeros((period + 1, period + 1))
    P[: period - 1, 1:period] = np.eye(period - 1)
    share = rng.integers(15, 45)
    P[period - 2, -2:] = share / 100, (100 - share) / 100
    P[-2:, 0] = 1
    order = rng.permutation(period + 1)
    return P[np.ix_(order, order)]


_UNSORTED = (
    "If you use `eig`, it does not sort: take the eigenvalue closest to +1, since the other "
    "eigenvectors sum to zero."
)


@exercise("01-stationary", function="stationary", without=("markov.MarkovChain.stationary",))
def _stationary(answer: Answer, rng: np.random.Generator) -> str:
    for P in [SMALL, *(random_chain(rng, states) for states in (3, 5, 2))]:
        pi = markov.MarkovChain(P).stationary()
        try:
            got = answer.sample(P, calls=1, shape=(len(P),))[0]
        except Wrong as problem:
            if "not all finite" not in str(problem):
                raise
            raise Wrong(f"{problem} {_UNSORTED}") from None
        right = matches(got, pi, rtol=1e-6)
        fits = {
            "A constant vector solves Pv = v. You need πP = π, so transpose P.": np.ptp(got) < 1e-9
            and got.any(),
            "Those are the column sums, the lesson's first guess. Solve πP = π.": matches(
                got / got.sum(), P.mean(axis=0)
            ),
            "The proportions are right, but π must sum to one. Divide by the sum.": matches(
                got / got.sum(), pi, rtol=1e-6
            ),
            "Zero solves πP = π too. Bring in the equation that π sums to one.": not got.any(),
        }
        evidence = f"{answer.last_call} returned {brief(got)}; the answer is {brief(pi)}."
        if not right and matches(got, pi, atol=1e-3):
            evidence += f" It is off by {abs(got - pi).max():.1g}: solve exactly, and do not round."
        if abs(got).max() > 1e6:
            evidence += f" {_UNSORTED}"
        answer.record(right, evidence, fits)
    # Which eigenvalue of modulus 1 comes out largest is a matter of rounding, so try many.
    cycling = "goes round a cycle, so its powers never settle"
    hard = [(cycling, _periodic_chain(rng, period)) for period in (2, 2, 2, 2, 3, 3, 3, 4, 4, 5, 6)]
    slow = (1 - 1e-6) * np.eye(3) + 1e-6 * (0.7 * random_chain(rng, 3) + 0.1)
    hard.append(("moves so rarely that its powers take millions of steps to settle", slow.round(9)))
    for trouble, P in hard:
        pi, result = markov.MarkovChain(P).stationary(), answer(P)
        if not matches(result, pi, atol=1e-6):
            raise Wrong(
                f"Easy chains work, but {answer.last_call} returned {brief(result)}, not "
                f"{brief(pi)}. This chain {trouble}. Solve the equations in place of taking "
                "powers; if you use eigenvectors, take the one whose eigenvalue is closest to +1."
            )
    return "Solving the equations works even where the powers of P never settle."


@question(
    "01-many-visitors",
    name="about_the_crowd",
    kind="concept",
    because="π = πP says that each page gains as many visitors as it loses. Individuals move on "
    "as before, and the exchange between two given pages need not be even.",
)
def _many_visitors() -> Key:
    return Choice(
        "d",
        {
            "a": "Each visitor still follows her row of P, which has not changed. Someone on page "
            "3 leaves it with probability 0.2 in the first minute and in the thousandth.",
            "b": "That is a stronger property, called detailed balance, and this chain lacks it. "
            "Visitors go from page 0 to page 1, but P says that none goes straight back.",
            "c": "π describes a visitor whose page you do not know. Once you know that she is on "
            "page 3, her next page follows row 3 of P, which never leads to page 0.",
        },
    )


def _expect_mixing_time(answer: Answer, P: Floats, tolerance: float) -> None:
    pi = markov.MarkovChain(P).stationary().round(12)
    power, gaps = P, [np.abs(np.eye(len(P)) - pi)]
    while gaps[-1].sum(axis=1).max() > tolerance / 2:
        gaps.append(np.abs(power - pi))
        power = power @ P
    distance = np.sum(gaps, axis=2) / 2
    worst = distance.max(axis=1)
    curves = {
        "The total variation distance is half the sum of the absolute differences.": 2 * worst,
        "You stop when the best start is close. Wait for the worst.": distance.min(axis=1),
        "That is the time from state 0. Take the worst of all starts.": distance[:, 0],
        "You average over the starts. Take the worst.": distance.mean(axis=1),
        "You take the largest single difference. The distance is half the sum along a row.": (
            np.max(gaps, axis=(1, 2))
        ),
        "You sum down the columns. Each start is a row.": np.sum(gaps, axis=1).max(axis=1) / 2,
    }
    k = int(np.argmax(worst <= tolerance))
    mistakes = {
        "One too many. Is your matrix Pᵏ at the moment when your counter says k?": k + 1,
        "One too few. Is your matrix Pᵏ at the moment when your counter says k?": k - 1,
        "You square the matrix at each pass, which doubles the steps. Multiply by P.": (
            (k - 1).bit_length() + 1
        ),
    } | {advice: int(np.argmax(curve <= tolerance)) for advice, curve in curves.items()}
    if tolerance > 0.5:
        entrywise = (np.abs(P**j - pi).sum(axis=1).max() / 2 for j in range(1, 2000))
        mistakes["`P**k` and `*` work entry by entry. The matrix product is `@`."] = next(
            j for j, far in enumerate(entrywise, 1) if far <= tolerance
        )
    got = answer.sample(P, pi, tolerance, calls=1)[0]
    # A learner's search may begin at 0 or at 1.
    fits = {advice: got in (wrong, max(wrong, 1)) for advice, wrong in mistakes.items()}
    answer.record(got == k, f"{answer.last_call} returned {got:g}; the answer is {k}.", fits)


@exercise("01-mixing-time", function="mixing_time", without=("markov.MarkovChain.distance",))
def _mixing_time(answer: Answer, rng: np.random.Generator) -> str:
    # Entrywise powers never come within 1/2 of π. Loose tolerances catch them before they hang.
    _expect_mixing_time(answer, np.array([[0.982, 0.018], [0.022, 0.978]]), 0.501)
    for speeds, tolerance in [([3, 2, 1], 0.51), ([2, 3, 1, 2], 0.53), ([2, 2, 1, 2, 3], 0.55)]:
        moves = rng.integers(3, 6, size=(len(speeds),) * 2) * np.array(speeds)[:, None]
        _expect_mixing_time(answer, (moves + np.diag(2000 - moves.sum(axis=1))) / 2000, tolerance)
    answer.conclude()
    for states, stay, tolerance in [(3, 0.9, 0.05), (5, 0.8, 0.01), (4, 0.3, 1e-4), (4, 0, 0.25)]:
        _expect_mixing_time(answer, random_chain(rng, states, stay=stay), tolerance)
    _expect_mixing_time(answer, np.array([[0.5, 0.5], [0.45, 0.55]]), 0.1)
    _expect_mixing_time(answer, np.array([[0.999, 0.001], [0.003, 0.997]]), 0.01)
    return "That is the chain's mixing time."


@question(
    "01-worth",
    name="effective_size",
    kind="hand",
    because="Independent draws give the variance 0.2 × 0.8 / n, which equals 0.02² at n = 400. "
    "This chain needs 25 steps to do the work of one independent draw.",
)
def _worth() -> Key:
    return Number(
        0.2 * 0.8 / 0.02**2,
        within=0.5,
        mistakes={
            "You divided by a ratio of standard errors. Sample size goes with variance.": 2000,
            "That is the ratio of the variances. How many draws does it leave of 10,000?": 25,
            "That is the ratio of the standard errors. The question asks for a sample size.": 5,
            "The ratio is upside down: this path is less precise than independent draws.": 250_000,
            "That is the number of steps. Independent, they would give an error of 0.004.": 10_000,
            "Square the standard error, to get a variance.": 8,
            "The variance of one draw is p(1 − p), not p.": 500,
        },
        nudge="For which n would independent draws give a standard error of 0.02?",
    )


def _trip_law(P: Floats, state: int, *, shift: int = 0) -> Floats:
    """The chance that the return time, plus ``shift``, falls in each bin of the edges."""
    away, chances = np.eye(len(P))[state], []
    for _ in range(_TRIP_EDGES[-1] + 1):
        away = away @ P
        chances.append(away[state])
        away[state] = 0
    lengths = np.arange(1, len(chances) + 2) + shift
    return np.bincount(np.digitize(lengths, _TRIP_EDGES), [*chances, away.sum()]).astype(float)


@exercise("01-return-time", function="return_time", without=("markov.MarkovChain.simulate",))
def _return_time(answer: Answer, rng: np.random.Generator) -> str:
    # A drift round a circle keeps the law far from that of each classic mistake.
    cases = [
        (
            (0.6 * np.roll(np.eye(n), 1, axis=1) + 0.4 * random_chain(rng, n, stay=0.3)).round(3),
            n - 2,
        )
        for n in (3, 4)
    ]
    cases.append((np.array([[0.7, 0.3], [0.03, 0.97]]), 0))  # a few trips are very long
    calls = 800
    for P, state in cases:
        times = answer.sample(P, state, rng, calls=calls)
        if (times != times.round()).any():
            raise Wrong("Return the number of steps of one simulated trip, not an average.")
        if not times.any():
            raise Wrong(
                "The result is always 0. Take one step before testing whether you are back."
            )
        if np.ptp(times) == 0:
            chance.never_varies("the return time")
        law = _trip_law(P, state)
        counts = np.bincount(np.digitize(times, _TRIP_EDGES), minlength=len(law))
        laws = {
            "Each time is one too small. Count the first step, and the step back.": (
                _trip_law(P, state, shift=-1)
            ),
            "Each time is one too large. Count the steps, not the states visited.": (
                _trip_law(P, state, shift=1)
            ),
            "Every step is drawn from the starting row. Use the current state's row.": (
                _trip_law(np.tile(P[state], (len(P), 1)), state)
            ),
            "Your steps go to every state equally often. Give `rng.choice` the row, as `p=`.": (
                _trip_law(np.full_like(P, 1 / len(P)), state)
            ),
        }
        fits = {advice: chance.fits_counts(counts, wrong, calls) for advice, wrong in laws.items()}
        fits["The result is never 1. Staying put counts as coming back after one step."] = bool(
            times.min() > 1
        )
        seen = np.array([*counts[1:4], counts[7:].sum()]) / calls
        due = np.array([*law[1:4], law[7:].sum()])
        evidence = (
            f"In {calls:,} calls like {answer.last_call}, trips of 1, 2, 3 and at least 20 steps "
            f"had shares {brief(seen.round(2))}; their probabilities are {brief(due.round(2))}. "
            f"The longest took {times.max():.0f} steps."
        )
        answer.record(chance.fits_counts(counts, law, calls), evidence, fits)
    return f"The lengths of {len(cases) * calls:,} simulated trips follow the exact distribution."


def by_rows(counts: np.ndarray) -> Floats:
    return counts / counts.sum(axis=1, keepdims=True)


@exercise("01-estimate", function="estimate_chain", without=("markov.fit",))
def _estimate(answer: Answer, rng: np.random.Generator) -> str:
    paths = [np.array([0, 0, 0, 0, 1, 1, 0, 1])]
    paths += [random_path(rng, states, extra) for states, extra in [(3, 14), (4, 45), (5, 300)]]
    for path in paths:
        fitted = markov.fit(path)
        counts, states = fitted.counts, len(fitted.states)
        wrapped = markov.fit([*path, path[0]]).P
        mistakes = {
            "Those are the counts. Turn each row into probabilities.": counts,
            "The whole table sums to one. Each row should.": counts / counts.sum(),
            "The columns sum to one. Each row should.": counts / counts.sum(axis=0),
            TRANSPOSED: by_rows(counts.T),
            "That is the transpose: the row should be the state that is left.": fitted.P.T,
            "Column j is divided by the total of row j. Keep the totals as a column, with "
            "`keepdims=True`.": counts / counts.sum(axis=1),
            "You divide by the visits to each state. The last visit is followed by no move.": (
                counts / np.bincount(path)[:, None]
            ),
            "Each kind of move is counted once at most: `counts[rows, columns] += 1` ignores "
            "repeats. Use a loop, or `np.add.at`.": by_rows(np.sign(counts)),
            "There is an extra move from the last state to the first: `path[t - 1]` wraps round "
            "when t is 0.": wrapped,
            "The fractions are cut off, because your array holds integers.": np.floor(fitted.P),
        }
        answer.expect(path, states, equals=fitted.P, mistakes=mistakes)
    return "Each row is the share of that state's moves that went to each destination."


@question(
    "01-seattle",
    name="about_seattle",
    kind="diagnose",
    because="A model can serve one question and fail another. This one reproduces the share of wet "
    "days and the mean spell, because it was fitted to them, but it makes long droughts too rare.",
)
def _seattle() -> Key:
    return Choice(
        "b",
        {
            "a": "The checks show that this model fails, not that another one fits. A longer "
            "memory is one possible cause. Probabilities that change with the season are another.",
            "c": "More days would sharpen the two probabilities, but the simulated records are as "
            "short as the real one, and they look quite different. The form of the model is at "
            "fault.",
            "d": "A chain fitted by counting reproduces the record's share of wet days almost "
            "exactly, whether or not the weather is Markov. That agreement tests nothing.",
        },
    )
