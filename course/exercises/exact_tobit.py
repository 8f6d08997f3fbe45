"""Checks for lesson 05."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import log_ndtr
from scipy.stats import norm, uniform

from course.core.types import Floats
from course.exercises import chance
from course.exercises.answers import Answer, Wrong, brief
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question


@question(
    "05-two-zeros",
    name="two_women",
    kind="concept",
    because="A zero has the probability of all the latent values below it: 0.5 for Ann, and 0.999 "
    "for Beth.",
)
def _two_zeros() -> Key:
    return Choice(
        "c",
        {
            "a": "That treats the zero as a measurement of the latent value. Which latent values "
            "would be recorded as zero?",
            "b": "The same record can be likely for one woman and unlikely for another. Their "
            "curves have different centres.",
            "d": "That compares their chances of doing some paid work. Neither of them did any.",
        },
    )


@exercise("05-log-likelihood", function="log_likelihood")
def _log_likelihood(answer: Answer, rng: np.random.Generator) -> str:
    for rows, columns in [(3, 1), (6, 2), (30, 4), (12, 1)]:
        X = np.column_stack([np.ones(rows), rng.standard_normal((rows, columns - 1)).round(1)])
        beta, sigma = rng.uniform(0.3, 1, columns).round(2), round(rng.uniform(1.5, 3), 1)
        y = np.where(np.arange(rows) % 3 == 0, 0, rng.uniform(0.2, 4, rows).round(1))
        mean, seen = X @ beta, y > 0
        density, z = norm.logpdf(y, mean, sigma), mean[~seen] / sigma
        observed, censored = density[seen].sum(), log_ndtr(-z).sum()
        mistakes = {
            "The zeros are treated as measurements. Each needs Pr(w ≤ 0).": density.sum(),
            "The censored rows are left out. Each adds log Pr(w ≤ 0).": observed,
            "That is the wrong tail: Pr(w ≤ 0) is Φ(−xᵀβ/σ).": observed + log_ndtr(z).sum(),
            "The factor 1/σ of each uncensored row is missing.": (
                observed + censored + seen.sum() * np.log(sigma)
            ),
            "Divide by σ inside Φ.": observed + log_ndtr(-z * sigma).sum(),
            "Leave out the prior.": observed + censored - 2 * np.log(sigma),
            "Keep the constant −log √(2π) of each uncensored row.": (
                observed + censored - seen.sum() * norm.logpdf(0)
            ),
            "That is minus the log likelihood.": -observed - censored,
        }
        answer.expect(beta, sigma, y, X, equals=observed + censored, mistakes=mistakes)
    far = round(rng.uniform(50, 60), 1)
    answer.expect(
        np.array([far]),
        1.0,
        np.array([0, far]),
        np.ones((2, 1)),
        equals=log_ndtr(-far) + norm.logpdf(0),
        mistakes={"A tiny probability underflowed before its log. Use `norm.logcdf`.": -np.inf},
    )
    return "An uncensored row contributes a density, and a censored row a probability."


@exercise(
    "05-top-coded",
    function="top_coded_draw",
    without=("tobit.exact", "tobit.gibbs", "tobit.hamiltonian"),
)
def _top_coded(answer: Answer, rng: np.random.Generator) -> str:
    # The first case exposes the subtle slips, and the second an answer that assumes its sizes
    # or that drops negative readings.
    cases = [
        ([-1.0, 0.4, 0.6], (5, 9), 2, 2500),
        ([-1.5, -0.2, 0.1, 0.5, 0.5, 0.6], (1, 2), 1, 800),
    ]
    for pattern, centres, censored, calls in cases:
        centre, scale = rng.uniform(*centres), rng.uniform(2, 3)
        seen, upper = centre + scale * np.array(pattern), centre + scale * rng.uniform(0.65, 0.75)
        _one_data_set(answer, rng, seen.round(2), round(upper, 2), censored, calls)
    return "Keeping only the proposals that predict the censoring gives the exact posterior."


def _one_data_set(
    answer: Answer, rng: np.random.Generator, seen: Floats, upper: float, censored: int, calls: int
) -> None:
    y = rng.permutation(np.append(seen, [upper] * censored))
    draws = np.array([answer.parts(y, upper, rng, beta=(), sigma=()) for _ in range(calls)]).T
    if np.ptp(draws[0]) == 0:
        chance.never_varies("beta")
    if draws[1].min() <= 0:
        raise Wrong("Some values of sigma are not positive. End with `return beta, sigma`.")

    # The grid is in (β − β̂)/σ and log σ, where the posterior has light tails.
    u, log_sigma = np.linspace(-6, 6, 200), np.log(seen.std()) + np.linspace(-3, 6, 300)
    sigma = np.exp(log_sigma)[:, None]
    beta = seen.mean() + sigma * u
    base = -np.sum((seen - beta[..., None]) ** 2, axis=2) / (2 * sigma**2)
    base -= len(seen) * np.log(sigma)  # the prior's σ⁻² cancels the grid's Jacobian
    above, below = log_ndtr((beta - upper) / sigma), log_ndtr((upper - beta) / sigma)

    def fits(log_factor: Floats | float) -> bool:
        density = np.exp(base + log_factor)
        pairs = [((draws[0] - seen.mean()) / draws[1], u, 0), (np.log(draws[1]), log_sigma, 1)]
        return all(chance.follows(x, _cdf(grid, density.sum(axis=k))) for x, grid, k in pairs)

    if fits(censored * above):
        return
    mistakes: dict[str, Floats | float] = {
        "The censored rows have no say. After a failure, redraw β and σ as well.": 0.0,
        "That is the wrong side: the predictions must be at or above `upper`.": censored * below,
        "Each censored row needs its own prediction, and all must pass, not just any one.": (
            np.logaddexp(above, below + above)
        ),
        "Predict a separate latent value for every censored row.": above,
        "Check the degrees of freedom: under this prior ν = n₁.": censored * above + np.log(sigma),
    }
    general = (
        "The distribution is not the posterior. Fit all n₁ values below `upper`, whatever their "
        "sign: S is their sum of squared deviations, σ = √(S/χ²) with ν = n₁, and β has standard "
        "deviation σ/√n₁. Then predict from that β and σ."
    )
    advice = next((words for words, factor in mistakes.items() if fits(factor)), general)
    weights = np.exp(base + censored * above).ravel()
    median = np.quantile(beta.ravel(), 0.5, weights=weights, method="inverted_cdf")
    raise Wrong(
        f"{advice}\nFor {answer.last_call}, your median β is {brief(np.median(draws[0]))}; "
        f"it should be near {brief(median)}."
    )


def _cdf(grid: Floats, density: Floats) -> Callable[[Floats], Floats]:
    area = cumulative_trapezoid(density, grid, initial=0)
    return lambda x: np.interp(x, grid, area / area[-1])


@question(
    "05-two-rows",
    name="share_kept",
    kind="hand",
    because="The variances of β and of the error add, so the prediction is N(1, 2).",
)
def _two_rows() -> Key:
    return Number(
        norm.cdf(0, 1, np.sqrt(2)),
        within=0.006,
        mistakes={
            "That counts one source of spread. Both β and the row's own error vary.": norm.cdf(-1),
            "Variances add, but standard deviations do not. Divide by the root of the variance.": (
                norm.cdf(-0.5)
            ),
            "That is the share rejected. A prediction must be at or below zero.": norm.cdf(
                0.5**0.5
            ),
            "That is a density. The prediction may fall anywhere below zero.": (
                norm.pdf(0, 1, np.sqrt(2))
            ),
        },
    )


@question(
    "05-another-survey",
    name="other_survey",
    kind="concept",
    because="The acceptance rate sets the cost of a draw. Every draw that is kept is exact and "
    "independent.",
)
def _another_survey() -> Key:
    return Choice(
        "a",
        {
            "b": "That is what a Metropolis chain does. Does acceptance-rejection record anything "
            "when it rejects?",
            "c": "The proposals do, but the test that each must pass is there to correct for that.",
            "d": "Warm-up lets a chain forget where it started. What would this sampler forget?",
        },
    )


@exercise("05-fill-in", function="fill_in")
def _fill_in(answer: Answer, rng: np.random.Generator) -> str:
    rows = 3000
    for offset in (0.7, -0.5):
        sigma = rng.uniform(2, 4)
        X = np.column_stack([np.ones(rows), rng.uniform(-1, 1, rows)])
        beta = sigma * np.array([offset, rng.uniform(1, 1.3)])
        y = np.where(rng.random(rows) < 0.7, 0, rng.uniform(1, 5, rows))
        _filled(answer, rng, y, X, beta, sigma)
    try:
        _filled(answer, rng, np.ceil(y).astype(np.int64), X, beta, sigma)
    except Wrong:
        raise Wrong(
            "This works for a `y` of floats, but not for whole numbers such as Mroz's hours. A "
            "copy of an integer array cuts off the decimals of whatever is stored in it: start "
            f"from `y.astype(float)`. Try {answer.last_call}."
        ) from None
    # Four and a half deviations are far enough to expose redrawing, without hanging on it.
    counted = _Counting(rng)
    _filled(answer, counted, np.zeros(400), np.ones((400, 1)), np.array([9.0]), 2.0)
    try:
        _filled(answer, _Counting(rng), np.zeros(400), np.ones((400, 1)), np.array([20.0]), 2.0)
    except Wrong as problem:
        raise Wrong(
            "This fails when the mean is ten standard deviations above zero, where Φ(10) rounds "
            f"to 1. `truncnorm` stays accurate there.\n{problem}"
        ) from None
    return "Each zero becomes a draw from its own normal, restricted to the censored side."


class _Counting(np.random.Generator):
    """Stops an answer that redraws normals until they are negative."""

    def __init__(self, rng: np.random.Generator) -> None:
        super().__init__(rng.bit_generator)
        self.calls = 0

    def __getattribute__(self, name: str) -> object:
        if name in ("normal", "standard_normal"):
            self.calls += 1
            if self.calls > 20_000:
                raise Wrong(
                    "Redrawing until the value is negative takes too long when the mean is far "
                    "above zero. Draw from the truncated normal directly, as in the hints."
                )
        return super().__getattribute__(name)


def _filled(
    answer: Answer, rng: np.random.Generator, y: Floats, X: Floats, beta: Floats, sigma: float
) -> None:
    w = answer.array(y, X, beta, sigma, rng, shape=y.shape)
    if not np.array_equal(w[y > 0], y[y > 0]):
        raise Wrong("Uncensored values have changed. They were observed: replace only the zeros.")
    latent, mean = w[y == 0], X[y == 0] @ beta
    if np.mean(latent == 0) > 0.01:
        raise Wrong("Some zeros are still 0. Clipping a normal at zero is not truncating it.")
    if latent.min() >= 0:
        raise Wrong("That is the wrong side: a censored row's latent value is at most 0.")
    if latent.max() > 0:
        unscaled = np.exp(log_ndtr(latent - mean) - log_ndtr(-mean / sigma))
        if chance.follows(unscaled, uniform.cdf):
            raise Wrong("The limit is right, but the spread is 1. Pass `scale=sigma` too.")
        raise Wrong(
            "Some latent values are positive. Truncate at zero, which for `truncnorm` is the "
            "standardised limit (0 − mean)/sigma."
        )

    def levels(scale: float) -> Floats:
        return np.exp(log_ndtr((latent - mean) / scale) - log_ndtr(-mean / scale))

    if chance.follows(levels(sigma), uniform.cdf):
        return
    if any(chance.follows(levels(scale), uniform.cdf) for scale in (1.0, sigma**2, sigma**0.5)):
        raise Wrong("The spread is wrong. The standard deviation before truncation is `sigma`.")
    raise Wrong(
        "The values are negative, but not from the right distribution. Each row needs its own draw "
        "from N(xᵀβ, σ²) restricted to ≤ 0; flipping the sign of a positive draw is not the same."
    )


def _fill(y: Floats, X: Floats, beta: Floats, sigma: float, rng: np.random.Generator) -> Floats:
    """Not Chib's step, which would give the last exercise away, but it uses all that he does."""
    return np.where(y == 0, -np.abs(X @ beta - sigma * rng.uniform(1, 2, len(y))), y)


