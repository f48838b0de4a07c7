"""The integrator's forced coasts, against the same arcs propagated one by one."""

from dataclasses import replace

import numpy as np
import pytest

from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import Model, Parameters, phase_point, widen
from lowthrust_nog._core.layout import BANG_BANG, COAST, LONGITUDE, SMOOTH, TIME

FREE = Model("meoe", None, Parameters(0.01, 0.005, smoothing=0.1))
FORCED = replace(FREE, coasts=(0.0, 0.7, 3.0, 3.01, 6.0, 9.0))
STATE, COSTATE = [1.0, 0.2, 0.0, 0.1, 0.0, 0.3, 1.0], [60.0, 5.0, 0.0, 3.0, 0.0, 0.0, 1.0]
START = widen(phase_point(STATE, COSTATE), np.eye(14)[:, 7:])


@pytest.mark.parametrize("mode", [BANG_BANG, SMOOTH])
def test_the_engine_is_off_in_each_forced_coast(mode):
    expected = START
    for k, time in enumerate([0.7, 3.0, 3.01, 6.0, 9.0, 12.0]):
        expected = propagate(FREE, expected, time, mode if k % 2 else COAST).end
    flown = propagate(FORCED, START, 12.0, mode)
    assert flown.end == pytest.approx(expected, rel=1e-8, abs=1e-9)
    assert flown.end[6] > propagate(FREE, START, 12.0, mode).end[6]
    at_longitude = propagate(FORCED, START, expected[LONGITUDE], mode, stop_index=LONGITUDE)
    assert at_longitude.end[TIME] == pytest.approx(12.0, abs=1e-9)
    assert propagate(FORCED, flown.end, 0.0, mode).end == pytest.approx(START, abs=1e-7)


def test_an_edge_is_a_switching_only_if_the_throttle_changes():
    flown = propagate(FORCED, START[:16], 9.0, record=True)
    times = np.array([0.0, *flown.switchings[:, TIME], 9.0])
    burning = FORCED.is_burning(flown.at((times[:-1] + times[1:]) / 2))
    assert burning.tolist() == [k % 2 == 1 for k in range(len(burning))]
    assert 0.7 in times
    assert np.diff(times).min() > 0.0
