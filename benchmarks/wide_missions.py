"""Random transfers between orbits that are far apart, with a thrust to suit."""

import math

import astropy.units as u
import numpy as np

from benchmarks import estimates
from benchmarks.drawing import LONGEST_STRETCH, Draw, log_uniform, with_units
from lowthrust_nog import Body, Mission, Spacecraft, State, Target

EARTH_FAMILIES = ("LEO", "MEO", "GTO", "GEO", "Molniya")
TARGET_KINDS = ("orbit", "rendezvous", "state", "a", "a ecc", "a ecc inc", "inc", "custom")
_TARGET_ODDS = (0.3, 0.14, 0.14, 0.08, 0.08, 0.1, 0.08, 0.08)
_AU, _GEO = 149597870.7, 42164.0
# Time to spare is spent in the lower orbit, where a long stretch could mean thousands of turns.
MOST_SPARE_REVOLUTIONS = 150
LEAST_STRETCH = 1.1


def draw(rng):
    solar = rng.random() < 0.2
    families = ("Sun", "Sun") if solar else rng.choice(EARTH_FAMILIES, 2)
    body, kind = Body("Sun" if solar else "Earth"), rng.choice(TARGET_KINDS, p=_TARGET_ODDS)
    start = _orbit(rng, families[0])
    end = _orbit(rng, families[1], start)
    if kind == "inc" or (
        families[0] == families[1] == "GEO" and kind not in ("rendezvous", "state")
    ):
        end["inc"] = abs(math.remainder(start["inc"] + rng.uniform(2, 30), 360))
    if end["a"] == start["a"] and kind in ("a", "a ecc", "custom"):
        end["a"] += rng.uniform(200, 2000)
    # J2 turns a fixed orbit's node away, so that a longer transfer need not be possible.
    j2 = not solar and kind != "orbit" and rng.random() < 0.25
    least_time_odds = 0.35 if kind == "state" else 0.15
    stretch = None if rng.random() < least_time_odds else rng.uniform(LEAST_STRETCH, 3.0)
    revolutions = log_uniform(rng, 0.5, 100)
    if stretch is not None and rng.random() < 0.15:
        stretch = log_uniform(rng, 3.0, LONGEST_STRETCH)
        revolutions = log_uniform(rng, 0.5 * stretch, 100)
    craft = _spacecraft(rng, body, start, _reached(kind, start, end), revolutions / (stretch or 1))
    mission = Mission(
        State(**with_units(start)),
        _target(rng, kind, end, stretch is None),
        craft,
        body=body,
        objective="time",
        coordinates="cartesian" if rng.random() < 0.15 else "meoe",
        perturbations=["j2"] if j2 else [],
    )
    if stretch and kind in ("orbit", "a ecc") and start["ecc"] == end["ecc"] == 0 and not j2:
        duration = stretched(mission, _spiral_time(mission, start, end, kind), stretch)
        return Draw(str(kind), mission.replace(objective="fuel", duration=duration))
    return Draw(str(kind), mission, stretch)


def stretched(mission, least_time, stretch):
    """The duration to allow for least fuel."""
    mu, target = mission.body.mu, mission.target
    sizes = [mission.initial.elements["a"], target.elements.get("a", np.inf * u.km)]
    if target.r is not None:
        sizes.append(1 / (2 / np.linalg.norm(target.r) - target.v @ target.v / mu))
    most = least_time + MOST_SPARE_REVOLUTIONS * math.tau * np.sqrt(min(sizes) ** 3 / mu)
    return max(LEAST_STRETCH * least_time, min(stretch * least_time, most))


def _spiral_time(mission, start, end, kind):
    """Edelbaum's time between circles, and half a revolution in which to make the end circular."""
    mu, craft = mission.body.mu.to_value(u.km**3 / u.s**2), mission.spacecraft
    turn = _turn(start, end) if kind == "orbit" else 0.0
    engine = estimates.Engine(
        (craft.thrust / craft.mass).to_value(u.km / u.s**2),
        craft.exhaust_velocity.to_value(u.km / u.s),
    )
    burn = engine.burn_time(estimates.edelbaum(mu, start["a"], end["a"], turn))
    return (burn + estimates.period(mu, max(start["a"], end["a"])) / 2) * u.s


def _turn(start, end):
    """The angle between two planes, in rad."""
    first, second, nodes = np.radians([start["inc"], end["inc"], end["raan"] - start["raan"]])
    cosine = np.cos(first) * np.cos(second) + np.sin(first) * np.sin(second) * np.cos(nodes)
    return math.acos(np.clip(cosine, -1, 1))


