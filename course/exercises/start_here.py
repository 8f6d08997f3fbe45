"""The checks for lesson 00."""

import numpy as np

from course.exercises.answers import Answer
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question


@exercise("00-standard-error", function="standard_error")
def _standard_error(answer: Answer, rng: np.random.Generator) -> str:
    for n in (5, 40, 2, 1000):
        draws = rng.normal(rng.uniform(-5, 5), rng.uniform(3, 9), size=n)
        draws[0] += 10  # so that two draws are never equal
        draws = draws.round(1)
        s, root = draws.std(ddof=1), np.sqrt(n)
        single = "That is the spread of a single draw. Their mean varies less: divide by √n."
        mistakes = {
            single: s,
            f"{single} Use `ddof=1` too.": draws.std(),
            "Nearly. NumPy's `std` divides by n unless you pass `ddof=1`.": draws.std() / root,
            "You divided by n. Divide by its square root.": s / n,
            "That is the variance of the mean. Take its square root.": s**2 / n,
            "You used the variance s² where the standard deviation s belongs.": s**2 / root,
        }
        answer.expect(draws, equals=s / root, mistakes=mistakes)
    return "Four times the draws give half the standard error."


@question(
    "00-darts-needed",
    name="darts_needed",
    kind="hand",
    because="The error must be 800 times smaller than one dart's, and that takes 800² darts.",
)
def _darts_needed() -> Key:
    mistakes = {
        "That is √n. The error falls like the root of the number of darts, not the number.": 800,
        "Square the whole ratio, the standard deviation included.": 400_000,
        "Square the whole ratio, the wanted error included.": 1280,
        "That would make two standard errors equal 0.002. The question asks for one.": 2_560_000,
    }
    return Number(640_000, within=1, mistakes=mistakes)


@question(
    "00-two-runs",
    name="two_runs",
    kind="concept",
    because="Their difference has a standard error of 0.014, so a gap of 0.015 is ordinary.",
)
def _two_runs() -> Key:
    wrong = {
        "a": "Correct code gives a single answer for one seed. Another seed throws other darts, "
        "and the estimate is itself random.",
        "b": "No seed is better than another: a lucky run says nothing about the next problem, "
        "where you will not know the truth to compare with.",
        "d": "Each run is as likely to be too high as too low, so half the time both fall on the "
        "same side of the truth.",
    }
    return Choice("c", wrong)
