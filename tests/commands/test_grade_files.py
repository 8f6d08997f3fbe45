"""Files in, grades and pages out. These notebooks are unanswered, so no kernel starts."""

import json
import os

import pytest

from course.commands import main
from course.commands.grade import feedback, kernel, ledger, reading
from tests.commands.submissions import answer_cell, grade, load, save, total

LESSON = "01_markov_chains"
FILE = f"{LESSON}.ipynb"
ALL = str(total(LESSON))


@pytest.fixture
def blank():
    return load("lessons", LESSON)


@pytest.fixture
def hand_in(tmp_path):
    def hand_in(files, *options):
        for name, content in files.items():
            save(tmp_path / "class" / name, content)
        return grade(tmp_path / "class", tmp_path / "out", *options)

    return hand_in


@pytest.mark.parametrize(
    ("name", "student"),
    [
        ("ada/week 1/Untitled3.ipynb", "ada"),
        ("ada.ipynb", "ada"),
        ("ada.ipynb.txt", "ada"),
        (f"ada_{FILE}", "ada"),
        (f"{LESSON} - Zoe\u0308 B.ipynb", "Zoë B"),
        (f"{LESSON} (2).ipynb", f"{LESSON} (2)"),
        (FILE, "class"),
        (f"problems/{FILE}", "class"),
        ("problems/ada.ipynb", "ada"),
        (f"ada/problems/{FILE}", "ada"),
        (f"ada_problems_{FILE}", "ada"),
        (f"ada_{LESSON} problem set.ipynb", "ada"),
        (f"ada_LATE_12345_678901_{LESSON}-1.ipynb", "ada"),
        (f"Ada B_4711_assignsubmission_file_{FILE}", "Ada B"),
        (f"Ada B_4711_assignsubmission_file/{FILE}", "Ada B"),
        (f"Week_1_ab12_attempt_2026-01-30-23-59-01_{FILE}", "ab12"),
        (f"123-456 - Ada B-C - Jan 30, 2026 1159 PM - {FILE}", "Ada B-C"),
    ],
)
def test_the_student_comes_from_the_path(hand_in, blank, name, student):
    (row,) = hand_in({name: blank})
    assert (row["student"], row["lesson"], row["possible"]) == (student, LESSON, ALL)


def test_namesakes_stay_apart(hand_in, blank):
    rows = hand_in({f"Li_{n}_assignsubmission_file_{FILE}": blank for n in (1, 2)})
    assert [(r["student"], r["possible"]) for r in rows] == [("Li (1)", ALL), ("Li (2)", ALL)]


