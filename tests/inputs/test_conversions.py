"""Seeded properties of the element conversions, against textbook forms and SciPy."""

import math

import astropy.units as u
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from lowthrust_nog import Mission, Spacecraft, State, Target
from lowthrust_nog._inputs.sky import kepler

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=150)

MU = 398600.4418
CRAFT = Spacecraft(300 * u.kg, 2 * u.N, 2000 * u.s)
ANGLES = st.floats(-10, 10) | st.sampled_from([0.0, math.pi, -math.pi])


def orbits(most_ecc=0.99, most_inc=math.pi):
    ecc = st.floats(0, most_ecc) | st.sampled_from([0.0, 1e-13, 1e-11])
    inc = st.floats(0, most_inc) | st.sampled_from([0.0, 1e-13, math.pi / 2, most_inc])
    return st.builds(kepler.Classical, st.floats(1e6, 1e8), ecc, inc, ANGLES, ANGLES, ANGLES)


def textbook(a, ecc, inc, raan, argp, nu):
    """The perifocal state, turned by the three Euler angles."""
    p, cos, sin = a * (1 - ecc**2), math.cos(nu), math.sin(nu)
    r = p / (1 + ecc * cos) * np.array([cos, sin, 0])
    v = math.sqrt(MU / p) * np.array([-sin, ecc + cos, 0])
    return Rotation.from_euler("ZXZ", [raan, inc, argp]).apply([r, v])


def start(state):
    return Mission(state, Target(a=1e6 * u.km), CRAFT, 1 * u.d, body="Earth")


def assert_same(found, expected, tolerance):
    for ours, theirs in zip(found, expected, strict=True):
        assert np.linalg.norm(np.asarray(ours) - theirs) <= tolerance * np.linalg.norm(theirs)


@SEEDED
@given(orbits())
def test_classical_elements_give_the_textbook_state(orbit):
    angles = {key: getattr(orbit, key) * u.rad for key in ("inc", "raan", "argp", "nu")}
    mission = start(State(a=orbit.a * u.km, ecc=orbit.ecc, **angles))
    assert_same((mission.r0, mission.v0), textbook(*orbit), 1e-12)
    assert mission.initial_longitude.value == orbit.raan + orbit.argp + orbit.nu


@SEEDED
@given(orbits(most_inc=3.1))
def test_equinoctial_elements_give_the_textbook_state(orbit):
    a, ecc, inc, raan, argp, nu = orbit
    e, h = ecc * np.exp(1j * (raan + argp)), math.tan(inc / 2) * np.exp(1j * raan)
    shape = {"p": a * (1 - ecc**2) * u.km, "ex": e.real, "ey": e.imag, "hx": h.real, "hy": h.imag}
    mission = start(State(**shape, true_longitude=(raan + argp + nu) * u.rad))
    assert_same((mission.r0, mission.v0), textbook(*orbit), 1e-11)


@SEEDED
@given(orbits())
def test_vectors_give_elements_of_the_same_state(orbit):
    vectors = textbook(*orbit)
    found = kepler.classical_from_vectors(MU, *vectors)
    assert_same(textbook(*found), vectors, 1e-9)
    assert found[:3] == pytest.approx(orbit[:3], rel=1e-10, abs=2e-12)
    assert all(0 <= angle < math.tau for angle in found[3:])


@SEEDED
@given(orbits(most_inc=3.1))
def test_the_longitude_of_vectors_is_that_of_their_elements_within_one_turn(orbit):
    r, v = textbook(*orbit)
    longitude = start(State(r=r * u.km, v=v * u.km / u.s)).initial_longitude.value
    assert 0 <= longitude < math.tau
    assert math.remainder(longitude - sum(orbit[3:]), math.tau) == pytest.approx(0, abs=1e-10)


@settings(SEEDED, max_examples=40)
@given(orbits(most_ecc=0.9), st.floats(-2, 2))
def test_a_coast_agrees_with_numerical_integration(orbit, periods):
    def gravity(t, y):
        return [*y[3:], *(-MU * y[:3] / np.linalg.norm(y[:3]) ** 3)]

    vectors, time = textbook(*orbit), periods * math.tau * math.sqrt(orbit.a**3 / MU)
    flown = solve_ivp(gravity, (0, time), vectors.ravel(), "DOP853", rtol=1e-13, atol=1e-14)
    assert_same(kepler.coast(MU, *vectors, time), flown.y[:, -1].reshape(2, 3), 1e-7)
