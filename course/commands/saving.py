"""A Jupyter server extension that saves panels as pictures. Installing the course turns it on.

A live widget would reopen as an error once its kernel had ended.
"""

from typing import TYPE_CHECKING, Any

from course.core.results import WIDGET

if TYPE_CHECKING:
    from jupyter_server.serverapp import ServerApp


def _load_jupyter_server_extension(server: "ServerApp") -> None:
    # Once all extensions have loaded, since jupytext's replaces the contents manager.
    server.io_loop.add_callback(
        lambda: server.contents_manager.register_pre_save_hook(_save_still_pictures)
    )


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _save_still_pictures(model: dict[str, Any], **_: object) -> None:
    if model.get("type") != "notebook":
        return
    for cell in model.get("content", {}).get("cells", []):
        for output in cell.get("outputs", []):
            if "course" in output.get("metadata", {}):  # other notebooks' widgets are left alone
                output.get("data", {}).pop(WIDGET, None)
