"""Checks for lesson 03."""

from collections.abc import Mapping

import numpy as np
from numpy.linalg import cholesky, inv
from scipy import stats

from course.core.types import Floats
from course.exercises import chance
from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.registry import exercise

_CALLS = 2000
_SCALE_AS_RATE = (
    "NumPy's second argument is a scale, not a rate. Draw from IG(a, b) with `b / rng.gamma(a)`."
)


def _regression(rng: np.random.Generator, n: int, p: int) -> tuple[Floats, Floats]:
    """The columns share a component, so that the coefficients are strongly correlated."""
    X = rng.standard_normal((n, p)) + rng.uniform(2, 3, (n, 1))
    return X @ rng.uniform(1, 2, p) + rng.standard_normal(n), X


@exercise("03-sum-of-squares", function="sum_of_squares")
def _sum_of_squares(answer: Answer, rng: np.random.Generator) -> str:
    for n, p in [(6, 2), (20, 4), (5, 1)]:
        y, X = _regression(rng, n, p)
        beta = rng.uniform(-2, -0.5, p)
        yty, cross, square = y @ y, y @ X @ beta, np.sum((X @ beta) ** 2)
        right = np.sum((y - X @ beta) ** 2)
        mistakes = {
            "There are two equal cross terms, so `beta @ Xty` counts twice.": right + cross,
            "The cross term is subtracted, as in (a − b)².": right + 4 * cross,
            "The term βᵀXᵀXβ is added: it is a square.": right - 2 * square,
            "The term yᵀy is missing.": right - yty,
            "The term βᵀXᵀXβ is missing.": right - square,
            "That shortcut holds only at the least-squares β. Expand in full.": yty - cross,
        }
        answer.expect(beta, X.T @ X, X.T @ y, yty, equals=right, mistakes=mistakes)
    return "Three small summaries stand in for any number of rows."


@exercise("03-draw-sigma2", function="draw_sigma2")
def _draw_sigma2(answer: Answer, rng: np.random.Generator) -> str:
    # With few residuals, a small slip in the shape makes a large difference.
    for n, a, b in [(4, 1.5, 7.0), (2, 0.5, 2.0), (30, 4.0, 15.0)]:
        residuals = rng.uniform(1.5, 2.5, n) * (-1) ** np.arange(n)
        S = residuals @ residuals
        shape, scale = a + n / 2, b + S / 2
        sample = np.array([answer.array(residuals, a, b, rng, shape=()) for _ in range(_CALLS)])
        if chance.follows(sample**2, stats.invgamma(shape, scale=scale).cdf) and sample.min() > 0:
            raise Wrong("That is a draw of σ. Return the variance σ², with no square root.")
        inverse_gammas = {
            _SCALE_AS_RATE: (shape, 1 / scale),
            "The prior is missing: `a` adds to the shape and `b` to the scale.": (n / 2, S / 2),
            "The prior's `a` is missing from the shape.": (n / 2, scale),
            "The prior's `b` is missing from the scale.": (shape, S / 2),
            "The sum of squares enters the scale halved: b + S/2.": (shape, b + S),
            "Each residual adds a half to the shape: a + n/2.": (a + n, scale),
            "Both n and S enter halved: IG(a + n/2, b + S/2).": (a + n, b + S),
            "The shape is one too large. IG(a, b) has the power −a − 1.": (shape + 1, scale),
        }
        mistakes = {advice: stats.invgamma(k, scale=s) for advice, (k, s) in inverse_gammas.items()}
        for gamma_scale in (scale, 1 / scale):
            if chance.follows(sample, stats.gamma(shape, scale=gamma_scale).cdf):
                raise Wrong("That is a gamma draw. For an inverse gamma, divide by the draw.")
        law = stats.invgamma(shape, scale=scale)
        chance.expect_law(sample, law, what="your draws", mistakes=mistakes)
    return "The draws follow IG(a + n/2, b + S/2)."


