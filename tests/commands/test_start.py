import json
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import parse_qs, urlsplit
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest
from jupyter_client import BlockingKernelClient

from course import markov
from course.commands import main, precompile, start
from course.commands.start.copying import copy_lessons
from course.commands.start.options import default_options, split_arguments
from course.core import bundled
from tests.browser.server import PATIENCE_SECONDS, course_start, free_port, wait_until

FOLDER = "mon cours é"


def contents(folder, pattern="*.ipynb"):
    return {path.name: path.read_bytes() for path in folder.glob(pattern)}


def defaults(*arguments):
    folder, _, chosen = split_arguments(arguments)
    return " ".join(default_options(folder, chosen))


def test_lessons_problem_sets_and_solutions_are_copied(tmp_path):
    folder = tmp_path / "new" / FOLDER
    copy_lessons(folder)
    assert (folder / "00_start_here.ipynb").is_file()
    assert contents(folder) == contents(bundled.folder("lessons"))
    assert contents(folder / "solutions") == contents(bundled.folder("solutions"))
    assert contents(folder / "problems") == contents(bundled.folder("lessons/problems")) != {}
    assert contents(folder / "solutions/problems") == contents(bundled.folder("solutions/problems"))
    assert {path.suffix for path in folder.rglob("*") if path.is_file()} == {".ipynb"}


def test_work_is_kept_and_missing_lessons_are_added(tmp_path):
    copy_lessons(tmp_path)
    edited = [tmp_path / "00_start_here.ipynb", tmp_path / "solutions" / "00_start_here.ipynb"]
    for path in edited:
        path.write_bytes(b"my work")
    (missing := tmp_path / "01_markov_chains.ipynb").unlink()
    assert copy_lessons(tmp_path) == [missing]
    assert [path.read_bytes() for path in edited] == [b"my work"] * 2
    assert copy_lessons(tmp_path) == []


