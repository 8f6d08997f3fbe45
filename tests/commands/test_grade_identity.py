"""Whose work is whose, in the platforms' downloads. Names are invented, and no kernel starts."""

import random
import tempfile
import zipfile
from collections import defaultdict
from datetime import datetime

import pytest

from course.commands import main
from course.commands.grade import collecting, platforms, unpacking
from tests.commands.submissions import grade, load, save, total, zipped

LESSON = "01_markov_chains"
FILE = f"{LESSON}.ipynb"
ALL = str(total(LESSON))
WHEN = "attempt_2026-01-30-23-59-01"


def work(sign=""):
    """A small notebook of lesson 01, which says who wrote it."""
    cell = {"cell_type": "code", "source": f"# {sign}"}
    return {"cells": [cell], "metadata": {"course": {"lesson": LESSON}}}


@pytest.fixture(params=["folder", "zip"])
def hand_in(request, tmp_path):
    def hand_in(files, *options):
        files = files if isinstance(files, dict) else {name: work(name) for name in files}
        if request.param == "zip":
            return grade(save(tmp_path / "class.zip", zipped(files)), tmp_path / "out", *options)
        for name, content in files.items():
            save(tmp_path / "class" / name, content)
        return grade(tmp_path / "class", tmp_path / "out", *options)

    return hand_in


def columns(rows, *names):
    return [tuple(row[name] for name in names) if names[1:] else row[names[0]] for row in rows]


def test_platform_names_count_at_any_depth(hand_in):
    rows = hand_in(
        [
            "week1/abbotada_10001_900002_02_mcmc.ipynb",
            "week1/haddadhana_10008_900010_02_mcmc.ipynb",
            "week1/emailed.ipynb",
        ]
    )
    expected = [("abbotada", "10001", ALL), ("emailed", "", ALL), ("haddadhana", "10008", ALL)]
    assert columns(rows, "student", "id", "possible") == expected
    assert list(rows[0]) == ["student", "lesson", "points", "possible", "note", "id", "late"]


def test_blackboard_usernames_with_underscores(hand_in):
    rows = hand_in([f"Week 1_{name}_smith_{WHEN}_{FILE}" for name in ("ada", "ben")])
    assert columns(rows, "student", "possible") == [("ada_smith", ALL), ("ben_smith", ALL)]
    assert all("a guess" in row["note"] for row in rows)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_receipt_has_no_row_but_is_believed(hand_in, encoding):
    def receipt(user):
        return f"Naam: Zoë (Zo) Smith ({user})\r\nOpdracht: HW_1 (new)\r\n".encode(encoding)

    files = {f"HW_1_z_{name}_{WHEN}_{FILE}": work() for name in ("smith", "jones")}
    files |= {f"HW_1_{user}_{WHEN}.txt": receipt(user) for user in ("z_smith", "z_none")}
    jones, none, smith = hand_in(files)
    assert columns([jones, none, smith], "id") == ["z_jones", "z_none", "z_smith"]
    assert "no file came" in none["note"] and "guess" not in jones["note"] + smith["note"]


def test_anonymous_attempts_and_canvas_lateness(hand_in):
    rows = hand_in(
        [
            f"LATE_anon_aB3xZ_900005_{LESSON}-1.ipynb",
            f"anon_aB3xZ_900001_{FILE}",
            f"anon_ab3xz_900002_{FILE}",
            f"diazdev_LATE_10004_900006_{FILE}",
        ]
    )
    assert columns(rows, "id", "possible", "late") == [
        ("aB3xZ", ALL, "no"),
        ("aB3xZ", "0", "yes"),
        ("ab3xz", ALL, "no"),
        ("10004", ALL, "yes"),
    ]


def test_brightspace_with_a_due_time(hand_in):
    files = {
        f"12-456 - Ada - Lee - Jan 30, 2026 1159 PM/{FILE}": work(),
        f"13-456 - Ada - Kim - Jan 31, 2026 1201 AM/{FILE}": work(),
        "index.html": b"<html>",
    }
    rows = hand_in(files, "--due", "2026-01-30 23:59")
    expected = [("Ada - Kim", "13", "yes"), ("Ada - Lee", "12", "no")]
    assert columns(rows, "student", "id", "late") == expected
    assert "2026-01-31 00:01" in rows[0]["note"]
    assert columns(hand_in(files), "late") == ["", ""]


@pytest.mark.parametrize(
    ("due", "late"),
    [("2026-01-30", "no"), ("2026-01-30T23:59", "no"), ("2026-01-30 23:59:00", "yes")],
)
def test_a_minute_or_a_day_lasts_to_its_end(hand_in, due, late):
    assert columns(hand_in([f"Week 1_ab12_{WHEN}_{FILE}"], "--due", due), "late") == [late]


