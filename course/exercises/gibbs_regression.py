"""Checks for lesson 03."""

from collections.abc import Mapping

import numpy as np
from numpy.linalg import inv
from scipy import stats

from course.core.types import Floats
from course.exercises import chance
from course.exercises import regression_draws as draws
from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question
from course.exercises.regression_draws import Finding

_CALLS = 2000


@exercise("03-sum-of-squares", function="sum_of_squares")
def _sum_of_squares(answer: Answer, rng: np.random.Generator) -> str:
    for n, p in [(3, 2), (20, 4), (5, 1), (2, 3)]:
        y, X = rng.integers(1, 6, n).astype(float), rng.integers(1, 5, (n, p)).astype(float)
        beta = rng.choice([1.5, 2.5, 3.5], p) * (-1) ** np.arange(p)
        if p > 2:
            y, X = draws.example(rng, n, p)
        XtX, yty, cross, square = X.T @ X, y @ y, y @ X @ beta, np.sum((X @ beta) ** 2)
        right = np.sum((y - X @ beta) ** 2)
        mistakes = {
            "There are two equal cross terms, so `beta @ Xty` counts twice.": right + cross,
            "The cross term is subtracted, as in (a − b)².": right + 4 * cross,
            "The term βᵀXᵀXβ is added: it is a square.": right - 2 * square,
            "The term yᵀy is missing.": right - yty,
            "The term βᵀXᵀXβ is missing.": right - square,
            "That shortcut holds only at the least-squares β. Expand in full.": yty - cross,
            "βᵀXᵀXβ multiplies entry (j, k) of XᵀX by βⱼβₖ, not by one coefficient squared.": (
                right - square + np.sum(XtX @ beta**2)
            ),
            "βᵀXᵀXβ needs the entries of XᵀX off the diagonal too.": (
                right - square + np.diag(XtX) @ beta**2
            ),
        }
        answer.expect(beta, XtX, X.T @ y, yty, equals=right, mistakes=mistakes)
    return "Three small summaries stand in for any number of rows."


@exercise("03-draw-sigma2", function="draw_sigma2")
def _draw_sigma2(answer: Answer, rng: np.random.Generator) -> str:
    # With few residuals, a small slip in the shape makes a large difference.
    for signs, a, b in [([1, 1], 0.5, 9.0), ([1, -1, 1], 4.0, 0.5), ([-1] * 25 + [1] * 5, 0, 0)]:
        n = len(signs)
        residuals = rng.uniform(1.5, 2.5, n).round(1) * signs
        S = residuals @ residuals
        shape, scale = a + n / 2, b + S / 2
        inverse_gammas = {
            draws.SCALE_AS_RATE: (shape, 1 / scale),
            "The prior is missing: `a` adds to the shape and `b` to the scale.": (n / 2, S / 2),
            "The prior's `a` is missing from the shape.": (n / 2, scale),
            "The prior's `b` is missing from the scale.": (shape, S / 2),
            "The sum of squares enters the scale halved: b + S/2.": (shape, b + S),
            "Only the sum of squares is halved, not the prior's `b`.": (shape, (b + S) / 2),
            "Only n is halved, not the prior's `a`.": ((a + n) / 2, scale),
            "Only n and S are halved, not `a` and `b`.": ((a + n) / 2, (b + S) / 2),
            "Each residual adds a half to the shape: a + n/2.": (a + n, scale),
            "Both n and S enter halved: IG(a + n/2, b + S/2).": (a + n, b + S),
            "The shape is one too large. IG(a, b) has the power −a − 1.": (shape + 1, scale),
            "Do not centre the residuals, as `var` does. With β fixed, their mean is error too.": (
                shape,
                b + n * residuals.var() / 2,
            ),
        }
        mistakes = {advice: stats.invgamma(k, scale=s) for advice, (k, s) in inverse_gammas.items()}
        mistakes |= {
            "That is a draw of σ. Return the variance σ², with no square root.": (
                stats.gengamma(shape, -2, scale=scale**0.5)
            ),
            "That is a gamma draw. For an inverse gamma, divide by the draw.": (
                stats.gamma(shape, scale=scale)
            ),
            "That is a gamma draw, of the precision 1/σ². Invert it.": (
                stats.gamma(shape, scale=1 / scale)
            ),
        }
        sample = answer.sample(residuals, a, b, rng, calls=_CALLS)
        law = stats.invgamma(shape, scale=scale)
        chance.expect_law(sample, law, what="your draws", mistakes=mistakes, answer=answer)
    return "The draws follow IG(a + n/2, b + S/2)."


