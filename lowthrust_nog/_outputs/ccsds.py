"""What the CCSDS messages that are written have in common."""

from __future__ import annotations

import datetime
import re
import unicodedata
from typing import TYPE_CHECKING, Any

import astropy.units as u

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._exchange.adapters import date_at
from lowthrust_nog._inputs.sky.epochs import offline
from lowthrust_nog._inputs.sky.frames import BODY_EQUATOR
from lowthrust_nog._inputs.sky.poles import has_pole

if TYPE_CHECKING:
    from lowthrust_nog._api.mission import Mission

_LONGEST_VALUE = 230  # a line may have 254 characters
_OWN_EQUATOR = "BODY_EQUATOR"


def origin(mission: Mission) -> dict[str, str]:
    created = f"{datetime.datetime.now(datetime.timezone.utc):%Y-%m-%dT%H:%M:%S}"
    return {"CREATION_DATE": created, "ORIGINATOR": mission.originator or "LOWTHRUST_NOG"}


def names(mission: Mission) -> dict[str, str]:
    centre = _plain(mission.body.name or "").upper()
    identifier = mission.object_id or "UNKNOWN"
    return {"OBJECT_NAME": _plain(mission.name), "OBJECT_ID": identifier, "CENTER_NAME": centre}


def pairs(values: dict[str, str]) -> list[str]:
    """Return a line of key-value notation for each entry."""
    return [f"{key} = {value}" for key, value in values.items()]


def frame(mission: Mission) -> str:
    """Of vectors that `to_icrs` has turned."""
    if mission.body.name == "Earth":
        return "GCRF"
    return (
        _OWN_EQUATOR
        if mission.plane == BODY_EQUATOR and not has_pole(mission.body.name)
        else "ICRF"
    )


def cautions(mission: Mission) -> list[str]:
    lines = []
    if mission.epoch is None:
        lines.append("The mission has no epoch, so departure is put at J2000.")
    if frame(mission) == _OWN_EQUATOR:
        lines.append(f"{_OWN_EQUATOR} is the mission's own inertial frame: z is the body's pole.")
    return lines


def stamps(mission: Mission, times: Array) -> tuple[str, Any]:
    """The time system, and an array of the dates as text, to a microsecond."""
    from astropy.time import Time

    with offline():
        dates = Time(date_at(mission, times * u.s), precision=6)
        if any(":60." in text for text in dates.isot):  # readers choke on a leap second
            dates = dates.tai
        return dates.scale.upper(), dates.isot


def _plain(text: str) -> str:
    """One line of printable ASCII, as the standard asks. Other letters are spelled as escapes.

    Square brackets become round ones, because a reader takes what they hold for a unit.
    """
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    bare = bare.replace("[", "(").replace("]", ")")
    escaped = (
        c if " " <= c <= "~" else c.encode("unicode_escape").decode()
        for c in " ".join(bare.split())
    )
    return "".join(escaped)[:_LONGEST_VALUE].strip() or "UNKNOWN"
