"""Turn the keys of a mission's ends into states, periodic orbits and conics of its system."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from lowthrust_nog._inputs.ends.elements import CLASSICAL, EQUINOCTIAL, plain
from lowthrust_nog._inputs.ends.forms import as_classical
from lowthrust_nog._inputs.ends.state import State
from lowthrust_nog._inputs.ends.target import Target
from lowthrust_nog._inputs.sky import kepler
from lowthrust_nog._inputs.sky.body import Body
from lowthrust_nog._inputs.system.periodic_orbit import PeriodicOrbit
from lowthrust_nog._inputs.system.system import System
from lowthrust_nog._inputs.values.checks import UNITS
from lowthrust_nog.errors import InputError

_SAMPLES = 8  # A periodic orbit's least distance is sought at so many points of each step.


class PlacedEnd(NamedTuple):
    """An end in the system's units. Its place is free if it has no `state`."""

    state: tuple[float, ...] | None = None
    orbit: PeriodicOrbit | None = None
    primary: int | None = None  # This is 0 about the larger primary, and 1 about the smaller.
    elements: dict[str, float] | None = None  # These are the classical elements that are set.


def placed_end(name: str, end: State | Target, system: System, floor: float) -> PlacedEnd:
    """Place an end, and refuse it if it is less than `floor` km above a primary."""
    keys = end._system_keys
    if not keys:
        raise InputError(
            f"{name} is not given in the terms of a system: give rotating or family, or name the "
            "primary of its elements with about"
        )
    if "about" in keys:
        return _about_a_primary(name, end, system, floor)
    if "rotating" in keys:
        _check_clear(name, system, system._primaries.distances(np.array(keys["rotating"])), floor)
    if "family" not in keys and "period" not in keys:
        return PlacedEnd(tuple(keys["rotating"]))
    try:
        orbit = PeriodicOrbit._of(system, keys)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if "phase" in keys:
        states = orbit.at([keys["phase"]])
    else:
        steps = orbit._lap.t
        places = np.arange(_SAMPLES * len(steps)) / _SAMPLES
        states = orbit._lap.sol(np.interp(places, np.arange(len(steps)), steps)).T
        name = f"a part of the {name} orbit"
    _check_clear(name, system, system._primaries.distances(states).min(axis=0), floor)
    return PlacedEnd(tuple(states[0].tolist()) if "phase" in keys else None, orbit)


def _about_a_primary(name: str, end: State | Target, system: System, floor: float) -> PlacedEnd:
    names, about = [body.name for body in system._bodies], end._system_keys["about"]
    if about not in names:
        raise InputError(
            f"{name} is about the {about}, which is not a primary of {system.name!r}: give "
            f"{' or '.join(map(repr, names))}"
        )
    primary, length, time = names.index(about), system.distance.value, system.time_unit.value
    mass, centre = system._primaries.masses[primary], system._primaries.centres[primary]
    if end.r is not None and end.v is not None:
        r, v = end.r.value / length, end.v.value * time / length
    else:
        body = Body(about, mass * length**3 / time**2 * UNITS["mu"])
        elements = _classical(name, as_classical(name, end.elements, body))
        elements["a"] /= length
        if len(elements) < len(CLASSICAL):
            distances = np.where(np.arange(2) == primary, elements["a"] * (1 - elements["ecc"]), 1)
            _check_clear(f"the periapsis of the {name} orbit", system, distances, floor)
            return PlacedEnd(None, None, primary, elements)
        r, v = kepler.vectors_from_classical(mass, kepler.Classical(**elements))
    state = np.append(centre + r, v - np.cross([0.0, 0.0, 1.0], r))
    _check_clear(name, system, system._primaries.distances(state), floor)
    return PlacedEnd(tuple(state.tolist()), None, primary)


def _classical(name: str, given: dict[str, Any]) -> dict[str, float]:
    """Return the classical elements that are set. An angle that means nothing is set to zero."""
    named = plain(given)
    if named.keys() == set(EQUINOCTIAL):
        return dict(kepler.classical_from_equinoctial(*(named[x] for x in EQUINOCTIAL))._asdict())
    if not {"a", "ecc"} <= named.keys() <= set(CLASSICAL):
        raise InputError(
            f"{name} about a primary needs its size and its shape: give a and ecc, or altitudes, "
            "with any of inc, raan, argp and nu"
        )
    is_flat = named.get("inc") in (0.0, math.pi)
    if named["ecc"] == 0.0:
        named.setdefault("argp", 0.0)
    if is_flat:
        named.setdefault("raan", 0.0)
    return named


def _check_clear(name: str, system: System, distances: np.ndarray, floor: float) -> None:
    """Refuse a point that is inside a primary, or below the floor."""
    for body, distance in zip(system._bodies, distances * system.distance.value, strict=True):
        assert body.radius is not None
        if (height := distance - body.radius.value) < 0.0:
            raise InputError(
                f"{name} is inside the {body}, of radius {body.radius:.7g}, at {distance:.7g} km "
                "from its centre: give a place above its surface"
            )
        if height < floor * (1 - 1e-9):
            raise InputError(
                f"{name} is {height:.7g} km above the {body}, which is below minimum_altitude = "
                f"{floor:.7g} km: lower that"
            )
