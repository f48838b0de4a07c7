"""A list of forces, and what each needs of its mission."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any

import astropy.units as u

from lowthrust_nog._forces import PERTURBATIONS
from lowthrust_nog._forces.interface import Constant, Perturbation
from lowthrust_nog._inputs.checks import Checks
from lowthrust_nog._inputs.ephemeris import check_dates, why_unplaced
from lowthrust_nog._inputs.force import Force
from lowthrust_nog._inputs.frames import BODY_EQUATOR
from lowthrust_nog._inputs.typed_text import names_in

if TYPE_CHECKING:
    from lowthrust_nog._api.mission import Mission

Listed = tuple[str | Force, ...]
_MOST_OWN = 20


def check_list(checks: Checks, key: str, given: Any) -> Listed:
    """The built-in forces by name and in their own order, and then the user's."""
    if not checks.present(given):
        return ()
    if isinstance(given, str):
        given = names_in(given)
    elif not isinstance(given, list | tuple | set | frozenset):
        given = [given]
    names = [checks.choice(key, x, PERTURBATIONS) for x in given if not isinstance(x, Force)]
    own = sorted({force for force in given if isinstance(force, Force)}, key=str)
    if len({force.name for force in own}) < len(own):
        checks.fault(f"{key} has two forces of one name: rename one")
    if len(own) > _MOST_OWN:
        checks.fault(f"{key} has {len(own)} forces of your own: add them up into {_MOST_OWN}")
    return (*(name for name in PERTURBATIONS if name in names), *own)


def list_to_record(forces: Listed) -> list[Any]:
    return [force._to_record() if isinstance(force, Force) else force for force in forces]


def list_from_record(record: Iterable[Any]) -> list[Any]:
    record = list(record)
    if (count := sum(isinstance(entry, dict) for entry in record)) > _MOST_OWN:
        raise ValueError(f"it has {count} forces of the user's own, above the limit of {_MOST_OWN}")
    return [Force._from_record(entry) if isinstance(entry, dict) else entry for entry in record]


def built_in_among(forces: Iterable[str | Force]) -> list[Perturbation]:
    return [PERTURBATIONS[force] for force in forces if isinstance(force, str)]


def about_the_pole(forces: Iterable[str | Force]) -> str | None:
    """The name of the first that takes the z axis for the body's pole."""
    return next((force.name for force in built_in_among(forces) if force.needs_equator), None)


def places_for(forces: Iterable[str | Force]) -> frozenset[str]:
    return frozenset(place for force in built_in_among(forces) for place in force.places)


def attracting_places(forces: Iterable[str | Force]) -> list[str]:
    """The bodies whose gravity is among the forces, and whose surfaces therefore count."""
    return [place for x in built_in_among(forces) if x.is_gravity for place in x.places]


def value_of(constant: Constant, mission: Mission) -> float | None:
    """In the constant's own unit."""
    value = getattr(getattr(mission, constant.table), constant.key, None)
    if value is None:
        return constant.known.get(mission.body.name or "")
    return float(getattr(value, "value", value))


def check_needs(
    key: str, forces: Collection[str | Force], mission: Mission, duration: u.Quantity | None
) -> None:
    """Refuse forces that the mission does not define. They act beside its `perturbations`."""
    checks, body = Checks(), mission.body
    for force in built_in_among(forces):
        if missing := [each for each in force.constants if value_of(each, mission) is None]:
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


def why_no_sun(forces: Iterable[str | Force], mission: Mission) -> str | None:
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


def _lacking(constants: list[Constant], mission: Mission) -> str:
    owners = {"body": str(mission.body), "spacecraft": "the spacecraft"}
    parts = []
    for table in dict.fromkeys(constant.table for constant in constants):
        keys = " and ".join(constant.key for constant in constants if constant.table == table)
        if getattr(mission, table) is None:
            parts.append(f"there is no {table} with {keys}")
        else:
            parts.append(f"{owners.get(table, f'the {table}')} lacks {keys}")
    return f"{', and '.join(parts)}: give {'them' if len(constants) > 1 else 'it'}"
