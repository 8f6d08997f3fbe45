"""JupyterLab's command line: what the user typed, and the course's defaults."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from course.commands.start.copying import first_lesson

if TYPE_CHECKING:
    from traitlets.config import Config


DEFAULT_FOLDER = "my-course"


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


def default_options(folder: Path, chosen: "Config") -> list[str]:
    """The course's JupyterLab options, less those that the user has chosen otherwise."""
    defaults = {
        ("ServerApp", "root_dir"): str(folder),
        ("ServerApp", "allow_root"): "True",  # the usual user in a container
        ("LabApp", "default_url"): f"/lab/tree/{quote(first_lesson())}",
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