@exercise("03-beta-conditional", function="beta_conditional")
def _beta_conditional(answer: Answer, rng: np.random.Generator) -> str:
    for n, p in [(6, 2), (12, 3), (3, 4)]:
        y, X = _regression(rng, n, p)
        sigma2, tau2, b0 = rng.uniform(2, 4), rng.uniform(0.2, 0.6), rng.uniform(-3, -1, p)
        XtX, Xty, identity = X.T @ X, X.T @ y, np.eye(p)
        V = np.asarray(inv(XtX / sigma2 + identity / tau2))
        m = V @ (Xty / sigma2 + b0 / tau2)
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
        _compare("V", got_V, V, covariances, "Add the two precisions, then invert.")
        means = {
            "The prior mean `b0` is missing. It adds a term linear in β.": V @ Xty / sigma2,
            "`b0` must be weighted by the prior's precision, 1/τ².": V @ (Xty / sigma2 + b0),
            "`b0` has the wrong sign: the prior pulls towards it.": V @ (Xty / sigma2 - b0 / tau2),
            "`b0` goes inside the product with V, weighted by 1/τ².": V @ Xty / sigma2 + b0,
            "Xᵀy must be divided by σ².": V @ (Xty + b0 / tau2),
        }
        _compare("m", got_m, m, means, "V is right. Collect the terms linear in β to find V⁻¹m.")
    return "Precisions add, and the mean weighs data and prior by their precisions."


def _compare(
    name: str, got: Floats, right: Floats, mistakes: Mapping[str, Floats], otherwise: str
) -> None:
    if not matches(got, right):
        advice = next((text for text, wrong in mistakes.items() if matches(got, wrong)), otherwise)
        raise Wrong(f"{advice}\nYour {name} is {brief(got)}; the answer is {brief(right)}.")


def _standard_normal(values: Floats) -> bool:
    return chance.follows(values, stats.norm.cdf)


@exercise("03-predict", function="predict")
def _predict(answer: Answer, rng: np.random.Generator) -> str:
    for draws, p in [(4000, 3), (5000, 2)]:
        x, betas = rng.uniform(1, 2, p), rng.normal(1, 2, (draws, p))
        sigmas = rng.choice([0.3, 4.0], draws) * rng.uniform(0.8, 1.2, draws)
        got = answer.array(x, betas, sigmas, rng, shape=(draws,))
        centres = betas @ x
        errors = got - centres
        if _standard_normal(errors / sigmas):
            continue
        if matches(got, centres):
            raise Wrong("That is the mean income of such families. Add one family's own error.")
        if np.ptp(errors / sigmas) < 1e-8:
            raise Wrong("All the predictions share one random number. Draw one for each row.")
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
        for advice, values in standardised.items():
            if _standard_normal(values):
                raise Wrong(advice)
        raise Wrong(
            "Entry i should be normal with mean `betas[i] @ x` and standard deviation `sigmas[i]`. "
            f"Standardised in that way, yours have mean {np.mean(errors / sigmas):.2f} and "
            f"standard deviation {np.std(errors / sigmas):.2f}; a standard normal has 0 and 1."
        )
    return "The predictions carry both the doubt about the parameters and the family's own error."


