"""Check, store and query a list of forces, which holds built-in names and the user's `Force`s."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from lowthrust_nog._forces import PERTURBATIONS
from lowthrust_nog._forces.interface import Perturbation
from lowthrust_nog._inputs.forces.force import Force
from lowthrust_nog._inputs.values.checks import Checks
from lowthrust_nog._inputs.values.typed_text import names_in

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
