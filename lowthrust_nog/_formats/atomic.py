"""Write files so that a failure or an interruption leaves the old ones as they were."""

from __future__ import annotations

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lowthrust_nog._inputs.checks import shown
from lowthrust_nog.errors import InputError

PathLike = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    text = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(text, str) or not text or "\0" in text:
        raise InputError(f"{shown(path)} is not a path: give the name of a file or a folder")
    return Path(os.path.expanduser(text))


def write_text(path: PathLike, text: str) -> None:
    """In UTF-8, with the same line ends on every system."""
    with replacing(path) as draft:
        draft.write_bytes(text.encode())


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a draft to write, which takes the place of `path` if the block ends well.

    Nest several, as with an `ExitStack`, and none is replaced until all are written.
    """
    path = as_path(path)
    with refusing(path):
        check_replaceable(path)
        target = Path(os.path.realpath(path))  # a link stays a link
        draft = target.with_name(f".draft-{secrets.token_hex(6)}")
        draft.touch(exist_ok=False)
        try:
            yield draft
            with draft.open("rb+") as stream:
                os.fsync(stream.fileno())
            with suppress(OSError):  # there may be no old file, or no modes on this file system
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)


def check_replaceable(path: Path) -> None:
    """A rename would go over a device or a read-only file, as plain writing would not."""
    if not os.path.exists(path):
        return
    if not path.is_file():
        kind = "a folder" if path.is_dir() else "not a regular file"
        raise InputError(f"{path} is {kind}, and cannot be written: choose another path")
    if not os.access(path, os.W_OK):
        raise InputError(f"{path} is read-only: allow writing to it, or choose another path")


def check_folder(path: PathLike) -> None:
    """Refuse a folder that cannot be made or written in. The trial leaves nothing behind."""
    path = as_path(path)
    missing = [folder for folder in (path, *path.parents) if not os.path.lexists(folder)]
    try:
        make_folder(path)
        with refusing(path):
            tempfile.TemporaryFile(dir=path).close()
    finally:
        for folder in missing:
            with suppress(OSError):
                folder.rmdir()


def make_folder(path: Path) -> None:
    if os.path.lexists(path) and not os.path.isdir(path):
        raise InputError(f"{path} exists and is not a folder: choose another path")
    with refusing(path):
        path.mkdir(parents=True, exist_ok=True)


@contextmanager
def refusing(path: Path) -> Iterator[None]:
    """Turn a failure of the file system into the user's error."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"{path} cannot be written ({cause}): choose another path") from None
