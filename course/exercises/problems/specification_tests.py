"""Checks for problem set 09."""

from itertools import cycle

import numpy as np
from scipy import stats
from scipy.special import expit

from course import composite, data
from course.core.types import Floats
from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question


@question(
    "09-waits",
    name="waits",
    kind="hand",
    because="The score is y/μ − 1 and the curvature y/μ, so I is the variance over μ², and H is 1.",
)
def _waits() -> Key:
    y = np.array([1, 1, 1, 9])
    information = y.var() / y.mean() ** 2
    total = "That is the sum over the customers. Average."
    in_mu = "That comes from differentiating in μ. The parameter is θ = log μ."
    return {
        "mean": Number(
            y.mean(),
            within=0.005,
            mistakes={"That is θ.": np.log(y.mean()), "That is the rate.": 1 / y.mean()},
            nudge="At the estimate, the scores add to zero.",
        ),
        "information": Number(
            information,
            within=0.011,
            mistakes={
                total: 4 * information,
                in_mu: information / 9,
                "That is the Poisson score. Differentiate this log density.": y.var(),
                "Divide by the number of customers, not by one fewer.": information * 4 / 3,
            },
            nudge="Find the four scores, and average their squares.",
        ),
        "sensitivity": Number(
            1,
            within=0.005,
            mistakes={total: 4, in_mu: 1 / 9, "The curvature is minus the second derivative.": -1},
            nudge="Differentiate the score in θ, change the sign, and average.",
        ),
    }


@question(
    "09-what-rings",
    name="detected",
    kind="concept",
    because="The test rings when the pooled variance differs from the pooled mean, in either "
    "direction. It is deaf to dependence, and to a wrong distribution for which the two agree.",
)
def _what_rings() -> Key:
    return Choice(
        "bd",
        {
            "a": "That separates J from H. Is any single component wrong?",
            "c": "Those counts are certainly not Poisson. But work out their I and their H.",
        },
    )


