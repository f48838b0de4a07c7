"""The generated maps between the coordinate sets, and the classical elements."""

from types import SimpleNamespace

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog._core.boundary.terminal import Element
from lowthrust_nog._core.geometry.coordinates import cartesian_jet, meoe_jet, to_cartesian, to_meoe
from lowthrust_nog._generated import maps
from tests import independent
from tests.core import physics
from tests.core.models import MODELS, differences, distance, random_points

STATES = np.array([y[:7] for y in random_points(MODELS[0])])
UNIT_BODY = SimpleNamespace(body=SimpleNamespace(mu=1 * u.km**3 / u.s**2))


def assert_consistent(jet_at, x):
    jet = jet_at(x)
    assert distance(jet.gradient, differences(lambda x: jet_at(x).value, x, 7)) < 1e-9
    assert distance(jet.hessian, differences(lambda x: jet_at(x).gradient, x, 7)) < 1e-9


def test_position_and_velocity_match_the_classical_formulas():
    assert distance(to_cartesian(STATES), [physics.from_meoe(x) for x in STATES]) < 1e-14


def test_the_maps_are_inverse_and_keep_whole_turns():
    states = np.vstack([STATES, [1.0, 0.0, 0.0, 0.0, 0.0, 40.0, 1.0]])
    assert np.abs(to_meoe(to_cartesian(states), states[:, 5] + 3.0) - states).max() < 1e-13


def test_the_jets_of_both_maps_match_finite_differences():
    for x in STATES:
        assert distance(cartesian_jet(x).value, physics.from_meoe(x)) < 1e-14
        assert_consistent(cartesian_jet, x)
        assert_consistent(lambda z, near=x[5]: meoe_jet(z, near), to_cartesian(x))


def test_the_gauss_matrix_is_the_response_to_an_impulse():
    for x in STATES:
        r, v = physics.from_meoe(x)[:6].reshape(2, 3)
        axes = np.array([r, np.cross(np.cross(r, v), r), np.cross(r, v)])
        axes /= np.linalg.norm(axes, axis=1)[:, None]
        expected = np.linalg.inv(physics.jacobian(physics.from_meoe, x))[:6, 3:6] @ axes.T
        assert distance(np.reshape(maps.gauss_matrix(*x[:6]), (6, 3)), expected) < 1e-13


@pytest.mark.parametrize(
    "name", ["inverse_a", "ecc", "tilt", "raan", "periapsis", "argp", "nu", "latitude"]
)
def test_a_classical_element_and_its_derivatives(name):
    for x in STATES:
        known = independent.elements_of(UNIT_BODY, physics.from_meoe(x))
        known.update(inverse_a=1 / known["a"], tilt=np.tan(known["inc"] / 2))
        known.update(periapsis=known["raan"] + known["argp"], latitude=known["argp"] + known["nu"])
        condition = Element(name, known[name])
        assert abs(condition(x).value[0]) < 1e-13
        assert_consistent(condition, x)
