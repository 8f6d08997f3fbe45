"""Checks for lesson 04."""

import math

import numpy as np
from scipy import special, stats

from course.core.types import Floats
from course.exercises import chance
from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.registry import exercise


@exercise("04-draws-needed", function="draws_needed")
def _draws_needed(answer: Answer, rng: np.random.Generator) -> str:
    for prob in (rng.uniform(0.1, 0.3), rng.uniform(1e-4, 1e-3), 10 ** rng.uniform(-120, -100)):
        error = rng.uniform(0.01, 0.05)
        mistakes = {
            "Square the relative error: halving it takes four times the draws.": (
                (1 - prob) / (prob * error)
            ),
            "That reaches an absolute error of this size. Divide the variance by ℓ².": (
                prob * (1 - prob) / error**2
            ),
            "That is the approximation for rare events. Keep the factor 1 − ℓ.": (
                1 / (prob * error**2)
            ),
            "That is √n. Square it.": math.sqrt((1 - prob) / prob) / error,
        }
        right = (1 - prob) / (prob * error**2)
        answer.expect(prob, error, equals=right, mistakes=mistakes, rtol=1e-3, atol=0)
    return "The cost of counting grows as 1/ℓ, and as the inverse square of the error."


@exercise("04-ruin-weights", function="ruin_weights")
def _ruin_weights(answer: Answer, rng: np.random.Generator) -> str:
    n = 4000
    for d in (int(rng.integers(4, 8)), 1, int(rng.integers(20, 40))):
        t = round(rng.uniform(4.5, 6) * math.sqrt(d), 1)
        weights = answer.array(t, d, n, rng, shape=(n,))
        hits, mu = weights[weights > 0], t / d
        if weights.min() < 0:
            raise Wrong(f"{answer.last_call} has negative entries. Return weights, not logarithms.")
        if len(hits) == n:
            raise Wrong(
                "Every weight is positive, but about half the sums should miss t. A miss has "
                "weight 0, and must stay in the array. Tilt each term by t/d."
            )
        if not chance.fits_counts(len(hits), 0.5, n):
            raise Wrong(
                f"{len(hits):,} of the {n:,} weights are positive, and about half should be. Tilt "
                "each term by t/d, so that the expected sum is t, and compare the sum with t."
            )
        # Given a hit, the sum exceeds t by a half-normal, and the log weight is linear in it.
        ceiling, overshoot = -t * t / (2 * d), stats.halfnorm(scale=mu * math.sqrt(d))
        logs = np.log(hits)
        if chance.follows(ceiling - logs, overshoot.cdf):
            continue
        mistakes = {
            "The ratio is upside down. A weight is p/q, original over proposal.": ceiling + logs,
            "The term μ²/2 is needed once for each of the d terms.": (
                ceiling - logs - (d - 1) * mu**2 / 2
            ),
            "The factor exp(μ²/2) of each term is missing.": ceiling - logs - d * mu**2 / 2,
        }
        advice = "Multiply the d ratios exp(μ²/2 − μz), each at its tilted draw z."
        if np.all(hits == 1):
            advice = "That counts the hits. Each must be weighted by p/q, to undo the tilt."
        advice = next((a for a, x in mistakes.items() if chance.follows(x, overshoot.cdf)), advice)
        raise Wrong(
            f"{advice}\nThe weights of {answer.last_call} average {brief(weights.mean())}; the "
            f"probability is {brief(stats.norm.sf(t / math.sqrt(d)))}."
        )
    return "Half the draws hit, and their weights undo the tilt exactly."


