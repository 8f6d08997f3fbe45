"""Checks for problem set 07."""

from typing import Any

import numpy as np
from scipy import stats

from course.core.types import Floats
from course.exercises import chance
from course.exercises.answers import Answer, Wrong
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question


@question(
    "07-moments",
    name="one_count",
    kind="hand",
    because="The Poisson noise adds the mean to the variance, and the flicker adds a part that "
    "grows with the mean's square.",
)
def _moments() -> Key:
    rate, too_small = stats.lognorm(0.5, scale=10), stats.lognorm(0.3, scale=10)
    shock = "That uses δ, the size of one shock. The flicker's standard deviation is τ."
    return {
        "tau": Number(
            0.5,
            within=0.02,
            mistakes={
                "Take the square root of 1 − ρ².": 0.3 / 0.36,
                "That is τ².": 0.25,
                "That is δ, the size of one shock. The flicker remembers earlier ones too.": 0.3,
            },
            nudge="Use the formula at the top of the page.",
        ),
        "mean": Number(
            rate.mean(),
            within=0.06,
            mistakes={
                "That is the baseline. The mean of exp(ξ) is not exp of the mean of ξ.": 10,
                shock: too_small.mean(),
            },
            nudge="Use the fact with k = 1.",
        ),
        "variance": Number(
            rate.mean() + rate.var(),
            within=0.3,  # allows for a mean that was rounded before it was squared
            mistakes={
                "That is the Poisson noise alone. Its mean varies too.": rate.mean(),
                "That is the variance of the mean alone. Add the Poisson noise.": rate.var(),
                shock: too_small.mean() + too_small.var(),
            },
            nudge="Add the mean of μ to the variance of μ, and round only at the end.",
        ),
    }


@question(
    "07-what-moves",
    name="true_statements",
    kind="concept",
    because="Step 2′ holds η, so the counts cannot tell that it happened. Step 3′ rebuilds ξ, so "
    "they can. And every scheme has the same target; they differ only in speed.",
)
def _what_moves() -> Key:
    return Choice(
        "ad",
        {
            "b": "That describes step 3. What must ξ do if δ changes while ξ/δ is held?",
            "c": "A short run of a stuck chain does mislead. But does any of its steps fail to "
            "leave the posterior unchanged?",
            "e": "The normal curves only make the proposals. What does the remainder do?",
        },
    )


def _autocorrelations(rows: Any, lag: int, centre: Any = None, wrap: bool = False) -> Floats:
    centred = rows - (rows.mean(axis=1, keepdims=True) if centre is None else centre)
    products = (centred * np.roll(centred, lag, axis=1))[:, 0 if wrap else lag :].sum(axis=1)
    squares = np.sum(centred**2, axis=1)
    return np.asarray(products / np.where(squares > 0, squares, 1))


@exercise("07-lag-check", function="lag_check")
def _lag_check(answer: Answer, rng: np.random.Generator) -> str:
    # With 4 or 16 bins the means are exact, so a tie is a tie by any route.
    cases = [(np.array([0, 0, 2, 2]), np.array([[0, 0, 2, 2], [5, 7, 5, 7], [3, 3, 3, 3]]), 1)]
    for lag in (2, 5):
        rows = rng.poisson(rng.uniform(2, 30, (41, 1)), (41, 16))
        cases.append((rows[0], rows[1:], lag))
    cases.append((np.array([0, 2, 0, 2]), np.array([[0, 0, 0, 0], [1, 3, 1, 3]]), 1))
    for counts, replicates, lag in cases:
        rows = np.vstack([counts, replicates])
        values, wrapped = _autocorrelations(rows, lag), _autocorrelations(rows, lag, wrap=True)
        own, others = values[0], values[1:]
        mistakes = {
            "Count the replicates that tie with the real series too.": (own, np.mean(others < own)),
            "That is the share at or above the real value.": (own, np.mean(others >= own)),
            "A replicate that never varies gives 0/0. Count its autocorrelation as 0.": (
                own,
                np.mean((others <= own) & (np.ptp(replicates, axis=1) > 0)),
            ),
            "The series must not wrap round: its end has no partner at its start.": (
                wrapped[0],
                np.mean(wrapped[1:] <= wrapped[0]),
            ),
        }
        for whose, centre in [
            ("the real series' mean", counts.mean()),
            ("the mean of them all", replicates.mean()),
        ]:
            mistakes[f"Centre each replicate on its own mean, not on {whose}."] = (
                own,
                np.mean(_autocorrelations(replicates, lag, centre) <= own),
            )
        answer.expect(
            counts, replicates, lag, equals=(own, np.mean(others <= own)), mistakes=mistakes
        )
    return "The real series and its replicates get the same treatment, so they can be compared."


