"""The CCSDS orbit ephemeris message (OEM), in its key-value notation."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import astropy.units as u
import numpy as np

from lowthrust_nog._bridge.scales import KM_S
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._exchange.adapters import date_at, to_icrs
from lowthrust_nog._inputs.sky.epochs import offline
from lowthrust_nog._outputs import ccsds
from lowthrust_nog._outputs.knots import DEGREE, TICK, arc_knots, states_at

if TYPE_CHECKING:
    from lowthrust_nog._api.extremal import Extremal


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
    turn = to_icrs(mission).T  # the standard has no name for the other planes
    states = np.hstack([point.r.to_value(u.km) @ turn, point.v.to_value(KM_S) @ turn]) + 0.0
    header = {"CCSDS_OEM_VERS": "2.0", **ccsds.origin(mission)}
    with offline():
        time_system, stamps = _stamps(extremal, times)
        segments, end = [], 0
        for arc in arcs:
            start, end = end, end + len(arc)
            metadata = {
                **ccsds.names(mission),
                "REF_FRAME": ccsds.frame(mission),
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
    remarks = ["A segment for each burn and each coast.", *ccsds.cautions(mission)]
    remarks[1:1] = ["Each encounter ends a segment too."] * bool(mission.via)
    comments = [f"COMMENT {line}".encode() for line in remarks]
    path.write_bytes(b"\n".join([version, *comments, rest]))


def _stamps(extremal: Extremal, times: Array) -> tuple[str, list[_Stamp]]:
    """The time system, and the dates. Their span holds departure and arrival despite rounding."""
    from astropy.time import Time

    mission = extremal.mission
    system, texts = ccsds.stamps(mission, times)
    first, last = (Time(texts[end], scale=system.lower(), precision=6) for end in (0, -1))
    if first > date_at(mission, 0 * u.s):
        texts[0] = (first - TICK * u.s).isot
    if last < date_at(mission, extremal.duration):
        texts[-1] = (last + TICK * u.s).isot
    return system, [_Stamp(text) for text in texts]
