"""Confirm a solved tour with SciPy and astropy's ephemeris, and none of the package's numerics."""

from itertools import pairwise

import astropy.units as u
import numpy as np
from astropy.coordinates import get_body_barycentric_posvel
from numpy.linalg import norm
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from tests import independent

KM_S = u.km / u.s
TO_ECLIPTIC = Rotation.from_euler("x", -84381.448 / 3600, degrees=True).as_matrix()
# The misses that are allowed, as shares of the distance, the speed and the mass.
TOLERANCE = 2e-8


def body_at(mission, state, seconds):
    """Return the position and the velocity of a stated body, so long after departure."""
    if planet := state._origin.planet:
        date = mission.epoch + seconds * u.s
        own, sun = (get_body_barycentric_posvel(x, date, "builtin") for x in (planet, "sun"))
        r, v = ((a - b).xyz for a, b in zip(own, sun, strict=True))
        return np.append(TO_ECLIPTIC @ r.to_value(u.km), TO_ECLIPTIC @ v.to_value(KM_S))
    epoch = state._origin.epoch
    start = 0.0 if epoch is None else (epoch - mission.epoch).sec
    return independent.advance(mission, np.append(_vectors(mission, state), 1.0), start, seconds)[
        :6
    ]


def _vectors(mission, state):
    if state.r is not None:
        return np.append(state.r.value, state.v.value)
    named = {key: u.Quantity(x).value for key, x in state.elements.items()}
    ecc, nu = named["ecc"], named.get("nu")
    if nu is None:
        anomaly = named["mean_anomaly"]
        for _ in range(200):
            anomaly = named["mean_anomaly"] + ecc * np.sin(anomaly)
        nu = 2 * np.arctan(np.sqrt((1 + ecc) / (1 - ecc)) * np.tan(anomaly / 2))
    p = named["a"] * (1 - ecc**2)
    turn = Rotation.from_euler("ZXZ", [named["raan"], named["inc"], named["argp"]])
    r = p / (1 + ecc * np.cos(nu)) * np.array([np.cos(nu), np.sin(nu), 0])
    v = np.sqrt(mission.body.mu.value / p) * np.array([-np.sin(nu), ecc + np.cos(nu), 0])
    return turn.apply([r, v]).ravel()


def fly_leg(extremal, state, start, stop):
    """Fly the plan's burns and directions from a state, in km, km/s and kg."""
    craft, mu = extremal.mission.spacecraft, extremal.mission.body.mu.value
    burns = np.clip(extremal.burns.to_value(u.s), start, stop)
    sizes = np.repeat([norm(state[:3]), norm(state[3:6]), state[6]], [3, 3, 1])

    def rates(t, y, first, last, is_on):
        pull = -mu * y[:3] / norm(y[:3]) ** 3
        if not is_on:
            return np.concatenate([y[3:6], pull, [0.0]])
        thrust, flow = np.multiply(craft.duty_cycle or 1, _engine(craft, t, norm(y[:3])))
        aim = extremal.at(np.clip(t, first + 1e-4, last - 1e-4) * u.s).direction
        return np.concatenate([y[3:6], pull + thrust / 1000 / y[6] * aim, [-flow]])

    for k, (first, last) in enumerate(pairwise([start, *burns.ravel(), stop])):
        if last > first:
            tolerances = {"rtol": 1e-12, "atol": 1e-12 * sizes, "args": (first, last, k % 2)}
            state = solve_ivp(rates, (first, last), state, "DOP853", **tolerances).y[:, -1]
    return state


def _engine(craft, seconds, radius):
    """Return the thrust in N and the flow in kg/s."""
    if craft.array is None:
        return craft.thrust.value, craft.thrust.value / craft.exhaust_velocity.to_value(u.m / u.s)
    array, engine = craft.array, craft.engine
    age = (1 - array.decay) ** (seconds * u.s.to(u.yr))
    power = array.power.value * age * (u.au.to(u.km) / radius) ** 2 - array.housekeeping.value
    kilowatts = min(power, engine.maximum_power.value) / 1000
    curves = engine.thrust_polynomial_mn, engine.flow_polynomial_mg_s
    thrust, flow = (np.polynomial.polynomial.polyval(kilowatts, terms) for terms in curves)
    return thrust * 1e-3, flow * 1e-6


