"""Periodic orbits from their family and period, against published states."""

import pickle

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import InputError, System
from tests.three_bodies.independent import coast

MU = 0.0121505856
SYSTEM = System("Earth-Moon", mass_ratio=MU)
SOUTH = {"family": "halo", "point": "L2", "branch": "south"}
NORTH = {"family": "halo", "point": "L1", "branch": "north"}
# Each has x, z and vy where y = 0. They are from apexaradhya/cislunar_highways, twice from JPL's
# catalogue, and from Coorbital-Inc/pumpkyn.
PUBLISHED = [
    (SOUTH, 1.5111994, (1.0220282, -0.1821014, -0.1032709)),
    (SOUTH, 1.6499858527, (1.0324985738, -0.1884844917, -0.1249781287)),
    ({"family": "dro"}, 2.9973597112, (0.8161260827, 0.0, 0.5076556931)),
    (NORTH, 2.7433219718, (0.8233873941, 0.0069135471, 0.1271194678)),
]


def state_of(x, z, vy):
    return np.array([x, 0, z, 0, vy, 0])


@pytest.mark.slow
@pytest.mark.parametrize(("keys", "period", "numbers"), PUBLISHED)
def test_a_published_orbit_comes_from_its_family_and_period(keys, period, numbers):
    orbit = SYSTEM.periodic_orbit(**keys, period=period * SYSTEM.time_unit)
    phase = 0.5 * (keys["family"] == "dro")  # The catalogue has its nearer crossing to the Moon.
    assert orbit.at(phase) == pytest.approx(state_of(*numbers), abs=1e-6)
    assert coast(MU, orbit.at(0.1), period) == pytest.approx(orbit.at(0.1), abs=1e-8)


@pytest.mark.slow
def test_the_nrho_has_its_name_and_is_nearly_stable():
    orbit = SYSTEM.periodic_orbit(family="9:2 nrho")
    assert orbit.at(0) == pytest.approx(state_of(*PUBLISHED[0][2]), abs=1e-6)
    assert 9 * orbit.period.to_value(u.d) == pytest.approx(2 * 29.5306, abs=1e-3)
    assert 1.2 < orbit.stability < 1.5


@pytest.mark.slow
def test_the_jacobi_constant_picks_the_same_member_as_its_period():
    by_period = SYSTEM.periodic_orbit("lyapunov", point="L1", period=2.7)
    by_jacobi = SYSTEM.periodic_orbit("lyapunov", point="L1", jacobi=by_period.jacobi)
    assert by_jacobi.at([0, 0.3]) == pytest.approx(by_period.at([0, 0.3]), abs=1e-8)
    # Near L1 an error grows as exp(2.93 t), and the Jacobi constant is just below 3.18834.
    assert 2 * by_period.stability == pytest.approx(np.exp(2.93 * 2.7), rel=0.05)
    assert 3.18 < by_period.jacobi < 3.18834
    assert pickle.loads(pickle.dumps(by_period)) == by_period


@pytest.mark.slow
def test_a_missing_member_is_refused_with_the_range():
    with pytest.raises(
        InputError, match=r"no member with a period of 20 d .* 5\.9\d* to 14\.8\d* d"
    ):
        SYSTEM.periodic_orbit(**SOUTH, period=20 * u.d)


@pytest.mark.slow
def test_a_halo_of_the_sun_and_the_earth_takes_half_a_year():
    system = System("Sun-Earth")
    orbit = system.periodic_orbit(**NORTH, period=177.5 * u.d)
    distance = (1 - orbit.at(0)[0]) * system.distance
    assert 1.5e6 * u.km < distance < 1.9e6 * u.km
    time = (orbit.period / system.time_unit).value
    assert coast(system.mass_ratio, orbit.at(0), time) == pytest.approx(orbit.at(0), abs=1e-8)


@pytest.mark.slow
def test_a_typed_orbit_is_closed_or_refused():
    _, period, numbers = PUBLISHED[0]
    orbit = SYSTEM.periodic_orbit(rotating=state_of(*numbers), period=period)
    assert orbit.at(0) == pytest.approx(state_of(*numbers), abs=1e-6)
    assert orbit.at(1 - 1e-13) == pytest.approx(orbit.at(0), abs=1e-9)
    with pytest.raises(InputError, match="does not close"):
        SYSTEM.periodic_orbit(rotating=state_of(*numbers), period=1.52)
