"""Seeded missions as a fleet's operator states them, each with a date and eclipses.

    drawn = draw(7)
    drawn.kind, drawn.mission

A spacecraft and its orbits are drawn until they suit each other, which no solve enters into.
Lengths are in km, times in s and angles in degrees.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import astropy.units as u
import numpy as np
from astropy.time import Time
from numpy.random import Generator

from benchmarks import catalog, envelope
from benchmarks.catalog import EARTH, MARS, MOON, World
from benchmarks.drawing import log_uniform, with_units
from benchmarks.envelope import Envelope
from benchmarks.estimates import Engine
from lowthrust_nog import Atmosphere, Mission, Spacecraft, State, Target

DAY = 86400.0
FIRST_DATE, DAYS_OF_DATES = 2461406.5, 3652  # The departures fall in the ten years from 2027.
LEAST_TIME_ODDS = 0.5
DIM_ODDS = 0.2  # Most operators switch the engine off in the whole shadow.
TOO_SHORT_ODDS = 0.08  # This share of the least-fuel missions is given too little time.
TOO_SHORT = (0.6, 0.95)  # Their duration is such a share of the envelope's quickest time.
MOST_REVOLUTIONS = 1100  # That is ten weeks in a low orbit, beyond which no density is known.
LEAST_LOW_REVOLUTIONS = 20  # A shorter manoeuvre in a low orbit is a trim, which others survey.
# No operator flies where the drag is more than this share of the thrust.
MOST_DRAG = 0.2
DRAG_COEFFICIENT = 2.2
DENSITY_ALTITUDE = 400.0
DENSITIES = (1e-12, 6e-12)  # These are in kg/m3 at that altitude, from a quiet Sun to a busy one.
LOW_INCLINATIONS = (28.5, 43.0, 51.6, 53.0, 53.0, 70.0, 87.9, 97.6, 97.6)
LAUNCH_INCLINATIONS = (6.0, 18.0, 22.0, 27.0, 28.5)
# These are the semi-major axes and the inclinations of Galileo, GPS and BeiDou.
NAVIGATION_ORBITS = ((29600.0, 56.0), (26560.0, 55.0), (27906.0, 55.0))
HIGH_FORCES = ("j2", "sun", "moon")

# Each class of spacecraft has ranges of the mass in kg, the acceleration in mm/s2 and the specific
# impulse in s.
CUBESAT = (8, 25), (0.03, 0.12), (800, 2500)
SMALL_SATELLITE = (100, 500), (0.05, 0.25), (1000, 1800)
BROADBAND_SATELLITE = (500, 1300), (0.06, 0.25), (1400, 2500)
NAVIGATION_SATELLITE = (1200, 2400), (0.12, 0.3), (1500, 2000)
RAISING_COMSAT = (1800, 5500), (0.12, 0.3), (1500, 3500)
COMSAT_ON_STATION = (1500, 5000), (0.03, 0.15), (1500, 3500)
ORBITER = (200, 2000), (0.1, 0.4), (1500, 3200)
LOW_CRAFT = (CUBESAT, SMALL_SATELLITE, SMALL_SATELLITE, BROADBAND_SATELLITE)


class Drawn(NamedTuple):
    """A mission of the survey. `is_too_short` says that its duration is meant to be too short."""

    kind: str
    mission: Mission
    envelope: Envelope
    is_too_short: bool


class Craft(NamedTuple):
    """A spacecraft, with the air that it flies through if drag acts on it."""

    spacecraft: Spacecraft
    engine: Engine
    atmosphere: Atmosphere | None = None

    def drag(self, orbit: dict) -> float:
        """Return the deceleration on a circular orbit about the Earth, in km/s2."""
        air, craft = self.atmosphere, self.spacecraft
        thinning = (EARTH.radius + DENSITY_ALTITUDE - orbit["a"]) / air.scale_height.to_value(u.km)
        per_length = (air.density * craft.drag_area / craft.mass).to_value(1 / u.km)
        return DRAG_COEFFICIENT / 2 * per_length * math.exp(thinning) * EARTH.speed(orbit) ** 2

    def mean_drag(self, start: dict, end: dict) -> float:
        return float(np.mean([self.drag({"a": a}) for a in np.linspace(start["a"], end["a"], 9)]))

    def can_fly_at(self, orbit: dict) -> bool:
        return self.drag(orbit) < MOST_DRAG * self.engine.acceleration


class Plan(NamedTuple):
    """A mission without its objective. `period` is that of a typical revolution on the way."""

    initial: State
    target: Target
    craft: Craft
    envelope: Envelope
    period: float
    forces: tuple[str, ...]
    floor: float | None = None
    world: World = EARTH


class Kind(NamedTuple):
    """`planner` returns None if what it drew does not go together.

    A duration for least fuel is the envelope's time, multiplied by a draw between the `margins`.
    """

    odds: float
    planner: Callable[[Generator, Time], Plan | None]
    margins: tuple[float, float]
    least_revolutions: float = 0.0


def draw(seed: int) -> Drawn:
    """Return the seed's mission, with the name of its kind."""
    rng = np.random.default_rng(seed)
    name = catalog.pick(rng, {name: kind.odds for name, kind in KINDS.items()})
    kind, objective = KINDS[name], "time" if rng.random() < LEAST_TIME_ODDS else "fuel"
    is_too_short = objective == "fuel" and bool(rng.random() < TOO_SHORT_ODDS)
    eclipses = "dim" if rng.random() < DIM_ODDS else "coast"
    day, hour = int(rng.integers(DAYS_OF_DATES)), int(rng.integers(24))
    epoch = Time(FIRST_DATE + day, hour / 24, format="jd", scale="tt")
    while True:
        if (plan := kind.planner(rng, epoch)) is None:
            continue
        time = plan.envelope.time
        if objective == "fuel" and not is_too_short:
            time *= log_uniform(rng, *kind.margins)
        if kind.least_revolutions <= time / plan.period <= MOST_REVOLUTIONS:
            break
    if is_too_short:
        time = rng.uniform(*TOO_SHORT) * plan.envelope.quickest
    mission = Mission(
        plan.initial,
        plan.target,
        plan.craft.spacecraft,
        None if objective == "time" else round(time / DAY, 3) * u.d,
        body=plan.world.body(),
        objective=objective,
        perturbations=plan.forces,
        atmosphere=plan.craft.atmosphere,
        eclipses=eclipses,
        minimum_altitude=None if plan.floor is None else plan.floor * u.km,
        epoch=epoch,
        plane="body_equator",
        name=f"{name}, seed {seed}",
    )
    return Drawn(name, mission, plan.envelope, is_too_short)


