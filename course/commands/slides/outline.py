"""Decide what goes on each slide and what into its notes. The browser then fits it to the page."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from nbformat import NotebookNode

from course.commands.slides import outputs, prose
from course.commands.slides.frames import Reel, kind
from course.commands.slides.prose import Block

_SHOWN = {"formula", "blockquote", "bullet_list", "ordered_list", "table", "fence"}
_HINT = re.compile(r"<details>\s*<summary>(.*?)</summary>(.*?)</details>", re.S)
_PREDICT = "**Predict.**"
_NOTHING = Block("nothing", "")
_SHORT_CODE = 4  # lines; a call this short is shown above the table that it gives
_LONG_CODE = 24  # a few printed numbers mean little without the code behind them


@dataclass
class Slide:
    """All text is HTML. ``kind`` is cover, idea, predict, exercise, code or output."""

    kind: str
    title: str
    body: list[str]
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Cover:
    lesson: str
    title: str
    question: str


@dataclass(frozen=True)
class Deck:
    cover: Cover
    slides: list[Slide]


def cover(lesson: str, cells: Sequence[NotebookNode]) -> Cover:
    """The first cell's title and the question that it quotes."""
    quoted = [block for block in prose.blocks(cells[0].source) if block.kind == "blockquote"]
    title = _mark(cells[0]) or lesson[3:].replace("_", " ").capitalize()
    return Cover(lesson, prose.inline(title), quoted[0].inline_html if quoted else "")


def deck(lesson: str, cells: Sequence[NotebookNode], reels: Sequence[Reel]) -> Deck:
    front = cover(lesson, cells)
    outline = _Outline(front, iter(reels))
    for number, cell in enumerate(cells):
        if cell.cell_type == "code":
            outline.add_code(cell)
        elif number == 0:
            outline.add_opening(prose.blocks(cell.source))
        elif cell.source.startswith(("### Exercise", "### Question")) and _mark(cell):
            outline.add_exercise(cell)
        elif "reveal" in cell.metadata.get("tags", []):
            outline.add_prose(_mark(cell), prose.blocks(_HINT.sub(r"\2", cell.source)))
        elif cell.cell_type == "markdown":
            outline.add_prose(_mark(cell), prose.blocks(cell.source))
    outline.slides[-1].notes += outline.waiting
    return Deck(front, outline.slides)


def _mark(cell: NotebookNode) -> str:
    return str(cell.metadata.get("course", {}).get("slide", ""))


class _Outline:
    def __init__(self, front: Cover, reels: Iterator[Reel]) -> None:
        self.slides = [Slide("cover", front.title, [f"<p>{front.question}</p>"])]
        self.reels = reels
        self.waiting: list[str] = []  # notes under a heading that has had no slide yet

    def add_opening(self, blocks: list[Block]) -> None:
        self.slides[0].notes += _notes(blocks)
        question = next((block for block in blocks if block.kind == "blockquote"), None)
        story = next((after for block, after in pairwise(blocks) if block is question), _NOTHING)
        if prose.is_brief(story) and not prose.lead_in(story, whole=True):
            self._add("idea", "The problem", [story.html], [story.html])
        if aims := _on_show([block for block in blocks if block is not question]):
            self._add("idea", "In this lesson", aims, _notes(blocks))

    def add_exercise(self, cell: NotebookNode) -> None:
        question = prose.blocks(_HINT.sub("", cell.source))[1:]
        hints = [prose.blocks(f"**{a}.** {b.strip()}") for a, b in _HINT.findall(cell.source)]
        notes = [block.html for hint in hints for block in hint]
        self._add("exercise", _mark(cell), [block.html for block in question], notes)

    def add_prose(self, title: str, blocks: list[Block]) -> None:
        # Paragraphs above the first heading still speak of the slide before.
        heading = next((i for i, block in enumerate(blocks) if block.kind == "heading"), 0)
        if title and _on_show(blocks[:heading]):
            heading = 0
        self._add_notes(blocks[:heading])
        blocks = blocks[heading:]
        if title:
            told = [block for block in blocks if not block.text.startswith(_PREDICT)]
            words = [block.html for block in told if block.kind != "heading"]
            if body := _on_show(told) or words:
                self._add("idea", title, body, _notes(told))
            blocks = [block for block in blocks if block not in told]
        self._add_notes(blocks)

    def add_code(self, cell: NotebookNode) -> None:
        has_panel = any(kind(output) == "panel" for output in cell.outputs)
        learners_own = "nbgrader" in cell.metadata or "yours" in cell.metadata.get("tags", [])
        if learners_own or not (_mark(cell) or has_panel):
            return
        title = _mark(cell) or "Move the slider"
        parts = outputs.shown(cell, self.reels)
        if not parts:
            self._add("code", title, [outputs.code(cell.source)], [])
            return
        has_picture = any("image/png" in output.get("data", {}) for output in cell.outputs)
        only_prints = all(output.output_type == "stream" for output in cell.outputs)
        most_lines = _LONG_CODE if only_prints else _SHORT_CODE
        if not has_picture and len(cell.source.splitlines()) <= most_lines:
            parts.insert(0, outputs.code(cell.source, optional=True))
        self._add("output", title, parts, [])

    def _add_notes(self, blocks: list[Block]) -> None:
        for before, block in pairwise([_NOTHING, *blocks]):
            if block.text.startswith(_PREDICT):
                self._add_prediction(block, before if self.waiting else _NOTHING)
            elif block.kind == "heading" or self.waiting:
                self.waiting.append(block.html)
            else:
                self.slides[-1].notes.append(block.html)

    def _add_prediction(self, block: Block, setting: Block) -> None:
        """The room sees the question before the next slide's title gives the answer away."""
        words = block.text.removeprefix(_PREDICT).strip()
        asked = words[: words.rfind("?") + 1] or words  # the rest is about the notebook
        body = [f'<p class="lead">{setting.inline_html}</p>'] if prose.is_brief(setting) else []
        self._add("predict", "Predict", [*body, Block("paragraph", asked).html], [block.html])

    def _add(self, kind: str, title: str, body: list[str], notes: list[str]) -> None:
        self.slides.append(Slide(kind, prose.inline(title), body, self.waiting + notes))
        self.waiting = []


def _on_show(blocks: list[Block]) -> list[str]:
    """Formulas, quotations, lists and tables, each with the words that run into it."""
    body: list[str] = []
    alone = [block.kind for block in blocks].count("formula") == 1
    for before, block in pairwise([_NOTHING, *blocks]):
        if block.kind in _SHOWN:
            body += filter(None, [prose.lead_in(before, whole=alone), block.html])
    return body


def _notes(blocks: list[Block]) -> list[str]:
    return [block.html for block in blocks if block.kind != "heading"]
