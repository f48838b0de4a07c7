"""Read a mission file against the schema, and report all of its faults at once."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from lowthrust_nog._formats.decoding import read_text
from lowthrust_nog._formats.document import BROKEN, parse_toml
from lowthrust_nog._formats.examples import locate
from lowthrust_nog._formats.schema import SYNONYMS, TABLES, TOP
from lowthrust_nog._formats.values import time_or_number
from lowthrust_nog._inputs.mission.transfer import NO_DURATION
from lowthrust_nog._inputs.values.checks import UNREADABLE, shown
from lowthrust_nog._inputs.values.spelling import mistyped
from lowthrust_nog._inputs.values.typed_text import plain_text
from lowthrust_nog.errors import InputError, MissionFileError

Assembled = TypeVar("Assembled")

_ARGUMENTS = ("body", "system", "atmosphere", "launch", "spacecraft", "initial", "via", "target")
#: The rest of the mission is checked even if one of these tables is at fault.
_EXTRAS = ("operations", "attitude", "flight")
_MOST_SHOWN = 40
_UNIT_ENDINGS = (
    "km",
    "m",
    "kg",
    "n",
    "mn",
    "s",
    "h",
    "d",
    "days",
    "hours",
    "deg",
    "rad",
    "w",
    "kw",
)


def read_mission_file(
    source: str | os.PathLike[str], assemble: Callable[..., Assembled]
) -> tuple[Assembled, dict[str, Any]]:
    """The mission, and what was built from each table.

    `assemble` is the `Mission` class, which lives in a higher layer.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{shown(source)} is not a path: give the name of a mission file")
    problems: list[str] = []
    try:
        path = locate(source)
        built = _read_tables(read_text(path), path.parent, problems)
        if all(name in built for name in (TOP, *_ARGUMENTS, "transfer")):
            parts = {name: built.get(name) for name in (*_ARGUMENTS, *_EXTRAS)}
            mission = assemble(**parts, **built[TOP], **(built["transfer"] or {}))
    except InputError as error:
        problems += str(error).splitlines()
    if not problems:
        return mission, built
    lines = [f"{os.fspath(source)}: {problem}" for problem in problems[:_MOST_SHOWN]]
    if len(problems) > _MOST_SHOWN:
        lines.append(f"{os.fspath(source)}: and {len(problems) - _MOST_SHOWN} more")
    raise MissionFileError("\n".join(lines), tuple(problems))


def _read_tables(text: str, folder: Path, problems: list[str]) -> dict[str, Any]:
    """What each table builds; a table at fault is left out."""
    document = parse_toml(text, problems)
    if document is None:
        return {}
    if not document and not problems:
        raise InputError("it is empty: `lowthrust-nog new` writes a template")
    top = _read_keys(TOP, document, problems)
    raw = {name: top.pop(name) for name in TABLES if name in top}
    tables = {TOP: top}
    built: dict[str, Any] = {}
    for name, content in raw.items():
        if TABLES[name].repeats:
            built |= _read_repeated(name, content, folder, problems)
        elif isinstance(content, dict):
            tables[name] = _read_keys(name, content, problems)
            _locate_files(tables[name], folder)
        elif content is not UNREADABLE:
            problems.append(
                f"{name} = {shown(content)} is not a table: put its keys under [{name}]"
            )

    for name, table in TABLES.items():
        parts = {part: built.get(part, UNREADABLE) for part in table.parts}
        if name not in raw and table.parts and table.parts[0] in raw:
            tables[name] = {}
        if name in tables:
            try:
                built[name] = table.build(**tables[name], **parts)
            except InputError as error:
                problems += [_label(name) + line for line in str(error).splitlines()]
        elif name not in raw and table.required:
            problems.append(f"the table [{name}] is missing: add it")
        elif name not in raw:
            built[name] = None
    for name, problem in _omissions(tables):
        if name in tables or name not in raw:
            problems.append(problem)
            built.pop(name, None)
    return built


def _read_repeated(name: str, content: Any, folder: Path, problems: list[str]) -> dict[str, Any]:
    """The list that an array of tables builds, under its name; or nothing if one is at fault."""
    if not isinstance(content, list) or not all(isinstance(each, dict) for each in content):
        if content is not UNREADABLE:
            problems.append(f"{name} is not a list of tables: head each of them with [[{name}]]")
        return {}
    built = []
    for number, table in enumerate(content, 1):
        faults: list[str] = []
        keys = _read_keys(name, table, faults)
        _locate_files(keys, folder)
        try:
            built.append(TABLES[name].build(**keys))
        except InputError as error:
            faults += filter(None, str(error).splitlines())
        problems += [f"[[{name}]] {number}: {x.removeprefix(_label(name))}" for x in faults]
    return {name: built} if len(built) == len(content) else {}


