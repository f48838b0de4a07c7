"""Convert results to objects of poliastro, hapsira or boinor, whichever the user brought."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np

from lowthrust_nog._bridge.solved_transfer import SolvedTransfer
from lowthrust_nog._core.dynamics.model import Array, phase_point
from lowthrust_nog._core.layout import MASS
from lowthrust_nog._exchange.library_objects import attractor, ephem
from lowthrust_nog._inputs.ends.orbits import LIBRARIES, PLANE_NAMES
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.sky.epochs import epoch_from_record, later
from lowthrust_nog._inputs.sky.frames import BODY_EQUATOR, EQUATORIAL, rotation
from lowthrust_nog.errors import MissingLibraryError

if TYPE_CHECKING:
    from astropy.time import Time


def date_at(mission: Statement, elapsed: u.Quantity) -> Time:
    """The date, in the mission's time scale. With no epoch, departure is at J2000."""
    epoch = epoch_from_record([2451545.0, 0.0, "tt"]) if mission.epoch is None else mission.epoch
    return later(epoch, elapsed)


def to_icrs(mission: Statement) -> Array:
    """Return the rotation from `mission.plane` to the ICRS axes."""
    return rotation(mission.body, mission.plane, EQUATORIAL, mission._departure)


def make_orbit(mission: Statement, r: u.Quantity, v: u.Quantity, elapsed: u.Quantity) -> Any:
    """The `Orbit` through `r` and `v`, of shape (3,) in `mission.plane`, after `elapsed`."""
    library = _library(mission)
    plane, turn = _plane(library, mission)
    return import_module(f"{library}.twobody").Orbit.from_vectors(
        attractor(library, mission.body, "j2" in mission.perturbations),
        r.to(u.km) @ turn.T,
        v.to(u.km / u.s) @ turn.T,
        epoch=date_at(mission, elapsed),
        plane=plane,
    )


def make_ephem(mission: Statement, r: u.Quantity, v: u.Quantity, elapsed: u.Quantity) -> Any:
    """The `Ephem` of `r` and `v`, of shape (n, 3), at the n times `elapsed`."""
    from astropy.coordinates import CartesianDifferential, CartesianRepresentation

    library = _library(mission)
    plane, turn = _plane(library, mission)
    velocities = CartesianDifferential(v.to(u.km / u.s) @ turn.T, xyz_axis=1)
    states = CartesianRepresentation(r.to(u.km) @ turn.T, xyz_axis=1, differentials=velocities)
    return ephem(library, states, date_at(mission, elapsed), plane)


def make_thrust_function(extremal: SolvedTransfer) -> Callable[[float, Array, float], Array]:
    """Build `f(t0, state, k)`, the rate of (r, v) in km and km/s at `t0` s after departure.

    It holds two-body gravity with the caller's `k`, the mission's perturbations at the planned
    mass, and the planned thrust with its eclipses, which is off before departure and after arrival.
    The axes are those of `make_orbit`.
    """
    path, scales = extremal._trajectory, extremal.scales
    seconds = scales.time.to_value(u.s)
    turn = to_icrs(extremal.mission) if extremal.mission.plane == BODY_EQUATOR else np.eye(3)
    to_caller = scales.length.to_value(u.km) / seconds**2 * turn @ scales.rotation.T
    cartesian = replace(path.model.steady(), coordinates="cartesian")

    def thrust(time: Array) -> Array:
        point = path.propagation.at(time)
        primer = path.steering(point)[0][0]
        push = path.model.parameters.thrust * path.thrust_share(point)[0] / point[0, MASS]
        return push * primer / np.linalg.norm(primer)

    def perturbation(state: Array, time: Array) -> Array:
        nonlocal cartesian
        cartesian = cartesian.covering(time[0])
        x = scales._from_mission @ [*state[:3] @ turn, *state[3:] @ turn, scales._kg]
        x[MASS] = path.propagation.at(np.clip(time, 0.0, path.duration))[0, MASS]
        gravity = cartesian.rates(phase_point(x, np.ones(7), time[0]), burning=False)[3:6]
        return gravity + x[:3] / np.linalg.norm(x[:3]) ** 3

    def rates(t0: float, state: Array, k: float) -> Array:
        r, time = np.asarray(state[:3]), np.array([t0 / seconds])
        acceleration = -k * r / (r @ r) ** 1.5
        if 0.0 <= time[0] <= path.duration and path.burning[path.arc_at(time)[0]]:
            acceleration += to_caller @ thrust(time)
        if not cartesian.is_keplerian:
            acceleration += to_caller @ perturbation(np.asarray(state), time)
        return np.concatenate([state[3:], acceleration])

    return rates


def _library(mission: Statement) -> str:
    """The library of the mission's orbits; failing that one in use, or one that is installed."""
    in_use = [name for name in LIBRARIES if name in sys.modules]
    for name in filter(None, (mission._library, *in_use, *LIBRARIES)):
        if find_spec(name) is not None:
            return name
    raise MissingLibraryError(
        "an Orbit or an Ephem needs boinor, hapsira or poliastro, and none is installed: "
        "install this package with its extra [orbits], or run `pip install boinor`"
    )


def _plane(library: str, mission: Statement) -> tuple[Any, Array]:
    """Return the library's plane for this mission, and the rotation into it.

    The libraries have no plane for a body's own equator, so that is rotated to the Earth's.
    """
    name = next((name for name, plane in PLANE_NAMES.items() if plane == mission.plane), None)
    planes = import_module(f"{library}.frames").Planes
    return (planes[name], np.eye(3)) if name else (planes.EARTH_EQUATOR, to_icrs(mission))
