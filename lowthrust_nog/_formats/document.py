"""From text to TOML tables, with every line that is not TOML reported."""

from __future__ import annotations

import json
import re
import sys
from typing import Any

from lowthrust_nog._inputs.values.checks import shown

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

# The parser's time is quadratic in the length of a line, and in the parts of a dotted key.
MAX_LINE = 2000
_MAX_BROKEN_LINES = 20

#: The value put on a line that is not TOML, so that the rest of the file can still be checked.
BROKEN = "\0broken"
_MENDED = json.dumps(BROKEN)

_ASSIGNMENT = re.compile(r" *([\w-]+(?: [\w-]+)*) *[=:](.*)")
_DEEP_KEY = re.compile(r"""[ \[]*(?:(?:"[^"]*"|'[^']*'|[\w-]+) *\. *){8}""")


def parse_toml(text: str, problems: list[str]) -> dict[str, Any] | None:
    """The tables, or None if they cannot be told apart. Syntax errors are added to `problems`."""
    lines = [_as_typed(line) for line in text.split("\n")]
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE and not line.lstrip().startswith("#"):
            problems.append(f"line {number} is longer than the limit of {MAX_LINE}: shorten it")
            return None
        if _DEEP_KEY.match(line):
            problems.append(f"line {number} has a key that is nested too deeply: remove it")
            return None
    for _ in range(_MAX_BROKEN_LINES):
        try:
            return tomllib.loads("\n".join(lines) + "\n")
        except tomllib.TOMLDecodeError as error:
            if not _skip_broken_line(lines, str(error), problems):
                return None
        except (RecursionError, ValueError):
            problems.append("it holds a value that is nested too deeply or too long: remove it")
            return None
    problems.append(f"reading stopped after {_MAX_BROKEN_LINES} faults of syntax: mend these first")
    return None


def _as_typed(line: str) -> str:
    """Undo what pasting from a page brings: code fences, and no-break spaces outside quotes."""
    if line.strip().lower() in ("```", "```toml"):
        return ""
    return re.sub(r"""("[^"]*"?|'[^']*'?)|\s""", lambda part: part[1] or " ", line)


def _skip_broken_line(lines: list[str], error: str, problems: list[str]) -> bool:
    """Report a syntax error. If it lies in one line alone, mend that line and return True."""
    place = re.search(r" \(at line (\d+), column \d+\)", error)
    if place is None or int(place[1]) > len(lines):
        problems.append(f"it is not valid TOML ({error}): close the open quote or bracket")
        return False
    index, cause = int(place[1]) - 1, error[: place.start()]
    typed = f"line {index + 1}, {shown(lines[index].strip())},"
    assignment = _ASSIGNMENT.fullmatch(lines[index])
    if (
        lines[index].endswith(_MENDED) and problems
    ):  # a key that was given twice, and reported already
        lines[index] = ""
        return True
    if assignment and cause.startswith("Cannot overwrite"):
        problems.append(f"{typed} gives {assignment[1]} a second time: keep one")
        lines[index] = ""
        return True
    problems.append(f"{typed} is not valid TOML ({cause}): {_remedy(lines[index])}")
    if not assignment or _is_toml(lines[index]) or "[" in assignment[2].rpartition("]")[2]:
        return False
    lines[index] = f'"{assignment[1]}" = {_MENDED}'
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
    if re.match(r" *\w+( \w+)+ *=", line):
        return "join the words of a key with _, as in dry_mass"
    if "\\" in line:
        return "put text that has a backslash in single quotes"
    if re.search(r"=\s*(True|False|TRUE|FALSE)\b", line):
        return "write true and false in lower case"
    if re.fullmatch(r"[^=]*=\s*[-+]?[\d.,]+\s*(#.*)?", line):
        return "write a plain number as in 0.75, and one with a unit in quotes"
    return 'write key = value, with text and units in quotes, as in mass = "300 kg"'
