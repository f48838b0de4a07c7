"""A CCSDS message in key-value notation, XML, JSON or CSV, as the keys and values that it holds."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lowthrust_nog._inputs.orbit_files.table import find_header, only_row
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog.errors import InputError

#: The keys that stand for the start of a block of metadata, and for a line of an ephemeris.
SEGMENT, STATE = "META_START", "STATE"
AXES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")


class Entry(NamedTuple):
    key: str
    value: str
    unit: str = ""


def entries(text: str) -> list[Entry]:
    if (header := find_header(text)) is not None:
        return list(_omm(only_row(text, *header)))
    reader = {"<": _xml, "[": _json, "{": _json}.get(text.lstrip()[:1], _key_values)
    return list(reader(text))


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
            yield from _omm((key, str(x)) for key, x in message.items() if x is not None)


def _omm(pairs: Iterable[tuple[str, str]]) -> Iterator[Entry]:
    """A catalogue's record, which may or may not say what kind of message it is."""
    yield Entry("CCSDS_OMM_VERS", "")
    yield from (Entry(key, value) for key, value in pairs if key != "CCSDS_OMM_VERS")
