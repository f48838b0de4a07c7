"""Raisings of hundreds of revolutions, in which each weekly coast adds a ripple to the cost."""

import astropy.units as u
import pytest

from benchmarks import real_missions
from benchmarks.confirmation import replay_fault
from benchmarks.real_limits import limits_fault
from lowthrust_nog import FieldOfExtremals, Operations

OFF = 8 / (7 * 24)


@pytest.mark.very_slow
@pytest.mark.parametrize("objective", ["fuel", "time"])
def test_a_raising_to_a_slot_keeps_its_weekly_coasts(objective):
    weekly = Operations(coast_every=7 * u.d, coast_for=8 * u.h)
    extremal = (
        real_missions.draw(63).mission.replace(objective=objective, operations=weekly).solve()
    )
    assert limits_fault(extremal) is None
    assert replay_fault(extremal) is None
    assert FieldOfExtremals(extremal).verify().verdict == "optimal"
    # To first order, the coasts cost at most the share of the time that they take.
    free = extremal._unlimited
    if objective == "fuel":
        assert 0 < extremal.propellant.value / free.propellant_kg - 1 < OFF
    else:
        assert 0 < extremal.duration.value / free.duration_s - 1 < OFF / (1 - OFF)
