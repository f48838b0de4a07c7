"""Write files so that a failure or an interruption leaves the old ones as they were."""

from __future__ import annotations

import os
import secrets
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog.errors import InputError

PathLike = str | os.PathLike[str]
#: A file's text, or a function that writes it at a given path.
Content = str | Callable[[Path], None]


def as_path(path: PathLike) -> Path:
    text = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(text, str) or not text or "\0" in text:
        raise InputError(f"{shown(path)} is not a path: give the name of a file or a folder")
    return Path(os.path.expanduser(text))


def write_text(path: PathLike, text: str) -> None:
    """In UTF-8, with the same line ends on every system."""
    write_all({as_path(path): text})


def write_all(files: Mapping[Path, Content]) -> None:
    """Replace all of the files, or none. If even that fails, the error says which were."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            with refusing(path):
                check_replaceable(path)
                draft = drafts[path] = _beside(path, "draft")
                draft.touch(exist_ok=False)
                draft.write_bytes(content.encode()) if isinstance(content, str) else content(draft)
                with draft.open("rb+") as stream:
                    os.fsync(stream.fileno())
                with suppress(OSError):  # there may be no old file, or no modes on this file system
                    shutil.copymode(path, draft)
        _put_in_place(drafts)
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _beside(path: Path, kind: str) -> Path:
    return Path(os.path.realpath(path)).with_name(f".{kind}-{secrets.token_hex(6)}")


def _put_in_place(drafts: dict[Path, Path]) -> None:
    """On Windows a file that another program holds open cannot be replaced."""
    kept: dict[Path, Path] = {}
    replaced: list[Path] = []
    try:
        for path, draft in drafts.items():
            with refusing(path):
                target = os.path.realpath(path)  # a link stays a link
                if len(drafts) > 1 and os.path.exists(target):
                    _keep(target, kept.setdefault(path, _beside(path, "old")))
                os.replace(draft, target)
            replaced.append(path)
    except BaseException as error:
        stuck = [path for path in replaced if not _put_back(path, kept.pop(path, None))]
        if isinstance(error, InputError) and len(drafts) > 1:
            names = ", ".join(path.name for path in stuck)
            outcome = f"Only {names} were replaced" if stuck else "No file was replaced"
            raise InputError(f"{error}, or close any program that has it open. {outcome}") from None
        raise
    finally:
        for old in kept.values():
            with suppress(OSError):
                old.unlink()


def _keep(target: str, old: Path) -> None:
    try:
        os.link(target, old)
    except OSError:  # not every file system has links
        shutil.copy2(target, old)


def _put_back(path: Path, old: Path | None) -> bool:
    try:
        if old is None:
            os.remove(os.path.realpath(path))
        else:
            os.replace(old, os.path.realpath(path))
    except OSError:
        return False
    return True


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