def confirm(extremal, tolerance=TOLERANCE):
    """Fly each leg, and check each encounter and the arrival against the mission as stated."""
    mission, duration = extremal.mission, extremal.duration.value
    state, now = independent.plain_state(mission.r0, mission.v0, extremal.initial_mass), 0.0
    if mission.launch is not None:
        excess = state[3:6] - body_at(mission, mission._given["initial"], 0.0)[3:]
        assert norm(excess) < mission.launch.v_infinity.value + 1e-5
    for stop, met in zip(mission.via, extremal.encounters, strict=True):
        reached, left = met.t.value, met.t.value + (0.0 if met.stay is None else met.stay.value)
        state, body = fly_leg(extremal, state, now, reached), body_at(mission, stop.body, reached)
        point, speed = extremal.at(left * u.s + 1e-6 * u.s), norm(body[3:])
        onward = independent.plain_state(point.r, point.v, point.mass)
        leaving = body_at(mission, stop.body, left)
        assert norm(state[:3] - body[:3]) < tolerance * norm(body[:3])
        assert norm(onward[:3] - leaving[:3]) < tolerance * norm(body[:3])
        change = 0.0 if getattr(stop, "mass_change", None) is None else stop.mass_change.value
        assert abs(onward[6] - state[6] - change) < tolerance * state[6]
        before, after = state[3:6] - body[3:], onward[3:6] - leaving[3:]
        assert abs(norm(before) - met.v_infinity.value) < tolerance * speed
        assert abs(norm(after) - met.v_infinity.value) < tolerance * speed
        _check_stop(extremal, stop, met, before, after, tolerance * speed)
        state, now = onward, left
    state = fly_leg(extremal, state, now, duration)
    assert abs(state[6] / extremal.final_mass.value - 1) < tolerance
    _check_arrival(mission, state, duration, tolerance)


def _check_stop(extremal, stop, met, before, after, slack):
    if stop.kind == "assist":
        closest = stop.radius.value + (
            0 if stop.minimum_altitude is None else stop.minimum_altitude.value
        )
        turn = np.arccos(before @ after / norm(before) / norm(after))
        assert turn < 2 * np.arcsin(1 / (1 + closest * (before @ before) / stop.mu.value)) + 1e-6
        assert abs(turn - met.turn.to_value(u.rad)) < 1e-6
    elif stop.kind == "flyby":
        assert norm(after - before) < slack
        assert stop.v_infinity is None or norm(before) < stop.v_infinity.value + slack
    else:
        assert stop.stay.min() - 0.1 * u.s < met.stay < stop.stay.max() + 0.1 * u.s
    for first, last in [stop.window] if stop.window else [(stop.date,) * 2] if stop.date else []:
        assert (met.date - first).sec > -0.1 < (last - met.date).sec
    zero, burns = 0 * u.s, extremal.burns
    start = met.t - (zero if stop.coast_before is None else stop.coast_before)
    end = met.t + sum((x for x in (met.stay, stop.coast_after) if x is not None), zero)
    assert (np.minimum(burns[:, 1], end) - np.maximum(burns[:, 0], start) < 0.1 * u.s).all()


def _check_arrival(mission, state, duration, tolerance):
    target = mission._given["target"]
    if not target.moving and target.r is None:
        found = independent.elements_of(mission, state)
        for key, value in target.elements.items():
            assert abs(found[key] / u.Quantity(value).value - 1) < 50 * tolerance
        return
    wanted = (
        body_at(mission, target._source, duration) if target.moving else _vectors(mission, target)
    )
    allowed = 0.0 if target.v_infinity is None else target.v_infinity.value
    assert norm(state[:3] - wanted[:3]) < tolerance * norm(wanted[:3])
    assert norm(state[3:6] - wanted[3:]) < allowed + tolerance * norm(wanted[3:])
