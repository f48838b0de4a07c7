"""Random tours about the Sun, and chains of flybys, each made from a seed.

Nothing makes sure that a random tour can be flown. A chain is built along a flight, so it can.
"""

import astropy.units as u
import numpy as np
from astropy.time import Time
from scipy.integrate import solve_ivp

from lowthrust_nog import (
    Assist,
    Engine,
    Flyby,
    Launch,
    Mission,
    Operations,
    SolarArray,
    Spacecraft,
    State,
    Stay,
    Target,
)

KM_S = u.km / u.s
EPOCH = Time("2030-01-01", scale="tdb")


def asteroid(random: np.random.Generator, least: float, most: float) -> State:
    """Draw a small body whose semi-major axis lies between two bounds, in au."""
    raan, argp, nu = random.uniform(0, 360, 3) * u.deg
    a, ecc, inc = random.uniform((least, 0.02, 0), (most, 0.3, 8))
    return State(a=a * u.au, ecc=ecc, inc=inc * u.deg, raan=raan, argp=argp, nu=nu, epoch=EPOCH)


def _stop(random: np.random.Generator, is_return: bool) -> tuple[Assist | Flyby | Stay, float]:
    """Draw a stop, and return it with the years that it adds to the tour."""
    kind, coast = random.integers(4), {"coast_before": random.choice([0, 0, 30]) * u.d}
    if is_return or kind < 2:
        planet = "Earth" if is_return else str(random.choice(["Venus", "Earth", "Mars"]))
        return Assist(planet, minimum_altitude=random.uniform(200, 1000) * u.km, **coast), 1.3
    if kind == 2:
        speed = random.uniform(2, 8) * KM_S if random.random() < 0.5 else None
        return Flyby(asteroid(random, 0.9, 1.9), v_infinity=speed, **coast), 1.2
    least = random.uniform(20, 200)
    stay = [least, least * random.choice([1, 3])] * u.d
    change = random.choice([0, -30, 20]) * u.kg
    return Stay(asteroid(random, 0.9, 1.6), stay=stay, mass_change=change), 2.2


def _target(random: np.random.Generator) -> tuple[Target, float]:
    kind = random.integers(6)
    if kind == 0:
        return Target(planet=str(random.choice(["Venus", "Mars"]))), 1.8
    if kind == 1:
        return Target(planet="Earth", v_infinity=random.uniform(2, 7) * KM_S), 1.5
    if kind == 2:
        return Target(planet="Jupiter", v_infinity=random.uniform(5, 9) * KM_S), 3.8
    if kind == 3:
        a, ecc, inc = random.uniform((0.7, 0.1, 2), (2.5, 0.4, 12))
        return Target(a=a * u.au, ecc=ecc, inc=inc * u.deg), 2.2
    return Target.rendezvous(asteroid(random, 1.2, 3.0)), 3.0


def random_tour(seed: int) -> Mission:
    """Draw a tour of one to three stops. In every fifth, the first is an assist at the Earth."""
    random = np.random.default_rng(seed)
    drawn = [_stop(random, not k and not seed % 5) for k in range(random.integers(1, 4))]
    (target, last), mass = _target(random), random.uniform(800, 3000) * u.kg
    duration = (last + sum(years for _, years in drawn)) * random.uniform(0.9, 1.3) * u.yr
    date = EPOCH + random.uniform(0, 3650) * u.d
    window = (date, date + random.uniform(60, 500) * u.d) if random.random() < 0.4 else None
    start = State.of_planet("Earth", None if window else date, window=window)
    craft = Spacecraft(
        mass,
        mass * random.uniform(1.2e-4, 3e-4) * u.m / u.s**2,
        specific_impulse=random.uniform(1800, 4200) * u.s,
    )
    if random.random() < 0.25:
        array = SolarArray(random.uniform(12, 25) * u.kW, decay=0.02)
        craft = Spacecraft(mass / 2, engine=Engine.named("XIPS-25"), array=array)
    c3, launch = random.uniform(1, 25) * KM_S**2, None
    if (kind := random.random()) < 0.2:
        launch = Launch(c3=c3, mass_polynomial_kg=craft.mass.value * np.array([1.15, -0.022]))
        craft = craft.replace(mass=None)
    elif kind < 0.85:
        launch = Launch(c3=c3)
    kind = random.random()
    return Mission(
        start,
        target,
        craft,
        None if kind < 0.15 else duration * [0.8, 1.0] if kind < 0.5 else duration,
        objective="time" if kind < 0.15 else "fuel",
        launch=launch,
        via=[stop for stop, _ in drawn],
        operations=Operations(coast_after_departure=30 * u.d) if random.random() < 0.3 else None,
        name=f"tour {seed}",
    )


def chain(count: int, seed: int, window: float | None = 40.0) -> Mission:
    """Put bodies along a flight at half thrust, each within a window of so many days, or free."""
    random, via = np.random.default_rng(seed), []
    speed, tick = 29.784691831696804 * KM_S, 58.13244086 * u.d
    craft = Spacecraft(1500 * u.kg, 0.25 * u.N, specific_impulse=4000 * u.s)
    push = float(craft.thrust / craft.mass * tick / speed / 2)

    def rates(_: float, x: np.ndarray, aim: np.ndarray) -> np.ndarray:
        return np.append(x[3:], -x[:3] / np.linalg.norm(x[:3]) ** 3 + push * aim)

    x, date = np.array([1.1, 0, 0, 0, 0.98, 0.02]), EPOCH
    start = State(r=x[:3] * u.au, v=x[3:] * speed)
    for k in range(count + 1):
        aim, length = random.normal(size=3), random.uniform(1.5, 3.0)
        flight = solve_ivp(rates, (0, length), x, args=(aim / np.linalg.norm(aim),), rtol=1e-9)
        x, date = flight.y[:, -1], date + length * tick
        body = State(r=x[:3] * u.au, v=(x[3:] + random.normal(0, 0.07, 3)) * speed, epoch=date)
        dates = window and [date - window * u.d / 2, date + window * u.d / 2]
        via.append(Flyby(body, name=f"body {k + 1}", window=dates))
    target = Target.rendezvous(body, v_infinity=20 * KM_S)
    duration = (date - EPOCH).sec * u.s
    return Mission(start, target, craft, duration, body="Sun", epoch=EPOCH, via=via[:-1])
