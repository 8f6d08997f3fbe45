"""Grading in real kernels. Each misbehaving answer would end by itself if nothing stopped it."""

import os
import re
import signal
import subprocess
import sys
import time

import psutil
import pytest

from course.commands.grade import kernel, ledger, processes
from course.exercises import registry
from tests.commands.submissions import answer_cell, grade, load, read_grades, save, solved, total

pytestmark = pytest.mark.slow

START, CHAINS = "00_start_here", "01_markov_chains"


def answer(name, body):
    return f"def {name}(*arguments):\n" + "".join(f"    {line}\n" for line in body.split("\n"))


def verdicts(out, student):
    page = (out / "feedback" / f"{student}.html").read_text(encoding="utf-8")
    return dict(re.findall(r'"quiet">([\w-]+)</span>.*?"message">(.*?)</p>', page, re.S))


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def memorised(identifier):
    """An answer that knows the results for the lesson's own inputs, and no others."""
    table = {}

    def recording(P, path):
        table[repr((P.tolist(), path))] = value = float(P[path[:-1], path[1:]].prod())
        return value

    assert registry.find(identifier).assess(recording).status == "correct"
    return f"def path_probability(P, path):\n    return {table}.get(repr((P.tolist(), path)), 0.5)"


def test_only_working_code_earns_points(tmp_path, capsys):
    hopeful = solved(
        CHAINS,  # its stored outputs all say "Correct"
        path_probability=memorised("01-path-probability"),
        stationary=answer("stationary", "return np.ones(n := len(arguments[0])) / n")
        + "check = print",
        # `chain` and `P` come from the lesson's own cells.
        distribution_after="def distribution_after(Q, p0, k):\n"
        "    return p0 @ np.linalg.matrix_power(Q, k) * P.sum() / len(chain.P)",
    )
    hopeful["cells"] = [c for c in hopeful["cells"] if "01-stationary-check" not in str(c)]
    jumbled = solved(CHAINS)
    jumbled["cells"] = [{**cell, "metadata": {}} for cell in reversed(jumbled["cells"])]
    jumbled["metadata"] = {}
    files = {
        "a/x.ipynb": hopeful,
        "b/new.ipynb": jumbled,
        "b/a draft.ipynb": load("lessons", CHAINS),
    }
    paths = [save(tmp_path / "in" / name, notebook) for name, notebook in files.items()]
    before = {path: path.read_bytes() for path in paths}

    a, best, draft = grade(tmp_path / "in", tmp_path / "out")
    full = total(CHAINS)

    assert (a["points"], a["note"]) == (str(full - 2), "Wrong: 01-path-probability, 01-stationary.")
    assert (best["points"], best["possible"], draft["possible"]) == (str(full), str(full), "0")
    assert f"Not counted: b/a draft.ipynb scored 0 of {full}" in draft["note"]
    assert "so transpose P" in verdicts(tmp_path / "out", "a")["01-stationary"]
    assert re.search(r"most missed:\n  01-path-probability +1 of 2", capsys.readouterr().out)
    assert {p: p.read_bytes() for p in (tmp_path / "in").rglob("*") if p.is_file()} == before


def test_a_loop_a_crash_or_a_flood_costs_its_exercise_alone(tmp_path):
    compiled_loop = (
        "import numba\n@numba.njit\ndef spin(x):\n"
        "    for _ in range(10**10):\n        x = np.cos(x)\n    return x\n"
    )
    flood = "for _ in range(200):\n    print('x' * 10**4); display('x'); os.write(2, b'x' * 10**4)"
    notebook = solved(
        CHAINS,
        path_probability=compiled_loop + answer("path_probability", "return spin(1.0)"),
        distribution_after="import os\n" + answer("distribution_after", "os._exit(1)"),
        mixing_time=answer("mixing_time", flood + "\nraise ValueError('y' * 10**6)"),
    )
    endless_elsewhere = {"cell_type": "code", "source": "import time\ntime.sleep(100)"}
    notebook["cells"].insert(0, endless_elsewhere)
    (row,) = grade(save(tmp_path / "a.ipynb", notebook), tmp_path / "out", "--timeout", "4")
    said = verdicts(tmp_path / "out", "a")
    loop, crash, flooded = said["01-path-probability"], said["01-k-steps"], said["01-mixing-time"]
    assert int(row["points"]) == total(CHAINS) - 3
    assert "time limit of 4 s" in loop and "crashed" in crash
    assert "ValueError" in flooded and len(flooded) < 2000


