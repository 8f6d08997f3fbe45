"""Checks for lesson 07."""

import math
from collections import Counter
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from course.core.types import Floats
from course.exercises import chance
from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question

_STEPS = 6
_SHOCKS_CHANGED = (
    "The ξ that you return does not go with your ρ: the shocks have changed. "
    "Return the rebuilt ξ if you accept, and the old one if you reject."
)


@question(
    "07-one-bin",
    name="change_in_log_likelihood",
    kind="hand",
    because="The count rewards a higher mean by 3, and the extra photons expected cost 2.6. One "
    "faint bin says little about its flicker.",
)
def _one_bin() -> Key:
    change = float(np.diff(stats.poisson.logpmf(6, 4 * np.exp([0, 0.5])))[0])
    return Number(
        change,
        within=0.011,
        mistakes={
            "That is the new value alone. Subtract the term's value at ξ = 0.": change - 4,
            "Subtract the old value from the new one.": -change,
            "That is the first term alone. The mean b·exp(ξ) has grown too.": 3,
            "That is the ratio of the likelihoods. Give its logarithm.": np.exp(change),
            "That is the second term alone. The term y·ξ has grown too.": change - 3,
            "The count multiplies ξ, and the baseline exp(ξ).": 2 - 6 * np.expm1(0.5),
        },
        nudge="Evaluate y·ξ − b·exp(ξ) at both values, and subtract.",
    )


@exercise("07-between-neighbours", function="between_neighbours")
def _between_neighbours(answer: Answer, rng: np.random.Generator) -> str:
    for sign in (1, -1, 1):
        before, after, rho, delta = (
            rng.uniform([0.2, 1, 0.4, 0.2], [0.8, 2, 0.9, 0.6]).round(2).tolist()
        )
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


@question(
    "07-summary",
    name="diagnosis",
    kind="diagnose",
    because="Even exact draws of β given ξ would crawl, because that distribution is far narrower "
    "than the posterior. Acceptance says that a chain moves, not how far.",
)
def _summary() -> Key:
    return Choice(
        "c",
        {
            "a": "For a random walk, high acceptance does mean timid steps. But the library's "
            "proposal is shaped like step 2's target, so it is nearly an exact draw already.",
            "b": "The chains wander round the true trend of 1, so they have arrived. A longer "
            "warm-up would not make them move any faster afterwards.",
            "d": "Look at the summary's sd for the trend: it is known to a few per cent. And a "
            "wide posterior need not be a slow one.",
        },
    )


def _path(first: float, shocks: Floats, rho: float) -> Floats:
    return np.array(list(accumulate(shocks, lambda last, e: rho * last + e, initial=first)))


def _from_shocks(zeta: Floats, rho: float) -> Floats:
    return _path(zeta[0] / np.sqrt(1 - rho**2), zeta[1:], rho)


@exercise("07-change-rho", function="change_rho")
def _change_rho(answer: Answer, rng: np.random.Generator) -> str:
    for bins in (4, 9, 30):
        xi = (rng.uniform(0.3, 2, bins) * rng.choice([-1, 1], bins)).round(1)
        old, new = rng.uniform([-0.4, 0.6], [-0.1, 0.9]).round(2).tolist()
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


class _Rule(NamedTuple):
    """Step 3′ as the lesson asks for it or, with a field changed, a classic mistake."""

    prior: float = 1
    likelihood: float = 1
    redraws: bool = False
    takes_log: bool = True

    def next_rho(
        self, rho: float, zeta: Floats, y: Floats, baseline: Floats, rng: np.random.Generator
    ) -> float:
        def log_target(rho: float) -> float:
            xi = _from_shocks(zeta, rho)
            fit = float(y @ xi - baseline @ np.exp(xi))
            return self.likelihood * fit - self.prior * 0.5 * math.log(1 - rho**2)

        while abs(new := rng.normal(rho, 0.5)) > 0.99:
            if not self.redraws:
                return rho
        bar = math.log(rng.random()) if self.takes_log else rng.random()
        return new if bar < log_target(new) - log_target(rho) else rho


_SLIPS = {
    "The prior is missing. Both log targets need −½ log(1 − ρ²).": _Rule(prior=0),
    "The prior's sign is wrong: it is 1/√(1 − ρ²), which grows at the ends.": _Rule(prior=-1),
    "The prior has a square root, so its logarithm needs a half.": _Rule(prior=2),
    "The counts are not weighed at all. The proposal's log likelihood must use the rebuilt ξ.": (
        _Rule(likelihood=0)
    ),
    "The ratio is upside down. Subtract the current log target from the proposal's.": (
        _Rule(prior=-1, likelihood=-1)
    ),
    "Beyond ±0.99, reject and do not redraw. Redrawing makes the proposal asymmetric.": (
        _Rule(redraws=True)
    ),
    "Compare the log ratio with the logarithm of the uniform number.": _Rule(takes_log=False),
}


