"""The settings of a mission that can be checked without its orbits."""

from __future__ import annotations

from typing import Any

import astropy.units as u

from lowthrust_nog._forces.shadow import RAMP_CENTRES
from lowthrust_nog._inputs.forces.perturbations import check_list
from lowthrust_nog._inputs.values.checks import Checks, shown

MAX_REVOLUTIONS = 5000
OBJECTIVES = ("fuel", "time")
COORDINATES = ("meoe", "cartesian")

NO_DURATION = "duration is missing: give it, or set objective = 'time' if nothing else is free"


def check_transfer(
    duration: Any = None,
    objective: Any = "fuel",
    revolutions: Any = None,
    coordinates: Any = "meoe",
    perturbations: Any = (),
    eclipses: Any = None,
    minimum_altitude: Any = None,
) -> dict[str, Any]:
    """The same settings, checked and in their standard form."""
    checks = Checks()
    checks.require(objective=objective, coordinates=coordinates)
    forces = check_list(checks, "perturbations", perturbations)
    settings: dict[str, Any] = {
        "duration": _checked_duration(checks, duration),
        "objective": checks.choice("objective", objective, OBJECTIVES),
        "revolutions": checks.count("revolutions", revolutions, MAX_REVOLUTIONS),
        "coordinates": checks.choice("coordinates", coordinates, COORDINATES),
        "perturbations": forces,
        "eclipses": checks.choice("eclipses", eclipses, RAMP_CENTRES),
        "minimum_altitude": checks.quantity("minimum_altitude", minimum_altitude),
    }
    if settings["minimum_altitude"] is not None and settings["minimum_altitude"].value < 0:
        checks.fault(
            f"minimum_altitude = {shown(minimum_altitude)} is below the surface: give 0 or more"
        )
    if settings["objective"] == "time" and settings["duration"] is not None:
        checks.fault(
            f"duration = {shown(duration)} is given, but objective = 'time' finds the duration: "
            "leave out one of them"
        )
    checks.close()
    return settings


def _checked_duration(checks: Checks, duration: Any) -> u.Quantity | None:
    """Check a duration, which is one value or a pair of the least and the greatest."""
    if not (isinstance(duration, list | tuple) or len(getattr(duration, "shape", ())) > 0):
        return checks.quantity("duration", duration, positive=True)
    if len(duration) != 2:
        checks.fault(
            f"duration = {shown(duration)} has the wrong shape: give a single value, or the least "
            "and the greatest"
        )
        return None
    checks.require(duration=None if any(each is None for each in duration) else duration)
    least, most = (checks.quantity("duration", each, positive=True) for each in duration)
    if least is None or most is None:
        return None
    if least > most:
        typed = " to ".join(map(shown, duration))
        checks.fault(f"duration = {typed} runs backward: give the least first")
    return most if least == most else u.Quantity([least, most])
