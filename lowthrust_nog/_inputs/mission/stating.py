"""Check the arguments of `Mission`, and fill in its `Statement` from them."""

from __future__ import annotations

from typing import Any

import astropy.units as u

from lowthrust_nog._inputs.ends.oblateness import oblateness_of
from lowthrust_nog._inputs.ends.orbits import as_body, as_state
from lowthrust_nog._inputs.ends.target import as_target
from lowthrust_nog._inputs.forces.atmosphere import Atmosphere
from lowthrust_nog._inputs.forces.flight_settings import FlightSettings
from lowthrust_nog._inputs.mission import placement
from lowthrust_nog._inputs.mission.capture import check_capture
from lowthrust_nog._inputs.mission.coverage import check_coverage
from lowthrust_nog._inputs.mission.end_checks import (
    check_departure,
    check_free_quantities,
    check_last_arrival,
    with_initial_mass,
    without_launchers_mass,
)
from lowthrust_nog._inputs.mission.identifiers import check_identifiers
from lowthrust_nog._inputs.mission.in_system import (
    check_outside_system,
    place_in_system,
    with_orbits_as_states,
)
from lowthrust_nog._inputs.mission.limits import check_limits
from lowthrust_nog._inputs.mission.needs import check_attitude, check_flight, check_needs
from lowthrust_nog._inputs.mission.operating import check_operations
from lowthrust_nog._inputs.mission.restrictions import check_restrictions
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.mission.supply import check_supply
from lowthrust_nog._inputs.mission.transfer import check_transfer
from lowthrust_nog._inputs.mission.via import check_via, checked_via
from lowthrust_nog._inputs.sky.epochs import check_epoch
from lowthrust_nog._inputs.sky.frames import PLANES
from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog._inputs.vehicle.attitude import Attitude
from lowthrust_nog._inputs.vehicle.launch import Launch
from lowthrust_nog._inputs.vehicle.operations import Operations
from lowthrust_nog._inputs.vehicle.spacecraft import Spacecraft


def checked_arguments(
    *,
    initial: Any,
    target: Any,
    spacecraft: Any,
    duration: Any,
    body: Any,
    system: Any,
    objective: Any,
    revolutions: Any,
    coordinates: Any,
    perturbations: Any,
    atmosphere: Any,
    eclipses: Any,
    minimum_altitude: Any,
    epoch: Any,
    plane: Any,
    name: Any,
    flight: Any,
    launch: Any,
    via: Any,
    operations: Any,
    attitude: Any,
    object_id: Any,
    originator: Any,
) -> dict[str, Any]:
    """Check each argument of `Mission` by itself, and return them all in their standard form."""
    initial, target, system = with_orbits_as_states(initial, target, system)
    checks = Checks()
    if not isinstance(spacecraft, Spacecraft):
        checks.fault(f"spacecraft = {shown(spacecraft)} is not a Spacecraft: give one")
    if not isinstance(flight, FlightSettings | None):
        checks.fault(f"flight = {shown(flight)} is not a FlightSettings: give one, or None")
    if not isinstance(atmosphere, Atmosphere | None):
        checks.fault(f"atmosphere = {shown(atmosphere)} is not an Atmosphere: give one, or None")
    if not isinstance(launch, Launch | None):
        checks.fault(f"launch = {shown(launch)} is not a Launch: give one, or None")
    if not isinstance(operations, Operations | None):
        checks.fault(f"operations = {shown(operations)} is not an Operations: give one, or None")
    if not isinstance(attitude, Attitude | None):
        checks.fault(f"attitude = {shown(attitude)} is not an Attitude: give one, or None")
    given: dict[str, Any] = {
        "name": checks.text("name", name) or "",
        "body": None if body is None else as_body(body),
        "system": system,
        "spacecraft": spacecraft,
        "initial": as_state("initial", initial),
        "target": as_target(target),
        **check_transfer(
            duration,
            objective,
            revolutions,
            coordinates,
            perturbations,
            eclipses,
            minimum_altitude,
        ),
        "atmosphere": atmosphere,
        "epoch": check_epoch(checks, "epoch", epoch),
        "plane": checks.choice("plane", plane, PLANES),
        "flight": flight,
        "launch": launch,
        "via": checked_via(checks, via),
        "operations": operations,
        "attitude": attitude,
        **check_identifiers(checks, object_id=object_id, originator=originator),
    }
    checks.close()
    return given


def place_and_check(mission: Statement, given: dict[str, Any]) -> None:
    """Place both ends in one frame, set the mission's attributes, and check that they agree."""
    if given["system"] is not None:
        return place_in_system(mission, given)
    check_outside_system(given)
    launch = given["launch"]
    given["spacecraft"] = spacecraft = without_launchers_mass(given["spacecraft"], launch)
    check_free_quantities(given)
    frame = placement.choose_frame(given)
    stated = placement.transfer_duration(given, frame)
    duration = None if stated is None else stated.max()
    given.update(placement.from_files(given, frame))
    start = placement.place_start(given["initial"], frame, given["perturbations"])
    oblateness = oblateness_of(frame.body, given["perturbations"])
    end = placement.place_target(given["target"], frame, duration, given["perturbations"])
    r0, v0 = placement.vectors("initial", start, frame.body, oblateness)
    check_limits(frame.body, start, (r0, v0), end, duration, given["revolutions"])
    mission._set(**given, _given=given, _library=frame.library)
    mission._set(body=frame.body, plane=frame.plane, epoch=frame.epoch, duration=stated)
    mission._set(_departure=frame.epoch, spacecraft=with_initial_mass(spacecraft, launch))
    mission._set(initial=start, target=end, r0=r0 * u.km, v0=v0 * (u.km / u.s))
    mission._set(initial_longitude=placement.longitude(start, frame.body))
    check_capture(mission)
    check_departure(mission)
    check_needs("perturbations", mission.perturbations, mission, duration)
    check_restrictions(mission)
    check_last_arrival(mission)
    check_supply(mission)
    check_operations(mission)
    check_via(mission)
    check_coverage(mission)
    check_attitude(mission)
    if mission.flight is not None:
        check_flight(mission.flight, mission, duration)