@exercise("07-rho-step", function="rho_step")
def _rho_step(answer: Answer, rng: np.random.Generator) -> str:
    """Most answers draw a proposal and then a uniform number, so their moves can be foretold one
    by one. Only an answer that no rule foretells needs the long test of its distribution.
    """
    rule = _rule_followed(answer, rng)
    for advice, slip in _SLIPS.items():
        if rule == slip:
            raise Wrong(f"Your step changes the distribution of ρ. {advice}")
    if rule is None:
        _expect_invariance(answer, rng)
    return "That is step 3′: it moves ρ and leaves the posterior unchanged."


def _rho_cases(rng: np.random.Generator) -> list[tuple[Floats, Floats, Floats]]:
    """Shocks, counts and baselines: uninformative, sharp, and uneven with a large first shock."""
    return [
        (rng.normal(0, 1e-4, 3), np.ones(3), np.ones(3)),
        (rng.normal([0, 0.5, 0.4], 0.02).round(2), np.array([20.0, 33, 35]), np.full(3, 20.0)),
        (
            rng.normal([0.5, -0.3, 0.2, 0.4], 0.02).round(2),
            np.array([7.0, 0, 24, 9]),
            np.array([3.0, 1, 25, 6]),
        ),
    ]


def _rule_followed(answer: Answer, rng: np.random.Generator) -> _Rule | None:
    """The rule that foretells all of 1,200 moves from the generator's state, if there is one."""
    rules, twin, cases = [_Rule(), *_SLIPS.values()], np.random.default_rng(0), _rho_cases(rng)
    for call, rho in enumerate((0.99 * np.cos(np.pi * rng.random(1200))).round(2).tolist()):
        zeta, y, baseline = cases[(call + 2) % 3]
        state = rng.bit_generator.state
        result, xi = answer.parts(
            rho, _from_shocks(zeta, rho), y, baseline, rng, rho=(), xi=y.shape
        )
        new = float(result)
        if abs(new) > 0.99:
            raise Wrong(f"{answer.last_call} returned ρ = {new:.3f}. Reject beyond ±0.99.")
        if not matches(xi, _from_shocks(zeta, new)):
            raise Wrong(
                f"{_SHOCKS_CHANGED}\n{answer.last_call} returned ρ = {new:.4g} with {brief(xi)}; "
                f"that ρ builds {brief(_from_shocks(zeta, new))}."
            )
        for rule in list(rules):
            twin.bit_generator.state = state
            if abs(rule.next_rho(rho, zeta, y, baseline, twin) - new) > 1e-9:
                rules.remove(rule)
        if not rules and call >= 60:
            return None
    return rules[0] if rules else None


def _paths(zeta: Floats, rhos: Floats) -> Floats:
    """The path that the shocks build under each ρ, one to a row."""
    first = zeta[0] / np.sqrt(1 - rhos**2)
    return np.column_stack(list(accumulate(zeta[1:], lambda xi, e: rhos * xi + e, initial=first)))


def _expect_invariance(answer: Answer, rng: np.random.Generator) -> None:
    """Start chains in the exact conditional distribution, and see whether they stay in it."""
    trials = [
        (
            3000,  # enough to see the slight bias of redrawing a proposal that is out of range
            "With uninformative counts, ρ should follow its prior, ∝ 1/√(1 − ρ²). Four things "
            "could spoil that, so check each: the proposal is centred on the current ρ; the ratio "
            "is the target at the proposal over that at the current ρ; both include "
            "−½ log(1 − ρ²); and beyond ±0.99 you reject, and do not redraw.",
        ),
        (
            1000,
            "The counts are not weighed correctly. The log likelihood is the sum of "
            "y·ξ − baseline·exp(ξ), and the proposal's must use the rebuilt ξ.",
        ),
        (
            500,
            "It goes wrong when the baselines differ. Each bin's exp(ξ) needs its own baseline.",
        ),
    ]
    edges = np.linspace(-0.99, 0.99, 4001)
    grid = (edges[1:] + edges[:-1]) / 2
    for (chains, advice), (zeta, y, baseline) in zip(trials, _rho_cases(rng), strict=True):
        paths = _paths(zeta, grid)
        log_density = paths @ y - np.exp(paths) @ baseline - 0.5 * np.log(1 - grid**2)
        cdf = np.append(0, np.cumsum(np.exp(log_density - log_density.max())))
        cdf /= cdf[-1]
        ends = starts = np.interp(rng.random(chains), cdf, edges)
        for _ in range(_STEPS):
            ends = _step_all(answer, ends, zeta, y, baseline, rng)
        if np.mean(ends != starts) < 0.2:
            raise Wrong("ρ hardly ever moves. Return the proposal when it is accepted.")
        levels = np.interp(ends, edges, cdf)
        counts = np.histogram(levels, [0, 0.1, 0.5, 0.9, 1])[0]
        tails = [np.sum(np.abs(levels - 0.5) > half) for half in (0.4, 0.25)]
        if not chance.fits_counts([*counts, *tails], [0.1, 0.4, 0.4, 0.1, 0.2, 0.5], chains):
            raise Wrong(f"Your step changes the distribution of ρ. {advice}")


