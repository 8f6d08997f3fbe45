"""A lecturer's week with a folder of their own, in real kernels."""

import json
import shutil
import subprocess
import sys

import nbformat
import pytest

from course.commands import editions, main
from course.commands.execution import execute
from course.commands.new import MASTER
from course.exercises import private
from tests.commands.small_course import forget, stripped
from tests.commands.submissions import load, read_grades, save

pytestmark = pytest.mark.slow

FILE = "01_homework.ipynb"
RIGHT = {
    "hw1-trimmed-mean": "def trimmed_mean(values, k):\n"
    "    return (values.sum() - sum(sorted(values)[:k]) + sum(sorted(-values)[:k])) "
    "/ (len(values) - 2 * k)",
    "hw1-median": 'median_or_mean = "B"',
    "hw1-long-wait": "long_wait = 0.082",
    "hw1-draw-wait": "def draw_wait(rate, rng):\n    return rng.exponential(1 / rate)",
}
# Each of these looks fine to the student's own check.
PLAUSIBLE = {
    "hw1-trimmed-mean": "def trimmed_mean(values, k):\n    return np.sort(values)[k:-k].mean()",
    "hw1-median": 'median_or_mean = "a"',
    "hw1-long-wait": "long_wait = 0.918",
    "hw1-draw-wait": "def draw_wait(rate, rng):\n    return rng.exponential(rate)",
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lecturer") / "stat é 101"
    assert main(["new", str(folder)]) == main(["build", "--from", str(folder)]) == 0
    return folder


@pytest.fixture
def folder(built, tmp_path):
    forget()
    yield shutil.copytree(built, tmp_path / built.name)
    forget()


def edit(path, *pairs):
    text = path.read_text(encoding="utf-8")
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new)
    path.write_text(text, encoding="utf-8")


def answered(folder, answers):
    notebook = nbformat.read(folder / "lessons" / FILE, as_version=4)
    for cell in notebook.cells:
        cell.source = answers.get(editions.grade_id(cell), cell.source)
    return notebook


def handed_out(folder):
    files = (path for path in (folder / "lessons").rglob("*") if path.is_file())
    return {path.name: path.read_bytes() for path in files}


def grade(folder, *options):
    source, out = folder.parent / "in", folder.parent / "out"
    status = main(["grade", str(source), "--out", str(out), "--workers", "1", *map(str, options)])
    return status or {row["student"]: row for row in read_grades(out / "grades.csv")}


def test_the_hand_out_is_the_same_whatever_is_private(folder):
    """So no source, output, cell id or digest in it can tell anything of the answers."""
    before, checks = handed_out(folder), private.entries(folder)
    assert list(before) == [FILE] and main(["build", "--check", "--from", str(folder)]) == 0
    edit(
        folder / MASTER,
        ("np.sort(values)[k", "np.array(sorted(values))[k"),
        ('median_or_mean = "b"', 'median_or_mean = "d"'),
        ("np.exp(-25 / 10)", "0.777"),
        ("within=0.0005", "within=0.01"),
        ("7.25, 1.75", "1.5, 2.5, 88.0"),
        ("-np.log1p(-rng.random())", "rng.exponential()"),
        ("Sort, then slice", "Order them"),
        ("One point for the skew", "Two points for the skew"),
        ("Each case is a tuple", "A case is a tuple"),
        ('judge="waiting_time"', 'judge="waits"'),
    )
    edit(folder / private.JUDGES, ("def waiting_time", "def waits"))
    assert main(["build", "--check", "--from", str(folder)]) == 1
    assert main(["build", "--from", str(folder)]) == 0
    assert private.entries(folder) != checks
    assert handed_out(folder) == before


def test_students_get_feedback_without_the_lecturers_folder(folder):
    notebook = answered(folder, PLAUSIBLE)
    wrong = {
        "hw1-trimmed-mean": "def trimmed_mean(values, k):\n    return values.mean()",
        "hw1-median": 'median_or_mean = "e"',
        "hw1-long-wait": "long_wait = 0,82",
        "hw1-draw-wait": "def draw_wait(rate, rng):\n    return 1 / rate",
    }
    for answers in (RIGHT, wrong):
        notebook.cells += [c for c in answered(folder, answers).cells if editions.grade_id(c)]
    shutil.rmtree(folder)
    assert str(folder.parent.parent) not in json.dumps(notebook)
    execute(notebook, FILE)
    checks = [cell for cell in notebook.cells if cell.source.startswith("check(")]
    said = [cell.outputs[0].data["text/plain"] for cell in checks]
    assert said[:4] == said[4:8] and all(text.startswith("◐ Fine so far") for text in said[:4])
    assert all("marked" in text for text in said[:4])
    assert "trimmed_mean(np.array([9.0, 1.0, 2.0, 4.0]), 1)` returned 4; the answer is 3" in said[8]
    assert "from a to d" in said[9] and "not a comma" in said[10] and "same value" in said[11]


