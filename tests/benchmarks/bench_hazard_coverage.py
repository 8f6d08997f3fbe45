"""Coverage of 95% bands, with the default bandwidth, at seven times from 0.2τ to 0.8τ."""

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
