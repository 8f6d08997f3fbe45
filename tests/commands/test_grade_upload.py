"""Marks given by hand, and the platform's gradebook. Every name is invented."""

import csv
import io

import openpyxl
import pytest

from course.commands import main
from course.commands.grade import marking, sheets
from tests.commands.small_course import ThisProcess
from tests.commands.submissions import grade, load, save, solved, total

LESSON = "00_start_here"
CANVAS = [
    ["Student", "ID", "SIS Login ID", "Section", "Quiz (554)", "Week 1 (555)", "Final Score"],
    ["", "", "", "", "", "Manual Posting", ""],
    ["    Points Possible", "", "", "", "5.00", "10.00", "(read only)"],
    ["Brook, Zoë", "101", "007", "A; B", "4.50", "", "90.00"],
    ["Li, Wei", "102", "wl2", 'The "B"', "EX", "1.00", ""],
    ["Li, Wei", "103", "wl3", "A", "", "7.00", ""],
]
MOODLE = [
    ["Identifier", "Full name", "Group", "Grade", "Maximum Grade", "Last modified (submission)"],
    ["Participant 11", "Zoë Brook", "Red", "", "20.00", "Friday, 30 January 2026, 11:59 PM"],
    ["Participant 12", "Wei Li", "Red", "", "20.00", "Saturday, 31 January 2026, 12:10 AM"],
    ["Participant 13", "Wei Li", "Blue", "", "20.00", "-"],
]
ZOE, WEI = "brookzo_101_9001_hw.ipynb", "liwei_102_9002_hw.ipynb"
HEADER = "student,lesson,item,points,out_of,note\n"


def text(rows, separator=","):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows(rows)
    return stream.getvalue()


def filled(table, column, *values):
    """The table with these values at the foot of a column."""
    table = [list(row) for row in table]
    for row, value in zip(table[-len(values) :], values, strict=True):
        row[column] = value
    return table


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Grades files that have this many of lesson 00's three answers right."""
    assert total(LESSON) == 3
    monkeypatch.setattr(marking, "Kernel", ThisProcess)
    monkeypatch.chdir(tmp_path)

    def run(scores, *options, book=None, by_hand=None):
        wrong = {"darts_needed": "darts_needed = 800", "two_runs": "two_runs = 'a'"}
        for name, score in scores.items():
            notebook = solved(LESSON, **dict(list(wrong.items())[: 3 - score]))
            save(tmp_path / "in" / name, notebook if score else b"{")
        if by_hand:
            save(tmp_path / "out/adjustments.csv", by_hand.encode())
        if book is None:
            return grade("in", tmp_path / "out", *options)
        save(tmp_path / "book", book if isinstance(book, bytes) else text(book).encode())
        grade("in", tmp_path / "out", "--gradebook", "book", *options)
        written = (tmp_path / "out/gradebook.csv").read_text(encoding="utf-8-sig")
        separator = ";" if ";" in written.partition("\n")[0] else ","
        return list(csv.reader(io.StringIO(written), delimiter=separator))

    return run


def test_canvas_is_scaled_and_both_sides_are_listed(run, capsys):
    scores = {ZOE: 3, WEI: 2, "liwei_104_9003_hw.ipynb": 3}
    found = run(scores, "--column", "week 1", book=CANVAS)
    assert found == filled(CANVAS, 5, "10.00", "6.67", "7.00")
    said = capsys.readouterr().out
    assert "not matched in the gradebook:\n  liwei (104)\n" in said
    assert "left as they were:\n  Li, Wei (103)\n" in said and "1.00 became 6.67" in said


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16", "utf-16-le"])
@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), ("\t", "."), (",", ",")])
def test_as_a_spreadsheet_saves_it(run, encoding, separator, mark):
    table = filled(CANVAS, 1, "101.0", "102.0", "103.0")
    table = [[cell.replace(".", mark) for cell in row] for row in table]
    found = run({ZOE: 1}, "--column", "Week 1 (555)", book=text(table, separator).encode(encoding))
    assert found == filled(table, 5, f"3{mark}33", f"1{mark}00", f"7{mark}00")


def test_a_workbook(run):
    book, raw = openpyxl.Workbook(), io.BytesIO()
    for row in filled(filled(CANVAS, 1, 101, 102, 103), 5, 10, None, 1.5, 7):
        book.active.append(row)
    book.save(raw)
    found = run({ZOE: 2}, "--column", "Week 1", book=raw.getvalue())
    assert found == filled(CANVAS, 5, "10", "6.67", "1.5", "7")


def test_moodle_with_lateness_from_its_worksheet(run, tmp_path):
    scores = {"Zoë Brook_11_assignsubmission_file/a.ipynb": 3}
    scores["Wei Li_12_assignsubmission_file_a.ipynb"] = 1
    assert run(scores, "--due", "2026-01-30", book=MOODLE) == filled(MOODLE, 3, "20.00", "6.67", "")
    wei, zoe = (tmp_path / "out/grades.csv").read_text(encoding="utf-8").splitlines()[1:]
    assert wei.endswith('"12","yes"') and zoe.endswith('"11","no"')


def test_a_moodle_groups_number_is_not_a_students(run):
    scores = {f"{name}_assignsubmission_file_a.ipynb": 3 for name in ("Red_13", "Green_13")}
    assert run(scores, book=MOODLE) == filled(MOODLE, 3, "20.00", "20.00", "")


def test_moodle_in_german(run):
    table = [["ID", "Name", "Bewertung", "Bestwertung"], ["Teilnehmer/in11", "Jo Li", "", "6,00"]]
    found = run({"Jo Li_11_assignsubmission_file_a.ipynb": 2}, "--column", "Bewertung", book=table)
    assert found == filled(table, 2, "4,00")