def test_marks_come_from_the_folder_and_never_from_a_submission(folder):
    inbox = folder.parent / "in"
    save(inbox / "ada.ipynb", stripped(answered(folder, RIGHT)))
    altered = answered(folder, PLAUSIBLE)
    for cell in altered.cells:
        if editions.grade_id(cell).endswith("-check"):
            cell.source = cell.source.replace("'abcd'", "'a'").replace(
                "'result': 3.0", "'result': 0"
            )
            cell.metadata.nbgrader.points = 50
    save(inbox / "ben.ipynb", altered)
    save(inbox / "cy.ipynb", load("solutions", "00_start_here"))
    save(
        folder.parent / "out" / "adjustments.csv",
        b"student,lesson,item,points,out_of\nada,01,hw1-words,1,2\nada,01,hw1-median,0.5,\n",
    )
    rows = grade(folder, "--from", folder)
    assert [(rows[s]["points"], rows[s]["possible"]) for s in ("ada", "ben")] == [
        ("6.5", "8"),
        ("0", "8"),
    ]
    assert rows["cy"]["points"] == "0" and "without --from" in rows["cy"]["note"]
    page = (folder.parent / "out" / "feedback" / "ben.html").read_text(encoding="utf-8")
    assert "The mean wait is 1 / rate" in page


def test_a_change_to_the_checks_regrades(folder, capsys):
    save(folder.parent / "in" / "ada.ipynb", answered(folder, RIGHT))
    assert grade(folder, "--from", folder)["ada"]["points"] == "6"
    save(folder / MASTER.with_name("02_draft.py"), b"# %%\nnot yet Python")
    assert grade(folder, "--from", folder)["ada"]["points"] == "6"
    assert "Kept 1 of 1" in capsys.readouterr().out

    edit(folder / private.JUDGES, ("law = stats.expon(scale=1 / rate)", "law = stats.norm()"))
    assert grade(folder, "--from", folder)["ada"]["points"] == "4"
    edit(folder / private.JUDGES, ("law = stats.norm()", "law = stats.expon(scale=1 / rate)"))

    edit(folder / MASTER, ('median_or_mean = "b"', 'median_or_mean = "c"'))
    assert grade(folder, "--from", folder) == 1
    assert "course build 01_homework --from" in capsys.readouterr().err
    assert main(["build", "01", "--from", str(folder)]) == 0
    assert grade(folder, "--from", folder)["ada"]["points"] == "5"


def test_homework_is_not_taken_for_a_lesson_of_the_course(folder, capsys):
    notebook = answered(folder, RIGHT)
    notebook.cells += nbformat.from_dict(load("lessons", "00_start_here")).cells[:3]
    save(folder.parent / "in" / "ada.ipynb", notebook)
    row = grade(folder)["ada"]
    assert row["possible"] == "0" and "with --from" in row["note"]

    mine = folder.parent / "mine"
    save(mine / "00_start_here.ipynb", load("lessons", "00_start_here"))
    before = save(mine / FILE, answered(folder, RIGHT)).read_bytes()
    assert main(["update", str(mine)]) == 0
    assert (mine / FILE).read_bytes() == before and FILE not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (", within=0.0005", "", "01_homework.py: hw1-long-wait: say how near"),
        ("np.exp(-25 / 10)", "1e6 * np.random.rand()", "another answer to hw1-long-wait"),
        (
            "    ### BEGIN SOLUTION\n    return np.sort(values)[k : len(values) - k].mean()\n",
            "    return np.sort(values)[k : len(values) - k].mean()\n    ### BEGIN SOLUTION\n",
            "hw1-trimmed-mean passes its check as it is handed out",
        ),
    ],
    ids=["no tolerance", "unseeded", "outside the markers"],
)
def test_a_failed_build_says_why_and_changes_nothing(folder, capsys, old, new, message):
    before = handed_out(folder), private.entries(folder)
    edit(folder / MASTER, (old, new))
    assert main(["build", "--from", str(folder)]) == 1
    error = capsys.readouterr().err
    assert message in error and "Traceback" not in error
    assert (handed_out(folder), private.entries(folder)) == before


def test_the_courses_checks_need_no_solutions_folder(tmp_path):
    script = """
from pathlib import Path
from course.core import bundled
real = bundled.folder
bundled.folder = lambda name: Path("gone", name) if name.startswith("solutions") else real(name)
from course.commands import main
from course.commands.start.copying import copy_lessons
from course.exercises import registry
assert len(registry.lessons()) == len(registry.problem_sets()) + 1 > 1
assert registry.find("00-two-runs").assess("c").status == "correct"
assert registry.find("01-machine").assess(...).status == "unanswered"
assert copy_lessons(Path("mine")) and not Path("mine/solutions").exists()
assert main(["update", "mine"]) == 0
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr
