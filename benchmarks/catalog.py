"""The bodies, orbits and spacecraft of everyday missions. Lengths are in km, angles in degrees."""

import math
from typing import NamedTuple

import astropy.units as u

from benchmarks import estimates
from benchmarks.drawing import log_uniform
from lowthrust_nog import Body, Spacecraft


class World(NamedTuple):
    name: str
    mu: float
    radius: float
    j2: float
    least_altitude: float  # clear of the air or the mountains, and of J2's ripple
    low_altitudes: tuple[float, float]
    stationary_radius: float | None

    def body(self):
        return Body(self.name, j2=self.j2)

    def speed(self, orbit):
        return math.sqrt(self.mu / orbit["a"])

    def period(self, orbit):
        return estimates.period(self.mu, orbit["a"])

    def clears(self, orbit):
        return orbit["a"] * (1 - orbit["ecc"]) > self.radius + self.least_altitude

    def oblateness(self, orbit):
        """The relative size of J2's effects."""
        return self.j2 * (self.radius / (orbit["a"] * (1 - orbit["ecc"] ** 2))) ** 2

    def secular_rates(self, orbit):
        """Of the node and of the argument of latitude of a nearly circular orbit, in deg/s."""
        motion, cosine = 360 / self.period(orbit), math.cos(math.radians(orbit["inc"]))
        share = 1.5 * self.oblateness(orbit)
        return -share * cosine * motion, (1 + share * (4 * cosine**2 - 1)) * motion


EARTH = World("Earth", 398600.4418, 6378.1366, 1.08263e-3, 200, (300, 1400), 42164.17)
MARS = World("Mars", 42828.3744, 3396.19, 1.9555e-3, 150, (250, 1000), 20427.7)
MOON = World("Moon", 4902.79981, 1737.4, 2.033e-4, 40, (80, 500), None)
VENUS = World("Venus", 324858.592, 6051.8, 4.4044e-6, 250, (350, 1400), None)
_WORLD_ODDS = {EARTH: 0.76, MARS: 0.12, MOON: 0.07, VENUS: 0.05}

# Ranges of the mass in kg, the acceleration in mm/s2 and the specific impulse in s.
CRAFT = {
    "CubeSat with cold gas or a resistojet": ((4, 24), (0.3, 3.0), (40, 200)),
    "electric CubeSat": ((6, 24), (0.03, 0.2), (800, 2500)),
    "small satellite with a Hall thruster": ((80, 500), (0.06, 0.4), (1000, 1800)),
    "small satellite with a monopropellant": ((100, 600), (1.0, 5.0), (200, 230)),
    "large electric satellite": ((1000, 6000), (0.05, 0.4), (1500, 4200)),
}


def pick(rng, odds):
    """A key of `odds`, each as often as its weight says."""
    total = sum(odds.values())
    return list(odds)[rng.choice(len(odds), p=[weight / total for weight in odds.values()])]


def world(rng, among):
    return pick(rng, {each: _WORLD_ODDS[each] for each in among})


def orbit(rng, world, height, circular):
    """`height` is "low", "medium" or "stationary"."""
    if height == "stationary":
        a, inc = world.stationary_radius, 0.0 if circular else log_uniform(rng, 0.01, 1.0)
    elif height == "medium":
        a, inc = world.radius * rng.uniform(2.0, 4.7), rng.choice([0.0, 45.0, 55.0, 64.8])
    else:
        a = world.radius + rng.uniform(*world.low_altitudes)
        inc = rng.choice([0.0, 28.5, 51.6, 53.0, 70.0, 87.9, 97.6, rng.uniform(5, 110)])
    raan, argp, nu = rng.uniform(0, 360, 3)
    ecc = 0.0 if circular else log_uniform(rng, 1e-4, 0.02)
    return {"a": a, "ecc": ecc, "inc": float(inc), "raan": raan, "argp": argp, "nu": nu}


def spacecraft(rng):
    """A `Spacecraft`, and its engine for the estimates."""
    ranges = CRAFT[rng.choice(list(CRAFT))]
    mass, acceleration, impulse = (log_uniform(rng, *each) for each in ranges)
    craft = Spacecraft(mass * u.kg, mass * acceleration * u.mN, impulse * u.s)
    return craft, estimates.Engine(1e-6 * acceleration, craft.exhaust_velocity.to_value(u.km / u.s))