def _step_all(
    answer: Answer,
    rhos: Floats,
    zeta: Floats,
    y: Floats,
    baseline: Floats,
    rng: np.random.Generator,
) -> Floats:
    """One step of every chain. The results are checked together, which is far quicker."""
    starts = zip(rhos.tolist(), _paths(zeta, rhos), strict=True)
    results = [answer(rho, xi, y, baseline, rng) for rho, xi in starts]
    try:
        new = np.array([np.asarray(rho).item() for rho, _ in results], dtype=np.float64)
        paths = np.array([np.ravel(xi) for _, xi in results], dtype=np.float64)
    except (TypeError, ValueError):
        raise Wrong("Every branch of rho_step should end with `return rho, xi`.") from None
    if not np.all(np.abs(new) <= 0.99):
        raise Wrong(f"Your step returned |ρ| = {np.abs(new).max():.3f}. Reject beyond ±0.99.")
    if not matches(paths, _paths(zeta, new)):
        raise Wrong(_SHOCKS_CHANGED)
    return new


class _Spy:
    """Six steps that move at random, and insist on being given the current state."""

    NAMES = ("1", "2", "2′", "3", "3′", "3″")

    def __init__(self, bins: int, p: int, exposure: Any, rng: np.random.Generator) -> None:
        self.rng, self.made = rng, Counter[str]()
        self.rows: list[list[float]] = []
        self.drawn: set[float] = set()
        self.now: dict[str, Any] = {
            "y": rng.poisson(5, bins),
            "X": np.column_stack([np.ones(bins), rng.random((bins, p - 1)).round(1)]),
            "exposure": exposure,
            "beta": rng.uniform(0.2, 1, p).round(2),
            "xi": rng.normal(0, 0.3, bins).round(2),
            "rho": 0.5,
            "delta": 0.1,
        }

    def steps(self) -> tuple[Any, ...]:
        def one(xi: Any, rho: Any, delta: Any, y: Any, baseline: Any, rng: Any) -> Any:
            self._expect_fresh(rng)
            return self._step("1", "xi", xi=xi, rho=rho, delta=delta, y=y, baseline=baseline)[0]

        def two(beta: Any, xi: Any, y: Any, X: Any, exposure: Any, rng: Any) -> Any:
            return self._step("2", "beta", beta=beta, xi=xi, y=y, X=X, exposure=exposure)[0]

        def two_prime(beta: Any, xi: Any, rho: Any, delta: Any, X: Any, rng: Any) -> Any:
            return self._step("2′", "beta xi", beta=beta, xi=xi, rho=rho, delta=delta, X=X)

        def three(rho: Any, delta: Any, xi: Any, rng: Any) -> Any:
            return self._step("3", "rho delta", rho=rho, delta=delta, xi=xi)

        def three_prime(rho: Any, xi: Any, y: Any, baseline: Any, rng: Any) -> Any:
            return self._step("3′", "rho xi", rho=rho, xi=xi, y=y, baseline=baseline)

        def three_double_prime(delta: Any, xi: Any, y: Any, baseline: Any, rng: Any) -> Any:
            return self._step("3″", "delta xi", delta=delta, xi=xi, y=y, baseline=baseline)

        return one, two, two_prime, three, three_prime, three_double_prime

    def _expect_fresh(self, rng: Any) -> None:
        if not hasattr(rng, "random") or (number := rng.random()) in self.drawn:
            raise Wrong(
                f"In sweep {len(self.rows) + 1}, step 1 got no fresh random numbers. Hand every "
                "step the `rng` that you were given, and do not seed another."
            )
        self.drawn.add(number)

    def _step(self, step: str, moves: str, **given: Any) -> tuple[Any, ...]:
        now, where = self.now, f"In sweep {len(self.rows) + 1}, step {step}"
        if self.made[step] > len(self.rows):
            missed = next(name for name in self.NAMES if self.made[name] == len(self.rows))
            raise Wrong(f"{where} was made again before step {missed}. Make each step once.")
        now["baseline"] = now["exposure"] * np.exp(now["X"] @ now["beta"])
        for name, value in given.items():
            if not matches(value, now[name]):
                advice = (
                    "The baseline is exposure × exp(Xβ) at the latest β, with no flicker in it."
                    if name == "baseline"
                    else "Keep all that each step returns, and pass arguments in the table's order."
                )
                raise Wrong(
                    f"{where} was given {brief(value)} as `{name}`, but its current value is "
                    f"{brief(now[name])}. {advice}"
                )
        for name in moves.split():
            now[name] = now[name] + self.rng.uniform(0.001, 0.02, np.shape(now[name]) or None)
        self.made[step] += 1
        if self.made.total() % 6 == 0:
            self.rows.append([*now["beta"], now["rho"], now["delta"]])
        return tuple(1 * now[name] for name in moves.split())  # copies, which may be spoiled


