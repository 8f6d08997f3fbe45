import time

import pytest

from course.core import jit, progress, running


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


def test_no_bar_is_stuck_at_nothing(monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    with progress.Progress("Sampling", 5) as bar:
        bar.show(0)
    assert capsys.readouterr() == ("", "")


def test_a_terminal_is_told_of_compiling_once(monkeypatch, capsys):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    names = {"__name__": "course.topic._file"}
    exec("def double(x):\n    return 2 * x", names)
    double = jit.kernel(names["double"])
    assert double(2) == 4 and "Compiling topic" in capsys.readouterr().err
    assert double(3) == 6 and capsys.readouterr().err == ""