def test_a_single_notebook_and_contents_that_belie_the_name(tmp_path, blank):
    path = save(tmp_path / "mine" / "03_gibbs_regression.ipynb", blank)
    (row,) = grade(path, tmp_path / "mine")
    assert (row["student"], row["lesson"]) == ("mine", LESSON)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_usual_encoding_is_read(hand_in, blank, encoding):
    text = json.dumps(blank, ensure_ascii=False, indent=1).replace("\n", "\r\n")
    (row,) = hand_in({"a.ipynb": text.encode(encoding, errors="replace")})
    assert row["note"].startswith("Unanswered")


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (b"", "empty"),
        (b'{"cells": [{"cell_ty', "corrupt"),
        (b'{"cells":' + b"[" * 100_000, "corrupt"),
        (b"%PDF-1.7\xff", "not a Jupyter notebook"),
        (b" " * 2_000_001, "too large"),
        ({"cells": [{"cell_type": "code", "source": "#" * 500_001}]}, "too large"),
        ({"cells": 3}, "no cells"),
        ({"cells": [None, {"cell_type": "code", "source": [1], "metadata": 2}]}, "Unknown"),
        ({"cells": [{"cell_type": "code", "source": "def predict(): ..."}]}, "Unknown notebook"),
        ({"cells": [{}], "metadata": {"course": {"lesson": "99_new"}}}, "Unknown lesson '99_new'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_gets_a_row_that_says_why(hand_in, blank, content, why, monkeypatch):
    monkeypatch.setattr(reading, "MAX_FILE_BYTES", 2_000_000)
    bad, good = hand_in({f"a/{FILE}": content, f"b/{FILE}": blank})
    assert why in bad["note"]
    assert (bad["points"], bad["possible"], good["possible"]) == ("0", ALL, ALL)


def test_litter_is_ignored_but_an_empty_folder_is_not(hand_in, blank, tmp_path):
    (tmp_path / "class" / "b").mkdir(parents=True)
    litter = [f"a/.ipynb_checkpoints/{FILE}", f"__MACOSX/a/{FILE}", "a/env/pyvenv.cfg", ".DS_Store"]
    litter += [f"before-update/{FILE}", f"a/before-update/{FILE}"]
    a, b = hand_in(dict.fromkeys([f"a/{FILE}", *litter], blank))
    assert (a["student"], b["student"]) == ("a", "b")
    assert "empty" in b["note"]


@pytest.mark.parametrize("home", ["ada/", "ada/my-course/", ""])
def test_the_solutions_folder_beside_ones_own_work_earns_nothing(hand_in, blank, home):
    files = {f"{home}solutions/{n}.ipynb": load("solutions", n) for n in (LESSON, "02_mcmc")}
    own, *others = hand_in({home + FILE: blank, **files})
    assert (own["points"], own["possible"]) == ("0", ALL)
    for row in others:
        assert (row["student"], row["points"], row["possible"]) == (own["student"], "0", "0")
        assert "published solution" in row["note"]
    assert len(others) == 2


def test_a_deleted_exercise_costs_its_point_unless_it_is_left_out(hand_in, blank, capsys):
    blank["cells"] = [cell for cell in blank["cells"] if "01-mixing-time" not in str(cell)]
    (row,) = hand_in({"a.ipynb": blank})
    assert row["possible"] == ALL and "Not in the notebook: 01-mixing-time" in row["note"]
    assert "--skip 01-mixing-time" in capsys.readouterr().out
    (row,) = hand_in({}, "--skip", "01-mixing-time")
    assert row["possible"] == str(total(LESSON) - 1) and "mixing" not in row["note"]


@pytest.mark.skipif(os.name == "nt", reason="Windows allows no such file names")
def test_names_and_messages_stay_text(hand_in, blank, tmp_path):
    answer_cell(blank, "stationary")["source"] = "def stationary(<script>"
    names = ["=1+1", "<b>", "@x", "-1", 'Zoë, "李"', "a\n=b"]
    rows = hand_in({f"{name}/{FILE}": blank for name in names} | {"z/=2.ipynb": b""})
    expected = {"'=1+1", "<b>", "'@x", "'-1", 'Zoë, "李"', "a =b", "z"}
    assert {row["student"] for row in rows} == expected
    assert rows[-2]["note"].startswith("'=2")
    assert (tmp_path / "out/grades.csv").read_bytes().startswith(b"\xef\xbb\xbfstudent,lesson,")
    pages = [p.read_text(encoding="utf-8") for p in (tmp_path / "out/feedback").iterdir()]
    text = "".join(pages)
    assert len(pages) == 7 and "<b>" not in text and "<script" not in text
    assert "for &lt;b&gt;" in text and "&lt;script&gt;" in text and "Zoë" in text


def test_every_student_has_a_page_on_any_file_system():
    students = ["Zoë", "ada", "Ada", "a<", "a>", "..", "CON", "李" * 200]
    names = feedback.file_names(students)
    assert names["Zoë"] == "Zoë.html" and names["CON"].startswith("_")
    assert len({name.casefold() for name in names.values()}) == len(students)
    assert all(len(name.encode()) < 255 and name[0] != "." for name in names.values())


def test_grades_are_kept_until_the_code_or_the_settings_change(hand_in, blank, tmp_path, capsys):
    def kept(*arguments):
        hand_in(*arguments)
        return "Kept 1 of 1" in capsys.readouterr().out

    assert not kept({"a.ipynb": blank})
    with (tmp_path / "out" / ledger.NAME).open("a", encoding="utf-8") as file:
        file.write('\n{"key": "cut sho')
    assert kept({})
    assert not kept({}, "--seed", "1")
    assert kept({}, "--seed", "1")
    answer_cell(blank, "stationary")["source"].append("  # later")
    assert not kept({"a.ipynb": blank})


def test_a_kernel_that_cannot_start_gives_no_zero(tmp_path, monkeypatch, capsys):
    async def fail(_):
        raise RuntimeError("no ports")

    monkeypatch.setattr(kernel.Kernel, "_launch", fail)
    path = save(tmp_path / FILE, load("solutions", LESSON))
    assert main(["grade", str(path), "--out", str(tmp_path / "out")]) == 1
    assert "no ports" in capsys.readouterr().err
    assert f'"",{ALL},"Not graded yet' in (tmp_path / "out/grades.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("nowhere", "no file or folder"),
        ("empty", "no files"),
        ("class --out class", "holds submissions"),
        ("class --out class/a", "holds submissions"),
        ("class --out future", "format 2"),
        ("class --workers 0", "--workers"),
        ("class --timeout nan", "--timeout"),
        ("class --memory 2", "megabytes"),
        ("class --seed 2718", "--seed"),
        ("class --skip 01-nothing", "01-k-steps"),
    ],
)
def test_bad_arguments_are_explained(arguments, words, blank, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "class" / "a" / FILE, blank)
    save(tmp_path / "future" / ledger.NAME, {"format": 2})
    (tmp_path / "empty").mkdir()
    assert main(["grade", *arguments.split()]) == 1
    assert words in capsys.readouterr().err


def test_the_help_warns(capsys):
    with pytest.raises(SystemExit):
        main(["grade", "--help"])
    text = " ".join(capsys.readouterr().out.split())
    assert "no sandbox" in text and "solutions are public" in text
