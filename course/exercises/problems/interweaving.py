"""Checks for problem set 06."""

from typing import Any

import numpy as np
from scipy import stats

from course import asis, data
from course.core.types import Floats
from course.exercises import chance
from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question

_RUNS = 700
_FORGETFUL = 0.4  # rank correlations with the start: sound answers stay far to one side of it


@question(
    "06-more-pupils",
    name="pupils",
    kind="hand",
    because="What counts is the spread between schools beside the noise of a school's mean, "
    "0.5 against 16/n.",
)
def _more_pupils() -> Key:
    return {
        "rate_at_8": Number(
            asis.toy_rate(0.25, scheme="sufficient"),
            within=0.0051,
            mistakes={
                "That is the ancillary sampler's rate.": 0.2,
                "That is for one pupil. The mean of 8 is less noisy.": 16 / 16.5,
                "That takes the noise to have variance 1.": 1 / 1.5,
                "0.5 is a variance already. Do not square it.": 2 / 2.25,
            },
            nudge="Compare the variance of M with that of the mean score given M.",
        ),
        "break_even": Number(
            32,
            within=0.01,
            mistakes={
                "That makes the noise's variance 1. It should match the variance of M.": 16,
                "0.5 is a variance already. Do not square it.": 64,
            },
            nudge="The two rates add up to one. What is each when they tie?",
        ),
        "alternating": Number(
            asis.toy_rate(0.25, scheme="alternating"),
            within=0.0051,
            mistakes={
                "That averages the rates. The error passes through both samplers in turn.": 0.5,
                "That is interweaving's rate. Alternating draws the latent afresh.": 0,
                "That is the worst case, when the two samplers tie.": 0.25,
            },
            nudge="Each sampler in turn keeps its own share of the error.",
        ),
    }


@question(
    "06-name-the-latent",
    name="kinds",
    kind="concept",
    because="A latent is sufficient if no unknown is left in the likelihood, and ancillary if none "
    "is left in its prior. So the answer depends on what is unknown.",
)
def _name_the_latent() -> Key:
    both = "If no unknown were in the likelihood or in the latent's prior, where would it be?"
    mean = "Given this latent, can you find the Poisson mean without an unknown?"
    prior = "Write down this latent's prior. Is an unknown in it?"
    return {
        "A": Choice("b", {"a": mean, "c": both, "d": f"{prior} Here τ is known."}),
        "B": Choice("d", {"a": mean, "b": prior, "c": both}),
        "C": Choice("a", {"b": prior, "c": both, "d": f"{mean} Here μ is known."}),
        "D": Choice("a", {"b": prior, "c": both, "d": mean}),
    }


@exercise("06-school-rates", function="school_rates", without=("asis.theorem_3",))
def _school_rates(answer: Answer, rng: np.random.Generator) -> str:
    cases = [(3.0, np.array([1.0, 3.0]))]
    cases += [(tau, rng.uniform(0.3, 6, size).round(1)) for tau, size in [(0.7, 5), (2.5, 8)]]
    for tau, sigma in cases:
        terms = asis.theorem_3(latent_variance=0 * sigma + tau**2, noise_variance=sigma**2).terms
        first, second = terms["sufficient"], terms["ancillary"]
        unsquared, kept = sigma / (tau + sigma), tau**2 / (tau**2 + sigma**2)
        mistakes = {
            "The order is swapped. Return the sufficient rate first.": (second, first),
            "With unequal errors the rates need not add up to one. Mind the weights.": (
                first,
                1 - first,
            ),
            "The sufficient sampler weighs the schools equally.": (1 - second, second),
            "The weights are 1 / σ², not 1 / σ.": (first, np.average(kept, weights=1 / sigma)),
            "`tau` and `sigma` are standard deviations. Square them.": (
                unsquared.mean(),
                np.average(1 - unsquared, weights=1 / sigma),
            ),
        }
        answer.expect(tau, sigma, equals=(first, second), mistakes=mistakes, rtol=1e-6)
    return "Each rate is an average of the schools' own, with that sampler's weights."


