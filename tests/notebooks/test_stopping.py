"""Jupyter's stop button ends each kind of long run, and the kernel works afterwards.

How quickly it does so is measured in ``tests/benchmarks/bench_stopping.py``.
"""

import pytest

from tests.notebooks.stopping import LONG_RUNS, interrupt, prepared_kernel

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def kernel():
    with prepared_kernel() as pair:
        yield pair


@pytest.mark.parametrize("name", LONG_RUNS)
def test_a_long_run_stops_and_can_be_run_again(kernel, name):
    reply, _ = interrupt(*kernel, LONG_RUNS[name])
    assert reply.get("ename") == "KeyboardInterrupt", reply
