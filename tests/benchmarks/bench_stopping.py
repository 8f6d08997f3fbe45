"""Seconds by the clock from Jupyter's stop button to the kernel's answer."""

from tests.benchmarks.harness import Figure
from tests.notebooks.stopping import LONG_RUNS, interrupt, prepared_kernel


def run():
    with prepared_kernel() as kernel:
        for name, call in LONG_RUNS.items():
            reply, seconds = interrupt(*kernel, call)
            assert reply.get("ename") == "KeyboardInterrupt", reply
            yield Figure(f"Stopping {name}", seconds, "s", at_most=1)
