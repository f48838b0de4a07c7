"""Refuse a mission that is sure to hit a body before it can end."""

from __future__ import annotations

import math

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.ends.elements import plain
from lowthrust_nog._inputs.ends.oblateness import oblateness_of
from lowthrust_nog._inputs.forces.perturbations import attracting_places
from lowthrust_nog._inputs.mission.falling import Fall, certain_fall
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.sky import kepler
from lowthrust_nog._inputs.sky.body import Body
from lowthrust_nog._inputs.sky.ephemeris import Ephemeris
from lowthrust_nog.errors import CollisionError

# In units of J2 / p², twice the most that J2 moves ecc, inc or log(p) from crest to trough.
_RIPPLE = 30
# The same for 1/a, in units of J2 / periapsis³.
_RIPPLE_OF_A = 8


def check_collision(mission: Statement) -> None:
    """Raise `CollisionError` only if no thrust history can avoid it. This compiles nothing."""
    if mission.system is not None:  # Its ends have been checked, and its search keeps clear.
        return
    for place in attracting_places(mission.perturbations):
        _check_ends_outside(place, mission)
    _check_fall(mission)


def _check_ends_outside(place: str, mission: Statement) -> None:
    """The start, and a target whose place and date are both set, must lie outside that body."""
    body, target, duration = Body(place), mission.target, mission.duration
    sky = Ephemeris(frozenset([place]), mission.body, mission.plane, mission._departure)
    ends = [("initial", mission.r0, 0.0)]
    if target.r is not None and not target.moving and duration is not None and duration.isscalar:
        ends.append(("target", target.r, duration.value))
    for name, r, seconds in ends:
        distance = np.linalg.norm(r.value - sky.position(place, np.array([seconds]))[0]) * u.km
        if distance < body.radius:
            raise CollisionError(
                f"{name} is inside {body} of radius {body.radius:.7g}, at {distance:.7g} from its "
                "centre: give a state above its surface, or change the epoch"
            )


def _check_fall(mission: Statement) -> None:
    """Refuse a start whose periapsis is too deep in the central body for the engine to lift."""
    body, craft, mu = mission.body, mission.spacecraft, mission.body.mu.value
    # The bounds know no other force, and one might lift the periapsis.
    if body.radius is None or mission.perturbations not in ((), ("j2",)):
        return
    if craft.array is not None or mission._is_free:  # nor such an engine, or other ends
        return
    radius = body.radius.value
    speed, tick = math.sqrt(mu / radius), math.sqrt(radius**3 / mu)
    orbit = kepler.classical_from_vectors(1, mission.r0.value / radius, mission.v0.value / speed)
    if orbit.ecc > 1.0 and math.sin(orbit.nu) >= 0.0:  # Its periapsis is past.
        return
    thrust = craft.thrust.value / 1000 / craft.mass.value * tick / speed
    j2 = oblateness_of(body, mission.perturbations) / radius**2
    fall = certain_fall(orbit, thrust, thrust * speed / craft.exhaust_velocity.value, j2)
    if fall is None:
        return
    if mission._longest is not None:
        if mission._longest.value <= fall.time * tick:
            return
    elif _may_arrive(_fixed_elements(mission, radius, speed), fall, j2):
        return
    time = fall.time * tick * u.s
    raise CollisionError(
        f"the initial orbit comes within {orbit.a * (1 - orbit.ecc) * radius:.7g} km of the "
        f"centre, inside {body} of radius {body.radius:.7g}. The spacecraft hits it in under "
        f"{time.to(u.d if time > 10 * u.d else u.h):.3g}, and the engine gives at most "
        f"{1000 * fall.delta_v * speed:.3g} m/s by then, which cannot save it: start on an orbit "
        "with a higher periapsis, a (1 - ecc), or raise the thrust"
    )


def _fixed_elements(mission: Statement, radius: float, speed: float) -> dict[str, float]:
    """Return those of 1/a, 1/p, ecc and inc that the target fixes, with lengths in radii."""
    target = mission.target
    named = {k: x / radius if k in ("a", "p") else x for k, x in plain(target.elements).items()}
    if target.r is not None and target.v is not None:
        r, v = target.r.value / radius, target.v.value / speed
        named = kepler.classical_from_vectors(1, r, v)._asdict()
    if named.keys() >= {"ex", "ey"}:
        named["ecc"] = math.hypot(named["ex"], named["ey"])
    if named.keys() >= {"hx", "hy"}:
        named["inc"] = 2 * math.atan(math.hypot(named["hx"], named["hy"]))
    if named.keys() >= {"a", "ecc"}:
        named["p"] = named["a"] * (1 - named["ecc"] ** 2)
    elif named.keys() >= {"p", "ecc"}:
        named["a"] = named["p"] / (1 - named["ecc"] ** 2)
    wanted = {key: named[key] for key in ("ecc", "inc") if key in named}
    return wanted | {f"inverse_{key}": 1 / named[key] for key in ("a", "p") if key in named}


def _may_arrive(wanted: dict[str, float], fall: Fall, j2: float) -> bool:
    """Whether the fastest transfer might be over before the fall is."""
    # Mean elements, and those of a body to meet, differ from the osculating ones at arrival.
    w = max(fall.ranges["inverse_p"][1], wanted.get("inverse_p", 0))
    ecc = max(fall.ranges["ecc"][1], wanted.get("ecc", 0))
    ripple = _RIPPLE * abs(j2) * w**2
    slack = {"inverse_a": _RIPPLE_OF_A * abs(j2) * (w * (1 + ecc)) ** 3, "inverse_p": ripple * w}
    for name, value in wanted.items():
        (least, most), allowed = fall.ranges[name], slack.get(name, ripple)
        if not least - allowed <= value <= most + allowed:
            return False
    return True
