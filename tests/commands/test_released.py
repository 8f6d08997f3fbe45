"""The notebooks of the first release, which learners still have, read from the git history."""

import io
import shutil
import subprocess
import tarfile
from pathlib import Path

import nbformat
import pytest

from course.commands import editions, main
from course.commands.execution import execute
from course.commands.grade import ledger, marking, reading
from course.commands.grade.records import Mark
from course.exercises import registry
from tests.commands.small_course import ThisProcess, stripped
from tests.commands.submissions import grade, load, save
from tests.notebooks.replay import Replay

RELEASE = "7f4cdff"
# The sums of the points in the released check cells' metadata.
POINTS = dict(zip(registry.lessons(), [1, 5, 5, 5, 4, 4, 4, 4, 5, 4, 6, 6], strict=False))


@pytest.fixture(scope="module")
def released():
    """A function that gives a fresh copy of one of them."""
    git = ["git", "-C", Path(__file__).parents[2]]
    if not shutil.which("git") or subprocess.run([*git, "cat-file", "-e", RELEASE]).returncode:
        pytest.skip("there is no git history")
    packed = subprocess.check_output([*git, "archive", RELEASE, "lessons", "solutions"])
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        found = {m.name: archive.extractfile(m).read() for m in archive if m.isfile()}
    return lambda folder, lesson: nbformat.reads(found[f"{folder}/{lesson}.ipynb"].decode(), 4)


def scores(rows):
    return {
        r["lesson"]: (int(r["points"]), int(r["possible"])) for r in rows if r["possible"] != "0"
    }


def answers(notebook):
    return {editions.grade_id(c): c.source for c in notebook.cells if editions.is_answer(c)}


@pytest.mark.parametrize("change", [dict, stripped])
def test_each_is_recognised_and_graded_out_of_its_own_exercises(released, change, tmp_path):
    for number, lesson in enumerate(POINTS):
        save(tmp_path / "in" / "ada" / f"{number}.ipynb", change(released("lessons", lesson)))
        solution = reading.read(save(tmp_path / "s.ipynb", change(released("solutions", lesson))))
        assert reading.recognise(solution) == lesson
        assert reading.is_published_solution(solution, lesson)
        assert reading.edition(solution, lesson).exercises == (
            *answers(released("lessons", lesson)),
        )
    rows = grade(tmp_path / "in", tmp_path / "out")
    assert scores(rows) == {lesson: (0, points) for lesson, points in POINTS.items()}
    assert not any("Not in the notebook" in row["note"] for row in rows)


@pytest.mark.parametrize("lesson", POINTS)
def test_a_present_notebook_cannot_pass_for_a_released_one(released, lesson, tmp_path):
    old, new = released("lessons", lesson), load("lessons", lesson)
    added = [e.identifier for e in registry.of_lesson(lesson) if e.identifier not in answers(old)]
    cells = [c for c in new["cells"] if not any(name in str(c) for name in added)]
    disguised = save(tmp_path / "a.ipynb", {"cells": cells, "metadata": old.metadata})
    found = reading.edition(reading.read(disguised), lesson)
    assert set(found.exercises) == {*answers(old), *added}


@pytest.mark.slow
@pytest.mark.parametrize("lesson", POINTS)
def test_a_solution_runs_unchanged_to_its_end(released, lesson):
    replay, notebook = Replay(), released("solutions", lesson)
    replay.run(notebook.cells, render=False)
    assert replay.panels
    assert all(callable(replay.namespace[registry.find(i).function]) for i in answers(notebook))


@pytest.mark.slow
def test_full_marks_before_and_after_an_update(released, tmp_path, monkeypatch):
    verdicts = {}

    class Once(ThisProcess):
        """The published answers are harmless, and the same statements need only one run."""

        async def judge(self, identifier, attempt):
            key = identifier, *(step.source for step in attempt.steps)
            verdicts[key] = verdicts.get(key) or await super().judge(identifier, attempt)
            return verdicts[key]

    monkeypatch.setattr(marking, "Kernel", Once)
    home, written = tmp_path / "ada", {}
    for lesson in POINTS:
        solution, mine = released("solutions", lesson), released("lessons", lesson)
        save(home / "solutions" / f"{lesson}.ipynb", solution)
        written[lesson] = answers(solution)
        for cell in mine.cells:
            cell.source = written[lesson].get(editions.grade_id(cell), cell.source)
        save(home / f"{lesson}.ipynb", mine)
    rows = grade(home / "solutions", tmp_path / "out")
    assert scores(rows) == {lesson: (points, points) for lesson, points in POINTS.items()}

    assert main(["update", str(home)]) == 0

    after = scores(grade(home, tmp_path / "out"))
    for lesson, points in POINTS.items():
        assert after[lesson] == (points, sum(e.points for e in registry.of_lesson(lesson)))
        new = nbformat.read(home / f"{lesson}.ipynb", 4)
        assert written[lesson].items() <= answers(new).items()
        assert len(new.cells) == len(load("lessons", lesson)["cells"])


@pytest.mark.slow
def test_in_real_kernels_before_and_after_an_update(released, tmp_path):
    lesson = "00_start_here"
    mine = released("lessons", lesson)
    execute(mine, lesson)
    mine.cells[2].source += "\nimport statistics\nraise OSError('only on my old laptop')"
    mine.cells[9].source = "def standard_error(x):\n    return statistics.stdev(x) / len(x) ** 0.5"
    path = save(tmp_path / "ada" / f"{lesson}.ipynb", mine)
    assert scores(grade(path, tmp_path / "out")) == {lesson: (1, 1)}
    assert main(["update", str(path.parent)]) == 0
    execute(new := nbformat.read(path, 4), lesson)
    (check,) = [c for c in new.cells if editions.grade_id(c) == "00-standard-error-check"]
    assert check.outputs[0].data["text/plain"].startswith("✓")


def test_its_ledger_still_opens(released, tmp_path):
    # As the release wrote it for its own blank lesson 00.
    written = (
        '{"format": 1}\n{"key": "107f340c6f756a8638fb43f3c9395d40036f5ef770030d062e0107fff43576'
        'df", "marks": [{"exercise": "00-standard-error", "status": "unanswered", "message": "'
        '`standard_error` is still the lesson\'s blank.", "code": ""}]}'
    )
    save(tmp_path / "out" / ledger.NAME, written.encode())
    ((mark,),) = ledger.Ledger(tmp_path / "out").marks.values()
    assert mark == Mark("00-standard-error", "unanswered", mark.message)
    path = save(tmp_path / "ada.ipynb", released("lessons", "00_start_here"))
    assert scores(grade(path, tmp_path / "out")) == {"00_start_here": (0, 1)}
