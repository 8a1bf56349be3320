"""Sphinx settings for `make docs`. The pages are plain Markdown, with no directives."""

import re
import tomllib
from pathlib import Path
from typing import Any

_PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
project, release = _PROJECT["project"]["name"], _PROJECT["project"]["version"]

extensions = ["myst_parser"]
myst_heading_anchors = 4
# Or "--start" would be set with a dash, and text would be coloured as Python.
smartquotes = False
highlight_language = "text"

html_theme = "furo"
html_title = f"{project} {release}"
html_copy_source = html_show_copyright = html_show_sphinx = html_use_index = False
html_static_path = ["style.css"]
html_css_files = ["style.css"]


def _add_navigation(app: Any, page: str, source: list[str]) -> None:
    """The sidebar has the headings and the links of index.md, so the order has one home."""
    if page == "index":
        for section in source[0].split("\n## ")[1:]:
            links = re.findall(r"^- \[(.*?)\]\((.*?)\.md\)", section, re.MULTILINE)
            entries = "".join(f"{title} <{target}>\n" for title, target in links)
            caption = section.partition("\n")[0]
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n"


def setup(app: Any) -> None:
    app.connect("source-read", _add_navigation)
