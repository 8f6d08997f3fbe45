"""Coverage of 95% bands, with the default bandwidth.

Pointwise bands are judged at seven times from 0.2τ to 0.8τ, and simultaneous ones at all 201 times
of the default grid, edges included.
"""

import numpy as np

from course import hazard, study
from tests.benchmarks.harness import Figure
from tests.benchmarks.hazard_shapes import REFERENCE, design

REPLICATES = 500


def coverage(name, n):
    known = design(name)
    grid = known.tau * np.linspace(0.2, 0.8, 7)
    truth = known.truth(grid)

    def replicate(rng):
        time, event = known.sample(n, rng)
        covered = {}
        for label, corrected in [("corrected", True), ("plain", False)]:
            lower, upper = hazard.smooth(time, event, grid=grid, bias_correction=corrected).band()
            inside = (lower <= truth) & (truth <= upper)
            covered |= {f"{label} {k}": bool(hit) for k, hit in enumerate(inside)}
        return covered

    result = study(replicate, replicates=REPLICATES, seed=n)
    assert not result.failed, result
    means = 100 * result.summary()["mean"]
    return means.filter(like="corrected"), means.filter(like="plain")


def whole_curve(name, n):
    known = design(name)

    def replicate(rng):
        fit = hazard.smooth(*known.sample(n, rng), bias_correction=True)
        truth = known.truth(fit.grid)
        bands = {"simultaneous": fit.band(simultaneous=True), "pointwise": fit.band()}
        held = {
            label: bool(((lower <= truth) & (truth <= upper)).all())
            for label, (lower, upper) in bands.items()
        }
        wide, narrow = (np.mean(upper - lower) for lower, upper in bands.values())
        return held | {"width": wide / narrow}

    result = study(replicate, replicates=REPLICATES, seed=n)
    assert not result.failed, result
    return result.summary()["mean"]


def run():
    for n in (250, 1000):
        for name in REFERENCE:
            corrected, plain = coverage(name, n)
            yield Figure(
                f"{name}, n = {n}, bias-corrected, worst time",
                corrected.min(),
                "%",
                at_least=None if name == "lognormal" else 88,
                detail=f"mean {corrected.mean():.1f}; uncorrected worst {plain.min():.1f}",
            )
            whole = whole_curve(name, n)
            yield Figure(
                f"{name}, n = {n}, bias-corrected, simultaneous, whole curve",
                100 * whole["simultaneous"],
                "%",
                at_least=None if name == "lognormal" else 88,
                detail=f"pointwise {100 * whole['pointwise']:.1f}; width × {whole['width']:.2f}",
            )