def _orbit(rng, family, start=None):
    """Classical elements in km and degrees. An end orbit's plane is drawn around the start's."""
    circular = rng.random() < 0.5
    if family == "Sun":
        a, ecc = _AU * math.exp(rng.uniform(-0.7, 0.9)), rng.uniform(0, 0.4) * (rng.random() < 0.8)
        inc = rng.uniform(0, 12)
    elif family == "LEO":
        ecc = 0.0 if circular else rng.uniform(0, 0.05)
        a, inc = rng.uniform(6800, 8000) / (1 - ecc), rng.choice([0, 28.5, 51.6, 90, 98, 140, 180])
    elif family == "MEO":
        a, ecc = rng.uniform(12000, 30000), 0.0 if circular else rng.uniform(0, 0.3)
        inc = rng.choice([0, 55, 90, 125])
    elif family == "GTO":
        low, high = rng.uniform(6700, 9000), rng.uniform(0.9, 1.4) * _GEO
        a, ecc, inc = (low + high) / 2, (high - low) / (high + low), rng.uniform(0, 30)
    elif family == "GEO":
        a, ecc, inc = _GEO, 0.0, 0.0
    else:
        a, ecc, inc = 26560.0, rng.uniform(0.68, 0.74), 63.4
    raan, argp = rng.uniform(0, 360), 270.0 if family == "Molniya" else rng.uniform(0, 360)
    nu = rng.choice([0.0, 180.0, -180.0]) if rng.random() < 0.2 else rng.uniform(0, 360)
    if start is not None and rng.random() < 0.25:
        inc, raan = start["inc"], start["raan"]
    elif start is not None and family != "Sun":
        # The family's own inclination, unless that means turning the plane by more than 65 degrees.
        if abs(inc - start["inc"]) > 65:
            inc = float(np.clip(start["inc"] + rng.uniform(-30, 30), 0, 180))
        raan = start["raan"] + rng.uniform(-20, 20)
    return {"a": a, "ecc": ecc, "inc": float(inc), "raan": raan, "argp": argp, "nu": nu}


def _target(rng, kind, end, timeless):
    elements = with_units(end)
    if kind == "state" and timeless:
        return Target(**elements)
    if kind in ("rendezvous", "state"):
        return Target.rendezvous(State(**elements))
    if kind != "custom":
        return Target(
            **{
                k: x
                for k, x in elements.items()
                if k in kind.split() or (kind == "orbit" and k != "nu")
            }
        )
    s, a, ecc = Target.symbols(), end["a"], end["ecc"]
    radius2 = s.x**2 + s.y**2 + s.z**2
    # A coast does not stay at an apsis, so that a longer transfer need not be possible.
    at_apsis = [s.x * s.vx + s.y * s.vy + s.z * s.vz] if timeless else []
    choices = (
        [s.p - a * (1 - ecc**2)],
        [s.p - a * (1 - s.ex**2 - s.ey**2), *at_apsis],
        [radius2 - a**2, s.ex, s.ey],
    )
    return Target.from_constraints(*choices[rng.integers(len(choices))])


def _reached(kind, start, end):
    """Roughly where the transfer ends: what the target leaves free stays as it is."""
    moved = {"custom": ["a"]}.get(kind, kind.split()) if kind in TARGET_KINDS[3:] else end
    return {key: end[key] if key in moved else start[key] for key in start}


def _spacecraft(rng, body, start, end, revolutions):
    """The thrust with which Edelbaum's transfer would make about this many revolutions."""
    mu = body.mu.to_value(u.km**3 / u.s**2)
    speeds, apses = [], []
    for orbit in (start, end):
        inc, raan, argp = np.radians([orbit[key] for key in ("inc", "raan", "argp")])
        node = np.array([np.cos(raan), np.sin(raan), 0.0])
        normal = np.array([node[1] * np.sin(inc), -node[0] * np.sin(inc), np.cos(inc)])
        apses.append(orbit["ecc"] * (np.cos(argp) * node + np.sin(argp) * np.cross(normal, node)))
        speeds.append(math.sqrt(mu / orbit["a"]))
    turn = _turn(start, end)
    path = np.linspace(speeds[0], speeds[1] * np.exp(1j * min(math.pi / 2 * turn, 2.0)), 50)
    reshaping = 0.65 * min(speeds) * np.linalg.norm(apses[1] - apses[0])
    duration = math.tau * revolutions * mu / np.mean(np.abs(path) ** 3)
    # Phasing by half a turn costs this much, and is all that is left between equal orbits.
    phasing = speeds[1] / (1.5 * max(revolutions, 1.0)) * (start["nu"] != end["nu"])
    delta_v = max(math.hypot(abs(path[-1] - path[0]), reshaping), 0.5 * phasing)
    mass = log_uniform(rng, 20, 5000) * u.kg
    thrust = mass * delta_v / duration * u.km / u.s**2
    return Spacecraft(mass, thrust.to(u.N), rng.uniform(1500, 4500) * u.s)
