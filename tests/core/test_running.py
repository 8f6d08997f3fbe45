import _thread
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from course.core import running, streams

ENDLESS = 10**15


def plan(**changes):
    return running.plan(
        **{"draws": 10, "chains": 4, "workers": None, "seed": 0, "width": 2} | changes
    )


def idle(first, last):
    time.sleep(0.06)  # longer than a chunk should take, so that chunks stay one step long


def assert_workers_end():
    for thread in threading.enumerate():
        if thread.name.startswith("course"):
            thread.join(30)
            assert not thread.is_alive()


def test_plan():
    checked = plan(warmup=5, draws=1e3)
    assert (checked.draws, checked.warmup, checked.steps, checked.chains) == (1000, 5, 1005, 4)
    assert checked.workers >= 1


@pytest.mark.parametrize(
    "change",
    [
        {"draws": 0},
        {"draws": 10**20},
        {"chains": 10**6},
        {"warmup": -1},
        {"workers": 0},
        {"seed": -1},
    ],
)
def test_bad_plans(change):
    with pytest.raises(ValueError, match=f"^{next(iter(change))}"):
        plan(**change)


@pytest.mark.parametrize("workers", [1, 2, 16])
@pytest.mark.parametrize("steps", [0, 1, 5000])
def test_draws_do_not_depend_on_workers(workers, steps):
    draws = np.full((3, steps), np.nan)

    def chain(row, rng):
        return lambda first, last: rng.random(out=row[first:last])

    chains = list(map(chain, draws, streams.spawn(4, 3)))
    running.run_chains(chains, steps, workers=workers, label="test")
    assert_array_equal(draws, [rng.random(steps) for rng in streams.spawn(4, 3)])


def test_workers_run_at_the_same_time():
    meeting, arrivals = threading.Barrier(3, timeout=30), []
    running.run_chains([lambda *_: arrivals.append(meeting.wait())] * 3, 1, workers=3, label="test")
    assert sorted(arrivals) == [0, 1, 2]


@pytest.mark.parametrize(("step_seconds", "steps"), [(1e-6, 10**7), (1e-3, 10**4), (2.0, 30)])
def test_chunks_are_neither_long_nor_needlessly_many(monkeypatch, step_seconds, steps):
    lengths = []
    clock = SimpleNamespace(perf_counter=lambda: sum(lengths) * step_seconds)
    monkeypatch.setattr(running, "time", clock)
    running.run_chains([lambda a, b: lengths.append(b - a)], steps, workers=1, label="test")
    assert sum(lengths) == steps
    assert max(lengths) <= max(1, 0.1 / step_seconds)
    assert len(lengths) < 250


@pytest.mark.parametrize("workers", [1, 2])
def test_an_error_stops_every_chain(workers):
    def failing(first, last):
        if last > 20:
            raise ValueError("step 20 is wrong")

    with pytest.raises(ValueError, match="step 20"):
        running.run_chains([failing, idle, idle], ENDLESS, workers=workers, label="test")
    assert_workers_end()


@pytest.mark.parametrize("workers", [1, 2])
def test_an_interrupt_stops_every_chain(workers):
    def interrupting(first, last):
        idle(first, last)
        if first == 2:
            _thread.interrupt_main()

    with pytest.raises(KeyboardInterrupt):
        running.run_chains([interrupting, idle, idle], ENDLESS, workers=workers, label="test")
    assert_workers_end()
