"""Checks for lesson 04."""

import math
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from course.core.types import Floats
from course.exercises import chance
from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question


@exercise("04-draws-needed", function="draws_needed")
def _draws_needed(answer: Answer, rng: np.random.Generator) -> str:
    rare = [int(rng.integers(2, 10)) / 10_000, float(f"{rng.integers(2, 10)}e-110")]
    for prob in (round(rng.uniform(0.1, 0.3), 2), *rare):
        error = int(rng.integers(1, 6)) / 100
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


@question(
    "04-harbour",
    name="harbour_estimate",
    kind="hand",
    because="Each stormy day counts p/q, each calm day counts 0, and all five are averaged.",
)
def _harbour() -> Key:
    total = 2 * 0.002 / 0.4 + 0.008 / 0.1
    return Number(
        total / 5,
        within=0.0005,
        mistakes={
            "That is the true probability. What do these five draws estimate?": 0.01,
            "That counts the hits. Each must be weighted, to undo the stormy proposal.": 0.6,
            "That averages the hits alone. A miss is a draw too, with weight 0.": total / 3,
            "That is the sum of the weights. The estimate is their mean.": total,
            "A calm day is outside the event, so its weight is 0.": (total + 2 * 1.98) / 5,
            "The ratios are upside down. A weight is p/q.": (2 * 200 + 12.5) / 5,
        },
        nudge="A day's weight is p/q if the harbour closes, and 0 if not.",
    )


