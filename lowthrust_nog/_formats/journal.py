"""A checkpoint that grows as work is finished: JSON Lines, a heading and then an entry on each."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lowthrust_nog._formats import atomic
from lowthrust_nog._formats.stored import MAX_BYTES, StoredFormat, checksum
from lowthrust_nog.errors import InputError


class Journal:
    """Hands each entry to `take`: at once those that `path` holds, and then each that is added.

    `identity` holds all that the entries depend on, and a file with another is refused. A line that
    a crash cut short, or that is damaged, is passed over, so its work is done again. With no
    `path`, nothing is stored.
    """

    def __init__(
        self,
        form: StoredFormat,
        path: atomic.PathLike | None,
        identity: dict[str, Any],
        take: Callable[[Any], None],
    ) -> None:
        self._form, self._take = form, take
        self._path = None if path is None else atomic.as_path(path)
        self._torn = False
        self._new_heading: str | None = None  # for a file of an earlier version
        if self._path is None:
            return
        atomic.check_replaceable(self._path)
        if os.path.exists(self._path) and os.path.getsize(self._path):
            with atomic.refusing(self._path), self._path.open("rb") as stream:
                self._read(iter(lambda: stream.readline(MAX_BYTES), b""), self._path, identity)
        else:
            atomic.make_folder(self._path.parent)
            atomic.write_text(self._path, form.text(identity, indent=None))

    def add(self, entry: Any) -> None:
        """When it returns, the entry is on the disk."""
        if self._path is not None:
            self._upgrade(self._path)
            sealed = {"sha256": checksum(entry), "entry": entry}
            line = "\n" * self._torn + json.dumps(sealed, separators=(",", ":"), allow_nan=False)
            with atomic.refusing(self._path), self._path.open("ab") as stream:
                stream.write(f"{line}\n".encode())
                stream.flush()
                os.fsync(stream.fileno())
            self._torn = False
        self._take(entry)

    def _upgrade(self, path: Path) -> None:
        """So that an earlier release asks to be upgraded, and does not call new entries damaged."""
        if self._new_heading is not None:
            with atomic.refusing(path):
                entries = path.read_bytes().partition(b"\n")[2]
            atomic.write_text(path, self._new_heading + entries.decode(errors="replace"))
            self._new_heading = None

    def _read(self, lines: Any, path: os.PathLike[str], identity: dict[str, Any]) -> None:
        line = next(lines)
        version, found = self._form.parse(line, path)
        if not isinstance(found, dict):
            raise self._form.damaged(path, "its heading is malformed")
        identity = json.loads(json.dumps(identity))
        if others := [key for key in {**identity, **found} if found.get(key) != identity.get(key)]:
            raise InputError(
                f"{path} holds another {self._form.kind}, which differs in its "
                f"{' and '.join(others)}: choose another path, or delete that file to start anew"
            )
        if version < self._form.version:
            self._new_heading = self._form.text(identity, indent=None)
        for line in lines:
            if (entry := _unsealed(line)) is not None:
                try:
                    self._take(entry)
                except (ValueError, TypeError, LookupError, ArithmeticError) as error:
                    raise self._form.damaged(path, f"an entry is malformed: {error}") from error
        self._torn = not line.endswith(b"\n")


def _unsealed(line: bytes) -> Any:
    try:
        sealed = json.loads(line)
        return sealed["entry"] if sealed["sha256"] == checksum(sealed["entry"]) else None
    except (ValueError, TypeError, KeyError, RecursionError):
        return None
