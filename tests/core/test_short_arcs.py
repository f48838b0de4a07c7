"""An arc that is much shorter than a step is still found, and found once."""

import astropy.units as u
import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.layout import BURN, COAST, SWITCHING, TIME
from tests.core.models import DURATION, every_model, point
from tests.reference import REFERENCE, reference_extremal


@pytest.mark.parametrize("coordinates", ["meoe", "cartesian"])
@pytest.mark.parametrize("tolerance", [1e-13, 1e-10, 1e-7])
@pytest.mark.parametrize("way", ["forward", "backward"])
def test_the_76_second_burn_of_the_saddle(coordinates, tolerance, way):
    extremal = reference_extremal("free_saddle", coordinates)
    path, expected = extremal._trajectory, REFERENCE["free_saddle"]["switching_times_h"][:9]
    start, stop = path.start, float(33 * u.h / extremal.scales.time)
    if way == "backward":
        start, stop = path.propagation.at(np.array([stop]))[0], 0.0
    propagation = propagate(path.model, start, stop, tolerance=tolerance)
    seconds = np.sort(propagation.switchings[:, TIME]) * extremal.scales.time.to_value(u.s)
    assert seconds == pytest.approx(3600 * np.array(expected), abs=max(0.01, 1e8 * tolerance))


@every_model
@pytest.mark.parametrize("mode", [COAST, BURN], ids=["burn_in_a_coast", "coast_in_a_burn"])
@pytest.mark.parametrize("depth", [1e-4, 1e-9, -1e-9])
def test_the_switching_function_just_crosses_or_just_misses_zero(model, mode, depth):
    sign = 1.0 if mode == BURN else -1.0
    propagation = propagate(model, point(model), DURATION, mode, record=True)

    def margin(times):
        return sign * model.signals(propagation.at(np.atleast_1d(times)))[:, SWITCHING]

    times = np.linspace(0.0, DURATION, 500)
    values = margin(times)
    k = 1 + np.flatnonzero((values[1:-1] < values[:-2]) & (values[1:-1] < values[2:]))[0]
    lowest = minimize_scalar(lambda t: margin(t)[0], bracket=tuple(times[k - 1 : k + 2]))
    grazing = model.tuned(cost_weight=1.0 + sign * (lowest.fun + depth))
    start = propagation.at(np.array([lowest.x - 0.3]))[0]
    found = propagate(grazing, start, lowest.x + 0.3).switchings[:, TIME]
    assert len(found) == (2 if depth > 0 else 0)
    if depth > 0:
        curvature = np.diff(margin(lowest.x + np.array([-1e-3, 0.0, 1e-3])), 2)[0] / 1e-6
        assert found[1] - found[0] == pytest.approx(np.sqrt(8 * depth / curvature), rel=0.05)
