"""Cut a Markdown cell into blocks, and turn them into HTML."""

import html
import re
from dataclasses import dataclass
from typing import Any

from markdown_it import MarkdownIt

# While Markdown is parsed, a formula is hidden as hexadecimal between two private-use characters,
# so that its underscores, bars and full stops mean nothing.
_CODE_OR_FORMULA = re.compile(
    r"(`+).+?\1|\\\$|\$\$(?P<display>.+?)\$\$|\$(?P<inline>(?:\\.|[^$\\\n])+)\$", re.S
)
_HIDDEN = re.compile("\ue000([di])([0-9a-f]*)\ue001")
_DISPLAY_LINE = re.compile("^\ue000d[0-9a-f]*\ue001 *$", re.M)


def _markdown() -> MarkdownIt:
    def nothing(*_: Any) -> str:
        return ""

    def alt_text(_: Any, tokens: Any, i: int, *__: Any) -> str:
        return html.escape(tokens[i].content)

    # A deck stands alone: links keep only their words, and pictures only their descriptions.
    parser = MarkdownIt("commonmark").enable("table")
    parser.add_render_rule("link_open", nothing)
    parser.add_render_rule("link_close", nothing)
    parser.add_render_rule("image", alt_text)
    return parser


_MARKDOWN = _markdown()


@dataclass(frozen=True)
class Block:
    """``kind`` is ``formula`` or Markdown's name: ``paragraph``, ``heading``, ``table``, ..."""

    kind: str
    text: str

    @property
    def html(self) -> str:
        rendered = _HIDDEN.sub(_formula, _MARKDOWN.render(self.text)).strip()
        if self.kind == "formula":
            return rendered.replace("<p>", '<p class="formula">')
        if self.text.startswith("- **a.**"):  # the letters stand in for bullets
            return rendered.replace("<ul>", '<ul class="choices">', 1)
        return rendered

    @property
    def inline_html(self) -> str:
        """The words of a heading, paragraph or quotation, without its element."""
        words = re.sub(r"^(#+|>) *", "", self.text, flags=re.M)
        return _HIDDEN.sub(_formula, _MARKDOWN.renderInline(words))


def blocks(source: str) -> list[Block]:
    text = _DISPLAY_LINE.sub("\n\\g<0>\n", _CODE_OR_FORMULA.sub(_hide, source))
    lines = text.split("\n")
    found = []
    for token in _MARKDOWN.parse(text):
        if token.level == 0 and token.map:
            part = "\n".join(lines[slice(*token.map)]).rstrip()
            kind = "formula" if _DISPLAY_LINE.fullmatch(part) else token.type.removesuffix("_open")
            found.append(Block(kind, part))
    return found


def inline(source: str) -> str:
    return Block("paragraph", _CODE_OR_FORMULA.sub(_hide, source)).inline_html


def _hide(match: re.Match[str]) -> str:
    tex = match["display"] or match["inline"]
    if tex is None:
        return match[0]
    return f"\ue000{'d' if match['display'] else 'i'}{tex.encode().hex()}\ue001"


def _formula(hidden: re.Match[str]) -> str:
    tex = bytes.fromhex(hidden[2]).decode().strip()
    if hidden[1] == "i":
        return f'<span class="tex">{html.escape(tex)}</span>'
    # On a slide a formula is no longer part of a sentence. The stop of "\right." is not one.
    tex = re.sub(r"(?<!\\right)(?<!\\)[.,;](?=\s*(\\end\{\w+\*?\}\s*)?$)", "", tex)
    return f'<span class="tex display">{html.escape(tex)}</span>'
