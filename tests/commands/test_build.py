import shutil

import pytest

from course.commands import catalogue, editions, main, masters
from course.core import bundled

SOURCE = bundled.folder("solutions") / "source"
NAME = "00_start_here"


@pytest.fixture
def master(tmp_path, monkeypatch):
    """Lesson 00 in a checkout of its own, which is the working directory."""
    (tmp_path / "solutions" / "source").mkdir(parents=True)
    (tmp_path / "lessons" / "editions").mkdir(parents=True)
    shutil.copy(editions.path(bundled.folder("lessons"), NAME), tmp_path / "lessons" / "editions")
    for folder in ("lessons", "solutions"):
        shutil.copy(bundled.folder(folder) / f"{NAME}.ipynb", tmp_path / folder)
    shutil.copy(SOURCE / f"{NAME}.py", tmp_path / "solutions" / "source")
    monkeypatch.chdir(tmp_path)
    return tmp_path / "solutions" / "source" / f"{NAME}.py"


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def notebooks(master):
    paths = [*master.parents[2].glob("*/*.ipynb"), *master.parents[2].glob("*/editions/*")]
    return {path: path.read_bytes() for path in paths}


def test_the_committed_notebooks_match_their_masters(monkeypatch):
    monkeypatch.chdir(SOURCE)
    assert main(["build", "--check"]) == 0


def test_check_finds_an_edited_master_and_writes_nothing(master, capsys):
    assert main(["build", "--check"]) == 0
    before = notebooks(master)
    edit(master, "ten minutes", "nine minutes")
    assert main(["build", "--check"]) == 1
    assert "course build 00" in capsys.readouterr().err
    assert notebooks(master) == before


@pytest.mark.parametrize("damage", ["missing", "corrupt", "orphan", "unrun", "unrecorded"])
def test_check_finds_a_damaged_notebook(master, damage):
    lesson = master.parents[2] / "lessons" / f"{NAME}.ipynb"
    {
        "missing": lesson.unlink,
        "corrupt": lambda: lesson.write_bytes(b"{"),
        "orphan": lambda: shutil.copy(lesson, lesson.with_name("77_old.ipynb")),
        "unrun": lambda: edit(lesson, '"execution_count": 1,', '"execution_count": null,'),
        "unrecorded": editions.path(lesson.parent, NAME).unlink,
    }[damage]()
    assert main(["build", "--check"]) == 1


@pytest.mark.slow
def test_two_builds_give_the_same_bytes(master):
    edit(master, "ten minutes", "nine minutes")
    assert main(["build"]) == 0
    first = notebooks(master)
    assert sum(b"nine minutes" in content for content in first.values()) == 2
    assert main(["build", "--check"]) == 0
    assert main(["build"]) == 0
    assert notebooks(master) == first


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "message"),
    [("1 / 0", "ZeroDivisionError"), ("import warnings; warnings.warn('odd')", "standard error")],
)
def test_a_failing_or_warning_cell_leaves_the_notebooks_alone(master, capsys, code, message):
    before = notebooks(master)
    edit(master, "\ncheck_installation()", f"\n{code}")
    assert main(["build"]) == 1
    assert message in capsys.readouterr().err
    assert notebooks(master) == before


def test_the_learners_copy_holds_no_answer(master):
    solution, lesson = masters.read(master)
    answer = "draws.std(ddof=1) / np.sqrt"
    assert answer in str(solution) and "Why this works" in str(solution)
    assert answer not in str(lesson) and "Why this works" not in str(lesson)
    assert "SOLUTION" not in str(solution) + str(lesson)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("    ### END SOLUTION\n", "", "do not pair up"),
        ('check("00-standard-error", standard_error)', "pass", "must hold only check"),
        ('"00-standard-error"', '"00-other"', "no exercise"),
        ("def standard_error", "def se", "must define and check standard_error"),
        ('tags=["reveal"]', 'tag=["reveal"]', "unknown cell mark"),
    ],
)
def test_an_authors_slip_is_named(master, old, new, message):
    edit(master, old, new)
    with pytest.raises(ValueError, match=message):
        masters.read(master)


@pytest.mark.parametrize("word", ["1", "01", "markov_chains", "lessons/01_markov_chains.ipynb"])
def test_a_lesson_is_found_however_it_is_typed(word):
    assert catalogue.select(SOURCE, ".py", [word]) == [SOURCE / "01_markov_chains.py"]


def test_an_unknown_lesson_or_folder_is_explained(tmp_path, monkeypatch, capsys):
    with pytest.raises(ValueError, match=NAME):
        catalogue.select(SOURCE, ".py", ["99"])
    monkeypatch.chdir(tmp_path)
    assert main(["build"]) == 1
    assert "checkout" in capsys.readouterr().err
