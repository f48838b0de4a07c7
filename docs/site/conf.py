"""Sphinx's settings for the manual. `build.py`, beside this file, runs it."""

import re
from typing import Any

import lowthrust_nog

project = "lowthrust_nog"
release = lowthrust_nog.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
html_copy_source = False
html_static_path = ["manual.css"]
html_css_files = ["manual.css"]

myst_heading_anchors = 4  # Headings then have the anchors that they have in the repository.
smartquotes = False  # It would turn the two hyphens of an option into a dash.

default_role = "py:obj"  # A name in backticks becomes a link, if it is a public one.
add_module_names = False
autodoc_member_order = "bysource"
# Nearly all arguments are quantities, whose units the docstrings give. So only results get a type.
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
autodoc_type_aliases = {"Array": "numpy.ndarray"}
napoleon_use_param = False  # One entry may describe several arguments.
# Napoleon's own section of attributes takes only one name to an entry.
napoleon_custom_sections = [("Attributes", "params_style")]


def _escape(
    _app: Any, _kind: str, _name: str, _thing: Any, _options: Any, lines: list[str]
) -> None:
    """Escape what reStructuredText misreads: a plural after a backtick, and a norm's bars."""
    for number, line in enumerate(lines):
        if not line.lstrip().startswith((">>>", "...")):
            lines[number] = re.sub(r"(`\w+`)s\b", r"\1\\ s", line).replace("|", r"\|")


def _skip_fields(_app: Any, _kind: str, _name: str, member: Any, *_: Any) -> bool | None:
    """Leave out the fields of a named tuple, which its class's docstring describes."""
    return (member.__doc__ or "").startswith("Alias for field") or None


def _hide_constructor(
    _app: Any, _kind: str, _name: str, thing: Any, _options: Any, signature: str | None, _: Any
) -> tuple[str, None] | None:
    """Give no signature to a class that only the package makes. Its docstring has no arguments."""
    if signature and isinstance(thing, type) and "Args:" not in (thing.__doc__ or ""):
        return "", None
    return None


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", _escape)
    app.connect("autodoc-skip-member", _skip_fields)
    app.connect("autodoc-process-signature", _hide_constructor)
