"""The longest spell for which a very large call could not hear a stop. Unix only.

A timer signals the process twenty times a second, and Python answers it when it would a stop.
"""

import os
import signal
import subprocess
import sys
import time
import warnings

import numpy as np

from course import (
    MixingWarning,
    asis,
    composite,
    hazard,
    markov,
    mcmc,
    regression,
    tobit,
    truncated,
)
from tests.benchmarks.harness import Figure
from tests.benchmarks.largest_calls import CALLS, INPUTS

TOPICS = (asis, composite, hazard, markov, mcmc, regression, tobit, truncated)
WATCHED_SECONDS = 15


def run():
    spells = {}
    for call in CALLS:
        command = [sys.executable, "-m", __name__, call]
        spells[call] = float(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    worst = max(spells, key=spells.get)
    yield Figure(f"Deafest of {len(CALLS)} calls", spells[worst], "s", at_most=1, detail=worst)


def prepared(call, scale):
    code = compile(call, "<call>", "eval")
    names = {topic.__name__.removeprefix("course."): topic for topic in TOPICS}
    names |= {name: INPUTS[name](scale) for name in code.co_names if name in INPUTS}
    names |= {"np": np, "n": lambda full: max(int(full * scale), 2 if full < 3000 else 100)}
    return lambda: eval(code, names)


def watch(work):
    heard = [time.perf_counter()]

    def report():
        signal.setitimer(signal.ITIMER_REAL, 0)
        print(np.diff([*heard, time.perf_counter()]).max(), flush=True)
        os._exit(0)  # without waiting for the work's thread

    def hear(*_):
        heard.append(time.perf_counter())
        if heard[-1] - heard[0] > WATCHED_SECONDS:
            report()

    signal.signal(signal.SIGALRM, hear)
    signal.setitimer(signal.ITIMER_REAL, 0.05, 0.05)
    work()
    report()


if __name__ == "__main__":
    warnings.simplefilter("ignore", MixingWarning)
    prepared(sys.argv[1], scale=0)()
    watch(prepared(sys.argv[1], scale=1))
