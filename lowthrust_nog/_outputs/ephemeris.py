"""The CCSDS orbit ephemeris message (OEM), in its key-value notation."""

from __future__ import annotations

import datetime
import re
import unicodedata
from pathlib import Path
from typing import TYPE_CHECKING

import astropy.units as u
import numpy as np

from lowthrust_nog._bridge.scales import KM_S
from lowthrust_nog._core.model import Array
from lowthrust_nog._exchange.adapters import date_at
from lowthrust_nog._inputs.epochs import offline
from lowthrust_nog._inputs.frames import EQUATORIAL, rotation
from lowthrust_nog._inputs.perturbations import about_the_pole
from lowthrust_nog._outputs.knots import DEGREE, TICK, arc_knots, states_at

if TYPE_CHECKING:
    from lowthrust_nog._api.extremal import Extremal
    from lowthrust_nog._api.mission import Mission

ORIGINATOR = "LOWTHRUST_NOG"

_LONGEST_VALUE = 230  # a line may have 254 characters
_OWN_EQUATOR = "BODY_EQUATOR"


class _Stamp(str):
    """An epoch that is text already: `oem` would format them one by one, a hundred times slower."""

    def strftime(self, _: str) -> str:
        return self


def write_oem(extremal: Extremal, path: Path) -> None:
    from oem import OrbitEphemerisMessage
    from oem.components import EphemerisSegment, HeaderSection, MetaDataSection

    mission, arcs = extremal.mission, arc_knots(extremal)
    times = np.concatenate(arcs)
    point = states_at(extremal, times)
    # The standard has no name for the ecliptic.
    turn = rotation(mission.body, mission.plane, EQUATORIAL).T
    states = np.hstack([point.r.to_value(u.km) @ turn, point.v.to_value(KM_S) @ turn]) + 0.0
    created = f"{datetime.datetime.now(datetime.timezone.utc):%Y-%m-%dT%H:%M:%S}"
    header = {"CCSDS_OEM_VERS": "2.0", "CREATION_DATE": created, "ORIGINATOR": ORIGINATOR}
    with offline():
        time_system, stamps = _stamps(extremal, times)
        segments, end = [], 0
        for arc in arcs:
            start, end = end, end + len(arc)
            metadata = {
                "OBJECT_NAME": _plain(mission.name),
                "OBJECT_ID": "UNKNOWN",
                "CENTER_NAME": _plain(mission.body.name or "").upper(),
                "REF_FRAME": _frame(mission),
                "TIME_SYSTEM": time_system,
                "START_TIME": stamps[start],
                "STOP_TIME": stamps[end - 1],
                "INTERPOLATION": "HERMITE",
                "INTERPOLATION_DEGREE": str(min(DEGREE, 2 * len(arc) - 1)),
            }
            columns = (stamps[start:end], *states[start:end].T.tolist())
            segments.append(EphemerisSegment(MetaDataSection(metadata), columns))
        OrbitEphemerisMessage(HeaderSection(header), segments).save_as(path)
    # `oem` writes no comments. Their place is right after the version.
    version, rest = path.read_bytes().split(b"\n", 1)
    comments = [f"COMMENT {line}".encode() for line in _comments(extremal)]
    path.write_bytes(b"\n".join([version, *comments, rest]))


def _stamps(extremal: Extremal, times: Array) -> tuple[str, list[_Stamp]]:
    """The time system, and the dates. Their span holds departure and arrival despite rounding."""
    from astropy.time import Time

    mission = extremal.mission
    dates = Time(date_at(mission, times * u.s), precision=6)
    texts = dates.isot
    if any(":60." in text for text in texts):  # readers choke on a leap second
        dates = dates.tai
        texts = dates.isot
    first, last = (Time(texts[end], scale=dates.scale, precision=6) for end in (0, -1))
    if first > date_at(mission, 0 * u.s):
        texts[0] = (first - TICK * u.s).isot
    if last < date_at(mission, extremal.duration):
        texts[-1] = (last + TICK * u.s).isot
    return dates.scale.upper(), [_Stamp(text) for text in texts]


def _frame(mission: Mission) -> str:
    if mission.body.name == "Earth":
        return "GCRF"
    return _OWN_EQUATOR if about_the_pole(mission.perturbations) else "ICRF"


def _comments(extremal: Extremal) -> list[str]:
    mission = extremal.mission
    lines = ["A segment for each burn and each coast."]
    if mission.epoch is None:
        lines.append("The mission has no epoch, so departure is put at J2000.")
    if _frame(mission) == _OWN_EQUATOR:
        lines.append(f"{_OWN_EQUATOR} is the mission's own inertial frame: z is the body's pole.")
    return lines


def _plain(text: str) -> str:
    """One line of printable ASCII, as the standard asks. Other letters are spelled as escapes."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    escaped = (
        c if " " <= c <= "~" else c.encode("unicode_escape").decode()
        for c in " ".join(bare.split())
    )
    return "".join(escaped)[:_LONGEST_VALUE].strip() or "UNKNOWN"