def _expect_weave(answer: Answer, m: Floats, start: Floats, middle: Floats, last: Floats) -> None:
    seen: dict[str, Any] = {}

    def given_sufficient(latent: Any, theta: Any, rng: Any) -> Floats:
        seen["m"] = np.array(latent)
        return middle.copy()

    def given_ancillary(latent: Any, theta: Any, rng: Any) -> Floats:
        seen["z"], seen["theta"] = np.array(latent), np.array(theta)
        return last.copy()

    arguments = (m, start, given_sufficient, given_ancillary, np.random.default_rng(0))
    new_m, theta = answer.parts(*arguments, m=m.shape, theta=(2,))
    z = (m - middle[0]) / middle[1]
    if not (matches(seen.get("m"), m) and matches(seen.get("theta"), middle)):
        raise Wrong(
            "Call `given_sufficient` with the effects m, and then `given_ancillary` with the θ "
            "that it returned."
        )
    if not (matches(theta, last) or matches(theta, [last[0], abs(last[1])])):
        raise Wrong("Return the θ that `given_ancillary` drew.")
    case = (
        f"From m = {brief(m)} and θ = {brief(start)}, the two draws were {brief(middle)} and "
        f"{brief(last)}. The effects returned are {brief(new_m)}, and should be "
        f"{brief(last[0] + last[1] * z)}."
    )
    right_z, moved = matches(seen["z"], z), matches(new_m, last[0] + last[1] * seen["z"])
    if right_z and not moved:
        raise Wrong(f"One bug is mended. The effects do not go with the θ beside them.\n{case}")
    if moved and not right_z:
        raise Wrong(f"One bug is mended. `given_ancillary` is handed the wrong z.\n{case}")
    if not right_z and matches(new_m, last[0] + last[1] * z):
        raise Wrong(
            f"The effects are right, but `given_ancillary` is handed {brief(seen['z'])}, and "
            f"should get z = {brief(z)}. That was from m = {brief(m)} and a first draw of "
            f"{brief(middle)}."
        )
    if not right_z:
        raise Wrong(f"That is not an interwoven iteration.\n{case}")


@exercise("06-loose-ends", function="weave", kind="debug")
def _loose_ends(answer: Answer, rng: np.random.Generator) -> str:
    _expect_weave(answer, *np.array([[2.0, 8], [1, 1], [4, 2], [5, 3]]))
    for sign in (1, -1):  # the regression's slope may be negative
        start, middle, last = rng.uniform(0.5, 4, (3, 2)).round(2)
        _expect_weave(answer, rng.normal(0, 3, 5).round(1), start, middle, last * [1, sign])
    return "The two latents describe the same point before and after every draw."


@question(
    "06-three-reports",
    name="verdicts",
    kind="diagnose",
    because="A's and C's schemes agree within Monte Carlo error, and differ only in speed. B's "
    "interwoven chain is quick, but its spread is wrong.",
)
def _three_reports() -> Key:
    slow = "Which scheme is slow here, and what kind of data would stall it?"
    gap = "The means differ, but measure the gap in the slow chain's MCSEs."
    spread = "The means agree. Does everything else that describes the posterior?"
    speed = "A slow scheme still finds the right posterior. Do these all describe the same one?"
    ess = "An ESS is an estimate, and independent draws give values on either side of their number."
    return {
        "A": Choice("b", {"a": slow, "c": gap, "d": ess}),
        "B": Choice("c", {"a": spread, "b": speed, "d": ess}),
        "C": Choice("a", {"b": slow, "c": gap, "d": ess}),
    }


def _posterior(table: Floats) -> tuple[Floats, Floats, Floats]:
    """τ, σ and their joint probability on a grid, flattened in order of τ."""
    (J, n), means = table.shape, table.mean(axis=1)
    within = np.sum((table - means[:, None]) ** 2)
    scale = np.sqrt(within / (J * (n - 1)))
    tau, sigma = np.meshgrid(
        scale * np.geomspace(1e-3, 500, 900), scale * np.geomspace(0.3, 5, 150), indexing="ij"
    )
    variance = tau**2 + sigma**2 / n
    log_p = np.log(tau) - J * (n - 1) * np.log(sigma) - within / (2 * sigma**2)
    log_p -= (J - 1) / 2 * np.log(variance) + J * means.var() / (2 * variance)
    p = np.exp(log_p - log_p.max())
    return tau.ravel(), sigma.ravel(), (p / p.sum()).ravel()


