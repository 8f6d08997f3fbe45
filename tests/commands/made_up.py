"""Small lessons for the tests of ``course slides``."""

import base64
import io
import json

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image

from course.commands import main

PANEL = """from course.notebook import choice, panel, slider, stepper

@panel("A <line>.", k=slider("k", range(30), start=7), colour=choice("colour", ["red", "blue"]))
def show(ax, colour, k):
    ax.plot([0, k], color=colour)
    return f"{colour} k < {k + 1}"
""".strip()


def prose(source, slide=None, **marks):
    return new_markdown_cell(source, metadata=marks | ({"slide": slide} if slide else {}))


def words_for_the_room(source, slide=None):
    return prose(source, slide, tags=["slide-only"])


def code(source, *outputs, slide=None, **marks):
    metadata = marks | ({"slide": slide} if slide else {})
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


def _as_written(cell):
    marks = "".join(f" {name}={json.dumps(value)}" for name, value in cell.metadata.items())
    if cell.cell_type == "code":
        return f"# %%{marks}\n{cell.source}\n"
    return f"# %% [markdown]{marks}\n" + "".join(f"# {x}\n" for x in cell.source.split("\n"))


def build(folder, *cells, name="20_made_up", options=()):
    """Run the command on a lecturer's folder with this lesson. Returns the status and the deck."""
    source = folder / "mine" / "solutions" / "source"
    source.mkdir(parents=True, exist_ok=True)
    cells = [prose("# 20 · Made up\n\n> **Why $x$?**", "Made up"), *cells]
    (source / f"{name}.py").write_text("\n".join(map(_as_written, cells)), encoding="utf-8")
    nbformat.write(new_notebook(cells=cells), source.with_name(f"{name}.ipynb"))
    out = folder / "mes diapos é"
    status = main(["slides", name, "--from", str(folder / "mine"), "--out", str(out), *options])
    return status, out / f"{name}.html"
