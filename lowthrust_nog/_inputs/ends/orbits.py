"""The way in from poliastro, hapsira and boinor, without importing them.

Only `r`, `v`, `epoch`, `plane` and `attractor` are read: the libraries' elements differ in their
conventions, above all for retrograde equatorial orbits.
"""

from __future__ import annotations

from typing import Any

from lowthrust_nog._inputs.ends.state import Origin, State
from lowthrust_nog._inputs.sky.body import Body
from lowthrust_nog._inputs.sky.epochs import check_epoch
from lowthrust_nog._inputs.sky.frames import ECLIPTIC, EQUATORIAL
from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog.errors import InputError

LIBRARIES = ("boinor", "hapsira", "poliastro")
PLANE_NAMES = {"EARTH_EQUATOR": EQUATORIAL, "EARTH_ECLIPTIC": ECLIPTIC}


def library_of(value: object, kind: str) -> str | None:
    """The orbit library whose class named `kind` has `value` as an instance, if any."""
    for ancestor in type(value).__mro__:
        library = ancestor.__module__.partition(".")[0]
        if ancestor.__name__ == kind and library in LIBRARIES:
            return library
    return None


def as_body(value: Any) -> Body:
    """A `Body` from itself, its name, or a library's attractor."""
    if isinstance(value, Body):
        return value
    if isinstance(value, str):
        return Body(value)
    if library_of(value, "Body") is None:
        raise InputError(f"body = {shown(value)} is not a body: give a Body, or a name as 'Earth'")
    # The libraries put zero for a constant that they lack.
    radius = value.R if value.R.value else None
    return Body(value.name, value.k, radius, float(value.J2) or None)._untyped()


def as_state(name: str, value: Any) -> State:
    """A `State` from itself or a library's `Orbit`."""
    if isinstance(value, State):
        return value
    library = library_of(value, "Orbit")
    if library is None:
        raise InputError(
            f"{name} = {shown(value)} is not a state: "
            "give a State, or an Orbit of poliastro, hapsira or boinor"
        )
    checks = Checks()
    plane = PLANE_NAMES.get(value.plane.name)
    if plane is None:
        checks.fault(
            f"{name} is in the plane {value.plane.name}, which is not inertial: "
            f"give an Orbit in {' or '.join(PLANE_NAMES)}"
        )
    epoch = check_epoch(checks, f"the epoch of {name}", value.epoch)
    checks.close()
    origin = Origin(as_body(value.attractor), plane, epoch, library)
    return State._from_vectors(value.r, value.v, origin)
