"""Guidance that corrects the time of arrival, in Python and in C."""

from functools import cache

import astropy.units as u
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from lowthrust_nog import FlightSettings, InputError, Mission, State, monte_carlo
from lowthrust_nog._inputs.sky.epochs import offline
from tests.guidance.common import guide
from tests.guidance.onboard import c_law, library
from tests.interplanetary.cases import CASES, KM_S, engine_at, heliocentric, solved

pytestmark = pytest.mark.slow

ERRORS = FlightSettings(
    cycle=12 * u.h,
    position_sigma=1000 * u.km,
    velocity_sigma=3 * u.m / u.s,
    navigation_position=5 * u.km,
    navigation_velocity=1 * u.cm / u.s,
    thrust_bias=0.3 * u.percent,
    pointing_bias=0.2 * u.deg,
)
KICK = np.array([0, 0, 0, 2e-3, -3e-3, 1e-3, 0])


@cache
def guidance(name="flyby"):
    return guide(solved(name), adaptive=True)


def departure(extremal):
    mission = extremal.mission
    return np.array([*mission.r0.value, *mission.v0.value, extremal.initial_mass.value])


def test_the_arrival_that_it_expects_is_that_of_a_new_solve():
    name = "flyby"  # whose switchings are not damped
    best, state = solved(name), departure(solved(name)) + KICK
    guidance(name).reset()
    delay = guidance(name).plain_command(0.0, state).arrival - best.duration.value
    start, stated = State(r=state[:3] * u.km, v=state[3:6] * KM_S), CASES[name]()
    again = Mission(
        start,
        stated._given["target"],
        best.mission.spacecraft,
        stated.duration,
        epoch=best.departure,
    )
    expected = (again.solve(best).duration - best.duration).value
    assert abs(expected) > 3600 and delay == pytest.approx(expected, rel=0.03)


def flown_by(ask, extremal, state, cycle=2 * 86400.0):
    """In SciPy, with an engine 0.5% weak. `ask` gives a command and whether it is finished."""
    craft, mu, t = extremal.mission.spacecraft, extremal.mission.body.mu.value, 0.0

    def rates(t, y, throttle, direction):
        radius = np.linalg.norm(y[:3])
        thrust, flow = 0.995 * throttle * np.array(engine_at(craft, t, radius))
        return [*y[3:6], *(thrust / y[6] * direction - mu * y[:3] / radius**3), -flow]

    while True:
        throttle, direction, when, arrival = ask(t, state, cycle)
        if t >= arrival:
            return t, state
        stop = min(t + cycle, when, arrival)
        arguments = throttle, np.array(direction)
        flight = solve_ivp(rates, (t, stop), state, "DOP853", args=arguments, rtol=1e-11, atol=1e-9)
        t, state = stop, flight.y[:, -1]


@pytest.mark.parametrize("name", ["flyby", "bound speeds"])
def test_python_and_c_bring_a_scipy_flight_to_the_planet(name, tmp_path):
    best, python = solved(name), guidance(name)
    python.export(tmp_path)
    python.reset()
    onboard = c_law(library(tmp_path))

    def by_python(t, state, hold):
        found = python.plain_command(t, state, hold=hold)
        return found.throttle, found.direction, found.next_switch or np.inf, found.arrival

    def by_c(t, state, hold):
        found = onboard(t, state, hold)
        return found.throttle, found.direction, found.next_switch, found.arrival

    times = []
    for ask in (by_python, by_c):
        t, state = flown_by(ask, best, departure(best) + KICK)
        with offline():
            miss = state[:3] - heliocentric("mars", best.departure + t * u.s)[:3]
        assert np.linalg.norm(miss) < 1e-5 * np.linalg.norm(state[:3])
        times.append(t)
    assert abs(times[0] - best.duration.value) > 3600 > 10 * abs(times[0] - times[1])


def test_a_campaign_arrives_at_its_own_times():
    campaign = monte_carlo(
        guidance(), ERRORS, flights=20, modes=["open_loop", "adaptive"], workers=1
    )
    misses = {mode: np.median(campaign.position_miss[mode]) for mode in campaign.modes}
    assert misses["adaptive"] < 1000 * u.km < misses["open_loop"] / 100
    assert not any(campaign.failures["adaptive"])


@pytest.mark.parametrize("name", ["flyby", "bound speeds", "short of power"])
def test_a_new_plan_keeps_the_arrival_as_free_as_it_was(name):
    settings = FlightSettings(position_sigma=1000 * u.km, velocity_sigma=3 * u.m / u.s)
    flight = guide(solved(name)).fly(settings, "replan")
    assert flight.position_miss < 10 * u.km and flight.replans and not flight.failed_replans
    is_free = name != "short of power"  # which arrives as its engine stops
    assert (abs(flight.t[-1] - solved(name).duration) > 1 * u.min) == is_free


def test_the_last_coast_has_no_switching():
    point = solved("flyby").at(700 * u.d)
    guidance().reset()
    command = guidance().command(point.t, point.r, point.v, point.mass)
    assert command.next_switch is None and abs(command.arrival - solved("flyby").duration) < 1 * u.s


def test_a_flyby_has_no_outage_margin_but_flies_an_outage():
    with pytest.raises(InputError, match="a flyby has no outage margin"):
        guidance().outage_margin()
    outage = FlightSettings(cycle=1 * u.d, outage_start=50 * u.d, outage_duration=20 * u.d)
    assert guidance().fly(outage, "replan").position_miss < 1000 * u.km
