"""How much memory this process could ever have."""

import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path

# A container's share, as on a JupyterHub, in the two versions of Linux's control groups.
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@cache
def capacity() -> int:
    """In bytes, swap included. What is free just now would make a refusal a matter of luck."""
    import psutil  # only a large request needs it

    limits = [psutil.virtual_memory().total]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no such file, or the word "max"
            limits.append(int(Path(path).read_text(encoding="ascii")))
    with warnings.catch_warnings(action="ignore"):  # about statistics that a sandbox hides
        return min(limits) + psutil.swap_memory().total
