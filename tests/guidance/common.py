"""The paper's guidance, and a closed loop in SciPy that shares no code with the simulator."""

from functools import cache

import astropy.units as u
import numpy as np
from scipy.integrate import solve_ivp

from lowthrust_nog import FieldOfExtremals, FlightSettings, NeighboringGuidance
from tests import independent
from tests.independent import KM_S
from tests.reference import reference_extremal

GEO_KM = 42165.0
NOISY = FlightSettings(
    cycle=10 * u.min,
    position_sigma=1 * u.km,
    velocity_sigma=0.1 * u.m / u.s,
    navigation_position=100 * u.m,
    navigation_velocity=1 * u.cm / u.s,
    thrust_bias=0.5 * u.percent,
    thrust_noise=0.5 * u.percent,
    pointing_bias=0.5 * u.deg,
    pointing_noise=0.5 * u.deg,
)


def guide(extremal, **options):
    return NeighboringGuidance(FieldOfExtremals(extremal), **options)


@cache
def paper(case="fixed", coordinates="meoe"):
    return guide(reference_extremal(case, coordinates))


def offset(epsilon, **more):
    return FlightSettings(element_offset=[epsilon] * 7, **more)


def disturbed_start(epsilon):
    """The paper's start with epsilon added to each scaled element, in km, km/s and kg."""
    elements = [26571.429 * (1 - 0.75**2) / GEO_KM, 0.75, 0, np.tan(np.pi / 12), 0, np.pi, 1]
    p, ex, ey, hx, hy, longitude, mass = np.add(elements, epsilon)
    f = np.array([1 + hx**2 - hy**2, 2 * hx * hy, -2 * hy]) / (1 + hx**2 + hy**2)
    g = np.array([2 * hx * hy, 1 - hx**2 + hy**2, 2 * hx]) / (1 + hx**2 + hy**2)
    cos, sin, p = np.cos(longitude), np.sin(longitude), p * GEO_KM
    r = p / (1 + ex * cos + ey * sin) * (cos * f + sin * g)
    v = np.sqrt(398600.47 / p) * ((ex + cos) * g - (ey + sin) * f)
    return np.array([*r, *v, 300 * mass])


def quantities(t, state):
    return t * u.s, state[:3] * u.km, state[3:6] * KM_S, state[6] * u.kg


def asker(guidance, **options):
    """`command` for `closed_loop`."""

    def ask(t, state, hold):
        command = guidance.command(*quantities(t, state), **options)
        when = np.inf if command.next_switch is None else command.next_switch.to_value(u.s)
        return command.throttle, command.direction, when

    return ask


def closed_loop(mission, ask, state, cycle, ask_at_switchings=True):
    """The final state and the switching times. `ask(t, state, hold)` gives the throttle, the
    direction and the next switching, in s. The direction is held between calls."""
    pull, craft = independent.gravity(mission), mission.spacecraft
    thrust = craft.thrust.to_value(u.kg * u.km / u.s**2)
    flow, end = thrust / craft.exhaust_velocity.to_value(KM_S), mission.duration.to_value(u.s)

    def rates(_, y, throttle, direction):
        return [*y[3:6], *(pull(y[:3]) + throttle * thrust / y[6] * direction), -throttle * flow]

    t, switchings, last = 0.0, [], None
    for sample in np.append(np.arange(cycle, end, cycle), end):
        throttle, direction, when = ask(t, state, sample - t)
        while t < sample:
            if last is not None and throttle != last:
                switchings.append(t)
            stop, last = min(when, sample), throttle
            state = solve_ivp(
                rates, (t, stop), state, "DOP853", args=(throttle, direction),
                rtol=1e-12, atol=1e-12, first_step=stop - t,
            ).y[:, -1]  # fmt: skip
            t = stop
            if t < sample and ask_at_switchings:
                throttle, direction, when = ask(t, state, sample - t)
            elif t < sample:
                throttle, when = 1.0 - throttle, np.inf
    return state, np.array(switchings)


def error_in_a(mission, state):
    return independent.elements_of(mission, state)["a"] - GEO_KM
