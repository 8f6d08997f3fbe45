"""Checks for problem set 04."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special, stats

from course import data
from course.core.types import Bools, Floats
from course.exercises import chance
from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question


@question(
    "04-long-wait",
    name="long_wait",
    kind="hand",
    because="The weight is largest at the edge of the event, and the acceptance rate is the "
    "probability over that bound.",
)
def _long_wait() -> Key:
    return {
        "hit_rate": Number(
            1 / math.e,
            within=0.0006,
            mistakes={
                "That is the share that falls short of 10.": 1 - 1 / math.e,
                "That is the chance under p. The proposals come from q.": math.exp(-10),
                "That is q's density at 10. Find the area beyond it.": 0.1 / math.e,
            },
            nudge="Integrate q from 10 upwards.",
        ),
        "acceptance": Number(
            0.1 / math.e,
            within=0.0006,
            mistakes={
                "That is the share of the hits that are kept. Count the misses too.": 0.1,
                "Not every hit is kept. Does your weight include q's factor 0.1?": 1 / math.e,
                "Divide the probability by the largest weight within the event.": 0.0,
                "That is the bound itself. Compare the probability with it.": 10 * math.exp(-9),
            },
            nudge="Find the largest value of p/q for x ≥ 10, and compare the probability with it.",
        ),
    }


@question(
    "04-what-a-bound-promises",
    name="true_statements",
    kind="concept",
    because="The bound is four times the probability. That limits the relative variance of a "
    "weight to 3, and means that one proposal in four is kept.",
)
def _what_a_bound_promises() -> Key:
    return Choice(
        "ad",
        {
            "b": "Each coordinate is drawn from beyond its own limit. Being rejected is not the "
            "same as missing the box.",
            "c": "The bound is the weight at the saddle point, so weights near it do occur. What "
            "would their chance of being kept have to be?",
            "e": "A Markov chain needs time to forget its start. Here no proposal depends on an "
            "earlier one.",
        },
    )


def _fits_mean(estimate: float, values: NDArray[np.floating], chances: Floats, n: int) -> bool:
    """Whether this could be the mean of n draws from a discrete law (Bernstein's inequality)."""
    mean, level = chances @ values, math.log(2 / chance.ALPHA)
    variance, reach = chances @ (values - mean) ** 2, np.abs(values - mean).max()
    margin = math.sqrt(2 * variance * level / n) + 2 * reach * level / (3 * n)
    return bool(abs(estimate - mean) <= margin)


@exercise("04-bad-loans", function="many_failures", kind="debug")
def _bad_loans(answer: Answer, rng: np.random.Generator) -> str:
    n = 40_000
    cases = [(3, 0.1, 2), (int(rng.integers(9, 14)), 0.2, 7), (int(rng.integers(40, 50)), 0.02, 12)]
    for d, p, k in cases:
        got = float(answer.sample(d, p, k, n, rng, calls=1)[0])
        count, q = np.arange(d + 1), k / d
        chances, hit = stats.binom.pmf(count, d, q), count >= k
        whole, partial = stats.binom.pmf(count, d, p) / chances, (p / q) ** count
        hits, fewest = chances[hit] / chances[hit].sum(), n // 3
        fits = {
            "The estimate is further from the truth than chance allows. Work out one "
            "portfolio's weight by hand.": _fits_mean(got, partial[hit], hits, fewest),
            "One bug is mended. The weights are right, but their average is too large.": (
                _fits_mean(got, whole[hit], hits, fewest)
            ),
            "One bug is mended. The weight is still not the ratio for the whole portfolio.": (
                _fits_mean(got, partial * hit, chances, n)
            ),
            "Exactly k failures belong to the event too.": (
                _fits_mean(got, whole * (count > k), chances, n)
            ),
        }
        right = _fits_mean(got, whole * hit, chances, n)
        truth = stats.binom.sf(k - 1, d, p)
        evidence = f"{answer.last_call} returned {got:.2g}; the probability is {truth:.2g}."
        otherwise = (
            f"{evidence} Keep q = k/d, give each failed and each repaid loan its own ratio, and "
            "divide the total weight of the hits by n."
        )
        answer.record(right, evidence, fits, otherwise=otherwise)
    answer.conclude()
    if np.ptp(answer.sample(*cases[-1], n, rng, calls=3)) == 0:
        raise Wrong(
            f"{answer.last_call} returns the same number whatever `rng` draws. Estimate the "
            "probability from n weighted portfolios, drawn with `rng`."
        )
    return "Every loan has its factor in the weight, and every draw counts in the mean."


@question(
    "04-three-audits",
    name="verdicts",
    kind="diagnose",
    because="A's weights look healthy, but a second proposal finds more. B is slow and sound. "
    "C's effective sample size never grows.",
)
def _three_audits() -> Key:
    share = "A small share of effective draws costs time, but the mean weight stays unbiased."
    return {
        "A": Choice(
            "d",
            {
                "a": "A's ESS is in the thousands, and grows in step with the draws.",
                "b": "Two sound estimates should agree to within a few reported errors. Do A's?",
                "c": f"{share} Nor is A's share that small.",
            },
        ),
        "B": Choice(
            "b",
            {
                "a": "Look at B's full run, and at how its ESS grew on the way.",
                "c": share,
                "d": "A missed part would show as a larger estimate from the wide proposal, by "
                "more than the reported errors allow.",
            },
        ),
        "C": Choice(
            "a",
            {
                "b": "How many effective draws does C have? Compare its two estimates as well.",
                "c": f"{share} Even an unbiased estimate can be too low in nearly every run.",
                "d": "C's estimate is too low, but do its weights look healthy? Follow its ESS.",
            },
        ),
    }


@exercise("04-any-cable", function="any_cable_weights")
def _any_cable(answer: Answer, rng: np.random.Generator) -> str:
    n = 6000  # only at a low threshold do the classic mistakes differ, so that comes first
    for t, d in [(1, 3), (4, 2), (round(rng.uniform(5, 6), 1), int(rng.integers(6, 12)))]:
        weights = answer.array(t, d, n, rng, shape=(n,))
        if weights.min() < 0:
            raise Wrong(f"{answer.last_call} has negative entries. Return weights, not logarithms.")
        hit_rate, hits = 1 - stats.norm.cdf(t) ** (d - 1) / 2, weights[weights > 0]
        if not chance.fits_counts(len(hits), hit_rate, n):
            raise Wrong(
                f"In {answer.last_call}, {len(hits) / n:.0%} of the weights are positive, and "
                f"about {hit_rate:.0%} should be. Tilt one cable by t in each draw. A draw hits "
                "if any load reaches t, tilted or not, and a miss has weight 0."
            )
        # By symmetry it does not matter which cable is tilted.
        z = rng.standard_normal((4 * n, d)) + t * np.eye(d)[0]
        ratios = np.exp(t * z - t * t / 2)[z.max(axis=1) >= t]
        if _alike(hits, 1 / ratios.mean(axis=1)):
            continue
        mistakes = {
            "The weights are d times too small. A mixture's density averages over all the "
            "cables that might have been tilted.": 1 / ratios.sum(axis=1),
            "That uses the tilted cable's ratio alone. Let q be the whole mixture.": (
                1 / ratios[:, 0]
            ),
            "That is q/p. A weight is p/q.": ratios.mean(axis=1),
            "Average the densities q, not the ratios p/q.": (1 / ratios).mean(axis=1),
        }
        advice = next(
            (advice for advice, law in mistakes.items() if _alike(hits, law)),
            "The weights do not follow p/q for the whole mixture. Try the small case by hand.",
        )
        raise Wrong(
            f"{advice}\nThe weights of {answer.last_call} average {brief(weights.mean())}; the "
            f"probability is {brief(-np.expm1(d * stats.norm.logcdf(t)))}."
        )
    return "The mixture visits every way to fail, and its weights are bounded."


def _alike(first: Floats, second: Floats) -> bool:
    """Whether two samples share a law: each is then within its DKW bound of that law."""
    allowed = sum(math.sqrt(math.log(4 / chance.ALPHA) / (2 * len(x))) for x in (first, second))
    return bool(stats.ks_2samp(first, second, method="asymp").statistic <= allowed)


def _log_between(a: Floats, b: Floats) -> Floats:
    a, b = np.asarray(a, dtype=np.float64), np.asarray(b, dtype=np.float64)
    high, low = special.log_ndtr(np.minimum(b, -a)), special.log_ndtr(np.minimum(a, -b))
    return np.asarray(high + np.log1p(-np.exp(low - high)))


@exercise("04-log-interval", function="log_interval", without=("truncated.probability",))
def _log_interval(answer: Answer, rng: np.random.Generator) -> str:
    far, near = float(rng.integers(40, 60)), round(rng.uniform(0.1, 0.9), 1)
    a, b = np.array([-1, near, -3]), np.array([1, 2, -near])
    mistakes = {
        "That is the probability. Return its logarithm.": np.exp(_log_between(a, b)),
        "A difference of logarithms is the logarithm of a ratio, not of a difference.": (
            special.log_ndtr(b) - special.log_ndtr(a)
        ),
        "That is the whole tail beyond one limit. Take away the part beyond the other.": (
            special.log_ndtr(np.minimum(b, -a))
        ),
    }
    answer.expect(a, b, equals=_log_between(a, b), mistakes=mistakes)
    for lower, upper in [
        ([9, far, far], [10, far + 1, far + 0.02]),
        ([-10, -far - 1, -far - 0.02], [-9, -far, -far]),
        ([-np.inf, far, -np.inf, -near, -far, -np.inf], [-far, np.inf, np.inf, np.inf, far, far]),
    ]:
        a, b = np.array(lower), np.array(upper)
        got, right = answer(a, b), _log_between(a, b)
        if not matches(got, right, rtol=1e-7, atol=1e-9):
            raise Wrong(
                f"{answer.last_call} returned {brief(got)}; the answer is {brief(right)}. Far "
                "out, one tail area rounds to 1 and the other underflows to 0. Work with the "
                "logarithm of the small one, on whichever side the interval lies."
            )
    return "Both tails keep their digits, however far out the interval lies."


def _expect_proposals(
    answer: Answer, lower: Floats, upper: Floats, L: Floats, mu: Floats, rng: np.random.Generator
) -> None:
    def log_interval(a: Floats, b: Floats) -> Floats:
        return _log_between(a, b)

    n, d = 1500, len(mu)
    x, psi = answer.parts(lower, upper, L, mu, n, rng, log_interval, points=(n, d), psi=(n,))
    if np.any((x < lower - 1e-8) | (x > upper + 1e-8)):
        raise Wrong(
            f"Some points of {answer.last_call} lie outside the box. Return X = LZ, not Z. Both "
            "limits on each Z depend on the earlier ones, on L's diagonal and on the tilt."
        )
    z = np.linalg.solve(L, x.T).T
    a, b = ((limit - z @ np.tril(L, -1).T) / np.diag(L) for limit in (lower, upper))
    chances = _log_between(a - mu, b - mu)
    ranks = np.exp(_log_between(a - mu, np.clip(z, a, b) - mu) - chances)
    # Right draws have independent uniform ranks, so neighbouring ranks differ uniformly too.
    for values in [*ranks.T, *(np.diff(ranks, axis=1) % 1).T]:
        if not chance.follows(values, lambda u: u):
            raise Wrong(
                f"The points of {answer.last_call} lie in the box, but do not follow the "
                "proposal. Each Z needs fresh random numbers, and is its tilt plus a standard "
                "normal whose limits have had the tilt subtracted."
            )
    tilts = (mu**2 / 2 - mu * z).sum(axis=1)
    right = tilts + chances.sum(axis=1)
    mistakes = {
        "The chance of the interval should be that under the tilted normal.": (
            tilts + _log_between(a, b).sum(axis=1)
        ),
        "The weight ignores the upper limits.": tilts + special.log_ndtr(mu - a).sum(axis=1),
        "The weight lacks the chance of each interval.": tilts,
        "The weight does not undo the tilt.": chances.sum(axis=1),
        "The chance of an interval divides q, so it multiplies p/q.": tilts - chances.sum(axis=1),
        "Those are weights. Return their logarithms.": np.exp(right),
    }
    answer.record(
        matches(psi, right, rtol=1e-6, atol=1e-6),
        f"In {answer.last_call}, the point {brief(x[0])} has the log weight {brief(psi[0])}; "
        f"it should have {brief(right[0])}.",
        {advice: matches(psi, wrong, rtol=1e-6, atol=1e-6) for advice, wrong in mistakes.items()},
    )


@exercise("04-box-with-a-lid", function="propose_between", kind="build")
def _box_with_a_lid(answer: Answer, rng: np.random.Generator) -> str:
    L = np.array([[2, 0], [0.6, 0.8]])
    _expect_proposals(answer, np.array([2, 1]), np.array([5, 2]), L, np.array([1.5, -0.5]), rng)
    L = (np.tril(rng.uniform(-0.8, 0.8, (4, 4)), -1) + np.diag(rng.uniform(0.6, 1.6, 4))).round(1)
    lower, upper = np.array([-np.inf, -1, 70, -3]), np.array([-2, np.inf, 71, 1])
    _expect_proposals(answer, lower, upper, L, rng.uniform(-2, 2, 4).round(1), rng)
    return "Every point lies in the box, follows the proposal and carries its exact weight."


def _fit_dry_days(dry: Bools, used: Bools) -> tuple[float, float]:
    """Owen's T function gives the chance that two correlated normals are both below c."""
    share, both = dry[used].mean(), (dry[1:] & dry[:-1])[used[1:] & used[:-1]].mean()
    c = float(special.ndtri(share))

    def excess(rho: float) -> float:
        return float(share - 2 * special.owens_t(c, math.sqrt((1 - rho) / (1 + rho))) - both)

    return c, optimize.brentq(excess, 0, 0.99)


def _log10_all_dry(c: float, rho: float, days: int = 48) -> float:
    """By quadrature, carrying the density of the hidden value from one dry day to the next."""
    nodes, widths = np.polynomial.legendre.leggauss(80)
    x, widths = (c + 8) * (nodes + 1) / 2 - 8, (c + 8) * widths / 2
    step = stats.norm.pdf(x, rho * x[:, None], math.sqrt(1 - rho**2)) * widths
    return math.log10((stats.norm.pdf(x) * widths @ np.linalg.matrix_power(step, days - 1)).sum())


@question(
    "04-drought",
    name="drought",
    kind="analyse",
    because="Allowing for where we looked, and then for the seasons, each changes the answer "
    "far more than the error of the simulation does.",
)
def _drought() -> Key:
    rain = data.load("rain").query("location == 'Seattle'")
    dry = (rain["precipitation"] == 0).to_numpy()
    c, rho = _fit_dry_days(dry, np.full(len(dry), True))
    summer = _fit_dry_days(dry, rain["date"].str[5:7].isin(["07", "08", "09"]).to_numpy())
    window, in_summer = _log10_all_dry(c, rho), _log10_all_dry(*summer)
    natural = "That is the natural logarithm. Divide it by log 10."
    # By coincidence these two slips give nearly the same number.
    either = "Either that is a natural logarithm, or it treats the days as independent."
    return {
        "threshold": Number(
            c,
            within=0.006,
            mistakes={
                "A day is dry below the threshold. You have matched the wet days.": -c,
                "That is the share of dry days. Which normal quantile has it below?": dry.mean(),
            },
            nudge="A standard normal should fall below it as often as a day is dry.",
        ),
        "rho": Number(
            rho,
            within=0.012,
            mistakes={
                "That is the correlation of the dry days themselves, not of the hidden "
                "normals.": np.corrcoef(dry[1:], dry[:-1])[0, 1]
            },
            nudge="Make the chance of a two-dimensional box match the share of dry pairs.",
        ),
        "log10_window": Number(
            window,
            within=0.13,  # what the margin on rho is worth
            mistakes={
                either: window * math.log(10),
                f"{either} Check both.": 48 * math.log10(dry.mean()),
                "That is the chance of 48 wet days.": _log10_all_dry(-c, rho),
            },
            nudge="The box has 48 upper limits, and its correlations fall with distance.",
        ),
        "anywhere": Number(
            (len(dry) - 47) * 10**window,
            within=0.004,
            mistakes={"A run may start on any day that leaves room for it. Count them all.": 0.0},
            nudge="Add up the chances of all the runs of 48 days, overlapping or not.",
        ),
        "log10_summer": Number(
            in_summer,
            within=0.1,
            mistakes={
                natural: in_summer * math.log(10),
                "Refit the correlation as well as the threshold.": _log10_all_dry(summer[0], rho),
            },
            nudge="Repeat both steps of the fit on the days of July, August and September.",
        ),
        "conclusion": Choice(
            "c",
            {
                "a": "That figure is for 48 days named in advance. These were picked because "
                "they were the driest run in the record.",
                "b": "A long drought fills many overlapping windows, and the sum counts it once "
                "for each. Which way does that err?",
                "d": "A relative error measures the simulation alone. See how far apart your "
                "two models put the same 48 days.",
            },
        ),
    }