def _expect_p(answer: Answer, repeats: int, ties: int, rng: np.random.Generator) -> None:
    # Refitting removes a sample's shift. Its width decides whether it reaches the real one.
    reached = int(rng.integers(ties, repeats // 2))
    widths = np.array([*[2] * ties, *[3] * (reached - ties), *[1] * (repeats - reached)])
    shifts = np.array([0, *[3] * (repeats - 2), 0])
    samples = cycle(shifts[:, None] + np.outer(widths, [-1, 1]))
    unfitted = np.sum(shifts**2 + widths**2 >= 4)

    def fit(sample: Floats) -> float:
        return float(np.mean(sample))

    def simulate(theta: float, rng: np.random.Generator) -> Floats:
        if not matches(theta, 5):
            raise Wrong("Simulate every sample from the estimate of the real one.")
        return np.asarray(theta + next(samples))

    def statistic(sample: Floats, theta: float) -> float:
        return float(np.sum((sample - theta) ** 2))

    mistakes = {
        "That is not the bootstrap p-value. Work the problem's small case by hand.": (
            unfitted / repeats
        ),
        "One bug is mended. The simulated samples are still not treated like the real one.": (
            (unfitted + 1) / (repeats + 1)
        ),
        "One bug is mended. Your p-value could still be zero.": reached / repeats,
        "A tie counts as reaching the observed statistic.": (reached + 1 - ties) / (repeats + 1),
        "The real sample is one more draw: add 1 to the count too.": reached / (repeats + 1),
        "The real sample is one more draw: add 1 to the denominator too.": (reached + 1) / repeats,
    }
    given = np.array([3, 7]), fit, simulate, statistic, repeats, rng
    answer.expect(*given, equals=(reached + 1) / (repeats + 1), mistakes=mistakes)


@exercise("09-refit", function="bootstrap_test", kind="debug")
def _refit(answer: Answer, rng: np.random.Generator) -> str:
    for repeats, ties in [(9, 1), (40, 2)]:  # one lost tie looks like a forgotten 1; two do not
        _expect_p(answer, repeats, ties, rng)
    return "Every sample is measured against its own fit, and the real one is ranked among them."


@question(
    "09-three-programs",
    name="verdicts",
    kind="diagnose",
    because="Under a right model, A's p-values are uniform, B's too small and C's too large. "
    "A's do not move when the model is wrong.",
)
def _three_programs() -> Key:
    level = "A test that keeps its level has a flat upper picture. Is this one flat?"
    blind = "Judge power only once the level is right. What does the upper picture say of that?"
    large = "Too large an error would pile the upper picture up on the right. Does A's lean so?"
    small = "Too small an error would pile the upper picture up on the left. Does A's lean so?"
    return {
        "A": Choice("d", {"a": large, "b": small, "c": "Compare A's two pictures."}),
        "B": Choice(
            "b",
            {"a": "That would make z small. Are B's p-values too large?", "c": level, "d": blind},
        ),
        "C": Choice(
            "a",
            {"b": "That would make z large. Are C's p-values too small?", "c": level, "d": blind},
        ),
    }


def _expect_rates(
    answer: Answer, departures: list[float], repeats: int, level: float, rng: np.random.Generator
) -> None:
    below = rng.choice(np.arange(1, repeats // 2 - 1), len(departures), replace=False)
    p_values = {
        departure: cycle([*[level * 0.7] * count, level, *[0.6] * (repeats - count - 1)])
        for departure, count in zip(departures, below, strict=True)
    }
    draws: list[float] = []

    def simulate(departure: float, rng: np.random.Generator) -> Floats:
        if np.ndim(departure) or departure not in p_values:
            raise Wrong("Call `simulate(departure, rng)` with one of the departures at a time.")
        draws.append(rng.random())
        return np.array([next(p_values[departure])])

    def p_value(sample: Floats) -> float:
        return float(sample[0])

    shape, right = (len(departures),), (below + 1) / repeats
    given = simulate, p_value, departures, repeats, level, rng
    rates, errors = answer.parts(*given, rates=shape, errors=shape)
    if len(set(draws)) != repeats * len(departures):
        raise Wrong(
            f"{len(departures)} departures with {repeats} repeats need {repeats * len(departures)} "
            f"different studies, but you simulated {len(set(draws))}. Call `simulate` once for "
            "each, with the `rng` that is passed in."
        )
    case = f"With {repeats} repeats at the level {level},"
    wrong_rates = {
        "A p-value equal to the level is a rejection.": below / repeats,
        "It is a small p-value that rejects.": 1 - right,
        "Those are counts. Return shares.": below + 1,
        "Start the count afresh for each departure.": np.cumsum(right),
    }
    answer.record(
        matches(rates, right),
        f"{case} the studies' rejection rates were {brief(right)}; you have {brief(rates)}.",
        {advice: matches(rates, wrong) for advice, wrong in wrong_rates.items()},
    )
    answer.conclude()
    se = stats.bernoulli.std(right) / np.sqrt(repeats)
    wrong_errors = {
        "Those are variances. Take their square roots.": se**2,
        "Divide the variance by the number of studies.": se * np.sqrt(repeats),
        "Divide by R, not by R − 1.": se * np.sqrt(repeats / (repeats - 1)),
    }
    answer.record(
        matches(errors, se),
        f"{case} the rates {brief(right)} have errors {brief(se)}; you have {brief(errors)}.",
        {advice: matches(errors, wrong) for advice, wrong in wrong_errors.items()},
    )


@exercise("09-rates", function="rejection_rates", kind="build")
def _rates(answer: Answer, rng: np.random.Generator) -> str:
    _expect_rates(answer, [0, 0.5], 10, 0.05, rng)
    _expect_rates(answer, [0.3, 0, -1], 41, 0.1, rng)
    return "Each rate comes from fresh studies, and carries its own Monte Carlo error."


def _rejected(patients: int, spread: float, studies: int = 6000) -> float:
    rng, shape = np.random.default_rng(patients), (studies, patients, 1)
    half = (rng.gamma(1 / spread, spread, shape) if spread else np.ones(shape)) / 2
    Y = rng.poisson(half) + rng.poisson(half, (studies, patients, 4))
    mu = Y.mean(axis=(1, 2), keepdims=True)
    e, u = np.sum((Y - mu) ** 2 - mu, axis=2), np.sum(Y - mu, axis=2)
    return float(np.mean(abs(e.sum(axis=1)) > 1.96 * np.linalg.norm(e - u, axis=1)))


@question(
    "09-plan",
    name="plan",
    kind="build",
    because="The test keeps near its level. Its power is about two thirds with 100 patients, and "
    "well above the aim with 200.",
)
def _plan() -> Key:
    size, power = _rejected(100, 0), _rejected(100, 0.4)
    short = "Compare that number's power with the aim."
    # Each margin is over four standard errors of the difference between two simulations.
    return {
        "repeats": Number(
            2500,
            within=1,
            mistakes={
                "That is enough for a rate of 5%, but not for every rate.": 475,
                "That is enough for a rate of 80%, but not for every rate.": 1600,
                "That is more than enough. How large can r(1 − r) be?": 10_000,
            },
            nudge="Set the error's formula equal to 0.01, at the rate that makes it largest.",
        ),
        "size_100": Number(
            size,
            within=0.025,
            mistakes={"That is the share not rejected.": 1 - size},
            nudge="Simulate with a spread of 0.",
        ),
        "power_100": Number(
            power,
            within=0.047,
            mistakes={"That is the share not rejected.": 1 - power},
            nudge="Simulate 100 patients with a spread of 0.4.",
        ),
        "patients": Number(
            200,
            within=0,
            mistakes={f"Too few. {short}": 100, f"Far too few. {short}": 50, "Fewer will do.": 400},
            nudge="Choose one of the clinic's four numbers.",
        ),
    }


@question(
    "09-ulcers",
    name="ulcers",
    kind="analyse",
    because="The test says that the straight line is wrong. It takes the fitted chances, beside "
    "the data, to show that the fault matters for thin tumours.",
)
def _ulcers() -> Key:
    tumours = data.load("melanoma")
    straight, logged = (
        composite.independence(tumours["ulcer"], x, tumours.index)
        for x in (tumours["thickness"], np.log(tumours["thickness"]))
    )
    statistics = straight.tests()["statistic"]
    log_odds = straight.coef @ [1, 0.5], logged.coef @ [1, np.log(0.5)]
    convert = "That is the log odds. Turn it into a chance."
    return {
        "statistic": Number(
            statistics["matrix"],
            within=0.1,
            mistakes={
                "That is the ratio statistic.": statistics["ratio"],
                "That is the colleague's model.": logged.tests()["statistic"]["matrix"],
            },
            nudge="Fit an intercept and thickness, with each patient as a unit.",
        ),
        "log_p": Number(
            logged.tests(bootstrap=1999, seed=1)["p_value"]["matrix"],
            within=0.052,  # nearly four standard errors of the difference between two bootstraps
            mistakes={
                "That looks like the asymptotic p-value.": logged.tests()["p_value"]["matrix"]
            },
            nudge="Bootstrap the matrix test of the model with the logarithm.",
        ),
        "thin_straight": Number(
            expit(log_odds[0]),
            within=0.006,
            mistakes={convert: log_odds[0], "That is the odds.": np.exp(log_odds[0])},
            nudge="Put 0.5 into the fitted line, intercept included.",
        ),
        "thin_log": Number(
            expit(log_odds[1]),
            within=0.006,
            mistakes={
                convert: log_odds[1],
                "This model needs the logarithm of 0.5.": expit(logged.coef @ [1, 0.5]),
            },
            nudge="Put the logarithm of 0.5 into the fitted line, intercept included.",
        ),
        "conclusion": Choice(
            "b",
            {
                "a": "A rejection need not matter, so it is right to ask. Divide one of your two "
                "chances by the other.",
                "c": "A model can pass because the test has little power. Might another curve "
                "pass too?",
                "d": "The bootstrap does raise the surgeon's p-value. Does it raise the matrix "
                "test's above the level?",
            },
        ),
    }
