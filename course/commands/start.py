"""Copy the lessons to a folder of your own and open JupyterLab there.

DIR is ./my-course unless you name another. Files that are already there are never changed, and
missing ones are added: to get a fresh copy of a lesson, rename or delete yours and start again.

Other options go to JupyterLab, such as --port 9000 or --no-browser.
"""

import argparse
import json
import logging
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from course.commands import precompile
from course.commands.kernel import own_kernel
from course.core import bundled

if TYPE_CHECKING:
    from jupyter_server.serverapp import ServerApp
    from traitlets.config import Config

DEFAULT_FOLDER = "my-course"
_NOTEBOOKS = "[0-9][0-9]_*.ipynb"
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
# Installed for the tests, nbgrader would add an instructor's menus and warnings.
_GRADING_SERVICES = ("assignment_list", "course_list", "formgrader", "validate_assignment")
_SETTINGS = {
    "jupyter_server_config.d/course.json": {
        "ServerApp": {
            "jpserver_extensions": {
                f"nbgrader.server_extensions.{name}": False for name in _GRADING_SERVICES
            }
        }
    },
    "labconfig/page_config.json": {
        "disabledExtensions": {
            "@jupyter/nbgrader": True,
            "@jupyterlab/apputils-extension:announcements": True,  # the pop-up that offers news
        }
    },
    "labconfig/default_setting_overrides.json": {
        # A figure's caption is one long line of code.
        "@jupyterlab/notebook-extension:tracker": {"codeCellConfig": {"lineWrap": True}}
    },
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # DIR is not declared: argparse would take the 9000 of "--port 9000" for it.
    parser.usage = "%(prog)s [DIR] [JupyterLab options]"


def run(args: argparse.Namespace) -> int:
    folder, options, chosen = split_arguments(args.passthrough)
    added = copy_lessons(folder)
    news = f"{len(added)} notebook{'s' * (len(added) > 1)} added" if added else "nothing changed"
    print(f"Your copy of the course is in {folder} ({news}).", flush=True)
    with own_kernel() as settings:
        _add_to_jupyter_paths(settings)
        _serve([*default_options(folder, chosen), *options])
    return 0


def split_arguments(arguments: Sequence[str]) -> tuple[Path, list[str], "Config"]:
    """The folder, JupyterLab's options and what they set. Only its parser can tell them apart."""
    from jupyter_server import serverapp
    from jupyterlab.labapp import LabApp
    from traitlets.config.loader import KVArgParseConfigLoader

    class StrictLoader(KVArgParseConfigLoader):
        def _handle_unrecognized_alias(self, arg: str) -> None:
            # JupyterLab would carry on, having swallowed the next word as the option's value.
            raise ValueError(f"JupyterLab has no option --{arg}. See: jupyter lab --help")

    options = list(arguments)
    aliases: Any = {**serverapp.aliases, **LabApp.aliases}
    flags: Any = {**serverapp.flags, **LabApp.flags}
    loader = StrictLoader(options, aliases=aliases, flags=flags)
    chosen, folders = loader.load_config(), loader.extra_args
    if "root_dir" in chosen.ServerApp:
        raise ValueError("Name the folder directly, as in: course start DIR")
    if len(folders) > 1:
        raise ValueError(
            f"Expected one folder, but got {', '.join(map(repr, folders))}. "
            "Put quotes round a name that has spaces."
        )
    if folders:  # the same word may also be an option's value
        where = 0 if options[0] == folders[0] else -1 - options[::-1].index(folders[0])
        del options[where]
    return Path(folders[0] if folders else DEFAULT_FOLDER).expanduser().resolve(), options, chosen


def copy_lessons(folder: Path) -> list[Path]:
    """Copy the lessons and solutions that ``folder`` lacks, and return the new files."""
    _first_lesson()
    added = []
    for kind, target in (("lessons", folder), ("solutions", folder / "solutions")):
        if target.exists() and not target.is_dir():
            raise ValueError(f"{target} is a file. Move it, or name another folder.")
        target.mkdir(parents=True, exist_ok=True)
        for source in sorted(bundled.folder(kind).glob(_NOTEBOOKS)):
            if _create(target / source.name, source.read_bytes()):
                added.append(target / source.name)
    return added


def _create(path: Path, content: bytes) -> bool:
    try:
        file = path.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()  # half a notebook would pass for the learner's work ever after
        raise
    return True


def _first_lesson() -> str:
    lessons = bundled.folder("lessons")
    if not (names := sorted(path.name for path in lessons.glob(_NOTEBOOKS))):
        raise ValueError(f"There are no lessons in {lessons}. Install the course again.")
    return names[0]


def default_options(folder: Path, chosen: "Config") -> list[str]:
    """The course's JupyterLab options, less those that the user has chosen otherwise."""
    defaults = {
        ("ServerApp", "root_dir"): str(folder),
        ("ServerApp", "allow_root"): "True",  # the usual user in a container
        ("LabApp", "default_url"): f"/lab/tree/{quote(_first_lesson())}",
        ("LanguageServerManager", "autodetect"): "False",  # it would start R and npm
        # These three would reach for the network.
        ("LabApp", "news_url"): "None",
        ("LabApp", "check_for_updates_class"): "jupyterlab.NeverCheckForUpdate",
        ("LabApp", "extension_manager"): "readonly",
    }
    if "log_level" not in chosen.Application:  # or the link scrolls out of sight
        defaults["ServerApp", "log_level"] = defaults["LabApp", "log_level"] = "WARN"
    if not has_desktop():  # a text browser would take over the terminal
        defaults["ServerApp", "open_browser"] = "False"
    return [
        f"--{app}.{name}={value}"
        for (app, name), value in defaults.items()
        if not any(name in chosen[section] for section in (app, "ServerApp", "LabApp"))
    ]


def has_desktop() -> bool:
    """Whether there is anywhere to open a browser."""
    named = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
    return named or sys.platform in ("win32", "darwin")


def _add_to_jupyter_paths(settings: Path) -> None:
    """Put the course's kernel and settings first, for this run only."""
    for name, content in _SETTINGS.items():
        (settings / name).parent.mkdir(exist_ok=True)
        (settings / name).write_text(json.dumps(content), encoding="utf-8")
    for variable in ("JUPYTER_PATH", "JUPYTER_CONFIG_PATH"):
        paths = [str(settings), os.environ.get(variable)]
        os.environ[variable] = os.pathsep.join(filter(None, paths))


def _serve(options: list[str]) -> None:
    """Run JupyterLab in this process, so that there is no server to leave behind."""
    from jupyterlab.labapp import LabApp

    server = LabApp.initialize_server(argv=options)
    for name in _STOP_SIGNALS:
        # An ignored signal stays ignored, or nohup would not work.
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), lambda *_: server.stop(from_signal=True))
    server.contents_manager.register_pre_save_hook(_save_still_pictures)
    server.log.addFilter(_is_not_jupyters_link)
    server.io_loop.add_callback(_print_link, server)
    with precompile.in_background():
        server.start()


def _save_still_pictures(model: dict[str, Any], **_: object) -> None:
    """Save a panel without its live widget, which would reopen as an error once the kernel ends."""
    if model.get("type") != "notebook":
        return
    for cell in model.get("content", {}).get("cells", []):
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                output["data"].pop("application/vnd.jupyter.widget-view+json", None)


def _is_not_jupyters_link(record: logging.LogRecord) -> bool:
    return "To access the server" not in str(record.msg)


def _print_link(server: "ServerApp") -> None:
    opening = "If no browser opens, paste" if server.open_browser else "Paste"
    print(
        f"\n{opening} this link into your browser:\n\n    {server.display_url}\n\n"
        "Leave this window open while you work. To finish, save and then press Ctrl-C here.",
        flush=True,
    )
