import asyncio
import math
import subprocess
import sys
import threading
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import course
from course.core import progress, streams


def toss(rng):
    value = rng.normal()
    return {"value": value, "beyond": abs(value) > 1.959964}


def test_means_and_errors_match_the_normal_distribution():
    table = course.study(toss, replicates=10_000, seed=1).summary()
    assert table.loc["value", "mcse"] == pytest.approx(0.01, rel=0.05)
    rate = table.loc["beyond", "mean"]
    assert table.loc["beyond", "mcse"] == pytest.approx(math.sqrt(rate * (1 - rate) / 10_000))
    assert (abs(table["mean"] - [0, 0.05]) < 4 * table["mcse"]).all()


def test_a_rate_of_zero_is_not_called_exact():
    table = course.study(lambda rng: {"never": False}, replicates=100).summary()
    assert table.loc["never", "mcse"] == pytest.approx(0.01, rel=0.01)


def test_one_replicate_is_shown_but_has_no_error():
    result = course.study(lambda rng: {"a": 2.5}, replicates=1)
    assert "2.500" in repr(result)
    with pytest.raises(ValueError, match="no Monte Carlo error"):
        result.summary()


@pytest.mark.parametrize("size", [1e-300, 1e308])
def test_extreme_values_keep_their_spread(size):
    plain = course.study(lambda rng: {"a": rng.random()}, replicates=9, seed=1)
    scaled = course.study(lambda rng: {"a": size * rng.random()}, replicates=9, seed=1)
    np.testing.assert_allclose(scaled.summary() / size, plain.summary())


def test_each_replicate_has_its_own_stream_whatever_the_length():
    expected = [rng.normal() for rng in streams.spawn(3, 40)]
    assert course.study(toss, replicates=40, seed=3).values["value"].tolist() == expected
    assert course.study(toss, replicates=7, seed=3).values["value"].tolist() == expected[:7]


@pytest.mark.parametrize("threads", [1, 5])
def test_threads_give_identical_numbers_and_stay_open(threads):
    with ThreadPoolExecutor(threads) as pool:
        result = course.study(toss, replicates=500, seed=2, executor=pool)
        assert pool.submit(abs, -1).result() == 1
    assert result.values.equals(course.study(toss, replicates=500, seed=2).values)


@pytest.mark.slow
def test_a_dask_cluster_gives_identical_numbers(request):
    distributed = pytest.importorskip("distributed")
    if hasattr(asyncio, "_nest_patched"):  # by jupyter_client 7, which leaves Dask unable to start
        subprocess.run([sys.executable, "-m", "pytest", "-n0", request.node.nodeid], check=True)
        return

    def replicate(rng):  # local, so that it travels to the workers by value
        if rng.random() < 0.05:
            raise ZeroDivisionError("unlucky")
        return {"mean": rng.normal(size=10).mean(), "heads": rng.random() < 0.5}

    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            # The scheduler's status pages would otherwise claim a fixed port.
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        remote = course.study(replicate, replicates=300, seed=4, executor=client.get_executor())
        with pytest.raises(ValueError, match="get_executor"):
            course.study(replicate, replicates=3, executor=client)
    local = course.study(replicate, replicates=300, seed=4)
    pd.testing.assert_frame_equal(remote.values, local.values, check_exact=True)
    assert remote.failures == local.failures
    assert remote.failed > 0


def test_one_failure_is_counted_and_can_be_run_again():
    whole = course.study(toss, replicates=200, seed=5).values

    def fragile(rng):
        outcome = toss(rng)
        if outcome["value"] == whole.loc[17, "value"]:
            raise ArithmeticError("no estimate")
        return outcome

    result = course.study(fragile, replicates=200, seed=5)
    assert result.failures == {17: "ArithmeticError: no estimate"}
    assert result.values.equals(whole.drop(17))
    assert "1 of 200 replicates failed" in repr(result)
    with pytest.raises(ArithmeticError):
        fragile(result.generator(17))


@pytest.mark.parametrize("odd", [{"a": np.nan}, {"a": np.inf}, {"a": "1"}, {"b": 1}, None])
def test_an_unusable_outcome_is_a_failure(odd):
    outcomes = iter([{"a": 1}, odd, {"a": 3}])
    with ThreadPoolExecutor(1) as pool:
        result = course.study(lambda rng: next(outcomes), replicates=3, executor=pool)
    assert (list(result.failures), result.values["a"].tolist()) == ([1], [1, 3])


class Unreliable(Executor):
    """Loses any task that holds replicate 50, and breaks down at ``breaks_at``."""

    def __init__(self, breaks_at=math.inf):
        self.breaks_at = breaks_at

    def submit(self, function, *arguments):
        if arguments[-1].start >= self.breaks_at:
            raise BrokenExecutor
        future = Future()
        if 50 in arguments[-1]:
            future.set_exception(OSError("worker lost"))
        else:
            future.set_result(function(*arguments))
        return future


def test_a_lost_worker_costs_one_replicate_only():
    result = course.study(toss, replicates=400, seed=1, executor=Unreliable())
    assert result.failures == {50: "OSError: worker lost"}


def test_a_broken_executor_keeps_what_had_finished():
    result = course.study(toss, replicates=400, seed=1, executor=Unreliable(breaks_at=30))
    assert 0 < len(result.values) < 400 == result.replicates


def test_progress_is_shown_and_an_interrupt_stops_the_work(monkeypatch):
    calls = []

    def interrupt(self, done):
        if done:
            raise KeyboardInterrupt

    monkeypatch.setattr(progress.Progress, "show", interrupt)
    with pytest.raises(KeyboardInterrupt):
        course.study(lambda rng: calls.append(1) or {"a": 1}, replicates=100_000)
    for thread in threading.enumerate():
        if thread.name.startswith("course"):
            thread.join(10)
    assert 0 < len(calls) < 1000


@pytest.mark.parametrize(
    ("replicate", "options", "message"),
    [
        (3, {}, "function of a generator"),
        (toss, {"replicates": 0}, "at least 1"),
        (toss, {"replicates": 10**12}, "at most"),
        (toss, {"seed": -1}, "seed"),
        (toss, {"executor": 4}, "Executor"),
        (lambda rng: 1.0, {}, "All 5 replicates failed.*mapping"),
        (lambda rng: 1 / 0, {}, "ZeroDivisionError"),
    ],
)
def test_bad_input_is_refused(replicate, options, message):
    with pytest.raises(ValueError, match=message):
        course.study(replicate, **{"replicates": 5, **options})
