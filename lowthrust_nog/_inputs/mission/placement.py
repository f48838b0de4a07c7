"""Bring a mission's two ends to one body, one plane and one epoch."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.ends.elements import MAX_ECCENTRICITY, is_hyperbolic, plain
from lowthrust_nog._inputs.ends.forms import as_classical
from lowthrust_nog._inputs.ends.oblateness import oblateness_of, osculating
from lowthrust_nog._inputs.ends.state import Origin, State
from lowthrust_nog._inputs.ends.target import Target
from lowthrust_nog._inputs.forces.drifting import drifted
from lowthrust_nog._inputs.forces.force import Force
from lowthrust_nog._inputs.forces.perturbations import (
    Listed,
    about_the_pole,
    built_in_among,
    places_for,
)
from lowthrust_nog._inputs.mission.transfer import MAX_REVOLUTIONS, NO_DURATION
from lowthrust_nog._inputs.sky import kepler
from lowthrust_nog._inputs.sky.body import Body
from lowthrust_nog._inputs.sky.ephemeris import Ephemeris, why_unplaced
from lowthrust_nog._inputs.sky.epochs import epoch_text, later, seconds_between
from lowthrust_nog._inputs.sky.frames import (
    BODY_EQUATOR,
    ECLIPTIC,
    EQUATORIAL,
    planet_vectors,
    rotation,
)
from lowthrust_nog._inputs.sky.poles import has_pole
from lowthrust_nog._inputs.sky.slot import slot_vectors
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from astropy.time import Time

KM_S = u.km / u.s


class Frame(NamedTuple):
    """The body, the plane and the epoch to which a mission's vectors and times refer."""

    body: Body
    plane: str
    epoch: Time | None
    library: str | None


def vectors(name: str, state: State, body: Body, oblateness: float = 0.0) -> kepler.Vectors:
    """Position and velocity in km and km/s, which are sure to lie on an ellipse.

    Only the end named "initial" may be on a hyperbola instead. `oblateness`, in km², is what mean
    elements are averaged under.
    """
    mu = body.mu.value
    if state.r is None or state.v is None:
        values = plain(state.elements)
        convert = kepler.Classical if "a" in values else kepler.classical_from_equinoctial
        if (orbit := convert(**values)).ecc > MAX_ECCENTRICITY:
            _check_hyperbola(name, orbit, state.mean_elements)
        if state.mean_elements and oblateness:
            return osculating(name, mu, orbit, oblateness)
        return kepler.vectors_from_classical(mu, orbit)
    r, v = state.r.value, state.v.value
    ecc = float(np.linalg.norm(kepler.eccentricity_vector(mu, r, v)))
    if ecc > MAX_ECCENTRICITY and not (name == "initial" and is_hyperbolic(ecc)):
        raise InputError(
            f"{name} r and v give ecc = {ecc:.6g} about {body}, and only elliptic orbits "
            "(ecc < 1) are supported, or a hyperbola at the start: check the body and the units"
        )
    return r, v


def _check_hyperbola(name: str, orbit: kepler.Classical, is_mean: bool) -> None:
    if name != "initial":
        raise InputError(
            f"{name} has ecc = {orbit.ecc:.6g}, which is not elliptic: only the start may be on a "
            "hyperbola"
        )
    if is_mean:
        raise InputError("initial is on a hyperbola, which has no mean_elements: leave that out")
    if orbit.ecc * math.cos(orbit.nu) <= -MAX_ECCENTRICITY:
        raise InputError(
            f"initial has a true anomaly of {math.degrees(orbit.nu):.6g} deg, beyond the "
            f"asymptotes of its hyperbola: keep it within "
            f"{math.degrees(math.acos(-1 / orbit.ecc)):.6g} deg of the periapsis"
        )


def longitude(state: State, body: Body) -> u.Quantity:
    """The true longitude: as typed for elements, in [0, 2π) for vectors."""
    values = plain(state.elements)
    if "p" in values:
        return values["true_longitude"] * u.rad
    if "a" in values:
        return (values["raan"] + values["argp"] + values["nu"]) * u.rad
    orbit = kepler.classical_from_vectors(body.mu.value, *vectors("initial", state, body))
    return kepler.wrap(orbit.raan + orbit.argp + orbit.nu) * u.rad


