"""Random missions with eclipses, a floor, or both: the other families', and orbit raisings."""

import math

import astropy.units as u
import numpy as np
from astropy.time import Time

from benchmarks import everyday_missions, wide_missions
from benchmarks.drawing import Draw, log_uniform, with_units
from lowthrust_nog import Mission, Spacecraft, State, Target
from lowthrust_nog._inputs.sky import kepler

KINDS = ("raising", "reversal")
_EARTH, _GEO, _MU = 6378.1366, 42164.0, 398600.4418
_DARKEST = 2.0  # a set duration is made so much longer: the shadow takes under half of the time


def draw(rng):
    family = rng.choice([_raising, _reversal, _other], p=[0.4, 0.1, 0.5])
    drawn = family(rng)
    mission, changes = drawn.mission, {}
    has_eclipses = rng.random() < (0.3 if drawn.kind == "reversal" else 0.85)
    if has_eclipses:
        changes["eclipses"] = str(rng.choice(["dim", "coast"]))
        changes["epoch"] = Time(2460676.5 + rng.uniform(0, 3650), format="jd", scale="tdb")
        changes["duration"] = None if mission.duration is None else _DARKEST * mission.duration
    # With no floor, a wide transfer may well enter the body.
    if not has_eclipses or drawn.kind not in everyday_missions.KINDS or rng.random() < 0.3:
        changes["minimum_altitude"] = rng.uniform(0.3, 1.0) * _lowest_periapsis(mission) * u.km
    return Draw(drawn.kind, mission.replace(**changes), drawn.stretch)


def _other(rng):
    """About a body that casts a shadow, and whose equator is known if J2 acts."""
    while True:
        drawn = (everyday_missions if rng.random() < 0.6 else wide_missions).draw(rng)
        name = drawn.mission.body.name
        if name == "Earth" or (name not in (None, "Sun") and not drawn.mission.perturbations):
            return drawn


def _lowest_periapsis(mission):
    """The altitude in km, of either end as far as it is known."""
    mu, target = mission.body.mu.value, mission.target
    orbits = [kepler.classical_from_vectors(mu, mission.r0.value, mission.v0.value)]
    if target.r is not None:
        orbits.append(kepler.classical_from_vectors(mu, target.r.value, target.v.value))
    radii = [orbit.a * (1 - orbit.ecc) for orbit in orbits]
    if "a" in target.elements:
        radii.append(target.elements["a"].value * (1 - target.elements.get("ecc", 0.0)))
    is_open = bool(target.constraints)
    return min(min(radii) - mission.body.radius.value, 300.0 if is_open else math.inf)


def _transfer_orbit(rng, low, high, inc):
    shape = {"a": (low + high) / 2, "ecc": (high - low) / (high + low), "inc": inc}
    angles = {"raan": rng.uniform(0, 360), "argp": rng.choice([0.0, 178.0, rng.uniform(0, 360)])}
    return {**shape, **angles, "nu": rng.choice([0.0, rng.uniform(0, 360)])}


def _raising(rng):
    """From a launcher's orbit to the geostationary one, or to that of a navigation satellite."""
    low = _EARTH + log_uniform(rng, 200, 4000)
    high = rng.uniform(0.3, 1.5) * _GEO
    start = _transfer_orbit(rng, low, high, rng.uniform(3, 29))
    end = {"a": _GEO, "ecc": 0.0, "inc": 0.0}
    if rng.random() < 0.25:
        start["inc"], end = rng.uniform(48, 58), {"a": 29600.0, "ecc": 0.0, "inc": 56.0}
    forces = [[], ["j2"], ["j2", "sun", "moon"]][rng.choice(3, p=[0.35, 0.5, 0.15])]
    return _with_thrust(rng, "raising", start, end, 2.5, log_uniform(rng, 10, 150), forces)


def _reversal(rng):
    """A turn of the plane or of the apsides so large that the optimum dives, unless held up."""
    start = _transfer_orbit(rng, _EARTH + rng.uniform(300, 1000), rng.uniform(0.6, 1.1) * _GEO, 5.0)
    end = {"a": 26560.0, "ecc": rng.uniform(0.6, 0.72), "inc": rng.uniform(60, 120)}
    end |= {"raan": start["raan"] + rng.uniform(-30, 30), "argp": rng.uniform(0, 360)}
    return _with_thrust(rng, "reversal", start, end, 5.0, log_uniform(rng, 15, 80), [])


def _with_thrust(rng, kind, start, end, delta_v, revolutions, forces):
    """That which gives `delta_v`, in km/s, in about so many revolutions."""
    period = math.tau * math.sqrt(((start["a"] + end["a"]) / 2) ** 3 / _MU)
    mass = log_uniform(rng, 200, 5000) * u.kg
    thrust = (mass * delta_v / (revolutions * period) * u.km / u.s**2).to(u.N)
    craft = Spacecraft(mass, thrust, rng.uniform(1500, 3500) * u.s)
    ends = State(**with_units(start)), Target(**with_units(end))
    epoch = Time(2460676.5 + rng.uniform(0, 3650), format="jd", scale="tdb")
    mission = Mission(
        *ends, craft, body="Earth", objective="time", perturbations=forces, epoch=epoch
    )
    return Draw(kind, mission, None if rng.random() < 0.55 else np.exp(rng.uniform(0.05, 0.6)))
