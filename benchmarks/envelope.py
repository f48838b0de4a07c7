"""Back-of-the-envelope costs of real missions, with none of the package's code.

They are good to some tens of percent. Lengths are in km, times in s and angles in degrees.
"""

import math
from typing import NamedTuple

from benchmarks.catalog import World
from benchmarks.estimates import Engine

# The delta-v of a change of eccentricity at full thrust is this share of the orbit's speed.
SHAPING = 0.649
# An engine that is off on one side of the orbit builds up an eccentricity. Steering that out again
# makes a low spiral up to this many times as long.
ROUNDING = 1.3


class Envelope(NamedTuple):
    """A way to fly a mission. The least time lies roughly between `quickest` and `time`."""

    delta_v: float  # in km/s
    quickest: float  # if no shadow falls on the path and nothing is waited for
    time: float  # in the deepest shadow that the orbits can have


def sunlit_share(world: World, a: float) -> float:
    """Return the share of a circular orbit that is lit when the Sun lies in its plane."""
    return 1 - math.asin(world.radius / a) / math.pi


def spiral(world: World, start: dict, end: dict) -> float:
    """Return the delta-v of changes of size, shape and inclination, added as a vector's parts."""
    speed = (world.speed(start) + world.speed(end)) / 2
    shape = SHAPING * speed * (math.asin(end["ecc"]) - math.asin(start["ecc"]))
    # The plane of an ellipse is cheaper to turn, near its slow apoapsis.
    slowness = math.sqrt(1 - max(start["ecc"], end["ecc"]) ** 2)
    turn = math.pi / 2 * speed * slowness * math.radians(end["inc"] - start["inc"])
    return math.hypot(world.speed(start) - world.speed(end), shape, turn)


def flown(engine: Engine, delta_v: float, lit: float = 1.0, drag: float = 0.0) -> Envelope:
    """Return the cost of `delta_v` with the engine on for the share `lit` of the time.

    `drag` is the mean deceleration that works against the engine. It is negative where it helps.
    """
    burn, hindrance = engine.burn_time(delta_v), drag / engine.acceleration
    time = burn / (lit - hindrance)
    return Envelope(delta_v + drag * time, burn / (1 - hindrance), time)


def between_circles(
    world: World, engine: Engine, start: dict, end: dict, drag: float = 0.0
) -> Envelope:
    """Return the cost of a low spiral that must end as round as it began."""
    lit = sunlit_share(world, (start["a"] + end["a"]) / 2)
    cost = flown(engine, spiral(world, start, end), lit, drag)
    return cost._replace(time=ROUNDING * cost.time)


def lowering_the_periapsis(
    world: World, engine: Engine, start: dict, drop: float, drag: float
) -> Envelope:
    """Return the cost of lowering one side of a circular orbit by `drop`."""
    impulse = world.speed(start) * drop / (4 * start["a"])
    # An engine that burns all round the orbit does 1 / 1.6 of what an impulse at the apoapsis does.
    return flown(engine, 1.6 * impulse, sunlit_share(world, start["a"]), -drag)


def phasing(world: World, engine: Engine, orbit: dict, lead: float) -> Envelope:
    """Return the cost of the quickest move along a circle: half of it out, and half of it back."""
    time = math.sqrt(4 * orbit["a"] * math.radians(abs(lead)) / (3 * engine.acceleration))
    return flown(engine, engine.acceleration * time, sunlit_share(world, orbit["a"]))
