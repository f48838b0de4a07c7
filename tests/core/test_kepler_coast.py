"""Coasts in closed form, against the same coasts by steps."""

import math

import numpy as np
import pytest

from lowthrust_nog._core.dynamics.flow import FlowError, propagate
from lowthrust_nog._core.dynamics.model import Model, phase_point, variations, widen
from lowthrust_nog._core.layout import BANG_BANG, COAST, LONGITUDE, MASS, SWITCHING, TIME
from tests.core.models import PARAMETERS, distance

CLOSED = Model("meoe", None, PARAMETERS)


class Stepped(Model):
    @property
    def kernels(self):
        return *super().kernels[:-1], 0


STEPPED = Stepped("meoe", None, PARAMETERS)


def start_of(seed, ecc):
    rng = np.random.default_rng(seed)
    periapsis, size = rng.uniform(0, math.tau), rng.uniform(0.5, 2) * (1 - ecc**2)
    shape = size, ecc * math.cos(periapsis), ecc * math.sin(periapsis), *rng.uniform(-1, 1, 2)
    y = phase_point([*shape, rng.uniform(-20, 20), 0.9], rng.normal(size=7))
    return widen(y, rng.normal(size=(14, 7)))


@pytest.mark.parametrize("ecc", [0.0, 1e-9, 0.3, 0.8, 0.949])
@pytest.mark.parametrize("index", [TIME, LONGITUDE], ids=["time", "longitude"])
@pytest.mark.parametrize("span", [0.0, 1e-7, 2.0, -9.0, 60.0])
def test_the_end_and_its_variations(ecc, index, span):
    for seed in range(3):
        y = start_of(seed, ecc)
        closed = propagate(CLOSED, y, y[index] + span, COAST, stop_index=index)
        stepped = propagate(STEPPED, y, y[index] + span, COAST, stop_index=index, tolerance=1e-16)
        assert closed.steps == 0 < stepped.steps and closed.end[index] == y[index] + span
        assert distance(closed.end[:16], stepped.end[:16]) < 1e-10
        # The steps carry the variations through each periapsis, where they are largest.
        assert distance(variations(closed.end), variations(stepped.end)) < 1e-9


@pytest.mark.parametrize("ecc", [0.96, 1.0, 1.5])
def test_an_orbit_near_a_parabola_or_beyond_goes_by_steps(ecc):
    y = phase_point([1.0, ecc, 0.0, 0.1, 0.0, 0.0, 1.0], np.ones(7))
    closed, stepped = (propagate(model, y, 2.0, COAST) for model in (CLOSED, STEPPED))
    np.testing.assert_array_equal(closed.end, stepped.end)


@pytest.mark.parametrize("ecc", [0.0, 0.05, 0.5, 0.9, 0.945])
@pytest.mark.parametrize("way", [1, -1])
def test_the_highest_crest_of_the_switching_function_is_not_missed(ecc, way):
    """The weight of the cost is set so that only the very top of one crest is a burn."""
    for seed in range(20):
        y = start_of(seed, ecc)[:16]
        stop = y[LONGITUDE] + way * 15.0
        coast = propagate(STEPPED, y, stop, COAST, stop_index=LONGITUDE, record=True)
        points = coast.at(np.linspace(y[LONGITUDE], stop, 3000), LONGITUDE)
        values = CLOSED.signals(points)[:, SWITCHING]
        grazing = CLOSED.tuned(cost_weight=1.0 + values.max() - 1e-6 * np.ptp(values))
        found = propagate(grazing, y, stop, stop_index=LONGITUDE).switchings
        assert len(found) and np.abs(grazing.signals(found)[:, SWITCHING]).max() < 1e-12


def test_a_coast_with_no_end_in_sight_is_an_error():
    y = start_of(0, 0.1)
    with pytest.raises(FlowError, match="too many steps"):
        propagate(CLOSED.tuned(cost_weight=1e30), y, 1e9, step_limit=1000)


def test_a_coast_goes_as_far_as_its_steps_would():
    y = start_of(0, 0.0)
    idle, stop = CLOSED.tuned(cost_weight=1e30), y[LONGITUDE] + 90.0
    assert propagate(idle, y, stop, stop_index=LONGITUDE, step_limit=100).end[LONGITUDE] == stop


@pytest.mark.parametrize("mode", [COAST, BANG_BANG])
@pytest.mark.parametrize(("index", "value"), [(LONGITUDE, np.nan), (8, np.nan), (MASS, -1.0)])
def test_a_start_outside_the_domain_is_an_error(mode, index, value):
    y = start_of(0, 0.1)
    y[index] = value
    with pytest.raises(FlowError, match="domain"):
        propagate(CLOSED, y, 2.0, mode)
