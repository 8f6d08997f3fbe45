import signal
import time

import pytest

from course.core import progress, running


@pytest.fixture(autouse=True)
def enabled(monkeypatch):
    monkeypatch.delenv("COURSE_PROGRESS")


def work(workers=1):
    running.run_chains([lambda *_: time.sleep(0.06)] * 2, 3, workers=workers, label="Sampling")


def test_quick_work_shows_nothing(monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 3600)
    work()
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("workers", [1, 2])
def test_slow_work_shows_a_bar_over_all_chains(monkeypatch, capsys, workers):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    work(workers)
    out, err = capsys.readouterr()
    assert out == "" and "Sampling" in err and "/6 " in err


def test_the_bar_can_be_turned_off(monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    monkeypatch.setenv("COURSE_PROGRESS", "0")
    work()
    assert capsys.readouterr() == ("", "")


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
