import inspect
import signal
import threading

import numpy as np
import pandas as pd
import pytest

from course import Posterior, hazard, markov
from course.core import progress, stopping
from course.core.stopping import LARGE, stoppable
from tests import surface

PATIENCE_SECONDS = 60


@pytest.mark.parametrize(
    ("cause", "raised"), [(KeyboardInterrupt, KeyboardInterrupt), (TypeError, SystemError)]
)
def test_a_stop_that_numba_has_wrapped_is_still_a_stop(cause, raised):
    with pytest.raises(raised), progress.Progress("work", 1):
        raise SystemError("returned a result with an exception set") from cause()


def test_a_stop_in_fragile_code_waits_for_the_next_step():
    before, reached = signal.getsignal(signal.SIGINT), []
    with pytest.raises(KeyboardInterrupt), progress.Progress("work", 1) as bar:
        exec("signal.raise_signal(signal.SIGINT)", {"__name__": "ctypes", "signal": signal})
        reached.append("the end of the step")
        bar.show(1)
        reached.append("too far")
    assert reached == ["the end of the step"]
    assert signal.getsignal(signal.SIGINT) is before


def test_a_small_call_holds_back_a_stop_in_fragile_code_until_it_ends():
    reached = []

    @stoppable
    def work():
        exec("signal.raise_signal(signal.SIGINT)", {"__name__": "ctypes", "signal": signal})
        reached.append("the end")

    with pytest.raises(KeyboardInterrupt):
        work()
    assert reached == ["the end"]


@stoppable
def runs_aside(*_, **__):
    return threading.current_thread() is not threading.main_thread()


@pytest.mark.parametrize(
    "sized",
    [
        lambda n: n,
        float,
        np.int64,
        np.zeros,
        lambda n: [0] * n,
        lambda n: [[0] * 10] * (n // 10),
        lambda n: pd.DataFrame(np.zeros((n // 10, 10))),
        lambda n: {"a": np.zeros(n // 2), "b": np.zeros(n // 2)},
        lambda n: Posterior({"x": np.zeros((1, n))}),
        lambda n: markov.MarkovChain(np.eye(int(n**0.5) + 1)),
    ],
)
def test_only_large_calls_leave_the_main_thread(sized):
    assert runs_aside(sized(LARGE)) and runs_aside(draws=sized(LARGE))
    assert not runs_aside(sized(LARGE // 2))


def test_seeds_and_infinite_limits_are_not_sizes():
    assert not runs_aside(None, "word", np.nan, upper=np.inf, seed=20260101)


def test_a_stop_is_heard_during_a_deaf_operation_and_the_work_ends_at_its_next_step():
    heard, ended, steps = threading.Event(), threading.Event(), []

    @stoppable
    def work(size):
        try:
            with progress.Progress("work", 2) as bar:
                signal.raise_signal(signal.SIGINT)
                steps.append(heard.wait(PATIENCE_SECONDS))
                bar.show(1)
                steps.append("too far")
        finally:
            ended.set()

    with pytest.raises(KeyboardInterrupt):
        work(LARGE)
    heard.set()
    assert ended.wait(PATIENCE_SECONDS) and steps == [True]


def test_a_large_call_keeps_its_callers_settings_errors_and_numbers(monkeypatch):
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        stoppable(lambda x: 1 / x)(np.zeros(LARGE))
    on_a_thread = hazard.simulate(lambda t: t, LARGE, follow_up=2, seed=1)
    monkeypatch.setattr(stopping, "LARGE", 2 * LARGE)
    assert on_a_thread.equals(hazard.simulate(lambda t: t, LARGE, follow_up=2, seed=1))


def test_every_public_function_of_unbounded_work_is_stoppable():
    in_short_steps = ("course.mcmc.", "course.data.", "course.study")
    in_short_steps += tuple(f"course.asis.{name}" for name in ("interweave", "toy", "theorem_2"))
    in_short_steps += ("course.composite.custom", "course.composite.paper_table")
    bounded = ("asymptotics", "kernel_constants", "plot_groups", "theorem_3")
    unguarded = [
        name
        for name, value in surface.members(surface.LIBRARY)
        if inspect.isfunction(value)
        and "." not in value.__qualname__
        and not (name.startswith(in_short_steps) or name.endswith(bounded))
        and not hasattr(value, "__wrapped__")
    ]
    assert unguarded == []
