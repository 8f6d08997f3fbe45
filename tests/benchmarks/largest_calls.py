"""Calls of the library on input at its stated limits, or of up to a few gigabytes.

``INPUTS`` builds the arguments that a call names. ``scale`` is 1 in earnest, and 0 to compile.
"""

import numpy as np
import pandas as pd

from course import composite, hazard, markov, regression, tobit


def _size(full, scale, least):
    return max(int(full * scale), least)


def _regression(rows, columns):
    def build(scale):
        rng = np.random.default_rng(1)
        p = _size(columns, scale, 2)
        X = rng.standard_normal((_size(rows, scale, 200), p))
        return X[:, 0] + rng.standard_normal(len(X)), X

    return build


def _chain(scale):
    P = np.random.default_rng(1).random((_size(5000, scale, 3),) * 2)
    return P / P.sum(axis=1, keepdims=True)


def _survival(scale):
    table = hazard.simulate(lambda t: t, _size(1e7, scale, 300), follow_up=2, seed=1)
    return table["time"].to_numpy(), table["event"].to_numpy()


def _clustered(rows, columns):
    def build(scale):
        y, X = _regression(rows, columns)(scale)
        return y > 0, X, np.arange(len(y)) // 2

    return build


def _one_stratum(scale):
    y, X = _regression(40_000, 2)(scale)
    return y > 0, X, np.arange(len(y)) * 4 // len(y)


INPUTS = {
    "P": _chain,
    "chain": lambda scale: markov.MarkovChain(_chain(scale)),
    "tall": _regression(2_000_000, 10),
    "wide": _regression(20_000, 999),
    "broad": _regression(20_000, 499),
    "cov": lambda scale: 0.5 + 0.5 * np.eye(_size(2000, scale, 2)),
    "post": lambda scale: regression.gibbs(
        *_regression(200, 2)(1), draws=_size(5e6, scale, 500), seed=1
    ),
    "censored": lambda scale: tobit.exact(
        *_regression(200, 2)(1), draws=_size(2e6, scale, 500), seed=1
    ),
    "counts": lambda scale: np.random.default_rng(1).poisson(5, _size(1e6, scale, 50)),
    "survival": _survival,
    "clustered": _clustered(2_000_000, 4),
    "many": _clustered(20_000, 499),
    "tested": lambda scale: composite.independence(*_clustered(20_000, 54)(scale)),
    "strata": _one_stratum,
    "paired": lambda scale: composite.case_control(*_one_stratum(scale)),
    "labelled": lambda scale: pd.DataFrame(
        {"group": (np.arange(_size(2e6, scale, 200)) % 50).astype(str).astype(object) + "g"}
    ),
}

# ``n(full)`` is ``full`` in earnest.
CALLS = [
    "markov.MarkovChain(P)",
    "chain.power(4)",
    "chain.stationary()",
    "chain.spectral_gap()",
    "chain.period()",
    "chain.distance(2)",
    "chain.simulate(n(1e8))",
    "regression.ols(*tall)",
    "regression.ols(np.arange(len(labelled)), labelled)",
    "regression.gibbs(*wide, draws=10, warmup=0)",
    "regression.full_conditionals(*wide).beta(1)",
    "post.summary()",
    "post.plot()",
    "mcmc.random_walk(lambda x: -x @ x, np.zeros(n(1000)), draws=10, warmup=12_000, chains=1)",
    "mcmc.random_walk(lambda x: -x * x, 0.0, draws=n(5e6), record=True)",
    "truncated.probability(1, np.inf, cov, df=5, draws=100)",
    "truncated.probability(1, np.inf, 1, draws=n(1e8))",
    "tobit.mle(*tall)",
    "tobit.exact(*tall, draws=10)",
    "tobit.exact(*tall, draws=10, method='tilting')",
    "tobit.exact(*broad, draws=1, chains=1, lower=-4)",
    "tobit.gibbs(*broad, draws=10, warmup=0)",
    "tobit.marginal_effects(censored, np.zeros((2, 2)))",
    "asis.poisson_ar1(counts, draws=50, warmup=120, chains=1).band()",
    "asis.poisson_ar1(counts, np.random.rand(len(counts), n(20)), scheme='asis', draws=1, "
    "warmup=0, chains=1)",
    "asis.probit(tall[0] > 0, tall[1], draws=2, warmup=0)",
    "asis.probit(broad[0] > 0, broad[1], draws=2, warmup=0)",
    "asis.simulate_poisson_ar1(n(1e6), beta=[0, 0], rho=0.5, delta=0.1)",
    "asis.theorem_1(cov[:1000, :1000], theta=0, first=1, second=range(min(len(cov), 1000)))",
    "asis.theorem_2(np.random.rand(n(300) + 9, n(30))[:300], latent_variance=1, noise_variance=1)",
    "composite.independence(*clustered).tests()",
    "composite.independence(*many)",
    "tested.tests(bootstrap=1)",
    "tested.local_power(lambda y: y, draws=1000)",
    "composite.case_control(*strata)",
    "paired.tests()",
    "composite.ising(np.random.rand(n(20_000) + 50, n(30)) < 0.5)",
    "composite.pairwise_normal(np.random.rand(50, n(2000))).tests()",
    "composite.simulate_pairwise_normal(n(4e6), 20, correlation=0.5)",
    "composite.simulate_pairwise_normal(n(49_000), n(2000), correlation=0.5)",
    "composite.simulate_ising(n(2e7), [0, 0], [1])",
    "composite.simulate_ising(n(4e6), [0] * 20, [0] * 190, method='gibbs')",
    "composite.simulate_case_control(n(1e6))",
    "hazard.simulate(lambda t: t, n(1e7), follow_up=2, censoring_rate=1)",
    "hazard.nelson_aalen(*survival)",
    "hazard.smooth(*survival, bandwidth=0.2, grid=np.random.rand(n(1e7)))",
    "hazard.smooth(*survival, pilot='weibull', bias_correction=True)",
]