@question(
    "03-three-rows",
    name="three_rows",
    kind="hand",
    because="The precisions are 3 from the data and 2 from the prior. So the mean lies three "
    "fifths of the way from the prior's 0 to the least-squares 2.",
)
def _three_rows() -> Key:
    upside_down = "The prior's precision is 1/τ², not τ²."
    no_prior = "That leaves out the prior, whose precision adds to the data's."
    squared = "3 and 0.5 are variances already. Do not square them."
    means = {
        no_prior: 2,
        upside_down: 6 / 3.5,
        squared: 2 / 5,
        "Xᵀy must be divided by σ² too.": 18 / 5,
        "σ² is missing: it divides both XᵀX and Xᵀy.": 18 / 11,
    }
    variances = {
        no_prior: 1 / 3,
        upside_down: 1 / 3.5,
        "That is the precision. Invert it.": 5,
        "That is the standard deviation. Give the variance.": 0.2**0.5,
        "Precisions add; variances do not.": 1 / 3 + 0.5,
        "σ² is missing: it divides XᵀX.": 1 / 11,
    }
    return {"m": Number(6 / 5, 0.005, means), "V": Number(1 / 5, 0.005, variances)}


@exercise(
    "03-beta-conditional",
    function="beta_conditional",
    without=("regression.FullConditionals.beta",),
)
def _beta_conditional(answer: Answer, rng: np.random.Generator) -> str:
    cases = []
    for n, p in [(3, 2), (12, 3), (3, 4), (4, 1)]:
        y, X = draws.example(rng, n, p)
        sigma2, tau2 = round(rng.uniform(2, 4), 1), round(rng.uniform(0.2, 0.6), 1)
        b0 = rng.uniform(-3, -1.2, p).round(1)
        XtX, Xty, identity = X.T @ X, X.T @ y, np.eye(p)
        m, V = _conditional(y, X, sigma2, b0, tau2)
        got_m, got_V = answer.parts(y, X, sigma2, b0, tau2, m=(p,), V=(p, p))
        precisions = {
            "That is the precision. The covariance is its inverse.": V,
            "The prior's precision is I/τ², not τ²I.": XtX / sigma2 + identity * tau2,
            "1/τ² was added to every entry. Multiply it by `np.eye(p)`.": XtX / sigma2 + 1 / tau2,
            "XᵀX must be divided by σ².": XtX + identity / tau2,
            "`sigma2` and `tau2` are variances already. Do not square them.": (
                XtX / sigma2**2 + identity / tau2**2
            ),
        }
        covariances = {advice: np.linalg.pinv(A) for advice, A in precisions.items()}
        covariances["`1 / A` inverts each entry. Use `np.linalg.inv(A)`."] = 1 / inv(V)
        means = {
            "The prior mean `b0` is missing. It adds a term linear in β.": V @ Xty / sigma2,
            "`b0` must be weighted by the prior's precision, 1/τ².": V @ (Xty / sigma2 + b0),
            "`b0` has the wrong sign: the prior pulls towards it.": V @ (Xty / sigma2 - b0 / tau2),
            "`b0` goes inside the product with V, weighted by 1/τ².": V @ Xty / sigma2 + b0,
            "Xᵀy must be divided by σ².": V @ (Xty + b0 / tau2),
        }
        cases.append(
            [_compare(answer, "V", got_V, V, covariances), _compare(answer, "m", got_m, m, means)]
        )
    draws.report(answer, cases)
    return "Precisions add, and the mean weighs data and prior by their precisions."


def _conditional(
    y: Floats, X: Floats, sigma2: float, b0: Floats, tau2: float
) -> tuple[Floats, Floats]:
    V = np.asarray(inv(X.T @ X / sigma2 + np.eye(X.shape[1]) / tau2))
    return V @ (X.T @ y / sigma2 + b0 / tau2), V


def _compare(
    answer: Answer, name: str, got: Floats, right: Floats, mistakes: Mapping[str, Floats]
) -> Finding:
    evidence = f"{answer.last_call} gave {name} = {brief(got)}; the answer is {brief(right)}."
    fits = {advice: matches(got, wrong) for advice, wrong in mistakes.items()}
    return Finding(matches(got, right), evidence, fits, answer.quoted)


