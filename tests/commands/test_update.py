"""`course update`, from the first edition of the small made-up course to the second."""

import contextlib
import copy
import itertools
import json
import os
import shutil
import sys

import nbformat
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from course.commands import editions, files, main, start
from course.commands.start.copying import copy_lessons
from course.commands.update import merging
from tests.commands import small_course as small
from tests.commands.small_course import (
    ANSWERS,
    FILE,
    FIRST,
    NAME,
    SECOND,
    SET,
    answered,
    cell,
    position,
    stripped,
)
from tests.commands.submissions import grade, load, save

issue = small.issue
OUTPUT = {"output_type": "stream", "name": "stdout", "text": "mine"}


@pytest.fixture
def home(tmp_path):
    return tmp_path / "mon cours é"


@pytest.fixture
def old(issue, home):
    """The learner's answered first edition. The second, and a problem set, are installed."""
    notebook = answered(issue(FIRST))
    copy_lessons(home)
    save(home / FILE, notebook)
    issue(SECOND)
    issue(small.value("seven", "7"), SET)
    return notebook


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("[!.]*") if p.is_file()}


def updated(home, notebook, name=FILE):
    path = save(home / name, notebook)
    before = path.read_bytes()
    assert main(["update", str(home)]) == 0
    assert before in contents(home / "before-update").values()
    result = json.loads(path.read_bytes())
    assert nbformat.validator.isvalid(result)
    marked = [name for c in result["cells"] if (name := editions.grade_id(c))]
    assert len(marked) == len(set(marked))
    return nbformat.read(path, 4)


def sources(notebook):
    return ["".join(c["source"]) for c in notebook["cells"]]


def run_all(notebook):
    """The status that each check last gave. Only a cell with Jupyter's tag may raise."""
    verdicts, namespace = {}, {}
    for c in notebook.cells:
        if c.cell_type == "code":
            namespace["check"] = lambda name, answer: verdicts.update(
                {name: small.registry.find(name).assess(answer).status}
            )
            with contextlib.suppress(
                *[Exception] * ("raises-exception" in c.metadata.get("tags", []))
            ):
                exec(c.source, namespace)
    return {name for name, status in verdicts.items() if status == "correct"}


def assert_answers_work(home, notebook):
    assert run_all(notebook) == {"20-double", "20-letter"}
    (row,) = grade(home / FILE, home.with_name("out"))
    assert (row["points"], row["possible"]) == ("2", "4")


@pytest.mark.parametrize("change", [dict, stripped])
def test_answers_go_into_the_new_lesson(old, home, change, capsys):
    new = updated(home, change(old))
    kept = {name: ANSWERS[name] for name in ("20-double", "20-letter")}
    assert sources(new) == sources(answered(load("lessons", NAME), kept))
    said = capsys.readouterr().out
    assert f"Updated {FILE}, keeping 2 answers. The old file is before-update" in said
    assert said.count("Added") == 2 and (home / "problems" / FILE).exists()
    assert sources(nbformat.read(home / "solutions" / FILE, 4)) == sources(load("solutions", NAME))
    stale = [c.source for c in new.cells if c.get("outputs") == []]
    assert [source[:12] for source in stale] == ['check("20-le', 'check("20-do', 'if passes("2']
    assert_answers_work(home, new)

    after = contents(home)
    assert main(["update", str(home)]) == 0
    assert contents(home) == after and "up to date" in capsys.readouterr().out


def test_an_answer_that_equals_the_published_one_is_kept(old, home):
    same = "def double(x):\n    return 2 * x"
    assert same in sources(load("solutions", NAME))
    assert same in sources(updated(home, answered(old, {"20-double": same})))


def test_own_cells_keep_their_place_outputs_and_attachments(old, home):
    picture = {"a.png": {"image/png": "AAAA"}}
    note = cell("![](attachment:a.png)", "markdown", attachments=picture)
    old["cells"].insert(position(old, "def double"), cell("factor = 2"))
    old["cells"].insert(position(old, "data = ") + 1, cell("sum(data)", outputs=[OUTPUT]))
    old["cells"].insert(position(old, 'check("20-letter"') + 1, note)
    old["cells"].append(cell("data = [1, 2, 3]\nresults = 'my own'"))
    new = updated(home, answered(old, {"20-double": "def double(x):\n    return factor * x"}))
    assert position(new, "factor = 2") == position(new, "def double") - 1
    assert position(new, "sum(data)") == position(new, "data = ") + 1
    assert position(new, "attachment") == position(new, 'check("20-letter"') + 1
    assert new.cells[position(new, "sum(data)")].outputs == [OUTPUT]
    assert new.cells[position(new, "attachment")].attachments == picture
    assert "results = {" in "".join(sources(new)) and "my own" in new.cells[-1].source
    assert_answers_work(home, new)