def _cdf(values: Floats, p: Floats) -> chance.Cdf:
    points, position = np.unique(values, return_inverse=True)
    mass = np.bincount(position, p)
    return lambda x: np.interp(x, points, np.cumsum(mass) - mass / 2)


def _table(groups: int, size: int, spread: float, rng: np.random.Generator) -> Floats:
    """A table whose rows' means have this spread exactly, with noise of about 3."""
    noise, means = rng.standard_normal((groups, size)), rng.standard_normal((groups, 1))
    noise -= noise.mean(axis=1, keepdims=True)
    return np.asarray(10 + spread * means / means.std() + 3 * noise / noise.std()).round(1)


def _memory(answer: Answer, table: Floats, interweave: bool, rng: np.random.Generator) -> Floats:
    """Require that the posterior is left unchanged; return how well μ, τ and σ recall the start."""
    (J, n), (taus, sigmas, p) = table.shape, _posterior(table)

    def spread_of_mu(tau: Floats, sigma: Floats) -> Floats:
        return np.sqrt((tau**2 + sigma**2 / n) / J)

    chosen = rng.choice(len(p), _RUNS, p=p)
    tau, sigma = taus[chosen], sigmas[chosen]
    starts = np.column_stack([rng.normal(table.mean(), spread_of_mu(tau, sigma)), tau, sigma])
    ends = np.array([answer.array(table, s, 2, interweave, rng, shape=(2, 3))[1] for s in starts])
    mu, tau, sigma = ends.T
    if tau.min() < 0:
        raise Wrong("Some values of τ are negative. Each row should hold μ, |τ| and σ.")
    for name, column, sample, cdf in [
        ("σ", 2, sigma, _cdf(sigmas, p)),
        ("τ", 1, tau, _cdf(taus, p)),
        ("μ", 0, (mu - table.mean()) / spread_of_mu(tau, sigma), stats.norm.cdf),
    ]:
        if not chance.follows(sample, cdf):
            before, after = (np.quantile(x[:, column], [0.25, 0.5, 0.75]) for x in (starts, ends))
            where = "step 4" if interweave else "steps 1 to 3"
            raise Wrong(
                f"Runs that start in the posterior should stay in it. After two iterations of "
                f"calls like {answer.last_call}, the quartiles of {name} had gone from "
                f"{brief(before)} to {brief(after)}. Look first at {where}: the standard errors "
                "and any degrees of freedom."
            )
    return np.array([stats.spearmanr(starts[:, j], ends[:, j]).statistic for j in range(3)])


def _expect_newest_values(answer: Answer, rng: np.random.Generator) -> None:
    """Step 4 must use step 1's effects and step 2's σ. Extreme starts show whether it does."""
    table = _table(100, 4, 1.7, rng)

    def first_row(sigma: float) -> Floats:
        return answer.array(table, np.array([10, 2, sigma]), 2, True, rng, shape=(2, 3))[0]

    if np.abs(first_row(1e6)[:2]).max() > 100:
        raise Wrong(
            f"In {answer.last_call}, the first μ and τ are as wild as the starting σ. Step 4 "
            "should use the σ that step 2 has just drawn."
        )
    # A tiny σ makes the effects equal the rows' means, so step 4 finds their full spread.
    # Effects drawn afresh give two thirds of it. The ratio's standard error is 0.02.
    spread, tau = table.mean(axis=1).std(), np.mean([first_row(0.01)[1] for _ in range(40)])
    if tau < 0.85 * spread:
        raise Wrong(
            "The posterior is right, but this looks like alternating. Compute z from the effects "
            f"of step 1; do not draw them again.\nOver calls like {answer.last_call}, the first τ "
            f"averaged {brief(tau)}, and should be near {brief(spread)}."
        )


