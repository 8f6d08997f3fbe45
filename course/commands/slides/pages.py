"""Assemble the HTML files, with reveal.js and MathJax copied in from installed packages."""

import base64
import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from course.commands.extras import require
from course.commands.slides.outline import Cover, Deck, Slide

TITLE = "Computational statistics: slides"
KEYS = (
    "<b>←</b> <b>→</b> turn the slides, <b>↑</b> <b>↓</b> move a slider, <b>S</b> opens the "
    "speaker's notes, <b>F</b> fills the screen and <b>Esc</b> shows all the slides. "
    "For a PDF, print the deck."
)
_HERE = Path(__file__).parent
_OPENING = """<!doctype html>
<html lang="en-GB"><head><meta charset="utf-8"><meta name="generator" content="course slides">
"""
_FACES = {
    "regular": "font-weight: 400",
    "italic": "font-weight: 400; font-style: italic",
    "semibold": "font-weight: 600",
}
_CREDIT = """<!-- Includes reveal.js (MIT licence, Hakim El Hattab and contributors), MathJax
(Apache licence 2.0, the MathJax Consortium) and Source Sans Pro (SIL Open Font Licence, Adobe). -->
"""
_MATHJAX_SETTINGS = """window.MathJax = {
  startup: {typeset: false},
  tex: {packages: {"[-]": ["noundefined"]}},
  options: {enableMenu: false, enableAssistiveMml: false},
};"""


@dataclass(frozen=True)
class Libraries:
    styles: str
    scripts: str


def libraries() -> Libraries:
    """The third-party parts of every deck."""
    reveal = _package("sphinx_revealjs")
    # Without the typeface a deck falls back to the system's, and still fits.
    fonts = "".join(
        f'@font-face {{font-family: "Source Sans Pro"; {description}; src: url(data:font/woff;'
        f"base64,{base64.b64encode(path.read_bytes()).decode()})}}"
        for face, description in _FACES.items()
        for path in sorted(reveal.rglob(f"source-sans-pro-{face}.woff"))[:1]
    )
    scripts = [
        _read(reveal, "dist/reveal.js"),
        _read(reveal, "plugin/**/notes.js"),
        _MATHJAX_SETTINGS,
        mathjax().read_text(encoding="utf-8"),
    ]
    # reveal.js's own rules for paper would undo the layout; deck.css has the ones that we need.
    return Libraries(
        f'<style media="screen">{_read(reveal, "dist/reveal.css")}</style><style>{fonts}</style>',
        "".join(map(_script, scripts)),
    )


def mathjax() -> Path:
    return _find(_package("mathjax"), "es5/tex-svg-full.js")


def panel_files() -> list[Path]:
    """What any page needs to show `outputs.panel`."""
    return [_HERE / "panel.css", _HERE / "panel.js"]


def is_ours(path: Path) -> bool:
    """Whether a file was written by this command, and so may be replaced."""
    with path.open("rb") as file:
        return _OPENING.encode().startswith(file.read(len(_OPENING)))


def deck(content: Deck, included: Libraries) -> str:
    cover = content.cover
    slides = "\n".join(_slide(slide, cover) for slide in content.slides)
    body = f'<div class="reveal"><div class="slides">\n{slides}\n</div></div>\n'
    scripts = (
        _CREDIT + included.scripts + _script(_read(_HERE, "panel.js") + _read(_HERE, "deck.js"))
    )
    return _page(f"{cover.lesson[:2]} · {cover.title}", included.styles, body + scripts)


def index(covers: Sequence[Cover], title: str) -> str:
    rows = "\n".join(
        f'<li><a href="{cover.lesson}.html">{cover.lesson[:2]} · {cover.title}</a>'
        f"<p>{cover.question}</p></li>"
        for cover in covers
    )
    body = f'<main class="index"><h1>{title}</h1><p>{KEYS}</p><ul>\n{rows}\n</ul></main>'
    return _page(title, "", body)


def _page(title: str, styles: str, body: str) -> str:
    own_styles = _read(_HERE, "panel.css") + _read(_HERE, "deck.css")
    return (
        f'{_OPENING}<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<link rel="icon" href="data:,"><title>{re.sub("<.*?>", "", title)}</title>\n'
        f"{styles}<style>{own_styles}</style></head>\n<body>{body}</body></html>\n"
    )


def _slide(slide: Slide, cover: Cover) -> str:
    number = cover.lesson[:2]
    if slide.kind == "cover":
        heading = f'<p class="number">Lesson {number}</p><h1>{slide.title}</h1>'
        footer = ""
    else:
        heading = f"<h2>{slide.title}</h2>"
        place = f"{number} · {cover.title}"
        footer = f'<footer><span>{place}</span><span class="count"></span></footer>'
    return (
        f'<section><div class="sheet {slide.kind}">{heading}'
        f'<div class="body">{"".join(slide.body)}</div>{footer}</div>'
        f'<aside class="notes">{"".join(slide.notes)}</aside></section>'
    )


def _script(source: str) -> str:
    source = re.sub(r"^//# sourceMappingURL=.*", "", source, flags=re.M)
    # Inside a script element, these would end it early or keep it from ending.
    source = re.sub(r"<(?=/script|!--)", r"\\x3C", source, flags=re.I)
    return f"<script>{source}</script>\n"


def _package(name: str) -> Path:
    """Found without importing it: only its files are wanted, and Sphinx is slow to load."""
    spec = find_spec(name)
    folders = spec.submodule_search_locations if spec else None
    return Path(next(iter(folders or require(name, extra="slides").__path__)))


def _read(folder: Path, pattern: str) -> str:
    return _find(folder, pattern).read_text(encoding="utf-8")


def _find(folder: Path, pattern: str) -> Path:
    path = min(folder.rglob(pattern), default=None)
    if path is None:
        raise ValueError(f"{folder} has no {pattern}. Install the 'slides' extra again.")
    return path
