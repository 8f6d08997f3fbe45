"""Speed beside lifelines, growth with the number of rows, and memory."""

from functools import partial

import numpy as np

from course import hazard
from tests.benchmarks.harness import Figure, peak_megabytes, seconds

SETUP = """
import numpy as np
from course import hazard
hazard._precompile()
"""
MILLION = """
rng = np.random.default_rng(0)
time, event = rng.exponential(size=1_000_000), rng.random(1_000_000) < 0.7
hazard.smooth(time, event, {options})
"""


def sample(n):
    rng = np.random.default_rng(0)
    return rng.exponential(size=n), rng.random(n) < 0.7


def beside_lifelines():
    from lifelines import NelsonAalenFitter

    time, event = sample(10_000)
    fitted = NelsonAalenFitter(nelson_aalen_smoothing=False).fit(time, event)
    theirs, curve = seconds(lambda: fitted.smoothed_hazard_(0.3), repeats=3)
    grid = curve.index.to_numpy()
    ours, fit = seconds(
        lambda: hazard.smooth(time, event, bandwidth=0.3, boundary="none", grid=grid), repeats=21
    )
    np.testing.assert_allclose(fit.hazard, curve.iloc[:, 0], atol=1e-10)
    detail = f"{1000 * ours:.2f} ms, sorting and variance included, against {theirs:.2f} s"
    return Figure("fixed bandwidth, 10,000 times", theirs / ours, "× lifelines", 200, detail=detail)


def run():
    yield beside_lifelines()
    for label in ("fixed bandwidth at every time", "default"):
        costs = {}
        for n in (10_000, 100_000, 1_000_000):
            time, event = sample(n)
            options = {"bandwidth": 0.3, "boundary": "left", "grid": time}
            work = partial(hazard.smooth, time, event, **({} if label == "default" else options))
            costs[n] = seconds(work, repeats=3 if n > 100_000 else 7)[0]
            if n // 10 in costs:
                name, growth = f"{label}, {n // 10:,} to {n:,} rows", costs[n] / costs[n // 10]
                yield Figure(name, growth, "× the time", at_most=16, detail=f"{costs[n]:.3f} s")
    for label, options in {
        "default": "",
        "fixed bandwidth at every time": "bandwidth=0.3, boundary='left', grid=time",
        "triweight, corrected": "kernel='triweight', bias_correction=True",
    }.items():
        megabytes = peak_megabytes(SETUP, MILLION.format(options=options))
        yield Figure(f"a million rows, {label}", megabytes, "MB", at_most=200)
