"""Designs for measuring coverage. Each takes a generator and the number of units, and returns a
fit and the true parameters. Those in HELD_OUT played no part in choosing the interval.
"""

from functools import partial

import numpy as np
from scipy.special import expit

from course import composite


def even(size):
    return lambda n: np.full(n, size)


def uneven(*sizes):
    return lambda n: np.resize(sizes, n)


def paper(rng, n):
    table = composite.simulate_case_control(n, seed=rng)
    return composite.case_control(table["case"], table[["x", "x2"]], table["stratum"]), [2, -0.5]


def shifted(rng, n, *, sizes, coef, one_in=2):
    """Normal covariates whose mean is ``coef`` higher in cases have log odds ratios ``coef``."""
    strata = np.repeat(np.arange(n), sizes(n))
    case = np.arange(len(strata)) % one_in == 0
    X = rng.normal(size=(len(case), len(coef))) + np.outer(case, coef)
    return composite.case_control(case, X, strata), coef


def exposure(rng, n, *, sizes):
    """Two-by-two tables, in which exposure is common in some strata and rare in others."""
    strata = np.repeat(np.arange(n), sizes(n))
    case = np.arange(len(strata)) % 2
    exposed = rng.random(len(case)) < expit(rng.normal(-1, 1, n)[strata] + 0.7 * case)
    return composite.case_control(case, exposed, strata), [0.7]


def clustered(rng, n, *, sizes, correlation, covariates):
    clusters = np.repeat(np.arange(n), sizes(n))
    columns = {
        "own": rng.normal(size=len(clusters)),
        "arm": (rng.permutation(n) % 2)[clusters],
        "third": (rng.permutation(n) % 3 == 0)[clusters],
        "level": rng.normal(size=n)[clusters],
        "skewed": rng.exponential(size=n)[clusters],
    }
    X = np.column_stack([columns[name] for name in covariates]).astype(float)
    coef = [-0.4] + [0.4] * len(covariates)
    y = composite.simulate_independence(X, clusters, coef=coef, correlation=correlation, seed=rng)
    return composite.independence(y, X, clusters), coef


def normal(rng, n, *, outcomes, correlation):
    Y = composite.simulate_pairwise_normal(n, outcomes, correlation=correlation, seed=rng)
    return composite.pairwise_normal(Y), [0, 1, correlation]


def ising(rng, n, *, thresholds, edges):
    Y = composite.simulate_ising(n, thresholds, edges, seed=rng)
    return composite.ising(Y), [*thresholds, *edges]


def counts(rng, n, *, sizes):
    """Poisson components for counts that share a gamma frailty, padded with weights of zero."""
    present = np.arange(sizes(n).max()) < sizes(n)[:, None]
    x = rng.normal(size=present.shape)
    y = rng.poisson(rng.gamma(10, 0.1, (n, 1)) * np.exp(1 + 0.3 * x))

    def poisson(theta, y):
        return y * (theta[0] + theta[1] * x) - np.exp(theta[0] + theta[1] * x)

    return composite.custom(poisson, y, start=[1, 0.3], weights=present), [1, 0.3]


CHOSEN_ON = {
    "Case-control, the paper's": paper,
    "Case-control, strata of 40": partial(shifted, sizes=even(40), coef=[0.5]),
    "Case-control, strata of 6 to 100": partial(
        shifted, sizes=uneven(100, 6, 10, 20, 6, 10), coef=[0.5, 0]
    ),
    "Clusters of 20, two arms": partial(
        clustered, sizes=even(20), correlation=0.2, covariates=["own", "arm"]
    ),
    "Clusters of 5 to 80, two arms": partial(
        clustered, sizes=uneven(80, 5, 10, 30, 10, 20), correlation=0.2, covariates=["own", "arm"]
    ),
    "Clusters of 30, a normal cluster-level covariate": partial(
        clustered, sizes=even(30), correlation=0.1, covariates=["level"]
    ),
    "Pairwise normal, 5 outcomes, ρ = 0.5": partial(normal, outcomes=5, correlation=0.5),
    "Ising, 2 nodes": partial(ising, thresholds=[0, 0.2], edges=[0.2]),
    "Custom Poisson, 10 counts": partial(counts, sizes=even(10)),
}
HELD_OUT = {
    "Case-control, binary, strata of 10 to 120": partial(
        exposure, sizes=uneven(20, 120, 10, 60, 30, 16)
    ),
    "Case-control, 1:3, four covariates": partial(
        shifted, sizes=even(24), coef=[0.5, -0.5, 0.2, 0], one_in=4
    ),
    "Clusters of 15 to 60, a third treated": partial(
        clustered, sizes=uneven(15, 60, 25, 40), correlation=0.1, covariates=["third"]
    ),
    "Clusters of 25, skewed and binary cluster-level covariates": partial(
        clustered, sizes=even(25), correlation=0.15, covariates=["own", "skewed", "arm"]
    ),
    "Clusters of 10, but every sixth of 150": partial(
        clustered, sizes=uneven(150, 10, 10, 10, 10, 10), correlation=0.3, covariates=["own"]
    ),
    "Pairwise normal, 3 outcomes, ρ = 0.2": partial(normal, outcomes=3, correlation=0.2),
    "Pairwise normal, 10 outcomes, ρ = 0.8": partial(normal, outcomes=10, correlation=0.8),
    "Ising, 3 nodes": partial(ising, thresholds=[0.1, 0, -0.1], edges=[0.2, 0, 0.1]),
    "Custom Poisson, 3 to 30 counts": partial(counts, sizes=uneven(30, 3, 8, 15)),
}