def _refit(y: Floats, X: Floats, rng: np.random.Generator) -> tuple[Floats, float]:
    beta = np.linalg.lstsq(X, y, rcond=None)[0]
    return beta + rng.normal(0, 0.1, len(beta)), float(np.std(y - X @ beta))


def _chain(y: Floats, X: Floats, sweeps: int, rng: np.random.Generator, slip: str = "") -> Any:
    rng = copy.deepcopy(rng)
    used = y > 0 if slip == "workers" else slice(None)
    start = beta, sigma = _refit(y[used], X[used], rng)
    rows, w = [np.append(*start)], y
    for _ in range(sweeps):
        given = start if slip == "start" else (beta, sigma)
        w = _fill(w if slip == "overwrite" else y, X, *given, rng)
        beta, sigma = _refit(y if slip == "zeros" else w, X, rng)
        rows.append(np.append(beta, sigma))
    return np.array(rows)


@exercise(
    "05-gibbs-chain",
    function="gibbs_chain",
    kind="build",
    without=("tobit.exact", "tobit.gibbs", "tobit.hamiltonian"),
)
def _gibbs_chain(answer: Answer, rng: np.random.Generator) -> str:
    slips = {
        "overwrite": "The first latent values are kept for ever. `fill` needs the original zeros.",
        "start": "Every sweep fills in from the starting values. Use the newest β and σ.",
        "zeros": "`refit` still sees the zeros. Give it the completed response.",
        "workers": "The starting values leave out the zeros. Give `refit` all the rows.",
    }
    for rows, columns, sweeps in [(4, 1, 3), (9, 3, 7), (12, 2, 1)]:
        X = np.column_stack([np.ones(rows), rng.standard_normal((rows, columns - 1)).round(1)])
        y = np.where(np.arange(rows) % 3 == 1, 0.0, rng.uniform(1, 6, rows).round(1))
        whole = _chain(y, X, sweeps, rng)
        mistakes = {words: _chain(y, X, sweeps, rng, slip)[1:] for slip, words in slips.items()}
        mistakes |= {
            "The first row holds the starting values. Record after each sweep.": whole[:-1],
            "There is one row too many. Leave the starting values out.": whole,
            "Put σ last in each row, after β.": np.roll(whole[1:], 1, axis=1),
            "σ is missing. Put it at the end of each row.": whole[1:, :-1],
            "That is the last sweep alone. Return a row for each.": whole[-1],
        }
        answer.expect(y, X, _fill, _refit, sweeps, rng, equals=whole[1:], mistakes=mistakes)
    return "Each step uses the other's newest draw, and the data stay as they were observed."


