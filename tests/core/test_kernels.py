"""The generated Hamiltonians and their derivatives."""

import numpy as np
import pytest

from lowthrust_nog._core import layout
from lowthrust_nog._core.dynamics.model import hamiltonian_field
from lowthrust_nog._core.geometry.coordinates import local_axes
from tests.core import physics
from tests.core.models import differences, distance, every_model, random_points

pytestmark = every_model


def hamiltonians(model, y):
    return model.signals(y)[[layout.DRIFT, layout.SWITCHING]]


def test_the_hamiltonians_are_those_of_newtonian_physics(model):
    for y in random_points(model):
        expected = physics.hamiltonians(model, physics.cartesian(model, y))
        assert hamiltonians(model, y) == pytest.approx(expected, rel=1e-12, abs=1e-12)


def test_the_primer_is_the_costate_of_the_velocity(model):
    for y in random_points(model):
        z, primer = physics.cartesian(model, y), model.signals(y)[layout.PRIMER :][:3]
        if model.coordinates == "meoe":
            primer = primer @ local_axes(z)
        assert distance(primer, model.parameters.thrust / z[6] * z[10:13]) < 1e-12


def test_the_gradients_match_finite_differences(model):
    for y in random_points(model):
        signals = model.signals(y)
        drift, switching = differences(lambda y: hamiltonians(model, y), y, 14)
        assert distance(signals[layout.DRIFT_GRADIENT :][:14], drift) < 1e-9
        assert distance(signals[:14], switching) < 1e-9


@pytest.mark.parametrize("burning", [False, True])
def test_the_rates_are_hamiltons_equations(model, burning):
    for y in random_points(model):
        signals, rates = model.signals(y), model.rates(y, burning)
        gradient = signals[layout.DRIFT_GRADIENT :][:14] + burning * signals[:14]
        assert distance(rates[:14], hamiltonian_field(gradient)) < 1e-13
        assert signals[layout.SWITCHING_RATE] == pytest.approx(signals[:14] @ rates[:14], rel=1e-10)


@pytest.mark.parametrize("burning", [False, True])
def test_the_hessians_match_finite_differences_in_every_entry(model, burning):
    for y in random_points(model):
        expected = differences(lambda y: model.rates(y, burning)[:14], y, 14)
        rounding = 1e-10 * np.abs(expected).max(axis=1, keepdims=True) + 1e-13
        error = np.abs(model.linearization(y, burning) - expected)
        assert (error < 1e-7 * np.abs(expected) + rounding).all()


@pytest.mark.parametrize("burning", [False, True])
def test_the_hessians_are_symmetric(model, burning):
    for y in random_points(model):
        hessian = hamiltonian_field(model.linearization(y, burning).T)
        assert distance(hessian.T, hessian) < 1e-14
