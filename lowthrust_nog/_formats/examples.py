"""The missions that ship with the package, which are named as `example:gto_to_geo`."""

from __future__ import annotations

import difflib
import os
from pathlib import Path

from lowthrust_nog._inputs.values.checks import nearest, shown
from lowthrust_nog.errors import InputError

PREFIX = "example:"


def examples() -> dict[str, Path]:
    """The shipped files by name. A wheel holds them inside the package, a checkout beside it."""
    package = Path(__file__).parent.parent
    installed = package / "_missions"
    folder = installed if installed.is_dir() else package.parent / "missions"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def locate(source: str | os.PathLike[str]) -> Path:
    """The file that a path or an example's name stands for."""
    text = os.fspath(source)
    if text.startswith(PREFIX):
        name = text.removeprefix(PREFIX).removesuffix(".toml").lower()
        if name not in examples():
            alike = difflib.get_close_matches(name[:80], examples(), n=1)
            remedy = f"did you mean {alike[0]!r}?" if alike else nearest(name, examples())
            raise InputError(f"there is no example {shown(name)}: {remedy}")
        return examples()[name]
    path = Path(os.path.expanduser(text))
    if not os.path.exists(path) and path.stem in examples():
        raise InputError(f"there is no such file: the shipped example is {PREFIX}{path.stem}")
    return path