@pytest.mark.parametrize(
    ("text", "hour"),
    [
        ("Jan 30, 2026 905 AM", 9),
        ("Jan 30, 2026 12:05 PM", 12),
        ("Friday, 30 January 2026, 21:05", 21),
    ],
)
def test_times(text, hour):
    assert platforms.read_time(text) == datetime(2026, 1, 30, hour, 5)


@pytest.mark.parametrize(
    "names",
    [
        ["stat_101_2026_ada.ipynb", "stat_101_2026_ben.ipynb"],
        ["stat_101_301_ada.ipynb", "stat_101_301_ben.ipynb"],
        ["ada/stat_101_301_hw.ipynb", "ben/stat_101_301_hw.ipynb"],
        ["ada/hw_20260130_120000_x.ipynb", "ben/hw_20260130_130000_x.ipynb"],
        ["ada/2026-01 - Homework - x.ipynb", "ben/2026-01 - Homework - x.ipynb"],
        [f"gradebook_ST_101_301_W1/W1_{user}_{WHEN}_x.ipynb" for user in ("ab1", "cd2")],
        [f"a/Week_1_ada_smith_{WHEN}_x.ipynb", f"b/Lab_2_ben_smith_{WHEN}_x.ipynb"],
        ["ada_123_9001_x/ben_124_9002_x.ipynb", "ben_124_9003_x.ipynb"],
    ],
)
def test_names_that_only_look_alike_are_not_merged(hand_in, names):
    rows = hand_in(names)
    assert len(set(columns(rows, "student"))) == 2 and columns(rows, "possible") == [ALL, ALL]


@pytest.mark.parametrize(
    "names",
    [
        ["week1/ada.ipynb", "week1/ben.ipynb"],
        [f"all/a/jo.lee/{FILE}", f"all/a/jo.kim/{FILE}"],
        ["week1/student-1.ipynb", "week1/student-2.ipynb"],
        ["ada.ipynb", "ada (1).ipynb"],
        ["Ada Brook.ipynb", "brookada_123_9876_hw.ipynb"],
        ["brookada_123_9876_hw.ipynb", "leeada_123_9877_hw.ipynb"],
        [f"w{n}/Ada B_{n}_assignsubmission_file/{FILE}" for n in (1, 2)],
    ],
)
def test_doubt_is_said_and_the_work_kept_apart(hand_in, names, capsys):
    rows = hand_in(names)
    assert len(set(columns(rows, "student"))) == 2 and columns(rows, "possible") == [ALL, ALL]
    assert all("kept apart" in row["note"] for row in rows)
    assert "Check whose work" in capsys.readouterr().out


def test_drafts_in_a_folder_are_one_students(hand_in):
    rows = hand_in(["ada/draft 2.ipynb", f"ada/final/{FILE}", "ada/hw1_ada (1).ipynb"])
    assert columns(rows, "student", "possible") == [("ada", ALL), ("ada", "0"), ("ada", "0")]
    assert "taken as one student's" in rows[0]["note"]


def test_the_platforms_zip_with_a_students_own_inside(hand_in):
    litter = ["__MACOSX/._x", "hw/env/pyvenv.cfg", "hw/env/lib/x.ipynb", "hw/.git/config"]
    own = zipped({f"hw\\{FILE}": work(), **dict.fromkeys(litter, b"")})
    download = zipped({"ada_101_9001_hw.zip": own, "ben_102_9002_hw.ipynb": work()})
    rows = hand_in({"submissions.zip": download, "cy.ZIP": own})
    assert columns(rows, "student", "possible") == [("ada", ALL), ("ben", ALL), ("cy", ALL)]


def test_a_members_name_leads_nowhere(tmp_path, monkeypatch):
    (scratch := tmp_path / "a" / "b" / "scratch").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    names = ["../../x.ipynb", f"{tmp_path}/y.ipynb", "..\\ben_102_9002_z.ipynb"]
    own = zipped(dict.fromkeys(names, work()))
    source = save(tmp_path / "s.zip", zipped({"ada_101_9001_hw.zip": own}))
    before = set(tmp_path.rglob("*"))
    found = collecting.collect(source)
    assert [(s.student, s.gradable) for s in found] == [("ada", True)] * 3
    assert set(tmp_path.rglob("*")) == before


def locked():
    raw = bytearray(zipped({FILE: work()}))
    raw[raw.index(b"PK\x01\x02") + 8] |= 1
    return bytes(raw)


