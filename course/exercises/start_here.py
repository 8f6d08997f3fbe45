"""The check for lesson 00."""

import numpy as np

from course.exercises.answers import Answer
from course.exercises.registry import exercise


@exercise("00-standard-error", function="standard_error")
def _standard_error(answer: Answer, rng: np.random.Generator) -> str:
    for n in (5, 40, 2, 1000):
        draws = rng.normal(rng.uniform(-5, 5), rng.uniform(3, 9), size=n).round(1)
        draws[0] += 10  # so that two draws are never equal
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
