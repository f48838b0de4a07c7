"""From a file's bytes to text, however an editor saved it."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from lowthrust_nog._inputs.values.encodings import plain_lines, read_bytes, wide_encoding
from lowthrust_nog.errors import InputError

MAX_BYTES = 128_000

# Western words have few accented letters in a row; words in other code pages have little else.
_OTHER_CODE_PAGE = re.compile(rb"[\x80-\xff]{4}")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_PARTS = re.compile(rb""""[^"]*"?|'[^']*'?|#.*|[^#"']+""")


def read_text(path: Path) -> str:
    text = plain_lines(_decode(read_bytes(path, MAX_BYTES, "check the path")))
    if "\0" in text:
        raise InputError("it is not text: save it as plain text, in UTF-8")
    return text


def _decode(data: bytes) -> str:
    if (encoding := wide_encoding(data)) is None:
        # Line by line, since a file that two editors have changed may hold both encodings.
        lines = data.removeprefix(codecs.BOM_UTF8).splitlines()
        return "\n".join(_decode_line(number, line) for number, line in enumerate(lines, 1))
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        raise InputError(f"it is damaged {encoding.upper()} text: save it as UTF-8") from None


def _decode_line(number: int, line: bytes) -> str:
    """UTF-8, or else Windows-1252. A comment may be in any code page."""
    parts: list[bytes] = _PARTS.findall(line)
    code = takewhile(lambda part: not part.startswith(b"#"), parts)
    content = b"".join(code)
    comment = line[len(content) :].decode("utf-8", errors="replace")
    text = content.decode("utf-8", errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    with suppress(UnicodeDecodeError):
        if 2 * strays <= sum(not character.isascii() for character in text):  # mostly UTF-8
            return _STRAY_BYTE.sub(_from_windows, text) + comment
        if not _OTHER_CODE_PAGE.search(content):
            return content.decode("cp1252") + comment
    raise InputError(f"line {number} is not text in UTF-8 or Windows-1252: save the file as UTF-8")


def _from_windows(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", errors="surrogateescape").decode("cp1252")
