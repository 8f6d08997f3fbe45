"""Turn a master's marked cells into slides, and the rest of its prose into the speaker's notes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from nbformat import NotebookNode

from course.commands.masters import SLIDE_ONLY
from course.commands.slides import frames, outputs, prose

_HINT = re.compile(r"<details>\s*<summary>(.*?)</summary>(.*?)</details>", re.S)
_ASKED = re.compile(r"### (((?:Exercise|Question|Problem) \d+)\b.*)")
_KINDS = {"Predict": "predict", **dict.fromkeys(("Exercise", "Question", "Problem"), "exercise")}
_PAUSE = ". . ."


@dataclass
class Slide:
    """All text is HTML. ``kind`` is cover, idea, predict, exercise or output."""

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


def cover(lesson: str, written: Sequence[NotebookNode]) -> Cover:
    """The first cell's title and the question that it quotes."""
    quoted = [block for block in prose.blocks(written[0].source) if block.kind == "blockquote"]
    title = _title(written[0]) or lesson[3:].replace("_", " ").capitalize()
    return Cover(lesson, prose.inline(title), quoted[0].inline_html if quoted else "")


def shown_code(
    lesson: str, written: Sequence[NotebookNode], built: Sequence[NotebookNode]
) -> dict[str, NotebookNode]:
    """The built cell, with its outputs, for the source of each marked code cell."""
    stored = {cell.source: cell for cell in built if cell.cell_type == "code"}
    shown = {}
    for cell in written:
        if cell.cell_type != "code" or not _title(cell):
            continue
        found = stored.get(cell.source.rstrip())
        if "SOLUTION" in cell.source or (found and frames.is_learners(found)):
            raise ValueError(f"{lesson}: the slide {_title(cell)!r} would show an answer.")
        if found is None:
            raise ValueError(f"{lesson} has stale outputs: run `course build {lesson[:2]}`.")
        shown[cell.source] = found
    return shown


def deck(
    lesson: str,
    written: Sequence[NotebookNode],
    shown: Mapping[str, NotebookNode],
    reels: Mapping[str, Sequence[frames.Reel]],
) -> Deck:
    front = cover(lesson, written)
    slides = [Slide("cover", front.title, [f"<p>{front.question}</p>"], _notes(written[0].source))]
    own = {asked[2] for cell in written if (asked := _ASKED.match(f"### {_title(cell)}"))}
    for number, cell in enumerate(written[1:], start=1):
        title, asked = _title(cell), _ASKED.match(cell.source)
        if cell.cell_type == "code":
            if title:
                after = written[number + 1 : number + 2]
                words = [part for c in after if _is_caption(c) for part in _steps(c.source)]
                built = shown[cell.source]
                body = outputs.shown(built, reels.get(built.source, []), "".join(words))
                slides.append(Slide("output", prose.inline(title), body))
        elif _is_caption(cell):
            if written[number - 1].cell_type != "code" or not _title(written[number - 1]):
                raise ValueError(
                    f'{lesson}: this slide needs a title, as in slide="…": {cell.source[:60]}'
                )
        elif "worked" in cell.metadata.get("tags", []):
            continue
        elif title or (asked and asked[2] not in own):
            slides.append(_prose_slide(title or (asked[1] if asked else ""), cell.source))
        else:
            slides[-1].notes += _notes(cell.source)
    return Deck(front, slides)


def _title(cell: NotebookNode) -> str:
    return str(cell.metadata.get("slide", ""))


def _is_caption(cell: NotebookNode) -> bool:
    return SLIDE_ONLY in cell.metadata.get("tags", []) and not _title(cell)


def _prose_slide(title: str, source: str) -> Slide:
    kind = _KINDS.get(re.split(r"\W", title.removeprefix("Optional: "))[0], "idea")
    hints = _notes("\n\n".join(hint[0] for hint in _HINT.finditer(source)))
    return Slide(kind, prose.inline(title), _steps(_HINT.sub("", source)), hints)


def _steps(source: str) -> list[str]:
    """The blocks, each to appear after the pauses above it. The slide's title replaces headings."""
    body, pauses = [], 0
    for block in prose.blocks(source):
        if block.text == _PAUSE:
            pauses += 1
        elif block.kind != "heading":
            waiting = f'<div class="fragment" data-fragment-index="{pauses}">{block.html}</div>'
            body.append(waiting if pauses else block.html)
    return body


def _notes(source: str) -> list[str]:
    unfolded = _HINT.sub(lambda hint: f"**{hint[1]}.** {hint[2].strip()}", source)
    return [block.html for block in prose.blocks(unfolded)]
