import numpy as np
import pytest
from numpy.linalg import cholesky, inv
from scipy import stats

from course.exercises import registry
from tests.exercises.judging import assert_fails, assert_passes, assert_told


def quadratic_form(beta, XtX, Xty, yty):
    bordered = np.block([[XtX, Xty[:, None]], [Xty, yty]])
    return np.append(beta, -1) @ bordered @ np.append(beta, -1)


def conditional(y, X, sigma2, b0, tau2):
    V = inv(X.T @ X / sigma2 + np.eye(len(b0)) / tau2)
    return V @ (X.T @ y / sigma2 + b0 / tau2), V


def conditional_by_gain(y, X, sigma2, b0, tau2):
    gain = tau2 * X.T @ inv(tau2 * X @ X.T + sigma2 * np.eye(len(y)))
    return b0 + gain @ (y - X @ b0), tau2 * (np.eye(len(b0)) - gain @ X)


def altered(change):
    return lambda *arguments: change(*conditional(*arguments))


def step(
    root=cholesky,
    noise=lambda S, n, rng: S / 2 / rng.gamma(n / 2),
    spread=lambda size, n, p, rng: (1 + size / 2) / rng.gamma(1 + p / 2),
    order=1,
):
    def gibbs_step(y, X, sigma2, tau2, rng):
        n, p = X.shape
        m, V = conditional(y, X, sigma2, np.zeros(p), tau2)
        beta = m + root(V) @ rng.standard_normal(p)
        variances = noise(np.sum((y - X @ beta) ** 2), n, rng), spread(beta @ beta, n, p, rng)
        return beta, *variances[::order]

    return gibbs_step


def step_by_perturbing(y, X, sigma2, tau2, rng):
    n, p = X.shape
    b0, noisy = rng.normal(0, tau2**0.5, p), rng.normal(y, sigma2**0.5)
    beta = conditional(noisy, X, sigma2, b0, tau2)[0]
    tau2 = (2 + beta @ beta) / rng.chisquare(2 + p)
    return [beta, np.sum((y - X @ beta) ** 2) / rng.chisquare(n), tau2]


def sampler(root=cholesky, prior=(0, 0), feed=True, at_mean=False, store=float, stale=False):
    def my_gibbs(y, X, tau2, steps, rng, beta_conditional, draw_sigma2):
        sigma2, rows = 1.0, []
        for _ in range(steps):
            m, V = beta_conditional(y, X, sigma2 if feed else 1.0, np.zeros(X.shape[1]), tau2)
            beta, old = m + root(V) @ rng.standard_normal(len(m)), sigma2
            sigma2 = draw_sigma2(y - X @ (m if at_mean else beta), *prior, rng)
            rows.append([*beta, store(old if stale else sigma2)])
        return rows

    return my_gibbs


def sampler_with_warm_up(y, X, tau2, steps, rng, beta_conditional, draw_sigma2):
    rows, sigma2 = np.zeros((steps + 50, X.shape[1] + 1)), 1
    for row in rows:
        row[:-1] = rng.multivariate_normal(*beta_conditional(y, X, sigma2, b0=0 * X[0], tau2=tau2))
        row[-1] = sigma2 = draw_sigma2(residuals=X @ row[:-1] - y, a=0, b=0, rng=rng)
    return rows[50:]


RIGHT = {
    "03-assemble": [sampler(), sampler_with_warm_up],
    "03-three-rows": [{"m": 1.2, "V": 0.2}, {"V": 1 / 5, "m": 6 / 5}],
    "03-one-coefficient": ["c", "C"],
    "03-larger-survey": ["a", "(a)"],
    "03-four-histograms": ["d", "d."],
    "03-sum-of-squares": [lambda b, A, c, d: d - 2 * b @ c + b @ A @ b, quadratic_form],
    "03-draw-sigma2": [
        lambda r, a, b, rng: (b + r @ r / 2) / rng.gamma(a + len(r) / 2),
        lambda r, a, b, rng: (2 * b + r @ r) / stats.chi2.rvs(2 * a + len(r), random_state=rng),
    ],
    "03-beta-conditional": [conditional, conditional_by_gain],
    "03-predict": [
        lambda x, B, s, rng: rng.normal(B @ x, s),
        lambda x, B, s, rng: list(B @ x + s * stats.norm.ppf(rng.random(len(s)))),
    ],
    "03-gibbs-step": [step(), step_by_perturbing],
}

