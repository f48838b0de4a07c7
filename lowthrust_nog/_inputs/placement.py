"""Bring a mission's two ends to one body, one plane and one epoch."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs import kepler
from lowthrust_nog._inputs.body import Body
from lowthrust_nog._inputs.elements import MAX_ECCENTRICITY, plain
from lowthrust_nog._inputs.epochs import epoch_text, later, seconds_between
from lowthrust_nog._inputs.frames import ECLIPTIC, EQUATORIAL, planet_vectors, rotation
from lowthrust_nog._inputs.oblateness import osculating
from lowthrust_nog._inputs.perturbations import about_the_pole
from lowthrust_nog._inputs.state import Origin, State
from lowthrust_nog._inputs.target import Target
from lowthrust_nog._inputs.transfer import NO_DURATION
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from astropy.time import Time

KM_S = u.km / u.s


class Frame(NamedTuple):
    """What a mission's vectors and times refer to."""

    body: Body
    plane: str
    epoch: Time | None
    library: str | None


def vectors(name: str, state: State, body: Body, oblateness: float = 0.0) -> kepler.Vectors:
    """Position and velocity in km and km/s, which are sure to lie on an ellipse.

    `oblateness`, in km², is what mean elements are averaged under.
    """
    mu = body.mu.value
    if state.r is None or state.v is None:
        values = plain(state.elements)
        convert = kepler.Classical if "a" in values else kepler.classical_from_equinoctial
        if state.mean_elements and oblateness:
            return osculating(name, mu, convert(**values), oblateness)
        return kepler.vectors_from_classical(mu, convert(**values))
    r, v = state.r.value, state.v.value
    ecc = np.linalg.norm(kepler.eccentricity_vector(mu, r, v))
    if ecc > MAX_ECCENTRICITY:
        raise InputError(
            f"{name} r and v give ecc = {ecc:.6g} about {body}, and only elliptic orbits "
            "(ecc < 1) are supported: check the body and the units"
        )
    return r, v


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
    """What the mission's arguments say; failing that its start, and then its target."""
    target = given["target"]
    source = target if isinstance(target, State) else target._source
    start, end = given["initial"]._origin, Origin() if source is None else source._origin
    body = _choose_body(given["body"], start, end)
    plane = given["plane"] or start.plane or end.plane
    if force := about_the_pole(given["perturbations"]):
        _check_equator(force, body, given["plane"], start, end)
        plane = EQUATORIAL
    # The date of a planet to meet is that of arrival, so it says nothing of departure.
    meets_orbit = isinstance(target, Target) and target.moving and not _is_unplaced_planet(source)
    epochs = (given["epoch"], start.epoch, end.epoch if meets_orbit else None)
    epoch = next((epoch for epoch in epochs if epoch is not None), None)
    if epoch is None and (planet := start.planet or end.planet):
        raise InputError(f"epoch is missing, and {planet}'s place depends on it: give the date")
    plane = plane or (ECLIPTIC if body.name == "Sun" else EQUATORIAL)
    return Frame(body, plane, epoch, start.library or end.library)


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


def _check_equator(force: str, body: Body, plane: str | None, start: Origin, end: Origin) -> None:
    if plane == ECLIPTIC:
        raise InputError(
            f"plane = 'ecliptic' cannot go with {force!r}, whose pole is z: leave it out"
        )
    if body.name != "Earth" and any(origin.library or origin.planet for origin in (start, end)):
        raise InputError(
            f"{force!r} needs the equator of {body}, but an Orbit or a planet refers to the "
            "Earth's equator or the ecliptic: give a State and a Target whose z axis is the body's "
            "pole"
        )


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


def place_start(state: State, frame: Frame) -> State:
    date = state._origin.epoch
    if (
        _is_unplaced_planet(state)
        and date is not None
        and abs(seconds_between(date, frame.epoch)) > 1e-3
    ):
        raise InputError(
            f"initial date = {epoch_text(date)} is not epoch = {epoch_text(frame.epoch)}, "
            "the departure: leave out one of them, and date if the epoch is to vary"
        )
    is_typed = state._origin.plane is None and state._origin.planet is None
    return state if is_typed else _place("initial", state, frame, 0 * u.s)


def place_target(
    target: Target | State, frame: Frame, duration: u.Quantity | None, oblateness: float
) -> Target:
    if isinstance(target, State):
        fixed = target if target.r is None else _place("target", target, frame, None)
        return Target(**fixed._values())
    if target._source is None:
        return target
    if target.moving:
        arrival = 0 * u.s if duration is None else duration
        met = target._source
        if met.mean_elements:
            r, v = vectors("target", met, frame.body, oblateness)
            met = State(r=r * u.km, v=v * KM_S)
        return Target.rendezvous(_place("target", met, frame, arrival))
    r, v = vectors("target", _place("target", target._source, frame, None), frame.body)
    a, ecc, inc, raan, argp, _ = kepler.classical_from_vectors(frame.body.mu.value, r, v)
    return Target(a=a * u.km, ecc=ecc, inc=inc * u.rad, raan=raan * u.rad, argp=argp * u.rad)


def _place(name: str, state: State, frame: Frame, met_after: u.Quantity | None) -> State:
    """The state in the frame's plane and, unless `met_after` is None, at departure.

    A planet is put on the Kepler orbit that agrees with its ephemeris when it is met.
    """
    origin, coast = state._origin, 0.0
    if origin.planet and met_after is not None:
        r, v = planet_vectors(origin.planet, later(frame.epoch, met_after))
        state, plane, coast = State(r=r * u.km, v=v * KM_S), EQUATORIAL, -met_after.value
    else:
        plane = origin.plane or frame.plane
        if origin.epoch is not None and met_after is not None:
            coast = seconds_between(origin.epoch, frame.epoch)
    r, v = kepler.coast(frame.body.mu.value, *vectors(name, state, frame.body), coast)
    turn = rotation(frame.body, plane, frame.plane)
    return State._from_vectors(turn @ r * u.km, turn @ v * KM_S, Origin(*frame, origin.planet))
