"""Use an installed copy of the course from an empty folder. ``.ci/installations`` runs this."""

import csv
import json
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

import nbformat

import course
from course.commands.execution import execute
from course.exercises import registry

TESTS = Path(__file__).resolve().parent
PACKAGE = Path(course.__file__).resolve().parent
LESSON = "01_markov_chains"


def command(*arguments):
    script = Path(sys.executable).with_name("course")
    return subprocess.run([script, *arguments], capture_output=True, encoding="utf-8")


def without_extras(home):
    run = command("slides", LESSON, "--out", "decks")
    assert run.returncode == 1 and "[slides]" in run.stderr, run.stderr
    assert "pip install" in run.stderr and "Traceback" not in run.stderr, run.stderr
    assert "[site]" in command("site", "--out", "book").stderr
    assert command("new", "own").returncode == 0
    run = command("build", "--from", "own")
    assert run.returncode == 1 and "[author]" in run.stderr, run.stderr
    assert not list(PACKAGE.rglob(".ipynb_checkpoints"))


def read_only(home):
    assert not os.access(PACKAGE, os.W_OK)
    everything(home)


def everything(home):
    servers = runpy.run_path(str(TESTS / "browser" / "server.py"))
    with servers["course_start"](home, "mine", "--port", servers["free_port"]()) as server:
        link = urlsplit(server.link)
        address = link._replace(path="/api/contents").geturl()
        with build_opener(ProxyHandler({})).open(address) as reply:
            served = {entry["name"] for entry in json.load(reply)["content"]}
    assert served == {
        "problems",
        "solutions",
        *(p.name for p in TESTS.parent.glob("lessons/*.ipynb")),
    }

    solution = home / "mine" / "solutions" / f"{LESSON}.ipynb"
    notebook = nbformat.read(solution, as_version=4)
    execute(notebook, LESSON)
    checks = [cell for cell in notebook.cells if cell.source.startswith("check(")]
    assert checks and all("✓" in cell.outputs[0].data["text/plain"] for cell in checks)

    run = command("slides", LESSON, "--out", "decks")
    assert run.returncode == 0, run.stderr
    assert "data:image/png" in (home / "decks" / f"{LESSON}.html").read_text(encoding="utf-8")

    homework = home / "mine" / "solutions" / "problems" / f"{LESSON}.ipynb"
    for path, name in ((solution, LESSON), (homework, f"problems/{LESSON}")):
        row = graded(path)
        possible = sum(exercise.points for exercise in registry.of_lesson(name))
        assert (row["lesson"], int(row["points"]), int(row["possible"])) == (
            name,
            possible,
            possible,
        )

    # Without its metadata and its first cell, a copy cannot be taken for the present one.
    mine = home / "mine" / f"{LESSON}.ipynb"
    notebook = nbformat.read(mine, as_version=4)
    title, notebook.cells[0].source, notebook.metadata = notebook.cells[0].source, "My note.", {}
    nbformat.write(notebook, mine)
    homework.unlink()
    run = command("update", "mine")
    assert run.returncode == 0, run.stdout + run.stderr
    assert [c.source for c in nbformat.read(mine, as_version=4).cells[:2]] == ["My note.", title]
    assert homework.exists() and (home / "mine" / "before-update" / mine.name).exists()
    assert "up to date" in command("update", "mine").stdout

    own_homework(home / "own")
    short_book(home / "book")


def short_book(out):
    """One lesson shows that the book's files are installed; the tests build them all."""
    script = (
        "import sys; from course.commands import main; from course.exercises import registry;"
        "registry.notebooks = lambda: ['00_start_here']; sys.exit(main(sys.argv[1:]))"
    )
    arguments = [sys.executable, "-P", "-c", script, "site", "--out", out]
    run = subprocess.run(arguments, capture_output=True, encoding="utf-8")
    assert run.returncode == 0, run.stderr
    for page in ("lessons/00_start_here", "docs/tobit", "data/mroz", "reference/course.tobit"):
        assert "<h1>" in (out / f"{page}.html").read_text(encoding="utf-8")
    assert (out / "_images" / "lesson.png").exists() and (out / "_static" / "panel.js").exists()


def own_homework(folder):
    for arguments in (["new"], ["build", "--from"], ["slides", "--out", "own-decks", "--from"]):
        run = command(*arguments, folder)
        assert run.returncode == 0, run.stderr
    assert "data:image/png" in Path("own-decks", "01_homework.html").read_text(encoding="utf-8")
    for inner, points in (("solutions", "6"), ("lessons", "0")):
        row = graded(folder / inner / "01_homework.ipynb", "--from", folder)
        assert (row["points"], row["possible"]) == (points, "6")


def graded(path, *options):
    run = command("grade", path, "--out", "marks", *options)
    assert run.returncode == 0, run.stderr
    with Path("marks", "grades.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    return row


if __name__ == "__main__":
    assert not PACKAGE.is_relative_to(TESTS.parent), "this is the checkout, not an installation"
    checks = {"without-extras": without_extras, "read-only": read_only, "everything": everything}
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        checks[sys.argv[1]](Path(folder))
    print(f"  {sys.argv[1]}: works")
