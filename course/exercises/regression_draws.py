"""What the judges of lesson 03 and of its problem set share.

A Gibbs chain is tested one move at a time. Standardised by its full conditional, each move is
independent of the past, so the tests in `chance` apply however slowly the chain mixes.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.linalg import cholesky, inv
from scipy import stats

from course.core.types import Floats
from course.exercises import chance
from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.calls import Call

SCALE_AS_RATE = (
    "NumPy's second argument is a scale, not a rate. Draw from IG(a, b) with `b / rng.gamma(a)`."
)


@dataclass(frozen=True)
class Finding:
    """One aspect of one call: whether it is right, and which mistakes it fits."""

    right: bool
    evidence: str
    fits: Mapping[str, bool]
    call: Call | None


def report(answer: Answer, cases: Iterable[list[Finding]]) -> None:
    """Record each aspect for all the cases in turn, so that a mistake must fit every one."""
    for aspect in zip(*cases, strict=True):
        for finding in aspect:
            answer.quoted = finding.call
            answer.record(finding.right, finding.evidence, finding.fits)
        answer.conclude()


def example(rng: np.random.Generator, n: int, p: int, noise: float = 1) -> tuple[Floats, Floats]:
    """The columns share a component, so that the coefficients are strongly correlated."""
    X = (rng.standard_normal((n, p)) + rng.uniform(2, 3, (n, 1))).round(1)
    return (X @ rng.uniform(1, 2, p) + noise * rng.standard_normal(n)).round(2), X


def conditionals(y: Floats, X: Floats, precisions: Floats, tau2: float) -> tuple[Floats, Floats]:
    """The m and V of β for each row of ``precisions``, which holds one for each observation."""
    V = np.asarray(inv(np.einsum("ti,ij,ik->tjk", precisions, X, X) + np.eye(X.shape[1]) / tau2))
    return np.einsum("tjk,tk->tj", V, (precisions * y) @ X), V


def is_normal(centred: Floats, cov: Floats) -> bool:
    """Whitened draws are standard normal along each axis, and have the right length."""
    try:
        z = np.linalg.solve(cholesky(cov), centred[:, :, None])[:, :, 0].T
    except np.linalg.LinAlgError:  # from the absurd variances of a chain that has run away
        return False
    lengths = chance.follows(np.sum(z**2, axis=0), stats.chi2(len(z)).cdf)
    return lengths and all(chance.follows(axis, stats.norm.cdf) for axis in z)


def is_inverse_gamma(draws: Floats, shape: Any, scales: Floats) -> bool:
    return chance.follows(stats.invgamma.cdf(draws / scales, shape), stats.uniform.cdf)


def about_beta(
    answer: Answer,
    betas: Floats,
    m: Floats,
    V: Floats,
    mistakes: Mapping[str, tuple[Floats, Floats]],
) -> Finding:
    """Draws, one to a row, against N(m, V). ``mistakes`` gives other means and covariances."""
    L = cholesky(V)
    laws = {
        "V multiplies the normals. Use its Cholesky factor, so that the covariance is V.": V @ V,
        "The Cholesky factor is transposed. Use `L @ z`.": L.swapaxes(-1, -2) @ L,
        "The coefficients are drawn independently, but they are correlated.": V * np.eye(len(m.T)),
    }
    fits = {"β is always its conditional mean. Draw it from N(m, V).": matches(betas, m)}
    fits |= {advice: is_normal(betas - m, cov) for advice, cov in laws.items()}
    fits |= {advice: is_normal(betas - mean, cov) for advice, (mean, cov) in mistakes.items()}
    spread = np.sqrt(np.diagonal(V.mean(axis=0)))
    evidence = (
        f"From {answer.last_call} the draws of β do not follow their full conditional N(m, V). "
        f"β − m has means {brief((betas - m).mean(axis=0))} and standard deviations "
        f"{brief((betas - m).std(axis=0))}. They should be near 0 and {brief(spread)}, "
        "with the correlations of V."
    )
    return Finding(is_normal(betas - m, V), evidence, fits, answer.quoted)


def about_variance(
    answer: Answer,
    name: str,
    draws: Floats,
    shape: float,
    scales: Floats,
    mistakes: Mapping[str, tuple[Any, Floats]],
) -> Finding:
    """Draws against inverse gammas, whose scales depend on the β beside them."""
    fits = {
        f"`{name}` never changes. Draw it afresh, given the new β.": bool(np.ptp(draws) == 0),
        f"`{name}` is a standard deviation. Return the variance, with no square root.": (
            is_inverse_gamma(draws**2, shape, scales)
        ),
    }
    for advice, law in {SCALE_AS_RATE: (shape, 1 / scales), **mistakes}.items():
        fits[f"In `{name}`: {advice}"] = is_inverse_gamma(draws, *law)
    low, high = stats.invgamma(shape).ppf([0.1, 0.9])
    below, above = np.mean(draws / scales < low), np.mean(draws / scales > high)
    evidence = (
        f"From {answer.last_call} β is right, but `{name}` does not follow its full conditional, "
        f"given the new β. {below:.0%} of the draws lie in that distribution's lowest tenth, and "
        f"{above:.0%} in its highest."
    )
    return Finding(is_inverse_gamma(draws, shape, scales), evidence, fits, answer.quoted)


def chain(answer: Answer, *arguments: object, steps: int, p: int) -> tuple[Floats, Floats]:
    """Run a sampler whose rows are β and then σ²."""
    rows = answer.array(*arguments, shape=(steps, p + 1))
    if not np.ptp(rows, axis=0).any():
        raise Wrong(
            f"Every row from {answer.last_call} is the same. Draw afresh at each step, and store "
            "a copy of the values, not one array that you go on changing."
        )
    if rows[:, -1].min() <= 0:
        raise Wrong(
            f"The last column from {answer.last_call} should be σ², but it is not all positive. "
            "Fill every row, with the coefficients first."
        )
    return rows[:, :-1], rows[:, -1]


def moves(betas: Floats, sigma2s: Floats) -> list[tuple[Floats, Floats, Floats]]:
    """Each β with the σ² before it and after it, for both ways of pairing them in rows."""
    return [(betas[1:], sigma2s[:-1], sigma2s[1:]), (betas[:-1], sigma2s[:-1], sigma2s[1:])]