def _one_of(rng: Generator, options: tuple):
    return options[rng.integers(len(options))]


def _craft(rng: Generator, ranges: tuple, has_drag: bool = False) -> Craft:
    mass, acceleration, impulse = (log_uniform(rng, *each) for each in ranges)
    air, surface = None, {}
    if has_drag:
        density, height = log_uniform(rng, *DENSITIES), rng.uniform(52, 66)
        air = Atmosphere(density * u.kg / u.m**3, DENSITY_ALTITUDE * u.km, height * u.km)
        area = mass * log_uniform(rng, 0.005, 0.02) * u.m**2
        surface = {"drag_area": area, "drag_coefficient": DRAG_COEFFICIENT}
    craft = Spacecraft(mass * u.kg, mass * acceleration * u.mN, impulse * u.s, **surface)
    return Craft(craft, Engine(1e-6 * acceleration, craft.exhaust_velocity.to_value("km/s")), air)


def _orbit(rng: Generator, world: World, low: float, high: float, inc: float) -> dict:
    """Return an orbit whose apsides have the altitudes `low` and `high`, at any angles."""
    a = world.radius + (low + high) / 2
    raan, argp, nu = rng.uniform(0, 360, 3)
    shape = {"a": a, "ecc": (high - low) / (2 * a), "inc": inc}
    return {**shape, "raan": raan, "argp": argp if high > low else 0.0, "nu": nu}


def _low_orbit(rng: Generator, lowest: float, highest: float) -> dict:
    """Return a circular orbit, or one that is as nearly circular as a launcher leaves it."""
    altitude = rng.uniform(lowest, highest)
    spread = rng.uniform(1, 15) if rng.random() < 0.3 else 0.0
    inc = _one_of(rng, LOW_INCLINATIONS)
    return _orbit(rng, EARTH, altitude - spread, altitude + spread, inc)


def _mean_state(orbit: dict) -> State:
    return State(**with_units(orbit), mean_elements=True)


def _mean_circle(world: World, orbit: dict) -> Target:
    altitude = (orbit["a"] - world.radius) * u.km
    return Target(altitude=altitude, inc=orbit["inc"] * u.deg, mean_elements=True)


def _low_plan(start: dict, target: Target, craft: Craft, cost: Envelope) -> Plan:
    return Plan(_mean_state(start), target, craft, cost, EARTH.period(start), ("j2", "drag"))


def _raising(
    altitudes: tuple[float, float], climbs: tuple[float, float], rng: Generator, epoch: Time
) -> Plan | None:
    craft, start = _craft(rng, _one_of(rng, LOW_CRAFT), True), _low_orbit(rng, *altitudes)
    climb = log_uniform(rng, *climbs)
    end = {**start, "a": start["a"] + climb, "ecc": 0.0}
    # A sun-synchronous orbit stays so if it is tilted by 0.004 degrees for each km that it climbs.
    if start["inc"] > 95 and rng.random() < 0.5:
        end["inc"] += 0.004 * climb
    if not craft.can_fly_at(start):
        return None
    cost = envelope.between_circles(EARTH, craft.engine, start, end, craft.mean_drag(start, end))
    return _low_plan(start, _mean_circle(EARTH, end), craft, cost)