class _Pieces:
    """Right answers to exercises 2 and 3, as strict about their arguments as a learner's may be."""

    def __init__(self) -> None:
        self.used: set[str] = set()

    def beta_conditional(
        self, y: Floats, X: Floats, sigma2: float, b0: Floats, tau2: float
    ) -> tuple[Floats, Floats]:
        self.used.add("beta_conditional")
        if np.shape(b0) != np.shape(X)[1:] or np.ndim(X) != 2:
            raise Wrong(
                "Call `beta_conditional(y, X, sigma2, b0, tau2)` in that order, where `b0` is an "
                "array with one zero for each column of `X`."
            )
        return _conditional(y, X, sigma2, np.asarray(b0), tau2)

    def draw_sigma2(self, residuals: Floats, a: float, b: float, rng: np.random.Generator) -> float:
        self.used.add("draw_sigma2")
        if np.ndim(residuals) != 1:
            raise Wrong("`draw_sigma2` takes the vector of residuals, one for each row.")
        if a != 0 or b != 0:
            raise Wrong("The lesson's prior 1/σ² is the inverse gamma formula with a = b = 0.")
        return float(residuals @ residuals / rng.chisquare(len(residuals)))


@exercise("03-assemble", function="my_gibbs", kind="build")
def _assemble(answer: Answer, rng: np.random.Generator) -> str:
    cases = []
    for n, p, noise, tau2 in [(5, 2, 6.0, 4.0), (8, 3, 0.3, 0.3)]:
        y, X = draws.example(rng, n, p, noise)
        own = _Pieces()
        arguments = y, X, tau2, _CALLS, rng, own.beta_conditional, own.draw_sigma2
        betas, sigma2s = draws.chain(answer, *arguments, steps=_CALLS, p=p)
        if unused := {"beta_conditional", "draw_sigma2"} - own.used:
            raise Wrong(f"Build the sampler from the pieces passed in: call `{min(unused)}`.")
        readings = [_steps(answer, y, X, tau2, *move) for move in draws.moves(betas, sigma2s)]
        cases.append(next((r for r in readings if all(f.right for f in r)), readings[0]))
    draws.report(answer, cases)
    return "Every move follows its full conditional, given the latest value of the other part."


def _steps(
    answer: Answer, y: Floats, X: Floats, tau2: float, betas: Floats, before: Floats, after: Floats
) -> list[Finding]:
    ones = np.ones((len(betas), len(y)))
    m, V = draws.conditionals(y, X, ones / before[:, None], tau2)
    others = {
        "β is always drawn given the starting σ². Use the latest one.": ones,
        "The last column holds σ. Store the variance σ²: the check reads β against it.": ones
        / before[:, None] ** 2,
    }
    beta_mistakes = {advice: draws.conditionals(y, X, w, tau2) for advice, w in others.items()}

    def scales(coefficients: Floats) -> Floats:
        return np.sum((y - coefficients @ X.T) ** 2, axis=1) / 2

    noise_mistakes = {
        "The residuals are those of the mean m. Use the β that you drew.": (len(y) / 2, scales(m)),
        "The residuals are those of the previous β. Use the one just drawn.": (
            len(y) / 2,
            scales(np.roll(betas, 1, axis=0)),
        ),
    }
    return [
        draws.about_beta(answer, betas, m, V, beta_mistakes),
        draws.about_variance(answer, "sigma2", after, len(y) / 2, scales(betas), noise_mistakes),
    ]


@question(
    "03-one-coefficient",
    name="route",
    kind="concept",
    because="Each β was drawn under another σ², and those values of σ² follow their own "
    "posterior. So the column has already averaged over σ².",
)
def _one_coefficient() -> Key:
    return Choice(
        "c",
        {
            "a": "Those rows show one slice: β given that σ². The question allows for every σ² "
            "that the data leave plausible.",
            "b": "That treats σ² as known. With eight families it is far from known. The "
            "posterior of β blends narrow slices with wide ones, and no single normal does that.",
            "d": "m is only the centre of each slice. Its values leave out the width of the "
            "slices, which is most of the uncertainty.",
        },
    )


@exercise("03-predict", function="predict")
def _predict(answer: Answer, rng: np.random.Generator) -> str:
    cases = []
    for size, p in [(4000, 3), (5001, 2)]:
        x, betas = rng.uniform(1, 2, p).round(1), rng.normal(1, 2, (size, p)).round(2)
        sigmas = (rng.choice([0.3, 4.0], size) * rng.uniform(0.8, 1.2, size)).round(2)
        got = answer.array(x, betas, sigmas, rng, shape=(size,))
        centres = betas @ x
        errors = got - centres
        standardised = {
            "`sigmas` are standard deviations, as `rng.normal` expects. Do not square them.": (
                errors / sigmas**2
            ),
            "`sigmas` are standard deviations already. Take no square root.": errors / sigmas**0.5,
            "Averaging `betas` throws away the uncertainty about β. Use each row in turn.": (
                (got - centres.mean()) / sigmas
            ),
            "Every error has the same spread. Use each draw's own σ.": errors / errors.std(),
        }
        fits = {
            "That is the mean for such families. Add one family's own error.": matches(
                got, centres
            ),
            "All the predictions share one random number. Draw one for each row.": bool(
                np.ptp(errors / sigmas) < 1e-8
            ),
        }
        fits |= {advice: chance.follows(z, stats.norm.cdf) for advice, z in standardised.items()}
        evidence = (
            f"In {answer.last_call} entry i should be normal with mean `betas[i] @ x` and standard "
            "deviation `sigmas[i]`. Standardised in that way, yours have mean "
            f"{np.mean(errors / sigmas):.2f} and standard deviation {np.std(errors / sigmas):.2f}; "
            "a standard normal has 0 and 1, and a bell shape."
        )
        right = chance.follows(errors / sigmas, stats.norm.cdf)
        cases.append([Finding(right, evidence, fits, answer.quoted)])
    draws.report(answer, cases)
    return "The predictions carry both the doubt about the parameters and the family's own error."


