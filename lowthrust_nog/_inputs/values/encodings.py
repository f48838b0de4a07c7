"""What all of a user's text files share: their bytes, wide encodings, and line endings."""

from __future__ import annotations

import codecs
import os

from lowthrust_nog.errors import InputError

# UTF-32 comes first, since its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: str | os.PathLike[str], most: int, remedy: str) -> bytes:
    """Read a file of at most `most` bytes. The error for a larger one ends with `remedy`."""
    try:
        with open(path, "rb") as stream:
            data = stream.read(most + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"it cannot be read ({cause}): check the path") from None
    if len(data) > most:
        raise InputError(f"it is larger than the limit of {most} bytes: {remedy}")
    return data


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark; or UTF-16 without one, by its zeros."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    if data.count(0) > len(data) // 4:
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    return None


def plain_lines(text: str) -> str:
    """Unify the line endings of a text, and strip the marks that editors put at either end."""
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
