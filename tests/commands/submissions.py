"""Make submissions, grade them, and lay out a course for nbgrader."""

import csv
import io
import json
import os
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

from course.commands import main
from course.commands.kernel import own_kernel
from course.core import bundled
from course.exercises import registry


def total(lesson):
    return sum(exercise.points for exercise in registry.of_lesson(lesson))


def load(folder, lesson, **answers):
    """A published notebook, with the cells that define these answers rewritten."""
    path = bundled.folder(folder) / f"{lesson}.ipynb"
    notebook = json.loads(path.read_text(encoding="utf-8"))
    for name, source in answers.items():
        answer_cell(notebook, name)["source"] = source
    return notebook


def answer_cell(notebook, name):
    answers = [c for c in notebook["cells"] if c["metadata"].get("nbgrader", {}).get("solution")]
    (cell,) = [
        c for c in answers if registry.find(c["metadata"]["nbgrader"]["grade_id"]).function == name
    ]
    return cell


def solved(lesson, **answers):
    """The learner's notebook with the published answers typed in, except for those given."""
    notebook = load("solutions", lesson, **answers)
    notebook["cells"] = [
        c for c in notebook["cells"] if "worked" not in c["metadata"].get("tags", [])
    ]
    return notebook


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    return path


def grade(source, out, *options):
    assert main(["grade", str(source), "--out", str(out), *options]) == 0
    return read_grades(out / "grades.csv")


def read_grades(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def nbgrader(folder, *arguments):
    """Run real nbgrader in ``folder``, on this interpreter's kernel."""
    with own_kernel() as jupyter:
        # nbgrader looks for alembic on PATH, where it is only if the environment is activated.
        path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
        environment = os.environ | {"JUPYTER_PATH": str(jupyter), "PATH": path}
        command = [sys.executable, "-m", "nbgrader", *arguments]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def nbgrader_assignment(folder, lesson, notebooks):
    """Set the lesson as an assignment, with each student's notebook handed in."""
    name = Path(lesson).name
    save(folder / "source" / name / f"{name}.ipynb", load("solutions", lesson))
    for student, notebook in notebooks.items():
        save(folder / "submitted" / student / name / f"{name}.ipynb", notebook)
    nbgrader(folder, "generate_assignment", name)


def nbgrader_scores(folder):
    nbgrader(folder, "export")
    rows = read_grades(folder / "grades.csv")
    return {row["student_id"]: (float(row["score"]), float(row["max_score"])) for row in rows}


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    """The bytes of an archive of these notebooks, or bytes, by name."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", compression) as archive:
        for name, content in files.items():
            archive.writestr(name, content if isinstance(content, bytes) else json.dumps(content))
    return packed.getvalue()
