"""Integrated squared error of the default curve on [0, τ], τ being the 90% quantile of time."""

import numpy as np

from course import hazard, study
from tests.benchmarks.harness import Figure
from tests.benchmarks.hazard_shapes import OTHERS, REFERENCE, design

# muhaz 1.2.6.4 with its defaults, in R 4.2: mean and standard error over 200 samples of its own.
MUHAZ = {
    ("constant", 250): (0.028192, 0.002317),
    ("weibull", 250): (0.144492, 0.016264),
    ("bathtub", 250): (0.128804, 0.009311),
    ("lognormal", 250): (0.044873, 0.002950),
    ("constant", 1000): (0.005680, 0.000385),
    ("weibull", 1000): (0.024183, 0.001757),
    ("bathtub", 1000): (0.033908, 0.001782),
    ("lognormal", 1000): (0.022733, 0.000784),
}
SIZES = (250, 1000)
SHARES = tuple(np.geomspace(0.05, 0.5, 8))  # fixed bandwidths, as shares of the support


def errors(name, n, *, replicates, rivals=False):
    known = design(name)
    grid = np.linspace(0, known.tau, 201)
    truth = known.truth(grid)

    def replicate(rng):
        time, event = known.sample(n, rng)
        end = max(np.sort(time)[-10], known.tau)  # the default, but for a sample in thousands
        rules = {"default": "local"}
        if rivals:
            rules |= {"cv": "cv"} | {f"fixed {share:.3f}": share * end for share in SHARES}
        fits = {
            label: hazard.smooth(time, event, bandwidth=rule, support=(0, end), grid=grid)
            for label, rule in rules.items()
        }
        return {label: np.trapezoid((fit.hazard - truth) ** 2, grid) for label, fit in fits.items()}

    result = study(replicate, replicates=replicates, seed=n)
    assert not result.failed, result
    return result.summary()


def run():
    ratios = []
    for n in SIZES:
        for name in REFERENCE:
            ours, (theirs, error) = errors(name, n, replicates=600).loc["default"], MUHAZ[name, n]
            ratios.append(ours["mean"] / theirs)
            mcse = ratios[-1] * np.hypot(ours["mcse"] / ours["mean"], error / theirs)
            label = f"{name}, n = {n}"
            yield Figure(label, ratios[-1], "× muhaz", at_most=1.1, detail=f"mcse {mcse:.2f}")
    yield Figure("geometric mean", np.exp(np.log(ratios).mean()), "× muhaz", at_most=0.85)
    # No muhaz figures here: the yardstick is the fixed bandwidth that hindsight finds best.
    for n in SIZES:
        for name in OTHERS:
            means = errors(name, n, replicates=150, rivals=True)["mean"]
            best = means.filter(like="fixed").min()
            detail = f"{means['default'] / means['cv']:.2f} × cross-validation"
            yield Figure(f"{name}, n = {n}", means["default"] / best, "× best fixed", detail=detail)
