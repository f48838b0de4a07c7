"""Generate and compile the kernel of a user's own force, and keep it in the kernels' cache."""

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
from lowthrust_nog._inputs.forces.force import Force
from lowthrust_nog._native.cache import cache_root
from lowthrust_nog.errors import InputError

_PACKAGE = Path(__file__).parent.parent
_GENERATOR = ("_symbolic/force_kernel.py", "_symbolic/program.py", "_forces/layout.py")


@cache
def force_module(force: Force) -> ModuleType:
    """Import the module of a force's kernels, generating its source if that is not cached.

    The source is built from the checked expression trees alone. No text of the user's, not even the
    force's name, goes into it.
    """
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
    """Return the path of a force's generated source, writing it if it is missing or damaged.

    If the cache cannot be written, the file goes into a temporary folder.
    """
    root = cache_root()
    kept = None if root is None else root / "f" / f"{stem}.py"
    with suppress(OSError, ValueError):
        if kept is not None and (text := kept.read_text("utf-8")) == _with_checksum(
            text.rpartition("#")[0]
        ):
            return kept
    from lowthrust_nog._symbolic import force_kernel

    source = force_kernel.module(Perturbation("own", lambda _: force._acceleration))
    text = _with_checksum(f"{source}\n\n{force_kernel.plain_function(force._acceleration)}\n")
    with suppress(InputError):
        if kept is not None:
            make_folder(kept.parent)
            write_text(kept, text)
            return kept
    write_text(path := Path(tempfile.mkdtemp(prefix="lowthrust_nog")) / f"{stem}.py", text)
    return path


def _with_checksum(source: str) -> str:
    """Append a comment with the source's checksum, by which a truncated file is recognised."""
    return f"{source}# {hashlib.sha256(source.encode()).hexdigest()}\n"
