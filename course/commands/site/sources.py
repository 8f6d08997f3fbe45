"""Lay the book's sources out for Sphinx, as in the repository, so that their links hold."""

import re
import shutil
from pathlib import Path

import nbformat

from course.commands import precompile
from course.commands.site import chapters
from course.commands.site.hosting import Repository
from course.commands.slides import drawing, pages
from course.core import bundled
from course.exercises import registry

_HERE = Path(__file__).parent
_FOR_LECTURERS = ("instructors", "homework", "grading", "lessons", "contributing")
_FOR_NOTEBOOKS = ("course.exercises", "course.exercises.judging", "course.notebook")


def gather(source: Path, frames: int, repository: Repository | None, *, answers: bool) -> None:
    """Sphinx copies ``source/verbatim`` into the book unchanged."""
    for path in (*(_HERE / "static").iterdir(), *pages.panel_files(), pages.mathjax()):
        _write(source / "static" / path.name, path.read_bytes())
    shutil.copyfile(_HERE / "conf.py", source / "conf.py")
    _write(source / "verbatim" / ".nojekyll", b"")  # GitHub Pages would hide _static
    _lessons(source, frames, repository, answers)
    for folder in ("docs", "data"):
        for path in bundled.folder(folder).glob("*.*"):
            content = path.read_bytes().replace(b"](../README.md", b"](../index.md")
            _write(source / folder / path.name, content)
    modules = ["course", *(f"course.{topic}" for topic in precompile.topics()), *_FOR_NOTEBOOKS]
    for module in modules:
        page = f"{module}\n{'=' * len(module)}\n\n.. automodule:: {module}\n"
        if module != "course.composite":  # whose Tests would list all of a DataFrame's methods
            page += "   :inherited-members: BaseException,tuple\n"
        _write(source / "reference" / f"{module}.rst", page)
    _write(source / "index.md", _front_page(modules))


def _lessons(source: Path, frames: int, repository: Repository | None, answers: bool) -> None:
    verbatim, libraries, covers = source / "verbatim", pages.libraries(), []
    for name in registry.notebooks():
        print(f"drawing {name}", flush=True)
        drawn = drawing.draw(bundled.folder("solutions"), name, frames, every_panel=True)
        notebook = bundled.folder("lessons") / f"{name}.ipynb"
        learners, top = nbformat.read(notebook, as_version=4), "../" * (name.count("/") + 1)
        _write(verbatim / "notebooks" / f"{name}.ipynb", notebook.read_bytes())
        links = {"Download the notebook": f"{top}notebooks/{name}.ipynb"}
        if repository:
            links["Open in Colab"] = repository.colab(name)
            links["Open in Binder"] = repository.binder(name)
            _write(verbatim / "colab" / f"{name}.ipynb", _for_colab(notebook, repository))
        if name in registry.lessons():
            deck = drawn.deck()
            covers.append(deck.cover)
            _write(verbatim / "slides" / f"{name}.html", pages.deck(deck, libraries))
            links["Slides"] = f"{top}slides/{name}.html"
        page = chapters.chapter(drawn, learners.cells, links, answers=answers)
        _write(source / "lessons" / f"{name}.ipynb", nbformat.writes(page))
    _write(verbatim / "slides" / "index.html", pages.index(covers, pages.TITLE))
    decks = "".join(
        f'- <a href="slides/{cover.lesson}.html">{cover.lesson[:2]} · {cover.title}</a>\n'
        for cover in covers
    )
    _write(source / "decks.md", f"# Slides\n\n<p>{pages.KEYS}</p>\n\n{decks}")
    sets = _contents("", [name.partition("/")[2] for name in registry.problem_sets()], shown=True)
    _write(source / "lessons" / "problems" / "index.md", f"# Problem sets\n{sets}")


def _for_colab(path: Path, repository: Repository) -> str:
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.insert(1, nbformat.v4.new_code_cell(repository.installing_cell(), id="install"))
    return str(nbformat.writes(notebook))


def _front_page(modules: list[str]) -> str:
    readme = bundled.folder("docs").with_name("README.md").read_text(encoding="utf-8")
    readme = readme.replace("](lessons/problems)", "](lessons/problems/index.md)")
    readme = re.sub(r"\[([^]]+)\]\(solutions\)", r"the repository's `\1` folder", readme)
    in_order = dict.fromkeys(
        re.findall(r"\]\(docs/(\w+)\.md", readme.partition("## The manual")[2])
    )
    lessons = [f"lessons/{name}" for name in registry.lessons()]
    library = [f"docs/{page}" for page in in_order if page not in _FOR_LECTURERS]
    return "".join(
        [
            readme,
            _contents("Lessons", [*lessons, "lessons/problems/index", "decks"]),
            _contents("The library", [*library, "data/README"]),
            _contents("Teaching and contributing", [f"docs/{page}" for page in _FOR_LECTURERS]),
            _contents("Reference", [f"reference/{module}" for module in modules]),
        ]
    )


def _contents(caption: str, pages: list[str], *, shown: bool = False) -> str:
    options = ":maxdepth: 1" if shown else f":hidden:\n:caption: {caption}"
    return "\n".join(["", "```{toctree}", options, "", *pages, "```", ""])


def _write(path: Path, content: str | bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
