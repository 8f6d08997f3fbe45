"""Each topic's first real call with an empty cache, in processor time. Unix only.

The baseline is a process that imports numba, pandas and scipy.linalg and compiles one trivial
function. ``python -m tests.benchmarks.bench_first_call hazard`` measures one topic.
"""

import os
import resource
import statistics
import subprocess
import sys
import tempfile

from tests.benchmarks.harness import Figure

BASELINE = "import numba, pandas, scipy.linalg; numba.njit(lambda x: x + 1)(1.0)"
MROZ = "m = data.load('mroz'); y, X = m['hours'], m[['educ', 'age', 'exper']]; "
CALLS = {
    "asis.poisson_ar1": (5, "asis.poisson_ar1(data.load('polio').iloc[:, -1], seed=1)"),
    "composite.case_control(...).tests()": (
        5,
        "t = data.load('infert'); "
        "composite.case_control(t['case'], t[['spontaneous', 'induced']], t['stratum']).tests()",
    ),
    "hazard.smooth": (4, "t = data.load('melanoma'); hazard.smooth(t['time'], t['status'] == 1)"),
    "tobit.exact": (3, MROZ + "tobit.exact(y, X, seed=1)"),
    "regression.gibbs": (None, MROZ + "regression.gibbs(y, X, seed=1)"),
    "markov.MarkovChain(...).simulate()": (
        None,
        "markov.MarkovChain([[0.8, 0.2], [0.6, 0.4]]).simulate(1000, start=0, seed=1)",
    ),
    "mcmc.random_walk": (
        None,
        "import numba; mcmc.random_walk(numba.njit(lambda x: -x * x), 0.0, seed=1)",
    ),
    "truncated.probability": (
        None,
        "truncated.probability([1, 1], [2, 3], [[1, 0.5], [0.5, 1]], seed=1)",
    ),
}


def cold_seconds(script):
    def used():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    with tempfile.TemporaryDirectory() as empty:
        before = used()
        settings = os.environ | {"NUMBA_CACHE_DIR": empty}
        subprocess.run([sys.executable, "-c", script], env=settings, check=True)
        return used() - before


def run(topics=None, repeats=3):
    for name, (target, call) in CALLS.items():
        topic = name.partition(".")[0]
        if topics and topic not in topics:
            continue
        script = f"from course import data, {topic}; {call}"
        pairs = [(cold_seconds(script), cold_seconds(BASELINE)) for _ in range(repeats)]
        seconds, baseline = map(statistics.median, zip(*pairs, strict=True))
        detail = f"{seconds:.1f} s against {baseline:.1f}"
        yield Figure(name, seconds / baseline, "times the baseline", at_most=target, detail=detail)


if __name__ == "__main__":
    print(*run(sys.argv[1:], repeats=1), sep="\n")