def _disposal(rng: Generator, epoch: Time) -> Plan | None:
    """Lower the periapsis into the air or, less often, the whole orbit."""
    craft, start = _craft(rng, _one_of(rng, LOW_CRAFT), True), _low_orbit(rng, 480, 1200)
    altitude = rng.uniform(280, 400)
    end = {**start, "a": EARTH.radius + altitude, "ecc": 0.0}
    if not craft.can_fly_at(end):
        return None
    if rng.random() < 0.25:
        drag = -craft.mean_drag(start, end)
        cost = envelope.between_circles(EARTH, craft.engine, start, end, drag)
        return _low_plan(start, Target(altitude=altitude * u.km, mean_elements=True), craft, cost)
    drop, drag = start["a"] * (1 - start["ecc"]) - end["a"], craft.drag(start)
    cost = envelope.lowering_the_periapsis(EARTH, craft.engine, start, drop, drag)
    target = Target(periapsis_altitude=altitude * u.km, mean_elements=True)
    return _low_plan(start, target, craft, cost)


def _deployment(rng: Generator, epoch: Time) -> Plan | None:
    """Meet a place in a constellation, whose plane J2 brings round during a wait and a climb."""
    craft, start = _craft(rng, _one_of(rng, LOW_CRAFT), True), _low_orbit(rng, 350, 550)
    end = {**start, "a": start["a"] + rng.uniform(60, 300), "ecc": 0.0, "argp": 0.0}
    if not craft.can_fly_at(start):
        return None
    climb = envelope.between_circles(EARTH, craft.engine, start, end, craft.mean_drag(start, end))
    node_rate, phase_rate = np.subtract(EARTH.secular_rates(start), EARTH.secular_rates(end))
    wait, lap = rng.uniform(0, 30) * DAY, 360 / phase_rate
    end["raan"] = (start["raan"] + node_rate * (wait + climb.time / 2)) % 360
    end["nu"] = rng.uniform(0, 360)
    # Waiting for the place to come round takes up to a lap, and leaves the node off by up to the
    # drift of half a lap, which the engine must then take out.
    turn = abs(node_rate) * lap / 2 * math.sin(math.radians(start["inc"]))
    tilted = {**end, "inc": end["inc"] + turn}
    climb = envelope.between_circles(
        EARTH, craft.engine, start, tilted, craft.mean_drag(start, end)
    )
    delta_v = climb.delta_v + craft.drag(start) * wait
    cost = Envelope(delta_v, climb.quickest, climb.time + wait + lap)
    # The plane comes round sooner the lower the spacecraft dives, so its operator sets a floor.
    plan = _low_plan(start, Target.rendezvous(_mean_state(end)), craft, cost)
    return plan._replace(floor=rng.uniform(250, 300))


def _from_a_launcher(
    rng: Generator, craft: Craft, apoapsis: float, inc: float, end: dict, target: Target
) -> Plan:
    periapsis = log_uniform(rng, 200, 700)
    start = _orbit(rng, EARTH, periapsis, apoapsis, inc)
    # A launcher puts the apsides near the equator, and lets go soon after the periapsis.
    start["argp"] = (_one_of(rng, (0, 180)) + rng.uniform(-3, 3)) % 360
    start["nu"] = rng.uniform(10, 60)
    middle = {"a": (start["a"] + end["a"]) / 2}
    lit = envelope.sunlit_share(EARTH, middle["a"])
    cost = envelope.flown(craft.engine, envelope.spiral(EARTH, start, end), lit)
    floor = rng.uniform(150, periapsis - 20)
    initial = State(**with_units(start))
    return Plan(initial, target, craft, cost, EARTH.period(middle), HIGH_FORCES, floor)


def _to_a_slot(rng: Generator, epoch: Time) -> Plan:
    """Start from a transfer orbit whose apoapsis is at, above or below the geostationary height."""
    apoapsis = _one_of(rng, (35786.0, 35786.0, rng.uniform(45e3, 70e3), rng.uniform(20e3, 33e3)))
    end = {"a": EARTH.stationary_radius, "ecc": 0.0, "inc": 0.0}
    target, inc = (
        Target(longitude=rng.uniform(-180, 180) * u.deg),
        _one_of(rng, LAUNCH_INCLINATIONS),
    )
    return _from_a_launcher(rng, _craft(rng, RAISING_COMSAT), apoapsis, inc, end, target)


