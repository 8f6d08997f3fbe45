"""A Jupyter server extension that saves panels as pictures. Installing the course turns it on.

A live widget would reopen as an error once its kernel had ended.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jupyter_server.serverapp import ServerApp

WIDGET = "application/vnd.jupyter.widget-view+json"  # `core.results` would bring pandas with it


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
    notebook = model.get("content", {})
    for cell in notebook.get("cells", []):
        for output in cell.get("outputs", []):
            if "course" in output.get("metadata", {}):  # other widgets are left alone
                output.get("data", {}).pop(WIDGET, None)
        if "outputs" in cell and "course" in notebook.get("metadata", {}):
            cell["outputs"] = [output for output in cell["outputs"] if not _is_progress(output)]


def _is_progress(output: dict[str, Any]) -> bool:
    """A bar, or the note about compiling. Once closed, it still leaves an empty widget behind."""
    data = output.get("data", {})
    text = "".join(data.get("text/plain", ""))
    return WIDGET in data and ("%|" in text or text.startswith("Compiling "))
