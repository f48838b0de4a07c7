"""The map from osculating to mean elements: its derivatives, its inverse and its symmetries."""

import numpy as np
import pytest

from lowthrust_nog._core.boundary.mean_elements import (
    OnMeanElements,
    mean_jet,
    mean_state,
    osculating_state,
)
from lowthrust_nog._core.boundary.terminal import Coaster, Element, pinned
from lowthrust_nog._core.dynamics.model import Model, Parameters
from tests.core.models import oblate

OBLATENESS = 0.01  # large, so that an error in its terms shows
STATES = {
    "circular and equatorial": [1.1, 0, 0, 0, 0, 0.7, 1.0],
    "critical inclination": [1.2, 0.02, -0.01, 0.618034, 0, 2.0, 0.9],
    "long ellipse": [1.9, 0.5, -0.55, 0.2, 0.3, -0.9, 0.8],
    "retrograde, many turns on": [1.3, -0.1, 0.1, 2.0, -2.5, 300.0, 0.7],
}
each_state = pytest.mark.parametrize("x", [*map(np.array, STATES.values())], ids=list(STATES))


def differences(function, x, step=1e-5):
    slopes = [(function(x + dx) - function(x - dx)) / (2 * step) for dx in step * np.eye(7)]
    return np.stack(slopes, axis=-1)


@each_state
def test_the_jet_agrees_with_finite_differences(x):
    jet = mean_jet(x, OBLATENESS)
    assert jet.value == pytest.approx(mean_state(x, OBLATENESS), abs=1e-13)
    slopes = differences(lambda y: mean_state(y, OBLATENESS), x)
    assert jet.gradient == pytest.approx(slopes, abs=1e-8)
    bends = differences(lambda y: mean_jet(y, OBLATENESS).gradient, x)
    assert jet.hessian == pytest.approx(bends, abs=1e-8)


@each_state
def test_the_inverse_is_exact_and_keeps_the_turns_and_the_mass(x):
    true = osculating_state(x, OBLATENESS)
    assert mean_state(true, OBLATENESS) == pytest.approx(x, rel=1e-14, abs=1e-14)
    assert 1e-3 < np.abs(true - x).max() < 0.1 and true[6] == x[6]


@each_state
def test_without_j2_nothing_changes(x):
    assert mean_state(x, 0.0) == pytest.approx(x, abs=1e-15)
    assert osculating_state(x, 0.0) == pytest.approx(x, abs=1e-15)


def test_the_mean_size_has_no_ripple_along_a_coast():
    """Else a solver would choose its arrival to gain the ripple for nothing."""
    j2, start = 1e-3, np.array([1.08, 0.001, 0, 1.1, 0.2, 0, 1])
    coaster = Coaster(Model("meoe", oblate(j2), Parameters(0.0, 0.0)), start)
    true = np.array([[*coaster.at(time)[0], 1] for time in np.linspace(0.1, 7, 20)])
    mean = np.array([mean_state(x, j2) for x in true])
    ripples = [np.ptp(x[:, 0] / (1 - x[:, 1] ** 2 - x[:, 2] ** 2)) for x in (true, mean)]
    assert ripples[0] > j2 and ripples[1] < 10 * j2**3


def test_conditions_on_mean_elements_follow_the_chain_rule():
    mean = np.array(STATES["long ellipse"])
    wanted = Element("ecc", np.hypot(*mean[1:3])), pinned([0, 5], mean[[0, 5]])
    condition, x = OnMeanElements(wanted, OBLATENESS), osculating_state(mean, OBLATENESS)
    jet = condition(x)
    assert jet.value == pytest.approx(np.zeros(3), abs=1e-14)
    assert jet.gradient == pytest.approx(differences(lambda y: condition(y).value, x), abs=1e-8)
    assert jet.hessian == pytest.approx(differences(lambda y: condition(y).gradient, x), abs=1e-8)


def test_a_trial_state_that_is_no_ellipse_gives_nan():
    x = np.array([1.0, 1.2, 0, 0, 0, 0, 1])
    assert np.isnan(mean_state(x, OBLATENESS)[:6]).all()
    assert np.isnan(osculating_state(x, OBLATENESS)[:6]).all()
    assert np.isnan(OnMeanElements((Element("ecc", 0.1),), OBLATENESS)(x).value).all()
