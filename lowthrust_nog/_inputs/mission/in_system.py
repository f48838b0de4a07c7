"""Fill in the `Statement` of a mission among three bodies, and refuse what has no meaning there."""

from __future__ import annotations

from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.ends.state import State
from lowthrust_nog._inputs.ends.target import Target
from lowthrust_nog._inputs.mission.needs import check_flight
from lowthrust_nog._inputs.mission.operating import check_operations
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.mission.transfer import NO_DURATION
from lowthrust_nog._inputs.sky.ephemeris import check_dates
from lowthrust_nog._inputs.sky.frames import EQUATORIAL
from lowthrust_nog._inputs.system.periodic_orbit import PeriodicOrbit
from lowthrust_nog._inputs.system.placed_ends import placed_end
from lowthrust_nog._inputs.system.system import System
from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog.errors import InputError

_NO_SUN = "the search among three bodies has no sunlight"
_NO_MESSAGES = "the circular problem has no inertial frame, and so no CCSDS messages"
#: These arguments have no meaning in a system, for these reasons.
_MEANINGLESS = {
    "body": "its primaries are the bodies",
    "plane": "it has its own axes",
    "revolutions": "a transfer there turns about no one body",
    "perturbations": "it has its own forces",
    "atmosphere": "it has its own forces",
    "launch": "a launch leaves a planet for an orbit about the Sun",
    "via": "its stops are bodies that go round one centre",
    "eclipses": _NO_SUN,
    "attitude": _NO_SUN,
    "object_id": _NO_MESSAGES,
    "originator": _NO_MESSAGES,
}
LONGEST = 200.0  # This many of the system's time units are over two years about the Moon.


def with_orbits_as_states(initial: Any, target: Any, system: Any) -> tuple[Any, Any, Any]:
    """Restate each `PeriodicOrbit` by its keys. It brings its system, if none is given."""
    if not isinstance(system, System | None):
        raise InputError(f"system = {shown(system)} is not a System: give System('Earth-Moon')")
    ends = {"initial": initial, "target": target}
    for name, end in ends.items():
        if isinstance(end, PeriodicOrbit):
            system = system or end._system
            if (end._primaries, end._system.time_unit) != (system._primaries, system.time_unit):
                raise InputError(
                    f"{name} is an orbit of {end._system!r}, and not of {system!r}: take it from "
                    "the mission's own system"
                )
            ends[name] = State(**end._keys)
    return ends["initial"], ends["target"], system


def check_outside_system(given: dict[str, Any]) -> None:
    """Refuse the keys of a system in a mission that has none."""
    for name in ("initial", "target"):
        if keys := given[name]._system_keys:
            raise InputError(
                f"{name} has {', '.join(keys)}, which needs three bodies: give a system, such as "
                "'Earth-Moon', in place of the body"
            )


def place_in_system(mission: Statement, given: dict[str, Any]) -> None:
    """Place both ends in the system, set the mission's attributes, and check that they agree."""
    system, checks, ends = given["system"], Checks(), []
    _check_keys(checks, given)
    floor = 0.0 if given["minimum_altitude"] is None else float(given["minimum_altitude"].value)
    for name in ("initial", "target"):
        try:
            ends.append(placed_end(name, given[name], system, floor))
        except InputError as error:
            checks.fault(str(error))
    checks.close()
    mission._set(**given, _given=given, _library=None, _departure=given["epoch"], _ends=tuple(ends))
    if isinstance(target := given["target"], State):
        own = {"_system_keys": target._system_keys, "_elements": target._elements}
        mission._set(target=Target._make(r=target.r, v=target.v, **own))
    mission._set(body=system._bodies[0], plane="rotating", coordinates="rotating")
    mission._set(initial_longitude=None, **departure_vectors(system, ends[0].state))
    if system.ephemeris:
        mission._set(plane=EQUATORIAL, coordinates="cartesian", perturbations=("sun", "moon"))
        mission._set(r0=None, v0=None)
    check_operations(mission)
    if mission.flight is not None:
        check_flight(mission.flight, mission, mission.duration)


def departure_vectors(system: System, state: Any) -> dict[str, Any]:
    """Return `r0` and `v0` for six numbers in the system's units, or for a place that is free."""
    if state is None:
        return {"r0": None, "v0": None}
    speed = system.distance / system.time_unit
    return {"r0": np.array(state[:3]) * system.distance, "v0": np.array(state[3:6]) * speed}


def _check_ephemeris(checks: Checks, given: dict[str, Any]) -> None:
    """Refuse what the real sky does not allow."""
    if given["system"].name != "Earth-Moon":
        checks.fault("ephemeris is the real Moon's: leave it out, or use the system 'Earth-Moon'")
    if given["epoch"] is None:
        checks.fault(
            "epoch is missing, and the ephemeris depends on it: give the date of departure"
        )
    else:
        duration = given["duration"]
        check_dates(checks, given["epoch"], None if duration is None else duration.max())
    limits = () if given["operations"] is None else given["operations"]._in_force
    if given["objective"] == "time" and "coast_before_arrival" in limits:
        checks.fault(
            "with ephemeris, coast_before_arrival needs a set duration: find the least time "
            "without that coast, and ask for least fuel in a duration that allows for it"
        )
    for name in ("initial", "target"):
        if "about" in given[name]._system_keys:
            checks.fault(
                f"{name} is about a primary, but the ephemeris would stretch its orbit with the "
                "Moon's distance: give rotating or family, or leave out ephemeris"
            )


def _check_keys(checks: Checks, given: dict[str, Any]) -> None:
    system, craft, duration = given["system"], given["spacecraft"], given["duration"]
    for key, reason in _MEANINGLESS.items():
        is_for_messages = system.ephemeris and reason == _NO_MESSAGES
        if given[key] is not None and given[key] != () and not is_for_messages:
            checks.fault(f"{key} has no meaning in a system, since {reason}: leave it out")
    if craft.array is not None:
        checks.fault(f"array has no meaning in a system, since {_NO_SUN}: leave it out")
    if system.ephemeris:
        _check_ephemeris(checks, given)
    checks.require(mass=craft.mass)
    if duration is None and given["objective"] == "fuel":
        checks.fault(NO_DURATION)
    elif duration is not None and duration.shape:
        checks.fault("a system takes one duration, and not a range: give one, or sweep it")
    elif duration is not None and duration > LONGEST * system.time_unit:
        longest = (LONGEST * system.time_unit).to(u.d)
        checks.fault(f"duration is above the limit of {longest:.5g} in this system: shorten it")
    if given["operations"] is not None:
        for key in ("sun_angle", "restart_delay"):
            if key in given["operations"]._in_force:
                checks.fault(f"{key} has no meaning in a system, since {_NO_SUN}: leave it out")
