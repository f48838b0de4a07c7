"""The circular restricted problem by SciPy, with equations that share no code with the package."""

from itertools import pairwise
from pathlib import Path

import astropy.units as u
import numpy as np
from scipy.integrate import solve_ivp

CASES = Path(__file__).parent / "cases"
ACCURATE = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-13}


def gravity(mu, state):
    """The acceleration in the rotating axes."""
    r, v = state[:3], state[3:6]
    spin = np.array([0.0, 0.0, 1.0])
    total = -2 * np.cross(spin, v) - np.cross(spin, np.cross(spin, r))
    for mass, x in ((1 - mu, -mu), (mu, 1 - mu)):
        offset = r - np.array([x, 0, 0])
        total = total - mass * offset / np.sqrt(offset @ offset) ** 3
    return total


def coast(mu, state, time):
    return solve_ivp(lambda _, y: [*y[3:], *gravity(mu, y)], (0, time), state, **ACCURATE).y[:, -1]


def engine_of(mission):
    """The thrust and the exhaust velocity, in the system's units and the initial mass."""
    craft, length, time = mission.spacecraft, mission.system.distance, mission.system.time_unit
    thrust = (craft.thrust / craft.mass * time**2 / length).to_value(u.one)
    return thrust, (craft.exhaust_velocity * time / length).to_value(u.one)


def largest_errors(extremal, longest=0.5):
    """Fly the state and the costate stretch by stretch, steering along the primer.

    Returns the largest error of the state, and that of the costate relative to its size. The
    costate's equation is differentiated by a complex step.
    """
    mission = extremal.mission
    mu, unit = mission.system.mass_ratio, mission.system.time_unit
    thrust, exhaust = engine_of(mission)

    def rates(_, y, is_on):
        primer = np.linalg.norm(y[10:13])
        push = is_on * thrust / y[6]
        slopes = [y[10:13] @ gravity(mu, y[:6] + 1e-30j * step).imag * 1e30 for step in np.eye(6)]
        costate = -np.array(slopes) - np.append(np.zeros(3), y[7:10])
        velocity = gravity(mu, y) + push * y[10:13] / primer
        return [*y[3:6], *velocity, -is_on * thrust / exhaust, *costate, push * primer / y[6]]

    def point(time):
        at = extremal.at(time * unit)
        return np.array([*at.rotating, at.mass / extremal.initial_mass, *at.costate])

    end, burns = (extremal.duration / unit).to_value(u.one), (extremal.burns / unit).to_value(u.one)
    cuts = np.unique(np.append(np.linspace(0, end, int(end / longest) + 2), burns.clip(0, end)))
    errors = []
    for start, stop in pairwise(cuts):
        middle = (start + stop) / 2
        is_on = float(((burns[:, 0] < middle) & (middle < burns[:, 1])).any())
        flown = solve_ivp(rates, (start, stop), point(start), args=(is_on,), **ACCURATE).y[:, -1]
        miss = np.abs(flown - point(stop))
        errors.append([miss[:7].max(), miss[7:].max() / np.abs(flown[7:]).max()])
    return np.max(errors, axis=0)


def switching_function(extremal, times):
    """H1 for least fuel, from the costate."""
    thrust, exhaust = engine_of(extremal.mission)
    at = extremal.at(times)
    mass = (at.mass / extremal.initial_mass).value
    primer = np.linalg.norm(at.costate[:, 3:6], axis=1)
    return thrust * (primer / mass - at.costate[:, 6] / exhaust) - 1
