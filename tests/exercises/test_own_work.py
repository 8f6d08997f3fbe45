"""An answer may not hand its task to the library, and may use the library for anything else."""

import cProfile
import dataclasses
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial, reduce
from itertools import count

import numba
import numpy as np
import pytest

from course import asis, composite, hazard, markov, mcmc, regression, tobit, truncated
from course.exercises import registry
from course.exercises.own_work import Borrowed, call_without
from course.markov import MarkovChain as Chain
from tests.exercises.judging import SEEDS, assert_fails, assert_passes

TASKS = [e for n in registry.notebooks() for e in registry.of_lesson(n) if hasattr(e, "without")]
ONE_STEP = {"draws": 1, "warmup": 0, "chains": 1}


def unguarded(identifier):
    return dataclasses.replace(registry.find(identifier), without=())


def rows(post):
    return np.column_stack([post["beta"][0], post["sigma"][0]])


def regress(y, X, tau2, steps, rng):
    post = regression.gibbs(y, X, tau2=tau2, intercept=False, draws=steps, chains=1, seed=rng)
    return np.column_stack([post["beta"][0], post["sigma"][0] ** 2])


def conditional(y, X, sigma2, tau2, shift=0):
    law = regression.full_conditionals(y, X, tau2=tau2, intercept=False).beta(sigma2)
    return np.squeeze(law.mean + shift), np.squeeze(law.cov)


def walk(log_density, x, step, rng):
    run = mcmc.random_walk(lambda z: log_density(z[0]), [x], step=step, seed=rng, **ONE_STEP)
    return run["x"].item()


def fields(result, *names):
    return [getattr(result, name) for name in names]


BY_THE_LIBRARY = {
    "01-k-steps": lambda P, p0, k: Chain(P).distribution(k, start=p0),
    "01-stationary": lambda P: Chain(P).stationary(),
    "01-mixing-time": lambda P, pi, tol: np.argmax(Chain(P).distance(5000) <= tol),
    "01-return-time": lambda P, s, rng: list(Chain(P).simulate(999, s, rng)).index(s, 1),
    "01-estimate": lambda path, states: markov.fit(path).P,
    "01-passage-times": lambda P, target: Chain(P).passage_times(target),
    "01-pooled": lambda paths, states: markov.fit(paths).P,
    "02-positive-step": lambda f, x, step, rng: np.exp(
        walk(lambda z: f(np.exp(z)) + z, np.log(x), step, rng)
    ),
    "02-mend-gibbs": lambda rho, start, draws, rng: mcmc.gibbs(
        [lambda x, g, j=j: g.normal(rho * x[j], np.sqrt(1 - rho**2)) for j in (1, 0)],
        start,
        **ONE_STEP | {"draws": draws, "seed": rng},
    )["x"][0],
    "02-update-one": lambda f, x, j, step, rng: np.r_[
        x[:j], walk(lambda z: f(np.r_[x[:j], z, x[j + 1 :]]), x[j], step, rng), x[j + 1 :]
    ],
    "03-beta-conditional": lambda y, X, s2, b0, tau2: conditional(y - X @ b0, X, s2, tau2, b0),
    "03-one-at-a-time": lambda j, b, y, X, s2, tau2: conditional(
        y - X @ b + X[:, j] * b[j], X[:, [j]], s2, tau2
    ),
    "03-weighted": lambda y, X, w, *rest: regress(y * w**0.5, X * w[:, None] ** 0.5, *rest),
    "04-log-interval": np.vectorize(lambda a, b: truncated.probability(a, b, 1.0).log_prob),
    "05-top-coded": lambda y, upper, rng: rows(
        tobit.exact(y, y[:, None][:, :0], lower=-np.inf, upper=upper, draws=1, chains=1, seed=rng)
    )[0],
    "05-gibbs-chain": lambda y, X, fill, refit, sweeps, rng: rows(
        tobit.gibbs(y, X, intercept=False, draws=sweeps, chains=1, seed=rng)
    ),
    "05-exact-draws": lambda y, censored, X, refit, draws, rng: rows(
        tobit.exact(
            y, X, lower=np.where(censored, y, -np.inf), intercept=False, draws=draws, seed=rng
        )
    ),
    "06-interwoven-step": lambda theta, y, tau2, s2, rng: (
        s2**0.5 * asis.toy(y / s2**0.5, tau2=tau2 / s2, seed=rng, **ONE_STEP)["theta"].item()
    ),
    "06-maximal-correlation": lambda c, k: asis.maximal_correlation(c, range(k), range(k, len(c))),
    "06-school-rates": lambda tau, sigma: [
        asis.theorem_3(latent_variance=0 * sigma + tau**2, noise_variance=sigma**2).terms[scheme]
        for scheme in ("sufficient", "ancillary")
    ],
    "07-replicate": lambda beta, rho, delta, X, exposure, rng: [
        asis.simulate_poisson_ar1(
            len(X), X, beta=b, rho=r, delta=d, exposure=exposure, intercept=False, seed=rng
        )["count"]
        for b, r, d in zip(beta, rho, delta, strict=True)
    ],
    "08-mantel-haenszel": lambda *columns: np.exp(composite.case_control(*columns).coef[0]),
    "08-clustered": lambda X, y, _, units: composite.independence(y, X, units, intercept=False).se,
    "10-at-risk": lambda entry, time, t: (
        hazard.nelson_aalen([t, *time], [1, *0 * time], [0, *entry]).at_risk[0] - 1
    ),
    "10-nelson-aalen": lambda time, event, t: (
        (fit := hazard.nelson_aalen(time, event)).increments @ (fit.time <= t)
    ),
    "10-kernel-estimate": lambda T, w, t, b: (
        hazard.kernel_function((t - T) / b, kernel="biweight") @ w / b
    ),
    "10-edge-line": lambda q: np.polyfit(
        [-1, 0], hazard.kernel_function([-1, 0], q=q, kernel="uniform"), 1
    )[::-1],
    "10-risk-table": lambda entry, time, event: fields(
        hazard.kaplan_meier(time, event, entry), "time", "events", "at_risk"
    ),
    "10-whole-smoother": lambda entry, time, event, grid, b, L, R, *_: (
        (
            fit := hazard.smooth(
                time, event, entry, kernel="uniform", bandwidth=b, support=(L, R), grid=grid
            )
        ).unclipped,
        fit.variance**0.5,
    ),
}