@exercise("07-sweeps", function="run_sweeps", kind="build")
def _sweeps(answer: Answer, rng: np.random.Generator) -> str:
    for bins, p, exposure, sweeps in [(3, 2, 5.0, 3), (7, 3, np.arange(2.0, 9), 6), (4, 1, 2.0, 1)]:
        spy = _Spy(bins, p, exposure, rng)
        start = tuple(1 * spy.now[name] for name in ("beta", "xi", "rho", "delta"))
        result = answer(spy.steps(), start, spy.now["y"], spy.now["X"], exposure, sweeps, rng)
        if spy.made.total() != 6 * sweeps:
            raise Wrong(
                f"{sweeps} sweep(s) should call the functions in `steps` {6 * sweeps} times, but "
                f"yours called them {spy.made.total()} times."
            )
        if np.shape(result) != (sweeps, p + 2) or not matches(result, spy.rows):
            raise Wrong(
                "The steps were made correctly, but not recorded so. Return one row for the end of "
                f"each sweep: β, then ρ, then δ. With {sweeps} sweep(s) and {p} coefficient(s) "
                f"that is shape {(sweeps, p + 2)}, starting {brief(spy.rows[0])}."
            )
    return "Each step is handed the current state, so the whole sweep keeps the posterior."


@question(
    "07-holding-z",
    name="held",
    kind="hand",
    because="ξ stays 1.5 standard deviations above its conditional mean, so the new state is just "
    "as plausible as the old one.",
)
def _holding_z() -> Key:
    old, new = (
        stats.norm(3 / precision, precision**-0.5) for precision in (9 + 4**2, 9 + (9 / 4) ** 2)
    )
    z = (0.42 - old.mean()) / old.std()
    return {
        "z": Number(
            z,
            within=0.011,
            mistakes={
                "That is ξ/τ, which standardises by the prior and ignores the count.": 1.68,
                "Subtract the mean, s·u, before you divide.": 2.1,
                "Divide by the standard deviation √(s/b), not by the variance.": 7.5,
            },
            nudge="Find u and s first. Then solve the formula for z.",
        ),
        "new_xi": Number(
            new.mean() + z * new.std(),
            within=0.011,
            mistakes={
                "That holds ξ, as step 3 does. Hold z.": 0.42,
                "That holds ξ/τ, as step 3″ does. Hold z.": 0.42 * 16 / 9,
                # Keeping the old mean gives 0.52, and keeping the old deviation 0.51.
                "The mean s·u and the standard deviation both change with s.": 0.517,
            },
            nudge="Put the new s and the old z into the formula for ξ.",
        ),
    }


@question(
    "07-objection",
    name="reply",
    kind="concept",
    because="Every draw of δ is positive, so their 2.5% point is too. The evidence is in the "
    "posterior's shape, which piles up against zero.",
)
def _objection() -> Key:
    return Choice(
        "b",
        {
            "a": "That reasoning suits a parameter that could fall on either side of zero. Can a "
            "draw of δ be negative?",
            "c": "More draws pin the posterior's 2.5% point down more exactly. They do not move "
            "it, and the summary shows thousands of effective draws already.",
            "d": "ρ is the flicker's memory, not its size. With ρ = 0 each bin still gets a shock "
            "of size δ.",
        },
    )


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
            "That is the top of a two-sided interval. Use the quantile at `level`.": np.quantile(
                each, (1 + level) / 2
            ),
            "That is the lower limit. Use the quantile at `level`.": np.quantile(each, 1 - level),
        }
        answer.expect(curves, level, equals=np.quantile(each, level), mistakes=mistakes, rtol=0.01)
    return "Any question about the curve can be put to each draw in turn."
