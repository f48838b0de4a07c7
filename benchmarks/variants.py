"""Missions next to a given one, whose results must bear a known relation to its own."""

import math

import astropy.units as u
import numpy as np

from lowthrust_nog import State, Target
from tests import independent

ROUND = 1e-9  # an eccentricity or an inclination below this was typed as zero


def has_free_arrival(mission):
    """Whether a two-body coast stays on the target.

    Custom equations may name a place, as z = 0 does; those drawn for least fuel never do.
    """
    target = mission.target
    placed = target.r is not None or {"nu", "true_longitude"} & set(target.elements)
    return not placed and not mission.perturbations


def scaled(mission, factor):
    """With more time where that can only help, and otherwise with more thrust."""
    if mission.objective == "fuel" and has_free_arrival(mission):
        return mission.replace(duration=factor * mission.duration)
    craft = mission.spacecraft
    return mission.replace(spacecraft=craft.replace(thrust=factor * craft.thrust))


def tightened(mission, rng):
    """With one more condition, and its name; or None if the target is a full state."""
    target, start = mission.target, mission.initial.elements
    if target.constraints:
        s, angle = Target.symbols(), rng.uniform(0, math.pi)
        side = s.x * math.sin(angle) - s.y * math.cos(angle)
        return mission.replace(target=Target.from_constraints(*target.constraints, side)), "a place"
    named = target.elements
    if target.r is not None or "nu" in named:
        return None
    # An element is held where it was, which is seldom far from the best. An angle is set only if
    # what it counts from is fixed.
    choices = {key: start[key] for key in ("a", "ecc", "inc") if key in start}
    flat = "inc" in named and abs(np.sin(named["inc"])) < ROUND
    if "inc" in named and not flat and "raan" in start:
        choices["raan"] = start["raan"]
    if flat or "raan" in named:
        if named.get("ecc", 0) > 0:
            choices["argp"] = rng.uniform(0, 360) * u.deg
        if "argp" in named or named.get("ecc") == 0:
            choices["nu"] = rng.uniform(0, 360) * u.deg
    free = [key for key in choices if key not in named]
    if not free:
        return None
    key = str(rng.choice(free))
    tighter = Target(**named, **{key: choices[key]}, mean_elements=target.mean_elements)
    return mission.replace(target=tighter), key


def full_state(mission):
    """The target as `independent` holds a state, if it is one and J2 leaves its orbit alone."""
    target = mission.target
    if mission.perturbations or (target.r is None and len(target.elements) < 6):
        return None
    if target.r is not None:
        return independent.plain_state(target.r, target.v, mission.spacecraft.mass)
    there = mission.replace(initial=State(**target.elements))
    return independent.plain_state(there.r0, there.v0, mission.spacecraft.mass)


def loosened(mission, state):
    """To any point of the orbit of `state`."""
    found = independent.elements_of(mission, state)
    elements = {
        "a": found["a"] * u.km,
        "ecc": 0.0,
        "inc": round(found["inc"] / math.pi) * 180 * u.deg,
    }
    if math.sin(found["inc"]) > ROUND:
        elements.update(inc=found["inc"] * u.rad, raan=found["raan"] * u.rad)
    if found["ecc"] > ROUND:
        elements.update(ecc=found["ecc"], argp=found["argp"] * u.rad)
    return mission.replace(target=Target(**elements))


def coast_time(mission, first, second):
    """From one state to another on the same orbit, by Kepler's equation."""
    mu, orbit = mission.body.mu.to_value(u.km**3 / u.s**2), independent.elements_of(mission, second)
    normal = np.cross(second[:3], second[3:6])
    normal /= np.linalg.norm(normal)
    # Both anomalies count from one periapsis, since a circle's own is rounding noise.
    behind = math.atan2(np.cross(first[:3], second[:3]) @ normal, first[:3] @ second[:3])
    true, ecc = np.array([orbit["nu"] - behind, orbit["nu"]]), orbit["ecc"]
    eccentric = np.arctan2(math.sqrt(1 - ecc**2) * np.sin(true), ecc + np.cos(true))
    before, after = eccentric - ecc * np.sin(eccentric)
    return (after - before) % math.tau * math.sqrt(orbit["a"] ** 3 / mu) * u.s
