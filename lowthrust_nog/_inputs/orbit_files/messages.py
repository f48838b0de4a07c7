"""The orbit parameter and mean-elements messages of the CCSDS, and the kind of any message."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lowthrust_nog._inputs.orbit_files.axes import dates
from lowthrust_nog._inputs.orbit_files.blocks import INSTANT, STATE_UNITS, Block, as_number
from lowthrust_nog._inputs.orbit_files.ephemeris_message import ephemeris_from
from lowthrust_nog._inputs.orbit_files.mean_elements import MeanElements
from lowthrust_nog._inputs.orbit_files.notation import AXES, Entry
from lowthrust_nog._inputs.orbit_files.source import Fix, Source
from lowthrust_nog._inputs.sky.epochs import epoch_text, offline, seconds_between
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from astropy.time import Time


class _Parameters(NamedTuple):
    centre: str
    fix: Fix
    ignitions: Time | tuple[()]
    durations: np.ndarray  # In s; that of an impulse is zero.

    def near(self, epoch: Time | None) -> Fix:
        if epoch is None or not len(self.durations):
            return self.fix
        with offline():
            starts = (self.ignitions - self.fix.epoch).sec
        ends, departure = starts + self.durations, seconds_between(self.fix.epoch, epoch)
        for index in np.flatnonzero((starts + INSTANT < departure) & (departure < ends - INSTANT)):
            raise InputError(
                f"it has a manoeuvre at {epoch_text(self.ignitions[index])} that lasts "
                f"{self.durations[index]:.7g} s, and the departure lies within it: depart before "
                "it, or give a state from after it"
            )
        # A state that is dated at an ignition is the one before that manoeuvre.
        early, late = sorted((0.0, departure))
        is_ahead = (starts >= early - INSTANT) | (ends > early + INSTANT)
        for index in np.flatnonzero(is_ahead & (starts < late - INSTANT)):
            raise InputError(
                f"it has a manoeuvre at {epoch_text(self.ignitions[index])}, between its epoch and "
                "the departure, and those are not flown: give a state on the departure's side of it"
            )
        return self.fix


def from_entries(entries: list[Entry]) -> Source:
    kinds = [kind[1] for each in entries if (kind := re.fullmatch(r"CCSDS_(\w+)_VERS", each.key))]
    if len(kinds) != 1 or kinds[0] not in ("OPM", "OMM", "OEM"):
        found = (
            f"{len(kinds)} messages"
            if len(kinds) > 1
            else f"a CCSDS {kinds[0]}"
            if kinds
            else "no orbit"
        )
        raise InputError(f"it holds {found}: give one OPM, OMM, OEM or TLE")
    if kinds == ["OEM"]:
        return ephemeris_from(entries)
    block = Block({entry.key: entry for entry in reversed(entries)})
    if any(sum(entry.key == key for entry in entries) > 1 for key in ("EPOCH", *AXES)):
        raise InputError("it holds more than one state: keep one")
    if kinds == ["OMM"]:
        return _mean_elements(block)
    return _parameters(block, entries)


def _parameters(block: Block, entries: list[Entry]) -> _Parameters:
    state = np.array([block.number(*each) for each in zip(AXES, STATE_UNITS, strict=True)])
    stamps, durations = [], []
    for key, value, unit in entries:
        if key == "MAN_EPOCH_IGNITION":
            stamps.append(value)
            durations.append(0.0)
        elif key == "MAN_DURATION" and durations and value:
            durations[-1] = as_number(key, value, unit, "s")
            if durations[-1] < 0:
                raise InputError(f"its MAN_DURATION is {shown(value)}, which is negative: mend it")
    ignitions = dates(stamps, block.text("TIME_SYSTEM")) if stamps else ()
    fix = block.fix(state, block.date("EPOCH"))
    return _Parameters(block.centre, fix, ignitions, np.array(durations))


def _mean_elements(block: Block) -> MeanElements:
    expected = {
        "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "TLE"),
        "EPHEMERIS_TYPE": ("0", "2", "SGP4"),
        "REF_FRAME": ("TEME",),
        "CENTER_NAME": ("EARTH",),
    }
    for key, allowed in expected.items():
        if block.text(key, allowed[0]).upper() not in allowed:
            raise InputError(
                f"its {key} is {shown(block.text(key))}, and only mean elements of SGP4 are read, "
                f"whose {key} is {allowed[0]}: give an OPM"
            )
    angles = ("ARG_OF_PERICENTER", "INCLINATION", "MEAN_ANOMALY", "RA_OF_ASC_NODE")
    argp, inc, anomaly, raan = (math.radians(block.number(key, "deg")) for key in angles)
    motion = block.number("MEAN_MOTION", "rev/day") * math.tau / 1440
    drag = block.number("BSTAR", "1/ER") if block.text("BSTAR", "") else 0.0
    epoch = dates([block.text("EPOCH")], block.text("TIME_SYSTEM", "UTC"))[0]
    return MeanElements(
        epoch, drag, block.number("ECCENTRICITY", ""), argp, inc, anomaly, motion, raan
    )
