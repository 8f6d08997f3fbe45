"""Run the real ``course start`` with Jupyter folders of its own, away from the user's."""

import os
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

PATIENCE_SECONDS = 180  # for a busy machine; nothing waits this long unless it has failed


@dataclass
class Server:
    process: subprocess.Popen
    link: str
    log: Path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what):
    """The first true value of ``condition()``."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.1)
    return value


@contextmanager
def course_start(home, *arguments, command=("course", "start")):
    """Start in the folder ``home``, as on a machine with no desktop, and wait for the link."""
    unset = ("JUPYTER", "DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(unset)}
    for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR", "TMPDIR"):
        (home / name.lower()).mkdir(exist_ok=True)
        environment[name] = str(home / name.lower())
    log = home / "server.log"
    with log.open("wb") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", *command, *map(str, arguments)],
            cwd=home,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )

    def printed_link():
        text = log.read_text(encoding="utf-8", errors="replace")
        assert process.poll() is None, f"course start ended early:\n{text}"
        return re.search(r"(?:link into your browser|these URLs):\s+(http\S+)\s", text)

    try:
        yield Server(process, wait_until(printed_link, "the link")[1], log)
    finally:
        process.terminate()
        try:
            process.wait(PATIENCE_SECONDS)
        finally:
            process.kill()
