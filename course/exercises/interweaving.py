"""Checks for lesson 06."""

import numpy as np
from scipy import stats

from course.exercises import chance
from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.registry import exercise

_CALLS = 3000


@exercise("06-latent-conditional", function="latent_conditional")
def _latent_conditional(answer: Answer, rng: np.random.Generator) -> str:
    for _ in range(3):
        theta, y, tau2, sigma2 = rng.uniform([-3, 1, 2, 0.2], [-1, 4, 5, 0.7]).tolist()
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
        answer.parts(theta, y, tau2, sigma2, mean=(), variance=())
        answer.expect(theta, y, tau2, sigma2, equals=(mean, variance), mistakes=mistakes)
    return "M is pulled towards whichever of θ and y is the more precise."


@exercise("06-interwoven-step", function="interwoven_step")
def _interwoven_step(answer: Answer, rng: np.random.Generator) -> str:
    for tau2, sigma2 in [(9.0, 4.0), (0.04, 0.25)]:
        total, y = tau2 + sigma2, rng.uniform(-2, 2)
        theta = y + rng.uniform(8, 10) * total**0.5  # far out, so that any memory of it shows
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


@exercise("06-maximal-correlation", function="maximal_correlation")
def _maximal_correlation(answer: Answer, rng: np.random.Generator) -> str:
    for size, k in [(4, 2), (5, 2), (3, 1), (2, 1)]:
        root = rng.standard_normal((size, size + 3))
        cov = root @ root.T
        sd, cross = np.sqrt(np.diag(cov)), cov[:k, k:]
        product = np.linalg.solve(cov[:k, :k], cross) @ np.linalg.solve(cov[k:, k:], cross.T)
        squares = np.linalg.eigvals(product).real
        mistakes = {
            "That is the square, which is the rate. Take its root.": squares.max(),
            "That is the smallest eigenvalue's root; `eigvals` does not sort.": squares.min()
            ** 0.5,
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