@question(
    "03-larger-survey",
    name="larger_survey",
    kind="concept",
    because="Doubt about β shrinks like 1/√n. A family's own error does not shrink at all, and it "
    "is nearly all of the second interval already.",
)
def _larger_survey() -> Key:
    return Choice(
        "a",
        {
            "b": "More data would tell us σ more exactly. Would they make σ any smaller?",
            "c": "It is variances that fall in proportion to n. The width of an interval goes "
            "with a standard deviation.",
            "d": "The number of draws sets the Monte Carlo error, which is how well we know the "
            "posterior. The posterior's own width is set by the data.",
        },
    )


@question(
    "03-four-histograms",
    name="reading",
    kind="diagnose",
    because="Fitting β and σ all but forces the mean and the spread to agree. A check has teeth "
    "only where the fit was free to fail, and there this one does.",
)
def _four_histograms() -> Key:
    return Choice(
        "d",
        {
            "a": "Checks are not votes. Ask which of the four a fitted regression could have got "
            "badly wrong.",
            "b": "The draws agreed with the grid, and the effective sample sizes are in the "
            "thousands. A longer run would only smooth the same histograms.",
            "c": "Extremes do vary, but each histogram shows by how much. The simulated data sets "
            "have 753 families too.",
        },
    )


@exercise("03-gibbs-step", function="gibbs_step")
def _gibbs_step(answer: Answer, rng: np.random.Generator) -> str:
    cases = []
    for n, p, sigma2, tau2 in [(6, 3, 9.0, 4.0), (5, 2, 2.5, 0.2)]:
        y, X = draws.example(rng, n, p)
        steps = [
            answer.parts(y, X, sigma2, tau2, rng, beta=(p,), sigma2=(), tau2=())
            for _ in range(_CALLS)
        ]
        betas, sigma2s, tau2s = map(np.array, zip(*steps, strict=True))
        m, V = draws.conditionals(y, X, np.full((_CALLS, n), 1 / sigma2), tau2)
        if not np.ptp(betas, axis=0).any() and not matches(betas, m):
            chance.never_varies("`beta`")
        S, size = np.sum((y - betas @ X.T) ** 2, axis=1), np.sum(betas**2, axis=1)
        noise_mistakes = {
            "The variances are swapped. End with `return beta, sigma2, tau2`.": (
                1 + p / 2,
                1 + size / 2,
            ),
            "The sum of squares enters the scale halved.": (n / 2, S),
            "Each residual adds a half to the shape.": (n, S / 2),
            "σ² keeps the prior 1/σ². Only τ² has IG(1, 1).": (1 + n / 2, 1 + S / 2),
            "The residuals are those of the mean m. Use the β that you drew.": (
                n / 2,
                np.sum((y - m @ X.T) ** 2, axis=1) / 2,
            ),
        }
        prior_mistakes = {
            "τ² describes the p coefficients, not the n rows.": (1 + n / 2, 1 + size / 2),
            "The prior IG(1, 1) adds 1 to the shape and 1 to the scale.": (p / 2, size / 2),
            "The prior's 1 is missing from the shape.": (p / 2, 1 + size / 2),
            "The prior's 1 is missing from the scale.": (1 + p / 2, size / 2),
            "The factor (τ²)^(−p/2) in the prior of β adds p/2 to the shape.": (1, 1 + size / 2),
            "βᵀβ enters the scale halved.": (1 + p / 2, 1 + size),
        }
        beta = draws.about_beta(answer, betas, m, V, {})
        noise = draws.about_variance(answer, "sigma2", sigma2s, n / 2, S / 2, noise_mistakes)
        prior = draws.about_variance(answer, "tau2", tau2s, 1 + p / 2, 1 + size / 2, prior_mistakes)
        cases.append([beta, noise, prior])
    draws.report(answer, cases)
    return "All three draws follow their full conditionals. Put it in a loop and it is a sampler."
