"""The manual's pages, and the Python in them."""

import re

from tests.reference import MISSIONS

ROOT = MISSIONS.parent
PAGES = {path.stem: path for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}
WITH_AN_ORBIT_LIBRARY = {"orbit-libraries": "halfway", "tutorial": "arrival"}  # and its Orbit


def page(name):
    return PAGES[name].read_text(encoding="utf-8")


def code(name):
    return "\n".join(re.findall(r"(?s)```python\n(.*?)```", page(name)))