WRONG = {
    "03-assemble": {
        "Use its Cholesky": sampler(root=lambda V: V),
        "transposed": sampler(root=lambda V: cholesky(V).T),
        "independently": sampler(root=lambda V: np.diag(np.diag(V) ** 0.5)),
        "conditional mean": sampler(root=lambda V: 0 * V),
        "a = b = 0": sampler(prior=(1, 1)),
        "starting σ²": sampler(feed=False),
        "mean m": sampler(at_mean=True),
        "Store the variance": sampler(store=np.sqrt),
        "one zero for each": lambda y, X, t, steps, rng, f, g: f(y, X, 1.0, 0, t),
        "pieces passed in": lambda y, X, t, steps, rng, f, g: rng.random((steps, X.shape[1] + 1)),
    },
    "03-three-rows": {
        "leaves out the prior": {"m": 2, "V": 0.33},
        "not τ²": {"m": 1.71, "V": 0.29},
        "Invert it": {"m": 1.2, "V": 5},
        "divided by σ² too": {"m": 3.6, "V": 0.2},
        "standard deviation": {"m": 1.2, "V": 0.45},
    },
    "03-one-coefficient": {"one slice": "a", "as known": "b", "only the centre": "d"},
    "03-larger-survey": {"any smaller": "b", "variances": "c", "Monte Carlo": "d"},
    "03-four-histograms": {"not votes": "a", "longer run": "b", "by how much": "c"},
    "03-sum-of-squares": {
        "one coefficient squared": lambda b, A, c, d: d - 2 * b @ c + sum(A @ b**2),
        "counts twice": lambda b, A, c, d: d - b @ c + b @ A @ b,
        "is subtracted": lambda b, A, c, d: d + 2 * b @ c + b @ A @ b,
        "a single number": lambda b, A, c, d: d - 2 * b * c + b * A * b,
    },
    "03-draw-sigma2": {
        "not the prior's `b`": lambda r, a, b, rng: (b + r @ r) / 2 / rng.gamma(a + len(r) / 2),
        "not the prior's `a`": lambda r, a, b, rng: (b + r @ r / 2) / rng.gamma((a + len(r)) / 2),
        "Do not centre": lambda r, a, b, rng: (
            (b + len(r) * r.var() / 2) / rng.gamma(a + len(r) / 2)
        ),
        "not the right one": lambda r, a, b, rng: (a + r @ r / 2) / rng.gamma(b + len(r) / 2),
        "not a rate": lambda r, a, b, rng: 1 / rng.gamma(a + len(r) / 2, b + r @ r / 2),
        "gamma draw": lambda r, a, b, rng: rng.gamma(a + len(r) / 2, 1 / (b + r @ r / 2)),
        "prior is missing": lambda r, a, b, rng: r @ r / 2 / rng.gamma(len(r) / 2),
        "halved": lambda r, a, b, rng: (b + r @ r) / rng.gamma(a + len(r) / 2),
        "too large": lambda r, a, b, rng: (b + r @ r / 2) / rng.gamma(a + len(r) / 2 + 1),
        "square root": lambda r, a, b, rng: ((b + r @ r / 2) / rng.gamma(a + len(r) / 2)) ** 0.5,
        "same value": lambda r, a, b, rng: r @ r / len(r),
    },
    "03-beta-conditional": {
        "That is the precision": altered(lambda m, V: (m, inv(V))),
        "inverts each entry": altered(lambda m, V: (m, 1 / inv(V))),
        "return m, V": altered(lambda m, V: (m,)),
        "`b0` is missing": lambda y, X, s, b0, t: conditional(y, X, s, 0 * b0, t),
        "must be weighted": lambda y, X, s, b0, t: conditional(y, X, s, t * b0, t),
        "not τ²I": lambda y, X, s, b0, t: conditional(y, X, s, b0, 1 / t),
    },
    "03-predict": {
        "own error": lambda x, B, s, rng: B @ x,
        "share one": lambda x, B, s, rng: B @ x + s * rng.normal(),
        "Do not square": lambda x, B, s, rng: rng.normal(B @ x, s**2),
        "same spread": lambda x, B, s, rng: rng.normal(B @ x, s.mean()),
        "Averaging": lambda x, B, s, rng: rng.normal(B.mean(axis=0) @ x, s),
    },
    "03-gibbs-step": {
        "Use its Cholesky": step(root=lambda V: V),
        "transposed": step(root=lambda V: cholesky(V).T),
        "conditional mean": step(root=lambda V: 0 * V),
        "swapped": step(order=-1),
        "not a rate": step(noise=lambda S, n, rng: 1 / rng.gamma(n / 2, S / 2)),
        "not the n rows": step(spread=lambda b, n, p, rng: (1 + b / 2) / rng.gamma(1 + n / 2)),
        "adds p/2": step(spread=lambda b, n, p, rng: (1 + b / 2) / rng.gamma(1)),
        "adds 1 to the shape": step(spread=lambda b, n, p, rng: b / 2 / rng.gamma(p / 2)),
    },
}


@pytest.mark.parametrize("version", [0, 1])
@pytest.mark.parametrize("identifier", RIGHT)
def test_different_right_answers_pass(identifier, version):
    assert_passes(identifier, RIGHT[identifier][version])


@pytest.mark.parametrize(("identifier", "advice"), [(i, a) for i in WRONG for a in WRONG[i]])
def test_classic_mistakes_are_named(identifier, advice):
    assert_fails(identifier, WRONG[identifier][advice], saying=advice)


def test_a_row_may_hold_the_variance_from_which_its_beta_was_drawn():
    assert_passes("03-assemble", sampler(stale=True))


def test_ignoring_the_generator_is_remarked_on():
    def predict(x, betas, sigmas, rng):
        return np.random.default_rng().normal(betas @ x, sigmas)

    assert_told("03-predict", predict, saying="same generator")


def test_a_mistake_that_explains_only_the_first_case_is_not_named():
    def erratic(y, X, sigma2, b0, tau2):
        m, V = conditional(y, X, sigma2, b0, tau2)
        return m, inv(V) if len(m) == 2 else 2 * V

    verdict = registry.find("03-beta-conditional").assess(erratic)
    assert verdict.status == "wrong" and "precision" not in verdict.message
    assert verdict.call.again()[1].shape == (3, 2), "the small case is the one quoted"
