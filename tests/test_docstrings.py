"""Every example in a docstring runs, with `u`, `np` and the public names at hand."""

import doctest
from importlib import import_module
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest

import lowthrust_nog

PACKAGE = Path(lowthrust_nog.__file__).parent
MODULES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_in_docstrings(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public = {key: getattr(lowthrust_nog, key) for key in lowthrust_nog.__all__}
    failed, tried = doctest.testmod(
        import_module(name),
        extraglobs={"u": u, "np": np, **public},
        optionflags=doctest.ELLIPSIS,
        verbose=False,
    )
    assert tried and not failed
