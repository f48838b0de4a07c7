"""Where compiled kernels are kept, under what key, and whether what is kept is whole."""

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import numpy as np

_PACKAGE = Path(__file__).parent.parent
#: The most characters in a path below the cache's root. Numba's folder and the ending of its
#: temporary file take over half of them, and the names that are ours are kept short.
LONGEST_PATH = 140


@cache
def lasting_root() -> Path | None:
    """The first folder that later runs will find, and in which the longest path can be written."""
    user = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    choices = [_PACKAGE / "__pycache__", Path(os.path.expanduser(user)) / "lowthrust_nog"]
    if numba.config.CACHE_DIR:
        choices.insert(0, Path(numba.config.CACHE_DIR))
    return next(filter(_has_room, choices), None)


@cache
def cache_root() -> Path | None:
    """Failing a lasting one, a folder for this run alone. None if no folder can be written in."""
    if (root := lasting_root()) is not None:
        return root
    with suppress(OSError):
        folder = Path(tempfile.mkdtemp(prefix="lowthrust_nog"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        return folder if _has_room(folder) else None
    return None


def _has_room(folder: Path) -> bool:
    """Windows refuses a path of 260 characters unless it is set up otherwise, so one is tried."""
    probe = folder / uuid.uuid4().hex.ljust(LONGEST_PATH, "_")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.write_bytes(b"")
        probe.unlink()
    except OSError:
        return False
    return True


def kernel_folder(root: Path, function: Callable[..., Any]) -> Path:
    return root / "k" / key_of(function)


def key_of(function: Callable[..., Any]) -> str:
    """Numba checks only the function's own file. This covers its callees, and every constant.

    A number does not tell which module it came from, so those count by their values.
    """
    digest = hashlib.sha256(f"{sys.version}{numba.__version__}".encode())
    for name in sorted(_source_modules(function.__module__, set())):
        module = sys.modules[name]
        digest.update(Path(str(module.__file__)).read_bytes())
        for key, value in sorted(vars(module).items()):
            if isinstance(value, int | float | tuple | np.ndarray) and key.lstrip("_").isupper():
                digest.update(key.encode() + _plain(value))
    return digest.hexdigest()[:12]


def _plain(value: Any) -> bytes:
    if isinstance(value, tuple):
        return b"(%s)" % b",".join(map(_plain, value))
    if isinstance(value, np.ndarray):
        return value.tobytes()
    return repr(value).encode() if isinstance(value, int | float | str) else b""


def _source_modules(name: str, found: set[str]) -> set[str]:
    """A module of this package, those that it has imported or taken functions from, and so on."""
    if name.startswith("lowthrust_nog.") and name not in found:
        found.add(name)
        for item in list(vars(sys.modules[name]).values()):
            # A package gains its modules in whatever order they happen to be imported.
            if isinstance(item, ModuleType) and not hasattr(sys.modules[name], "__path__"):
                _source_modules(item.__name__, found)
            elif callable(item):
                _source_modules(getattr(item, "__module__", None) or "", found)
    return found


class Kept:
    """One function's files. Numba fails on a cut one, and crashes on one with a hole in it."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self._name, self._seal = folder, name, folder / f"{name}.sha256"

    def check(self) -> bool:
        """Whether there are files, and they are as they were written. Others are removed."""
        with suppress(OSError):
            if self._files() and self._seal.read_bytes() == self._digest():
                return True
        for path in self._files():
            path.unlink(missing_ok=True)
        return False

    def seal(self) -> bool:
        """Whether there are files, and a later run can now tell that they are whole."""
        with suppress(OSError):
            digest = self._digest()
            if not (self._seal.exists() and self._seal.read_bytes() == digest):
                self._seal.write_bytes(digest)
            return bool(self._files())
        return False

    def _files(self) -> list[Path]:
        return sorted(self.folder.glob(f"*/*.{self._name}-*.nb[ic]"))

    def _digest(self) -> bytes:
        return (
            hashlib.sha256(b"".join(path.read_bytes() for path in self._files()))
            .hexdigest()
            .encode()
        )
