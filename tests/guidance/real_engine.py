"""A closed loop in SciPy whose engine is not as rated, and whose measurements are not true."""

from functools import cache
from typing import NamedTuple

import astropy.units as u
import numpy as np
from numpy.linalg import norm
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from tests import independent
from tests.guidance.common import guide, quantities
from tests.reference import mission

ANGLE = np.radians(0.6)
AXIS = np.array([1.0, -2.0, 2.0]) / 3


def about_local_axes(state, direction):
    radial, normal = state[:3] / norm(state[:3]), np.cross(state[:3], state[3:6])
    normal /= norm(normal)
    return AXIS @ [radial, np.cross(normal, radial), normal]


def about_inertial_axes(state, direction):
    return AXIS


def about_body_axes(state, direction):
    """Those of a craft that keeps its side toward the orbit's normal."""
    side = np.cross(direction, np.cross(state[:3], state[3:6]))
    side /= norm(side)
    return 0.6 * side + 0.8 * np.cross(side, direction)


class Loop(NamedTuple):
    """In s, km and km/s."""

    example: str
    cycle: float
    noise: tuple[float, float]


PAPER = Loop("gto_to_geo", 300.0, (0.1, 1e-5))
MARS = Loop("earth_to_mars", 3 * 3600.0, (1.0, 1e-5))
VENUS = Loop("earth_to_venus_3_revs", 6 * 3600.0, (1.0, 1e-5))


@cache
def guidance_for(loop, duty_cycle=None, adaptive=True):
    stated = mission(loop.example)
    stated = stated.replace(spacecraft=stated.spacecraft.replace(duty_cycle=duty_cycle))
    return guide(stated.solve(), adaptive=adaptive)


def by_command(guidance):
    """For `fly`: the throttle, the direction, the next switching and the predicted miss."""
    guidance.reset()

    def ask(t, state, hold):
        command = guidance.command(*quantities(t, state), hold=hold * u.s)
        when = np.inf if command.next_switch is None else command.next_switch.to_value(u.s)
        return command.throttle, command.direction, when, command.predicted_miss.to_value(u.km)

    return ask


def fly(extremal, ask, loop, strength=1.0, axis=None, spoil=None, seed=0):
    """The miss in km, and each call's time and predicted miss. The flow is as rated.

    `spoil(count, measured)` may change the measurement of any cycle.
    """
    stated, random = extremal.mission, np.random.default_rng(seed)
    pull, craft, end = independent.gravity(stated), stated.spacecraft, extremal.duration.value
    thrust = craft.thrust.to_value(u.kN)
    flow, sigmas = thrust / craft.exhaust_velocity.value, np.repeat([*loop.noise, 0], [3, 3, 1])

    def rates(_, y, throttle, push):
        return [*y[3:6], *(pull(y[:3]) + throttle * push / y[6]), -throttle * flow]

    t, state, told = 0.0, independent.plain_state(stated.r0, stated.v0, craft.mass), []
    for count, sample in enumerate(np.append(np.arange(loop.cycle, end, loop.cycle), end)):
        while t < sample:
            measured = state + sigmas * random.standard_normal(7)
            if spoil is not None and t == count * loop.cycle:
                spoil(count, measured)
            throttle, direction, when, miss = ask(t, measured, sample - t)
            if axis is not None:
                direction = Rotation.from_rotvec(ANGLE * axis(state, direction)).apply(direction)
            told.append((t, miss))
            stop, push = min(when, sample), strength * thrust * np.array(direction)
            state = solve_ivp(
                rates, (t, stop), state, "DOP853", args=(throttle, push), rtol=1e-12, atol=1e-12,
                first_step=stop - t,
            ).y[:, -1]  # fmt: skip
            t = stop
    return norm(state[:3] - extremal.at(extremal.duration).r.value), np.array(told)