@exercise(
    "07-replicate", function="replicate", kind="debug", without=("asis.simulate_poisson_ar1",)
)
def _replicate(answer: Answer, rng: np.random.Generator) -> str:
    draws, X = 3000, np.column_stack([np.ones(5), [0.2, 0.4, 0.6, 0.8, 1]])
    exposure = 1e8 * np.array([1, 2, 1, 3, 1])  # so large that the counts show ξ

    def shocks(beta: Floats, rho: Floats, delta: Floats) -> Floats:
        counts = answer.array(beta, rho, delta, X, exposure, rng, shape=(draws, 5))
        xi = np.log(np.maximum(counts, 0.5) / exposure) - beta @ X.T
        first, later = np.sqrt(1 - rho**2) * xi[:, 0], xi[:, 1:] - rho[:, None] * xi[:, :-1]
        return np.asarray(np.column_stack([first, later]) / delta[:, None])

    def normal(values: Floats) -> bool:
        return chance.follows(values, stats.norm.cdf)

    alike = shocks(np.tile([0.5, 1], (draws, 1)), np.full(draws, 0.9), np.full(draws, 0.2))
    kind = np.arange(draws) % 2
    beta, rho = np.array([[0, 1], [1, -2.0]])[kind], np.array([0.8, -0.6])[kind]
    mixed = shocks(beta, rho, np.array([0.1, 0.3])[kind])
    starts_right = normal(alike[:, 0])
    follows_draws = all(normal(mixed[kind == k, t]) for k in (0, 1) for t in range(1, 5))
    if not all(map(normal, [*alike.T[1:], alike[:, 1:].sum(axis=1) / 2])):
        raise Wrong("With equal draws, the series do not have the model's trend and shocks.")
    if not (starts_right or follows_draws):
        raise Wrong("The rows do not follow the model at their own draws. Try the small case.")
    if not starts_right:
        raise Wrong("One bug is mended. The early bins still have the wrong spread.")
    if not (follows_draws and all(normal(mixed[kind == k, 0]) for k in (0, 1))):
        raise Wrong("One bug is mended. When the draws differ, a row does not follow its own.")
    flat = np.zeros(draws)
    counts = answer.array(np.zeros((draws, 2)), flat, flat, X, 2.0, rng, shape=(draws, 5))
    seen = [np.sum(counts == k) for k in range(6)]
    if not chance.fits_counts(seen, stats.poisson.pmf(range(6), 2), counts.size):
        raise Wrong("With no flicker the result should be Poisson counts round the baseline.")
    return "Each series has its own parameters, a stationary flicker and its own noise."


@question(
    "07-three-analysts",
    name="next_steps",
    kind="diagnose",
    because="A's δ and C's trend are held still by their latents. B's sampler is healthy, but its "
    "model cannot make the cycle in its counts.",
)
def _three_analysts() -> Key:
    return {
        "A": Choice(
            "b",
            {
                "a": "Step 2′ moves β. Is that A's slowest parameter?",
                "c": "A's dots keep near the band. And judge a model only once its chains mix.",
                "d": "A sampler is only as good as its slowest parameter. Look at both traces.",
            },
        ),
        "B": Choice(
            "c",
            {
                "a": "B's trend already has hundreds of effective draws.",
                "b": "B's δ already has hundreds of effective draws.",
                "d": "Healthy traces show that the posterior was found. What does the band show?",
            },
        ),
        "C": Choice(
            "a",
            {
                "b": "Those steps move ρ and δ. Is either C's slowest parameter?",
                "c": "C's dots keep near the band. And judge a model only once its chains mix.",
                "d": "Do C's two chains agree about the trend?",
            },
        ),
    }


