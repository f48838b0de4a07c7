"""A checkpoint that grows as work is finished: JSON Lines, a heading and then an entry on each.

From version 2 of a format, an entry's checksum covers that of the heading too, so that the entries
of another run are never taken for this one's.
"""

from __future__ import annotations

import json
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from lowthrust_nog._formats import atomic
from lowthrust_nog._formats.stored import MAX_BYTES, StoredFormat, checksum
from lowthrust_nog.errors import InputError

_log = logging.getLogger("lowthrust_nog")
# These are in a heading for its readers. Another value of one does not make another run.
RELEASE, SOLUTION, ORBIT_FILES = "release", "solution", "orbit_files"


class Contents(NamedTuple):
    version: int
    heading: dict[str, Any]
    entries: list[Any]
    is_torn: bool  # whether its last line was cut short


def read(form: StoredFormat, path: Path) -> Contents:
    """A line that a crash cut short, or that is damaged, is passed over."""
    try:
        with path.open("rb") as stream:
            lines = iter(lambda: stream.readline(MAX_BYTES), b"")
            version, heading = form.parse(line := next(lines, b""), path)
            if not isinstance(heading, dict):
                raise form.damaged(path, "its heading is malformed")
            seal, entries = checksum(heading) if version > 1 else None, []
            for line in lines:
                with suppress(ValueError, TypeError, KeyError, RecursionError):
                    sealed = json.loads(line)
                    if sealed["sha256"] == _checksum(sealed["entry"], seal):
                        entries.append(sealed["entry"])
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}): check the path") from None
    return Contents(version, heading, entries, not line.endswith(b"\n"))


@contextmanager
def understanding(form: StoredFormat, path: Path) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError) as error:
        raise form.damaged(path, f"an entry is malformed: {error}") from error


@contextmanager
def journal(
    form: StoredFormat,
    path: atomic.PathLike | None,
    heading: dict[str, Any],
    take: Callable[[Any], None],
) -> Iterator[Callable[[Any], None]]:
    """Hands each entry to `take`: at once those that `path` holds, and then each that is added.

    It gives the function that adds one. `heading` holds all that the entries depend on, and a file
    with another is refused. With no `path`, nothing is stored.
    """
    if path is None:
        yield take
        return
    path = atomic.as_path(path)
    atomic.check_replaceable(path)
    atomic.make_folder(path.parent)
    with _locked(form, path):
        yield _Journal(form, path, json.loads(json.dumps(heading)), take).add


@contextmanager
def _locked(form: StoredFormat, path: Path) -> Iterator[None]:
    """The system frees the lock of a process that is killed."""
    from filelock import FileLock, Timeout

    target = Path(os.path.realpath(path))
    lock = FileLock(target.with_name(f".{target.name}.lock"), timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{path} is in use by another {form.kind} that is still running: wait for that or stop "
            "it, or choose another path"
        ) from None
    except (OSError, NotImplementedError):  # a file system with no locks; the seals still hold
        yield
        return
    try:
        yield
    finally:
        with suppress(OSError):  # while it is held, where the system allows that
            os.remove(lock.lock_file)
        lock.release()


class _Journal:
    def __init__(
        self, form: StoredFormat, path: Path, heading: dict[str, Any], take: Callable[[Any], None]
    ) -> None:
        self._form, self._path, self._take = form, path, take
        self._outdated: list[Any] | None = None  # the entries of a file of an earlier version
        self._is_torn = self._is_lost = False
        if os.path.exists(path) and os.path.getsize(path):
            found = read(form, path)
            self._check(found.heading, heading)
            with understanding(form, path):
                for entry in found.entries:
                    take(entry)
            self._heading, self._is_torn = found.heading, found.is_torn
            if found.version < form.version:
                self._heading, self._outdated = {**heading, **found.heading}, found.entries
        else:
            self._heading = heading
            atomic.write_text(path, form.text(heading, indent=None))
        self._seal = checksum(self._heading)

    def _check(self, found: dict[str, Any], wanted: dict[str, Any]) -> None:
        keys = [key for key in {**wanted, **found} if key not in (RELEASE, SOLUTION, ORBIT_FILES)]
        is_older = found.get(RELEASE) != wanted[RELEASE]
        begun = f"was begun by release {found.get(RELEASE)}"
        if others := [key for key in keys if found.get(key) != wanted.get(key)]:
            raise InputError(
                f"{self._path} holds another {self._form.kind}, which differs in its "
                f"{' and '.join(others)}: choose another path, or delete that file to start anew"
                + f". It {begun}, and `{self._form.kind.capitalize()}.load` reads it"
                * is_older
            )
        if is_older:
            _log.warning("%s %s. What that one finished is kept as it is.", self._path, begun)

    def add(self, entry: Any) -> None:
        """When it returns, the entry is on the disk, unless the file has been taken away."""
        if self._outdated is not None:  # so that an earlier release asks to be upgraded
            lines = [self._form.text(self._heading, indent=None), *map(self._line, self._outdated)]
            atomic.write_text(self._path, "".join(lines))
            self._outdated, self._is_torn = None, False
        if not (self._is_lost or self._append("\n" * self._is_torn + self._line(entry))):
            _log.warning("%s was deleted or replaced, so this run goes on without it.", self._path)
            self._is_lost = True
        self._is_torn = False
        self._take(entry)

    def _append(self, text: str) -> bool:
        if not os.path.exists(self._path):
            return False
        with atomic.refusing(self._path), self._path.open("rb+") as stream:
            if self._seal.encode() not in stream.readline(MAX_BYTES):
                return False
            stream.seek(0, os.SEEK_END)
            stream.write(text.encode())
            stream.flush()
            os.fsync(stream.fileno())
        return True

    def _line(self, entry: Any) -> str:
        sealed = {"sha256": _checksum(entry, self._seal), "entry": entry}
        return json.dumps(sealed, separators=(",", ":"), allow_nan=False) + "\n"


def _checksum(entry: Any, seal: str | None) -> str:
    return checksum(entry if seal is None else [seal, entry])
