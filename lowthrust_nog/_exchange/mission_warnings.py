"""What a mission allows but its author may not have meant, as sentences."""

from __future__ import annotations

from lowthrust_nog._exchange.file_warnings import file_warnings
from lowthrust_nog._inputs.mission.limits import buried_periapsis
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.sky.frames import BODY_EQUATOR, EQUATORIAL


def mission_warnings(mission: Statement, seconds: float | None = None) -> list[str]:
    """Return the warnings on a mission; `seconds` is the time of flight that a solve found."""
    if mission.system is not None:
        return []
    given = mission._given
    found = [buried_periapsis(mission.target, mission.body)]
    if given["plane"] == EQUATORIAL and mission.plane == BODY_EQUATOR:
        found.append(
            f"With a zonal or drag, plane = 'equatorial' stands for the equator of {mission.body}, "
            "and typed numbers are taken in that, not in the ICRS axes: set plane = 'body_equator'."
        )
    if seconds is None and mission._longest is not None:
        seconds = mission._longest.value
    return [sentence for sentence in (*found, *file_warnings(mission, seconds)) if sentence]