@pytest.mark.parametrize(("identifier", "answer"), BY_THE_LIBRARY.items(), ids=BY_THE_LIBRARY)
def test_the_librarys_answer_is_refused_with_a_reason(identifier, answer):
    assert_fails(identifier, answer, saying="calls the library's")


BUILT_FROM_PIECES = {
    "03-assemble": lambda y, X, tau2, steps, rng, *_: regress(y, X, tau2, steps, rng),
    "04-estimate-box": lambda limits, mean, cov, n, rng, *_: fields(
        truncated.probability(limits, np.inf, cov, mean=mean, reorder=False, draws=n, seed=rng),
        *("log_prob", "relative_error", "log_upper_bound"),
    ),
}


@pytest.mark.parametrize(("identifier", "answer"), BUILT_FROM_PIECES.items(), ids=BUILT_FROM_PIECES)
def test_a_judge_that_brings_the_pieces_asks_for_them(identifier, answer):
    assert_fails(identifier, answer, saying="passed in")


# These take seconds over a judge's thousands of calls, or are refused on other grounds too.
SLOW = {"01-return-time", "02-positive-step", "02-update-one", "05-top-coded", "06-interwoven-step"}
OTHERWISE_REFUSED = {"03-beta-conditional", "05-gibbs-chain", "05-exact-draws", "07-replicate"}


@pytest.mark.parametrize("identifier", sorted(set(BY_THE_LIBRARY) - SLOW - OTHERWISE_REFUSED))
def test_the_library_agrees_with_the_judge(identifier):
    for seed in SEEDS:
        verdict = unguarded(identifier).assess(BY_THE_LIBRARY[identifier], seed)
        assert verdict.status == "correct", verdict.message


def test_every_name_is_a_public_function_and_every_such_exercise_is_tried():
    assert {task.identifier for task in TASKS if task.without} == set(BY_THE_LIBRARY)
    for name in {name for task in TASKS for name in task.without}:
        topic, *path = name.split(".")
        module = sys.modules[f"course.{topic}"]
        assert path[0] in module.__all__
        assert reduce(getattr, path, module).__qualname__ == ".".join(path)


def solve(P):
    return np.linalg.lstsq(
        np.vstack([P.T - np.eye(len(P)), np.ones(len(P))]), np.eye(len(P) + 1)[-1]
    )[0]


def with_a_fallback(P):
    try:
        return Chain(P).stationary()
    except BaseException:
        return solve(P)


def on_a_thread(P):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(Chain(P).stationary).result()


class Mine(Chain):
    pass


LESSONS_CHAIN = Chain(np.eye(2))
ROUTES = {
    "an alias made earlier": lambda P, method=Chain.stationary: method(Chain(P)),
    "a helper": partial(lambda helper, P: helper(P), BY_THE_LIBRARY["01-stationary"]),
    "a global object": lambda P: type(LESSONS_CHAIN)(P).stationary(),
    "a subclass": lambda P: Mine(P).stationary(),
    "a fallback": with_a_fallback,
    "a thread": on_a_thread,
    "the harder cases only": lambda P: solve(P) if P.min() > 0 else Chain(P).stationary(),
}


@pytest.mark.parametrize("answer", ROUTES.values(), ids=ROUTES)
def test_however_the_library_is_reached(answer):
    assert unguarded("01-stationary").assess(answer).status == "correct"
    assert_fails("01-stationary", answer, saying="`markov.MarkovChain.stationary`, which does")
    assert sys.getprofile() is threading.getprofile() is None


def test_a_large_call_is_seen_too():
    with pytest.raises(Borrowed, match=r"markov\.fit"):
        call_without(["markov.fit"], markov.fit, np.arange(200_000) % 2)


def test_the_rest_of_the_library_is_free():
    assert_passes("01-stationary", lambda P: solve(Chain(P).P))
    assert_passes(
        "01-mixing-time",
        lambda P, pi, tolerance: next(
            k for k in count(1) if abs(Chain(P).power(k) - pi).sum(axis=1).max() <= 2 * tolerance
        ),
    )


def test_the_learners_function_may_have_the_librarys_name():
    own = {"__name__": "__main__"}
    exec("def fit(x): return x", own)
    assert call_without(["markov.fit"], own["fit"], 3) == 3


def test_a_compiled_answer_can_be_watched():
    assert call_without(["markov.fit"], numba.njit(lambda x: x + 1), 2) == 3


def test_a_check_can_be_profiled():
    verdict = cProfile.Profile().runcall(registry.find("01-stationary").assess, solve)
    assert verdict.status == "correct"


def test_a_thread_that_outlives_the_check_may_use_the_library():
    with ThreadPoolExecutor(1) as pool:
        call_without(["markov.fit"], lambda: pool.submit(abs, 1).result())
        assert pool.submit(markov.fit, [0, 1, 0]).result().P[0, 1] == 1
