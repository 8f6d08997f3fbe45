"""Checks for lesson 07."""

from itertools import accumulate

import numpy as np

from course.core.types import Floats
from course.exercises import chance
from course.exercises.answers import Answer, Wrong, matches
from course.exercises.registry import exercise

_STEPS = 6


@exercise("07-between-neighbours", function="between_neighbours")
def _between_neighbours(answer: Answer, rng: np.random.Generator) -> str:
    for sign in (1, -1, 1):
        before, after, rho, delta = rng.uniform([0.2, 1, 0.4, 0.2], [0.8, 2, 0.9, 0.6]).tolist()
        rho *= sign
        mean, variance = rho * (before + after) / (1 + rho**2), delta**2 / (1 + rho**2)
        mistakes = {
            "That uses the past alone. The next value is evidence too.": (rho * before, delta**2),
            "That is the standard deviation. Return the variance.": (mean, variance**0.5),
            "That is the precision. The variance is its inverse.": (mean, 1 / variance),
            "`delta` is a standard deviation, so square it.": (mean, variance / delta),
            "The second neighbour adds ρ²/δ² to the precision.": (mean, delta**2),
            "The mean must be divided by 1 + ρ² as well.": (rho * (before + after), variance),
        }
        answer.parts(before, after, rho, delta, mean=(), variance=())
        answer.expect(before, after, rho, delta, equals=(mean, variance), mistakes=mistakes)
    return "Each value is held to within δ of where its neighbours put it."


def _path(first: float, shocks: Floats, rho: float) -> Floats:
    return np.array(list(accumulate(shocks, lambda last, e: rho * last + e, initial=first)))


def _from_shocks(zeta: Floats, rho: float) -> Floats:
    return _path(zeta[0] / np.sqrt(1 - rho**2), zeta[1:], rho)


@exercise("07-change-rho", function="change_rho")
def _change_rho(answer: Answer, rng: np.random.Generator) -> str:
    for bins in (4, 9, 30):
        xi, old, new = rng.standard_normal(bins), rng.uniform(-0.4, -0.1), rng.uniform(0.6, 0.9)
        shocks, ratio = xi[1:] - old * xi[:-1], np.sqrt((1 - old**2) / (1 - new**2))
        first = xi[0] * ratio
        mistakes = {
            "The first value changes too: it is ζ₁/√(1 − ρ²).": _path(xi[0], shocks, new),
            "The first value's factor is upside down.": _path(xi[0] / ratio, shocks, new),
            "Build each value on the new one before it, not the old.": np.append(
                first, new * xi[:-1] + shocks
            ),
            "Those are the shocks. Now rebuild ξ from them.": np.append(
                xi[0] * np.sqrt(1 - old**2), shocks
            ),
        }
        answer.expect(xi, old, new, equals=_path(first, shocks, new), mistakes=mistakes)
    return "The same shocks, with another memory."


@exercise("07-rho-step", function="rho_step")
def _rho_step(answer: Answer, rng: np.random.Generator) -> str:
    """Start chains in the exact conditional distribution, and see whether they stay in it."""
    cases = [
        (
            3000,  # enough to see the slight bias of redrawing a proposal that is out of range
            rng.normal(0, 1e-4, 3),
            np.ones(3),
            "With uninformative counts, ρ should follow its prior, ∝ 1/√(1 − ρ²). Three things "
            "could spoil that, so check each: the ratio is the proposal's density over the current "
            "one's; both include −½ log(1 − ρ²); and beyond ±0.99 you reject, and do not redraw.",
        ),
        (
            1000,
            np.array([0.0, 0.5, 0.4]) + rng.normal(0, 0.02, 3),
            np.array([20.0, 33, 35]),
            "The counts are not weighed correctly. The log likelihood is the sum of "
            "y·ξ − baseline·exp(ξ), and the proposal's must use the rebuilt ξ.",
        ),
    ]
    edges = np.linspace(-0.99, 0.99, 4001)
    for chains, zeta, y, advice in cases:
        baseline, grid = np.full(3, y[0]), (edges[1:] + edges[:-1]) / 2
        paths = np.array([_from_shocks(zeta, rho) for rho in grid])
        log_density = paths @ y - np.exp(paths) @ baseline - 0.5 * np.log(1 - grid**2)
        cdf = np.append(0, np.cumsum(np.exp(log_density - log_density.max())))
        cdf /= cdf[-1]
        starts = np.interp(rng.random(chains), cdf, edges)
        ends = np.array([_walk(answer, float(rho), zeta, y, baseline, rng) for rho in starts])
        if np.mean(ends != starts) < 0.2:
            raise Wrong("ρ hardly ever moves. Return the proposal when it is accepted.")
        levels = np.interp(ends, edges, cdf)
        counts = np.histogram(levels, [0, 0.1, 0.5, 0.9, 1])[0]
        tails = [np.sum(np.abs(levels - 0.5) > half) for half in (0.4, 0.25)]
        if not chance.fits_counts([*counts, *tails], [0.1, 0.4, 0.4, 0.1, 0.2, 0.5], chains):
            raise Wrong(f"Your step changes the distribution of ρ. {advice}")
    return "That is step 3′: it moves ρ and leaves the posterior unchanged."


def _walk(
    answer: Answer, rho: float, zeta: Floats, y: Floats, baseline: Floats, rng: np.random.Generator
) -> float:
    xi = _from_shocks(zeta, rho)
    for _ in range(_STEPS):
        new, xi = answer.parts(rho, xi, y, baseline, rng, rho=(), xi=(len(y),))
        rho = float(new)
        if abs(rho) > 0.99:
            raise Wrong(f"Your step returned ρ = {rho:.3f}. Reject proposals beyond ±0.99.")
        if not matches(xi, _from_shocks(zeta, rho)):
            raise Wrong(
                "The ξ that you return does not go with your ρ: the shocks have changed. "
                "Return the rebuilt ξ if you accept, and the old one if you reject."
            )
    return rho


@exercise("07-variability", function="variability_limit")
def _variability(answer: Answer, rng: np.random.Generator) -> str:
    for draws, level in [(400, 0.95), (600, 0.8)]:
        spread = rng.uniform(0.02, 0.3, (draws, 1))
        curves = rng.uniform(4, 6) * np.exp(spread * rng.standard_normal((draws, 200)))
        each, mean = curves.std(axis=1) / curves.mean(axis=1), curves.mean(axis=0)
        mistakes = {
            "That is the variability of the mean curve, which averaging has smoothed. "
            "Measure each curve, then take the quantile.": mean.std() / mean.mean(),
            "That is the spread across draws. Use axis=1, along time.": np.quantile(
                curves.std(axis=0) / mean, level
            ),
            "Divide each curve's standard deviation by its mean.": np.quantile(
                curves.std(axis=1), level
            ),
            "That is the lower limit. Use the quantile at `level`.": np.quantile(each, 1 - level),
        }
        answer.expect(curves, level, equals=np.quantile(each, level), mistakes=mistakes, rtol=0.01)
    return "Any question about the curve can be put to each draw in turn."
