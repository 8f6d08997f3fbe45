"""A student's kernel: started when needed, watched while it runs, and replaced if it misbehaves."""

import asyncio
import contextlib
import json
import logging
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_notebook

from course.commands.grade import processes
from course.commands.grade.planning import Attempt
from course.commands.grade.records import Settings, Status
from course.commands.kernel import own_kernel_specs
from course.exercises import registry

MAX_WRITTEN_MEGABYTES = 100
# The limit is on processor time, so that a busy computer costs no marks. This many times the limit
# by the clock stops code that only waits.
PATIENCE = 3
_START_SECONDS = 180
_POLL_SECONDS = 0.1
_INSIDE = "__import__('importlib').import_module('course.commands.grade.inside')"
_THREADS = ("OMP", "OPENBLAS", "MKL", "NUMBA")
_CRASHED = "Python crashed or was made to exit while this answer ran."
_SILENT = logging.Logger(__name__, level=logging.CRITICAL + 1)  # a dead kernel is routine here


class KernelFailure(Exception):
    """The grader's own trouble, for which no student may lose marks."""


class _Client(NotebookClient):
    def output(self, *_: Any, **__: Any) -> None:
        """Keep no output, however much there is."""

    def handle_comm_msg(self, *_: Any, **__: Any) -> None:
        """Keep no widget either."""


class Kernel:
    """Judges one submission's answers in turn. Always finish with ``close``."""

    def __init__(self, lesson: str, settings: Settings) -> None:
        self._lesson, self._settings = lesson, settings
        self._cleanup = contextlib.AsyncExitStack()
        self._ready = False

    async def judge(self, exercise: str, attempt: Attempt) -> tuple[Status, str]:
        """The status of one attempt, and the message for the student."""
        if not self._ready:
            await self._start()
        folder = Path(tempfile.mkdtemp(dir=self._folder))
        request = {
            "exercise": exercise,
            "steps": [(step.cell.number, step.source) for step in attempt.steps],
            "seed": self._settings.seed,
            "last_resort": PATIENCE * self._settings.seconds + 5,
        }
        (folder / "request.json").write_text(json.dumps(request), encoding="utf-8")
        running = self._execute(f"{_INSIDE}.judge({str(folder / 'request.json')!r})")
        trouble = await self._watch(running)
        reply = _read_reply(folder / "reply.json")
        if trouble or reply is None:
            await self.close()
            return "stopped", trouble or _CRASHED
        shutil.rmtree(folder, ignore_errors=True)
        self._family.find_strays()
        if reply["left_threads"] or len(self._family.living()) != self._own_processes:
            await self.close()  # or the next answer would pay for them
        return reply["status"], reply["message"]

    async def close(self) -> None:
        """End the kernel with all that it started, and delete its files."""
        self._ready = False
        await self._cleanup.aclose()

    async def _start(self) -> None:
        for _ in range(3):  # another program can take a port just as the kernel is given it
            try:
                await self._launch()
                return
            except CellExecutionError as error:
                problem = f"{error.ename}: {error.evalue}"
            except Exception as error:
                problem = str(error) or type(error).__name__
            await self.close()
        raise KernelFailure(f"a kernel could not be started ({problem})")

    async def _launch(self) -> None:
        temporary = tempfile.TemporaryDirectory(prefix="course-grade-", ignore_cleanup_errors=True)
        home = Path(self._cleanup.enter_context(temporary))
        self._folder = home / "work"
        self._folder.mkdir()
        self._manager = AsyncKernelManager(
            kernel_name="python3",
            kernel_spec_manager=self._cleanup.enter_context(own_kernel_specs()),
            connection_file=str(home / "connection.json"),
            log=_SILENT,
        )
        self._client = _Client(
            new_notebook(cells=[new_code_cell()]),
            km=self._manager,
            timeout=None,
            startup_timeout=_START_SECONDS,
            record_timing=False,
            extra_arguments=["--IPKernelApp.capture_fd_output=False"],
            log=_SILENT,
        )
        self._cleanup.push_async_callback(self._release)
        await self._client.async_start_new_kernel(
            cwd=self._folder,
            env=_environment(home, self._folder),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        provisioner: Any = self._manager.provisioner
        self._family = processes.Family(provisioner.pid, token=home.name)
        self._cleanup.callback(self._family.end)
        await self._client.async_start_new_kernel_client()
        own = str(registry.own_folder() or "")
        preparing = self._execute(f"{_INSIDE}.prepare({self._lesson!r}, {own!r})")
        await asyncio.wait([preparing], timeout=_START_SECONDS)
        preparing.result()
        self._family.usage()
        self._own_processes = len(self._family.living())  # two on Windows, which has a launcher
        self._ready = True

    async def _release(self) -> None:
        if self._client.kc is not None:
            self._client.kc.stop_channels()
        if self._manager.has_kernel:
            await self._manager.shutdown_kernel(now=True)

    def _execute(self, code: str) -> asyncio.Task[Any]:
        cell = self._client.async_execute_cell(new_code_cell(code), 0, store_history=False)
        task = asyncio.ensure_future(cell)
        self._cleanup.push_async_callback(_abandon, task)
        return task

    async def _watch(self, running: asyncio.Task[Any]) -> str:
        """Wait for an answer to finish. Returns why it must be stopped, if it must."""
        limits = self._settings
        began, (spent_before, _) = time.monotonic(), self._family.usage()
        while True:
            await asyncio.wait([running], timeout=_POLL_SECONDS)
            spent, megabytes = self._family.usage()
            if megabytes > limits.megabytes:
                return f"It used more than {limits.megabytes:,} MB of memory, and was stopped."
            if processes.megabytes_in(self._folder) > MAX_WRITTEN_MEGABYTES:
                return f"It wrote more than {MAX_WRITTEN_MEGABYTES} MB of files, and was stopped."
            if running.done():
                return ""
            if not await self._manager.is_alive():
                return _CRASHED
            if max(spent - spent_before, (time.monotonic() - began) / PATIENCE) > limits.seconds:
                return (
                    f"It ran past the time limit of {limits.seconds:g} s, and was stopped. "
                    "Look for a loop that never ends."
                )


async def _abandon(task: asyncio.Task[Any]) -> None:
    task.cancel()
    await asyncio.gather(task, return_exceptions=True)


def _environment(home: Path, work: Path) -> dict[str, str]:
    return {
        **os.environ,
        **{f"{library}_NUM_THREADS": "1" for library in _THREADS},
        **dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(work)),
        "IPYTHONDIR": str(home / "ipython"),  # not the instructor's start-up files
        "MPLBACKEND": "Agg",
        "COURSE_PROGRESS": "0",
        processes.MARKER: home.name,
    }


def _read_reply(path: Path) -> dict[str, Any] | None:
    try:
        reply = json.loads(path.read_text(encoding="utf-8"))
        valid = reply["status"] in ("correct", "wrong", "unanswered") and "left_threads" in reply
        return reply if valid and isinstance(reply["message"], str) else None
    except (OSError, ValueError, TypeError, KeyError):
        return None
