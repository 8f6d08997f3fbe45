"""A code cell's source, stored outputs and sliders as HTML."""

import base64
import io
import re
from collections.abc import Iterator
from html import escape

from nbformat import NotebookNode
from PIL import Image
from pygments import highlight  # type: ignore[import-untyped]
from pygments.formatters import HtmlFormatter  # type: ignore[import-untyped]
from pygments.lexers import PythonLexer  # type: ignore[import-untyped]

from course.commands.slides import prose
from course.commands.slides.frames import Reel, kind

_TALL = 1.75  # a picture narrower than this for its height has its words beside it
_LONG_LINE = 88
_STYLE = re.compile(r"<style.*?</style>", re.S)


def code(source: str, *, optional: bool = False) -> str:
    """Highlighted Python. An optional listing is dropped from a slide that has no room for it."""
    marked = highlight(source, PythonLexer(), HtmlFormatter(nowrap=True))
    return _listing(marked, "code optional" if optional else "code")


def shown(cell: NotebookNode, reels: Iterator[Reel]) -> list[str]:
    """A block for each output. Each panel takes the next of ``reels``."""
    parts = []
    for output in cell.outputs:
        data = output.get("data", {})
        if kind(output) == "caption":
            continue
        if "image/png" in data:
            caption = output.metadata.get("image/png", {}).get("alt", "")
            if kind(output) == "panel":
                parts.append(_panel(next(reels), caption))
            else:
                parts.append(_figure(data["image/png"], caption))
        elif "text/html" in data:
            parts.append(f'<div class="result">{_STYLE.sub("", data["text/html"])}</div>')
        elif "text/markdown" in data:
            parts += [block.html for block in prose.blocks(data["text/markdown"])]
        elif (text := output.get("text") or data.get("text/plain", "")).strip():
            # Columns are lined up with runs of spaces; text without any may be wrapped.
            wraps = "  " not in text and max(map(len, text.splitlines())) > _LONG_LINE
            parts.append(_listing(escape(text), "printed sentences" if wraps else "printed"))
    return parts


def _listing(marked: str, classes: str) -> str:
    lines = "".join(f"<div>{line or ' '}</div>" for line in marked.strip("\n").split("\n"))
    return f'<div class="listing {classes}">{lines}</div>'


def _shape(png: str) -> str:
    width, height = Image.open(io.BytesIO(base64.b64decode(png))).size
    return "tall" if width < _TALL * height else "wide"


def _figure(png: str, caption: str) -> str:
    return (
        f'<figure class="{_shape(png)}"><div class="picture">'
        f'<img alt="{escape(caption)}" src="data:image/png;base64,{png}"></div>'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
    )


def _panel(reel: Reel, caption: str) -> str:
    pictures = "".join(
        f'<img alt="{escape(caption)}" src="data:image/png;base64,{frame.png}">'
        for frame in reel.frames
    )
    values = "".join(f"<span>{escape(frame.value)}</span>" for frame in reel.frames)
    summaries = "".join(f"<span>{escape(frame.summary)}</span>" for frame in reel.frames)
    return (
        f'<figure class="panel {_shape(reel.frames[0].png)}">'
        f'<div class="picture frames">{pictures}</div><figcaption>'
        f'<div class="control"><span>{escape(reel.label)}</span>'
        f'<input type="range" aria-label="{escape(reel.label)}" autocomplete="off" '
        f'max="{len(reel.frames) - 1}" value="{reel.opening}">'
        f'<output class="frames">{values}</output>'
        f"<small>{escape(' · '.join(reel.held))}</small></div>"
        f'<div class="summary frames">{summaries}</div>{escape(caption)}</figcaption></figure>'
    )
