"""Make Jupyter's ``python3`` kernel the interpreter that ``course`` is installed in."""

import asyncio
import json
import sys
import tempfile
from collections.abc import Coroutine, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jupyter_client.kernelspec import KernelSpecManager


@contextmanager
def own_kernel() -> Iterator[Path]:
    """A temporary Jupyter data folder, to go first in ``JUPYTER_PATH``.

    It shadows any ``python3`` kernel that the user has registered, and changes none of their
    settings. The notebooks keep the standard kernel name, so they open anywhere.
    """
    with tempfile.TemporaryDirectory(prefix="course-") as temporary:
        folder = Path(temporary, "kernels", "python3")
        folder.mkdir(parents=True)
        spec = {
            "argv": [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"],
            "display_name": "Python 3",
            "language": "python",
            "metadata": {"debugger": True},
        }
        (folder / "kernel.json").write_text(json.dumps(spec), encoding="utf-8")
        yield Path(temporary)


@contextmanager
def own_kernel_specs() -> Iterator["KernelSpecManager"]:
    """The same kernel, for a kernel manager in this process."""
    from jupyter_client.kernelspec import KernelSpecManager

    with own_kernel() as folder:
        yield KernelSpecManager(kernel_dirs=[str(folder / "kernels")])


def run_on_selector(work: Coroutine[Any, Any, object]) -> None:
    """Like ``asyncio.run``. Windows's default loop cannot watch the sockets of a kernel."""
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(work)
