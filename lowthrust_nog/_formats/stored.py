"""The envelope of a stored result: JSON with the name of its format, a version and a checksum."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass
from typing import Any

from lowthrust_nog._formats.atomic import PathLike, as_path
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog.errors import InputError

MAX_BYTES = 64_000_000


@dataclass(frozen=True)
class StoredFormat:
    kind: str  # as "extremal"
    version: int  # the one that is written; all earlier ones are read

    @property
    def name(self) -> str:
        return f"lowthrust_nog {self.kind}"

    def text(self, content: dict[str, Any], indent: int | None = 1) -> str:
        envelope = {"format": self.name, "version": self.version, "sha256": checksum(content)}
        text = json.dumps({**envelope, "content": content}, indent=indent, allow_nan=False) + "\n"
        if len(text) > MAX_BYTES:
            raise InputError(
                f"the {self.kind} takes {len(text)} bytes, above the limit of {MAX_BYTES} for a "
                "file: save a smaller one"
            )
        return text

    def read(self, path: PathLike) -> tuple[int, Any]:
        """The file's version and its content."""
        return self.parse(self._bytes(path), path)

    def parse(self, data: bytes, path: PathLike) -> tuple[int, Any]:
        foreign = InputError(f"{path} is not a saved {self.kind}: check the path")
        try:
            envelope = json.loads(data)
        except (ValueError, RecursionError):
            if not data or self.name.encode() in data[:200]:
                raise self.damaged(path, "it is cut short, or no longer JSON") from None
            raise foreign from None
        if not isinstance(envelope, dict) or envelope.get("format") != self.name:
            raise foreign
        version, content = envelope.get("version"), envelope.get("content")
        if type(version) is not int or version < 1:
            raise self.damaged(path, f"its version is {shown(version)}")
        if version > self.version:
            raise InputError(
                f"{path} has format version {shown(version)}, which is newer than the "
                f"{self.version} that this release reads: upgrade lowthrust-nog"
            )
        try:
            intact = envelope.get("sha256") == checksum(content)
        except RecursionError:
            intact = False
        if not intact:
            raise self.damaged(path, "its checksum does not match")
        return version, content

    def damaged(self, path: PathLike, cause: str) -> InputError:
        return InputError(f"{path} is damaged ({cause}): restore a copy, or compute it again")

    def _bytes(self, path: PathLike) -> bytes:
        try:
            with as_path(path).open("rb") as stream:
                data = stream.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(f"{path} cannot be read ({error.strerror}): check the path") from None
        if len(data) > MAX_BYTES:
            raise InputError(
                f"{path} is larger than the limit of {MAX_BYTES} bytes for a saved {self.kind}: "
                "check the path"
            )
        return data


def checksum(content: Any) -> str:
    """Of the values alone, so that a file may be indented, sorted or encoded anew."""
    canonical = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()