@exercise("04-summarise", function="summarise")
def _summarise(answer: Answer, rng: np.random.Generator) -> str:
    for centre, n in [(-4.0, 300), (-2000.0, 500), (-400.0, 1000)]:
        psi = rng.normal(centre, 1.2, n)
        try:
            log_mean, error = answer.parts(psi, log_mean=(), relative_error=())
        except Wrong as problem:
            if centre > -10 or "finite" not in str(problem):
                raise
            raise Wrong(
                f"With log weights near {centre:g}, exp(psi) underflows to 0. Subtract psi.max() "
                "before you exponentiate, and use those scaled weights for both results."
            ) from None
        right = special.logsumexp(psi) - math.log(n)
        spread = np.exp(psi - right).std()
        wrong_means = {
            "That is the mean of the logarithms. Average the weights first.": psi.mean(),
            "Add back the largest log weight, which you subtracted.": right - psi.max(),
            "That is the logarithm of the sum. Divide by n first.": right + math.log(n),
            "That is the mean weight. Return its logarithm.": math.exp(right),
        }
        _compare(log_mean, right, wrong_means, "log of the mean weight", rtol=1e-9)
        wrong_errors = {
            "That is the relative spread of one weight. Divide by √n.": spread,
            "Divide by √n, not by n.": spread / n,
            "Divide by the mean weight, to make the error relative.": (
                np.exp(psi - psi.max()).std() / math.sqrt(n)
            ),
            "Take the spread of the weights, not of their logarithms.": psi.std() / math.sqrt(n),
            "The squares of the weights have underflowed. Use the scaled weights.": 0.0,
        }
        _compare(error, spread / math.sqrt(n), wrong_errors, "relative error", rtol=3e-3)
    psi = rng.permutation([-2000.0, -2001.0, -4000.0])
    try:
        log_mean, _ = answer.parts(psi, log_mean=(), relative_error=())
    except Wrong as problem:
        raise Wrong(
            "Log weights that lie close together work, but not those that lie far apart. Only "
            f"subtracting the largest keeps every exponential at most 1.\n{problem}"
        ) from None
    _compare(
        log_mean, special.logsumexp(psi) - math.log(3), {}, "log of the mean weight", rtol=1e-9
    )
    return "Scaling by the largest weight keeps every digit, however small the probability."


def _compare(
    got: Floats, right: float, mistakes: dict[str, float], name: str, *, rtol: float
) -> None:
    if not matches(got, right, rtol=rtol, atol=0):
        named = (a for a, wrong in mistakes.items() if matches(got, wrong, rtol=rtol, atol=0))
        advice = next(named, "Try two log weights by hand, or open the hint.")
        raise Wrong(f"{advice}\nYour {name} is {brief(got)}; the answer is {brief(right)}.")


@exercise("04-exact-draws", function="exact_draws")
def _exact_draws(answer: Answer, rng: np.random.Generator) -> str:
    for bound in (rng.uniform(-2, -1), rng.uniform(-2100, -1900)):
        _one_target(answer, rng, bound, power=rng.uniform(1.5, 2.5))
    return "The kept draws are independent and follow the target exactly."


def _one_target(answer: Answer, rng: np.random.Generator, bound: float, power: float) -> None:
    """Uniform proposals with weight proportional to x^power have a beta law as their target."""
    n, calls = 3000, 0

    def proposal(rng: np.random.Generator) -> tuple[float, float]:
        nonlocal calls
        calls += 1
        if calls > 60 * n:
            raise Wrong(
                f"After {60 * n:,} proposals there are still not {n:,} draws. Accept with "
                f"probability exp(psi - bound), subtracting first: the bound here is {bound:.0f}."
            )
        x = 1 - rng.random()
        return x, bound + power * math.log(x)

    result = answer(proposal, bound, n, rng)
    if isinstance(result, list | np.ndarray) and np.size(result) < n and calls == n:
        raise Wrong(
            f"You made {n:,} proposals and kept {np.size(result):,}. Carry on until n are accepted."
        )
    draws = answer.numbers(result, shape=(n,))
    if len(np.unique(draws)) < 0.99 * n:
        raise Wrong("Values repeat. A rejection records nothing: just make a fresh proposal.")
    if chance.follows(draws, lambda x: (x * (power + 1) - np.abs(x) ** (power + 1)) / power):
        raise Wrong("The test is the wrong way round: you keep the proposals that should go.")
    everything = "Every proposal is kept. Accept with probability exp(psi - bound), which is ≤ 1."
    law = stats.beta(power + 1, 1)
    chance.expect_law(draws, law, what="your draws", mistakes={everything: stats.uniform()})