def test_edited_cells_go_before_their_new_versions(old, home, capsys):
    old["cells"][0]["source"] += " Remember this!"
    old["cells"][1]["source"] += "\nimport operator\nimport absent_module"
    new = updated(home, answered(old, {"20-double": "double = lambda x: operator.mul(x, 2)"}))
    assert sources(new)[:4:2] == sources(old)[:2]
    assert sources(new)[1:4:2] == sources(load("lessons", NAME))[:2]
    assert "2 answers, 2 edited cells" in capsys.readouterr().out
    assert_answers_work(home, new)


def test_what_an_answer_used_from_the_old_lesson_comes_along(old, home):
    new = updated(home, answered(old, {"20-double": "def double(x):\n    return two * x"}))
    assert new.cells[position(new, "earlier version")].source.endswith("\ntwo = 2")
    assert_answers_work(home, new)


@pytest.mark.parametrize("change", [dict, stripped])
@pytest.mark.parametrize("copied", [1, 2], ids=["answer", "answer and check"])
def test_of_duplicated_answers_the_one_that_counted_still_does(old, home, copied, change):
    at = position(old, "letter = ")
    old["cells"][at:at] = copy.deepcopy(old["cells"][at : at + copied])
    old["cells"][at]["source"] = 'letter = "a"'
    new = updated(home, change(old))
    assert position(new, 'letter = "a"') == position(new, 'letter = "b"') - copied
    assert_answers_work(home, new)


def test_a_new_blank_does_not_undo_answers_that_share_a_cell(old, home):
    del old["cells"][position(old, "letter = ")]
    old["cells"][position(old, "def double")]["source"] += '\nletter = "b"'
    new = updated(home, old)
    assert "letter = ..." not in "".join(sources(new))
    assert_answers_work(home, new)


def test_a_helper_stays_above_its_answer_though_the_sections_move(old, home):
    old["cells"].insert(position(old, "def double"), cell("letters = 'ab'"))
    assert_answers_work(home, updated(home, answered(old, {"20-letter": "letter = letters[1]"})))


def test_an_edited_solution_keeps_the_edit_and_the_published_answer(old, home):
    solution = json.loads((home / "solutions" / FILE).read_bytes())
    new = updated(home, answered(solution, {"20-letter": 'letter = "a"'}), f"solutions/{FILE}")
    assert position(new, 'letter = "a"') == position(new, 'letter = "b"') - 1


def test_a_renamed_copy_is_updated_but_not_a_notebook_of_ones_own(old, home):
    notes = save(home / "notes.ipynb", stripped(old) | {"cells": old["cells"][4:7]}).read_bytes()
    save(home / "scrap.ipynb", b"{")
    assert "def halve" in "".join(sources(updated(home, stripped(old), "week 1.ipynb")))
    assert (home / "notes.ipynb").read_bytes() == notes


def test_a_second_update_keeps_both_old_files(old, home, issue):
    old["cells"].append(cell("mine = 1"))
    first = updated(home, old)
    issue(SECOND.replace("Something new", "Something newer"))
    second = updated(home, first)
    assert sources(second) == [
        s.replace("Something new", "Something newer") for s in sources(first)
    ]
    assert json.loads((home / "before-update" / FILE).read_bytes()) == old


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda _: b'{"cells": [', "damaged"),
        (lambda old: old | {"cells": [3]}, "damaged"),
        (lambda _: {"cells": [cell("x = 1")]}, "nothing of this course"),
        (lambda old: old | {"metadata": {"course": {"format": 2}}}, "newer release"),
        (lambda old: old | {"metadata": {"course": {"revision": "f00"}}}, "newer release"),
    ],
)
def test_a_file_that_cannot_be_updated_is_left_and_named(old, home, damage, words, capsys):
    before = save(home / FILE, damage(old)).read_bytes()
    assert main(["update", str(home)]) == 1
    assert (home / FILE).read_bytes() == before
    said = capsys.readouterr().out
    assert f"Left {FILE}" in said and words in said and "Updated solutions" in said


