"""The way out to poliastro, hapsira and boinor: objects of the library that the user brought."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np

from lowthrust_nog._core.layout import MASS
from lowthrust_nog._core.model import Array, phase_point
from lowthrust_nog._inputs.body import Body
from lowthrust_nog._inputs.epochs import epoch_from_record, later, offline
from lowthrust_nog._inputs.orbits import LIBRARIES, PLANE_NAMES
from lowthrust_nog.errors import MissingLibraryError

if TYPE_CHECKING:
    from astropy.time import Time

    from lowthrust_nog._api.extremal import Extremal
    from lowthrust_nog._api.mission import Mission


def date_at(mission: Mission, elapsed: u.Quantity) -> Time:
    """The date, in the mission's time scale. With no epoch, departure is at J2000."""
    epoch = epoch_from_record([2451545.0, 0.0, "tt"]) if mission.epoch is None else mission.epoch
    return later(epoch, elapsed)


def make_orbit(mission: Mission, r: u.Quantity, v: u.Quantity, elapsed: u.Quantity) -> Any:
    """The `Orbit` through `r` and `v`, of shape (3,) in `mission.plane`, after `elapsed`."""
    library = _library(mission)
    return import_module(f"{library}.twobody").Orbit.from_vectors(
        _attractor(library, mission),
        r.to(u.km),
        v.to(u.km / u.s),
        epoch=date_at(mission, elapsed),
        plane=_plane(library, mission),
    )


def make_ephem(mission: Mission, r: u.Quantity, v: u.Quantity, elapsed: u.Quantity) -> Any:
    """The `Ephem` of `r` and `v`, of shape (n, 3), at the n times `elapsed`."""
    from astropy.coordinates import CartesianDifferential, CartesianRepresentation

    library = _library(mission)
    velocities = CartesianDifferential(v.to(u.km / u.s), xyz_axis=1)
    states = CartesianRepresentation(r.to(u.km), xyz_axis=1, differentials=velocities)
    with offline():
        ephem = import_module(f"{library}.ephem").Ephem
        return ephem(states, date_at(mission, elapsed), _plane(library, mission))


def make_thrust_function(extremal: Extremal) -> Callable[[float, Array, float], Array]:
    """`f(t0, state, k)`: the rate of a state (r, v), in km and km/s, `t0` s after departure.

    It holds two-body gravity with the caller's `k`, the mission's perturbations at the planned
    mass, and the planned thrust with its eclipses, which is off before departure and after arrival.
    """
    path, scales = extremal._trajectory, extremal.scales
    seconds = scales.time.to_value(u.s)
    to_mission = scales.length.to_value(u.km) / seconds**2 * scales.rotation.T
    cartesian = replace(path.model, coordinates="cartesian")

    def thrust(time: Array) -> Array:
        point = path.flight.at(time)
        primer = path.steering(point)[0][0]
        push = path.model.parameters.thrust * path.sunlit(point)[0] / point[0, MASS]
        return push * primer / np.linalg.norm(primer)

    def perturbation(state: Array, time: Array) -> Array:
        nonlocal cartesian
        cartesian = cartesian.covering(time[0])
        x = scales._from_mission @ [*state, scales._kg]
        x[MASS] = path.flight.at(np.clip(time, 0.0, path.duration))[0, MASS]
        gravity = cartesian.rates(phase_point(x, np.ones(7), time[0]), burning=False)[3:6]
        return gravity + x[:3] / np.linalg.norm(x[:3]) ** 3

    def rates(t0: float, state: Array, k: float) -> Array:
        r, time = np.asarray(state[:3]), np.array([t0 / seconds])
        acceleration = -k * r / (r @ r) ** 1.5
        if 0.0 <= time[0] <= path.duration and path.burning[path.arc_at(time)[0]]:
            acceleration += to_mission @ thrust(time)
        if not cartesian.is_keplerian:
            acceleration += to_mission @ perturbation(state, time)
        return np.concatenate([state[3:], acceleration])

    return rates


def _library(mission: Mission) -> str:
    """The library of the mission's orbits; failing that one in use, or one that is installed."""
    in_use = [name for name in LIBRARIES if name in sys.modules]
    for name in filter(None, (mission._library, *in_use, *LIBRARIES)):
        if find_spec(name) is not None:
            return name
    raise MissingLibraryError(
        "an Orbit or an Ephem needs boinor, hapsira or poliastro, and none is installed: "
        "install this package with its extra [orbits], or run `pip install boinor`"
    )


def _plane(library: str, mission: Mission) -> Any:
    name = next(name for name, plane in PLANE_NAMES.items() if plane == mission.plane)
    return import_module(f"{library}.frames").Planes[name]


def _attractor(library: str, mission: Mission) -> Any:
    """The library's own body, unless its constants would give other orbits than the mission's."""
    bodies, body = import_module(f"{library}.bodies"), mission.body
    own = getattr(bodies, body.name or "", None)
    if isinstance(own, bodies.Body) and _agrees(own, body, "j2" in mission.perturbations):
        return own
    return bodies.Body(
        own.parent if isinstance(own, bodies.Body) else None,
        body.mu.to(u.m**3 / u.s**2),
        body.name or "unnamed body",
        R=0 * u.km if body.radius is None else body.radius,
        J2=(body.j2 or 0.0) * u.one,
    )


def _agrees(attractor: Any, body: Body, with_j2: bool) -> bool:
    pairs = [(attractor.k, body.mu)]
    if with_j2:
        pairs += [(attractor.R, body.radius), (attractor.J2, body.j2)]
    return all(u.isclose(theirs, ours, rtol=1e-11) for theirs, ours in pairs)