@pytest.mark.parametrize(
    ("archive", "why"),
    [
        (zipped({f"{n}.txt": b" " * 60_000 for n in range(2)}), "unpacks to over"),
        (zipped({f"{n}.txt": b"" for n in range(11)}), "10 files"),
        (zipped({"a.zip": zipped({"b.zip": zipped({"c.zip": zipped({FILE: b""})})})}), "3 deep"),
        (zipped({FILE: work()})[:-30], "cut short"),
        (zipped({FILE: work()}, zipfile.ZIP_STORED).replace(b"cells", b"sells"), "corrupt in"),
        (zipped({FILE: work()}, zipfile.ZIP_BZIP2), "compression"),
        (zipped({}), "empty"),
        (locked(), "password"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_archive_costs_its_student_alone(hand_in, archive, why, monkeypatch):
    monkeypatch.setattr(unpacking, "STUDENT_BYTES", 100_000)
    monkeypatch.setattr(unpacking, "STUDENT_FILES", 10)
    ada, ben = hand_in({"ada_101_9001_hw.zip": archive, "ben_102_9002_hw.ipynb": work()})
    assert why in ada["note"] and (ada["id"], ben["possible"]) == ("101", ALL)


def test_a_download_that_is_too_large_or_corrupt_stops_the_run(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(unpacking, "CLASS_FILES", 2)
    whole = zipped({f"{name}.ipynb": work() for name in "abc"})
    for content, why in ((whole, "2 files"), (whole[:-30], "cut short")):
        source = save(tmp_path / "s.zip", content)
        assert main(["grade", str(source), "--out", str(tmp_path / "out")]) == 1
        assert why in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_the_lesson_that_was_set(hand_in, capsys):
    others = {f"{name}.ipynb": load("lessons", name) for name in ("00_start_here", "02_mcmc")}
    whole = zipped({FILE: work(), "data.csv": b"1", **others})
    files = {"ada.zip": whole, "ben.ipynb": others["02_mcmc.ipynb"], "cy.pdf": b"%PDF"}
    ada, ben, cy = rows = hand_in(files, "--lesson", "1")
    assert columns(rows, "lesson", "points", "possible") == [(LESSON, "0", ALL)] * 3
    assert "not set: 00_start_here, 02_mcmc, data.csv" in ada["note"]
    assert "No notebook of" in ben["note"] and "not a Jupyter notebook" in cy["note"]
    assert "  02-" not in capsys.readouterr().out


def invented_class(rng):
    """Files by name, each signed with the number of the student who wrote it."""
    platform = rng.choice(["canvas", "anonymous", "moodle", "blackboard", "brightspace", "folders"])
    title, flat = rng.choice(["Week 1", "Week_1", "HW_101_2026"]), rng.random() < 0.5
    receipts, files = rng.random() < 0.5, {}
    for n in rng.sample(range(100, 999), rng.randint(2, 8)):
        first, last = rng.choice(["Ada", "Zoë", "李", "Jo - Ann"]), rng.choice(["Smith", "O'Neil"])
        user = f"{first[0]}{n}_{last}".lower()
        for attempt in range(rng.randint(1, 3)):
            late, upload = rng.choice(["", "LATE_"]), f"9{n}{attempt}"
            name = rng.choice([LESSON, "hw", "stat_101_2026_x", "bo_777_8888_hw", "Untitled"])
            name, content = f"{name}-{attempt}.ipynb", work(n)
            if platform == "folders":
                name = f"draft {attempt}.ipynb"
            if rng.random() < 0.3:
                name, content = f"v{attempt}.zip", zipped({f"my work/{name}": content})
            stamp = f"{title}_{user}_attempt_2026-01-30-10-00-0{attempt}"
            start = {
                "canvas": f"{(last + first).lower().replace(' ', '')}_{late}{n}_{upload}_",
                "anonymous": f"{late}anon_x{n}Z_{upload}_",
                "moodle": f"{first} {last}_{n}_assignsubmission_file{'_' if flat else '/'}",
                "blackboard": f"{stamp}_",
                "brightspace": f"{n}-45 - {first} {last} - Jan 30, 2026 10{attempt} PM"
                + (" - " if flat else "/"),
                "folders": f"{user}/",
            }[platform]
            files[start + name] = content
            if platform == "blackboard" and receipts:
                files[f"{stamp}.txt"] = f"Name: {first} {last} ({user})\n".encode()
    folder = rng.choice(["", "week1/", "autumn/week 1/"])
    return {folder + name: content for name, content in files.items()}


@pytest.mark.parametrize("seed", range(8))
def test_no_class_is_merged_or_split(seed, tmp_path):
    rng = random.Random(seed)
    for trial in range(25):
        files = invented_class(rng)
        notebooks = sum(not name.endswith(".txt") for name in files)
        source = tmp_path / str(trial)
        packing = rng.choice(["none", "the zip", "a zip in a folder"])
        for name, content in (files if packing == "none" else {"all.zip": zipped(files)}).items():
            save(source / name, content)
        found = collecting.collect(source / "all.zip" if packing == "the zip" else source)
        authors, names = defaultdict(set), defaultdict(set)
        for s in found:
            authors[s.student].add(s.cells[0].source)
            names[s.cells[0].source].add(s.student)
        assert len(found) == notebooks, list(files)
        assert {len(own) for own in (*authors.values(), *names.values())} == {1}, list(files)