def _sweep_from(answer: Answer, *arguments: Any, calls: int) -> tuple[Floats, Floats]:
    shape = np.shape(arguments[1])
    results = [answer.parts(*arguments, tau=(), xi=shape) for _ in range(calls)]
    taus, paths = (np.array(part) for part in zip(*results, strict=True))
    if taus.min() <= 0:
        raise Wrong(f"τ is a standard deviation, but your sweep returned {taus.min():.3g}.")
    return taus, paths


def _expect_exact_draw(answer: Answer, rng: np.random.Generator) -> None:
    """Huge counts pin ξ, so that only move 2 does anything."""
    xi, baseline = np.array([0.3, -0.2, 0.1]), np.full(3, 1e8)
    taus, paths = _sweep_from(
        answer, 0.2, xi, (baseline * np.exp(xi)).round(), baseline, rng, calls=500
    )
    if np.abs(paths - xi).max() > 0.01:
        raise Wrong(
            "With counts of 10⁸, moves 1 and 3 should nearly always be rejected, but ξ moved away "
            "from the data. Each needs the new log likelihood minus the old."
        )
    if np.mean(taus == 0.2) > 0.5:
        raise Wrong("When the counts pin ξ down, τ never moves. Move 2 should draw it afresh.")
    chance.expect_law(
        np.sum(paths**2, axis=1) / taus**2,
        stats.chi2(2),
        what="Σξ²/τ² after move 2, with three bins,",
        mistakes={
            "Move 2 has a degree of freedom too many. The prior is flat in τ, not in log τ.": (
                stats.chi2(3)
            ),
            "Move 2 has a degree of freedom too few. The prior is flat in τ, not in τ².": (
                stats.chi2(1)
            ),
        },
    )


def _expect_own_verdicts(answer: Answer, rng: np.random.Generator) -> None:
    """Start all but at zero, where no stretch can hide which bins move 1 left alone."""
    bins, count = 400, 5
    xi, y = np.full(bins, 1e-12), np.full(bins, count)
    taus, paths = _sweep_from(answer, 1.0, xi, y, y.astype(float), rng, calls=8)
    proposals = stats.norm.ppf((np.arange(4000) + 0.5) / 4000)
    rate = float(np.mean(np.exp(count * (proposals - np.expm1(proposals)))))
    moved = np.sum(np.abs(paths) > 1e-8, axis=1)
    if not chance.fits_counts(moved, np.full(len(moved), rate), bins):
        raise Wrong(
            f"With τ = 1, ξ near 0, and counts and baselines of {count}, move 1 should move about "
            f"{rate * bins:.0f} of {bins} bins each time. Yours moved from {moved.min()} to "
            f"{moved.max()}. It comes first, the proposal cancels the prior, and each bin needs "
            "its own proposal, its own ratio and its own uniform number."
        )
    if taus.max() < 1e-8:
        raise Wrong("Move 2 drew τ from the old ξ. Give it the ξ that move 1 has just made.")


def _expect_stretch(answer: Answer, rng: np.random.Generator) -> None:
    """A tiny flicker in many bins, so that the counts are silent and move 2 does almost nothing."""
    tau, calls, xi = 1e-6, 400, rng.normal(0, 1e-6, 400)
    taus, paths = _sweep_from(answer, tau, xi, np.ones(400), np.ones(400), rng, calls=calls)
    sizes, steps = np.sqrt(np.mean(paths**2, axis=1)), np.log(taus / tau)
    if np.mean(paths @ xi / (400 * sizes * tau)) > 0.5:
        raise Wrong("When the counts say nothing, move 1 should accept nearly every proposal.")
    if np.abs(np.log(sizes / taus)).max() > 0.4:
        raise Wrong("ξ and τ come back out of scale. Move 3 must stretch both, or neither.")
    moves, up = [np.sum(steps > 0.5), np.sum(steps < -0.5)], stats.norm.sf(0.5)
    if chance.fits_counts(moves, [up, np.exp(0.5) * stats.norm.sf(1.5)], calls):
        return
    if chance.fits_counts(moves, [up, up], calls):
        raise Wrong(
            "When the counts say nothing, move 3 takes log τ down as readily as up. That makes the "
            "prior flat in log τ. A Jacobian is missing."
        )
    raise Wrong(
        f"When the counts say nothing, log τ rose by over 0.5 in {moves[0] / calls:.0%} of sweeps "
        f"and fell by as much in {moves[1] / calls:.0%}. Move 3 should give about 31% and 11%."
    )


