"""From a file's bytes to TOML tables, however an editor saved them."""

from __future__ import annotations

import codecs
import re
import sys
from pathlib import Path
from typing import Any

from lowthrust_nog._inputs.checks import shown
from lowthrust_nog.errors import InputError

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

# The parser's time is quadratic in the length of a line.
MAX_BYTES, MAX_LINE = 128_000, 2000
_MAX_BROKEN_LINES = 20

#: The value put on a line that is not TOML, so that the rest of the file can still be checked.
BROKEN = "\0broken"

# UTF-32 comes first, since its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ASSIGNMENT = re.compile(r"\s*([A-Za-z0-9_-]+)\s*=(.*)")


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"it cannot be read ({cause}): check the path") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_BYTES} bytes: check the path")
    text = _decode(data).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("it is not text: save it as plain text, in UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and data.count(0) > len(data) // 4:  # UTF-16 without its mark
        encodings = ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            data = data.removeprefix(codecs.BOM_UTF8)
    raise InputError("it is not text in UTF-8, UTF-16 or Windows-1252: save it as UTF-8")


def parse_toml(text: str, problems: list[str]) -> dict[str, Any] | None:
    """The tables, or None if they cannot be told apart. Syntax errors are added to `problems`."""
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE and not line.lstrip().startswith("#"):
            problems.append(f"line {number} is longer than the limit of {MAX_LINE}: shorten it")
            return None
    lines = [_plain_spaces(line) for line in lines]
    for _ in range(_MAX_BROKEN_LINES):
        try:
            return tomllib.loads("\n".join(lines) + "\n")
        except tomllib.TOMLDecodeError as error:
            if not _skip_broken_line(lines, str(error), problems):
                return None
        except (RecursionError, ValueError):
            problems.append("it holds a value that is nested too deeply or too long: remove it")
            return None
    return None


def _plain_spaces(line: str) -> str:
    """Text pasted from a page has no-break spaces where TOML wants plain ones."""
    return re.sub(r"""^[^"']+|\s+$""", lambda run: re.sub(r"\s", " ", run[0]), line)


def _skip_broken_line(lines: list[str], error: str, problems: list[str]) -> bool:
    """Report a syntax error. If it lies in one line alone, mend that line and return True."""
    place = re.search(r" \(at line (\d+), column \d+\)", error)
    if place is None or int(place[1]) > len(lines):
        problems.append(f"it is not valid TOML ({error}): close the open quote or bracket")
        return False
    index, cause = int(place[1]) - 1, error[: place.start()]
    typed = f"line {index + 1}, {shown(lines[index].strip())},"
    assignment = _ASSIGNMENT.fullmatch(lines[index])
    if assignment and cause.startswith("Cannot overwrite"):
        problems.append(f"{typed} gives {assignment[1]} a second time: keep one")
        lines[index] = ""
        return True
    problems.append(f"{typed} is not valid TOML ({cause}): {_remedy(lines[index])}")
    if not assignment or _is_toml(lines[index]) or "[" in assignment[2].rpartition("]")[2]:
        return False
    lines[index] = f'{assignment[1]} = "\\u0000{BROKEN[1:]}"'
    return True


def _is_toml(line: str) -> bool:
    try:
        tomllib.loads(line)
    except (ValueError, RecursionError):
        return False
    return True


def _remedy(line: str) -> str:
    if re.search("[“”„‘’«»]", line):
        return 'use straight quotes, as in "300 kg"'
    if line.lstrip().startswith("["):
        return "write each table's name once, as in [spacecraft]"
    if re.search(r"=\s*(True|False|TRUE|FALSE)\b", line):
        return "write true and false in lower case"
    if re.fullmatch(r"[^=]*=\s*[-+]?[\d.,]+\s*(#.*)?", line):
        return "write a plain number as in 0.75, and one with a unit in quotes"
    return 'write key = value, with text and units in quotes, as in mass = "300 kg"'
