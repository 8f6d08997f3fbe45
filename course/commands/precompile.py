"""Fill the caches that would make a first cell seem to hang: fonts and compiled kernels."""

import importlib
import os
import pkgutil
import subprocess
import sys
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import course

_NOT_TOPICS = {"__main__", "commands", "core", "exercises", "notebook"}
_NEEDED_FIRST = ("markov", "mcmc", "regression")


def topics() -> list[str]:
    """The library's topics, those of the first lessons first."""
    found = {module.name for module in pkgutil.iter_modules(course.__path__)} - _NOT_TOPICS
    return [name for name in _NEEDED_FIRST if name in found] + sorted(found - set(_NEEDED_FIRST))


def precompile(names: Iterable[str] | None = None) -> int:
    """Call each topic's ``_precompile``, by default of all, and return how many failed."""
    importlib.import_module("matplotlib.font_manager")  # lists the fonts on its first import
    failures = 0
    for name in topics() if names is None else names:
        try:
            topic = importlib.import_module(f"course.{name}")
            if hasattr(topic, "_precompile"):
                topic._precompile()
        except Exception:  # the other topics are still worth compiling
            traceback.print_exc()
            failures += 1
    return failures


@contextmanager
def in_background() -> Iterator[subprocess.Popen[bytes]]:
    """Precompile in a silent process that ends with the block, if not before.

    A failure needs no report here: the lesson that uses the topic meets the same error.
    """
    # -P: a folder named "course" in the working directory must not stand in for the package.
    command = [sys.executable, "-P", "-m", "course.commands.precompile"]
    silent = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=silent, stdout=silent, stderr=silent) as process:
        try:
            yield process
        finally:
            process.kill()  # numba renames each cache file into place, so none is left half-written


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(5)  # JupyterLab and the learner's own cells come first
    sys.exit(precompile())
