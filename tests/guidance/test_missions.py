"""Every kind of extremal flies. Misses are judged by the independent code."""

import astropy.units as u
import pytest
from numpy.linalg import norm

from lowthrust_nog import FlightSettings, Target
from tests import independent
from tests.guidance.cases import EXTREMALS, SLOW, orbit, transfer
from tests.guidance.common import guide, paper
from tests.reference import everyday, mission


def independent_miss(extremal, flight):
    state = independent.plain_state(flight.r[-1], flight.v[-1], flight.mass[-1])
    return independent.target_miss(extremal.mission, state, flight.t[-1].value)


def dispersion(extremal, share):
    start = extremal.mission
    return FlightSettings(
        position_sigma=share * norm(start.r0), velocity_sigma=share * norm(start.v0)
    )


@pytest.mark.parametrize(
    "name", [*EXTREMALS, *(pytest.param(x, marks=pytest.mark.slow) for x in SLOW)]
)
def test_guidance_removes_the_first_order_of_the_miss(name):
    extremal = {**EXTREMALS, **SLOW}[name]()
    guidance, settings = guide(extremal), dispersion(extremal, 1e-5)
    assert independent_miss(extremal, guidance.fly(FlightSettings(), "open_loop")) < 1e-8
    for seed in range(3):
        guided, replayed = (guidance.fly(settings, mode, seed) for mode in ("linear", "open_loop"))
        assert guided.trusted
        assert independent_miss(extremal, guided) < independent_miss(extremal, replayed) / 100
        assert guided.position_miss < replayed.position_miss / 100
    if name not in SLOW:
        assert independent_miss(extremal, guidance.fly(settings, "replan")) < 1e-7


@pytest.mark.parametrize("name", ["leo_phasing", "leo_mean_raise"])
def test_stiff_gains_leave_an_undisturbed_flight_on_its_plan(name):
    extremal = everyday(name).solve()
    flight = guide(extremal).fly(FlightSettings())
    assert flight.trusted and flight.position_miss < 1 * u.cm
    assert flight.propellant.value == pytest.approx(extremal.propellant.value, rel=1e-6)


@pytest.mark.parametrize("mode", ["linear", "replan"])
def test_a_small_raise_in_least_time_is_trusted_and_arrives(mode):
    guidance = guide(everyday("leo_mean_raise").solve())
    flight, replayed = guidance.fly(mode=mode), guidance.fly(mode="open_loop")
    assert flight.trusted and flight.position_miss < replayed.position_miss / 100


def test_a_free_longitude_is_no_miss():
    flight = paper("free_optimum").fly(FlightSettings(element_offset=[1e-4] * 7))
    extremal = paper("free_optimum").field.extremal
    assert norm(flight.r[-1] - extremal.at(extremal.duration).r) > 10 * u.km
    assert flight.position_miss < 0.1 * u.km


def test_a_burn_that_must_move_by_its_own_length_is_not_dropped():
    goal = Target.rendezvous(orbit(42164, 1e-4, 0.02, 20))
    extremal = transfer(orbit(42164, 2e-4, 0.05), goal, 120)
    guidance, settings = guide(extremal), dispersion(extremal, 1e-5)
    guided, replayed = (
        max(guidance.fly(settings, mode, seed).position_miss for seed in range(10))
        for mode in ("linear", "open_loop")
    )
    assert guided < replayed


def test_a_least_time_flight_ends_when_the_law_cuts_off():
    extremal = mission("gto_to_geo_min_time").solve()
    flight = guide(extremal).fly(FlightSettings(thrust_offset=-0.01))
    slower = extremal.mission.spacecraft.replace(thrust=0.99 * extremal.mission.spacecraft.thrust)
    best = extremal.mission.replace(spacecraft=slower).solve(extremal).duration
    assert abs(flight.t[-1] - best) < 0.1 * (best - extremal.duration)


@pytest.mark.parametrize("hours", [10, None])
def test_a_start_on_the_target_coasts(hours):
    guidance = guide(transfer(orbit(), Target(a=20000 * u.km), hours))
    for mode in ("open_loop", "linear", "replan"):
        flight = guidance.fly(mode=mode)
        assert (flight.ignitions, flight.failure, flight.propellant.value) == (0, None, 0.0)
