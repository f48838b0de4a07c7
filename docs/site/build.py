"""Build the manual as a site, and fail on any broken link, anchor or docstring.

python docs/site/build.py FOLDER

The pages are plain Markdown with nothing of Sphinx in them. So they are copied to a temporary
folder, where the tables of contents and the pages of the API are added.
"""

import argparse
import re
import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

SITE = Path(__file__).resolve().parent
ROOT = SITE.parent.parent
API_ROW = re.compile(r"(?m)^\| `(\w+)` \|")
EXAMPLE_LINK = re.compile(r"\[The file\]\(\.\./(missions/\w+\.toml)\)\.?")


def contents(entries: list[str], caption: str = "") -> str:
    """Write a table of contents that shows only in the sidebar."""
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    return "\n".join(["", "```{toctree}", *options, "", *entries, "```", ""])


def front_page(readme: str) -> str:
    """Give the sidebar the parts, the order and the titles of the README's tables of pages."""
    parts = re.split(r"(?m)^### (.*)", readme.split("\n## Manual\n")[1])[1:]
    for caption, table in zip(parts[::2], parts[1::2], strict=True):
        rows = re.findall(r"(?m)^\| \[(.*?)\]\((docs/[\w-]+)\.md\)", table)
        readme += contents([f"{title} <{page}>" for title, page in rows], caption)
    return readme


def add_the_api(docs: Path) -> None:
    """Make a page from the docstrings for each row of api.md, and link the row to it."""
    index = (docs / "api.md").read_text("utf-8")
    names = API_ROW.findall(index)
    (docs / "api").mkdir()
    for name in names:
        page = f"{name}\n{'=' * len(name)}\n\n{_directive(name)}\n"
        (docs / "api" / f"{_stem(name)}.rst").write_text(page, "utf-8")
    linked = API_ROW.sub(lambda row: f"| [`{row[1]}`](api/{_stem(row[1])}.rst) |", index)
    (docs / "api.md").write_text(linked + contents([f"api/{_stem(x)}" for x in names]), "utf-8")


def _stem(name: str) -> str:
    """`Sweep` and `sweep` need two files on systems that ignore the case of letters."""
    return f"{name}-function" if name.islower() and name != "plots" else name


def _directive(name: str) -> str:
    if name == "plots":
        return ".. automodule:: lowthrust_nog.plots\n   :members:"
    if name.islower():
        return f".. autofunction:: lowthrust_nog.{name}"
    if name.endswith("Error"):
        return f".. autoexception:: lowthrust_nog.{name}\n   :show-inheritance:"
    return f".. autoclass:: lowthrust_nog.{name}\n   :members:\n   :inherited-members: tuple"


def unfold_the_examples(gallery: Path) -> None:
    """Put each mission file into the gallery, in place of the link to it."""

    def listing(link: re.Match[str]) -> str:
        text = (ROOT / link[1]).read_text("utf-8")
        return f"\n\n<details><summary>The file</summary>\n\n```toml\n{text}```\n\n</details>\n"

    gallery.write_text(EXAMPLE_LINK.sub(listing, gallery.read_text("utf-8")), "utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description="Build the manual as a site.")
    parser.add_argument("folder", help="where the site goes; open its index.html")
    folder = parser.parse_args().folder
    with tempfile.TemporaryDirectory() as temporary:
        source, docs = Path(temporary, "source"), Path(temporary, "source", "docs")
        shutil.copytree(ROOT / "docs", docs, ignore=shutil.ignore_patterns("site", "*.py"))
        shutil.copy(ROOT / "LICENSE", source)
        readme = (ROOT / "README.md").read_text("utf-8")
        (source / "index.md").write_text(front_page(readme), "utf-8")
        for page in docs.glob("*.md"):
            text = page.read_text("utf-8")
            page.write_text(text.replace("](../README.md", "](../index.md"), "utf-8")
        add_the_api(docs)
        unfold_the_examples(docs / "examples.md")
        places = ["--conf-dir", str(SITE), "--doctree-dir", str(Path(temporary, "doctrees"))]
        return build_main([str(source), folder, "--quiet", "--fail-on-warning", *places])


if __name__ == "__main__":
    sys.exit(main())
