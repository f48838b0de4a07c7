"""Spirals to and from orbits about a primary, against SciPy and the textbook estimates."""

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import Extremal, FieldOfExtremals, Mission, Spacecraft, State, System, Target
from tests.three_bodies.independent import largest_errors, switching_function

pytestmark = pytest.mark.very_slow
SYSTEM, NRHO = System("Earth-Moon"), State(family="9:2 NRHO")
HALO = State(family="halo", point="L1", branch="north", period=11.9 * u.d)
CRAFT = Spacecraft(1000 * u.kg, 1 * u.N, specific_impulse=2000 * u.s)
EARTH, MOON = 0, 1


def solved(initial, target, days=None):
    timing = {"objective": "time"} if days is None else {"duration": days * u.d}
    extremal = Mission(initial, target, CRAFT, system=SYSTEM, **timing).solve(workers=1)
    print(extremal.propellant, extremal.duration.to(u.d), extremal.delta_v, extremal.revolutions)
    assert extremal.is_exact and FieldOfExtremals(extremal).verify().verdict == "optimal"
    assert (largest_errors(extremal, longest=0.05) < [1e-8, 1e-7]).all()
    if days is not None:
        times = np.linspace(0, 1, 2001) * extremal.duration
        is_on = extremal.at(times).throttle > 0
        assert ((switching_function(extremal, times) > 0) == is_on).all()
    return extremal


def gravity_of(primary):
    share = SYSTEM.mass_ratio if primary else 1 - SYSTEM.mass_ratio
    return share * SYSTEM.distance**3 / SYSTEM.time_unit**2


def assert_on_circle(point, primary, radius, inc):
    r = point.rotating[:3] - [primary - SYSTEM.mass_ratio, 0, 0]
    v = (point.rotating[3:] + np.cross([0, 0, 1], r)) * SYSTEM.distance / SYSTEM.time_unit
    speed, pole = np.sqrt(gravity_of(primary) / radius), np.cross(r, v.value)
    assert abs(np.linalg.norm(r) * SYSTEM.distance - radius) < 1 * u.m
    assert abs(np.linalg.norm(v) - speed) < 1 * u.mm / u.s
    assert abs(r @ v) / np.linalg.norm(r) < 1 * u.mm / u.s
    assert pole[2] / np.linalg.norm(pole) == pytest.approx(np.cos(inc).value, abs=1e-8)


def escape_delta_v(radius):
    """That of a spiral from a circle about the Moon, under a constant tangential acceleration."""
    ratio = (CRAFT.thrust / CRAFT.mass * radius**2 / gravity_of(MOON)).to_value(u.one)
    return np.sqrt(gravity_of(MOON) / radius) * (1 - 0.79 * ratio**0.25)


def polar(altitude):
    return Target(about="Moon", a=1737.4 * u.km + altitude, ecc=0, inc=90 * u.deg)


@pytest.mark.parametrize("altitude", [5000, 100] * u.km, ids=str)
def test_least_time_from_the_nrho_to_a_polar_orbit_is_about_an_escape(altitude):
    extremal, radius = solved(NRHO, polar(altitude)), 1737.4 * u.km + altitude
    assert_on_circle(extremal.at(extremal.duration), MOON, radius, 90 * u.deg)
    assert 1.0 < extremal.delta_v / escape_delta_v(radius) < 1.15


def test_least_fuel_from_the_nrho_to_a_low_polar_orbit_takes_many_more_revolutions(tmp_path):
    extremal, radius = solved(NRHO, polar(100 * u.km), 28), 1837.4 * u.km
    assert_on_circle(extremal.at(extremal.duration), MOON, radius, 90 * u.deg)
    impulsive = (np.sqrt(2) - 1) * np.sqrt(gravity_of(MOON) / radius)
    assert impulsive < extremal.delta_v < 0.75 * escape_delta_v(radius)
    assert extremal.revolutions > 90  # At full thrust there are 55.
    extremal.save(tmp_path / "extremal.json")
    assert Extremal.load(tmp_path / "extremal.json") == extremal


def test_a_spiral_leaves_a_set_place_about_the_moon_for_a_halo():
    angles = {"inc": 60 * u.deg, "raan": 30 * u.deg, "argp": 0 * u.deg, "nu": 0 * u.deg}
    extremal = solved(State(about="Moon", a=4000 * u.km, ecc=0, **angles), HALO, 22)
    assert_on_circle(extremal.at(0 * u.s), MOON, 4000 * u.km, 60 * u.deg)
    assert 0.6 < extremal.delta_v / escape_delta_v(4000 * u.km) < 1.0


def test_a_spiral_from_a_halo_to_a_synchronous_orbit_costs_less_than_edelbaum_s():
    radius = 42164 * u.km
    extremal = solved(HALO, Target(about="Earth", a=radius, ecc=0, inc=23 * u.deg), 45)
    assert_on_circle(extremal.at(extremal.duration), EARTH, radius, 23 * u.deg)
    inner, outer = (np.sqrt(gravity_of(EARTH) / x) for x in (radius, 0.85 * SYSTEM.distance))
    assert 0.6 < extremal.delta_v / (inner - outer) < 1.0
