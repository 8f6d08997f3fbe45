"""Small lessons for the tests of ``course slides``."""

import base64
import io

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image

from course.commands import main
from course.core import bundled

PANEL = """from course.notebook import choice, panel, slider

@panel("A <line>.", colour=choice("colour", ["red", "blue"]), k=slider("k", range(30), start=7))
def show(ax, colour, k):
    ax.plot([0, k], color=colour)
    return f"k < {k + 1}"
"""


def prose(source, slide=None):
    return new_markdown_cell(source, metadata={"course": {"slide": slide}} if slide else {})


def code(source, *outputs, slide=None):
    metadata = {"course": {"slide": slide}} if slide else {}
    return new_code_cell(source, metadata=metadata, outputs=list(outputs))


def printed(text):
    return new_output("stream", name="stdout", text=text)


def picture(kind="figure", size=(900, 330)):
    packed = io.BytesIO()
    Image.new("RGB", size, "teal").save(packed, "png")
    return new_output(
        "display_data",
        data={"image/png": base64.b64encode(packed.getvalue()).decode()},
        metadata={"image/png": {"alt": "A caption."}, "course": {"kind": kind}},
    )


def build(monkeypatch, folder, *cells, name="20_made_up", options=()):
    """Run the command on one lesson, bundled as in a wheel. Returns the status and the deck."""
    lessons = folder / "course" / "_bundled" / "lessons"
    lessons.mkdir(parents=True, exist_ok=True)
    monkeypatch.setattr(bundled, "_PACKAGE", folder / "course")
    opening = prose("# 20 · Made up\n\n> **Why $x$?**", "Made up")
    nbformat.write(new_notebook(cells=[opening, *cells]), lessons / f"{name}.ipynb")
    out = folder / "mes diapos é"
    return main(["slides", name, "--out", str(out), *options]), out / f"{name}.html"