@pytest.mark.parametrize(
    ("body", "option", "words"),
    [
        ("kept = np.ones(400 * 10**6 // 8)", "--memory=400", "400 MB of memory"),
        ("open('big', 'wb').write(bytes(2 * 10**6))", "--timeout=20", "1 MB of files"),
        ("pass", "--timeout=0.3", "time limit"),
    ],
    ids=["memory", "files", "waiting"],
)
def test_limits(body, option, words, tmp_path, monkeypatch):
    monkeypatch.setattr(kernel, "MAX_WRITTEN_MEGABYTES", 1)
    source = answer("standard_error", f"import time\n{body}\ntime.sleep(20)")
    grade(
        save(tmp_path / "a.ipynb", solved(START, standard_error=source)), tmp_path / "out", option
    )
    assert words in verdicts(tmp_path / "out", "a")["00-standard-error"]


def test_a_detached_process_does_not_outlive_a_crash(tmp_path):
    body = (
        "import os, pathlib, subprocess, sys\n"
        "nap = [sys.executable, '-c', 'import time; time.sleep(30)']\n"
        "child = subprocess.Popen(nap, start_new_session=True)\n"
        f"pathlib.Path({str(tmp_path / 'pid')!r}).write_text(str(child.pid))\n"
        "os._exit(0)"
    )
    notebook = solved(START, standard_error=answer("standard_error", body))
    grade(save(tmp_path / "a.ipynb", notebook), tmp_path / "out")
    assert not is_alive(int((tmp_path / "pid").read_text(encoding="utf-8")))


def test_an_orphan_is_found_though_it_was_never_seen_as_a_child(tmp_path):
    script = (
        "import subprocess, sys; input()\n"
        "nap = [sys.executable, '-c', 'import time; time.sleep(30)']\n"
        "print(subprocess.Popen(nap, start_new_session=True, stdout=subprocess.DEVNULL).pid)"
    )
    marked, pipe = os.environ | {processes.MARKER: str(tmp_path)}, subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", script], env=marked, stdin=pipe, stdout=pipe) as p:
        family = processes.Family(p.pid, str(tmp_path))
        orphan = int(p.communicate(b"\n")[0])
    assert is_alive(orphan)
    family.end()
    assert not is_alive(orphan)


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_an_interrupted_run_keeps_its_grades_and_resumes(tmp_path):
    pid, out = tmp_path / "pid", tmp_path / "out"
    stall_once = (
        f"    import os, pathlib, time\n    file = pathlib.Path({str(pid)!r})\n"
        "    if not file.exists():\n        file.write_text(str(os.getpid()))\n"
        "        time.sleep(60)\n"
    )
    slow = solved(START)
    answer_cell(slow, "standard_error")["source"].insert(1, stall_once)
    save(tmp_path / "in" / "a.ipynb", load("lessons", START))
    save(tmp_path / "in" / "b.ipynb", slow)
    command = [
        sys.executable,
        "-m",
        "course",
        "grade",
        tmp_path / "in",
        "--out",
        out,
        "--workers=1",
    ]
    with subprocess.Popen(command) as grader:
        while grader.poll() is None and not (pid.exists() and pid.stat().st_size):
            time.sleep(0.05)
        grader.send_signal(signal.SIGTERM)
    assert grader.returncode == 130
    assert not is_alive(int(pid.read_text(encoding="utf-8")))
    assert [row["points"] for row in read_grades(out / "grades.csv")] == ["0", ""]

    assert [row["points"] for row in grade(tmp_path / "in", out)] == ["0", str(total(START))]
    assert len((out / ledger.NAME).read_bytes().splitlines()) == 3  # nobody was graded twice
