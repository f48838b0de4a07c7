"""The kernel of a user's own force: written and compiled once, and kept in the kernels' cache."""

from __future__ import annotations

import hashlib
import json
import sys
from functools import cache
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from lowthrust_nog._forces.interface import Perturbation
from lowthrust_nog._formats.atomic import make_folder, write_text
from lowthrust_nog._inputs.force import Force
from lowthrust_nog._native.compiler import cache_root

_PACKAGE = Path(__file__).parent.parent
_GENERATOR = ("_symbolic/force_kernel.py", "_symbolic/program.py", "_forces/layout.py")


@cache
def compiled(force: Force) -> ModuleType:
    """The source comes from the checked trees alone: not even the force's name goes into it."""
    digest = hashlib.sha256(json.dumps(force._trees).encode())
    for part in _GENERATOR:
        digest.update((_PACKAGE / part).read_bytes())
    stem = f"own_{digest.hexdigest()[:32]}"
    name, path = f"lowthrust_nog._generated.{stem}", cache_root() / "forces" / f"{stem}.py"
    if not path.exists():
        from lowthrust_nog._symbolic import force_kernel

        make_folder(path.parent)
        source = force_kernel.module(Perturbation("own", lambda _: force._acceleration))
        write_text(path, f"{source}\n\n{force_kernel.plain_function(force._acceleration)}\n")
    spec = spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