def test_a_file_that_is_saved_meanwhile_is_left(old, home, monkeypatch, capsys):
    def merge_slowly(found, merge=merging.merge):
        save(home / FILE, b"saved by Jupyter")
        return merge(found)

    monkeypatch.setattr(merging, "merge", merge_slowly)
    assert main(["update", str(home)]) == 1
    assert (home / FILE).read_bytes() == b"saved by Jupyter"
    assert "changed during the update" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs a process that can die at once")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_nothing_is_lost_at_whichever_line_of_writing_the_process_dies(old, home, tmp_path):
    def dies(folder, line):
        if pid := os.fork():
            return os.waitpid(pid, 0)[1] != 0
        count = itertools.count()

        def trace(frame, *_):
            if frame.f_code.co_filename == files.__file__:
                return os._exit(9) if next(count) == line else trace

        try:
            os.fsync = lambda _: None  # only a power cut would tell
            sys.settrace(trace)
            main(["update", str(folder)])
        finally:
            os._exit(0)

    shutil.rmtree(home / "solutions")
    (home / "solutions" / "problems").mkdir(parents=True)
    before, whole = contents(home), shutil.copytree(home, tmp_path / "whole")
    main(["update", str(whole)])
    after = contents(whole)
    for line in itertools.count():
        folder = shutil.copytree(home, tmp_path / str(line))
        if not dies(folder, line):
            break
        found = contents(folder)
        assert all(content in (before.get(p), after[p]) for p, content in found.items())
        assert set(before.values()) <= set(found.values())
        assert main(["update", str(folder)]) == 0
        assert contents(folder) == after
    assert line > 50


def test_a_file_system_without_links_is_not_overwritten_either(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    assert [files.create(tmp_path / "a", content) for content in (b"1", b"2")] == [True, False]
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"1"]


def test_start_says_that_an_update_is_waiting_and_changes_nothing(old, home, monkeypatch, capsys):
    monkeypatch.setattr(os, "environ", os.environ.copy())
    monkeypatch.setattr(start, "serve", lambda _: None)
    before = contents(home)
    assert main(["start", str(home)]) == 0
    assert before.items() < contents(home).items()
    assert "An update is waiting for 2 notebooks" in capsys.readouterr().out
    assert main(["update", str(home)]) == main(["start", str(home)]) == 0
    assert "waiting" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "words"), [("nowhere", "no copy"), ("package/_bundled", "itself")]
)
def test_a_wrong_folder_is_explained(old, tmp_path, name, words, capsys):
    before = contents(tmp_path)
    assert main(["update", str(tmp_path / name)]) == 1
    assert words in capsys.readouterr().err and contents(tmp_path) == before


EDITS = st.tuples(
    st.sampled_from(["add", "edit", "copy", "move", "strip", "cut"]), st.integers(0, 99)
)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(EDITS, max_size=8), st.text(min_size=1, max_size=5))
def test_whatever_a_learner_wrote_survives(old, home, edits, text):
    cells, given = copy.deepcopy(old["cells"]), set(sources(old)) - set(ANSWERS.values())
    for number, (edit, where) in enumerate(edits):
        at = where % len(cells)
        if edit == "edit":
            cells[at]["source"] += f"\n# {number} {text}"
        elif edit == "strip":
            cells[at]["metadata"] = {}
        elif edit in ("add", "copy"):
            cells.insert(at, cell(f"x{text}") if edit == "add" else copy.deepcopy(cells[at]))
        elif edit == "move":
            cells.insert(where // 10, cells.pop(at))
        else:
            del cells[at]
    new = sources(updated(home, old | {"cells": cells}))
    written = [c["source"] for c in cells if c["source"] not in given]
    assert all(new.count(source) >= written.count(source) for source in written)
    assert {s for s in sources(load("lessons", NAME)) if "..." not in s and "YOUR" not in s} <= {
        *new
    }
