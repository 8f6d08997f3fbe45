"""Poisson AR(1): speed beside NUTS, what each interweaving step gains, and scaling."""

import sys
import time
from functools import partial

import numpy as np

from course import asis
from tests.asis import series
from tests.benchmarks import numpyro_peer
from tests.benchmarks.harness import Figure, peak_megabytes, seconds, smallest_ess

TARGETS = {"sim1": 1.3, "sim2": 6, "chandra_m82": 8, "polio": 5}
DRAWS, PEER_WARMUP, SEEDS = 4000, 1000, (1, 2, 3)


def run():
    asis._precompile()
    for name in TARGETS:
        yield from against_nuts(name)
    yield from gains()
    yield against_length()
    if sys.platform == "linux":
        yield memory()


def timed(name, **options):
    counts, exposure = series.load(name)
    began = time.process_time()
    post = asis.poisson_ar1(counts, exposure=exposure, workers=1, **options)
    return time.process_time() - began, post


def speed(runs):
    return np.median([smallest_ess(draws) / cost for cost, draws in runs])


def against_nuts(name):
    """Both sides keep the same number of draws from one chain; the median over seeds counts."""
    ours = speed(timed(name, draws=DRAWS, chains=1, seed=seed) for seed in SEEDS)
    yield Figure(f"{name}, tuned", ours, "ESS/s", detail="set-up and warm-up included")
    if not numpyro_peer.available():
        print(f"NUTS skipped: {numpyro_peer.HOW_TO_INSTALL}")
        return
    peer = partial(numpyro_peer.sample, *series.load(name), warmup=PEER_WARMUP, draws=DRAWS)
    forms = {}
    for form in ("centred", "non-centred"):
        runs = peer(centred=form == "centred", seeds=SEEDS)
        first = next(runs)
        # A form that is hopeless for this series is also slow, and is not worth repeating.
        hopeless = not speed([first]) > ours / (20 * TARGETS[name])
        forms[form] = np.nan_to_num(speed([first] if hopeless else [first, *runs]))
    detail = "NUTS: " + ", ".join(f"{form} {value:,.0f} ESS/s" for form, value in forms.items())
    ratio = ours / max(forms.values())
    yield Figure(f"{name}, against NUTS", ratio, "times", at_least=TARGETS[name], detail=detail)


def gains():
    """The slow schemes need long runs, or their ESS would be overstated."""

    def pace(name, scheme, draws, parameters):
        cost, post = timed(name, scheme=scheme, draws=draws, chains=2, seed=1)
        return smallest_ess(np.dstack([post[parameter] for parameter in parameters])) / cost

    everything = ["beta", "rho", "delta"]
    for label, name, parameters, before, after, target in [
        (
            "Step 2′, for β",
            "sim1",
            ["beta"],
            ("standard", 60_000),
            ("interweave_beta", 20_000),
            200,
        ),
        ("Steps 3′ and 3″", "sim2", everything, ("interweave_beta", 150_000), ("asis", 50_000), 5),
    ]:
        slow, fast = pace(name, *before, parameters), pace(name, *after, parameters)
        detail = f"{slow:,.1f} to {fast:,.1f} ESS/s"
        yield Figure(f"{label} on {name}", fast / slow, "times", at_least=target, detail=detail)


def against_length():
    cost = {}
    for bins in (1000, 100_000):
        table = asis.simulate_poisson_ar1(bins, beta=[2, 0.5], rho=0.5, delta=0.2, seed=1)
        fit = partial(asis.poisson_ar1, table["count"], draws=30, warmup=120, chains=1, seed=1)
        cost[bins] = 1e9 * seconds(fit, repeats=1 if bins > 1000 else 9)[0] / (150 * bins)
    detail = f"{cost[1000]:.0f} and {cost[100_000]:.0f} ns per bin and iteration"
    ratio = cost[100_000] / cost[1000]
    return Figure(
        "A bin among 100 times as many", ratio, "times the cost", at_most=1.5, detail=detail
    )


def memory():
    setup = """
        from course import asis
        asis._precompile()
    """
    work = """
        table = asis.simulate_poisson_ar1(100_000, beta=[2, 0.5], rho=0.5, delta=0.2, seed=1)
        asis.poisson_ar1(table["count"], draws=40, warmup=120, seed=1).band()
    """
    detail = "four chains and the band; 40 draws fill the store of curves"
    return Figure("100,000 bins", peak_megabytes(setup, work), "MB", at_most=200, detail=detail)
