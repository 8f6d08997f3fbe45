"""Checks for lesson 06."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import stats

from course.core.types import Floats
from course.exercises import chance
from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question

_CALLS = 3000


@exercise("06-latent-conditional", function="latent_conditional")
def _latent_conditional(answer: Answer, rng: np.random.Generator) -> str:
    drawn = rng.uniform([-3, 1, 2, 0.2], [-1, 4, 5, 0.7], (3, 4)).round(2).tolist()
    for theta, y, tau2, sigma2 in [[1.0, 6.0, 2.0, 8.0], *drawn]:
        share = tau2 / (tau2 + sigma2)
        mean, variance = theta + share * (y - theta), share * sigma2
        mistakes = {
            "The weights are swapped: the smaller variance gets the larger weight.": (
                y + share * (theta - y),
                variance,
            ),
            "That is the standard deviation. Return the variance.": (mean, variance**0.5),
            "That is the precision. The variance is its inverse.": (mean, 1 / variance),
            "Precisions add, not variances.": (mean, tau2 + sigma2),
            "That is the mean of Z. Add θ to get that of M.": (mean - theta, variance),
            "The noise has variance `sigma2` here, not 1.": (
                (theta + tau2 * y) / (1 + tau2),
                tau2 / (1 + tau2),
            ),
        }
        answer.expect(theta, y, tau2, sigma2, equals=(mean, variance), mistakes=mistakes)
    return "M is pulled towards whichever of θ and y is the more precise."


@question(
    "06-worth-of-a-run",
    name="worth",
    kind="hand",
    because="The rates are 0.1 and 0.9, so one run is worth over fifteen times the other.",
)
def _worth_of_a_run() -> Key:
    def key(rate: float, from_sd: float) -> Number:
        def worth(r: float) -> float:  # from the sum of the correlations at all lags
            return 1900 / (1 + 2 * r / (1 - r))

        return Number(
            worth(rate),
            within=1,
            mistakes={
                "That is the other sampler's. Which latent suits a large τ?": worth(1 - rate),
                "The rates depend on τ², and 3 is τ.": worth(from_sd),
                "That uses 1 − r alone. Divide by 1 + r as well.": 1900 * (1 - rate),
                "That is the worth of one draw. The run has 1,900.": worth(rate) / 1900,
            },
            nudge="Find the rate, then the worth of one draw, then that of the run.",
        )

    return {"sufficient": key(0.1, 0.25), "ancillary": key(0.9, 0.75)}


@question(
    "06-one-iteration",
    name="by_hand",
    kind="hand",
    because="Z is minus the middle draw's noise, whatever M was. So both chains end at 2.3.",
)
def _one_iteration() -> Key:
    stale = "That uses the θ from the start. Z is computed after θ has been drawn given M."

    def final(M: float) -> Number:
        mistakes = {
            stale: 2 - (M - 7) - 0.2,
            "Check the signs: Z = M − θ, and the last draw has mean y − Z.": 1.3,
            "That is the last draw's mean. Add its noise.": 2.5,
            "That is the middle draw. One more draw of θ follows.": M + 0.5,
        }
        return Number(2.3, 0.01, mistakes, "Find the middle θ, then Z, then the last draw's mean.")

    return {
        "Z": Number(
            -0.5,
            within=0.01,
            mistakes={stale: -2, "Z is M − θ, not θ − M.": 0.5},
            nudge="The middle draw of θ has mean M.",
        ),
        "theta": final(5),
        "theta_from_50": final(50),
    }


def _expect_normal(
    answer: Answer, sample: Floats, mean: float, variance: float, what: str, wrong: dict[str, Any]
) -> None:
    """``wrong`` maps advice to the mean and variance that a classic mistake gives."""
    wrong = {
        **wrong,
        "`rng.normal` takes a standard deviation, not a variance.": (mean, variance**2),
    }
    mistakes = {advice: stats.norm(m, v**0.5) for advice, (m, v) in wrong.items()}
    law = stats.norm(mean, variance**0.5)
    # No `answer` for a mistake to outlive: each move is judged, and named, by itself.
    try:
        chance.expect_law(sample, law, what=what, mistakes=mistakes)
    except Wrong as mistake:
        raise Wrong(f"{mistake}\nThat was over many calls like {answer.last_call}.") from None


@exercise("06-interwoven-moves", function="interwoven_moves")
def _interwoven_moves(answer: Answer, rng: np.random.Generator) -> str:
    for tau2, sigma2 in [(9.0, 16.0), (0.25, 0.04)]:
        total, y = tau2 + sigma2, float(rng.integers(1, 5))
        theta = y + round(5 * total**0.5)
        arguments = (theta, y, tau2, sigma2, rng)
        answer.parts(*arguments, M=(), middle=(), Z=(), new=())
        M, middle, Z, new = answer.sample(*arguments, calls=1500, shape=(4,)).T
        share = tau2 / total
        mean, variance = theta + share * (y - theta), share * sigma2
        unit = tau2 / (1 + tau2)
        about_M = {
            "M is drawn from its prior. It must take y into account too.": (theta, tau2),
            "M's weights are swapped.": (y + share * (theta - y), variance),
            "The noise has variance `sigma2` here, not 1.": (theta + unit * (y - theta), unit),
        }
        _expect_normal(answer, M, mean, variance, "M", about_M)
        if np.array_equal(middle, M):
            raise Wrong("`middle` equals M. It should be a draw of θ given M.")
        _expect_normal(answer, middle - M, 0, tau2, "middle − M", {})
        if not matches(Z, M - middle):
            advice = "Z is computed, not drawn: it is what M and the newest θ imply."
            if matches(Z, M - theta):
                advice = "Z uses the θ from the start. Compute it from the middle draw."
            elif matches(Z, middle - M):
                advice = "Z has the wrong sign. In the model, M = θ + Z."
            raise Wrong(
                f"{advice}\n{answer.last_call} returned M = {brief(M[-1])}, "
                f"middle = {brief(middle[-1])} and Z = {brief(Z[-1])}."
            )
        if np.allclose(new, y - Z):
            raise Wrong("`new` equals y − Z, which is only its mean. Add the noise.")
        about_new = {
            "The last draw has variance `sigma2`, not 1.": (0, 1),
            "The last draw has variance `sigma2`, not `tau2`.": (0, tau2),
            "The last draw ignores Z. Its mean is y − Z.": (0, sigma2 + 2 * tau2),
            "The last draw is centred on y + Z. Solve y = θ + Z + ε for θ.": (0, sigma2 + 4 * tau2),
        }
        _expect_normal(answer, new - (y - Z), 0, sigma2, "new − (y − Z)", about_new)
        if not (
            chance.follows(new, stats.norm(y, total**0.5).cdf)
            and chance.follows(middle, stats.norm(mean, (variance + tau2) ** 0.5).cdf)
        ):
            raise Wrong("The moves share their noise. Each draw needs a fresh random number.")
    return "Every move has the right law, and Z is computed from the newest θ."


@question(
    "06-partner",
    name="partner",
    kind="concept",
    because="θ only rescales the rates, so dividing by it leaves Gamma(a, a), which is free of θ.",
)
def _partner() -> Key:
    return Choice(
        "c",
        {
            "a": "Subtracting worked when θ only shifted the latent. This has mean 0, but does its "
            "spread depend on θ?",
            "b": "That is λ on another scale, and knows just what λ knows. Its prior still moves "
            "with θ.",
            "d": "√θ is the spread of a Poisson count of mean θ. What is the spread of a rate?",
        },
    )


def _simulated_law(draws: Floats) -> Any:
    ordered = np.sort(draws)
    return SimpleNamespace(cdf=lambda x: np.searchsorted(ordered, x) / len(ordered))


def _ward_mistakes(
    theta: float, y: Any, a: float, scheme: str, rng: np.random.Generator
) -> dict[str, Any]:
    """The laws of classic wrong steps. Only the sum of the rates matters to either draw."""
    count, shape, size = y.sum(), len(y) * a, 10_000
    rates, again = rng.gamma(shape + count, size=(2, size))
    spread, noise = rng.gamma(shape, size=size), rng.gamma(count, size=size)
    one_more = noise + rng.exponential(size=size)

    def step(total: Floats, first: Any = spread, last: Any = noise, power: int = -1) -> Floats:
        middle = theta if scheme == "ancillary" else a * total / first
        return np.asarray(middle if scheme == "sufficient" else last * (total / middle) ** power)

    total = rates / (1 + a / theta)
    middle = a * total / spread
    scale = "NumPy's second argument is a scale, 1 / b. Look at your draw of"
    wrong = {
        f"{scale} the rates.": step(rates * (1 + a / theta)),
        f"{scale} θ given z.": step(total, power=1),
        "The formula draws 1 / θ. Take its inverse.": step(total, first=(a * total) ** 2 / spread),
        "Given z, the shape is one too large. Include the prior 1 / θ.": step(total, last=one_more),
    }
    if scheme == "interwoven":
        wrong |= {
            "That is the ancillary scheme alone. Compute z from the middle θ.": noise
            * theta
            / total,
            "That is the sufficient scheme alone. Go on to z, and draw θ again.": middle,
            "That alternates. Compute z; do not draw the rates again.": noise
            * (middle + a)
            / again,
        }
    return {advice: _simulated_law(draws) for advice, draws in wrong.items()}


@exercise("06-ward-step", function="ward_step", kind="build")
def _ward_step(answer: Answer, rng: np.random.Generator) -> str:
    # Small shapes show a slip of one; large ones show a wrong scale.
    for theta, y, a in [(4.0, np.array([1, 0, 1]), 0.5), (0.5, rng.integers(4, 15, 4), 3.0)]:
        count, shape = y.sum(), len(y) * a
        laws = {  # each new θ is a ratio of two independent gamma variables
            "sufficient": stats.betaprime(shape + count, shape, scale=a * theta / (a + theta)),
            "ancillary": stats.betaprime(count, shape + count, scale=a + theta),
            "interwoven": stats.betaprime(count, shape, scale=a),
        }
        for scheme, law in laws.items():
            sample = answer.sample(theta, y, a, scheme, rng, calls=800)
            mistakes = _ward_mistakes(theta, y, a, scheme, rng)
            chance.expect_law(sample, law, what="the new θ", mistakes=mistakes, answer=answer)
    return "All three schemes are right. You have interwoven a model with no normal in it."


@question(
    "06-guarantee",
    name="guarantee",
    kind="concept",
    because="With R at its worst, 1, the bound is the geometric mean of the two rates.",
)
def _guarantee() -> Key:
    return Choice(
        "b",
        {
            "a": "It may well match the better sampler, but the bound promises that only if R is "
            "small enough, and R is unknown.",
            "c": "That was so in the toy. The schools have such a pair too, and their latents "
            "share a pattern that carries memory.",
            "d": "The bound is a ceiling, not a floor. In the toy, interweaving beat both.",
        },
    )


@exercise("06-interwoven-step", function="interwoven_step", without=("asis.toy",))
def _interwoven_step(answer: Answer, rng: np.random.Generator) -> str:
    for tau2, sigma2 in [(9.0, 4.0), (0.04, 0.25)]:
        total, y = tau2 + sigma2, round(rng.uniform(-2, 2), 1)
        # Far out, so that any memory of it shows.
        theta = round(y + rng.uniform(8, 10) * total**0.5, 1)
        sample = np.array(
            [answer.array(theta, y, tau2, sigma2, rng, shape=()) for _ in range(_CALLS)]
        )
        remembering = {
            "That is the sufficient scheme alone. Go on to Z, and draw θ again.": sigma2 / total,
            "That is the ancillary scheme alone. Compute Z from the new θ.": tau2 / total,
            "That alternates. Do not draw Z afresh: compute M − θ.": tau2 * sigma2 / total**2,
        }
        mistakes = {
            advice: stats.norm(y + rate * (theta - y), np.sqrt(total * (1 - rate**2)))
            for advice, rate in remembering.items()
        }
        for variance in (tau2**2 + sigma2**2, tau2**2 + sigma2, tau2 + sigma2**2):
            if abs(np.log(variance / total)) > 0.5:
                advice = (
                    f"The variance is near {variance:.2g}. `rng.normal` takes a standard deviation."
                )
                mistakes[advice] = stats.norm(y, variance**0.5)
        mistakes["The last draw has variance `sigma2`, not 1."] = stats.norm(y, (tau2 + 1) ** 0.5)
        chance.expect_law(sample, stats.norm(y, total**0.5), what="the new θ", mistakes=mistakes)
    return "From far out in the tail, one step lands exactly in the posterior."


@exercise(
    "06-maximal-correlation", function="maximal_correlation", without=("asis.maximal_correlation",)
)
def _maximal_correlation(answer: Answer, rng: np.random.Generator) -> str:
    cases = []
    for size, k in [(3, 1), (2, 1), (4, 2), (5, 2)]:
        root = rng.standard_normal((size, size + 3))
        cases.append(((root @ root.T + 0.1 * np.eye(size)).round(2), k))
    # Three separate pairs, so that the largest eigenvalue comes neither first nor last.
    cases.append((np.eye(6) + np.kron([[0, 1], [1, 0]], np.diag([0.3, 0.8, 0.5])), 3))
    for cov, k in cases:
        sd, cross = np.sqrt(np.diag(cov)), cov[:k, k:]
        product = np.linalg.solve(cov[:k, :k], cross) @ np.linalg.solve(cov[k:, k:], cross.T)
        squares = np.linalg.eigvals(product).real
        mistakes = {
            "That is the square, which is the rate. Take its root.": squares.max(),
            "That is the smallest eigenvalue's root; `eigvals` does not sort.": squares.min()
            ** 0.5,
            "That takes the first eigenvalue; `eigvals` does not sort.": abs(squares[0]) ** 0.5,
            "That adds up the eigenvalues. Take the largest alone.": squares.sum() ** 0.5,
            "That is the best single pair. Combinations of variables can do better.": np.abs(
                cross / np.outer(sd[:k], sd[k:])
            ).max(),
        }
        answer.expect(cov, k, equals=squares.max() ** 0.5, mistakes=mistakes)
    return "Square it, and you have the rate of a Gaussian data augmentation sampler."


@exercise("06-expanded-draw", function="expanded_draw")
def _expanded_draw(answer: Answer, rng: np.random.Generator) -> str:
    for n, axis in [(4, 0), (12, 1)]:  # only the second sees the noise's correlation
        X = rng.standard_normal((n, 2)) + rng.uniform(2, 3, (n, 1))
        root = np.linalg.cholesky(X.T @ X)
        b = np.linalg.solve(root.T, 4000 * np.eye(2)[axis])  # so strong that β reveals γ
        noise = rng.standard_normal(n)
        noise -= X @ np.linalg.lstsq(X, noise)[0]
        z, rss = X @ b + 5 * noise / np.linalg.norm(noise), 25.0
        draws = np.array([answer.array(z, X, rng, shape=(2,)) for _ in range(_CALLS)])
        along, across = (draws @ root).T[[axis, 1 - axis]]
        if matches(along.mean(), 4000, rtol=0.01) and along.std() < 50:
            raise Wrong("That is the plain sampler. Multiply b by γ before you add the noise.")
        if not chance.follows(across, stats.norm.cdf):
            raise Wrong(
                "The noise around γb should have covariance (XᵀX)⁻¹, its correlations included, "
                "and is not scaled by γ. In a "
                f"direction where its standard deviation should be 1, it is {brief(across.std())}."
            )
        mistakes = {
            "The χ² draw has n degrees of freedom, not n − p.": stats.chi(n - 2, scale=rss**-0.5),
            "That multiplies by γ². Take the square root.": stats.chi2(n, scale=1 / rss),
            "Divide by the residuals' sum of squares, not by that of z.": stats.chi(
                n, scale=(z @ z) ** -0.5
            ),
        }
        law = stats.chi(n, scale=rss**-0.5)
        chance.expect_law(along / 4000, law, what="your γ", mistakes=mistakes)
    return "One extra χ² draw lets every coefficient grow or shrink together."