@question(
    "05-what-next",
    name="advice",
    kind="diagnose",
    because="The model fails on just the feature that is wanted, and only another model can mend "
    "that.",
)
def _what_next() -> Key:
    return Choice(
        "d",
        {
            "a": "More draws would give smoother histograms in the same places. The real values "
            "would be as far out as before.",
            "b": "The simulated surveys had their zeros dropped too. Did that bring their slopes "
            "down to the real one?",
            "c": "Both samplers have the same target, and we saw that they agree.",
        },
    )


@exercise("05-hours-if-working", function="hours_if_working")
def _hours_if_working(answer: Answer, rng: np.random.Generator) -> str:
    for columns in (1, 3, 2, 5):
        x = np.append(1.0, rng.uniform(-1, 1, columns - 1).round(1))
        beta = rng.normal(rng.uniform(100, 300, columns), 120, (4000, columns))
        sigma = rng.uniform(600, 1200, 4000)
        if columns == 1:  # small enough to quote; equal draws, so that all quantile rules agree
            beta, sigma = beta[[0, 0, 0]].round(), sigma[[0, 0, 0]].round()
        m, ends = beta @ x, [0.025, 0.975]
        bump, working = sigma * norm.pdf(m / sigma), norm.cdf(m / sigma)
        right = m + bump / working
        wrong = {
            "That is the latent mean xᵀβ. Those who work have errors above average.": m,
            "That is E[y], with the zeros included. Divide by Pr(y > 0).": m * working + bump,
            "Divide by Φ(m/σ), the chance of working, not its complement.": m
            + bump / (1 - working),
            "The term φ/Φ must be multiplied by σ.": m + bump / working / sigma,
            "Use each draw's own σ, not their average.": (
                m + sigma.mean() * norm.pdf(m / sigma.mean()) / norm.cdf(m / sigma.mean())
            ),
        }
        mistakes = {advice: np.quantile(values, ends) for advice, values in wrong.items()}
        mistakes["That is a 90% interval. Leave 2.5% in each tail."] = np.quantile(
            right, [0.05, 0.95]
        )
        mistakes["`np.percentile` takes 2.5 and 97.5, not 0.025 and 0.975."] = np.percentile(
            right, ends
        )
        mistakes["Those are the draws. Return their 2.5% and 97.5% quantiles."] = right
        answer.expect(x, beta, sigma, equals=np.quantile(right, ends), mistakes=mistakes, rtol=1e-3)
    return "Any function of the draws is a draw from that function's posterior."
