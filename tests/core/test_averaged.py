"""The averaged system, against J2's published secular rates, Edelbaum, and finite differences."""

import numpy as np
import pytest

from lowthrust_nog import Mission
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._core.averaged import AVERAGED_RAMP, AveragedModel
from lowthrust_nog._core.flow import propagate
from lowthrust_nog._core.layout import COAST, SMOOTH
from lowthrust_nog._core.model import Parameters, phase_point, variations, widen
from lowthrust_nog._solver.single.starts.sunlight_first import widened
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


def shaded():
    mission = Mission.from_file("example:gto_to_geo").replace(epoch="2028-03-01", eclipses="dim")
    problem = pose(mission).problem
    weak = {"thrust": 1e-5, "flow": 2e-6, "cost_weight": 0.0, "smoothing": 1.0}
    model = widened(problem.model, AVERAGED_RAMP).tuned(**weak)
    costate = np.array([1.0, -0.5, 0.3, 0.4, -0.2, 0.0, 0.0]) / model.parameters.thrust
    averaged = AveragedModel("meoe", model.forces, model.parameters, shade=model.shade)
    return model, averaged, np.array([0.6, 0.1, 0.05, 0.1, 0.0, 0.0, 1.0]), costate


def test_with_a_shadow_it_follows_the_true_system_over_whole_turns():
    true, averaged, state, costate = shaded()
    start, stop = phase_point(state, costate), 4 * np.pi
    changes = [
        (propagate(model, start, stop, SMOOTH, stop_index=5).end - start)[[0, 1, 2, 3, 4, 6]]
        for model in (true, averaged, true.sunlit())
    ]
    assert distance(changes[1], changes[0]) < 0.02 * distance(changes[2], changes[0])


def test_with_a_shadow_the_variations_are_the_derivatives():
    _, model, state, costate = shaded()

    def end(x, columns=None):
        start = phase_point(state, x)
        return propagate(model, start if columns is None else widen(start, columns), 5, SMOOTH).end

    columns = np.eye(14)[:, [7, 8, 9, 10, 11]]
    found = variations(end(costate, columns))[:, :5]
    expected = differences(lambda x: end(x)[:14], costate, 5, 1e-3 * costate[0])
    assert max(distance(*pair) for pair in zip(found.T, expected.T, strict=True)) < 1e-6
