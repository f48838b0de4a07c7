"""Numba decorators with one set of options and a disk cache that notices changed callees."""

import hashlib
import logging
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numba

from lowthrust_nog._native.pointers import KERNEL_SIGNATURE

_log = logging.getLogger("lowthrust_nog")
_PACKAGE = Path(__file__).parent.parent
# Not the whole of fastmath: the integrator relies on NaN comparing false.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}}
# A generated kernel's order of operations is arbitrary, so the compiler may choose a faster one.
_KERNEL_OPTIONS = {**_OPTIONS, "fastmath": {"contract", "reassoc", "nsz"}}
# Their numbers are compiled in, and a number does not tell which module it came from.
_LAYOUTS = (
    "_core/layout.py",
    "_core/restrictions.py",
    "_forces/layout.py",
    "_guidance/layout.py",
    "_simulator/records.py",
)


@cache
def cache_root() -> Path:
    user = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    choices = [_PACKAGE / "__pycache__", Path(os.path.expanduser(user)) / "lowthrust_nog"]
    if numba.config.CACHE_DIR:
        choices.insert(0, Path(numba.config.CACHE_DIR))
    for folder in choices:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return Path(tempfile.mkdtemp(prefix="lowthrust_nog"))


def _source_modules(name: str, found: set[str]) -> set[str]:
    """A module of this package, and those from which it has imported functions, and so on."""
    if name.startswith("lowthrust_nog.") and name not in found:
        found.add(name)
        for item in list(vars(sys.modules[name]).values()):
            if callable(item):
                _source_modules(getattr(item, "__module__", None) or "", found)
    return found


@cache
def _announce() -> None:
    _log.warning("Compiling the numerical kernels, once for each model. Later runs use the cache.")


@contextmanager
def _cached(function: Callable[..., Any]) -> Iterator[None]:
    """Numba checks only the function's own file, so name the folder after its callees' too."""
    digest = hashlib.sha256(f"{sys.version}{numba.__version__}".encode())
    for layout in _LAYOUTS:
        digest.update((_PACKAGE / layout).read_bytes())
    for name in sorted(_source_modules(function.__module__, set())):
        digest.update(Path(str(sys.modules[name].__file__)).read_bytes())
    folder = cache_root() / "kernels" / digest.hexdigest()[:16]
    if not any(folder.glob(f"*/*.{function.__name__}-*.nbi")):
        _announce()
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        yield
    finally:
        numba.config.CACHE_DIR = previous


def kernel(function: Callable[..., Any]) -> Any:
    """A model's kernel. Callers take its `address`, so they compile once for all models."""
    with _cached(function):
        return numba.cfunc(KERNEL_SIGNATURE, cache=True, **_KERNEL_OPTIONS)(function)


def entry(signature: str) -> Callable[[Callable[..., Any]], Any]:
    """A function that Python calls. It compiles or loads on import, and releases the GIL."""

    def decorate(function: Callable[..., Any]) -> Any:
        with _cached(function):
            return numba.njit(signature, cache=True, nogil=True, **_OPTIONS)(function)

    return decorate


def helper(function: Callable[..., Any]) -> Any:
    """A function that only compiled code calls. It is cached as a part of its callers."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