def _locate_files(keys: dict[str, Any], folder: Path) -> None:
    """Make a table's paths count from the folder of the mission file."""
    for key in ("file", "spk"):
        if isinstance(name := keys.get(key), str):
            keys[key] = _beside(folder, name)


def _beside(folder: Path, name: str) -> Path:
    """A name that was typed on Windows finds its file here too."""
    typed, portable = (folder / os.path.expanduser(x) for x in (name, name.replace("\\", "/")))
    return typed if os.path.exists(typed) else portable


def _omissions(tables: dict[str, dict[str, Any]]) -> Iterable[tuple[str, str]]:
    """What one table lacks and no other supplies, told here so as not to wait for the rest."""
    initial, target, transfer = (tables.get(x, {}) for x in ("initial", "target", "transfer"))
    if not {"body", "system"} & {*tables} and not {"planet", "spk", "tle", "file"} & {
        *initial,
        *target,
    }:
        yield "body", 'the table [body] is missing: add it, with a name such as "Earth"'
    if "system" in tables and "coordinates" in transfer:
        remedy = "since it has its rotating ones: leave it out"
        yield "transfer", f"{_label('transfer')}coordinates has no meaning in a system, {remedy}"
    is_launched = "mass_polynomial_kg" in tables.get("launch", {})
    if "spacecraft" in tables and "mass" not in tables["spacecraft"] and not is_launched:
        yield "spacecraft", _label("spacecraft") + "mass is missing: give it, in a unit such as kg"
    is_fuel = str(transfer.get("objective", "fuel")).lower() == "fuel"
    if is_fuel and "duration" not in transfer and "date" not in target:
        yield "transfer", _label("transfer") + NO_DURATION


def _read_keys(name: str, content: dict[str, Any], problems: list[str]) -> dict[str, Any]:
    """A table's values under their standard keys. On top, the tables are passed on unread."""
    readers = TABLES[name].keys
    known = [*readers, *(table for table in TABLES if table and name == TOP)]
    if "rotating" in readers and {"rotating", "family"} & {str(key).lower() for key in content}:
        readers = {**readers, "period": time_or_number}  # It may be in the system's own unit.
    found: dict[str, Any] = {}
    misspelled, spellings, typed_as = [], _spellings(known), dict[str, str]()
    for typed, value in content.items():
        key = re.sub("[- ]", "_", plain_text(typed).lower())
        key = spellings.get(key, key)
        first = typed_as.setdefault(key, typed)
        if key in found:
            problems.append(
                f"{_label(name)}{key} is given twice, as {first!r} and as {typed!r}: keep one"
            )
        elif key not in known:
            meant, remedy = _suggest(key, known)
            kind = "table" if isinstance(value, dict) else "key"
            problems.append(f"{_label(name)}the {kind} {shown(typed)} is not known: {remedy}")
            misspelled += meant
        elif value == BROKEN:
            found[key] = UNREADABLE
        else:
            try:
                found[key] = readers[key](value) if key in readers else value
            except InputError as error:
                problems.append(f"{_label(name)}{key} = {shown(value)} {error}")
                found[key] = UNREADABLE
    # A misspelled key is one fault: it must not be reported as missing too.
    return {**dict.fromkeys(misspelled, UNREADABLE), **found}


def _spellings(known: Iterable[str]) -> dict[str, str]:
    return {other: name for name in known for other in (name, *SYNONYMS.get(name, ()))}


def _suggest(key: str, known: list[str]) -> tuple[list[str], str]:
    """The known key that was meant, if there is one, and the remedy."""
    tables = (name for name, table in TABLES.items() if key in _spellings(table.keys))
    headings = (f"[[{name}]]" if TABLES[name].repeats else _label(name).strip() for name in tables)
    if homes := [f"under {heading}" if heading else "on top" for heading in headings]:
        return [], f"it belongs {' or '.join(homes)}"
    spellings, (stem, _, ending) = _spellings(known), key.rpartition("_")
    if stem in spellings and ending in _UNIT_ENDINGS:
        return [spellings[stem]], f"did you mean {spellings[stem]!r}, with the unit in its value?"
    if close := mistyped(key, spellings):
        return [spellings[close]], f"did you mean {spellings[close]!r}?"
    return [], f"use one of {', '.join(known)}"


def _label(table: str) -> str:
    return f"[{table}] " if table else ""
