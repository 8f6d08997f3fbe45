"""Checks for lesson 01."""

import numpy as np
from numpy.linalg import matrix_power

from course.core.types import Floats
from course.exercises import chance
from course.exercises.answers import Answer, Wrong, brief
from course.exercises.registry import exercise
from course.markov import MarkovChain

_TRANSPOSED = "Rows and columns are swapped: `P[i, j]` is the chance of going from i to j."


def _random_chain(rng: np.random.Generator, states: int, *, stay: float = 0.0) -> Floats:
    moves = 0.9 * rng.dirichlet(np.full(states, 0.7), size=states) + 0.1 / states
    return stay * np.eye(states) + (1 - stay) * moves


@exercise("01-path-probability", function="path_probability")
def _path_probability(answer: Answer, rng: np.random.Generator) -> str:
    for states, length in [(3, 3), (4, 4), (5, 7), (2, 5), (3, 2)]:
        P = _random_chain(rng, states)
        path = [*rng.permutation(states).tolist(), *rng.integers(states, size=5).tolist()][:length]
        steps = P[path[:-1], path[1:]]
        answer.expect(
            P,
            path,
            equals=steps.prod(),
            atol=0,
            mistakes={
                _TRANSPOSED: P[path[1:], path[:-1]].prod(),
                "You added the steps' probabilities. All must happen, so multiply.": steps.sum(),
                "The last step is left out: n states make n − 1 steps.": steps[:-1].prod(),
                "The first step is left out.": steps[1:].prod(),
                "Only the last step counts. Keep a running product with `*=`.": steps[-1],
                "Every step leaves from `path[0]`. Each should leave from the state before it.": (
                    P[path[0], path[1:]].prod()
                ),
                "There is an extra step from the last state to the first: `path[i - 1]` wraps "
                "round when i is 0.": steps.prod() * P[path[-1], path[0]],
            },
        )
    return "A path's probability is a product, with one entry of P for each step."


@exercise("01-k-steps", function="distribution_after")
def _k_steps(answer: Answer, rng: np.random.Generator) -> str:
    for states, k in [(3, 2), (5, 4), (2, 1), (4, 9), (3, 0)]:
        P, p0 = _random_chain(rng, states, stay=0.5), rng.dirichlet(np.ones(states))
        Pk = matrix_power(P, k)
        mistakes = {
            "The order is reversed. A distribution is a row, so a step is `p @ P`.": Pk @ p0,
            "`P**k` raises each entry to the power k. Use `@` repeatedly.": p0 @ P**k,
            "`*` multiplies entry by entry. The matrix product is `@`.": p0 * Pk,
            "That is the matrix Pᵏ. Multiply `p0` by it.": Pk,
            "That is one step too many.": p0 @ Pk @ P,
            "That is a single step, or a step too few. Does each pass of your loop start from "
            "the result of the last?": p0 @ matrix_power(P, max(k - 1, 0)),
        }
        answer.expect(P, p0, k, equals=p0 @ Pk, mistakes=mistakes)
    return "Each step multiplies the row of probabilities by P."


@exercise("01-stationary", function="stationary")
def _stationary(answer: Answer, rng: np.random.Generator) -> str:
    for states in (3, 5, 2):
        P = _random_chain(rng, states)
        pi = MarkovChain(P).stationary()
        unit = pi / np.linalg.norm(pi)
        rescale = "The proportions are right, but π must sum to one. Divide by the sum."
        mistakes = {
            "A constant vector solves Pv = v. You need πP = π, so transpose P.": (
                np.full(states, 1 / states)
            ),
            "Those are the column sums, the lesson's first guess. Solve πP = π.": P.mean(axis=0),
            rescale: unit,
            f"{rescale} That mends the sign too.": -unit,
        }
        answer.expect(P, equals=pi, mistakes=mistakes, rtol=1e-6)
    a = rng.uniform(0.2, 0.4)
    hard = {
        "alternates between state 1 and the other two, so its powers never settle": np.array(
            [[0, 1, 0], [a, 0, 1 - a], [0, 1, 0]]
        ),
        "moves so rarely that its powers take millions of steps to settle": _random_chain(
            rng, 3, stay=1 - 1e-6
        ),
    }
    for trouble, P in hard.items():
        pi = MarkovChain(P).stationary()
        got = answer.array(P, shape=(3,))
        if not np.allclose(got, pi, atol=1e-6):
            raise Wrong(
                f"Easy chains work, but {answer.last_call} returned {brief(got)}, not "
                f"{brief(pi)}. This chain {trouble}. Solve the equations in place of taking "
                "powers; if you use eigenvectors, take the one whose eigenvalue is closest to +1."
            )
    return "Solving the equations works even where the powers of P never settle."