def choose_frame(given: dict[str, Any]) -> Frame:
    """Take the frame from the mission's arguments, or else from its start, or else its target."""
    target = given["target"]
    source = target if isinstance(target, State) else target._source
    start, end = given["initial"]._origin, Origin() if source is None else source._origin
    body = _choose_body(given["body"], start, end)
    plane = given["plane"] or start.plane or end.plane
    if force := about_the_pole(given["perturbations"]):
        plane = _equator(force, body, given["plane"])
    if plane == BODY_EQUATOR and not has_pole(body.name) and (start.plane or end.plane):
        raise InputError(
            f"the mission is in the equator of {body}, whose pole is not built in, but an Orbit "
            "refers to the Earth's equator or the ecliptic: give a State and a Target whose z axis "
            "is the body's pole"
        )
    # The date of a planet to meet is that of arrival, so it says nothing of departure.
    meets_orbit = isinstance(target, Target) and target.moving and not _is_unplaced_planet(source)
    first = given["initial"].window and given["initial"].window[0]
    epochs = (given["epoch"], first, start.epoch, end.epoch if meets_orbit else None)
    epoch = next((epoch for epoch in epochs if epoch is not None), None)
    if epoch is None and (planet := start.planet or end.planet):
        raise InputError(f"epoch is missing, and {planet}'s place depends on it: give the date")
    plane = plane or (ECLIPTIC if body.name == "Sun" else EQUATORIAL)
    return Frame(body, plane, epoch, start.library or end.library)


def from_files(given: dict[str, Any], frame: Frame) -> dict[str, Any]:
    """The ends, each with the state that its file has for the departure. That one is then saved."""
    target = given["target"]
    if isinstance(target, Target) and target.moving and target._source is not None:
        met = target._source
        # An ephemeris has to cover only the arrival.
        met = met._nearest(frame.epoch) if met._has_ephemeris else met._near("target", frame.epoch)
        target = Target.rendezvous(met, v_infinity=target.v_infinity)
    return {"initial": given["initial"]._near("initial", frame.epoch), "target": target}


def _is_unplaced_planet(state: State | None) -> bool:
    return state is not None and not state._values()


def _choose_body(given: Body | None, start: Origin, end: Origin) -> Body:
    claims = [("body is", given)]
    claims += [("initial orbits", start.body), ("target orbits", end.body)]
    claims += [(f"{origin.planet} orbits", Body("Sun")) for origin in (start, end) if origin.planet]
    known = [(claim, body) for claim, body in claims if body is not None]
    if not known:
        raise InputError("body is missing: give one, as body='Earth'")
    first_claim, first = known[0]
    for claim, body in known[1:]:
        if not first._is_same_as(body):
            raise InputError(
                f"{first_claim} {first} but {claim} {body}: "
                "a transfer has one attractor, so state both ends about the same body"
            )
    return first


def _equator(force: str, body: Body, plane: str | None) -> str:
    """The Earth's pole is near enough to the ICRS one for that to stand in for it."""
    if plane == ECLIPTIC:
        raise InputError(
            f"plane = 'ecliptic' cannot go with {force!r}, whose pole is z: leave it out"
        )
    return plane or EQUATORIAL if body.name == "Earth" else BODY_EQUATOR


def transfer_duration(given: dict[str, Any], frame: Frame) -> u.Quantity | None:
    """The duration as given, or as the date of a planet to meet implies."""
    duration, source = given["duration"], getattr(given["target"], "_source", None)
    if source is not None and _is_unplaced_planet(source) and source._origin.epoch is not None:
        date = f"target date = {epoch_text(source._origin.epoch)}"
        implied = seconds_between(frame.epoch, source._origin.epoch) * u.s
        if given["objective"] == "time":
            raise InputError(f"{date} fixes what objective = 'time' finds: leave out one of them")
        if implied <= 0:
            raise InputError(f"{date} is not after {epoch_text(frame.epoch)}: give a later one")
        if duration is not None and abs(duration - implied) > 10 * u.s:  # leap seconds
            raise InputError(
                f"{date} is {implied.to(u.d):.10g} after departure, but duration = "
                f"{duration.to(u.d):.10g}: leave out one of them"
            )
        return implied if duration is None else duration
    if duration is None and given["objective"] == "fuel":
        raise InputError(NO_DURATION)
    return duration


def place_start(state: State, frame: Frame, forces: Listed) -> State:
    state, date = state._about("initial", frame.body), state._origin.epoch
    is_other_date = date is not None and abs(seconds_between(date, frame.epoch)) > 1e-3
    if _is_unplaced_planet(state) and is_other_date:
        raise InputError(
            f"initial date = {epoch_text(date)} is not epoch = {epoch_text(frame.epoch)}, "
            "the departure: leave out one of them, and date if the epoch is to vary"
        )
    is_typed = state._origin.plane is None and state._origin.planet is None and not is_other_date
    placed = state if is_typed else _place("initial", state, frame, 0 * u.s, forces)
    return placed if state.window is None else placed._changed(window=state.window)


