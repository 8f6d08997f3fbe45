"""A code cell's source, stored outputs and sliders as HTML."""

import base64
import io
import re
from collections.abc import Sequence
from html import escape

from nbformat import NotebookNode
from PIL import Image
from pygments import highlight  # type: ignore[import-untyped]
from pygments.formatters import HtmlFormatter  # type: ignore[import-untyped]
from pygments.lexers import PythonLexer  # type: ignore[import-untyped]

from course.commands.slides import prose
from course.commands.slides.frames import Reel, kind
from course.notebook.panels import Control

_TALL = 1.75  # a picture narrower than this for its height has its words beside it
_BUTTONS = (
    '<button value="-1">Back</button><button value="1">Step</button>'
    '<button value="play">Play</button>'
)
_STYLE = re.compile(r"<style.*?</style>", re.S)


def shown(cell: NotebookNode, reels: Sequence[Reel], words: str) -> list[str]:
    """A cell's pictures; failing those its results; failing those its code.

    ``words`` are HTML to go under it all, in place of the last picture's caption.
    """
    pictures = [output for output in cell.outputs if "image/png" in output.get("data", {})]
    if not pictures:
        results = [part for output in cell.outputs for part in _result(output)]
        return [*(results or [_code(cell.source)]), words]
    parts, waiting = [], iter(reels)
    for output in pictures:
        alt = output.metadata.get("image/png", {}).get("alt", "")
        under = f'<div class="words">{words}</div>' if words and output is pictures[-1] else ""
        if kind(output) == "panel":
            parts.append(panel(next(waiting), alt, under or escape(alt)))
        else:
            parts.append(figure(output.data["image/png"], alt, under or escape(alt)))
    return parts


def _code(source: str) -> str:
    return _listing(highlight(source, PythonLexer(), HtmlFormatter(nowrap=True)), "code")


def _result(output: NotebookNode) -> list[str]:
    data = output.get("data", {})
    if "text/html" in data:
        return [f'<div class="result">{_STYLE.sub("", data["text/html"])}</div>']
    if "text/markdown" in data:
        return [block.html for block in prose.blocks(data["text/markdown"])]
    text = output.get("text") or data.get("text/plain", "")
    return [_listing(escape(text), "printed")] if text.strip() else []


def _listing(marked: str, classes: str) -> str:
    lines = "".join(f"<div>{line or ' '}</div>" for line in marked.strip("\n").split("\n"))
    return f'<div class="listing {classes}">{lines}</div>'


def _shape(png: str) -> str:
    width, height = Image.open(io.BytesIO(base64.b64decode(png))).size
    return "tall" if width < _TALL * height else "wide"


def _image(png: str, alt: str) -> str:
    return f'<img alt="{escape(alt)}" src="data:image/png;base64,{png}">'


def figure(png: str, alt: str, caption: str) -> str:
    return (
        f'<figure class="{_shape(png)}"><div class="picture">{_image(png, alt)}</div>'
        f"<figcaption>{caption}</figcaption></figure>"
    )


def panel(reel: Reel, alt: str, caption: str) -> str:
    """The HTML that panel.js and panel.css bring to life."""
    pictures = "".join(_image(frame.png, alt) for frame in reel.frames)
    readouts = "".join(f"<span>{escape(frame.readout)}</span>" for frame in reel.frames)
    return (
        f'<figure class="panel {_shape(reel.frames[0].png)}">'
        f'<div class="picture pictures">{pictures}</div><figcaption>'
        f'<div class="settings">{"".join(map(_control, reel.controls))}</div>'
        f'<div class="readout stacked" aria-live="polite">{readouts}</div>'
        f"{caption}</figcaption></figure>"
    )


def _control(control: Control) -> str:
    label, values = escape(control.label), [control.text(i) for i in range(len(control.values))]
    named = f'aria-label="{label}" autocomplete="off"'
    if len(values) == 1:
        moving = f"<b>{escape(values[0])}</b>"
    elif control.is_slider:
        spans = "".join(f"<span>{escape(value)}</span>" for value in values)
        moving = (
            f'<input type="range" {named} max="{len(values) - 1}" value="{control.position}">'
            f'<output class="stacked">{spans}</output>{_BUTTONS * control.is_stepper}'
        )
    else:
        options = "".join(
            f'<option value="{i}"{" selected" * (i == control.position)}>{escape(value)}</option>'
            for i, value in enumerate(values)
        )
        moving = f"<select {named}>{options}</select>"
    return f'<div class="control"><span>{label}</span>{moving}</div>'