@exercise("01-mixing-time", function="mixing_time")
def _mixing_time(answer: Answer, rng: np.random.Generator) -> str:
    for states, stay, tolerance in [
        (3, 0.95, 0.05),
        (5, 0.9, 0.01),
        (4, 0.9, 0.25),
        (4, 0.3, 1e-4),
    ]:
        P = _random_chain(rng, states, stay=stay)
        # The last state is the slowest to leave, so trying state 0 alone is not enough.
        P[-1] = (P[-1] + np.eye(states)[-1]) / 2
        pi = MarkovChain(P).stationary()
        power, gaps = P, [np.abs(np.eye(states) - pi)]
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
        }
        k = int(np.argmax(worst <= tolerance))
        mistakes = {
            "One too many. Is your matrix Pᵏ at the moment when your counter says k?": k + 1,
            "One too few. Is your matrix Pᵏ at the moment when your counter says k?": k - 1,
        } | {advice: int(np.argmax(curve <= tolerance)) for advice, curve in curves.items()}
        answer.expect(P, pi, tolerance, equals=k, mistakes=mistakes)
    return "That is the chain's mixing time."


def _return_law(P: Floats, state: int, longest: int) -> Floats:
    """The chances of a return time of 1, …, ``longest`` and, last, of a longer one."""
    away, chances = np.eye(len(P))[state], []
    for _ in range(longest):
        away = away @ P
        chances.append(away[state])
        away[state] = 0
    return np.array([*chances, away.sum()])


@exercise("01-return-time", function="return_time")
def _return_time(answer: Answer, rng: np.random.Generator) -> str:
    calls, longest = 1500, 6
    for states, state in [(3, 1), (4, 2)]:
        # A drift round a circle keeps the law far from that of each classic mistake.
        P = 0.65 * np.roll(np.eye(states), 1, axis=1) + 0.35 * _random_chain(rng, states, stay=0.4)
        times = np.array([answer.array(P, state, rng, shape=()) for _ in range(calls)])
        law = _return_law(P, state, longest)

        def fit(values: Floats, chances: Floats) -> bool:
            counts = [
                *((values == k).sum() for k in range(1, longest + 1)),
                (values > longest).sum(),
            ]
            return chance.fits_counts(counts, chances, calls)

        if (times != times.round()).any():
            raise Wrong("Return the number of steps of one simulated trip, not an average.")
        if times.min() >= 1 and fit(times, law):
            continue
        if not times.any():
            raise Wrong(
                "The result is always 0. Take one step before testing whether you are back."
            )
        if np.ptp(times) == 0:
            chance.never_varies("the return time")
        if fit(times + 1, law):
            raise Wrong("Each time is one too small. Count the first step, and the step back.")
        if fit(times - 1, law):
            raise Wrong("Each time is one too large. Count the steps, not the states visited.")
        if fit(times, _return_law(np.tile(P[state], (states, 1)), state, longest)):
            raise Wrong("Every step is drawn from the starting row. Use the current state's row.")
        if times.min() > 1:
            raise Wrong("The result is never 1. Staying put counts as coming back after one step.")
        seen = np.array([(times == k).mean() for k in (1, 2, 3)])
        raise Wrong(
            f"{answer.last_call} gave 1, 2 and 3 steps in shares {brief(seen.round(2))} of "
            f"{calls:,} calls; the probabilities are {brief(law[:3].round(2))}."
        )
    return f"The lengths of {2 * calls:,} simulated trips follow the exact distribution."