def place_target(
    target: Target | State, frame: Frame, duration: u.Quantity | None, forces: Listed
) -> Target:
    if isinstance(target, State):
        fixed = target._about("target", frame.body)
        return Target(
            **(fixed if fixed.r is None else _place("target", fixed, frame, None))._values()
        )
    if "longitude" in target.elements:
        return _place_slot(target.elements["longitude"].value, frame, duration)
    if target._source is None:
        elements = as_classical("target", target.elements, frame.body)
        is_as_typed = elements.keys() == target.elements.keys()
        return target if is_as_typed else Target(**elements, mean_elements=target.mean_elements)
    if target.moving:
        arrival, met = 0 * u.s if duration is None else duration, target._source
        if met._has_ephemeris:
            return Target.rendezvous(
                _followed(met, frame, arrival, forces), v_infinity=target.v_infinity
            )
        return Target.rendezvous(
            _place("target", met._about("target", frame.body), frame, arrival, forces),
            v_infinity=target.v_infinity,
        )
    r, v = vectors("target", _place("target", target._source, frame, None), frame.body)
    a, ecc, inc, raan, argp, _ = kepler.classical_from_vectors(frame.body.mu.value, r, v)
    return Target(a=a * u.km, ecc=ecc, inc=inc * u.rad, raan=raan * u.rad, argp=argp * u.rad)


def _followed(met: State, frame: Frame, arrival: u.Quantity, forces: Listed) -> State:
    """The state at departure that coasts to the one which its ephemeris has at arrival.

    The coast is under all the gravity that will carry it forward again, the user's own included.
    """
    state, body = met._nearest(later(frame.epoch, arrival)), frame.body
    turn = rotation(body, EQUATORIAL, frame.plane, frame.epoch)
    r, v = (turn @ each for each in vectors("target", state, body))
    r, v = coasted(r, v, seconds_between(state._origin.epoch, frame.epoch), frame, forces)
    return State._from_vectors(r * u.km, v * KM_S, Origin(*frame))


def coasted(r: Any, v: Any, seconds: float, frame: Frame, forces: Listed) -> kepler.Vectors:
    """Bring a body to meet from so many seconds before the departure to it, under all gravity."""
    built_in = _defined_gravity(forces, frame)
    own = tuple(force for force in forces if isinstance(force, Force) and force._is_gravity)
    if not (built_in or own):
        return kepler.coast(frame.body.mu.value, r, v, seconds)
    sky = Ephemeris(places_for(built_in), frame.body, frame.plane, frame.epoch)
    return drifted("target", (*built_in, *own), sky, (*r, *v), seconds, MAX_REVOLUTIONS)


def _place_slot(longitude: float, frame: Frame, duration: u.Quantity | None) -> Target:
    """Turn a geostationary slot into its state at arrival, or a body to meet at a free time."""
    if frame.body.name != "Earth":
        raise InputError(
            f"target longitude is a slot over the Earth, not {frame.body}: give elements"
        )
    if frame.epoch is None:
        raise InputError(
            "epoch is missing, and the place of a longitude depends on it: give the date"
        )
    date = frame.epoch if duration is None else later(frame.epoch, duration)
    turn = rotation(frame.body, EQUATORIAL, frame.plane, frame.epoch)
    r, v = (turn @ each for each in slot_vectors(frame.body.mu.value, longitude, date))
    if duration is None:
        return Target.rendezvous(State(r=r * u.km, v=v * KM_S))
    return Target(r=r * u.km, v=v * KM_S)


def _place(
    name: str, state: State, frame: Frame, met_after: u.Quantity | None, forces: Listed = ()
) -> State:
    """The state in the frame's plane and, unless `met_after` is None, at departure.

    A planet is put on the Kepler orbit that agrees with its ephemeris when it is met. An `Orbit`
    coasts as its library would have it, and any other state under the gravity among the `forces`.
    """
    origin, coast, body = state._origin, 0.0, frame.body
    if origin.planet and met_after is not None:
        r, v = planet_vectors(origin.planet, later(frame.epoch, met_after))
        state, plane, coast = State(r=r * u.km, v=v * KM_S), EQUATORIAL, -met_after.value
    else:
        plane = origin.plane or frame.plane
        if origin.epoch is not None and met_after is not None:
            coast = seconds_between(origin.epoch, frame.epoch)
    r, v = vectors(name, state, body, oblateness_of(body, forces))
    turn, gravity = rotation(body, plane, frame.plane, frame.epoch), _defined_gravity(forces, frame)
    if origin.planet or origin.library or not (coast and gravity):
        r, v = (turn @ each for each in kepler.coast(body.mu.value, r, v, coast))
    else:
        sky = Ephemeris(places_for(gravity), body, frame.plane, frame.epoch)
        r, v = drifted(name, gravity, sky, (*turn @ r, *turn @ v), coast)
    return State._from_vectors(r * u.km, v * KM_S, Origin(*frame, origin.planet))


def _defined_gravity(forces: Listed, frame: Frame) -> tuple[str, ...]:
    """Name the listed gravity forces whose constants are known; any other is refused later."""
    return tuple(
        force.name
        for force in built_in_among(forces)
        if force.is_gravity
        and all(getattr(frame.body, each.key) is not None for each in force.constants)
        and not any(why_unplaced(each, True, frame.body, frame.epoch) for each in force.places)
    )
