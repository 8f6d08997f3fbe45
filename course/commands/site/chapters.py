"""Turn a lesson into a notebook for myst-nb: live panels, questions to answer, folded answers."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from itertools import combinations, groupby

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from course.commands import editions
from course.commands.slides import frames, outputs
from course.commands.slides.drawing import Drawn
from course.exercises import feedback, questions, registry


def chapter(
    drawn: Drawn, learners: Sequence[NotebookNode], links: Mapping[str, str], *, answers: bool
) -> NotebookNode:
    """``learners`` are the cells of the learner's notebook, and ``links`` go under the title."""
    blanks = {editions.grade_id(cell): cell for cell in learners if editions.is_answer(cell)}
    # A lesson's quick questions are for the reader. Those of a problem set may be homework.
    may_ask = answers or not drawn.name.startswith(registry.PROBLEMS)
    cells = []
    for is_answer, run in groupby(drawn.built, key=_belongs_to_an_answer):
        if not is_answer:
            cells += [_shown(cell, drawn.reels) for cell in run]
            continue
        worked = [cell for cell in run if editions.is_answer(cell) or not editions.grade_id(cell)]
        identifiers = [editions.grade_id(cell) for cell in worked if editions.is_answer(cell)]
        for identifier in identifiers:
            cells += _asking(registry.find(identifier), blanks[identifier], may_ask)
        if answers:
            summary = "Worked answer" if identifiers else "With the worked answer"
            cells.append(new_markdown_cell(f"<details><summary>{summary}</summary>\n"))
            cells += [_shown(cell, {}) for cell in worked]
            cells.append(new_markdown_cell("</details>"))
    title, _, opening = cells[0].source.partition("\n")
    anchors = "".join(f'<a href="{escape(to)}">{words}</a>' for words, to in links.items())
    cells[0].source = f'{title}\n\n<p class="ways">{anchors}</p>\n\n{opening}'
    python = {"name": "python3", "display_name": "Python 3", "language": "python"}
    language = {"name": "python", "pygments_lexer": "python3"}
    return new_notebook(cells=cells, metadata={"kernelspec": python, "language_info": language})


def _belongs_to_an_answer(cell: NotebookNode) -> bool:
    return frames.is_learners(cell) or "worked" in cell.metadata.get("tags", [])


def _shown(cell: NotebookNode, reels: Mapping[str, Sequence[frames.Reel]]) -> NotebookNode:
    if cell.cell_type != "code":
        return new_markdown_cell(cell.source)
    shown, waiting = [], iter(reels.get(cell.source, []))
    for output in cell.outputs:
        if "image/png" in output.get("data", {}):
            # As HTML, since myst-nb would drop the alt text.
            alt = output.metadata.get("image/png", {}).get("alt", "")
            reel = next(waiting, None) if frames.kind(output) == "panel" else None
            picture = (
                outputs.panel(reel, alt, escape(alt))
                if reel
                else outputs.figure(output.data["image/png"], alt, escape(alt))
            )
            shown.append(new_output("display_data", data={"text/html": picture}))
        elif frames.kind(output) != "caption":
            shown.append(output)
    return new_code_cell(cell.source, outputs=shown)


def _asking(exercise: registry.Exercise, blank: NotebookNode, may_ask: bool) -> list[NotebookNode]:
    """A form for a choice, and the learner's unanswered cell for anything else."""
    key = exercise.key() if isinstance(exercise, registry.Question) else None
    if not (may_ask and isinstance(key, questions.Choice)):
        return [new_code_cell(blank.source)]
    kind = "radio" if len(key.right) == 1 else "checkbox"
    boxes = "".join(
        f'<label><input type="{kind}" name="choice" value="{letter}"> {letter}</label>'
        for letter in key.letters
    )
    verdicts = "".join(
        f'<div hidden data-choice="{choice}">{feedback.as_html(exercise.assess(choice))}</div>'
        for choice in _possible_choices(key)
    )
    return [
        new_markdown_cell(
            f'<form class="question"><fieldset><legend>Your answer</legend>{boxes}'
            f'<button>Check</button></fieldset><div role="status" class="no-search">'
            f"{verdicts.replace(chr(10), '<br>')}</div></form>"
        )
    ]


def _possible_choices(key: questions.Choice) -> Iterator[str]:
    for count in range(1, 2 if len(key.right) == 1 else len(key.letters) + 1):
        yield from map("".join, combinations(key.letters, count))