def test_work_with_no_id_is_matched_only_beyond_doubt(run, capsys):
    scores = {"Zoe Brook/a.ipynb": 2, "Wei Li.ipynb": 3, "wl3.ipynb": 3, "x_103_9001_a.ipynb": 3}
    assert run(scores, "--column", "Week 1", book=CANVAS) == filled(
        CANVAS, 5, "6.67", "1.00", "7.00"
    )
    said = capsys.readouterr().out
    assert "Wei Li: fits 2 rows" in said and "wl3 and of x fits this one row" in said


def test_the_excused_and_the_unreadable_are_left(run, capsys):
    assert run({ZOE: 0, WEI: 3}, "--column", "Quiz", "--lesson", "00", book=CANVAS) == CANVAS
    said = capsys.readouterr().out
    assert "(101): nothing could be graded" in said and "(102): excused" in said


def test_marks_by_hand_survive_regrading(run, tmp_path, capsys):
    run({ZOE: 2, WEI: 3})
    assert (tmp_path / "out/adjustments.csv").read_text(encoding="utf-8-sig") == HEADER
    by_hand = (
        "student;lesson;item;points;out_of;note\n101.0;0;00-darts-needed;0,5;;Half <b>\n"
        "brookzo;00;Essay;1,5;2;\nbrookzo;00;late;-1;;\nliwei;00_start_here;00-two-runs;0;;\n"
    )
    for seed in "12":
        zoe, wei = run({}, "--seed", seed, by_hand=by_hand if seed == "1" else None)
        assert [(r["points"], r["possible"]) for r in (zoe, wei)] == [("3", "5"), ("2", "5")]
    assert (tmp_path / "out/adjustments.csv").read_text(encoding="utf-8") == by_hand
    page = (tmp_path / "out/feedback/brookzo.html").read_text(encoding="utf-8")
    assert "3 of 5 points" in page and "1.5 / 2" in page and "Half &lt;b&gt;" in page
    assert "0.5 / 1" in page and "No mark yet for essay" in wei["note"]
    assert run({}, "--column", "Week 1", book=CANVAS) == filled(CANVAS, 5, "6.00", "1.00", "7.00")
    assert "(102): no mark yet for essay" in capsys.readouterr().out


def test_a_total_by_hand_stands_for_an_unreadable_file(run):
    options = "--column", "Week 1", "--lesson", LESSON
    found = run({ZOE: 0}, *options, book=CANVAS, by_hand=HEADER + "101,0,Total,1.5\n101,01,x,1")
    assert found == filled(CANVAS, 5, "5.00", "1.00", "7.00")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("nobody,0,total,1", "row 2: Nothing was handed in by 'nobody'"),
        ("liwei,0,total,1", "could be liwei (102) or liwei (103)"),
        ("102,0,total,nan", "must be a number"),
        ("102,0,total,", "must be a number"),
        ("102,0,,1", "Name the item"),
        ("102,0,00-two-run,1", "00-two-runs"),
        ("102,0,00-two-runs,2", "from 0 to 1"),
        ("102,0,essay,3,2", "from 0 to 2"),
        ("102,0,essay,1,2\n103,0,essay,1,3", "same out_of"),
        ("102,0,essay,1,2\n102,0,Essay,2,2", "row 3: liwei (102) has a row"),
        ("102,0,essay,1,5,2,good", "too many cells"),
        ("102,,essay,1", "Name the lesson"),
        ("102,01,essay,1", "no row for that lesson"),
    ],
)
def test_a_slip_in_the_marks_by_hand_is_explained(rows, words, tmp_path, capsys):
    for name in (WEI, "liwei_103_9003_hw.ipynb"):
        save(tmp_path / "in" / name, load("lessons", LESSON))
    save(tmp_path / "out/adjustments.csv", (HEADER + rows).encode())
    assert main(["grade", str(tmp_path / "in"), "--out", str(tmp_path / "out")]) == 1
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (CANVAS, ["--gradebook", "book"], "'Quiz (554)', 'Week 1 (555)'"),
        (CANVAS, ["--gradebook", "book", "--column", "ID"], "no single column"),
        (CANVAS, ["--gradebook", "book", "--column", "Final Score"], "no maximum"),
        (CANVAS[:1] + CANVAS[3:], ["--gradebook", "book", "--column", "Quiz"], "Points Possible"),
        (MOODLE, ["--gradebook", "book", "--column", "Group"], "one of: 'Grade'"),
        (MOODLE, ["--gradebook", "book"], "Say with --lesson"),
        (MOODLE[:1], ["--gradebook", "book"], "no students"),
        ([], ["--gradebook", "book"], "neither"),
        ([], ["--gradebook", "grades/gradebook.csv"], "overwritten"),
        ([], ["--column", "Quiz"], "--gradebook"),
        ([], ["--due", "01/02/2026"], "2026-01-30 23:59"),
        ([], ["--lesson", "99"], "Choose from"),
        ([], ["--lesson", "problems/01"], "They handed in 00_start_here, 01_markov_chains"),
    ],
)
def test_bad_options_stop_before_grading(table, options, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for lesson in (LESSON, "01_markov_chains"):
        save(tmp_path / "in" / "ada" / f"{lesson}.ipynb", load("lessons", lesson))
    save(tmp_path / "book", text(table).encode())
    assert main(["grade", "in", *options]) == 1
    assert words in capsys.readouterr().err and not (tmp_path / "grades").exists()


def test_numbers_that_could_mean_two_things_are_not_guessed():
    texts = ["1,5", "1,000.00", "1.000,00", "−2", "1,000", "inf", "1e3", ""]
    assert list(map(sheets.number, texts)) == [1.5, 1000, 1000, -2, None, None, None, None]
