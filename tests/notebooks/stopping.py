"""Press the stop button of a real kernel in the middle of a long run."""

import time
from contextlib import contextmanager

from jupyter_client.manager import KernelManager

from course.commands.kernel import own_kernel_specs
from tests.browser.server import PATIENCE_SECONDS

SETUP = """
import numpy as np, course
from course import asis, composite, data, mcmc, regression, tobit, truncated
mroz, infert = data.load("mroz"), data.load("infert")
y, X = mroz["hours"], mroz[["educ", "age"]]
fit = composite.case_control(infert["case"], infert[["spontaneous", "induced"]], infert["stratum"])
cov, counts = 0.5 + 0.5 * np.eye(50), data.load("polio").iloc[:, -1]
"""
# Each takes a moment with n = 1, and minutes or more with n = 100,000.
LONG_RUNS = {
    "mcmc": "mcmc.random_walk(lambda x: -x * x, 0.0, warmup=100 * n, draws=10)",
    "regression": "regression.gibbs(y, X, warmup=10_000 * n, draws=10)",
    "truncated": "truncated.probability(np.ones(50), np.full(50, np.inf), cov, draws=500 * n)",
    "tobit": "tobit.exact(y, X, method='tilting', draws=50 * n)",
    "asis": "asis.poisson_ar1(counts, warmup=200 * n, draws=10)",
    "bootstrap": "fit.tests(bootstrap=max(99, n))",
    "study": "course.study(lambda rng: {'x': rng.random(500_000).mean()}, replicates=2 * n)",
}


@contextmanager
def prepared_kernel():
    with own_kernel_specs() as specs:
        manager = KernelManager(kernel_name="python3", kernel_spec_manager=specs)
        manager.start_kernel()
        client = manager.client()
        try:
            client.start_channels()
            client.wait_for_ready(PATIENCE_SECONDS)
            _run(client, SETUP)
            yield manager, client
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)


def _run(client, code):
    reply = client.execute_interactive(code, timeout=PATIENCE_SECONDS, output_hook=lambda _: None)
    assert reply["content"]["status"] == "ok", reply["content"]


def interrupt(manager, client, call):
    """The kernel's reply to the interrupted call, and the seconds that it took to come."""
    _run(client, f"n = 1; _ = {call}")
    client.execute(f"n = 100_000; print(flush=True); _ = {call}", stop_on_error=False)
    while client.get_iopub_msg(timeout=PATIENCE_SECONDS)["msg_type"] != "stream":
        pass
    time.sleep(1)  # long enough for the chunks to reach their full length
    began = time.perf_counter()
    manager.interrupt_kernel()
    reply = client.get_shell_msg(timeout=PATIENCE_SECONDS)["content"]
    seconds = time.perf_counter() - began
    _run(client, f"n = 1; _ = {call}")
    return reply, seconds
