"""Run JupyterLab with the course's kernel and settings."""

import json
import logging
import os
from pathlib import Path
from typing import TYPE_CHECKING

from course.commands import precompile, signals

if TYPE_CHECKING:
    from jupyter_server.serverapp import ServerApp


# Installed for the tests, nbgrader would add an instructor's menus and warnings.
_GRADING_SERVICES = ("assignment_list", "course_list", "formgrader", "validate_assignment")
_SETTINGS = {
    "jupyter_server_config.d/course.json": {
        "ServerApp": {
            "jpserver_extensions": {
                "course.commands.saving": True,  # an editable installation may predate its setting
                **{f"nbgrader.server_extensions.{name}": False for name in _GRADING_SERVICES},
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


def add_to_jupyter_paths(settings: Path) -> None:
    """Put the course's kernel and settings first, for this run only."""
    for name, content in _SETTINGS.items():
        (settings / name).parent.mkdir(exist_ok=True)
        (settings / name).write_text(json.dumps(content), encoding="utf-8")
    for variable in ("JUPYTER_PATH", "JUPYTER_CONFIG_PATH"):
        paths = [str(settings), os.environ.get(variable)]
        os.environ[variable] = os.pathsep.join(filter(None, paths))


def serve(options: list[str]) -> None:
    """Run JupyterLab in this process, so that there is no server to leave behind."""
    from jupyterlab.labapp import LabApp

    server = LabApp.initialize_server(argv=options)
    server.log.addFilter(_is_not_jupyters_link)
    server.io_loop.add_callback(_print_link, server)
    with signals.on_stop(lambda: server.stop(from_signal=True)), precompile.in_background():
        server.start()


def _is_not_jupyters_link(record: logging.LogRecord) -> bool:
    return "To access the server" not in str(record.msg)


def _print_link(server: "ServerApp") -> None:
    opening = "If no browser opens, paste" if server.open_browser else "Paste"
    print(
        f"\n{opening} this link into your browser:\n\n    {server.display_url}\n\n"
        "Leave this window open while you work. To finish, save and then press Ctrl-C here.",
        flush=True,
    )