@pytest.mark.parametrize(
    ("arguments", "folder", "options"),
    [
        ([], "my-course", []),
        ([FOLDER], FOLDER, []),
        (["~/stats"], "~/stats", []),
        (["--port", "9000"], "my-course", ["--port", "9000"]),
        (["--ServerApp.port", "9000"], "my-course", ["--ServerApp.port", "9000"]),
        ([FOLDER, "--port", "9000"], FOLDER, ["--port", "9000"]),
        (["--port", "9000", FOLDER], FOLDER, ["--port", "9000"]),
        (["--no-browser", FOLDER, "--port=9000"], FOLDER, ["--no-browser", "--port=9000"]),
        (["9000", "--port", "9000"], "9000", ["--port", "9000"]),
        (["--port", "9000", "9000"], "9000", ["--port", "9000"]),
    ],
)
def test_the_folder_is_told_from_an_options_value(monkeypatch, arguments, folder, options):
    served, copied = [], []
    monkeypatch.setattr(os, "environ", os.environ.copy())
    monkeypatch.setattr(start, "copy_lessons", lambda path: copied.append(path) or [])
    monkeypatch.setattr(start, "default_options", lambda *_: [])
    monkeypatch.setattr(start, "serve", served.append)
    assert main(["start", *arguments]) == 0
    assert (copied, served) == ([Path(folder).expanduser().resolve()], [options])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["mon", "cours"], "quotes"),
        (["--prot", "9000"], "no option --prot"),
        (["--notebook-dir", "elsewhere"], "course start DIR"),
        (["taken"], "is a file"),
    ],
)
def test_mistakes_get_one_line_and_copy_nothing(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(start, "serve", lambda _: pytest.fail("JupyterLab was started"))
    Path("taken").touch()
    assert main(["start", *arguments]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert message in line
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


def test_the_users_options_replace_the_defaults():
    assert "log_level" in defaults() and "log_level" not in defaults("--debug")
    assert "allow_root" in defaults() and "allow_root" not in defaults("--allow-root")
    assert "default_url" not in defaults("--LabApp.default_url", "/lab")


def test_a_browser_is_opened_only_on_a_desktop(monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    with monkeypatch.context() as patch:
        split_arguments([])  # Jupyter is imported before the platform is disguised
        patch.setattr(sys, "platform", "linux")
        assert "open_browser=False" in defaults()
        os.environ["DISPLAY"] = ":0"
        assert "open_browser" not in defaults()


def test_every_topic_is_compiled_though_one_fails(monkeypatch, capsys):
    topics, compiled = precompile.topics(), []
    assert topics[:3] == ["markov", "mcmc", "regression"]
    for name in topics:
        monkeypatch.setattr(
            f"course.{name}._precompile", lambda n=name: compiled.append(n), raising=False
        )
    monkeypatch.setattr(markov, "_precompile", lambda: 1 / 0)
    assert precompile.precompile() == 1
    assert compiled == topics[1:]
    assert "ZeroDivisionError" in capsys.readouterr().err


@pytest.mark.slow
def test_background_compilation_fills_an_empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    Path("course.py").write_text("raise SystemExit", encoding="utf-8")  # not to be imported
    with precompile.in_background() as process:
        wait_until(lambda: list(tmp_path.rglob("_chain._walk*.nbc")), "a cached kernel")
    assert process.returncode is not None


def ask(link, path, *, data=None, token=True):
    """A request to the server that printed ``link``."""
    parts = urlsplit(link)
    url = parts._replace(path=path, query=parts.query if token else "").geturl()
    with build_opener(ProxyHandler({})).open(url, data, PATIENCE_SECONDS) as response:
        return json.load(response)


def wait_for_kernel(connection_file):
    client = BlockingKernelClient(connection_file=str(connection_file))
    client.load_connection_file()
    client.start_channels(hb=False)
    try:
        client.kernel_info(reply=True, timeout=PATIENCE_SECONDS)
    finally:
        client.stop_channels()


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize(("stop", "named"), [(signal.SIGINT, [FOLDER]), (signal.SIGTERM, [])])
def test_a_real_server_from_start_to_stop(tmp_path, monkeypatch, stop, named):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))  # still compiling at the stop
    other_kernel = tmp_path / "jupyter_data_dir" / "kernels" / "python3"
    other_kernel.mkdir(parents=True)
    spec = {"argv": ["another-python"], "display_name": "Another", "language": "python"}
    (other_kernel / "kernel.json").write_text(json.dumps(spec), encoding="utf-8")
    port = free_port()

    with course_start(tmp_path, *named, "--port", port) as server:
        link = urlsplit(server.link)
        assert (link.netloc, link.path) == (f"localhost:{port}", "/lab/tree/00_start_here.ipynb")
        assert len(parse_qs(link.query)["token"][0]) >= 32
        with pytest.raises(HTTPError, match="403"):
            ask(server.link, "/api/contents", token=False)
        process = psutil.Process(server.process.pid)
        connections = getattr(process, "net_connections", None) or process.connections  # psutil 5
        listening = {c.laddr.ip for c in connections() if c.status == "LISTEN"}
        assert listening and listening <= {"127.0.0.1", "::1"}

        folder = tmp_path / (named[0] if named else "my-course")
        served = {item["name"] for item in ask(server.link, "/api/contents")["content"]}
        assert served == {path.name for path in folder.iterdir()} >= {"solutions"}
        kernel = ask(server.link, "/api/kernelspecs")["kernelspecs"]["python3"]
        assert kernel["spec"]["argv"][0] == sys.executable

        started = ask(server.link, "/api/kernels", data=b"{}")
        children = process.children(recursive=True)
        commands = " ".join(word for child in children for word in child.cmdline())
        assert "ipykernel_launcher" in commands and "course.commands.precompile" in commands
        wait_for_kernel(next(tmp_path.rglob(f"kernel-{started['id']}.json")))
        server.process.send_signal(stop)
        assert server.process.wait(PATIENCE_SECONDS) == 0
        assert not list(filter(is_running, children))
    assert not list((tmp_path / "tmpdir").glob("course-*"))
    assert "Traceback" not in server.log.read_text(encoding="utf-8", errors="replace")


def test_solutions_once_left_out_stay_out(tmp_path, monkeypatch):
    served = []
    monkeypatch.setattr(os, "environ", os.environ.copy())
    monkeypatch.setattr(start, "serve", served.append)
    assert main(["start", "--no-solutions", str(tmp_path), "--port", "9000"]) == 0
    assert served[0][-2:] == ["--port", "9000"] and "--no-solutions" not in served[0]
    for command in ("start", "update"):
        (tmp_path / "00_start_here.ipynb").unlink()
        assert main([command, str(tmp_path)]) == 0
        assert contents(tmp_path) == contents(bundled.folder("lessons"))
        assert not (tmp_path / "solutions").exists()
    (tmp_path / ".no-solutions").unlink()
    assert main(["update", str(tmp_path)]) == 0
    assert contents(tmp_path / "solutions") == contents(bundled.folder("solutions"))
