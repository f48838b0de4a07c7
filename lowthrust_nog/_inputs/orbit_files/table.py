"""An OMM as CSV, as CelesTrak and Space-Track serve it, or as a spreadsheet saves it again."""

from __future__ import annotations

import csv
import re

from lowthrust_nog._inputs.sky.typed_dates import typed_date
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog._inputs.values.typed_text import plain_text
from lowthrust_nog.errors import InputError

_HEAD_LINES = 20  # A spreadsheet may have so many rows of titles above its header.
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_WITH_SECONDS = re.compile(r"\d:\d\d:\d\d")


def find_header(text: str) -> tuple[int, str] | None:
    """The index of the header's line and the delimiter, if the text is a table of OMMs."""
    for index, line in enumerate(text.split("\n", _HEAD_LINES)[:_HEAD_LINES]):
        for delimiter in ",;\t|" if "MOTION" in line.upper() else "":
            if {"EPOCH", "MEAN_MOTION"} <= set(map(_column_name, line.split(delimiter))):
                return index, delimiter
    return None


def only_row(text: str, start: int, delimiter: str) -> list[tuple[str, str]]:
    """Read the one row of a CSV table, as pairs of a key and a cell in CCSDS spelling."""
    lines = (line for line in text.split("\n")[start:] if not line.startswith("#"))
    try:
        header, *rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    except (csv.Error, ValueError) as error:
        raise InputError(f"it is not sound CSV ({error}): write it again") from None
    keys = [_column_name(cell) for cell in header]
    while keys and not keys[-1]:
        keys.pop()
    rows = [row for row in rows if any(map(str.strip, row))]
    if len(rows) != 1:
        raise InputError(
            f"it has {len(rows)} rows below its header, apart from any that begin with #: "
            "give the row of one satellite"
        )
    cells = [plain_text(cell) for cell in rows[0]]
    if len(cells) < len(keys) or any(cells[len(keys) :]):
        raise InputError(
            f"its row {shown(delimiter.join(cells))} has {len(cells)} cells, and its header "
            f"{len(keys)}: mend it, or download it again"
        )
    return [(key, _value(key, cell, delimiter)) for key, cell in zip(keys, cells, strict=False)]


def _column_name(cell: str) -> str:
    return "_".join(cell.strip(" \"'").upper().split())


def _value(key: str, cell: str, delimiter: str) -> str:
    if key == "EPOCH" and cell:
        return _epoch(cell)
    # A spreadsheet that parts its cells otherwise than by commas may have decimal commas.
    if delimiter != "," and _DECIMAL_COMMA.fullmatch(cell):
        cell = cell.replace(",", ".")
    return re.sub(r"(?<=^\d)\.0+$", "", cell)  # A data frame writes a code such as 0 as 0.0.


def _epoch(cell: str) -> str:
    """A spreadsheet writes a date in its own style, and by default drops the seconds."""
    try:
        (text, *_), form, scale = typed_date(cell)
    except InputError as error:
        raise InputError(f"its EPOCH, {shown(cell)}, {error}") from None
    if (form, scale) != ("isot", "utc"):
        return cell  # It is refused as any other bad date of a message is.
    if not _WITH_SECONDS.search(cell):
        raise InputError(
            f"its EPOCH, {shown(cell)}, has no seconds, in each of which a satellite moves by "
            "kilometres: download it again, and do not save it from a spreadsheet"
        )
    return str(text)