@exercise("04-ruin-weights", function="ruin_weights")
def _ruin_weights(answer: Answer, rng: np.random.Generator) -> str:
    n = 4000
    for d in (int(rng.integers(4, 8)), 1, int(rng.integers(20, 40))):
        t = round(rng.uniform(4.5, 6) * math.sqrt(d), 1)
        result = answer(t, d, n, rng)
        if isinstance(result, list | np.ndarray) and 0.4 * n < len(result) < 0.6 * n:
            raise Wrong(
                f"{answer.last_call} returned {len(result):,} weights for {n:,} draws. A miss has "
                "weight 0, and must stay in the array."
            )
        weights = answer.numbers(result, shape=(n,))
        hits, mu = weights[weights > 0], t / d
        if weights.min() < 0:
            raise Wrong(f"{answer.last_call} has negative entries. Return weights, not logarithms.")
        if len(hits) == n:
            raise Wrong(
                "Every weight is positive, but about half the sums should miss t. Either the "
                "tilt of each term is more than t/d, or the misses have not been given weight 0."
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


@question(
    "04-faulty-part",
    name="about_the_run",
    kind="diagnose",
    because="The proposal never visits the lower tail, which holds half of the probability. "
    "Weights that were never drawn leave no trace in the ESS.",
)
def _faulty_part() -> Key:
    return Choice(
        "d",
        {
            "a": "The ESS describes the draws that were made. Compare this estimate with the "
            "one for Z ≥ 5 alone.",
            "b": "The share only sets the cost. It was the same for Z ≥ 5, where the estimate "
            "was good.",
            "c": "More draws help only if some of them land where these did not. How far is "
            "each part of the event from the proposal's mean?",
        },
    )


@question(
    "04-next-limit",
    name="second_limit",
    kind="hand",
    because="The first coordinate has done part of the work, and Z₂ must supply the rest.",
)
def _next_limit() -> Key:
    return Number(
        0.75,
        within=0.005,
        mistakes={
            "That is the limit for 0.8 Z₂. One step remains.": 0.6,
            "That uses the first limit, 3. Use the value that was drawn.": 1.5,
            "That ignores Z₁, which has already contributed to X₂.": 3.75,
            "The part that Z₁ contributes should be subtracted from the limit.": 6.75,
            "Divide by the coefficient of Z₂; do not multiply.": 0.48,
        },
        nudge="Put Z₁ = 4 into the formula for X₂, and solve X₂ ≥ 3 for Z₂.",
    )


@exercise("04-summarise", function="summarise")
def _summarise(answer: Answer, rng: np.random.Generator) -> str:
    for centre, n in [(-4.0, 300), (-2000.0, 500), (-400.0, 1000)]:
        psi = rng.normal(centre, 1.2, n).round(2)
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
    for bound in (round(rng.uniform(-2, -1), 1), float(rng.integers(-2100, -1900))):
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
    # Independent draws have independent uniform ranks, so neighbouring ranks differ uniformly.
    ranks = law.cdf(draws)
    if not chance.follows((ranks[1::2] - ranks[::2]) % 1, lambda u: u):
        raise Wrong(
            "The draws follow the target, but each depends on the one before. Return them in "
            "the order in which they were accepted: `np.sort` and `np.unique` both lose it."
        )


def _minimax(a: Floats, L: Floats) -> tuple[Floats, Floats, float]:
    scale = np.diag(L)
    earlier = np.tril(L, -1) / scale[:, None]

    def slopes(unknowns: Floats) -> Floats:
        z, mu = np.split(unknowns, 2)
        mean = math.sqrt(2 / math.pi) / special.erfcx((a / scale - earlier @ z - mu) / math.sqrt(2))
        return np.concatenate([mu + mean - z, earlier.T @ mean - mu])

    z, mu = np.split(optimize.root(slopes, np.zeros(2 * len(a))).x, 2)
    tails = special.log_ndtr(mu + earlier @ z - a / scale)
    return z, mu, float(np.sum(mu**2 / 2 - mu * z + tails))


def _propose(
    a: Floats, L: Floats, mu: Floats, n: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    z, psi = np.zeros((n, len(a))), np.zeros(n)
    for k in range(len(a)):
        tail = special.log_ndtr(mu[k] - (a[k] - z[:, :k] @ L[k, :k]) / L[k, k])
        z[:, k] = mu[k] - special.ndtri_exp(tail - rng.standard_exponential(n))
        psi += mu[k] ** 2 / 2 - mu[k] * z[:, k] + tail
    return z @ L.T, psi


def _summary(psi: Floats) -> tuple[float, float]:
    log_mean = float(special.logsumexp(psi)) - math.log(len(psi))
    return log_mean, float(np.exp(psi - log_mean).std()) / math.sqrt(len(psi))


def _expect_box(
    answer: Answer, limits: Floats, mean: Floats, cov: Floats, n: int, rng: np.random.Generator
) -> None:
    """The pieces check what they are given, so that a slip is named where it is made."""
    a, L = limits - mean, np.linalg.cholesky(cov).astype(np.float64)
    z, mu, bound = _minimax(a, L)
    drawn: list[Floats] = []

    def require_box(piece: str, given: Any, factor: Any) -> None:
        if np.shape(factor) != L.shape or np.triu(factor, 1).any():
            raise Wrong(
                f"`{piece}` needs the lower triangular Cholesky factor of the covariance. "
                "NumPy's `cholesky` gives it; SciPy's gives its transpose unless told otherwise."
            )
        # Dividing a coordinate's limit and its row of the factor alike leaves the box unchanged.
        rows = np.diag(L) / np.diag(factor)
        if not matches(factor * rows[:, None], L):
            raise Wrong(
                f"The matrix given to `{piece}`, times its transpose, should be `cov`, with the "
                "coordinates in the order given."
            )
        if np.shape(given) != a.shape or not matches(given * rows, a):
            raise Wrong(
                f"`{piece}` was given the limits {brief(given)}. It works with a vector of mean "
                f"zero, but here the limits are {brief(limits)} and the mean is {brief(mean)}."
            )

    def minimax(a: Any, L: Any) -> tuple[Floats, Floats, float]:
        require_box("minimax", a, L)
        return z.copy(), mu.copy(), bound

    def propose(a: Any, L: Any, mu: Any, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        require_box("propose", a, L)
        if not matches(mu, tilt, rtol=1e-4, atol=1e-6):
            why = "That is the saddle's z, where the weight peaks. " * matches(mu, z)
            raise Wrong(f"{why}`propose` needs the minimax tilt, but was given {brief(mu)}.")
        points, psi = _propose(a, L, mu, n, rng)
        drawn.append(psi.copy())
        return points, psi

    def summarise(psi: Any) -> tuple[float, float]:
        if np.ndim(psi) != 1:
            raise Wrong("`summarise` takes the log weights, the second result of `propose`.")
        return _summary(np.asarray(psi))

    tilt = mu
    got = answer.parts(
        limits, mean, cov, n, rng, minimax, propose, summarise,
        log_estimate=(), relative_error=(), log_bound=(),
    )  # fmt: skip
    if sum(map(len, drawn)) != n:
        raise Wrong(f"Make n = {n} draws in all, with the `propose` that is passed in.")
    log_mean, error = _summary(np.concatenate(drawn))
    if not matches(got, [log_mean, error, bound], atol=error / n + 1e-9):  # either kind of sd
        if matches(got, [log_mean, error, np.concatenate(drawn).max()], atol=error / n + 1e-9):
            raise Wrong(
                "Your bound is the largest log weight that was drawn, and another run could "
                "exceed it. `minimax` returns one that holds for every draw."
            )
        raise Wrong(
            f"You returned {brief(np.array(got))}. Your draws give the log estimate "
            f"{brief(log_mean)} and the relative error {brief(error)}, and the log bound is "
            f"{brief(bound)}. Return those three, in that order."
        )


@exercise("04-estimate-box", function="estimate_box", kind="build")
def _estimate_box(answer: Answer, rng: np.random.Generator) -> str:
    cov = np.array([[4.0, 1.0], [1.0, 1.0]])
    _expect_box(answer, np.array([7.0, 2.0]), np.array([1.0, -1.0]), cov, 200, rng)
    for size, far in [(5, 6), (3, 70)]:
        loadings = rng.uniform(0.5, 1, size).round(1)
        cov = np.outer(loadings, loadings).round(2) + np.eye(size)
        limits, mean = far + rng.normal(0, 0.5, size).round(1), rng.normal(0, 1, size).round(1)
        _expect_box(answer, limits, mean, cov, 301, rng)
    return "Centre, factorise, find the saddle, propose and average: that is the whole method."


@question(
    "04-warm-years",
    name="about_the_years",
    kind="concept",
    because="The probability belongs to one model, and is far too small for the choice of event "
    "to explain. It says nothing of other models.",
)
def _warm_years() -> Key:
    return Choice(
        "b",
        {
            "a": "We found the chance of the event given the model. The chance of the model "
            "given the event is another matter, and needs rival models and a prior.",
            "c": "All three rows of the table describe unchanging climates. Compare them.",
            "d": "Choosing afterwards does exaggerate the surprise. How many patterns would we "
            "have had to search to find one this improbable by luck?",
        },
    )
