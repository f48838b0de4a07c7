"""The averaged system, against J2's published secular rates, Edelbaum, and finite differences."""

import numpy as np
import pytest

from lowthrust_nog._core.dynamics.averaged import AveragedModel
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import Parameters, phase_point, variations, widen
from lowthrust_nog._core.layout import COAST, SMOOTH
from tests.core.models import COSTATE, J2, PARAMETERS, STATE, differences, distance


def test_the_secular_rates_of_j2():
    """Vallado, Fundamentals of Astrodynamics and Applications, section 9.6."""
    model = AveragedModel("meoe", J2, PARAMETERS)
    end = propagate(model, phase_point(STATE, np.zeros(7)), 10.0, COAST).end
    p, ecc, tilt = STATE[0], complex(*STATE[1:3]), complex(*STATE[3:5])
    cos, motion = np.cos(2 * np.arctan(abs(tilt))), ((1 - abs(ecc) ** 2) / p) ** 1.5
    turn = 10.0 * 0.75 * motion * J2.oblateness / p**2
    assert end[0] == pytest.approx(p, abs=1e-12)
    assert complex(*end[3:5]) == pytest.approx(tilt * np.exp(-2j * turn * cos), abs=1e-12)
    periapsis = turn * (5 * cos**2 - 2 * cos - 1)
    assert complex(*end[1:3]) == pytest.approx(ecc * np.exp(1j * periapsis), abs=1e-12)


def test_a_spiral_loses_speed_by_the_rocket_equation():
    model = AveragedModel("meoe", None, Parameters(0.02, 0.004, cost_weight=0.0, smoothing=1e-9))
    end = propagate(model, phase_point(np.eye(7)[0] + np.eye(7)[6], np.eye(7)[0]), 10, SMOOTH).end
    assert 1 - end[0] ** -0.5 == pytest.approx(-5 * np.log(1 - 0.04), rel=1e-10)


def test_the_variations_are_the_derivatives():
    def end(x, columns=None):
        tuning = {"saturation": 0.7 + 0.3 * x[7], "smoothing": 0.4 - 0.2 * x[7]}
        rates = {"d_saturation": 0.3, "d_smoothing": -0.2}
        model = AveragedModel("meoe", J2, PARAMETERS._replace(**tuning, **rates))
        start = phase_point(STATE, x[:7])
        return propagate(model, start if columns is None else widen(start, columns), 5, SMOOTH).end

    x = np.append(COSTATE, 0.0)
    found = variations(end(x, np.eye(14)[:, 7:]))
    expected = differences(lambda x: end(x)[:14], x, 8, 1e-3)
    assert max(distance(*pair) for pair in zip(found.T, expected.T, strict=True)) < 1e-7
