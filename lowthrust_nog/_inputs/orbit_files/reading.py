"""An orbit file of any kind, told by its content."""

from __future__ import annotations

import codecs
import os
import re
from typing import Any

from lowthrust_nog._inputs.orbit_files.blocks import as_number
from lowthrust_nog._inputs.orbit_files.mean_elements import from_lines
from lowthrust_nog._inputs.orbit_files.messages import from_entries
from lowthrust_nog._inputs.orbit_files.notation import Entry, entries
from lowthrust_nog._inputs.orbit_files.source import Source
from lowthrust_nog._inputs.orbit_files.table import find_header
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog._inputs.values.encodings import plain_lines, read_bytes, wide_encoding
from lowthrust_nog.errors import InputError

_HEAD = 200  # bytes that tell the encoding; the end may be padded with zeros
MAX_BYTES = 64_000_000  # a year of states, one a minute
_TWO_LINES = re.compile(r"(?m)^\s?[ \t]*[12] [ \dA-Z]{4}\d")


def parse_orbit(text: str) -> Source:
    found = _entries(text)
    return from_lines(text) if found is None else from_entries(found)


def mass_in(text: str) -> float | None:
    """Return the spacecraft's mass in kg, if the text is a message that states one."""
    stated = (each for each in _entries(text) or () if each.key == "MASS" and each.value)
    return next((as_number(*each, "kg") for each in stated), None)


def _entries(text: str) -> list[Entry] | None:
    """Return the entries of a CCSDS message, or None if the text is a TLE."""
    is_ccsds = "CCSDS_" in text[:100_000].upper() or find_header(text) is not None
    first = text.lstrip()[:1]
    if not is_ccsds and first != "<" and _TWO_LINES.search(text[:1000]):
        return None
    is_message = is_ccsds or first in ("<", "[", "{")
    return entries(text) if is_message else []


def read_text(path: Any) -> str:
    """All that is read is ASCII, so a comment or a name may be in any code page."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{shown(path)} is not a path: give the name of a file, in quotes")
    if os.path.exists(path := os.path.expanduser(path)) and not os.path.isfile(path):
        raise InputError("it is not a regular file: check the path")
    data = read_bytes(path, MAX_BYTES, "give a shorter stretch")
    try:
        text = data.decode(wide_encoding(data[:_HEAD]) or "utf-8")
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    return plain_lines(text).replace("\xa0", " ").replace("\u2212", "-")
