"""The orbit files of a mission's ends, which a stored result keeps beside the mission's record.

The record has only the state at departure. A loaded mission needs the file itself to start rightly
at another epoch. The files are no part of a mission's value, so one that was saved without them
still equals its original, and an earlier release's checkpoint is still resumed.
"""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any

from lowthrust_nog._inputs.ends.state import State
from lowthrust_nog._inputs.ends.target import Target
from lowthrust_nog._inputs.orbit_files.reading import parse_orbit
from lowthrust_nog._inputs.values.frozen import Record
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from astropy.time import Time


def file_ends(given: dict[str, Any]) -> dict[str, State]:
    """The states among a mission's arguments that a file may have given."""
    source = getattr(given["target"], "_source", None)
    return {"initial": given["initial"], **({} if source is None else {"target": source})}


def files_to_record(given: dict[str, Any]) -> Record:
    """The text of each end's file, or None if there was a file and its text is not at hand."""
    ends = file_ends(given).items()
    return {name: x._text for name, x in ends if x._file is not None or x._saved_for is not None}


def with_files(given: dict[str, Any], record: Record | None) -> dict[str, Any]:
    """The arguments, with each end's file read again from its text."""
    for name, state in file_ends(given).items():
        text = None if record is None else record.get(name)
        # A text that this release refuses counts as lost. The result itself does not need it.
        with suppress(InputError):
            if text is not None:
                given = _with_end(given, name, state._changed(_file=parse_orbit(text), _text=text))
    return given


def with_losses(given: dict[str, Any], record: Record | None, epoch: Time | None) -> dict[str, Any]:
    """The arguments, with a mark on each end whose file is lost. `epoch` is the departure."""
    for name, state in file_ends(given).items():
        had_file = _looks_read(state) if record is None else name in record
        if had_file and state._file is None:
            given = _with_end(given, name, state._changed(_saved_for=epoch))
    return given


def _looks_read(state: State) -> bool:
    """Typed numbers have no plane of their own, and an `Orbit` or a planet says what it is."""
    origin = state._origin
    return origin.plane is not None and origin.library is None and origin.planet is None


def _with_end(given: dict[str, Any], name: str, state: State) -> dict[str, Any]:
    if name == "initial":
        return {**given, name: state}
    return {**given, name: Target._make(**{**vars(given["target"]), "_source": state})}
