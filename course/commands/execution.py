"""Run a notebook and leave its outputs fit to commit: the same bytes on every run."""

import base64
import io
import os
import re
import tempfile

from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from PIL import Image

from course.commands.kernel import own_kernel_specs, run_on_selector
from course.core.results import WIDGET

_CELL_SECONDS = 600
_COLOUR_CODES = re.compile(r"\x1b\[[0-9;]*m")


def execute(notebook: NotebookNode, name: str) -> None:
    """Fill in the outputs, in a fresh kernel on this interpreter and in an empty folder."""
    metadata = dict(notebook.metadata)
    with own_kernel_specs() as specs, tempfile.TemporaryDirectory() as empty:
        client = NotebookClient(
            notebook,
            km=AsyncKernelManager(kernel_name="python3", kernel_spec_manager=specs),
            timeout=_CELL_SECONDS,
            record_timing=False,
            store_widget_state=False,
            coalesce_streams=True,
            extra_arguments=["--log-level=ERROR"],
        )
        try:
            quiet = os.environ | {"COURSE_PROGRESS": "0"}
            run_on_selector(client.async_execute(cwd=empty, env=quiet, cleanup_kc=True))
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            raise ValueError(f"{name} failed.\n{_COLOUR_CODES.sub('', str(error))}") from None
    notebook.metadata = metadata
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            _settle(output, name)


def _settle(output: NotebookNode, name: str) -> None:
    if output.get("name") == "stderr":  # warnings hold file paths, and would puzzle a learner
        raise ValueError(f"{name} wrote to standard error:\n{output.text}")
    data = output.get("data", {})
    # A stored widget has no model behind it, and would hide the picture with an error.
    data.pop(WIDGET, None)
    if "image/png" in data:
        data["image/png"] = with_palette(data["image/png"])


def with_palette(encoded: str) -> str:
    """A base64 PNG in 256 colours, at about a third of the size."""
    picture = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGB")
    packed = io.BytesIO()
    reduced = picture.quantize(256, method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    reduced.save(packed, "png", optimize=True)
    return base64.b64encode(packed.getvalue()).decode("ascii")
