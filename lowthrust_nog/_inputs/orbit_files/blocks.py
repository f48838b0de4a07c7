"""The keys of one part of a CCSDS message, read as numbers, dates, a centre and axes."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from lowthrust_nog._inputs.orbit_files.axes import check_frame, dates, from_icrs
from lowthrust_nog._inputs.orbit_files.notation import Entry
from lowthrust_nog._inputs.orbit_files.source import Fix
from lowthrust_nog._inputs.sky.body import KNOWN_BODIES
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from astropy.time import Time

STATE_UNITS = ("km",) * 3 + ("km/s",) * 3
INSTANT = 1e-6  # Dates that are fewer seconds apart count as one.
_METRES = {"m": "km", "m/s": "km/s"}  # the standard has only km, but tools write these too
_SPELLINGS = {"rev/d": "rev/day", "er**-1": "1/er", "°": "deg"}
_BARYCENTRE = ("BARYCENTER", "BARYCENTRE")
# Each of these lies within a metre of its barycentre. Any other planet's moons move it by tens of
# kilometres or more.
_AT_THEIR_BARYCENTRE = ("Mercury", "Venus", "Mars")


class Block(dict[str, Entry]):
    """The first entry of each key."""

    def text(self, key: str, default: str | None = None) -> str:
        if key in self and self[key].value:
            return self[key].value
        if default is None:
            raise InputError(f"it lacks {key}: add it")
        return default

    def number(self, key: str, unit: str) -> float:
        return as_number(key, self.text(key), self[key].unit, unit)

    def date(self, key: str) -> Time:
        return dates([self.text(key)], self.text("TIME_SYSTEM"))[0]

    def optional_date(self, key: str) -> Time | None:
        return self.date(key) if self.text(key, "") else None

    @property
    def centre(self) -> str:
        typed = self.text("CENTER_NAME")
        words = typed.upper().replace("_", " ").split()
        is_barycentre = len(words) > 1 and words[-1] in _BARYCENTRE
        name = " ".join(words[:-1] if is_barycentre else words).capitalize()
        if is_barycentre and name not in _AT_THEIR_BARYCENTRE:
            raise InputError(
                f"its CENTER_NAME is {shown(typed)}, and a barycentre stands for its body only for "
                f"{', '.join(_AT_THEIR_BARYCENTRE)}, where the two are nearly one: write it about "
                "the centre of the body itself"
            )
        if name not in KNOWN_BODIES:
            raise InputError(
                f"its CENTER_NAME is {shown(typed)}, which is not a known body: write it about one "
                f"of {', '.join(KNOWN_BODIES)}"
            )
        return name

    def fix(self, state: np.ndarray, epoch: Time) -> Fix:
        of_frame = self.date("REF_FRAME_EPOCH") if self.text("REF_FRAME_EPOCH", "") else epoch
        turn = from_icrs(check_frame(self.text("REF_FRAME"), self.centre), of_frame)
        return Fix(state[:3] @ turn, state[3:] @ turn, epoch)


def as_number(key: str, text: str, typed_unit: str, unit: str) -> float:
    try:
        value = float(text.upper().replace("D", "E"))  # as Fortran writes an exponent
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"its {key} is {shown(text)}, which is not a number: mend it")
    spelled = _SPELLINGS.get(typed_unit.lower(), typed_unit.lower())
    if spelled in ("", "n/a", unit.lower()):
        return value
    if _METRES.get(spelled) != unit:
        raise InputError(f"its {key} is in {shown(typed_unit)}: write it in {unit or 'no unit'}")
    return value / 1000
