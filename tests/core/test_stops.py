import signal
import subprocess
import sys

import pytest

from course.core import progress
from course.core.stopping import StopGuard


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


def test_a_guard_inside_another_delivers_at_its_own_end():
    before, reached = signal.getsignal(signal.SIGINT), []
    with pytest.raises(KeyboardInterrupt), StopGuard():
        with StopGuard():
            exec("signal.raise_signal(signal.SIGINT)", {"__name__": "ctypes", "signal": signal})
            reached.append("the inner end")
        reached.append("too far")
    assert reached == ["the inner end"]
    assert signal.getsignal(signal.SIGINT) is before


def test_a_guard_that_never_ended_does_not_disarm_the_next():
    before, reached = signal.getsignal(signal.SIGINT), []
    abandoned = StopGuard().__enter__()
    signal.signal(signal.SIGINT, before)  # as Jupyter does before each cell
    with pytest.raises(KeyboardInterrupt), StopGuard() as guard:
        exec("signal.raise_signal(signal.SIGINT)", {"__name__": "ctypes", "signal": signal})
        reached.append(guard)
    assert reached == [guard] and guard is not abandoned


def test_a_stop_in_ordinary_code_does_not_wait():
    reached = []
    with pytest.raises(KeyboardInterrupt), progress.Progress("work", 1):
        signal.raise_signal(signal.SIGINT)
        reached.append("too far")
    assert reached == []


STORM = """
import signal
import numpy as np
from course.core.jit import kernel
from course.core.stopping import StopGuard

@kernel
def draw(rng):
    return rng.random(3), rng.random(3)

signal.signal(signal.SIGALRM, lambda *_: signal.raise_signal(signal.SIGINT))
draw(np.random.default_rng(0))
for delay in np.linspace(1e-5, 1e-3, 1000):
    # Like Jupyter, this resets the handler before each cell, and keeps the last error.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with StopGuard():
        assert signal.getsignal(signal.SIGINT) is not signal.default_int_handler, "disarmed"
    try:
        signal.setitimer(signal.ITIMER_REAL, delay)
        for seed in range(1000):
            draw(np.random.default_rng(seed))
    except KeyboardInterrupt as stop:
        kept = stop
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it has no timer signal")
def test_hundreds_of_stops_at_random_moments_crash_nothing():
    ran = subprocess.run([sys.executable, "-c", STORM], capture_output=True, timeout=600)
    assert ran.returncode == 0, ran.stderr.decode()
