"""The kernel of a user's own force: written and compiled once, and kept in the kernels' cache."""

from __future__ import annotations

import hashlib
import json
import sys
import tempfile
from contextlib import suppress
from functools import cache
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from lowthrust_nog._forces.interface import Perturbation
from lowthrust_nog._formats.atomic import make_folder, write_text
from lowthrust_nog._inputs.force import Force
from lowthrust_nog._native.cache import cache_root
from lowthrust_nog.errors import InputError

_PACKAGE = Path(__file__).parent.parent
_GENERATOR = ("_symbolic/force_kernel.py", "_symbolic/program.py", "_forces/layout.py")


@cache
def compiled(force: Force) -> ModuleType:
    """The source comes from the checked trees alone: not even the force's name goes into it."""
    digest = hashlib.sha256(json.dumps(force._trees).encode())
    for part in _GENERATOR:
        digest.update((_PACKAGE / part).read_bytes())
    stem = f"own_{digest.hexdigest()[:20]}"
    name, path = f"lowthrust_nog._generated.{stem}", _source_file(force, stem)
    spec = spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _source_file(force: Force, stem: str) -> Path:
    """Its last line is the checksum of the rest, so that a cut file is written again."""
    root = cache_root()
    kept = None if root is None else root / "f" / f"{stem}.py"
    with suppress(OSError, ValueError):
        if kept is not None and (text := kept.read_text("utf-8")) == _sealed(
            text.rpartition("#")[0]
        ):
            return kept
    from lowthrust_nog._symbolic import force_kernel

    source = force_kernel.module(Perturbation("own", lambda _: force._acceleration))
    text = _sealed(f"{source}\n\n{force_kernel.plain_function(force._acceleration)}\n")
    with suppress(InputError):
        if kept is not None:
            make_folder(kept.parent)
            write_text(kept, text)
            return kept
    write_text(path := Path(tempfile.mkdtemp(prefix="lowthrust_nog")) / f"{stem}.py", text)
    return path


def _sealed(source: str) -> str:
    return f"{source}# {hashlib.sha256(source.encode()).hexdigest()}\n"
