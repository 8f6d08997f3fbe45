"""Tests of a learner's random output that almost never reject a correct answer.

Each has a false-alarm rate of at most ``ALPHA``, by an inequality and not by an approximation.
A judge may make up to 100 of them and still reject a correct answer less than once in 10,000.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NoReturn

import numpy as np
from scipy import stats

from course.core.types import Floats
from course.exercises.answers import Answer, Wrong, brief

ALPHA = 9e-7

Cdf = Callable[[Floats], Any]


def follows(sample: Floats, cdf: Cdf) -> bool:
    """Whether independent draws fit a continuous law (Dvoretzky–Kiefer–Wolfowitz bound)."""
    return _gap(sample, cdf) <= _bound(len(sample))


def _gap(sample: Floats, cdf: Cdf) -> float:
    size = len(sample)
    return float(np.abs(cdf(np.sort(sample)) - (np.arange(size) + 0.5) / size).max() + 0.5 / size)


def _bound(size: int) -> float:
    return math.sqrt(math.log(2 / ALPHA) / (2 * size))


def fits_counts(counts: Any, probabilities: Any, trials: int) -> bool:
    """Whether each count fits its probability in independent trials (exact binomial tails).

    Example:
        >>> from course.exercises.judging import fits_counts
        >>> fits_counts([480, 520], [0.5, 0.5], 1000), fits_counts([400, 600], [0.5, 0.5], 1000)
        (True, False)
    """
    counts, chances = np.asarray(counts), np.clip(probabilities, 0, 1)
    below, above = (
        stats.binom.cdf(counts, trials, chances),
        stats.binom.sf(counts - 1, trials, chances),
    )
    return bool(np.minimum(below, above).min() >= ALPHA / (2 * counts.size))


def expect_law(
    sample: Floats,
    law: Any,
    *,
    what: str,
    mistakes: Mapping[str, Any] | None = None,
    answer: Answer | None = None,
) -> None:
    """Require independent draws from ``law``, a frozen ``scipy.stats`` distribution.

    ``mistakes`` maps advice to the law that the classic mistake would give. With ``answer``, whose
    `Answer.sample` made the draws, the call is quoted and a mistake must fit every case.

    Example:
        >>> import numpy as np
        >>> from scipy import stats
        >>> from course.exercises.judging import expect_law
        >>> draws = np.random.default_rng(1).normal(size=2000)
        >>> expect_law(draws, stats.norm(), what="The draws")  # raises Wrong if they do not fit
    """
    right = follows(sample, law.cdf)
    if not right and np.ptp(sample) == 0:
        never_varies(what)
    gaps = {advice: _gap(sample, wrong.cdf) for advice, wrong in (mistakes or {}).items()}
    fits = {a: gaps[a] <= _bound(len(sample)) for a in sorted(gaps, key=gaps.__getitem__)}
    quartiles = [0.25, 0.5, 0.75]
    calls = f" in {len(sample):,} calls like {answer.last_call}" if answer and not right else ""
    contrast = (
        f"The quartiles of {what}{calls} are {brief(np.quantile(sample, quartiles))}; "
        f"they should be near {brief(law.ppf(quartiles))}."
    )
    tally = answer or Answer(print, what)
    tally.record(
        right, contrast, fits, otherwise=f"The distribution is not the right one. {contrast}"
    )
    if answer is None:
        tally.conclude()


def never_varies(what: str) -> NoReturn:
    """The verdict on random output that is the same every time."""
    raise Wrong(
        f"Every call gives the same value for {what}. Draw from the `rng` that is passed in, and "
        "do not create or seed a generator inside the function."
    )