@exercise("03-gibbs-step", function="gibbs_step")
def _gibbs_step(answer: Answer, rng: np.random.Generator) -> str:
    for n, p, sigma2, tau2 in [(6, 3, 9.0, 4.0), (5, 2, 2.5, 0.2)]:
        y, X = _regression(rng, n, p)
        steps = [
            answer.parts(y, X, sigma2, tau2, rng, beta=(p,), sigma2=(), tau2=())
            for _ in range(_CALLS)
        ]
        betas, sigma2s, tau2s = map(np.array, zip(*steps, strict=True))
        V = np.asarray(inv(X.T @ X / sigma2 + np.eye(p) / tau2))
        _judge_beta(betas, V @ X.T @ y / sigma2, V)
        # Given the β beside it, each variance is a known scale over a gamma variable.
        S, size = np.sum((y - betas @ X.T) ** 2, axis=1), np.sum(betas**2, axis=1)
        if _inverse_gamma(sigma2s, 1 + p / 2, 1 + size / 2) and _inverse_gamma(tau2s, n / 2, S / 2):
            raise Wrong("The two variances are swapped. End with `return beta, sigma2, tau2`.")
        noise_mistakes = {
            "The sum of squares enters the scale halved.": (n / 2, S),
            "Each residual adds a half to the shape.": (n, S / 2),
            "σ² keeps the prior 1/σ². Only τ² has IG(1, 1).": (1 + n / 2, 1 + S / 2),
        }
        _judge_variance("sigma2", sigma2s, n / 2, S / 2, noise_mistakes, "IG(n/2, S(β)/2)")
        prior_mistakes = {
            "τ² describes the p coefficients, not the n rows.": (1 + n / 2, 1 + size / 2),
            "The prior IG(1, 1) adds 1 to the shape and 1 to the scale.": (p / 2, size / 2),
            "The prior's 1 is missing from the shape.": (p / 2, 1 + size / 2),
            "The factor (τ²)^(−p/2) in the prior of β adds p/2 to the shape.": (1, 1 + size / 2),
            "βᵀβ enters the scale halved.": (1 + p / 2, 1 + size),
        }
        goal = "the inverse gamma of exercise 2, with β in place of the residuals"
        _judge_variance("tau2", tau2s, 1 + p / 2, 1 + size / 2, prior_mistakes, goal)
    return "All three draws follow their full conditionals. Put it in a loop and it is a sampler."


def _normal(centred: Floats, cov: Floats) -> bool:
    """Whitened draws are standard normal along each axis, and have the right length."""
    z = np.linalg.solve(cholesky(cov), centred.T)
    lengths = chance.follows(np.sum(z**2, axis=0), stats.chi2(len(z)).cdf)
    return lengths and all(map(_standard_normal, z))


def _judge_beta(betas: Floats, m: Floats, V: Floats) -> None:
    if _normal(betas - m, V):
        return
    if matches(betas, np.broadcast_to(m, betas.shape)):
        raise Wrong("`beta` is always its conditional mean. Draw it from N(m, V).")
    if not np.ptp(betas, axis=0).any():
        chance.never_varies("`beta`")
    L = cholesky(V)
    covariances = {
        "V multiplies the normals. Use its Cholesky factor, so that the covariance is V.": V @ V,
        "The Cholesky factor is transposed. Use `L @ z`.": L.T @ L,
        "The coefficients are drawn independently, but they are correlated.": np.diag(np.diag(V)),
    }
    for advice, cov in covariances.items():
        if _normal(betas - m, cov):
            raise Wrong(advice)
    raise Wrong(
        "`beta` does not follow N(m, V) for the `sigma2` and `tau2` passed in. Its means are "
        f"{brief(betas.mean(axis=0))} and its standard deviations {brief(betas.std(axis=0))}; "
        f"they should be near {brief(m)} and {brief(np.sqrt(np.diag(V)))}."
    )


def _inverse_gamma(draws: Floats, shape: float, scales: Floats) -> bool:
    return chance.follows(draws / scales, stats.invgamma(shape).cdf)


def _judge_variance(
    name: str,
    draws: Floats,
    shape: float,
    scales: Floats,
    mistakes: Mapping[str, tuple[float, Floats]],
    goal: str,
) -> None:
    if _inverse_gamma(draws, shape, scales):
        return
    if np.ptp(draws) == 0:
        raise Wrong(f"`{name}` never changes. Draw it afresh, given the new `beta`.")
    if _inverse_gamma(draws**2, shape, scales):
        raise Wrong(f"`{name}` is a standard deviation. Return the variance, with no square root.")
    for advice, law in {_SCALE_AS_RATE: (shape, 1 / scales), **mistakes}.items():
        if _inverse_gamma(draws, *law):
            raise Wrong(f"`beta` is right, but `{name}` is not. {advice}")
    raise Wrong(f"`beta` is right, but `{name}` is not. Given the new β it should follow {goal}.")
