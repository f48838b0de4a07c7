"""A CCSDS message in key-value notation, XML, JSON or CSV, as the keys and values that it holds."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from lowthrust_nog._inputs.checks import shown
from lowthrust_nog.errors import InputError

#: The keys that stand for the start of a block of metadata, and for a line of an ephemeris.
SEGMENT, STATE = "META_START", "STATE"
AXES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_HEAD_LINES = 20  # A spreadsheet may have so many rows of titles above its header.
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")


class Entry(NamedTuple):
    key: str
    value: str
    unit: str = ""


def entries(text: str) -> list[Entry]:
    if (table := find_table(text)) is not None:
        return list(_csv(text, *table))
    reader = {"<": _xml, "[": _json, "{": _json}.get(text.lstrip()[:1], _key_values)
    return list(reader(text))


def find_table(text: str) -> tuple[int, str] | None:
    """The index of the header's line and the delimiter, if the text is a table of OMMs."""
    for index, line in enumerate(text.split("\n", _HEAD_LINES)[:_HEAD_LINES]):
        for delimiter in ",;\t|":
            if {"EPOCH", "MEAN_MOTION"} <= set(map(_column_name, line.split(delimiter))):
                return index, delimiter
    return None


def _column_name(cell: str) -> str:
    return "_".join(cell.strip(" \"'").upper().split())


def _csv(text: str, start: int, delimiter: str) -> Iterator[Entry]:
    """CelesTrak and Space-Track serve OMMs so, with a row for each."""
    lines = (line for line in text.split("\n")[start:] if not line.startswith("#"))
    try:
        header, *rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    except (csv.Error, ValueError) as error:
        raise InputError(f"it is not sound CSV ({error}): write it again") from None
    keys = [_column_name(cell) for cell in header]
    while not keys[-1]:
        keys.pop()
    for row in rows:
        cells = [cell.strip() for cell in row]
        if not any(cells):
            continue
        if len(cells) < len(keys) or any(cells[len(keys) :]):
            raise InputError(
                f"its row {shown(delimiter.join(cells))} has {len(cells)} cells, and its header "
                f"{len(keys)}: mend it, or download it again"
            )
        yield Entry("CCSDS_OMM_VERS", "")
        for key, cell in zip(keys, cells, strict=False):
            # A spreadsheet that parts its cells otherwise than by commas may have decimal commas.
            is_decimal = delimiter != "," and _DECIMAL_COMMA.fullmatch(cell)
            if key != "CCSDS_OMM_VERS":
                yield Entry(key, cell.replace(",", ".") if is_decimal else cell)


def _key_values(text: str) -> Iterator[Entry]:
    is_covariance = False
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        word = line[:20].upper()
        if word in ("COVARIANCE_START", "COVARIANCE_STOP"):
            is_covariance = word.endswith("START")
        elif is_covariance or not line or word.startswith(("COMMENT", "META_STOP", "#")):
            continue
        elif word == SEGMENT or line[0].isdigit():
            yield Entry(SEGMENT if word == SEGMENT else STATE, line)
        elif "=" in line:
            yield _pair(line)
        else:
            raise InputError(f"line {number}, {shown(line)}, is not KEY = value: mend it")


def _pair(line: str) -> Entry:
    """A line of KEY = value [unit]. No pattern is tried, so a long line takes no long time."""
    key, _, value = line.partition("=")
    before, bracket, unit = value.rpartition("[")
    if bracket and unit.endswith("]"):
        return Entry(key.strip().upper(), before.strip(), unit[:-1].strip())
    return Entry(key.strip().upper(), value.strip())


def _xml(text: str) -> Iterator[Entry]:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(
            "it has a DOCTYPE or entities, which are not read: take them out"
        ) from None
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"it is not sound XML ({error}): write it again") from None
    is_ephemeris, skipped = False, set()
    for element in root.iter():
        tag = element.tag.rpartition("}")[2].upper()
        if element in skipped:
            skipped.update(element)
        elif tag in ("OPM", "OMM", "OEM", "AEM", "APM", "OCM", "TDM", "CDM"):
            is_ephemeris = tag == "OEM"
            yield Entry(f"CCSDS_{tag}_VERS", element.get("version", ""))
        elif tag == "METADATA":
            yield Entry(SEGMENT, "")
        elif tag == "COVARIANCEMATRIX":
            skipped.update(element)
        elif tag == "STATEVECTOR" and is_ephemeris:
            skipped.update(element)
            parts = {each.tag.rpartition("}")[2].upper(): each for each in element}
            values = [(parts[key].text or "").strip() for key in ("EPOCH", *AXES) if key in parts]
            units = [parts[key].get("units", "") for key in AXES if key in parts]
            yield Entry(STATE, " ".join(values), " ".join(units).strip())
        elif not len(element):
            yield Entry(tag, (element.text or "").strip(), element.get("units", ""))


def _json(text: str) -> Iterator[Entry]:
    """The catalogues serve an OMM so too."""
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError("it is not sound JSON: write it again") from None
    for message in content if isinstance(content, list) else [content]:
        if isinstance(message, dict) and "MEAN_MOTION" in message:
            yield Entry("CCSDS_OMM_VERS", "")
            pairs = ((key, x) for key, x in message.items() if key != "CCSDS_OMM_VERS")
            yield from (Entry(key, str(x)) for key, x in pairs if x is not None)
