"""Sphinx's settings for the book."""

from typing import Any

project = html_title = "Computational statistics"
author = ""
language = "en"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["verbatim"]
suppress_warnings = [
    "myst.header",  # a lesson may go from its title straight to an exercise
    "toc.not_included",  # the data sets' pages are reached from their table
]

nb_execution_mode = "off"
nb_merge_streams = True
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
mathjax_path = "tex-svg-full.js"  # the default is on the network
mathjax3_config = {"options": {"enableMenu": False}}  # as are the menu's parts

default_role = "py:obj"
add_module_names = False
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_custom_sections = ["Reference", "References", "Returns"]  # a colon there marks no type
napoleon_use_ivar = True
napoleon_attr_annotations = False
toc_object_entries_show_parents = "hide"

html_theme = "sphinx_book_theme"
html_theme_options = {
    "navbar_persistent": [],  # else the phone's menu is dead
    "use_download_button": False,
    "footer_content_items": [],
}
html_context = {"default_mode": "auto"}
html_static_path = ["static"]
html_extra_path = ["verbatim"]
html_css_files = ["panel.css", "book.css"]
html_js_files = ["panel.js", "book.js"]
html_favicon = "static/icon.svg"
html_domain_indices = html_use_index = False
html_copy_source = False
html_show_search_summary = False  # excerpts cannot be fetched from a file


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", _keep_bars)


def _keep_bars(_app: Any, _what: str, _name: str, _thing: Any, _how: Any, lines: list[str]) -> None:
    """In a docstring |ρ| is an absolute value, and no substitution."""
    lines[:] = [x if "``" in x or ">>>" in x else x.replace("|", r"\|") for x in lines]