@exercise("06-sample-table", function="sample_table", kind="build")
def _sample_table(answer: Answer, rng: np.random.Generator) -> str:
    alike, distinct = _table(16, 4, 0.5, rng), _table(5, 3, 30, rng)
    plain = _memory(answer, alike, False, rng)
    if plain[2] > 2 * _FORGETFUL:
        raise Wrong("σ hardly moves from its start. Draw it in every iteration.")
    if plain[1] < _FORGETFUL:
        raise Wrong("With `interweave` false, τ moves too freely for steps 1 to 3. Skip step 4.")
    _memory(answer, distinct, False, rng)  # few groups show a slip in step 3's degrees of freedom
    if _memory(answer, alike, True, rng)[:2].max() > _FORGETFUL:
        raise Wrong(
            "The posterior is right, but when the groups are alike there is too little gain. "
            "Step 4 should draw both μ and τ again, given z."
        )
    if _memory(answer, distinct, True, rng)[:2].max() > _FORGETFUL:
        raise Wrong(
            "The posterior is right, but when the groups differ widely the chain is as slow as "
            "the ancillary sampler. Compute z from the μ and τ of step 3."
        )
    far = answer.array(alike, np.array([0, 1e4, 1e4]), 101, True, rng, shape=(101, 3))
    if np.median(far[-20:, 2]) > 30:
        raise Wrong(
            f"{answer.last_call} never leaves its distant start. Each iteration should go on "
            "from the one before."
        )
    _expect_newest_values(answer, rng)
    return (
        "Both versions keep the posterior, and the interwoven one is quick on both kinds of data."
    )


@question(
    "06-rainy-season",
    name="seasons",
    kind="analyse",
    because="Seattle's months clearly differ. New York's may hardly differ at all, so most of "
    "June's lead is shrunk away.",
)
def _rainy_season() -> Key:
    rain = data.load("rain")
    rain = rain.assign(month=rain["date"].str[5:7], year=rain["date"].str[:4])
    seattle, new_york = (
        np.sqrt(
            rain[rain["location"] == city]
            .pivot_table("precipitation", "month", "year", aggfunc="sum")
            .to_numpy()
        )
        for city in ("Seattle", "New York")
    )

    def median(table: Floats) -> Number:
        tau, _, p = _posterior(table)
        middle = tau[np.searchsorted(np.cumsum(p), 0.5)]
        return Number(
            middle,
            within=0.15,
            mistakes={
                "That is the spread of the raw monthly means, noise included.": (
                    table.mean(axis=1).std(ddof=1)
                ),
                "That looks like τ². Report τ.": middle**2,
            },
            nudge="Take the median of |τ| over a long run, with months as rows.",
        )

    tau, sigma, p = _posterior(new_york)
    seasonal, mean, june = p @ (tau > sigma / 2), new_york.mean(), new_york[5].mean()
    return {
        "tau_seattle": median(seattle),
        "tau_new_york": median(new_york),
        "chance_of_seasons": Number(
            seasonal,
            within=0.06,
            mistakes={"That is the chance of the opposite.": 1 - seasonal},
            nudge="Compare τ with σ / 2 draw by draw, in New York's run.",
        ),
        "june": Number(
            mean + p @ (tau**2 / (tau**2 + sigma**2 / 4)) * (june - mean),
            within=0.15,
            mistakes={
                "That is June's raw mean. The model pulls it towards the other months.": june,
                "That is about the mean of all months. June's own data count too.": mean,
                "June's mean rests on four years, so its variance is σ² / 4.": (
                    mean + p @ (tau**2 / (tau**2 + sigma**2)) * (june - mean)
                ),
            },
            nudge="June is row 5. Average its conditional mean over the draws.",
        ),
        "conclusion": Choice(
            "d",
            {
                "a": "Finding little evidence of a difference does not show that there is none. "
                "How large might τ be?",
                "b": "Every draw of τ is positive, so an equal-tailed interval excludes zero "
                "whatever the data. Look at the density near zero.",
                "c": "Speed belongs to the sampler and fit to the model. The same model, written "
                "another way, is sampled quickly.",
            },
        ),
    }
