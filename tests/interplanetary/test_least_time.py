"""Least time with a window, a launch or a flyby."""

from functools import cache

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import (
    DurationError,
    Extremal,
    FieldOfExtremals,
    FlightSettings,
    Launch,
    Mission,
    NeighboringGuidance,
    State,
    Target,
    write_results,
)
from lowthrust_nog._inputs.sky.epochs import offline
from tests.interplanetary.cases import KM_S, STEADY, earth, launched_and_flown, on_array

pytestmark = pytest.mark.slow

WINDOW, DATE = earth("2028-08-01", "2029-02-01"), State.of_planet("Earth", "2028-11-01")
MARS, FLYBY = Target(planet="Mars"), Target(planet="Mars", v_infinity=3 * KM_S)
CASES = {
    "window": lambda: Mission(WINDOW, MARS, STEADY, objective="time"),
    "launch": lambda: Mission(DATE, MARS, STEADY, objective="time", launch=Launch(2 * KM_S)),
    "flyby": lambda: Mission(DATE, FLYBY, STEADY, objective="time"),
    "all": lambda: Mission(
        WINDOW, FLYBY, on_array(500, 4.0), objective="time", launch=Launch(2 * KM_S)
    ),
}
EACH = ["all", *(pytest.param(x, marks=pytest.mark.slow) for x in ("window", "launch", "flyby"))]


@cache
def fastest(name):
    return CASES[name]().solve()


@pytest.mark.parametrize("name", EACH)
def test_it_is_optimal_and_scipy_arrives(name):
    extremal = fastest(name)
    relative, mass = launched_and_flown(extremal)
    assert FieldOfExtremals(extremal).verify().verdict == "optimal"
    assert np.linalg.norm(relative[:3]) < 100
    assert mass == pytest.approx(extremal.final_mass.value, abs=1e-3)
    assert np.linalg.norm(relative[3:]) == pytest.approx(3.0 * (name in ("flyby", "all")), abs=1e-5)


@pytest.mark.parametrize("later", [-20, -3, 0, 3, 20])
def test_no_set_date_is_faster(later):
    """A set date is solved by the ordinary search, which has none of the window's conditions."""
    best = fastest("window")
    with offline():
        start = State.of_planet("Earth", best.departure + later * u.d)
    excess = Mission(start, MARS, STEADY, objective="time").solve().duration - best.duration
    assert excess > 1 * u.min if later else abs(excess) < 2 * u.s


@pytest.mark.parametrize("name", ["launch", "flyby", "all"])
def test_least_fuel_needs_that_long(name):
    best = fastest(name)
    thrifty = CASES[name]().replace(objective="fuel", duration=1.02 * best.duration)
    assert thrifty.solve().final_mass > best.final_mass
    with pytest.raises(DurationError) as refusal:
        thrifty.replace(duration=0.99 * best.duration).solve()
    assert abs(refusal.value.minimum_time - best.duration) < 1 * u.s


@pytest.mark.parametrize("name", EACH)
@pytest.mark.parametrize("mode", ["linear", "replan", "adaptive"])
def test_the_guidance_flies_it(name, mode):
    guidance = NeighboringGuidance(FieldOfExtremals(fastest(name)))
    errors = FlightSettings(cycle=6 * u.h, position_sigma=1000 * u.km, velocity_sigma=1 * u.m / u.s)
    guided, open_loop = (guidance.fly(errors, each).position_miss for each in (mode, "open_loop"))
    assert guided < open_loop / 30


def test_a_slight_launch_is_faster_than_none_where_the_map_misses_that_family():
    plain = Mission(DATE, MARS, on_array(600, 6.0, housekeeping=0.7 * u.kW), objective="time")
    launched = plain.replace(launch=Launch(0.1 * KM_S))
    least = plain.solve().duration
    assert 0.9 * least < launched.solve().duration < least
    assert launched.replace(objective="fuel", duration=1.04 * least).solve().is_exact


def test_a_refusal_tells_the_least_time_to_the_planet_on_its_ephemeris():
    mission = Mission(DATE, MARS, STEADY, 200 * u.d)
    with pytest.raises(DurationError) as refusal:
        mission.solve()
    assert (
        abs(refusal.value.minimum_time - mission.replace(objective="time").solve().duration)
        < 1 * u.s
    )


def test_it_is_saved_reported_and_taken_as_a_guess(tmp_path):
    extremal = fastest("all")
    write_results(extremal, tmp_path)
    loaded = Extremal.load(tmp_path / "extremal.json")
    assert loaded == extremal
    assert loaded.reached_bounds[-2:] == ["launch_v_infinity", "arrival_v_infinity"]
    assert abs(CASES["all"]().solve(guess=loaded).duration - extremal.duration) < 1 * u.s
