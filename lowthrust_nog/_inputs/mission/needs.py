"""Check that a mission supplies what its forces, its attitude and its flight settings need."""

from __future__ import annotations

from collections.abc import Collection, Iterable

import astropy.units as u

from lowthrust_nog._forces.interface import Constant, Perturbation
from lowthrust_nog._inputs.forces.flight_settings import MAX_CYCLES, FlightSettings
from lowthrust_nog._inputs.forces.force import Force
from lowthrust_nog._inputs.forces.perturbations import about_the_pole, built_in_among, places_for
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.sky.ephemeris import check_dates, why_unplaced
from lowthrust_nog._inputs.sky.frames import BODY_EQUATOR
from lowthrust_nog._inputs.values.checks import Checks
from lowthrust_nog.errors import InputError


def value_of(constant: Constant, mission: Statement) -> float | None:
    """Return a force's constant for this mission in the constant's own unit, or None if unset."""
    value = getattr(getattr(mission, constant.table), constant.key, None)
    if value is None:
        return constant.known.get(mission.body.name or "")
    return float(getattr(value, "value", value))


def form_of(force: Perturbation, mission: Statement) -> Perturbation:
    """Return the force's tabulated form if it has one and the mission has a table for it."""
    has_table = mission.atmosphere is not None and mission.atmosphere.altitudes is not None
    return force.tabulated if has_table and force.tabulated is not None else force


def check_needs(
    key: str, forces: Collection[str | Force], mission: Statement, duration: u.Quantity | None
) -> None:
    """Refuse forces that the mission does not define. They act beside its `perturbations`."""
    checks, body = Checks(), mission.body
    for force in built_in_among(forces):
        constants = form_of(force, mission).constants
        if missing := [each for each in constants if value_of(each, mission) is None]:
            checks.fault(f"{key} has {force.name!r}, but {_lacking(missing, mission)}")
        for place in force.places:
            if cause := why_unplaced(place, force.is_gravity, body, mission.epoch):
                checks.fault(f"{key} has {force.name!r}, but {cause}")
    checks.close()
    every = (*mission.perturbations, *forces)
    if places_for(forces) and mission.epoch is not None and body.name != "Sun":
        check_dates(checks, mission.epoch, duration)
    if places_for(every) and (cause := why_no_sun(every, mission)):
        checks.fault(cause)
    checks.close()
    for own in forces:
        if isinstance(own, Force):
            own._check_at([*mission.r0.value, *mission.v0.value, mission.spacecraft.mass.value])


def why_no_sun(forces: Iterable[str | Force], mission: Statement) -> str | None:
    body = mission.body
    if (
        body.name in ("Earth", "Sun")
        or mission.plane == BODY_EQUATOR
        or not (name := about_the_pole(forces))
    ):
        return None
    return (
        f"{name!r} takes the z axis for the pole of {body}, and the Sun is placed by the "
        f"{mission.plane} plane: set plane = {BODY_EQUATOR!r}"
    )


def _lacking(constants: list[Constant], mission: Statement) -> str:
    owners = {"body": str(mission.body), "spacecraft": "the spacecraft"}
    parts = []
    for table in dict.fromkeys(constant.table for constant in constants):
        keys = " and ".join(constant.key for constant in constants if constant.table == table)
        if getattr(mission, table) is None:
            parts.append(f"there is no {table} with {keys}")
        else:
            parts.append(f"{owners.get(table, f'the {table}')} lacks {keys}")
    return f"{', and '.join(parts)}: give {'them' if len(constants) > 1 else 'it'}"


def check_attitude(mission: Statement) -> None:
    """Refuse an attitude if the Sun's place, to which it turns the arrays, is not known."""
    if mission.attitude is None:
        return
    checks = Checks()
    if cause := why_unplaced("sun", False, mission.body, mission.epoch):
        checks.fault(f"attitude turns the arrays to the Sun, but {cause}")
    elif mission.epoch is not None and mission.body.name != "Sun":
        check_dates(checks, mission.epoch, mission._longest)
    checks.close()


def check_flight(settings: FlightSettings, mission: Statement, duration: u.Quantity | None) -> None:
    """Refuse flight settings that do not fit the mission, or its duration if that is known."""
    body, system = mission.body, mission.system
    if system and not system.ephemeris and (settings.unplanned or settings.unplanned_j2):
        raise InputError(
            "unplanned forces have no meaning in the circular problem, which has no date and no "
            "inertial axes: leave them out, or set ephemeris in the system"
        )
    if settings.unplanned_j2 and (body.j2 is None or body.radius is None):
        raise InputError(f"unplanned_j2 needs the j2 and the radius of {body}: give them")
    planned = {str(force) for force in mission.perturbations}
    for force in settings._unplanned_beside(mission.perturbations):
        if str(force) in planned:
            raise InputError(
                f"unplanned has a force named {str(force)!r}, and so has the plan. Both would "
                "act: give their difference, under another name"
            )
    check_needs("unplanned", settings._unplanned_beside(mission.perturbations), mission, duration)
    if duration is None:
        return
    if settings.cycle is not None and duration / settings.cycle > MAX_CYCLES:
        raise InputError(
            f"cycle = {settings.cycle:.6g} makes {float(duration / settings.cycle):.3g} cycles, "
            f"above the limit of {MAX_CYCLES:,}: lengthen it, or leave it out for continuous "
            "feedback"
        )
