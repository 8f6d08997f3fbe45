"""Tobit samplers: speed beside MCMCtobit and NUTS, two threads against one, memory, giving up."""

import sys
import time
from functools import partial

import numpy as np
import pandas as pd

from course import data, tobit
from tests.benchmarks import numpyro_peer, r_peer, tobit_nuts
from tests.benchmarks.harness import Figure, peak_megabytes, seconds, smallest_ess
from tests.tobit.reference import stacked

PREDICTORS = ["kidslt6", "kidsge6", "age", "educ", "exper", "nwifeinc", "expersq"]
DRAWS, WARMUP = 100_000, 1000
SAMPLERS = {  # name: the function, its target, and draws per chain for about a second's work
    "exact": (tobit.exact, 150, 500_000),
    "exact, tilting": (partial(tobit.exact, method="tilting"), 10, 25_000),
    "gibbs": (partial(tobit.gibbs, warmup=WARMUP), 3, 50_000),
}
HEAVY = [(2000, 50, 0.9, 20), (5000, 40, 0.98, 100)]  # rows, predictors, censored, target


def run():
    mroz = data.load("mroz")
    y, X = mroz["hours"], mroz[PREDICTORS]
    yield from against_mcmctobit(y, X, DRAWS, judged=True)
    yield from against_mcmctobit(y, X, 10_000, judged=False)  # the default, where set-up shows
    for design in HEAVY:
        yield from heavy_censoring(*design)
    yield from two_threads(y, X)
    yield giving_up()
    if sys.platform == "linux":
        yield memory()


def against_mcmctobit(y, X, draws, *, judged):
    """Both sides keep the same number of draws, and pay for their own set-up and warm-up."""
    theirs = None
    if r_peer.available():
        # c0 = prior_power − 1 makes the priors the same.
        call = f"MCMCtobit(y ~ ., table, burnin = {WARMUP}, mcmc = {draws}, c0 = 1, d0 = 1e-9)"
        used, peer = r_peer.sample(call, X.assign(y=y))
        theirs = smallest_ess(peer) / used
        yield Figure(f"MCMCtobit, {draws:,} draws", theirs, "ESS/s")
    else:
        print(f"MCMCtobit skipped: {r_peer.HOW_TO_INSTALL}")
    for name, (sampler, target, _) in SAMPLERS.items():
        used, post = seconds(partial(sampler, y, X, draws=draws, chains=1, workers=1, seed=1), 3)
        ours, label = smallest_ess(post) / used, f"{name}, {draws:,} draws"
        yield Figure(label, ours, "ESS/s")
        if theirs:
            goal = target if judged else None
            yield Figure(f"{label}, against MCMCtobit", ours / theirs, "times", at_least=goal)


def heavy_censoring(rows, predictors, censored, target):
    """One chain each, on data that defeat the exact samplers. Each pays for its own warm-up."""
    rng = np.random.default_rng(1)
    X = rng.standard_normal((rows, predictors))
    latent = X @ rng.normal(0, predictors**-0.5, predictors) + rng.standard_normal(rows)
    y = np.maximum(latent - np.quantile(latent, censored), 0)
    speeds, design = {}, f"{rows:,} rows, {predictors} predictors, {censored:.0%} censored"
    for name, used, draws in _chains(y, X):
        ess = smallest_ess(draws)
        speeds[name] = ess / used
        detail = f"ESS {ess:.0f} in {used:.1f} s; mean σ {draws[..., -1].mean():.3f}"
        yield Figure(f"{design}: {name}", speeds[name], "ESS/s", detail=detail)
    ours = speeds.pop("hamiltonian")
    for name, theirs in speeds.items():
        goal = target if name == "gibbs" else None
        yield Figure(f"{design}: hamiltonian against {name}", ours / theirs, "times", at_least=goal)


def _chains(y, X):
    """Yield each sampler's name, seconds and draws. The slow-mixing Gibbs chains run longest."""
    for sampler, warmup, draws in [(tobit.hamiltonian, 500, 5000), (tobit.gibbs, WARMUP, 50_000)]:
        fit = partial(sampler, y, X, chains=1, workers=1, seed=1)
        fit(warmup=0, draws=1)  # compiles
        began = time.process_time()
        post = fit(warmup=warmup, draws=draws)
        yield sampler.__name__, time.process_time() - began, stacked(post)
    if r_peer.available():
        call = f"MCMCtobit(y ~ ., table, burnin = {WARMUP}, mcmc = 10000, c0 = 1, d0 = 1e-9)"
        table = pd.DataFrame(X).add_prefix("x").assign(y=y)
        yield "MCMCtobit", *r_peer.sample(call, table, repeats=1)
    else:
        print(f"MCMCtobit skipped: {r_peer.HOW_TO_INSTALL}")
    if numpyro_peer.available():
        yield "NUTS", *tobit_nuts.sample(y, X, warmup=300, draws=700)
    else:
        print(f"NUTS skipped: {numpyro_peer.HOW_TO_INSTALL}")


def two_threads(y, X):
    """By the wall clock, so it needs two idle cores."""
    for name, (sampler, _, draws) in SAMPLERS.items():
        fit = partial(sampler, y, X, draws=draws, seed=1)
        one, two = (seconds(partial(fit, workers=n), 3, time.perf_counter)[0] for n in (1, 2))
        yield Figure(f"{name}, two threads against one", one / two, "times", at_least=1.7)


def giving_up():
    rng = np.random.default_rng(1)
    X = rng.standard_normal((5000, 50))
    latent = X.sum(axis=1) / 7 + rng.standard_normal(len(X))

    def attempt():
        try:
            tobit.exact(latent, X, lower=np.quantile(latent, 0.9), seed=1)
        except ValueError as error:
            return str(error).partition(", below")[0]
        raise AssertionError("This design should defeat both exact samplers.")

    used, message = seconds(attempt, 1)
    return Figure("Giving up on 50 predictors, 90% censored", used, "s", at_most=5, detail=message)


def memory():
    setup = """
        import numpy as np
        from course import tobit
        tobit._precompile()
    """
    work = """
        rng = np.random.default_rng(1)
        X = rng.standard_normal((75_000, 7))
        latent = X.sum(axis=1) / 3 + rng.standard_normal(len(X))
        tobit.exact(latent, X, lower=np.quantile(latent, 0.9), draws=2500, chains=4, seed=1)
    """
    name = "10,000 exact draws from 75,000 rows, 90% censored"
    return Figure(name, peak_megabytes(setup, work), "MB", at_most=200, detail="data included")
