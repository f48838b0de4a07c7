"""Interplanetary missions, and a SciPy flight with its own engine and its own ephemeris calls."""

import math
from functools import cache
from itertools import pairwise

import astropy.units as u
import numpy as np
from astropy.coordinates import get_body_barycentric_posvel
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from lowthrust_nog import Engine, Launch, Mission, SolarArray, Spacecraft, State, Target
from lowthrust_nog._inputs.sky.epochs import offline

KM_S, AU = u.km / u.s, 149597870.7
NSTAR = Engine.named("NSTAR")
GEO = State(a=42164 * u.km, ecc=0, inc=0 * u.deg, nu=0 * u.deg)
STEADY = Spacecraft(1000 * u.kg, 0.33 * u.N, specific_impulse=3000 * u.s)


def earth(*window):
    return State.of_planet("Earth", window=window)


def shipped(name):
    return Mission.from_file(f"example:{name}")


def on_array(mass_kg, power_kw, **more):
    return Spacecraft(mass_kg * u.kg, engine=NSTAR, array=SolarArray(power_kw * u.kW, **more))


CASES = {
    # The shipped ones, in narrower bounds round their best.
    "flyby": lambda: shipped("mars_flyby_nstar").replace(
        initial=earth("2006-10-15", "2006-12-15"), duration=[700, 850] * u.d
    ),
    "short of power": lambda: shipped("mars_rendezvous_short_of_power").replace(
        initial=earth("2028-08-01", "2028-10-01"), duration=[700, 800] * u.d
    ),
    "bound speeds": lambda: Mission(
        earth("2028-09-15", "2028-11-15"),
        Target(planet="Mars", v_infinity=1 * KM_S),
        STEADY,
        [400, 500] * u.d,
        launch=Launch(1 * KM_S),
    ),
    # It passes both edges of the power on burns.
    "set times": lambda: Mission(
        State.of_planet("Earth", "2028-10-20"),
        State.of_planet("Mars"),
        on_array(308, 3.6, housekeeping=1 * u.kW, decay=0.02),
        900 * u.d,
    ),
    "about the Earth": lambda: Mission(
        GEO,
        Target(a=46000 * u.km, ecc=0.05, inc=1 * u.deg),
        on_array(100, 2.3, decay=0.3),
        5 * u.d,
        body="Earth",
        epoch="2028-03-15",
        eclipses="dim",
    ),
}


@cache
def solved(name, coordinates="meoe"):
    return CASES[name]().replace(coordinates=coordinates).solve()


def heliocentric(body, date, plane="ecliptic"):
    with offline():
        own, sun = (get_body_barycentric_posvel(x, date, "builtin") for x in (body, "sun"))
    tilt = math.radians(84381.448 / 3600) if plane == "ecliptic" else 0.0
    turn = [[1, 0, 0], [0, math.cos(tilt), math.sin(tilt)], [0, -math.sin(tilt), math.cos(tilt)]]
    r, v = (own[0] - sun[0]).xyz.to_value(u.km), (own[1] - sun[1]).xyz.to_value(KM_S)
    return np.append(turn @ r, turn @ v)


def engine_at(craft, t, distance):
    """The thrust in kN and the flow in kg/s, by the definitions of the manual."""
    if craft.array is None:
        thrust = craft.thrust.to_value(u.kN)
        return thrust, thrust / craft.exhaust_velocity.to_value(KM_S)
    array, engine = craft.array, craft.engine
    power = array.power.to_value(u.kW) * (AU / distance) ** 2
    power = power * (1 - array.decay) ** (t / 31557600) - array.housekeeping.to_value(u.kW)
    if power < engine.minimum_power.to_value(u.kW):
        return 0.0, 0.0
    power = min(power, engine.maximum_power.to_value(u.kW))
    curves = engine.thrust_polynomial_mn, engine.flow_polynomial_mg_s
    return tuple(1e-6 * np.polyval(terms[::-1], power) for terms in curves)


def flown(extremal, start):
    """The final (r, v, mass) about the Sun, or about any body for a steady engine.

    It takes from the extremal only the direction, and the sign of the switching function.
    """
    craft, mu = extremal.mission.spacecraft, extremal.mission.body.mu.value

    def rates(t, y, is_on):
        radius = np.linalg.norm(y[:3])
        thrust, flow = engine_at(craft, t, radius) if is_on else (0.0, 0.0)
        push = thrust / y[6] * extremal.at(t * u.s).direction if thrust else 0.0
        return [*y[3:6], *(push - mu * y[:3] / radius**3), -flow]

    def switching(t):
        return extremal.at(t * u.s).switching_function

    scan = np.linspace(0.0, extremal.duration.to_value(u.s), 3000)
    roots = [
        brentq(switching, *scan[i : i + 2]) for i in np.flatnonzero(np.diff(switching(scan) > 0))
    ]
    times, state = [0.0, *roots, scan[-1]], start
    for span in pairwise(times):
        is_on = switching(np.mean(span)) > 0
        state = solve_ivp(rates, span, state, "DOP853", args=(is_on,), rtol=1e-11, atol=1e-9).y[
            :, -1
        ]
    return state


def launched_and_flown(extremal, planet="mars"):
    """The final state relative to the planet, and the final mass."""
    start = np.append(heliocentric("earth", extremal.departure), extremal.initial_mass.value)
    if extremal.launch_velocity is not None:
        start[3:6] += extremal.launch_velocity.to_value(KM_S)
    end = flown(extremal, start)
    with offline():
        return end[:6] - heliocentric(planet, extremal.departure + extremal.duration), end[6]
