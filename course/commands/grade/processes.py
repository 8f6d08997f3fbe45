"""Measure, and finally end, a kernel and every process that it has started."""

import contextlib
import os
import time
from pathlib import Path

import psutil

# Inherited by all that a kernel starts, so that even a process whose parent has gone is found.
MARKER = "COURSE_GRADING_KERNEL"


class Family:
    """The process ``pid``, which has ``MARKER=token`` in its environment, and its descendants."""

    def __init__(self, pid: int, token: str) -> None:
        self._head, self._token = psutil.Process(pid), token
        self._born = self._head.create_time()
        self._seconds = {self._head: 0.0}

    def usage(self) -> tuple[float, float]:
        """Processor seconds so far, and megabytes now."""
        with contextlib.suppress(psutil.Error):
            for child in self._head.children(recursive=True):
                self._seconds.setdefault(child, 0.0)
        resident = 0
        for process in self.living():
            with contextlib.suppress(psutil.Error):
                self._seconds[process] = sum(process.cpu_times()[:2])
                resident += process.memory_info().rss
        return sum(self._seconds.values()), resident / 1e6

    def living(self) -> list[psutil.Process]:
        """The members seen so far that have not ended."""
        return [process for process in self._seconds if _is_alive(process)]

    def find_strays(self) -> None:
        """Add the members that have left the process tree."""
        self.usage()
        for pid in psutil.pids():
            with contextlib.suppress(psutil.Error, OSError):
                process = psutil.Process(pid)
                younger = process.create_time() >= self._born
                if younger and process.environ().get(MARKER) == self._token:
                    self._seconds.setdefault(process, 0.0)

    def end(self) -> None:
        """Kill them all, and look again in case one was starting another."""
        for _ in range(100):
            self.find_strays()
            if not (living := self.living()):
                return
            for process in living:
                with contextlib.suppress(psutil.Error):
                    process.kill()
            time.sleep(0.02)


def _is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False


def megabytes_in(folder: Path) -> float:
    """The size of the files under a folder that is being written to. Each takes at least 4 kB."""
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with contextlib.suppress(OSError):
                total += max(Path(parent, name).lstat().st_size, 4096)
    return total / 1e6