def _to_navigation(rng: Generator, epoch: Time) -> Plan:
    a, inc = _one_of(rng, NAVIGATION_ORBITS)
    end = {"a": a, "ecc": 0.0, "inc": inc}
    apoapsis, craft = rng.uniform(0.5, 1.1) * (a - EARTH.radius), _craft(rng, NAVIGATION_SATELLITE)
    target = Target(**with_units(end))
    return _from_a_launcher(rng, craft, apoapsis, inc + rng.uniform(-3, 1), end, target)


def _on_station(rng: Generator) -> dict:
    """Return an orbit inside the box in which a geostationary satellite is kept."""
    altitude, spread = EARTH.stationary_radius - EARTH.radius, rng.uniform(0, 15)
    return _orbit(rng, EARTH, altitude - spread, altitude + spread, rng.uniform(0, 0.05))


def _relocation(rng: Generator, epoch: Time) -> Plan:
    craft, start = _craft(rng, COMSAT_ON_STATION), _on_station(rng)
    lead = _one_of(rng, (-1, 1)) * log_uniform(rng, 3, 120)
    # This is Greenwich's sidereal time, to a third of a degree since it takes TT for UT1.
    greenwich = 280.4606 + 360.98564737 * (epoch.jd - 2451545.0)
    east = start["raan"] + start["argp"] + start["nu"] - greenwich + lead
    target = Target(longitude=((east + 180) % 360 - 180) * u.deg)
    cost = envelope.phasing(EARTH, craft.engine, start, lead)
    return Plan(State(**with_units(start)), target, craft, cost, EARTH.period(start), HIGH_FORCES)


def _graveyard(rng: Generator, epoch: Time) -> Plan:
    """Climb clear of the geostationary ring, from a plane that may have been left to drift."""
    craft, start = _craft(rng, COMSAT_ON_STATION), _on_station(rng)
    if rng.random() < 0.4:
        start["inc"] = rng.uniform(0.5, 8)
    end = {**start, "a": start["a"] + rng.uniform(250, 400), "ecc": 0.0}
    altitude = (end["a"] - EARTH.radius) * u.km
    target = Target(**{_one_of(rng, ("altitude", "altitude", "periapsis_altitude")): altitude})
    lit = envelope.sunlit_share(EARTH, start["a"])
    cost = envelope.flown(craft.engine, envelope.spiral(EARTH, start, end), lit)
    return Plan(State(**with_units(start)), target, craft, cost, EARTH.period(start), HIGH_FORCES)


def _descent(
    world: World, lows: tuple[float, float], highest: float, rng: Generator, epoch: Time
) -> Plan:
    """Come down to a circular science orbit, from a higher circle or from a capture ellipse."""
    craft, low = _craft(rng, ORBITER), rng.uniform(*lows)
    high, inc = log_uniform(rng, 2 * low, highest), _one_of(rng, (30.0, 75.0, 85.0, 90.0, 93.0))
    periapsis = high if rng.random() < 0.6 else log_uniform(rng, 1.5 * low, high)
    start = _orbit(rng, world, periapsis, high, inc)
    end = {"a": world.radius + low, "ecc": 0.0, "inc": inc}
    if rng.random() < 0.3:
        end["inc"] += rng.uniform(-2, 2)
    cost = envelope.between_circles(world, craft.engine, start, end)
    period = world.period({"a": (start["a"] + end["a"]) / 2})
    # The quickest way down from an ellipse may dip below the final orbit, towards the ground.
    floor = 0.6 * low if periapsis < high else None
    ends = _mean_state(start), _mean_circle(world, end)
    return Plan(*ends, craft, cost, period, ("j2", "sun"), floor, world)


_FEW = LEAST_LOW_REVOLUTIONS
KINDS = {
    "raising": Kind(0.17, partial(_raising, (330, 620), (30, 650)), (1.05, 3.0), _FEW),
    "disposal": Kind(0.15, _disposal, (1.05, 3.0), _FEW),
    "drag make-up": Kind(0.1, partial(_raising, (300, 480), (2, 25)), (1.1, 10.0), _FEW),
    "deployment": Kind(0.12, _deployment, (1.05, 1.8), _FEW),
    "slot": Kind(0.1, _to_a_slot, (1.05, 1.6)),
    "navigation": Kind(0.07, _to_navigation, (1.05, 1.6)),
    "relocation": Kind(0.08, _relocation, (1.1, 5.0)),
    "graveyard": Kind(0.07, _graveyard, (1.3, 8.0)),
    "Moon descent": Kind(0.07, partial(_descent, MOON, (50, 150), 3000), (1.05, 2.5), _FEW),
    "Mars descent": Kind(0.07, partial(_descent, MARS, (280, 450), 8000), (1.05, 2.5), _FEW),
}
