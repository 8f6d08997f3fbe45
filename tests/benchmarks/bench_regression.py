"""Gibbs regression: speed beside MCMCregress, cost of a step against rows, and memory."""

import sys
from functools import partial

import numpy as np

from course import data, regression
from tests.benchmarks import r_peer
from tests.benchmarks.harness import Figure, peak_megabytes, seconds, smallest_ess

PREDICTORS = ["inlf", "hours", "kidsge6", "wage", "hushrs", "huswage", "mtr", "city"]
DRAWS, WARMUP = 100_000, 1000


def run():
    yield from against_mcmcregress()
    yield from against_rows()
    if sys.platform == "linux":
        yield memory()


def against_mcmcregress():
    mroz = data.load("mroz")
    X, income = mroz[PREDICTORS].fillna(0), np.log(mroz["faminc"])
    y = (income - income.mean()) / income.std()
    options = {"draws": DRAWS, "warmup": WARMUP, "chains": 1, "workers": 1, "seed": 1}
    time, post = seconds(lambda: regression.gibbs(y, X, tau2=1, intercept=False, **options))
    ours = smallest_ess(post) / time
    yield Figure("Lopes's regression", ours, "ESS/s", detail="set-up and warm-up included")
    if not r_peer.available():
        print(f"MCMCregress skipped: {r_peer.HOW_TO_INSTALL}")
        return
    prior = "b0 = 0, B0 = 1, c0 = 1e-9, d0 = 1e-9"
    call = f"MCMCregress(y ~ . - 1, table, burnin = {WARMUP}, mcmc = {DRAWS}, {prior})"
    time, draws = r_peer.sample(call, X.assign(y=y))
    theirs = smallest_ess(draws) / time
    summary = post.summary()
    gap = np.max(np.abs(draws[0].mean(axis=0) - summary["mean"]) / summary["mcse"]) / np.sqrt(2)
    yield Figure("Largest gap from MCMCregress's means", gap, "standard errors", at_most=5)
    detail = f"MCMCregress: {theirs:,.0f} ESS/s"
    yield Figure("Against MCMCregress", ours / theirs, "times", at_least=30, detail=detail)


def against_rows():
    """A long run less a one-step run leaves the cost of the steps alone."""
    steps, cost = 5_000_000, {}
    rng = np.random.default_rng(1)
    for rows in (1000, 1_000_000):
        X = rng.standard_normal((rows, 10))
        y = X.sum(axis=1) + rng.standard_normal(rows)
        fit = partial(regression.gibbs, y, X, tau2=1, draws=1, chains=1, seed=1)
        set_up = seconds(partial(fit, warmup=0), repeats=3)[0]
        cost[rows] = (seconds(partial(fit, warmup=steps), repeats=3)[0] - set_up) / steps
        detail = f"set-up {set_up:.3f} s"
        yield Figure(f"One step, {rows:,} rows by 10", 1e9 * cost[rows], "ns", detail=detail)
    ratio = cost[1_000_000] / cost[1000]
    yield Figure("A step with 1,000 times the rows", ratio, "times the cost", at_most=1.5)


def memory():
    setup = """
        import numpy as np
        from course import regression
        regression._precompile()
    """
    work = """
        rng = np.random.default_rng(1)
        X = rng.standard_normal((1_000_000, 10))
        regression.gibbs(X.sum(axis=1) + rng.standard_normal(len(X)), X, tau2=1, seed=1)
    """
    megabytes = peak_megabytes(setup, work)
    return Figure("A million rows by 10", megabytes, "MB", at_most=500, detail="data included")