def _expect_posterior_kept(answer: Answer, rng: np.random.Generator) -> None:
    """Start chains in the posterior, found by quadrature, and see whether they stay in it."""
    y, baseline, chains = np.array([1, 12, 2, 16, 5, 3]), np.array([4.0, 4, 6, 5, 4, 6]), 500
    taus, xis = np.geomspace(0.05, 10, 400), np.linspace(-8, 3, 551)
    priors = stats.norm.pdf(xis, scale=taus[:, None])
    likelihoods = stats.poisson.pmf(y[:, None], baseline[:, None] * np.exp(xis))
    evidence = priors @ likelihoods.T
    weights = taus * evidence.prod(axis=1)
    weights /= weights.sum()
    chosen = rng.choice(len(taus), chains, p=weights)
    given_tau = np.cumsum(priors[chosen, None] * likelihoods, axis=2)
    starts = xis[np.sum(given_tau < rng.random((chains, 6, 1)) * given_tau[..., -1:], axis=2)]
    ends = []
    for tau, xi in zip(taus[chosen], starts, strict=True):
        for _ in range(3):
            tau, xi = answer.parts(float(tau), xi, y, baseline, rng, tau=(), xi=(6,))
        ends.append([tau, *xi])
    margins = likelihoods * ((weights[:, None] / evidence).T @ priors)
    laws = [(taus, weights), *((xis, margin) for margin in margins)]
    for values, (grid, masses) in zip(np.transpose(ends), laws, strict=True):
        levels = np.interp(values, grid, (np.cumsum(masses) - masses / 2) / masses.sum())
        below = [np.sum(levels < level) for level in (0.1, 0.5, 0.9)]
        if not chance.fits_counts(below, [0.1, 0.5, 0.9], chains):
            raise Wrong(
                "Chains that start in the posterior drift out of it. Check both ratios. In move 1 "
                "the proposal cancels the prior, and each bin needs its own uniform number. In "
                "move 3 the prior of ξ/τ does not change."
            )


@exercise("07-flicker-sweep", function="flicker_sweep", kind="build")
def _flicker_sweep(answer: Answer, rng: np.random.Generator) -> str:
    _expect_exact_draw(answer, rng)
    _expect_own_verdicts(answer, rng)
    _expect_stretch(answer, rng)
    _expect_posterior_kept(answer, rng)
    return (
        "Move 2 frees τ when the counts are strong, move 3 when they are weak, and both are exact."
    )


@question(
    "07-wet-months",
    name="wet_months",
    kind="analyse",
    because="A flicker soaks up whatever the covariates leave out. The predictive check showed "
    "what that was, which the healthy chains could not.",
)
def _wet_months() -> Key:
    # tests/claims confirms these by importance sampling, with ξ summed out on a grid.
    shock = "That looks like δ. Convert each draw to τ."
    return {
        "flicker_first": Number(
            0.79,
            within=0.04,
            mistakes={shock: 0.58},
            nudge="Fit an intercept alone, and take the median of δ/√(1 − ρ²) over the draws.",
        ),
        "share_lag_6": Number(
            0.02,
            within=0.0195,  # over four standard errors of 1,000 replicates
            mistakes={
                "That is the share above the real value.": 0.98,
                "That is the autocorrelation itself. Compare it with the replicates'.": -0.28,
            },
            nudge="Use her fit's `simulate`, which gives each replicate a fresh flicker.",
        ),
        "flicker_second": Number(
            0.44,
            within=0.03,
            mistakes={shock: 0.39},
            nudge="The covariates are one cosine and one sine, with a period of twelve months.",
        ),
        "peak_to_trough": Number(
            5.0,
            within=0.35,
            mistakes={
                "That is the peak over the middle, or a log ratio. The wave goes down too, "
                "and acts on the log scale.": 1.92,
            },
            nudge="Find each draw's amplitude from both coefficients, and undo the logarithm.",
        ),
        "conclusion": Choice(
            "d",
            {
                "a": "Mixing shows that she found her model's posterior. It cannot show that the "
                "model fits. What did the lag-6 check say?",
                "b": "Then the second posterior of τ would pile up against zero, as M82's did. "
                "Draw its histogram.",
                "c": "Nearly any covariate that follows the counts will shrink τ. No fit proves a "
                "model true, though a check can show one false.",
            },
        ),
    }
